//! Declared names: types, constants, fields, globals, flows, definitions, functions, graphs and variables.

use super::page::code;
use super::{Cursor, Hover, Page, definitions, updates};
use crate::diagnostic::Span;
use crate::ide::Subject;
use crate::program::{Declarations, Field, Role, Symbol, SymbolKind, Type};
use crate::syntax::ast::{ItemKind, StatementKind};

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let (span, symbol) = cursor.document.program.index.at(cursor.offset()).filter(|it| it.0 == cursor.token.span)?;
    let declarations = &cursor.document.program.declarations;
    let ghost = if symbol.ghost { "ghost " } else { "" };
    let typed = || Some(Page::of(format!("{ghost}{} {}", declarations.type_name(symbol.ty?), cursor.text())));
    let item = || Some(cursor.document.tree.item_at(symbol.span.start)?.1);
    let as_written = || Some(Page::of(cursor.document.one_line(item()?.span)));
    let page = match symbol.kind {
        SymbolKind::Struct => structure(cursor, symbol)?,
        SymbolKind::Enum => as_written()?,
        SymbolKind::Member => typed()?.text("A member of this enum:").code(cursor.document.one_line(item()?.span)),
        SymbolKind::Constant => constant(cursor, symbol)?,
        SymbolKind::Definition => {
            let page = as_written()?.text(match &item()?.kind {
                ItemKind::Definition(it) if it.result.is_some() => "A pure function. A use stands for its body.",
                ItemKind::Definition(it) if it.monoid.is_some() => "The sum of a monoid. A use stands for its body.",
                _ => "A named assertion. A use stands for its body.",
            });
            let defined = declarations.definitions.iter().filter(|it| it.span.covers(symbol.span));
            defined.filter_map(|it| it.monoid.as_ref()).fold(page, definitions::monoid)
        }
        SymbolKind::Field => field(cursor, symbol)?,
        SymbolKind::Global => {
            let fixed = declarations.globals.iter().any(|it| it.span == symbol.span && it.fixed_by.is_some());
            typed()?.text(if fixed { "A global that only `__init__` assigns." } else { "A global." })
        }
        SymbolKind::Flow => {
            let flow = declarations.flows.iter().find(|flow| flow.span == symbol.span)?;
            definitions::flow(Page::of(format!("def @flow[{}] {{ {} }}", cursor.text(), flow.monoid.name())), flow)
        }
        SymbolKind::Function => function(cursor, symbol)?,
        SymbolKind::Graph => updates::graph(cursor, cursor.analysis.item_at(symbol.span.start)?),
        SymbolKind::Variable(role) => variable(typed()?, cursor, symbol, role),
    };
    Some(Hover { span, page })
}

fn structure(cursor: &Cursor, symbol: &Symbol) -> Option<Page> {
    let declarations = &cursor.document.program.declarations;
    let (id, it) = declarations.structs.iter().enumerate().find(|(_, it)| it.span == symbol.span)?;
    let fields: String =
        it.fields.chunk_by(|a, b| a.span == b.span).map(|it| format!(" {};", declaration(declarations, it))).collect();
    Some(definitions::rely(Page::of(format!("struct {} {{{fields} }}", it.name)), cursor, Some(id)))
}

/// How one field is declared, or the `elements` of one array.
fn declaration(declarations: &Declarations, elements: &[Field]) -> String {
    let (first, ghost) = (&elements[0], if elements[0].ghost { "ghost " } else { "" });
    let size = if first.is_element() { format!("[{}]", elements.len()) } else { String::new() };
    format!("{ghost}{} {}{size}", declarations.type_name(first.ty), first.declared_name())
}

