//! Decides whether a history is linearizable, event by event, by keeping every way to explain it so far.

use crate::program::OperationKind;

pub const THREADS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Request {
    pub kind: OperationKind,
    /// Below 8.
    pub key: u8,
}

/// Two histories with equal monitors have the same linearizable continuations.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Monitor {
    pending: [Option<Request>; THREADS],
    /// Sorted, and closed under letting a pending request take effect.
    explanations: Vec<Explanation>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Explanation {
    /// A bit for each key in the set.
    keys: u8,
    /// The results of the pending requests that have taken effect.
    results: [Option<bool>; THREADS],
}

impl Monitor {
    /// The set is empty.
    pub fn new() -> Self {
        Self { pending: [None; THREADS], explanations: vec![Explanation::default()] }
    }

    pub fn call(&mut self, thread: usize, request: Request) {
        self.pending[thread] = Some(request);
        let mut done = 0;
        while let Some(&earlier) = self.explanations.get(done) {
            done += 1;
            for (thread, request) in self.pending.iter().enumerate().filter(|it| earlier.results[it.0].is_none()) {
                let later = request.map(|request| earlier.after(thread, request));
                let new = later.filter(|it| !self.explanations.contains(it));
                self.explanations.extend(new);
            }
        }
        self.explanations.sort_unstable();
    }

    pub fn finish(&mut self, thread: usize, result: bool) {
        self.pending[thread] = None;
        self.explanations.retain_mut(|it| it.results[thread].take() == Some(result));
        self.explanations.sort_unstable();
    }

    pub fn is_linearizable(&self) -> bool {
        !self.explanations.is_empty()
    }
}

impl Explanation {
    fn after(mut self, thread: usize, Request { kind, key }: Request) -> Self {
        let (bit, was_there) = (1 << key, self.keys >> key & 1 == 1);
        (self.keys, self.results[thread]) = match kind {
            OperationKind::Contains => (self.keys, Some(was_there)),
            OperationKind::Add => (self.keys | bit, Some(!was_there)),
            OperationKind::Remove => (self.keys & !bit, Some(was_there)),
        };
        self
    }
}
