//! A driver that makes the interpreter's choices by chance.

use crate::diagnostic::Span;
use crate::program::Type;
use crate::run::{Choice, Driver, Event, Fault, Heap, ThreadId, Unknown, Value};
pub use crate::search::any;
use fastrand::Rng;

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

    fn value(&mut self, ty: Type, _: Unknown, heap: &Heap) -> Value {
        any(heap, ty, &mut self.rng)
    }

    fn observe(&mut self, event: Event) {
        match event {
            Event::Statement(thread, span) => self.trace.push((thread, span)),
            Event::Update => self.writes += 1,
            _ => {}
        }
    }

    fn tolerates(&mut self, fault: &Fault) -> bool {
        self.false_facts.as_mut().map(|noted| noted.extend(fault.conjunct)).is_some()
    }
}
