//! The search for an update's footprint, which grows into `Obj(..)` for as long as the flow escapes there.

use super::executor::Executor;
use super::heap::Provenance;
use super::state::State;
use super::wiring::{Exit, Wiring};
use super::writes::Write;
use crate::flow::{self, Change, Difference, Layer, Search, Step, Target};
use crate::logic::{Term, Undecided};

/// The last search for a footprint.
pub struct Attempt {
    pub change: Change,
    pub search: Search,
    pub exits: Vec<Exit>,
    /// Whether it failed for nodes that the unfolding depth kept out of reach.
    pub out_of_depth: bool,
}

/// The flow graphs of an update over the nodes at hand.
struct Graphs {
    change: Change,
    before: Wiring,
    exits: Vec<Exit>,
}

impl Executor<'_> {
    /// The outcome for an update of the first `count` entries that needs no search: it has a `footprint` of just
    /// those, or it is known to have none.
    pub fn unsearched(&mut self, state: &State, count: usize, footprint: bool) -> Attempt {
        let inside: Vec<bool> = (0..state.heap.nodes.len()).map(|index| index < count).collect();
        let steps = vec![Step { inside: inside.clone(), failure: Vec::new() }];
        let search = Search { steps, forward: footprint, footprint: footprint.then_some(inside), escapes: Vec::new() };
        let change = Change { layers: Vec::new(), given: self.given(state), method: self.options.method };
        Attempt { change, search, exits: Vec::new(), out_of_depth: false }
    }

    /// Searches for a footprint of `writes`, which go to the first `count` entries.
    pub fn search(&mut self, state: &mut State, writes: &[Write], count: usize) -> Result<Attempt, Undecided> {
        let place = self.place(self.at);
        if self.inference.guessing && self.inference.tables.hopeless.contains(&place) {
            return Ok(self.unsearched(state, count, false));
        }
        let attempt = self.grow(state, writes, count);
        if self.inference.guessing && !attempt.as_ref().is_ok_and(|it| it.search.footprint.is_some()) {
            self.inference.tables.hopeless.push(place);
        }
        attempt
    }

    fn grow(&mut self, state: &mut State, writes: &[Write], count: usize) -> Result<Attempt, Undecided> {
        let mut depth = 0;
        loop {
            self.follow_pointers(state, writes, count);
            let Graphs { change, before, exits } = self.graphs(state, writes)?;
            let (size, at_limit) = (state.heap.nodes.len(), depth == self.options.unfold_depth);
            // Whether the flow still escapes can be told from the set of all nodes, without a search.
            if depth > 0 && self.declarations.search_structure && (!at_limit || self.inference.guessing) {
                let escapes = change.transfer_failure(&mut self.solver, &vec![true; size]).unwrap_or_default();
                match self.unfoldable(state, &escapes, &exits)? {
                    Some(_) if at_limit => return Ok(self.unsearched(state, count, false)),
                    Some(next) => {
                        self.unfold_exits(state, next);
                        depth += 1;
                        continue;
                    }
                    None => {}
                }
            }
            if !std::mem::replace(&mut state.heap.settled, true) {
                self.assume_least(state, &before)?;
            }
            let written: Vec<bool> = (0..size).map(|index| index < count).collect();
            let search = flow::search(&mut self.solver, &change, &written)?;
            match self.unfoldable(state, &search.escapes, &exits)? {
                Some(next) if !at_limit => self.unfold_exits(state, next),
                next => return Ok(Attempt { change, search, exits, out_of_depth: next.is_some() }),
            }
            depth += 1;
        }
    }

    fn graphs(&mut self, state: &State, writes: &[Write]) -> Result<Graphs, Undecided> {
        let (after, given) = (self.written(&state.heap, writes), self.given(state));
        let (mut wirings, exits) = Wiring::pair(&mut self.solver.terms, self.declarations, [&state.heap, &after]);
        Wiring::prune(&mut self.solver, given, &mut wirings)?;
        let terms = &mut self.solver.terms;
        let layers = (0..self.declarations.flows.len()).map(|flow| {
            let before = wirings[0].graph(terms, self.declarations, &state.heap.nodes, flow);
            let after = wirings[1].graph(terms, self.declarations, &after.nodes, flow);
            Layer::new(terms, before, after, state.heap.nodes.iter().map(|node| node.flow[flow]).collect())
        });
        let change = Change { layers: layers.collect(), given, method: self.options.method };
        let [before, _] = wirings;
        Ok(Graphs { change, before, exits })
    }

    /// The targets of `escapes`, if there are any and all are part of `Obj(..)`.
    fn unfoldable(
        &mut self,
        state: &State,
        escapes: &[Difference],
        exits: &[Exit],
    ) -> Result<Option<Vec<Exit>>, Undecided> {
        let mut targets = Vec::new();
        for difference in escapes {
            let Target::Outside(exit) = difference.to else { continue };
            let (shared, given) = (self.is_shared(state, exits[exit].pointer, exits[exit].ty), self.given(state));
            let (unfoldable, escaping) =
                (self.terms().and(state.heap.rest, shared), self.terms().and(given, difference.differs));
            if unfoldable == Term::FALSE || !self.solver.proves(escaping, unfoldable)? {
                return Ok(None);
            }
            targets.push(exits[exit]);
        }
        Ok(Some(targets).filter(|targets| !targets.is_empty()))
    }

    fn unfold_exits(&mut self, state: &mut State, exits: Vec<Exit>) {
        let names: Vec<String> = exits.iter().map(|exit| self.exit_name(state, *exit)).collect();
        for (exit, name) in exits.into_iter().zip(names) {
            let label = self.label(&name, self.at, Provenance::Passing);
            self.unfold(state, (exit.pointer, exit.ty), label);
        }
        self.relate(state);
    }
}
