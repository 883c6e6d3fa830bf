//! The state of name resolution: what is in scope, and what has gone wrong.

use super::expansion::Expansion;
use super::predicates::Template;
use super::reuse::Stock;
use super::{Declarations, FlowId, FunctionId, GlobalId, Index, Role, Statement, StructId, Symbol, SymbolKind};
use super::{EnumType, Expr, Type, Variable, VariableId};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::spelling;
use crate::syntax::{Dialect, ast};
use rustc_hash::{FxHashMap, FxHashSet};

/// Errors that get a suggestion. Each looks at all known names.
const MOST_SUGGESTIONS: usize = 100;

/// An error that has been reported. What contains it fails without a second one.
pub struct Reported;

pub type Resolved<T> = Result<T, Reported>;

/// Where an expression stands, which decides what it may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Context {
    Code,
    Requires,
    Ensures,
    /// An `@assert` or a loop invariant.
    Annotation,
    Generator,
    NodeInvariant,
    Rely,
    /// The relation of a `@spread`.
    Spread,
    /// The body of a definition, on its own. What it may use is decided at each use.
    Definition,
    /// The value of a global constant, or the size of an array.
    Constant,
    /// A field value or an inflow of a graph.
    GraphValue,
    GraphConstraint,
    GraphAssertion,
}

#[derive(PartialEq, Eq)]
pub struct Signature {
    pub inline: bool,
    pub parameters: Vec<Type>,
    /// For each parameter.
    pub ghosts: Vec<bool>,
    pub results: Vec<Type>,
}

/// What a name inside an item stands for.
#[derive(Clone)]
pub enum Meaning {
    Variable(VariableId),
    /// A local constant, an index or an argument, with the name in its declaration. Each use is a copy of the value.
    Value(Span, Box<Expr>),
    /// Its declaration has an error.
    Broken,
}

/// The names inside an item.
#[derive(Default)]
pub struct Scopes<'s> {
    pub names: FxHashMap<&'s str, Meaning>,
    /// The names of the open scopes, in order, each with what it hides.
    bound: Vec<(&'s str, Option<Meaning>)>,
    /// Where the innermost scope starts in `bound`, and where it ends in the text.
    innermost: (usize, u32),
}

pub struct Resolver<'s> {
    pub source: &'s str,
    pub dialect: Dialect,
    pub declarations: Declarations,
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
    pub indexed: bool,
    pub structs: FxHashMap<&'s str, StructId>,
    pub enums: FxHashMap<&'s str, EnumType>,
    pub globals: FxHashMap<&'s str, GlobalId>,
    /// The global constants and the members of enums, each with its name. One with an error has no value.
    pub constants: FxHashMap<&'s str, (Span, Option<Expr>)>,
    pub definitions: FxHashMap<&'s str, Template<'s>>,
    pub functions: FxHashMap<&'s str, (FunctionId, Span)>,
    /// `None` where the signature has an error.
    pub signatures: Vec<Option<Signature>>,
    pub stock: Option<Stock>,

    /// Whether the item has a syntax error, which other errors would only echo.
    quiet: bool,
    /// Whether a `@flow` has an error, so that the types of flow values are a guess.
    pub unknown_flow: bool,
    /// Whether the item has an error.
    pub failed: bool,
    pub context: Context,
    /// The flow that `ZERO` belongs to, if the context has one.
    pub flow: Option<FlowId>,
    pub variables: Vec<Variable>,
    pub ghosts: FxHashSet<VariableId>,
    pub scopes: Scopes<'s>,
    pub expansion: Expansion,
    item_start: u32,
    /// The statements that must run before the expression at hand, where it may have effects.
    pub prelude: Option<Vec<Statement>>,
    pub loops: usize,
    /// Whether the statement at hand is inside an `@update`.
    pub in_update: bool,
    pub results: Vec<Type>,
}

impl<'s> Resolver<'s> {
    pub fn new(source: &'s str, dialect: Dialect, indexed: bool) -> Self {
        Self {
            source,
            dialect,
            declarations: Declarations::default(),
            diagnostics: Vec::new(),
            index: Index::default(),
            indexed,
            structs: FxHashMap::default(),
            enums: FxHashMap::default(),
            globals: FxHashMap::default(),
            constants: FxHashMap::default(),
            definitions: FxHashMap::default(),
            functions: FxHashMap::default(),
            signatures: Vec::new(),
            stock: None,
            quiet: false,
            unknown_flow: false,
            failed: false,
            context: Context::Code,
            flow: None,
            variables: Vec::new(),
            ghosts: FxHashSet::default(),
            scopes: Scopes::default(),
            expansion: Expansion::default(),
            item_start: 0,
            prelude: None,
            loops: 0,
            in_update: false,
            results: Vec::new(),
        }
    }

