//! How a pointer was spelt earlier in a function: after `y = x->next;`, `y` was `x->next`.
//!
//! This goes by the text and ignores branches, so it is a guess that a trial must confirm.

use crate::ide::Document;
use crate::syntax::ast::{Expr, ExprKind, Function, StatementKind};

/// The path that meant at `then` what `path` means at `now`.
pub fn spelling(document: &Document, function: &Function, path: &str, now: u32, then: u32) -> String {
    let mut assignments: Vec<(&str, &Expr)> = Vec::new();
    function.body.walk(&mut |statement| match &*statement.kind {
        _ if statement.span.start < then || statement.span.end > now => {}
        StatementKind::Assign { target, value } => {
            let names = target.elements().iter().map(|it| it.span.text(&document.source));
            assignments.extend(names.zip(value.elements()));
        }
        StatementKind::Declare(it) => {
            let given = it.names.iter().filter_map(|it| Some((it.name.text(&document.source), it.value.as_ref()?)));
            assignments.extend(given);
        }
        _ => {}
    });
    assignments.into_iter().rev().fold(path.to_owned(), |path, (name, value)| {
        let (head, fields) = path.split_at(path.find("->").unwrap_or(path.len()));
        let is_path = matches!(value.kind, ExprKind::Name | ExprKind::Field(_) | ExprKind::Element(_));
        if head == name && is_path { document.compact(value.span) + fields } else { path }
    })
}
