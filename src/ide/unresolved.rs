//! The updates of functions and graphs that have an error of syntax, names or types, as far as their trees show them.

use super::Document;
use crate::diagnostic::Span;
use crate::syntax::ast::{Expr, ExprKind, ItemKind, Statement, StatementKind};

impl Document {
    /// The spans of the updates that no check will come to.
    pub fn unresolved_updates(&self) -> Vec<Span> {
        let graphs = self.program.graphs.iter().filter(|graph| graph.broken);
        let mut spans: Vec<Span> = graphs.map(|graph| graph.keyword).collect();
        for function in self.program.functions.iter().filter(|function| function.body.is_none()) {
            if let ItemKind::Function(syntax) = &self.tree.items[function.item].kind {
                // All that an `@update` writes is one update.
                let mut block = None::<Span>;
                syntax.body.walk(&mut |statement| match &*statement.kind {
                    _ if block.is_some_and(|it| it.covers(statement.span)) => {}
                    StatementKind::Update(_) => spans.push(*block.insert(statement.span)),
                    _ => add_writes(statement, &mut spans),
                });
            }
        }
        spans
    }
}

fn add_writes(statement: &Statement, spans: &mut Vec<Span>) {
    spans.extend(statement.kind.target().is_some_and(has_field).then_some(statement.span));
    for expr in statement.kind.expressions() {
        expr.walk(&mut |part| {
            spans.extend(matches!(&part.kind, ExprKind::Cas(parts) if has_field(&parts[0])).then_some(part.span));
        });
    }
}

fn has_field(places: &Expr) -> bool {
    places.elements().iter().any(|place| place.field_name().is_some())
}
