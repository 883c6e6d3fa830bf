//! Signature help: for calls, for the built-in forms, and for the values of a points-to predicate.

use super::cursor::{Cursor, last_statement, open_braces, opening, without_selector};
use super::vocabulary::built_in;
use super::{Document, outline};
use crate::syntax::ast::ItemKind;
use crate::syntax::{Token, TokenKind as K};
use std::ops::Range;

pub struct Signature {
    pub label: String,
    /// Bytes of the label.
    pub parameters: Vec<Range<usize>>,
    /// Past the last parameter if there are too many arguments.
    pub active: usize,
    /// Plain text.
    pub documentation: String,
}

pub fn signature(document: &Document, offset: u32) -> Option<Signature> {
    let cursor = Cursor::new(document, offset)?;
    let mut tokens = last_statement(cursor.before);
    // Outside any block, the first parentheses declare parameters.
    let first = tokens.iter().position(|token| token.kind == K::OpenParen);
    let declaration = first.filter(|_| open_braces(cursor.before).is_empty());
    loop {
        let open = opening(tokens).filter(|&open| Some(open) != declaration)?;
        if let Some(signature) = of_callee(&cursor, &tokens[..open]).filter(|_| tokens[open].kind == K::OpenParen) {
            return Some(Signature { active: commas(&tokens[open..]), ..signature });
        }
        tokens = &tokens[..open];
    }
}

/// The signature of what `tokens` end with.
fn of_callee(cursor: &Cursor<'_>, tokens: &[Token]) -> Option<Signature> {
    let (Document { program, tree, source, .. }, (last, rest)) = (cursor.document, tokens.split_last()?);
    if last.kind == K::PointsTo {
        let (declarations, owner) = (&program.declarations, cursor.pointee(rest)?);
        let flows = declarations.flows.iter().map(|flow| format!("{} _flow{}", flow.monoid.name(), flow.selector()));
        let fields = declarations.structs[owner].fields.iter();
        let fields = fields.map(|field| format!("{} {}", declarations.type_name(field.ty), field.name));
        let meaning = "Owns the node, and gives its flow and fields. `_` is anything, and a new name is bound.";
        return Some(Signature::new(
            format!("{} |-> ", declarations.structs[owner].name),
            flows.chain(fields),
            meaning,
        ));
    }
    let head = without_selector(tokens).len().checked_sub(1)?;
    let spelt: String = tokens[head..].iter().map(|token| cursor.text(token)).collect();
    if tokens[head].kind == K::AtSpread {
        let meaning = "How the flow `m` of any node outside the footprint relates to `old(m)`.";
        return Some(Signature::new(spelt, ["relation".to_owned()].into_iter(), meaning));
    }
    if last.kind == K::CloseBracket {
        let it = built_in("Path").filter(|it| it.name == cursor.text(&tokens[head]))?;
        return Some(Signature::new(spelt, it.parameters.iter().map(|&it| it.to_owned()), it.meaning));
    }
    let name = cursor.text(last);
    let one_line = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some(it) = cursor.document.definitions().find(|it| it.name.text(source) == name) {
        let parameters = it.parameters.iter().map(|parameter| outline::parameter(source, parameter));
        let head = format!("{} {name}", outline::definition_start(source, it));
        return Some(Signature::new(head, parameters, &one_line(it.body.span.text(source))));
    }
    let Some(function) = program.functions.iter().find(|function| function.name == name) else {
        let it = built_in(name)?;
        return Some(Signature::new(name.to_owned(), it.parameters.iter().map(|&it| it.to_owned()), it.meaning));
    };
    let ItemKind::Function(syntax) = &tree.items[function.item].kind else { return None };
    let clauses = syntax.clause_spans().into_iter().map(|clause| one_line(clause.text(source)));
    let parameters = syntax.parameters.iter().map(|parameter| outline::parameter(source, parameter));
    let head = format!("{} {name}", outline::results(source, syntax));
    Some(Signature::new(head, parameters, &clauses.collect::<Vec<_>>().join("\n")))
}

/// The commas directly inside the parenthesis that starts `tokens`.
fn commas(tokens: &[Token]) -> usize {
    let (mut open, mut count) = (Vec::new(), 0);
    for pair in tokens.windows(2) {
        match (pair[0].kind, pair[1].kind) {
            (_, kind @ (K::OpenParen | K::OpenBracket | K::OpenMultiset))
            | (K::OpenParen | K::Comma, kind @ K::Less) => open.push(kind),
            (_, K::CloseParen | K::CloseBracket | K::CloseMultiset) => drop(open.pop()),
            (_, K::Greater) => drop(open.pop_if(|kind| *kind == K::Less)),
            (_, K::Comma) if open.is_empty() => count += 1,
            _ => {}
        }
    }
    count
}

impl Signature {
    fn new(head: String, parameters: impl Iterator<Item = String>, documentation: &str) -> Self {
        let mut label = head + "(";
        let ranges = parameters.enumerate().map(|(place, parameter)| {
            label.extend([if place == 0 { "" } else { ", " }, &parameter]);
            label.len() - parameter.len()..label.len()
        });
        Self { parameters: ranges.collect(), label: label + ")", active: 0, documentation: documentation.to_owned() }
    }
}
