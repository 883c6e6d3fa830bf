//! Completion: the words that may stand at a cursor, the likeliest first.

mod place;
mod templates;

use super::Document;
use super::cursor::Cursor;
use super::vocabulary::{TYPES, built_in};
use crate::diagnostic::Span;
use crate::flow::MONOIDS;
use crate::program::{Declarations, Field, OperationKind, StructId, Type};
use crate::syntax::ast::ItemKind;
use crate::syntax::{DIRECTIVES, Dialect, Token, TokenKind, starts_dialect};
use CompletionKind as Kind;
use place::{Place, Setting};
use templates::Template;

pub struct Completions {
    /// What an item replaces: the word at the cursor, up to the cursor.
    pub span: Span,
    /// Whether the cursor follows a `->`, a `::` or a `.` that selects something.
    pub selects: bool,
    pub items: Vec<Completion>,
}

pub struct Completion {
    pub label: String,
    pub kind: CompletionKind,
    pub detail: String,
    /// What to insert in place of the label, with tab stops as in TextMate.
    pub snippet: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CompletionKind {
    Field,
    Flow,
    Variable,
    Function,
    Graph,
    Type,
    Constant,
    Keyword,
    Snippet,
}

pub fn complete(document: &Document, offset: u32) -> Completions {
    let Some(cursor) = Cursor::new(document, offset) else {
        let nothing = Completions { span: Span::empty(offset), selects: false, items: Vec::new() };
        return in_quotes(document, offset).unwrap_or(nothing);
    };
    let (place, span) = (place::place(&cursor), Span { start: cursor.word.start, end: offset });
    let mut list = List { cursor: &cursor, declarations: &document.program.declarations, items: Vec::new() };
    list.fill(place);
    // A word that starts with `@` can only become an annotation.
    list.items.retain(|item| item.label.starts_with('@') || !span.text(&document.source).starts_with('@'));
    Completions {
        span,
        selects: matches!(place, Place::Member(..) | Place::FieldOf(_) | Place::Flow),
        items: list.items,
    }
}

/// The dialects, for a cursor between the quotes of a `#dialect`.
fn in_quotes(document: &Document, offset: u32) -> Option<Completions> {
    let tokens = &document.tree.tokens[document.tree.item_at(offset)?.1.tokens.clone()];
    let text = tokens.get(2).filter(|it| it.kind == TokenKind::Text && starts_dialect(&document.source, tokens))?.span;
    let items = Dialect::ALL.map(|dialect| Completion {
        label: dialect.name().to_owned(),
        kind: Kind::Constant,
        detail: String::new(),
        snippet: None,
    });
    let span = Span { start: text.start + 1, end: offset };
    (text.start < offset && offset < text.end).then(|| Completions { span, selects: false, items: items.into() })
}

struct List<'a> {
    cursor: &'a Cursor<'a>,
    declarations: &'a Declarations,
    items: Vec<Completion>,
}

