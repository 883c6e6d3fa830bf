//! One function, from its precondition to its postcondition.

use super::access::{demand_accesses, set_entry};
use super::context::{Proof, Setting};
use super::events::{Event, Observer};
use super::execute::{Run, body};
use super::inline::demand_postcondition;
use super::loops::Proposals;
use super::produce::produce;
use super::{init, operation, vacuity};
use crate::logic::{Assumptions, Term};
use crate::program::{Contract, Expr, Function, Type};
use crate::proof::prover::{Prover, Verdict};
use crate::proof::state::heap::Pointer;
use crate::proof::state::local::invariant_of_globals;
use crate::proof::state::symbolic::State;

/// A finished proof.
pub struct Concluded {
    pub verdict: Verdict,
    pub facts: Assumptions,
    pub born_shared: Vec<Pointer>,
}

/// Checks `function`, which has a body and nothing in the way of its expansion. Only here is a function proved.
pub fn prove<'a>(
    setting: Setting<'a>,
    function: &'a Function,
    contract: &Contract,
    proposals: &'a Proposals,
    observer: &'a mut dyn Observer,
) -> Concluded {
    let mut run = Run::new(Proof::new(setting, function, Prover::new(&setting.options.solver), observer), proposals);
    let mut state = begin(&mut run.proof, contract);
    vacuity::look_for(&mut run.proof, &mut state);
    demand_self_framing(&mut run.proof, &state, contract);
    operation::demand_defined(&mut run.proof, &state);
    run.proof.tell(&state, Event::Entered);
    for mut last in body(&mut run, &mut state) {
        finish(&mut run.proof, &mut last, contract);
    }
    run.proof.tell(&state, Event::Ended);
    let reasoner = run.proof.reasoner;
    let (verdict, facts) = reasoner.prover.conclude();
    Concluded { verdict, facts, born_shared: reasoner.born_shared }
}

/// Any arguments and globals that meet the precondition. `__init__` starts with null pointers, and without the invariants.
pub fn begin(proof: &mut Proof<'_>, contract: &Contract) -> State {
    let (function, declarations) = (proof.site.scope.function, proof.declarations);
    let mut state = State::new(function.variables.len());
    (0..function.parameters).for_each(|parameter| proof.havoc(&mut state, parameter));
    state.globals = vec![Term::NULL; declarations.globals.len()];
    for (id, global) in declarations.globals.iter().enumerate() {
        if !(proof.in_init && matches!(global.ty, Type::Pointer(_) | Type::Thread)) {
            proof.havoc_global(&mut state, id);
        }
    }
    for invariant in declarations.invariants.iter().filter(|_| !function.is_init()) {
        let fact = invariant_of_globals(proof.terms(), invariant, &state.globals);
        proof.assume(&state, fact);
    }
    operation::begin(proof, &mut state);
    let accesses = produce(proof, &mut state, &contract.requires);
    demand_accesses(proof, &mut state, &accesses);
    set_entry(proof, &mut state, function.olds().into_iter());
    state
}

/// The postcondition must own what it reads, so that callers may produce it unchecked.
fn demand_self_framing(proof: &mut Proof<'_>, state: &State, contract: &Contract) {
    if contract.ensures.expressions().any(Expr::reads_heap) {
        let (start, mut after) = (proof.checkpoint(), state.emptied());
        proof.havoc_assignable_globals(&mut after);
        proof.havoc_results(&mut after);
        let accesses = produce(proof, &mut after, &contract.ensures);
        demand_accesses(proof, &mut after, &accesses);
        proof.restore(start);
    }
}

fn finish(proof: &mut Proof<'_>, state: &mut State, contract: &Contract) {
    let in_init = proof.in_init;
    if in_init {
        proof.site.at = proof.site.scope.function.span;
        init::publish_all(proof, state);
        // The invariants hold from here on, but no other thread has started.
        (proof.in_init, state.stale) = (false, false);
        operation::demand_empty(proof, state);
    }
    demand_postcondition(proof, state, contract);
    proof.in_init = in_init;
    proof.tell(state, Event::Finished);
}
