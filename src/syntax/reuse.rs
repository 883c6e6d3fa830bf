//! The items of an earlier tree that an edit has left alone. An item is parsed on its own, so the same text in
//! the same dialect gives the same tree.

use super::ast::{Item, ItemKind};
use super::{Dialect, Tree};
use crate::diagnostic::{Diagnostic, Span};
use crate::splice::{Shift, Splice};
use rustc_hash::FxHashMap;

/// What a tree has taken over from the one before it.
pub struct Reuse {
    pub splice: Splice,
    /// For each such item, by its span: its earlier place and span.
    pub origins: FxHashMap<Span, (usize, Span)>,
    /// Whether the two trees have the very same declarations.
    pub same_declarations: bool,
}

/// The items that may be taken over, by the spans that they would have now.
pub(super) struct Stock {
    splice: Splice,
    dialect: Dialect,
    items: FxHashMap<Span, (usize, Item, Vec<Diagnostic>)>,
    origins: FxHashMap<Span, (usize, Span)>,
    declarations: usize,
}

impl Stock {
    /// What an error says may depend on the text around it, so a broken item is not kept.
    pub fn of(mut tree: Tree, splice: Splice) -> Self {
        let mut hints = vec![Vec::new(); tree.items.len()];
        for hint in std::mem::take(&mut tree.diagnostics).into_iter().filter(|it| !it.is_error()) {
            if let Some((place, _)) = tree.item_at(hint.span.start) {
                hints[place].push(hint);
            }
        }
        let declarations = tree.items.iter().filter(|item| item.kind.declares()).count();
        let whole = tree.items.into_iter().zip(hints).enumerate().filter(|(_, (item, _))| !item.broken);
        let items = whole.filter_map(|(place, (item, hints))| Some((splice.forward(item.span)?, (place, item, hints))));
        Self { splice, dialect: tree.dialect, items: items.collect(), origins: FxHashMap::default(), declarations }
    }

    /// Gives up all items unless they were read in `dialect`.
    pub fn keep_only(&mut self, dialect: Dialect) {
        if dialect != self.dialect {
            self.items.clear();
        }
    }

    /// The tree of the item at `span`, if it is in stock. Its hints go to `diagnostics`.
    pub fn take(&mut self, span: Span, diagnostics: &mut Vec<Diagnostic>) -> Option<ItemKind> {
        let (place, mut item, mut hints) = self.items.remove(&span)?;
        self.origins.insert(span, (place, item.span));
        let by = span.start as i32 - item.span.start as i32;
        if by != 0 {
            item.kind.shift(by);
            hints.iter_mut().for_each(|hint| hint.span.shift(by));
        }
        diagnostics.append(&mut hints);
        Some(item.kind)
    }

    pub fn finish(self, tree: &Tree) -> Reuse {
        let mut declarations = tree.items.iter().filter(|item| item.kind.declares());
        let same_declarations = declarations.clone().count() == self.declarations
            && declarations.all(|item| self.origins.contains_key(&item.span));
        Reuse { splice: self.splice, origins: self.origins, same_declarations }
    }
}
