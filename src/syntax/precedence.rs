//! Where `==>` meets `&&`: the hints for what is easily misread, and plankton's reading of brackets.

use super::ast::{Binary, Expr, ExprKind, Operator};
use crate::diagnostic::{Code, Diagnostic, Span};

/// The hints for the conjunction `left && right`: one for each bare implication that shares a line with the operand
/// across the `&&`.
pub fn hints(source: &str, left: &Expr, right: &Expr) -> impl Iterator<Item = Diagnostic> + use<> {
    let on_one_line = |start, end| !Span { start, end }.text(source).contains(['\n', '\r']);
    let hint = |implication: &Binary, reading: &str| {
        Diagnostic::new(Code::Precedence, implication.at, "`==>` binds tighter than `&&`")
            .label(reading)
            .help("add parentheses to say which reading you mean")
    };
    let last = left.binary(Operator::And).map_or(left, |conjunction| &conjunction.right);
    let before = last.binary(Operator::Implies).filter(|it| on_one_line(it.at.end, right.span.start));
    let after = right.binary(Operator::Implies).filter(|it| on_one_line(left.span.end, it.at.start));
    let before = before.map(|it| hint(it, "`a ==> b && c` means `(a ==> b) && c`"));
    before.into_iter().chain(after.map(|it| hint(it, "`a && b ==> c` means `a && (b ==> c)`")))
}

/// Operands with `&&`, `||` and `==>` between them, as they are written.
pub struct Chain {
    first: Expr,
    rest: Vec<(Operator, Span, Expr)>,
}

impl Chain {
    pub fn of(expr: Expr) -> Self {
        match expr.kind {
            ExprKind::Binary(it) if matches!(it.operator, Operator::And | Operator::Or | Operator::Implies) => {
                let (mut left, right) = (Self::of(it.left), Self::of(it.right));
                left.rest.push((it.operator, it.at, right.first));
                left.rest.extend(right.rest);
                left
            }
            _ => Self { first: expr, rest: Vec::new() },
        }
    }

    /// Where each `==>` stands, in order.
    pub fn arrows(&self) -> Vec<Span> {
        self.rest.iter().filter(|(operator, ..)| *operator == Operator::Implies).map(|&(_, at, _)| at).collect()
    }

    /// Groups the chain with `==>` as its loosest operator. `build` makes each node.
    pub fn with_loose_implication(self, build: &mut impl FnMut(Binary) -> Expr) -> Expr {
        let tightness = |operator| [Operator::Implies, Operator::Or].iter().take_while(|it| **it != operator).count();
        // The left operands that still wait for their right ones.
        let mut waiting: Vec<(Expr, Operator, Span)> = Vec::new();
        let mut right = self.first;
        for (next, at, operand) in self.rest {
            let is_complete = |earlier| earlier != Operator::Implies && tightness(earlier) >= tightness(next);
            while let Some((left, operator, at)) = waiting.pop_if(|(_, earlier, _)| is_complete(*earlier)) {
                right = build(Binary { operator, at, left, right });
            }
            waiting.push((std::mem::replace(&mut right, operand), next, at));
        }
        waiting.into_iter().rfold(right, |right, (left, operator, at)| build(Binary { operator, at, left, right }))
    }
}
