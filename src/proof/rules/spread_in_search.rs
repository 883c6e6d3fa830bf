//! A `@spread` of a search structure's keys.
//!
//! If one root gets all keys and no node passes a key on twice, each key takes one way, and so rests at most once.
//! If no edge to or from a node beyond the heap starts to carry keys, only entries can get a second sender.

use super::context::Proof;
use super::demand::demand_after;
use super::roots::Root;
use crate::logic::{Term, Terms};
use crate::program::{Declarations, FlowId};
use crate::proof::prover::{Duty, SpreadCondition};
use crate::proof::state::epoch::Spreading;
use crate::proof::state::heap::{Node, Pointer};
use crate::proof::state::local::edge_function;
use crate::proof::state::search_structure::single_sources;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::Wiring;

/// Demands both invariants of a search structure. `beyond` stands for the nodes that the heap does not hold.
pub fn keep_search_structure(
    proof: &mut Proof<'_>,
    before: &State,
    state: &mut State,
    beyond: &[[Node; 2]],
    spread: &Spreading,
) -> bool {
    let (declarations, axioms, span, flow) = (proof.declarations, proof.axioms, spread.span, spread.flow);
    let duty = |condition| Duty::Spread { span, flow, condition };
    let mut roots: Vec<_> = Root::all(declarations).filter(|root| root.flow == flow).map(|root| root.global).collect();
    roots.dedup();
    let only_filters = declarations.generators.iter().filter(|it| it.flow == flow).all(|it| it.filter);
    let mut obligations =
        vec![duty(SpreadCondition::OneWay).of(Term::truth(axioms.rooted && only_filters && roots.len() <= 1))];
    let (terms, entries) =
        (proof.terms(), before.heap.nodes.iter().zip(&state.heap.nodes).map(|(old, new)| (old, new, true)));
    for (old, new, is_entry) in entries.chain(beyond.iter().map(|[old, new]| (old, new, false))) {
        let edges = [old, new].map(|node| edges(terms, declarations, node, flow));
        let mut passed = Term::FALSE;
        for &(to, keys) in &edges[1] {
            let twice = terms.and(passed, keys);
            let once = terms.forall(!twice);
            obligations.push(duty(SpreadCondition::OneWay).of(terms.implies(new.held, once)));
            let seen = if is_entry { state.heap.owns(terms, to.0, to.1) } else { Term::FALSE };
            let mut cases = vec![!new.held, seen, terms.forall(!keys)];
            for &(earlier, sent) in edges[0].iter().filter(|it| it.0.1 == to.1) {
                let (same, silent) = (terms.equal(earlier.0, to.0), terms.forall(!sent));
                cases.push(terms.and(same, !silent));
            }
            obligations.push(duty(SpreadCondition::NoNewSender).of(terms.any(cases)));
            passed = terms.or(passed, keys);
        }
    }
    if !demand_after(proof, state, Some(before), obligations) {
        return false;
    }
    // No node beyond the heap has started to send, so neither has an entry's inflow.
    for (old, new) in before.heap.nodes.iter().zip(&state.heap.nodes) {
        let silent = [old, new].map(|node| proof.terms().forall(!node.inflow[flow]));
        let stays = proof.terms().implies(silent[0], silent[1]);
        proof.assume_if(state, new.held, stays);
    }
    let (all, wiring): (Vec<usize>, _) =
        ((0..state.heap.nodes.len()).collect(), Wiring::inner(proof.terms(), declarations, &state.heap));
    let claims = single_sources(proof.terms(), declarations, &state.heap, &wiring, flow, &all);
    let obligations = claims.into_iter().enumerate().map(|(node, claim)| Duty::SingleSource { node }.of(claim));
    demand_after(proof, state, Some(before), obligations.collect())
}

/// Each pointer of `node` that has a generator for the keyset `flow`, with the keys that go over it.
fn edges(terms: &mut Terms, declarations: &Declarations, node: &Node, flow: FlowId) -> Vec<(Pointer, Term)> {
    let edges = declarations.generators_of(node.ty, flow).filter_map(|(_, generator)| {
        let (_, to, ty) = node.pointers(declarations).find(|it| it.0 == generator.field)?;
        let (keys, null) =
            (edge_function(terms, generator, node).apply(terms, node.flow[flow]), terms.equal(to, Term::NULL));
        Some(((to, ty), terms.and(keys, !null)))
    });
    edges.collect()
}
