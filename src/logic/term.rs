//! Hash-consed terms. Every constructor simplifies, so equal terms are usually the same [`Term`].

use super::stack::deeper;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::ops::Not;

/// The value below all integers.
pub const MIN: i64 = i64::MIN;
/// The value above all integers.
pub const MAX: i64 = i64::MAX;
/// Finite values stay within this, so that their neighbours are finite too.
pub(super) const LARGEST: i64 = 1 << 62;

/// A handle into [`Terms`]. Its lowest bit negates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);
    /// The key that set-valued terms speak of. Outside [`Terms::forall`] it is a variable like any other.
    pub const KEY: Self = Self(2);
    pub const MIN: Self = Self(4);
    pub const MAX: Self = Self(6);
    pub const ZERO: Self = Self(8);
    /// The reference numbered 0.
    pub const NULL: Self = Self(10);

    pub fn truth(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }

    pub fn negate_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    pub(super) fn index(self) -> usize {
        (self.0 >> 1) as usize
    }
}

impl Not for Term {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    True,
    Variable,
    Number(i64),
    /// A reference that differs from every other numbered one.
    Reference(u32),
    And(Term, Term),
    Iff(Term, Term),
    Ite(Term, Term, Term),
    AtMost(Term, Term),
    Same(Term, Term),
    /// `MAX` absorbs every value, and `MIN` every other.
    Add(Term, Term),
    /// It swaps `MIN` and `MAX`.
    Negate(Term),
    /// By a positive number. It is never negative, and that of `MIN` and `MAX` is 0.
    Remainder(Term, i64),
    /// What is left of one count after another is taken from it. See [`super::arithmetic::deducted`].
    Deduct(Term, Term),
    /// How often the multiset variable with this number holds a key.
    Count(u32, Term),
    /// The least upper bound of the keys in a set.
    Highest(Term),
    /// Whether the set variable with this number holds a key.
    Member(u32, Term),
    /// The body holds for every [`Term::KEY`].
    Forall(Term),
}

impl Node {
    pub fn children(self) -> SmallVec<[Term; 3]> {
        match self {
            Self::True | Self::Variable | Self::Number(_) | Self::Reference(_) => SmallVec::new(),
            Self::Member(_, a) | Self::Forall(a) | Self::Negate(a) | Self::Remainder(a, _) => smallvec![a],
            Self::Count(_, a) | Self::Highest(a) => smallvec![a],
            Self::Deduct(a, b) => smallvec![a, b],
            Self::And(a, b) | Self::Iff(a, b) | Self::AtMost(a, b) | Self::Same(a, b) | Self::Add(a, b) => {
                smallvec![a, b]
            }
            Self::Ite(a, b, c) => smallvec![a, b, c],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Number,
    Reference,
}

/// The values that a numeric variable may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Range {
    All,
    Integer,
    Natural,
    NaturalOrMax,
    /// The naturals below this positive number.
    Below(i64),
}

const HAS_KEY: u8 = 1;
const HAS_FORALL: u8 = 2;
const HAS_MEMBER: u8 = 4;
pub(super) const FINITE: u8 = 8;
pub(super) const NON_NEGATIVE: u8 = 16;
/// Of a number: it adds two unknowns, outside any condition.
const HAS_SUM: u8 = 32;
pub(super) const INHERITED: u8 = HAS_KEY | HAS_FORALL | HAS_MEMBER;

#[derive(Clone, Copy)]
struct Entry {
    node: Node,
    sort: Sort,
    flags: u8,
}

#[derive(Clone)]
pub struct Terms {
    entries: Vec<Entry>,
    shared: FxHashMap<Node, Term>,
    instances: FxHashMap<(Term, Term), Term>,
    pub(super) sets: u32,
    /// The greatest value of each variable with a [`Range::Below`].
    ceilings: FxHashMap<Term, i64>,
    /// The set variables that stand for the keys with one remainder, each with its modulus and remainder.
    pub(super) classes: Vec<(u32, [i64; 2])>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self {
            entries: Vec::with_capacity(200),
            shared: FxHashMap::with_capacity_and_hasher(200, Default::default()),
            instances: FxHashMap::default(),
            sets: 0,
            ceilings: FxHashMap::default(),
            classes: Vec::new(),
        };
        terms.push(Node::True, Sort::Bool, 0);
        terms.push(Node::Variable, Sort::Number, HAS_KEY);
        for value in [MIN, MAX, 0] {
            terms.number(value);
        }
        terms.reference(0);
        terms
    }
}

impl Terms {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The node of `term`, whether or not `term` is negated.
    pub fn node(&self, term: Term) -> Node {
        self.entries[term.index()].node
    }

    pub fn sort(&self, term: Term) -> Sort {
        self.entries[term.index()].sort
    }

