//! In a search structure, each node gets flow over at most one edge, and no key rests at two nodes.

use super::updated::Updated;
use crate::program::FlowId;
use crate::proof::prover::{Duty, Obligation};
use crate::proof::rules::context::{Proof, Reasoner};
use crate::proof::state::heap::Heap;
use crate::proof::state::search_structure::{keys_rest_once, resting, searched_flows, single_sources};
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::Wiring;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    of_nodes(proof, state, Some(&update.before.heap), update.footprint, update.moved)
}

/// For the `footprint` of an update from the heap `before`. Without that heap, there is no frame.
pub fn of_nodes<'a>(
    cx: &mut Reasoner<'a>,
    state: &State,
    before: Option<&Heap>,
    footprint: &[usize],
    flows: &[FlowId],
) -> Vec<Obligation<'a>> {
    let (declarations, mut obligations) = (cx.declarations, Vec::new());
    for flow in searched_flows(declarations).filter(|flow| flows.contains(flow)) {
        let wiring = Wiring::inner(cx.terms(), declarations, &state.heap);
        let sources = single_sources(cx.terms(), declarations, &state.heap, &wiring, flow, footprint);
        obligations
            .extend(sources.into_iter().zip(footprint).map(|(claim, &node)| Duty::SingleSource { node }.of(claim)));
        let now = resting(cx.terms(), declarations, &state.heap, flow, footprint);
        let mut apart = !now.twice;
        if let Some(before) = before {
            let known = keys_rest_once(cx.terms(), declarations, before, flow);
            cx.assume(state, known);
            // A key that rested in the footprint rests nowhere in the frame.
            let rested = resting(cx.terms(), declarations, before, flow, footprint).once;
            let no_newcomer = cx.terms().implies(now.once, rested);
            apart = cx.terms().and(apart, no_newcomer);
        }
        obligations.push(Duty::RestsOnce.of(cx.terms().forall(apart)));
    }
    obligations
}
