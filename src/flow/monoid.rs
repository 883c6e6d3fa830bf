//! Flow monoids. Each is a value that states all that the algorithms may take for granted of it.

use super::table::Table;
use crate::logic::{Range, Term, Terms};
use std::sync::Arc;

/// The flows that a file may name without defining them. The first is the default.
pub static MONOIDS: [Monoid; 6] =
    [KEYSET.monoid(), COUNT.monoid(), REACH.monoid(), DISTANCE.monoid(), MAX.monoid(), MULTISET.monoid()];

/// A commutative monoid whose natural order (`a ≤ b` if `b = a + c` for some `c`) is an ω-cpo.
#[derive(Clone)]
pub struct Monoid(Kind);

#[derive(Clone)]
enum Kind {
    BuiltIn(&'static BuiltIn),
    Own(Arc<Table>),
}

struct BuiltIn {
    name: &'static str,
    meaning: &'static str,
    carrier: Carrier,
    zero: Term,
    zero_text: &'static str,
    top: Term,
    sum: Binary,
    below: Binary,
    idempotent: bool,
    selective: bool,
    /// The unknown that `pick` takes.
    choice: Carrier,
    pick: Binary,
    convergence: Convergence,
}

type Binary = fn(&mut Terms, Term, Term) -> Term;

/// How a monoid's values are written as terms. It says nothing of their sum or order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Carrier {
    /// Sets of keys, as truth values about [`Term::KEY`].
    Keys,
    Truth,
    /// The naturals and `INF`, which is [`Term::MAX`].
    Amount,
    /// Multisets of keys, as amounts about [`Term::KEY`].
    Counts,
    /// The numbers below this one, which stand for the members of an `enum`.
    Members(usize),
}

/// How the Kleene iteration over a cycle comes to an end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convergence {
    /// What reaches a node at all reaches it along a simple path, whatever the edge functions.
    SimplePaths,
    /// The sum is the numeric minimum. Simple paths suffice if no edge makes a number smaller.
    Shrinking,
    /// Numbers grow, and a cycle may pump them to `INF`. With `adds`, the sum is addition, so any second source pumps.
    Growing { adds: bool },
    /// A value can rise only so many times.
    Finite { height: usize },
}

const REACH: BuiltIn = BuiltIn {
    name: "reach",
    meaning: "whether the node is reachable",
    carrier: Carrier::Truth,
    zero: Term::FALSE,
    zero_text: "false",
    top: Term::TRUE,
    sum: Terms::or,
    below: Terms::implies,
    idempotent: true,
    selective: true,
    choice: Carrier::Truth,
    pick: |terms, bound, dropped| terms.and(bound, !dropped),
    convergence: Convergence::SimplePaths,
};

/// `reach` for each key on its own. So one truth value, for the key at hand, chooses for a whole set.
const KEYSET: BuiltIn = BuiltIn {
    name: "keyset",
    meaning: "the keys whose search passes the node",
    carrier: Carrier::Keys,
    zero_text: "0",
    selective: false,
    ..REACH
};

const COUNT: BuiltIn = BuiltIn {
    name: "count",
    meaning: "the number of paths to the node",
    carrier: Carrier::Amount,
    zero: Term::ZERO,
    zero_text: "0",
    top: Term::MAX,
    sum: Terms::add,
    below: Terms::at_most,
    idempotent: false,
    selective: false,
    choice: Carrier::Amount,
    pick: |terms, bound, choice| {
        let fits = terms.at_most(choice, bound);
        terms.ite(fits, choice, bound)
    },
    convergence: Convergence::Growing { adds: true },
};

/// `count` for each key on its own. So one amount, for the key at hand, chooses for a whole multiset.
const MULTISET: BuiltIn =
    BuiltIn { name: "multiset", meaning: "how often each key reaches the node", carrier: Carrier::Counts, ..COUNT };

const MAX: BuiltIn = BuiltIn {
    name: "max",
    meaning: "the highest value that reaches the node",
    sum: Terms::max,
    idempotent: true,
    selective: true,
    convergence: Convergence::Growing { adds: false },
    ..COUNT
};

