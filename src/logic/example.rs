//! Counterexamples that are small and the same under every engine.
//!
//! Values are fixed one at a time, each to the first possible one in a fixed order. That depends only on
//! which questions have a model, never on the model that a solver happens to find.

use super::model::Model;
use super::setup::Undecided;
use super::solver::Solver;
use super::term::{LARGEST, MAX, MIN, Range, Term, Terms};
use std::rc::Rc;

/// Keys that may be singled out to pin down one set.
const MOST_SPLITS: usize = 6;

/// Different keys that are tried for one multiset.
const MOST_KEYS: usize = 6;

/// The value of a multiset in an example.
pub enum Multiset {
    /// Its keys in order, each with its count.
    Few(Vec<[i64; 2]>),
    /// It must have more keys than an example lists.
    Many,
}

pub struct Example<'a> {
    solver: &'a mut Solver,
    fixed: Vec<Term>,
    model: Rc<Model>,
}

impl<'a> Example<'a> {
    /// Starts an example of `claims`, which must be known to have a model.
    pub fn of(solver: &'a mut Solver, claims: &[Term]) -> Result<Self, Undecided> {
        let model = solver.find(claims)?.ok_or(Undecided::Budget)?;
        Ok(Self { solver, fixed: claims.to_vec(), model })
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.solver.terms
    }

    /// Makes `claim` true if it can be, and false if not.
    pub fn prefer(&mut self, claim: Term) -> Result<bool, Undecided> {
        let possible = self.reach(claim)?;
        if possible && claim != Term::TRUE {
            self.fixed.push(claim);
        }
        Ok(possible)
    }

    /// Moves to a model of `claim`, if there is one, without fixing it.
    fn reach(&mut self, claim: Term) -> Result<bool, Undecided> {
        if self.model.satisfies(&self.solver.terms, &[claim]) {
            return Ok(true);
        }
        self.fixed.push(claim);
        let found = self.solver.find(&self.fixed);
        self.fixed.pop();
        Ok(found?.map(|model| self.model = model).is_some())
    }

    /// Fixes `numbers`: natural where they can be, and then each as near 0 as it can be.
    pub fn numbers(&mut self, numbers: &[Term]) -> Result<Vec<i64>, Undecided> {
        let terms = self.terms();
        let mut natural = Vec::new();
        for &number in numbers {
            let bounds = [terms.at_most(Term::ZERO, number), terms.less(number, Term::MAX)];
            natural.push(terms.all(bounds));
        }
        let all = terms.all(natural.iter().copied());
        if !self.prefer(all)? {
            for claim in natural {
                self.prefer(claim)?;
            }
        }
        numbers.iter().map(|&number| self.number(number)).collect()
    }

    fn number(&mut self, number: Term) -> Result<i64, Undecided> {
        let mut value = self.value(number);
        if !(0..MAX).contains(&value) {
            let finite = self.terms().interval([Term::MIN, Term::MAX], [false, false]);
            let finite = self.terms().contains(finite, number);
            if !self.prefer(finite)? {
                let lowest = self.terms().at_most(number, Term::MIN);
                return Ok(if self.prefer(lowest)? { MIN } else { MAX });
            }
            value = self.value(number);
        }
        if value.abs() >= LARGEST {
            return Err(Undecided::TooLarge);
        }
        // No model has a distance from 0 below `least`.
        let (sign, mut least) = (if value < 0 { -1 } else { 1 }, 0);
        while least < value.abs() {
            let probe = (value.abs() - 1).min(if least < 16 { 16 } else { least + (value.abs() - least) / 2 });
            let bound = self.terms().number(sign * probe);
            let (low, high) = if sign < 0 { (bound, number) } else { (number, bound) };
            let nearer = self.terms().at_most(low, high);
            if self.reach(nearer)? { value = self.value(number) } else { least = probe + 1 }
        }
        let constant = self.terms().number(value);
        let exactly = self.terms().equal(number, constant);
        self.fixed.push(exactly);
        Ok(value)
    }

