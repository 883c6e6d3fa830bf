//! Other threads: what they may do between two steps.
//!
//! The rely is reflexive and transitive, so one application of it stands for any number of their steps. It is
//! applied only when a step could tell the difference.

use super::access::{Reading, reach};
use super::consume::{Unpublished, goals};
use super::context::{Proof, Reasoner};
use super::equation::relate;
use super::events::Event;
use super::kept;
use super::paths::advance;
use super::unfold::assume_invariant;
use crate::logic::{self, Term, Terms};
use crate::program::{Assertion, Claim, Conjunct, Expr, ExprKind, StatementKind, Type};
use crate::proof::state::epoch::{Change, Moment};
use crate::proof::state::evaluate::{this_thread, unknown};
use crate::proof::state::frame::Frame;
use crate::proof::state::heap::{Heap, Node, Provenance, cases};
use crate::proof::state::rely::{Surroundings, lock_is_kept};
use crate::proof::state::symbolic::State;

/// Starts a step that evaluates `expressions` and assigns `places`.
pub fn begin_step(proof: &mut Proof<'_>, state: &mut State, expressions: &[&Expr], places: &[Expr]) {
    if !proof.others_act() {
        return;
    }
    let is_private = |base: &Expr| {
        let ExprKind::Variable(id) = base.kind else { return false };
        let entry = proof.variable(state, id).and_then(|pointer| state.heap.direct(pointer));
        entry.is_some_and(|index| state.heap.nodes[index].fresh == Term::TRUE)
    };
    let may_change = |part: &Expr| match (&part.kind, part.base().map(|base| base.ty)) {
        (ExprKind::Global(id), _) => proof.declarations.globals[*id].fixed_by.is_none(),
        (ExprKind::Field(base, field), Some(Type::Pointer(ty))) => {
            !proof.axioms.constant[ty][*field] && !is_private(base)
        }
        // Its fields are among its parts.
        (ExprKind::Element(_), _) => false,
        (kind, base) => base.is_some() || matches!(kind, ExprKind::Contents),
    };
    let silent = proof.axioms.strict.iter().all(|&strict| strict);
    let writes_shared = places.iter().any(|place| place.base().is_some_and(|base| !is_private(base) || !silent));
    if writes_shared || expressions.iter().any(|expr| expr.find(&may_change).is_some()) {
        begin_shared_step(proof, state);
    }
}

/// Starts the step of `statement`.
pub fn begin_statement(proof: &mut Proof<'_>, state: &mut State, statement: &StatementKind) {
    // These speak of pointers and of nodes that none of their expressions mentions.
    let is_about_many = |conjunct: &Conjunct| matches!(conjunct.claim, Claim::Path(_) | Claim::Forall(..));
    match statement {
        StatementKind::Loop(_) => {}
        StatementKind::Assert(assertion) if proof.others_act() && assertion.conjuncts.iter().any(is_about_many) => {
            begin_shared_step(proof, state)
        }
        _ => begin_step(proof, state, &statement.expressions(), statement.places()),
    }
}

fn begin_shared_step(proof: &mut Proof<'_>, state: &mut State) {
    catch_up(proof, state);
    state.stale = true;
}

pub fn others_are_due(proof: &Proof<'_>, state: &State) -> bool {
    proof.others_act() && state.stale && !state.is_dead()
}

/// Lets other threads act, unless they have had their turn since the last step.
pub fn catch_up(proof: &mut Proof<'_>, state: &mut State) {
    if others_are_due(proof, state) {
        unfold_successors(proof, state);
        let last = state.moment();
        forget_passed_nodes(proof.terms(), state);
        interfere(proof, state, last, None);
    }
}

/// Lets other threads act before `assertion` is handed over, also on the nodes that it turns shared.
pub fn stabilise(proof: &mut Proof<'_>, state: &mut State, assertion: &Assertion) {
    catch_up(proof, state);
    let unpublished = |state: &State| -> Vec<Term> {
        state.heap.nodes.iter().map(|node| node.fresh).filter(|&it| it != Term::FALSE).collect()
    };
    let before = unpublished(state);
    if proof.others_act()
        && !before.is_empty()
        && assertion.conjuncts.iter().any(|it| matches!(it.claim, Claim::Obj(_)))
    {
        state.heap.forget_names();
        goals(proof, state, assertion, Unpublished::TurnsShared);
        state.stale = unpublished(state) != before;
        catch_up(proof, state);
    }
}

