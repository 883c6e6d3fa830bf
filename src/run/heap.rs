//! Concrete heaps, with flows by plain iteration.

use super::eval::View;
use super::fault::{Outcome, Stop};
use super::monoid::Monoid;
use super::nodes::Nodes;
use super::value::Value;
use crate::program::{Declarations, Expr, ExprKind, FlowId, Generator, Operator, StructId};
use smallvec::SmallVec;
use std::fmt;
use std::hash::{Hash, Hasher};

/// A cap in a field, as in `min(m + 1, n->w)`, takes no more turns of a cycle to reach.
const TURNS: usize = 10;
/// A count that rises past this on a cycle is taken to rise for ever.
const LARGE_COUNT: i64 = 2_048;
const ROUNDS: usize = 100_000;

#[derive(Clone)]
pub struct Heap<'p> {
    pub declarations: &'p Declarations,
    pub monoids: SmallVec<[Monoid; 4]>,
    pub nodes: Vec<Node>,
    pub globals: Vec<Value>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    pub ty: StructId,
    pub shared: bool,
    pub fields: Vec<Value>,
    /// For each flow, what comes from outside the heap.
    pub inflow: SmallVec<[Value; 2]>,
    /// As of the last [`Heap::settle`].
    pub flow: SmallVec<[Value; 2]>,
}

impl<'p> Heap<'p> {
    /// No nodes, and blank globals. `None` if a declaration has an error, or the interpreter does not know a flow.
    pub fn new(declarations: &'p Declarations) -> Option<Self> {
        let monoids = declarations.flows.iter().map(Monoid::of).collect::<Option<_>>()?;
        let globals = declarations.globals.iter().map(|global| Value::blank(global.ty)).collect();
        (!declarations.broken).then_some(Self { declarations, monoids, nodes: Vec::new(), globals })
    }

    /// Adds an unpublished node with null pointers, free locks and no inflow.
    pub fn allocate(&mut self, ty: StructId) -> Outcome<usize> {
        if self.nodes.len() == Nodes::CAPACITY {
            return Err(Stop::Limit);
        }
        let fields = self.declarations.structs[ty].fields.iter().map(|field| Value::blank(field.ty)).collect();
        let inflow: SmallVec<_> = self.monoids.iter().map(|monoid| monoid.zero()).collect();
        self.nodes.push(Node { ty, shared: false, fields, flow: inflow.clone(), inflow });
        Ok(self.nodes.len() - 1)
    }

    pub fn all(&self) -> Nodes {
        (0..self.nodes.len()).collect()
    }

    pub fn shared(&self) -> Nodes {
        self.all().iter().filter(|&node| self.nodes[node].shared).collect()
    }

    /// Brings every node's flow up to date.
    pub fn settle(&mut self) -> Outcome<()> {
        self.settle_counting(&mut 0)
    }

