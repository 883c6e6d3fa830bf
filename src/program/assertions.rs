//! Assertions: from a tree of `*`, `&&` and conditions to an ordered list of guarded claims.

use super::resolver::{Context, Resolved, Resolver, each};
use super::{Assertion, Claim, Conjunct, Expr, ExprKind, Operator, Role, Type};
use crate::diagnostic::{Span, counted};
use crate::syntax::ast::{self, ExprKind as Syntax, Operator as Sign};

impl Resolver<'_> {
    /// The separating conjunction of `parts`.
    pub fn assertion<'a>(
        &mut self,
        context: Context,
        parts: impl IntoIterator<Item = &'a ast::Expr>,
    ) -> Resolved<Assertion> {
        let outer = std::mem::replace(&mut self.context, context);
        let mut conjuncts = Vec::new();
        let resolved = each(parts.into_iter().map(|part| self.claims(part, None, &mut conjuncts)));
        self.context = outer;
        resolved.map(|_| Assertion::ordered(conjuncts))
    }

    /// Adds the conjuncts of `expr`, which apply where `guard` holds.
    pub fn claims(&mut self, expr: &ast::Expr, guard: Option<&Expr>, out: &mut Vec<Conjunct>) -> Resolved<()> {
        let expr = expr.without_parens();
        self.expansion.used = None;
        let mut under = |this: &mut Self, condition: Expr, part: &ast::Expr| {
            this.only_claimed(&condition, false)?;
            this.independent_of_inflow(&condition)?;
            let guard =
                guard.cloned().into_iter().fold(condition, |condition, outer| outer.test(Operator::And, condition));
            this.claims(part, Some(&guard), out)
        };
        let claim = match &expr.kind {
            Syntax::Binary(it) if matches!(it.operator, Sign::Star | Sign::And) => {
                let left = self.claims(&it.left, guard, out);
                return self.claims(&it.right, guard, out).and(left);
            }
            Syntax::Binary(it) if it.operator == Sign::PointsTo => return self.points_to(it, guard, out),
            Syntax::Binary(it) if matches!(it.operator, Sign::Implies | Sign::Or) && self.owns(&it.right) => {
                let condition = self.typed(&it.left, Type::Bool)?;
                return under(self, if it.operator == Sign::Or { condition.opposite() } else { condition }, &it.right);
            }
            Syntax::Conditional(parts) if self.owns(&parts[1]) || self.owns(&parts[2]) => {
                let condition = self.typed(&parts[0], Type::Bool)?;
                let then = under(self, condition.clone(), &parts[1]);
                return under(self, condition.opposite(), &parts[2]).and(then);
            }
            Syntax::Call(call) if self.head_of(call).is_some_and(|it| it.result == Type::Bool) => {
                return self.expand_claims(expr.span, call, guard, out);
            }
            Syntax::Call(call) if self.is_use(call) => Claim::Fact(self.typed(expr, Type::Bool)?),
            Syntax::Call(call) if self.is_forall(call) => match self.range_of(call) {
                Some(range) if self.owns(&range.body) => return self.range_claims(expr.span, range, guard, out),
                Some(range) => Claim::Fact(self.range_value(expr.span, range)?),
                None => self.forall(expr.span, call)?,
            },
            Syntax::Selection(it) if self.text(it.call.name) == "Path" => self.path(expr.span, it)?,
            Syntax::Call(call) if self.owns(expr) => match (self.text(call.name), &call.arguments[..]) {
                ("Obj", [ast::Expr { kind: Syntax::Rest, .. }]) if guard.is_none() => Claim::Rest,
                ("Obj", [ast::Expr { kind: Syntax::Rest, .. }]) => {
                    return Err(self.mistyped(expr.span, "`Obj(..)` cannot depend on a condition"));
                }
                ("Obj", [node]) => Claim::Obj(self.node(node)?),
                ("Fresh", [node]) => Claim::Fresh(self.node(node)?),
                _ => Claim::Fact(self.typed(expr, Type::Bool)?),
            },
            _ => Claim::Fact(self.typed(expr, Type::Bool)?),
        };
        if let Some(part) = claim.expression() {
            self.only_claimed(part, matches!(claim, Claim::Fact(_)))?;
        }
        let origin = self.origin(expr.span).or(self.expansion.used);
        out.push(Conjunct { span: expr.span, guard: guard.cloned(), claim, origin });
        Ok(())
    }

    /// Whether the expression is about ownership or about many nodes, and so no plain truth value.
    pub fn owns(&self, expr: &ast::Expr) -> bool {
        match &expr.without_parens().kind {
            Syntax::Call(call) if self.is_use(call) => self.head_of(call).is_some_and(|it| it.owns),
            Syntax::Call(call) => match self.range_of(call) {
                Some(range) => self.owns(&range.body),
                None => matches!(self.text(call.name), "Obj" | "Fresh") || self.is_forall(call),
            },
            Syntax::Selection(_) => true,
            Syntax::Binary(it) => it.operator == Sign::PointsTo || self.owns(&it.right) || self.owns(&it.left),
            Syntax::Conditional(parts) => self.owns(&parts[1]) || self.owns(&parts[2]),
            _ => false,
        }
    }

    /// What `_inflow` and `Contents` mean depends on which nodes are owned, so they cannot decide that.
    fn independent_of_inflow(&mut self, expr: &Expr) -> Resolved<()> {
        if let Some(inflow) = expr.find(&|part| matches!(part.kind, ExprKind::Inflow(..))) {
            return Err(self.mistyped(inflow.span, "which node is owned cannot depend on `_inflow`"));
        }
        if let Some(contents) = expr.find(&|part| matches!(part.kind, ExprKind::Contents)) {
            return Err(self.mistyped(contents.span, "which nodes an assertion is about cannot depend on `Contents`"));
        }
        Ok(())
    }

    pub fn node(&mut self, expr: &ast::Expr) -> Resolved<Expr> {
        let node = self.pointer(expr)?;
        self.independent_of_inflow(&node)?;
        if node.ty == Type::Null { Err(self.mistyped(expr.span, "there is no node at `NULL`")) } else { Ok(node) }
    }

    /// A node may turn shared at any time, so `Shared` cannot be denied, and a proof only collects where it holds.
    /// The same goes for `once`.
    pub fn only_claimed(&mut self, expr: &Expr, claimed: bool) -> Resolved<()> {
        let first_claimed = match expr.kind {
            ExprKind::Shared(_) if !claimed => {
                return Err(self.mistyped(expr.span, "`Shared` can only be claimed, not denied or tested"));
            }
            ExprKind::Once(_) if !claimed => {
                return Err(self.mistyped(expr.span, "`once` can only be claimed, not denied or tested"));
            }
            ExprKind::Binary(Operator::And | Operator::Or, _) => 0,
            ExprKind::Binary(Operator::Implies, _) | ExprKind::Conditional(_) => 1,
            _ => usize::MAX,
        };
        let mut children = expr.children().iter().enumerate();
        children.try_for_each(|(index, child)| self.only_claimed(child, claimed && index >= first_claimed))
    }

    /// `x |-> (flows…, fields…)`
    fn points_to(&mut self, it: &ast::Binary, guard: Option<&Expr>, out: &mut Vec<Conjunct>) -> Resolved<()> {
        let node = self.node(&it.left)?;
        self.only_claimed(&node, false)?;
        let Type::Pointer(owner) = node.ty else { return Err(self.echo()) };
        let at = |ty, kind| Expr::new(it.left.span, ty, kind);
        let flows = self.declarations.flows.iter().enumerate();
        let flows = flows.map(|(id, flow)| at(flow.ty(), ExprKind::Flow(Box::new(node.clone()), id)));
        let fields = self.declarations.structs[owner].fields.iter().enumerate();
        let parts: Vec<Expr> =
            flows.chain(fields.map(|(id, field)| at(field.ty, ExprKind::Field(Box::new(node.clone()), id)))).collect();
        let values = if let Syntax::Group(values) = &it.right.kind { values } else { std::slice::from_ref(&it.right) };
        if values.len() != parts.len() {
            let message = format!("expected {}: the flow, then each field in order", counted(parts.len(), "value"));
            return Err(self.mistyped(it.right.span, message));
        }
        let origin = self.origin(it.left.span.to(it.right.span));
        let mut push = |span: Span, claim| out.push(Conjunct { span, guard: guard.cloned(), claim, origin });
        push(it.left.span.to(it.at), Claim::Obj(node));
        let resolved = parts.into_iter().zip(values).map(|(part, value)| {
            let name = Some(self.text(value.without_parens().span))
                .filter(|_| matches!(value.without_parens().kind, Syntax::Name));
            let is_result = |name: &str| self.variables.iter().any(|it| it.role == Role::Result && it.name == name);
            match name {
                Some("_") => {}
                Some(name)
                    if !self.is_declared(name) && (!is_result(name) || self.expansion.is_inside_definition()) =>
                {
                    let variable = self.bind(value.without_parens().span, Ok(part.ty), Role::Matched)?;
                    push(value.span, Claim::Bind(variable, part));
                }
                _ => {
                    self.flow = if let ExprKind::Flow(_, flow) = part.kind { Some(flow) } else { None };
                    let expected = self.typed(value, part.ty);
                    self.flow = None;
                    let fact = Expr { span: value.span, ..part.test(Operator::Equal, expected?) };
                    self.only_claimed(&fact, true)?;
                    push(value.span, Claim::Fact(fact));
                }
            }
            Ok(())
        });
        each(resolved).map(drop)
    }
}
