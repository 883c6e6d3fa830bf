//! One version of an open document under one choice of settings, and what is known of it so far.

use super::settings::Settings;
use super::text::Text;
use super::uri;
use crate::ide::{Analysis, Cache, Document};
use crate::logic::Cancel;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use tokio::sync::watch;
use tower_lsp::lsp_types::Url;

pub struct Revision {
    pub uri: Url,
    pub version: i32,
    pub text: Text,
    settings: Settings,
    cancel: Cancel,
    /// Also changes, to the same value, whenever an item gets its verdict.
    phase: watch::Sender<Phase>,
    results: OnceLock<Results>,

    /// The results of the document's newest parsed revision. The next one starts from these, finished or not.
    heritage: Arc<Mutex<Option<Results>>>,
}

/// An analysis that grows while the check runs.
type Results = Arc<Mutex<Arc<Analysis>>>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Checking,
    Done,
    /// The document has changed or closed.
    Superseded,
}

impl Revision {
    /// Supersedes `previous`. Parses nothing yet.
    pub fn new(uri: Url, version: i32, text: Text, settings: Settings, previous: Option<&Self>) -> Self {
        previous.into_iter().for_each(Self::supersede);
        let heritage = previous.map(|it| it.heritage.clone()).unwrap_or_default();
        let (cancel, phase) = (Cancel::default(), watch::Sender::new(Phase::Checking));
        Self { uri, version, text, settings, cancel, phase, results: OnceLock::new(), heritage }
    }

    /// What is known now. The first call parses, so this is for a worker thread. It never waits for the solver.
    pub fn analysis(&self) -> Arc<Analysis> {
        lock(self.results()).clone()
    }

    fn results(&self) -> &Results {
        self.results.get_or_init(|| {
            let (mut heritage, source) = (lock(&self.heritage), self.text.source());
            // A superseded revision may still have to answer a request. It leaves the heritage to its successor.
            let inherits = !self.cancel.is_cancelled();
            let earlier =
                if inherits { heritage.take() } else { heritage.clone() }.map(|results| lock(&results).clone());
            let analysis = match earlier {
                Some(earlier) => Arc::unwrap_or_clone(earlier).edited(source, self.settings.proof),
                None => {
                    let document = Document::with_ending(source, uri::ending(&self.uri), true);
                    Analysis::start(Arc::new(document), self.settings.proof, Cache::default())
                }
            };
            let results = Arc::new(Mutex::new(Arc::new(analysis)));
            if inherits {
                *heritage = Some(results.clone());
            }
            results
        })
    }

    /// Checks the open items, on a solver thread.
    pub fn check(&self) {
        Analysis::clone(&self.analysis()).run_in_steps(&self.cancel, &|step| {
            Arc::make_mut(&mut lock(self.results())).take(step);
            self.phase.send_modify(|_| {});
        });
    }

    /// Whether `analysis` is finished, and a search for runs is still to add to it.
    pub fn awaits_runs(&self, analysis: &Analysis) -> bool {
        self.settings.runs && analysis.is_done() && analysis.wants_runs()
    }

    /// Looks for runs that confirm the failures, on the thread for that. An edit ends it.
    pub fn search_runs(&self) {
        let runs = self.analysis().search_runs(&|_| !self.cancel.is_cancelled());
        if !self.cancel.is_cancelled() {
            Arc::make_mut(&mut lock(self.results())).take_runs(runs);
        }
    }

    pub fn finish(&self) {
        self.phase.send_modify(|phase| {
            if *phase == Phase::Checking {
                *phase = Phase::Done;
            }
        });
    }

    pub fn is_done(&self) -> bool {
        *self.phase.borrow() == Phase::Done
    }

    pub fn supersede(&self) {
        self.cancel.cancel();
        self.phase.send_replace(Phase::Superseded);
    }

    pub async fn superseded(&self) {
        self.phase.subscribe().wait_for(|phase| *phase == Phase::Superseded).await.ok();
    }

    /// Waits until the check is over, or has come far enough. Tells whether the revision is still the current one.
    pub async fn reach(&self, enough: impl Fn(&Analysis) -> bool) -> bool {
        let mut phases = self.phase.subscribe();
        loop {
            let phase = *phases.borrow_and_update();
            if phase != Phase::Checking || self.results.get().is_some_and(|results| enough(&lock(results))) {
                return phase != Phase::Superseded;
            }
            phases.changed().await.ok();
        }
    }
}

/// No update under these locks can be left half done, so a panic elsewhere does not spoil the value.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
