//! The built-in decision procedure, which is asked before Z3: conflict-driven clause learning (CDCL) for Boolean combinations of order and equality constraints.
//!
//! A sum of two unknowns, a negation or a remainder is treated as one more unknown. That only widens the formula, so "impossible"
//! stays right, and a model is passed on only if it satisfies the real formula.

mod equality;
mod literal;
mod order;
mod queue;
mod sat;

use super::model::Model;
use super::setup::{Engine, Setup};
use super::stack::deeper;
use super::term::{MAX, MIN, Node, Sort, Term, Terms};
pub use literal::Literal;
use order::{INFINITY, Operand};
use rustc_hash::FxHashMap;
pub use sat::{Atom, Outcome, Sat};
use smallvec::SmallVec;

/// Larger numbers could add up to [`INFINITY`].
const LARGEST_OFFSET: i64 = 1 << 32;
/// Inputs of one gate. More would copy shared subterms again and again.
const WIDEST_GATE: usize = 8;
/// How much more it costs to translate a variable than to assign it.
const REBUILD_COST: usize = 12;
const CONFLICTS: u32 = 20_000;
const CONFLICTS_WHEN_QUICK: u32 = 300;

pub enum Answer {
    Model(Model),
    Impossible,
    Open,
}

#[derive(Default)]
pub struct Cdcl {
    sat: Sat,
    read: usize,
    literals: FxHashMap<Term, Literal>,
    numbers: FxHashMap<Term, Operand>,
    references: FxHashMap<Term, u32>,
    comparisons: FxHashMap<(u32, u32, i64), Literal>,
    equations: FxHashMap<(u32, u32), Literal>,
    /// Each with its modulus and its base.
    remainders: Vec<(i64, Operand, Operand)>,
    inputs: Vec<Term>,
    widened: bool,
    /// About how many variables the facts and one question take, and how many others the models have had to assign.
    needed: usize,
    wasted: usize,
}

impl Cdcl {
    pub fn size(&self) -> usize {
        self.sat.size()
    }

    /// Whether the models have spent more on the variables of past questions than a fresh start would cost.
    pub fn is_cluttered(&self) -> bool {
        self.wasted > REBUILD_COST * (self.needed + 100)
    }

    pub fn solve(&mut self, terms: &Terms, asserted: &[Term], [claims, wishes]: [&[Term]; 2], setup: &Setup) -> Answer {
        self.sat.restart();
        let (first, size) = (self.needed == 0, self.sat.size());
        for &fact in &asserted[self.read..] {
            self.assert(terms, fact);
        }
        self.read = asserted.len();
        self.needed += self.sat.size() - size;
        let assumptions: SmallVec<[Literal; 16]> = claims.iter().map(|&claim| self.literal(terms, claim)).collect();
        let wishes: Vec<Literal> =
            wishes.iter().filter(|&&it| !terms.has_forall(it)).map(|&it| self.literal(terms, it)).collect();
        self.needed = if first { self.sat.size() } else { self.needed };
        let quick = self.widened || setup.engine == Engine::Quick;
        let conflicts = if quick { CONFLICTS_WHEN_QUICK } else { CONFLICTS };
        match self.sat.solve(&assumptions, &wishes, conflicts.min(setup.budget / 100), &setup.cancel) {
            Outcome::Impossible => Answer::Impossible,
            Outcome::Open => Answer::Open,
            Outcome::Satisfied => {
                self.wasted += self.sat.size().saturating_sub(self.needed);
                let model = self.model(terms);
                // A quick caller takes a model only as a "no", or as a place to look for values.
                let real = !self.widened
                    || setup.engine == Engine::Quick
                    || model.satisfies(terms, claims) && model.satisfies(terms, asserted);
                if real { Answer::Model(model) } else { Answer::Open }
            }
        }
    }

    fn model(&self, terms: &Terms) -> Model {
        // The model goes on to keep the value of each term that it is asked about.
        let room = (2 * self.inputs.len()).max(terms.count().min(100));
        let mut values = FxHashMap::with_capacity_and_hasher(room, Default::default());
        values.extend(self.inputs.iter().map(|input| {
            let value = match terms.sort(*input) {
                Sort::Bool => i64::from(self.sat.holds(self.literals[input])),
                Sort::Reference => self.sat.equality.value(self.references[input]),
                Sort::Number => match self.sat.order.value(self.numbers[input].node) {
                    INFINITY => MAX,
                    value if value == -INFINITY => MIN,
                    value => value,
                },
            };
            (*input, value)
        }));
        Model::ground(values)
    }

    fn assert(&mut self, terms: &Terms, fact: Term) {
        let mut pending: SmallVec<[Term; 8]> = SmallVec::from_slice(&[fact]);
        let mut splits = 0;
        while let Some(fact) = pending.pop() {
            match terms.node(fact) {
                // The bound keeps a conjunction whose parts are shared from being unrolled into a tree.
                Node::And(a, b) if !fact.is_negated() && splits < 1000 => {
                    splits += 1;
                    pending.extend([b, a]);
                }
                _ => {
                    let clause: SmallVec<[Literal; 8]> = self.conjuncts(terms, !fact).iter().map(|&l| !l).collect();
                    self.sat.add_clause(&clause);
                }
            }
        }
    }

