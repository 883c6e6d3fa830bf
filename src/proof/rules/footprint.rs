//! The search for an update's footprint, which grows into `Obj(..)` for as long as the flow escapes there.

use super::context::Proof;
use super::equation::{assume_least, relate, settle_with};
use super::events::Attempt;
use super::lemmas::{remember, widen};
use super::unfold::{unfold, unfold_apart};
use crate::flow::{self, Change, Difference, Layer, Search, Step, Target};
use crate::logic::{Example, Term, Undecided};
use crate::proof::prover::survey::{Survey, prune, survey};
use crate::proof::state::flows::cut_graph;
use crate::proof::state::heap::{Label, Provenance, Write};
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::{Exit, Wiring, carriers, is_wide};

/// An update: its writes, which go to the first `count` entries.
#[derive(Clone, Copy)]
pub struct Writes<'a> {
    pub all: &'a [Write],
    pub count: usize,
}

/// The entries that were unfolded for an update, by address, with how many steps into `Obj(..)` each is.
pub type Depths = Vec<(Term, usize)>;

/// The outcome for an update of the first `count` entries that needs no search: it has a `footprint` of just
/// those, or it is known to have none.
pub fn unsearched(proof: &mut Proof<'_>, state: &State, count: usize, footprint: bool) -> Attempt {
    let inside: Vec<bool> = (0..state.heap.nodes.len()).map(|index| index < count).collect();
    let steps = vec![Step { inside: inside.clone(), failure: Vec::new() }];
    let search = Search { steps, forward: footprint, footprint: footprint.then_some(inside), escapes: Vec::new() };
    let change = Change { layers: Vec::new(), given: proof.given(state), method: proof.options.method };
    Attempt { change, search, exits: Vec::new(), out_of_depth: None }
}

/// Searches for a footprint, and adds to `grown` the exits whose nodes it has unfolded.
pub fn search(
    proof: &mut Proof<'_>,
    state: &mut State,
    writes: Writes<'_>,
    grown: &mut Vec<Exit>,
) -> Result<Attempt, Undecided> {
    let place = proof.site.place(proof.site.at);
    if proof.futile.contains(&place) {
        return Ok(unsearched(proof, state, writes.count, false));
    }
    let attempt = grow(proof, state, writes, grown).and_then(|attempt| match is_spurious(proof, state, &attempt) {
        true => grow(proof, state, writes, grown),
        false => Ok(attempt),
    });
    if !attempt.as_ref().is_ok_and(|it| it.search.footprint.is_some()) {
        proof.futile.push(place);
    }
    attempt
}

/// Whether `attempt` has failed only for want of lemmas, which are then kept.
fn is_spurious(proof: &mut Proof<'_>, state: &State, attempt: &Attempt) -> bool {
    if attempt.search.footprint.is_some() {
        return false;
    }
    let (start, escapes) = (proof.checkpoint(), proof.terms().any(attempt.search.escapes.iter().map(|it| it.differs)));
    let has_news = remember(proof, state) | widen(proof, state, None);
    let is_spurious = has_news && proof.ask().allows(attempt.change.given, escapes) == Ok(false);
    if !is_spurious {
        proof.restore(start);
    }
    is_spurious
}

/// Unfolds one node at a time, the deepest first, so that an update without a bounded footprint fails soon. Only the
/// children that a wide node hands over are unfolded together.
fn grow(
    proof: &mut Proof<'_>,
    state: &mut State,
    writes: Writes<'_>,
    grown: &mut Vec<Exit>,
) -> Result<Attempt, Undecided> {
    let mut depths = Depths::new();
    loop {
        proof.ask().check_size()?;
        let after = state.heap.written(proof.terms(), writes.all);
        let (declarations, given) = (proof.declarations, proof.given(state));
        let survey = survey(proof.ask(), declarations, given, &state.heap, Some(&after))?;
        follow_pointers(proof, state, writes, &survey);
        let mut attempt = search_at_hand(proof, state, writes, &survey, &depths)?;
        match next_exit(proof, state, &attempt, &depths)? {
            Some((exit, depth)) if depth <= proof.options.unfold_depth => {
                let mut exits =
                    if depths.is_empty() { handed_over(proof, state, writes, &attempt) } else { Vec::new() };
                if exits.len() > 1 {
                    // Only the least solution rules out that a child is its own ancestor.
                    let others = survey.loose.iter().filter(|&&it| exits.iter().all(|exit| exit.pointer != it));
                    settle_with(proof, state, &others.copied().collect::<Vec<_>>());
                } else {
                    exits = vec![attempt.exits[exit]];
                }
                let unfold = if exits.len() > 1 { unfold_apart } else { unfold };
                for exit in exits {
                    let label = Label::new("", proof.site.at, Provenance::Passing);
                    unfold(proof, state, (exit.pointer, exit.ty), label);
                    relate(proof, state);
                    grown.push(exit);
                    depths.push((exit.pointer, depth));
                }
            }
            next => {
                attempt.out_of_depth = next.map(|(exit, _)| exit);
                return Ok(attempt);
            }
        }
    }
}

/// The exits over which the flow escapes, and whose pointers the writes take out of a wide node or put into one.
fn handed_over(proof: &mut Proof<'_>, state: &State, writes: Writes<'_>, attempt: &Attempt) -> Vec<Exit> {
    let (declarations, after) = (proof.declarations, state.heap.written(proof.terms(), writes.all));
    let nodes = state.heap.nodes.iter().zip(&after.nodes).take(writes.count);
    let nodes = nodes.filter(|(node, _)| is_wide(declarations, node.ty));
    let fields = nodes.flat_map(|(old, new)| old.fields.iter().zip(&new.fields)).filter(|(old, new)| old != new);
    let moved: Vec<Term> = fields.flat_map(|(&old, &new)| [old, new]).collect();
    let exits = attempt.search.escapes.iter().filter_map(|escape| match escape.to {
        Target::Outside(exit) => Some(attempt.exits[exit]),
        Target::Node(_) => None,
    });
    exits.filter(|exit| moved.contains(&exit.pointer)).collect()
}

