//! Decides whether a history is linearizable, event by event, by keeping every way to explain it so far.

use crate::program::OperationKind;
use crate::run::{Keys, MAX, MIN, ThreadId};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

/// The most threads of a run.
pub const THREADS: usize = 4;

/// Two histories with equal monitors have the same linearizable continuations.
#[derive(Clone)]
pub struct Monitor {
    pending: [Option<(OperationKind, Keys)>; THREADS],
    /// Closed under letting a pending call take effect.
    explanations: Vec<Explanation>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Explanation {
    set: Keys,
    /// The results of the pending calls that have taken effect.
    results: [Option<bool>; THREADS],
}

impl Monitor {
    /// The set is empty.
    pub fn new() -> Self {
        Self { pending: [None; THREADS], explanations: vec![Explanation { set: Keys::NONE, results: [None; THREADS] }] }
    }

    /// `None` if linearizability says nothing of the call: it is nested in another, or its key is out of range.
    pub fn call(mut self, thread: ThreadId, kind: OperationKind, key: i64) -> Option<Self> {
        let key = Keys::only(key).filter(|_| MIN < key && key < MAX)?;
        if self.pending[index(thread)].replace((kind, key)).is_some() {
            return None;
        }
        let mut done = 0;
        while let Some(&earlier) = self.explanations.get(done) {
            done += 1;
            for (thread, call) in self.pending.iter().enumerate().filter(|it| earlier.results[it.0].is_none()) {
                let later = call.map(|call| earlier.after(thread, call));
                let new = later.filter(|it| !self.explanations.contains(it));
                self.explanations.extend(new);
            }
        }
        Some(self)
    }

    pub fn finish(mut self, thread: ThreadId, result: bool) -> Self {
        self.pending[index(thread)] = None;
        self.explanations.retain_mut(|it| it.results[index(thread)].take() == Some(result));
        self
    }

    pub fn is_linearizable(&self) -> bool {
        !self.explanations.is_empty()
    }

    /// Hashes the monitor with its threads in this order.
    pub fn fingerprint(&self, order: &[ThreadId], hasher: &mut impl Hasher) {
        order.iter().for_each(|&thread| self.pending[index(thread)].hash(hasher));
        let digit = |result: Option<bool>| result.map_or(0, |result| 1 + u8::from(result));
        let results = |it: &Explanation| order.iter().fold(0, |all, &id| 3 * all + digit(it.results[index(id)]));
        let mut all: SmallVec<[(Keys, u8); 8]> = self.explanations.iter().map(|it| (it.set, results(it))).collect();
        all.sort_unstable();
        all.hash(hasher);
    }
}

impl Explanation {
    fn after(mut self, thread: usize, (kind, key): (OperationKind, Keys)) -> Self {
        let was_there = key.within(self.set);
        (self.set, self.results[thread]) = match kind {
            OperationKind::Contains => (self.set, Some(was_there)),
            OperationKind::Add => (self.set | key, Some(!was_there)),
            OperationKind::Remove => (self.set & !key, Some(was_there)),
        };
        self
    }
}

fn index(thread: ThreadId) -> usize {
    usize::from(thread) - 1
}
