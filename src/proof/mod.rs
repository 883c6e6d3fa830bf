//! Symbolic execution and entailment, with one pair of flow graphs for each heap update.

mod outcome;
mod pending;

pub use outcome::{EdgeView, Fault, Finding, FlowView, Frame, Guess, NodeView, Outcome, Scene, SearchStep, Update};
pub use pending::{GeneratorLaws, Theory, Trace};

use crate::flow::Method;
use crate::logic::Setup;

#[derive(Clone, Debug)]
pub struct Options {
    pub method: Method,
    /// How many edges deep a footprint may grow into `Obj(..)`.
    pub unfold_depth: usize,
    pub solver: Setup,
    /// Whether to keep what hovers and pictures need.
    pub trace: bool,
}
