//! The words that the language gives a meaning.

use super::{Cursor, Hover, Page};
use crate::ide::vocabulary;
use crate::syntax::TokenKind;

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let called = cursor.is_beside(1, TokenKind::OpenParen);
    let word = match cursor.text() {
        ".." => "Obj(..)",
        "Obj" if cursor.is_beside(2, TokenKind::DotDot) => "Obj(..)",
        "↦" => "|->",
        "Obj" | "Fresh" | "Shared" | "old" if !called => return None,
        _ if cursor.document.program.index.at(cursor.offset()).is_some_and(|it| it.0 == cursor.token.span) => {
            return None;
        }
        word => word,
    };
    let page = describe(word).map(|(form, meaning)| Page::of(form).text(meaning)).or_else(|| {
        let is_write = matches!(cursor.token.kind, TokenKind::Cas | TokenKind::Lock | TokenKind::Unlock);
        let it = vocabulary::built_in(word).filter(|_| called && !is_write)?;
        Some(Page::of(format!("{}({})", it.name, it.parameters.join(", "))).text(it.meaning))
    });
    Some(Hover { span: cursor.token.span, page: page? })
}

/// How a word is used, and what it means.
pub fn describe(word: &str) -> Option<(&'static str, &'static str)> {
    Some(match word {
        "Obj" => (
            "Obj(e)",
            "Owns the node at `e`. It is not null, differs from the other named nodes, and meets the shared invariant.",
        ),
        "Obj(..)" => {
            ("Obj(..)", "Owns every shared node that has no name here. An access or a footprint unfolds one on demand.")
        }
        "Fresh" => (
            "Fresh(e)",
            "Owns the unpublished node at `e`. No shared node points to it, and it meets the local invariant.",
        ),
        "Shared" => ("Shared(e)", "Says that `e` is `NULL` or a shared node. It owns nothing."),
        "|->" => (
            "x |-> (flow, fields…)",
            "`Obj(x)`, with its flow and then its fields in order. `_` is any value, and a new name is bound.",
        ),
        "old" => ("old(e)", "The value of `e` on entry to the function, or before the update in a graph or a rely."),
        "result" => ("result", "What the function returns."),
        "_flow" => ("x->_flow", "The flow of `x`: its inflow plus what its predecessors send it, as a least solution."),
        "_inflow" => ("x->_inflow", "What `x` gets from the nodes that are not named here."),
        "malloc" => ("x = malloc;", "A `Fresh` node with null pointers, free locks and no inflow."),
        "SELF" => ("SELF", "The thread that runs this code."),
        "ZERO" => ("ZERO", "No flow: the neutral value of the flow's sum."),
        "INF" => ("INF", "The flow value above every natural number."),
        "MIN" => ("MIN", "The key below all integers."),
        "MAX" => ("MAX", "The key above all integers."),
        _ => return None,
    })
}
