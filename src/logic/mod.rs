//! Shared terms, models and the solver. The only user of `z3`; knows nothing of flows or syntax.
//!
//! There are three sorts: truth values, numbers (the integers between a least and a greatest value), and
//! references, which can only be compared for equality. A set of numbers is a truth-valued term about the
//! variable [`Term::KEY`], so union is `or`, and [`Terms::forall`] turns a statement about one key into a
//! statement about sets. A multiset is a number about that variable.

mod answers;
mod arithmetic;
mod cdcl;
mod column;
mod context;
mod example;
mod ground;
mod highest;
mod keys;
mod model;
mod multisets;
mod setup;
mod solver;
mod stack;
mod sums;
mod table;
mod term;
#[cfg(test)]
mod tests;
mod z3;

pub use context::repeatably;
pub use example::{Example, Multiset};
pub use model::Model;
pub use setup::{Cancel, Engine, Setup, Undecided};
pub use solver::{Assumptions, Solver};
pub use stack::deeper;
pub use term::{MAX, MIN, Node, Range, Sort, Term, Terms};
pub use z3::z3_version;
