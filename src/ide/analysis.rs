//! The verdicts on one document.

use super::{Cache, Document, Item, Status, Subject};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::flow::Method;
use crate::logic::{Cancel, Engine, Setup, repeatably};
use crate::proof::{
    Detail, Fate, Frame, Guess, Instant, Options, Outcome, Scene, Theory, Update, common_state, with_all_calls,
};
use rayon::prelude::*;
use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Cheap to clone. Only [`Self::run`] asks questions that may take long.
#[derive(Clone)]
pub struct Analysis {
    pub document: Arc<Document>,
    pub settings: Settings,
    pub items: Vec<Item>,
    /// `None` until the run has worked it out.
    pub theory: Option<Arc<Theory>>,
    /// Until then, what was known before functions were edited from which the rely is inferred.
    pub(super) earlier: Option<Arc<Cache>>,
    /// The diagnostics in `inline` functions, each with the failing calls of all items.
    inlined: Vec<Diagnostic>,
    /// `None` until runs have been looked for.
    pub(super) runs: Option<Arc<super::runs::Runs>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub method: Method,
    pub engine: Engine,
    pub unfold_depth: usize,
    /// Z3's resource units for one question.
    pub budget: u32,
}

/// A result of a run that is still going.
pub enum Step {
    Theory(Arc<Theory>),
    /// With the item's position in [`Analysis::items`].
    Item(usize, Arc<Outcome>),
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::Auto, engine: Engine::Auto, unfold_depth: 3, budget: 10_000_000 }
    }
}

impl Analysis {
    /// The verdicts that need no solver: those that `cache` still has. The other items are [`Status::Checking`].
    pub fn start(document: Arc<Document>, settings: Settings, cache: Cache) -> Self {
        let mut analysis = Self { items: Item::all(&document), ..Self::without_items(document, settings) };
        cache.restore(&mut analysis);
        analysis.join_calls();
        analysis
    }

    /// An analysis that knows only the errors in syntax, names and types.
    pub fn without_items(document: Arc<Document>, settings: Settings) -> Self {
        Self { document, settings, items: Vec::new(), theory: None, earlier: None, inlined: Vec::new(), runs: None }
    }

    /// Starts on the next version of the text, with all of this analysis that is still good.
    pub fn edited(self, source: String, settings: Settings) -> Self {
        let (cache, earlier) = (Cache::of(&self), self.document.clone());
        drop(self);
        let document = match Arc::try_unwrap(earlier) {
            Ok(earlier) => earlier.edited(source),
            Err(in_use) => Document::with_ending(source, in_use.ending, in_use.interactive),
        };
        Self::start(Arc::new(document), settings, cache)
    }

    /// Checks `source`, for a caller that wants only the verdicts.
    #[cfg(test)]
    pub fn of(source: String, settings: Settings, cache: &Cache, cancel: &Cancel) -> Self {
        let mut analysis = Self::start(Arc::new(Document::new(source, false)), settings, cache.clone());
        analysis.run(cancel, &|_, _| {});
        analysis
    }

    /// Checks the open items on the current rayon pool, whose threads need [`crate::limits::STACK_BYTES`] of stack.
    /// `progress` hears how many of how many are done. After a cancellation, items may be left open.
    pub fn run(&mut self, cancel: &Cancel, progress: &(dyn Fn(usize, usize) + Sync)) {
        let (total, done) = (self.open_items(), AtomicUsize::new(0));
        self.run_in_steps(cancel, &|step| {
            if let Step::Item(..) = step {
                progress(done.fetch_add(1, Ordering::Relaxed) + 1, total);
            }
        });
    }

