//! The search for an update's footprint, which grows into `Obj(..)` for as long as the flow escapes there.

use super::executor::Executor;
use super::heap::Provenance;
use super::state::State;
use super::survey::Survey;
use super::update::reorder;
use super::wiring::{Exit, Wiring, carriers};
use super::writes::Write;
use crate::flow::{self, Change, Difference, Layer, Search, Step, Target};
use crate::logic::{Example, Term, Undecided};

/// One search for a footprint.
pub struct Attempt {
    pub change: Change,
    pub search: Search,
    pub exits: Vec<Exit>,
    /// The exit at which the unfolding depth ran out, if that is why it failed.
    pub out_of_depth: Option<usize>,
}

/// An update: its writes, which go to the first `count` entries.
#[derive(Clone, Copy)]
pub struct Writes<'a> {
    pub all: &'a [Write],
    pub count: usize,
}

/// The entries that were unfolded for an update, by address, with how many steps into `Obj(..)` each is.
type Depths = Vec<(Term, usize)>;

impl Executor<'_> {
    /// The outcome for an update of the first `count` entries that needs no search: it has a `footprint` of just
    /// those, or it is known to have none.
    pub fn unsearched(&mut self, state: &State, count: usize, footprint: bool) -> Attempt {
        let inside: Vec<bool> = (0..state.heap.nodes.len()).map(|index| index < count).collect();
        let steps = vec![Step { inside: inside.clone(), failure: Vec::new() }];
        let search = Search { steps, forward: footprint, footprint: footprint.then_some(inside), escapes: Vec::new() };
        let change = Change { layers: Vec::new(), given: self.given(state), method: self.options.method };
        Attempt { change, search, exits: Vec::new(), out_of_depth: None }
    }

    pub fn search(&mut self, state: &mut State, writes: Writes<'_>) -> Result<Attempt, Undecided> {
        let place = self.place(self.at);
        if self.inference.guessing && self.inference.tables.hopeless.contains(&place) {
            return Ok(self.unsearched(state, writes.count, false));
        }
        let attempt = self.grow(state, writes);
        if self.inference.guessing && !attempt.as_ref().is_ok_and(|it| it.search.footprint.is_some()) {
            self.inference.tables.hopeless.push(place);
        }
        attempt
    }

    /// Unfolds one node at a time, the deepest first, so that an update without a bounded footprint fails soon.
    fn grow(&mut self, state: &mut State, writes: Writes<'_>) -> Result<Attempt, Undecided> {
        let mut depths = Depths::new();
        loop {
            self.solver.check_size()?;
            let after = self.written(&state.heap, writes.all);
            let survey = self.survey(state, Some(&after))?;
            self.follow_pointers(state, writes, &survey);
            let mut attempt = self.attempt(state, writes, &survey, &depths)?;
            match self.next_exit(state, &attempt, &depths)? {
                Some((exit, depth)) if depth <= self.options.unfold_depth => {
                    let exit = attempt.exits[exit];
                    let name = self.exit_name(state, exit);
                    let label = self.label(&name, self.at, Provenance::Passing);
                    self.unfold(state, (exit.pointer, exit.ty), label);
                    self.relate(state);
                    depths.push((exit.pointer, depth));
                }
                next => {
                    attempt.out_of_depth = next.map(|(exit, _)| exit);
                    return Ok(attempt);
                }
            }
        }
    }

    /// Searches among the nodes at hand, in the cheapest view of them that gives an answer.
    fn attempt(
        &mut self,
        state: &mut State,
        writes: Writes<'_>,
        survey: &Survey,
        depths: &Depths,
    ) -> Result<Attempt, Undecided> {
        let given = self.given(state);
        if survey.is_small && depths.is_empty() {
            // A method that needs an acyclic graph may still apply to the cut one.
            if let Ok(exact) = self.search_in(state, writes, given, &[]) {
                return Ok(exact);
            }
        }
        let plain = self.terms().and(given, survey.plain);
        let attempt = self.search_in(state, writes, plain, &survey.loose)?;
        if attempt.search.footprint.is_none() || plain == given {
            return Ok(attempt);
        }
        let attempt = self.search_in(state, writes, given, &survey.loose)?;
        let Some(escape) = attempt.search.escapes.first().filter(|_| !survey.loose.is_empty()) else {
            return Ok(attempt);
        };
        // The cut graph fails in some shape. That shape alone is cheap to look at exactly.
        let mut example = Example::of(&mut self.solver, &[given, escape.differs])?;
        let features = survey.features.iter().map(|&feature| Ok(feature.negate_if(!example.prefer(feature)?)));
        let shape: Vec<Term> = features.chain([Ok(given)]).collect::<Result<_, Undecided>>()?;
        let shape = self.terms().all(shape);
        match self.search_in(state, writes, shape, &[]) {
            Ok(attempt) if attempt.search.footprint.is_none() => Ok(attempt),
            _ => self.search_in(state, writes, given, &[]),
        }
    }

    /// The search where `given` holds, in the graphs with the pointers `cut`.
    fn search_in(
        &mut self,
        state: &State,
        writes: Writes<'_>,
        given: Term,
        cut: &[Term],
    ) -> Result<Attempt, Undecided> {
        let after = self.written(&state.heap, writes.all);
        let (mut wirings, exits) = Wiring::pair(&mut self.solver.terms, self.declarations, [&state.heap, &after], cut);
        Wiring::prune(&mut self.solver, given, &mut wirings)?;
        let mut layers = Vec::new();
        for flow in 0..self.declarations.flows.len() {
            let before = self.graph(&state.heap, &wirings[0], cut, flow);
            if !state.heap.settled {
                self.assume_least(state, given, &before, flow)?;
            }
            let after = flow::Graph { inflow: before.inflow.clone(), ..self.graph(&after, &wirings[1], &[], flow) };
            layers.push(Layer::new(
                self.terms(),
                before,
                after,
                state.heap.nodes.iter().map(|node| node.flow[flow]).collect(),
            ));
        }
        let change = Change { layers, given, method: self.options.method };
        let written: Vec<bool> = (0..after.nodes.len()).map(|index| index < writes.count).collect();
        let search = flow::search(&mut self.solver, &change, &written)?;
        Ok(Attempt { change, search, exits, out_of_depth: None })
    }

    /// Puts the entries that the written ones surely lead to right after them. Of two entries that may be one node,
    /// the footprint then takes the one that the update is about.
    fn follow_pointers(&mut self, state: &mut State, writes: Writes<'_>, survey: &Survey) {
        let after = self.written(&state.heap, writes.all);
        let mut order: Vec<usize> = (0..writes.count).collect();
        let mut next = 0;
        while let Some(&index) = order.get(next) {
            next += 1;
            for (_, pointer, _) in
                [&state.heap, &after].into_iter().flat_map(|heap| carriers(self.declarations, &heap.nodes[index]))
            {
                let target = survey.targets.iter().find(|it| it.0 == pointer).and_then(|it| state.heap.entry(it.1));
                order.extend(target.filter(|target| !order.contains(target)));
            }
        }
        reorder(&mut state.heap, &order);
    }

    /// The deepest exit over which the flow escapes, with the depth of its node, if all such lead into `Obj(..)`.
    fn next_exit(
        &mut self,
        state: &State,
        attempt: &Attempt,
        depths: &Depths,
    ) -> Result<Option<(usize, usize)>, Undecided> {
        let mut deepest: Option<(usize, usize)> = None;
        for &Difference { from, to, differs, .. } in &attempt.search.escapes {
            let Target::Outside(index) = to else { continue };
            let exit = attempt.exits[index];
            let shared = self.is_shared(state, exit.pointer, exit.ty);
            let (unfoldable, escaping) =
                (self.terms().and(state.heap.rest, shared), self.terms().and(attempt.change.given, differs));
            let tried = depths.iter().any(|it| it.0 == exit.pointer);
            if tried || unfoldable == Term::FALSE || !self.solver.proves(escaping, unfoldable)? {
                return Ok(None);
            }
            let depth = 1 + depths.iter().find(|it| it.0 == state.heap.nodes[from].address).map_or(0, |it| it.1);
            if deepest.is_none_or(|(_, known)| depth > known) {
                deepest = Some((index, depth));
            }
        }
        Ok(deepest)
    }
}
