//! Publishing: an unpublished node turns shared, with all unpublished nodes that it reaches.

use super::context::Proof;
use super::demand::demand_after;
use super::writes::demand_allowed;
use crate::logic::Term;
use crate::proof::prover::{Duty, Excess, Exposure, Located};
use crate::proof::state::heap::Pointer;
use crate::proof::state::symbolic::State;

/// Publishes the nodes at the `roots`, in a step that started in `before`. Gives the entries that may have turned
/// shared. They must meet the shared invariant once the step is over.
pub fn publish(proof: &mut Proof<'_>, state: &mut State, before: &State, mut roots: Vec<Located>) -> Vec<usize> {
    let declarations = proof.declarations;
    let unpublished: Vec<usize> =
        (0..state.heap.nodes.len()).filter(|&it| state.heap.nodes[it].fresh != Term::FALSE).collect();
    let mut reached = vec![Term::FALSE; unpublished.len()];
    for _ in 0..unpublished.len() {
        let (terms, mut next) = (proof.terms(), Vec::new());
        for (reached, node) in reached.iter_mut().zip(unpublished.iter().map(|&index| &state.heap.nodes[index])) {
            let by = roots.iter().fold(Term::FALSE, |any, &Located { pointer: (pointer, ty), guard }| {
                let at = node.is_at(terms, pointer, ty);
                let by = terms.all([guard, at, node.fresh]);
                terms.or(any, by)
            });
            *reached = terms.or(*reached, by);
            next.extend(
                node.pointers(declarations)
                    .filter(|_| by != Term::FALSE)
                    .map(|(_, pointer, ty)| Located { pointer: (pointer, ty), guard: by }),
            );
        }
        roots = next;
    }
    let mut published = Vec::new();
    for (index, reached) in unpublished.into_iter().zip(reached) {
        let reached = proof.simplify(state, reached);
        if reached != Term::FALSE {
            demand_allowed(proof, before, Excess::Publication, reached);
            state.heap.nodes[index].fresh = proof.terms().and(state.heap.nodes[index].fresh, !reached);
            published.push(index);
        }
    }
    for &index in &published {
        let node = state.heap.nodes[index].clone();
        let shared = node.is_shared(proof.terms());
        for (field, pointer, ty) in node.pointers(declarations) {
            demand_shared(proof, state, before, (pointer, ty), shared, Exposure::Field { node: index, field });
        }
        state.learn_shared(proof.terms(), node.address, node.ty, shared);
    }
    published
}

/// Demands, where `when` holds, that a pointer which shared memory now holds is `Shared`.
pub fn demand_shared(
    proof: &mut Proof<'_>,
    state: &mut State,
    before: &State,
    pointer: Pointer,
    when: Term,
    exposure: Exposure<'_>,
) {
    if when != Term::FALSE {
        let shared = proof.is_shared(state, pointer);
        let claim = proof.terms().implies(when, shared);
        demand_after(proof, state, Some(before), vec![Duty::SharedPointer(exposure).of(claim)]);
        state.learn_shared(proof.terms(), pointer.0, pointer.1, when);
    }
}
