//! Decides statements about sets and multisets of keys without handing a quantifier to any solver.
//!
//! A ground solver sees each `Forall`, `Member` and `Count` term as a plain variable, tied to its meaning by lemmas
//! about finitely many keys, the *points*. Every lemma is true, so "unsatisfiable" is always right. A ground
//! model is accepted only once it has been extended to all keys; where that fails, more points are added.
//! This ends, because a set's definition only compares the key with finitely many bounds.

use super::column;
use super::highest::Highest;
use super::model::{Memo, Model, Sets};
use super::stack::deeper;
use super::term::{MAX, MIN, Node, Range, Sort, Term, Terms};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Witnesses that all queries share, which keeps the points few.
const SHARED_WITNESSES: usize = 3;
const CROWD: usize = 48;
/// The column of the keys that are in no set; the next is that of the keys in all.
const NOWHERE: u32 = 0;

#[derive(Default)]
pub struct Keys {
    /// Terms already scanned, with their signs.
    scanned: FxHashSet<Term>,
    /// Each `Forall` that may have to hold, with its body and the number of points it is instantiated at.
    universals: Vec<(Term, Term, usize)>,
    /// For each set variable, its `Member` or `Count` terms with their keys.
    members: BTreeMap<u32, Vec<(Term, Term)>>,
    highest: Vec<Highest>,
    points: Vec<Term>,
    witnesses: Vec<Term>,
    witnessed: FxHashSet<Term>,
    bounds: FxHashMap<Term, Vec<Term>>,
    lemmas: Vec<Term>,
}

pub enum Extension {
    Model(Model),
    /// The ground model was spurious; there are new lemmas that rule it out.
    Refined,
    Stuck,
}

impl Keys {
    /// Whether past questions have left so many points that the next is better off without them.
    pub fn is_crowded(&self) -> bool {
        self.points.len() > CROWD
    }

    /// `claims` with "some key refutes this" replaced by "this witness refutes it".
    pub fn name_witnesses(&mut self, terms: &mut Terms, claims: &[Term]) -> Vec<Term> {
        let (mut next, mut memo) = (0, FxHashMap::default());
        let named = claims.iter().map(|&claim| {
            let (claim, after) = self.name(terms, claim, next, &mut memo);
            next = after;
            claim
        });
        named.collect()
    }

    /// Uses witnesses from `first` on, and returns the first that is still free. Alternatives may share them.
    fn name(
        &mut self,
        terms: &mut Terms,
        claim: Term,
        first: usize,
        memo: &mut FxHashMap<(Term, usize), (Term, usize)>,
    ) -> (Term, usize) {
        if !terms.has_forall(claim) || first == SHARED_WITNESSES {
            return (claim, first);
        }
        if let Some(&known) = memo.get(&(claim, first)) {
            return known;
        }
        let named = deeper(|| match (terms.node(claim), claim.is_negated()) {
            (Node::Forall(body), true) => {
                while self.witnesses.len() <= first {
                    self.witnesses.push(terms.fresh_number(Range::All));
                }
                (!terms.contains(body, self.witnesses[first]), first + 1)
            }
            (Node::And(a, b), false) => {
                let (a, next) = self.name(terms, a, first, memo);
                let (b, next) = self.name(terms, b, next, memo);
                (terms.and(a, b), next)
            }
            (Node::And(a, b), true) => {
                let (a, left) = self.name(terms, !a, first, memo);
                let (b, right) = self.name(terms, !b, first, memo);
                (terms.or(a, b), left.max(right))
            }
            _ => (claim, first),
        });
        memo.insert((claim, first), named);
        named
    }

    /// Notes the sets in a term that the ground solver will be asked to make true.
    pub fn scan(&mut self, terms: &mut Terms, claim: Term) {
        if !terms.has_sets(claim) || !self.scanned.insert(claim) {
            return;
        }
        let negated = claim.is_negated();
        deeper(|| match terms.node(claim) {
            Node::And(a, b) => [a, b].into_iter().for_each(|part| self.scan(terms, part.negate_if(negated))),
            Node::Forall(body) => {
                if !negated {
                    self.universals.push((claim, body, 0));
                }
                let mut closed = Vec::new();
                terms.walk(&[body], |part, _| {
                    closed.extend(Some(part).filter(|&part| !terms.has_key(part)));
                    terms.has_key(part) && terms.has_forall(part)
                });
                closed.into_iter().filter(|&part| part != body).for_each(|part| self.scan_both(terms, part));
            }
            Node::Member(..) | Node::Count(..) | Node::Highest(_) if negated => self.scan(terms, !claim),
            Node::Highest(set) => {
                let highest = Highest::new(terms, claim, set, &mut self.lemmas);
                self.add_point(highest.witness);
                self.highest.push(highest);
            }
            Node::Member(set, key) | Node::Count(set, key) => {
                self.scan_both(terms, key);
                self.add_point(key);
                // Away from the points, a class of remainders is taken for any set. That only admits more models.
                if let Some([modulus, value]) = terms.class_of(set) {
                    let (remainder, value) = (terms.remainder(key, modulus), terms.number(value));
                    let is_in_class = terms.equal(remainder, value);
                    self.lemmas.push(terms.equal(claim, is_in_class));
                }
                let earlier = self.members.entry(set).or_default();
                // Counts are tied only where a model needs it.
                let tied = if terms.sort(claim) == Sort::Bool { earlier.len() } else { 0 };
                for &(other, other_key) in earlier.iter().take(tied) {
                    let (same_key, same_answer) = (terms.equal(key, other_key), terms.equal(claim, other));
                    self.lemmas.push(terms.implies(same_key, same_answer));
                }
                earlier.push((claim, key));
            }
            node => node.children().into_iter().for_each(|part| self.scan_both(terms, part)),
        });
    }

