//! Loops. The body is checked once, from the invariant, and all else is its frame.

use super::access::demand_accesses;
use super::consume::consume;
use super::context::Proof;
use super::demand::demand;
use super::effects;
use super::events::Event;
use super::execute::{LoopRule, Run, block, branch};
use super::frame::{compose, hand_over};
use super::init::{self, Aside};
use super::interfere::{begin_step, catch_up, stabilise};
use super::operation::loop_keeps_contents;
use super::produce::produce;
use crate::logic::Term;
use crate::program::{Assertion, Claim, Declarations, Expr, ExprKind, Loop, LoopKind, StatementKind, VariableId};
use crate::proof::prover::{Duty, Promise, SetDuty};
use crate::proof::state::frame::Frame;
use crate::proof::state::heap::NamedNodes;
use crate::proof::state::scope::Place;
use crate::proof::state::symbolic::State;
use rustc_hash::FxHashMap;

/// Invariants for the loops that have none. They are checked like written ones, and a loop without one gets `true`.
#[derive(Default)]
pub struct Proposals(pub FxHashMap<Place, Assertion>);

impl<'a> LoopRule<'a> for Proposals {
    fn repeat(&self, run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop) {
        if let Some(written) = &repetition.invariant {
            return repeat(run, state, repetition, written);
        }
        let none = Assertion::default();
        let invariant = self.0.get(&run.proof.site.place(repetition.head)).unwrap_or(&none);
        run.proof.tell(state, Event::Proposed(repetition, invariant));
        // What `_inflow` means depends on which nodes are named, and that must not be for a proposal to decide.
        let (earlier, returns) = (state.named_by_guess.replace(repetition.head), run.returns.len());
        repeat(run, state, repetition, invariant);
        if keeps_names(repetition, invariant) {
            run.returns[returns..].iter_mut().chain([state]).for_each(|it| it.named_by_guess = earlier);
        }
    }
}

pub fn repeat<'a>(run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop, invariant: &Assertion) {
    let proof = &mut run.proof;
    let named = NamedNodes::of(proof.terms(), &state.heap);
    stabilise(proof, state, invariant);
    consume(proof, state, invariant, Promise::LoopEntry(repetition.head));
    let frame = enter(proof, state, repetition, invariant, &named);
    forget_rounds(proof, state, repetition, invariant);
    let accesses = produce(proof, state, invariant);
    proof.site.scope.loops += 1;
    demand_accesses(proof, state, &accesses);
    proof.site.scope.loops -= 1;
    proof.tell(state, Event::LoopHead(repetition));
    round(run, state, repetition, &frame, |run, again| {
        stabilise(&mut run.proof, again, invariant);
        consume(&mut run.proof, again, invariant, Promise::LoopRound(repetition.head));
        init::demand_of_dropped(&mut run.proof, again, &run.asides);
    });
}

/// Hands over what `invariant` owns, and lets any number of rounds pass in memory.
pub fn enter(
    proof: &mut Proof<'_>,
    state: &mut State,
    repetition: &Loop,
    invariant: &Assertion,
    named: &NamedNodes,
) -> Frame {
    let (writes, contents) = (effects::of_loop(proof.program, repetition), state.past.contents);
    let frame = hand_over(proof, state, invariant, named, writes.as_ref());
    if contents.is_some() && loop_keeps_contents(proof, repetition, writes.as_ref()) {
        state.past.contents = contents;
    }
    frame
}

/// Gives any value to the variables that a round may assign.
pub fn forget_rounds(proof: &mut Proof<'_>, state: &mut State, repetition: &Loop, invariant: &Assertion) {
    for variable in assigned(repetition) {
        if proof.variable(state, variable).is_some() {
            proof.havoc(state, variable);
        }
    }
    state.stale = !lasts(proof.declarations, invariant);
}

/// Whether `invariant`, which is proved after other threads have acted, holds right up to the next step. A name that it
/// binds is of one moment only. So is the choice of the nodes that it publishes, if that hangs on what others change.
fn lasts(declarations: &Declarations, invariant: &Assertion) -> bool {
    let may_change = |part: &Expr| match part.kind {
        ExprKind::Global(id) => declarations.globals[id].fixed_by.is_none(),
        _ => part.base().is_some(),
    };
    invariant.conjuncts.iter().all(|conjunct| match &conjunct.claim {
        Claim::Bind(..) => false,
        Claim::Obj(node) => conjunct.guard.iter().chain([node]).all(|it| it.find(&may_change).is_none()),
        Claim::Rest | Claim::Fresh(_) | Claim::Fact(_) | Claim::Forall(..) | Claim::Path(_) => true,
    })
}

