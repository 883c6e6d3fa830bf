//! What a hover says. It reads finished results only, so it never waits for the solver.

#[cfg(test)]
mod assertions;
mod builtins;
mod definitions;
mod dialect;
mod names;
mod nodes;
mod page;
#[cfg(test)]
mod tests;
mod updates;
mod values;

use super::cursor::opening;
use super::{Analysis, Document, Status};
use crate::diagnostic::Span;
use crate::syntax::{Token, TokenKind};
use page::Page;

#[derive(Clone, Debug)]
pub struct Hover {
    /// The text that it is about.
    pub span: Span,
    page: Page,
}

pub fn hover(analysis: &Analysis, offset: u32) -> Option<Hover> {
    let cursor = Cursor::new(analysis, offset)?;
    let topics = [
        dialect::hover,
        definitions::hover,
        updates::written_field,
        nodes::hover,
        builtins::hover,
        names::hover,
        updates::hover,
    ];
    topics.into_iter().find_map(|topic| topic(&cursor))
}

impl Hover {
    pub fn markdown(&self) -> String {
        self.page.markdown()
    }

    pub fn plain(&self) -> String {
        self.page.plain()
    }
}

/// The token under the cursor.
struct Cursor<'a> {
    analysis: &'a Analysis,
    document: &'a Document,
    /// Its place in the tree's tokens.
    index: usize,
    token: Token,
}

impl<'a> Cursor<'a> {
    /// A cursor just behind a name is on that name, and one in the gap between two tokens of a write is on the first.
    fn new(analysis: &'a Analysis, offset: u32) -> Option<Self> {
        let (document, tokens) = (&*analysis.document, &analysis.document.tree.tokens);
        let mut index = tokens.partition_point(|token| token.span.start <= offset).checked_sub(1)?;
        let ends_name = |token: &Token| token.kind == TokenKind::Ident && token.span.end == offset;
        if tokens[index].kind != TokenKind::Ident && tokens[..index].last().is_some_and(ends_name) {
            index -= 1;
        }
        let token = tokens[index];
        let in_write = || analysis.update_at(offset).is_some_and(|update| update.span.touches(offset));
        (token.span.touches(offset) || in_write()).then_some(Self { analysis, document, index, token })
    }

    fn offset(&self) -> u32 {
        self.token.span.start
    }

    fn text(&self) -> &'a str {
        self.token.span.text(&self.document.source)
    }

    /// The token that stands `steps` further on.
    fn neighbour(&self, steps: isize) -> Option<Token> {
        self.document.tree.tokens.get(self.index.checked_add_signed(steps)?).copied()
    }

    fn is_beside(&self, steps: isize, kind: TokenKind) -> bool {
        self.neighbour(steps).is_some_and(|token| token.kind == kind)
    }

    /// The token, and if it names an array, the index after it.
    fn with_index(&self) -> Span {
        let tokens = &self.document.tree.tokens[self.index..];
        let closes = |&place: &usize| opening(&tokens[..=place]).is_none();
        let is_array = self.is_beside(-1, TokenKind::Arrow) && self.is_beside(1, TokenKind::OpenBracket);
        let end = (2..tokens.len().min(LONGEST_INDEX)).filter(|_| is_array).find(closes);
        self.token.span.to(tokens[end.unwrap_or(0)].span)
    }

    /// Why the proof has nothing to show here, if that is so for the whole item.
    fn excuse(&self) -> Option<&'static str> {
        match self.analysis.item_at(self.offset()) {
            Some(item) if item.broken => Some("Not checked: there is an error in its syntax, names or types."),
            Some(item) => (item.status() == Status::Checking).then_some(CHECKING),
            None => (!self.analysis.is_done()).then_some(CHECKING),
        }
    }
}

/// In tokens.
const LONGEST_INDEX: usize = 64;
const CHECKING: &str = "Still checking…";
