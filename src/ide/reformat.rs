//! Formatting as edits of the white space alone, so that cursors and marks stay on their words.

use super::Document;
use crate::diagnostic::Span;
use crate::syntax::{self, Tree};

/// The edits in source order, or `None` if the text has syntax errors.
pub fn reformat(document: &Document) -> Option<Vec<(Span, String)>> {
    let formatted = syntax::format(&document.source)?;
    // The formatter has checked that both texts have the same tokens and comments.
    let pairs = gaps(&document.source, &document.tree).zip(gaps(&formatted, &syntax::parse(&formatted)));
    let changed = pairs.filter(|(old, new)| old.text(&document.source) != new.text(&formatted));
    Some(changed.map(|(old, new)| (old, new.text(&formatted).to_owned())).collect())
}

/// What lies before, between and after the tokens and comments.
fn gaps(source: &str, tree: &Tree) -> impl Iterator<Item = Span> + use<> {
    let trimmed = |span: &Span| Span { end: span.start + syntax::comment_text(source, *span).len() as u32, ..*span };
    let mut words: Vec<Span> = tree.tokens.iter().map(|it| it.span).chain(tree.comments.iter().map(trimmed)).collect();
    words.sort_unstable();
    words.push(Span::new(source.len(), source.len()));
    words.into_iter().scan(0, |done, word| Some(Span { start: std::mem::replace(done, word.end), end: word.start }))
}
