//! The formatter. It changes only the white space between tokens and comments.
//!
//! [`layout`] reads from the tree where lines start and how deep, and [`printer`] writes the tokens out.
//! Inside an expression, line breaks are the author's. The dialects have the same tokens and statements, and so one layout.

mod layout;
mod printer;
#[cfg(test)]
mod tests;

pub use printer::comment_text;

use super::{Tree, parse};
use crate::diagnostic::Diagnostic;

/// The text in the standard layout, or `None` if it has syntax errors or is past a limit.
pub fn format(source: &str) -> Option<String> {
    let tree = parse(source);
    if tree.diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    let output = printer::print(source, &tree, &layout::places(source, &tree))?;
    (output == source || says_the_same(source, &tree, &output)).then_some(output)
}

/// Whether `output` has the items, tokens and comments of `source`.
fn says_the_same(source: &str, before: &Tree, output: &str) -> bool {
    let after = parse(output);
    !after.diagnostics.iter().any(Diagnostic::is_error)
        && before.items.iter().map(|item| &item.tokens).eq(after.items.iter().map(|item| &item.tokens))
        && words(source, before).eq(words(output, &after))
}

fn words<'a>(source: &'a str, tree: &'a Tree) -> impl Iterator<Item = &'a str> {
    let tokens = tree.tokens.iter().map(|token| token.span.text(source));
    tokens.chain(tree.comments.iter().map(|&comment| comment_text(source, comment)))
}
