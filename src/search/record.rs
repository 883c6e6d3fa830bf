//! A failing run as plain data, which outlives the search.

use crate::diagnostic::Span;
use crate::program::{FunctionId, OperationKind, VariableId};
use crate::run::{Cause, Fault, Keys, Node, ThreadId, Unknown, Value};
use std::sync::Arc;

pub struct Run {
    /// The heap that it starts from. `None` if it starts with `__init__`.
    pub start: Option<Arc<Snapshot>>,
    /// The last one fails.
    pub steps: Vec<Step>,
    /// The calls and returns of operations, at any depth.
    pub history: Vec<Record>,
    pub failure: Failure,
    /// Whether the annotations were checked, and the snapshots have their flows.
    pub is_checked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The code cannot go on.
    Crash(Fault),
    /// An operation has returned what no set could.
    History,
    /// A check fails, after which the code could go on.
    Breach(Fault),
}

/// What one thread does at once.
pub struct Step {
    pub thread: ThreadId,
    /// The position of the step that has started the thread's outermost call.
    pub call: usize,
    /// The function that it belongs to.
    pub function: FunctionId,
    /// How many calls the thread is in afterwards.
    pub depth: usize,
    pub action: Action,
    pub span: Span,
    /// The statements that it runs: several, for an `atomic` block.
    pub statements: Vec<Span>,
    /// The checks that fail in it.
    pub breaches: Vec<Fault>,
    /// The values that the program has left unknown, and may read.
    pub unknowns: Vec<(Unknown, Value)>,
    /// Whether a `CAS` fails although its values match.
    pub is_spurious: bool,
    /// Whether it is that, or one of the `unknowns` is other than blank.
    pub is_odd: bool,
    /// Whether it is a condition that only reads what an earlier step has worked out.
    pub reads_temporary: bool,
    /// The keys in the set afterwards, if the file has operations and `Contents` has a value.
    pub contents: Option<Keys>,
    pub after: Moment,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Action {
    /// An idle thread calls the function with these arguments.
    Start(Vec<Value>),
    /// A statement calls this function with these arguments.
    Call(FunctionId, Vec<Value>),
    /// The function ends with these results.
    Return(Vec<Value>),
    /// A statement that gives these variables a value.
    Statement(Vec<VariableId>),
    /// The condition of an `if` or a loop, or a `CAS`, with its value.
    Test(bool),
    /// A step of the interpreter that has no text of its own, such as the entry into a loop.
    Silent,
}

/// What there is to see after a step.
#[derive(Clone)]
pub struct Moment {
    pub heap: Arc<Snapshot>,
    /// The variables of the step's thread that have a value, outer calls first.
    pub variables: Vec<(FunctionId, VariableId, Value)>,
}

#[derive(PartialEq, Eq)]
pub struct Snapshot {
    pub nodes: Vec<Node>,
    pub globals: Vec<Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    Call { thread: ThreadId, function: FunctionId, kind: OperationKind, key: i64 },
    Return { thread: ThreadId, function: FunctionId, result: bool },
}

impl Run {
    /// The checks that fail on the way, in order.
    pub fn breaches(&self) -> impl Iterator<Item = Fault> {
        self.steps.iter().flat_map(|step| &step.breaches).copied()
    }

    pub fn threads(&self) -> ThreadId {
        self.steps.iter().map(|step| step.thread).max().unwrap_or(1)
    }
}

impl Step {
    /// Whether it runs the statement at `span` or the one that holds `span`, or finds the annotation there false.
    pub fn runs(&self, span: Span) -> bool {
        self.breaches.iter().any(|it| it.span == span)
            || self.statements.iter().any(|&it| span.covers(it))
            || self.statements.len() < 2 && self.span.covers(span)
    }
}

impl Failure {
    pub fn fault(self) -> Option<Fault> {
        match self {
            Self::Crash(fault) | Self::Breach(fault) => Some(fault),
            Self::History => None,
        }
    }

    /// Whether the code is wrong whatever its annotations say.
    pub fn is_harm(self) -> bool {
        !matches!(self, Self::Breach(fault) if !matches!(fault.cause, Cause::ChangesLockOf(_)))
    }

    /// Whether it is the same check that fails, at any nodes.
    pub fn is_like(self, other: Self) -> bool {
        let check = |it: Self| (it.is_harm(), it.fault().map(|fault| (fault.code, fault.span, fault.conjunct)));
        std::mem::discriminant(&self) == std::mem::discriminant(&other) && check(self) == check(other)
    }
}
