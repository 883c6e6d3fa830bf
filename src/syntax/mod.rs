//! Text to tree plus errors. Knows nothing of types or solvers.

pub mod ast;
mod braces;
mod builder;
mod dialect;
mod directives;
mod errors;
mod format;
mod items;
mod lexer;
mod lines;
mod precedence;
mod reuse;
mod shift;
#[cfg(test)]
mod tests;
mod words;

pub use dialect::{Dialect, Ending, starts_dialect};
pub use directives::DIRECTIVES;
pub use format::{comment_text, format};
pub use lexer::{Constant, Token, TokenKind};
pub use lines::LineIndex;
pub use reuse::Reuse;

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::splice::Splice;
use ast::{Intent, Item, ItemKind};
use builder::Builder;
use reuse::Stock;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::unwrap_used, unused)]
    grammar,
    "/flow.rs"
);

/// A parsed file. Parsing never fails: what cannot be read becomes a broken item and an error.
#[derive(Default)]
pub struct Tree {
    pub dialect: Dialect,
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub items: Vec<Item>,
    pub diagnostics: Vec<Diagnostic>,
}

impl Tree {
    /// The item that a cursor at `offset` is in.
    pub fn item_at(&self, offset: u32) -> Option<(usize, &Item)> {
        let index = self.items.partition_point(|item| item.span.start <= offset).checked_sub(1)?;
        Some((index, &self.items[index])).filter(|(_, item)| item.span.touches(offset))
    }
}

/// Parses the text of a `.flow` file.
pub fn parse(source: &str) -> Tree {
    parse_as(source, Ending::Flow)
}

/// Parses each top-level item on its own, so that a fault in one cannot spill into the next.
pub fn parse_as(source: &str, ending: Ending) -> Tree {
    parse_with(source, ending, None)
}

/// Gives the same tree as [`parse_as`], but takes from the `earlier` one the items that `splice` has left alone.
pub fn reparse(source: &str, ending: Ending, earlier: Tree, splice: Splice) -> (Tree, Reuse) {
    let mut stock = Stock::of(earlier, splice);
    let tree = parse_with(source, ending, Some(&mut stock));
    let reuse = stock.finish(&tree);
    (tree, reuse)
}

fn parse_with(source: &str, ending: Ending, mut stock: Option<&mut Stock>) -> Tree {
    if source.len() > limits::FILE_BYTES {
        return Tree { diagnostics: vec![too_large()], ..Tree::default() };
    }
    let (tokens, comments) = lexer::lex(source);
    if tokens.len() > limits::TOKENS {
        let diagnostic = oversize(format!("this file has more than {} million tokens", limits::TOKENS / 1_000_000));
        return Tree { diagnostics: vec![diagnostic], ..Tree::default() };
    }
    let dialect = Dialect::of(source, &tokens, ending);
    stock.iter_mut().for_each(|stock| stock.keep_only(dialect));
    let mut diagnostics = Vec::new();
    let mut items: Vec<Item> = Vec::new();
    let mut broken = 0;
    for range in items::split(source, &tokens) {
        if broken == limits::BROKEN_ITEMS {
            items.push(give_up(&tokens, range.start, &mut diagnostics));
            break;
        }
        let span = tokens[range.start].span.to(tokens[range.end - 1].span);
        let (kind, is_broken) = match stock.as_mut().and_then(|stock| stock.take(span, &mut diagnostics)) {
            Some(kind) => (kind, false),
            None => item(source, dialect, &tokens[range.clone()], &mut diagnostics),
        };
        broken += usize::from(is_broken);
        items.push(Item { span, tokens: range, broken: is_broken, kind });
    }
    Tree { dialect, tokens, comments, items, diagnostics }
}

/// The error for a file past [`limits::FILE_BYTES`].
pub fn too_large() -> Diagnostic {
    oversize(format!("this file is larger than {} MiB", limits::FILE_BYTES >> 20))
}

fn oversize(message: String) -> Diagnostic {
    Diagnostic::new(Code::Limit, Span::default(), message).help("split it into several files")
}

/// The tree of one item, and whether it has an error.
fn item(source: &str, dialect: Dialect, tokens: &[Token], diagnostics: &mut Vec<Diagnostic>) -> (ItemKind, bool) {
    let mut builder = Builder::new(source, dialect);
    let input = tokens.iter().map(|token| Ok((token.span.start, token.kind, token.span.end)));
    let kind = match items::too_deep(tokens) {
        Some(span) => {
            builder.too_deep(span);
            None
        }
        None => grammar::ItemParser::new().parse(&mut builder, input).map_err(|error| builder.fail(error)).ok(),
    };
    let (faults, hints) = builder.finish(tokens);
    let broken = !faults.is_empty();
    diagnostics.extend(if broken { faults } else { hints });
    let sets_meaning = |rest| starts_dialect(source, rest) || directives::starts_sequential(source, rest);
    if broken && (0..tokens.len()).any(|index| sets_meaning(&tokens[index..])) {
        // What every other item means is in doubt.
        return (ItemKind::Unreadable(Intent::Declaration), true);
    }
    (kind.unwrap_or_else(|| items::guess(tokens)), broken)
}

/// The rest of a file that is mostly errors, as one item. It may hide any declaration.
fn give_up(tokens: &[Token], first: usize, diagnostics: &mut Vec<Diagnostic>) -> Item {
    let message = format!("{} items have syntax errors, so the file is not read from here on", limits::BROKEN_ITEMS);
    diagnostics.push(Diagnostic::new(Code::Limit, tokens[first].span, message).help("is this a flowls file?"));
    let span = tokens[first].span.to(tokens[tokens.len() - 1].span);
    Item { span, tokens: first..tokens.len(), broken: true, kind: ItemKind::Unreadable(Intent::Declaration) }
}
