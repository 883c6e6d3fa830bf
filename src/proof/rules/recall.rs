//! Tracing a node back in time.
//!
//! A node that is unfolded now had values at every earlier moment too. Its *ghost* in an epoch has those values, and
//! is `held` where the node is shared. Ghosts agree with the entries of their epoch and with one another, and each
//! change of epoch says how the new ghost follows from the old. So it does not matter when a node was first mentioned.

use super::context::Reasoner;
use super::kept::{self, agreement};
use crate::logic::{Term, Terms, deeper};
use crate::program::Type;
use crate::proof::state::epoch::{Change, Epoch, Moment, Origin};
use crate::proof::state::heap::{Node, Pointer};
use crate::proof::state::local::demanded;
use crate::proof::state::pairwise::meets_all;
use crate::proof::state::rely::Surroundings;

/// The ghost of the node at `pointer` at `moment`.
pub fn recall(cx: &mut Reasoner<'_>, moment: &Moment, pointer: Pointer) -> Node {
    let ghost = ghost(cx, &moment.epoch, &moment.globals, pointer);
    let (declarations, in_init, terms) = (cx.declarations, cx.in_init, cx.terms());
    let mut facts = vec![meets_all(terms, declarations, &ghost, &moment.heap.nodes, &moment.globals)];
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
    for (global, &to) in declarations.globals.iter().zip(&moment.globals).filter(|_| !in_init) {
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
        None | Some(Origin::Unknown) => unknown_ghost(cx, epoch, Term::TRUE, globals, pointer),
        Some(Origin::Start(heap)) => {
            let node = unknown_ghost(cx, epoch, Term::TRUE, globals, pointer);
            let exists = heap.owns(cx.terms(), pointer.0, pointer.1);
            cx.assume_on(node.held, exists);
            node
        }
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
        Some(Origin::After(before, _)) => unknown_ghost(cx, epoch, before.path, globals, pointer),
    });
    cx.recalled.push((epoch.clone(), node.clone()));
    if let Some(Origin::After(before, change)) =
        epoch.origin().filter(|it| !matches!(it, Origin::After(_, Change::Step(_))))
    {
        let old = deeper(|| recall(cx, before, pointer));
        let kept = kept_by(cx, (before, change, epoch), [&old, &node]);
        cx.assume_on(before.path, kept);
    }
    node
}

/// What `change` keeps of a node, which is `held` on each side where it is shared. `epoch` is the one that it starts.
pub fn kept_by(cx: &mut Reasoner<'_>, (before, change, epoch): (&Moment, &Change, &Epoch), nodes: [&Node; 2]) -> Term {
    let globals = match change {
        Change::Step(_) => unreachable!("a step is known by its entries"),
        Change::WideStep(entries, beyond) => return kept::by_wide_step(cx, entries, beyond, nodes),
        Change::Interference(globals) => globals,
        Change::Handover(handover) => &handover.globals,
    };
    let anchors = cx.axioms.anchors.iter().filter_map(|&id| {
        let Type::Pointer(ty) = cx.declarations.globals[id].ty else { return None };
        Some((id, [recall(cx, before, (globals[id], ty)), ghost(cx, epoch, globals, (globals[id], ty))]))
    });
    let surroundings = Surroundings { anchors: anchors.collect(), globals: [before.globals.clone(), globals.clone()] };
    if let Change::Handover(handover) = change {
        return kept::by_handover(cx, before, handover, nodes, &surroundings);
    }
    let kept = kept::by_others(cx, nodes, &surroundings);
    let kept = cx.terms().all(kept.into_iter().chain([nodes[1].held]));
    cx.terms().implies(nodes[0].held, kept)
}

/// A ghost of which nothing is known but that it is like the others of its epoch, and meets the invariant if shared.
fn unknown_ghost(cx: &mut Reasoner<'_>, epoch: &Epoch, path: Term, globals: &[Term], pointer: Pointer) -> Node {
    let (declarations, terms) = (cx.declarations, cx.prover.terms());
    let node = Node { held: terms.fresh_bool(), ..Node::any(terms, declarations, pointer) };
    let null = terms.equal(pointer.0, Term::NULL);
    let mut facts = vec![!terms.and(null, node.held)];
    facts.extend(declarations.invariants.iter().map(|it| demanded(terms, declarations, it, &node, globals)));
    let others = || cx.recalled.iter().filter(|it| it.0.is(epoch)).map(|it| &it.1);
    facts.push(meets_all(terms, declarations, &node, others(), globals));
    for other in others() {
        let (same, alike) = (terms.equal(other.address, node.address), agreement(terms, other, &node, other.held));
        facts.push(terms.implies(same, alike));
        for (holder, target) in [(other, &node), (&node, other)] {
            facts.extend(holder.pointers(declarations).map(|(_, to, ty)| shares(terms, holder.held, (to, ty), target)));
        }
    }
    facts.into_iter().for_each(|fact| cx.assume_on(path, fact));
    node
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
