//! Statements, one after the other. Branches split the state, and their ends are merged.

use super::access::{value, values};
use super::allocate::allocate;
use super::assign::{assign, commit, targets};
use super::consume::check;
use super::context::Proof;
use super::events::{Event, Question};
use super::init::Aside;
use super::interfere::{begin_statement, catch_up, others_are_due, unfold_successors};
use super::operation::demand_result;
use super::relation::lawful;
use super::stub::stub;
use super::{call, init, inline};
use crate::logic::{Term, Undecided};
use crate::program::{Assertion, Block, Expr, ExprKind, FunctionId, Loop, Statement, StatementKind, VariableId};
use crate::proof::prover::Promise;
use crate::proof::state::evaluate::this_thread;
use crate::proof::state::symbolic::State;

/// A walk through a function's statements.
pub struct Run<'r, 'a> {
    pub proof: Proof<'a>,
    /// The states that have left the innermost loop, and the innermost function.
    pub breaks: Vec<State>,
    pub returns: Vec<State>,
    /// The states that have left the round of the innermost loop.
    pub(super) continues: Vec<State>,
    /// In `__init__`, the frames of the open loops.
    pub(super) asides: Vec<Aside>,
    loops: &'r dyn LoopRule<'a>,
}

/// How a walk gets through a loop.
pub trait LoopRule<'a> {
    /// Takes `state` from before the loop, once other threads have had their turn, to after it.
    fn repeat(&self, run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop);
}

impl<'r, 'a> Run<'r, 'a> {
    pub fn new(proof: Proof<'a>, loops: &'r dyn LoopRule<'a>) -> Self {
        Self { proof, breaks: Vec::new(), returns: Vec::new(), continues: Vec::new(), asides: Vec::new(), loops }
    }
}

/// Runs the body of the function in scope, and gives the states in which it ends. One that falls off the end has any results.
pub fn body(run: &mut Run<'_, '_>, state: &mut State) -> Vec<State> {
    let outer = std::mem::take(&mut run.returns);
    if let Some(body) = &run.proof.site.scope.function.body {
        block(run, state, body);
    }
    if !state.is_dead() {
        run.proof.havoc_results(state);
        demand_result(&mut run.proof, state);
        run.returns.push(state.leave());
    }
    std::mem::replace(&mut run.returns, outer)
}

pub fn block<'a>(run: &mut Run<'_, 'a>, state: &mut State, block: &'a Block) {
    run.proof.tell(state, Event::BlockStarts(block.span));
    for whole @ Statement { span, kind } in &block.statements {
        if let (Err(reason), false) = (run.proof.ask().check_size(), state.is_dead()) {
            run.proof.leave_open(state, Question::Continuation, &reason);
            state.path = Term::FALSE;
        }
        if state.is_dead() {
            break;
        }
        run.proof.site.at = *span;
        run.proof.tell(state, Event::StatementStarts(whole));
        statement(run, state, kind);
        run.proof.tell(state, Event::StatementEnds(*span));
    }
    run.proof.tell(state, Event::BlockEnds);
    block.declared.iter().for_each(|variable| state.variables[run.proof.site.scope.base + variable] = None);
}

