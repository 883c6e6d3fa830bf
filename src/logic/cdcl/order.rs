//! Difference constraints over the integers. A solution is kept at all times and repaired by raising values.

use super::literal::{Conflict, Literal};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// Stands for `MAX`, and negated for `MIN`. No chain of the offsets that the procedure accepts reaches it.
pub const INFINITY: i64 = 1 << 60;
/// The node that all values are measured from.
const ORIGIN: u32 = 0;

/// `node + offset`
#[derive(Clone, Copy)]
pub struct Operand {
    pub node: u32,
    pub offset: i64,
}

impl Operand {
    pub fn constant(offset: i64) -> Self {
        Self { node: ORIGIN, offset }
    }
}

/// `to >= from + gap`, kept at `from`.
#[derive(Clone, Copy)]
struct Edge {
    to: u32,
    gap: i64,
    cause: Literal,
}

struct Node {
    value: i128,
    edges: SmallVec<[Edge; 4]>,
    /// The node and the literal that last raised it.
    raised_by: (u32, Literal),
}

pub struct Order {
    nodes: Vec<Node>,
    /// The source of each edge that can be taken back, in order.
    added: Vec<u32>,
    raised: Vec<(u32, i128)>,
    pending: VecDeque<u32>,
}

impl Default for Order {
    fn default() -> Self {
        let origin = Node { value: 0, edges: SmallVec::new(), raised_by: (ORIGIN, Literal::TRUE) };
        Self { nodes: vec![origin], added: Vec::new(), raised: Vec::new(), pending: VecDeque::new() }
    }
}

impl Order {
    /// A new unknown between two bounds that include 0. No decision may be in force.
    pub fn fresh(&mut self, lowest: i64, highest: i64) -> Operand {
        let node = self.nodes.len() as u32;
        let origin = &mut self.nodes[ORIGIN as usize];
        origin.edges.push(Edge { to: node, gap: lowest, cause: Literal::TRUE });
        let edges = SmallVec::from_slice(&[Edge { to: ORIGIN, gap: -highest, cause: Literal::TRUE }]);
        let value = origin.value;
        self.nodes.push(Node { value, edges, raised_by: (ORIGIN, Literal::TRUE) });
        self.added.push(ORIGIN);
        Operand { node, offset: 0 }
    }

    pub fn value(&self, node: u32) -> i64 {
        (self.nodes[node as usize].value - self.nodes[ORIGIN as usize].value) as i64
    }

    /// Whether `a <= b + slack` in the present solution.
    pub fn currently(&self, a: u32, b: u32, slack: i64) -> bool {
        self.nodes[a as usize].value <= self.nodes[b as usize].value + i128::from(slack)
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Keeps the first `size` nodes. The edges since then must have been rewound.
    pub fn truncate(&mut self, size: usize) {
        self.nodes.truncate(size);
    }

    pub fn mark(&self) -> usize {
        self.added.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for from in self.added.drain(mark..) {
            self.nodes[from as usize].edges.pop();
        }
    }

    /// Adds `to >= from + gap`. There is no solution exactly when the repair comes back to raise `from`.
    pub fn require(&mut self, from: u32, to: u32, gap: i64, cause: Literal) -> Result<(), Conflict> {
        let edge = Edge { to, gap, cause };
        self.raised.clear();
        self.pending.clear();
        self.relax(from, edge);
        while let Some(node) = self.pending.pop_front() {
            for index in 0..self.nodes[node as usize].edges.len() {
                let next = self.nodes[node as usize].edges[index];
                if self.relax(node, next) && next.to == from {
                    return Err(self.abandon(from));
                }
            }
        }
        self.nodes[from as usize].edges.push(edge);
        self.added.push(from);
        Ok(())
    }

    fn relax(&mut self, from: u32, edge: Edge) -> bool {
        let least = self.nodes[from as usize].value + i128::from(edge.gap);
        let target = &mut self.nodes[edge.to as usize];
        if least <= target.value {
            return false;
        }
        self.raised.push((edge.to, target.value));
        (target.value, target.raised_by) = (least, (from, edge.cause));
        self.pending.push_back(edge.to);
        true
    }

    /// Restores the old solution, and gives the literals of the cycle through `start`.
    fn abandon(&mut self, start: u32) -> Conflict {
        for (node, value) in self.raised.drain(..).rev() {
            self.nodes[node as usize].value = value;
        }
        let (mut cycle, mut node) = (Vec::new(), start);
        while cycle.is_empty() || node != start {
            let (previous, cause) = self.nodes[node as usize].raised_by;
            cycle.push(cause);
            node = previous;
        }
        cycle
    }
}
