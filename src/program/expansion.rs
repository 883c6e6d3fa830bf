//! Text that is resolved more than once: the body of a definition at each use, and that of a range for each index.
//!
//! What comes of a definition stands where it is used. So an item's spans stay inside the item.

use super::constants::{fold, literal};
use super::resolver::{Context, Resolved, Resolver, each};
use super::{Conjunct, Expr, ExprKind, Operator, Origin, Role, SymbolKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span, counted};
use crate::limits;
use crate::syntax::ast::{self, ExprKind as Syntax};

#[derive(Default)]
pub struct Expansion {
    /// The outermost use of a definition that is being expanded.
    outermost: Option<Span>,
    /// The innermost such definition.
    innermost: Option<usize>,
    /// The sum of the depths of their bodies.
    depth: u16,
    /// What has been added to the item. See [`limits::EXPANDED_PARTS`].
    parts: usize,
    /// The body of the first definition that an expression has used since this was last taken.
    pub used: Option<Origin>,
}

impl Expansion {
    pub fn is_inside_definition(&self) -> bool {
        self.outermost.is_some()
    }

    /// Whether `value` is written in the outermost use.
    pub fn is_argument(&self, value: &Expr) -> bool {
        self.outermost.is_some_and(|it| it.covers(value.span))
    }

    /// Moves an error in the body of a definition to the use that brings it about.
    pub fn at_use(&self, error: Diagnostic) -> Diagnostic {
        match self.outermost.filter(|it| !it.covers(error.span)) {
            Some(span) => Diagnostic { span, repair: None, ..error.clone() }.related(error.span, "in this definition"),
            None => error,
        }
    }
}

impl<'s> Resolver<'s> {
    /// Whether the call is the use of a definition.
    pub fn is_use(&self, call: &ast::Call) -> bool {
        !self.definitions.is_empty()
            && self.definitions.contains_key(self.text(call.name))
            && !call.arguments.iter().any(|it| matches!(it.kind, Syntax::Binder(_) | Syntax::Range(_)))
    }

    /// The value of a use.
    pub fn expand_value(&mut self, span: Span, call: &ast::Call) -> Resolved<Expr> {
        let mut value = self.expand(span, call, |this, body, ty| {
            this.expansion.used = this.expansion.used.or(this.origin(body.span));
            this.spend_on(span, |this| Ok(Expr { ty, ..this.typed(body, ty)? }))
        })?;
        if !self.expansion.is_inside_definition() {
            // The conjuncts of a declaration are only ever related places, and no edit moves them without it.
            relocate(&mut value, span, matches!(self.context, Context::NodeInvariant | Context::Rely));
        }
        Ok(if self.runs_in_steps() { self.in_steps(value) } else { value })
    }

    /// The conjuncts of a use in an assertion.
    pub fn expand_claims(
        &mut self,
        span: Span,
        call: &ast::Call,
        guard: Option<&Expr>,
        out: &mut Vec<Conjunct>,
    ) -> Resolved<()> {
        let first = out.len();
        self.expand(span, call, |this, body, _| this.claims(body, guard, out))?;
        for conjunct in &mut out[first..] {
            for expr in conjunct.expressions() {
                self.spend(span, expr, 1)?;
            }
            self.spend_parts(span, 1)?;
            if !self.expansion.is_inside_definition() {
                conjunct.span = span;
                conjunct.expressions_mut().for_each(|expr| relocate(expr, span, false));
            }
        }
        Ok(())
    }

    /// The place at `span` in the definition that is being expanded, if any is.
    pub fn origin(&self, span: Span) -> Option<Origin> {
        let definition = self.expansion.innermost?;
        let start = self.declarations.definitions[definition].span.start;
        let within = Span { start: span.start.checked_sub(start)?, end: span.end - start };
        Some(Origin { definition, within })
    }

