//! Least solutions of the flow equation, by Kleene iteration over terms.
//!
//! Every value that the iteration takes is at or below the least solution. So once the values solve the
//! equation, they are the least solution.

use super::{Convergence, Edge, Graph, Monoid};
use crate::logic::{Solver, Term, Terms, Undecided};

/// Sweeps over one cyclic component, beyond those that its size calls for.
const SPARE_SWEEPS: usize = 40;

/// The flow of the nodes inside under `inflow`, wherever `given` holds. The entries of other nodes mean nothing.
pub fn least(
    solver: &mut Solver,
    given: Term,
    graph: &Graph,
    inside: &[bool],
    inflow: &[Term],
) -> Result<Vec<Term>, Undecided> {
    let (order, acyclic) = graph.order(inside);
    if acyclic {
        return Ok(propagate(&mut solver.terms, graph, inside, &order, inflow));
    }
    let mut flow = inflow.to_vec();
    for mut component in graph.components(inside) {
        component.sort_unstable();
        if graph.is_cycle(&component) {
            let values = Cycle::new(graph, inside, &component, &flow).solve(solver, given)?;
            component.iter().zip(values).for_each(|(&node, value)| flow[node] = value);
        }
        for &from in &component {
            for (to, edge) in graph.successors(from, inside).filter(|(to, _)| component.binary_search(to).is_err()) {
                let carried = edge.carry(&mut solver.terms, &graph.monoid, flow[from]);
                flow[to] = graph.monoid.sum(&mut solver.terms, flow[to], carried);
            }
        }
    }
    Ok(flow)
}

/// The flow where all edges inside lead forward in `order`.
pub fn propagate(terms: &mut Terms, graph: &Graph, inside: &[bool], order: &[usize], inflow: &[Term]) -> Vec<Term> {
    let mut flow = inflow.to_vec();
    for &from in order {
        for (to, edge) in graph.successors(from, inside) {
            let carried = edge.carry(terms, &graph.monoid, flow[from]);
            flow[to] = graph.monoid.sum(terms, flow[to], carried);
        }
    }
    flow
}

/// A strongly connected component, with its nodes numbered from 0.
struct Cycle<'a> {
    monoid: &'a Monoid,
    inflow: Vec<Term>,
    /// For each node, its edges from inside the component with their sources.
    incoming: Vec<Vec<(usize, &'a Edge)>>,
    values: Vec<Term>,
}

impl<'a> Cycle<'a> {
    fn new(graph: &'a Graph, inside: &'a [bool], nodes: &[usize], inflow: &[Term]) -> Self {
        let mut incoming = vec![Vec::new(); nodes.len()];
        for (from, &node) in nodes.iter().enumerate() {
            for (to, edge) in graph.successors(node, inside) {
                if let Ok(to) = nodes.binary_search(&to) {
                    incoming[to].push((from, edge));
                }
            }
        }
        let inflow = nodes.iter().map(|&node| inflow[node]).collect();
        Self { monoid: &graph.monoid, inflow, incoming, values: vec![graph.monoid.zero(); nodes.len()] }
    }

    fn solve(mut self, solver: &mut Solver, given: Term) -> Result<Vec<Term>, Undecided> {
        let sweeps = self.sweeps_for_simple_paths();
        self.sweep(solver, sweeps)?;
        match self.monoid.convergence() {
            Convergence::SimplePaths => return Ok(self.values),
            Convergence::Shrinking if self.only_lengthens(&mut solver.terms) => return Ok(self.values),
            // The flow then counts paths. They are all simple, unless one passes a cycle, which makes them endless.
            Convergence::Growing { adds }
                if self.incoming.iter().flatten().all(|(_, edge)| edge.function.is_gate()) =>
            {
                self.saturate(&mut solver.terms, adds);
                return Ok(self.values);
            }
            Convergence::Shrinking | Convergence::Growing { .. } | Convergence::Finite { .. } => {}
        }
        // Until the values have settled, each sweep raises one of them.
        let most = match self.monoid.convergence() {
            Convergence::Finite { height } => Some(height * self.values.len()),
            _ => None,
        };
        let mut spent = 0;
        loop {
            if let Convergence::Growing { adds } = self.monoid.convergence() {
                self.saturate(&mut solver.terms, adds);
            }
            if most.is_some_and(|most| sweeps + spent >= most) || self.is_settled(solver, given)? {
                return Ok(self.values);
            }
            if most.is_none() && spent >= SPARE_SWEEPS {
                let reason = format!("the `{}` flow around a cycle could not be shown to settle", self.monoid.name());
                return Err(Undecided::Because(reason));
            }
            let more = spent.max(1).min(most.map_or(usize::MAX, |most| most - sweeps - spent));
            self.sweep(solver, more)?;
            spent += more;
        }
    }

    /// Whether each edge has `f(m) ≥ m`. Then no path gets shorter by going round a cycle.
    fn only_lengthens(&self, terms: &mut Terms) -> bool {
        self.incoming.iter().flatten().all(|(_, edge)| edge.function.keeps(terms) == Term::TRUE)
    }

