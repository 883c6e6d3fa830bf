//! How a node comes into the heap: by name from an assertion, or *unfolded* from `Obj(..)`. Either way it meets its invariant.

use super::context::Reasoner;
use super::equation::relate;
use crate::logic::Term;
use crate::proof::state::heap::{Label, Node, Pointer};
use crate::proof::state::local::demanded;
use crate::proof::state::pairwise::meets_all;
use crate::proof::state::symbolic::State;

/// Unfolds the node at `pointer` from `Obj(..)`, wherever that is owned and the pointer is `Shared` and not null.
pub fn unfold(cx: &mut Reasoner<'_>, state: &mut State, pointer: Pointer, label: Label) {
    unfolded(cx, state, pointer, label).into_iter().for_each(|node| insert(cx, state, node));
}

/// Like [`unfold`], but it first asks which entries the node cannot be. That spares a case for each in every value.
pub fn unfold_apart(cx: &mut Reasoner<'_>, state: &mut State, pointer: Pointer, label: Label) {
    let Some(mut node) = unfolded(cx, state, pointer, label) else { return };
    let others = state.heap.nodes.iter().filter(|it| it.ty == node.ty && it.address != node.address);
    let others: Vec<Term> = others.map(|it| it.address).filter(|it| !node.apart.contains(it)).collect();
    let clashes: Vec<Term> = others.iter().map(|&other| cx.terms().equal(other, node.address)).collect();
    let given = cx.given(state);
    let given = cx.terms().and(given, node.held);
    let possible = cx.ask().possible(given, &clashes).unwrap_or_default();
    node.apart.extend(others.into_iter().zip(possible).filter(|(_, possible)| !possible).map(|it| it.0));
    insert(cx, state, node);
}

fn unfolded(cx: &mut Reasoner<'_>, state: &State, pointer: Pointer, label: Label) -> Option<Node> {
    let (shared, null) = (cx.is_shared(state, pointer), cx.terms().equal(pointer.0, Term::NULL));
    let held = cx.terms().all([state.heap.rest, shared, !null]);
    (held != Term::FALSE).then(|| Node { named: Term::FALSE, ..shared_node(cx, state, pointer, held, label) })
}

/// A shared node at `address`, where `held`. It may be one that the heap has.
pub fn shared_node(cx: &mut Reasoner<'_>, state: &State, (address, ty): Pointer, held: Term, label: Label) -> Node {
    let declarations = cx.declarations;
    let mut node = Node { held, ..Node::unknown(cx.terms(), declarations, address, ty, label) };
    let null = cx.terms().equal(address, Term::NULL);
    cx.assume_if(state, held, !null);
    for (_, pointer, ty) in node.pointers(declarations) {
        cx.shared_from_birth(state, (pointer, ty));
    }
    for other in state.heap.nodes.iter().filter(|other| other.fresh == Term::TRUE) {
        separate(cx, state, &mut node, other);
    }
    let fresh = state.heap.has(cx.terms(), address, ty, |node| node.fresh);
    cx.assume_if(state, held, !fresh);
    node
}

/// An unpublished node at `address`, with unknown fields.
pub fn unpublished_node(cx: &mut Reasoner<'_>, (address, ty): Pointer, label: Label) -> Node {
    let declarations = cx.declarations;
    let mut node = Node { fresh: Term::TRUE, ..Node::unknown(cx.terms(), declarations, address, ty, label) };
    // No shared node points to an unpublished one, so only a generator that makes flow from none can feed it.
    for (flow, declared) in declarations.flows.iter().enumerate().filter(|(flow, _)| cx.axioms.strict[*flow]) {
        (node.flow[flow], node.inflow[flow]) = (declared.monoid.zero(), declared.monoid.zero());
    }
    node
}

/// Puts `node` into the heap, where it meets its invariant. It is still to be related.
pub fn insert(cx: &mut Reasoner<'_>, state: &mut State, node: Node) {
    if !cx.has_room(state) {
        return;
    }
    state.heap.nodes.push(node);
    let last = state.heap.nodes.len() - 1;
    state.heap.align(cx.terms(), last);
    assume_invariant(cx, state, &state.heap.nodes[last]);
    if state.heap.entry(state.heap.nodes[last].address) != Some(last) {
        relate(cx, state);
        state.heap.unite_entries(cx.terms());
    }
}

/// Assumes the invariants of `node`, and the pairwise ones between it and the entries.
pub fn assume_invariant(cx: &mut Reasoner<'_>, state: &State, node: &Node) {
    let declarations = cx.declarations;
    for invariant in &declarations.invariants {
        let fact = demanded(cx.terms(), declarations, invariant, node, &state.globals);
        cx.assume(state, fact);
    }
    let fact = meets_all(cx.terms(), declarations, node, &state.heap.nodes, &state.globals);
    cx.assume(state, fact);
}

/// Assumes that two entries are different nodes, and that neither points to the other if it is shared and the
/// other is not.
pub fn separate(cx: &mut Reasoner<'_>, state: &State, node: &mut Node, other: &Node) {
    let same = other.is(cx.terms(), node);
    cx.assume_if(state, node.held, !same);
    if other.held == Term::TRUE && other.ty == node.ty && other.address != node.address {
        node.apart.push(other.address);
    }
    for (holder, target) in [(&*node, other), (other, &*node)] {
        let applies = cx.terms().all([holder.held, !holder.fresh, target.fresh]);
        for (_, pointer, ty) in holder.pointers(cx.declarations).filter(|_| applies != Term::FALSE) {
            let points = target.is_at(cx.terms(), pointer, ty);
            cx.assume_if(state, applies, !points);
        }
    }
}
