//! Symbolic execution and entailment, with one pair of flow graphs for each heap update.

mod access;
mod advice;
mod assertions;
mod calls;
mod checkpoint;
mod compositions;
mod concrete;
mod describe;
mod equation;
mod evaluate;
mod executor;
mod explain;
mod findings;
mod frame_failure;
mod function;
mod graphs;
mod growth;
mod heap;
mod infer;
mod instance;
mod interference;
mod invariants;
mod local;
mod loops;
mod losses;
mod names;
mod outcome;
mod points;
mod rely;
mod scene;
mod sharing;
mod state;
mod statements;
mod support;
mod survey;
mod theory;
mod trace;
mod update;
mod wiring;
mod writes;

pub use outcome::{EdgeView, Finding, FlowView, Frame, Guess, NodeView, Outcome, Scene, SearchStep, Update};
pub use theory::{GeneratorLaws, Theory};
pub use trace::common_state;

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