    /// Like [`Self::run`], for a caller that shows each result as it comes.
    pub fn run_in_steps(&mut self, cancel: &Cancel, hear: &(dyn Fn(Step) + Sync)) {
        let Settings { method, engine, unfold_depth, budget } = self.settings;
        let solver = Setup { engine, budget, cancel: cancel.clone() };
        let options = Options { method, unfold_depth, solver, trace: self.document.interactive };
        let was_open: Vec<bool> = self.items.iter().map(|item| item.outcome.is_none()).collect();
        let theory = match (self.theory.clone(), self.earlier.clone()) {
            (Some(theory), _) => Ok(theory),
            (None, Some(earlier)) => contain(|| Arc::new(Cache::clone(&earlier).resume(self, &options))),
            (None, None) => contain(|| Arc::new(Theory::new(&self.document.program, &options, None))),
        };
        if cancel.is_cancelled() {
            return;
        }
        (self.theory, self.earlier) = (theory.as_ref().ok().cloned(), None);
        self.theory.iter().for_each(|theory| hear(Step::Theory(theory.clone())));
        for (index, item) in self.items.iter().enumerate().filter(|(index, _)| was_open[*index]) {
            item.outcome.iter().for_each(|outcome| hear(Step::Item(index, outcome.clone())));
        }
        let program = &self.document.program;
        let open: Vec<_> = self.items.iter_mut().enumerate().filter(|(_, item)| item.outcome.is_none()).collect();
        open.into_par_iter().with_max_len(1).for_each(|(index, item)| {
            let check = |theory: &Arc<Theory>| match item.subject {
                _ if item.broken || cancel.is_cancelled() => Outcome::default(),
                Subject::Function(id) => theory.check_function(program, id, &options),
                Subject::Graph(id) => theory.check_graph(program, &program.graphs[id], &options),
                Subject::Composition(id) => theory.check_composition(program, &program.compositions[id], &options),
            };
            let outcome =
                theory.as_ref().map_err(String::clone).and_then(|theory| contain(|| repeatably(|| check(theory))));
            let outcome = outcome.unwrap_or_else(|cause| {
                let diagnostic = Diagnostic::new(Code::Undecided, item.head, format!("flowls failed on this: {cause}"));
                Outcome::refused(diagnostic.help("this is a fault in flowls; please report it with the file"))
            });
            if !cancel.is_cancelled() {
                hear(Step::Item(index, item.outcome.insert(Arc::new(outcome)).clone()));
            }
        });
        self.join_calls();
    }

    /// Takes in a result of a run on a clone of this analysis.
    pub fn take(&mut self, step: Step) {
        match step {
            Step::Theory(theory) => (self.theory, self.earlier) = (Some(theory), None),
            Step::Item(index, outcome) => {
                let has_calls = outcome.diagnostics.iter().any(|it| !self.items[index].span.covers(it.span));
                self.items[index].outcome = Some(outcome);
                if has_calls {
                    self.join_calls();
                }
            }
        }
    }

    /// A copy for trying edits on, in which the items that are still being checked count as having found nothing.
    /// Their statuses mean nothing, and must not be shown.
    pub fn without_open_work(&self) -> Self {
        let mut copy = self.clone();
        copy.forget_runs();
        copy.items.iter_mut().for_each(|item| item.outcome = Some(item.outcome.take().unwrap_or_default()));
        copy
    }

    pub fn open_items(&self) -> usize {
        self.items.iter().filter(|item| item.outcome.is_none()).count()
    }

    pub fn is_done(&self) -> bool {
        self.items.iter().all(|item| item.outcome.is_some()) && (self.theory.is_some() || !self.items.is_empty())
    }

    fn join_calls(&mut self) {
        self.inlined = with_all_calls(self.outcomes().flat_map(|outcome| &outcome.diagnostics));
    }

    fn outcomes(&self) -> impl Iterator<Item = &Outcome> {
        self.items.iter().filter_map(|item| item.outcome.as_deref())
    }

    /// All diagnostics so far, in source order. A fault in an `inline` function counts once, and names each call.
    pub fn diagnostics(&self) -> Vec<&Diagnostic> {
        let Document { tree, program, .. } = &*self.document;
        let outcomes = self.theory.iter().map(|theory| &theory.outcome).chain(self.outcomes());
        let found = self.inlined.iter().chain(outcomes.flat_map(|outcome| &outcome.diagnostics));
        let mut all: Vec<&Diagnostic> = tree.diagnostics.iter().chain(&program.diagnostics).chain(found).collect();
        // Code of an `inline` function is out of reach only if it is so for every caller.
        let is_reached = |span: Span| self.outcomes().flat_map(|it| &it.reached).any(|&it| span.covers(it));
        all.retain(|diagnostic| diagnostic.code != Code::Unreachable || !is_reached(diagnostic.span));
        self.runs.iter().for_each(|runs| runs.revise(&mut all));
        all.sort_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
        all.dedup_by_key(|diagnostic| (diagnostic.span, diagnostic.code));
        all
    }

