//! Where each name is defined and used.

use super::Type;
use crate::diagnostic::Span;

#[derive(Debug, Default)]
pub struct Index {
    /// In source order.
    pub symbols: Vec<Symbol>,
    /// Each occurrence of a name, its definition too, with the span of that definition. In source order.
    pub uses: Vec<(Span, Span)>,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    /// The name in its definition. A symbol of a graph is defined where it is first resolved.
    pub span: Span,
    pub kind: SymbolKind,
    pub ty: Option<Type>,
    /// Where the name can be used, if not in the whole file. For a field, its struct.
    pub scope: Option<Span>,
    pub ghost: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Struct,
    Enum,
    /// A member of an enum.
    Member,
    Constant,
    Field,
    Global,
    /// A pure function or a named assertion.
    Definition,
    Flow,
    Function,
    Graph,
    Variable(super::Role),
}

impl Index {
    pub(super) fn finish(mut self) -> Self {
        self.symbols.sort_by_key(|symbol| symbol.span);
        self.symbols.dedup_by_key(|symbol| symbol.span);
        self.uses.extend(self.symbols.iter().map(|symbol| (symbol.span, symbol.span)));
        self.uses.sort();
        self.uses.dedup();
        self
    }

    /// The symbols that are defined in `span`, and the names that stand there.
    pub(super) fn within(&self, span: Span) -> (&[Symbol], &[(Span, Span)]) {
        let symbols = [span.start, span.end].map(|bound| self.symbols.partition_point(|it| it.span.start < bound));
        let uses = [span.start, span.end].map(|bound| self.uses.partition_point(|it| it.0.start < bound));
        (&self.symbols[symbols[0]..symbols[1]], &self.uses[uses[0]..uses[1]])
    }

    /// The name that a cursor at `offset` is on, with its symbol.
    pub fn at(&self, offset: u32) -> Option<(Span, &Symbol)> {
        let index = self.uses.partition_point(|(span, _)| span.start <= offset).checked_sub(1)?;
        let (span, definition) = self.uses[index];
        Some((span, self.symbol(definition)?)).filter(|_| span.touches(offset))
    }

    pub fn symbol(&self, definition: Span) -> Option<&Symbol> {
        self.symbols.binary_search_by_key(&definition, |symbol| symbol.span).ok().map(|index| &self.symbols[index])
    }
}
