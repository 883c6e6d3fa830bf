//! What the symbolic execution of one function carries along, and how it asks the solver.

use super::Options;
use super::evaluate::{FIRST_ADDRESS, unknown};
use super::heap::{Label, Provenance};
use super::infer::Inference;
use super::interference::Epoch;
use super::losses::Loss;
use super::outcome::Outcome;
use super::points::{Point, PointKind};
use super::state::State;
use super::theory::Rules;
use super::trace::Snapshot;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::{Solver, Term, Terms, Undecided};
use crate::program::{Declarations, Function, Printer, Program, StructId, Type, VariableId};
use std::rc::Rc;
use std::sync::Arc;

pub struct Executor<'a> {
    pub program: &'a Program,
    pub declarations: &'a Declarations,
    pub rules: Arc<Rules>,
    pub options: &'a Options,
    pub solver: Solver,
    pub outcome: Outcome,
    pub snapshots: Vec<Snapshot>,
    pub scope: Scope<'a>,
    /// The scope of the function that is being proved, around all `inline` calls.
    pub root: Scope<'a>,
    /// The `inline` calls under way.
    pub calls: Vec<Span>,
    /// The statement at hand.
    pub at: Span,
    pub in_init: bool,
    pub atomic: bool,
    /// The states that have left the innermost loop, and the innermost function.
    pub breaks: Vec<State>,
    pub returns: Vec<State>,
    /// Unknowns that were made as pointers of shared nodes or as globals. Off their path they may be taken as `NULL`.
    pub born_shared: Vec<(Term, StructId)>,
    pub history: History,
    pub inference: Inference,
    /// An unanswered question that has left the proof knowing less, so that a failure is no refutation.
    pub doubt: Option<Undecided>,
    pub next_address: u32,
}

/// The function whose text is being run.
#[derive(Clone)]
pub struct Scope<'a> {
    pub function: &'a Function,
    /// Where its variables start in the state.
    pub base: usize,
    /// What `old` reads.
    pub entry: Option<Rc<State>>,
    /// How many loops are open.
    pub loops: usize,
    /// See [`Function::followed_variables`].
    pub followed: Rc<[bool]>,
    /// See [`Point::expansion`].
    pub expansion: usize,
}

impl<'a> Scope<'a> {
    fn root(function: &'a Function) -> Self {
        let followed = function.followed_variables(true).into();
        Self { function, base: 0, entry: None, loops: 0, followed, expansion: 0 }
    }

    /// The scope of a call of `function` from this one.
    pub fn callee(&self, function: &'a Function, base: usize, expansion: usize) -> Self {
        let followed = function.followed_variables(function.inline).into();
        Self { function, base, entry: None, loops: self.loops, followed, expansion }
    }
}

/// What an explanation may have to tell.
#[derive(Default)]
pub struct History {
    pub decisions: Vec<Decision>,
    pub epochs: Vec<Epoch>,
    pub losses: Vec<Loss>,
}

pub struct Decision {
    pub span: Span,
    /// The paths on which it is made this way.
    pub path: Term,
    pub text: String,
    /// Whether it is the entry to a loop whose invariant was inferred.
    pub guessed: bool,
}

/// Something to prove, and the error for its failure.
pub struct Goal<F> {
    pub claim: Term,
    pub error: F,
}

impl<'a> Executor<'a> {
    pub fn new(program: &'a Program, rules: Arc<Rules>, function: &'a Function, options: &'a Options) -> Self {
        let scope = Scope::root(function);
        Self {
            program,
            declarations: &program.declarations,
            rules,
            options,
            solver: Solver::new(options.solver.clone()),
            outcome: Outcome::default(),
            snapshots: Vec::new(),
            root: scope.clone(),
            scope,
            calls: Vec::new(),
            at: function.span,
            in_init: function.is_init(),
            atomic: false,
            breaks: Vec::new(),
            returns: Vec::new(),
            born_shared: Vec::new(),
            history: History::default(),
            inference: Inference::default(),
            doubt: None,
            next_address: FIRST_ADDRESS,
        }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.solver.terms
    }