/// Searches among the nodes at hand, in the cheapest view of them that gives an answer.
pub fn search_at_hand(
    proof: &mut Proof<'_>,
    state: &mut State,
    writes: Writes<'_>,
    survey: &Survey,
    depths: &Depths,
) -> Result<Attempt, Undecided> {
    let given = proof.given(state);
    if survey.is_small && depths.is_empty() {
        // A method that needs an acyclic graph may still apply to the cut one.
        if let Ok(exact) = search_in(proof, state, writes, given, &[]) {
            return Ok(exact);
        }
    }
    let plain = proof.terms().and(given, survey.plain);
    let attempt = search_in(proof, state, writes, plain, &survey.loose)?;
    if attempt.search.footprint.is_none() || plain == given {
        return Ok(attempt);
    }
    let attempt = search_in(proof, state, writes, given, &survey.loose)?;
    let Some(escape) = attempt.search.escapes.first().filter(|_| !survey.loose.is_empty()) else {
        return Ok(attempt);
    };
    // The cut graph fails in some shape. That shape alone is cheap to look at exactly.
    let mut example = Example::of(proof.ask(), &[given, escape.differs])?;
    let features = survey.features.iter().map(|&feature| Ok(feature.negate_if(!example.prefer(feature)?)));
    let shape: Vec<Term> = features.chain([Ok(given)]).collect::<Result<_, Undecided>>()?;
    let shape = proof.terms().all(shape);
    match search_in(proof, state, writes, shape, &[]) {
        Ok(attempt) if attempt.search.footprint.is_none() => Ok(attempt),
        _ => search_in(proof, state, writes, given, &[]),
    }
}

/// The search where `given` holds, in the graphs with the pointers `cut`.
fn search_in(
    proof: &mut Proof<'_>,
    state: &State,
    writes: Writes<'_>,
    given: Term,
    cut: &[Term],
) -> Result<Attempt, Undecided> {
    let after = state.heap.written(proof.terms(), writes.all);
    let declarations = proof.declarations;
    let (mut wirings, exits) = Wiring::pair(proof.terms(), declarations, [&state.heap, &after], cut);
    prune(proof.ask(), given, &mut wirings)?;
    let mut layers = Vec::new();
    for flow in 0..proof.declarations.flows.len() {
        let before = cut_graph(proof.terms(), declarations, &state.heap, &wirings[0], cut, flow);
        if !state.heap.settled {
            assume_least(proof, state, given, &before, flow)?;
        }
        let after = flow::Graph {
            inflow: before.inflow.clone(),
            ..cut_graph(proof.terms(), declarations, &after, &wirings[1], &[], flow)
        };
        // A flow that may spread needs no footprint.
        let after = if proof.site.spreads.iter().any(|it| it.flow == flow) { before.clone() } else { after };
        layers.push(Layer::new(
            proof.terms(),
            before,
            after,
            state.heap.nodes.iter().map(|node| node.flow[flow]).collect(),
        ));
    }
    let change = Change { layers, given, method: proof.options.method };
    let written: Vec<bool> = (0..after.nodes.len()).map(|index| index < writes.count).collect();
    let search = flow::search(proof.ask(), &change, &written)?;
    Ok(Attempt { change, search, exits, out_of_depth: None })
}

/// Puts the entries that the written ones surely lead to right after them. Of two entries that may be one node,
/// the footprint then takes the one that the update is about.
fn follow_pointers(proof: &mut Proof<'_>, state: &mut State, writes: Writes<'_>, survey: &Survey) {
    let after = state.heap.written(proof.terms(), writes.all);
    let mut order: Vec<usize> = (0..writes.count).collect();
    let mut next = 0;
    while let Some(&index) = order.get(next) {
        next += 1;
        for (_, pointer, _) in
            [&state.heap, &after].into_iter().flat_map(|heap| carriers(proof.declarations, &heap.nodes[index]))
        {
            let target = survey.targets.iter().find(|it| it.0 == pointer).and_then(|it| state.heap.entry(it.1));
            order.extend(target.filter(|target| !order.contains(target)));
        }
    }
    state.heap.reorder(&order);
}

/// The deepest exit over which the flow escapes, with the depth of its node, if all such lead into `Obj(..)`.
fn next_exit(
    proof: &mut Proof<'_>,
    state: &State,
    attempt: &Attempt,
    depths: &Depths,
) -> Result<Option<(usize, usize)>, Undecided> {
    let mut deepest: Option<(usize, usize)> = None;
    for &Difference { from, to, differs, .. } in &attempt.search.escapes {
        let Target::Outside(index) = to else { continue };
        let exit = attempt.exits[index];
        let shared = proof.is_shared(state, (exit.pointer, exit.ty));
        let (unfoldable, escaping) =
            (proof.terms().and(state.heap.rest, shared), proof.terms().and(attempt.change.given, differs));
        let tried = depths.iter().any(|it| it.0 == exit.pointer);
        if tried || unfoldable == Term::FALSE || !proof.ask().proves(escaping, unfoldable)? {
            return Ok(None);
        }
        let depth = 1 + depths.iter().find(|it| it.0 == state.heap.nodes[from].address).map_or(0, |it| it.1);
        if deepest.is_none_or(|(_, known)| depth > known) {
            deepest = Some((index, depth));
        }
    }
    Ok(deepest)
}
