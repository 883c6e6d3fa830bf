//! How much a failing run shows.

use crate::diagnostic::Code;
use crate::program::{Function, Program};
use crate::run::{Cause, Fault};
use crate::search::{Failure, Run};

/// What goes wrong, from the mildest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gravity {
    /// A step of the proof is false: a loop invariant, a rely, a `@writes` clause, or what a contract owns.
    Annotation,
    /// What the file says of its code is false: an assertion, a contract or a node invariant.
    Specification,
    /// A thread changes a lock that another holds.
    Race,
    Crash,
    Linearizability,
}

impl Gravity {
    pub fn of(failure: Failure) -> Self {
        match failure {
            Failure::History => Self::Linearizability,
            Failure::Crash(_) => Self::Crash,
            Failure::Breach(_) if failure.is_harm() => Self::Race,
            Failure::Breach(fault) if is_about_ownership(fault) => Self::Annotation,
            Failure::Breach(Fault { cause: Cause::AssignsFixedGlobal, .. }) => Self::Annotation,
            Failure::Breach(Fault { code: Code::LoopInvariant | Code::Interference | Code::Writes, .. }) => {
                Self::Annotation
            }
            Failure::Breach(_) => Self::Specification,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Annotation => "annotation",
            Self::Specification => "specification",
            Self::Race => "race",
            Self::Crash => "crash",
            Self::Linearizability => "linearizability",
        }
    }
}

pub fn is_about_ownership(fault: Fault) -> bool {
    matches!(fault.cause, Cause::Unowned(_) | Cause::RestUnowned | Cause::ChangesFrame(_) | Cause::PublishesUnowned(_))
}

/// Whether the program can be in the state that the run starts from. With an `__init__`, a heap that meets the
/// invariants may still be one that no calls lead to.
pub fn is_reached(run: &Run, program: &Program) -> bool {
    run.start.is_none() || !program.functions.iter().any(Function::is_init)
}