    fn value(&self, term: Term) -> i64 {
        self.model.value(&self.solver.terms, term)
    }

    /// Fixes `multiset` to as few different keys as can be, each as seldom as can be.
    pub fn multiset(&mut self, multiset: Term) -> Result<Multiset, Undecided> {
        let (mut others, mut keys) = (self.terms().support(multiset), Vec::new());
        loop {
            let no_others = self.terms().forall(!others);
            if self.prefer(no_others)? {
                break;
            }
            if keys.len() == MOST_KEYS {
                return Ok(Multiset::Many);
            }
            let terms = self.terms();
            let key = terms.fresh_number(Range::All);
            let is_key = terms.equal(Term::KEY, key);
            others = terms.and(others, !is_key);
            keys.push(key);
        }
        let counts: Vec<Term> = keys.iter().map(|&key| self.terms().contains(multiset, key)).collect();
        let (keys, counts) = (self.numbers(&keys)?, self.numbers(&counts)?);
        let mut entries: Vec<[i64; 2]> = keys.into_iter().zip(counts).map(Into::into).collect();
        entries.sort_unstable();
        Ok(Multiset::Few(entries))
    }

    /// Fixes `set` to few keys, and gives them as runs with both ends included. `MIN + 1` and `MAX - 1` stand
    /// for open ends. The set changes only at `cuts`, where that is possible.
    pub fn set(&mut self, set: Term, cuts: &[i64]) -> Result<Vec<[i64; 2]>, Undecided> {
        let empty = self.terms().forall(!set);
        if self.prefer(empty)? {
            return Ok(Vec::new());
        }
        let terms = self.terms();
        let key = terms.fresh_number(Range::All);
        let only_key = terms.interval([key, key], [true, true]);
        let single = terms.identical(set, only_key);
        if self.prefer(single)? {
            let key = self.numbers(&[key])?[0];
            return Ok(vec![[key, key]]);
        }
        let mut cuts: Vec<i64> = cuts.iter().copied().chain([MIN, MAX]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let gaps = cuts.windows(2).map(|pair| [pair[0] + 1, pair[1] - 1]);
        // Taken from the end: single finite keys are tried last, so that a set that needs one key gets one.
        let mut pending: Vec<[i64; 2]> = cuts[1..cuts.len() - 1].iter().map(|&cut| [cut, cut]).collect();
        pending.extend(gaps.chain([[MIN, MIN], [MAX, MAX]]));
        let (mut runs, mut splits) = (Vec::new(), 0);
        while let Some(run @ [first, last]) = pending.pop() {
            if first > last {
                continue;
            }
            let terms = self.terms();
            let keys = keys_of(terms, run);
            let [none, all] = [!set, set].map(|part| {
                let claim = terms.implies(keys, part);
                terms.forall(claim)
            });
            if self.prefer(none)? {
                continue;
            }
            if self.prefer(all)? {
                runs.push(run);
                continue;
            }
            splits += 1;
            if splits > MOST_SPLITS {
                return Err(Undecided::Budget);
            }
            let terms = self.terms();
            let (key, inside) = (terms.fresh_number(Range::All), terms.and(keys, set));
            let inside = terms.contains(inside, key);
            self.prefer(inside)?;
            let key = self.numbers(&[key])?[0];
            pending.extend([[first, key - 1], [key, key], [key + 1, last]]);
        }
        runs.sort_unstable();
        runs.dedup_by(|next, run| {
            let adjacent = run[1] + 1 == next[0];
            run[1] = if adjacent { next[1] } else { run[1] };
            adjacent
        });
        Ok(runs)
    }
}

fn keys_of(terms: &mut Terms, [first, last]: [i64; 2]) -> Term {
    let closed = [first != MIN + 1, last != MAX - 1];
    let bounds = [if closed[0] { first } else { MIN }, if closed[1] { last } else { MAX }];
    let bounds = bounds.map(|bound| terms.number(bound));
    terms.interval(bounds, closed)
}
