//! What a search has tried.

use crate::program::FunctionId;
use crate::run::ThreadId;
use std::collections::BTreeMap;

#[derive(Clone, Default)]
pub struct Coverage {
    pub steps: u64,
    pub sweeps: Vec<Sweep>,
    /// The random runs from `__init__`, without and with the annotations checked.
    pub random_runs: [u64; 2],
    /// For each function that small heaps were sought for, how many it has started from.
    pub heaps: BTreeMap<FunctionId, usize>,
    /// The functions that a thread has called.
    pub started: Vec<FunctionId>,
    /// The failures that did not happen again when they were replayed.
    pub unconfirmed: usize,
}

/// Every run from `__init__` within these bounds has been seen.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub threads: ThreadId,
    pub calls: usize,
    pub keys: usize,
    /// Whether the annotations were checked.
    pub is_checked: bool,
}

impl Coverage {
    /// For each number of threads, the sweep that says the most. With `checked`, only among those that check annotations.
    pub fn widest(&self, checked: bool) -> Vec<Sweep> {
        let mut best: BTreeMap<ThreadId, Sweep> = BTreeMap::new();
        // Calls beyond a few for each key seldom show anything new.
        let worth = |it: &Sweep| (it.calls.min(2 * it.keys + usize::from(it.threads)) * (it.keys + 1), it.calls);
        for sweep in self.sweeps.iter().filter(|it| it.calls >= it.threads.into() && (it.is_checked || !checked)) {
            let known = best.entry(sweep.threads).or_insert(*sweep);
            if worth(sweep) > worth(known) {
                *known = *sweep;
            }
        }
        best.into_values().collect()
    }
}
