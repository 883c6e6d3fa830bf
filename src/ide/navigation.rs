//! Where a name is defined and used.

use super::Document;
use crate::diagnostic::Span;
use crate::program::{Graph, Role, Symbol, SymbolKind};
use crate::syntax::ast::{Expr, ExprKind, ItemKind, StatementKind};
use rustc_hash::FxHashSet;

pub struct Occurrence {
    pub span: Span,
    pub access: Access,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Definition,
    Read,
    Write,
}

pub fn definition(document: &Document, offset: u32) -> Option<Span> {
    document.program.index.at(offset).map(|(_, symbol)| symbol.span)
}

/// All occurrences of the name at `offset`, in source order.
pub fn occurrences(document: &Document, offset: u32) -> Vec<Occurrence> {
    let index = &document.program.index;
    let Some((_, symbol)) = index.at(offset) else { return Vec::new() };
    let (definitions, written) = (definitions(document, symbol), written(document));
    let uses = index.uses.iter().filter(|(_, definition)| definitions.contains(definition));
    let access = |span, definition| match span == definition {
        true => Access::Definition,
        false if written.contains(&span) => Access::Write,
        false => Access::Read,
    };
    uses.map(|&(span, definition)| Occurrence { span, access: access(span, definition) }).collect()
}

/// In graphs that are composed, equal names are equal symbols, so one symbol may have a definition in each.
fn definitions(document: &Document, symbol: &Symbol) -> Vec<Span> {
    let name = symbol.span.text(&document.source);
    let variables = composed_with(document, symbol, Some(name)).into_iter().flat_map(|graph| &graph.variables);
    variables.filter(|variable| variable.name == name).map(|variable| variable.span).chain([symbol.span]).collect()
}

/// The graphs that `@compose`s link to the graph of `symbol`. With a `name`, only links between graphs that have it.
pub(super) fn composed_with<'a>(document: &'a Document, symbol: &Symbol, name: Option<&str>) -> Vec<&'a Graph> {
    let Document { program, tree, .. } = document;
    let in_graph = matches!(symbol.kind, SymbolKind::Variable(Role::Node | Role::Symbol));
    let home = program.graphs.iter().position(|graph| in_graph && tree.items[graph.item].span.covers(symbol.span));
    let has_name = |id: usize| name.is_none_or(|name| program.graphs[id].variables.iter().any(|it| it.name == name));
    let (mut linked, mut next) = (Vec::from_iter(home), 0);
    while let Some(&graph) = linked.get(next) {
        next += 1;
        for &other in program.compositions.iter().filter(|it| it.graphs.contains(&graph)).flat_map(|it| &it.graphs) {
            if !linked.contains(&other) && has_name(other) {
                linked.push(other);
            }
        }
    }
    linked.into_iter().map(|id| &program.graphs[id]).collect()
}

/// The names that an assignment, a `CAS`, a lock operation or a `@stub` writes.
fn written(document: &Document) -> FxHashSet<Span> {
    let (mut names, mut stubbed) = (FxHashSet::default(), Vec::new());
    let mut add = |places: &Expr| {
        names.extend(places.elements().iter().map(|place| place.field_name().unwrap_or(place.without_parens().span)));
    };
    for item in &document.tree.items {
        let ItemKind::Function(function) = &item.kind else { continue };
        function.body.walk(&mut |statement| {
            statement.kind.target().into_iter().for_each(&mut add);
            if let StatementKind::Stub(member) = &*statement.kind {
                stubbed.push(member.field);
            }
            for expression in statement.kind.expressions() {
                expression.walk(&mut |part| {
                    if let ExprKind::Cas(parts) = &part.kind {
                        add(&parts[0]);
                    }
                });
            }
        });
    }
    names.extend(stubbed);
    names
}