    pub fn printer(&self) -> Printer<'a> {
        Printer { declarations: self.declarations, variables: &self.scope.function.variables }
    }

    pub fn label(&mut self, name: &str, origin: Span, kind: Provenance) -> Label {
        self.outcome.origins.push(origin);
        Label { kind, ..Label::declared(name, self.outcome.origins.len() - 1) }
    }

    /// Gives a variable of the scope any value.
    pub fn havoc(&mut self, state: &mut State, variable: VariableId) {
        let value = unknown(&mut self.solver.terms, self.scope.function.variables[variable].ty);
        state.variables[self.scope.base + variable] = Some(value);
    }

    /// Gives a global any value that it can have.
    pub fn havoc_global(&mut self, state: &mut State, global: usize) {
        let ty = self.declarations.globals[global].ty;
        state.globals[global] = unknown(self.terms(), ty);
        if let (Type::Pointer(target), false) = (ty, self.in_init) {
            self.shared_from_birth(state, state.globals[global], target);
        }
    }

    pub fn havoc_unfixed_globals(&mut self, state: &mut State) {
        for (id, _) in self.declarations.globals.iter().enumerate().filter(|(_, global)| global.fixed_by.is_none()) {
            self.havoc_global(state, id);
        }
    }

    pub fn assume(&mut self, state: &State, fact: Term) {
        let guarded = self.terms().implies(state.path, fact);
        self.solver.assume(guarded);
    }

    pub fn assume_if(&mut self, state: &State, condition: Term, fact: Term) {
        let guarded = self.terms().implies(condition, fact);
        self.assume(state, guarded);
    }

    /// What every question about `state` takes for granted.
    pub fn given(&mut self, state: &State) -> Term {
        self.solver.terms.and(state.path, self.inference.hypothesis)
    }

    /// Like [`Self::given`], on the paths that no error has spoiled.
    pub fn given_unspoiled(&mut self, state: &State) -> Term {
        let given = self.given(state);
        self.terms().and(given, !state.spoiled)
    }

    /// Whether `claim` is known to hold. A "no" may only lead to a more general encoding, never to an error.
    pub fn knows(&mut self, state: &State, claim: Term) -> bool {
        let given = self.given(state);
        claim == Term::TRUE || self.solver.proves(given, claim) == Ok(true)
    }

    /// Like [`Self::knows`], without reasoning about flows of keys, for a claim that often fails.
    pub fn plainly(&mut self, state: &State, claim: Term) -> bool {
        let given = self.given(state);
        claim == Term::TRUE || self.solver.roughly_possible(given, &[!claim]).is_ok_and(|possible| !possible[0])
    }

    /// `condition`, or its value if that is plain.
    pub fn simplify(&mut self, state: &State, condition: Term) -> Term {
        match condition {
            Term::TRUE | Term::FALSE => condition,
            _ if self.plainly(state, condition) => Term::TRUE,
            _ if self.plainly(state, !condition) => Term::FALSE,
            _ => condition,
        }
    }

    /// Proves `goals`, and gives the position of the first that fails.
    pub fn first_failure(&mut self, state: &mut State, goals: &[Term]) -> Result<Option<usize>, Undecided> {
        let (given, all) = (self.given_unspoiled(state), self.terms().all(goals.iter().copied()));
        if all == Term::TRUE || self.solver.proves(given, all) == Ok(true) {
            return Ok(None);
        }
        let plain = self.settle(state);
        for (index, &goal) in goals.iter().enumerate() {
            if self.solver.proves(given, goal)? {
                continue;
            }
            if state.heap.settled || self.solver.find(&[given, plain, !goal])?.is_some() {
                return Ok(Some(index));
            }
            self.settle_with(state, &[]);
            if !self.solver.proves(given, goal)? {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    /// Proves `goals`. The first that fails is reported, and from then on all are taken to hold, so that one fault
    /// gives one error. Says whether they were proved.
    pub fn demand<F: FnOnce(&mut Self, &State) -> Diagnostic>(
        &mut self,
        state: &mut State,
        mut goals: Vec<Goal<F>>,
    ) -> bool {
        let claims: Vec<Term> = goals.iter().map(|goal| goal.claim).collect();
        match self.first_failure(state, &claims) {
            Ok(None) => return true,
            Ok(Some(index)) if !self.inference.guessing => {
                let goal = goals.swap_remove(index);
                let error = (goal.error)(self, state);
                self.refute(state, !goal.claim, error);
            }
            Ok(Some(_)) => self.inference.has_failed = true,
            Err(reason) => self.undecided(self.at, "this could not be proved", reason),
        }
        let (given, all) = (self.given_unspoiled(state), self.terms().all(claims));
        // Other threads would undo the assumption at once, and inferred annotations would then fail in its place.
        if self.rules.inferred && self.others_act() || self.solver.allows(given, all) == Ok(false) {
            self.spoil(state, Term::TRUE);
        } else {
            self.assume_if(state, !state.spoiled, all);
        }
        false
    }

    /// Stops reporting errors on the paths where `when` holds. That is sound only in a proof that has failed already,
    /// so one that has said nothing yet is marked as undecided.
    pub fn spoil(&mut self, state: &mut State, when: Term) {
        let has_failed = self.outcome.diagnostics.iter().any(|it| it.is_error() || it.code == Code::Undecided);
        if !has_failed && !self.inference.guessing {
            let reason = Undecided::Because("it may fail, but no example of that was found".to_owned());
            self.undecided(self.at, "this could not be proved", reason);
        }
        state.spoiled = self.terms().or(state.spoiled, when);
    }

    pub fn demand_one(
        &mut self,
        state: &mut State,
        claim: Term,
        error: impl FnOnce(&mut Self, &State) -> Diagnostic,
    ) -> bool {
        self.demand(state, vec![Goal { claim, error }])
    }

    /// Reports `error`, with an example in which `failure` holds.
    pub fn refute(&mut self, state: &State, failure: Term, error: Diagnostic) {
        if let Some(reason) = self.doubt.clone() {
            return self.undecided(error.span, "this could not be proved", reason);
        }
        if !self.outcome.diagnostics.iter().any(|known| (known.span, known.code) == (error.span, error.code)) {
            let error = self.blame_global(state, failure, error);
            let error = self.explain(state, failure, error);
            self.report(error);
        }
    }

    /// Adds an error, with the `inline` calls that lead to it.
    pub fn report(&mut self, error: Diagnostic) {
        let calls: Vec<Span> = self.calls.iter().rev().copied().filter(|&call| call != error.span).collect();
        self.outcome
            .diagnostics
            .push(calls.into_iter().fold(error, |error, call| error.related(call, "in this `inline` call")));
    }

    pub fn undecided(&mut self, span: Span, what: &str, reason: Undecided) {
        self.outcome.diagnostics.push(undecided(span, what, reason));
    }

    pub fn decide(&mut self, state: &State, span: Span, text: impl FnOnce(Printer<'_>) -> String) {
        if !self.inference.guessing && !state.is_dead() {
            let text = text(self.printer());
            self.history.decisions.push(Decision { span, path: state.path, text, guessed: false });
        }
    }

    /// Keeps `state` for the editor, if there is one.
    pub fn snapshot(&mut self, state: &State) -> Option<usize> {
        if !self.options.trace || self.inference.guessing || state.is_dead() {
            return None;
        }
        let own = |state: &State| State { variables: state.variables[self.scope.base..].to_vec(), ..state.clone() };
        let (state, entry) = (own(state), self.scope.entry.as_deref().map(own).map(Box::new));
        let (facts, born_shared) = (self.solver.mark(), self.born_shared.len());
        self.snapshots.push(Snapshot { state, entry, facts, born_shared, atomic: self.atomic });
        Some(self.snapshots.len() - 1)
    }

    pub fn point(&mut self, span: Span, kind: PointKind, before: Option<usize>, after: Option<usize>) {
        if let Some(before) = before {
            let (after, expansion) = (after.unwrap_or(before), self.scope.expansion);
            self.outcome.points.0.push(Point { span, kind, before, after, expansion });
        }
    }
}

/// The diagnostic for a question without an answer. `what` says which.
pub fn undecided(span: Span, what: &str, reason: Undecided) -> Diagnostic {
    let code = if matches!(reason, Undecided::Limit(_)) { Code::Limit } else { Code::Undecided };
    let diagnostic = Diagnostic::new(code, span, format!("{what}: {reason}"));
    match reason {
        Undecided::Budget => diagnostic.help("raise the solver's budget, or split the proof with `@assert`s"),
        _ => diagnostic,
    }
}
