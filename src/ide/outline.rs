//! The declarations of a file, with the fields of its structs and the nodes of its graphs.

use super::Document;
use crate::diagnostic::Span;
use crate::syntax::TokenKind;
use crate::syntax::ast::{
    Declaration, Declarator, Definition, Function, Graph, GraphPart, Intent, Item, ItemKind, Parameter, Type,
};

pub struct Entry {
    /// Never blank.
    pub name: String,
    pub detail: String,
    pub kind: EntryKind,
    pub span: Span,
    /// Its name or keyword, within `span`.
    pub head: Span,
    pub children: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    Struct,
    Enum,
    Constant,
    Field,
    Global,
    Definition,
    Function,
    Graph,
    Node,
    Composition,
}

pub fn outline(document: &Document) -> Vec<Entry> {
    document.tree.items.iter().flat_map(|item| entries(document, item)).collect()
}

fn entries(document: &Document, item: &Item) -> Vec<Entry> {
    let source = &document.source;
    let keyword = document.tree.tokens[item.tokens.start].span;
    let named = |kind, head| Entry::new(source, kind, item.span, head);
    let names = |all: &[Span], between| all.iter().map(|it| it.text(source)).collect::<Vec<_>>().join(between);
    vec![match &item.kind {
        ItemKind::Globals(it) if it.is_constant() => return variables(source, EntryKind::Constant, it),
        ItemKind::Enum(it) => Entry {
            children: it.members.iter().map(|&it| Entry::new(source, EntryKind::Constant, it, it)).collect(),
            ..named(EntryKind::Enum, it.name)
        },
        ItemKind::Definition(it) => {
            Entry { detail: definition_header(source, it), ..named(EntryKind::Function, it.name) }
        }
        ItemKind::Globals(globals) => return variables(source, EntryKind::Global, globals),
        ItemKind::Struct(it) => Entry {
            children: it.fields.iter().flat_map(|fields| variables(source, EntryKind::Field, fields)).collect(),
            ..named(EntryKind::Struct, it.name)
        },
        ItemKind::Def(def) => {
            let mut entry = named(EntryKind::Definition, def.keyword);
            if !def.selectors.is_empty() {
                entry.name += &format!("[{}]", names(&def.selectors, ", "));
            }
            let monoid = || def.body.without_parens().span.text(source).to_owned();
            let detail = match &def.parameters[..] {
                [] => monoid(),
                [x, y] if y.ty.pointer => format!("{}, {}", spell(source, x.ty), spell(source, y.ty)),
                [node, ..] => spell(source, node.ty),
            };
            Entry { detail, ..entry }
        }
        ItemKind::Function(it) => Entry { detail: header(source, it), ..named(EntryKind::Function, it.name) },
        ItemKind::Graph(it) => graph(source, item.span, it),
        ItemKind::Compose(graphs) => Entry { name: names(graphs, " * "), ..named(EntryKind::Composition, keyword) },
        ItemKind::Unreadable(Intent::Function { name }) if is_name(document, *name) => {
            named(EntryKind::Function, *name)
        }
        ItemKind::Unreadable(Intent::Graph { name }) => named(EntryKind::Graph, name.unwrap_or(keyword)),
        ItemKind::Directive | ItemKind::Sequential | ItemKind::Unreadable(_) => return Vec::new(),
    }]
}

fn is_name(document: &Document, span: Span) -> bool {
    let tokens = &document.tree.tokens;
    tokens.binary_search_by_key(&span, |token| token.span).is_ok_and(|at| tokens[at].kind == TokenKind::Ident)
}

fn variables(source: &str, kind: EntryKind, declaration: &Declaration) -> Vec<Entry> {
    let entry = |Declarator { name, size, .. }: &Declarator| {
        let ghost = if declaration.is_ghost() { "ghost " } else { "" };
        let size = size.as_ref().map_or(String::new(), |size| format!("[{}]", size.span.text(source)));
        Entry {
            detail: format!("{ghost}{}{size}", spell(source, declaration.ty)),
            ..Entry::new(source, kind, *name, *name)
        }
    };
    declaration.names.iter().map(entry).collect()
}

fn graph(source: &str, span: Span, graph: &Graph) -> Entry {
    let mut entry = Entry::new(source, EntryKind::Graph, span, graph.name.unwrap_or(graph.keyword));
    for part in &graph.parts {
        match part {
            GraphPart::Title(text) => entry.detail = text.text(source).trim_matches(['"', '\'']).to_owned(),
            GraphPart::Node(node) => entry.children.push(Entry {
                detail: spell(source, node.ty),
                ..Entry::new(source, EntryKind::Node, node.span, node.name)
            }),
            _ => {}
        }
    }
    entry
}

/// `bool(Node* x, data_t k)`
pub(super) fn header(source: &str, function: &Function) -> String {
    let parameters: Vec<String> = function.parameters.iter().map(|it| parameter(source, it)).collect();
    format!("{}({})", results(source, function), parameters.join(", "))
}

/// `def bool(Node* x)`
pub(super) fn definition_header(source: &str, definition: &Definition) -> String {
    let parameters: Vec<String> = definition.parameters.iter().map(|it| parameter(source, it)).collect();
    format!("{}({})", definition_start(source, definition), parameters.join(", "))
}

/// What stands before its name.
pub(super) fn definition_start(source: &str, definition: &Definition) -> String {
    let bare = if definition.monoid.is_some() { "def @monoid" } else { "def" };
    definition.result.map_or(bare.to_owned(), |ty| format!("def {}", spell(source, ty)))
}

pub(super) fn results(source: &str, function: &Function) -> String {
    match &function.results.iter().map(|&ty| spell(source, ty)).collect::<Vec<_>>()[..] {
        [] => "void".to_owned(),
        [only] => only.clone(),
        several => format!("<{}>", several.join(", ")),
    }
}

pub(super) fn parameter(source: &str, parameter: &Parameter) -> String {
    format!(
        "{}{} {}",
        if parameter.ghost { "ghost " } else { "" },
        spell(source, parameter.ty),
        parameter.name.text(source)
    )
}

fn spell(source: &str, ty: Type) -> String {
    format!("{}{}", ty.name.text(source), if ty.pointer { "*" } else { "" })
}

impl Entry {
    fn new(source: &str, kind: EntryKind, span: Span, head: Span) -> Self {
        let name = Some(head.text(source).trim()).filter(|name| !name.is_empty()).unwrap_or("?").to_owned();
        Self { name, detail: String::new(), kind, span, head, children: Vec::new() }
    }
}
