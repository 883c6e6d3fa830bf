//! The prover: the facts of one proof, and its obligations.

use super::obligation::Obligation;
use super::verdict::{Ledger, Standing, Verdict};
use crate::flow::{Composition, Search};
use crate::logic::{Assumptions, Setup, Solver, Term, Terms, Undecided};
use crate::proof::state::symbolic::State;
use std::collections::VecDeque;

pub struct Prover {
    solver: Assumptions,
    ledger: Ledger,
    /// What a trial takes for granted without proof. It is true in every proof that counts.
    hypothesis: Term,
    /// An unanswered question that has left the proof knowing less, so that a failure is no refutation.
    doubt: Option<Undecided>,
}

/// Obligations that have been raised. While one is not discharged, the verdict is not "proved".
#[must_use]
pub struct Open<'o>(VecDeque<Obligation<'o>>);

impl<'o> Open<'o> {
    pub fn first(&self) -> Option<Obligation<'o>> {
        self.0.front().copied()
    }

    pub fn claims(&self) -> impl Iterator<Item = Term> + '_ {
        self.0.iter().map(|obligation| obligation.claim)
    }

    /// Leaves the first obligation open for good.
    pub fn skip(&mut self) {
        self.0.pop_front();
    }
}

impl Prover {
    pub fn new(setup: &Setup) -> Self {
        let solver = Assumptions::new(setup.clone());
        Self { solver, ledger: Ledger::new(), hypothesis: Term::TRUE, doubt: None }
    }

    /// A prover for questions about facts from elsewhere. It proves nothing.
    pub fn resume(solver: Assumptions) -> Self {
        let mut prover = Self { solver, ledger: Ledger::new(), hypothesis: Term::TRUE, doubt: None };
        prover.ledger.lower(Standing::Unchecked);
        prover
    }

    /// Ends the proof. The facts are then only good for explaining it.
    pub fn conclude(self) -> (Verdict, Assumptions) {
        (self.ledger.close(), self.solver)
    }

