//! What a check may be told to do otherwise.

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
