//! Edge functions. Each is continuous by construction: its argument stands only under monotone operations.

use crate::logic::{Term, Terms};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum EdgeFunction {
    Argument,
    Constant(Term),
    Combine(Operation, Box<[EdgeFunction; 2]>),
    /// The first function where the condition holds, and else the second.
    Choose(Term, Box<[EdgeFunction; 2]>),
}

/// On sets, `And` is intersection and `Or` is union.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    And,
    Or,
    Add,
    Min,
    Max,
}

impl EdgeFunction {
    pub fn apply(&self, terms: &mut Terms, value: Term) -> Term {
        match self {
            Self::Argument => value,
            Self::Constant(constant) => *constant,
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
                }
            }
        }
    }

    /// A condition under which a numeric function has `f(m) ≥ m` for all `m`. Otherwise it is bounded.
    pub(super) fn keeps(&self, terms: &mut Terms) -> Term {
        self.growth(terms, false)
    }

    /// A condition under which a numeric function has `f(m) > m` for all finite `m ≥ 1`.
    pub(super) fn raises(&self, terms: &mut Terms) -> Term {
        self.growth(terms, true)
    }

    fn growth(&self, terms: &mut Terms, strictly: bool) -> Term {
        match self {
            Self::Argument => Term::truth(!strictly),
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
