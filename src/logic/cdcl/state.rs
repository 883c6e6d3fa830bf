//! What the procedure has made of the terms so far, and how it goes back to an earlier state.

use super::literal::Literal;
use super::order::Operand;
use super::sat::{Extent, Sat};
use crate::logic::table::Table;
use crate::logic::term::Term;
use rustc_hash::FxHashMap;

/// How much more it costs to translate a variable than to assign it.
const REBUILD_COST: usize = 25;

#[derive(Default)]
pub struct Cdcl {
    pub(super) sat: Sat,
    pub(super) read: usize,
    /// For each translated term, its literal or its node in one of the theories.
    pub(super) images: Table,
    /// The literals that stand for claims; see [`Self::assumption`].
    pub(super) switches: Table,
    /// The literals that say a count is `MAX`, at least 1, at least 2, and so on.
    pub(super) thresholds: [Table; 5],
    /// The terms whose values may be wrong, and those of them that have been tied closer to the order since.
    pub(super) guesses: Vec<Guess>,
    pub(super) tied: Table,
    pub(super) comparisons: FxHashMap<(u32, u32, i64), Literal>,
    pub(super) equations: FxHashMap<(u32, u32), Literal>,
    /// Each with its modulus and its base.
    pub(super) remainders: Vec<(i64, Operand, Operand)>,
    pub(super) inputs: Vec<Term>,
    pub(super) widened: bool,
    /// About how many variables the facts and one question take, and how many others the models have had to assign.
    pub(super) needed: usize,
    pub(super) wasted: usize,
}

/// A sum, a remainder or a comparison of sums, whose value the clauses fix only where it `is_exact`.
#[derive(Clone, Copy)]
pub struct Guess {
    pub term: Term,
    pub is_exact: Literal,
}

/// A state to which a [`Cdcl`] can go back.
#[derive(Clone, Copy)]
pub struct Mark {
    sat: Extent,
    read: usize,
    tables: [usize; 8],
    guesses: usize,
    inputs: usize,
    remainders: usize,
    widened: bool,
    needed: usize,
}

impl Cdcl {
    pub fn size(&self) -> usize {
        self.sat.size()
    }

    /// Whether the models have spent more on the variables of past questions than a fresh start would cost.
    pub fn is_cluttered(&self) -> bool {
        self.wasted > REBUILD_COST * (self.needed + 100)
    }

    fn tables(&mut self) -> [&mut Table; 8] {
        let [a, b, c, d, e] = &mut self.thresholds;
        [&mut self.images, &mut self.switches, &mut self.tied, a, b, c, d, e]
    }

    pub fn mark(&mut self) -> Mark {
        self.sat.restart();
        let tables = self.tables().map(|table| table.mark());
        let Self { read, widened, needed, .. } = *self;
        Mark {
            sat: self.sat.extent(),
            read,
            tables,
            guesses: self.guesses.len(),
            inputs: self.inputs.len(),
            remainders: self.remainders.len(),
            widened,
            needed,
        }
    }

    /// Forgets all that it has read and learnt since `mark`.
    pub fn rewind(&mut self, mark: Mark) {
        self.sat.truncate(mark.sat);
        self.tables().into_iter().zip(mark.tables).for_each(|(table, mark)| table.rewind(mark));
        let size = self.size();
        self.comparisons.retain(|_, literal| literal.variable() < size);
        self.equations.retain(|_, literal| literal.variable() < size);
        self.guesses.truncate(mark.guesses);
        self.inputs.truncate(mark.inputs);
        self.remainders.truncate(mark.remainders);
        (self.read, self.widened, self.needed) = (mark.read, mark.widened, mark.needed);
    }
}
