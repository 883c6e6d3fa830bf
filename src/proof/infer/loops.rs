//! Inference of loop invariants.

use super::Tables;
use super::candidates::{Vocabulary, compare, compare_with, fields, flows};
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{
    Assertion, Claim, Conjunct, Expr, ExprKind, Function, Loop, LoopKind, Operator, Program, Role, StatementKind, Type,
};
use crate::proof::Options;
use crate::proof::assertions::Purpose;
use crate::proof::executor::Executor;
use crate::proof::heap::NamedNodes;
use crate::proof::loops::assigned;
use crate::proof::outcome::Guess;
use crate::proof::state::State;
use crate::proof::theory::{Rules, needs_guesses};
use std::sync::Arc;

/// Variables and flags that the candidates of one loop speak of.
const MOST_NAMES: usize = 14;
const MOST_FLAGS: usize = 2;

/// Sifts candidates for each loop of `function` that has no invariant, starting from those in `tables`.
pub fn loops(program: &Program, rules: Arc<Rules>, function: &Function, options: &Options, tables: Tables) -> Tables {
    let Some(contract) = function.contract.as_ref().filter(|_| needs_guesses(program, function)) else {
        return tables;
    };
    let mut executor = Executor::new(program, rules, function, options);
    (executor.inference.guessing, executor.inference.tables) = (true, tables);
    executor.run(contract);
    executor.inference.tables
}

impl<'a> Executor<'a> {
    /// The key in the tables for the text at `span`.
    pub fn place(&self, span: Span) -> Vec<Span> {
        [&self.calls[..], &[span]].concat()
    }

    /// The invariant that the sifting left, without the conjuncts that follow from the others.
    pub fn guessed_invariant(&mut self, state: &State, repetition: &Loop) -> Assertion {
        let invariant = self.inference.tables.loops.get(&self.place(repetition.head)).cloned().unwrap_or_default();
        let invariant = self.essence(state, invariant, &assigned(repetition));
        let conjuncts = invariant.conjuncts.iter().map(|conjunct| self.printer().conjunct(conjunct)).collect();
        self.outcome.guesses.push(Guess { head: repetition.head, conjuncts });
        invariant
    }

    /// Drops a guess that the ordinary run has not proved. The sifting may have, with more nodes unfolded.
    pub fn retract(&mut self, repetition: &Loop, conjunct: &Conjunct) {
        let (printer, place) = (self.printer(), self.place(repetition.head));
        if let Some(table) = self.inference.tables.loops.get_mut(&place) {
            table.conjuncts.retain(|it| printer.conjunct(it) != printer.conjunct(conjunct));
            self.inference.retracted = true;
        }
    }

    /// Runs the loop under the candidates, again and again until a round keeps all of them.
    pub fn guess_loop(&mut self, state: &mut State, repetition: &'a Loop) {
        let key = self.place(repetition.head);
        let mut invariant =
            self.inference.tables.loops.remove(&key).unwrap_or_else(|| self.candidates(state, repetition));
        self.sift(state, &mut invariant);
        let start = self.checkpoint();
        let (hypothesis, has_failed) = (self.inference.hypothesis, self.inference.has_failed);
        loop {
            let mut trial = state.clone();
            let keeps_all = self.try_round(&mut trial, repetition, &mut invariant);
            self.inference.hypothesis = hypothesis;
            if keeps_all {
                *state = trial;
                break;
            }
            self.rewind(start);
            self.inference.has_failed = has_failed;
        }
        self.inference.tables.loops.insert(key, invariant);
    }

