//! What stays behind when a call or a loop takes its nodes.

use super::heap::Heap;
use crate::logic::Term;
use crate::program::Writes;

#[derive(Default)]
pub struct Frame {
    pub heap: Heap,
    /// The heap and the globals before, and what may be written meanwhile.
    pub whole: Heap,
    pub globals: Vec<Term>,
    pub writes: Option<Writes>,
    /// Where each entry of the whole was taken.
    pub taken: Vec<Term>,
    pub gives_rest: bool,
}
