//! Concrete heaps, with flows by plain iteration.

use super::eval::{Outcome, View};
use super::value::{Keys, MAX, MIN, Monoid, NOBODY, Value};
use crate::program::{Declarations, ExprKind, FlowId, Generator, StructId, Type};
use fastrand::Rng;
use smallvec::SmallVec;
use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};

/// A cap in a field, as in `min(m + 1, n->w)`, takes no more turns of a cycle to reach.
const TURNS: usize = 10;

#[derive(Clone)]
pub struct Heap<'p> {
    pub declarations: &'p Declarations,
    pub monoids: SmallVec<[Monoid; 4]>,
    pub nodes: Vec<Node>,
    pub globals: Vec<Value>,
}

#[derive(Clone, PartialEq)]
pub struct Node {
    pub ty: StructId,
    pub shared: bool,
    pub fields: Vec<Value>,
    /// For each flow, what comes from outside the heap.
    pub inflow: SmallVec<[Value; 2]>,
    /// As of the last [`Heap::settle`].
    pub flow: SmallVec<[Value; 2]>,
}

/// A set of addresses.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Nodes(pub u64);

impl<'p> Heap<'p> {
    pub fn new(declarations: &'p Declarations) -> Self {
        let monoids = declarations.flows.iter().map(|flow| Monoid::named(flow.monoid.name())).collect();
        let globals = declarations.globals.iter().map(|global| blank(global.ty)).collect();
        Self { declarations, monoids, nodes: Vec::new(), globals }
    }

    /// Adds an unpublished node with null pointers, free locks and no inflow.
    pub fn allocate(&mut self, ty: StructId) -> usize {
        let fields = self.declarations.structs[ty].fields.iter().map(|field| blank(field.ty)).collect();
        let inflow: SmallVec<_> = self.monoids.iter().map(|monoid| monoid.zero()).collect();
        self.nodes.push(Node { ty, shared: false, fields, flow: inflow.clone(), inflow });
        self.nodes.len() - 1
    }

    pub fn all(&self) -> Nodes {
        (0..self.nodes.len()).collect()
    }

    pub fn shared(&self) -> Nodes {
        self.all().iter().filter(|&node| self.nodes[node].shared).collect()
    }

    /// Brings every node's flow up to date.
    pub fn settle(&mut self) -> Outcome<()> {
        for flow in 0..self.monoids.len() {
            let inflow: Vec<Value> = self.nodes.iter().map(|node| node.inflow[flow]).collect();
            let solution = self.solve(flow, self.all(), &inflow)?;
            self.nodes.iter_mut().zip(solution).for_each(|(node, value)| node.flow[flow] = value);
        }
        Ok(())
    }

    /// The least solution of the flow equation among `members`. A number that never stops growing is `INF`.
    pub fn solve(&self, flow: FlowId, members: Nodes, inflow: &[Value]) -> Outcome<Vec<Value>> {
        let monoid = self.monoids[flow];
        let edges = members.iter().flat_map(|from| self.edges(from, flow).map(move |(to, it)| (from, to, it)));
        let edges: Vec<_> = edges.filter(|&(_, to, _)| members.has(to)).collect();
        let (mut values, mut next) = (inflow.to_vec(), inflow.to_vec());
        let (mut endless, mut turns) = (Nodes::default(), TURNS);
        for (_, _, generator) in &edges {
            generator.body.walk(&mut |part| {
                if let ExprKind::Number(cap @ 0..1_000) = part.kind {
                    turns = turns.max(cap as usize + 1)
                }
            });
        }
        for round in 0.. {
            next.copy_from_slice(inflow);
            for &(from, to, generator) in &edges {
                next[to] = monoid.sum(next[to], self.apply(generator, from, values[from])?);
            }
            if round > turns * members.count() && matches!(monoid, Monoid::Count | Monoid::Max) {
                endless = endless | members.iter().filter(|&node| next[node] != values[node]).collect();
                endless.iter().for_each(|node| next[node] = monoid.top());
            }
            if next == values {
                break;
            }
            std::mem::swap(&mut values, &mut next);
        }
        Ok(values)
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
        edges.try_fold(monoid.zero(), |sum, (_, generator)| Ok(monoid.sum(sum, self.apply(generator, from, value)?)))
    }

    /// What `to` gets from outside the heap and from `sources`.
    pub fn inflow(&self, flow: FlowId, to: usize, sources: Nodes) -> Outcome<Value> {
        sources.iter().try_fold(self.nodes[to].inflow[flow], |sum, from| {
            Ok(self.monoids[flow].sum(sum, self.sends(flow, from, to, self.nodes[from].flow[flow])?))
        })
    }

    fn apply(&self, generator: &Generator, node: usize, value: Value) -> Outcome<Value> {
        let variables = [Value::Pointer(Some(node)), value];
        let view = View::of(self, &variables);
        if generator.filter {
            return Ok(Value::Keys(value.keys() & view.passing(&generator.body)?));
        }
        view.eval(&generator.body)
    }

    /// A value of the type, from a range so small that values often coincide.
    pub fn any(&self, ty: Type, rng: &mut Rng) -> Value {
        let key = |rng: &mut Rng| [MIN, MAX, -1, 0, 1, 2, 3, 4, 5, 6][rng.usize(..10)];
        match ty {
            Type::Bool => Value::Truth(rng.bool()),
            Type::Nat => Value::Number(rng.i64(0..4)),
            Type::Int => Value::Number(rng.i64(-2..4)),
            Type::Data => Value::Number(key(rng)),
            Type::Amount => Value::Number([0, 1, 1, 2, 3, 5, MAX][rng.usize(..7)]),
            Type::Thread => Value::Thread([NOBODY, NOBODY, NOBODY, NOBODY, 1, 2][rng.usize(..6)]),
            Type::Null => Value::Pointer(None),
            Type::Pointer(ty) => {
                let targets: Nodes = self.all().iter().filter(|&node| self.nodes[node].ty == ty).collect();
                Value::Pointer(targets.iter().nth(rng.usize(..=targets.count())))
            }
            Type::Keys => {
                let [above, below] = [Keys::above, Keys::below].map(|side| side(key(rng), rng.bool()).unwrap());
                let gap = !Keys::only(key(rng)).unwrap();
                Value::Keys([Keys::ALL, above, above, below, above & below, above | below, gap][rng.usize(..7)])
            }
        }
    }
}

pub fn blank(ty: Type) -> Value {
    match ty {
        Type::Bool => Value::Truth(false),
        Type::Nat | Type::Int | Type::Data | Type::Amount => Value::Number(0),
        Type::Thread => Value::Thread(NOBODY),
        Type::Pointer(_) | Type::Null => Value::Pointer(None),
        Type::Keys => Value::Keys(Keys::NONE),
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

impl Nodes {
    pub const EVERY: Self = Self(u64::MAX);

    pub fn only(node: usize) -> Self {
        Self(1 << node)
    }

    pub fn has(self, node: usize) -> bool {
        self.0 >> node & 1 == 1
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..64 - self.0.leading_zeros() as usize).filter(move |&node| self.has(node))
    }
}

impl FromIterator<usize> for Nodes {
    fn from_iter<I: IntoIterator<Item = usize>>(nodes: I) -> Self {
        nodes.into_iter().map(Self::only).fold(Self(0), BitOr::bitor)
    }
}

impl BitOr for Nodes {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Nodes {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Nodes {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for Nodes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_set().entries(self.iter()).finish()
    }
}
