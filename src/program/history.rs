//! `Contents` and `once`, in which a proof of linearizability is written, with the rules on what each may read.

use super::resolver::{Context, Resolved, Resolver};
use super::{Expr, ExprKind, Operator, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast;

/// What the body of a `once` looks at.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Topic {
    Variable(usize),
    Global(usize),
    Contents,
}

impl Resolver<'_> {
    pub fn contents(&mut self, span: Span) -> Resolved<Expr> {
        self.allow(span, "`Contents`", self.in_contract())?;
        self.needs_contains(span, "`Contents`")?;
        Ok(Expr::new(span, Type::Keys, ExprKind::Contents))
    }

    /// Whether the call is the built-in. As with `min`, code calls a declared function, which no assertion can.
    pub fn is_once(&self, call: &ast::Call) -> bool {
        self.text(call.name) == "once" && !(self.context == Context::Code && self.functions.contains_key("once"))
    }

    pub fn once(&mut self, span: Span, call: &ast::Call) -> Resolved<Expr> {
        self.allow(
            call.name,
            "`once`",
            matches!(self.context, Context::Ensures | Context::Annotation | Context::Definition),
        )?;
        let [body] = &call.arguments[..] else { return Err(self.mistyped(span, "`once` takes one argument")) };
        if self.owns(body) {
            return Err(
                self.mistyped(body.span, "`once` takes a plain condition, without ownership, `forall` or `Path`")
            );
        }
        let body = self.typed(body, Type::Bool)?;
        match self.unfit_for_once(&body, &mut None) {
            None => Ok(Expr::new(span, Type::Bool, ExprKind::Once(Box::new(body)))),
            Some((at, what, help)) => {
                Err(self.report(Diagnostic::new(Code::Type, at, format!("`once` may not use {what}")).help(help)))
            }
        }
    }

    /// Where `expr` has something that a `once` about `topic` cannot, what that is, and what to do about it.
    fn unfit_for_once(&self, expr: &Expr, topic: &mut Option<Topic>) -> Option<(Span, &'static str, &'static str)> {
        const COPY: &str = "read it into a variable first";
        const OUTSIDE: &str = "claim it beside the `once`";
        let fault = |what, help| Some((expr.span, what, help));
        let read = match &expr.kind {
            ExprKind::Old(_) => return fault("`old`", COPY),
            ExprKind::Shared(_) => return fault("`Shared`", OUTSIDE),
            ExprKind::Once(_) => return fault("another `once`", OUTSIDE),
            ExprKind::Inflow(..) => return fault("`_inflow`", "`_flow` does not depend on which nodes are owned"),
            // No invariant has been read yet where a definition is checked on its own.
            ExprKind::Global(id)
                if self.declarations.globals[*id].fixed_by.is_none() && self.context != Context::Definition =>
            {
                return fault("a global that may change", "a global is fixed once the shared invariant names it");
            }
            ExprKind::Contents => {
                return fault("`Contents` in this way", "write `k in Contents`, with a variable or a constant as `k`");
            }
            ExprKind::Binary(Operator::Member, sides)
                if matches!(sides[0].kind, ExprKind::Variable(_) | ExprKind::Number(_))
                    && matches!(sides[1].kind, ExprKind::Contents) =>
            {
                Some(Topic::Contents)
            }
            ExprKind::Field(base, _) | ExprKind::Flow(base, _) => match base.kind {
                ExprKind::Variable(id) => Some(Topic::Variable(id)),
                ExprKind::Global(id) => Some(Topic::Global(id)),
                _ => return fault("a node that no variable or global points to", COPY),
            },
            _ => None,
        };
        match (read, read.map(|read| *topic.get_or_insert(read))) {
            (Some(Topic::Contents), Some(Topic::Contents)) => None,
            (read, first) if read == first => expr.children().iter().find_map(|it| self.unfit_for_once(it, topic)),
            (Some(Topic::Contents), _) | (_, Some(Topic::Contents)) => {
                fault("both a node and `Contents`", "write one `once` for each")
            }
            _ => fault("a second node", "write one `once` for each"),
        }
    }

    /// Reports a `Contents` or a `once` in `expr`, which stands inside `what`.
    pub fn without_history(&mut self, expr: &Expr, what: &str) -> Resolved<()> {
        let Some(part) = expr.find(&|part| matches!(part.kind, ExprKind::Contents | ExprKind::Once(_))) else {
            return Ok(());
        };
        let word = if part.ty == Type::Keys { "Contents" } else { "once" };
        Err(self.mistyped(part.span, format!("`{word}` cannot stand inside {what}")))
    }
}
