//! Assignments. One that writes a field or a global may publish nodes, and must keep all invariants and the rely.

use super::access::{demand_readable, value};
use super::context::{Proof, Reasoner};
use super::demand::demand_after;
use super::equation::relate;
use super::events::Event;
use super::keep::{Updated, keep_all};
use super::publish::{demand_shared, publish};
use super::update::{Effect, update};
use crate::logic::{Term, Terms};
use crate::program::{Expr, ExprKind, GlobalId, Type};
use crate::proof::prover::{Duty, Exposure, Located, Lock};
use crate::proof::state::epoch::Change;
use crate::proof::state::evaluate::{other_thread, unknown};
use crate::proof::state::heap::{Pointer, Write};
use crate::proof::state::local::lock_is_kept;
use crate::proof::state::symbolic::State;

/// A place, with its pointer evaluated.
pub struct Target<'a> {
    pub place: &'a Expr,
    pub pointer: Option<Pointer>,
}

impl Target<'_> {
    /// Whether both are the same global, or the same field of one node.
    fn is(&self, terms: &mut Terms, other: &Self) -> Term {
        match (&self.place.kind, &other.place.kind, self.pointer.zip(other.pointer)) {
            (ExprKind::Global(a), ExprKind::Global(b), _) => Term::truth(a == b),
            (ExprKind::Field(_, a), ExprKind::Field(_, b), Some((x, y))) if (a, x.1) == (b, y.1) => {
                terms.equal(x.0, y.0)
            }
            _ => Term::FALSE,
        }
    }
}

/// Evaluates `places`, whose nodes must be owned.
pub fn targets<'t>(proof: &mut Proof<'_>, state: &mut State, places: &'t [Expr]) -> Vec<Target<'t>> {
    let target = |place: &'t Expr| {
        let pointer = place.base().and_then(|base| {
            if !demand_readable(proof, state, place) {
                // What a write does to a node that the proof never had is no second fault.
                proof.spoil(state, Term::TRUE);
            }
            if let Type::Pointer(ty) = base.ty { Some((value(proof, state, base), ty)) } else { None }
        });
        Target { place, pointer }
    };
    places.iter().map(target).collect()
}

/// Assigns all targets in one step, later ones last. `sources` are the expressions for the values, if there are any.
pub fn assign(proof: &mut Proof<'_>, state: &mut State, targets: &[Target<'_>], values: &[Term], sources: &[Expr]) {
    let touches_memory = targets.iter().any(|target| !matches!(target.place.kind, ExprKind::Variable(_)));
    if touches_memory && !state.is_dead() {
        store(proof, state, targets, values, sources);
    }
    for (target, &value) in targets.iter().zip(values) {
        if let ExprKind::Variable(variable) = target.place.kind {
            proof.set(state, variable, value);
        }
    }
}

fn store(proof: &mut Proof<'_>, state: &mut State, targets: &[Target<'_>], values: &[Term], sources: &[Expr]) {
    let writes = targets.iter().zip(values).filter_map(|(target, &value)| match target.place.kind {
        ExprKind::Field(_, field) => Some(Write { pointer: target.pointer?, field, value }),
        _ => None,
    });
    let writes: Vec<Write> = writes.collect();
    let Effect { before, footprint, moves_flow } = match writes.is_empty() {
        true => Effect { before: state.clone(), footprint: Some(Vec::new()), moves_flow: false },
        false => update(proof, state, &writes),
    };
    let (mut sound, mut sets_global) = (true, false);
    for (target, &value) in targets.iter().zip(values) {
        if let ExprKind::Global(global) = target.place.kind {
            sound &= set_global(proof, state, &before, global, value);
            sets_global = true;
        }
    }

    let stored = if proof.in_init { Vec::new() } else { stored_pointers(proof.terms(), state, targets, values) };
    let mut changed = publish(proof, state, &before, stored.iter().map(|it| it.1).collect());
    if proof.in_init && sets_global {
        // The local invariant may name the global.
        changed = (0..state.heap.nodes.len()).collect();
    }
    for (index, Located { pointer, guard }) in stored {
        demand_shared(proof, state, &before, pointer, guard, Exposure::Stored(sources.get(index)));
    }
    if !writes.is_empty() {
        proof.tell(state, Event::Written);
    }
    match footprint {
        None => forget_flows(proof, state),
        Some(footprint) if sound => {
            changed.extend(&footprint);
            changed.sort_unstable();
            changed.dedup();
            keep_all(proof, state, &Updated { before: &before, footprint: &footprint, changed: &changed, moves_flow });
        }
        Some(_) => {}
    }
    state.advance(before.moment(), Change::Step(state.heap.nodes.clone()));
}

/// The pointers that the targets put into shared memory, each with its position.
fn stored_pointers(terms: &mut Terms, state: &State, targets: &[Target<'_>], values: &[Term]) -> Vec<(usize, Located)> {
    let stored = targets.iter().zip(values).enumerate().filter_map(|(index, (target, &value))| {
        let Type::Pointer(ty) = target.place.ty else { return None };
        let when = match (&target.place.kind, target.pointer) {
            (ExprKind::Global(_), _) => Term::TRUE,
            (_, Some((holder, owner))) => state.heap.has(terms, holder, owner, |node| !node.fresh),
            _ => return None,
        };
        // Of two values for one place, only the later one is ever there.
        let when = targets[index + 1..].iter().fold(when, |when, later| {
            let same = target.is(terms, later);
            terms.and(when, !same)
        });
        Some((index, Located { pointer: (value, ty), guard: when }))
    });
    stored.collect()
}

fn set_global(proof: &mut Proof<'_>, state: &mut State, before: &State, global: GlobalId, value: Term) -> bool {
    let declared = &proof.declarations.globals[global];
    if declared.fixed_by.is_some() && !proof.in_init {
        return demand_after(proof, state, Some(before), vec![Duty::FixedGlobal(global).of(Term::FALSE)]);
    }
    let old = std::mem::replace(&mut state.globals[global], value);
    if declared.ty != Type::Thread || !proof.declarations.is_concurrent() || proof.in_init {
        return true;
    }
    let other = other_thread(proof.terms());
    let kept = lock_is_kept(proof.terms(), [old, value], other);
    demand_after(proof, state, Some(before), vec![Duty::Lock(Lock::Global(global)).of(kept)])
}

/// After an update without a footprint, no flow is known. The proof goes on only to find the later footprints.
fn forget_flows(cx: &mut Reasoner<'_>, state: &mut State) {
    for node in &mut state.heap.nodes {
        for (flow, declared) in cx.declarations.flows.iter().enumerate() {
            if node.fresh != Term::TRUE || !cx.axioms.strict[flow] {
                node.flow[flow] = unknown(cx.terms(), declared.ty());
            }
        }
    }
    state.heap.related = 0;
    state.heap.align(cx.terms(), 0);
    relate(cx, state);
}
