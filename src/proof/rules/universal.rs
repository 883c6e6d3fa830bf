//! `forall` over nodes. A known one is instantiated at each node that the proof has recalled, and one to be proved at
//! a new address of which nothing is known. So no solver sees a quantifier.

use super::context::{Reasoner, Universal};
use super::recall::recall;
use crate::logic::Term;
use crate::proof::state::heap::Pointer;

/// What `universal` says of the node at `pointer`: nothing, unless that is shared at each moment that it speaks of.
pub fn instance(cx: &mut Reasoner<'_>, universal: &Universal, pointer: Term) -> Term {
    let new = recall(cx, &universal.moment, (pointer, universal.ty));
    let old = universal.entry.as_ref().map_or_else(|| new.clone(), |entry| recall(cx, entry, (pointer, universal.ty)));
    let (terms, shared) = (cx.terms(), [old.held, new.held]);
    let (applies, holds) = (terms.all(shared), universal.schema.of_node(terms, [&old, &new]));
    terms.implies(applies, holds)
}

/// Assumes each known `forall` of each recalled node for which that is still to do.
pub fn instantiate(cx: &mut Reasoner<'_>) {
    let mut pointers: Vec<Pointer> = cx.recalled.iter().map(|(_, node)| (node.address, node.ty)).collect();
    pointers.sort_unstable();
    pointers.dedup();
    for (index, universal) in cx.universals.clone().into_iter().enumerate() {
        for &(pointer, _) in pointers.iter().filter(|it| it.1 == universal.ty) {
            if !cx.instantiated.contains(&(index, pointer)) {
                cx.instantiated.push((index, pointer));
                let fact = instance(cx, &universal, pointer);
                cx.assume_on(universal.holds, fact);
            }
        }
    }
}
