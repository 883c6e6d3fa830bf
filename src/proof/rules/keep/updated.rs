//! An update, as the obligations on it see it.

use crate::proof::state::symbolic::State;

/// The nodes are positions in the heap, which has the same entries before and after.
#[derive(Clone, Copy)]
pub struct Updated<'u> {
    pub before: &'u State,
    pub footprint: &'u [usize],
    /// The footprint, and the nodes that may have turned shared.
    pub changed: &'u [usize],
    pub moves_flow: bool,
}
