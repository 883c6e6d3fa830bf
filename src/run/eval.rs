//! The value of an expression in a concrete heap.

use super::fault::{Cause, Outcome, Stop};
use super::heap::Heap;
use super::multiset::Multiset;
use super::nodes::Nodes;
use super::value::{self, Keys, ThreadId, Value};
use crate::diagnostic::Code;
use crate::program::{Expr, ExprKind, Function, Operator, Type};
use std::sync::Arc;

/// A heap as one thread sees it, at one place in a function.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub heap: &'a Heap<'a>,
    pub variables: &'a [Value],
    /// Whose variables they are, unless a declaration is at hand.
    pub function: Option<&'a Function>,
    pub thread: ThreadId,
    pub readable: Nodes,
    /// Whether `Obj(..)` is owned.
    pub rest: bool,
    /// The nodes that `_inflow` leaves out, if that is known.
    pub named: Option<Nodes>,
    pub old: Option<&'a View<'a>>,
    /// The heaps since the function was called, if a `once` may read them.
    pub earlier: &'a [Arc<Heap<'a>>],
}

/// The variable that holds the key in an `@outflow`.
const KEY: usize = 1;

impl<'a> View<'a> {
    pub fn of(heap: &'a Heap<'a>, variables: &'a [Value]) -> Self {
        Self {
            heap,
            variables,
            function: None,
            thread: 1,
            readable: Nodes::EVERY,
            rest: true,
            named: None,
            old: None,
            earlier: &[],
        }
    }

    pub fn holds(&self, expr: &Expr) -> Outcome<bool> {
        self.eval(expr)?.truth()
    }

    pub fn eval(&self, expr: &Expr) -> Outcome<Value> {
        let heap = self.heap;
        Ok(match &expr.kind {
            ExprKind::Truth(truth) => Value::Truth(*truth),
            ExprKind::Number(number) => Value::Number(*number),
            ExprKind::Null | ExprKind::NoKeys => Value::blank(expr.ty),
            ExprKind::ThisThread => Value::Thread(self.thread),
            ExprKind::Variable(id) => *self.variables.get(*id).ok_or(Stop::Undefined)?,
            ExprKind::Global(id) => heap.globals[*id],
            ExprKind::Field(base, field) => heap.nodes[self.node(base)?].fields[*field],
            ExprKind::Element(_) => self.eval(self.field_at(expr)?)?,
            ExprKind::Flow(base, flow) => heap.nodes[self.node(base)?].flow[*flow],
            ExprKind::Inflow(base, flow) => {
                heap.inflow(*flow, self.node(base)?, heap.all() - self.named.ok_or(Stop::Undefined)?)?
            }
            ExprKind::Old(inner) => self.old.ok_or(Stop::Undefined)?.eval(inner)?,
            ExprKind::Not(inner) => Value::Truth(!self.holds(inner)?),
            ExprKind::Shared(inner) => match self.eval(inner)?.target() {
                Some(node) => Value::Truth(heap.nodes.get(node).is_some_and(|node| node.shared)),
                None => Value::Truth(true),
            },
            ExprKind::Highest(inner) => Value::Number(self.eval(inner)?.multiset()?.highest()),
            ExprKind::Contents => Value::Keys(self.contents(expr.span)?),
            ExprKind::Once(body) => Value::Truth(self.once(body)?),
            ExprKind::Binary(operator, parts) => self.binary(*operator, parts, expr.ty)?,
            ExprKind::Conditional(parts) => self.eval(&parts[if self.holds(&parts[0])? { 1 } else { 2 }])?,
            ExprKind::Interval(bounds, closed) => {
                let above = Keys::above(self.eval(&bounds[0])?.number()?, closed[0]).ok_or(Stop::Undefined)?;
                Value::Keys(above & Keys::below(self.eval(&bounds[1])?.number()?, closed[1]).ok_or(Stop::Undefined)?)
            }
        })
    }

