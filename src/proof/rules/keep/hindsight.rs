//! The condition for hindsight. If an update changes where a shared node sends a key, then just before or after it, the
//! key is in the new target's flow. If it changes the node's answer, the new one agrees with `Contents` then.

use super::updated::Updated;
use crate::program::Type;
use crate::proof::prover::{Duty, Obligation, SetDuty};
use crate::proof::rules::context::Proof;
use crate::proof::state::set::{Signpost, answers, proper_keys};
use crate::proof::state::symbolic::State;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let (declarations, rules, mut obligations) = (proof.declarations, proof.axioms.set, Vec::new());
    let is_owed = rules.is_owed && rules.wants_hindsight && !rules.grows && !proof.in_init;
    let Some(flow) = rules.flow.filter(|_| is_owed) else { return obligations };
    let (terms, heaps) = (proof.terms(), [&update.before.heap, &state.heap]);
    for &node in update.footprint.iter().filter(|&&it| heaps[0].nodes[it].fields != heaps[1].nodes[it].fields) {
        let [old, new] = heaps.map(|heap| Signpost::steady(terms, declarations, flow, &heap.nodes[node]));
        let mut faults = Vec::new();
        for (&(_, earlier, sent), &(field, target, sends)) in old.edges.iter().zip(&new.edges) {
            let same = terms.equal(earlier.0, target.0);
            let mut fault = vec![sends, !terms.and(same, sent)];
            for heap in heaps {
                let has = heap.select(terms, target, Type::Keys, |_, index| heap.nodes[index].flow[flow]);
                let owned = heap.owns(terms, target.0, target.1);
                fault.push(!terms.and(owned, has));
            }
            faults.push((Some(field), terms.all(fault)));
        }
        let known = heaps.map(|heap| answers(terms, declarations, flow, &heap.nodes));
        let wrong = [0, 1].map(|it| terms.all([new.answers[it], !old.answers[it], !known[0][it], !known[1][it]]));
        faults.push((None, terms.any(wrong)));
        for (field, fault) in faults {
            // What a node does with a key that it has is true of that key.
            let parts =
                [fault, heaps[0].nodes[node].is_shared(terms), proper_keys(terms), !heaps[1].nodes[node].flow[flow]];
            let fault = terms.all(parts);
            obligations.push(Duty::Set(SetDuty::Hindsight { node, field }).of(terms.forall(!fault)));
        }
    }
    obligations
}
