//! Decides statements about sets and multisets of keys without handing a quantifier to any solver.
//!
//! A ground solver sees each `Forall`, `Member` and `Count` term as a plain variable, tied to its meaning by lemmas
//! about finitely many keys, the *points*. Every lemma is true, so "unsatisfiable" is always right. A ground
//! model is accepted only once it has been extended to all keys; where that fails, more points are added.
//! A point that a claim reads but that equals another in the model needs no lemmas of its own, so it is not *active*.
//! This ends, because a set's definition only compares the key with finitely many bounds.

use super::column;
use super::highest::Highest;
use super::model::{Memo, Model, Sets};
use super::stack::deeper;
use super::table::Table;
use super::term::{MAX, MIN, Node, Range, Sort, Term, Terms};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Witnesses that all queries share, which keeps the points few.
const SHARED_WITNESSES: usize = 3;
const CROWD: usize = 48;
/// Points that are active from the start. A further one waits until a model needs it.
const EAGER_POINTS: usize = 6;
/// The column of the keys that are in no set; the next is that of the keys in all.
const NOWHERE: u32 = 0;

#[derive(Default)]
pub struct Keys {
    /// For each term, the signs with which it has been scanned, a bit each.
    scanned: Table,
    /// Each `Forall` that may have to hold, with its body and the number of active points it is instantiated at.
    universals: Vec<(Term, Term, usize)>,
    /// Each `Member` and `Count` term, with its set variable and the position of its key among the points.
    members: Vec<(Term, u32, usize)>,
    highest: Vec<Highest>,
    points: Vec<Term>,
    /// The positions of the points at which the statements are instantiated.
    active: Vec<usize>,
    /// The witnesses that questions share, and those of single statements. They outlast their lemmas, so that the
    /// same instances serve again.
    witnesses: Vec<Term>,
    own_witnesses: FxHashMap<Term, Term>,
    /// The statements about whose own witness there is a lemma.
    witnessed: Table,
    bounds: FxHashMap<Term, Vec<Term>>,
    lemmas: Vec<Term>,
}