    /// Each fact is assumed under a switch, so that one run of the body serves while facts are dropped. What the run
    /// concluded from a dropped fact is then too strong, which is why it is repeated until nothing is dropped.
    fn try_round(&mut self, state: &mut State, repetition: &'a Loop, invariant: &mut Assertion) -> bool {
        let (named, outer) = (NamedNodes::of(self.terms(), &state.heap), self.inference.hypothesis);
        let ownership =
            Assertion { conjuncts: invariant.conjuncts.iter().filter(|it| !is_fact(it)).cloned().collect() };
        self.obligations(state, &ownership, Purpose::Guess);
        let frame = self.hand_over(state, invariant, &named, repetition.head);
        self.forget_round(state, repetition, invariant);
        let switches: Vec<Term> = invariant
            .conjuncts
            .iter()
            .map(|it| if is_fact(it) { self.terms().fresh_bool() } else { Term::TRUE })
            .collect();
        self.inference.hypothesis = self.solver.terms.all(switches.iter().copied().chain([outer]));
        let accesses = self.inhale(state, invariant, &switches);
        let (mut alive, head) = (vec![true; switches.len()], state.path);
        self.round(state, repetition, &frame, |this, again| {
            let mut goals = this.goals(again, invariant);
            let terms = &mut this.solver.terms;
            let comes_back = terms.and(again.path, !again.spoiled);
            for (goal, accesses) in goals.iter_mut().zip(&accesses) {
                let defined = terms.all(accesses.iter().map(|access| access.defined));
                let kept = [terms.implies(comes_back, *goal), terms.implies(head, defined)];
                *goal = terms.all(kept);
            }
            this.drop_failing(invariant, &goals, &mut alive, |this, alive| {
                this.solver.terms.all(switches.iter().zip(alive).filter(|it| *it.1).map(|it| *it.0).chain([outer]))
            });
        });
        switches.into_iter().for_each(|switch| self.solver.assume(switch));
        let keeps_all = !alive.contains(&false);
        // In `while (!done)`, a node that the last round publishes is unpublished for as long as the loop goes on.
        let flag = repetition.condition.as_ref().filter(|it| repetition.kind == LoopKind::While && self.tests_flag(it));
        let mut alive = alive.into_iter();
        invariant.conjuncts.retain_mut(|conjunct| {
            let is_alive = alive.next() == Some(true);
            let weakens =
                !is_alive && flag.is_some() && matches!((&conjunct.guard, &conjunct.claim), (None, Claim::Fresh(_)));
            if weakens {
                conjunct.guard = flag.cloned();
            }
            is_alive || weakens
        });
        keeps_all
    }

    fn tests_flag(&self, condition: &Expr) -> bool {
        match &condition.kind {
            ExprKind::Not(inner) => self.tests_flag(inner),
            kind => {
                matches!(kind, ExprKind::Variable(id) if self.scope.function.variables[*id].role != Role::Temporary)
            }
        }
    }

    /// For each candidate, that it holds and owns what it reads.
    fn goals(&mut self, state: &mut State, invariant: &Assertion) -> Vec<Term> {
        let goals = self.obligations(state, invariant, Purpose::Guess);
        if !self.others_act() {
            self.settle(state);
        }
        let terms = &mut self.solver.terms;
        goals
            .into_iter()
            .map(|(goal, accesses)| terms.all(accesses.iter().map(|it| it.defined).chain([goal])))
            .collect()
    }

    /// Drops the candidates that may not hold in `state`.
    pub fn sift(&mut self, state: &State, invariant: &mut Assertion) {
        loop {
            let (start, count) = (self.checkpoint(), invariant.conjuncts.len());
            let (goals, given) = (self.goals(&mut state.clone(), invariant), self.given_unspoiled(state));
            let mut alive = vec![true; count];
            let settled = self.drop_failing(invariant, &goals, &mut alive, |_, _| given);
            self.rewind(start);
            let mut alive = alive.into_iter();
            invariant.conjuncts.retain(|_| alive.next() == Some(true));
            if settled {
                return;
            }
        }
    }

    /// Clears the flag of each candidate whose goal may fail, given what is `assumed` of those alive. What the others
    /// mean depends on which nodes are owned, so it stops at the first such claim that fails, and then says no.
    fn drop_failing(
        &mut self,
        invariant: &Assertion,
        goals: &[Term],
        alive: &mut [bool],
        assumed: impl Fn(&mut Self, &[bool]) -> Term,
    ) -> bool {
        loop {
            let given = assumed(self, alive);
            let mut claims = (0..goals.len()).filter(|&index| !is_fact(&invariant.conjuncts[index]));
            if let Some(index) = claims.find(|&index| self.solver.proves(given, goals[index]) != Ok(true)) {
                alive[index] = false;
                return false;
            }
            let all = self.solver.terms.all(goals.iter().zip(&*alive).filter(|it| *it.1).map(|it| *it.0));
            let before = alive.to_vec();
            let failures: Vec<Term> = goals.iter().zip(&*alive).filter(|it| *it.1).map(|it| !*it.0).collect();
            match self.solver.find_wishing(&[given, !all], &failures) {
                Ok(None) => return true,
                Ok(Some(model)) => alive
                    .iter_mut()
                    .zip(goals)
                    .for_each(|(alive, &goal)| *alive &= model.holds(&self.solver.terms, goal)),
                Err(_) => {}
            }
            // There was no answer, or a quick one whose model is no real one. Then only what is proved stays.
            if alive == before {
                alive
                    .iter_mut()
                    .zip(goals)
                    .for_each(|(alive, &goal)| *alive = *alive && self.solver.proves(given, goal) == Ok(true));
            }
            if alive == before {
                return true;
            }
        }
    }