    /// Literals whose conjunction is `term`.
    fn conjuncts(&mut self, terms: &Terms, term: Term) -> SmallVec<[Literal; WIDEST_GATE]> {
        let mut literals = SmallVec::new();
        let mut pending: SmallVec<[Term; WIDEST_GATE]> = SmallVec::from_slice(&[term]);
        while let Some(part) = pending.pop() {
            let room = literals.len() + pending.len() + 2 <= WIDEST_GATE;
            match terms.node(part) {
                Node::And(a, b) if room && !part.is_negated() && !self.literals.contains_key(&part) => {
                    pending.extend([b, a]);
                }
                _ => literals.push(self.literal(terms, part)),
            }
        }
        literals
    }

    fn literal(&mut self, terms: &Terms, term: Term) -> Literal {
        if term.is_negated() {
            return !self.literal(terms, !term);
        }
        if let Some(&known) = self.literals.get(&term) {
            return known;
        }
        let literal = deeper(|| match terms.node(term) {
            Node::True => Literal::TRUE,
            Node::And(..) => {
                let parts = self.conjuncts(terms, term);
                let gate = self.sat.fresh(Atom::Plain);
                parts.iter().for_each(|&part| self.sat.add_clause(&[!gate, part]));
                self.sat.add_clause(&parts.iter().map(|&part| !part).chain([gate]).collect::<SmallVec<[_; 9]>>());
                gate
            }
            Node::Iff(a, b) => self.choice(terms, a, b, !b),
            Node::Ite(condition, a, b) => self.choice(terms, condition, a, b),
            Node::AtMost(a, b) => {
                let (a, b) = (self.number(terms, a), self.number(terms, b));
                self.at_most(a, b)
            }
            Node::Same(a, b) => {
                let (a, b) = (self.reference(terms, a), self.reference(terms, b));
                self.same(a, b)
            }
            _ => {
                self.inputs.push(term);
                self.sat.fresh(Atom::Plain)
            }
        });
        self.literals.insert(term, literal);
        literal
    }

    fn choice(&mut self, terms: &Terms, condition: Term, a: Term, b: Term) -> Literal {
        let [condition, a, b] = [condition, a, b].map(|part| self.literal(terms, part));
        self.sat.choice(condition, a, b)
    }

    fn at_most(&mut self, a: Operand, b: Operand) -> Literal {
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

    fn same(&mut self, a: u32, b: u32) -> Literal {
        *self.equations.entry((a.min(b), a.max(b))).or_insert_with(|| self.sat.fresh(Atom::Same(a, b)))
    }

    /// States that `a` equals `b` wherever no literal of `unless` holds.
    fn equate(&mut self, unless: &[Literal], a: Operand, b: Operand) {
        for half in [self.at_most(a, b), self.at_most(b, a)] {
            self.sat.add_clause(&unless.iter().copied().chain([half]).collect::<SmallVec<[_; 3]>>());
        }
    }

    fn number(&mut self, terms: &Terms, term: Term) -> Operand {
        let small = |term: Term| terms.as_number(term).filter(|value| value.saturating_abs() <= LARGEST_OFFSET);
        match (term, small(term)) {
            (Term::MIN, _) => return Operand::constant(-INFINITY),
            (Term::MAX, _) => return Operand::constant(INFINITY),
            (_, Some(value)) => return Operand::constant(value),
            _ => {}
        }
        if let Some(&known) = self.numbers.get(&term) {
            return known;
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
                _ => self.bound_sum(terms, result, [a, b]),
            },
            Node::Remainder(base, modulus) if modulus <= LARGEST_OFFSET => {
                self.bound_remainder(terms, result, base, modulus)
            }
            _ => self.widened = true,
        });
        self.numbers.insert(term, result);
        result
    }

    /// States what order alone can say of a sum of two unknowns: enough for counts that are 0, 1, more, or `MAX`.
    fn bound_sum(&mut self, terms: &Terms, result: Operand, parts: [Term; 2]) {
        self.widened = true;
        if !parts.iter().all(|&part| terms.is_non_negative(part)) {
            return;
        }
        let [a, b] = parts.map(|part| self.number(terms, part));
        let [zero, one, max] = [0, 1, INFINITY].map(Operand::constant);
        let ends = [self.at_most(max, a), self.at_most(max, b), !self.at_most(max, result)];
        self.sat.add_clause(&ends);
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
    fn bound_remainder(&mut self, terms: &Terms, result: Operand, base: Term, modulus: i64) {
        self.widened = true;
        let base = self.number(terms, base);
        for start in [0, modulus] {
            let (low, high) = (Operand::constant(start), Operand::constant(start + modulus - 1));
            let outside = [!self.at_most(low, base), !self.at_most(base, high)];
            self.equate(&outside, result, Operand { offset: base.offset - start, ..base });
        }
        for index in 0..self.remainders.len() {
            let (other_modulus, other_base, other) = self.remainders[index];
            if other_modulus == modulus {
                let apart = [!self.at_most(base, other_base), !self.at_most(other_base, base)];
                self.equate(&apart, result, other);
            }
        }
        self.remainders.push((modulus, base, result));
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

    fn reference(&mut self, terms: &Terms, term: Term) -> u32 {
        if let Some(&known) = self.references.get(&term) {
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
        self.references.insert(term, result);
        result
    }
}
