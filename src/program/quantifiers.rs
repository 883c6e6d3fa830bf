//! `forall` and `Path`, the claims about any number of nodes, with the rules on what each may read.

use super::resolver::{Resolved, Resolver};
use super::{Claim, Expr, ExprKind, Path, Role, Type, VariableId};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, ExprKind as Syntax};

impl Resolver<'_> {
    /// Whether the call is the quantifier. A declared `forall` wins, but no function takes a `Node* n: P`.
    pub fn is_forall(&self, call: &ast::Call) -> bool {
        let binds = || call.arguments.iter().any(|it| matches!(it.kind, Syntax::Binder(_) | Syntax::Range(_)));
        self.text(call.name) == "forall" && (!self.functions.contains_key("forall") || binds())
    }

    /// The range, if the call is a `forall` over one.
    pub fn range_of<'a>(&self, call: &'a ast::Call) -> Option<&'a ast::IndexRange> {
        let [ast::Expr { kind: Syntax::Range(range), .. }] = &call.arguments[..] else { return None };
        (self.text(call.name) == "forall").then_some(range)
    }

    pub fn forall(&mut self, span: Span, call: &ast::Call) -> Resolved<Claim> {
        let [ast::Expr { kind: Syntax::Binder(binder), .. }] = &call.arguments[..] else {
            return Err(self.mistyped(span, "this is written `forall(Node* n: P)` or `forall(nat i < 4: P)`"));
        };
        let (variable, body) = self.binder(binder, "`forall`")?;
        let name = &self.variables[variable].name;
        let goes_on = |part: &Expr| part.base().is_some_and(|base| !is(base, variable) && base.mentions(variable));
        let is_inflow = |part: &Expr| matches!(&part.kind, ExprKind::Inflow(base, _) if is(base, variable));
        let error = if let Some(read) = body.find(&goes_on) {
            let message =
                format!("`forall` reads the fields of `{name}`, but no node that it reaches through `{name}`");
            Diagnostic::new(Code::Type, read.span, message)
                .help("let a flow carry what one node must know of another, or write an `@invariant[pairwise]`")
        } else if let Some(read) = body.find(&is_inflow) {
            Diagnostic::new(
                Code::Type,
                read.span,
                format!("only a named node has an `_inflow`, and `{name}` is any node"),
            )
        } else {
            return Ok(Claim::Forall(variable, body));
        };
        Err(self.report(error))
    }

    pub fn path(&mut self, span: Span, selection: &ast::Selection) -> Resolved<Claim> {
        let (call, selector) = (&selection.call, selection.field);
        let [from, to, ast::Expr { kind: Syntax::Binder(binder), .. }] = &call.arguments[..] else {
            let field = self.text(selector);
            return Err(self.mistyped(span, format!("this is written `Path[{field}](a, b, Node* n: P)`")));
        };
        let ty = self.ty(&binder.variable.ty)?;
        let Type::Pointer(owner) = ty else { return Err(self.echo()) };
        let field = self.field(owner, selector, selection.index.as_deref()).and_then(|(field, target)| {
            if target == ty {
                return Ok(field);
            }
            let [found, wanted] = [target, ty].map(|ty| self.declarations.type_name(ty));
            Err(self.mistyped(selector, format!("a `Path` follows a field of type `{wanted}`, not `{found}`")))
        });
        let [from, to] = [from, to].map(|end| {
            let end = self.typed(end, ty)?;
            self.without_history(&end, "`Path`")?;
            self.only_claimed(&end, false).map(|()| end)
        });
        let (variable, condition) = self.binder(binder, "`Path`")?;
        let fault = |part: &Expr| match &part.kind {
            ExprKind::Old(_) => Some("`old`"),
            ExprKind::Flow(..) | ExprKind::Inflow(..) => Some("a flow"),
            ExprKind::Field(base, _) if !is(base, variable) => Some("another node"),
            _ => None,
        };
        if let Some((at, what)) = condition.find(&|it| fault(it).is_some()).and_then(|it| Some((it.span, fault(it)?))) {
            let error = Diagnostic::new(Code::Type, at, format!("the condition of a `Path` may not use {what}"));
            let help = format!("it reads the fields of `{}`, variables and globals", self.variables[variable].name);
            return Err(self.report(error.help(help)));
        }
        Ok(Claim::Path(Box::new(Path { owner, field: field?, from: from?, to: to?, variable, condition })))
    }

    /// The variable and the body of `Node* n: P`, which stands in `what`.
    fn binder(&mut self, binder: &ast::Binder, what: &str) -> Resolved<(VariableId, Expr)> {
        let ast::Binder { variable, body } = binder;
        let ty = self.ty(&variable.ty);
        let (resolved, _) = self.scoped(body.span.end, |this| {
            let variable = this.bind(variable.name, ty, Role::Bound)?;
            if this.owns(body) {
                let message = format!("{what} takes a plain condition, without ownership, `forall` or `Path`");
                return Err(this.mistyped(body.span, message));
            }
            Ok((variable, this.typed(body, Type::Bool)?))
        });
        let (variable, body) = resolved?;
        self.without_history(&body, what)?;
        if let Some(shared) = body.find(&|part| matches!(part.kind, ExprKind::Shared(_))) {
            let error = Diagnostic::new(Code::Type, shared.span, format!("`Shared` cannot stand inside {what}"));
            return Err(self.report(error.help("its nodes are shared already, and so are all that they point to")));
        }
        Ok((variable, body))
    }
}

fn is(expr: &Expr, variable: VariableId) -> bool {
    matches!(expr.kind, ExprKind::Variable(id) if id == variable)
}