    pub fn has_key(&self, term: Term) -> bool {
        self.flags(term) & HAS_KEY != 0
    }

    pub(super) fn has_forall(&self, term: Term) -> bool {
        self.flags(term) & HAS_FORALL != 0
    }

    pub fn has_sets(&self, term: Term) -> bool {
        self.flags(term) & (HAS_FORALL | HAS_MEMBER) != 0
    }

    pub fn is_finite(&self, term: Term) -> bool {
        self.flags(term) & FINITE != 0
    }

    pub(super) fn is_non_negative(&self, term: Term) -> bool {
        self.flags(term) & NON_NEGATIVE != 0
    }

    pub(super) fn has_sum(&self, term: Term) -> bool {
        self.flags(term) & HAS_SUM != 0
    }

    pub fn as_number(&self, term: Term) -> Option<i64> {
        match self.node(term) {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn is_constant(&self, term: Term) -> bool {
        matches!(self.node(term), Node::True | Node::Number(_) | Node::Reference(_))
    }

    pub(super) fn flags(&self, term: Term) -> u8 {
        self.entries[term.index()].flags
    }

    fn push(&mut self, node: Node, sort: Sort, flags: u8) -> Term {
        self.entries.push(Entry { node, sort, flags });
        Term((self.entries.len() as u32 - 1) << 1)
    }

    pub(super) fn share(&mut self, node: Node, sort: Sort, flags: u8) -> Term {
        *self.shared.entry(node).or_insert_with(|| {
            self.entries.push(Entry { node, sort, flags });
            Term((self.entries.len() as u32 - 1) << 1)
        })
    }

    fn predicate(&mut self, node: Node, a: Term, b: Term) -> Term {
        self.share(node, Sort::Bool, (self.flags(a) | self.flags(b)) & INHERITED)
    }

    pub fn fresh_bool(&mut self) -> Term {
        self.push(Node::Variable, Sort::Bool, 0)
    }

    pub fn fresh_reference(&mut self) -> Term {
        self.push(Node::Variable, Sort::Reference, 0)
    }

    pub fn fresh_number(&mut self, range: Range) -> Term {
        let flags = match range {
            Range::All => 0,
            Range::Integer => FINITE,
            Range::Natural | Range::Below(_) => FINITE | NON_NEGATIVE,
            Range::NaturalOrMax => NON_NEGATIVE,
        };
        let variable = self.push(Node::Variable, Sort::Number, flags);
        if let Range::Below(end) = range {
            self.ceilings.insert(variable, end - 1);
        }
        variable
    }

    /// The greatest value that `term` can have by its own making, if it is a bounded variable or a remainder.
    pub(super) fn ceiling(&self, term: Term) -> Option<i64> {
        match self.node(term) {
            Node::Remainder(_, modulus) => Some(modulus - 1),
            Node::Variable if !self.ceilings.is_empty() => self.ceilings.get(&term).copied(),
            _ => None,
        }
    }

    pub fn fresh_set(&mut self) -> Term {
        self.sets += 1;
        self.member(self.sets, Term::KEY)
    }

    pub(super) fn member(&mut self, set: u32, key: Term) -> Term {
        self.share(Node::Member(set, key), Sort::Bool, HAS_MEMBER | self.flags(key) & INHERITED)
    }

    pub fn fresh_multiset(&mut self) -> Term {
        self.sets += 1;
        self.count_in(self.sets, Term::KEY)
    }

    fn count_in(&mut self, multiset: u32, key: Term) -> Term {
        self.share(Node::Count(multiset, key), Sort::Number, NON_NEGATIVE | HAS_MEMBER | self.flags(key) & INHERITED)
    }

    /// The least upper bound of the keys in `set`. It speaks of all keys, as a `Forall` does.
    pub(super) fn supremum(&mut self, set: Term) -> Term {
        if !self.has_key(set) {
            return self.ite(set, Term::MAX, Term::MIN);
        }
        self.share(Node::Highest(set), Sort::Number, HAS_FORALL | self.flags(set) & HAS_MEMBER)
    }

    pub fn number(&mut self, value: i64) -> Term {
        let flags = if value == MIN || value == MAX { 0 } else { FINITE } | if value < 0 { 0 } else { NON_NEGATIVE };
        self.share(Node::Number(value), Sort::Number, flags)
    }

    pub fn reference(&mut self, number: u32) -> Term {
        self.share(Node::Reference(number), Sort::Reference, 0)
    }

    pub fn and(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = (a.min(b), a.max(b));
        if a == Term::TRUE || a == b {
            return b;
        }
        if a == Term::FALSE || a == !b {
            return Term::FALSE;
        }
        // Only the later term can contain the earlier one.
        if let Node::And(x, y) = self.node(b) {
            match (b.is_negated(), a == x || a == y, !a == x || !a == y) {
                (false, true, _) => return b,
                (false, _, true) => return Term::FALSE,
                (true, true, _) => return self.and(a, if a == x { !y } else { !x }),
                (true, _, true) => return a,
                _ => {}
            }
        }
        // `(p && q) || (p && !q)` is `p`: this is how two branches join.
        if let (Node::And(p, q), Node::And(r, s), true) = (self.node(a), self.node(b), a.is_negated() && b.is_negated())
        {
            for (common, rest) in [(p, q), (q, p)] {
                if (common, !rest) == (r, s) || (common, !rest) == (s, r) {
                    return !common;
                }
            }
        }
        self.predicate(Node::And(a, b), a, b)
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        !self.and(!a, !b)
    }

    pub fn implies(&mut self, a: Term, b: Term) -> Term {
        !self.and(a, !b)
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        terms.into_iter().fold(Term::TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = Term>) -> Term {
        !self.all(terms.into_iter().map(Not::not))
    }

    pub fn ite(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if condition.is_negated() {
            return self.ite(!condition, otherwise, then);
        }
        let (then, otherwise) = (self.branch(then, condition, true), self.branch(otherwise, condition, false));
        if condition == Term::TRUE || then == otherwise {
            return then;
        }
        for (guard, known, other) in [(condition, then, otherwise), (!condition, otherwise, then)] {
            if known == Term::TRUE || known == guard {
                return self.or(guard, other);
            }
            if known == Term::FALSE || known == !guard {
                return self.and(!guard, other);
            }
        }
        let (a, b) = (self.flags(then), self.flags(otherwise));
        let flags = (self.flags(condition) | a | b) & INHERITED | (a | b) & HAS_SUM | a & b;
        self.share(Node::Ite(condition, then, otherwise), self.sort(then), flags)
    }

    /// `term` where `condition` is known to be `value`.
    fn branch(&self, term: Term, condition: Term, value: bool) -> Term {
        match self.node(term) {
            Node::Ite(inner, a, b) if inner == condition => if value { a } else { b }.negate_if(term.is_negated()),
            _ => term,
        }
    }

    /// Equality at any sort. Between sets it speaks of one key; see [`Self::identical`].
    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        if a == b {
            return Term::TRUE;
        }
        match self.sort(a) {
            Sort::Bool => {
                let negate = a.is_negated() != b.is_negated();
                let (a, b) = (a.min(b).positive(), a.max(b).positive());
                let iff = match a {
                    _ if a == b => Term::TRUE,
                    Term::TRUE => b,
                    _ => self.predicate(Node::Iff(a, b), a, b),
                };
                iff.negate_if(negate)
            }
            Sort::Number => {
                let (below, above) = (self.at_most(a, b), self.at_most(b, a));
                self.and(below, above)
            }
            Sort::Reference if self.is_constant(a) && self.is_constant(b) => Term::FALSE,
            Sort::Reference => {
                let (a, b) = (a.min(b), a.max(b));
                if let Node::Ite(condition, x, y) = self.node(b)
                    && (x == a || y == a)
                {
                    let (x, y) = deeper(|| (self.equal(a, x), self.equal(a, y)));
                    return self.ite(condition, x, y);
                }
                self.predicate(Node::Same(a, b), a, b)
            }
        }
    }

    /// Equality at any sort, and between sets at every key.
    pub fn identical(&mut self, a: Term, b: Term) -> Term {
        let equal = self.equal(a, b);
        self.forall(equal)
    }

    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        match (self.as_number(a), self.as_number(b)) {
            _ if a == b => Term::TRUE,
            (Some(a), Some(b)) => Term::truth(a <= b),
            (Some(MIN), _) | (_, Some(MAX)) => Term::TRUE,
            (Some(MAX), _) if self.is_finite(b) => Term::FALSE,
            (_, Some(MIN)) if self.is_finite(a) => Term::FALSE,
            (Some(..=0), _) if self.is_non_negative(b) => Term::TRUE,
            (_, Some(..0)) if self.is_non_negative(a) => Term::FALSE,
            (_, Some(bound)) if self.ceiling(a).is_some_and(|ceiling| ceiling <= bound) => Term::TRUE,
            (Some(bound), _) if self.ceiling(b).is_some_and(|ceiling| ceiling < bound) => Term::FALSE,
            _ => self.simpler_comparison(a, b).unwrap_or_else(|| self.predicate(Node::AtMost(a, b), a, b)),
        }
    }

    pub fn less(&mut self, a: Term, b: Term) -> Term {
        !self.at_most(b, a)
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        match (self.as_number(a), self.as_number(b)) {
            (Some(MAX), _) | (_, Some(MAX)) => return Term::MAX,
            (Some(0), _) => return b,
            (_, Some(0)) => return a,
            (Some(MIN), Some(_)) | (Some(_), Some(MIN)) => return Term::MIN,
            (Some(x), Some(y)) if x.saturating_add(y).saturating_abs() < LARGEST => return self.number(x + y),
            _ => {}
        }
        let (x, y) = (self.flags(a), self.flags(b));
        let sum = if self.is_constant(a) || self.is_constant(b) { (x | y) & HAS_SUM } else { HAS_SUM };
        self.share(Node::Add(a.min(b), a.max(b)), Sort::Number, (x | y) & INHERITED | sum | x & y)
    }

    pub fn min(&mut self, a: Term, b: Term) -> Term {
        let (lower, low, high) = self.sorted(a, b);
        self.ite(lower, low, high)
    }

    pub fn max(&mut self, a: Term, b: Term) -> Term {
        let (lower, low, high) = self.sorted(a, b);
        self.ite(lower, high, low)
    }

    /// `(low <= high, low, high)`, in the order for which the comparison is known, if there is one.
    fn sorted(&mut self, a: Term, b: Term) -> (Term, Term, Term) {
        let (a, b) = (a.min(b), a.max(b));
        if self.at_most(b, a) == Term::TRUE { (Term::TRUE, b, a) } else { (self.at_most(a, b), a, b) }
    }

    /// The keys between two bounds.
    pub fn interval(&mut self, [low, high]: [Term; 2], closed: [bool; 2]) -> Term {
        let above = if closed[0] { self.at_most(low, Term::KEY) } else { self.less(low, Term::KEY) };
        let below = if closed[1] { self.at_most(Term::KEY, high) } else { self.less(Term::KEY, high) };
        self.and(above, below)
    }

    /// States that `body` holds for every key. In `body`, the key may only be compared or looked up in sets.
    pub fn forall(&mut self, body: Term) -> Term {
        if !self.has_key(body) {
            return body;
        }
        self.share(Node::Forall(body), Sort::Bool, HAS_FORALL | self.flags(body) & HAS_MEMBER)
    }

    /// Whether `set` holds `key`, or how often a multiset does.
    pub fn contains(&mut self, set: Term, key: Term) -> Term {
        if set == Term::KEY {
            return key;
        }
        if !self.has_key(set) || key == Term::KEY {
            return set;
        }
        let positive = set.positive();
        let instance = match self.instances.get(&(positive, key)) {
            Some(&instance) => instance,
            None => {
                let instance = deeper(|| self.rebuild(positive, |terms, child| terms.contains(child, key)));
                self.instances.insert((positive, key), instance);
                instance
            }
        };
        instance.negate_if(set.is_negated())
    }

    /// `term` with each direct child replaced by what `change` makes of it.
    pub fn rebuild(&mut self, term: Term, mut change: impl FnMut(&mut Self, Term) -> Term) -> Term {
        let node = self.node(term);
        let new: SmallVec<[Term; 3]> = node.children().into_iter().map(|child| change(self, child)).collect();
        let rebuilt = match node {
            Node::True | Node::Variable | Node::Number(_) | Node::Reference(_) => return term,
            Node::And(..) => self.and(new[0], new[1]),
            Node::Iff(..) | Node::Same(..) => self.equal(new[0], new[1]),
            Node::Ite(..) => self.ite(new[0], new[1], new[2]),
            Node::AtMost(..) => self.at_most(new[0], new[1]),
            Node::Add(..) => self.add(new[0], new[1]),
            Node::Negate(_) => self.negate(new[0]),
            Node::Remainder(_, modulus) => self.remainder(new[0], modulus),
            Node::Deduct(..) => self.deduct(new[0], new[1]),
            Node::Count(multiset, _) => self.count_in(multiset, new[0]),
            Node::Highest(_) => self.supremum(new[0]),
            Node::Member(set, _) => self.member(set, new[0]),
            Node::Forall(_) => self.forall(new[0]),
        };
        rebuilt.negate_if(term.is_negated())
    }

    /// Visits each subterm of `roots` once, without its sign, and descends where `visit` says so.
    pub fn walk(&self, roots: &[Term], mut visit: impl FnMut(Term, Node) -> bool) {
        let mut seen = FxHashSet::default();
        let mut pending: Vec<Term> = roots.iter().rev().copied().collect();
        while let Some(term) = pending.pop().map(Term::positive) {
            if seen.insert(term) && visit(term, self.node(term)) {
                pending.extend(self.node(term).children().into_iter().rev());
            }
        }
    }

    /// The numbers that `sets` compare the key with.
    pub fn bounds(&self, sets: &[Term]) -> Vec<Term> {
        let mut bounds = Vec::new();
        self.walk(sets, |term, node| {
            if let Node::AtMost(Term::KEY, bound) | Node::AtMost(bound, Term::KEY) = node {
                bounds.push(bound);
            }
            self.has_key(term)
        });
        bounds
    }
}
