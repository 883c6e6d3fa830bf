//! Enums and constants. A use of either is its value.

use super::resolver::{Context, Resolved, Resolver, each};
use super::{Enum, EnumType, Expr, ExprKind, Operator, SymbolKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::syntax::ast;

impl Resolver<'_> {
    pub fn declare_enum(&mut self, it: &ast::Enum) -> Resolved<()> {
        let name = self.new_type_name(it.name)?;
        if matches!(name, "bool" | "int" | "nat" | "data_t" | "thread_t" | "flow_t") {
            return Err(self.report(Diagnostic::new(Code::Name, it.name, format!("`{name}` is a type already"))));
        }
        if let Some(&excess) = it.members.get(limits::MEMBERS) {
            let message = format!("this enum has more than {} members", limits::MEMBERS);
            return Err(self.report(Diagnostic::new(Code::Limit, excess, message)));
        }
        let ty = EnumType { id: self.declarations.enums.len() as u32, members: it.members.len() as u32 };
        let members = it.members.iter().map(|&member| self.text(member).to_owned()).collect();
        self.enums.insert(name, ty);
        self.symbol(it.name, SymbolKind::Enum, Some(Type::Enum(ty)), None);
        self.declarations.enums.push(Enum { name: name.to_owned(), span: it.name, members });
        let members = it.members.iter().zip(0..).map(|(&member, value)| {
            let value = Expr::new(member, Type::Enum(ty), ExprKind::Number(value));
            self.name_constant(member, SymbolKind::Member, value.ty, Some(value))
        });
        each(members).map(drop)
    }

    /// Global constants. Each may use those before it.
    pub fn declare_constants(&mut self, declaration: &ast::Declaration) {
        self.context = Context::Constant;
        let Ok(ty) = self.constant_type(&declaration.ty) else { return };
        for declarator in &declaration.names {
            let value = self.constant_value(declarator, ty).ok();
            self.name_constant(declarator.name, SymbolKind::Constant, ty, value).ok();
        }
    }

    pub fn declare_local_constants(&mut self, declaration: &ast::Declaration) -> Resolved<()> {
        let ty = self.constant_type(&declaration.ty).ok();
        let declared = declaration.names.iter().map(|declarator| {
            let value = ty.ok_or_else(|| self.echo()).and_then(|ty| self.constant_value(declarator, ty));
            self.bind_value(declarator.name, SymbolKind::Constant, value)
        });
        each(declared).map(drop)
    }

    fn name_constant(&mut self, span: Span, kind: SymbolKind, ty: Type, value: Option<Expr>) -> Resolved<()> {
        let name = self.text(span);
        if let Some(&(first, _)) = self.constants.get(name) {
            return Err(self.twice(span, first));
        }
        self.symbol(span, kind, Some(ty), None);
        self.constants.insert(name, (span, value));
        Ok(())
    }

    fn constant_type(&mut self, ty: &ast::Type) -> Resolved<Type> {
        match self.ty(ty)? {
            plain @ (Type::Bool | Type::Nat | Type::Int | Type::Data | Type::Enum(_)) => Ok(plain),
            _ => Err(self.mistyped(ty.name, "a constant is a number, a truth value or a member of an enum")),
        }
    }

    fn constant_value(&mut self, declarator: &ast::Declarator, ty: Type) -> Resolved<Expr> {
        self.refuse_size(declarator)?;
        let Some(value) = &declarator.value else {
            return Err(self.mistyped(declarator.name, "a constant needs a value, as in `const int N = 4;`"));
        };
        let value = fold(self.typed(value, ty)?);
        match value.kind {
            ExprKind::Truth(_) => Ok(value),
            // Like the number written out, `const int N = 4` fits a `nat` too.
            ExprKind::Number(number) if ty.is_number() => Ok(literal(value.span, number)),
            ExprKind::Number(_) => Ok(value),
            _ => Err(self.not_constant(&value, "the value of a constant")),
        }
    }

    /// The number that `value` comes to.
    pub fn constant_number(&mut self, value: Expr, what: &str) -> Resolved<i64> {
        let value = fold(value);
        value.as_number().ok_or_else(|| self.not_constant(&value, what))
    }

    fn not_constant(&mut self, value: &Expr, what: &str) -> super::resolver::Reported {
        let varies =
            |part: &Expr| part.children().is_empty() && !matches!(part.kind, ExprKind::Number(_) | ExprKind::Truth(_));
        match value.find(&varies) {
            Some(part) => self.mistyped(part.span, format!("{what} must be made of numbers and constants alone")),
            None => self.report(Diagnostic::new(Code::Limit, value.span, "this is no number up to 10^18")),
        }
    }
}

