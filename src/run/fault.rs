//! Why a run ends early.

use super::value::{ThreadId, Value};
use crate::diagnostic::{Code, Span};
use std::fmt;

pub type Outcome<T> = Result<T, Stop>;

/// Only a fault refutes a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Fault(Fault),
    /// The program has no such run: an `assume` is false, or a thread waits for a lock that cannot come free.
    Blocked,
    /// The run needs more nodes, or a longer step, than the interpreter allows.
    Limit,
    /// The interpreter cannot say what this means, as with `MIN + MAX` or a function that has an error.
    Undefined,
}

/// The program did what a proof rules out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The code of the check that broke.
    pub code: Code,
    /// The statement, conjunct or read at fault. For the end of `__init__`, its name.
    pub span: Span,
    /// The conjunct that fails, of an assertion, a node invariant or the rely.
    pub conjunct: Option<Span>,
    pub cause: Cause,
}

/// Each number is the address of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Null,
    /// This index is outside its array.
    Index(i64),
    Unowned(usize),
    RestUnowned,
    NamedTwice(usize),
    False,
    ChangesFrame(usize),
    PublishesUnowned(usize),
    AssignsFixedGlobal,
    /// A `@writes` clause lacks what the statement does.
    Unlisted,
    /// `None` if the conjunct is about no node.
    BreaksInvariant(Option<usize>),
    BreaksPair(usize, usize),
    TwoSources(usize),
    KeyRestsTwice(usize),
    ChangesLockOf(ThreadId),
    BreaksRely(ThreadId, usize),
}

impl Stop {
    pub fn fault(code: Code, span: Span, cause: Cause) -> Self {
        Self::Fault(Fault { code, span, conjunct: None, cause })
    }

    /// The same stop, as a failure of the check `code` at `span`.
    pub fn blamed(self, code: Code, span: Span, conjunct: Option<Span>) -> Self {
        match self {
            Self::Fault(Fault { cause, .. }) => Self::Fault(Fault { code, span, conjunct, cause }),
            other => other,
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Index(index) => write!(out, "the index {index} is outside its array"),
            Self::Null => write!(out, "this is NULL"),
            Self::Unowned(node) => write!(out, "n{node} is not owned"),
            Self::RestUnowned => write!(out, "`Obj(..)` is not owned"),
            Self::NamedTwice(node) => write!(out, "n{node} is named twice"),
            Self::False => write!(out, "this is false"),
            Self::ChangesFrame(node) => write!(out, "this changes the flow of n{node}, which is not owned"),
            Self::PublishesUnowned(node) => write!(out, "this publishes n{node}, which is not owned"),
            Self::AssignsFixedGlobal => write!(out, "only `__init__` may assign this global"),
            Self::BreaksInvariant(node) => write!(out, "the invariant is false at {}", Value::Pointer(node)),
            Self::Unlisted => write!(out, "`@writes` does not list this"),
            Self::BreaksPair(one, other) => write!(out, "the invariant is false of n{one} and n{other}"),
            Self::TwoSources(node) => write!(out, "n{node} gets flow over two edges"),
            Self::KeyRestsTwice(node) => write!(out, "n{node} holds a key that rests at another node too"),
            Self::ChangesLockOf(thread) => write!(out, "a lock that thread {thread} holds is changed"),
            Self::BreaksRely(thread, node) => write!(out, "this breaks what thread {thread} relies on at n{node}"),
        }
    }
}
