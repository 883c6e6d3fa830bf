//! *Producing* an assertion: assuming it, and adding the nodes that it owns to the heap.

use super::access::{Reading, claimed, guard};
use super::context::Proof;
use super::equation::relate;
use super::paths;
use super::quantify::{run, universal};
use super::unfold::{insert, separate, shared_node, unpublished_node};
use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct, Expr, Type};
use crate::proof::prover::{Access, Reach};
use crate::proof::state::heap::{Label, Node};
use crate::proof::state::symbolic::State;
use std::rc::Rc;

/// Produces `assertion` in an empty heap, and gives the accesses that it makes.
pub fn produce(proof: &mut Proof<'_>, state: &mut State, assertion: &Assertion) -> Vec<Access> {
    produce_where(proof, state, assertion, &[]).concat()
}

/// Like [`produce`], but a conjunct holds only under its entry in `switches`, if it has one. The accesses come by conjunct.
pub fn produce_where(
    proof: &mut Proof<'_>,
    state: &mut State,
    assertion: &Assertion,
    switches: &[Term],
) -> Vec<Vec<Access>> {
    let mut reading = Reading::default();
    reading.assuming = true;
    let mut accesses = Vec::new();
    for (index, conjunct) in assertion.conjuncts.iter().enumerate() {
        let guard = guard(proof, state, &mut reading, conjunct);
        let value = claimed(proof, state, &mut reading, conjunct, guard);
        let guard = proof.terms().and(guard, switches.get(index).copied().unwrap_or(Term::TRUE));
        match &conjunct.claim {
            Claim::Rest => state.heap.rest = Term::TRUE,
            Claim::Obj(node) | Claim::Fresh(node) => receive(proof, state, conjunct, node, value, guard),
            Claim::Bind(variable, _) => proof.set(state, *variable, value),
            Claim::Fact(_) => proof.assume_if(state, guard, value),
            Claim::Forall(bound, body) => {
                let universal = universal(proof, state, &mut reading, conjunct.span, (*bound, body), guard);
                proof.universals.push(Rc::new(universal));
            }
            Claim::Path(path) => {
                let run = run(proof, state, &mut reading, path, guard);
                paths::assume(proof, state, run);
            }
        }
        for ((pointer, ty), said) in std::mem::take(&mut reading.said_shared) {
            let when = if said == value { guard } else { said };
            let fresh = state.heap.has(proof.terms(), pointer, ty, |node| node.fresh);
            proof.assume_if(state, when, !fresh);
            state.learn_shared(proof.terms(), pointer, ty, when);
        }
        accesses.push(std::mem::take(&mut reading.accesses));
    }
    relate(proof, state);
    // A node that is owned further on in the assertion serves too, though an earlier read has not seen its values.
    for access in accesses.iter_mut().flatten().filter(|access| !access.old && access.reach == Reach::Node) {
        let owned = state.heap.owns(proof.terms(), access.pointer.0, access.pointer.1);
        access.defined = proof.terms().implies(access.guard, owned);
    }
    accesses
}

/// Adds the node of an `Obj` or `Fresh`, distinct from those that the assertion has named before.
fn receive(proof: &mut Proof<'_>, state: &mut State, conjunct: &Conjunct, expr: &Expr, address: Term, held: Term) {
    let Type::Pointer(ty) = expr.ty else { return };
    let label = Label::declared(&proof.printer().expr(expr), expr.span);
    let fresh = matches!(conjunct.claim, Claim::Fresh(_));
    let mut node = if fresh {
        let shared = proof.is_shared(state, (address, ty));
        proof.assume_if(state, held, !shared);
        Node { held, ..unpublished_node(proof, (address, ty), label) }
    } else {
        shared_node(proof, state, (address, ty), held, label)
    };
    // An entry that was only unfolded may be this very node. One entry may be named in some cases and unfolded in others.
    for other in &state.heap.nodes {
        let held = if fresh { other.held } else { proof.terms().and(other.held, other.named) };
        separate(proof, state, &mut node, &Node { held, ..other.clone() });
    }
    for other in &mut state.heap.nodes {
        let same = node.is(proof.terms(), other);
        other.named = proof.terms().or(other.named, same);
    }
    if !fresh {
        state.learn_shared(proof.terms(), address, ty, held);
    }
    if address != Term::NULL {
        insert(proof, state, node);
    }
}
