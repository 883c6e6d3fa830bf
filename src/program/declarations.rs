//! Structs, globals and flows, and the order in which all declarations are read.

use super::resolver::{Context, Resolved, Resolver};
use super::{Field, Flow, Global, Struct, SymbolKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::flow::MONOIDS;
use crate::limits;
use crate::syntax::ast::{self, DefKind, Item, ItemKind};
use crate::syntax::{Token, TokenKind, Tree};

impl<'s> Resolver<'s> {
    pub fn declare(&mut self, tree: &Tree) {
        // A comment or a text that is never closed may hide any declaration.
        let swallows =
            |token: &Token| token.kind == TokenKind::Unknown && self.text(token.span).starts_with(['/', '"', '\'']);
        let may_declare = |item: &Item| item.kind.declares() || tree.tokens[item.tokens.clone()].iter().any(swallows);
        self.declarations.broken = tree.items.iter().any(|item| item.broken && may_declare(item));
        let errors = self.diagnostics.len();
        let (mut bodies, mut unknown_flow) = (Vec::new(), false);
        for item in &tree.items {
            match &item.kind {
                ItemKind::Struct(it) => {
                    self.start(item);
                    bodies.extend(self.name_struct(it.name).ok().map(|id| (item, id, it)));
                }
                ItemKind::Enum(it) => {
                    self.start(item);
                    self.declarations.broken |= self.declare_enum(it).is_err();
                }
                _ => {}
            }
        }
        for item in &tree.items {
            if let ItemKind::Globals(constants) = &item.kind
                && constants.is_constant()
            {
                self.start(item);
                self.declare_constants(constants);
            }
        }
        self.context = Context::Constant;
        for (item, id, it) in bodies {
            self.start(item);
            it.fields.iter().for_each(|fields| self.declare_fields(id, item.span, fields));
        }
        for item in &tree.items {
            match &item.kind {
                ItemKind::Globals(globals) if !globals.is_constant() => {
                    self.start(item);
                    self.declare_globals(globals);
                }
                ItemKind::Sequential => self.declarations.sequential = true,
                ItemKind::Def(def) if def.kind == DefKind::Flow => {
                    self.start(item);
                    unknown_flow |= self.declare_flow(tree, def).is_err();
                }
                _ => {}
            }
        }
        self.unknown_flow = unknown_flow;
        if self.declarations.flows.is_empty() {
            self.declarations.flows.push(Flow {
                name: None,
                span: Span::default(),
                monoid: MONOIDS[0].clone(),
                ty: Type::Keys,
                definition: None,
            });
        }
        self.declarations.broken |= self.diagnostics.len() > errors;
    }

    fn name_struct(&mut self, span: Span) -> Resolved<usize> {
        let (name, id) = (self.new_type_name(span)?, self.declarations.structs.len());
        self.structs.insert(name, id);
        self.symbol(span, SymbolKind::Struct, None, None);
        self.declarations.structs.push(Struct { name: name.to_owned(), span, fields: Vec::new() });
        Ok(id)
    }

    /// The name at `span`, which no struct or enum may have yet.
    pub fn new_type_name(&mut self, span: Span) -> Resolved<&'s str> {
        let (name, declared) = (self.text(span), &self.declarations);
        let as_struct = self.structs.get(name).map(|&id| declared.structs[id].span);
        match as_struct.or_else(|| self.enums.get(name).map(|it| declared.enums[it.id as usize].span)) {
            Some(first) => Err(self.twice(span, first)),
            None => Ok(name),
        }
    }

    fn declare_fields(&mut self, owner: usize, scope: Span, declaration: &ast::Declaration) {
        let Ok(ty) = self.ty(&declaration.ty) else { return };
        let ghost = declaration.is_ghost();
        if declaration.is_constant() {
            self.mistyped(declaration.ty.name, "a field cannot be `const`: declare a constant outside the struct");
            return;
        }
        for ast::Declarator { name: span, size, value } in &declaration.names {
            let (span, name) = (*span, self.text(*span));
            let names: Vec<String> = match size.as_ref().map(|size| self.extent(size, 1, "the size of an array")) {
                None => vec![name.to_owned()],
                Some(Ok(size)) => (0..size).map(|index| format!("{name}[{index}]")).collect(),
                Some(Err(_)) => continue,
            };
            let declared = &self.declarations.structs[owner];
            if declared.fields.len() + names.len() > limits::FIELDS {
                let message = format!("this struct has more than {} fields", limits::FIELDS);
                if !self.failed {
                    self.report(Diagnostic::new(Code::Limit, span, message));
                }
                return;
            }
            if let Some(first) = declared.fields_named(name).map(|fields| declared.fields[fields.start].span) {
                self.twice(span, first);
            } else if matches!(name, "_flow" | "_inflow") {
                self.report(Diagnostic::new(Code::Name, span, format!("every node has `{name}` already")));
            } else {
                self.symbol(span, SymbolKind::Field, Some(ty), Some(scope));
                ghost.then(|| self.mark_ghost(span));
                self.declarations.structs[owner].fields.extend(names.into_iter().map(|name| Field {
                    name,
                    span,
                    ty,
                    ghost,
                }));
            }
            if let Some(value) = value {
                self.mistyped(value.span, "a field has no initial value: assign it after `malloc`");
            }
        }
    }

    fn declare_globals(&mut self, declaration: &ast::Declaration) {
        let Ok(ty) = self.ty(&declaration.ty) else { return };
        let ghost = declaration.is_ghost();
        for declarator in &declaration.names {
            let (span, name) = (declarator.name, self.text(declarator.name));
            let as_global = self.globals.get(name).map(|&first| self.declarations.globals[first].span);
            if let Some(other) = as_global.or_else(|| self.constants.get(name).map(|it| it.0)) {
                self.twice(span.max(other), span.min(other));
                continue;
            }
            if self.refuse_size(declarator).is_err() {
                continue;
            }
            self.globals.insert(name, self.declarations.globals.len());
            self.symbol(span, SymbolKind::Global, Some(ty), None);
            ghost.then(|| self.mark_ghost(span));
            self.declarations.globals.push(Global { name: name.to_owned(), span, ty, ghost, fixed_by: None });
            if let Some(value) = &declarator.value {
                let error =
                    Diagnostic::new(Code::Type, value.span, "a global has no initial value: assign it in `__init__`");
                self.report(if ty.is_pointer() { error } else { error.help("or declare it `const`") });
            }
        }
    }

    fn declare_flow(&mut self, tree: &Tree, def: &ast::Def) -> Resolved<()> {
        if self.declarations.flows.len() == limits::FLOWS {
            let message = format!("this file has more than {} flows", limits::FLOWS);
            let is_first = self.diagnostics.iter().all(|it| it.message != message);
            return Err(if is_first {
                self.report(Diagnostic::new(Code::Limit, def.keyword, message))
            } else {
                self.echo()
            });
        }
        let body = def.body.without_parens();
        if def.selectors.len() > 1 || !def.parameters.is_empty() || !matches!(body.kind, ast::ExprKind::Name) {
            return Err(self
                .mistyped(def.keyword, "a flow is declared as `def @flow { count }` or `def @flow[name] { count }`"));
        }
        let (monoid, ty) = self.monoid_named(tree, body.span)?;
        let name = def.selectors.first().map(|&span| self.text(span).to_owned());
        let span = def.selectors.first().copied().unwrap_or(def.keyword);
        let clash =
            self.declarations.flows.iter().find(|flow| flow.name == name || flow.name.is_none() || name.is_none());
        if let Some(first) = clash.map(|flow| flow.span) {
            let diagnostic = Diagnostic::new(Code::Name, span, "each flow of a product needs a name of its own");
            return Err(self.report(diagnostic.related(first, "the other flow").help("write `def @flow[name] { … }`")));
        }
        let flow = Flow { name, span, monoid, ty, definition: None };
        if flow.name.is_some() {
            self.symbol(span, SymbolKind::Flow, Some(flow.ty()), None);
        }
        self.declarations.flows.push(flow);
        Ok(())
    }
}
