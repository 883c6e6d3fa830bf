//! Edge functions. Each is continuous: its argument stands only under monotone operations, or else it is a
//! [`EdgeFunction::Table`] that is proved to be monotone.

use super::table;
use crate::logic::{Term, Terms};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EdgeFunction {
    Argument,
    Constant(Term),
    Combine(Operation, Box<[EdgeFunction; 2]>),
    /// The first function where the condition holds, and else the second.
    Choose(Term, Box<[EdgeFunction; 2]>),
    /// Its value at each member of a finite monoid.
    Table(Vec<Term>),
}

/// On sets, `And` is intersection and `Or` is union.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    And,
    Or,
    Add,
    Min,
    Max,
    /// Takes a constant count from the first part.
    Deduct,
}

impl EdgeFunction {
    pub fn apply(&self, terms: &mut Terms, value: Term) -> Term {
        match self {
            Self::Argument => value,
            Self::Constant(constant) => *constant,
            Self::Table(values) => table::look_up(terms, values, value),
            Self::Choose(condition, parts) => {
                let [a, b] = parts.each_ref().map(|part| part.apply(terms, value));
                terms.ite(*condition, a, b)
            }
            Self::Combine(operation, parts) => {
                let [a, b] = parts.each_ref().map(|part| part.apply(terms, value));
                match operation {
                    Operation::And => terms.and(a, b),
                    Operation::Or => terms.or(a, b),
                    Operation::Add => terms.add(a, b),
                    Operation::Min => terms.min(a, b),
                    Operation::Max => terms.max(a, b),
                    Operation::Deduct => terms.deduct(a, b),
                }
            }
        }
    }

    /// A condition under which a numeric function has `f(m) ≥ m` for all `m`. Otherwise it is bounded, or deducts.
    pub(super) fn keeps(&self, terms: &mut Terms) -> Term {
        self.growth(terms, false)
    }

    /// A condition under which a numeric function has `f(m) > m` for all finite `m ≥ 1`.
    pub(super) fn raises(&self, terms: &mut Terms) -> Term {
        self.growth(terms, true)
    }

    /// Whether it passes on all of a count or none of it.
    pub(super) fn is_gate(&self) -> bool {
        match self {
            Self::Argument | Self::Constant(Term::ZERO) => true,
            Self::Choose(_, parts) => parts.iter().all(Self::is_gate),
            Self::Constant(_) | Self::Combine(..) | Self::Table(_) => false,
        }
    }

    /// Whether it takes something away from a count.
    pub(super) fn deducts(&self) -> bool {
        match self {
            Self::Combine(Operation::Deduct, _) => true,
            Self::Combine(_, parts) | Self::Choose(_, parts) => parts.iter().any(Self::deducts),
            Self::Argument | Self::Constant(_) | Self::Table(_) => false,
        }
    }

    /// A condition under which a function on counts has `f(m + d) ≥ f(m) + d` for all `d`, and all `m` from `value` on.
    pub(super) fn is_steep(&self, terms: &mut Terms, value: Term) -> Term {
        match self {
            Self::Argument => Term::TRUE,
            Self::Constant(constant) => terms.at_most(Term::MAX, *constant),
            Self::Choose(condition, parts) => {
                let [a, b] = parts.each_ref().map(|part| part.is_steep(terms, value));
                terms.ite(*condition, a, b)
            }
            Self::Combine(Operation::Deduct, parts) => {
                let [whole, taken] = parts.each_ref().map(|part| part.apply(terms, value));
                let all = [parts[0].is_steep(terms, value), terms.at_most(taken, whole), terms.less(taken, Term::MAX)];
                terms.all(all)
            }
            Self::Combine(operation @ (Operation::Add | Operation::Min), parts) => {
                let steep = parts.each_ref().map(|part| part.is_steep(terms, value));
                if *operation == Operation::Add { terms.any(steep) } else { terms.all(steep) }
            }
            Self::Combine(..) | Self::Table(_) => Term::FALSE,
        }
    }

    fn growth(&self, terms: &mut Terms, strictly: bool) -> Term {
        match self {
            Self::Argument => Term::truth(!strictly),
            Self::Combine(Operation::Deduct, _) | Self::Table(_) => Term::FALSE,
            Self::Constant(constant) => terms.at_most(Term::MAX, *constant),
            Self::Choose(condition, parts) => {
                let [a, b] = parts.each_ref().map(|part| part.growth(terms, strictly));
                terms.ite(*condition, a, b)
            }
            Self::Combine(operation, parts) => {
                let [a, b] = parts.each_ref().map(|part| part.growth(terms, strictly));
                let mut grows = if *operation == Operation::Min { terms.and(a, b) } else { terms.or(a, b) };
                if strictly && *operation == Operation::Add {
                    let one = terms.number(1);
                    for (kept, added) in [(&parts[0], &parts[1]), (&parts[1], &parts[0])] {
                        let (keeps, added) = (kept.keeps(terms), added.apply(terms, one));
                        let positive = terms.at_most(one, added);
                        let both = terms.and(keeps, positive);
                        grows = terms.or(grows, both);
                    }
                }
                grows
            }
        }
    }
}
