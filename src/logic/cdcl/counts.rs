//! Sums of counts, as circuits that tell 0, 1, more and `MAX` apart.
//!
//! In a tree or a list no count is larger than 1, and the circuits are exact. Otherwise a comparison of two larger
//! counts is left open; see `guesses.rs`.

use super::literal::Literal;
use super::order::{INFINITY, Operand};
use super::sat::Atom;
use super::state::{Cdcl, Guess};
use crate::logic::stack::deeper;
use crate::logic::term::{MAX, Node, Term, Terms};

/// The constants up to which a sum is compared exactly.
const LARGEST_THRESHOLD: i64 = 4;

impl Cdcl {
    /// The `comparison` that `a` is at most `b`, if they are counts.
    pub(super) fn compare_counts(&mut self, terms: &Terms, comparison: Term, [a, b]: [Term; 2]) -> Option<Literal> {
        if !(terms.is_non_negative(a) && terms.is_non_negative(b)) {
            return None;
        }
        if !terms.has_sum(a) && !terms.has_sum(b) {
            // The order alone is slow to see which of many choices are `MAX`.
            let holds = self.compare(terms, a, b);
            if [a, b].iter().any(|&it| matches!(terms.node(it), Node::Ite(..)) && !terms.is_finite(it)) {
                self.compare_at_max(terms, holds, [a, b]);
            }
            return Some(holds);
        }
        match (terms.as_number(a), terms.as_number(b)) {
            (Some(least @ (..=LARGEST_THRESHOLD | MAX)), _) => return Some(self.reaches(terms, b, least)),
            (_, Some(most @ ..LARGEST_THRESHOLD)) => return Some(!self.reaches(terms, a, most + 1)),
            _ => {}
        }
        let holds = self.sat.fresh(Atom::Plain);
        let (mut low, mut high) = (Literal::TRUE, Literal::TRUE);
        for threshold in [1, 2] {
            let below = high;
            [low, high] = [a, b].map(|side| self.reaches(terms, side, threshold));
            self.sat.add_clause(&[!holds, !low, high]);
            self.sat.add_clause(&[holds, !below, low]);
        }
        let [is_endless, bounds_all] = self.compare_at_max(terms, holds, [a, b]);
        let is_open = self.sat.all(&[low, high, !is_endless, !bounds_all]);
        self.guesses.push(Guess { term: comparison, is_exact: !is_open });
        Some(holds)
    }

    /// States what it means for the comparison that `holds` if one of the `sides` is `MAX`, and gives whether each is.
    fn compare_at_max(&mut self, terms: &Terms, holds: Literal, sides: [Term; 2]) -> [Literal; 2] {
        let [low, high] = sides.map(|side| self.reaches(terms, side, MAX));
        self.sat.add_clause(&[!holds, !low, high]);
        self.sat.add_clause(&[holds, !high]);
        [low, high]
    }

    /// Whether `count` is at least `threshold`.
    fn reaches(&mut self, terms: &Terms, count: Term, threshold: i64) -> Literal {
        let constant = |value: bool| if value { Literal::TRUE } else { !Literal::TRUE };
        match terms.as_number(count) {
            Some(value) => return constant(value >= threshold),
            None if threshold == 0 || threshold == MAX && terms.is_finite(count) => return constant(threshold == 0),
            None => {}
        }
        let table = if threshold == MAX { 0 } else { threshold as usize };
        if let Some(known) = self.thresholds[table].get(count) {
            return Literal(known);
        }
        let literal = deeper(|| match terms.node(count) {
            Node::Ite(condition, a, b) => {
                let (condition, [a, b]) =
                    (self.literal(terms, condition), [a, b].map(|it| self.reaches(terms, it, threshold)));
                self.sat.choice(condition, a, b)
            }
            Node::Add(a, b) => {
                let mut fails = vec![!self.reaches(terms, a, threshold), !self.reaches(terms, b, threshold)];
                for share in (1..LARGEST_THRESHOLD).filter(|&share| share < threshold && threshold != MAX) {
                    let both = [self.reaches(terms, a, share), self.reaches(terms, b, threshold - share)];
                    fails.push(!self.sat.all(&both));
                }
                !self.sat.all(&fails)
            }
            _ => {
                let count = self.number(terms, count);
                self.at_most(Operand::constant(threshold.min(INFINITY)), count)
            }
        });
        self.thresholds[table].set(count, literal.0);
        literal
    }
}
