//! True facts that few obligations need. They are added before an obligation counts as refuted, so that a verdict does
//! not hang on which nodes the text has happened to mention.
//!
//! Each takes a state in which all invariants hold, and so never one whose update is still to be checked.

use super::context::{Proof, Reasoner};
use super::equation::relate;
use super::hindsight::assume_contents;
use super::paths::assume_first_members;
use super::recall::recall;
use super::roots::assume_senders;
use super::unfold::unfold;
use super::universal::instantiate;
use crate::logic::Term;
use crate::program::Type;
use crate::proof::state::heap::{Heap, Label, Pointer};
use crate::proof::state::search_structure::{keys_rest_once, searched_flows};
use crate::proof::state::symbolic::State;
use rustc_hash::FxHashSet;

/// The size up to which a heap is widened by nodes that a variable or the goal names, and by any others.
const MOST_NAMED: usize = 16;
const MOST_OTHERS: usize = 8;
/// Beyond this many epochs times entries, nodes are not traced back.
const MOST_GHOSTS: usize = 2_000;

/// Assumes that no key rests at two nodes of `heap`.
pub fn assume_keys_rest_once(cx: &mut Reasoner<'_>, path: Term, heap: &Heap) {
    let (declarations, applies) = (cx.declarations, !cx.in_init && heap.nodes.len() > 1);
    for flow in searched_flows(declarations).filter(|_| applies) {
        let fact = keys_rest_once(cx.terms(), declarations, heap, flow);
        cx.assume_on(path, fact);
    }
}

/// Adds what the past says of the nodes at hand, and says whether that may be news.
pub fn remember(cx: &mut Reasoner<'_>, state: &State) -> bool {
    let (mark, past) = (cx.ask().mark(), state.epoch.past());
    assume_keys_rest_once(cx, state.path, &state.heap);
    assume_contents(cx, state.path, &state.heap, &state.past);
    assume_senders(cx, state);
    assume_first_members(cx, state);
    if past.len() * state.heap.nodes.len() <= MOST_GHOSTS {
        past.iter().for_each(|moment| assume_keys_rest_once(cx, moment.path, &moment.heap));
        recall_entries(cx, state);
    }
    cx.ask().mark() > mark
}

/// Traces the entries back in time, and applies each known `forall` to them.
pub fn recall_entries(cx: &mut Reasoner<'_>, state: &State) {
    if state.epoch.origin().is_some() || !cx.recalled.is_empty() || !cx.universals.is_empty() {
        let now = state.moment();
        let earlier = cx.recalled.iter().map(|(_, node)| (node.address, node.ty)).filter(|_| !cx.universals.is_empty());
        let mut pointers: Vec<Pointer> =
            state.heap.nodes.iter().map(|node| (node.address, node.ty)).chain(earlier).collect();
        pointers.sort_unstable();
        pointers.dedup();
        pointers.into_iter().for_each(|pointer| drop(recall(cx, &now, pointer)));
        instantiate(cx);
    }
}

/// Adds what is known of the nodes that variables and globals point to, and says whether there were any to unfold.
/// With a `goal`, their successors count too. The facts are many, so the caller may want to take them back.
pub fn widen(proof: &mut Proof<'_>, state: &State, goal: Option<Term>) -> bool {
    let declarations = proof.declarations;
    let is_silent =
        declarations.invariants.is_empty() && declarations.pairwise.is_empty() && declarations.generators.is_empty();
    if state.heap.rest == Term::FALSE || is_silent && proof.universals.is_empty() {
        return false;
    }
    let mut wider = with_named_nodes(proof, state);
    if let Some(goal) = goal {
        let mut mentioned = FxHashSet::default();
        proof.terms().walk(&[goal], |part, _| mentioned.insert(part));
        let successors = wider.heap.nodes.iter().flat_map(|node| node.pointers(declarations)).map(|it| (it.1, it.2));
        let (near, others) = successors.partition(|it| mentioned.contains(&it.0));
        unfold_all(proof, &mut wider, near, MOST_NAMED);
        unfold_all(proof, &mut wider, others, MOST_OTHERS);
    }
    let has_grown = wider.heap.nodes.len() > state.heap.nodes.len();
    if has_grown {
        relate(proof, &mut wider);
        remember(proof, &wider);
    }
    has_grown
}

/// The pointers that variables and globals hold.
pub fn named_pointers(proof: &Proof<'_>, state: &State) -> Vec<Pointer> {
    let globals =
        proof.declarations.globals.iter().zip(&state.globals).filter_map(|(global, &value)| match global.ty {
            Type::Pointer(ty) => Some((value, ty)),
            _ => None,
        });
    proof.site.pointers(state).into_iter().chain(globals).collect()
}

/// `state` with the nodes unfolded that variables and globals point to.
pub fn with_named_nodes(proof: &mut Proof<'_>, state: &State) -> State {
    let (named, mut wider) = (named_pointers(proof, state), state.clone());
    unfold_all(proof, &mut wider, named, MOST_NAMED);
    wider
}

/// Where flow takes several pointers of a node, each node costs much more, so it stops at half of the `most`.
fn unfold_all(cx: &mut Reasoner<'_>, state: &mut State, pointers: Vec<Pointer>, most: usize) {
    let most = if cx.declarations.has_forks() { most / 2 } else { most };
    for (pointer, ty) in pointers {
        if state.heap.nodes.len() < most && state.heap.entry(pointer).is_none() {
            let (owned, null) = (state.heap.owns(cx.terms(), pointer, ty), cx.terms().equal(pointer, Term::NULL));
            let known = cx.terms().or(owned, null);
            if !cx.plainly(state, known) {
                unfold(cx, state, (pointer, ty), Label::anonymous());
            }
        }
    }
}
