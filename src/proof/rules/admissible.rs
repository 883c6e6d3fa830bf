//! Relations between multisets that are *admissible*: what holds all along two rising chains holds of their limits.
//!
//! The test goes by the relation's form. Admissible claims are closed under `&&` and `||`. Among them are `a <= b` for
//! continuous sides, each claim that stays true as the flow grows, and each that one point of a chain decides for good.

use crate::program::{Expr, ExprKind, Operator, Type, VariableId};

/// Whether `relation` is admissible in the `flow`, old and new.
pub fn is_admissible(relation: &Expr, flow: VariableId) -> bool {
    Form { flow }.admits(relation, true)
}

#[derive(Clone, Copy)]
struct Form {
    flow: VariableId,
}

impl Form {
    /// Whether it is admissible that `claim` has the truth value `wanted`.
    fn admits(self, claim: &Expr, wanted: bool) -> bool {
        let either_way = |part: &Expr| self.admits(part, true) && self.admits(part, false);
        match &claim.kind {
            _ if self.is_constant(claim) => true,
            ExprKind::Old(inner) => self.admits(inner, wanted),
            ExprKind::Not(inner) => self.admits(inner, !wanted),
            ExprKind::Conditional(parts) => {
                either_way(&parts[0]) && parts[1..].iter().all(|it| self.admits(it, wanted))
            }
            ExprKind::Binary(Operator::And | Operator::Or, parts) => parts.iter().all(|it| self.admits(it, wanted)),
            ExprKind::Binary(Operator::Implies, parts) => {
                self.admits(&parts[0], !wanted) && self.admits(&parts[1], wanted)
            }
            ExprKind::Binary(_, parts) if parts[0].ty == Type::Bool => parts.iter().all(either_way),
            ExprKind::Binary(operator, parts) if parts.iter().all(|it| self.is_continuous(it)) => {
                let [a, b] = &**parts;
                // `low <= high` fails from some point on, or it holds of the limits only if it does at some point.
                let at_most =
                    |low: &Expr, high: &Expr, wanted: bool| wanted || self.is_constant(high) || self.is_finite(low);
                let differs = || self.is_finite(a) || self.is_finite(b);
                match operator {
                    Operator::Member => self.is_constant(a) && b.ty == Type::Multiset,
                    Operator::Subset | Operator::AtMost => at_most(a, b, wanted),
                    Operator::AtLeast => at_most(b, a, wanted),
                    Operator::Less => at_most(b, a, !wanted),
                    Operator::Greater => at_most(a, b, !wanted),
                    Operator::Equal => wanted || differs(),
                    Operator::Unequal => !wanted || differs(),
                    _ => false,
                }
            }
            _ => false,
        }
    }

    fn is_constant(self, value: &Expr) -> bool {
        !value.mentions(self.flow)
    }

    /// Whether a multiset or a key rises with the flow, and has at a limit the least upper bound of its values.
    fn is_continuous(self, value: &Expr) -> bool {
        use Operator::{Max, Meet, Min, Union, Without};
        match &value.kind {
            _ if self.is_constant(value) => true,
            ExprKind::Variable(_) => true,
            ExprKind::Old(inner) | ExprKind::Highest(inner) => self.is_continuous(inner),
            ExprKind::Binary(Union | Meet | Min | Max, parts) => parts.iter().all(|it| self.is_continuous(it)),
            ExprKind::Binary(Without, parts) => self.is_continuous(&parts[0]) && self.is_constant(&parts[1]),
            ExprKind::Conditional(parts) => {
                self.is_constant(&parts[0]) && parts[1..].iter().all(|it| self.is_continuous(it))
            }
            _ => false,
        }
    }

    /// Whether it is a constant that a chain must reach, if its limit does: no `MAX`, `INF` or endless multiset.
    fn is_finite(self, value: &Expr) -> bool {
        self.is_constant(value)
            && match &value.kind {
                ExprKind::NoKeys => true,
                ExprKind::Number(number) => *number != i64::MAX,
                ExprKind::Binary(Operator::Copies, parts) => self.is_finite(&parts[1]),
                ExprKind::Binary(Operator::Union, parts) => parts.iter().all(|it| self.is_finite(it)),
                _ => matches!(value.ty, Type::Nat | Type::Int),
            }
    }
}
