//! The two ends of an `inline` call. Its body runs in between, in the caller's heap.
//!
//! A written contract is checked at both ends. The function's own proof is no reason to skip that, since it takes the
//! invariants for granted, and in `__init__` they do not hold yet.

use super::access::set_entry;
use super::consume::{check, consume};
use super::context::Proof;
use super::interfere::catch_up;
use crate::logic;
use crate::program::Contract;
use crate::proof::prover::Promise;
use crate::proof::state::heap::NamedNodes;
use crate::proof::state::symbolic::State;

/// The callee's scope is open, with its parameters set.
pub fn enter(proof: &mut Proof<'_>, state: &mut State, contract: &Contract, precondition: Promise<'_>) {
    let olds = proof.site.scope.function.olds();
    if !contract.written {
        if proof.others_act() && !olds.is_empty() {
            catch_up(proof, state);
            state.stale = true;
        }
        return set_entry(proof, state, olds.into_iter());
    }
    catch_up(proof, state);
    // The contract's `_inflow` is from beyond the nodes that it names itself.
    let named = NamedNodes::of(proof.terms(), &state.heap);
    state.heap.forget_names();
    check(proof, state, &contract.requires, precondition);
    state.stale = true;
    set_entry(proof, state, olds.into_iter());
    state.heap.restore_names(proof.terms(), &named);
}

/// Ends one way through the body. The nodes with addresses from `first_new` on were allocated in it.
pub fn leave(proof: &mut Proof<'_>, state: &mut State, contract: &Contract, first_new: u32) {
    if contract.written && !contract.ensures.conjuncts.is_empty() {
        let named = NamedNodes::of(proof.terms(), &state.heap);
        demand_postcondition(proof, state, contract);
        state.heap.restore_names(proof.terms(), &named);
        state.stale = true;
    }
    // The variable of a `malloc` in there means nothing to the caller, or something else.
    for node in &mut state.heap.nodes {
        if matches!(proof.terms().node(node.address), logic::Node::Reference(it) if it >= first_new) {
            node.label.name = "".into();
        }
    }
}

/// Demands the postcondition of the function in scope, in which a parameter means its value on entry.
pub fn demand_postcondition(proof: &mut Proof<'_>, state: &mut State, contract: &Contract) {
    let scope = &proof.site.scope;
    let (parameters, span) = (scope.base..scope.base + scope.function.parameters, scope.function.span);
    if let Some(entry) = &scope.entry {
        state.variables[parameters.clone()].copy_from_slice(&entry.variables[parameters]);
    }
    proof.site.at = span;
    if contract.written {
        catch_up(proof, state);
    }
    consume(proof, state, &contract.ensures, Promise::Postcondition);
}
