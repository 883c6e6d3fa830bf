//! Sets of keys under union.

use super::{Carrier, Monoid};
use crate::logic::{Term, Terms};

pub struct Keyset;

impl Monoid for Keyset {
    fn name(&self) -> &'static str {
        "keyset"
    }

    fn meaning(&self) -> &'static str {
        "the keys whose search passes the node"
    }

    fn carrier(&self) -> Carrier {
        Carrier::Keys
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
