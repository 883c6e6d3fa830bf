//! Loops. A `for` is its first part, and then a `while` with a step.

use super::resolver::{Context, Resolved, Resolver};
use super::{Block, Expr, ExprKind, Loop, LoopKind, Role, StatementKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::syntax::{Dialect, ast};

impl Resolver<'_> {
    /// Emits what must run before the loop at `span`, and gives the loop.
    pub fn repetition(&mut self, span: Span, it: &ast::Loop) -> Resolved<StatementKind> {
        if self.loops == limits::LOOP_DEPTH {
            let message = format!("loops are nested more than {} deep", limits::LOOP_DEPTH);
            let error = Diagnostic::new(Code::Limit, it.head, message);
            return Err(self.report(error.help("move the inner ones to a function")));
        }
        let (repetition, _) = self.scoped(span.end, |this| this.parts_of_loop(it));
        Ok(StatementKind::Loop(Box::new(repetition?)))
    }

    fn parts_of_loop(&mut self, it: &ast::Loop) -> Resolved<Loop> {
        let first = self.variables.len();
        it.header.iter().for_each(|header| self.statements(&header.init));
        let counters = (first..self.variables.len()).filter(|&id| self.variables[id].role == Role::Local).collect();
        let clauses = it.invariants.iter().map(|clause| &clause.assertion);
        let invariant = (!it.invariants.is_empty()).then(|| self.assertion(Context::Annotation, clauses));
        let (condition, statements) =
            self.with_effects(|this| it.condition.as_ref().map(|test| this.typed(test, Type::Bool)));
        let step = it.header.as_ref().map(|header| self.block(&header.step)).unwrap_or_default();
        self.loops += 1;
        let body = self.block(&it.body);
        self.loops -= 1;
        let prelude = Block { span: Span::default(), statements, declared: Vec::new() };
        let is_endless = it.kind == LoopKind::While || self.dialect == Dialect::Plankton;
        let (kind, condition) = match condition {
            None if is_endless => (LoopKind::While, Some(Expr::new(it.head, Type::Bool, ExprKind::Truth(true)))),
            _ => (it.kind, condition.transpose()?),
        };
        let step = if step.statements.is_empty() { Block::default() } else { step };
        Ok(Loop { kind, head: it.head, invariant: invariant.transpose()?, prelude, condition, body, step, counters })
    }
}
