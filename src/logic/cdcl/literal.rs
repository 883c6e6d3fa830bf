//! Literals, which the clause learning and the two theories exchange.

use std::ops::Not;

/// A variable and, in the lowest bit, whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(pub(super) u32);

impl Literal {
    pub const TRUE: Self = Self(0);

    pub(super) fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Literals that are all true and cannot all be.
pub type Conflict = Vec<Literal>;
