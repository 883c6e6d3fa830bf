//! `@stub T::f`: any change of one field in any shared nodes.
//!
//! Such a change is a series of single writes, each from a state in which the field is arbitrary and the invariants
//! hold. So it keeps all that an update must keep if an arbitrary write in such a state does.

use super::access::demand_accesses;
use super::assign::commit;
use super::context::Proof;
use super::effects::touch_flow;
use super::equation::relate;
use super::interfere::catch_up;
use super::paths::advance;
use super::unfold::{assume_invariant, unfold};
use super::writes::demand_allowed;
use crate::logic::Term;
use crate::program::{FieldId, StructId, Type, Writes};
use crate::proof::prover::{Access, Excess};
use crate::proof::state::epoch::{Change, Handover};
use crate::proof::state::evaluate::unknown;
use crate::proof::state::heap::{Label, Provenance};
use crate::proof::state::store::{Location, Store};
use crate::proof::state::symbolic::State;

pub fn stub(proof: &mut Proof<'_>, state: &mut State, ty: StructId, field: FieldId) {
    catch_up(proof, state);
    state.stale = true;
    demand_allowed(proof, state, Excess::Field(ty, field), Term::TRUE);
    if !demand_accesses(proof, state, &[Access::whole(proof.site.at, false, Term::TRUE, state.heap.rest)]) {
        return;
    }
    forget(proof, state, ty, field);
    let mut probe = state.clone();
    let [address, tried] = [proof.terms().fresh_reference(), proof.terms().fresh_bool()];
    let null = proof.terms().equal(address, Term::NULL);
    probe.path = proof.terms().all([state.path, tried, !null]);
    // No operation can count on this write to take its effect.
    probe.past.done = Term::TRUE;
    proof.shared_from_birth(&probe, (address, ty));
    let label = Label::new("any node", proof.site.at, Provenance::Declared);
    unfold(proof, &mut probe, (address, ty), label);
    relate(proof, &mut probe);
    let field_type = proof.declarations.structs[ty].fields[field].ty;
    let (location, value) = (Location::Field((address, ty), field), any_value(proof, &probe, field_type));
    commit(proof, &mut probe, &[Store { location, ty: field_type, value, when: Term::TRUE, source: None }]);
}

/// Gives the field of each shared node any value, and likewise each flow that may depend on it.
fn forget(proof: &mut Proof<'_>, state: &mut State, ty: StructId, field: FieldId) {
    let (declarations, before) = (proof.declarations, state.moment());
    let writes = Writes { fields: vec![(ty, field)], ..Writes::default() };
    let flows: Vec<usize> =
        (0..declarations.flows.len()).filter(|&flow| touch_flow(declarations, &writes, flow)).collect();
    for index in (0..before.heap.nodes.len()).filter(|&index| before.heap.nodes[index].fresh != Term::TRUE) {
        let mut new = before.heap.nodes[index].clone();
        if new.ty == ty {
            new.fields[field] = any_value(proof, state, declarations.structs[ty].fields[field].ty);
        }
        flows.iter().for_each(|&flow| new.flow[flow] = unknown(proof.terms(), declarations.flows[flow].ty()));
        state.heap.nodes[index].adopt(proof.terms(), !new.fresh, &new);
    }
    state.heap.align(proof.terms(), 0);
    state.heap.nodes.iter().for_each(|node| assume_invariant(proof, state, node));
    if !flows.is_empty() {
        state.heap.related = 0;
        relate(proof, state);
    }
    let (taken, globals) = (before.heap.nodes.iter().map(|node| !node.fresh).collect(), state.globals.clone());
    advance(
        proof,
        state,
        before,
        Change::Handover(Handover { taken, rest: true, interleaved: false, writes: Some(writes), globals }),
    );
}

fn any_value(proof: &mut Proof<'_>, state: &State, ty: Type) -> Term {
    let value = unknown(proof.terms(), ty);
    if let Type::Pointer(target) = ty {
        proof.shared_from_birth(state, (value, target));
    }
    value
}
