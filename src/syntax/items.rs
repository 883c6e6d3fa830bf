//! Cuts a file's tokens into top-level items, even where braces do not match.

use super::ast::{Intent, ItemKind};
use super::directives::starts_sequential;
use super::{Token, TokenKind as K};
use crate::diagnostic::Span;
use crate::limits;
use std::ops::Range;

/// The token ranges of the items, none of them empty.
pub fn split<'a>(source: &'a str, tokens: &'a [Token]) -> impl Iterator<Item = Range<usize>> + 'a {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = tokens.get(start..).filter(|rest| !rest.is_empty())?;
        let range = start..start + length(source, rest);
        start = range.end;
        Some(range)
    })
}

/// The number of tokens in the item that `tokens` starts with.
fn length(source: &str, tokens: &[Token]) -> usize {
    if starts_sequential(source, tokens) {
        return 2;
    }
    let mut depth = 0_usize;
    for (index, token) in tokens.iter().enumerate() {
        match token.kind {
            K::OpenBrace => depth += 1,
            K::CloseBrace if depth > 1 => depth -= 1,
            K::CloseBrace if depth == 1 && continues_body(source, &tokens[index + 1..]) => {}
            K::CloseBrace => return index + 1 + usize::from(kind_at(tokens, index + 1) == Some(K::Semicolon)),
            K::Semicolon if depth == 0 && !continues_body(source, &tokens[index + 1..]) => return index + 1,
            K::Text if depth == 0 && tokens[0].kind == K::Hash => return index + 1,
            // As in C, a pointer's type may have been given as `struct Node*`.
            K::Struct if kind_at(tokens, index + 2) == Some(K::Star) => {}
            K::Def | K::Struct | K::Enum | K::Inline | K::AtGraph | K::AtCompose if index > 0 => return index,
            K::Void | K::Ident | K::Less if index > 0 && !joins_next(tokens[index - 1].kind) => {
                let fresh = matches!(tokens[index - 1].kind, K::Semicolon | K::CloseBrace | K::OpenBrace)
                    || source[..token.span.start as usize].ends_with(['\n', '\r']);
                if fresh && starts_function(source, &tokens[index..]) {
                    return index;
                }
            }
            _ => {}
        }
    }
    tokens.len()
}

/// Whether the token and the next one are parts of one item, even with a line break between them.
fn joins_next(kind: K) -> bool {
    matches!(kind, K::Inline | K::Def | K::AtRequires | K::AtEnsures | K::AtInvariant | K::AtAssert)
}

/// Whether what follows can only be more of a body, so that a brace or a `;` before it is misplaced.
fn continues_body(source: &str, tokens: &[Token]) -> bool {
    match tokens.first().map(|token| token.kind) {
        None | Some(K::Def | K::Struct | K::Inline | K::Void | K::Hash | K::AtGraph | K::AtCompose) => false,
        Some(K::Enum | K::Const | K::Ghost | K::Semicolon | K::Unknown | K::AtUnknown) => false,
        Some(K::Ident) => matches!(
            kind_at(tokens, 1),
            Some(K::Arrow | K::Assign | K::OpenParen | K::PlusAssign | K::MinusAssign | K::Increment | K::Decrement)
        ),
        Some(K::Less) => !starts_function(source, tokens),
        Some(_) => true,
    }
}

/// Whether `tokens` start with a result type, a name, and `()` or a first parameter. No body holds that.
fn starts_function(source: &str, tokens: &[Token]) -> bool {
    let after_type = match tokens[0].kind {
        K::Less => {
            let mut inside = tokens.iter().skip(1).take(256);
            let end = inside.position(|token| !matches!(token.kind, K::Ident | K::Star | K::Comma));
            match end.filter(|end| tokens[end + 1].kind == K::Greater) {
                Some(end) => end + 2,
                None => return false,
            }
        }
        _ => 1 + usize::from(kind_at(tokens, 1) == Some(K::Star)),
    };
    let next = |offset: usize| kind_at(tokens, after_type + offset);
    let has_parameters = || match (next(2), next(3)) {
        // In `ok * Whole()`, that is the use of a definition.
        (Some(K::CloseParen), after) => {
            kind_at(tokens, 1) != Some(K::Star)
                || matches!(after, Some(K::OpenBrace | K::AtRequires | K::AtEnsures | K::AtWrites | K::AtLinearizes))
        }
        // In `ok * forall(Node* n: …)` and `ok * forall(nat i < 4: …)`, that is no parameter.
        (Some(K::Ident), Some(K::Ident | K::Star)) => next(4) != Some(K::Less) && next(5) != Some(K::Colon),
        (first, _) => first == Some(K::Ghost),
    };
    next(0) == Some(K::Ident)
        && next(1) == Some(K::OpenParen)
        && (tokens[0].kind == K::Void
            || !matches!(tokens[after_type].span.text(source), "Obj" | "Fresh" | "Shared" | "old" | "once")
                && has_parameters())
}

fn kind_at(tokens: &[Token], index: usize) -> Option<K> {
    tokens.get(index).map(|token| token.kind)
}

/// The first bracket that is nested past the limit.
pub fn too_deep(tokens: &[Token]) -> Option<Span> {
    if tokens.len() <= usize::from(limits::NESTING) {
        return None;
    }
    let mut depth = 0_u16;
    let token = tokens.iter().find(|token| {
        match token.kind {
            K::OpenParen | K::OpenBracket | K::OpenBrace | K::OpenMultiset => depth += 1,
            K::CloseParen | K::CloseBracket | K::CloseBrace | K::CloseMultiset => depth = depth.saturating_sub(1),
            _ => {}
        }
        depth > limits::NESTING
    });
    token.map(|token| token.span)
}

/// What an item that gave no tree was meant to be.
pub fn guess(tokens: &[Token]) -> ItemKind {
    let has = |wanted: &[K]| tokens.iter().any(|token| wanted.contains(&token.kind));
    let mut header = tokens.windows(2).take_while(|pair| pair[0].kind != K::OpenBrace);
    let intent = match tokens[0].kind {
        K::AtGraph => Intent::Graph { name: tokens.get(1).filter(|token| token.kind == K::Ident).map(|t| t.span) },
        K::AtCompose => Intent::Compose,
        K::Hash => Intent::Nothing,
        K::Def | K::Struct | K::Enum | K::Const => Intent::Declaration,
        _ if has(&[K::AtFlow, K::AtMonoid, K::AtEdge, K::AtOutflow, K::AtContains, K::AtRely, K::AtAcyclicity]) => {
            Intent::Declaration
        }
        _ => match header.find(|pair| pair[0].kind == K::Ident && pair[1].kind == K::OpenParen) {
            Some(pair) => Intent::Function { name: pair[0].span },
            None if has(&[K::AtNode]) => Intent::Graph { name: None },
            None if matches!(tokens[0].kind, K::Void | K::Inline) => Intent::Function { name: tokens[0].span },
            // An unclosed comment may hide anything.
            None if has(&[K::Unknown]) || has(&[K::Ident]) && tokens.len() > 1 => Intent::Declaration,
            None => Intent::Nothing,
        },
    };
    ItemKind::Unreadable(intent)
}
