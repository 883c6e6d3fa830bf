//! Flow graphs, restriction, composition and transfer failure, by their definitions.

use crate::program::{Declarations, FlowId, Graph};
use crate::run::{Heap, Keys, MAX, MIN, Monoid, Multiset, Nodes, Value, View};
use std::collections::BTreeMap;

/// The inflows that one transfer failure may try.
const INFLOWS: usize = 1_500;

/// The nodes `members` of a heap, whose other nodes stand for the world outside.
#[derive(Clone)]
pub struct FlowGraph<'p> {
    pub heap: Heap<'p>,
    pub members: Nodes,
    /// By flow, target and source, where `None` is a source that is no node. Holds no zeros.
    pub inflow: BTreeMap<(FlowId, usize, Option<usize>), Value>,
}

/// A graph before and after an update.
pub struct Change<'p> {
    pub before: FlowGraph<'p>,
    pub after: FlowGraph<'p>,
}

/// Why two graphs have no composition.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Undefined {
    SharedNode,
    Interface,
    Vanishing,
}

impl<'p> FlowGraph<'p> {
    /// The flow of each node, by address. Only the members' values mean anything.
    pub fn flow(&self, flow: FlowId) -> Vec<Value> {
        self.heap.solve(flow, self.members, &self.total_inflow(flow)).unwrap()
    }

    pub fn flows(&self) -> std::ops::Range<FlowId> {
        0..self.heap.monoids.len()
    }

    fn total_inflow(&self, flow: FlowId) -> Vec<Value> {
        let monoid = self.heap.monoids[flow];
        let mut total = vec![monoid.zero(); self.heap.nodes.len()];
        for (&(_, target, _), &value) in self.inflow.iter().filter(|(key, _)| key.0 == flow) {
            total[target] = self.heap.sum(flow, total[target], value).unwrap();
        }
        total
    }

    pub fn set_inflow(&mut self, flow: FlowId, target: usize, source: Option<usize>, value: Value) {
        self.inflow.insert((flow, target, source), value);
        self.inflow.retain(|key, value| *value != self.heap.monoids[key.0].zero());
    }

    /// The nodes `kept`, with what the others sent them as inflow.
    pub fn restrict(&self, kept: Nodes) -> Self {
        self.cut(kept, &self.flows().map(|flow| self.flow(flow)).collect::<Vec<_>>())
    }

    /// The restriction, if the flows were `values`.
    pub fn cut(&self, kept: Nodes, values: &[Vec<Value>]) -> Self {
        let mut part = Self { members: self.members & kept, ..self.clone() };
        part.inflow.retain(|key, _| kept.has(key.1));
        for (flow, values) in values.iter().enumerate() {
            for (from, to) in pairs(self.members - kept, part.members) {
                part.set_inflow(flow, to, Some(from), self.heap.sends(flow, from, to, values[from]).unwrap());
            }
        }
        part
    }

    pub fn compose(&self, other: &Self) -> Result<Self, Undefined> {
        if !(self.members & other.members).is_empty() {
            return Err(Undefined::SharedNode);
        }
        if !self.feeds(other) || !other.feeds(self) {
            return Err(Undefined::Interface);
        }
        let mut whole = Self { members: self.members | other.members, ..self.clone() };
        other.members.iter().for_each(|node| whole.heap.nodes[node] = other.heap.nodes[node].clone());
        whole.inflow.extend(&other.inflow);
        whole.inflow.retain(|key, _| !key.2.is_some_and(|source| whole.members.has(source)));
        if self.agrees_with(&whole) && other.agrees_with(&whole) { Ok(whole) } else { Err(Undefined::Vanishing) }
    }

    /// Whether its outflow is the inflow that `other` expects of it.
    fn feeds(&self, other: &Self) -> bool {
        self.flows().all(|flow| {
            let (values, zero) = (self.flow(flow), self.heap.monoids[flow].zero());
            pairs(self.members, other.members).all(|(from, to)| {
                let expected = other.inflow.get(&(flow, to, Some(from))).copied().unwrap_or(zero);
                self.heap.sends(flow, from, to, values[from]).unwrap() == expected
            })
        })
    }

    /// Whether its members have the same flow in `whole`.
    pub fn agrees_with(&self, whole: &Self) -> bool {
        self.flows().all(|flow| {
            let (own, others) = (self.flow(flow), whole.flow(flow));
            self.members.iter().all(|node| own[node] == others[node])
        })
    }

    /// The heap with this graph's inflow and flow, for assertions to read.
    pub fn settled(&self) -> Heap<'p> {
        let mut heap = self.heap.clone();
        for flow in self.flows() {
            for ((node, inflow), value) in heap.nodes.iter_mut().zip(self.total_inflow(flow)).zip(self.flow(flow)) {
                (node.inflow[flow], node.flow[flow]) = (inflow, value);
            }
        }
        heap
    }
}

