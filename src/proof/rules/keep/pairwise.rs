//! Each node that has changed or turned shared meets the pairwise invariants with every shared node, owned or not.

use super::updated::Updated;
use crate::proof::prover::{Duty, Obligation};
use crate::proof::rules::context::{Proof, Reasoner};
use crate::proof::rules::outsider::outsider;
use crate::proof::state::heap::Node;
use crate::proof::state::pairwise::{demanded_of_pair, meets_all};
use crate::proof::state::symbolic::State;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let mut types: Vec<usize> = proof.declarations.pairwise.iter().flat_map(|conjunct| conjunct.owners).collect();
    if proof.in_init || update.changed.is_empty() {
        return Vec::new();
    }
    types.sort_unstable();
    types.dedup();
    // The update leaves an outsider as it was, unless that is one of the nodes beyond.
    let mut outsiders: Vec<Node> = types.into_iter().map(|ty| outsider(proof, update.before, ty)).collect();
    let beyond: Vec<Node> = update.beyond.iter().map(|it| it[1].clone()).collect();
    for (node, changed) in (0..outsiders.len()).flat_map(|node| beyond.iter().map(move |it| (node, it))) {
        let same = changed.is(proof.terms(), &outsiders[node]);
        outsiders[node].held = proof.terms().and(outsiders[node].held, !same);
    }
    for node in &outsiders {
        let (declarations, old) = (proof.declarations, update.beyond.iter().map(|it| &it[0]));
        let paired = meets_all(proof.terms(), declarations, node, old, &update.before.globals);
        proof.assume(update.before, paired);
    }
    of_nodes(proof, state, update.changed, &beyond, &outsiders)
}

/// For each pair of one of the entries `changed` or of the nodes `beyond` with any of those, any entry or an outsider.
pub fn of_nodes<'a>(
    cx: &mut Reasoner<'a>,
    state: &State,
    changed: &[usize],
    beyond: &[Node],
    outsiders: &[Node],
) -> Vec<Obligation<'a>> {
    let entries =
        state.heap.nodes.iter().enumerate().map(|(index, node)| (Some(index), node, changed.contains(&index)));
    let others = beyond.iter().map(|node| (None, node, true)).chain(outsiders.iter().map(|node| (None, node, false)));
    let (all, mut obligations): (Vec<(Option<usize>, &Node, bool)>, _) = (entries.chain(others).collect(), Vec::new());
    for conjunct in &cx.declarations.pairwise {
        for (first, second) in all.iter().flat_map(|first| all.iter().map(move |second| (first, second))) {
            if first.2 || second.2 {
                let claim = demanded_of_pair(cx.terms(), conjunct, [first.1, second.1], &state.globals);
                obligations.push(Duty::Pairwise { conjunct, nodes: [first.0, second.0] }.of(claim));
            }
        }
    }
    obligations
}
