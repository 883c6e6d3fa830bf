//! Assignments. One that writes a field or a global may publish nodes, and must keep all invariants and the rely.

use super::access::{demand_readable, locate, value};
use super::context::{Proof, Reasoner};
use super::demand::demand_after;
use super::effect::Effect;
use super::equation::relate;
use super::events::Event;
use super::keep::{Updated, keep_all};
use super::operation::take_effect;
use super::paths::advance;
use super::publish::{demand_shared, publish};
use super::unfold::unfold;
use super::unlink;
use super::update::update;
use super::writes::demand_allowed;
use crate::logic::{Term, Terms};
use crate::program::{Expr, ExprKind, GlobalId, Type};
use crate::proof::prover::{Duty, Excess, Exposure, Located, Lock};
use crate::proof::state::epoch::Change;
use crate::proof::state::evaluate::{other_thread, unknown};
use crate::proof::state::heap::{NamedNodes, Pointer, Write};
use crate::proof::state::rely::lock_is_kept;
use crate::proof::state::store::{Location, Store};
use crate::proof::state::symbolic::State;

/// A place, with its pointer evaluated.
pub struct Target<'a> {
    pub place: &'a Expr,
    pub pointer: Option<Pointer>,
    /// If it is an element, each field that it may be, with the condition under which it is.
    elements: Vec<(&'a Expr, Term)>,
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
        let elements = if let ExprKind::Element(_) = place.kind { locate(proof, state, place) } else { Vec::new() };
        Target { place, pointer, elements }
    };
    places.iter().map(target).collect()
}

/// Assigns all targets in one step, later ones last. `sources` are the expressions for the values, if there are any.
pub fn assign<'a>(
    proof: &mut Proof<'a>,
    state: &mut State,
    targets: &[Target<'_>],
    values: &[Term],
    sources: &'a [Expr],
) {
    let mut stores = Vec::new();
    for (index, (target, &value)) in targets.iter().zip(values).enumerate().filter(|_| !state.is_dead()) {
        let itself = target.elements.is_empty().then_some((target.place, Term::TRUE));
        for (place, when) in target.elements.iter().copied().chain(itself) {
            let (location, effect) = match (&place.kind, target.pointer) {
                (&ExprKind::Field(_, field), Some(pointer)) => {
                    (Location::Field(pointer, field), Excess::Field(pointer.1, field))
                }
                (&ExprKind::Global(id), _) => (Location::Global(id), Excess::Global(id)),
                _ => continue,
            };
            demand_allowed(proof, state, effect, when);
            stores.push(Store { location, ty: place.ty, value, when, source: sources.get(index) });
        }
    }
    match &mut proof.site.batch {
        Some(batch) => {
            let terms = proof.reasoner.terms();
            batch.extend(stores.into_iter().map(|store| Store { when: terms.and(state.path, store.when), ..store }))
        }
        None if stores.is_empty() => {}
        None => commit(proof, state, &stores),
    }
    for (target, &value) in targets.iter().zip(values) {
        if let ExprKind::Variable(variable) = target.place.kind {
            proof.set(state, variable, value);
        }
    }
}

/// Makes `stores` as one update.
pub fn commit(proof: &mut Proof<'_>, state: &mut State, stores: &[Store<'_>]) {
    let writes: Vec<Write> = stores.iter().filter_map(Store::write).collect();
    let mut unlinked = None;
    if let Some(unlinking) = unlink::find(proof, state, &writes) {
        let (mut after, named) = (state.clone(), NamedNodes::of(proof.terms(), &state.heap));
        let (path, entries) = (unlinking.whole.path, unlinking.whole.heap.nodes.clone());
        if let Some(effect) = unlink::apply(proof, &mut after, unlinking) {
            conclude(proof, &mut after, stores, effect);
            // The entries that might have been members have gone back into `Obj(..)`, but names last.
            for node in entries.into_iter().filter(|node| node.named != Term::FALSE) {
                if after.heap.entry(node.address).is_none() {
                    unfold(proof, &mut after, (node.address, node.ty), node.label);
                }
            }
            relate(proof, &mut after);
            after.heap.restore_names(proof.terms(), &named);
            state.path = proof.terms().and(state.path, !path);
            unlinked = Some(after);
        }
    }
    let effect = match writes.is_empty() {
        true => Effect::bounded(state.clone(), Some(Vec::new()), Vec::new()),
        false => update(proof, state, &writes),
    };
    conclude(proof, state, stores, effect);
    unlinked.into_iter().for_each(|after| state.merge(proof.terms(), after));
}

