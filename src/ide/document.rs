//! One version of a text, parsed and resolved. Making it asks no solver.

use crate::limits;
use crate::program::{self, Program};
use crate::splice::Splice;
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

    /// The same as a new document for `source`, made from the parts of this one that the edit has left alone.
    pub fn edited(self, source: String) -> Self {
        let interactive = self.interactive;
        if source.len().max(self.source.len()) > limits::FILE_BYTES {
            return Self::new(source, interactive);
        }
        let (tree, reuse) = syntax::reparse(&source, self.tree, Splice::between(&self.source, &source));
        let program = program::resolve_again(&source, &tree, interactive, self.program, reuse);
        Self { lines: LineIndex::new(&source), source, tree, program, interactive }
    }
}

#[cfg(test)]
mod tests;
