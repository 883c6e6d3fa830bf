//! Sums, differences, remainders and order.

use super::constants::{fold, literal};
use super::resolver::{Reported, Resolved, Resolver};
use super::{Expr, ExprKind, Operator, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, ExprKind as Syntax};

impl Resolver<'_> {
    /// An order comparison, `+`, `-`, `min` or `max`.
    pub fn arithmetic(
        &mut self,
        span: Span,
        operator: Operator,
        [left, right]: [&ast::Expr; 2],
        hint: Option<Type>,
    ) -> Resolved<Expr> {
        // A `max` is a natural if one side is, so a new symbol on the other side need not be.
        let is_bounded =
            operator == Operator::Max && [left, right].iter().any(|side| matches!(side.kind, Syntax::Number(0..)));
        let hint = hint.map(|ty| if is_bounded && ty == Type::Nat { Type::Int } else { ty });
        let parts = self.operands(left, right, hint)?;
        self.combine(span, operator, parts)
    }

    /// Like [`Self::arithmetic`], for operands that are resolved.
    pub fn combine(&mut self, span: Span, operator: Operator, parts: [Expr; 2]) -> Resolved<Expr> {
        let ty = self.common(span, &parts, "the operands have different types")?;
        let (ty, operator) = match (operator, ty) {
            (Operator::Max, Type::Int) if parts.iter().any(|it| it.ty == Type::Nat) => (Type::Nat, operator),
            (Operator::Add, Type::Keys | Type::Multiset) => (ty, Operator::Union),
            (Operator::Subtract, Type::Keys | Type::Multiset) => {
                return Err(self.mistyped(span, "`-` is for numbers: write `\\` for the difference of two sets"));
            }
            (_, Type::Keys | Type::Multiset) => {
                return Err(self.mistyped(span, "sets have no numeric order: write `in` for a subset"));
            }
            (Operator::Subtract, Type::Amount) => {
                let error = Diagnostic::new(Code::Type, span, "a flow may be `INF`, so it has no difference");
                return Err(self.report(error.help("add on the other side")));
            }
            (Operator::Subtract, Type::Nat | Type::Int | Type::Data) => {
                // That of two keys may be `MIN` or `MAX`.
                let ty = if ty == Type::Data { ty } else { Type::Int };
                return Ok(computed(Expr::new(span, ty, ExprKind::Binary(operator, Box::new(parts)))));
            }
            (Operator::Add, Type::Enum(_)) if self.declarations.flows.iter().any(|it| it.ty() == ty) => {
                return Err(self.no_sum(span, ty));
            }
            (Operator::Add | Operator::Subtract, Type::Enum(_)) => return Err(self.no_number(span, ty)),
            _ if !ty.is_number() && !matches!(ty, Type::Enum(_)) => return Err(self.no_number(span, ty)),
            (Operator::Add | Operator::Min | Operator::Max, _) => (ty, operator),
            _ => (Type::Bool, operator),
        };
        Ok(Expr::new(span, ty, ExprKind::Binary(operator, Box::new(parts))))
    }

    /// `-inner`
    pub fn negative(&mut self, span: Span, inner: &ast::Expr, hint: Option<Type>) -> Resolved<Expr> {
        let inner = self.infer(inner, hint.map(|ty| if ty == Type::Data { ty } else { Type::Int }))?;
        if !inner.ty.is_number() {
            return Err(self.no_number(span, inner.ty));
        }
        self.combine(span, Operator::Subtract, [literal(span, 0), inner])
    }

    pub fn remainder(&mut self, span: Span, left: &ast::Expr, right: &ast::Expr) -> Resolved<Expr> {
        let (left, modulus) = (self.typed(left, Type::Data), self.typed(right, Type::Data));
        let modulus = self.constant_number(modulus?, "the right side of `%`")?;
        if !(1..i64::MAX).contains(&modulus) {
            return Err(self.mistyped(right.span, "the right side of `%` must be a positive number"));
        }
        let parts = Box::new([left?, literal(right.span, modulus)]);
        Ok(computed(Expr::new(span, Type::Nat, ExprKind::Binary(Operator::Remainder, parts))))
    }

    fn no_number(&mut self, span: Span, ty: Type) -> Reported {
        self.mistyped(span, format!("expected numbers, found `{}`", self.declarations.type_name(ty)))
    }

    /// The `*` just before or after `span`, if there is one.
    pub fn star_beside(&self, span: Span) -> Option<Span> {
        let is_gap = |character: char| character.is_whitespace() || matches!(character, '(' | ')');
        let before = self.source[..span.start as usize].trim_end_matches(is_gap);
        let after = self.source[span.end as usize..].trim_start_matches(is_gap);
        ["*", "∗"].into_iter().find_map(|star| {
            let following = after.starts_with(star).then(|| self.source.len() - after.len());
            let start = before.strip_suffix(star).map(str::len).or(following)?;
            Some(Span::new(start, start + star.len()))
        })
    }

    /// Reports a `star` that was meant to multiply.
    pub fn no_multiplication(&mut self, star: Span) -> Reported {
        let error = Diagnostic::new(Code::Type, star, "`*` joins assertions; there is no multiplication")
            .label("this is the separating conjunction, so each side must be an assertion")
            .help("write a sum, as in `a + a`; to join two conditions in code or a generator, write `&&`");
        self.report(error)
    }
}

/// An operation on two numbers is a literal, so that `N - 1` fits a `nat`.
fn computed(expr: Expr) -> Expr {
    let is_small = |side: &Expr| side.children().iter().all(|it| it.children().is_empty());
    let value = expr.children().iter().all(is_small).then(|| fold(expr.clone()).as_number()).flatten();
    match value {
        Some(value) => literal(expr.span, value),
        None => expr,
    }
}