fn constant(cursor: &Cursor, symbol: &Symbol) -> Option<Page> {
    let (document, mut declarations) = (cursor.document, Vec::new());
    match &document.tree.item_at(symbol.span.start)?.1.kind {
        ItemKind::Globals(it) => declarations.push(&**it),
        ItemKind::Function(function) => function.body.walk(&mut |statement| {
            declarations.extend(if let StatementKind::Declare(it) = &*statement.kind { Some(it) } else { None })
        }),
        _ => {}
    }
    let mut declarators = declarations.into_iter().flat_map(|all| all.names.iter().map(|it| (all.ty, it)));
    let (ty, it) = declarators.find(|(_, it)| it.name == symbol.span)?;
    let [ty, value] = [ty.name, it.value.as_ref()?.span].map(|span| document.one_line(span));
    Some(Page::of(format!("const {ty} {} = {value}", cursor.text())))
}

fn field(cursor: &Cursor, symbol: &Symbol) -> Option<Page> {
    let (document, declarations) = (cursor.document, &cursor.document.program.declarations);
    let (owner, field) = declarations
        .structs
        .iter()
        .enumerate()
        .find_map(|(owner, it)| Some((owner, it.fields.iter().position(|field| field.span == symbol.span)?)))?;
    let generators = declarations.generators.iter().filter(|it| (it.owner, it.field) == (owner, field));
    let texts = generators.filter_map(|it| Some(document.one_line(document.tree.item_at(it.span.start)?.1.span)));
    let texts: Vec<String> = texts.collect();
    let idle = texts.is_empty() && symbol.ty.is_some_and(Type::is_pointer);
    let idle = if idle { " It has no generator, so it carries no flow." } else { "" };
    let elements = &declarations.structs[owner].fields[declarations.structs[owner].fields_named(cursor.text())?];
    let page = Page::of(declaration(declarations, elements))
        .text(format!("A field of {}.{idle}", code(&declarations.structs[owner].name)));
    Some(texts.into_iter().fold(page, Page::code))
}

fn function(cursor: &Cursor, symbol: &Symbol) -> Option<Page> {
    let (place, item) = cursor.document.tree.item_at(symbol.span.start)?;
    let ItemKind::Function(syntax) = &item.kind else { return None };
    let clauses = syntax.clause_spans();
    let lines: Vec<_> =
        [item.span.to(syntax.close)].into_iter().chain(clauses).map(|it| cursor.document.one_line(it)).collect();
    let page = Page::of(lines.join("\n    "));
    if symbol.span != cursor.token.span {
        let is_call = |span: Span| span.covers(cursor.token.span) && !syntax.inline;
        let page = updates::frames(page, cursor, is_call, "call");
        return Some(page.maybe(syntax.inline.then_some("Its body is expanded here.")).maybe(cursor.excuse()));
    }
    let item = cursor.analysis.items.iter().find(|it| it.place == place && matches!(it.subject, Subject::Function(_)));
    Some(match item {
        Some(item) => definitions::scope(updates::verdict(page, item), cursor),
        None => page.text("It is checked where it is called."),
    })
}

/// A variable that leads to no node of the proof.
fn variable(page: Page, cursor: &Cursor, symbol: &Symbol, role: Role) -> Page {
    let kind = match role {
        Role::Parameter => "A parameter.",
        Role::Result => "What the function returns.",
        Role::Local | Role::Temporary => "A local variable.",
        Role::Matched => "Bound by a points-to predicate; only assertions see it.",
        Role::Bound if symbol.ty == Some(Type::Nat) => return page.text("Stands for each index in turn."),
        Role::Bound => return page.text("Stands for each node that its `forall` or `Path` speaks of."),
        Role::Node => "A node of the graph.",
        Role::Symbol => "A symbol: an answer holds for all of its values that meet the constraints.",
    };
    let page = page.text(kind);
    let in_proof = cursor
        .document
        .tree
        .item_at(cursor.offset())
        .is_some_and(|(_, it)| !matches!(it.kind, ItemKind::Def(_) | ItemKind::Definition(_)));
    if !in_proof || !symbol.ty.is_some_and(Type::is_pointer) {
        return page;
    }
    let is_use = symbol.span != cursor.token.span && role != Role::Symbol;
    let unowned = (is_use && cursor.analysis.reaches(cursor.offset()))
        .then_some("It is not known to point to a node that the proof has named here.");
    page.maybe(cursor.excuse().or(unowned))
}
