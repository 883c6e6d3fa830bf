//! One heap update: it needs a footprint, whose nodes get their new flows. All other nodes keep theirs.

use super::context::{Proof, Reasoner};
use super::effect::Effect;
use super::events::{Attempt, Event, Footprint};
use super::footprint::{Writes, search, unsearched};
use super::spread;
use crate::logic::{Term, Undecided};
use crate::proof::prover::Prover;
use crate::proof::state::epoch::Beyond;
use crate::proof::state::heap::{Heap, Node, Pointer, Provenance, Write};
use crate::proof::state::local::edge_function;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::is_silent;

/// Makes the writes. Nothing is demanded of the nodes yet.
pub fn update(proof: &mut Proof<'_>, state: &mut State, writes: &[Write]) -> Effect {
    spread::prepare(proof, state, writes);
    let count = bring_forward(proof, state, writes);
    let after = state.heap.written(proof.terms(), writes);
    let moves_flow = (0..count).any(|index| moves_flow(proof, &state.heap.nodes[index], &after.nodes[index]));
    let mut grown = Vec::new();
    let mut attempt = match proof.axioms.objection.clone() {
        Some(objection) => Err(Undecided::Because(objection)),
        None if moves_flow => search(proof, state, Writes { all: writes, count }, &mut grown),
        None => Ok(unsearched(proof, state, count, true)),
    };
    let (spreads, mut is_contained) = (proof.site.spreads.clone(), true);
    if let Some(inside) =
        attempt.as_mut().ok().and_then(|it| it.search.footprint.as_mut()).filter(|_| !spreads.is_empty())
    {
        is_contained = spread::contain(proof, state, writes, inside, &mut grown);
    }
    let mut after = state.heap.written(proof.terms(), writes);
    let attempt = attempt.and_then(|attempt| compute_flows(proof, &attempt, &mut after).map(|()| attempt));
    let search = attempt.as_ref().ok().map(|attempt| &attempt.search);
    proof.discharge_footprint(search);
    let (inside, mut doubt) = (search.and_then(|search| search.footprint.as_ref()), None);
    let footprint = match &attempt {
        Ok(attempt) if inside.is_some() => Footprint::Found(attempt),
        Ok(attempt) => {
            let given = proof.terms().and(attempt.change.given, !state.spoiled);
            let escape = attempt.search.escapes.iter().find(|it| proof.ask().allows(given, it.differs) != Ok(false));
            match escape.map(|escape| (escape, proof.refute())) {
                Some((escape, Ok(()))) => Footprint::Escapes(attempt, escape),
                Some((_, Err(reason))) => Footprint::Obscured(attempt, Some(doubt.insert(reason))),
                None => Footprint::Obscured(attempt, None),
            }
        }
        Err(reason) => {
            proof.give_up(reason);
            Footprint::Unanswered(reason)
        }
    };
    let beyond = (!spreads.is_empty()).then_some(Beyond::Spread(spreads));
    proof.tell(state, Event::Searched { footprint, grown: &grown, beyond: beyond.as_ref() });
    let inside = inside.filter(|_| is_contained);
    if inside.is_none() {
        proof.spoil(state, Term::TRUE);
    }
    let before = state.clone();
    state.heap = after;
    let moved = (0..proof.declarations.flows.len()).filter(|_| moves_flow).collect();
    match inside {
        Some(inside) if beyond.is_some() => Effect { beyond, ..spread::apply(proof, before, state, inside, moved) },
        _ => Effect::bounded(before, inside.map(|inside| (0..inside.len()).filter(|&it| inside[it]).collect()), moved),
    }
}

/// Moves the written entries to the front, so that they are primary, and gives their number.
pub fn bring_forward(prover: &mut Prover, state: &mut State, writes: &[Write]) -> usize {
    // Of two entries for one node, the one that a variable holds has the better name.
    state
        .heap
        .nodes
        .sort_by_key(|node| node.label.kind != Provenance::Declared && !state.variables.contains(&Some(node.address)));
    let mut written = Vec::new();
    for write in writes {
        let (pointer, ty) = write.pointer;
        let entries = must_be(prover, state, (pointer, ty), write.when).map(|index| vec![index]).unwrap_or_else(|| {
            let cases: Vec<Term> =
                state.heap.nodes.iter().map(|node| node.is_at(prover.terms(), pointer, ty)).collect();
            (0..cases.len())
                .filter(|&index| {
                    let hit = prover.terms().and(write.when, cases[index]);
                    !prover.knows(state, !hit)
                })
                .collect()
        });
        written.extend(entries.into_iter().filter(|index| !written.contains(index)).collect::<Vec<_>>());
    }
    state.heap.reorder(&written);
    written.len()
}

/// An entry that `pointer` plainly leads to on all paths where `when` holds.
fn must_be(prover: &mut Prover, state: &State, (pointer, ty): Pointer, when: Term) -> Option<usize> {
    state.heap.direct(pointer).or_else(|| {
        let given = prover.given(state);
        let given = prover.terms().and(given, when);
        let terms = prover.terms();
        let elsewhere: Vec<Term> = state.heap.nodes.iter().map(|node| !node.is_at(terms, pointer, ty)).collect();
        prover.ask().roughly_possible(given, &elsewhere).ok()?.iter().position(|&possible| !possible)
    })
}

/// Whether a write to this node can change what it sends. It cannot if its edges stay as they are, or if it has
/// no flow and its generators make none.
fn moves_flow(cx: &mut Reasoner<'_>, before: &Node, after: &Node) -> bool {
    let (declarations, axioms, terms) = (cx.declarations, cx.axioms, cx.terms());
    declarations.generators.iter().filter(|generator| generator.owner == before.ty && !is_silent(generator)).any(
        |generator| {
            let (flow, field) = (generator.flow, generator.field);
            let silent = axioms.strict[flow] && before.flow[flow] == declarations.flows[flow].monoid.zero();
            let same = before.fields[field] == after.fields[field]
                && edge_function(terms, generator, before) == edge_function(terms, generator, after);
            !silent && !same
        },
    )
}

pub fn compute_flows(prover: &mut Prover, attempt: &Attempt, after: &mut Heap) -> Result<(), Undecided> {
    let Some(footprint) = attempt.search.footprint.as_ref().filter(|_| !attempt.change.layers.is_empty()) else {
        return Ok(());
    };
    for (flow, layer) in attempt.change.layers.iter().enumerate().filter(|(_, it)| it.before.edges != it.after.edges) {
        let flows = layer.flow_after(prover.ask(), attempt.change.given, &footprint[..layer.flow.len()])?;
        after.nodes.iter_mut().zip(flows).for_each(|(node, value)| node.flow[flow] = value);
    }
    after.align(prover.terms(), 0);
    Ok(())
}