/// Its order is the reverse of the numeric one.
const DISTANCE: BuiltIn = BuiltIn {
    name: "distance",
    meaning: "the length of the shortest path to the node",
    carrier: Carrier::Amount,
    zero: Term::MAX,
    zero_text: "INF",
    top: Term::ZERO,
    sum: Terms::min,
    below: |terms, a, b| terms.at_most(b, a),
    idempotent: true,
    selective: true,
    choice: Carrier::Amount,
    pick: |terms, bound, choice| {
        let fits = terms.at_most(bound, choice);
        terms.ite(fits, choice, bound)
    },
    convergence: Convergence::Shrinking,
};

impl BuiltIn {
    const fn monoid(&'static self) -> Monoid {
        Monoid(Kind::BuiltIn(self))
    }
}

impl From<Table> for Monoid {
    fn from(table: Table) -> Self {
        Self(Kind::Own(Arc::new(table)))
    }
}

impl Monoid {
    pub fn name(&self) -> &str {
        match &self.0 {
            Kind::BuiltIn(it) => it.name,
            Kind::Own(table) => table.name(),
        }
    }

    /// What a node's flow tells, in a few words.
    pub fn meaning(&self) -> &'static str {
        match &self.0 {
            Kind::BuiltIn(it) => it.meaning,
            Kind::Own(_) => "a member of an enum, with the sum that this file defines",
        }
    }

    pub fn carrier(&self) -> Carrier {
        match &self.0 {
            Kind::BuiltIn(it) => it.carrier,
            Kind::Own(table) => Carrier::Members(table.size()),
        }
    }

    pub fn zero(&self) -> Term {
        match &self.0 {
            Kind::BuiltIn(it) => it.zero,
            Kind::Own(_) => Term::ZERO,
        }
    }

    /// The zero as a file spells it.
    pub fn zero_text(&self) -> &str {
        match &self.0 {
            Kind::BuiltIn(it) => it.zero_text,
            Kind::Own(table) => table.member(0),
        }
    }

    /// The greatest value in the monoid's order.
    pub fn top(&self, terms: &mut Terms) -> Term {
        match &self.0 {
            Kind::BuiltIn(it) => it.top,
            Kind::Own(table) => terms.number(table.top() as i64),
        }
    }

    pub fn sum(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        match &self.0 {
            Kind::BuiltIn(it) => (it.sum)(terms, a, b),
            Kind::Own(table) => table.sum(terms, a, b),
        }
    }

    pub fn total(&self, terms: &mut Terms, values: impl IntoIterator<Item = Term>) -> Term {
        values.into_iter().fold(self.zero(), |total, value| self.sum(terms, total, value))
    }

    /// `a ≤ b` in the monoid's order. Between sets or multisets it speaks of one key.
    pub fn below(&self, terms: &mut Terms, a: Term, b: Term) -> Term {
        match &self.0 {
            Kind::BuiltIn(it) => (it.below)(terms, a, b),
            Kind::Own(table) => table.below(terms, a, b),
        }
    }

    /// Whether `a + a = a`.
    pub fn is_idempotent(&self) -> bool {
        match &self.0 {
            Kind::BuiltIn(it) => it.idempotent,
            Kind::Own(table) => table.is_idempotent(),
        }
    }

    /// Whether `a + b` is always `a` or `b`.
    pub fn is_selective(&self) -> bool {
        match &self.0 {
            Kind::BuiltIn(it) => it.selective,
            Kind::Own(table) => table.is_selective(),
        }
    }

    /// A new unknown for [`Self::pick_below`].
    pub fn choice(&self, terms: &mut Terms) -> Term {
        match &self.0 {
            Kind::BuiltIn(it) => it.choice.fresh(terms),
            Kind::Own(_) => self.carrier().fresh(terms),
        }
    }

    /// A value that ranges over exactly those at or below `bound`, as `choice` ranges over all of its own.
    pub fn pick_below(&self, terms: &mut Terms, bound: Term, choice: Term) -> Term {
        match &self.0 {
            _ if bound == self.zero() => bound,
            Kind::BuiltIn(it) => (it.pick)(terms, bound, choice),
            Kind::Own(table) => {
                let fits = table.below(terms, choice, bound);
                terms.ite(fits, choice, bound)
            }
        }
    }

    pub fn convergence(&self) -> Convergence {
        match &self.0 {
            Kind::BuiltIn(it) => it.convergence,
            Kind::Own(table) => Convergence::Finite { height: table.height() },
        }
    }

    /// Its table, if a file has defined it.
    pub fn table(&self) -> Option<&Table> {
        if let Kind::Own(table) = &self.0 { Some(table) } else { None }
    }
}

