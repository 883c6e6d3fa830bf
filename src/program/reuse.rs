//! The functions and graphs of an earlier program that an edit has left alone.
//!
//! Beyond its own text, a graph's meaning depends on the declarations only, and a function's also on the names and
//! signatures of all functions. An item with an error is resolved again, so that it reports the error again.

use super::resolver::{Resolver, Signature};
use super::{Function, Graph, Index, Program};
use crate::diagnostic::Span;
use crate::splice::Shift;
use crate::syntax::Reuse;
use crate::syntax::ast::Item;
use rustc_hash::FxHashMap;

pub struct Stock {
    reuse: Reuse,
    /// The name of each function, and its span.
    names: Vec<(String, Span)>,
    signatures: Vec<Option<Signature>>,
    /// By their places in the earlier tree.
    functions: FxHashMap<usize, Function>,
    graphs: FxHashMap<usize, Graph>,
    index: Index,
}

impl Stock {
    pub fn of(earlier: Program, reuse: Reuse) -> Option<Self> {
        let Program { declarations, functions, graphs, index, signatures, .. } = earlier;
        (reuse.same_declarations && !declarations.broken).then(|| Self {
            reuse,
            names: functions.iter().map(|it| (it.name.clone(), it.span)).collect(),
            signatures,
            functions: functions.into_iter().filter(|it| it.body.is_some()).map(|it| (it.item, it)).collect(),
            graphs: graphs.into_iter().filter(|it| !it.broken).map(|it| (it.item, it)).collect(),
            index,
        })
    }
}

impl Resolver<'_> {
    /// Gives up the earlier functions, unless they have the same signatures as the new ones, which are at `names`.
    pub fn compare_functions(&mut self, names: impl Iterator<Item = Span>) {
        let Some(stock) = &mut self.stock else { return };
        let earlier = stock.names.iter().map(|(name, span)| (name.as_str(), stock.reuse.splice.forward(*span)));
        if stock.signatures != self.signatures || !earlier.eq(names.map(|span| (span.text(self.source), Some(span)))) {
            stock.functions.clear();
        }
    }

    pub fn earlier_function(&mut self, place: usize, item: &Item) -> Option<Function> {
        Some(Function { item: place, ..self.take_over(item, |stock| &mut stock.functions)? })
    }

    pub fn earlier_graph(&mut self, place: usize, item: &Item) -> Option<Graph> {
        Some(Graph { item: place, ..self.take_over(item, |stock| &mut stock.graphs)? })
    }

    /// Takes `item` from a `shelf` of the stock, and adds its names to the index.
    fn take_over<T: Shift>(&mut self, item: &Item, shelf: fn(&mut Stock) -> &mut FxHashMap<usize, T>) -> Option<T> {
        let stock = self.stock.as_mut()?;
        let &(place, span) = stock.reuse.origins.get(&item.span)?;
        let (mut value, by) = (shelf(stock).remove(&place)?, item.span.start as i32 - span.start as i32);
        if by != 0 {
            value.shift(by);
        }
        let (symbols, uses) = stock.index.within(span);
        self.index.symbols.extend(symbols.iter().cloned().map(|mut symbol| {
            symbol.shift(by);
            symbol
        }));
        let forward = |span| stock.reuse.splice.forward(span);
        self.index.uses.extend(uses.iter().filter_map(|&(name, definition)| forward(name).zip(forward(definition))));
        Some(value)
    }
}