    fn scan_both(&mut self, terms: &mut Terms, term: Term) {
        self.scan(terms, term);
        self.scan(terms, !term);
    }

    fn add_point(&mut self, key: Term) -> bool {
        let new = !self.points.contains(&key);
        self.points.extend(new.then_some(key));
        new
    }

    /// The lemmas that the ground solver does not have yet.
    pub fn take_lemmas(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut lemmas = Vec::new();
        loop {
            for (universal, body, done) in &mut self.universals {
                for &point in &self.points[*done..] {
                    let instance = terms.contains(*body, point);
                    self.lemmas.push(terms.implies(*universal, instance));
                }
                *done = self.points.len();
            }
            if self.lemmas.is_empty() {
                return lemmas;
            }
            for lemma in std::mem::take(&mut self.lemmas) {
                self.scan(terms, lemma);
                lemmas.push(lemma);
            }
        }
    }

    /// Extends a ground model of `claims` to all keys.
    pub fn extend(&mut self, terms: &mut Terms, ground: Model, claims: impl Iterator<Item = Term>) -> Extension {
        if self.tie_counts(terms, &ground) {
            return Extension::Refined;
        }
        let needed = needed_universals(terms, &ground, claims.chain(self.highest.iter().map(|it| it.bounds_all)));
        let mut sets = Sets::default();
        let mut own_column = BTreeMap::new();
        for &point in &self.points {
            let next = own_column.len() as u32 + NOWHERE + 2;
            own_column.entry(ground.value(terms, point)).or_insert(next);
        }
        let mut width = own_column.len() as u32 + 2;
        if width >= u128::BITS {
            return Extension::Stuck;
        }
        sets.width = width;
        for (&set, members) in &self.members {
            if terms.sort(members[0].0) == Sort::Number {
                let mut counts = vec![0; width as usize];
                for &(count, key) in members {
                    counts[own_column[&ground.value(terms, key)] as usize] = ground.value(terms, count);
                }
                sets.counts.insert(set, counts.into());
                continue;
            }
            let held = members.iter().filter(|(member, _)| ground.holds(terms, *member));
            let mask = held.fold(2, |mask, &(_, key)| mask | 1 << own_column[&ground.value(terms, key)]);
            sets.columns.insert(set, mask);
        }

        let mut cuts: BTreeMap<i64, Term> = self.points.iter().map(|&p| (ground.value(terms, p), p)).collect();
        let bodies: Vec<Term> = needed.iter().filter(|need| need.holds).map(|need| need.body).collect();
        for &body in &bodies {
            let bounds = self.bounds.entry(body).or_insert_with(|| terms.bounds(&[body]));
            cuts.extend(bounds.iter().map(|&bound| (ground.value(terms, bound), bound)));
        }
        cuts.extend([(MIN, Term::MIN), (MAX, Term::MAX)]);
        let cuts: Vec<(i64, Term)> = cuts.into_iter().collect();
        let Some(far) = self.far_keys(terms, &ground, &bodies) else { return Extension::Refined };
        sets.recurring = far.into_iter().map(|key| own_column[&ground.value(terms, key)]).collect();

        // Every other key borrows a column that keeps all the statements true, or else gets a new one.
        let mut memo = Memo::default();
        let mut borrow = |terms: &Terms, key: i64| {
            memo.clear();
            let mut fitting = (1 << width) - 1;
            for &body in &bodies {
                if fitting != 0 {
                    fitting &= ground.columns(terms, &sets, body, key, &mut memo);
                }
            }
            if fitting != 0 {
                return Some(fitting.ilog2());
            }
            let holding = (width + 1 < u128::BITS).then(|| column::find(terms, &ground, &bodies, key))??;
            holding.into_iter().for_each(|set| *sets.columns.entry(set).or_default() |= 1 << width);
            width += 1;
            Some(width - 1)
        };
        let mut runs = Vec::new();
        for (index, &(key, term)) in cuts.iter().enumerate().rev() {
            if let Some(&(next, next_term)) = cuts.get(index + 1).filter(|(next, _)| key + 1 < *next) {
                let Some(column) = borrow(terms, key + 1) else {
                    let (base, step) = match (key, next) {
                        (MIN, MAX) => (Term::ZERO, 0),
                        (MIN, _) => (next_term, -1),
                        _ => (term, 1),
                    };
                    let step = terms.number(step);
                    let point = terms.add(base, step);
                    return self.refine(terms, point);
                };
                runs.push((key + 1, column));
            }
            match own_column.get(&key).copied().or_else(|| borrow(terms, key)) {
                Some(column) => runs.push((key, column)),
                None => return self.refine(terms, term),
            }
        }
        runs.reverse();
        sets.runs = runs;

        let highest: Vec<(Term, i64)> = self.highest.iter().map(|it| (it.term, ground.value(terms, it.term))).collect();
        let model = ground.with_sets(terms, sets);
        let mut outcome =
            highest.into_iter().any(|(term, value)| model.value(terms, term) != value).then_some(Extension::Stuck);
        for need in &needed {
            // What had to hold does so by construction, unless a statement inside it has changed its value.
            if need.holds && !terms.has_forall(need.body) || model.holds(terms, need.universal) == need.holds {
                continue;
            }
            if !need.holds && self.witnessed.insert(need.universal) {
                let witness = terms.fresh_number(Range::All);
                let instance = terms.contains(need.body, witness);
                self.lemmas.push(terms.implies(instance, need.universal));
                self.add_point(witness);
                return Extension::Refined;
            }
            outcome = Some(Extension::Stuck);
        }
        outcome.unwrap_or(Extension::Model(model))
    }

