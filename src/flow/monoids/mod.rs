//! Flow monoids. A new flow is one file here and one entry in [`MONOIDS`].

mod count;
mod distance;
mod keyset;
mod max;
mod reach;

use crate::logic::{Range, Term, Terms};

/// Every flow that a file may name. The first is the default.
pub const MONOIDS: &[&dyn Monoid] = &[&keyset::Keyset, &count::Count, &reach::Reach, &distance::Distance, &max::Max];

/// A commutative monoid whose natural order (`a ≤ b` if `b = a + c` for some `c`) is an ω-cpo.
pub trait Monoid: Sync {
    fn name(&self) -> &'static str;

    /// What a node's flow tells, in a few words.
    fn meaning(&self) -> &'static str;

    fn carrier(&self) -> Carrier;

    fn zero(&self) -> Term;

    /// The greatest value in the monoid's order.
    fn top(&self) -> Term;

    fn sum(&self, terms: &mut Terms, a: Term, b: Term) -> Term;

    /// `a ≤ b` in the monoid's order. Between sets it speaks of one key.
    fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term;

    /// Whether `a + a = a`.
    fn is_idempotent(&self) -> bool;
}

/// The values of a monoid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    /// Sets of keys, as truth values about [`Term::KEY`].
    Keys,
    Truth,
    /// The naturals and `INF`, which is [`Term::MAX`].
    Amount,
}

impl Carrier {
    pub fn fresh(self, terms: &mut Terms) -> Term {
        match self {
            Self::Keys => terms.fresh_set(),
            Self::Truth => terms.fresh_bool(),
            Self::Amount => terms.fresh_number(Range::NaturalOrMax),
        }
    }
}

impl dyn Monoid {
    pub fn total(&self, terms: &mut Terms, values: impl IntoIterator<Item = Term>) -> Term {
        values.into_iter().fold(self.zero(), |total, value| self.sum(terms, total, value))
    }
}