    /// Like [`Self::settle`], and adds to `work` how often it has applied a generator.
    pub fn settle_counting(&mut self, work: &mut usize) -> Outcome<()> {
        for flow in 0..self.monoids.len() {
            let inflow: Vec<Value> = self.nodes.iter().map(|node| node.inflow[flow]).collect();
            let solution = self.iterate(flow, self.all(), &inflow, work)?;
            self.nodes.iter_mut().zip(solution).for_each(|(node, value)| node.flow[flow] = value);
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn solve(&self, flow: FlowId, members: Nodes, inflow: &[Value]) -> Outcome<Vec<Value>> {
        self.iterate(flow, members, inflow, &mut 0)
    }

    /// The least solution of the flow equation among `members`. A number that never stops growing is `INF`.
    fn iterate(&self, flow: FlowId, members: Nodes, inflow: &[Value], work: &mut usize) -> Outcome<Vec<Value>> {
        let monoid = self.monoids[flow];
        let edges = members.iter().flat_map(|from| self.edges(from, flow).map(move |(to, it)| (from, to, it)));
        let edges: Vec<_> = edges.filter(|&(_, to, _)| members.has(to)).collect();
        let (mut values, mut next) = (inflow.to_vec(), inflow.to_vec());
        let mut turns = TURNS;
        for (_, _, generator) in &edges {
            generator.body.walk(&mut |part| {
                if let ExprKind::Number(cap @ 0..1_000) = part.kind {
                    turns = turns.max(cap as usize + 1)
                }
            });
        }
        // A filter that takes a remainder is tested on each key.
        let divides = |part: &Expr| matches!(part.kind, ExprKind::Binary(Operator::Remainder, _));
        let cost =
            |generator: &Generator| if generator.filter && generator.body.find(&divides).is_some() { 40 } else { 1 };
        let cost: usize = edges.iter().map(|edge| cost(edge.2)).sum();
        for round in 0..ROUNDS {
            *work += cost;
            next.copy_from_slice(inflow);
            for &(from, to, generator) in &edges {
                next[to] = self.sum(flow, next[to], self.apply(generator, from, values[from])?)?;
            }
            if next == values {
                return Ok(values);
            }
            let is_late = round > turns * members.count();
            // Only a cycle still changes a value, and the counts of a multiset would soon have no room.
            let is_early = monoid == Monoid::Multiset && round + 1 >= members.count();
            if monoid.is_endless() && (is_late || is_early) {
                for node in members.iter() {
                    next[node] = Monoid::limit(values[node], next[node], if is_late { 0 } else { LARGE_COUNT })?;
                }
                if next == values {
                    // `INF` does not solve the equation, so the growth would have ended at a cap beyond the turns.
                    break;
                }
            }
            std::mem::swap(&mut values, &mut next);
        }
        Err(Stop::Limit)
    }

    /// The targets of a node's fields that carry `flow`. `NULL` receives none.
    pub fn edges(&self, from: usize, flow: FlowId) -> impl Iterator<Item = (usize, &'p Generator)> {
        let node = &self.nodes[from];
        let generators = self.declarations.generators.iter().filter(move |it| it.owner == node.ty && it.flow == flow);
        generators.filter_map(|it| Some((node.fields[it.field].target()?, it)))
    }

    /// What `from` sends `to` over all its fields, if its own flow is `value`.
    pub fn sends(&self, flow: FlowId, from: usize, to: usize, value: Value) -> Outcome<Value> {
        let monoid = self.monoids[flow];
        let mut edges = self.edges(from, flow).filter(|&(target, _)| target == to);
        edges.try_fold(monoid.zero(), |sum, (_, generator)| self.sum(flow, sum, self.apply(generator, from, value)?))
    }

    /// What `to` gets from outside the heap and from `sources`.
    pub fn inflow(&self, flow: FlowId, to: usize, sources: Nodes) -> Outcome<Value> {
        sources.iter().try_fold(self.nodes[to].inflow[flow], |sum, from| {
            self.sum(flow, sum, self.sends(flow, from, to, self.nodes[from].flow[flow])?)
        })
    }

    fn apply(&self, generator: &Generator, node: usize, value: Value) -> Outcome<Value> {
        let variables = [Value::Pointer(Some(node)), value];
        let view = View::of(self, &variables);
        if generator.filter {
            return Ok(Value::Keys(value.keys()? & view.passing(&generator.body)?));
        }
        view.eval(&generator.body)
    }

    /// Makes shared the nodes `handed` over, and all that a global or a shared node leads to. Gives the new ones.
    pub fn publish(&mut self, handed: Nodes) -> Nodes {
        let before = self.shared();
        let mut shared = before | handed | self.globals.iter().filter_map(|value| value.target()).collect();
        loop {
            let fields = shared.iter().filter_map(|node| self.nodes.get(node)).flat_map(|node| &node.fields);
            let targets: Nodes = fields.filter_map(|value| value.target()).collect();
            if targets.within(shared) {
                break;
            }
            shared = shared | targets;
        }
        self.nodes.iter_mut().enumerate().for_each(|(address, node)| node.shared = shared.has(address));
        shared - before
    }
}

impl PartialEq for Heap<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.nodes == other.nodes && self.globals == other.globals
    }
}

impl Eq for Heap<'_> {}

impl Hash for Heap<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.nodes, &self.globals).hash(state);
    }
}

impl fmt::Display for Heap<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (global, value) in self.declarations.globals.iter().zip(&self.globals) {
            writeln!(out, "  {} = {value}", global.name)?;
        }
        for (address, node) in self.nodes.iter().enumerate() {
            write!(out, "  n{address}{}:", if node.shared { "" } else { " (fresh)" })?;
            for (field, value) in self.declarations.structs[node.ty].fields.iter().zip(&node.fields) {
                write!(out, " {} = {value};", field.name)?;
            }
            for (inflow, flow) in node.inflow.iter().zip(&node.flow) {
                write!(out, " inflow {inflow}, flow {flow};")?;
            }
            writeln!(out)?;
        }
        Ok(())
    }
}
