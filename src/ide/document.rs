//! One version of a text, parsed and resolved. Making it asks no solver.

use crate::program::{self, Program};
use crate::syntax::{self, LineIndex, Tree};

pub struct Document {
    pub source: String,
    pub lines: LineIndex,
    pub tree: Tree,
    pub program: Program,
    /// Whether it serves an editor, and so has an index of names and keeps proof states when checked.
    pub interactive: bool,
}

impl Document {
    pub fn new(source: String, interactive: bool) -> Self {
        let tree = syntax::parse(&source);
        let program = program::resolve(&source, &tree, interactive);
        Self { lines: LineIndex::new(&source), source, tree, program, interactive }
    }
}
