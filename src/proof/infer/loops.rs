//! Inference of loop invariants.

use super::Tables;
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct, Expr, ExprKind, Function, Loop, LoopKind, Program, Role};
use crate::proof::Options;
use crate::proof::assertions::Purpose;
use crate::proof::executor::Executor;
use crate::proof::heap::NamedNodes;
use crate::proof::loops::assigned;
use crate::proof::outcome::Guess;
use crate::proof::state::State;
use crate::proof::theory::{Rules, needs_guesses};
use std::sync::Arc;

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
}

pub fn is_fact(conjunct: &Conjunct) -> bool {
    matches!(conjunct.claim, Claim::Fact(_))
}
