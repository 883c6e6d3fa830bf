//! The proof core. Each folder imports only those before it:
//! `state`, `prover`, `rules`, `graphs`, `infer`, `explain`, `inspect`. A verdict rests on the first four, and on `theory.rs`.

mod explain;
mod graphs;
mod infer;
mod inspect;
mod outcome;
mod prover;
mod rules;
mod state;
mod theory;

pub use explain::repeats::with_all_calls;
pub use explain::report::{Finding, Frame, Guess, Instant, SearchStep, Unbounded, Update};
pub use inspect::record::common_state;
pub use inspect::values::{Bound, EdgeView, Fate, FlowView, Portrait, Stability, Value, Values};
pub use inspect::views::{Detail, NodeView, Scene};
pub use outcome::Outcome;
pub use prover::{Options, Standing};
pub use theory::{GeneratorLaws, Theory};
