//! Keeping track of `Contents` and of where keys have been, from one epoch to the next.
//!
//! Hindsight: if a key has been in a node's flow, and the node now sends it over some edge, then it has been in the
//! target's flow. Either the edge was there all along, or `keep/hindsight.rs` vouches for the update that made it.
//! The same goes for the node's answer, if the key would rest there.

use super::context::Reasoner;
use crate::logic::Term;
use crate::proof::state::epoch::{Change, Moment};
use crate::proof::state::heap::{Heap, Node};
use crate::proof::state::local::meets_invariants;
use crate::proof::state::past::{Past, Sighting, Trail};
use crate::proof::state::set::{agrees, answers};
use crate::proof::state::symbolic::State;
use std::sync::Arc;

/// Assumes what the nodes of `heap` say of the set. All invariants must hold.
pub fn assume_contents(cx: &mut Reasoner<'_>, path: Term, heap: &Heap, past: &Past) {
    if let (Some(flow), Some(contents), false) = (cx.axioms.set.flow, past.contents, cx.in_init) {
        let declarations = cx.declarations;
        let fact = agrees(cx.terms(), declarations, flow, heap, contents);
        cx.assume_on(path, fact);
    }
}

/// Adds to `trail` the moment that has `heap` and `contents`.
pub fn follow(cx: &mut Reasoner<'_>, trail: &mut Trail, heap: &Heap, contents: Option<Term>) {
    let (declarations, rules) = (cx.declarations, cx.axioms.set);
    if let (Some(flow), false) = (rules.flow, cx.in_init) {
        trail.follow(cx.terms(), declarations, flow, heap, rules.has_hindsight());
    }
    if let Some(contents) = contents {
        let has = cx.terms().contains(contents, trail.key);
        trail.see(cx.terms(), [!has, has]);
    }
}

/// Adds to `trail` what each node of `state` answered when it had the key, as far as its invariant and its constant
/// fields tell.
pub fn follow_back(cx: &mut Reasoner<'_>, trail: &mut Trail, state: &State) {
    let (declarations, axioms, Some(flow)) = (cx.declarations, cx.axioms, cx.axioms.set.flow) else { return };
    for node in
        state.heap.nodes.iter().filter(|node| node.fresh != Term::TRUE && axioms.constant[node.ty].contains(&true))
    {
        let terms = cx.terms();
        let conditions = [node.is_shared(terms), trail.has_reached(terms, (node.address, node.ty))];
        let mut then = Node { held: terms.all(conditions), ..Node::any(terms, declarations, (node.address, node.ty)) };
        (0..node.fields.len())
            .filter(|&it| axioms.constant[node.ty][it])
            .for_each(|it| then.fields[it] = node.fields[it]);
        let facts =
            [terms.contains(then.flow[flow], trail.key), meets_invariants(terms, declarations, &then, &state.globals)];
        for (seen, keys) in trail.seen.iter_mut().zip(answers(terms, declarations, flow, [&then])) {
            let here = terms.contains(keys, trail.key);
            *seen = terms.or(*seen, here);
        }
        facts.into_iter().for_each(|fact| cx.assume_if(state, then.held, fact));
    }
}

/// All that the moment shows which has `heap` and `contents`.
pub fn sightings(cx: &mut Reasoner<'_>, path: Term, heap: &Heap, contents: Option<Term>) -> Vec<Arc<Sighting>> {
    let nodes = heap.nodes.iter().map(|node| Sighting {
        holds: cx.terms().and(path, node.held),
        node: Some(node.clone()),
        contents: None,
    });
    nodes.chain([Sighting { holds: path, node: None, contents }]).map(Arc::new).collect()
}

/// Notes the `last` moment of an epoch, which `change` ends. What this thread's steps do to the set is in `contents.rs`.
pub fn look_back(cx: &mut Reasoner<'_>, state: &mut State, last: &Moment, change: &Change) {
    let past = &mut state.past;
    assume_contents(cx, last.path, &last.heap, past);
    past.trails.iter_mut().for_each(|trail| follow(cx, trail, &last.heap, past.contents));
    if let Some(all) = &mut past.sightings {
        all.extend(sightings(cx, last.path, &last.heap, past.contents));
    }
    if matches!(change, Change::Interference(_) | Change::Handover(_)) {
        past.contents = past.contents.map(|_| cx.terms().fresh_set());
    }
    if !past.trails.is_empty() {
        let nodes = last.heap.nodes.iter().chain(&state.heap.nodes);
        let pointers = nodes.flat_map(|node| node.fields.iter().chain([&node.address]));
        past.keep_only(
            cx.terms(),
            pointers.chain(state.variables.iter().flatten()).chain(&state.globals).copied().collect(),
        );
    }
}