    /// The field that `place` is, if it is an element, and else `place` itself. A declaration speaks of nodes that break
    /// their invariant too, so there an index outside selects the nearest element.
    pub fn field_at<'e>(&self, place: &'e Expr) -> Outcome<&'e Expr> {
        let ExprKind::Element(parts) = &place.kind else { return Ok(place) };
        let (index, fields) = (self.eval(&parts[0])?.number()?, &parts[1..]);
        let nearest = index.clamp(0, fields.len() as i64 - 1);
        if nearest != index && self.function.is_some() {
            return Err(Stop::fault(Code::Bounds, place.span, Cause::Index(index)));
        }
        Ok(&fields[nearest as usize])
    }

    /// The node at `pointer`, which must be owned.
    pub fn node(&self, pointer: &Expr) -> Outcome<usize> {
        match self.eval(pointer)?.target() {
            None => Err(Stop::fault(Code::NullDeref, pointer.span, Cause::Null)),
            Some(node) if node < self.heap.nodes.len() && self.readable.has(node) => Ok(node),
            Some(node) => Err(Stop::fault(Code::MissingObj, pointer.span, Cause::Unowned(node))),
        }
    }

    fn binary(&self, operator: Operator, [left, right]: &[Expr; 2], ty: Type) -> Outcome<Value> {
        let left = self.eval(left)?;
        match (operator, left) {
            (Operator::And, Value::Truth(false)) | (Operator::Or, Value::Truth(true)) => return Ok(left),
            (Operator::Implies, Value::Truth(false)) => return Ok(Value::Truth(true)),
            _ => {}
        }
        let right = self.eval(right)?;
        if let Value::Multiset(right) = right {
            return with_multiset(operator, left, right);
        }
        Ok(match operator {
            Operator::And | Operator::Or | Operator::Implies => right,
            Operator::Equal => Value::Truth(left == right),
            Operator::Unequal => Value::Truth(left != right),
            Operator::Less => Value::Truth(left < right),
            Operator::AtMost => Value::Truth(left <= right),
            Operator::Greater => Value::Truth(left > right),
            Operator::AtLeast => Value::Truth(left >= right),
            Operator::Member => Value::Truth(Keys::only(left.number()?).ok_or(Stop::Undefined)?.within(right.keys()?)),
            Operator::Subset => Value::Truth(left.keys()?.within(right.keys()?)),
            Operator::Add => Value::Number(value::add(left.number()?, right.number()?, ty).ok_or(Stop::Undefined)?),
            Operator::Subtract => {
                Value::Number(value::add(left.number()?, value::negate(right.number()?), ty).ok_or(Stop::Undefined)?)
            }
            Operator::Remainder => Value::Number(value::remainder(left.number()?, right.number()?)),
            Operator::Copies => {
                Value::Multiset(Multiset::of([(left.number()?, right.number()?)]).ok_or(Stop::Undefined)?)
            }
            Operator::Min => left.min(right),
            Operator::Max => left.max(right),
            Operator::Union => Value::Keys(left.keys()? | right.keys()?),
            Operator::Meet => Value::Keys(left.keys()? & right.keys()?),
            Operator::Without => Value::Keys(left.keys()? & !right.keys()?),
        })
    }

    /// The keys for which the body of an `@outflow` holds.
    pub fn passing(&self, test: &Expr) -> Outcome<Keys> {
        if !test.mentions(KEY) {
            return Ok(if self.holds(test)? { Keys::ALL } else { Keys::NONE });
        }
        let part = |index: usize| self.passing(test.children().get(index).ok_or(Stop::Undefined)?);
        Ok(match &test.kind {
            ExprKind::Not(_) => !part(0)?,
            ExprKind::Conditional(_) => (part(0)? & part(1)?) | (!part(0)? & part(2)?),
            ExprKind::Binary(Operator::And, _) => part(0)? & part(1)?,
            ExprKind::Binary(Operator::Or, _) => part(0)? | part(1)?,
            ExprKind::Binary(Operator::Implies, _) => !part(0)? | part(1)?,
            ExprKind::Binary(Operator::Member, sides) => match self.eval(&sides[1])? {
                Value::Multiset(multiset) => (multiset.entries())
                    .try_fold(Keys::NONE, |keys, (key, _)| Some(keys | Keys::only(key)?))
                    .ok_or(Stop::Undefined)?,
                set => set.keys()?,
            },
            ExprKind::Binary(operator, sides) if sides[0].ty == Type::Bool => {
                let alike = (part(0)? & part(1)?) | (!part(0)? & !part(1)?);
                if *operator == Operator::Equal { alike } else { !alike }
            }
            ExprKind::Binary(_, sides) if sides.iter().any(|it| it.mentions(KEY) && !it.children().is_empty()) => {
                Keys::such_that(|key| {
                    View { variables: &[self.variables[0], Value::Number(key)], ..*self }.holds(test)
                })?
            }
            ExprKind::Binary(operator, sides) if !sides.iter().all(|side| side.mentions(KEY)) => {
                let key_first = sides[0].mentions(KEY);
                let bound = self.eval(&sides[usize::from(key_first)])?.number()?;
                let included = matches!(operator, Operator::AtMost | Operator::AtLeast);
                let keys = match operator {
                    Operator::Equal => Keys::only(bound),
                    Operator::Unequal => Keys::only(bound).map(|keys| !keys),
                    _ if matches!(operator, Operator::Less | Operator::AtMost) == key_first => {
                        Keys::below(bound, included)
                    }
                    _ => Keys::above(bound, included),
                };
                keys.ok_or(Stop::Undefined)?
            }
            _ => return Err(Stop::Undefined),
        })
    }
}

fn with_multiset(operator: Operator, left: Value, right: Multiset) -> Outcome<Value> {
    let result = match operator {
        Operator::Member => return Ok(Value::Truth(right.count(left.number()?) > 0)),
        Operator::Subset => return Ok(Value::Truth(left.multiset()?.within(right))),
        Operator::Equal => return Ok(Value::Truth(left.multiset()? == right)),
        Operator::Unequal => return Ok(Value::Truth(left.multiset()? != right)),
        Operator::Union => left.multiset()?.plus(right),
        Operator::Meet => left.multiset()?.zip(right, i64::min),
        Operator::Without => left.multiset()?.without(right),
        _ => None,
    };
    result.map(Value::Multiset).ok_or(Stop::Undefined)
}
