//! One heap update: its pair of flow graphs, its footprint, and the flows after it.

use super::executor::Executor;
use super::findings::{Named, summarise};
use super::growth::{Attempt, Writes};
use super::heap::{Heap, Node, Provenance};
use super::local::edge_function;
use super::outcome::{Finding, Update};
use super::state::State;
use super::writes::Write;
use crate::logic::{Term, Undecided};

/// What the checks that follow an update need.
pub struct Updated {
    /// The heap before it, with the same entries as the heap after it.
    pub before: Heap,
    pub snapshot: Option<usize>,
    pub footprint: Option<Vec<usize>>,
    pub moves_flow: bool,
}

impl Executor<'_> {
    /// Makes the writes. If there is a footprint, its nodes get their new flows.
    pub fn update(&mut self, state: &mut State, writes: &[Write]) -> Updated {
        let count = self.bring_forward(state, writes);
        let after = self.written(&state.heap, writes);
        let moves_flow = (0..count).any(|index| self.moves_flow(&state.heap.nodes[index], &after.nodes[index]));
        let attempt = match self.rules.objection.clone() {
            Some(objection) => Err(Undecided::Because(objection)),
            None if moves_flow => self.search(state, Writes { all: writes, count }),
            None => Ok(self.unsearched(state, count, true)),
        };
        if let Some(footprint) = attempt.as_ref().ok().and_then(|it| it.search.footprint.as_ref())
            && !self.inference.guessing
        {
            self.unprime(state, footprint);
        }
        let snapshot = self.snapshot(state);
        let mut after = self.written(&state.heap, writes);
        let attempt = attempt.and_then(|attempt| self.compute_flows(&attempt, &mut after).map(|()| attempt));
        let footprint = match attempt {
            Ok(attempt) => self.conclude(state, attempt),
            Err(reason) => {
                self.undecided(self.at, "the footprint of this write is undecided", reason.clone());
                self.outcome
                    .updates
                    .push(Update { remark: Some(reason.to_string()), ..Update::new(self.at, Finding::Undecided) });
                self.spoil(state, Term::TRUE);
                None
            }
        };
        Updated { before: std::mem::replace(&mut state.heap, after), snapshot, footprint, moves_flow }
    }

    /// Moves the written entries to the front, so that they are primary, and gives their number.
    fn bring_forward(&mut self, state: &mut State, writes: &[Write]) -> usize {
        // Of two entries for one node, the one that a variable holds has the better name.
        state.heap.nodes.sort_by_key(|node| {
            node.label.kind != Provenance::Declared && !state.variables.contains(&Some(node.address))
        });
        let mut written = Vec::new();
        for write in writes {
            let (pointer, ty) = write.pointer;
            let entries = self.must_be(state, pointer, ty).map(|index| vec![index]).unwrap_or_else(|| {
                let cases: Vec<Term> =
                    state.heap.nodes.iter().map(|node| node.is_at(&mut self.solver.terms, pointer, ty)).collect();
                (0..cases.len()).filter(|&index| !self.knows(state, !cases[index])).collect()
            });
            written.extend(entries.into_iter().filter(|index| !written.contains(index)).collect::<Vec<_>>());
        }
        reorder(&mut state.heap, &written);
        written.len()
    }

    /// An entry that `pointer` plainly leads to on all paths.
    fn must_be(&mut self, state: &State, pointer: Term, ty: usize) -> Option<usize> {
        state.heap.direct(pointer).or_else(|| {
            let given = self.given(state);
            let terms = &mut self.solver.terms;
            let elsewhere: Vec<Term> = state.heap.nodes.iter().map(|node| !node.is_at(terms, pointer, ty)).collect();
            self.solver.roughly_possible(given, &elsewhere).ok()?.iter().position(|&possible| !possible)
        })
    }

    /// The heap with the new fields and the old flows.
    pub fn written(&mut self, heap: &Heap, writes: &[Write]) -> Heap {
        let mut after = heap.clone();
        for &Write { pointer: (pointer, ty), field, value } in writes {
            let known = heap.direct(pointer).map(|index| &heap.nodes[index]);
            for node in after.nodes.iter_mut().filter(|node| node.ty == ty) {
                let terms = &mut self.solver.terms;
                let hit = match known {
                    Some(known) => known.is(terms, node),
                    None => node.is_at(terms, pointer, ty),
                };
                node.fields[field] = terms.ite(hit, value, node.fields[field]);
            }
        }
        after
    }

    /// Whether a write to this node can change what it sends. It cannot if its edges stay as they are, or if it has
    /// no flow and its generators make none.
    fn moves_flow(&mut self, before: &Node, after: &Node) -> bool {
        let terms = &mut self.solver.terms;
        self.declarations.generators.iter().filter(|generator| generator.owner == before.ty).any(|generator| {
            let (flow, field) = (generator.flow, generator.field);
            let silent = self.rules.strict[flow] && before.flow[flow] == self.declarations.flows[flow].monoid.zero();
            let same = before.fields[field] == after.fields[field]
                && edge_function(terms, generator, before) == edge_function(terms, generator, after);
            !silent && !same
        })
    }

    fn compute_flows(&mut self, attempt: &Attempt, after: &mut Heap) -> Result<(), Undecided> {
        let Some(footprint) = attempt.search.footprint.as_ref().filter(|_| !attempt.change.layers.is_empty()) else {
            return Ok(());
        };
        for (flow, layer) in
            attempt.change.layers.iter().enumerate().filter(|(_, it)| it.before.edges != it.after.edges)
        {
            let flows = layer.flow_after(&mut self.solver, attempt.change.given, footprint)?;
            after.nodes.iter_mut().zip(flows).for_each(|(node, value)| node.flow[flow] = value);
        }
        after.align(self.terms(), 0);
        Ok(())
    }

    /// Records the update, reports a failure, and gives the footprint.
    fn conclude(&mut self, state: &mut State, attempt: Attempt) -> Option<Vec<usize>> {
        let footprint = attempt
            .search
            .footprint
            .as_ref()
            .map(|inside| (0..inside.len()).filter(|&it| inside[it]).collect::<Vec<_>>());
        if !self.inference.guessing {
            let nodes = self.node_names(state);
            let exits = attempt.exits.iter().map(|exit| self.exit_name(state, *exit)).collect();
            let in_frame = self.framed(state, footprint.as_deref().unwrap_or_default());
            let named = Named { nodes, exits, in_frame };
            let mut update = summarise(self.at, &attempt.search, &attempt.change, &named);
            if footprint.as_ref().is_some_and(Vec::is_empty) && state.spoiled == Term::TRUE {
                update = Update {
                    remark: Some("There is no node to write to.".to_owned()),
                    ..Update::new(self.at, Finding::Undecided)
                };
            }
            update.frames_rest = update.footprint.is_some() && state.heap.rest == Term::TRUE;
            if footprint.is_none() {
                self.report_frame_failure(state, &attempt, &named, &mut update);
            }
            self.outcome.updates.push(update);
        }
        if footprint.is_none() {
            self.spoil(state, Term::TRUE);
        }
        footprint
    }

    /// For each entry, whether it is worth listing in the frame: it is surely held, and surely not in the footprint.
    fn framed(&mut self, state: &State, footprint: &[usize]) -> Vec<bool> {
        let nodes = &state.heap.nodes;
        let framed = nodes.iter().enumerate().map(|(index, node)| {
            let in_use = node.label.kind != Provenance::Passing || state.variables.contains(&Some(node.address));
            let same: Vec<Term> =
                footprint.iter().map(|&other| nodes[other].is(&mut self.solver.terms, node)).collect();
            let clash = self.terms().any(same);
            let apart = self.terms().and(node.held, !clash);
            in_use && !footprint.contains(&index) && self.plainly(state, apart)
        });
        framed.collect()
    }
}

/// Puts the entries at `first` to the front. All must be related.
pub fn reorder(heap: &mut Heap, first: &[usize]) {
    let mut nodes: Vec<(usize, Node)> = std::mem::take(&mut heap.nodes).into_iter().enumerate().collect();
    nodes.sort_by_key(|(index, _)| first.iter().position(|it| it == index).unwrap_or(usize::MAX));
    heap.nodes = nodes.into_iter().map(|(_, node)| node).collect();
}
