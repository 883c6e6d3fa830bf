//! `malloc`: a node at an address that nothing holds, with null pointers, free locks and no inflow.

use super::context::Proof;
use super::demand::demand;
use super::equation::relate;
use super::keep::invariants;
use super::unfold::unpublished_node;
use super::writes::demand_allowed;
use crate::logic::{self, Term};
use crate::program::{StructId, Type};
use crate::proof::prover::Excess;
use crate::proof::state::heap::Label;
use crate::proof::state::symbolic::State;

pub fn allocate(proof: &mut Proof<'_>, state: &mut State, ty: StructId, name: &str) -> Term {
    demand_allowed(proof, state, Excess::Allocation, Term::TRUE);
    if !proof.has_room(state) {
        return Term::NULL;
    }
    let (number, entry) = (proof.next_address, proof.site.scope.entry.clone());
    let address = proof.terms().reference(number);
    proof.next_address += 1;
    let label = Label::declared(name, proof.site.at);
    let mut node = unpublished_node(proof, (address, ty), label);
    for (value, field) in node.fields.iter_mut().zip(&proof.declarations.structs[ty].fields) {
        *value = if matches!(field.ty, Type::Pointer(_) | Type::Thread) { Term::NULL } else { *value };
    }
    node.flow = proof.declarations.flows.iter().map(|flow| flow.monoid.zero()).collect();
    node.inflow = node.flow.clone();
    for state in [Some(&*state), entry.as_deref()].into_iter().flatten() {
        let nodes = state.heap.nodes.iter().flat_map(|node| node.fields.iter().chain([&node.address]));
        let values = state.variables.iter().flatten().chain(&state.globals).chain(nodes).chain(state.shared.keys());
        node.apart.extend(values.filter(|&&value| proof.terms().sort(value) == logic::Sort::Reference));
    }
    node.apart.sort_unstable();
    node.apart.dedup();
    for &pointer in &node.apart {
        let same = proof.terms().equal(address, pointer);
        proof.assume(state, !same);
    }
    relate(proof, state);
    state.heap.nodes.push(node);
    state.heap.related += 1;
    let obligations = invariants::of_nodes(proof, state, &[state.heap.nodes.len() - 1]);
    demand(proof, state, obligations);
    address
}