/// Runs one round from the head. `again` gets the paths that come back to it, and `state` keeps those that leave.
pub fn round<'a>(
    run: &mut Run<'_, 'a>,
    state: &mut State,
    repetition: &'a Loop,
    frame: &Frame,
    again: impl FnOnce(&mut Run<'_, 'a>, &mut State),
) {
    let in_scope: Vec<bool> = state.variables.iter().map(Option::is_some).collect();
    let (outer_breaks, returns, asides) = (std::mem::take(&mut run.breaks), run.returns.len(), run.asides.len());
    if run.proof.in_init {
        let start = run.proof.site.calls.first().copied().unwrap_or(repetition.head);
        run.asides.push(Aside { frame: frame.heap.clone(), start });
        init::assume_asides(&mut run.proof, state, &run.asides);
    }
    run.proof.site.scope.loops += 1;
    let done = state.past.done;
    if repetition.kind == LoopKind::DoWhile {
        body_and_step(run, state, repetition);
    }
    let mut left = test(run, state, repetition);
    if repetition.kind != LoopKind::DoWhile {
        body_and_step(run, state, repetition);
    }
    // A round in which the operation has taken effect must be the last.
    let is_idle = run.proof.terms().equal(done, state.past.done);
    if is_idle != Term::TRUE && !run.proof.knows(state, is_idle) {
        let mut last = state.split(run.proof.terms(), is_idle);
        if repetition.kind != LoopKind::DoWhile {
            let leaves = test(run, &mut last, repetition);
            left.merge(run.proof.terms(), leaves);
        }
        run.proof.site.at = repetition.head;
        demand(&mut run.proof, &mut last, vec![Duty::Set(SetDuty::LastRound).of(Term::FALSE)]);
    }
    run.proof.site.at = repetition.head;
    if !state.is_dead() {
        catch_up(&mut run.proof, state);
        again(run, state);
    }
    run.proof.site.scope.loops -= 1;
    for broken in std::mem::replace(&mut run.breaks, outer_breaks) {
        left.merge(run.proof.terms(), broken);
    }
    left.variables.iter_mut().zip(in_scope).for_each(|(value, kept)| *value = value.filter(|_| kept));
    run.asides.truncate(asides);
    run.returns[returns..].iter_mut().chain([&mut left]).for_each(|state| compose(&mut run.proof, state, frame));
    *state = left;
}

/// The paths that `continue` join the others before the step.
fn body_and_step<'a>(run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop) {
    let in_scope: Vec<bool> = state.variables.iter().map(Option::is_some).collect();
    let outer = std::mem::take(&mut run.continues);
    block(run, state, &repetition.body);
    for mut continued in std::mem::replace(&mut run.continues, outer) {
        continued.variables.iter_mut().zip(&in_scope).for_each(|(value, kept)| *value = value.filter(|_| *kept));
        state.merge(run.proof.terms(), continued);
    }
    if !repetition.step.statements.is_empty() {
        block(run, state, &repetition.step);
    }
}

/// Keeps the paths that go on with the loop, and gives those that leave it.
pub fn test<'a>(run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop) -> State {
    block(run, state, &repetition.prelude);
    let proof = &mut run.proof;
    proof.site.at = repetition.condition.as_ref().map_or(repetition.head, |condition| condition.span);
    match &repetition.condition {
        Some(condition) if !state.is_dead() => {
            begin_step(proof, state, &[condition], &[]);
            branch(proof, state, condition)
        }
        _ => {
            let goes_on = proof.terms().fresh_bool();
            state.split(proof.terms(), goes_on)
        }
    }
}

/// Whether `invariant` gives back by name the very nodes that it takes.
fn keeps_names(repetition: &Loop, invariant: &Assertion) -> bool {
    let assigned = assigned(repetition);
    let is_fixed = |node: &Expr| matches!(node.kind, ExprKind::Variable(id) if !assigned.contains(&id));
    invariant.conjuncts.iter().all(|conjunct| match &conjunct.claim {
        Claim::Rest => false,
        Claim::Obj(node) | Claim::Fresh(node) => conjunct.guard.is_none() && is_fixed(node),
        Claim::Bind(..) | Claim::Fact(_) | Claim::Forall(..) | Claim::Path(_) => true,
    })
}

/// The variables that a round may assign, each once.
pub fn assigned(repetition: &Loop) -> Vec<VariableId> {
    let mut variables = Vec::new();
    repetition.walk(&mut |statement| {
        let places = statement.kind.places().iter();
        variables
            .extend(places.filter_map(|place| if let ExprKind::Variable(id) = place.kind { Some(id) } else { None }));
        match &statement.kind {
            StatementKind::Malloc { variable, .. } | StatementKind::Cas { result: variable, .. } => {
                variables.push(*variable)
            }
            StatementKind::Call { results, .. } => variables.extend(results),
            _ => {}
        }
    });
    variables.sort_unstable();
    variables.dedup();
    variables
}