impl<'a> List<'a> {
    fn fill(&mut self, place: Place) {
        match place {
            Place::Nothing => {}
            Place::Item => {
                self.templates(templates::ITEMS);
                if self.declarations.search_structure && !self.declarations.sequential {
                    self.words(&["#sequential"], Kind::Keyword);
                }
                self.types();
            }
            Place::Directive => self.words(&DIRECTIVES, Kind::Keyword),
            Place::Dialect => {
                Dialect::ALL.iter().for_each(|dialect| self.add(&format!("\"{}\"", dialect.name()), Kind::Constant, ""))
            }
            Place::Definition => {
                self.templates(templates::DEFINITIONS);
                self.types();
            }
            Place::Type => self.types(),
            Place::Field => {
                self.types();
                self.words(&["ghost"], Kind::Keyword);
            }
            Place::Bound => {
                self.structs();
                self.words(&["nat"], Kind::Type);
            }
            Place::Counter => {
                self.types();
                self.variables(Setting::Code);
            }
            Place::Member(owner, setting) => self.members(owner, setting),
            Place::Pointer => self.fields(None, |field| field.ty.is_pointer()),
            Place::GivenField(owner) => self.given_fields(owner),
            Place::Flow => {
                for flow in &self.declarations.flows {
                    flow.name.iter().for_each(|name| self.add(name, Kind::Flow, flow.monoid.name()));
                }
            }
            Place::Monoid => {
                let own = self.declarations.definitions.iter().filter_map(|it| it.monoid.as_ref());
                own.chain(&MONOIDS).for_each(|monoid| self.add(monoid.name(), Kind::Type, ""));
            }
            Place::Sharing => self.words(&["shared", "local", "pairwise"], Kind::Keyword),
            Place::Acyclicity => self.words(&["physical", "effective", "none"], Kind::Keyword),
            Place::Struct => self.structs(),
            Place::FieldOf(owner) => self.fields(owner, |_| true),
            Place::Written => {
                self.fields(None, |_| true);
                for global in &self.declarations.globals {
                    self.add(&global.name, Kind::Variable, &self.declarations.type_name(global.ty));
                }
                self.words(&["malloc", "nothing"], Kind::Keyword);
                self.structs();
            }
            Place::Graph => {
                for graph in &self.cursor.document.program.graphs {
                    graph.name.iter().for_each(|(name, _)| self.add(name, Kind::Graph, ""));
                }
            }
            Place::Clause => {
                self.templates(templates::CLAUSES);
                if self.declarations.search_structure {
                    self.templates(templates::OPERATION_CLAUSES);
                }
            }
            Place::Operation => {
                let key = self.keys().first().copied().unwrap_or("key");
                OperationKind::ALL.iter().for_each(|kind| self.call(kind.name(), &[key], ""));
            }
            Place::Key => self.keys().into_iter().for_each(|key| self.add(key, Kind::Variable, "data_t")),
            Place::LoopClause => self.templates(templates::LOOP_CLAUSES),
            Place::Statement => {
                self.variables(Setting::Code);
                self.functions();
                self.templates(templates::STATEMENTS);
                self.built_ins(&["assume", "assert", "CAS", "__lock__", "__unlock__"]);
                if self.cursor.document.tree.dialect == Dialect::Plankton {
                    self.built_ins(&["assertFlow", "assumeFlow"]);
                }
                self.types();
            }
            Place::GraphPart => self.templates(templates::GRAPH_PARTS),
            Place::NodePart => self.templates(templates::NODE_PARTS),
            Place::Value(setting) => self.values(setting),
        }
    }

    fn values(&mut self, setting: Setting) {
        use Setting::{
            Annotation, Code, Definition, Ensures, Generator, GraphAssertion, GraphValue, Rely, Requires, Spread,
        };
        if setting == Setting::Constant {
            self.constants();
            return self.words(&["true", "false", "MIN", "MAX"], Kind::Constant);
        }
        if setting == Spread {
            self.add("m", Kind::Variable, "The flow after the update.");
            self.add("old(m)", Kind::Variable, "The flow before the update.");
        }
        self.variables(setting);
        let results = if setting == Ensures { self.cursor.results(self.cursor.item) } else { Vec::new() };
        for (place, &ty) in results.iter().enumerate() {
            let name = if results.len() == 1 { "result".to_owned() } else { format!("result{}", place + 1) };
            self.add(&name, Kind::Variable, &self.declarations.type_name(ty));
        }
        self.constants();
        self.definitions(matches!(setting, Requires | Ensures | Annotation | Definition));
        if matches!(setting, Requires | Ensures | Annotation | Definition) {
            self.built_ins(&["Obj", "Fresh", "Shared"]);
            self.add("Obj(..)", Kind::Function, "Owns all other shared nodes.");
            self.quantifiers();
        } else if self.declarations.structs.iter().flat_map(|it| &it.fields).any(Field::is_element) {
            self.built_in_snippet(templates::RANGE);
        }
        let is_set = self.declarations.search_structure;
        if matches!(setting, Ensures | Annotation | Definition) && (is_set || self.declarations.is_concurrent()) {
            self.built_ins(&["once"]);
        }
        if matches!(setting, Requires | Ensures | Annotation | Definition) && is_set {
            self.add("Contents", Kind::Variable, "The keys in the set.");
        }
        if matches!(setting, Ensures | Annotation | Definition | Rely | GraphAssertion) {
            self.built_ins(&["old"]);
        }
        if setting == Code {
            self.functions();
            self.built_ins(&["CAS"]);
            self.words(&["malloc"], Kind::Keyword);
        }
        self.built_ins(&["min", "max"]);
        self.words(&["NULL", "true", "false", "MIN", "MAX", "UNLOCKED"], Kind::Constant);
        if setting != Code {
            self.words(&["INF", "ZERO"], Kind::Constant);
        }
        if !matches!(setting, Generator | GraphValue | GraphAssertion) {
            self.words(&["SELF"], Kind::Constant);
        }
    }

