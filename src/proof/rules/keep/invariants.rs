//! Each node that has changed or turned shared meets its invariant.

use super::updated::Updated;
use crate::proof::prover::{Duty, Obligation};
use crate::proof::rules::context::{Proof, Reasoner};
use crate::proof::state::local::demanded;
use crate::proof::state::symbolic::State;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let (declarations, mut obligations) = (proof.declarations, of_nodes(proof, state, update.changed));
    for ([_, node], conjunct) in
        update.beyond.iter().flat_map(|it| declarations.invariants.iter().map(move |conjunct| (it, conjunct)))
    {
        obligations.push(Duty::Beyond(conjunct).of(demanded(
            proof.terms(),
            declarations,
            conjunct,
            node,
            &state.globals,
        )));
    }
    obligations
}

pub fn of_nodes<'a>(cx: &mut Reasoner<'a>, state: &State, nodes: &[usize]) -> Vec<Obligation<'a>> {
    let (declarations, mut obligations) = (cx.declarations, Vec::new());
    for &index in nodes {
        for conjunct in &declarations.invariants {
            let claim = demanded(cx.terms(), declarations, conjunct, &state.heap.nodes[index], &state.globals);
            obligations.push(Duty::Invariant { conjunct, node: Some(index) }.of(claim));
        }
    }
    obligations
}
