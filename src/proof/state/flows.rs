//! A heap's flow graphs and inflows when some of its pointers or nodes are left out.

use super::heap::{Heap, Node};
use super::wiring::{Wiring, received};
use crate::flow::Graph;
use crate::logic::{Term, Terms};
use crate::program::{Declarations, FlowId};

/// The graph of `wiring`, which leaves out the `cut` pointers. What they carry counts as inflow.
pub fn cut_graph(
    terms: &mut Terms,
    declarations: &Declarations,
    heap: &Heap,
    wiring: &Wiring,
    cut: &[Term],
    flow: FlowId,
) -> Graph {
    let mut graph = wiring.graph(terms, declarations, &heap.nodes, flow);
    if !cut.is_empty() {
        let detours = Wiring::of(terms, declarations, heap, |pointer| cut.contains(&pointer));
        let detours = detours.graph(terms, declarations, &heap.nodes, flow);
        for (index, inflow) in graph.inflow.iter_mut().enumerate() {
            let brought = received(terms, &detours, &heap.nodes, flow, index).into_iter().map(|it| it.1);
            *inflow = graph.monoid.total(terms, [*inflow].into_iter().chain(brought));
        }
    }
    graph
}

/// For each node, its inflow plus what it gets from the nodes for which `counts` holds.
pub fn inflow_with(
    terms: &mut Terms,
    declarations: &Declarations,
    heap: &Heap,
    flow: FlowId,
    counts: &[Term],
) -> Vec<Term> {
    let mut inflows: Vec<Term> = heap.nodes.iter().map(|node| node.inflow[flow]).collect();
    if counts.iter().all(|&counts| counts == Term::FALSE) {
        return inflows;
    }
    let graph = Wiring::inner(terms, declarations, heap).graph(terms, declarations, &heap.nodes, flow);
    for (index, node) in heap.nodes.iter().enumerate() {
        for (from, value) in received(terms, &graph, &heap.nodes, flow, index) {
            let counted = terms.ite(counts[from], value, graph.monoid.zero());
            inflows[index] = graph.monoid.sum(terms, inflows[index], counted);
        }
        for (earlier, other) in heap.nodes[..index].iter().enumerate().rev() {
            let same = other.is(terms, node);
            inflows[index] = terms.ite(same, inflows[earlier], inflows[index]);
        }
    }
    inflows
}

/// The *restriction* of `heap` to the nodes for which `gone` fails. What the others sent becomes inflow.
pub fn restrict(terms: &mut Terms, declarations: &Declarations, heap: &Heap, gone: &[Term]) -> Heap {
    let mut nodes = heap.nodes.clone();
    for flow in 0..declarations.flows.len() {
        let inflows = inflow_with(terms, declarations, heap, flow, gone);
        nodes.iter_mut().zip(inflows).for_each(|(node, inflow)| node.inflow[flow] = inflow);
    }
    nodes.iter_mut().zip(gone).for_each(|(node, &gone)| node.held = terms.and(node.held, !gone));
    nodes.retain(|node: &Node| node.held != Term::FALSE);
    Heap { related: nodes.len(), nodes, ..*heap }
}
