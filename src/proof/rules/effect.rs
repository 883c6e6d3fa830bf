//! What has come of the writes of one update.

use crate::program::FlowId;
use crate::proof::state::epoch::{Beyond, Moment};
use crate::proof::state::heap::Node;
use crate::proof::state::symbolic::State;

pub struct Effect {
    /// The state before them, with the same entries as the state after them.
    pub before: State,
    /// The moment that ends the epoch, if it has more entries than that.
    pub last: Option<Moment>,
    /// The entries that may have changed. `None` if the update has failed.
    pub footprint: Option<Vec<usize>>,
    /// The flows in which the search structure's invariants are still to be demanded.
    pub moved: Vec<FlowId>,
    pub beyond: Option<Beyond>,
    /// Nodes before and after that stand for all those beyond the heap whose flow may change.
    pub representatives: Vec<[Node; 2]>,
}

impl Effect {
    /// One that changes only the entries of its `footprint`.
    pub fn bounded(before: State, footprint: Option<Vec<usize>>, moved: Vec<FlowId>) -> Self {
        Self { before, last: None, footprint, moved, beyond: None, representatives: Vec::new() }
    }
}
