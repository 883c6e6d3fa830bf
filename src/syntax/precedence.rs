//! The hint for `a && b ==> c`, which most readers take for `(a && b) ==> c`.

use super::ast::{Expr, ExprKind, Operator};
use crate::diagnostic::{Code, Diagnostic, Span};

/// The hint for the conjunction `left && right`, if `right` is a bare implication on the line where `left` ends.
pub fn hint(source: &str, left: &Expr, right: &Expr) -> Option<Diagnostic> {
    let ExprKind::Binary(implication) = &right.kind else { return None };
    let between = Span { start: left.span.end, end: implication.at.start };
    if implication.operator != Operator::Implies || between.text(source).contains(['\n', '\r']) {
        return None;
    }
    let diagnostic = Diagnostic::new(Code::Precedence, implication.at, "`==>` binds tighter than `&&`")
        .label("`a && b ==> c` means `a && (b ==> c)`")
        .help("add parentheses to say which reading you mean");
    Some(diagnostic)
}
