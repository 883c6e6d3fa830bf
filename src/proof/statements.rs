//! Statements, one after the other.

use super::assertions::Purpose;
use super::evaluate::this_thread;
use super::executor::Executor;
use super::points::PointKind;
use super::state::State;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::{Term, Undecided};
use crate::program::{Assertion, Block, Expr, ExprKind, Statement, StatementKind, VariableId};

impl<'a> Executor<'a> {
    pub fn block(&mut self, state: &mut State, block: &'a Block) {
        let start = self.snapshot(state);
        self.point(block.span, PointKind::Block, start, None);
        let mut before = start;
        for statement in &block.statements {
            if let Err(reason) = self.solver.check_size() {
                self.give_up(state, reason);
            }
            if state.is_dead() {
                break;
            }
            self.at = statement.span;
            self.statement(state, statement);
            let after = self.snapshot(state);
            self.point(statement.span, PointKind::Statement, before, after);
            before = after;
        }
        block.declared.iter().for_each(|variable| state.variables[self.scope.base + variable] = None);
    }

    fn give_up(&mut self, state: &mut State, reason: Undecided) {
        if !state.is_dead() {
            self.undecided(self.at, "the check stopped here", reason);
            state.path = Term::FALSE;
        }
    }

    fn statement(&mut self, state: &mut State, statement: &'a Statement) {
        let Statement { span, kind } = statement;
        if !matches!(kind, StatementKind::Loop(_) | StatementKind::Assert(_)) {
            self.begin_step(state, &kind.expressions(), kind.places());
        }
        match kind {
            StatementKind::Declare(variable) => self.havoc(state, *variable),
            StatementKind::Assign { places, values } => {
                let targets = self.targets(state, places);
                let values = self.values(state, values);
                self.assign(state, &targets, &values, Some(kind));
            }
            StatementKind::Malloc { variable, ty, name } => {
                state.variables[self.scope.base + variable] = Some(self.allocate(state, *ty, name));
            }
            StatementKind::Cas { result, places, expected, values } => {
                self.cas(state, kind, *result, [places, expected, values])
            }
            StatementKind::Call { function, arguments, results } => self.call(state, *function, arguments, results),
            StatementKind::If { condition, then, otherwise } => {
                let mut others = self.branch(state, condition);
                self.block(state, then);
                self.block(&mut others, otherwise);
                state.merge(self.terms(), others);
            }
            StatementKind::Loop(repetition) => self.repeat(state, repetition),
            StatementKind::Choose(blocks) => self.choose(state, *span, blocks),
            StatementKind::Atomic(body) => {
                self.catch_up(state);
                let (outer, breaks, returns) =
                    (std::mem::replace(&mut self.atomic, true), self.breaks.len(), self.returns.len());
                self.block(state, body);
                self.atomic = outer;
                self.breaks[breaks..]
                    .iter_mut()
                    .chain(&mut self.returns[returns..])
                    .chain([state])
                    .for_each(|it| it.stale = true);
            }
            StatementKind::Break => self.breaks.push(state.leave()),
            StatementKind::Return(values) => {
                let values = self.values(state, values);
                for (variable, value) in self.scope.function.result_variables().zip(values) {
                    state.variables[self.scope.base + variable] = Some(value);
                }
                self.returns.push(state.leave());
            }
            StatementKind::Assume(fact) => {
                let fact = self.value(state, fact);
                self.assume(state, fact);
            }
            StatementKind::Assert(assertion) => self.assert(state, assertion),
            StatementKind::Lock(lock) => {
                // Taking a lock waits until it is free.
                let (targets, holder) = (self.targets(state, std::slice::from_ref(lock)), self.value(state, lock));
                let (free, this) = (self.terms().equal(holder, Term::NULL), this_thread(self.terms()));
                self.assume(state, free);
                self.assign(state, &targets, &[this], None);
            }
            StatementKind::Unlock(lock) => {
                let targets = self.targets(state, std::slice::from_ref(lock));
                self.assign(state, &targets, &[Term::NULL], None);
            }
        }
    }

    pub fn values(&mut self, state: &mut State, expressions: &[Expr]) -> Vec<Term> {
        expressions.iter().map(|expr| self.value(state, expr)).collect()
    }

    /// Keeps the paths on which `condition` holds, and gives the others.
    pub fn branch(&mut self, state: &mut State, condition: &Expr) -> State {
        let value = self.value(state, condition);
        let others = state.split(self.terms(), value);
        if !self.terms().is_constant(value) {
            for (state, outcome) in [(&*state, true), (&others, false)] {
                self.decide(state, condition.span, |printer| format!("`{}` is {outcome}", printer.expr(condition)));
            }
        }
        others
    }

    fn choose(&mut self, state: &mut State, span: Span, blocks: &'a [Block]) {
        let mut rest = state.leave();
        for (index, block) in blocks.iter().enumerate() {
            let pick = if index + 1 < blocks.len() { self.terms().fresh_bool() } else { Term::TRUE };
            let mut chosen = rest.split(self.terms(), !pick);
            self.decide(&chosen, Span { end: span.start + "choose".len() as u32, ..span }, |_| {
                format!("`choose` takes branch {}", index + 1)
            });
            self.block(&mut chosen, block);
            state.merge(self.terms(), chosen);
        }
    }

    /// A `CAS` may fail even if it finds what it expects.
    fn cas(
        &mut self,
        state: &mut State,
        kind: &'a StatementKind,
        result: VariableId,
        [places, expected, values]: [&'a Vec<Expr>; 3],
    ) {
        let targets = self.targets(state, places);
        let [found, expected, values] = [places, expected, values].map(|expressions| self.values(state, expressions));
        let succeeds = self.terms().fresh_bool();
        let failed = state.split(self.terms(), succeeds);
        for (found, expected) in found.into_iter().zip(expected) {
            let matches = self.terms().equal(found, expected);
            self.assume(state, matches);
        }
        self.assign(state, &targets, &values, Some(kind));
        state.merge(self.terms(), failed);
        state.variables[self.scope.base + result] = Some(succeeds);
    }

    fn assert(&mut self, state: &mut State, assertion: &Assertion) {
        self.begin_step(state, &assertion.expressions().collect::<Vec<_>>(), &[]);
        if let Some((head, inflow)) = state.named_by_guess.zip(assertion.expressions().find_map(present_inflow)) {
            let message = "what `_inflow` means here depends on the nodes that a guessed loop invariant names";
            let diagnostic =
                Diagnostic::new(Code::Undecided, inflow.span, message).related(head, "this loop has no `@invariant`");
            return self.report(diagnostic.help("write the loop's `@invariant`, or speak of `_flow`"));
        }
        let error = |span, shortfall| Diagnostic::new(Code::Assertion, span, format!("the assertion {shortfall}"));
        self.exhale(state, assertion, Purpose::Check, &error);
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
