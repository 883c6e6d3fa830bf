//! What has become of one item.

use crate::logic::Undecided;

/// A [`Standing`] that has been earned: only a [`Ledger`] makes one that is `Proved`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict(Standing);

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    /// Every obligation was discharged, and the assumptions have a model as far as that could be told.
    Proved,
    Vacuous,
    Unchecked,
    Undecided,
    Failed,
}

impl Verdict {
    pub const UNCHECKED: Self = Self(Standing::Unchecked);
    pub const UNDECIDED: Self = Self(Standing::Undecided);
    pub const FAILED: Self = Self(Standing::Failed);

    pub fn standing(self) -> Standing {
        self.0
    }
}

impl Default for Verdict {
    fn default() -> Self {
        Self::UNCHECKED
    }
}

/// The books of one proof. Nothing that is entered can be taken out again.
pub(super) struct Ledger {
    raised: usize,
    discharged: usize,
    worst: Standing,
}

impl Ledger {
    pub fn new() -> Self {
        Self { raised: 0, discharged: 0, worst: Standing::Proved }
    }

    pub fn raise(&mut self, count: usize) {
        self.raised += count;
    }

    pub fn discharge(&mut self, count: usize) {
        self.discharged += count;
    }

    /// From here on, the verdict is at best `standing`.
    pub fn lower(&mut self, standing: Standing) {
        self.worst = self.worst.max(standing);
    }

    /// Passing a limit is an error, since no budget can help.
    pub fn give_up(&mut self, reason: &Undecided) {
        self.lower(if matches!(reason, Undecided::Limit(_)) { Standing::Failed } else { Standing::Undecided });
    }

    pub fn close(self) -> Verdict {
        let open = if self.raised == self.discharged { Standing::Proved } else { Standing::Undecided };
        Verdict(self.worst.max(open))
    }
}
