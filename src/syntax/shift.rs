//! Moves a syntax tree with its text.

use super::ast::*;
use crate::splice::{Shift, shift_fields};

shift_fields! {
    Struct { name, fields; }
    Enum { name, members; }
    Declaration { ty, names; qualifier }
    Declarator { name, size, value; }
    Definition { monoid, result, name, parameters, body; }
    Selection { call, field, index; }
    Header { init, step; }
    Element { base, name, index; }
    IndexRange { variable, bound, body; }
    Type { name; pointer }
    Parameter { ty, name; ghost }
    Def { keyword, selectors, parameters, body; kind }
    Function { results, name, parameters, close, clauses, writes, linearizes, body; inline }
    Writes { span, targets; }
    Linearizes { span, kind, key; }
    Member { owner, field; }
    Spread { keyword, head, flow, relation, body; }
    Binder { variable, body; }
    Clause { keyword, assertion; kind }
    Block { span, statements; }
    Statement { span, kind; depth }
    Loop { head, condition, header, invariants, body; kind }
    Graph { keyword, name, parts; }
    Node { span, name, ty, parts; }
    FieldValues { name, index, ty, before, after; }
    Inflow { keyword, flow, source, value; }
    Expr { span, kind; depth }
    Binary { at, left, right; operator }
    Interval { bounds; closed }
    Entry { key, count; }
    Call { name, arguments; }
}

impl Shift for ItemKind {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Struct(it) => it.shift(by),
            Self::Globals(it) => it.shift(by),
            Self::Enum(it) => it.shift(by),
            Self::Def(it) => it.shift(by),
            Self::Definition(it) => it.shift(by),
            Self::Function(it) => it.shift(by),
            Self::Graph(it) => it.shift(by),
            Self::Compose(names) => names.shift(by),
            Self::Unreadable(Intent::Function { name }) => name.shift(by),
            Self::Unreadable(Intent::Graph { name }) => name.shift(by),
            Self::Unreadable(Intent::Compose | Intent::Declaration | Intent::Nothing) => {}
            Self::Directive | Self::Sequential => {}
        }
    }
}

impl Shift for Target {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Name(name) => name.shift(by),
            Self::Member(member) => member.shift(by),
            Self::Malloc => {}
        }
    }
}

impl Shift for StatementKind {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Declare(it) => it.shift(by),
            Self::Assign { target, value } => [target, value].into_iter().for_each(|it| it.shift(by)),
            Self::Change { target, sign: _, amount } => {
                target.shift(by);
                amount.shift(by);
            }
            Self::Evaluate(it) | Self::Assume(it) | Self::Assert(it, _) | Self::Lock(it) | Self::Unlock(it) => {
                it.shift(by)
            }
            Self::If { condition, then, otherwise } => {
                condition.shift(by);
                then.shift(by);
                otherwise.shift(by);
            }
            Self::Loop(it) => it.shift(by),
            Self::Choose(blocks) => blocks.shift(by),
            Self::Atomic(block) | Self::Update(block) => block.shift(by),
            Self::Spread(it) => it.shift(by),
            Self::Stub(member) => member.shift(by),
            Self::Return(value) => value.shift(by),
            Self::Break | Self::Continue | Self::Skip | Self::Join | Self::Error => {}
        }
    }
}

impl Shift for GraphPart {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Title(text) => text.shift(by),
            Self::Node(node) => node.shift(by),
            Self::Constraint(it) | Self::Assert(it) => it.shift(by),
            Self::Directive | Self::Error => {}
        }
    }
}

impl Shift for NodePart {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Field(it) => it.shift(by),
            Self::Inflow(it) => it.shift(by),
            Self::EmptyInflow | Self::Unreachable | Self::Error => {}
        }
    }
}

impl Shift for ExprKind {
    fn shift(&mut self, by: i32) {
        match self {
            Self::Name | Self::Number(_) | Self::Constant(_) | Self::Rest | Self::Malloc | Self::Error => {}
            Self::Field(pair) | Self::Component(pair) => pair.shift(by),
            Self::Not(inner) | Self::Negative(inner) | Self::Paren(inner) => inner.shift(by),
            Self::Element(it) => it.shift(by),
            Self::Range(it) => it.shift(by),
            Self::Binary(it) => it.shift(by),
            Self::Conditional(parts) | Self::Cas(parts) => parts.shift(by),
            Self::Group(parts) | Self::Tuple(parts) => parts.shift(by),
            Self::Multiset(entries) => entries.shift(by),
            Self::Interval(it) => it.shift(by),
            Self::Call(it) => it.shift(by),
            Self::Selection(it) => it.shift(by),
            Self::Binder(it) => it.shift(by),
        }
    }
}
