//! The naturals and `INF` under addition.

use super::{Carrier, Monoid};
use crate::logic::{Term, Terms};

pub struct Count;

impl Monoid for Count {
    fn name(&self) -> &'static str {
        "count"
    }

    fn meaning(&self) -> &'static str {
        "the number of paths to the node"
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
        terms.add(a, b)
    }

    fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.at_most(a, b)
    }

    fn is_idempotent(&self) -> bool {
        false
    }
}