fn statement<'a>(run: &mut Run<'_, 'a>, state: &mut State, kind: &'a StatementKind) {
    let proof = &mut run.proof;
    begin_statement(proof, state, kind);
    match kind {
        StatementKind::Declare(variable) => proof.havoc(state, *variable),
        StatementKind::Assign { places, values: sources } => {
            let (targets, values) = (targets(proof, state, places), values(proof, state, sources));
            assign(proof, state, &targets, &values, sources);
        }
        StatementKind::Malloc { variable, ty, name } => {
            let address = allocate(proof, state, *ty, name);
            proof.set(state, *variable, address);
        }
        StatementKind::Cas { result, places, expected, values } => {
            cas(proof, state, *result, [places, expected, values])
        }
        StatementKind::Call { function, arguments, results } => invoke(run, state, *function, arguments, results),
        StatementKind::If { condition, then, otherwise } => {
            let mut others = branch(proof, state, condition);
            block(run, state, then);
            block(run, &mut others, otherwise);
            state.merge(run.proof.terms(), others);
        }
        StatementKind::Loop(repetition) => {
            proof.site.at = repetition.head;
            catch_up(proof, state);
            run.loops.repeat(run, state, repetition);
            repetition
                .counters
                .iter()
                .for_each(|variable| state.variables[run.proof.site.scope.base + variable] = None);
        }
        StatementKind::Choose(blocks) => choose(run, state, blocks),
        StatementKind::Atomic(body) => atomic(run, state, body),
        StatementKind::Update(body) => batch(run, state, body),
        StatementKind::Spread(spreads, body) => {
            proof.site.spreads = spreads.iter().map(|spread| lawful(proof, state, spread)).collect();
            block(run, state, body);
            run.proof.site.spreads.clear();
        }
        StatementKind::Stub(ty, field) => stub(proof, state, *ty, *field),
        StatementKind::Break => run.breaks.push(state.leave()),
        StatementKind::Continue => run.continues.push(state.leave()),
        StatementKind::Return(results) => {
            for (variable, value) in proof.site.scope.function.result_variables().zip(values(proof, state, results)) {
                proof.set(state, variable, value);
            }
            demand_result(proof, state);
            run.returns.push(state.leave());
        }
        StatementKind::Assume(fact) => {
            let fact = value(proof, state, fact);
            proof.assume(state, fact);
        }
        StatementKind::Assert(assertion) => assert(proof, state, assertion),
        StatementKind::Lock(lock) => {
            // Taking a lock waits until it is free.
            let (targets, holder) = (targets(proof, state, std::slice::from_ref(lock)), value(proof, state, lock));
            let (free, this) = (proof.terms().equal(holder, Term::NULL), this_thread(proof.terms()));
            proof.assume(state, free);
            assign(proof, state, &targets, &[this], &[]);
        }
        StatementKind::Unlock(lock) => {
            let targets = targets(proof, state, std::slice::from_ref(lock));
            assign(proof, state, &targets, &[Term::NULL], &[]);
        }
    }
    if matches!(kind, StatementKind::Update(_)) || kind.assigned_globals().next().is_some() {
        init::keep_asides(&mut run.proof, state, &run.asides);
    }
}

/// Keeps the paths on which `condition` holds, and gives the others.
pub fn branch(proof: &mut Proof<'_>, state: &mut State, condition: &Expr) -> State {
    let value = value(proof, state, condition);
    let others = state.split(proof.terms(), value);
    if !proof.terms().is_constant(value) {
        proof.tell(state, Event::Branched(condition, true));
        proof.tell(&others, Event::Branched(condition, false));
    }
    others
}

fn choose<'a>(run: &mut Run<'_, 'a>, state: &mut State, blocks: &'a [Block]) {
    let (mut rest, span) = (state.leave(), run.proof.site.at);
    for (index, branch) in blocks.iter().enumerate() {
        let pick = if index + 1 < blocks.len() { run.proof.terms().fresh_bool() } else { Term::TRUE };
        let mut chosen = rest.split(run.proof.terms(), !pick);
        run.proof.site.at = span;
        run.proof.tell(&chosen, Event::Chose(index));
        block(run, &mut chosen, branch);
        state.merge(run.proof.terms(), chosen);
    }
}

fn atomic<'a>(run: &mut Run<'_, 'a>, state: &mut State, body: &'a Block) {
    catch_up(&mut run.proof, state);
    let outer = std::mem::replace(&mut run.proof.site.atomic, true);
    let earlier = [&run.breaks, &run.continues, &run.returns].map(Vec::len);
    block(run, state, body);
    run.proof.site.atomic = outer;
    let jumps = [&mut run.breaks, &mut run.continues, &mut run.returns].into_iter().zip(earlier);
    jumps.flat_map(|(states, earlier)| &mut states[earlier..]).chain([state]).for_each(|it| it.stale = true);
}

