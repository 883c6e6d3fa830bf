//! A value for every variable, and with it for every term.

use super::stack::deeper;
use super::term::{LARGEST, MAX, MIN, Node, Sort, Term, Terms, negated, remainder};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};

/// Truth values are 0 and 1. A reference is its number, or negative if it equals no numbered one.
///
/// Variables that the model does not mention are false, 0, empty, or distinct from all else.
#[derive(Default)]
pub struct Model {
    /// The variables' values, and every value computed from them so far.
    values: RefCell<FxHashMap<Term, i64>>,
    /// Without it, `Member` and `Forall` terms are variables in their own right.
    sets: Option<Sets>,
    overflowed: Cell<bool>,
}

/// The set variables as step functions. A *column* is one way for a key to be in some sets and not in others.
#[derive(Default)]
pub(super) struct Sets {
    /// For each set variable, the columns that it holds, a bit each.
    pub columns: FxHashMap<u32, u128>,
    /// The first key of each run of keys with one column, in order, from `MIN`.
    pub runs: Vec<(i64, u32)>,
}

impl Sets {
    fn column(&self, key: i64) -> u32 {
        self.runs[..self.runs.partition_point(|run| run.0 <= key)].last().map_or(0, |run| run.1)
    }

    fn mask(&self, set: u32) -> u128 {
        self.columns.get(&set).copied().unwrap_or(0)
    }
}

impl Model {
    pub(super) fn ground(values: FxHashMap<Term, i64>) -> Self {
        Self { values: RefCell::new(values), ..Self::default() }
    }

    /// The model with the same variables in which sets mean `sets`.
    pub(super) fn with_sets(self, terms: &Terms, sets: Sets) -> Self {
        self.values.borrow_mut().retain(|&term, _| !terms.has_sets(term));
        Self { sets: Some(sets), ..self }
    }

    pub fn holds(&self, terms: &Terms, term: Term) -> bool {
        self.value(terms, term) == 1
    }

    /// Whether all of `claims` hold, with no sum too large to tell.
    pub fn satisfies(&self, terms: &Terms, claims: &[Term]) -> bool {
        claims.iter().all(|&claim| self.holds(terms, claim)) && !self.overflowed.get()
    }

    pub fn value(&self, terms: &Terms, term: Term) -> i64 {
        let positive = term.positive();
        let known = self.values.borrow().get(&positive).copied();
        let value = known.unwrap_or_else(|| {
            let value = deeper(|| self.compute(terms, positive));
            self.values.borrow_mut().insert(positive, value);
            value
        });
        value ^ i64::from(term.is_negated())
    }

    fn compute(&self, terms: &Terms, term: Term) -> i64 {
        let value = |term: Term| self.value(terms, term);
        match terms.node(term) {
            Node::True => 1,
            Node::Variable if terms.sort(term) == Sort::Reference => MIN + term.index() as i64,
            Node::Variable => 0,
            Node::Number(number) => number,
            Node::Reference(number) => i64::from(number),
            Node::And(a, b) => i64::from(value(a) == 1 && value(b) == 1),
            Node::Iff(a, b) | Node::Same(a, b) => i64::from(value(a) == value(b)),
            Node::Ite(condition, a, b) => value(if value(condition) == 1 { a } else { b }),
            Node::AtMost(a, b) => i64::from(value(a) <= value(b)),
            Node::Add(a, b) => match (value(a), value(b)) {
                (MAX, _) | (_, MAX) => MAX,
                (MIN, _) | (_, MIN) => MIN,
                (a, b) => {
                    let sum = a.saturating_add(b).clamp(-LARGEST, LARGEST);
                    self.overflowed.set(self.overflowed.get() || sum.abs() == LARGEST);
                    sum
                }
            },
            Node::Negate(a) => negated(value(a)),
            Node::Remainder(a, modulus) => remainder(value(a), modulus),
            Node::Member(set, key) => {
                self.sets.as_ref().map_or(0, |sets| (sets.mask(set) >> sets.column(value(key)) & 1) as i64)
            }
            Node::Forall(body) => self.sets.as_ref().map_or(0, |sets| {
                // The body is constant between the bounds that it compares the key with.
                let bounds = terms.bounds(&[body]).into_iter().map(value);
                let edges = bounds.flat_map(|bound| [bound, bound.saturating_add(1)]).chain([MIN, MIN + 1, MAX]);
                let mut keys: Vec<i64> = edges.chain(sets.runs.iter().map(|run| run.0)).collect();
                keys.sort_unstable();
                keys.dedup();
                let mut memo = FxHashMap::default();
                i64::from(keys.into_iter().rev().all(|key| {
                    memo.clear();
                    self.columns(terms, sets, body, key, &mut memo) >> sets.column(key) & 1 == 1
                }))
            }),
        }
    }

    /// The columns under which `set` holds `key`. The `memo` is good for one key.
    pub(super) fn columns(
        &self,
        terms: &Terms,
        sets: &Sets,
        set: Term,
        key: i64,
        memo: &mut FxHashMap<Term, u128>,
    ) -> u128 {
        let everywhere = |holds: bool| if holds { u128::MAX } else { 0 };
        if !terms.has_key(set) {
            return everywhere(self.holds(terms, set));
        }
        let number = |term: Term| if term == Term::KEY { key } else { self.value(terms, term) };
        let mask = match terms.node(set) {
            Node::Member(set, _) => sets.mask(set),
            Node::AtMost(a, b) => everywhere(number(a) <= number(b)),
            node => memo.get(&set.positive()).copied().unwrap_or_else(|| {
                let mut of = |part: Term| deeper(|| self.columns(terms, sets, part, key, memo));
                let mask = match node {
                    Node::And(a, b) => match of(a) {
                        0 => 0,
                        first => first & of(b),
                    },
                    Node::Iff(a, b) => !(of(a) ^ of(b)),
                    Node::Ite(condition, a, b) => of(condition) & of(a) | !of(condition) & of(b),
                    _ => unreachable!("the key is only compared or looked up"),
                };
                memo.insert(set.positive(), mask);
                mask
            }),
        };
        if set.is_negated() { !mask } else { mask }
    }
}
