//! Moves a resolved function or graph with its text.

use super::*;
use crate::splice::{Shift, shift_fields};

shift_fields! {
    Function { span, variables, contract, body; item, name, inline, parameters, results }
    Contract { requires, ensures, keyword, writes, operation; written }
    Operation { span; kind, key, by_name }
    Writes { span; fields, globals, allocates }
    Spread { span, relation; flow, variable }
    Path { from, to, condition; owner, field, variable }
    Variable { span; name, ty, role }
    Block { span, statements; declared }
    Statement { span, kind; }
    Loop { head, invariant, prelude, condition, body, step; kind, counters }
    Assertion { conjuncts; }
    Conjunct { span, guard, claim; origin }
    Expr { span, kind; ty }
    Graph { span, keyword, name, variables, nodes, constraints, assertions; item, title, broken }
    GraphNode { fields, inflows; ty }
    Inflow { value; flow, source }
    Symbol { span, scope; kind, ty, ghost }
}

impl Shift for String {
    fn shift(&mut self, _: i32) {}
}

impl Shift for StatementKind {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Assign { places, values } => [places, values].into_iter().for_each(|it| it.shift(by)),
            Self::Cas { result: _, places, expected, values } => {
                [places, expected, values].into_iter().for_each(|it| it.shift(by));
            }
            Self::Call { function: _, arguments: all, results: _ } | Self::Return(all) => all.shift(by),
            Self::If { condition, then, otherwise } => {
                condition.shift(by);
                then.shift(by);
                otherwise.shift(by);
            }
            Self::Loop(it) => it.shift(by),
            Self::Choose(blocks) => blocks.shift(by),
            Self::Atomic(block) | Self::Update(block) => block.shift(by),
            Self::Spread(spreads, block) => {
                spreads.shift(by);
                block.shift(by);
            }
            Self::Assume(it) | Self::Lock(it) | Self::Unlock(it) => it.shift(by),
            Self::Assert(assertion) => assertion.shift(by),
            Self::Declare(_)
            | Self::Malloc { variable: _, ty: _, name: _ }
            | Self::Stub(..)
            | Self::Break
            | Self::Continue => {}
        }
    }
}

impl Shift for Claim {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Rest => {}
            Self::Obj(it) | Self::Fresh(it) | Self::Bind(_, it) | Self::Fact(it) | Self::Forall(_, it) => it.shift(by),
            Self::Path(it) => it.shift(by),
        }
    }
}

impl Shift for ExprKind {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Truth(_) | Self::Number(_) | Self::Null | Self::NoKeys | Self::ThisThread => {}
            Self::Variable(_) | Self::Global(_) | Self::Contents => {}
            Self::Field(it, _) | Self::Flow(it, _) | Self::Inflow(it, _) => it.shift(by),
            Self::Old(it) | Self::Not(it) | Self::Shared(it) | Self::Once(it) => it.shift(by),
            Self::Highest(inner) => inner.shift(by),
            Self::Binary(_, parts) | Self::Interval(parts, _) => parts.shift(by),
            Self::Conditional(parts) => parts.shift(by),
            Self::Element(parts) => parts.shift(by),
        }
    }
}