    /// The variables in scope whose role is `wanted`, and the globals.
    pub fn names_in_scope(&self, state: &State, span: Span, wanted: impl Fn(Role) -> bool) -> Vec<Expr> {
        let variables = self.scope.function.variables.iter().enumerate();
        let variables = variables.filter(|(id, it)| wanted(it.role) && state.variables[self.scope.base + id].is_some());
        let mut names: Vec<Expr> = variables.map(|(id, it)| Expr::new(span, it.ty, ExprKind::Variable(id))).collect();
        let hidden = |name: &str| self.bindings(state).iter().filter(|binding| binding.name == name).count() > 1;
        let globals = self.declarations.globals.iter().enumerate().filter(|(_, it)| !hidden(&it.name));
        names.extend(globals.map(|(id, it)| Expr::new(span, it.ty, ExprKind::Global(id))));
        names
    }

    fn candidates(&mut self, state: &mut State, repetition: &Loop) -> Assertion {
        let (span, changed, declarations) = (repetition.head, assigned(repetition), self.declarations);
        let mut used: Vec<&Expr> = repetition.condition.iter().collect();
        repetition.walk(&mut |statement| used.extend(statement.kind.expressions()));
        let occurs = |name: &Expr| used.iter().any(|expr| expr.find(&|part| same_name(part, name)).is_some());
        let changes = |name: &Expr| match name.kind {
            ExprKind::Variable(id) => changed.contains(&id),
            ExprKind::Global(id) => declarations.globals[id].fixed_by.is_none() || self.in_init,
            _ => false,
        };
        let mut names =
            self.names_in_scope(state, span, |role| matches!(role, Role::Parameter | Role::Local | Role::Ghost));
        names.sort_by_key(|name| !occurs(name) && !changes(name));
        names.truncate(MOST_NAMES);
        let (changing, fixed): (Vec<Expr>, Vec<Expr>) = names.iter().cloned().partition(changes);
        let is_changing = |part: &Expr| changing.iter().any(|name| same_name(part, name));

        let has_rest = self.knows(state, state.heap.rest);
        let mut conjuncts: Vec<Conjunct> = has_rest.then(|| Conjunct::new(span, Claim::Rest)).into_iter().collect();
        let mut nodes = Vec::new();
        for name in fixed.iter().chain(&changing) {
            let Type::Pointer(ty) = name.ty else { continue };
            let pointer = self.evaluate(state, &mut Default::default(), name, Term::TRUE);
            let fresh = state.heap.has(self.terms(), pointer, ty, |node| node.fresh);
            let fresh = self.knows(state, fresh);
            let needed = occurs(name) || is_changing(name);
            if needed && (fresh || !has_rest) {
                let claim = if fresh { Claim::Fresh(name.clone()) } else { Claim::Obj(name.clone()) };
                let null = self.terms().equal(pointer, Term::NULL);
                let guard = (is_changing(name) || !self.knows(state, !null))
                    .then(|| compare_with(name, Operator::Unequal, ExprKind::Null));
                conjuncts.push(Conjunct { span, guard, claim });
            }
            let matters = match name.kind {
                ExprKind::Variable(id) => self.scope.followed[id],
                _ => self.writes_through(name),
            };
            nodes.extend((if fresh || !has_rest { needed } else { matters }).then(|| name.clone()));
        }
        nodes.sort_by_key(|node| matches!(node.kind, ExprKind::Global(_)));
        for path in self.owned_paths(&used).into_iter().filter(|path| !has_rest && path.find(&is_changing).is_none()) {
            conjuncts.push(Conjunct::new(span, Claim::Obj(path.clone())));
            nodes.push(path);
        }

        let mut literals: Vec<Expr> = Vec::new();
        used.iter().for_each(|expr| {
            expr.walk(&mut |part| {
                literals.extend(
                    matches!(part.ty, Type::Nat | Type::Int)
                        .then_some(part)
                        .filter(|it| matches!(it.kind, ExprKind::Number(_)))
                        .cloned(),
                )
            })
        });
        literals.dedup_by_key(|it| if let ExprKind::Number(value) = it.kind { value } else { 0 });
        let mut facts = self.stated_facts(state, span);
        if !declarations.is_concurrent() && self.calls.is_empty() {
            let parameters = self.scope.function.parameters;
            let kept = nodes
                .iter()
                .filter(|node| matches!(node.kind, ExprKind::Variable(id) if id < parameters) && !is_changing(node));
            let values = kept.flat_map(|node| [fields(declarations, node), flows(declarations, node)].concat());
            facts.extend(values.map(|value| compare(&value, Operator::Equal, &value.clone().old())));
        }
        facts.extend(Vocabulary { names, nodes, literals }.facts(declarations));
        facts.retain(|fact| fact.reads_heap() || fact.find(&is_changing).is_some());

        let mut guarded = |guard: Option<Expr>, wanted: &dyn Fn(&Expr) -> bool| {
            let facts = facts.iter().filter(|fact| wanted(fact));
            conjuncts.extend(facts.map(|fact| Conjunct {
                span,
                guard: guard.clone(),
                claim: Claim::Fact(fact.clone()),
            }));
        };
        guarded(None, &|_| true);
        for pointer in changing.iter().filter(|name| name.ty.is_pointer()) {
            let reads =
                |fact: &Expr| fact.find(&|part| part.base().is_some_and(|base| same_name(base, pointer))).is_some();
            guarded(Some(compare_with(pointer, Operator::Unequal, ExprKind::Null)), &reads);
        }
        for flag in changing.iter().filter(|name| name.ty == Type::Bool).take(MOST_FLAGS) {
            for guard in [flag.clone(), flag.clone().negated()] {
                guarded(Some(guard), &|fact| fact.find(&|part| same_name(part, flag)).is_none());
            }
        }
        Assertion::ordered(conjuncts)
    }

