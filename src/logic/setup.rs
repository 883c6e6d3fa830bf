//! How questions are to be answered, and why one may get no answer.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Setup {
    pub engine: Engine,
    /// Z3's resource limit for one question, which unlike a clock gives the same verdict every time.
    pub budget: u32,
    pub cancel: Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Engine {
    /// The built-in procedure, then Z3 for what that leaves open.
    Auto,
    Z3,
    /// Short tries of the built-in procedure, for answers that someone is waiting for. The budget then bounds the
    /// variables of all questions about sets together.
    Quick,
}

/// A flag that ends all questions asked under it.
#[derive(Clone, Debug, Default)]
pub struct Cancel {
    flag: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Cancel {
    pub fn cancel(&self) {
        self.flag.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.flag.load(Ordering::Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    /// The same flag, which also counts as raised from `deadline` on.
    pub fn or_at(&self, deadline: Instant) -> Self {
        Self { flag: self.flag.clone(), deadline: Some(deadline) }
    }
}

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Undecided {
    Budget,
    Cancelled,
    TooLarge,
    /// One of [`crate::limits`] is passed.
    Limit(String),
    /// A reason from a layer above.
    Because(String),
}

impl fmt::Display for Undecided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Budget => "the solver ran out of its budget",
            Self::Cancelled => "the check was cancelled",
            Self::TooLarge => "the formula or its numbers are too large",
            Self::Limit(reason) | Self::Because(reason) => reason,
        })
    }
}
