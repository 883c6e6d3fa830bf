//! What to do about a model that gets a sum or a remainder wrong.
//!
//! They are exact as long as the numbers are small, so the next try wishes for small ones. A comparison that is wrong
//! again is tied to the theory of order, which knows a little more.

use super::literal::Literal;
use super::numbers::ROUNDS;
use super::order::INFINITY;
use super::state::{Cdcl, Guess};
use crate::logic::model::Model;
use crate::logic::term::{Node, Term, Terms};

impl Cdcl {
    /// The guesses to which the present assignment gives another value than its `model` does.
    pub(super) fn wrong_guesses(&self, terms: &Terms, model: &Model) -> Vec<Guess> {
        let is_wrong = |term: Term| match terms.node(term) {
            Node::AtMost(..) if self.tied.get(term).is_some() => false,
            Node::AtMost(..) => self.known(term).is_some_and(|it| self.sat.holds(it) != model.holds(terms, term)),
            _ => self
                .images
                .get(term)
                .is_some_and(|it| self.sat.order.value(it) != model.value(terms, term).min(INFINITY)),
        };
        self.guesses.iter().copied().filter(|it| is_wrong(it.term)).collect()
    }

    /// Says whether another try may do better. No decision may be in force.
    pub(super) fn improve(&mut self, terms: &Terms, wrong: &[Guess], wishes: &mut Vec<Literal>) -> bool {
        let (stubborn, new): (Vec<&Guess>, Vec<&Guess>) = wrong.iter().partition(|it| wishes.contains(&it.is_exact));
        wishes.extend(new.iter().map(|it| it.is_exact));
        let mut has_news = !new.is_empty();
        // The remainders of all keys are wanted together, and one at a time would take as many tries.
        if wrong.iter().any(|it| matches!(terms.node(it.term), Node::Remainder(..))) {
            for Guess { term, is_exact } in self.guesses.clone() {
                let Node::Remainder(base, modulus) = terms.node(term) else { continue };
                wishes.extend((!wishes.contains(&is_exact)).then_some(is_exact));
                if self.tied.get(term).is_none() {
                    let (result, base) = (self.number(terms, term), self.number(terms, base));
                    self.fix_remainder(result, base, modulus, ROUNDS);
                    self.tied.set(term, 0);
                    has_news = true;
                }
            }
        }
        for &Guess { term, .. } in stubborn {
            if let Node::AtMost(a, b) = terms.node(term) {
                let (guessed, ordered) = (self.literal(terms, term), self.compare(terms, a, b));
                self.sat.add_clause(&[!guessed, ordered]);
                self.sat.add_clause(&[guessed, !ordered]);
                self.tied.set(term, 0);
                has_news = true;
            }
        }
        has_news
    }
}
