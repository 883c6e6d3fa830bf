//! Which of two readings a file gets, where flowls and the plankton verifier give one text different meanings.

use super::lexer::{Token, TokenKind as K};
use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Flow,
    Plankton,
}

/// How a file's name ends, which is all of it that bears on the meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Flow,
    Other,
}

impl Dialect {
    pub const ALL: [Self; 2] = [Self::Flow, Self::Plankton];

    /// The first valid `#dialect` decides. Without one, a `def @contains` outside a `.flow` file is plankton's.
    pub(super) fn of(source: &str, tokens: &[Token], ending: Ending) -> Self {
        let mut implied = Self::Flow;
        for (index, token) in tokens.iter().enumerate() {
            match token.kind {
                K::AtContains if ending == Ending::Other => implied = Self::Plankton,
                K::Hash if starts_dialect(source, &tokens[index..]) => {
                    let value = tokens.get(index + 2).filter(|value| value.kind == K::Text);
                    if let Some(stated) = value.and_then(|value| Self::quoted(source, value.span)) {
                        return stated;
                    }
                }
                _ => {}
            }
        }
        implied
    }

    /// The dialect that the quoted text at `span` names.
    pub(super) fn quoted(source: &str, span: Span) -> Option<Self> {
        let name = Span { start: span.start + 1, end: span.end - 1 }.text(source);
        Self::ALL.into_iter().find(|dialect| dialect.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Flow => "flow",
            Self::Plankton => "plankton",
        }
    }
}

impl Ending {
    /// The ending of a file's name or path, in any case of letters.
    pub fn of(name: &[u8]) -> Self {
        if name.last_chunk::<5>().is_some_and(|end| end.eq_ignore_ascii_case(b".flow")) {
            Self::Flow
        } else {
            Self::Other
        }
    }
}

/// Whether `tokens` start with `#dialect`.
pub fn starts_dialect(source: &str, tokens: &[Token]) -> bool {
    matches!(tokens, [hash, word, ..] if hash.kind == K::Hash && word.span.text(source) == "dialect")
}
