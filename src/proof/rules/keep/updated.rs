//! An update, as the obligations on it see it.

use crate::program::FlowId;
use crate::proof::state::heap::Node;
use crate::proof::state::symbolic::State;

/// The nodes are positions in the heap, which has the same entries before and after.
#[derive(Clone, Copy)]
pub struct Updated<'u> {
    pub before: &'u State,
    pub footprint: &'u [usize],
    /// The footprint, and the nodes that may have turned shared.
    pub changed: &'u [usize],
    /// The flows in which the search structure's invariants are still to be demanded.
    pub moved: &'u [FlowId],
    /// Nodes before and after that stand for all those beyond the heap whose flow may change.
    pub beyond: &'u [[Node; 2]],
}