    /// The nodes such as `x->next` that the precondition owns and that `used` reads through.
    fn owned_paths(&self, used: &[&Expr]) -> Vec<Expr> {
        let (printer, contract) = (self.printer(), self.scope.function.contract.iter());
        let owned = contract.flat_map(|it| &it.requires.conjuncts).filter_map(|it| match &it.claim {
            Claim::Obj(path) if it.guard.is_none() && path.base().is_some() => Some(path),
            _ => None,
        });
        let is_read = |path: &&Expr| {
            let reads = |part: &Expr| part.base().is_some_and(|base| printer.expr(base) == printer.expr(path));
            used.iter().any(|expr| expr.find(&reads).is_some())
        };
        owned.filter(is_read).cloned().collect()
    }

    fn writes_through(&self, name: &Expr) -> bool {
        let mut found = false;
        for body in self.scope.function.body.iter() {
            body.walk(&mut |it| {
                found |= it.kind.places().iter().filter_map(Expr::base).any(|base| same_name(base, name))
            });
        }
        found
    }

    /// The facts that the function's own contract and assertions state, if their variables are in scope.
    pub fn stated_facts(&self, state: &State, span: Span) -> Vec<Expr> {
        let function = self.scope.function;
        let mut assertions: Vec<&Assertion> =
            function.contract.iter().filter(|it| it.written).flat_map(|it| [&it.requires, &it.ensures]).collect();
        for body in function.body.iter() {
            body.walk(&mut |statement| {
                assertions.extend(if let StatementKind::Assert(it) = &statement.kind { Some(it) } else { None })
            });
        }
        let unusable = |part: &Expr| match part.kind {
            ExprKind::Variable(id) => {
                state.variables[self.scope.base + id].is_none() || function.variables[id].role == Role::Result
            }
            _ => matches!(part.kind, ExprKind::Inflow(..)),
        };
        let conjuncts = assertions
            .into_iter()
            .flat_map(|assertion| &assertion.conjuncts)
            .filter(|it| it.guard.is_none() && is_fact(it));
        conjuncts
            .filter_map(|it| it.claim.expression())
            .filter(|fact| fact.find(&unusable).is_none())
            .map(|fact| Expr { span, ..fact.clone() })
            .collect()
    }
}

pub fn is_fact(conjunct: &Conjunct) -> bool {
    matches!(conjunct.claim, Claim::Fact(_))
}

pub fn same_name(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Variable(a), ExprKind::Variable(b)) | (ExprKind::Global(a), ExprKind::Global(b)) => a == b,
        _ => false,
    }
}
