//! The frame rule: a call or a loop takes what its assertion owns, and all other nodes keep their fields and flows.

use super::context::{Proof, Reasoner};
use super::equation::{Part, relate, relate_parts, settle};
use super::events::Event;
use super::interfere::interfere;
use super::paths::advance;
use super::unfold::separate;
use crate::logic::Term;
use crate::program::{Assertion, Type, Writes};
use crate::proof::state::epoch::{Change, Handover};
use crate::proof::state::evaluate::this_thread;
use crate::proof::state::flows::restrict;
use crate::proof::state::frame::Frame;
use crate::proof::state::heap::{Heap, NamedNodes};
use crate::proof::state::rely::lock_is_kept;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::carriers;

/// Takes what `assertion`, which has been consumed, owns out of the heap, and leaves that empty. The frame's nodes
/// count as named if they were `named` before. The globals get any values that `writes` and other threads allow.
pub fn hand_over(
    proof: &mut Proof<'_>,
    state: &mut State,
    assertion: &Assertion,
    named: &NamedNodes,
    writes: Option<&Writes>,
) -> Frame {
    if !proof.others_act() {
        settle(proof, state);
    }
    let (declarations, gives_rest, mut taken) = (proof.declarations, assertion.owns_rest(), Vec::new());
    for node in state.heap.nodes.clone() {
        let terms = proof.terms();
        let named = state.heap.has(terms, node.address, node.ty, |node| node.named);
        let goes = if gives_rest { terms.or(named, !node.fresh) } else { named };
        let (shared, stays) = (node.is_shared(terms), terms.and(node.held, !goes));
        taken.push(if proof.plainly(state, !stays) { Term::TRUE } else { proof.simplify(state, goes) });
        for pointer in node.pointers(declarations).map(|it| (it.1, it.2)).chain([(node.address, node.ty)]) {
            if !proof.born_shared.contains(&pointer) {
                state.learn_shared(proof.terms(), pointer.0, pointer.1, shared);
            }
        }
    }
    let mut heap = restrict(proof.terms(), declarations, &state.heap, &taken);
    heap.rest = if gives_rest { Term::FALSE } else { heap.rest };
    for node in &mut heap.nodes {
        node.named = named.include(proof.terms(), node);
    }
    proof.tell(state, Event::HandsOver { taken: &taken, rest: gives_rest, frame: &heap });
    let (before, whole) = (state.moment(), std::mem::take(&mut state.heap));
    let frame = Frame {
        heap,
        whole,
        globals: state.globals.clone(),
        writes: writes.cloned(),
        taken: taken.clone(),
        gives_rest,
    };
    forget_globals(proof, state, writes);
    let (interleaved, writes, globals) = (proof.others_act(), writes.cloned(), state.globals.clone());
    advance(proof, state, before, Change::Handover(Handover { taken, rest: gives_rest, interleaved, writes, globals }));
    proof.tell(state, Event::HandedOver);
    frame
}

fn forget_globals(proof: &mut Proof<'_>, state: &mut State, writes: Option<&Writes>) {
    for (id, global) in proof.declarations.globals.iter().enumerate() {
        let (before, is_assigned) = (state.globals[id], writes.is_none_or(|writes| writes.globals.contains(&id)));
        if (proof.in_init || global.fixed_by.is_none()) && (is_assigned || proof.others_act()) {
            proof.havoc_global(state, id);
            if global.ty == Type::Thread && !is_assigned {
                let this = this_thread(proof.terms());
                let kept = lock_is_kept(proof.terms(), [before, state.globals[id]], this);
                proof.assume(state, kept);
            }
        }
    }
}

