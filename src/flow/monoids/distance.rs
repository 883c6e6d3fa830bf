//! The naturals and `INF` under minimum. The monoid's order is the reverse of the numeric one.

use super::{Carrier, Monoid};
use crate::logic::{Term, Terms};

pub struct Distance;

impl Monoid for Distance {
    fn name(&self) -> &'static str {
        "distance"
    }

    fn meaning(&self) -> &'static str {
        "the length of the shortest path to the node"
    }

    fn carrier(&self) -> Carrier {
        Carrier::Amount
    }

    fn zero(&self) -> Term {
        Term::MAX
    }

    fn top(&self) -> Term {
        Term::ZERO
    }

    fn sum(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.min(a, b)
    }

    fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.at_most(b, a)
    }

    fn is_idempotent(&self) -> bool {
        true
    }
}