    /// One sweep follows any number of forward edges and then one edge back. A simple path leaves each node once
    /// and enters each node once.
    fn sweeps_for_simple_paths(&self) -> usize {
        let size = self.values.len();
        let (mut sources, mut targets) = (vec![false; size], vec![false; size]);
        for (to, edges) in self.incoming.iter().enumerate() {
            for &(from, _) in edges.iter().filter(|(from, _)| *from > to) {
                (sources[from], targets[to]) = (true, true);
            }
        }
        let [sources, targets] = [sources, targets].map(|ends| ends.into_iter().filter(|&end| end).count());
        // A loop on one node may add a constant, which the sweep that reaches the node already sees.
        1 + sources.min(targets)
    }

    fn sweep(&mut self, solver: &mut Solver, times: usize) -> Result<(), Undecided> {
        for _ in 0..times {
            solver.check_size()?;
            let before = self.values.clone();
            for node in 0..self.values.len() {
                self.values[node] = self.received(&mut solver.terms, node, None);
            }
            if self.values == before {
                break;
            }
        }
        Ok(())
    }

    /// The right side of a node's equation, without the edge numbered `except`.
    fn received(&self, terms: &mut Terms, node: usize, except: Option<usize>) -> Term {
        let edges = self.incoming[node].iter().enumerate().filter(|(index, _)| Some(*index) != except);
        edges.fold(self.inflow[node], |total, (_, &(from, edge))| {
            let carried = edge.carry(terms, self.monoid, self.values[from]);
            self.monoid.sum(terms, total, carried)
        })
    }

    fn is_settled(&self, solver: &mut Solver, given: Term) -> Result<bool, Undecided> {
        let terms = &mut solver.terms;
        let mut settled = Term::TRUE;
        for (node, &value) in self.values.iter().enumerate() {
            let next = self.received(terms, node, None);
            let stays = self.monoid.below(terms, next, value);
            settled = terms.and(settled, stays);
        }
        solver.proves(given, settled)
    }

    /// Sets to `INF` the nodes that grow for ever, and those to which they pass that on.
    fn saturate(&mut self, terms: &mut Terms, adds: bool) {
        let size = self.values.len();
        let deducts = self.incoming.iter().flatten().any(|(_, edge)| edge.function.deducts());
        let mut reaches = vec![vec![Term::FALSE; size]; size];
        let mut pumps = Vec::new();
        for (to, edges) in self.incoming.iter().enumerate() {
            reaches[to][to] = Term::TRUE;
            for (index, &(from, edge)) in edges.iter().enumerate() {
                let Pump { keeps, gains } =
                    if deducts { self.pump_by_slope(terms, to, index) } else { self.pump(terms, to, index, adds) };
                let keeps = terms.and(edge.when, keeps);
                reaches[from][to] = terms.or(reaches[from][to], keeps);
                pumps.push((from, to, terms.and(keeps, gains)));
            }
        }
        pumps.retain(|(_, _, pumps)| *pumps != Term::FALSE);
        if pumps.is_empty() {
            return;
        }
        for via in 0..size {
            for from in 0..size {
                for to in 0..size {
                    let through = terms.and(reaches[from][via], reaches[via][to]);
                    reaches[from][to] = terms.or(reaches[from][to], through);
                }
            }
        }
        let mut endless = vec![Term::FALSE; size];
        for (from, to, pumps) in pumps {
            let on_cycle = terms.and(pumps, reaches[to][from]);
            endless[to] = terms.or(endless[to], on_cycle);
        }
        for (node, value) in self.values.iter_mut().enumerate() {
            let sources: Vec<Term> = (0..size).map(|from| terms.and(endless[from], reaches[from][node])).collect();
            let unbounded = terms.any(sources);
            *value = terms.ite(unbounded, Term::MAX, *value);
        }
    }

    /// Take a cycle of edges with `f(m) ≥ m`. If one of them adds something to a positive value, or the sum is
    /// addition and its target gets something else as well, then the target's flow `x` has `x ≥ x + 1`.
    fn pump(&self, terms: &mut Terms, to: usize, index: usize, adds: bool) -> Pump {
        let ((from, edge), one) = (self.incoming[to][index], terms.number(1));
        let keeps = edge.function.keeps(terms);
        let (raises, positive) = (edge.function.raises(terms), terms.at_most(one, self.values[from]));
        let mut gains = terms.and(raises, positive);
        if adds {
            let others = self.received(terms, to, Some(index));
            let fed = terms.at_most(one, others);
            gains = terms.or(gains, fed);
        }
        Pump { keeps, gains }
    }

    /// The same for a sum that is addition, where an edge may take away what another adds. Let `d` be what a node's
    /// value still lacks of its flow. Over a steep edge, the target lacks at least what the source does, and more if
    /// it already receives more than its value. Around a cycle that gives `d ≥ d + 1`.
    fn pump_by_slope(&self, terms: &mut Terms, to: usize, index: usize) -> Pump {
        let ((from, edge), received) = (self.incoming[to][index], self.received(terms, to, None));
        Pump { keeps: edge.function.is_steep(terms, self.values[from]), gains: terms.less(self.values[to], received) }
    }
}

/// The part of one edge in endless growth: that takes a cycle of edges that all keep, and of which one gains.
struct Pump {
    keeps: Term,
    gains: Term,
}
