//! Differences and remainders, put in terms of order wherever that is possible.

use super::term::{FINITE, INHERITED, LARGEST, MAX, MIN, NON_NEGATIVE, Node, Sort, Term, Terms};

pub fn negated(value: i64) -> i64 {
    match value {
        MIN => MAX,
        MAX => MIN,
        _ => -value,
    }
}

pub fn remainder(value: i64, modulus: i64) -> i64 {
    if value == MIN || value == MAX { 0 } else { value.rem_euclid(modulus) }
}

/// The count `a` less `b`, and at least 0. `MAX` less `MAX` is 0, like each number less `MAX`, so that the difference
/// is continuous in `a`.
pub fn deducted(a: i64, b: i64) -> i64 {
    match a {
        _ if a <= b => 0,
        MAX => MAX,
        _ => a - b,
    }
}

impl Terms {
    /// The count `a` less the count `b`. Neither may be negative.
    pub fn deduct(&mut self, a: Term, b: Term) -> Term {
        match (self.as_number(a), self.as_number(b)) {
            (Some(a), Some(b)) => self.number(deducted(a, b)),
            (_, Some(0)) => a,
            _ if self.at_most(a, b) == Term::TRUE => Term::ZERO,
            _ => {
                let flags = NON_NEGATIVE | self.flags(a) & FINITE | (self.flags(a) | self.flags(b)) & INHERITED;
                self.share(Node::Deduct(a, b), Sort::Number, flags)
            }
        }
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        if a == b && self.is_finite(a) {
            return Term::ZERO;
        }
        let b = self.negate(b);
        self.add(a, b)
    }

    pub fn negate(&mut self, term: Term) -> Term {
        match self.node(term) {
            Node::Number(value) => self.number(negated(value)),
            Node::Negate(inner) => inner,
            _ => self.share(Node::Negate(term), Sort::Number, self.flags(term) & (INHERITED | FINITE)),
        }
    }

    /// That of the key is a choice between numbers, by one set variable for each. So each key is in just one class.
    /// [`Self::class_of`] tells what such a set holds.
    pub fn remainder(&mut self, term: Term, modulus: i64) -> Term {
        if term == Term::KEY {
            let last = self.number(modulus - 1);
            return (0..modulus - 1).rfold(last, |later, value| {
                let (class, value) = (self.class([modulus, value]), self.number(value));
                self.ite(class, value, later)
            });
        }
        match self.as_number(term) {
            Some(value) => self.number(remainder(value, modulus)),
            None if modulus == 1 => Term::ZERO,
            None if self.ceiling(term).is_some_and(|ceiling| ceiling < modulus) => term,
            None => {
                let flags = self.flags(term) & INHERITED | FINITE | NON_NEGATIVE;
                self.share(Node::Remainder(term, modulus), Sort::Number, flags)
            }
        }
    }

    fn class(&mut self, class: [i64; 2]) -> Term {
        let set = self.classes.iter().find(|it| it.1 == class).map(|it| it.0).unwrap_or_else(|| {
            self.sets += 1;
            self.classes.push((self.sets, class));
            self.sets
        });
        self.member(set, Term::KEY)
    }

    pub(super) fn has_classes(&self) -> bool {
        !self.classes.is_empty()
    }

    /// The modulus and the remainder of the keys in `set`, if it stands for such a class.
    pub(super) fn class_of(&self, set: u32) -> Option<[i64; 2]> {
        self.classes.binary_search_by_key(&set, |it| it.0).ok().map(|place| self.classes[place].1)
    }

    fn is_class(&self, condition: Term) -> bool {
        matches!(self.node(condition), Node::Member(set, Term::KEY) if self.class_of(set).is_some())
    }

    /// `a <= b` without a choice by the key's remainder, or without a difference that is compared with a number.
    pub(super) fn simpler_comparison(&mut self, a: Term, b: Term) -> Option<Term> {
        for (side, other, is_left) in [(a, b, true), (b, a, false)] {
            let compare = |terms: &mut Self, side, other| {
                if is_left { terms.at_most(side, other) } else { terms.at_most(other, side) }
            };
            let is_small = || self.as_number(other).is_some_and(|value| value.saturating_abs() < LARGEST);
            match self.node(side) {
                Node::Ite(condition, x, y) if self.is_class(condition) => {
                    let (x, y) = (compare(self, x, other), compare(self, y, other));
                    return Some(self.ite(condition, x, y));
                }
                Node::Negate(inner) if is_small() => {
                    let other = self.negate(other);
                    return Some(compare(self, other, inner));
                }
                Node::Add(x, y) if self.is_finite(side) && is_small() => {
                    for (plain, negative) in [(x, y), (y, x)] {
                        if let Node::Negate(subtracted) = self.node(negative) {
                            let other = self.add(subtracted, other);
                            return Some(compare(self, plain, other));
                        }
                    }
                }
                _ => {}
            }
        }
        None
    }
}
