//! An assertion without the facts that follow from the others.

use super::sieve::{is_fact, switches};
use crate::logic::Term;
use crate::program::{Assertion, Expr, VariableId};
use crate::proof::rules::consume::{Unpublished, goals};
use crate::proof::rules::context::Proof;
use crate::proof::rules::produce::produce_where;
use crate::proof::state::heap::Node;
use crate::proof::state::symbolic::State;
use std::rc::Rc;

/// Drops the later facts first, and keeps one that others need in order to read a node. Nothing is known of the
/// `unknown` variables; of the others, what `state` knows.
pub fn essence(proof: &mut Proof<'_>, state: &State, mut assertion: Assertion, unknown: &[VariableId]) -> Assertion {
    let (start, hypothesis, entry) = (proof.checkpoint(), proof.hypothesis(), proof.site.scope.entry.clone());
    let mut blank = state.emptied();
    unknown.iter().for_each(|&variable| proof.havoc(&mut blank, variable));
    proof.havoc_assignable_globals(&mut blank);
    if unknown.len() == proof.site.scope.function.variables.len() {
        proof.site.scope.entry = entry.as_deref().map(|entry| Rc::new(abstract_entry(proof, entry)));
    }
    let mut switches = switches(proof, &assertion);
    let all = proof.terms().all(switches.iter().copied().chain([hypothesis]));
    proof.suppose(all);
    let (accesses, mut again) = (produce_where(proof, &mut blank, &assertion, &switches), blank.clone());
    again.heap.forget_names();
    let goals = goals(proof, &mut again, &assertion, Unpublished::Fails);
    for index in (0..switches.len()).rev().filter(|&index| is_fact(&assertion.conjuncts[index])) {
        let switch = std::mem::replace(&mut switches[index], Term::FALSE);
        let others = proof.terms().all(switches.iter().copied().filter(|&it| it != Term::FALSE).chain([hypothesis]));
        // A fact that others need in order to read a node stays, unless it is said twice.
        let enables = !assertion.conjuncts[index].claim.expression().is_some_and(Expr::reads_heap);
        let reads = accesses
            .iter()
            .zip(&switches)
            .filter(|(_, it)| enables && **it != Term::FALSE)
            .flat_map(|(accesses, _)| accesses);
        let claim = proof.terms().all(reads.map(|access| access.defined).chain([goals[index].claim]));
        proof.suppose(others);
        if !proof.plainly(&blank, claim) && !proof.knows(&blank, claim) {
            switches[index] = switch;
        }
    }
    proof.restore(start);
    proof.suppose(hypothesis);
    proof.site.scope.entry = entry;
    let mut switches = switches.into_iter();
    assertion.conjuncts.retain(|_| switches.next() != Some(Term::FALSE));
    assertion
}

/// An entry state with the same nodes and unknown values, so that a fact about `old` says something of its own.
fn abstract_entry(proof: &mut Proof<'_>, entry: &State) -> State {
    let (declarations, mut blank) = (proof.declarations, entry.clone());
    blank.epoch = entry.emptied().epoch;
    for node in &mut blank.heap.nodes {
        let unknown = Node::any(proof.terms(), declarations, (node.address, node.ty));
        (node.fields, node.flow) = (unknown.fields, unknown.flow);
    }
    blank
}
