//! The naturals and `INF` under maximum.

use super::{Carrier, Monoid};
use crate::logic::{Term, Terms};

pub struct Max;

impl Monoid for Max {
    fn name(&self) -> &'static str {
        "max"
    }

    fn meaning(&self) -> &'static str {
        "the highest value that reaches the node"
    }

    fn carrier(&self) -> Carrier {
        Carrier::Amount
    }

    fn zero(&self) -> Term {
        Term::ZERO
    }

    fn top(&self) -> Term {
        Term::MAX
    }

    fn sum(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.max(a, b)
    }

    fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.at_most(a, b)
    }

    fn is_idempotent(&self) -> bool {
        true
    }
}
