//! Truth values under disjunction.

use super::{Carrier, Monoid};
use crate::logic::{Term, Terms};

pub struct Reach;

impl Monoid for Reach {
    fn name(&self) -> &'static str {
        "reach"
    }

    fn meaning(&self) -> &'static str {
        "whether the node is reachable"
    }

    fn carrier(&self) -> Carrier {
        Carrier::Truth
    }

    fn zero(&self) -> Term {
        Term::FALSE
    }

    fn top(&self) -> Term {
        Term::TRUE
    }

    fn sum(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.or(a, b)
    }

    fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        terms.implies(a, b)
    }

    fn is_idempotent(&self) -> bool {
        true
    }
}
