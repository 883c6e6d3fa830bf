//! An update that turns a pointer away from a run. The footprint holds the whole run, as one entry.

use super::context::Proof;
use super::demand::demand_after;
use super::effect::Effect;
use super::equation::relate;
use super::events::{Attempt, Event, Footprint};
use super::footprint::{Writes, search_at_hand};
use super::keep::search_structure;
use super::members::{Member, carried, later_member, summarise};
use super::outsider::sends;
use super::paths;
use super::unfold::unfold;
use super::update::{bring_forward, compute_flows};
use crate::logic::Term;
use crate::program::Type;
use crate::proof::prover::survey::survey;
use crate::proof::state::epoch::Beyond;
use crate::proof::state::flows::restrict;
use crate::proof::state::heap::{Heap, Label, Node, Provenance, Write};
use crate::proof::state::pairwise::meets_all;
use crate::proof::state::runs::Run;
use crate::proof::state::symbolic::State;
use std::sync::Arc;

/// A footprint that holds a run, for the paths on which that is not empty.
pub struct Unlinking {
    /// The state with all its entries.
    pub whole: State,
    /// The state with one entry for the run, and none that may be a member.
    summarised: State,
    after: Heap,
    attempt: Attempt,
    run: Run,
    first: Node,
    members: Vec<Member>,
}

/// Looks for a run that starts at the old target of one of `writes`, and with which they have a footprint.
pub fn find(proof: &mut Proof<'_>, state: &State, writes: &[Write]) -> Option<Unlinking> {
    if state.runs.is_empty()
        || !proof.site.spreads.is_empty()
        || proof.axioms.objection.is_some()
        || !proof.plainly(state, state.heap.rest)
    {
        return None;
    }
    candidates(proof, state, writes).into_iter().find_map(|run| {
        // Steps from entries alone would make it a bounded update.
        let (is_run, is_short) = (paths::claim(proof, state, &run), run.follows(proof.terms(), &state.heap, &[]));
        if !proof.knows(state, is_run) || proof.knows(state, is_short) {
            return None;
        }
        let start = proof.checkpoint();
        let found = with_run(proof, state, writes, run);
        if found.is_none() {
            proof.restore(start);
        }
        found
    })
}

/// The runs from a written pointer's old target to its new one, to where a new node there points, or to a known run's end.
fn candidates(proof: &mut Proof<'_>, state: &State, writes: &[Write]) -> Vec<Run> {
    let (declarations, mut candidates) = (proof.declarations, Vec::<Run>::new());
    let after = state.heap.written(proof.terms(), writes);
    for write in writes {
        let Type::Pointer(ty) = declarations.structs[write.pointer.1].fields[write.field].ty else { continue };
        let (specimen, terms) = (proof.specimen(ty), proof.terms());
        let field_of = |heap: &Heap, terms: &mut _, pointer, field: usize| {
            heap.select(terms, pointer, Type::Pointer(ty), |_, it| heap.nodes[it].fields[field])
        };
        let from = field_of(&state.heap, terms, write.pointer, write.field);
        let mut seen = Vec::new();
        for rank in 0..3 {
            for run in state.runs.iter().filter(|run| {
                run.ty == ty && declarations.generators.iter().any(|it| (it.owner, it.field) == (ty, run.field))
            }) {
                let to = match rank {
                    0 => write.value,
                    1 if after.entry(write.value).is_some_and(|it| after.nodes[it].fresh != Term::FALSE) => {
                        field_of(&after, terms, (write.value, ty), run.field)
                    }
                    1 => continue,
                    _ => run.to,
                };
                let key = (to, run.field, run.steps_from(terms, &specimen));
                if to != from && !seen.contains(&key) {
                    seen.push(key);
                    candidates.push(Run { holds: Term::TRUE, from, to, ..run.clone() });
                }
            }
        }
    }
    candidates
}