/// A number, with the narrowest type that has it.
pub fn literal(span: Span, value: i64) -> Expr {
    let ty = match value {
        i64::MIN | i64::MAX => Type::Data,
        ..0 => Type::Int,
        _ => Type::Nat,
    };
    Expr::new(span, ty, ExprKind::Number(value))
}

impl Expr {
    /// See [`fold`].
    pub fn folded(self) -> Self {
        fold(self)
    }
}

/// `expr` with each operation on constants done, and without the parts that constants keep from being read.
pub fn fold(mut expr: Expr) -> Expr {
    use ExprKind::{Binary, Conditional, Element, Not, Number, Truth};
    for child in expr.children_mut() {
        *child = fold(std::mem::replace(child, child.like(ExprKind::Null)));
    }
    let (span, ty) = (expr.span, expr.ty);
    let kind = match expr.kind {
        Not(inner) if matches!(inner.kind, Truth(_)) => Truth(matches!(inner.kind, Truth(false))),
        Conditional(parts) if matches!(parts[0].kind, Truth(_)) => {
            let [condition, then, otherwise] = *parts;
            return Expr { ty, ..if matches!(condition.kind, Truth(true)) { then } else { otherwise } };
        }
        Element(parts) => match parts[0].as_number().filter(|&index| (0..parts.len() as i64 - 1).contains(&index)) {
            Some(index) => return parts.into_vec().swap_remove(index as usize + 1),
            None => Element(parts),
        },
        Binary(operator, parts) => match (operator, &parts[0].kind, &parts[1].kind) {
            (Operator::And, Truth(false), _) => Truth(false),
            (Operator::Or, Truth(true), _) | (Operator::Implies, Truth(false), _) => Truth(true),
            (Operator::And | Operator::Or | Operator::Implies, Truth(_), _) => {
                let [_, right] = *parts;
                return right;
            }
            (Operator::And, _, Truth(true)) | (Operator::Or, _, Truth(false)) => {
                let [left, _] = *parts;
                return left;
            }
            (Operator::Equal | Operator::Unequal, Truth(a), Truth(b)) => {
                Truth((a == b) == (operator == Operator::Equal))
            }
            (_, &Number(a), &Number(b)) => compute(operator, a, b).unwrap_or(Binary(operator, parts)),
            _ => Binary(operator, parts),
        },
        other => other,
    };
    Expr::new(span, ty, kind)
}

fn compute(operator: Operator, a: i64, b: i64) -> Option<ExprKind> {
    let is_plain = |value: &i64| value.checked_abs().is_some_and(|size| size <= limits::LITERAL);
    let number = |value: fn(i64, i64) -> Option<i64>| {
        value(a, b).filter(|value| [a, b, *value].iter().all(is_plain)).map(ExprKind::Number)
    };
    Some(ExprKind::Truth(match operator {
        Operator::Add => return number(i64::checked_add),
        Operator::Subtract => return number(i64::checked_sub),
        Operator::Remainder => return number(i64::checked_rem_euclid),
        Operator::Min => return Some(ExprKind::Number(a.min(b))),
        Operator::Max => return Some(ExprKind::Number(a.max(b))),
        Operator::Equal => a == b,
        Operator::Unequal => a != b,
        Operator::Less => a < b,
        Operator::AtMost => a <= b,
        Operator::Greater => a > b,
        Operator::AtLeast => a >= b,
        _ => return None,
    }))
}
