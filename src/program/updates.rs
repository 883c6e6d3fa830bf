//! `@update` and `@spread`, with the rules on what each may hold.

use super::resolver::{Context, Resolved, Resolver, each};
use super::{Block, Claim, Expr, ExprKind, Spread, Statement, StatementKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast;

impl Resolver<'_> {
    pub fn update(&mut self, body: &ast::Block) -> Resolved<StatementKind> {
        let nested = std::mem::replace(&mut self.in_update, true);
        let block = self.block(body);
        self.in_update = nested;
        // The outermost one reports for all.
        if !nested {
            self.refuse(&block, |this, statement| {
                let (span, what, help) = this.unfit_for_update(statement)?;
                Some(Diagnostic::new(Code::Type, span, format!("an `@update` cannot hold {what}")).help(help))
            })?;
        }
        Ok(StatementKind::Update(block))
    }

    /// Where the statement has something that one update cannot, what that is, and what to do about it.
    fn unfit_for_update(&self, statement: &Statement) -> Option<(Span, &'static str, &'static str)> {
        const MOVE: &str = "move it before or after the block";
        let span = statement.span;
        match &statement.kind {
            StatementKind::Loop(it) => return Some((it.head, "a loop", "an update writes a bounded number of nodes")),
            StatementKind::Call { function, .. }
                if self.signatures[*function].as_ref().is_some_and(|it| !it.inline) =>
            {
                return Some((span, "a call by contract", "make the function `inline`, or call it outside the block"));
            }
            StatementKind::Break | StatementKind::Continue | StatementKind::Return(_) => {
                return Some((span, "a jump out of it", "put the rest of the block under an `if`, and jump after it"));
            }
            StatementKind::Stub(..) => return Some((span, "a `@stub`", MOVE)),
            StatementKind::Spread(spreads, _) => {
                return Some((spreads.first()?.span, "a `@spread`", "write it in front of the `@update`"));
            }
            StatementKind::Assert(assertion) => {
                let wide = assertion.conjuncts.iter().find_map(|it| match it.claim {
                    Claim::Forall(..) => Some((it.span, "a `forall`", MOVE)),
                    Claim::Path(_) => Some((it.span, "a `Path`", MOVE)),
                    _ => None,
                });
                if wide.is_some() {
                    return wide;
                }
            }
            _ => {}
        }
        let is_history = |part: &Expr| matches!(part.kind, ExprKind::Contents | ExprKind::Once(_));
        if let Some(part) = statement.kind.expressions().into_iter().find_map(|expr| expr.find(&is_history)) {
            return Some((part.span, if part.ty == Type::Keys { "`Contents`" } else { "a `once`" }, MOVE));
        }
        let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..) | ExprKind::Inflow(..));
        let flow = statement.kind.expressions().into_iter().find_map(|expr| expr.find(&is_flow))?;
        Some((flow.span, "a read of a flow", "flows are known only before and after the block"))
    }

    /// A `@spread`, together with those that are stacked under it.
    pub fn spread(&mut self, first: &ast::Spread) -> Resolved<StatementKind> {
        let stack: Vec<&ast::Spread> = std::iter::successors(Some(first), |it| match &it.body.statements[..] {
            [only] => {
                if let ast::StatementKind::Spread(inner) = &*only.kind {
                    Some(inner)
                } else {
                    None
                }
            }
            _ => None,
        })
        .collect();
        let mut spreads: Vec<Spread> = Vec::new();
        let relations = each(stack.iter().map(|it| {
            let spread = self.relation(it)?;
            if let Some(earlier) = spreads.iter().find(|it| it.flow == spread.flow) {
                let error = Diagnostic::new(Code::Type, spread.span, "this flow has a `@spread` here already");
                return Err(self.report(error.related(earlier.span, "this one").help("join the relations with `&&`")));
            }
            spreads.push(spread);
            Ok(())
        }));
        // A statement with an error is missing from the block, so there would be no telling how many updates it has.
        let failed = std::mem::replace(&mut self.failed, false);
        let block = self.block(&stack[stack.len() - 1].body);
        if self.failed {
            return Err(self.echo());
        }
        self.failed = failed;
        self.one_update(first.head, &block)?;
        relations.map(|_| StatementKind::Spread(spreads, block))
    }

    fn relation(&mut self, it: &ast::Spread) -> Resolved<Spread> {
        let flow = self.select_flow(it.flow, it.keyword, |flow| format!("@spread[{flow}](…)"))?;
        let outer = (self.context, self.flow);
        (self.context, self.flow) = (Context::Spread, Some(flow));
        let ((variable, relation), _) = self.scoped(it.head.end, |this| {
            let variable = this.bind_implicit("m", it.keyword, this.declarations.flows[flow].ty());
            (variable, this.typed(&it.relation, Type::Bool))
        });
        (self.context, self.flow) = outer;
        let relation = relation?;
        let is_stray = |part: &Expr| match &part.kind {
            ExprKind::Old(inner) => !matches!(inner.kind, ExprKind::Variable(id) if id == variable),
            _ => false,
        };
        if let Some(old) = relation.find(&is_stray) {
            return Err(
                self.mistyped(old.span, "in a `@spread`, `old` stands only in `old(m)`, the flow before the update")
            );
        }
        Ok(Spread { span: it.head, flow, variable, relation })
    }

    /// Checks that `block`, which follows the `@spread` at `head`, is exactly one update.
    fn one_update(&mut self, head: Span, block: &Block) -> Resolved<()> {
        let mut update: Option<&Statement> = None;
        self.refuse(block, |_, statement| {
            let error = |span, what| {
                Diagnostic::new(Code::Type, span, format!("a `@spread` stands on one update, and cannot cover {what}"))
            };
            let is_update = |it: &Statement| matches!(it.kind, StatementKind::Update(_));
            let writes_field = statement.kind.places().iter().any(|place| place.base().is_some());
            match &statement.kind {
                _ if update.is_some_and(|it| is_update(it) && it.span.covers(statement.span)) => None,
                StatementKind::Loop(it) => Some(error(it.head, "a loop")),
                StatementKind::Call { .. } => Some(error(statement.span, "a call")),
                StatementKind::Stub(..) => Some(error(statement.span, "a `@stub`")),
                StatementKind::Spread(spreads, _) => {
                    Some(error(spreads.first()?.span, "another `@spread`").help("write one directly after the other"))
                }
                _ if !writes_field && !is_update(statement) => None,
                _ => match update {
                    None => {
                        update = Some(statement);
                        None
                    }
                    Some(first) => Some(
                        error(statement.span, "a second")
                            .related(first.span, "this is the first")
                            .help("put the `@spread` on one of them, or join them in an `@update`"),
                    ),
                },
            }
        })?;
        if update.is_none() {
            let error = Diagnostic::new(Code::Type, head, "the statement after this `@spread` writes no field");
            return Err(self.report(error.help("put it on an assignment to a field, a `CAS` or an `@update`")));
        }
        Ok(())
    }

    /// Reports what `fault` finds in each statement of `block`, but not again for those inside a faulty one.
    fn refuse<'a>(
        &mut self,
        block: &'a Block,
        mut fault: impl FnMut(&Self, &'a Statement) -> Option<Diagnostic>,
    ) -> Resolved<()> {
        let (mut result, mut faulty) = (Ok(()), None::<Span>);
        block.walk(&mut |statement| {
            if !faulty.is_some_and(|it| it.covers(statement.span))
                && let Some(error) = fault(self, statement)
            {
                (result, faulty) = (Err(self.report(error)), Some(statement.span));
            }
        });
        result
    }
}
