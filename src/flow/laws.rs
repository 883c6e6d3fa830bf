//! The laws of edge functions that the methods of comparison rest on.

use super::{EdgeFunction, Monoid};
use crate::logic::{Solver, Term, Terms};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Law {
    /// `f(0) = 0`
    ZeroToZero,
    /// `f(0) = 0` and `f(a + b) = f(a) + f(b)`
    Distributive,
    /// `f(a) ≤ a`
    Decreasing,
}

impl Law {
    pub const ALL: [Self; 3] = [Self::ZeroToZero, Self::Distributive, Self::Decreasing];

    pub fn name(self) -> &'static str {
        match self {
            Self::ZeroToZero => "zero to zero",
            Self::Distributive => "distributive",
            Self::Decreasing => "decreasing",
        }
    }

    /// The law at the arguments `a` and `b`. For sets it speaks of one key.
    pub fn statement(self, terms: &mut Terms, monoid: &Monoid, f: &EdgeFunction, [a, b]: [Term; 2]) -> Term {
        let [of_zero, of_a, of_b] = [monoid.zero(), a, b].map(|value| f.apply(terms, value));
        let strict = terms.equal(of_zero, monoid.zero());
        match self {
            Self::ZeroToZero => strict,
            Self::Distributive => {
                let sum = monoid.sum(terms, a, b);
                let (of_sum, sum_of) = (f.apply(terms, sum), monoid.sum(terms, of_a, of_b));
                let additive = terms.equal(of_sum, sum_of);
                terms.and(strict, additive)
            }
            Self::Decreasing => monoid.below(terms, of_a, a),
        }
    }
}

/// The laws that are proved of a function. One that the solver leaves open counts as not proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Laws([bool; 3]);

impl Laws {
    /// Tries the `wanted` laws only.
    pub fn prove(solver: &mut Solver, monoid: &Monoid, function: &EdgeFunction, wanted: &[Law]) -> Self {
        let arguments = [(); 2].map(|()| monoid.carrier().fresh(&mut solver.terms));
        Self(Law::ALL.map(|law| {
            let statement = law.statement(&mut solver.terms, monoid, function, arguments);
            wanted.contains(&law) && solver.proves(Term::TRUE, statement) == Ok(true)
        }))
    }

    pub fn has(self, law: Law) -> bool {
        self.0[law as usize]
    }
}
