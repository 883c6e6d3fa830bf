//! The flow equation as facts about a heap, kept up while nodes come and go.
//!
//! By the restriction lemma, any set of nodes has its real flows as the least solution under its own inflow. So a
//! proof may state this of whichever nodes it holds, as long as it re-derives the inflows when that set changes.

use super::context::Reasoner;
use crate::flow::Graph;
use crate::logic::{Term, Terms, Undecided};
use crate::program::FlowId;
use crate::proof::prover::Prover;
use crate::proof::prover::survey::{prune, survey};
use crate::proof::state::evaluate::unknown;
use crate::proof::state::flows::cut_graph;
use crate::proof::state::heap::Heap;
use crate::proof::state::search_structure::{searched_flows, single_sources};
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::{Wiring, received};

/// An entry's inflow so far is what it gets from beyond its part of the heap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// It has no inflow yet, only a flow.
    New,
    Held,
    Framed,
}

/// Ties the nodes that were added since the last call to the others.
pub fn relate(cx: &mut Reasoner<'_>, state: &mut State) {
    let Heap { nodes, related, .. } = &state.heap;
    if *related < nodes.len() {
        let parts: Vec<Part> = (0..nodes.len()).map(|it| if it < *related { Part::Held } else { Part::New }).collect();
        relate_parts(cx, state, &parts);
    }
}

/// Splits each entry's inflow into what the entries of other parts send, and a new inflow.
pub fn relate_parts(cx: &mut Reasoner<'_>, state: &mut State, parts: &[Part]) {
    let declarations = cx.declarations;
    let wiring = Wiring::inner(cx.terms(), declarations, &state.heap);
    let primary = state.heap.primary(cx.terms());
    for (flow, declared) in declarations.flows.iter().enumerate() {
        let monoid = &declared.monoid;
        let graph = wiring.graph(cx.terms(), declarations, &state.heap.nodes, flow);
        for (index, &part) in parts.iter().enumerate() {
            let terms = cx.terms();
            let node = &state.heap.nodes[index];
            let total = if part == Part::New { node.flow[flow] } else { node.inflow[flow] };
            let mut sent = received(terms, &graph, &state.heap.nodes, flow, index);
            sent.retain(|(from, _)| part == Part::New || parts[*from] != part);
            let sent = monoid.total(terms, sent.into_iter().map(|(_, value)| value));
            let inflow =
                if sent == monoid.zero() || total == monoid.zero() { total } else { unknown(terms, declared.ty()) };
            let sum = monoid.sum(terms, inflow, sent);
            let equation = terms.identical(total, sum);
            cx.assume_if(state, primary[index], equation);
            state.heap.nodes[index].inflow[flow] = inflow;
        }
    }
    align_inflows(cx.terms(), &mut state.heap);
    (state.heap.related, state.heap.settled) = (parts.len(), false);
    let (all, in_init): (Vec<usize>, _) = ((0..parts.len()).collect(), cx.in_init);
    for flow in searched_flows(declarations).filter(|_| !in_init) {
        for fact in single_sources(cx.terms(), declarations, &state.heap, &wiring, flow, &all) {
            cx.assume(state, fact);
        }
    }
}

/// Gives each entry a new value of `flow`, which solves the equation under the inflows that they have.
pub fn solve_anew(cx: &mut Reasoner<'_>, state: &mut State, flow: FlowId) {
    let (declarations, heap) = (cx.declarations, &mut state.heap);
    heap.nodes.iter_mut().for_each(|node| node.flow[flow] = unknown(cx.terms(), declarations.flows[flow].ty()));
    heap.align(cx.terms(), 0);
    heap.settled = false;
    let graph = Wiring::inner(cx.terms(), declarations, heap).graph(cx.terms(), declarations, &heap.nodes, flow);
    for (index, primary) in heap.primary(cx.terms()).into_iter().enumerate() {
        let (terms, nodes) = (cx.terms(), &state.heap.nodes);
        let sent = received(terms, &graph, nodes, flow, index).into_iter().map(|it| it.1);
        let total = graph.monoid.total(terms, [nodes[index].inflow[flow]].into_iter().chain(sent));
        let equation = terms.identical(nodes[index].flow[flow], total);
        cx.assume_if(state, primary, equation);
    }
}

fn align_inflows(terms: &mut Terms, heap: &mut Heap) {
    for index in 0..heap.nodes.len() {
        let (earlier, rest) = heap.nodes.split_at_mut(index);
        for other in earlier.iter().rev() {
            let same = other.is(terms, &rest[0]);
            for (own, &other) in rest[0].inflow.iter_mut().zip(&other.inflow) {
                *own = terms.ite(same, other, *own);
            }
        }
    }
}

/// Adds that the flows are the *least* solution, as the equation alone lets a cycle feed itself. In a large heap
/// it does so for the cut graph only, and gives the plain shape, for which that is all there is to say.
pub fn settle(cx: &mut Reasoner<'_>, state: &mut State) -> Term {
    relate(cx, state);
    if state.heap.settled {
        return Term::TRUE;
    }
    let (declarations, given) = (cx.declarations, cx.given(state));
    match survey(cx.ask(), declarations, given, &state.heap, None) {
        Ok(survey) if !survey.is_small && !survey.loose.is_empty() => {
            settle_with(cx, state, &survey.loose);
            survey.plain
        }
        _ => {
            settle_with(cx, state, &[]);
            Term::TRUE
        }
    }
}

pub fn settle_with(cx: &mut Reasoner<'_>, state: &mut State, cut: &[Term]) {
    let (declarations, given) = (cx.declarations, cx.given(state));
    let mut wiring = [Wiring::of(cx.terms(), declarations, &state.heap, |it| !cut.contains(&it))];
    let result = prune(cx.ask(), given, &mut wiring).and_then(|()| {
        (0..declarations.flows.len()).try_for_each(|flow| {
            let graph = cut_graph(cx.terms(), declarations, &state.heap, &wiring[0], cut, flow);
            assume_least(cx, state, given, &graph, flow)
        })
    });
    state.heap.settled = cut.is_empty();
    result.unwrap_or_else(|reason| cx.doubt(reason));
}

/// Assumes that the heap's flows are the least solution of `graph`, which is right wherever `given` holds.
pub fn assume_least(
    prover: &mut Prover,
    state: &State,
    given: Term,
    graph: &Graph,
    flow: FlowId,
) -> Result<(), Undecided> {
    if graph.is_acyclic() {
        return Ok(());
    }
    let (least, primary) = (graph.flow(prover.ask(), given)?, state.heap.primary(prover.terms()));
    for ((node, least), primary) in state.heap.nodes.iter().zip(least).zip(primary) {
        let below = graph.monoid.below(prover.terms(), node.flow[flow], least);
        let (below, applies) = (prover.terms().forall(below), prover.terms().and(given, primary));
        prover.assume_if(state, applies, below);
    }
    Ok(())
}
