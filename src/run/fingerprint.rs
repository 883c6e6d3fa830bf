//! A hash of a machine that does not depend on the addresses of its nodes or the numbers of its threads.

use super::liveness::Liveness;
use super::machine::Machine;
use super::nodes::Nodes;
use super::rigour::Rigour;
use super::value::{NOBODY, ThreadId, Value};
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

/// Which machines count as the same.
#[derive(Clone, Copy)]
pub struct Likeness {
    /// Whether nodes count that nothing leads to.
    pub with_garbage: bool,
    /// Whether threads may swap their numbers.
    pub threads_are_alike: bool,
}

/// Numbers the nodes in the order in which they are met.
struct Walk<'a> {
    hasher: &'a mut FxHasher,
    threads: &'a [ThreadId],
    /// For each address, its number from 1, or 0.
    numbers: [u8; Nodes::CAPACITY],
    met: SmallVec<[u8; Nodes::CAPACITY]>,
}

impl Machine<'_> {
    /// Hashes all that later steps depend on, and gives the threads in the order in which it took them.
    pub fn fingerprint(
        &self,
        liveness: &mut Liveness,
        Likeness { with_garbage, threads_are_alike }: Likeness,
        hasher: &mut FxHasher,
    ) -> SmallVec<[ThreadId; 4]> {
        let mut places: SmallVec<[(u64, ThreadId); 4]> = self.threads().map(|id| (self.place(id), id)).collect();
        if threads_are_alike {
            places.sort_unstable();
        }
        let order: SmallVec<[ThreadId; 4]> = places.iter().map(|it| it.1).collect();
        let mut walk = Walk { hasher, threads: &order, numbers: [0; Nodes::CAPACITY], met: SmallVec::new() };
        self.heap.globals.iter().for_each(|&value| walk.value(value));
        for &(place, id) in &places {
            walk.hasher.write_u64(place);
            for call in self.thread(id).into_iter().flat_map(|thread| &thread.calls) {
                let live = liveness.of(call);
                let variables = call.variables.iter().enumerate().filter(|&(id, _)| live.variables.has(id));
                variables.for_each(|(_, &value)| walk.value(value));
                if self.rigour != Rigour::Bare && live.entry {
                    (&call.entry.heap, &call.entry.arguments).hash(walk.hasher);
                }
                call.earlier.hash(walk.hasher);
            }
        }
        let mut garbage = (0..self.heap.nodes.len()).filter(|_| with_garbage);
        for done in 0.. {
            if done == walk.met.len() {
                let Some(node) = garbage.find(|&node| walk.numbers[node] == 0) else { break };
                walk.number(node);
            }
            let node = &self.heap.nodes[usize::from(walk.met[done])];
            walk.hasher.write_usize(2 * node.ty + usize::from(node.shared));
            node.fields.iter().for_each(|&value| walk.value(value));
            if self.rigour != Rigour::Bare {
                node.inflow.hash(walk.hasher);
            }
        }
        order
    }

    /// A hash of where the thread is in the program, and of the numbers that it was called with.
    fn place(&self, id: ThreadId) -> u64 {
        let mut hasher = FxHasher::default();
        for call in self.thread(id).into_iter().flat_map(|thread| &thread.calls) {
            hasher.write_u64(call.place());
            call.entry.arguments.iter().flat_map(|it| it.number()).for_each(|number| hasher.write_i64(number));
        }
        hasher.finish()
    }
}

impl Walk<'_> {
    fn value(&mut self, value: Value) {
        let word = match value {
            Value::Pointer(Some(node)) => self.number(node).into(),
            Value::Pointer(None) | Value::Thread(NOBODY) => 0,
            Value::Thread(id) => 1 + self.threads.iter().position(|&it| it == id).unwrap_or(id.into()) as u64,
            Value::Truth(truth) => truth.into(),
            _ => return value.hash(self.hasher),
        };
        self.hasher.write_u64(word + 1);
    }

    fn number(&mut self, node: usize) -> u8 {
        if self.numbers[node] == 0 {
            self.met.push(node as u8);
            self.numbers[node] = self.met.len() as u8;
        }
        self.numbers[node]
    }
}
