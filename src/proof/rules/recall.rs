//! Tracing a node back in time.
//!
//! A node that is unfolded now had values at every earlier moment too. Its *ghost* in an epoch has those values, and
//! is `held` where the node is shared. Ghosts agree with the entries of their epoch and with one another, and each
//! change of epoch says how the new ghost follows from the old. So it does not matter when a node was first mentioned.

use super::context::Reasoner;
use crate::logic::{Term, Terms, deeper};
use crate::program::Type;
use crate::proof::state::epoch::{Change, Epoch, Handover, Moment, Origin};
use crate::proof::state::evaluate::this_thread;
use crate::proof::state::heap::{Node, Pointer};
use crate::proof::state::local::{demanded, locks_are_kept, rely_at};

/// The ghost of the node at `pointer` at `moment`.
pub fn recall(cx: &mut Reasoner<'_>, moment: &Moment, pointer: Pointer) -> Node {
    let ghost = ghost(cx, &moment.epoch, &moment.globals, pointer);
    let (declarations, terms, mut facts) = (cx.declarations, cx.terms(), Vec::new());
    for entry in &moment.heap.nodes {
        let (at, same) = (entry.is_at(terms, pointer.0, pointer.1), agreement(terms, entry, &ghost, !entry.fresh));
        facts.push(terms.implies(at, same));
        let shared = entry.is_shared(terms);
        facts.extend(entry.pointers(declarations).map(|(_, to, ty)| shares(terms, shared, (to, ty), &ghost)));
        for (_, to, ty) in ghost.pointers(declarations) {
            let at = entry.is_at(terms, to, ty);
            facts.push(!terms.all([ghost.held, entry.fresh, at]));
        }
    }
    for (global, &to) in declarations.globals.iter().zip(&moment.globals) {
        if let Type::Pointer(ty) = global.ty {
            facts.push(shares(terms, Term::TRUE, (to, ty), &ghost));
        }
    }
    facts.extend(moment.shared.iter().map(|(&to, &(ty, when))| shares(terms, when, (to, ty), &ghost)));
    facts.into_iter().for_each(|fact| cx.assume_on(moment.path, fact));
    ghost
}

/// Of the `globals`, only those count that an invariant names, and they are the same in all epochs.
fn ghost(cx: &mut Reasoner<'_>, epoch: &Epoch, globals: &[Term], pointer: Pointer) -> Node {
    if let Some((_, known)) = cx.recalled.iter().rev().find(|(at, it)| (it.address, it.ty) == pointer && at.is(epoch)) {
        return known.clone();
    }
    let node = deeper(|| match epoch.origin() {
        None => unknown_ghost(cx, epoch, Term::TRUE, globals, pointer),
        Some(Origin::Join(condition, both)) => {
            let [mut first, second] = both.each_ref().map(|epoch| ghost(cx, epoch, globals, pointer));
            first.adopt(cx.terms(), !*condition, &second);
            Node { held: cx.terms().ite(*condition, first.held, second.held), ..first }
        }
        Some(Origin::After(before, Change::Step(entries))) => {
            let mut node = recall(cx, before, pointer);
            for entry in entries {
                let at = entry.is_at(cx.terms(), pointer.0, pointer.1);
                if at != Term::FALSE {
                    node.adopt(cx.terms(), at, entry);
                    node.held = cx.terms().ite(at, !entry.fresh, node.held);
                }
            }
            Node { fresh: Term::FALSE, ..node }
        }
        Some(Origin::After(before, change)) => {
            let (old, new) = (recall(cx, before, pointer), unknown_ghost(cx, epoch, before.path, globals, pointer));
            let kept = match change {
                Change::Handover(handover) => kept_by_handover(cx.terms(), before, handover, [&old, &new]),
                _ => kept_by_others(cx, globals, [&old, &new]),
            };
            // A shared node stays shared.
            let kept = cx.terms().and(kept, new.held);
            let kept = cx.terms().implies(old.held, kept);
            cx.assume_on(before.path, kept);
            new
        }
    });
    cx.recalled.push((epoch.clone(), node.clone()));
    node
}

fn kept_by_others(cx: &mut Reasoner<'_>, globals: &[Term], nodes: [&Node; 2]) -> Term {
    let (declarations, axioms, terms) = (cx.declarations, cx.axioms, cx.terms());
    let this = this_thread(terms);
    let mut kept: Vec<Term> = locks_are_kept(terms, declarations, nodes, this).into_iter().map(|it| it.1).collect();
    let rely = axioms.rely.iter().filter(|rely| rely.owner == nodes[0].ty);
    kept.extend(rely.map(|rely| rely_at(terms, rely, nodes, globals, this)));
    terms.all(kept)
}

/// Unless a node was handed over or other threads act, it keeps its fields and flows.
fn kept_by_handover(terms: &mut Terms, before: &Moment, handover: &Handover, [old, new]: [&Node; 2]) -> Term {
    let mut touched = Term::truth(handover.rest || handover.interleaved);
    for (entry, &taken) in before.heap.nodes.iter().zip(&handover.taken) {
        let at = entry.is_at(terms, old.address, old.ty);
        let here = terms.and(at, taken);
        touched = terms.or(touched, here);
    }
    let same = agreement(terms, old, new, Term::TRUE);
    terms.or(touched, same)
}

/// A ghost of which nothing is known but that it is like the others of its epoch, and meets the invariant if shared.
fn unknown_ghost(cx: &mut Reasoner<'_>, epoch: &Epoch, path: Term, globals: &[Term], pointer: Pointer) -> Node {
    let (declarations, terms) = (cx.declarations, cx.prover.terms());
    let node = Node { held: terms.fresh_bool(), ..Node::any(terms, declarations, pointer) };
    let null = terms.equal(pointer.0, Term::NULL);
    let mut facts = vec![!terms.and(null, node.held)];
    facts.extend(declarations.invariants.iter().map(|it| demanded(terms, declarations, it, &node, globals)));
    for (_, other) in cx.recalled.iter().filter(|it| it.0.is(epoch)) {
        let (same, alike) = (terms.equal(other.address, node.address), agreement(terms, other, &node, other.held));
        facts.push(terms.implies(same, alike));
        for (holder, target) in [(other, &node), (&node, other)] {
            facts.extend(holder.pointers(declarations).map(|(_, to, ty)| shares(terms, holder.held, (to, ty), target)));
        }
    }
    facts.into_iter().for_each(|fact| cx.assume_on(path, fact));
    node
}

/// That `ghost` has the fields and flows of `node`, and is held exactly where `shared` holds.
fn agreement(terms: &mut Terms, node: &Node, ghost: &Node, shared: Term) -> Term {
    if node.ty != ghost.ty {
        return Term::TRUE;
    }
    let values = node.fields.iter().chain(&node.flow).zip(ghost.fields.iter().chain(&ghost.flow));
    values.fold(terms.equal(shared, ghost.held), |all, (&a, &b)| {
        let same = terms.identical(a, b);
        terms.and(all, same)
    })
}

/// That `ghost` is shared if, where `when` holds, a `Shared` pointer leads to it.
fn shares(terms: &mut Terms, when: Term, (to, ty): Pointer, ghost: &Node) -> Term {
    if ty != ghost.ty || to == Term::NULL {
        return Term::TRUE;
    }
    let (same, null) = (terms.equal(to, ghost.address), terms.equal(to, Term::NULL));
    let leads = terms.all([when, same, !null]);
    terms.implies(leads, ghost.held)
}
