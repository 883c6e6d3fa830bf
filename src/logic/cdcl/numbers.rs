//! Numbers as unknowns of the theory of order.
//!
//! A sum of two unknowns, a negation or a remainder is treated as one more unknown. That only widens the formula, so
//! "impossible" stays right.

use super::literal::Literal;
use super::order::{INFINITY, Operand};
use super::sat::Atom;
use super::state::{Cdcl, Guess};
use crate::logic::stack::deeper;
use crate::logic::term::{Node, Term, Terms};
use smallvec::SmallVec;
use std::ops::Range;

/// Larger numbers could add up to [`INFINITY`].
const LARGEST_OFFSET: i64 = 1 << 32;

/// The multiples of a modulus from which on a remainder is worked out, once a model has got one wrong.
pub const ROUNDS: Range<i64> = -1..8;

impl Cdcl {
    /// The comparison of two numbers.
    pub(super) fn compare(&mut self, terms: &Terms, a: Term, b: Term) -> Literal {
        let (a, b) = (self.number(terms, a), self.number(terms, b));
        self.at_most(a, b)
    }

    pub(super) fn at_most(&mut self, a: Operand, b: Operand) -> Literal {
        let slack = b.offset - a.offset;
        if a.node == b.node {
            return if slack >= 0 { Literal::TRUE } else { !Literal::TRUE };
        }
        if let Some(&known) = self.comparisons.get(&(a.node, b.node, slack)) {
            return known;
        }
        let literal = self.sat.fresh(Atom::AtMost(a.node, b.node, slack));
        self.comparisons.insert((a.node, b.node, slack), literal);
        if let Some(&converse) = self.comparisons.get(&(b.node, a.node, -slack)) {
            self.sat.add_clause(&[literal, converse]);
        }
        literal
    }

    /// States that `a` equals `b` wherever no literal of `unless` holds.
    fn equate(&mut self, unless: &[Literal], a: Operand, b: Operand) {
        for half in [self.at_most(a, b), self.at_most(b, a)] {
            self.sat.add_clause(&unless.iter().copied().chain([half]).collect::<SmallVec<[_; 3]>>());
        }
    }

    pub(super) fn number(&mut self, terms: &Terms, term: Term) -> Operand {
        let small = |term: Term| terms.as_number(term).filter(|value| value.saturating_abs() <= LARGEST_OFFSET);
        match (term, small(term)) {
            (Term::MIN, _) => return Operand::constant(-INFINITY),
            (Term::MAX, _) => return Operand::constant(INFINITY),
            (_, Some(value)) => return Operand::constant(value),
            _ => {}
        }
        if let Some(node) = self.images.get(term) {
            return Operand { node, offset: 0 };
        }
        let margin = i64::from(terms.is_finite(term));
        let lowest = if terms.is_non_negative(term) { 0 } else { margin - INFINITY };
        let highest = terms.ceiling(term).filter(|&it| it <= LARGEST_OFFSET).unwrap_or(INFINITY - margin);
        let result = self.sat.order.fresh(lowest, highest);
        deeper(|| match terms.node(term) {
            Node::Variable | Node::Count(..) | Node::Highest(_) => self.inputs.push(term),
            Node::Deduct(a, b) => self.bound_difference(terms, result, [a, b]),
            Node::Ite(condition, a, b) => {
                let (condition, a, b) = (self.literal(terms, condition), self.number(terms, a), self.number(terms, b));
                self.equate(&[!condition], result, a);
                self.equate(&[condition], result, b);
            }
            Node::Add(a, b) => match (small(a), small(b)) {
                (Some(step), _) => self.shift(terms, result, b, step),
                (_, Some(step)) => self.shift(terms, result, a, step),
                _ => self.bound_sum(terms, term, result, [a, b]),
            },
            Node::Remainder(base, modulus) if modulus <= LARGEST_OFFSET => {
                self.bound_remainder(terms, term, result, base, modulus)
            }
            _ => self.widened = true,
        });
        self.images.set(term, result.node);
        result
    }

