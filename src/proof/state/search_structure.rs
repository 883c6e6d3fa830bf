//! The two invariants of a search structure, as terms: one source for each node, and one resting place for each key.

use super::heap::Heap;
use super::local::edge_function;
use super::wiring::{Wiring, carriers, received};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, FlowId, Type};

/// Two sets of keys.
pub struct Resting {
    /// Those that rest at one node or more.
    pub once: Term,
    pub twice: Term,
}

/// The keyset flows, if the file is a search structure.
pub fn searched_flows(declarations: &Declarations) -> impl Iterator<Item = FlowId> + '_ {
    let flows = declarations.flows.iter().enumerate();
    flows.filter(|(_, flow)| declarations.search_structure && flow.ty() == Type::Keys).map(|(id, _)| id)
}

/// That no key rests at two nodes of `heap`.
pub fn keys_rest_once(terms: &mut Terms, declarations: &Declarations, heap: &Heap, flow: FlowId) -> Term {
    let all: Vec<usize> = (0..heap.nodes.len()).collect();
    let twice = resting(terms, declarations, heap, flow, &all).twice;
    terms.forall(!twice)
}

/// For each of `nodes`, that at most one node sends it anything. Its inflow counts as one sender.
pub fn single_sources(
    terms: &mut Terms,
    declarations: &Declarations,
    heap: &Heap,
    wiring: &Wiring,
    flow: FlowId,
    nodes: &[usize],
) -> Vec<Term> {
    let graph = wiring.graph(terms, declarations, &heap.nodes, flow);
    let single = nodes.iter().map(|&index| {
        let (mut earlier, mut single) = (heap.nodes[index].inflow[flow], Term::TRUE);
        for (_, sent) in received(terms, &graph, &heap.nodes, flow, index) {
            let silent = [terms.forall(!earlier), terms.forall(!sent)];
            let one = terms.any(silent);
            (earlier, single) = (terms.or(earlier, sent), terms.and(single, one));
        }
        single
    });
    single.collect()
}

/// Which keys rest at `nodes`. A key *rests* where it comes and does not leave.
pub fn resting(terms: &mut Terms, declarations: &Declarations, heap: &Heap, flow: FlowId, nodes: &[usize]) -> Resting {
    let primary = heap.primary(terms);
    let (mut once, mut twice) = (Term::FALSE, Term::FALSE);
    for &index in nodes {
        let node = &heap.nodes[index];
        let mut rests = terms.and(primary[index], node.flow[flow]);
        for (field, pointer, _) in carriers(declarations, node) {
            for (_, generator) in declarations.generators_of(node.ty, flow).filter(|(_, it)| it.field == field) {
                let (passes, null) = (
                    edge_function(terms, generator, node).apply(terms, node.flow[flow]),
                    terms.equal(pointer, Term::NULL),
                );
                let leaves = terms.and(passes, !null);
                rests = terms.and(rests, !leaves);
            }
        }
        let again = terms.and(once, rests);
        (once, twice) = (terms.or(once, rests), terms.or(twice, again));
    }
    Resting { once, twice }
}
