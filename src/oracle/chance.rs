//! Random values, and a driver that makes the interpreter's choices by chance.

use crate::diagnostic::Span;
use crate::program::Type;
use crate::run::{Choice, Driver, Event, Fault, Heap, Keys, MAX, MIN, Multiset, NOBODY, Nodes, ThreadId, Value};
use fastrand::Rng;
use std::collections::BTreeMap;

pub struct Chance {
    pub rng: Rng,
    /// If present, a false fact in an annotation is noted here, and the run goes on.
    pub false_facts: Option<Vec<Span>>,
    /// The statements so far, each with its thread.
    pub trace: Vec<(ThreadId, Span)>,
    pub writes: usize,
}

impl Chance {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), false_facts: None, trace: Vec::new(), writes: 0 }
    }
}

impl Driver for Chance {
    fn pick(&mut self, choice: Choice, count: usize) -> usize {
        match choice {
            Choice::Cas => usize::from(self.rng.u8(..8) == 0),
            Choice::Branch | Choice::Round => self.rng.usize(..count),
        }
    }

    fn value(&mut self, ty: Type, heap: &Heap) -> Value {
        any(heap, ty, &mut self.rng)
    }

    fn observe(&mut self, event: Event) {
        match event {
            Event::Statement(thread, span) => self.trace.push((thread, span)),
            Event::Update => self.writes += 1,
        }
    }

    fn tolerates(&mut self, fault: &Fault) -> bool {
        self.false_facts.as_mut().map(|noted| noted.extend(fault.conjunct)).is_some()
    }
}

/// A value of the type, from a range so small that values often coincide.
pub fn any(heap: &Heap, ty: Type, rng: &mut Rng) -> Value {
    let key = |rng: &mut Rng| [MIN, MAX, -1, 0, 1, 2, 3, 4, 5, 6][rng.usize(..10)];
    match ty {
        Type::Bool => Value::Truth(rng.bool()),
        Type::Nat => Value::Number(rng.i64(0..4)),
        Type::Int => Value::Number(rng.i64(-2..4)),
        Type::Data => Value::Number(key(rng)),
        Type::Amount => Value::Number([0, 1, 1, 2, 3, 5, MAX][rng.usize(..7)]),
        Type::Enum(it) => Value::Number(rng.i64(0..it.members.into())),
        Type::Thread => Value::Thread([NOBODY, NOBODY, NOBODY, NOBODY, 1, 2][rng.usize(..6)]),
        Type::Null => Value::Pointer(None),
        Type::Pointer(ty) => {
            let targets: Nodes = heap.all().iter().filter(|&node| heap.nodes[node].ty == ty).collect();
            Value::Pointer(targets.iter().nth(rng.usize(..=targets.count())))
        }
        Type::Multiset => {
            let entries = (0..[0, 1, 1, 1, 2, 3][rng.usize(..6)]).map(|_| {
                let key = if rng.bool() { rng.i64(0..4) } else { key(rng) };
                (key, [1, 1, 1, 2, 3, MAX][rng.usize(..6)])
            });
            Value::Multiset(Multiset::of(entries.collect::<BTreeMap<_, _>>()).unwrap())
        }
        Type::Keys => {
            let [above, below] = [Keys::above, Keys::below].map(|side| side(key(rng), rng.bool()).unwrap());
            let gap = !Keys::only(key(rng)).unwrap();
            Value::Keys([Keys::ALL, above, above, below, above & below, above | below, gap][rng.usize(..7)])
        }
    }
}
