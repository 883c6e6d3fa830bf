//! Which pointers are `Shared`: `NULL`, or the address of a shared node.

use super::heap::Pointer;
use super::symbolic::State;
use crate::logic::{Node, Term, Terms};
use rustc_hash::FxHashSet;

/// A condition that makes `pointer` `Shared`. Nodes stay shared, so what was known once still counts.
///
/// The pointers `born` shared are unknowns that were made as fields of shared nodes or as globals. On other paths
/// than their own nothing is said of them, so there they may be taken as `NULL`.
pub fn is_shared(terms: &mut Terms, born: &[Pointer], state: &State, (pointer, ty): Pointer) -> Term {
    let direct = state.shared.get(&pointer).map(|known| known.1);
    if pointer == Term::NULL || direct == Some(Term::TRUE) || born.contains(&(pointer, ty)) {
        return Term::TRUE;
    }
    if let Some(index) = state.heap.direct(pointer) {
        return !state.heap.nodes[index].fresh;
    }
    if is_shared_by_cases(terms, born, state, (pointer, ty)) {
        return Term::TRUE;
    }
    let born = born.iter().filter(|it| it.1 == ty).map(|it| (it.0, Term::TRUE));
    let known = state.shared.iter().filter(|(_, it)| it.0 == ty).map(|(&pointer, it)| (pointer, it.1));
    let owned = state.heap.has(terms, pointer, ty, |node| !node.fresh);
    born.chain(known).chain([(Term::NULL, Term::TRUE)]).fold(owned, |any, (other, when)| {
        let same = terms.equal(pointer, other);
        let known = terms.and(when, same);
        terms.or(any, known)
    })
}

/// Whether `pointer` is a choice between pointers that are plainly shared.
fn is_shared_by_cases(terms: &Terms, born: &[Pointer], state: &State, (pointer, ty): Pointer) -> bool {
    let (mut pending, mut seen) = (vec![pointer], FxHashSet::default());
    while let Some(case) = pending.pop() {
        let plainly = state.shared.get(&case).is_some_and(|known| known.1 == Term::TRUE);
        match terms.node(case) {
            _ if case == Term::NULL || plainly || !seen.insert(case) => {}
            Node::Ite(_, a, b) => pending.extend([a, b]),
            _ if born.contains(&(case, ty)) => {}
            _ => return false,
        }
    }
    true
}
