//! A value for every variable, and with it for every term.

use super::arithmetic::{deducted, negated, remainder};
use super::stack::deeper;
use super::term::{LARGEST, MAX, MIN, Node, Sort, Term, Terms};
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Truth values are 0 and 1. A reference is its number, or negative if it equals no numbered one.
///
/// Variables that the model does not mention are false, 0, empty, or distinct from all else.
#[derive(Default)]
pub struct Model {
    /// The variables' values, and every value computed from them so far: the truth values by term, and the others.
    truths: RefCell<Vec<u8>>,
    values: RefCell<FxHashMap<Term, i64>>,
    /// Without it, `Member`, `Count`, `Highest` and `Forall` terms are variables in their own right.
    sets: Option<Sets>,
    overflowed: Cell<bool>,
}

/// The marks on a truth value that is kept. The first is of one that holds only until the sets get a meaning.
const PROVISIONAL: u8 = 2;
const FINAL: u8 = 4;

/// The set variables as step functions. A *column* is one way for a key to be in some sets and not in others.
#[derive(Default)]
pub(super) struct Sets {
    /// For each set variable, the columns that it holds, a bit each.
    pub columns: FxHashMap<u32, u128>,
    /// The first key of each run of keys with one column, in order, from `MIN`.
    pub runs: Vec<(i64, u32)>,
    /// For each multiset variable, its count in each of the first `width` columns. In any further one it is 0.
    pub counts: FxHashMap<u32, Rc<[i64]>>,
    pub width: u32,
    /// The columns that take turns in the last run of integers. So two disjoint sets can both have no highest key.
    pub recurring: Vec<u32>,
}

/// What terms are at one key, column by column.
#[derive(Default)]
pub(super) struct Memo {
    masks: FxHashMap<Term, u128>,
    counts: FxHashMap<Term, Rc<[i64]>>,
}

impl Memo {
    pub fn clear(&mut self) {
        self.masks.clear();
        self.counts.clear();
    }
}

impl Sets {
    fn column(&self, key: i64) -> u32 {
        let runs = &self.runs[..self.runs.partition_point(|run| run.0 <= key)];
        if !self.recurring.is_empty() && runs.len() + 1 == self.runs.len() {
            return self.recurring[key.rem_euclid(self.recurring.len() as i64) as usize];
        }
        runs.last().map_or(0, |run| run.1)
    }

    fn mask(&self, set: u32) -> u128 {
        self.columns.get(&set).copied().unwrap_or(0)
    }
}

impl Model {
    pub(super) fn ground(terms: &Terms, values: impl IntoIterator<Item = (Term, i64)>) -> Self {
        let model = Self { truths: RefCell::new(vec![0; terms.count()]), ..Self::default() };
        values.into_iter().for_each(|(term, value)| model.keep(terms, term, value));
        model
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

    #[inline]
    pub fn value(&self, terms: &Terms, term: Term) -> i64 {
        let truth = self.truths.borrow().get(term.index()).copied().unwrap_or(0);
        let is_kept = truth >= if self.sets.is_some() { FINAL } else { PROVISIONAL };
        let value = if is_kept { i64::from(truth & 1) } else { self.look_up(terms, term.positive()) };
        value ^ i64::from(term.is_negated())
    }

    fn look_up(&self, terms: &Terms, term: Term) -> i64 {
        if terms.sort(term) != Sort::Bool
            && let Some(&known) = self.values.borrow().get(&term)
        {
            return known;
        }
        let value = deeper(|| self.compute(terms, term));
        self.keep(terms, term, value);
        value
    }

    fn keep(&self, terms: &Terms, term: Term, value: i64) {
        if terms.sort(term) != Sort::Bool {
            self.values.borrow_mut().insert(term, value);
            return;
        }
        let mut truths = self.truths.borrow_mut();
        if term.index() >= truths.len() {
            truths.resize(terms.count(), 0);
        }
        truths[term.index()] =
            value as u8 | if terms.has_sets(term) && self.sets.is_none() { PROVISIONAL } else { FINAL };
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
            Node::Add(a, b) => self.sum(value(a), value(b)),
            Node::Deduct(a, b) => deducted(value(a), value(b)),
            Node::Count(multiset, key) => self.sets.as_ref().map_or(0, |sets| {
                let count = sets.counts.get(&multiset).and_then(|it| it.get(sets.column(value(key)) as usize));
                count.copied().unwrap_or(0)
            }),
            Node::Highest(set) => self.sets.as_ref().map_or(0, |sets| {
                let highest = self.last_key(terms, sets, set, sets.recurring.len() as i64 + 1);
                highest.map_or(MIN, |key| if key > LARGEST { MAX } else { key })
            }),
            Node::Negate(a) => negated(value(a)),
            Node::Remainder(a, modulus) => remainder(value(a), modulus),
            Node::Member(set, key) => {
                self.sets.as_ref().map_or(0, |sets| (sets.mask(set) >> sets.column(value(key)) & 1) as i64)
            }
            Node::Forall(body) => self
                .sets
                .as_ref()
                .map_or(0, |sets| i64::from(self.last_key(terms, sets, !body, sets.recurring.len() as i64).is_none())),
        }
    }