    /// Gives `inside` the body and its type, with nothing in scope but the arguments and the file's declarations.
    fn expand<T>(
        &mut self,
        span: Span,
        call: &ast::Call,
        inside: impl FnOnce(&mut Self, &'s ast::Expr, Type) -> Resolved<T>,
    ) -> Resolved<T> {
        let name = self.text(call.name);
        let template = &self.definitions[name];
        let (id, syntax, head) = (template.id, template.syntax, template.head.clone());
        self.refer(call.name, syntax.name);
        self.allow(span, "a definition", self.context != Context::Constant)?;
        let head = head.ok_or_else(|| self.echo())?;
        if head.parameters.len() != call.arguments.len() {
            let message =
                format!("`{name}` takes {}, not {}", counted(head.parameters.len(), "argument"), call.arguments.len());
            return Err(
                self.report(Diagnostic::new(Code::Type, span, message).related(syntax.name, "it is defined here"))
            );
        }
        let arguments = call.arguments.iter().zip(head.parameters);
        let arguments = each(arguments.map(|(argument, ty)| Ok(Expr { ty, ..self.typed(argument, ty)? })))?;
        let Expansion { outermost, innermost, depth, .. } = self.expansion;
        if depth + syntax.body.depth >= limits::NESTING {
            return Err(self.too_deep(span));
        }
        self.spend_parts(span, 1)?;

        (self.expansion.outermost, self.expansion.innermost) = (outermost.or(Some(span)), Some(id));
        self.expansion.depth += syntax.body.depth + 1;
        let (scopes, first) = (std::mem::take(&mut self.scopes), self.variables.len());
        let bound = syntax.parameters.iter().zip(arguments);
        let result = each(bound.map(|(it, value)| self.bind_value(it.name, SymbolKind::Constant, Ok(value))))
            .and_then(|_| self.without_effects(|this| inside(this, &syntax.body, head.result)));
        self.scopes = scopes;
        (self.expansion.outermost, self.expansion.innermost, self.expansion.depth) = (outermost, innermost, depth);
        if outermost.is_none() {
            (first..self.variables.len()).for_each(|variable| self.adopt(variable, span));
        }
        result
    }

    /// Makes a variable that a definition binds one of the item at hand, which hides none of its names.
    fn adopt(&mut self, variable: usize, span: Span) {
        let mut name = self.variables[variable].name.clone();
        while self.is_declared(&name) {
            name.push('_');
        }
        let it = &mut self.variables[variable];
        (it.name, it.span) = (name, span);
        if it.role == Role::Matched {
            it.role = Role::Temporary;
        }
    }

    /// `forall(nat i < bound: body)` as a truth value.
    pub fn range_value(&mut self, span: Span, range: &ast::IndexRange) -> Resolved<Expr> {
        let mut instances = Vec::new();
        let count = self.for_each_index(span, range, |this| {
            instances
                .push(this.spend_on(span, |this| this.without_effects(|this| this.typed(&range.body, Type::Bool)))?);
            Ok(())
        })?;
        let all = instances.into_iter().take(count).reduce(|all, next| Expr { span, ..all.test(Operator::And, next) });
        let all = fold(all.unwrap_or(Expr::new(span, Type::Bool, ExprKind::Truth(true))));
        self.spend(span, &all, 0)?;
        Ok(if self.runs_in_steps() { self.in_steps(all) } else { all })
    }

    /// `forall(nat i < bound: body)` as conjuncts, which may own nodes.
    pub fn range_claims(
        &mut self,
        span: Span,
        range: &ast::IndexRange,
        guard: Option<&Expr>,
        out: &mut Vec<Conjunct>,
    ) -> Resolved<()> {
        let mut instances = Vec::new();
        let count = self.for_each_index(span, range, |this| {
            let first = instances.len();
            this.claims(&range.body, guard, &mut instances)?;
            this.spend_parts(span, 1)?;
            instances[first..].iter().flat_map(Conjunct::expressions).try_for_each(|it| this.spend(span, it, 1))
        })?;
        for mut conjunct in instances.into_iter().filter(|_| count > 0) {
            conjunct.expressions_mut().for_each(|expr| *expr = fold(expr.clone()));
            conjunct.guard.take_if(|guard| matches!(guard.kind, ExprKind::Truth(true)));
            out.push(conjunct);
        }
        Ok(())
    }

    /// Runs `inside` with the variable at each index, and gives their number. An empty range is checked at 0.
    fn for_each_index(
        &mut self,
        span: Span,
        range: &ast::IndexRange,
        mut inside: impl FnMut(&mut Self) -> Resolved<()>,
    ) -> Resolved<usize> {
        let count = self.extent(&range.bound, 0, "the end of a range")?;
        (0..count.max(1)).try_for_each(|index| self.at_index(&range.variable, index, span.end, &mut inside))?;
        Ok(count)
    }

    /// Runs `inside` in a scope, up to `end`, in which `variable` stands for `index`.
    pub fn at_index<T>(
        &mut self,
        variable: &ast::Parameter,
        index: usize,
        end: u32,
        inside: impl FnOnce(&mut Self) -> Resolved<T>,
    ) -> Resolved<T> {
        if self.text(variable.ty.name) != "nat" || variable.ty.pointer {
            return Err(self.mistyped(variable.ty.name, "an index counts from 0: declare it as a `nat`"));
        }
        let scoped = self.scoped(end, |this| {
            let value = Ok(literal(variable.name, index as i64));
            this.bind_value(variable.name, SymbolKind::Variable(Role::Bound), value)?;
            inside(this)
        });
        scoped.0
    }

    /// Like [`Self::spend`], for the result of `inside`.
    pub fn spend_on(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> Resolved<Expr>) -> Resolved<Expr> {
        let value = inside(self)?;
        self.spend(span, &value, 1)?;
        Ok(value)
    }

    /// Counts `copies` of `expr` against the limits, for the text at `span`.
    pub fn spend(&mut self, span: Span, expr: &Expr, copies: usize) -> Resolved<()> {
        let (size, depth) = measure(expr);
        if depth > usize::from(limits::NESTING) {
            return Err(self.too_deep(span));
        }
        self.spend_parts(span, size * copies)
    }

    pub fn spend_parts(&mut self, span: Span, parts: usize) -> Resolved<()> {
        let before = self.expansion.parts;
        self.expansion.parts = before.saturating_add(parts);
        if self.expansion.parts <= limits::EXPANDED_PARTS {
            return Ok(());
        }
        if before > limits::EXPANDED_PARTS {
            return Err(self.echo());
        }
        let message = format!("written out, this is more than {} operators and operands", limits::EXPANDED_PARTS);
        let help = "definitions, ranges and arrays with a variable index are written out in full: nest fewer of them";
        Err(self.report(Diagnostic::new(Code::Limit, span, message).help(help)))
    }

    fn too_deep(&mut self, span: Span) -> super::resolver::Reported {
        let message = format!("written out, this is nested more than {} levels deep", limits::NESTING);
        self.expansion.parts = usize::MAX;
        self.report(Diagnostic::new(Code::Limit, span, message))
    }
}

/// The number of parts of `expr`, and its depth.
fn measure(expr: &Expr) -> (usize, usize) {
    let children = expr.children().iter().map(measure);
    children.fold((1, 1), |(size, depth), (more, below)| (size + more, depth.max(below + 1)))
}

/// Moves each part of `expr` to `span`, unless it stands in there. With `keeps_conjuncts`, its outermost conjuncts stay,
/// but for a bare read, on which an error may have to stand.
fn relocate(expr: &mut Expr, span: Span, keeps_conjuncts: bool) {
    let is_conjunction = matches!(expr.kind, ExprKind::Binary(Operator::And, _));
    if !(span.covers(expr.span) || keeps_conjuncts && expr.ty == Type::Bool && !is_conjunction && expr.base().is_none())
    {
        expr.span = span;
    }
    expr.children_mut().iter_mut().for_each(|child| relocate(child, span, keeps_conjuncts && is_conjunction));
}
