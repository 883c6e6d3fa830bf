//! The words that are keywords only where a name could not stand, and so stay usable as names.

use super::{Token, TokenKind as K};

/// How far the first `;` of a `for` is looked for.
const LONGEST_START: usize = 512;

/// Turns each such word into its keyword.
pub fn mark_keywords(source: &str, tokens: &mut [Token]) {
    for index in 0..tokens.len() {
        let Token { kind: K::Ident, span } = tokens[index] else { continue };
        let Some(word @ [b'c' | b'e' | b'f' | b'g', _, _, ..]) = source.as_bytes().get(span.range()) else { continue };
        let previous = index.checked_sub(1).map(|index| tokens[index].kind);
        let next = |offset: usize| tokens.get(index + offset).map(|token| token.kind);
        let before_type = next(1) == Some(K::Ident) && matches!(next(2), Some(K::Ident | K::Star));
        tokens[index].kind = match word {
            // In `@inflow.ghost a * b`, it names a flow.
            _ if previous == Some(K::Dot) => continue,
            b"const" if before_type => K::Const,
            b"ghost" if before_type => K::Ghost,
            b"enum" if (next(1), next(2)) == (Some(K::Ident), Some(K::OpenBrace)) => K::Enum,
            b"for" if next(1) == Some(K::OpenParen) && has_semicolon(&tokens[index + 2..]) => K::For,
            b"continue" if next(1) == Some(K::Semicolon) && previous.is_some_and(precedes_statement) => K::Continue,
            _ => continue,
        };
    }
}

/// Whether a `;` comes before the bracket that closes the open one.
fn has_semicolon(tokens: &[Token]) -> bool {
    let mut depth = 0_usize;
    for token in tokens.iter().take(LONGEST_START) {
        match token.kind {
            K::Semicolon => return true,
            K::OpenParen | K::OpenBracket => depth += 1,
            K::CloseParen | K::CloseBracket if depth == 0 => return false,
            K::CloseParen | K::CloseBracket => depth -= 1,
            _ => {}
        }
    }
    false
}

fn precedes_statement(kind: K) -> bool {
    matches!(kind, K::Semicolon | K::OpenBrace | K::CloseBrace | K::CloseParen | K::Else | K::Do | K::Atomic)
}
