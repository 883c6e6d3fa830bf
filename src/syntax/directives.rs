//! What there is to say about a directive, `#word "text"`.

use super::dialect::Dialect;
use crate::diagnostic::{Code, Diagnostic, Repair, Span, listing};
use crate::spelling;

pub const DIRECTIVES: [&str; 2] = ["name", "dialect"];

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
        "include" => {
            let diagnostic = Diagnostic::new(Code::Ignored, word, "`#include` is ignored: flowls reads no other file");
            Some(diagnostic.help("copy the declarations that this file needs into it"))
        }
        other => {
            let message = format!("`#{other}` is ignored: the only directives are `#name` and `#dialect`");
            Some(spelling::suggest(Diagnostic::new(Code::Ignored, word, message), spelling::nearest(other, DIRECTIVES)))
        }
    }
}
