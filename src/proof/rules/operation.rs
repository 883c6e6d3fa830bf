//! Operations on the set. Either one update of an operation changes `Contents`, by its key and as its result says, or
//! none does and the result was true of `Contents` at some moment since the call. That moment is where it takes place.

use super::context::Proof;
use super::demand::demand;
use super::effects::{touch, touch_flow};
use super::equation::relate;
use super::events::Event;
use super::expansion::walk_expanded;
use super::hindsight::{follow, follow_back};
use super::keep::Updated;
use super::keep::contents::{difference, operation, owed_flow};
use super::lemmas::with_named_nodes;
use super::once::needs_sightings;
use crate::logic::Term;
use crate::program::{Expr, ExprKind, Function, FunctionId, Loop, OperationKind, Program, StatementKind, Type, Writes};
use crate::proof::prover::{Duty, SetDuty};
use crate::proof::state::past::Trail;
use crate::proof::state::set::{answers, is_proper, proper_keys};
use crate::proof::state::symbolic::State;

/// Starts to keep as much of the past as the function needs. The key of an operation is a proper one.
pub fn begin(proof: &mut Proof<'_>, state: &mut State) {
    let (function, rules) = (proof.site.scope.function, proof.axioms.set);
    if !proof.declarations.search_structure
        && !states(proof.program, function, &|it| matches!(it.kind, ExprKind::Once(_)))
    {
        return;
    }
    let states = |wanted: &dyn Fn(&Expr) -> bool| states(proof.program, function, wanted);
    let (reads_set, looks_back) =
        (states(&|it| matches!(it.kind, ExprKind::Contents)), states(&|it| matches!(it.kind, ExprKind::Once(_))));
    state.past.sightings = states(&|it| needs_sightings(it, rules.flow)).then(Vec::new);
    let is_exact = rules.is_trusted && !proof.declarations.is_concurrent();
    state.past.contents = (reads_set || is_exact).then(|| proof.terms().fresh_set());
    let operation = function.operation().filter(|_| rules.is_trusted);
    for (id, key) in (0..function.parameters).filter_map(|id| Some((id, state.variables[id]?))).collect::<Vec<_>>() {
        let is_key = operation.is_some_and(|it| it.key == id);
        if is_key {
            let proper = is_proper(proof.terms(), key);
            proof.assume(state, proper);
        }
        if is_key && rules.is_owed || looks_back && function.variables[id].ty == Type::Data {
            state.past.trail(key);
        }
    }
}

/// Whether `function`, an `inline` one that it expands, or a callee states something `wanted`.
fn states(program: &Program, function: &Function, wanted: &dyn Fn(&Expr) -> bool) -> bool {
    let mut found = function.states(wanted);
    walk_expanded(program, function, &mut |statement| {
        if let StatementKind::Call { function, .. } = statement.kind {
            let callee = &program.functions[function];
            let mut clauses =
                callee.contract.iter().flat_map(|it| it.requires.expressions().chain(it.ensures.expressions()));
            found = found
                || if callee.inline { callee.states(wanted) } else { clauses.any(|it| it.find(wanted).is_some()) };
        }
    });
    found
}

/// An operation needs a `Contents` that has a meaning.
pub fn demand_defined(proof: &mut Proof<'_>, state: &State) {
    if proof.axioms.set.is_owed && proof.axioms.set.flow.is_none() && proof.site.scope.function.operation().is_some() {
        demand(proof, &mut state.clone(), vec![Duty::Set(SetDuty::Defined).of(Term::FALSE)]);
    }
}

/// At the end of `__init__`, each proper key rests at a node that does not contain it.
pub fn demand_empty(proof: &mut Proof<'_>, state: &mut State) {
    state.past.contents = state.past.contents.map(|_| proof.terms().fresh_set());
    if let Some(flow) = owed_flow(proof) {
        let (declarations, terms) = (proof.declarations, proof.terms());
        let (keys, [absent, _]) = (proper_keys(terms), answers(terms, declarations, flow, &state.heap.nodes));
        let claim = terms.implies(keys, absent);
        let claim = terms.forall(claim);
        demand(proof, state, vec![Duty::Set(SetDuty::StartsEmpty).of(claim)]);
    }
}

/// Gives the set its value after an update, which has `kept` all that it must or else had an error.
pub fn take_effect(proof: &mut Proof<'_>, state: &mut State, kept: Option<&Updated<'_>>) {
    let is_known = |update: &&Updated<'_>| !proof.in_init && (update.beyond.is_empty() || owed_flow(proof).is_some());
    let operation = operation(proof);
    let (Some(flow), Some(update)) = (proof.axioms.set.flow, kept.filter(is_known)) else {
        state.past.contents = state.past.contents.map(|_| proof.terms().fresh_set());
        state.past.excused = if kept.is_none() { Term::TRUE } else { state.past.excused };
        return;
    };
    if state.past.contents.is_none() && operation.is_none() {
        return;
    }
    let ([lost, gained], terms) = (difference(proof, flow, state, update), proof.terms());
    let changed = terms.or(lost, gained);
    state.past.contents = state.past.contents.map(|contents| terms.ite(changed, gained, contents));
    if let Some((_, key)) = operation {
        let takes_effect = terms.contains(changed, key);
        if !proof.knows(state, !takes_effect) {
            state.past.done = proof.terms().or(state.past.done, takes_effect);
            proof.tell(state, Event::TakesEffect);
        }
    }
}

