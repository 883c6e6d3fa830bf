//! Truth-valued terms as clauses.
//!
//! A term that is met for the first time is written out in place. Only one that is met again gets a variable, so most
//! facts become plain clauses over atoms, and no shared term is copied more than once.

use super::literal::Literal;
use super::sat::Atom;
use super::state::Cdcl;
use crate::logic::stack::deeper;
use crate::logic::term::{Node, Term, Terms};
use smallvec::SmallVec;

/// The image of a term that has been written out in place.
const WRITTEN_OUT: u32 = u32::MAX - 1;
/// Literals that may be copied into each clause of a conjunction.
const LONGEST_CONDITION: usize = 4;

type Clause = SmallVec<[Literal; 12]>;

impl Cdcl {
    /// States that `term` holds wherever no literal of `unless` does.
    pub(super) fn require(&mut self, terms: &Terms, unless: &[Literal], term: Term) {
        let negated = term.is_negated();
        match terms.node(term) {
            Node::And(a, b) if !negated && unless.len() <= LONGEST_CONDITION && self.write_out(term) => deeper(|| {
                self.require(terms, unless, a);
                self.require(terms, unless, b);
            }),
            Node::And(..) if negated && self.write_out(term) => {
                let (mut clause, mut cases) = (Clause::from_slice(unless), self.conjuncts(terms, !term));
                let is_compound = |it: &Term| matches!(terms.node(*it), Node::And(..) | Node::Iff(..) | Node::Ite(..));
                let last = cases.iter().rposition(|it| is_compound(it) && self.images.get(*it).is_none());
                let last = last.map(|index| cases.remove(index));
                clause.extend(cases.into_iter().map(|case| !self.literal(terms, case)));
                match last {
                    Some(last) => deeper(|| self.require(terms, &clause, !last)),
                    None => self.sat.add_clause(&clause),
                }
            }
            Node::Iff(a, b) if self.write_out(term) => {
                let [a, b] = [a, b.negate_if(negated)].map(|side| self.literal(terms, side));
                self.add_with(unless, &[!a, b]);
                self.add_with(unless, &[a, !b]);
            }
            Node::Ite(condition, a, b) if unless.len() < LONGEST_CONDITION && self.write_out(term) => {
                let condition = self.literal(terms, condition);
                for (elsewhere, value) in [(!condition, a), (condition, b)] {
                    let unless: Clause = unless.iter().copied().chain([elsewhere]).collect();
                    deeper(|| self.require(terms, &unless, value.negate_if(negated)));
                }
            }
            _ => {
                let literal = self.literal(terms, term);
                self.add_with(unless, &[literal]);
            }
        }
    }

    fn add_with(&mut self, unless: &[Literal], more: &[Literal]) {
        let mut clause = Clause::from_slice(unless);
        clause.extend_from_slice(more);
        self.sat.add_clause(&clause);
    }

    /// A literal that implies `claim`. A long list of alternatives takes just one clause.
    pub(super) fn assumption(&mut self, terms: &Terms, claim: Term) -> Literal {
        if !claim.is_negated() || !matches!(terms.node(claim), Node::And(..)) || self.known(claim).is_some() {
            return self.literal(terms, claim);
        }
        if let Some(switch) = self.switches.get(claim) {
            return Literal(switch);
        }
        let mut clause: Clause = self.conjuncts(terms, !claim).into_iter().map(|it| !self.literal(terms, it)).collect();
        let switch = self.sat.fresh(Atom::Switch);
        clause.push(!switch);
        self.sat.add_clause(&clause);
        self.switches.set(claim, switch.0);
        switch
    }

    /// Whether `term` is met for the first time. The caller then writes it out.
    fn write_out(&mut self, term: Term) -> bool {
        let is_new = self.images.get(term).is_none();
        if is_new {
            self.images.set(term, WRITTEN_OUT);
        }
        is_new
    }

    /// Terms whose conjunction is the conjunction `term`.
    fn conjuncts(&mut self, terms: &Terms, term: Term) -> SmallVec<[Term; 12]> {
        let (mut parts, mut pending) = (SmallVec::new(), SmallVec::<[Term; 12]>::from_slice(&[term]));
        while let Some(part) = pending.pop() {
            match terms.node(part) {
                Node::And(a, b) if part == term || !part.is_negated() && self.write_out(part) => pending.extend([b, a]),
                _ => parts.push(part),
            }
        }
        parts
    }

    pub(super) fn known(&self, term: Term) -> Option<Literal> {
        self.images.get(term).filter(|&image| image != WRITTEN_OUT).map(|it| Literal(it ^ u32::from(term.is_negated())))
    }

    #[inline]
    pub(super) fn literal(&mut self, terms: &Terms, term: Term) -> Literal {
        self.known(term).unwrap_or_else(|| {
            let literal = deeper(|| self.define(terms, term.positive()));
            self.images.set(term, literal.0);
            if term.is_negated() { !literal } else { literal }
        })
    }

    fn define(&mut self, terms: &Terms, term: Term) -> Literal {
        match terms.node(term) {
            Node::True => Literal::TRUE,
            Node::And(..) => {
                let parts: Clause = self.conjuncts(terms, term).into_iter().map(|it| self.literal(terms, it)).collect();
                self.sat.all(&parts)
            }
            Node::Iff(a, b) => self.choice(terms, [a, b, !b]),
            Node::Ite(condition, a, b) => self.choice(terms, [condition, a, b]),
            Node::AtMost(a, b) => self.compare_counts(terms, term, [a, b]).unwrap_or_else(|| self.compare(terms, a, b)),
            Node::Same(a, b) => {
                let (a, b) = (self.reference(terms, a), self.reference(terms, b));
                self.same(a, b)
            }
            _ => {
                self.inputs.push(term);
                self.sat.fresh(Atom::Plain)
            }
        }
    }

    fn choice(&mut self, terms: &Terms, parts: [Term; 3]) -> Literal {
        let [condition, a, b] = parts.map(|part| self.literal(terms, part));
        self.sat.choice(condition, a, b)
    }

    fn same(&mut self, a: u32, b: u32) -> Literal {
        *self.equations.entry((a.min(b), a.max(b))).or_insert_with(|| self.sat.fresh(Atom::Same(a, b)))
    }

    fn reference(&mut self, terms: &Terms, term: Term) -> u32 {
        if let Some(known) = self.images.get(term) {
            return known;
        }
        let node = terms.node(term);
        let result = self.sat.equality.fresh(if let Node::Reference(number) = node { Some(number) } else { None });
        match node {
            Node::Variable => self.inputs.push(term),
            Node::Ite(condition, a, b) => deeper(|| {
                let condition = self.literal(terms, condition);
                for (guard, value) in [(condition, a), (!condition, b)] {
                    let value = self.reference(terms, value);
                    let same = self.same(result, value);
                    self.sat.add_clause(&[!guard, same]);
                }
            }),
            _ => {}
        }
        self.images.set(term, result);
        result
    }
}
