//! Each node that was shared before keeps the other threads' locks and their rely.

use super::updated::Updated;
use crate::logic::{Term, Terms};
use crate::program::Rely;
use crate::proof::prover::{Duty, Lock, Obligation};
use crate::proof::rules::context::Proof;
use crate::proof::rules::events::Event;
use crate::proof::state::evaluate::other_thread;
use crate::proof::state::local::{locks_are_kept, rely_at};
use crate::proof::state::symbolic::State;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let (declarations, axioms, Updated { before, footprint, .. }) = (proof.declarations, proof.axioms, *update);
    if !declarations.is_concurrent() || proof.in_init {
        return Vec::new();
    }
    proof.tell(state, Event::Guaranteeing { before, footprint });
    let (terms, mut obligations) = (proof.terms(), Vec::new());
    let other = other_thread(terms);
    for &node in footprint {
        let nodes = [before, state].map(|it| &it.heap.nodes[node]);
        let shared = nodes[0].is_shared(terms);
        for (field, kept) in locks_are_kept(terms, declarations, nodes, other) {
            obligations.push(Duty::Lock(Lock::Field { node, field }).of(terms.implies(shared, kept)));
        }
    }
    for &node in footprint {
        for conjunct in &axioms.guarantee {
            obligations.push(Duty::Rely { conjunct, node }.of(kept(terms, conjunct, [before, state], node)));
        }
    }
    obligations
}

/// That the step between the two `states` keeps another thread's `rely` on one entry.
pub fn kept(terms: &mut Terms, rely: &Rely, states: [&State; 2], node: usize) -> Term {
    let nodes = states.map(|it| &it.heap.nodes[node]);
    if rely.owner != nodes[0].ty {
        return Term::TRUE;
    }
    let (shared, other) = (nodes[0].is_shared(terms), other_thread(terms));
    let kept = rely_at(terms, rely, nodes, &states[1].globals, other);
    terms.implies(shared, kept)
}