/// Demands that the result is right, if the function in scope is the operation and has just set it.
pub fn demand_result(proof: &mut Proof<'_>, state: &mut State) {
    let Some((operation, key)) = operation(proof).filter(|_| proof.site.calls.is_empty()) else { return };
    let result = proof.site.scope.function.result_variables().next().and_then(|it| proof.variable(state, it));
    let (Some(result), earlier) = (result, state.past.trail(key).clone()) else { return };
    let judge = |proof: &mut Proof<'_>, state: &State| {
        let (mut trail, mut present) = (earlier.clone(), Trail::new(key));
        [&mut trail, &mut present].into_iter().for_each(|it| follow(proof, it, &state.heap, state.past.contents));
        follow_back(proof, &mut trail, state);
        let (terms, [absent, contained]) = (proof.terms(), trail.seen);
        let idle = match operation.kind {
            OperationKind::Contains => terms.ite(result, contained, absent),
            OperationKind::Add => terms.and(!result, contained),
            OperationKind::Remove => terms.and(!result, absent),
        };
        let right = terms.ite(state.past.done, result, idle);
        (terms.or(state.past.excused, right), trail, present)
    };
    let (mut claim, mut trail, mut present) = judge(proof, state);
    if !proof.knows(state, claim) {
        let mut wider = with_named_nodes(proof, state);
        relate(proof, &mut wider);
        (claim, trail, present) = judge(proof, &wider);
    }
    if demand(proof, state, vec![Duty::Set(SetDuty::Result).of(claim)]) {
        proof.tell(state, Event::Answered { result, trail: &trail, present: &present });
    }
}

fn leads_to_operation(program: &Program, function: FunctionId) -> bool {
    program.functions[function].operation().is_some() || program.reaches_operation(function).is_some()
}

/// Whether the set is the same after a call or some rounds of a loop, which make `writes` and may call an operation.
fn is_kept(proof: &Proof<'_>, writes: Option<&Writes>, calls_operation: bool) -> bool {
    let (declarations, Some(flow)) = (proof.declarations, proof.axioms.set.flow) else { return false };
    let is_idle = |writes| {
        !touch_flow(declarations, writes, flow)
            && declarations.contains.iter().all(|it| !touch(declarations, writes, &it.body))
    };
    !proof.others_act()
        && !proof.in_init
        && (writes.is_some_and(is_idle) || owed_flow(proof).is_some() && !calls_operation)
}

/// Whether the set is the same at the head of each round. One that changes it is the last.
pub fn loop_keeps_contents(proof: &Proof<'_>, repetition: &Loop, writes: Option<&Writes>) -> bool {
    let mut calls_operation = false;
    repetition.walk(&mut |statement| {
        calls_operation |= matches!(statement.kind, StatementKind::Call { function, .. } if leads_to_operation(proof.program, function));
    });
    is_kept(proof, writes, calls_operation)
}

/// What a call of `callee`, whose scope is open, owes to the operations.
pub fn demand_of_call(proof: &mut Proof<'_>, state: &mut State, callee: FunctionId) {
    if proof.axioms.set.is_owed && leads_to_operation(proof.program, callee) {
        let may_call = proof.site.root().function.operation().is_none() && !proof.in_init;
        let key = proof.site.scope.function.operation().and_then(|it| proof.variable(state, it.key));
        let proper = key.map_or(Term::TRUE, |key| is_proper(proof.terms(), key));
        demand(
            proof,
            state,
            vec![Duty::Set(SetDuty::NoNesting).of(Term::truth(may_call)), Duty::Set(SetDuty::ProperKey).of(proper)],
        );
    }
}

/// What is known of the set once `callee` has its results, if it was `earlier` before the call.
pub fn learn_from_call(proof: &mut Proof<'_>, state: &mut State, callee: FunctionId, earlier: Option<Term>) {
    let function = proof.site.scope.function;
    let writes = function.contract.as_ref().and_then(|it| it.writes.as_ref());
    if is_kept(proof, writes, leads_to_operation(proof.program, callee)) {
        state.past.contents = earlier;
    }
    let Some(operation) = function.operation().filter(|_| proof.axioms.set.is_trusted) else { return };
    let result = function.result_variables().next().and_then(|it| proof.variable(state, it));
    let (Some(key), Some(result)) = (proof.variable(state, operation.key), result) else { return };
    let (is_alone, terms) = (!proof.declarations.is_concurrent(), proof.terms());
    let only = terms.interval([key; 2], [true; 2]);
    // Whether the key was in the set just before the operation took place, and just after.
    let (was, is) = match operation.kind {
        OperationKind::Contains => (result, result),
        OperationKind::Add => (!result, Term::TRUE),
        OperationKind::Remove => (result, Term::FALSE),
    };
    [was, is].into_iter().for_each(|has| state.past.trail(key).see(terms, [!has, has]));
    if let Some(earlier) = earlier.filter(|_| is_alone) {
        let had = terms.contains(earlier, key);
        let agrees = terms.equal(had, was);
        state.past.contents = Some(terms.ite(only, is, earlier));
        proof.assume(state, agrees);
    }
}
