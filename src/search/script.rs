//! A driver that goes through every series of answers to the choices of one turn.

use super::values::Domain;
use crate::diagnostic::Span;
use crate::program::Type;
use crate::run::{Choice, Driver, Event, Heap, Nodes, ThreadId, Unknown, Value};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// The answers of a turn that are not the first or the blank one, each with the number of its question. A way is
/// given as a number.
pub type Answers = Vec<(usize, Value)>;

/// What a stage leaves to choice.
pub struct Freedom {
    pub domain: Domain,
    /// Whether a `CAS` may fail although its values match.
    pub weak_cas: bool,
    /// Whether a thread gives way only after a write, which leaves far fewer states.
    pub is_coarse: bool,
    /// How many unknown values of one turn may be other than blank.
    pub oddities: usize,
}

pub struct Script<'a> {
    pub freedom: &'a Freedom,
    unread: &'a FxHashSet<(Span, Unknown)>,
    thread: ThreadId,
    /// For each question that has several answers, the one to give and how many there are.
    series: Vec<(usize, usize)>,
    position: usize,
    questions: usize,
    pub told: Told,
}

/// What one series has made of a turn.
#[derive(Default)]
pub struct Told {
    pub answers: Answers,
    /// The last statement.
    pub at: Span,
    /// The calls and returns of operations, and the breaches.
    pub events: SmallVec<[Event; 2]>,
    pub writes: usize,
    pub has_branched: bool,
    pub oddities: usize,
    pub spurious: usize,
    /// Beyond one for each step.
    pub work: usize,
}

impl<'a> Script<'a> {
    pub fn new(freedom: &'a Freedom, unread: &'a FxHashSet<(Span, Unknown)>, thread: ThreadId) -> Self {
        Self { freedom, unread, thread, series: Vec::new(), position: 0, questions: 0, told: Told::default() }
    }

    /// Moves on to the next series, unless all have been given.
    pub fn advance(&mut self) -> bool {
        (self.position, self.questions, self.told) = (0, 0, Told::default());
        while let Some((answer, count)) = self.series.pop() {
            if answer + 1 < count {
                self.series.push((answer + 1, count));
                return true;
            }
        }
        false
    }

    fn answer(&mut self, count: usize) -> usize {
        if count < 2 {
            return 0;
        }
        if self.position == self.series.len() {
            self.series.push((0, count));
        }
        self.position += 1;
        self.series[self.position - 1].0
    }
}

impl Driver for Script<'_> {
    fn pick(&mut self, choice: Choice, count: usize) -> usize {
        self.questions += 1;
        if choice == Choice::Cas && !self.freedom.weak_cas {
            return 0;
        }
        let way = self.answer(count);
        self.told.has_branched |= choice != Choice::Cas && count > 1;
        self.told.spurious += usize::from(choice == Choice::Cas && way > 0);
        self.told.answers.extend((way > 0).then_some((self.questions, Value::Number(way as i64))));
        way
    }

    fn value(&mut self, ty: Type, unknown: Unknown, heap: &Heap) -> Value {
        self.questions += 1;
        let blank = Value::blank(ty);
        if self.told.oddities >= self.freedom.oddities || self.unread.contains(&(self.told.at, unknown)) {
            return blank;
        }
        let mut others = self.freedom.domain.values(ty, heap, Nodes::EVERY, self.thread);
        others.retain(|&value| value != blank);
        let Some(index) = self.answer(others.len() + 1).checked_sub(1) else { return blank };
        self.told.oddities += 1;
        self.told.answers.push((self.questions, others[index]));
        others[index]
    }

    fn observe(&mut self, event: Event) {
        match event {
            Event::Statement(_, span) => (self.told.at, self.told.work) = (span, self.told.work + 1),
            Event::Update => self.told.writes += 1,
            // The invariants are checked next, at about the same cost.
            Event::Settled(applications) => self.told.work += 20 + applications,
            Event::Invoke(..) | Event::Respond(_) | Event::Breach(_) => self.told.events.push(event),
            Event::Condition(_) | Event::Result(_) => {}
        }
    }
}
