//! Flow graphs and their restriction.

use super::{EdgeFunction, Monoid, fixpoint};
use crate::logic::{Solver, Term, Terms, Undecided};
use std::rc::Rc;

/// A flow graph over the nodes `0..edges.len()`. A node's inflow is the sum over its sources.
#[derive(Clone)]
pub struct Graph {
    pub monoid: Monoid,
    pub inflow: Vec<Term>,
    /// The edges that leave each node. Several to one target add up.
    pub edges: Vec<Vec<Edge>>,
}

#[derive(Clone, PartialEq, Eq)]
pub struct Edge {
    pub to: Target,
    /// Where this is false, the edge is the zero function.
    pub when: Term,
    pub function: Rc<EdgeFunction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Target {
    Node(usize),
    /// A node of no graph at hand, under a number that the graph's maker chose.
    Outside(usize),
}

impl Edge {
    /// What the edge carries if its source has the flow `value`.
    pub fn carry(&self, terms: &mut Terms, monoid: &Monoid, value: Term) -> Term {
        let carried = self.function.apply(terms, value);
        terms.ite(self.when, carried, monoid.zero())
    }
}

impl Graph {
    pub fn size(&self) -> usize {
        self.edges.len()
    }

    /// The *flow*: the least solution of `flow(x) = inflow(x) + Σ_y edge(y, x)(flow(y))`, wherever `given` holds.
    pub fn flow(&self, solver: &mut Solver, given: Term) -> Result<Vec<Term>, Undecided> {
        let all = vec![true; self.size()];
        fixpoint::least(solver, given, self, &all, &self.inflow)
    }

    pub fn is_acyclic(&self) -> bool {
        self.order(&vec![true; self.size()]).1
    }

    /// What `from` sends to `to` if it has the flow `value`. For a target outside, this is the *outflow*.
    pub fn sends(&self, terms: &mut Terms, from: usize, to: Target, value: Term) -> Term {
        let edges = self.edges[from].iter().filter(|edge| edge.to == to);
        edges.fold(self.monoid.zero(), |total, edge| {
            let carried = edge.carry(terms, &self.monoid, value);
            self.monoid.sum(terms, total, carried)
        })
    }

    /// The inflow of the *restriction* to `inside`: the graph's own, plus what its other nodes send under `flow`.
    /// The restriction keeps the edges of the nodes inside, and by the restriction lemma their flow.
    pub fn restrict(&self, terms: &mut Terms, flow: &[Term], inside: &[bool]) -> Vec<Term> {
        let mut inflow = self.inflow.clone();
        for from in (0..self.size()).filter(|&from| !inside[from]) {
            for edge in &self.edges[from] {
                if let Target::Node(to) = edge.to
                    && inside[to]
                {
                    let carried = edge.carry(terms, &self.monoid, flow[from]);
                    inflow[to] = self.monoid.sum(terms, inflow[to], carried);
                }
            }
        }
        inflow
    }

    /// The edges from `from` to nodes inside, with their targets.
    pub(super) fn successors<'a>(&'a self, from: usize, inside: &'a [bool]) -> impl Iterator<Item = (usize, &'a Edge)> {
        self.edges[from].iter().filter_map(|edge| match edge.to {
            Target::Node(to) if inside[to] => Some((to, edge)),
            _ => None,
        })
    }

    /// The nodes inside, so ordered that edges lead forward if they form no cycle, and whether they form none.
    pub(super) fn order(&self, inside: &[bool]) -> (Vec<usize>, bool) {
        let nodes = || (0..self.size()).filter(|&node| inside[node]);
        if nodes().all(|from| self.successors(from, inside).all(|(to, _)| from < to)) {
            return (nodes().collect(), true);
        }
        let components = self.components(inside);
        let acyclic = components.iter().all(|component| !self.is_cycle(component));
        (components.concat(), acyclic)
    }

    /// The strongly connected components of the nodes inside, each before those that it leads to.
    pub(super) fn components(&self, inside: &[bool]) -> Vec<Vec<usize>> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::with_capacity(self.size(), self.size());
        let nodes: Vec<_> = (0..self.size()).map(|_| graph.add_node(())).collect();
        for from in (0..self.size()).filter(|&from| inside[from]) {
            graph.extend_with_edges(self.successors(from, inside).map(|(to, _)| (nodes[from], nodes[to])));
        }
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter().rev();
        let components = components.map(|component| component.into_iter().map(|node| node.index()).collect::<Vec<_>>());
        components.filter(|component| inside[component[0]]).collect()
    }

    pub(super) fn is_cycle(&self, component: &[usize]) -> bool {
        component.len() > 1 || self.edges[component[0]].iter().any(|edge| edge.to == Target::Node(component[0]))
    }
}
