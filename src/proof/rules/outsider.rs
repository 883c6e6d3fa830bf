//! An *outsider* is a shared node that is none of the heap's entries. It need not be owned, since only this is known of it.

use super::context::Reasoner;
use super::recall::recall;
use super::unfold::assume_invariant;
use crate::logic::{Term, Terms};
use crate::program::{Declarations, FlowId, StructId};
use crate::proof::state::heap::Node;
use crate::proof::state::local::edge_function;
use crate::proof::state::symbolic::State;

/// Any outsider of type `ty`, where it is `held`. All invariants must hold in `state`.
pub fn outsider(cx: &mut Reasoner<'_>, state: &State, ty: StructId) -> Node {
    let (declarations, address) = (cx.declarations, cx.terms().fresh_reference());
    let mut node = Node { held: cx.terms().fresh_bool(), ..Node::any(cx.terms(), declarations, (address, ty)) };
    if !cx.universals.is_empty() {
        // As a ghost, it is subject to each `forall` too.
        let ghost = recall(cx, &state.moment(), (address, ty));
        node = Node { held: cx.terms().and(node.held, ghost.held), ..ghost };
    }
    assume_invariant(cx, state, &node);
    let (terms, heap) = (cx.terms(), &state.heap);
    let mut facts = vec![!terms.equal(address, Term::NULL), !heap.owns(terms, address, ty)];
    facts.extend(node.pointers(declarations).map(|(_, to, ty)| !heap.has(terms, to, ty, |it| it.fresh)));
    for (flow, declared) in declarations.flows.iter().enumerate() {
        for entry in &heap.nodes[..heap.related] {
            let bounds =
                [(&node, entry, entry.inflow[flow]), (entry, &node, node.flow[flow])].map(|(from, to, bound)| {
                    let sent = sends(terms, declarations, flow, from, to);
                    declared.monoid.below(terms, sent, bound)
                });
            let bounds = terms.all(bounds);
            let bounds = terms.forall(bounds);
            facts.push(terms.implies(entry.held, bounds));
        }
    }
    facts.into_iter().for_each(|fact| cx.assume_if(state, node.held, fact));
    node
}

/// What `from` sends `to`.
pub fn sends(terms: &mut Terms, declarations: &Declarations, flow: FlowId, from: &Node, to: &Node) -> Term {
    let monoid = &declarations.flows[flow].monoid;
    let fields = from.pointers(declarations).filter(|it| it.2 == to.ty);
    let mut total = monoid.zero();
    for (field, pointer, _) in fields {
        for (_, generator) in declarations.generators_of(from.ty, flow).filter(|(_, it)| it.field == field) {
            let (leads, value) =
                (terms.equal(pointer, to.address), edge_function(terms, generator, from).apply(terms, from.flow[flow]));
            let carried = terms.ite(leads, value, monoid.zero());
            total = monoid.sum(terms, total, carried);
        }
    }
    total
}
