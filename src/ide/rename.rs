//! Renaming. It is refused, with the reason, unless every name in the file keeps its meaning.

use super::Document;
use super::navigation::{composed_with, occurrences};
use super::vocabulary::{TYPES, UNRESERVED, built_in, is_result};
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Symbol, SymbolKind};
use crate::syntax::{self, TokenKind};

/// The name at `offset`, if it can be renamed.
pub fn prepare_rename(document: &Document, offset: u32) -> Result<Span, String> {
    subject(document, offset).map(|(span, _)| span)
}

/// The spans that `name` must replace, in source order.
pub fn rename(document: &Document, offset: u32, name: &str) -> Result<Vec<Span>, String> {
    let (_, symbol) = subject(document, offset)?;
    let spans: Vec<Span> = occurrences(document, offset).iter().map(|occurrence| occurrence.span).collect();
    let old = symbol.span.text(&document.source);
    if name == old {
        return Ok(spans);
    }
    admit(name, symbol.kind)?;
    let uses = &document.program.index.uses;
    let is_member = matches!(symbol.kind, SymbolKind::Field | SymbolKind::Global);
    if let Some(pair) = uses.windows(2).find(|pair| pair[0].0 == pair[1].0 && spans.contains(&pair[0].0) && is_member) {
        let line = document.lines.line(pair[0].0.start) + 1;
        return Err(format!(
            "The `@writes` in line {line} means more than one `{old}`. Write `Type::{old}` there first."
        ));
    }
    let graphs = composed_with(document, symbol, None);
    let taken = graphs.iter().flat_map(|graph| &graph.variables).any(|variable| variable.name == name);
    if taken || !keeps_meaning(document, &spans, name) {
        return Err(format!("`{name}` already means something where `{old}` is used."));
    }
    Ok(spans)
}

fn subject(document: &Document, offset: u32) -> Result<(Span, &Symbol), String> {
    let Document { program, source, tree, lines, .. } = document;
    let (span, symbol) = program.index.at(offset).ok_or("There is no name here that this file declares.")?;
    let name = span.text(source);
    if symbol.kind == SymbolKind::Function && name == "__init__" {
        return Err("`__init__` has a fixed meaning, so it keeps its name.".to_owned());
    }
    // Where there is an error, a name may be left unresolved, and the rename would miss it.
    let reach = symbol.scope.filter(|_| matches!(symbol.kind, SymbolKind::Variable(_)));
    let in_doubt = |at: Span| {
        let item = tree.item_at(at.start).map(|(_, item)| item);
        let faulty =
            item.is_some_and(|it| it.broken || errors(document).any(|error| it.span.touches(error.span.start)));
        faulty || program.declarations.broken
    };
    let missed = tree.tokens.iter().map(|token| token.span).find(|&at| {
        at.text(source) == name
            && reach.is_none_or(|reach| reach.covers(at))
            && program.index.at(at.start).is_none_or(|(found, _)| found != at)
            && in_doubt(at)
    });
    match missed.map(|at| lines.line(at.start) + 1) {
        Some(line) => Err(format!("An error hides what `{name}` means in line {line}. Correct it first.")),
        None => Ok((span, symbol)),
    }
}

fn admit(name: &str, kind: SymbolKind) -> Result<(), String> {
    if !matches!(syntax::parse(name).tokens[..], [it] if it.kind == TokenKind::Ident && it.span.text(name) == name) {
        return Err(format!("`{name}` is no name: use letters, digits and `_`, with no digit first, and no keyword."));
    }
    let reserved = match kind {
        SymbolKind::Function | SymbolKind::Definition => {
            name == "__init__" || built_in(name).is_some() && !UNRESERVED.contains(&name)
        }
        SymbolKind::Global | SymbolKind::Constant | SymbolKind::Member | SymbolKind::Variable(_) => {
            name == "_" || is_result(name)
        }
        _ => false,
    };
    if reserved || TYPES.contains(&name) && name != "multiset" || matches!(name, "flow_t" | "_flow" | "_inflow") {
        return Err(format!("`{name}` has a fixed meaning."));
    }
    Ok(())
}

/// Whether the renamed text has the same errors, and each of its names the same definition.
fn keeps_meaning(document: &Document, spans: &[Span], name: &str) -> bool {
    let (mut source, mut done) = (String::new(), 0);
    for span in spans {
        source.extend([&document.source[done..span.start as usize], name]);
        done = span.end as usize;
    }
    let renamed = Document::with_ending(source + &document.source[done..], document.ending, true);
    let codes = |document| errors(document).map(|error| error.code);
    bindings(document).eq(bindings(&renamed)) && codes(document).eq(codes(&renamed))
}

/// Each name with its definition, as positions in the list of tokens.
fn bindings(document: &Document) -> impl Iterator<Item = [usize; 2]> {
    let place = |span: Span| document.tree.tokens.partition_point(|token| token.span.start < span.start);
    document.program.index.uses.iter().map(move |&(name, definition)| [place(name), place(definition)])
}

fn errors(document: &Document) -> impl Iterator<Item = &Diagnostic> {
    document.tree.diagnostics.iter().chain(&document.program.diagnostics).filter(|it| it.is_error())
}
