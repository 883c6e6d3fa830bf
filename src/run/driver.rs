//! All that a step leaves open, and all that it tells.

use super::fault::Fault;
use super::heap::Heap;
use super::value::{ThreadId, Value};
use crate::diagnostic::Span;
use crate::program::{FieldId, GlobalId, OperationKind, Type, VariableId};

/// Makes the choices of a step. The same answers in the same state give the same step, so a random run answers by
/// chance, and a search takes the step again from a clone of the state with each series of answers.
pub trait Driver {
    /// Which of `count` ways the step goes, from 0.
    fn pick(&mut self, choice: Choice, count: usize) -> usize;

    /// A value of the type for what the program leaves unknown. A pointer is `NULL` or leads to a node of `heap`.
    fn value(&mut self, ty: Type, unknown: Unknown, heap: &Heap) -> Value;

    fn observe(&mut self, _event: Event) {}

    /// Whether the run goes on, though a fact in an annotation is false.
    fn tolerates(&mut self, _fault: &Fault) -> bool {
        false
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The branch of a `choose`.
    Branch,
    /// Whether a `loop` ends (0) or runs another round (1).
    Round,
    /// Whether a `CAS` whose values match writes (0) or fails all the same (1).
    Cas,
}

/// What has no value of the program's choosing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unknown {
    /// One that is declared, or a result of a function that ends without `return`.
    Variable(VariableId),
    /// Of the node that `malloc` gives.
    Field(FieldId),
    /// At the start of `__init__`.
    Global(GlobalId),
    /// A field that a `@stub` changes.
    Stubbed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// The thread runs this statement, or comes to this head of a loop.
    Statement(ThreadId, Span),
    /// A field or a global is written.
    Update,
    /// The condition of an `if` or a loop has this value.
    Condition(bool),
    /// An operation is called with this key, at any depth.
    Invoke(OperationKind, i64),
    /// That operation returns.
    Respond(bool),
    /// One result of the call that returns.
    Result(Value),
    /// The flows are worked out anew, in about so many applications of a generator.
    Settled(usize),
    /// A check fails, and a lenient machine goes on.
    Breach(Fault),
}
