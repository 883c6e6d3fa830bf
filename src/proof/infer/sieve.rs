//! Dropping the candidates that fail.

use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct};
use crate::proof::prover::Prover;
use crate::proof::rules::consume::{self, Unpublished};
use crate::proof::rules::context::Proof;
use crate::proof::rules::equation::settle;
use crate::proof::rules::hindsight::assume_contents;
use crate::proof::rules::lemmas::recall_entries;
use crate::proof::state::symbolic::State;

/// Drops the candidates that may not hold in `state`.
pub fn sift(proof: &mut Proof<'_>, state: &State, invariant: &mut Assertion) {
    loop {
        let (start, mut alive) = (proof.checkpoint(), vec![true; invariant.conjuncts.len()]);
        let (goals, given) = (goals(proof, &mut state.clone(), invariant), proof.given_unspoiled(state));
        let settled = drop_failing(proof, invariant, &goals, &mut alive, |_, _| given);
        proof.restore(start);
        let mut alive = alive.into_iter();
        invariant.conjuncts.retain(|_| alive.next() == Some(true));
        if settled {
            return;
        }
    }
}

/// For each candidate, that it holds and owns what it reads.
pub fn goals(proof: &mut Proof<'_>, state: &mut State, invariant: &Assertion) -> Vec<Term> {
    state.heap.forget_names();
    let goals = consume::goals(proof, state, invariant, Unpublished::Fails);
    if !proof.others_act() {
        settle(proof, state);
    }
    recall_entries(proof, state);
    assume_contents(proof, state.path, &state.heap, &state.past);
    let terms = proof.terms();
    goals.into_iter().map(|goal| terms.all(goal.accesses.iter().map(|it| it.defined).chain([goal.claim]))).collect()
}

/// A new *switch* for each fact: a truth value under which it is assumed, so that it can be dropped later.
pub fn switches(prover: &mut Prover, assertion: &Assertion) -> Vec<Term> {
    assertion.conjuncts.iter().map(|it| if is_fact(it) { prover.terms().fresh_bool() } else { Term::TRUE }).collect()
}

/// Clears the flag of each candidate whose goal may fail, given what is `assumed` of those alive. What the others
/// mean depends on which nodes are owned, so it stops at the first such claim that fails, and then says no.
pub fn drop_failing(
    prover: &mut Prover,
    invariant: &Assertion,
    goals: &[Term],
    alive: &mut [bool],
    assumed: impl Fn(&mut Prover, &[bool]) -> Term,
) -> bool {
    loop {
        let given = assumed(prover, alive);
        let mut claims = (0..goals.len()).filter(|&index| !is_fact(&invariant.conjuncts[index]));
        if let Some(index) = claims.find(|&index| prover.ask().proves(given, goals[index]) != Ok(true)) {
            alive[index] = false;
            return false;
        }
        let all = prover.terms().all(goals.iter().zip(&*alive).filter(|it| *it.1).map(|it| *it.0));
        let before = alive.to_vec();
        let failures: Vec<Term> = goals.iter().zip(&*alive).filter(|it| *it.1).map(|it| !*it.0).collect();
        match prover.ask().find_wishing(&[given, !all], &failures) {
            Ok(None) => return true,
            Ok(Some(model)) => {
                alive.iter_mut().zip(goals).for_each(|(alive, &goal)| *alive &= model.holds(prover.terms(), goal))
            }
            Err(_) => {}
        }
        // There was no answer, or a quick one whose model is no real one. Then only what is proved stays.
        if alive == before {
            alive
                .iter_mut()
                .zip(goals)
                .for_each(|(alive, &goal)| *alive = *alive && prover.ask().proves(given, goal) == Ok(true));
        }
        if alive == before {
            return true;
        }
    }
}

pub fn is_fact(conjunct: &Conjunct) -> bool {
    matches!(conjunct.claim, Claim::Fact(_) | Claim::Forall(..) | Claim::Path(_))
}
