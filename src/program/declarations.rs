//! Structs, globals and flows.

use super::resolver::{Resolved, Resolver};
use super::{Field, Flow, Global, Struct, SymbolKind};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::flow::MONOIDS;
use crate::limits;
use crate::syntax::ast::{self, DefKind, Item, ItemKind};
use crate::syntax::{Token, TokenKind, Tree};

impl Resolver<'_> {
    pub fn declare(&mut self, tree: &Tree) {
        // A comment or a text that is never closed may hide any declaration.
        let swallows =
            |token: &Token| token.kind == TokenKind::Unknown && self.text(token.span).starts_with(['/', '"', '\'']);
        let may_declare = |item: &Item| item.kind.declares() || tree.tokens[item.tokens.clone()].iter().any(swallows);
        self.declarations.broken = tree.items.iter().any(|item| item.broken && may_declare(item));
        let errors = self.diagnostics.len();
        let (mut bodies, mut unknown_flow) = (Vec::new(), false);
        for item in &tree.items {
            if let ItemKind::Struct(it) = &item.kind {
                self.start(item);
                bodies.extend(self.name_struct(it.name).ok().map(|id| (item, id, it)));
            }
        }
        for (item, id, it) in bodies {
            self.start(item);
            it.fields.iter().for_each(|fields| self.declare_fields(id, item.span, fields));
        }
        for item in &tree.items {
            match &item.kind {
                ItemKind::Globals(globals) => {
                    self.start(item);
                    self.declare_globals(globals);
                }
                ItemKind::Sequential => self.declarations.sequential = true,
                ItemKind::Def(def) if def.kind == DefKind::Flow => {
                    self.start(item);
                    unknown_flow |= self.declare_flow(def).is_err();
                }
                _ => {}
            }
        }
        self.unknown_flow = unknown_flow;
        if self.declarations.flows.is_empty() {
            self.declarations.flows.push(Flow { name: None, span: Span::default(), monoid: MONOIDS[0] });
        }
        self.declarations.broken |= self.diagnostics.len() > errors;
    }

    fn name_struct(&mut self, span: Span) -> Resolved<usize> {
        let (name, id) = (self.text(span), self.declarations.structs.len());
        if let Some(&first) = self.structs.get(name) {
            return Err(self.twice(span, self.declarations.structs[first].span));
        }
        self.structs.insert(name, id);
        self.symbol(span, SymbolKind::Struct, None, None);
        self.declarations.structs.push(Struct { name: name.to_owned(), span, fields: Vec::new() });
        Ok(id)
    }

    fn declare_fields(&mut self, owner: usize, scope: Span, declaration: &ast::Declaration) {
        let Ok(ty) = self.ty(&declaration.ty) else { return };
        for &(span, ref value) in &declaration.names {
            let name = self.text(span);
            if self.declarations.structs[owner].fields.len() == limits::FIELDS {
                let message = format!("this struct has more than {} fields", limits::FIELDS);
                if !self.failed {
                    self.report(Diagnostic::new(Code::Limit, span, message));
                }
                return;
            }
            let first = self.declarations.structs[owner].fields.iter().find(|field| field.name == name);
            if let Some(first) = first.map(|field| field.span) {
                self.twice(span, first);
            } else if matches!(name, "_flow" | "_inflow") {
                self.report(Diagnostic::new(Code::Name, span, format!("every node has `{name}` already")));
            } else {
                self.symbol(span, SymbolKind::Field, Some(ty), Some(scope));
                self.declarations.structs[owner].fields.push(Field { name: name.to_owned(), span, ty });
            }
            if let Some(value) = value {
                self.mistyped(value.span, "a field has no initial value: assign it after `malloc`");
            }
        }
    }

    fn declare_globals(&mut self, declaration: &ast::Declaration) {
        let Ok(ty) = self.ty(&declaration.ty) else { return };
        for &(span, ref value) in &declaration.names {
            let name = self.text(span);
            if let Some(&first) = self.globals.get(name) {
                self.twice(span, self.declarations.globals[first].span);
                continue;
            }
            self.globals.insert(name, self.declarations.globals.len());
            self.symbol(span, SymbolKind::Global, Some(ty), None);
            self.declarations.globals.push(Global { name: name.to_owned(), span, ty, fixed_by: None });
            if let Some(value) = value {
                self.mistyped(value.span, "a global has no initial value: assign it in `__init__`");
            }
        }
    }

    fn declare_flow(&mut self, def: &ast::Def) -> Resolved<()> {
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
        let kind = self.text(body.span);
        let Some(monoid) = MONOIDS.into_iter().find(|monoid| monoid.name() == kind) else {
            let known: Vec<String> = MONOIDS.iter().map(|monoid| monoid.name().to_owned()).collect();
            let message = format!("there is no flow `{kind}`; there are {}", crate::diagnostic::listing(&known, "and"));
            return Err(self.unknown(body.span, message, |_| known));
        };
        let name = def.selectors.first().map(|&span| self.text(span).to_owned());
        let span = def.selectors.first().copied().unwrap_or(def.keyword);
        let clash =
            self.declarations.flows.iter().find(|flow| flow.name == name || flow.name.is_none() || name.is_none());
        if let Some(first) = clash.map(|flow| flow.span) {
            let diagnostic = Diagnostic::new(Code::Name, span, "each flow of a product needs a name of its own");
            return Err(self.report(diagnostic.related(first, "the other flow").help("write `def @flow[name] { … }`")));
        }
        let flow = Flow { name, span, monoid };
        if flow.name.is_some() {
            self.symbol(span, SymbolKind::Flow, Some(flow.ty()), None);
        }
        self.declarations.flows.push(flow);
        Ok(())
    }
}
