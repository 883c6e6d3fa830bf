//! A call by contract: consume the precondition, put the frame aside, and produce the postcondition.

use super::access::set_entry;
use super::consume::consume;
use super::context::Proof;
use super::events::Event;
use super::frame::{compose, hand_over};
use super::interfere::stabilise;
use super::operation::{demand_of_call, learn_from_call};
use super::produce::produce;
use super::writes::demand_allowed;
use crate::logic::Term;
use crate::program::{Contract, FunctionId};
use crate::proof::prover::{Excess, Promise};
use crate::proof::state::heap::{Heap, NamedNodes};
use crate::proof::state::symbolic::State;

/// The callee's scope is open, with its parameters set.
pub fn call(
    proof: &mut Proof<'_>,
    state: &mut State,
    callee: FunctionId,
    contract: &Contract,
    precondition: Promise<'_>,
) {
    demand_allowed(proof, state, Excess::Call(proof.site.scope.function), Term::TRUE);
    let named = NamedNodes::of(proof.terms(), &state.heap);
    stabilise(proof, state, &contract.requires);
    consume(proof, state, &contract.requires, precondition);
    demand_of_call(proof, state, callee);
    set_entry(proof, state, contract.ensures.expressions());
    let (given, contents) = (state.heap.clone(), state.past.contents);
    let frame = hand_over(proof, state, &contract.requires, &named, contract.writes.as_ref());
    proof.havoc_results(state);
    learn_from_call(proof, state, callee, contents);
    produce(proof, state, &contract.ensures);
    relabel(&mut state.heap, &given, &frame.heap);
    compose(proof, state, &frame);
    proof.tell(state, Event::Returned(contract));
    state.stale = true;
}

/// The callee's names mean nothing to the caller, so a returned node takes the name that it was `given` under.
fn relabel(returned: &mut Heap, given: &Heap, frame: &Heap) {
    for node in &mut returned.nodes {
        match given.entry(node.address).filter(|_| frame.entry(node.address).is_none()) {
            Some(index) => {
                let label = &given.nodes[index].label;
                (node.label.name, node.label.origin) = (label.name.clone(), label.origin);
            }
            None => node.label.name = "".into(),
        }
    }
}
