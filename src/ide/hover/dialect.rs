//! What the file's dialect means.

use super::{Cursor, Hover, Page};
use crate::syntax::{Dialect, starts_dialect};

/// Answers on any part of a `#dialect`.
pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let (tree, source) = (&cursor.document.tree, &cursor.document.source);
    let (_, item) = tree.item_at(cursor.offset())?;
    (!item.broken && starts_dialect(source, &tree.tokens[item.tokens.clone()])).then(|| {
        let page = Page::of(cursor.document.one_line(item.span));
        Hover { span: item.span, page: describe(page, tree.dialect) }
    })
}

pub fn describe(page: Page, dialect: Dialect) -> Page {
    let (reading, rules) = match dialect {
        Dialect::Flow => (
            "This file is read in the dialect of `.flow` files.",
            [
                "`(a && b ==> c && d)` is `a && (b ==> c) && d`.",
                "A condition is one step.",
                "`int` is the integers.",
                "`loop` may end after any round.",
                "The only branch of a `choose` may be skipped.",
            ],
        ),
        Dialect::Plankton => (
            "This file is read as plankton reads it.",
            [
                "`(a && b ==> c && d)` is `(a && b) ==> (c && d)`.",
                "Outside `atomic`, other threads may act between the parts of a condition.",
                "`int` is `data_t`.",
                "`loop` ends only by `break` or `return`.",
                "The only branch of a `choose` runs.",
            ],
        ),
    };
    page.text(reading).list(rules.map(str::to_owned).into())
}
