//! What the targets in `fuzz/` call. Each function panics if the text shows a fault.

use crate::diagnostic::Diagnostic;
use crate::ide::Document;
use crate::syntax::{self, Ending};

/// Every token is in exactly one item, and every error stands on the text.
pub fn parser(text: &str) {
    for ending in [Ending::Flow, Ending::Other] {
        let tree = syntax::parse_as(text, ending);
        assert!(tree.items.iter().flat_map(|item| item.tokens.clone()).eq(0..tree.tokens.len()));
        assert_eq!(tree.items.iter().any(|item| item.broken), tree.diagnostics.iter().any(Diagnostic::is_error));
        stand_on(text, &tree.diagnostics);
    }
}

/// Names and types resolve on any tree, with the same errors whether or not an editor asks.
pub fn types(text: &str) {
    let plankton = |interactive| Document::with_ending(text.to_owned(), Ending::Other, interactive);
    let flow = |interactive| Document::new(text.to_owned(), interactive);
    for [batch, interactive] in [[false, true].map(flow), [false, true].map(plankton)] {
        assert_eq!(batch.program.diagnostics, interactive.program.diagnostics);
        stand_on(text, &batch.program.diagnostics);
    }
}

/// Exactly the texts without syntax errors are formatted, and a second pass changes nothing.
pub fn formatter(text: &str) {
    let tidy = syntax::format(text);
    assert_eq!(tidy.is_none(), syntax::parse(text).diagnostics.iter().any(Diagnostic::is_error));
    assert_eq!(tidy.as_deref().and_then(syntax::format), tidy);
}

fn stand_on(text: &str, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        let mut spans = diagnostic.related.iter().map(|(span, _)| span).chain([&diagnostic.span]);
        assert!(spans.all(|span| text.get(span.range()).is_some()), "{diagnostic:?}");
    }
}
