//! Raising obligations, trying ever more facts on them, and going on after one fails.

use super::context::Proof;
use super::equation::{settle, settle_with};
use super::events::{Event, Question};
use super::lemmas::{remember, widen};
use crate::logic::{Term, Undecided};
use crate::proof::prover::{Duty, Obligation, Open, SpreadCondition};
use crate::proof::state::symbolic::State;

/// Proves `obligations`, and says whether that worked. Only the first that fails is reported, and from then on all
/// are taken to hold, so that one fault gives one error.
pub fn demand(proof: &mut Proof<'_>, state: &mut State, obligations: Vec<Obligation<'_>>) -> bool {
    demand_after(proof, state, None, obligations)
}

/// Like [`demand`], in a state that need not meet the invariants yet. They do hold in the state `before` it.
pub fn demand_after(
    proof: &mut Proof<'_>,
    state: &mut State,
    before: Option<&State>,
    obligations: Vec<Obligation<'_>>,
) -> bool {
    let mut open = proof.raise(obligations);
    let all = proof.terms().all(open.claims());
    let proved = discharge(proof, state, before, &mut open);
    if !proved {
        go_on_as_if(proof, state, all);
    }
    proved
}

/// Discharges `open` up to the first obligation that fails, which is reported and stays first.
pub fn discharge(proof: &mut Proof<'_>, state: &mut State, before: Option<&State>, open: &mut Open<'_>) -> bool {
    if proof.discharge_all(state, open) {
        return true;
    }
    let plain = settle(proof, state);
    while let Some(obligation) = open.first() {
        let result = match try_first(proof, state, before, plain, open) {
            Ok(true) => continue,
            Ok(false) => proof.refute(),
            Err(reason) => Err(reason),
        };
        match result {
            Ok(()) => proof.tell(state, Event::Refuted(obligation)),
            Err(reason) => proof.leave_open(state, Question::Obligation(obligation.duty), &reason),
        }
        return false;
    }
    true
}

/// A counterexample in the `plain` shape is one whatever cycles the heap has.
fn try_first(
    proof: &mut Proof<'_>,
    state: &mut State,
    before: Option<&State>,
    plain: Term,
    open: &mut Open<'_>,
) -> Result<bool, Undecided> {
    let (given, Some(Obligation { claim, duty })) = (proof.given_unspoiled(state), open.first()) else {
        return Ok(true);
    };
    if proof.discharge_first(state, open)?
        || remember(proof, before.unwrap_or(state)) && proof.discharge_first(state, open)?
    {
        return Ok(true);
    }
    if !state.heap.settled && proof.ask().find(&[given, plain, !claim])?.is_none() {
        settle_with(proof, state, &[]);
        if proof.discharge_first(state, open)? {
            return Ok(true);
        }
    }
    // What a footprint sends under any inflow does not hang on further nodes.
    if matches!(duty, Duty::Spread { condition: SpreadCondition::Outflow(_), .. }) {
        return Ok(false);
    }
    let start = proof.checkpoint();
    let proved = widen(proof, before.unwrap_or(state), Some(claim)) && proof.discharge_first(state, open) == Ok(true);
    proof.restore(start);
    if proved {
        proof.assume_on(given, claim);
    }
    Ok(proved)
}

/// After a failure: assumes `claim` if it can hold, and else waives all further obligations.
pub fn go_on_as_if(proof: &mut Proof<'_>, state: &mut State, claim: Term) {
    let given = proof.given_unspoiled(state);
    // Other threads would undo the assumption at once, and inferred annotations would then fail in its place.
    if proof.axioms.inferred && proof.others_act() || proof.ask().allows(given, claim) == Ok(false) {
        proof.spoil(state, Term::TRUE);
    } else {
        proof.assume_if(state, !state.spoiled, claim);
    }
}