    pub fn start(&mut self, item: &ast::Item) {
        (self.quiet, self.failed) = (item.broken, item.broken);
        (self.flow, self.scopes.innermost, self.item_start) = (None, (0, item.span.end), item.span.start);
        self.variables.clear();
        self.ghosts.clear();
        self.scopes.names.clear();
        self.scopes.bound.clear();
        self.expansion = Expansion::default();
    }

    pub fn text(&self, span: Span) -> &'s str {
        span.text(self.source)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.failed = true;
        let echoes_flow = self.unknown_flow && matches!(diagnostic.code, Code::Type | Code::Generator);
        let diagnostic = self.expansion.at_use(diagnostic);
        // The instances of one text have the same faults.
        if !self.quiet && !echoes_flow && self.diagnostics.last() != Some(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
        Reported
    }

    pub fn mistyped(&mut self, span: Span, message: impl Into<String>) -> Reported {
        self.report(Diagnostic::new(Code::Type, span, message))
    }

    /// Fails for a fault that has been reported elsewhere.
    pub fn echo(&mut self) -> Reported {
        self.failed = true;
        Reported
    }

    /// Reports that the name at `span` is none of those `known`.
    pub fn unknown(&mut self, span: Span, message: String, known: impl FnOnce(&Self) -> Vec<String>) -> Reported {
        let known = if self.diagnostics.len() < MOST_SUGGESTIONS { known(self) } else { Vec::new() };
        let near = spelling::nearest(self.text(span), known.iter().map(String::as_str));
        let error = Diagnostic::new(Code::Name, span, message);
        self.report(match self.text(span) {
            "emp" => error.help("the assertion that owns nothing is `true`"),
            "free" => error.help("nodes are never freed: just stop pointing to one"),
            _ => spelling::suggest(error, near),
        })
    }

    /// Like [`Self::unknown`], for a name that a declaration with an error may have been meant to declare.
    pub fn undeclared(&mut self, span: Span, message: String, known: impl FnOnce(&Self) -> Vec<String>) -> Reported {
        if self.declarations.broken { self.echo() } else { self.unknown(span, message, known) }
    }

    pub fn twice(&mut self, span: Span, first: Span) -> Reported {
        let message = format!("`{}` is declared twice", self.text(span));
        self.report(Diagnostic::new(Code::Name, span, message).related(first, "it is first declared here"))
    }

    pub fn symbol(&mut self, span: Span, kind: SymbolKind, ty: Option<Type>, scope: Option<Span>) {
        if self.indexed && !self.expansion.is_inside_definition() {
            self.index.symbols.push(Symbol { span, kind, ty, scope, ghost: false });
        }
    }

    /// Notes that the name at `span`, which has just been declared, is a ghost.
    pub fn mark_ghost(&mut self, span: Span) {
        self.index.symbols.last_mut().filter(|it| it.span == span).into_iter().for_each(|it| it.ghost = true);
    }

    pub fn refer(&mut self, span: Span, definition: Span) {
        if self.indexed && !self.expansion.is_inside_definition() {
            self.index.uses.push((span, definition));
        }
    }

    /// Runs `inside` in a scope that ends at `end`, and gives the variables that it declared too.
    pub fn scoped<T>(&mut self, end: u32, inside: impl FnOnce(&mut Self) -> T) -> (T, Vec<VariableId>) {
        let outer = std::mem::replace(&mut self.scopes.innermost, (self.scopes.bound.len(), end));
        let (first, result) = (self.variables.len(), inside(self));
        let Scopes { names, bound, innermost } = &mut self.scopes;
        for (name, hidden) in bound.drain(innermost.0..).rev() {
            match hidden {
                Some(hidden) => names.insert(name, hidden),
                None => names.remove(name),
            };
        }
        *innermost = outer;
        (result, (first..self.variables.len()).collect())
    }

    /// Declares the name at `span`. It may hide a global or a global constant, but no other name of the item.
    pub fn bind(&mut self, span: Span, ty: Resolved<Type>, role: Role) -> Resolved<VariableId> {
        let name = self.unused(span)?;
        let in_graph = matches!(role, Role::Node | Role::Symbol);
        let variable = ty.map(|ty| {
            let scope =
                Span { start: if in_graph { self.item_start } else { span.start }, end: self.scopes.innermost.1 };
            self.symbol(span, SymbolKind::Variable(role), Some(ty), Some(scope));
            self.add_variable(name.to_owned(), span, ty, role)
        });
        self.give_meaning(name, variable.as_ref().map_or(Meaning::Broken, |&id| Meaning::Variable(id)));
        variable
    }

    /// Like [`Self::bind`], for a name that stands for `value`.
    pub fn bind_value(&mut self, span: Span, kind: SymbolKind, value: Resolved<Expr>) -> Resolved<()> {
        let name = self.unused(span)?;
        self.give_meaning(name, Meaning::Broken);
        let value = value?;
        self.symbol(span, kind, Some(value.ty), Some(Span { start: span.start, end: self.scopes.innermost.1 }));
        self.scopes.names.insert(name, Meaning::Value(span, Box::new(value)));
        Ok(())
    }