/// Changes every shared node and every global that may change, in any way that keeps the rely and the invariant.
/// This ends the epoch, whose `last` moment the caller gives. The nodes of a `frame` come first in the heap, and have
/// their values from before it was split off.
pub fn interfere(proof: &mut Proof<'_>, state: &mut State, last: Moment, frame: Option<&Frame>) {
    let (declarations, axioms, before) = (proof.declarations, proof.axioms, state.moment());
    proof.havoc_assignable_globals(state);
    for index in 0..state.heap.nodes.len() {
        disturb(proof, state, index);
    }
    state.heap.align(proof.terms(), 0);
    let (this, globals) = (this_thread(proof.terms()), [before.globals.clone(), state.globals.clone()]);
    let anchors = axioms.anchors.iter().filter_map(|&id| match declarations.globals[id].ty {
        Type::Pointer(ty) => {
            Some((id, [(); 2].map(|()| Node::any(proof.terms(), declarations, (state.globals[id], ty)))))
        }
        _ => None,
    });
    let mut surroundings = Surroundings { anchors: anchors.collect(), globals };
    surroundings.read_from(proof.terms(), [&before.heap, &state.heap]);
    let framed = frame.map(|frame| {
        let anchors = surroundings.anchors.iter().map(|(id, [old, new])| {
            (*id, [Node::any(proof.terms(), declarations, (old.address, old.ty)), new.clone()])
        });
        let mut since =
            Surroundings { anchors: anchors.collect(), globals: [frame.globals.clone(), state.globals.clone()] };
        since.read_from(proof.terms(), [&frame.whole, &Heap::default()]);
        (frame, since)
    });
    let pairs = before.heap.nodes.iter().zip(&state.heap.nodes).enumerate();
    for (index, (old, new)) in pairs.filter(|(_, (old, _))| old.fresh != Term::TRUE) {
        let facts = match framed.as_ref().filter(|(frame, _)| index < frame.heap.nodes.len()) {
            Some((frame, since)) => kept::in_frame(proof, [old, new], since, frame.writes.as_ref()),
            None => kept::by_others(proof, [old, new], &surroundings),
        };
        let shared = old.is_shared(proof.terms());
        facts.into_iter().for_each(|fact| proof.assume_if(state, shared, fact));
        assume_invariant(proof, state, new);
    }
    for (id, _) in declarations.globals.iter().enumerate().filter(|(_, global)| global.ty == Type::Thread) {
        let kept = lock_is_kept(proof.terms(), [before.globals[id], state.globals[id]], this);
        proof.assume(state, kept);
    }
    (state.heap.related, state.stale) = (0, false);
    relate(proof, state);
    let change = Change::Interference(state.globals.clone());
    advance(proof, state, last, change);
    proof.tell(state, Event::Interfered(&before));
}

fn disturb(cx: &mut Reasoner<'_>, state: &mut State, index: usize) {
    let mut node = state.heap.nodes[index].clone();
    if node.fresh == Term::TRUE {
        return;
    }
    for (id, field) in cx.declarations.structs[node.ty].fields.iter().enumerate() {
        if !cx.axioms.constant[node.ty][id] {
            let value = unknown(cx.terms(), field.ty);
            if let Type::Pointer(ty) = field.ty {
                cx.shared_from_birth(state, (value, ty));
            }
            node.fields[id] = cx.terms().ite(node.fresh, node.fields[id], value);
        }
    }
    for (flow, declared) in node.flow.iter_mut().zip(&cx.declarations.flows) {
        let value = unknown(cx.terms(), declared.ty());
        *flow = cx.terms().ite(node.fresh, *flow, value);
    }
    state.heap.nodes[index] = node;
}

/// Unfolds the nodes that variables have just been moved to. What the edge says of them may last, but the edge not.
pub fn unfold_successors(proof: &mut Proof<'_>, state: &mut State) {
    for (id, variable) in proof.site.scope.function.variables.iter().enumerate() {
        let (Some(pointer), Type::Pointer(ty)) = (proof.variable(state, id), variable.ty) else {
            continue;
        };
        let is_field = |pointer| state.heap.nodes.iter().any(|node| node.fields.contains(&pointer));
        let just_read = match proof.terms().node(pointer) {
            logic::Node::Ite(_, a, b) => [pointer, a, b].into_iter().any(is_field),
            _ => is_field(pointer),
        };
        if proof.site.scope.followed[id] && just_read && state.heap.entry(pointer).is_none() {
            let name = Expr::new(variable.span, variable.ty, ExprKind::Variable(id));
            reach(proof, state, &mut Reading::default(), &name, (pointer, ty));
        }
    }
    relate(proof, state);
}

/// Drops the unfolded nodes that no variable or global can point to, and at which no run ends. They stay part of `Obj(..)`.
fn forget_passed_nodes(terms: &Terms, state: &mut State) {
    let ends = state.runs.iter().map(|run| &run.to);
    let pointers: Vec<Term> = state.variables.iter().flatten().chain(&state.globals).chain(ends).copied().collect();
    let live = cases(terms, pointers, |pointer| state.heap.direct(pointer).is_some());
    // The inflows are derived anew right after this.
    state.heap.nodes.retain(|node| {
        node.label.kind != Provenance::Passing || node.named != Term::FALSE || live.contains(&node.address)
    });
}
