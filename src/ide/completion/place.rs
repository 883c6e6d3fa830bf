//! What kind of word may come next at a cursor.

use crate::ide::cursor::{
    Cursor, ends_in_spread, in_header, in_relation, last_statement, open_braces, opening, without_selector,
};
use crate::program::{StructId, Type};
use crate::syntax::{Token, TokenKind as K};

#[derive(Clone, Copy)]
pub enum Place {
    /// A new name, or punctuation.
    Nothing,
    Item,
    /// After `#`.
    Directive,
    /// After `#dialect`.
    Dialect,
    /// After `def`.
    Definition,
    Type,
    /// Where a field may start.
    Field,
    /// After `forall(`.
    Bound,
    /// After `for (`.
    Counter,
    /// After `->`, with the struct if it is known.
    Member(Option<StructId>, Setting),
    /// The field of a generator or a `Path`.
    Pointer,
    /// After `@field`.
    GivenField(Option<StructId>),
    Flow,
    Monoid,
    /// In `@invariant[…]`.
    Sharing,
    Graph,
    /// Where a clause of a contract may start.
    Clause,
    /// In the list of a `@writes`.
    Written,
    /// After `@linearizes`.
    Operation,
    /// In the brackets of a `@linearizes`.
    Key,
    /// Where only a struct may stand.
    Struct,
    /// After `Node::`.
    FieldOf(Option<StructId>),
    /// In `def @acyclicity { … }`.
    Acyclicity,
    /// Where an `@invariant` may start.
    LoopClause,
    Statement,
    GraphPart,
    NodePart,
    Value(Setting),
}

/// Where an expression stands, which decides what it may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Code,
    Requires,
    Ensures,
    /// An `@assert` or a loop invariant.
    Annotation,
    /// The body of a pure function or a named assertion.
    Definition,
    /// The value of a global constant, or the size of an array.
    Constant,
    Generator,
    NodeInvariant,
    Rely,
    /// The relation of a `@spread`.
    Spread,
    GraphValue,
    GraphAssertion,
}

pub fn place(cursor: &Cursor<'_>) -> Place {
    let Some((last, rest)) = cursor.before.split_last() else { return Place::Item };
    let selects_flow = |token: &Token| matches!(cursor.text(token), "_flow" | "_inflow" | "@inflow" | "]");
    let place = match cursor.before[0].kind {
        _ if last.kind == K::Dot => {
            return if rest.last().is_some_and(selects_flow) { Place::Flow } else { Place::Nothing };
        }
        K::Hash if rest.is_empty() => Place::Directive,
        K::Hash if rest.len() == 1 && cursor.text(last) == "dialect" => Place::Dialect,
        K::Hash if rest.len() == 1 && cursor.text(last) == "sequential" => Place::Item,
        K::Def => in_definition(cursor, last),
        K::AtGraph => in_graph(cursor, last),
        K::AtCompose if last.kind != K::Ident => Place::Graph,
        K::Struct if matches!(last.kind, K::OpenBrace | K::Semicolon) => Place::Field,
        K::Struct if opening(cursor.before).is_some() => Place::Value(Setting::Constant),
        K::Const if has(cursor.before, K::Assign) => Place::Value(Setting::Constant),
        _ if is_qualifier(cursor, rest, last) => Place::Type,
        K::AtCompose | K::Struct | K::Enum | K::Hash => Place::Nothing,
        _ => in_function(cursor, last),
    };
    match place {
        Place::Value(setting) if last.kind == K::Arrow => Place::Member(cursor.pointee(rest), setting),
        // The value of an `@inflow` follows its source or flow directly.
        Place::Value(setting) if ends_value(last) && setting != Setting::GraphValue => Place::Nothing,
        place => place,
    }
}

