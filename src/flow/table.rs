//! Finite monoids, given by the table of their sum. The members are the numbers from 0, which is the zero.
//!
//! Such a sum need not be idempotent or cancellative, and its order need not be total.

use crate::logic::{Node, Term, Terms, deeper};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A table that has all the laws of a flow monoid. A finite order is an ω-cpo as soon as it is antisymmetric.
pub struct Table {
    name: String,
    members: Vec<String>,
    sums: Vec<Vec<usize>>,
    /// For each member, whether each other is at or above it.
    order: Vec<Vec<bool>>,
}

/// A law that a table lacks, with the first members that show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    /// The sum of these two, one of which is zero, is not the other.
    Neutrality([usize; 2]),
    Commutativity([usize; 2]),
    Associativity([usize; 3]),
    /// Two different members, and for each what makes it the other when it is added.
    Antisymmetry {
        members: [usize; 2],
        steps: [usize; 2],
    },
}

impl Table {
    /// Tries every law on all members. There must be at least one, and `sum` must give one.
    pub fn new(name: String, members: Vec<String>, sum: impl Fn(usize, usize) -> usize) -> Result<Self, Vec<Flaw>> {
        let all = || 0..members.len();
        let pairs = || all().flat_map(|a| all().map(move |b| [a, b]));
        let step = |from, to| all().find(|&step| sum(from, step) == to);
        let flaws = [
            pairs().find(|&[a, b]| a.min(b) == 0 && sum(a, b) != a.max(b)).map(Flaw::Neutrality),
            pairs().find(|&[a, b]| sum(a, b) != sum(b, a)).map(Flaw::Commutativity),
            (pairs().flat_map(|[a, b]| all().map(move |c| [a, b, c])))
                .find(|&[a, b, c]| sum(sum(a, b), c) != sum(a, sum(b, c)))
                .map(Flaw::Associativity),
            (pairs().filter(|[a, b]| a < b))
                .find_map(|[a, b]| Some(Flaw::Antisymmetry { members: [a, b], steps: [step(a, b)?, step(b, a)?] })),
        ];
        if flaws.iter().any(Option::is_some) {
            return Err(flaws.into_iter().flatten().collect());
        }
        let sums = all().map(|a| all().map(|b| sum(a, b)).collect()).collect();
        let order = all().map(|a| all().map(|b| step(a, b).is_some()).collect()).collect();
        Ok(Self { name, members, sums, order })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn size(&self) -> usize {
        self.members.len()
    }

    pub fn member(&self, member: usize) -> &str {
        &self.members[member]
    }

    /// The members at or above `member`.
    pub fn above(&self, member: usize) -> impl Iterator<Item = usize> + '_ {
        (0..self.size()).filter(move |&other| self.order[member][other])
    }

    /// The pairs of a member and one right above it. The order is their closure.
    pub fn covers(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        let is_between =
            |a: usize, b: usize| (0..self.size()).any(|c| c != a && c != b && self.order[a][c] && self.order[c][b]);
        self.pairs().filter(move |&[a, b]| a != b && self.order[a][b] && !is_between(a, b))
    }

    /// The sum of all members is at or above each.
    pub(super) fn top(&self) -> usize {
        (0..self.size()).fold(0, |total, member| self.sums[total][member])
    }

    /// A bound on the steps of a rising chain.
    pub(super) fn height(&self) -> usize {
        let mut ranked: Vec<usize> = (0..self.size()).collect();
        ranked.sort_by_key(|&member| self.order.iter().filter(|row| row[member]).count());
        let mut heights = vec![0; self.size()];
        for (rank, &member) in ranked.iter().enumerate() {
            let lower = ranked[..rank].iter().filter(|&&lower| self.order[lower][member]);
            heights[member] = lower.map(|&lower| heights[lower] + 1).max().unwrap_or(0);
        }
        heights[self.top()]
    }

    pub(super) fn is_idempotent(&self) -> bool {
        (0..self.size()).all(|a| self.sums[a][a] == a)
    }

    pub(super) fn is_selective(&self) -> bool {
        self.pairs().all(|[a, b]| [a, b].contains(&self.sums[a][b]))
    }

    fn pairs(&self) -> impl Iterator<Item = [usize; 2]> + '_ {
        (0..self.size()).flat_map(|a| (0..self.size()).map(move |b| [a, b]))
    }

    pub(super) fn sum(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        if a == Term::ZERO || b == Term::ZERO {
            return if a == Term::ZERO { b } else { a };
        }
        let ([a, b], mut sum) = ([a, b].map(|it| cases(terms, it, self.size())), vec![Term::FALSE; self.size()]);
        for [i, j] in self.pairs() {
            let both = terms.and(a[i], b[j]);
            sum[self.sums[i][j]] = terms.or(sum[self.sums[i][j]], both);
        }
        let members: Vec<Term> = (0..self.size()).map(|member| terms.number(member as i64)).collect();
        select(terms, &sum, &members)
    }

    pub(super) fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        if a == b {
            return Term::TRUE;
        }
        let [a, b] = [a, b].map(|it| cases(terms, it, self.size()));
        self.pairs().filter(|&[i, j]| !self.order[i][j]).fold(Term::TRUE, |all, [i, j]| {
            let both = terms.and(a[i], b[j]);
            terms.and(all, !both)
        })
    }
}

/// The one of `values` whose position is `member`.
pub(super) fn look_up(terms: &mut Terms, values: &[Term], member: Term) -> Term {
    let cases = cases(terms, member, values.len());
    select(terms, &cases, values)
}

/// The value whose case holds. Exactly one must.
fn select(terms: &mut Terms, cases: &[Term], values: &[Term]) -> Term {
    let possible = cases.iter().zip(values).filter(|(case, _)| **case != Term::FALSE);
    let chosen =
        possible.rfold(None, |later, (&case, &value)| Some(later.map_or(value, |it| terms.ite(case, value, it))));
    chosen.unwrap_or(values[0])
}

/// For each number below `size`, whether `member` is that one. It looks through choices between members, so that the
/// solver gets truth values in place of numbers.
fn cases(terms: &mut Terms, member: Term, size: usize) -> Rc<[Term]> {
    fn visit(terms: &mut Terms, member: Term, size: usize, memo: &mut FxHashMap<Term, Rc<[Term]>>) -> Rc<[Term]> {
        if let Some(known) = memo.get(&member) {
            return known.clone();
        }
        let cases: Rc<[Term]> = if let Node::Ite(condition, a, b) = terms.node(member) {
            let [a, b] = [a, b].map(|part| deeper(|| visit(terms, part, size, memo)));
            (0..size).map(|index| terms.ite(condition, a[index], b[index])).collect()
        } else {
            let mut is_earlier = Term::FALSE;
            let case = |index: usize| {
                let number = terms.number(index as i64);
                let is_reached = if index + 1 == size { Term::TRUE } else { terms.at_most(member, number) };
                terms.and(is_reached, !std::mem::replace(&mut is_earlier, is_reached))
            };
            (0..size).map(case).collect()
        };
        memo.insert(member, cases.clone());
        cases
    }
    visit(terms, member, size, &mut FxHashMap::default())
}