    fn variables(&mut self, setting: Setting) {
        let is_global = |name: &str| self.declarations.globals.iter().any(|global| global.name == name);
        for variable in self.cursor.variables() {
            if !(variable.ghost && setting == Setting::Code
                || matches!(setting, Setting::Generator | Setting::Spread) && is_global(variable.name)
                || setting == Setting::Spread && variable.name == "m")
            {
                self.add(variable.name, Kind::Variable, &self.declarations.type_name(variable.ty));
            }
        }
    }

    /// The parameters that could be the key of an operation.
    fn keys(&self) -> Vec<&'a str> {
        let is_key =
            |pair: &&[Token]| self.cursor.named_type(&pair[0]) == Some(Type::Data) && pair[1].kind == TokenKind::Ident;
        self.cursor.before.windows(2).filter(is_key).map(|pair| self.cursor.text(&pair[1])).collect()
    }

    fn members(&mut self, owner: Option<StructId>, setting: Setting) {
        if setting == Setting::Spread {
            return;
        }
        self.fields(owner, |_| true);
        let names: &[&str] = match setting {
            Setting::Code | Setting::Generator | Setting::GraphValue => &[],
            Setting::NodeInvariant | Setting::Rely => &["_flow"],
            _ => &["_flow", "_inflow"],
        };
        let flows = &self.declarations.flows;
        for (name, flow) in names.iter().flat_map(|name| flows.iter().map(move |flow| (name, flow))) {
            let selector = if flows.len() > 1 { flow.selector() } else { String::new() };
            self.add(&format!("{name}{selector}"), Kind::Flow, flow.monoid.name());
        }
    }

    /// The fields of `owner`, or of every struct if it is unknown.
    fn fields(&mut self, owner: Option<StructId>, wanted: fn(&Field) -> bool) {
        let structs = self.declarations.structs.iter().enumerate().filter(|(id, _)| owner.is_none_or(|it| it == *id));
        let mut seen = rustc_hash::FxHashSet::default();
        for field in structs.flat_map(|(_, it)| &it.fields).filter(|it| wanted(it) && seen.insert(it.declared_name())) {
            let ty = self.declarations.type_name(field.ty);
            self.add(field.declared_name(), Kind::Field, &if field.is_element() { ty + "[]" } else { ty });
        }
    }

    fn given_fields(&mut self, owner: Option<StructId>) {
        self.fields(owner, |_| true);
        if !self.is_followed_by(':') {
            for it in &mut self.items {
                let (ty, index) = it.detail.strip_suffix("[]").map_or((&it.detail[..], ""), |ty| (ty, "[${1:0}]"));
                it.snippet = Some(format!("{}{index} : {ty} = $0;", it.label));
            }
        }
    }

    fn functions(&mut self) {
        let Document { program, tree, source, .. } = self.cursor.document;
        for function in program.functions.iter().filter(|function| !function.is_init()) {
            let ItemKind::Function(syntax) = &tree.items[function.item].kind else { continue };
            let parameters: Vec<&str> = syntax.parameters.iter().map(|it| it.name.text(source)).collect();
            self.call(&function.name, &parameters, &super::outline::header(source, syntax));
        }
    }

    fn built_ins(&mut self, names: &[&str]) {
        names.iter().filter_map(|name| built_in(name)).for_each(|it| self.call(it.name, it.parameters, it.meaning));
    }

    fn quantifiers(&mut self) {
        let node = self.declarations.structs.first().map_or("Node", |it| &it.name);
        for (name, snippet) in templates::QUANTIFIERS {
            self.built_in_snippet((name, &snippet.replace("NODE", node)));
        }
    }

    fn built_in_snippet(&mut self, (name, snippet): (&str, &str)) {
        let snippet = (!self.is_followed_by('(') && !self.is_followed_by('[')).then(|| snippet.to_owned());
        let detail = built_in(name).map_or("", |it| it.meaning).to_owned();
        self.items.push(Completion { label: name.to_owned(), kind: Kind::Function, detail, snippet });
    }

    fn constants(&mut self) {
        for (name, ty) in self.cursor.document.constants() {
            self.add(name, Kind::Constant, &self.declarations.type_name(ty));
        }
    }

    /// The pure functions, and `with_assertions` the named assertions too.
    fn definitions(&mut self, with_assertions: bool) {
        let (document, source) = (self.cursor.document, &self.cursor.document.source);
        for it in document.definitions().filter(|it| with_assertions || it.result.is_some() || it.monoid.is_some()) {
            let parameters: Vec<&str> = it.parameters.iter().map(|it| it.name.text(source)).collect();
            self.call(it.name.text(source), &parameters, &super::outline::definition_header(source, it));
        }
    }

    fn call(&mut self, name: &str, parameters: &[&str], detail: &str) {
        let stops: Vec<String> = parameters.iter().zip(1..).map(|(name, stop)| format!("${{{stop}:{name}}}")).collect();
        let snippet = (!self.is_followed_by('(')).then(|| format!("{name}({})", stops.join(", ")));
        self.items.push(Completion {
            label: name.to_owned(),
            kind: Kind::Function,
            detail: detail.to_owned(),
            snippet,
        });
    }

    fn structs(&mut self) {
        self.declarations.structs.iter().for_each(|it| self.add(&it.name, Kind::Type, "struct"));
    }

    fn types(&mut self) {
        self.structs();
        self.declarations.enums.iter().for_each(|it| self.add(&it.name, Kind::Type, "enum"));
        self.words(&TYPES, Kind::Type);
        if self.cursor.before.get(1).is_some_and(|token| self.cursor.text(token) == "@edge") {
            self.words(&["flow_t"], Kind::Type);
        }
    }

    fn templates(&mut self, templates: &[Template]) {
        let node = self.declarations.structs.first().map_or("Node", |it| &it.name);
        for &(keyword, detail, snippet) in templates {
            self.add(keyword, Kind::Keyword, "");
            if !snippet.is_empty() {
                let (label, snippet) = (format!("{keyword} …"), Some(snippet.replace("NODE", node)));
                self.items.push(Completion { label, kind: Kind::Snippet, detail: detail.to_owned(), snippet });
            }
        }
    }

    fn words(&mut self, words: &[&str], kind: Kind) {
        words.iter().for_each(|word| self.add(word, kind, ""));
    }

    fn add(&mut self, label: &str, kind: Kind, detail: &str) {
        self.items.push(Completion { label: label.to_owned(), kind, detail: detail.to_owned(), snippet: None });
    }

    fn is_followed_by(&self, next: char) -> bool {
        let rest = self.cursor.document.source.get(self.cursor.word.end as usize..).unwrap_or_default();
        rest.trim_start_matches([' ', '\t']).starts_with(next)
    }
}