/// Whether `last` is a `const` or a `ghost` that still lacks its type, and so reads as a name.
fn is_qualifier(cursor: &Cursor<'_>, before: &[Token], last: &Token) -> bool {
    let starts = last_statement(before).is_empty()
        || open_braces(before).is_empty() && before.last().is_some_and(|it| matches!(it.kind, K::OpenParen | K::Comma));
    matches!(cursor.text(last), "const" | "ghost") && starts
}

fn in_definition(cursor: &Cursor<'_>, last: &Token) -> Place {
    let Some(kind) = cursor.before.get(1).map(|token| token.kind) else { return Place::Definition };
    if !open_braces(cursor.before).is_empty() {
        return match kind {
            K::AtFlow if last.kind == K::OpenBrace => Place::Monoid,
            K::AtAcyclicity if last.kind == K::OpenBrace => Place::Acyclicity,
            K::AtFlow | K::AtAcyclicity => Place::Nothing,
            K::AtInvariant => Place::Value(Setting::NodeInvariant),
            K::AtRely => Place::Value(Setting::Rely),
            K::AtMonoid => Place::Value(Setting::Definition),
            K::Ident => {
                in_special_form(cursor, last_statement(cursor.before)).unwrap_or(Place::Value(Setting::Definition))
            }
            _ => Place::Value(Setting::Generator),
        };
    }
    match (kind, opening(cursor.before).map(|open| cursor.before[open].kind), last.kind) {
        (_, Some(K::OpenParen), K::OpenParen | K::Comma) => Place::Type,
        (K::AtEdge | K::AtOutflow, _, K::OpenBracket) => Place::Pointer,
        (K::AtEdge | K::AtOutflow, _, K::Comma) => Place::Flow,
        (K::AtInvariant, _, K::OpenBracket) => Place::Sharing,
        _ => Place::Nothing,
    }
}

fn in_graph(cursor: &Cursor<'_>, last: &Token) -> Place {
    let (open, statement) = (open_braces(cursor.before), last_statement(cursor.before));
    match (open.len(), statement.first().map(|token| token.kind)) {
        (0, _) => Place::Nothing,
        (1, None) => Place::GraphPart,
        (1, Some(K::Hash)) if last.kind == K::Text => Place::GraphPart,
        (_, None) => Place::NodePart,
        _ if has(statement, K::AtAssert) => Place::Value(Setting::GraphAssertion),
        _ if has(statement, K::AtNode) || has(statement, K::AtField) && !has(statement, K::Assign) => match last.kind {
            K::AtField => {
                let head = cursor.before[..open[open.len() - 1]].iter().rev().take(3);
                let owner = head.filter_map(|token| cursor.named_type(token)).next();
                Place::GivenField(owner.and_then(|ty| if let Type::Pointer(id) = ty { Some(id) } else { None }))
            }
            K::Colon => Place::Type,
            _ => Place::Nothing,
        },
        _ => Place::Value(Setting::GraphValue),
    }
}

fn in_function(cursor: &Cursor<'_>, last: &Token) -> Place {
    let statement = last_statement(cursor.before);
    if let Some(place) = in_special_form(cursor, statement) {
        return place;
    }
    let clause = statement.iter().rev().find_map(|token| match token.kind {
        K::AtRequires => Some(Setting::Requires),
        K::AtEnsures => Some(Setting::Ensures),
        K::AtAssert | K::AtInvariant | K::Assert => Some(Setting::Annotation),
        _ => None,
    });
    let complete = opening(statement).is_none() && ends_value(last);
    if open_braces(cursor.before).is_empty() {
        return match (clause, last.kind) {
            _ if complete && has(statement, K::CloseParen) => Place::Clause,
            (Some(setting), _) => Place::Value(setting),
            (None, K::OpenParen | K::Less | K::Inline) => Place::Type,
            (None, K::Comma) if has(statement, K::OpenParen) || has(statement, K::Less) => Place::Type,
            _ => Place::Nothing,
        };
    }
    let declares = statement
        .iter()
        .find(|it| !matches!(it.kind, K::Const | K::Ghost))
        .is_some_and(|first| cursor.named_type(first).is_some());
    let invariant = [K::AtInvariant, K::While, K::For].into_iter().any(|kind| has(statement, kind));
    match last.kind {
        _ if statement.is_empty() => Place::Statement,
        // It reads as a name until it has its first `;`.
        K::OpenParen if statement.len() == 2 && cursor.text(&statement[0]) == "for" => Place::Counter,
        K::Semicolon if in_header(statement) => Place::Value(Setting::Code),
        K::Else | K::Atomic => Place::Statement,
        K::Do | K::Loop => Place::LoopClause,
        _ if complete && invariant => Place::LoopClause,
        K::CloseParen if complete && has(statement, K::If) => Place::Statement,
        _ if declares && (!has(statement, K::Assign) || last.kind == K::Comma && opening(statement).is_none()) => {
            Place::Nothing
        }
        _ => Place::Value(clause.unwrap_or(Setting::Code)),
    }
}

