//! `Path`: what follows from one, how one is proved, and how long it lasts.

use super::context::Reasoner;
use super::hindsight::look_back;
use super::recall::kept_by;
use crate::logic::Term;
use crate::proof::state::epoch::{Change, Epoch, Moment, Origin};
use crate::proof::state::heap::Node;
use crate::proof::state::local::meets_invariants;
use crate::proof::state::runs::{FEW_RUNS, Run, Segment};
use crate::proof::state::symbolic::State;

/// A run that is not empty starts at a shared node, and so ends at a `Shared` pointer.
pub fn assume(cx: &mut Reasoner<'_>, state: &mut State, run: Run) {
    let terms = cx.terms();
    let (empty, null) = (terms.equal(run.from, run.to), terms.equal(run.from, Term::NULL));
    let has_members = terms.and(run.holds, !empty);
    cx.assume_if(state, has_members, !null);
    for end in [run.from, run.to] {
        let unpublished = state.heap.has(cx.terms(), end, run.ty, |node| node.fresh);
        cx.assume_if(state, has_members, !unpublished);
        state.learn_shared(cx.terms(), end, run.ty, has_members);
    }
    state.runs.push(run);
}

/// Assumes that the entry at the start of each run that is not empty is a member.
pub fn assume_first_members(cx: &mut Reasoner<'_>, state: &State) {
    for run in &state.runs {
        for node in state.heap.nodes.iter().filter(|node| node.ty == run.ty) {
            let terms = cx.terms();
            let (at, empty) = (node.is_at(terms, run.from, run.ty), terms.equal(run.from, run.to));
            let (is_first, meets) = (terms.all([run.holds, at, !empty]), run.steps_from(terms, node));
            cx.assume_if(state, is_first, meets);
        }
    }
}

/// A condition under which `wanted` holds: known runs with a condition that implies its own, and steps from entries.
pub fn claim(cx: &mut Reasoner<'_>, state: &State, wanted: &Run) -> Term {
    let node = cx.specimen(wanted.ty);
    let (meets, invariant) = (wanted.steps_from(cx.terms(), &node), invariant_of(cx, state, &node));
    let mut known = Vec::new();
    for run in state.runs.iter().filter(|run| (run.ty, run.field) == (wanted.ty, wanted.field)) {
        let own = run.steps_from(cx.terms(), &node);
        let premise = cx.terms().and(own, invariant);
        let follows = cx.terms().implies(premise, meets);
        if own == meets || own != !meets && cx.knows(state, follows) {
            known.push(Segment { holds: run.holds, from: run.from, to: run.to });
        }
    }
    // A run that is not empty goes on from its second node.
    for segment in known.clone().into_iter().filter(|_| state.runs.len() <= FEW_RUNS) {
        for node in state.heap.nodes.iter().filter(|node| node.ty == wanted.ty && node.address == segment.from) {
            let empty = cx.terms().equal(segment.from, segment.to);
            let holds = cx.terms().all([segment.holds, node.held, !empty]);
            known.push(Segment { holds, from: node.fields[wanted.field], ..segment });
        }
    }
    wanted.follows(cx.terms(), &state.heap, &known)
}

/// That `node`, which is held, is at no null address and meets the shared invariant.
pub fn invariant_of(cx: &mut Reasoner<'_>, state: &State, node: &Node) -> Term {
    let (declarations, terms) = (cx.declarations, cx.terms());
    let facts = [!terms.equal(node.address, Term::NULL), meets_invariants(terms, declarations, node, &state.globals)];
    terms.all(facts)
}

/// Starts the epoch that `change` makes out of the moment `before`. A run lasts if no member can have changed its step.
pub fn advance(cx: &mut Reasoner<'_>, state: &mut State, before: Moment, change: Change) {
    look_back(cx, state, &before, &change);
    state.epoch = Epoch::new(Origin::After(Box::new(before), change));
    let (epoch, mut runs) = (state.epoch.clone(), std::mem::take(&mut state.runs));
    let Some(Origin::After(before, change)) = epoch.origin().filter(|_| !runs.is_empty()) else { return };
    if let Change::Step(entries) | Change::WideStep(entries, _) = change {
        for (run, new) in (0..runs.len()).flat_map(|run| entries.iter().map(move |new| (run, new))) {
            let (run, old) = (&mut runs[run], before.heap.entry(new.address).map(|index| &before.heap.nodes[index]));
            if let Some(old) = old.filter(|old| old.ty == run.ty && old.fields != new.fields) {
                let terms = cx.terms();
                let (member, kept, empty) =
                    (run.may_hold(terms, old), run.is_kept_by(terms, [old, new]), terms.equal(run.from, run.to));
                let lasts = terms.any([empty, !member, kept]);
                run.holds = terms.and(run.holds, lasts);
            }
        }
    } else {
        let is_few = runs.len() <= FEW_RUNS;
        for ty in 0..cx.declarations.structs.len() {
            if runs.iter().any(|run| run.ty == ty) {
                let (nodes, step) = any_step(cx, state, (before, change, &epoch), ty);
                for run in runs.iter_mut().filter(|run| run.ty == ty) {
                    let terms = cx.terms();
                    let member = if is_few { run.may_hold(terms, &nodes[0]) } else { run.steps_from(terms, &nodes[0]) };
                    let (premise, kept) = (terms.and(step, member), run.is_kept_by(terms, nodes.each_ref()));
                    let stable = terms.implies(premise, kept);
                    run.holds = if cx.knows(state, stable) { run.holds } else { Term::FALSE };
                }
            }
        }
    }
    runs.retain(|run| run.holds != Term::FALSE);
    state.runs = runs;
}

/// Any shared node before and after a change, and all that is known of the two.
fn any_step(cx: &mut Reasoner<'_>, state: &State, step: (&Moment, &Change, &Epoch), ty: usize) -> ([Node; 2], Term) {
    let (declarations, terms) = (cx.declarations, cx.terms());
    let address = terms.fresh_reference();
    let [mut old, new] = [(); 2].map(|()| Node::any(terms, declarations, (address, ty)));
    for entry in step.0.heap.nodes.iter().filter(|entry| entry.ty == ty) {
        let at = entry.is_at(terms, address, ty);
        old.adopt(terms, at, entry);
    }
    let known =
        [!old.fresh, invariant_of(cx, state, &old), invariant_of(cx, state, &new), kept_by(cx, step, [&old, &new])];
    ([old, new], cx.terms().all(known))
}