    /// States what order alone can say of a sum of two unknowns: enough for counts that are 0, 1, more, or `MAX`.
    fn bound_sum(&mut self, terms: &Terms, term: Term, result: Operand, parts: [Term; 2]) {
        self.widened = true;
        if !parts.iter().all(|&part| terms.is_non_negative(part)) {
            return;
        }
        let [a, b] = parts.map(|part| self.number(terms, part));
        let [zero, one, max] = [0, 1, INFINITY].map(Operand::constant);
        let ends = [self.at_most(max, a), self.at_most(max, b), !self.at_most(max, result)];
        self.sat.add_clause(&ends);
        let large = [!self.at_most(a, one), !self.at_most(b, one), !ends[0], !ends[1]];
        let is_open = self.sat.all(&large);
        self.guesses.push(Guess { term, is_exact: !is_open });
        for (own, other, other_is_max) in [(a, b, ends[1]), (b, a, ends[0])] {
            let next = Operand { offset: other.offset + 1, ..other };
            let (is_zero, at_most_one) = (self.at_most(own, zero), self.at_most(own, one));
            let [no_less, no_more, above, just_above] =
                [(other, result), (result, other), (next, result), (result, next)]
                    .map(|(low, high)| self.at_most(low, high));
            self.sat.add_clause(&[no_less]);
            self.sat.add_clause(&[!is_zero, no_more]);
            self.sat.add_clause(&[is_zero, other_is_max, above]);
            self.sat.add_clause(&[!at_most_one, just_above]);
        }
    }

    /// States what order alone can say of a remainder: what it is of a small base, and that equal bases have equal ones.
    fn bound_remainder(&mut self, terms: &Terms, term: Term, result: Operand, base: Term, modulus: i64) {
        self.widened = true;
        let base = self.number(terms, base);
        let ends = [self.at_most(base, Operand::constant(-INFINITY)), self.at_most(Operand::constant(INFINITY), base)];
        let is_zero = self.at_most(result, Operand::constant(0));
        ends.iter().for_each(|&end| self.sat.add_clause(&[!end, is_zero]));
        self.fix_remainder(result, base, modulus, 0..2);
        let range =
            [(Operand::constant(ROUNDS.start * modulus), base), (base, Operand::constant(ROUNDS.end * modulus - 1))]
                .map(|(a, b)| self.at_most(a, b));
        let is_small = self.sat.all(&range);
        let is_open = self.sat.all(&[!is_small, !ends[0], !ends[1]]);
        self.guesses.push(Guess { term, is_exact: !is_open });
        for index in 0..self.remainders.len() {
            let (other_modulus, other_base, other) = self.remainders[index];
            if other_modulus == modulus {
                let apart = [!self.at_most(base, other_base), !self.at_most(other_base, base)];
                self.equate(&apart, result, other);
            }
        }
        self.remainders.push((modulus, base, result));
    }

    /// States what the remainder is of each base from a multiple of the modulus among `rounds` to the next.
    pub(super) fn fix_remainder(&mut self, result: Operand, base: Operand, modulus: i64, rounds: Range<i64>) {
        for start in rounds.map(|round| round * modulus) {
            let (low, high) = (Operand::constant(start), Operand::constant(start + modulus - 1));
            let outside = [!self.at_most(low, base), !self.at_most(base, high)];
            self.equate(&outside, result, Operand { offset: base.offset - start, ..base });
        }
    }

    /// States what order alone can say of one count less another. That is all, where at most 1 is taken.
    fn bound_difference(&mut self, terms: &Terms, result: Operand, parts: [Term; 2]) {
        self.widened = true;
        let [whole, taken] = parts.map(|part| self.number(terms, part));
        let [zero, one, max] = [0, 1, INFINITY].map(Operand::constant);
        let next = Operand { offset: result.offset + 1, ..result };
        let [is_used_up, is_zero, is_endless, stays_endless] =
            [(whole, taken), (result, zero), (max, whole), (max, result)].map(|(low, high)| self.at_most(low, high));
        let [takes_none, takes_one, no_more, no_less, below, just_below] =
            [(taken, zero), (taken, one), (result, whole), (whole, result), (next, whole), (whole, next)]
                .map(|(low, high)| self.at_most(low, high));
        self.sat.add_clause(&[!is_used_up, is_zero]);
        self.sat.add_clause(&[is_used_up, !is_zero]);
        self.sat.add_clause(&[no_more]);
        self.sat.add_clause(&[!takes_none, no_less]);
        self.sat.add_clause(&[!is_endless, is_used_up, stays_endless]);
        self.sat.add_clause(&[takes_none, is_endless, is_used_up, below]);
        self.sat.add_clause(&[!takes_one, just_below]);
    }

    /// States that `result` is `base + step`.
    fn shift(&mut self, terms: &Terms, result: Operand, base: Term, step: i64) {
        let base = self.number(terms, base);
        let (min, max) = (Operand::constant(-INFINITY), Operand::constant(INFINITY));
        let ends = [self.at_most(base, min), self.at_most(max, base)];
        for (base_is_end, result_is_end) in ends.into_iter().zip([self.at_most(result, min), self.at_most(max, result)])
        {
            self.sat.add_clause(&[!base_is_end, result_is_end]);
            self.sat.add_clause(&[base_is_end, !result_is_end]);
        }
        self.equate(&ends, result, Operand { offset: base.offset + step, ..base });
    }
}
