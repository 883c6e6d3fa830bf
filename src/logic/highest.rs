//! What the ground solver is told of a `Highest` term, which it sees as a plain variable.
//!
//! No key of the set is above it. Unless it is `MIN`, the set holds a *witness*: the highest key itself, or else that
//! is `MAX` and the set holds ever larger integers. The witness is then *far*: beyond all bounds that keys are compared with.

use super::model::Model;
use super::term::{MAX, Range, Term, Terms};

pub struct Highest {
    pub term: Term,
    pub witness: Term,
    /// That no key of the set is above it.
    pub bounds_all: Term,
    pub is_far: Term,
}

impl Highest {
    /// Adds the first `lemmas` about `term`, the highest key of `set`.
    pub fn new(terms: &mut Terms, term: Term, set: Term, lemmas: &mut Vec<Term>) -> Self {
        let (is_below, witness) = (terms.at_most(Term::KEY, term), terms.fresh_number(Range::All));
        let (bounded, is_far) = (terms.implies(set, is_below), terms.less(witness, term));
        let held = [terms.at_most(term, Term::MIN), terms.contains(set, witness)];
        let endless = [terms.at_most(Term::MAX, term), terms.less(Term::MIN, witness)];
        let (bounds_all, endless) = (terms.forall(bounded), terms.all(endless));
        lemmas.extend([bounds_all, terms.at_most(witness, term), terms.any(held), terms.implies(is_far, endless)]);
        Self { term, witness, bounds_all, is_far }
    }

    /// Whether the witness is far in `ground`, and yet not beyond all `bounds`.
    pub fn falls_short(&self, terms: &Terms, ground: &Model, bounds: &[Term]) -> bool {
        let passed = ground.value(terms, self.witness)..MAX;
        ground.holds(terms, self.is_far) && bounds.iter().any(|&bound| passed.contains(&ground.value(terms, bound)))
    }

    /// That a far witness is beyond `bound`. No bound depends on a witness, so a real model has one beyond them all.
    pub fn passes(&self, terms: &mut Terms, bound: Term) -> Term {
        let cases = [!self.is_far, terms.less(bound, self.witness), terms.at_most(Term::MAX, bound)];
        terms.any(cases)
    }
}
