//! Whether anything satisfies what a function starts from. Proving something of no state at all shows nothing.

use super::context::Proof;
use super::equation::settle;
use super::events::Event;
use super::lemmas::{assume_keys_rest_once, named_pointers, remember, widen};
use super::unfold::assume_invariant;
use crate::logic::Term;
use crate::program::{StructId, Type};
use crate::proof::state::heap::Node;
use crate::proof::state::symbolic::State;

pub fn look_for(proof: &mut Proof<'_>, state: &mut State) {
    settle(proof, state);
    assume_keys_rest_once(proof, state.path, &state.heap);
    if state.is_dead() {
        return;
    }
    let mut empty = None;
    let mut vacuous = !is_possible(proof, state);
    let declarations = proof.declarations;
    let says_nothing =
        declarations.invariants.is_empty() && declarations.pairwise.is_empty() && proof.universals.is_empty();
    if !vacuous && !proof.in_init && !says_nothing {
        // The nodes behind `Shared` pointers meet their invariants, whoever owns them.
        let (start, mut whole) = (proof.checkpoint(), state.clone());
        whole.heap.rest = Term::TRUE;
        remember(proof, &whole);
        if !may_be_closed(proof, &whole) {
            widen(proof, &whole, Some(Term::TRUE));
            vacuous = !is_possible(proof, state);
        }
        proof.restore(start);
        if !vacuous && state.heap.rest != Term::FALSE {
            empty = reachable_structs(proof, state).into_iter().find(|&ty| !is_inhabited(proof, state, ty));
        }
    }
    if vacuous || empty.is_some() {
        proof.find_vacuous();
        proof.tell(state, Event::Vacuous(empty));
    }
}

fn is_possible(proof: &mut Proof<'_>, state: &State) -> bool {
    proof.ask().allows(state.path, Term::TRUE) != Ok(false)
}

/// Whether the entries may be all the nodes that any pointer leads to. Unfolding more can then contradict nothing.
fn may_be_closed(proof: &mut Proof<'_>, state: &State) -> bool {
    let (declarations, mut pointers) = (proof.declarations, named_pointers(proof, state));
    pointers.extend(state.heap.nodes.iter().flat_map(|node| node.pointers(declarations)).map(|it| (it.1, it.2)));
    let terms = proof.terms();
    let closed = pointers.into_iter().fold(Term::TRUE, |all, (pointer, ty)| {
        let cases = [terms.equal(pointer, Term::NULL), state.heap.owns(terms, pointer, ty)];
        let known = terms.any(cases);
        terms.and(all, known)
    });
    proof.ask().allows(state.path, closed) == Ok(true)
}

/// Whether some node of type `ty` meets the shared invariant.
fn is_inhabited(proof: &mut Proof<'_>, state: &State, ty: StructId) -> bool {
    let (declarations, terms) = (proof.declarations, proof.terms());
    let address = terms.fresh_reference();
    let node = Node { held: terms.fresh_bool(), ..Node::any(terms, declarations, (address, ty)) };
    let null = terms.equal(address, Term::NULL);
    assume_invariant(proof, state, &node);
    !matches!(proof.ask().find(&[state.path, node.held, !null]), Ok(None))
}

/// The types of the shared nodes that the function may come to, other than those of which it surely holds one.
fn reachable_structs(proof: &Proof<'_>, state: &State) -> Vec<StructId> {
    let declarations = proof.declarations;
    let pointee = |ty: Type| if let Type::Pointer(ty) = ty { Some(ty) } else { None };
    let mut structs: Vec<StructId> = declarations.globals.iter().filter_map(|global| pointee(global.ty)).collect();
    structs.extend(state.shared.values().map(|known| known.0));
    let mut next = 0;
    while let Some(&ty) = structs.get(next) {
        next += 1;
        for target in declarations.structs[ty].fields.iter().filter_map(|field| pointee(field.ty)) {
            structs.extend((!structs.contains(&target)).then_some(target));
        }
    }
    structs.sort_unstable();
    structs.dedup();
    let holds = |ty| state.heap.nodes.iter().any(|it| it.ty == ty && it.held == Term::TRUE && it.fresh == Term::FALSE);
    structs.retain(|&ty| !holds(ty));
    structs
}