/// The places in `@writes`, `@linearizes`, `@stub`, `@spread`, `forall` and `Path` that take no ordinary value.
fn in_special_form(cursor: &Cursor<'_>, statement: &[Token]) -> Option<Place> {
    let (last, rest) = statement.split_last()?;
    let ends_in = |tokens: &[Token], word| tokens.last().is_some_and(|token| cursor.text(token) == word);
    let clause =
        statement.iter().rfind(|it| matches!(it.kind, K::AtRequires | K::AtEnsures | K::AtWrites | K::AtLinearizes));
    let is_quantifier = cursor.document.program.functions.iter().all(|it| it.name != "forall");
    Some(match last.kind {
        K::ColonColon => {
            let owner = rest.last().and_then(|token| cursor.named_type(token));
            Place::FieldOf(owner.and_then(|ty| if let Type::Pointer(id) = ty { Some(id) } else { None }))
        }
        K::AtWrites | K::Comma if clause.is_some_and(|it| it.kind == K::AtWrites) => Place::Written,
        _ if clause.is_some_and(|it| it.kind == K::AtWrites) => Place::Clause,
        K::AtLinearizes => Place::Operation,
        K::OpenParen if clause.is_some_and(|it| it.kind == K::AtLinearizes) => Place::Key,
        K::Ident if clause.is_some_and(|it| it.kind == K::AtLinearizes) => Place::Nothing,
        K::AtStub => Place::Struct,
        K::AtSpread | K::AtUpdate | K::AtJoin => Place::Nothing,
        K::OpenBracket if ends_in(rest, "@spread") => Place::Flow,
        K::OpenBracket if ends_in(rest, "Path") => Place::Pointer,
        K::OpenParen if ends_in(rest, "forall") && is_quantifier => Place::Bound,
        K::Comma if is_last_of_path(cursor, rest) => Place::Struct,
        _ if in_relation(statement) => Place::Value(Setting::Spread),
        K::CloseParen if opening(rest).is_some_and(|open| ends_in_spread(&rest[..open])) => Place::Statement,
        _ => return None,
    })
}

/// Whether `tokens` end with the second argument of a `Path`.
fn is_last_of_path(cursor: &Cursor<'_>, tokens: &[Token]) -> bool {
    let Some(open) = opening(tokens) else { return false };
    let head = without_selector(&tokens[..open]);
    let is_separator = |at: usize| tokens[at].kind == K::Comma && opening(&tokens[..at]) == Some(open);
    head.len() < open
        && head.last().is_some_and(|it| cursor.text(it) == "Path")
        && (open..tokens.len()).any(is_separator)
}

fn has(tokens: &[Token], kind: K) -> bool {
    tokens.iter().any(|token| token.kind == kind)
}

fn ends_value(token: &Token) -> bool {
    matches!(
        token.kind,
        K::Ident | K::Number | K::Constant(_) | K::CloseParen | K::CloseBracket | K::CloseMultiset | K::DotDot
    )
}