    /// Declares a name that has no definition in the text, and so may hide any other. `span` is what brings it in.
    pub fn bind_implicit(&mut self, name: &'s str, span: Span, ty: Type) -> VariableId {
        let variable = self.add_variable(name.to_owned(), span, ty, Role::Bound);
        self.give_meaning(name, Meaning::Variable(variable));
        variable
    }

    fn unused(&mut self, span: Span) -> Resolved<&'s str> {
        let name = self.text(span);
        match self.scopes.names.get(name) {
            Some(&Meaning::Variable(first)) => Err(self.twice(span, self.variables[first].span)),
            Some(&Meaning::Value(first, _)) => Err(self.twice(span, first)),
            Some(Meaning::Broken) | None => Ok(name),
        }
    }

    fn give_meaning(&mut self, name: &'s str, meaning: Meaning) {
        let hidden = self.scopes.names.insert(name, meaning);
        self.scopes.bound.push((name, hidden));
    }

    /// Whether the name stands for something that has a value.
    pub fn is_declared(&self, name: &str) -> bool {
        self.scopes.names.contains_key(name) || self.globals.contains_key(name) || self.constants.contains_key(name)
    }

    pub fn add_variable(&mut self, name: String, span: Span, ty: Type, role: Role) -> VariableId {
        self.variables.push(Variable { name, span, ty, role });
        self.variables.len() - 1
    }

    pub fn ty(&mut self, ty: &ast::Type) -> Resolved<Type> {
        const BUILT_IN: [(&str, Type); 5] = [
            ("bool", Type::Bool),
            ("int", Type::Int),
            ("nat", Type::Nat),
            ("data_t", Type::Data),
            ("thread_t", Type::Thread),
        ];
        let name = self.type_word(ty);
        let plain = BUILT_IN.iter().find(|(known, _)| *known == name).map(|it| it.1).or_else(|| {
            let it = *self.enums.get(name)?;
            self.refer(ty.name, self.declarations.enums[it.id as usize].span);
            Some(Type::Enum(it))
        });
        match (plain, ty.pointer) {
            (Some(plain), false) => return Ok(plain),
            (Some(_), true) => {
                return Err(
                    self.mistyped(ty.name, format!("only structs have pointers, and `{}` is none", self.text(ty.name)))
                );
            }
            (None, _) => {}
        }
        match self.structs.get(name) {
            Some(&id) => {
                self.refer(ty.name, self.declarations.structs[id].span);
                if ty.pointer {
                    Ok(Type::Pointer(id))
                } else {
                    Err(self.mistyped(ty.name, format!("a node is held by pointer: write `{name}*`")))
                }
            }
            None if name == "multiset" && !ty.pointer => Ok(Type::Multiset),
            None if name == "flow_t" => {
                Err(self.mistyped(ty.name, "`flow_t` stands only in the head of an `@edge` or of a definition"))
            }
            None if matches!(name, "const" | "ghost") => {
                Err(self.mistyped(ty.name, format!("a type follows `{name}`, as in `{name} int n = 0;`")))
            }
            None => {
                let known = |this: &Self| {
                    let declared = this.structs.keys().chain(this.enums.keys()).copied();
                    BUILT_IN.iter().map(|it| it.0).chain(declared).map(str::to_owned).collect()
                };
                Err(self.undeclared(ty.name, format!("there is no type `{name}`"), known))
            }
        }
    }

    /// The name of a type. For plankton, `int` is another spelling of `data_t`.
    pub fn type_word(&self, ty: &ast::Type) -> &'s str {
        match self.text(ty.name) {
            "int" if self.dialect == Dialect::Plankton => "data_t",
            name => name,
        }
    }

    /// The flow called `name`, or the only one. `at` is what needs it, and `example` shows how to name one there.
    pub fn select_flow(&mut self, name: Option<Span>, at: Span, example: impl Fn(&str) -> String) -> Resolved<FlowId> {
        let flows = &self.declarations.flows;
        let Some(name) = name else {
            if flows.len() == 1 {
                return Ok(0);
            }
            let help = format!("name one, as in `{}`", example(flows[0].name.as_deref().unwrap_or_default()));
            return Err(self.report(Diagnostic::new(Code::Name, at, "this file has several flows").help(help)));
        };
        let text = self.text(name);
        if let Some(id) = flows.iter().position(|flow| flow.name.as_deref() == Some(text)) {
            self.refer(name, flows[id].span);
            return Ok(id);
        }
        let known = |this: &Self| this.declarations.flows.iter().filter_map(|flow| flow.name.clone()).collect();
        Err(self.undeclared(name, format!("there is no flow `{text}`"), known))
    }
}

/// Resolves every item, so that each reports its own error, and gives all results or none.
pub fn each<T>(results: impl IntoIterator<Item = Resolved<T>>) -> Resolved<Vec<T>> {
    results.into_iter().collect::<Vec<_>>().into_iter().collect()
}
