//! Inference of loop invariants and of the rely, after Houdini: guess many candidates, and drop those that fail
//! until the rest are inductive.
//!
//! Nothing here is trusted. What it finds is then checked like what a user writes, so a bad guess can only fail a proof.

mod candidates;
mod guesses;
mod loops;
mod rely;
mod summary;

pub use loops::loops;
pub use rely::rely;
pub use summary::summary;

use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::Assertion;
use rustc_hash::FxHashMap;

/// What the sifting of one function has found. A place is the `inline` calls that lead to it, and then its own span.
#[derive(Clone, Default)]
pub struct Tables {
    /// The candidates that are left for each loop.
    pub loops: FxHashMap<Vec<Span>, Assertion>,
    /// The writes that have no footprint. With fewer candidates they will have none either.
    pub hopeless: Vec<Vec<Span>>,
}

pub struct Inference {
    /// Whether the run only sifts candidates. It then reports nothing.
    pub guessing: bool,
    /// That the candidates hold at the heads of the loops whose rounds are being run.
    pub hypothesis: Term,
    pub tables: Tables,
    /// Whether an update that breaks a conjunct of the rely drops it, rather than being an error.
    pub learns_rely: bool,
    /// Whether guarded conjuncts of the rely are spared for now.
    pub spares_guarded: bool,
    pub broken_rely: Vec<usize>,
    /// Whether the function has had an error, after which its updates are no evidence against the rely.
    pub has_failed: bool,
    /// Whether the ordinary run has dropped a guess, and so must be repeated.
    pub retracted: bool,
}

impl Default for Inference {
    fn default() -> Self {
        Self {
            guessing: false,
            hypothesis: Term::TRUE,
            tables: Tables::default(),
            learns_rely: false,
            spares_guarded: false,
            broken_rely: Vec::new(),
            has_failed: false,
            retracted: false,
        }
    }
}
