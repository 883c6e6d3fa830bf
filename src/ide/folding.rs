//! The lines that an editor can fold away: items with their contracts, blocks, and comments.

use super::Document;
use crate::diagnostic::Span;
use crate::syntax::TokenKind;

/// Lines count from 0. The first stays visible.
pub struct Fold {
    pub first_line: usize,
    pub last_line: usize,
    pub is_comment: bool,
}

/// In order of their first lines, with at most one on each.
pub fn folds(document: &Document) -> Vec<Fold> {
    let Document { tree, lines, .. } = document;
    let mut folds = Vec::new();
    // The line of the closing brace stays visible too, as it may go on with `else` or `while`.
    let mut block = |start: u32, close: Span| {
        let last_line = lines.line(close.start).saturating_sub(1);
        folds.push(Fold { first_line: lines.line(start), last_line, is_comment: false });
    };
    for item in &tree.items {
        let mut open = Vec::new();
        for token in &tree.tokens[item.tokens.clone()] {
            match token.kind {
                TokenKind::OpenBrace => open.push(token.span.start),
                TokenKind::CloseBrace => {
                    open.pop().into_iter().for_each(|start| block(start, token.span));
                    if open.is_empty() {
                        block(item.span.start, token.span);
                    }
                }
                _ => {}
            }
        }
    }
    let starts_line = |span: &Span| lines.prefix(&document.source, span.start).1.trim().is_empty();
    let continues =
        |a: &Span, b: &Span| starts_line(a) && starts_line(b) && lines.line(a.end) + 1 == lines.line(b.start);
    folds.extend(tree.comments.chunk_by(continues).map(|run| Fold {
        first_line: lines.line(run[0].start),
        last_line: lines.line(run[run.len() - 1].end),
        is_comment: true,
    }));
    folds.retain(|fold| fold.first_line < fold.last_line);
    folds.sort_by_key(|fold| (fold.first_line, std::cmp::Reverse(fold.last_line)));
    folds.dedup_by_key(|fold| fold.first_line);
    folds
}
