//! Each node that has changed or turned shared meets the pairwise invariants with every shared node, owned or not.

use super::updated::Updated;
use crate::proof::prover::{Duty, Obligation};
use crate::proof::rules::context::{Proof, Reasoner};
use crate::proof::rules::outsider::outsider;
use crate::proof::state::heap::Node;
use crate::proof::state::pairwise::demanded_of_pair;
use crate::proof::state::symbolic::State;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let mut types: Vec<usize> = proof.declarations.pairwise.iter().flat_map(|conjunct| conjunct.owners).collect();
    if proof.in_init || update.changed.is_empty() {
        return Vec::new();
    }
    types.sort_unstable();
    types.dedup();
    // The update leaves an outsider as it was.
    let outsiders: Vec<Node> = types.into_iter().map(|ty| outsider(proof, update.before, ty)).collect();
    of_nodes(proof, state, update.changed, &outsiders)
}

/// For each pair of one of the entries `changed` with any entry or with one of the `outsiders`.
pub fn of_nodes<'a>(
    cx: &mut Reasoner<'a>,
    state: &State,
    changed: &[usize],
    outsiders: &[Node],
) -> Vec<Obligation<'a>> {
    let entries = state.heap.nodes.iter().enumerate().map(|(index, node)| (Some(index), node));
    let all: Vec<(Option<usize>, &Node)> = entries.chain(outsiders.iter().map(|node| (None, node))).collect();
    let mut obligations = Vec::new();
    for conjunct in &cx.declarations.pairwise {
        for (first, second) in all.iter().flat_map(|first| all.iter().map(move |second| (first, second))) {
            if [first.0, second.0].iter().flatten().any(|index| changed.contains(index)) {
                let claim = demanded_of_pair(cx.terms(), conjunct, [first.1, second.1], &state.globals);
                obligations.push(Duty::Pairwise { conjunct, nodes: [first.0, second.0] }.of(claim));
            }
        }
    }
    obligations
}
