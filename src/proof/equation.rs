//! The flow equation as facts about a heap, kept up while nodes come and go.
//!
//! By the restriction lemma, any set of nodes has its real flows as the least solution under its own inflow. So a
//! proof may state this of whichever nodes it holds, as long as it re-derives the inflows when that set changes.

use super::evaluate::unknown;
use super::executor::Executor;
use super::heap::{Heap, Node};
use super::state::State;
use super::wiring::{Wiring, received};
use crate::flow::Graph;
use crate::logic::{Term, Undecided};
use crate::program::{FlowId, Type};

impl Executor<'_> {
    /// Ties the nodes that were added since the last call to the others.
    pub fn relate(&mut self, state: &mut State) {
        let Heap { nodes, related, .. } = &state.heap;
        if *related < nodes.len() {
            let parts: Vec<Option<bool>> = (0..nodes.len()).map(|index| (index < *related).then_some(true)).collect();
            self.relate_parts(state, &parts);
        }
    }

    /// Re-derives the inflows. A node of a part has an inflow from beyond that part, which is split into what the
    /// other nodes send and the new inflow. A node of no part has none yet.
    fn relate_parts(&mut self, state: &mut State, parts: &[Option<bool>]) {
        let wiring = Wiring::inner(&mut self.solver.terms, self.declarations, &state.heap);
        let primary = state.heap.primary(self.terms());
        for (flow, declared) in self.declarations.flows.iter().enumerate() {
            let monoid = declared.monoid;
            let graph = wiring.graph(&mut self.solver.terms, self.declarations, &state.heap.nodes, flow);
            for (index, part) in parts.iter().enumerate() {
                let terms = &mut self.solver.terms;
                let node = &state.heap.nodes[index];
                let total = if part.is_some() { node.inflow[flow] } else { node.flow[flow] };
                let mut sent = received(terms, &graph, &state.heap.nodes, flow, index);
                sent.retain(|(from, _)| part.is_none() || parts[*from] != *part);
                let sent = monoid.total(terms, sent.into_iter().map(|(_, value)| value));
                let inflow =
                    if sent == monoid.zero() || total == monoid.zero() { total } else { unknown(terms, declared.ty()) };
                let sum = monoid.sum(terms, inflow, sent);
                let equation = terms.identical(total, sum);
                self.assume_if(state, primary[index], equation);
                state.heap.nodes[index].inflow[flow] = inflow;
            }
        }
        self.align_inflows(&mut state.heap);
        (state.heap.related, state.heap.settled) = (parts.len(), false);
        self.assume_search_structure(state, &wiring);
    }

    fn align_inflows(&mut self, heap: &mut Heap) {
        for index in 0..heap.nodes.len() {
            let (earlier, rest) = heap.nodes.split_at_mut(index);
            for other in earlier.iter().rev() {
                let same = other.is(self.terms(), &rest[0]);
                for (own, &other) in rest[0].inflow.iter_mut().zip(&other.inflow) {
                    *own = self.terms().ite(same, other, *own);
                }
            }
        }
    }

    /// Adds that the flows are the *least* solution, as the equation alone lets a cycle feed itself. In a large heap
    /// it does so for the cut graph only, and gives the plain shape, for which that is all there is to say.
    pub fn settle(&mut self, state: &mut State) -> Term {
        self.relate(state);
        if state.heap.settled {
            return Term::TRUE;
        }
        match self.survey(state, None) {
            Ok(survey) if !survey.is_small && !survey.loose.is_empty() => {
                self.settle_with(state, &survey.loose);
                survey.plain
            }
            _ => {
                self.settle_with(state, &[]);
                Term::TRUE
            }
        }
    }

    pub fn settle_with(&mut self, state: &mut State, cut: &[Term]) {
        let mut wiring = [Wiring::of(&mut self.solver.terms, self.declarations, &state.heap, |it| !cut.contains(&it))];
        let given = self.given(state);
        let result = Wiring::prune(&mut self.solver, given, &mut wiring).and_then(|()| {
            (0..self.declarations.flows.len()).try_for_each(|flow| {
                let graph = self.graph(&state.heap, &wiring[0], cut, flow);
                self.assume_least(state, given, &graph, flow)
            })
        });
        state.heap.settled = cut.is_empty();
        self.doubt = self.doubt.take().or(result.err());
    }

    /// Assumes that the heap's flows are the least solution of `graph`, which is right wherever `given` holds.
    pub fn assume_least(&mut self, state: &State, given: Term, graph: &Graph, flow: FlowId) -> Result<(), Undecided> {
        if graph.is_acyclic() {
            return Ok(());
        }
        let (least, primary) = (graph.flow(&mut self.solver, given)?, state.heap.primary(self.terms()));
        for ((node, least), primary) in state.heap.nodes.iter().zip(least).zip(primary) {
            let below = graph.monoid.below(self.terms(), node.flow[flow], least);
            let (below, applies) = (self.terms().forall(below), self.terms().and(given, primary));
            self.assume_if(state, applies, below);
        }
        Ok(())
    }

    /// For each node, its inflow plus what it gets from the nodes for which `counts` holds.
    pub fn inflow_with(&mut self, heap: &Heap, flow: FlowId, counts: &[Term]) -> Vec<Term> {
        let terms = &mut self.solver.terms;
        let mut inflows: Vec<Term> = heap.nodes.iter().map(|node| node.inflow[flow]).collect();
        if counts.iter().all(|&counts| counts == Term::FALSE) {
            return inflows;
        }
        let graph = Wiring::inner(terms, self.declarations, heap).graph(terms, self.declarations, &heap.nodes, flow);
        for (index, node) in heap.nodes.iter().enumerate() {
            for (from, value) in received(terms, &graph, &heap.nodes, flow, index) {
                let counted = terms.ite(counts[from], value, graph.monoid.zero());
                inflows[index] = graph.monoid.sum(terms, inflows[index], counted);
            }
            for (earlier, other) in heap.nodes[..index].iter().enumerate().rev() {
                let same = other.is(terms, node);
                inflows[index] = terms.ite(same, inflows[earlier], inflows[index]);
            }
        }
        inflows
    }

    /// The heap without the nodes for which `gone` holds. What they sent becomes inflow.
    pub fn restrict(&mut self, heap: &Heap, gone: &[Term]) -> Heap {
        let mut nodes = heap.nodes.clone();
        for flow in 0..self.declarations.flows.len() {
            nodes
                .iter_mut()
                .zip(self.inflow_with(heap, flow, gone))
                .for_each(|(node, inflow)| node.inflow[flow] = inflow);
        }
        nodes.iter_mut().zip(gone).for_each(|(node, &gone)| node.held = self.solver.terms.and(node.held, !gone));
        nodes.retain(|node| node.held != Term::FALSE);
        Heap { related: nodes.len(), nodes, ..*heap }
    }

    /// The frame rule: puts `frame` back beside the heap of `state`, with its fields, flows and inflow unchanged.
    pub fn compose(&mut self, state: &mut State, frame: &Heap) {
        self.relate(state);
        state.heap.rest = self.solver.terms.or(state.heap.rest, frame.rest);
        if frame.nodes.is_empty() || state.is_dead() {
            return;
        }
        let mut inner = std::mem::replace(&mut state.heap.nodes, frame.nodes.clone());
        for node in &mut inner {
            for kept in &frame.nodes {
                self.separate(state, node, kept);
            }
        }
        for (global, &pointer) in self.declarations.globals.iter().zip(&state.globals) {
            if let (Type::Pointer(ty), false) = (global.ty, self.in_init) {
                let unpublished = frame.has(self.terms(), pointer, ty, |node| node.fresh);
                self.assume(state, !unpublished);
            }
        }
        // What was shared beside the frame is none of its unpublished nodes.
        for (&pointer, &(ty, when)) in
            state.shared.iter().filter(|_| frame.nodes.iter().any(|it| it.fresh != Term::FALSE))
        {
            let unpublished = frame.has(self.terms(), pointer, ty, |node| node.fresh);
            self.assume_if(state, when, !unpublished);
        }
        let parts: Vec<Option<bool>> =
            (0..frame.nodes.len() + inner.len()).map(|index| Some(index < frame.nodes.len())).collect();
        state.heap.nodes.extend(inner);
        // Other threads have changed the frame meanwhile, so its flows are not of the same moment as the others.
        if self.others_act() && frame.nodes.iter().any(|node| node.fresh != Term::TRUE) {
            self.interfere(state);
        } else {
            self.relate_parts(state, &parts);
        }
        self.unite_entries(state);
    }

    /// Assumes that two entries are different nodes, and that neither points to the other if it is shared and the
    /// other is not.
    pub fn separate(&mut self, state: &State, node: &mut Node, other: &Node) {
        let same = other.is(self.terms(), node);
        self.assume_if(state, node.held, !same);
        if other.held == Term::TRUE && other.ty == node.ty && other.address != node.address {
            node.apart.push(other.address);
        }
        for (holder, target) in [(&*node, other), (other, &*node)] {
            let applies = self.terms().all([holder.held, !holder.fresh, target.fresh]);
            for (_, pointer, ty) in holder.pointers(self.declarations).filter(|_| applies != Term::FALSE) {
                let points = target.is_at(self.terms(), pointer, ty);
                self.assume_if(state, applies, !points);
            }
        }
    }

    /// Restores the rule that no two entries have the same term for their address.
    pub fn unite_entries(&mut self, state: &mut State) {
        let heap = &mut state.heap;
        for index in (0..heap.nodes.len()).rev() {
            let Some(first) = heap.entry(heap.nodes[index].address).filter(|&first| first < index) else { continue };
            let later = heap.nodes.remove(index);
            heap.related -= usize::from(index < heap.related);
            let node = &mut heap.nodes[first];
            node.adopt(&mut self.solver.terms, !node.held, &later);
            node.held = self.solver.terms.or(node.held, later.held);
            node.apart.retain(|pointer| later.apart.contains(pointer));
            if later.label.kind < node.label.kind {
                node.label = later.label;
            }
        }
    }
}
