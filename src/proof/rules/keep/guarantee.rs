//! Each node that was shared before keeps the other threads' locks and their rely.

use super::updated::Updated;
use crate::program::Type;
use crate::proof::prover::{Duty, Lock, Obligation};
use crate::proof::rules::context::{Proof, Reasoner};
use crate::proof::rules::events::Event;
use crate::proof::rules::outsider::outsider;
use crate::proof::rules::recall::recall;
use crate::proof::state::evaluate::other_thread;
use crate::proof::state::heap::Node;
use crate::proof::state::rely::{Guarantee, Surroundings, locks_are_kept};
use crate::proof::state::symbolic::State;

pub fn obligations<'a>(proof: &mut Proof<'a>, state: &State, update: &Updated<'_>) -> Vec<Obligation<'a>> {
    let (declarations, axioms) = (proof.declarations, proof.axioms);
    if !declarations.is_concurrent() || proof.in_init {
        return Vec::new();
    }
    let guarantee = guarantee(proof, state, update);
    proof.tell(state, Event::Guaranteeing(&guarantee));
    let (terms, mut obligations) = (proof.terms(), Vec::new());
    let other = other_thread(terms);
    for (node, nodes) in guarantee.changed.iter().filter_map(|(node, nodes)| Some(((*node)?, nodes))) {
        let shared = nodes[0].is_shared(terms);
        for (field, kept) in locks_are_kept(terms, declarations, nodes.each_ref(), other) {
            obligations.push(Duty::Lock(Lock::Field { node, field }).of(terms.implies(shared, kept)));
        }
    }
    let mut relied = Vec::new();
    for conjunct in &axioms.guarantee {
        relied.extend(
            guarantee
                .claims(terms, conjunct, other)
                .into_iter()
                .map(|(node, claim)| (node, Duty::Rely { conjunct, node }.of(claim))),
        );
    }
    relied.sort_by_key(|(node, _)| node.unwrap_or(usize::MAX));
    obligations.extend(relied.into_iter().map(|it| it.1));
    obligations
}

/// An update of a global lock or of an anchor bears on every node, since each one's rely may read those.
fn guarantee(
    cx: &mut Reasoner<'_>,
    after: &State,
    &Updated { before, footprint, beyond, .. }: &Updated<'_>,
) -> Guarantee {
    let (declarations, axioms) = (cx.declarations, cx.axioms);
    let entries = footprint.iter().map(|&index| (Some(index), [before, after].map(|it| it.heap.nodes[index].clone())));
    let changed = entries.chain(beyond.iter().map(|nodes| (None, nodes.clone()))).collect();
    let anchors = axioms.anchors.iter().filter_map(|&id| {
        let (Type::Pointer(ty), pointer) = (declarations.globals[id].ty, before.globals[id]) else { return None };
        let node = match before.heap.direct(pointer) {
            Some(index) => before.heap.nodes[index].clone(),
            None => recall(cx, &before.moment(), (pointer, ty)),
        };
        let mut later = node.clone();
        if before.heap.direct(pointer).is_none() && !beyond.is_empty() {
            later.flow = Node::any(cx.terms(), declarations, (pointer, ty)).flow;
        }
        Some((id, [node, later]))
    });
    let mut surroundings =
        Surroundings { anchors: anchors.collect(), globals: [before, after].map(|it| it.globals.clone()) };
    surroundings.read_from(cx.terms(), [&before.heap, &after.heap]);
    let mut bystanders = Vec::new();
    for ty in 0..declarations.structs.len() {
        if axioms.rely.iter().any(|rely| rely.owner == ty && surroundings.may_change(rely)) {
            let entries = before
                .heap
                .nodes
                .iter()
                .enumerate()
                .filter(|(index, node)| node.ty == ty && !footprint.contains(index));
            // An entry that stands for a node of the footprint has changed with it.
            for (_, entry) in entries {
                let twins: Vec<_> =
                    footprint.iter().map(|&index| before.heap.nodes[index].is(cx.terms(), entry)).collect();
                let has_twin = cx.terms().any(twins);
                bystanders.push(Node { held: cx.terms().and(entry.held, !has_twin), ..entry.clone() });
            }
            bystanders.push(outsider(cx, before, ty));
        }
    }
    Guarantee { changed, bystanders, surroundings }
}