    /// One update for each `@graph` and each statement that writes a field, in source order.
    pub fn updates(&self) -> Vec<Cow<'_, Update>> {
        let mut all: Vec<&Update> = self.outcomes().flat_map(|outcome| &outcome.updates).collect();
        all.sort_by_key(|update| update.span);
        let mut merged: Vec<Cow<Update>> = Vec::with_capacity(all.len());
        for update in all {
            match merged.last_mut() {
                Some(last) if last.span == update.span => last.to_mut().merge(update.clone()),
                _ => merged.push(Cow::Borrowed(update)),
            }
        }
        merged
    }

    /// The frames of the calls and loops. One in an `inline` function comes once for each expansion.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.outcomes().flat_map(|outcome| &outcome.frames)
    }

    /// Where the operations take place, each once.
    pub fn instants(&self) -> Vec<&Instant> {
        let mut instants: Vec<&Instant> = self.outcomes().flat_map(|outcome| &outcome.instants).collect();
        instants.sort();
        instants.dedup();
        instants
    }

    /// The inferred loop invariants. One in an `inline` function comes once for each expansion.
    pub fn guesses(&self) -> impl Iterator<Item = &Guess> {
        self.outcomes().flat_map(|outcome| &outcome.guesses)
    }

    pub fn item_at(&self, offset: u32) -> Option<&Item> {
        self.items.iter().rev().find(|item| item.span.touches(offset))
    }

    /// The outcome that knows the proof state at `offset`. In an `inline` function that is a caller's, and
    /// one that fails there if there is one.
    fn outcome_at(&self, offset: u32) -> Option<&Outcome> {
        let reaching = || self.outcomes().filter(|outcome| outcome.record.reaches(offset));
        let fails = |outcome: &&Outcome| outcome.diagnostics.iter().any(|it| it.is_error() && it.span.touches(offset));
        reaching().find(fails).or_else(|| reaching().next())
    }

    /// The nodes at a statement, a contract, a loop head, a `@graph` or a `@compose`. Takes milliseconds, never Z3.
    pub fn scene(&self, offset: u32, detail: Detail<'_>) -> Option<Scene> {
        self.outcome_at(offset)?.record.scene(&self.document.program, offset, detail)
    }

    /// Like [`Self::scene`], right after the `statement`, even where that is the last of its branch or loop.
    pub fn scene_after(&self, statement: Span, detail: Detail<'_>) -> Option<Scene> {
        self.outcome_at(statement.start)?.record.scene_after(&self.document.program, statement, detail)
    }

    /// Whether a proof has a state for `offset`.
    pub fn reaches(&self, offset: u32) -> bool {
        self.outcome_at(offset).is_some()
    }

    /// Which facts `update` keeps and which it ends, if it is a write without an error.
    pub fn fate(&self, update: &Update) -> Option<Fate> {
        let outcome =
            self.outcome_at(update.span.start).filter(|_| update.footprint.is_some() && update.run().is_none())?;
        let is_faulty = outcome.diagnostics.iter().any(|it| it.is_error() && update.span.covers(it.span));
        (!is_faulty).then(|| outcome.record.fate(&self.document.program, update.span.start))?
    }

    /// The proof state before the statement at `offset`, or between two, as conjuncts that an `@assert` there
    /// would pass. Takes milliseconds, never Z3.
    pub fn state(&self, offset: u32) -> Option<Vec<String>> {
        common_state(&self.document.program, self.outcomes().map(|outcome| &outcome.record), offset)
    }

    /// Like [`Self::state`], but in an `inline` function for the one call that [`Self::scene`] shows.
    pub fn state_of_scene(&self, offset: u32) -> Option<Vec<String>> {
        self.outcome_at(offset)?.record.state(&self.document.program, offset)
    }

    /// The conjuncts of an `@ensures` that the function of `item` would pass.
    pub fn postcondition(&self, item: &Item) -> Option<Vec<String>> {
        item.outcome.as_ref()?.record.postcondition(&self.document.program)
    }

    pub fn count(&self, status: Status) -> usize {
        self.items.iter().filter(|item| item.status() == status).count()
    }

    /// What "proved" covers, if that is less than a reader might think.
    pub fn scope(&self) -> Option<&'static str> {
        const UNCHECKED: &str = "memory safety, assertions, invariants and frames are checked; linearizability is not";
        const UNPROVED: &str = "memory safety, assertions, invariants and frames; linearizability is not proved";
        match self.linearizability() {
            None => self.document.program.declarations.is_concurrent().then_some(UNCHECKED),
            Some(verdict) => (!verdict.is_proved()).then_some(UNPROVED),
        }
    }
}

/// Turns a panic into its message, so that it fails one item and no more.
pub fn contain<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        text.unwrap_or("an internal error").to_owned()
    })
}