fn with_run(proof: &mut Proof<'_>, state: &State, writes: &[Write], run: Run) -> Option<Unlinking> {
    let (declarations, mut whole) = (proof.declarations, state.clone());
    let empty = proof.terms().equal(run.from, run.to);
    whole.path = proof.terms().and(state.path, !empty);
    paths::assume(proof, &mut whole, run.clone());
    let values =
        writes.iter().filter(|it| declarations.structs[it.pointer.1].fields[it.field].ty == Type::Pointer(run.ty));
    for pointer in [run.from, run.to].into_iter().chain(values.map(|write| write.value)) {
        if whole.heap.direct(pointer).is_none() {
            let label = Label::new("", proof.site.at, Provenance::Passing);
            unfold(proof, &mut whole, (pointer, run.ty), label);
        }
    }
    relate(proof, &mut whole);
    paths::assume_first_members(proof, &whole);
    whole.runs.pop();
    let first = Node { held: Term::TRUE, fresh: Term::FALSE, ..whole.heap.nodes[whole.heap.entry(run.from)?].clone() };
    let end = whole.heap.entry(run.to).map(|index| whole.heap.nodes[index].clone());
    let ends = declarations.structs[run.ty].fields.iter().enumerate().filter(|(_, field)| field.ty == Type::Data);
    let keys: Vec<Term> =
        ends.filter_map(|(field, _)| Some(end.as_ref()?.fields[field])).chain([Term::MIN, Term::MAX]).collect();
    let summary = summarise(proof, &whole, &run, &first, &keys)?;
    let count = if declarations.pairwise.is_empty() { 1 } else { 2 };
    let members =
        (0..count).map(|_| later_member(proof, &whole, &run, &first, &summary)).collect::<Option<Vec<_>>>()?;

    // Entries that may be members go back into `Obj(..)`. No written node may be one.
    let mut gone = Vec::new();
    for node in &whole.heap.nodes {
        let (flows, terms) = (carried(proof, &run), proof.terms());
        let mut may_be = run.may_hold(terms, node);
        for (end, flow) in
            end.iter().flat_map(|end| flows.iter().map(move |&flow| (end, flow))).filter(|_| node.ty == run.ty)
        {
            // The run's end is no member, so it feeds none but the first.
            let (sent, is_first) = (sends(terms, declarations, flow, end, node), terms.equal(node.address, run.from));
            let silent = terms.identical(sent, declarations.flows[flow].monoid.zero());
            let may_feed = terms.any([!end.held, silent, is_first]);
            may_be = terms.and(may_be, may_feed);
        }
        gone.push(Term::truth(node.address == run.from || !proof.knows(&whole, !may_be)));
    }
    let mut summarised = State { heap: restrict(proof.terms(), declarations, &whole.heap, &gone), ..whole.clone() };
    for write in writes {
        let owned = summarised.heap.owns(proof.terms(), write.pointer.0, write.pointer.1);
        let is_kept = proof.terms().implies(write.when, owned);
        proof.knows(&summarised, is_kept).then_some(())?;
    }
    let apart = summarised.heap.nodes.iter().filter(|node| node.held == Term::TRUE).map(|node| node.address).collect();
    let mut entry = Node { summary: Some(Arc::new(summary)), apart, ..first.clone() };
    entry.fields[run.field] = run.to;
    summarised.heap.nodes.push(entry);
    relate(proof, &mut summarised);

    let (count, given) = (bring_forward(proof, &mut summarised, writes), proof.given(&summarised));
    let mut after = summarised.heap.written(proof.terms(), writes);
    let survey = survey(proof.ask(), declarations, given, &summarised.heap, Some(&after)).ok()?;
    let attempt = search_at_hand(proof, &mut summarised, Writes { all: writes, count }, &survey, &Vec::new()).ok()?;
    attempt.search.footprint.as_ref()?;
    compute_flows(proof, &attempt, &mut after).ok()?;
    Some(Unlinking { whole, summarised, after, attempt, run, first, members })
}

/// Makes the update. `state` becomes the one after it, on the paths on which the run is not empty.
pub fn apply(proof: &mut Proof<'_>, state: &mut State, unlinking: Unlinking) -> Option<Effect> {
    let Unlinking { whole, summarised, after, attempt, run, first, members } = unlinking;
    let (declarations, carried, entry) = (proof.declarations, carried(proof, &run), after.entry(run.from)?);
    let new_first = Node { flow: after.nodes[entry].flow.clone(), ..first.clone() };
    let other = (0..declarations.flows.len()).filter(|flow| !carried.contains(flow)).collect();
    let beyond = Beyond::Run { run, first: Box::new(new_first.clone()), other };
    proof.discharge_footprint(Some(&attempt.search));
    proof.tell(
        &summarised,
        Event::Searched { footprint: Footprint::Found(&attempt), grown: &[], beyond: Some(&beyond) },
    );
    *state = State { heap: after, ..summarised.clone() };
    proof.tell(state, Event::Written);
    let inside = attempt.search.footprint?;
    let (footprint, flows): (Vec<usize>, Vec<usize>) =
        ((0..inside.len()).filter(|&it| inside[it]).collect(), (0..declarations.flows.len()).collect());
    let obligations = search_structure::of_nodes(proof, state, Some(&summarised.heap), &footprint, &flows);
    let holds = demand_after(proof, state, Some(&whole), obligations);

    let gone: Vec<Term> = (0..inside.len()).map(|index| Term::truth(index == entry)).collect();
    let before = State { heap: restrict(proof.terms(), declarations, &summarised.heap, &gone), ..summarised };
    state.heap = restrict(proof.terms(), declarations, &state.heap, &gone);
    let mut representatives = vec![[first, new_first.clone()]];
    for member in members {
        let mut old = member.node.clone();
        for other in before.heap.nodes.iter().chain(representatives.iter().map(|it| &it[0])) {
            let same = other.is(proof.terms(), &old);
            old.held = proof.terms().and(old.held, !same);
        }
        let mut new = old.clone();
        carried.iter().for_each(|&flow| new.flow[flow] = member.flow(proof, flow, new_first.flow[flow]));
        let others = before.heap.nodes.iter().chain(representatives.iter().map(|it| &it[0]));
        let paired = meets_all(proof.terms(), declarations, &old, others, &before.globals);
        proof.assume(&before, paired);
        representatives.push([old, new]);
    }
    for node in &whole.heap.nodes {
        let shared = node.is_shared(proof.terms());
        state.learn_shared(proof.terms(), node.address, node.ty, shared);
    }
    let footprint = footprint.into_iter().filter(|&it| it != entry).map(|it| it - usize::from(it > entry));
    let effect = Effect::bounded(before, holds.then(|| footprint.collect()), Vec::new());
    Some(Effect { last: Some(whole.moment()), beyond: Some(beyond), representatives, ..effect })
}