    fn sum(&self, a: i64, b: i64) -> i64 {
        match (a, b) {
            (MAX, _) | (_, MAX) => MAX,
            (MIN, _) | (_, MIN) => MIN,
            _ => {
                let sum = a.saturating_add(b).clamp(-LARGEST, LARGEST);
                self.overflowed.set(self.overflowed.get() || sum.abs() == LARGEST);
                sum
            }
        }
    }

    /// The greatest key of `set` among those where a stretch starts in which the set is constant or recurs, and the
    /// `back` keys before each.
    fn last_key(&self, terms: &Terms, sets: &Sets, set: Term, back: i64) -> Option<i64> {
        let bounds = terms.bounds(&[set]).into_iter().map(|bound| self.value(terms, bound));
        let edges = bounds.flat_map(|bound| [bound, bound.saturating_add(1)]).chain([MIN, MIN + 1, MAX]);
        let edges = edges.chain(sets.runs.iter().map(|run| run.0));
        let mut keys: Vec<i64> = edges.flat_map(|edge| edge.saturating_sub(back)..=edge).collect();
        keys.sort_unstable();
        keys.dedup();
        let mut memo = Memo::default();
        keys.into_iter().rfind(|&key| {
            memo.clear();
            self.columns(terms, sets, set, key, &mut memo) >> sets.column(key) & 1 == 1
        })
    }

    /// The columns under which `set` holds `key`. The `memo` is good for one key.
    pub(super) fn columns(&self, terms: &Terms, sets: &Sets, set: Term, key: i64, memo: &mut Memo) -> u128 {
        let everywhere = |holds: bool| if holds { u128::MAX } else { 0 };
        if !terms.has_key(set) {
            return everywhere(self.holds(terms, set));
        }
        let number = |term: Term| if term == Term::KEY { key } else { self.value(terms, term) };
        let mask = match terms.node(set) {
            Node::Member(set, _) => sets.mask(set),
            Node::AtMost(a, b) if a == Term::KEY || b == Term::KEY => everywhere(number(a) <= number(b)),
            Node::AtMost(a, b) => {
                let [a, b] = [a, b].map(|multiset| self.counts(terms, sets, multiset, key, memo));
                let beyond = everywhere(a[0] <= b[0]) << a.len();
                a.iter().zip(&*b).enumerate().fold(beyond, |mask, (column, (a, b))| mask | u128::from(a <= b) << column)
            }
            node => memo.masks.get(&set.positive()).copied().unwrap_or_else(|| {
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
                memo.masks.insert(set.positive(), mask);
                mask
            }),
        };
        if set.is_negated() { !mask } else { mask }
    }

    /// How often `multiset` holds `key` under each column. The first column is that of no set at all.
    fn counts(&self, terms: &Terms, sets: &Sets, multiset: Term, key: i64, memo: &mut Memo) -> Rc<[i64]> {
        if let Some(known) = memo.counts.get(&multiset) {
            return known.clone();
        }
        let columns = 0..sets.width.max(1) as usize;
        let mut both = |parts: [Term; 2]| parts.map(|part| deeper(|| self.counts(terms, sets, part, key, memo)));
        let counts: Rc<[i64]> = match terms.node(multiset) {
            _ if !terms.has_key(multiset) => vec![self.value(terms, multiset); columns.len()].into(),
            Node::Count(id, _) => sets.counts.get(&id).cloned().unwrap_or_else(|| columns.map(|_| 0).collect()),
            Node::Add(a, b) => {
                let [a, b] = both([a, b]);
                columns.map(|column| self.sum(a[column], b[column])).collect()
            }
            Node::Deduct(a, b) => {
                let [a, b] = both([a, b]);
                columns.map(|column| deducted(a[column], b[column])).collect()
            }
            Node::Ite(condition, a, b) => {
                let ([a, b], holds) = (both([a, b]), self.columns(terms, sets, condition, key, memo));
                columns.map(|column| if holds >> column & 1 == 1 { a[column] } else { b[column] }).collect()
            }
            _ => unreachable!("the key is only compared or looked up"),
        };
        memo.counts.insert(multiset, counts.clone());
        counts
    }
}
