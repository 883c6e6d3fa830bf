//! An update leaves `Contents` as it is, unless it is the one with which an operation adds or removes its key.
//!
//! No key rests at two nodes, before or after. So the set changes by just what the changed nodes lose and gain.

use super::updated::Updated;
use crate::logic::Term;
use crate::program::{FlowId, Operation, OperationKind};
use crate::proof::prover::{Duty, Obligation, SetDuty};
use crate::proof::rules::context::Proof;
use crate::proof::state::set::answers;
use crate::proof::state::symbolic::State;

/// The flow that decides the set, if this proof answers for the changes to that. An `inline` function's callers do.
pub fn owed_flow(proof: &Proof<'_>) -> Option<FlowId> {
    proof.axioms.set.flow.filter(|_| proof.axioms.set.is_owed && !proof.in_init && !proof.site.root().function.inline)
}

/// The operation that is being proved, with its key.
pub fn operation(proof: &Proof<'_>) -> Option<(Operation, Term)> {
    let root = proof.site.root();
    let operation = root.function.operation().filter(|_| owed_flow(proof).is_some())?;
    Some((operation, root.entry.as_ref()?.variables[operation.key]?))
}

/// The keys that the set loses at the changed entries, and those that it gains.
pub fn difference(proof: &mut Proof<'_>, flow: FlowId, state: &State, update: &Updated<'_>) -> [Term; 2] {
    let (declarations, terms) = (proof.declarations, proof.terms());
    let [old, new] = [update.before, state]
        .map(|state| answers(terms, declarations, flow, update.changed.iter().map(|&it| &state.heap.nodes[it]))[1]);
    [terms.and(old, !new), terms.and(new, !old)]
}

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let Some(flow) = owed_flow(proof) else { return Vec::new() };
    let ([lost, gained], operation) = (difference(proof, flow, state, update), operation(proof));
    let (declarations, terms, mut obligations) = (proof.declarations, proof.terms(), Vec::new());
    for nodes in update.beyond {
        let [old, new] = nodes.each_ref().map(|node| answers(terms, declarations, flow, [node])[1]);
        obligations.push(Duty::Set(SetDuty::NoEffectBeyond).of(terms.identical(old, new)));
    }
    let [mut may_lose, mut may_gain] = [Term::FALSE; 2];
    match operation.map(|(operation, key)| (operation.kind, terms.interval([key; 2], [true; 2]))) {
        Some((OperationKind::Add, key)) => may_gain = key,
        Some((OperationKind::Remove, key)) => may_lose = key,
        Some((OperationKind::Contains, _)) | None => {}
    }
    let (excess, changed) = ([terms.and(lost, !may_lose), terms.and(gained, !may_gain)], terms.or(lost, gained));
    let (duty, excess, idle) = (SetDuty::Effect(excess[0]), terms.any(excess), terms.forall(!changed));
    obligations.push(Duty::Set(duty).of(terms.forall(!excess)));
    obligations.push(Duty::Set(SetDuty::OneEffect).of(terms.implies(state.past.done, idle)));
    obligations
}
