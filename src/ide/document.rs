//! One version of a text, parsed and resolved. Making it asks no solver.

use crate::limits;
use crate::program::{self, Program, Symbol, SymbolKind, Type};
use crate::splice::Splice;
use crate::syntax::ast::{Definition, ItemKind};
use crate::syntax::{self, Ending, LineIndex, Tree};

pub struct Document {
    pub source: String,
    /// How the file's name ends, on which its dialect may depend.
    pub ending: Ending,
    pub lines: LineIndex,
    pub tree: Tree,
    pub program: Program,
    /// Whether it serves an editor, and so has an index of names and keeps proof states when checked.
    pub interactive: bool,
}

impl Document {
    /// The text of a `.flow` file.
    pub fn new(source: String, interactive: bool) -> Self {
        Self::with_ending(source, Ending::Flow, interactive)
    }

    pub fn with_ending(source: String, ending: Ending, interactive: bool) -> Self {
        let tree = syntax::parse_as(&source, ending);
        let program = program::resolve(&source, &tree, interactive);
        Self { lines: LineIndex::new(&source), source, ending, tree, program, interactive }
    }

    /// The same as a new document for `source`, made from the parts of this one that the edit has left alone.
    pub fn edited(self, source: String) -> Self {
        let (ending, interactive) = (self.ending, self.interactive);
        if source.len().max(self.source.len()) > limits::FILE_BYTES {
            return Self::with_ending(source, ending, interactive);
        }
        let (tree, reuse) = syntax::reparse(&source, ending, self.tree, Splice::between(&self.source, &source));
        let program = program::resolve_again(&source, &tree, interactive, self.program, reuse);
        Self { lines: LineIndex::new(&source), source, ending, tree, program, interactive }
    }
}

#[cfg(test)]
mod tests;

impl Document {
    /// The global constants and the members of enums, with their types. An unindexed document has none.
    pub fn constants(&self) -> impl Iterator<Item = (&str, Type)> {
        let is_constant =
            |it: &&Symbol| matches!(it.kind, SymbolKind::Constant | SymbolKind::Member) && it.scope.is_none();
        self.program
            .index
            .symbols
            .iter()
            .filter(is_constant)
            .filter_map(|it| Some((it.span.text(&self.source), it.ty?)))
    }

    /// The pure functions and named assertions.
    pub fn definitions(&self) -> impl Iterator<Item = &Definition> {
        self.tree
            .items
            .iter()
            .filter_map(|item| if let ItemKind::Definition(it) = &item.kind { Some(&**it) } else { None })
    }
}
