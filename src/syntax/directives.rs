//! What there is to say about a directive, `#word "text"` or `#sequential`.

use super::dialect::Dialect;
use super::{Token, TokenKind};
use crate::diagnostic::{Code, Diagnostic, Repair, Span, listing};
use crate::spelling;

pub const DIRECTIVES: [&str; 3] = ["name", "dialect", "sequential"];

/// Whether `tokens` start with `#sequential`, and no text follows.
pub fn starts_sequential(source: &str, tokens: &[Token]) -> bool {
    matches!(tokens, [hash, word, ..] if hash.kind == TokenKind::Hash && word.span.text(source) == "sequential")
        && tokens.get(2).is_none_or(|next| next.kind != TokenKind::Text)
}

/// The error for a `#word` without a text, unless it needs none.
pub fn check_bare(source: &str, word: Span) -> Option<Diagnostic> {
    let error = |message| Diagnostic::new(Code::Syntax, word, message);
    match word.text(source) {
        "sequential" => None,
        known @ ("name" | "dialect" | "include") => Some(error(format!("expected a text in quotes after `{known}`"))),
        other => {
            let message = format!("there is no `#{other}`: {KNOWN}");
            Some(spelling::suggest(error(message), spelling::nearest(other, DIRECTIVES)))
        }
    }
}

const KNOWN: &str = "the only directives are `#name`, `#dialect` and `#sequential`";

/// The diagnostic for a directive in a file that is read in `dialect`, if it deserves one.
pub fn check(source: &str, dialect: Dialect, word: Span, text: Span) -> Option<Diagnostic> {
    match word.text(source) {
        "name" => None,
        "dialect" => match Dialect::quoted(source, text) {
            Some(stated) if stated == dialect => None,
            Some(_) => {
                let message = format!("an earlier `#dialect` says `\"{}\"`", dialect.name());
                Some(Diagnostic::new(Code::Syntax, text, message).help("a file has one dialect: remove one of the two"))
            }
            None => {
                let known = Dialect::ALL.map(|dialect| format!("\"{}\"", dialect.name()));
                let message = format!("there is no such dialect; there are {}", listing(&known, "and"));
                Some(Diagnostic::new(Code::Syntax, text, message).repair(Repair::Spelling(known.into())))
            }
        },
        "sequential" => {
            let diagnostic = Diagnostic::new(Code::Ignored, word, "`#sequential` with a text is ignored");
            Some(diagnostic.help("remove the text to check the file without other threads"))
        }
        "include" => {
            let diagnostic = Diagnostic::new(Code::Ignored, word, "`#include` is ignored: flowls reads no other file");
            Some(diagnostic.help("copy the declarations that this file needs into it"))
        }
        other => {
            let message = format!("`#{other}` is ignored: {KNOWN}");
            Some(spelling::suggest(Diagnostic::new(Code::Ignored, word, message), spelling::nearest(other, DIRECTIVES)))
        }
    }
}
