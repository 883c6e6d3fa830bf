//! Multisets, and the operators that they share with sets of keys.

use super::resolver::{Resolved, Resolver, each};
use super::{Expr, ExprKind, Operator, Type};
use crate::diagnostic::Span;
use crate::syntax::Constant;
use crate::syntax::ast::{self, ExprKind as Syntax};

impl Resolver<'_> {
    /// `{a, b: n}`
    pub fn multiset(&mut self, span: Span, entries: &[ast::Entry]) -> Resolved<Expr> {
        let mut parts = each(entries.iter().map(|entry| {
            let key = self.typed(&entry.key, Type::Data);
            let count = match &entry.count {
                Some(count) => self.typed(count, Type::Amount),
                None => Ok(Expr::new(entry.key.span, Type::Nat, ExprKind::Number(1))),
            };
            Ok(Expr::new(span, Type::Multiset, ExprKind::Binary(Operator::Copies, Box::new([key?, count?]))))
        }))?;
        // Summing in pairs keeps a long list shallow.
        while parts.len() > 1 {
            let mut rest = parts.into_iter();
            let sum = |a, b| Expr::new(span, Type::Multiset, ExprKind::Binary(Operator::Union, Box::new([a, b])));
            parts = std::iter::from_fn(|| rest.by_ref().take(2).reduce(sum)).collect();
        }
        Ok(parts.pop().unwrap_or(Expr::new(span, Type::Multiset, ExprKind::NoKeys)))
    }

    /// `max(S)`
    pub fn highest(&mut self, span: Span, multiset: &ast::Expr) -> Resolved<Expr> {
        let multiset = self.infer(multiset, Some(Type::Multiset))?;
        if multiset.ty != Type::Multiset {
            return Err(self.mistyped(span, "`max` takes two arguments, or one that is a multiset"));
        }
        Ok(Expr::new(span, Type::Data, ExprKind::Highest(Box::new(multiset))))
    }

    /// `left in right`, for a key, a set or a multiset on the left.
    pub fn inclusion(&mut self, left: &ast::Expr, right: &ast::Expr) -> Resolved<(Operator, [Expr; 2])> {
        if matches!(left.without_parens().kind, Syntax::Constant(Constant::Zero)) {
            let whole = self.collection(right, None)?;
            return Ok((Operator::Subset, [self.typed(left, whole.ty)?, whole]));
        }
        let part = self.infer(left, Some(Type::Data));
        let whole = self.collection(right, part.as_ref().ok().map(|part| part.ty));
        let (part, whole) = (part?, whole?);
        Ok(match part.ty.holds_keys() {
            true => (Operator::Subset, [self.require(part, whole.ty)?, whole]),
            false => (Operator::Member, [self.require(part, Type::Data)?, whole]),
        })
    }

    /// The operands of `&` or `\`: two sets, or two multisets.
    pub fn collections(&mut self, [left, right]: [&ast::Expr; 2], hint: Option<Type>) -> Resolved<[Expr; 2]> {
        let swap = self.is_open(left) && !self.is_open(right);
        let first = self.collection(if swap { right } else { left }, hint);
        let second = self.collection(if swap { left } else { right }, first.as_ref().map_or(hint, |it| Some(it.ty)));
        let (first, second) = (first?, second?);
        let second = self.require(second, first.ty)?;
        Ok(if swap { [second, first] } else { [first, second] })
    }

    /// A set or a multiset. Where neither its text nor the `hint` says which, it is what the file's flows are.
    fn collection(&mut self, expr: &ast::Expr, hint: Option<Type>) -> Resolved<Expr> {
        let has = |ty| self.declarations.flows.iter().any(|flow| flow.ty() == ty);
        let usual = if has(Type::Multiset) && !has(Type::Keys) { Type::Multiset } else { Type::Keys };
        let likely = hint.filter(|ty| ty.holds_keys()).unwrap_or(usual);
        let value = self.infer(expr, Some(likely))?;
        if value.ty.holds_keys() { Ok(value) } else { self.require(value, likely) }
    }
}
