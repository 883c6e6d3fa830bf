//! Tells the braces of a multiset from those of a block, so that all later steps can count on the latter.

use super::{Token, TokenKind as K};

/// Marks each pair of braces that opens where an operand must stand, and has no `;` inside.
pub fn mark_multisets(tokens: &mut [Token]) {
    let mut open = Vec::new();
    for index in 0..tokens.len() {
        match tokens[index].kind {
            K::Semicolon => open.clear(),
            K::OpenBrace => open.push(expects_operand(&tokens[..index]).then_some(index)),
            K::CloseBrace => {
                // An empty body may follow a clause that is half written.
                let is_body = |&first: &usize| first + 1 == index && tokens[first].span.end < tokens[index].span.start;
                if let Some(first) = open.pop().flatten().filter(|first| !is_body(first)) {
                    (tokens[first].kind, tokens[index].kind) = (K::OpenMultiset, K::CloseMultiset);
                }
            }
            _ => {}
        }
    }
}

/// It looks at a few tokens only, so an item is read the same whatever stands before it.
fn expects_operand(before: &[Token]) -> bool {
    let selects = |token: &&Token| matches!(token.kind, K::Dot | K::Ident | K::OpenBracket | K::CloseBracket);
    match before {
        // `@inflow.flow[source]`
        _ if before.iter().rev().take(6).find(|it| !selects(it)).is_some_and(|it| it.kind == K::AtInflow) => true,
        [.., def, last] if last.kind == K::AtInvariant => def.kind != K::Def,
        [.., last] => matches!(
            last.kind,
            K::OpenParen
                | K::OpenBracket
                | K::OpenBrace
                | K::Comma
                | K::Colon
                | K::Question
                | K::Slash
                | K::Assign
                | K::PlusAssign
                | K::MinusAssign
                | K::Star
                | K::Or
                | K::And
                | K::Implies
                | K::Equal
                | K::Unequal
                | K::Less
                | K::AtMost
                | K::Greater
                | K::AtLeast
                | K::In
                | K::PointsTo
                | K::Plus
                | K::Minus
                | K::Without
                | K::Meet
                | K::Not
                | K::Return
                | K::AtRequires
                | K::AtEnsures
                | K::AtAssert
                | K::AtConstraint
        ),
        [] => false,
    }
}
