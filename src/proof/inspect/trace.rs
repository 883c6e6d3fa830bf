//! The terms, facts and states of a finished proof.

use crate::logic::{Assumptions, Setup, Term, Terms};
use crate::proof::rules::axioms::Axioms;
use crate::proof::state::heap::Pointer;
use crate::proof::state::symbolic::State;
use std::sync::Arc;

pub struct Trace {
    pub terms: Terms,
    pub facts: Vec<Term>,
    pub snapshots: Vec<Snapshot>,
    pub born_shared: Vec<Pointer>,
    /// `None` for a graph.
    pub axioms: Option<Arc<Axioms>>,
    pub in_init: bool,
}

pub struct Snapshot {
    /// With the variables of the innermost function only.
    pub state: State,
    pub entry: Option<Box<State>>,
    /// How many facts and how many pointers born shared were known.
    pub facts: usize,
    pub born_shared: usize,
    pub atomic: bool,
}

impl Trace {
    /// A solver that knows what was known at `snapshot`.
    pub fn solver(&self, snapshot: &Snapshot, setup: &Setup) -> Assumptions {
        Assumptions::resume(setup.clone(), self.terms.clone(), self.facts[..snapshot.facts].to_vec())
    }
}
