//! Looking at a document's text by its tokens.

use super::Document;
use crate::diagnostic::Span;
use crate::syntax::Token;

impl Document {
    /// The tokens that lie within `span`.
    pub(super) fn tokens_in(&self, span: Span) -> &[Token] {
        let tokens = &self.tree.tokens;
        let rest = &tokens[tokens.partition_point(|token| token.span.start < span.start)..];
        &rest[..rest.partition_point(|token| token.span.end <= span.end)]
    }

    /// The text of `span` without its comments, and with one space for each gap.
    pub(super) fn one_line(&self, span: Span) -> String {
        let mut line = String::new();
        let mut end = None;
        for token in self.tokens_in(span) {
            if end.is_some_and(|end| end < token.span.start) {
                line.push(' ');
            }
            line.push_str(token.span.text(&self.source));
            end = Some(token.span.end);
        }
        line
    }

    /// The text of `span` with no gaps, by which two spellings can be compared.
    pub(super) fn compact(&self, span: Span) -> String {
        self.tokens_in(span).iter().map(|token| token.span.text(&self.source)).collect()
    }
}
