//! What each word of a file is, for semantic highlighting.

use super::Document;
use super::cursor::in_relation;
use super::vocabulary::{TYPES, built_in, is_result};
use crate::diagnostic::Span;
use crate::flow::MONOIDS;
use crate::program::{OperationKind, Role, SymbolKind};
use crate::syntax::{Token, TokenKind as K};

/// A piece of one line.
#[derive(Clone, Copy)]
pub struct Word {
    pub span: Span,
    pub class: Class,
    pub defines: bool,
    /// Whether no statement can assign it.
    pub constant: bool,
    pub global: bool,
    pub built_in: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Struct,
    Type,
    Field,
    /// A flow of a product, or a member of an enum.
    Member,
    Function,
    Graph,
    Parameter,
    Variable,
    Keyword,
    Number,
    Text,
    Comment,
    Operator,
}

/// The names that overlap `span`, in source order. With `lexical`, also what a grammar alone could tell.
pub fn classify(document: &Document, span: Span, lexical: bool) -> Vec<Word> {
    let overlaps = |other: Span| other.start < span.end && span.start < other.end;
    let tokens = document.tree.tokens.iter().enumerate().filter(|(_, token)| overlaps(token.span));
    let classified = tokens.filter_map(|(place, token)| match token.kind {
        K::Ident if place > 0 && document.tree.tokens[place - 1].kind == K::Hash => {
            lexical.then(|| Word::new(token.span, Class::Keyword))
        }
        K::Ident => declared(document, token.span).or_else(|| predefined(document, place)),
        _ => other(&document.source, token).filter(|_| lexical),
    });
    let mut words: Vec<Word> = classified.collect();
    for &comment in document.tree.comments.iter().filter(|&&comment| lexical && overlaps(comment)) {
        let mut start = comment.start as usize;
        for line in comment.text(&document.source).split(['\r', '\n']) {
            words.extend((!line.is_empty()).then(|| Word::new(Span::new(start, start + line.len()), Class::Comment)));
            start += line.len() + 1;
        }
    }
    words.sort_by_key(|word| word.span);
    words
}

fn declared(document: &Document, span: Span) -> Option<Word> {
    let (_, symbol) = document.program.index.at(span.start).filter(|(found, _)| *found == span)?;
    let class = match symbol.kind {
        SymbolKind::Struct => Class::Struct,
        SymbolKind::Enum => Class::Type,
        SymbolKind::Field => Class::Field,
        SymbolKind::Flow | SymbolKind::Member => Class::Member,
        SymbolKind::Function | SymbolKind::Definition => Class::Function,
        SymbolKind::Graph => Class::Graph,
        SymbolKind::Variable(Role::Parameter) => Class::Parameter,
        SymbolKind::Variable(_) | SymbolKind::Global | SymbolKind::Constant => Class::Variable,
    };
    Some(Word {
        defines: symbol.span == span,
        constant: matches!(
            symbol.kind,
            SymbolKind::Constant | SymbolKind::Variable(Role::Matched | Role::Bound | Role::Symbol)
        ),
        global: symbol.kind == SymbolKind::Global,
        ..Word::new(span, class)
    })
}

fn predefined(document: &Document, place: usize) -> Option<Word> {
    let tokens = &document.tree.tokens;
    let (span, before) = (tokens[place].span, place.checked_sub(1).map(|at| tokens[at].kind));
    let (name, after) = (span.text(&document.source), tokens.get(place + 1).map(|token| token.kind));
    let class = match (before, after) {
        (Some(K::Arrow), _) => matches!(name, "_flow" | "_inflow").then_some(Class::Field)?,
        (Some(K::AtLinearizes), _) => {
            OperationKind::ALL.iter().any(|it| it.name() == name).then_some(Class::Keyword)?
        }
        (_, Some(K::OpenParen)) => built_in(name).map(|_| Class::Function)?,
        (_, Some(K::OpenBracket)) if name == "Path" => Class::Function,
        (Some(K::AtWrites), _) if name == "nothing" => Class::Keyword,
        _ if name == "m" && in_relation(&tokens[..place]) => Class::Variable,
        _ if name == "Contents" && document.program.declarations.search_structure => Class::Variable,
        _ if TYPES.contains(&name) || name == "flow_t" => Class::Type,
        (Some(K::OpenBrace), Some(K::CloseBrace)) if MONOIDS.iter().any(|it| it.name() == name) => Class::Type,
        _ => is_result(name).then_some(Class::Variable)?,
    };
    Some(Word { built_in: true, constant: matches!(class, Class::Field | Class::Variable), ..Word::new(span, class) })
}

fn other(source: &str, token: &Token) -> Option<Word> {
    let class = match token.kind {
        K::Constant(_) => {
            return Some(Word { constant: true, built_in: true, ..Word::new(token.span, Class::Variable) });
        }
        K::Number => Class::Number,
        K::Text => Class::Text,
        K::Unknown | K::AtUnknown => return None,
        _ => match token.span.text(source).chars().next()? {
            '(' | ')' | '[' | ']' | '{' | '}' | ',' | ';' | '#' => return None,
            '@' | '_' | 'a'..='z' | 'A'..='Z' => Class::Keyword,
            _ => Class::Operator,
        },
    };
    Some(Word::new(token.span, class))
}

impl Word {
    fn new(span: Span, class: Class) -> Self {
        Self { span, class, defines: false, constant: false, global: false, built_in: false }
    }
}
