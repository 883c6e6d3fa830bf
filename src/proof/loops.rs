//! Loops. The body is checked once, from the invariant, and all else is its frame.

use super::assertions::Purpose;
use super::evaluate::this_thread;
use super::executor::{Decision, Executor};
use super::heap::{Heap, NamedNodes};
use super::local::lock_is_kept;
use super::points::PointKind;
use super::state::State;
use super::support::walk_expanded;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::program::{Assertion, Claim, Expr, ExprKind, Loop, LoopKind, Statement, StatementKind, Type, VariableId};

impl<'a> Executor<'a> {
    pub fn repeat(&mut self, state: &mut State, repetition: &'a Loop) {
        self.at = repetition.head;
        self.catch_up(state);
        match &repetition.invariant {
            Some(invariant) => self.repeat_with(state, repetition, invariant),
            None if self.inference.guessing => self.guess_loop(state, repetition),
            None => {
                let invariant = self.guessed_invariant(state, repetition);
                let text = "this loop has no `@invariant`, so flowls guessed one".to_owned();
                self.history.decisions.push(Decision { span: repetition.head, path: state.path, text, guessed: true });
                let (earlier, returns) = (state.named_by_guess.replace(repetition.head), self.returns.len());
                self.repeat_with(state, repetition, &invariant);
                if keeps_names(repetition, &invariant) {
                    self.returns[returns..].iter_mut().chain([state]).for_each(|it| it.named_by_guess = earlier);
                }
            }
        }
    }

    fn repeat_with(&mut self, state: &mut State, repetition: &'a Loop, invariant: &Assertion) {
        let error = |moment: &'static str| {
            move |span, shortfall| {
                Diagnostic::new(Code::LoopInvariant, span, format!("{moment}, the loop invariant {shortfall}"))
            }
        };
        let named = NamedNodes::of(self.terms(), &state.heap);
        let establish = |this: &mut Self, state: &mut State, moment| {
            this.stabilise(state, invariant);
            if let Some(failed) = this.exhale(state, invariant, Purpose::HandOver, &error(moment)) {
                this.retract(repetition, &invariant.conjuncts[failed]);
            }
        };
        establish(self, state, "on entry");
        let frame = self.hand_over(state, invariant, &named, repetition.head);
        self.forget_round(state, repetition, invariant);
        let accesses = self.inhale(state, invariant, &[]).concat();
        self.scope.loops += 1;
        self.demand_accesses(state, accesses);
        self.scope.loops -= 1;
        let head = self.snapshot(state);
        let end = if repetition.invariant.is_some() { repetition.body.span.start } else { repetition.head.end };
        self.point(Span { end, ..repetition.head }, PointKind::Head, head, None);
        self.round(state, repetition, &frame, |this, again| establish(this, again, "after a round"));
    }

    /// Gives any value to what a round may assign.
    pub fn forget_round(&mut self, state: &mut State, repetition: &Loop, invariant: &Assertion) {
        for variable in assigned(repetition) {
            if state.variables[self.scope.base + variable].is_some() {
                self.havoc(state, variable);
            }
        }
        let (mut calls, mut globals) = (false, Vec::new());
        let program = self.program;
        let mut note = |statement: &Statement| {
            calls |=
                matches!(statement.kind, StatementKind::Call { function, .. } if !program.functions[function].inline);
            let places = statement.kind.places().iter();
            globals
                .extend(places.filter_map(|place| if let ExprKind::Global(id) = place.kind { Some(id) } else { None }));
        };
        repetition.walk(&mut |statement| match statement.kind {
            StatementKind::Call { function, .. } if program.functions[function].inline => {
                walk_expanded(program, &program.functions[function], &mut note)
            }
            _ => note(statement),
        });
        for (id, global) in self.declarations.globals.iter().enumerate() {
            let (before, is_assigned) = (state.globals[id], calls || globals.contains(&id));
            if (self.in_init || global.fixed_by.is_none()) && (is_assigned || self.others_act()) {
                self.havoc_global(state, id);
                if global.ty == Type::Thread && !is_assigned {
                    let this = this_thread(self.terms());
                    let kept = lock_is_kept(self.terms(), [before, state.globals[id]], this);
                    self.assume(state, kept);
                }
            }
        }
        state.stale = !self.lasts(invariant);
    }

    /// Whether `invariant`, which is proved after other threads have acted, holds right up to the next step. A name that it
    /// binds is of one moment only. So is the choice of the nodes that it publishes, if that hangs on what others change.
    fn lasts(&self, invariant: &Assertion) -> bool {
        let may_change = |part: &Expr| match part.kind {
            ExprKind::Global(id) => self.declarations.globals[id].fixed_by.is_none(),
            _ => part.base().is_some(),
        };
        invariant.conjuncts.iter().all(|conjunct| match &conjunct.claim {
            Claim::Bind(..) => false,
            Claim::Obj(node) => conjunct.guard.iter().chain([node]).all(|it| it.find(&may_change).is_none()),
            Claim::Rest | Claim::Fresh(_) | Claim::Fact(_) => true,
        })
    }

    /// Runs one round from the head. `again` gets the paths that come back to it, and `state` keeps those that leave.
    pub fn round(
        &mut self,
        state: &mut State,
        repetition: &'a Loop,
        frame: &Heap,
        again: impl FnOnce(&mut Self, &mut State),
    ) {
        let in_scope: Vec<bool> = state.variables.iter().map(Option::is_some).collect();
        let (outer_breaks, returns) = (std::mem::take(&mut self.breaks), self.returns.len());
        self.scope.loops += 1;
        if repetition.kind == LoopKind::DoWhile {
            self.block(state, &repetition.body);
        }
        let mut left = self.test(state, repetition);
        if repetition.kind != LoopKind::DoWhile {
            self.block(state, &repetition.body);
        }
        self.at = repetition.head;
        if !state.is_dead() {
            self.catch_up(state);
            again(self, state);
        }
        self.scope.loops -= 1;
        for broken in std::mem::replace(&mut self.breaks, outer_breaks) {
            left.merge(self.terms(), broken);
        }
        left.variables.iter_mut().zip(in_scope).for_each(|(value, kept)| *value = value.filter(|_| kept));
        let mut returned = self.returns.split_off(returns);
        returned.iter_mut().chain([&mut left]).for_each(|state| self.compose(state, frame));
        if self.in_init {
            // The loop may have assigned a global that the local invariant of a node in its frame names.
            self.at = repetition.head;
            for state in returned.iter_mut().chain([&mut left]) {
                self.demand_invariants(state, &(0..state.heap.nodes.len()).collect::<Vec<_>>());
            }
        }
        self.returns.extend(returned);
        *state = left;
    }

    /// Keeps the paths that go on with the loop, and gives those that leave it.
    fn test(&mut self, state: &mut State, repetition: &'a Loop) -> State {
        self.block(state, &repetition.prelude);
        self.at = repetition.condition.as_ref().map_or(repetition.head, |condition| condition.span);
        match &repetition.condition {
            Some(condition) if !state.is_dead() => {
                self.begin_step(state, &[condition], &[]);
                self.branch(state, condition)
            }
            _ => {
                let goes_on = self.terms().fresh_bool();
                state.split(self.terms(), goes_on)
            }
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
        Claim::Bind(..) | Claim::Fact(_) => true,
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
