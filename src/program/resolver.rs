//! The state of name resolution: what is in scope, and what has gone wrong.

use super::reuse::Stock;
use super::{Declarations, FlowId, FunctionId, GlobalId, Index, Role, Statement, StructId, Symbol, SymbolKind};
use super::{Type, Variable, VariableId};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::spelling;
use crate::syntax::{Dialect, ast};
use rustc_hash::FxHashMap;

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
    /// A field value or an inflow of a graph.
    GraphValue,
    GraphConstraint,
    GraphAssertion,
}

#[derive(PartialEq, Eq)]
pub struct Signature {
    pub inline: bool,
    pub parameters: Vec<Type>,
    pub results: Vec<Type>,
}

pub struct Resolver<'s> {
    pub source: &'s str,
    pub dialect: Dialect,
    pub declarations: Declarations,
    pub diagnostics: Vec<Diagnostic>,
    pub index: Index,
    pub indexed: bool,
    pub structs: FxHashMap<&'s str, StructId>,
    pub globals: FxHashMap<&'s str, GlobalId>,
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
    /// The names in scope. One whose declaration has an error has no variable.
    pub names: FxHashMap<&'s str, Option<VariableId>>,
    /// The names of the open scopes, in order, each with what it hides.
    bound: Vec<(&'s str, Option<Option<VariableId>>)>,
    /// Where the innermost scope starts in `bound`, and where it ends in the text.
    scope: (usize, u32),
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
            globals: FxHashMap::default(),
            functions: FxHashMap::default(),
            signatures: Vec::new(),
            stock: None,
            quiet: false,
            unknown_flow: false,
            failed: false,
            context: Context::Code,
            flow: None,
            variables: Vec::new(),
            names: FxHashMap::default(),
            bound: Vec::new(),
            scope: (0, 0),
            item_start: 0,
            prelude: None,
            loops: 0,
            in_update: false,
            results: Vec::new(),
        }
    }

    pub fn start(&mut self, item: &ast::Item) {
        (self.quiet, self.failed) = (item.broken, item.broken);
        (self.flow, self.scope, self.item_start) = (None, (0, item.span.end), item.span.start);
        self.variables.clear();
        self.names.clear();
        self.bound.clear();
    }

    pub fn text(&self, span: Span) -> &'s str {
        span.text(self.source)
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.failed = true;
        let echoes_flow = self.unknown_flow && matches!(diagnostic.code, Code::Type | Code::Generator);
        if !self.quiet && !echoes_flow {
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
        if self.indexed {
            self.index.symbols.push(Symbol { span, kind, ty, scope });
        }
    }

    pub fn refer(&mut self, span: Span, definition: Span) {
        if self.indexed {
            self.index.uses.push((span, definition));
        }
    }

    /// Runs `inside` in a scope that ends at `end`, and gives the variables that it declared too.
    pub fn scoped<T>(&mut self, end: u32, inside: impl FnOnce(&mut Self) -> T) -> (T, Vec<VariableId>) {
        let (outer, first) = (std::mem::replace(&mut self.scope, (self.bound.len(), end)), self.variables.len());
        let result = inside(self);
        for (name, hidden) in self.bound.drain(self.scope.0..).rev() {
            match hidden {
                Some(hidden) => self.names.insert(name, hidden),
                None => self.names.remove(name),
            };
        }
        self.scope = outer;
        (result, (first..self.variables.len()).collect())
    }

    /// Declares the name at `span`. It may hide a global, but no other variable.
    pub fn bind(&mut self, span: Span, ty: Resolved<Type>, role: Role) -> Resolved<VariableId> {
        let name = self.text(span);
        let in_graph = matches!(role, Role::Node | Role::Symbol);
        if let Some(&Some(first)) = self.names.get(name) {
            return Err(self.twice(span, self.variables[first].span));
        }
        let variable = ty.map(|ty| {
            let scope = Span { start: if in_graph { self.item_start } else { span.start }, end: self.scope.1 };
            self.symbol(span, SymbolKind::Variable(role), Some(ty), Some(scope));
            self.add_variable(name.to_owned(), span, ty, role)
        });
        let hidden = self.names.insert(name, variable.as_ref().ok().copied());
        self.bound.push((name, hidden));
        variable
    }

    /// Declares a name that has no definition in the text, and so may hide any other. `span` is what brings it in.
    pub fn bind_implicit(&mut self, name: &'s str, span: Span, ty: Type) -> VariableId {
        let variable = self.add_variable(name.to_owned(), span, ty, Role::Bound);
        let hidden = self.names.insert(name, Some(variable));
        self.bound.push((name, hidden));
        variable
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
        match (BUILT_IN.iter().find(|(known, _)| *known == name), ty.pointer) {
            (Some((_, built_in)), false) => return Ok(*built_in),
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
            None if name == "flow_t" => {
                Err(self.mistyped(ty.name, "only the second parameter of an `@edge` is a `flow_t`"))
            }
            None => {
                let known = |this: &Self| {
                    BUILT_IN.iter().map(|it| it.0).chain(this.structs.keys().copied()).map(str::to_owned).collect()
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

    pub fn field(&mut self, owner: StructId, name: Span) -> Resolved<(usize, Type)> {
        let (text, id, owner) = (self.text(name), owner, &self.declarations.structs[owner]);
        if let Some(id) = owner.fields.iter().position(|field| field.name == text) {
            let (definition, ty) = (owner.fields[id].span, owner.fields[id].ty);
            self.refer(name, definition);
            return Ok((id, ty));
        }
        let known = |this: &Self| {
            this.declarations.structs[id]
                .fields
                .iter()
                .map(|field| field.name.clone())
                .chain(["_flow".into(), "_inflow".into()])
                .collect()
        };
        Err(self.undeclared(name, format!("`{}` has no field `{text}`", owner.name), known))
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
