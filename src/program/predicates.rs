//! Pure functions and named assertions, on their own. Each is checked once here, so that an error at a use is about
//! that use.

use super::resolver::{Context, Resolved, Resolver, each};
use super::{Assertion, Claim, Definition, Role, SymbolKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span, listing};
use crate::syntax::Tree;
use crate::syntax::ast::{self, ExprKind as Syntax, ItemKind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// The definitions of a cycle that an error names.
const MOST_NAMED: usize = 4;

/// What a use needs of a definition.
pub struct Template<'s> {
    /// A position in [`super::Declarations::definitions`].
    pub id: usize,
    pub syntax: &'s ast::Definition,
    /// `None` until it is checked, and if it has an error.
    pub head: Option<Head>,
}

#[derive(Clone)]
pub struct Head {
    pub parameters: Vec<Type>,
    /// That of an assertion is `bool`.
    pub result: Type,
    /// See [`Resolver::owns`].
    pub owns: bool,
}

impl<'s> Resolver<'s> {
    /// Checks each definition after those that it uses.
    pub fn check_definitions(&mut self, tree: &'s Tree) {
        let (mut found, mut failed) = (Vec::new(), false);
        for item in &tree.items {
            let ItemKind::Definition(syntax) = &item.kind else { continue };
            self.start(item);
            match self.name_definition(item.span, syntax) {
                Ok(()) => found.push((item, &**syntax)),
                Err(_) => failed = true,
            }
        }
        let mut uses = DiGraph::<(), Span>::new();
        found.iter().for_each(|_| _ = uses.add_node(()));
        for (user, (_, syntax)) in found.iter().enumerate() {
            syntax.body.walk(&mut |part| match &part.kind {
                Syntax::Call(call) if self.is_use(call) => {
                    let used = self.definitions[self.text(call.name)].id;
                    uses.add_edge(NodeIndex::new(user), NodeIndex::new(used), call.name);
                }
                _ => {}
            });
        }
        for mut group in kosaraju_scc(&uses) {
            group.sort_unstable();
            let (id, (item, syntax)) = (group[0].index(), found[group[0].index()]);
            self.start(item);
            match group.iter().find_map(|&other| uses.find_edge(group[0], other)) {
                Some(edge) => {
                    let others: Vec<&str> = group[1..].iter().map(|it| self.text(found[it.index()].1.name)).collect();
                    self.recursion(uses[edge], syntax.name, &others)
                }
                None => self.check_definition(id, syntax).unwrap_or_default(),
            }
            failed |= self.failed;
        }
        self.declarations.broken |= failed;
    }

    /// The head of the definition that `call` uses, unless that has an error.
    pub fn head_of(&self, call: &ast::Call) -> Option<&Head> {
        self.is_use(call).then(|| self.definitions[self.text(call.name)].head.as_ref())?
    }

    fn name_definition(&mut self, span: Span, syntax: &'s ast::Definition) -> Resolved<()> {
        let (name, id) = (self.text(syntax.name), self.declarations.definitions.len());
        if let Some(first) = self.definitions.get(name) {
            return Err(self.twice(syntax.name, first.syntax.name));
        }
        if matches!(name, "Obj" | "Fresh" | "Shared" | "old") {
            return Err(self.report(Diagnostic::new(Code::Name, syntax.name, format!("`{name}` is built in"))));
        }
        self.symbol(syntax.name, SymbolKind::Definition, None, None);
        self.definitions.insert(name, Template { id, syntax, head: None });
        let (name, parameters) = (name.to_owned(), syntax.parameters.len());
        self.declarations.definitions.push(Definition {
            name,
            span,
            variables: Vec::new(),
            parameters,
            assertion: None,
            value: None,
            monoid: None,
        });
        Ok(())
    }

    fn recursion(&mut self, span: Span, name: Span, others: &[&str]) {
        let through = match others.len() {
            0 => String::new(),
            1..=MOST_NAMED => format!(", through {}", listing(others, "and")),
            count => format!(", through {count} others"),
        };
        let error = Diagnostic::new(Code::Type, span, format!("`{}` uses itself{through}", self.text(name)));
        self.report(error.help("a definition is not recursive: a flow, a `Path` or a `forall` speaks of many nodes"));
    }

    fn check_definition(&mut self, id: usize, syntax: &ast::Definition) -> Resolved<()> {
        self.context = Context::Definition;
        let result = match syntax.monoid {
            Some(keyword) => self.monoid_type(keyword, syntax).map(Type::Enum),
            None => syntax.result.as_ref().map_or(Ok(Type::Bool), |ty| self.head_type(ty)),
        };
        let parameters = each(syntax.parameters.iter().map(|parameter| {
            let ty = self.head_type(&parameter.ty);
            let variable = self.bind(parameter.name, ty, Role::Parameter)?;
            self.refuse_ghost(parameter).map(|()| self.variables[variable].ty)
        }));
        let (result, parameters, owns) = (result?, parameters?, self.owns(&syntax.body));
        let (assertion, value) = match result {
            Type::Bool => (Some(self.assertion(Context::Definition, [&syntax.body])?), None),
            _ => (None, Some(self.typed(&syntax.body, result)?)),
        };
        if let (Some(ty), Some(assertion)) = (&syntax.result, &assertion) {
            self.owns_nothing(ty.name, assertion)?;
        }
        let variables = std::mem::take(&mut self.variables);
        let definition = &mut self.declarations.definitions[id];
        (definition.variables, definition.assertion, definition.value) = (variables, assertion, value);
        let template = self.definitions.get_mut(syntax.name.text(self.source));
        template.into_iter().for_each(|it| it.head = Some(Head { parameters: parameters.clone(), result, owns }));
        Ok(())
    }

    /// Like [`Self::ty`], with `flow_t` for the values of the file's flows.
    fn head_type(&mut self, ty: &ast::Type) -> Resolved<Type> {
        if self.text(ty.name) != "flow_t" || ty.pointer {
            return self.ty(ty);
        }
        let first = self.declarations.flows[0].ty();
        if self.declarations.flows.iter().all(|flow| flow.ty() == first) {
            return Ok(first);
        }
        Err(self.mistyped(ty.name, "this file's flows have values of several types, so `flow_t` names none here"))
    }

    fn owns_nothing(&mut self, result: Span, body: &Assertion) -> Resolved<()> {
        let owned = body.conjuncts.iter().find(|it| matches!(it.claim, Claim::Rest | Claim::Obj(_) | Claim::Fresh(_)));
        let Some(owned) = owned else { return Ok(()) };
        let error = Diagnostic::new(Code::Type, owned.span, "a pure function owns no node");
        Err(self.report(error.related(result, "without this type, the definition is a named assertion")))
    }
}