/// Puts `frame` back beside the heap of `state`, with its fields, flows and inflow unchanged.
pub fn compose(proof: &mut Proof<'_>, state: &mut State, frame: &Frame) {
    relate(proof, state);
    let (declarations, framed) = (proof.declarations, &frame.heap);
    state.heap.rest = proof.terms().or(state.heap.rest, framed.rest);
    if framed.nodes.is_empty() || state.is_dead() {
        return;
    }
    let (closed, last) = (is_closed(proof, &state.heap, frame), state.moment());
    let mut inner = std::mem::replace(&mut state.heap.nodes, framed.nodes.clone());
    for node in &mut inner {
        for kept in &framed.nodes {
            separate(proof, state, node, kept);
        }
    }
    for (global, &pointer) in declarations.globals.iter().zip(&state.globals) {
        if let (Type::Pointer(ty), false) = (global.ty, proof.in_init) {
            let unpublished = framed.has(proof.terms(), pointer, ty, |node| node.fresh);
            proof.assume(state, !unpublished);
        }
    }
    // What was shared beside the frame is none of its unpublished nodes.
    for (&pointer, &(ty, when)) in state.shared.iter().filter(|_| framed.nodes.iter().any(|it| it.fresh != Term::FALSE))
    {
        let unpublished = framed.has(proof.terms(), pointer, ty, |node| node.fresh);
        proof.assume_if(state, when, !unpublished);
    }
    let parts = [vec![Part::Framed; framed.nodes.len()], vec![Part::Held; inner.len()]].concat();
    state.heap.nodes.extend(inner);
    // Other threads have changed the frame meanwhile, so its flows are not of the same moment as the others.
    if proof.others_act() && framed.nodes.iter().any(|node| node.fresh != Term::TRUE) {
        interfere(proof, state, last, Some(frame));
    } else {
        relate_parts(proof, state, &parts);
        if !proof.others_act() && !frame.gives_rest {
            keep_inflows(proof, state, frame, closed);
        }
    }
    state.heap.unite_entries(proof.terms());
}

/// The nodes beyond the heap still send the frame what they did. Only nodes that have not come back can add to that.
fn keep_inflows(cx: &mut Reasoner<'_>, state: &State, frame: &Frame, closed: Term) {
    for node in &state.heap.nodes[..frame.heap.nodes.len()] {
        let Some(earlier) = frame.whole.entry(node.address).map(|index| &frame.whole.nodes[index]) else { continue };
        for (flow, declared) in cx.declarations.flows.iter().enumerate() {
            let (old, new) = (earlier.inflow[flow], node.inflow[flow]);
            if old != new {
                let (is_strict, terms) = (cx.axioms.strict[flow], cx.terms());
                let grows = declared.monoid.below(terms, old, new);
                let (grows, same) = (terms.forall(grows), terms.identical(old, new));
                let kept = if is_strict { terms.ite(closed, same, grows) } else { grows };
                cx.assume_if(state, node.held, kept);
            }
        }
    }
}

/// That each node which was taken is in `returned`, and no edge of those leads to a new node that is not. A strict
/// flow then reaches no node that was made meanwhile and has not come back.
fn is_closed(cx: &mut Reasoner<'_>, returned: &Heap, frame: &Frame) -> Term {
    let (declarations, terms, mut conditions) = (cx.declarations, cx.terms(), Vec::new());
    if declarations.generators.is_empty() || frame.gives_rest {
        return Term::FALSE;
    }
    for (node, &taken) in frame.whole.nodes.iter().zip(&frame.taken) {
        let (went, is_back) = (terms.and(node.held, taken), returned.owns(terms, node.address, node.ty));
        conditions.push(terms.implies(went, is_back));
    }
    for node in &returned.nodes {
        for (_, pointer, ty) in carriers(declarations, node) {
            let mut cases = vec![!node.held, terms.equal(pointer, Term::NULL)];
            cases.extend([returned, &frame.whole].map(|heap| heap.owns(terms, pointer, ty)));
            for earlier in &frame.whole.nodes {
                for (_, known, _) in earlier.pointers(declarations).filter(|it| it.2 == ty) {
                    let same = terms.equal(pointer, known);
                    cases.push(terms.and(earlier.held, same));
                }
            }
            conditions.push(terms.any(cases));
        }
    }
    terms.all(conditions)
}