impl<'p> Change<'p> {
    /// A `@graph` under values for its variables. A node without `@inflow` lines gets what `open` gives.
    pub fn of(
        declarations: &'p Declarations,
        graph: &Graph,
        variables: &[Value],
        open: &mut dyn FnMut(FlowId) -> Value,
    ) -> Self {
        let mut heap = Heap::new(declarations).unwrap();
        let size = variables.iter().filter_map(|value| value.target()).max().map_or(0, |last| last + 1);
        for address in 0..size {
            heap.allocate(graph.nodes.get(address).map_or(0, |node| node.ty)).unwrap();
        }
        let value = |expr| View::of(&heap, variables).eval(expr).unwrap();
        let members = (0..graph.nodes.len()).collect();
        let mut before = FlowGraph { heap: heap.clone(), members, inflow: BTreeMap::new() };
        let mut updated = heap.clone();
        for (address, node) in graph.nodes.iter().enumerate() {
            for (field, values) in node.fields.iter().enumerate() {
                let Some((old, new)) = values else { continue };
                before.heap.nodes[address].fields[field] = value(old);
                updated.nodes[address].fields[field] = value(new.as_ref().unwrap_or(old));
            }
            for (flow, monoid) in heap.monoids.iter().enumerate() {
                let lines = node.inflows.iter().flatten().filter(|line| line.flow == flow);
                let start = if node.inflows.is_some() { monoid.zero() } else { open(flow) };
                let sum = lines.fold(start, |sum, line| heap.sum(flow, sum, value(&line.value)).unwrap());
                before.set_inflow(flow, address, None, sum);
            }
        }
        Self { after: FlowGraph { heap: updated, ..before.clone() }, before }
    }

    /// The nodes outside `candidate` to which one inside sends another value after the update than before it, for
    /// some inflow at or below the real one. `None` if there are too many inflows to try, or a count is too large.
    pub fn transfer_failure(&self, candidate: Nodes) -> Option<Nodes> {
        let (old, new) = (&self.before.heap, &self.after.heap);
        let part = self.before.restrict(candidate);
        let mut failure = Nodes::default();
        for flow in part.flows() {
            let real = part.total_inflow(flow);
            let choices: Vec<Vec<Value>> = real.iter().map(|&bound| at_or_below(old, flow, bound)).collect();
            let count = Some(choices.iter().map(Vec::len).product::<usize>()).filter(|&count| count <= INFLOWS)?;
            for mut index in 0..count {
                let digit = |values: &Vec<Value>| {
                    let value = values[index % values.len()];
                    index /= values.len();
                    value
                };
                let inflow: Vec<Value> = choices.iter().map(digit).collect();
                let [was, is] = [old, new].map(|heap| heap.solve(flow, candidate, &inflow).ok());
                let (was, is) = (was?, is?);
                let differs = |&(from, to): &(usize, usize)| {
                    old.sends(flow, from, to, was[from]).unwrap() != new.sends(flow, from, to, is[from]).unwrap()
                };
                failure = failure | pairs(candidate, old.all() - candidate).filter(differs).map(|it| it.1).collect();
            }
        }
        Some(failure)
    }

    /// The candidates of the forward search, and whether the last one is a footprint.
    pub fn forward(&self, written: Nodes) -> Option<(Vec<Nodes>, bool)> {
        let mut steps = vec![written];
        loop {
            let candidate = steps[steps.len() - 1];
            let failure = self.transfer_failure(candidate)?;
            if failure.is_empty() || !failure.within(self.before.members) {
                return Some((steps, failure.is_empty()));
            }
            steps.push(candidate | failure);
        }
    }
}

/// Values at or below `bound` in the monoid's order: enough to tell apart generators with small constants.
/// Generators treat each key on its own, so a set is tried whole or not at all, and a multiset with one cap on all counts.
fn at_or_below(heap: &Heap, flow: FlowId, bound: Value) -> Vec<Value> {
    let monoid = heap.monoids[flow];
    let numbers = (0..=6).chain([9, 30]).map(Value::Number);
    let mut values = vec![monoid.zero(), bound];
    match monoid {
        Monoid::Keyset | Monoid::Reach => {}
        Monoid::Count | Monoid::Max => values.extend(numbers.filter(|&number| number < bound)),
        Monoid::Distance => values.extend(numbers.filter(|&number| number > bound)),
        Monoid::Multiset => values.extend(numbers.map(|cap| {
            let entries =
                bound.multiset().unwrap().entries().map(|(key, count)| (key, count.min(cap.number().unwrap())));
            Value::Multiset(Multiset::of(entries).unwrap())
        })),
        Monoid::Own => {
            let is_below = |&low: &Value| members(heap, flow).any(|step| heap.sum(flow, low, step).unwrap() == bound);
            values.extend(members(heap, flow).filter(is_below));
        }
    }
    values.sort();
    values.dedup();
    values
}

/// A value at or above all that a flow takes in a random graph.
pub fn top(heap: &Heap, flow: FlowId) -> Value {
    match heap.monoids[flow] {
        Monoid::Keyset => Value::Keys(Keys::ALL),
        Monoid::Reach => Value::Truth(true),
        Monoid::Count | Monoid::Max => Value::Number(MAX),
        Monoid::Distance => Value::Number(0),
        Monoid::Multiset => {
            Value::Multiset(Multiset::of([MIN].into_iter().chain(-1..=6).chain([MAX]).map(|key| (key, MAX))).unwrap())
        }
        Monoid::Own => members(heap, flow).reduce(|total, member| heap.sum(flow, total, member).unwrap()).unwrap(),
    }
}

/// The values of a flow over a `def @monoid`.
fn members(heap: &Heap, flow: FlowId) -> impl Iterator<Item = Value> + use<> {
    (0..heap.declarations.flows[flow].monoid.table().unwrap().size() as i64).map(Value::Number)
}

fn pairs(sources: Nodes, targets: Nodes) -> impl Iterator<Item = (usize, usize)> {
    sources.iter().flat_map(move |from| targets.iter().map(move |to| (from, to)))
}