impl Carrier {
    pub fn fresh(self, terms: &mut Terms) -> Term {
        match self {
            Self::Keys => terms.fresh_set(),
            Self::Truth => terms.fresh_bool(),
            Self::Amount => terms.fresh_number(Range::NaturalOrMax),
            Self::Counts => terms.fresh_multiset(),
            Self::Members(size) => terms.fresh_number(Range::Below(size as i64)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logic::{Assumptions, Cancel, Engine, Setup};

    #[test]
    fn each_monoid_has_the_laws_that_it_states() {
        let own = |sum: fn(usize, usize) -> usize| {
            let members = ["A", "B", "C", "D"].map(str::to_owned).into();
            Monoid::from(Table::new("Own".to_owned(), members, sum).unwrap())
        };
        let own = [
            own(|a, b| (a + b).min(3)),
            own(|a, b| a | b),
            own(usize::max),
            own(|a, b| if a * b == 0 { a + b } else { 1 }),
        ];
        for monoid in MONOIDS.iter().chain(&own) {
            let setup = Setup { engine: Engine::Auto, budget: 10_000_000, cancel: Cancel::default() };
            let mut solver = Assumptions::new(setup);
            let terms = &mut solver.terms;
            let ([a, b, c], choice) = ([(); 3].map(|()| monoid.carrier().fresh(terms)), monoid.choice(terms));
            let (ab, ba, bc) = (monoid.sum(terms, a, b), monoid.sum(terms, b, a), monoid.sum(terms, b, c));
            let (ab_c, a_bc) = (monoid.sum(terms, ab, c), monoid.sum(terms, a, bc));
            let (a0, aa) = (monoid.sum(terms, a, monoid.zero()), monoid.sum(terms, a, a));
            let picked = monoid.pick_below(terms, a, choice);
            let mut laws = [(ab, ba), (ab_c, a_bc), (a0, a)].map(|(x, y)| terms.equal(x, y)).to_vec();
            laws.extend([(a, ab), (a, monoid.top(terms)), (picked, a)].map(|(x, y)| monoid.below(terms, x, y)));
            // Every `b` at or below `a` is picked by some choice.
            let is_truth = matches!(monoid.carrier(), Carrier::Truth | Carrier::Keys);
            let choices = if is_truth { vec![Term::TRUE, Term::FALSE] } else { vec![b] };
            let picks: Vec<Term> = choices.into_iter().map(|it| monoid.pick_below(terms, a, it)).collect();
            let hits: Vec<Term> = picks.into_iter().map(|it| terms.equal(it, b)).collect();
            let (is_below, is_hit) = (monoid.below(terms, b, a), terms.any(hits));
            laws.push(terms.implies(is_below, is_hit));
            let (idempotent, either) = (terms.equal(aa, a), [a, b].map(|it| terms.identical(ab, it)));
            let selective = terms.any(either);
            for (index, law) in laws.into_iter().enumerate() {
                assert_eq!(solver.proves(Term::TRUE, law), Ok(true), "law {index} of {}", monoid.name());
            }
            assert_eq!(solver.proves(Term::TRUE, idempotent), Ok(monoid.is_idempotent()), "{}", monoid.name());
            assert_eq!(solver.proves(Term::TRUE, selective), Ok(monoid.is_selective()), "{}", monoid.name());
        }
    }
}