/// An `@update`. Its stores are collected, and made at its end. Until then the heap, of which the invariants are known,
/// stays as it was, and reads look through the stores.
fn batch<'a>(run: &mut Run<'_, 'a>, state: &mut State, body: &'a Block) {
    if run.proof.site.batch.is_some() {
        return block(run, state, body);
    }
    catch_up(&mut run.proof, state);
    let (span, path) = (run.proof.site.at, state.path);
    run.proof.site.batch = Some(Vec::new());
    atomic(run, state, body);
    let mut stores = run.proof.site.batch.take().unwrap_or_default();
    if !state.is_dead() && !stores.is_empty() {
        // Nothing jumps out of it, so its paths are those that it started with.
        (state.path, run.proof.site.at) = (path, span);
        stores.iter_mut().filter(|store| store.when == path).for_each(|store| store.when = Term::TRUE);
        commit(&mut run.proof, state, &stores);
    }
}

/// A `CAS` may fail even if it finds what it expects.
fn cas<'a>(
    proof: &mut Proof<'a>,
    state: &mut State,
    result: VariableId,
    [places, expected, sources]: [&'a Vec<Expr>; 3],
) {
    let targets = targets(proof, state, places);
    let [found, expected, values] = [places, expected, sources].map(|expressions| values(proof, state, expressions));
    let succeeds = proof.terms().fresh_bool();
    let failed = state.split(proof.terms(), succeeds);
    for (found, expected) in found.into_iter().zip(expected) {
        let matches = proof.terms().identical(found, expected);
        proof.assume(state, matches);
    }
    assign(proof, state, &targets, &values, sources);
    state.merge(proof.terms(), failed);
    proof.set(state, result, succeeds);
}

fn invoke(run: &mut Run<'_, '_>, state: &mut State, callee: FunctionId, arguments: &[Expr], results: &[VariableId]) {
    let function = &run.proof.program.functions[callee];
    let Some(contract) = &function.contract else { unreachable!("a caller of a broken function is not checked") };
    let proof = &mut run.proof;
    let (values, base, span) = (values(proof, state, arguments), state.variables.len(), proof.site.at);
    state.variables.extend(values.into_iter().map(Some));
    state.variables.resize(base + function.variables.len(), None);
    if !function.inline && others_are_due(proof, state) {
        unfold_successors(proof, state);
    }
    let precondition = Promise::Precondition(arguments, proof.printer());
    proof.site.push(function, base);
    if function.inline {
        proof.site.calls.push(span);
        let first_new = proof.next_address;
        inline::enter(proof, state, contract, precondition);
        for mut last in body(run, state) {
            inline::leave(&mut run.proof, &mut last, contract, first_new);
            state.merge(run.proof.terms(), last);
        }
        run.proof.site.calls.pop();
    } else {
        call::call(proof, state, callee, contract, precondition);
    }
    let site = &mut run.proof.site;
    site.pop();
    site.at = span;
    for (&result, variable) in results.iter().zip(function.result_variables()) {
        state.variables[site.scope.base + result] = state.variables[base + variable];
    }
    state.variables.truncate(base);
}

fn assert(proof: &mut Proof<'_>, state: &mut State, assertion: &Assertion) {
    match state.named_by_guess.zip(assertion.expressions().find_map(present_inflow)) {
        Some((head, inflow)) => {
            let reason = Undecided::Because("it depends on a guess".to_owned());
            proof.leave_open(state, Question::Naming { inflow: inflow.span, head }, &reason);
        }
        None => check(proof, state, assertion, Promise::Assertion),
    }
}

/// A read of `_inflow` in `expr`, other than under `old`.
fn present_inflow(expr: &Expr) -> Option<&Expr> {
    match expr.kind {
        ExprKind::Inflow(..) => Some(expr),
        ExprKind::Old(_) => None,
        _ => expr.children().iter().find_map(present_inflow),
    }
}