/// A state to which [`Keys`] can go back. The default is the first.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    scanned: usize,
    universals: usize,
    members: usize,
    highest: usize,
    points: usize,
    active: usize,
    witnessed: usize,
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
        self.active.len() > CROWD
    }

    /// All lemmas must have been taken.
    pub fn mark(&self) -> Mark {
        Mark {
            scanned: self.scanned.mark(),
            universals: self.universals.len(),
            members: self.members.len(),
            highest: self.highest.len(),
            points: self.points.len(),
            active: self.active.len(),
            witnessed: self.witnessed.mark(),
        }
    }

    /// Forgets the terms that were scanned since `mark`, and that any lemma was taken since.
    pub fn rewind(&mut self, mark: Mark) {
        self.scanned.rewind(mark.scanned);
        self.universals.truncate(mark.universals);
        self.universals.iter_mut().for_each(|universal| universal.2 = mark.active);
        self.members.truncate(mark.members);
        self.highest.truncate(mark.highest);
        self.points.truncate(mark.points);
        self.active.truncate(mark.active);
        self.witnessed.rewind(mark.witnessed);
        self.lemmas.clear();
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
        let (negated, signs) = (claim.is_negated(), self.scanned.get(claim).unwrap_or(0));
        if !terms.has_sets(claim) || signs >> u32::from(negated) & 1 == 1 {
            return;
        }
        self.scanned.set(claim, signs | 1 << u32::from(negated));
        deeper(|| match terms.node(claim) {
            Node::And(a, b) => [a, b].into_iter().for_each(|part| self.scan(terms, part.negate_if(negated))),
            Node::Forall(body) => {
                if !negated {
                    self.universals.push((claim, body, 0));
                }
                if !terms.has_forall(body) {
                    return;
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
                self.activate(highest.witness);
                self.highest.push(highest);
            }
            Node::Member(set, key) | Node::Count(set, key) => {
                self.scan_both(terms, key);
                let point = self.point(key);
                if self.active.len() < EAGER_POINTS || key == Term::KEY || self.witnesses.contains(&key) {
                    self.activate(key);
                }
                // Away from the points, a class of remainders is taken for any set. That only admits more models.
                if let Some([modulus, value]) = terms.class_of(set) {
                    let (remainder, value) = (terms.remainder(key, modulus), terms.number(value));
                    let is_in_class = terms.equal(remainder, value);
                    self.lemmas.push(terms.equal(claim, is_in_class));
                }
                self.members.push((claim, set, point));
            }
            node => node.children().into_iter().for_each(|part| self.scan_both(terms, part)),
        });
    }

    fn scan_both(&mut self, terms: &mut Terms, term: Term) {
        self.scan(terms, term);
        self.scan(terms, !term);
    }

    /// The position of `key` among the points.
    fn point(&mut self, key: Term) -> usize {
        self.points.iter().position(|&it| it == key).unwrap_or_else(|| {
            self.points.push(key);
            self.points.len() - 1
        })
    }

    /// Makes `key` an active point, and says whether that is news.
    fn activate(&mut self, key: Term) -> bool {
        let point = self.point(key);
        let is_new = !self.active.contains(&point);
        self.active.extend(is_new.then_some(point));
        is_new
    }

    /// The lemmas that the ground solver does not have yet.
    pub fn take_lemmas(&mut self, terms: &mut Terms) -> Vec<Term> {
        let mut lemmas = Vec::new();
        loop {
            for (universal, body, done) in &mut self.universals {
                for &point in &self.active[*done..] {
                    let instance = terms.contains(*body, self.points[point]);
                    self.lemmas.push(terms.implies(*universal, instance));
                }
                *done = self.active.len();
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
        let bounds_all: Vec<Term> = self.highest.iter().map(|it| it.bounds_all).collect();
        let (needed, read) = self.reasons(terms, &ground, claims.chain(bounds_all));
        let (mut own_column, mut cuts) = (BTreeMap::new(), BTreeMap::new());
        for point in self.active.iter().map(|&it| self.points[it]) {
            let (next, value) = (own_column.len() as u32 + NOWHERE + 2, ground.value(terms, point));
            own_column.entry(value).or_insert(next);
            cuts.insert(value, point);
        }
        let mut width = own_column.len() as u32 + 2;
        if width >= u128::BITS {
            return Extension::Stuck;
        }
        let Some(mut sets) = self.at_points(terms, &ground, &read, &own_column) else { return Extension::Refined };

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
            if !need.holds && self.witnessed.get(need.universal).is_none() {
                let witness =
                    *self.own_witnesses.entry(need.universal).or_insert_with(|| terms.fresh_number(Range::All));
                self.witnessed.set(need.universal, 0);
                let instance = terms.contains(need.body, witness);
                self.lemmas.push(terms.implies(instance, need.universal));
                self.activate(witness);
                return Extension::Refined;
            }
            outcome = Some(Extension::Stuck);
        }
        outcome.unwrap_or(Extension::Model(model))
    }

    /// The sets at the active points, whose values have their `own_column`. `None` if there are new lemmas instead.
    ///
    /// Of several points with one value, any active one may speak for all, as it meets all statements. Only what the
    /// claims `read` at the others must agree with it. So few points need to be active, and few pairs of them need the
    /// lemma that equal keys get equal answers.
    fn at_points(
        &mut self,
        terms: &mut Terms,
        ground: &Model,
        read: &Table,
        own_column: &BTreeMap<i64, u32>,
    ) -> Option<Sets> {
        let is_read = |member: Term| read.get(member).is_some() || !self.highest.is_empty();
        let values: Vec<i64> = self.points.iter().map(|&point| ground.value(terms, point)).collect();
        let read_points = || self.members.iter().filter(|it| is_read(it.0)).map(|it| it.2);
        let lonely: BTreeMap<i64, usize> =
            read_points().rev().map(|it| (values[it], it)).filter(|it| !own_column.contains_key(&it.0)).collect();
        if !lonely.is_empty() {
            self.active.extend(lonely.into_values());
            return None;
        }
        let width = own_column.len() as u32 + 2;
        let mut speakers = BTreeMap::new();
        for point in read_points().filter(|it| self.active.contains(it)).chain(self.active.iter().copied()) {
            speakers.entry(values[point]).or_insert(point);
        }
        let columns: Vec<u32> = values.iter().map(|value| own_column.get(value).copied().unwrap_or(NOWHERE)).collect();
        let speaks: Vec<bool> = values.iter().enumerate().map(|(point, it)| speakers.get(it) == Some(&point)).collect();
        let (mut sets, mut answers) = (Sets { width, ..Sets::default() }, FxHashMap::default());
        let mut counts: FxHashMap<u32, Vec<i64>> = FxHashMap::default();
        for &(member, set, point) in &self.members {
            let (column, value) = (columns[point], ground.value(terms, member));
            if !speaks[point] && !is_read(member) {
                continue;
            }
            let (other, other_point) = *answers.entry((set, column)).or_insert((member, point));
            if ground.value(terms, other) != value {
                let same_key = terms.equal(self.points[point], self.points[other_point]);
                let same_answer = terms.equal(member, other);
                self.lemmas.push(terms.implies(same_key, same_answer));
            } else if terms.sort(member) == Sort::Number {
                counts.entry(set).or_insert_with(|| vec![0; width as usize])[column as usize] = value;
            } else {
                *sets.columns.entry(set).or_insert(2) |= (value as u128) << column;
            }
        }
        sets.counts.extend(counts.into_iter().map(|(set, counts)| (set, counts.into())));
        self.lemmas.is_empty().then_some(sets)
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

    fn refine(&mut self, terms: &mut Terms, point: Term) -> Extension {
        let new = self.activate(point);
        self.scan_both(terms, point);
        if new { Extension::Refined } else { Extension::Stuck }
    }

    /// The `Forall` terms whose values in a ground model are a reason why the claims hold, and all terms that are.
    fn reasons(&self, terms: &mut Terms, ground: &Model, claims: impl Iterator<Item = Term>) -> (Vec<Need>, Table) {
        let (mut needed, mut seen) = (Vec::new(), [(); 2].map(|()| Table::default()));
        // The flag marks parts of a set's definition, whose value depends on the key.
        let mut pending: Vec<(Term, bool)> = claims.map(|claim| (claim, false)).collect();
        while let Some((term, bound)) = pending.pop() {
            let bound = bound && terms.has_key(term);
            if !terms.has_sets(term) || seen[usize::from(bound)].get(term).is_some() {
                continue;
            }
            seen[usize::from(bound)].set(term, 0);
            let holds = |term: Term| ground.holds(terms, term);
            match terms.node(term) {
                Node::Forall(body) => {
                    let (universal, holds) = (term.positive(), holds(term.positive()));
                    needed.push(Need { universal, body, holds });
                    pending.push((body, true));
                    if !holds && self.witnessed.get(universal).is_some() {
                        pending.push((terms.contains(body, self.own_witnesses[&universal]), false));
                    }
                }
                // Its set is part of a statement that always holds.
                Node::Highest(_) => {}
                Node::And(a, b) if !bound && !holds(term.positive()) => {
                    // One false part is reason enough, and one that asks for no witness is the cheapest.
                    let cost = |part: Term| (terms.has_forall(part), terms.has_sets(part));
                    let (a, b) = if cost(a) > cost(b) { (b, a) } else { (a, b) };
                    pending.push((if holds(a) { b } else { a }, false));
                }
                Node::Ite(condition, a, b) if !bound => {
                    pending.extend([(condition, false), (if holds(condition) { a } else { b }, false)]);
                }
                node => pending.extend(node.children().into_iter().map(|child| (child, bound))),
            }
        }
        let [read, _] = seen;
        (needed, read)
    }
}

/// A `Forall` term whose value in a ground model is a reason why the claims hold.
struct Need {
    universal: Term,
    body: Term,
    holds: bool,
}