    pub fn raise<'o>(&mut self, obligations: Vec<Obligation<'o>>) -> Open<'o> {
        self.ledger.raise(obligations.len());
        Open(obligations.into())
    }

    /// Tries to discharge all of `open` with one question, and says whether that worked.
    pub fn discharge_all(&mut self, state: &State, open: &mut Open<'_>) -> bool {
        let (given, all) = (self.given_unspoiled(state), self.solver.terms.all(open.claims()));
        let proved = all == Term::TRUE || self.solver.proves(given, all) == Ok(true);
        if proved {
            self.ledger.discharge(open.0.drain(..).count());
        }
        proved
    }

    /// Tries to discharge the first of `open`. A "no" means that the facts so far allow a counterexample.
    pub fn discharge_first(&mut self, state: &State, open: &mut Open<'_>) -> Result<bool, Undecided> {
        let (given, Some(first)) = (self.given_unspoiled(state), open.first()) else { return Ok(true) };
        let proved = self.solver.proves(given, first.claim)?;
        if proved {
            open.skip();
            self.ledger.discharge(1);
        }
        Ok(proved)
    }

    /// Raises the obligation that an update has a footprint, which a `search` discharges if it has found one.
    pub fn discharge_footprint(&mut self, search: Option<&Search>) {
        self.ledger.raise(1);
        self.ledger.discharge(usize::from(search.is_some_and(|search| search.footprint.is_some())));
    }

    /// Raises the obligation that two graphs compose, which a defined `composition` discharges.
    pub fn discharge_composition(&mut self, composition: &Composition) {
        self.ledger.raise(1);
        self.ledger.discharge(usize::from(matches!(composition, Composition::Defined(_))));
    }

    /// Notes that an obligation has a counterexample. If that may stem from an unanswered question, it gives the reason.
    pub fn refute(&mut self) -> Result<(), Undecided> {
        match self.doubt.clone() {
            Some(reason) => {
                self.ledger.give_up(&reason);
                Err(reason)
            }
            None => {
                self.ledger.lower(Standing::Failed);
                Ok(())
            }
        }
    }

    /// Notes that some part of the proof could not be done.
    pub fn give_up(&mut self, reason: &Undecided) {
        self.ledger.give_up(reason);
    }

    /// Notes that nothing satisfies the assumptions.
    pub fn find_vacuous(&mut self) {
        self.ledger.lower(Standing::Vacuous);
    }

    /// Notes that a fact could not be worked out.
    pub fn doubt(&mut self, reason: Undecided) {
        self.doubt.get_or_insert(reason);
    }

    /// Waives all further obligations on the paths where `when` holds, so that one fault gives one error. A proof
    /// that does so is never "proved".
    pub fn spoil(&mut self, state: &mut State, when: Term) {
        self.ledger.lower(Standing::Undecided);
        state.spoiled = self.solver.terms.or(state.spoiled, when);
    }

    pub fn hypothesis(&self) -> Term {
        self.hypothesis
    }

    /// Takes `hypothesis` for granted instead of the one before. A proof that does so is never "proved".
    pub fn suppose(&mut self, hypothesis: Term) {
        self.ledger.lower(Standing::Unchecked);
        self.hypothesis = hypothesis;
    }

    /// Assumes `fact` on the paths of `state`. Each rule answers for what it assumes.
    pub fn assume(&mut self, state: &State, fact: Term) {
        self.assume_on(state.path, fact);
    }

    pub fn assume_if(&mut self, state: &State, condition: Term, fact: Term) {
        let guarded = self.solver.terms.implies(condition, fact);
        self.assume(state, guarded);
    }

    pub fn assume_on(&mut self, path: Term, fact: Term) {
        let guarded = self.solver.terms.implies(path, fact);
        self.solver.assume(guarded);
    }

    /// Forgets the facts since [`Solver::mark`] gave `mark`. The obligations stay as they are.
    pub fn rewind(&mut self, mark: usize) {
        self.solver.rewind(mark);
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.solver.terms
    }

    /// For side questions. Through it, nothing can be assumed or discharged.
    pub fn ask(&mut self) -> &mut Solver {
        &mut self.solver
    }

    /// What every question about `state` takes for granted.
    pub fn given(&mut self, state: &State) -> Term {
        self.solver.terms.and(state.path, self.hypothesis)
    }

    /// Like [`Self::given`], on the paths that no error has spoiled.
    pub fn given_unspoiled(&mut self, state: &State) -> Term {
        let given = self.given(state);
        self.solver.terms.and(given, !state.spoiled)
    }

    /// Whether `claim` is known to hold. A "no" may only lead to a more general encoding, never to an error.
    pub fn knows(&mut self, state: &State, claim: Term) -> bool {
        let given = self.given(state);
        self.solver.knows(given, claim)
    }

    /// Like [`Self::knows`], without reasoning about sets of keys, for a claim that often fails.
    pub fn plainly(&mut self, state: &State, claim: Term) -> bool {
        let given = self.given(state);
        self.solver.plainly(given, claim)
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Cancel, Engine};
    use crate::proof::prover::Duty;

    fn standing(steps: impl FnOnce(&mut Prover, &mut State, Term)) -> Standing {
        let mut prover = Prover::new(&Setup { engine: Engine::Auto, budget: 100_000, cancel: Cancel::default() });
        let claim = prover.terms().fresh_bool();
        steps(&mut prover, &mut State::new(0), claim);
        prover.conclude().0.standing()
    }

    fn attempt(prover: &mut Prover, state: &State, claim: Term) -> bool {
        let mut open = prover.raise(vec![Duty::RestsOnce.of(claim)]);
        prover.discharge_all(state, &mut open)
    }

    #[test]
    fn only_discharged_obligations_make_a_proof() {
        let proved = standing(|prover, state, claim| {
            prover.assume(state, claim);
            assert!(attempt(prover, state, claim));
        });
        assert_eq!(proved, Standing::Proved);
        assert_eq!(standing(|prover, state, claim| assert!(!attempt(prover, state, claim))), Standing::Undecided);
        assert_eq!(standing(|prover, _, _| prover.discharge_footprint(None)), Standing::Undecided);
    }

    #[test]
    fn a_waiver_or_a_hypothesis_rules_a_proof_out() {
        let spoiled = standing(|prover, state, claim| {
            prover.spoil(state, Term::TRUE);
            assert!(attempt(prover, state, claim));
        });
        let supposed = standing(|prover, state, claim| {
            prover.suppose(claim);
            assert!(attempt(prover, state, claim));
            prover.suppose(Term::TRUE);
        });
        assert_eq!([spoiled, supposed], [Standing::Undecided, Standing::Unchecked]);
    }
}