    /// The witnesses that are far in `ground`. `None` if they are not far enough, and there are new lemmas instead.
    fn far_keys(&mut self, terms: &mut Terms, ground: &Model, bodies: &[Term]) -> Option<Vec<Term>> {
        let far = || self.highest.iter().filter(|it| ground.holds(terms, it.is_far));
        let bounds = if far().next().is_some() { terms.bounds(bodies) } else { Vec::new() };
        if !far().any(|it| it.falls_short(terms, ground, &bounds)) {
            return Some(far().map(|it| it.witness).collect());
        }
        for highest in &self.highest {
            self.lemmas.extend(bounds.iter().map(|&bound| highest.passes(terms, bound)));
        }
        None
    }

    /// Whether `ground` gives two points with one value different counts. If so, there are new lemmas against that.
    ///
    /// Multisets bring many points, and lemmas for all pairs of them would be most of the formula.
    fn tie_counts(&mut self, terms: &mut Terms, ground: &Model) -> bool {
        let before = self.lemmas.len();
        for members in self.members.values().filter(|it| terms.sort(it[0].0) == Sort::Number).collect::<Vec<_>>() {
            let values: Vec<[i64; 2]> =
                members.iter().map(|it| [it.0, it.1].map(|it| ground.value(terms, it))).collect();
            for (index, (&(count, key), own)) in members.iter().zip(&values).enumerate() {
                for (&(other, other_key), others) in members[..index].iter().zip(&values) {
                    if own[1] == others[1] && own[0] != others[0] {
                        let (same_key, same_count) = (terms.equal(key, other_key), terms.equal(count, other));
                        self.lemmas.push(terms.implies(same_key, same_count));
                    }
                }
            }
        }
        self.lemmas.len() > before
    }

    fn refine(&mut self, terms: &mut Terms, point: Term) -> Extension {
        let new = self.add_point(point);
        self.scan_both(terms, point);
        if new { Extension::Refined } else { Extension::Stuck }
    }
}

/// A `Forall` term whose value in a ground model is a reason why the claims hold.
struct Need {
    universal: Term,
    body: Term,
    holds: bool,
}

fn needed_universals(terms: &Terms, ground: &Model, claims: impl Iterator<Item = Term>) -> Vec<Need> {
    let mut needed = Vec::new();
    let mut seen = FxHashSet::default();
    // The flag marks parts of a set's definition, whose value depends on the key.
    let mut pending: Vec<(Term, bool)> = claims.map(|claim| (claim, false)).collect();
    while let Some((term, bound)) = pending.pop() {
        let bound = bound && terms.has_key(term);
        if !terms.has_forall(term) || !seen.insert((term.positive(), bound)) {
            continue;
        }
        let holds = |term: Term| ground.holds(terms, term);
        match terms.node(term) {
            Node::Forall(body) => {
                needed.push(Need { universal: term.positive(), body, holds: holds(term.positive()) });
                pending.push((body, true));
            }
            // Its set is part of a statement that always holds.
            Node::Highest(_) => {}
            Node::And(a, b) if !bound && !holds(term.positive()) => {
                // One false part is reason enough, and one that asks for no witness is the cheapest.
                let (a, b) = if terms.has_forall(a) && !terms.has_forall(b) { (b, a) } else { (a, b) };
                pending.push((if holds(a) { b } else { a }, false));
            }
            Node::Ite(condition, a, b) if !bound => {
                pending.extend([(condition, false), (if holds(condition) { a } else { b }, false)]);
            }
            node => pending.extend(node.children().into_iter().map(|child| (child, bound))),
        }
    }
    needed
}