/// Assigns the globals, publishes, and demands all that an update must keep.
fn conclude(proof: &mut Proof<'_>, state: &mut State, stores: &[Store<'_>], effect: Effect) {
    let Effect { before, last, footprint, moved, beyond, representatives } = effect;
    let (mut sound, mut sets_global) = (true, false);
    for store in stores {
        if let Location::Global(global) = store.location {
            sound &= set_global(proof, state, &before, global, store);
            sets_global = true;
        }
    }

    let stored = if proof.in_init { Vec::new() } else { stored_pointers(proof.terms(), state, stores) };
    let mut changed = publish(proof, state, &before, stored.iter().map(|it| it.1).collect());
    if proof.in_init && sets_global {
        // The local invariant may name the global.
        changed = (0..state.heap.nodes.len()).collect();
    }
    for (index, Located { pointer, guard }) in stored {
        demand_shared(proof, state, &before, pointer, guard, Exposure::Stored(stores[index].source));
    }
    if last.is_none() && stores.iter().any(|store| store.write().is_some()) {
        proof.tell(state, Event::Written);
    }
    let last = last.unwrap_or_else(|| before.moment());
    if footprint.is_none() {
        forget_flows(proof, state);
    }
    let change = match beyond {
        Some(beyond) => Change::WideStep(state.heap.nodes.clone(), beyond),
        None => Change::Step(state.heap.nodes.clone()),
    };
    match footprint {
        Some(footprint) if sound => {
            changed.extend(&footprint);
            changed.sort_unstable();
            changed.dedup();
            let update = Updated {
                before: &before,
                footprint: &footprint,
                changed: &changed,
                moved: &moved,
                beyond: &representatives,
            };
            let is_kept = keep_all(proof, state, &update);
            advance(proof, state, last, change);
            take_effect(proof, state, is_kept.then_some(&update));
        }
        _ => {
            advance(proof, state, last, change);
            take_effect(proof, state, None);
        }
    }
}

/// The pointers that `stores` put into shared memory, each with its position.
fn stored_pointers(terms: &mut Terms, state: &State, stores: &[Store<'_>]) -> Vec<(usize, Located)> {
    let stored = stores.iter().enumerate().filter_map(|(index, store)| {
        let Type::Pointer(ty) = store.ty else { return None };
        let shared = match store.location {
            Location::Global(_) => Term::TRUE,
            Location::Field((holder, owner), _) => state.heap.has(terms, holder, owner, |node| !node.fresh),
        };
        // Of two values for one place, only the later one is ever there.
        let guard = stores[index + 1..].iter().fold(terms.and(store.when, shared), |guard, later| {
            let overwrites = later.hits(terms, store.location);
            terms.and(guard, !overwrites)
        });
        Some((index, Located { pointer: (store.value, ty), guard }))
    });
    stored.collect()
}

fn set_global(proof: &mut Proof<'_>, state: &mut State, before: &State, global: GlobalId, store: &Store<'_>) -> bool {
    let (declared, old) = (&proof.declarations.globals[global], state.globals[global]);
    if declared.fixed_by.is_some() && !proof.in_init {
        return demand_after(proof, state, Some(before), vec![Duty::FixedGlobal(global).of(!store.when)]);
    }
    state.globals[global] = proof.terms().ite(store.when, store.value, old);
    if declared.ty != Type::Thread || !proof.declarations.is_concurrent() || proof.in_init {
        return true;
    }
    let other = other_thread(proof.terms());
    let kept = lock_is_kept(proof.terms(), [old, state.globals[global]], other);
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
