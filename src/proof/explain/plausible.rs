//! What an example should meet beyond the facts of the proof, which assumes an invariant only where it unfolds a node.

use crate::logic::Term;
use crate::proof::rules::events::View;
use crate::proof::state::heap::{Heap, Node};
use crate::proof::state::local::demanded;
use crate::proof::state::search_structure::{keys_rest_once, searched_flows, single_sources};
use crate::proof::state::wiring::{Wiring, carriers, received};

/// In a larger heap, the nodes beyond it are left out.
const MOST_NODES: usize = 12;

/// That the nodes at hand meet the invariants, and so do those that they send flow to. After a faulty update, not all
/// of these claims can hold.
pub fn invariants(view: &mut View<'_>) -> Vec<Term> {
    let (declarations, state, terms) = (view.declarations, view.state, &mut view.solver.terms);
    if view.in_init || declarations.invariants.is_empty() && !declarations.search_structure {
        return Vec::new();
    }
    let (mut wider, count) = (state.heap.clone(), state.heap.nodes.len());
    for holder in state.heap.nodes.iter().filter(|_| count <= MOST_NODES) {
        for (_, pointer, ty) in carriers(declarations, holder).filter(|it| state.heap.direct(it.1).is_none()) {
            let (null, owned) = (terms.equal(pointer, Term::NULL), state.heap.owns(terms, pointer, ty));
            let held = terms.all([holder.held, !holder.fresh, !null, !owned]);
            let inflow = declarations.flows.iter().map(|flow| flow.monoid.carrier().fresh(terms)).collect();
            wider.nodes.push(Node { held, inflow, ..Node::any(terms, declarations, (pointer, ty)) });
        }
    }
    let beyond: Vec<usize> = (count..wider.nodes.len()).collect();
    let wiring = Wiring::of(terms, declarations, &wider, |it| beyond.iter().any(|&at| wider.nodes[at].address == it));
    for (id, flow) in declarations.flows.iter().enumerate() {
        let graph = wiring.graph(terms, declarations, &wider.nodes, id);
        for &index in &beyond {
            let sent: Vec<Term> = received(terms, &graph, &wider.nodes, id, index).iter().map(|it| it.1).collect();
            let inflow = wider.nodes[index].inflow[id];
            wider.nodes[index].flow[id] = flow.monoid.total(terms, [inflow].into_iter().chain(sent));
        }
    }
    let mut claims = Vec::new();
    for (node, held) in wider.nodes.iter().zip(wider.primary(terms)) {
        let node = Node { held, ..node.clone() };
        claims
            .extend(declarations.invariants.iter().map(|it| demanded(terms, declarations, it, &node, &state.globals)));
    }
    for flow in searched_flows(declarations) {
        claims.extend(single_sources(terms, declarations, &wider, &wiring, flow, &beyond));
        let at_hand = Heap { nodes: wider.nodes[..count].to_vec(), ..wider };
        claims.push(keys_rest_once(terms, declarations, &at_hand, flow));
    }
    claims.retain(|&claim| claim != Term::TRUE);
    claims
}
