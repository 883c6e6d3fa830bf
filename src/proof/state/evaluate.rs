//! Expressions to terms.

use crate::logic::{Range, Term, Terms};
use crate::program::{Expr, ExprKind, GlobalId, Operator, Type, VariableId};

/// The number of the reference that is `SELF`. `UNLOCKED` is 0.
const THIS_THREAD: u32 = 1;
const OTHER_THREAD: u32 = 2;
/// Nodes whose addresses are constants are numbered from here.
pub const FIRST_ADDRESS: u32 = 3;

/// What the leaves of an expression mean. A `guard` holds wherever the part is evaluated at all.
pub trait World {
    fn terms(&mut self) -> &mut Terms;

    fn variable(&mut self, id: VariableId) -> Term;

    fn global(&mut self, id: GlobalId) -> Term;

    /// The field, flow or inflow that `access` reads at `pointer`.
    fn read(&mut self, access: &Expr, pointer: Term, guard: Term) -> Term;

    /// Switches between the old and the present state, and gives the earlier setting.
    fn set_old(&mut self, old: bool) -> bool;

    /// Hears that the index of `element` must be `inside` its array.
    fn index(&mut self, _element: &Expr, _inside: Term, _guard: Term) {}

    fn this_thread(&mut self) -> Term {
        this_thread(self.terms())
    }

    fn shared(&mut self, _ty: Type, _pointer: Term) -> Term {
        unreachable!("`Shared` stands only in the assertions of functions")
    }

    fn contents(&mut self, _expr: &Expr, _guard: Term) -> Term {
        unreachable!("`Contents` stands only in the assertions of functions")
    }

    fn once(&mut self, _body: &Expr, _guard: Term) -> Term {
        unreachable!("`once` stands only in the assertions of functions")
    }
}

pub fn evaluate(world: &mut impl World, expr: &Expr, guard: Term) -> Term {
    match &expr.kind {
        ExprKind::Truth(value) => Term::truth(*value),
        ExprKind::Number(value) => world.terms().number(*value),
        ExprKind::Null => Term::NULL,
        ExprKind::NoKeys if expr.ty == Type::Multiset => Term::ZERO,
        ExprKind::NoKeys => Term::FALSE,
        ExprKind::ThisThread => world.this_thread(),
        ExprKind::Variable(id) => world.variable(*id),
        ExprKind::Global(id) => world.global(*id),
        ExprKind::Field(base, _) | ExprKind::Flow(base, _) | ExprKind::Inflow(base, _) => {
            let pointer = evaluate(world, base, guard);
            world.read(expr, pointer, guard)
        }
        ExprKind::Element(_) => {
            // In a schema, the fields of a node other than the arbitrary one have become values.
            let pointer = expr.base().map(|base| evaluate(world, base, guard));
            let values = element(world, expr, guard).into_iter().map(|(field, when)| match pointer {
                Some(pointer) => (when, world.read(field, pointer, guard)),
                None => (when, evaluate(world, field, guard)),
            });
            let values: Vec<(Term, Term)> = values.collect();
            let choose =
                |later: (Term, Term), (when, value): (Term, Term)| (when, world.terms().ite(when, value, later.1));
            values.into_iter().rev().reduce(choose).map_or(Term::NULL, |all| all.1)
        }
        ExprKind::Old(inner) => {
            let outer = world.set_old(true);
            let value = evaluate(world, inner, guard);
            world.set_old(outer);
            value
        }
        ExprKind::Not(inner) => !evaluate(world, inner, guard),
        ExprKind::Shared(inner) => {
            let pointer = evaluate(world, inner, guard);
            world.shared(inner.ty, pointer)
        }
        ExprKind::Highest(inner) => {
            let multiset = evaluate(world, inner, guard);
            world.terms().highest(multiset)
        }
        ExprKind::Contents => world.contents(expr, guard),
        ExprKind::Once(body) => world.once(body, guard),
        ExprKind::Conditional(parts) => {
            let condition = evaluate(world, &parts[0], guard);
            let [then, otherwise] = [condition, !condition].map(|case| world.terms().and(guard, case));
            let (then, otherwise) = (evaluate(world, &parts[1], then), evaluate(world, &parts[2], otherwise));
            world.terms().ite(condition, then, otherwise)
        }
        ExprKind::Interval(bounds, closed) => {
            let bounds = [evaluate(world, &bounds[0], guard), evaluate(world, &bounds[1], guard)];
            world.terms().interval(bounds, *closed)
        }
        ExprKind::Binary(operator, parts) => {
            let left = evaluate(world, &parts[0], guard);
            let guard = match operator {
                Operator::And | Operator::Implies => world.terms().and(guard, left),
                Operator::Or => world.terms().and(guard, !left),
                _ => guard,
            };
            let right = evaluate(world, &parts[1], guard);
            match parts[1].ty {
                Type::Multiset => apply_to_multisets(world.terms(), *operator, left, right),
                _ => apply(world.terms(), *operator, parts[0].ty, left, right),
            }
        }
    }
}

/// Each field that an element may be, with the condition under which it is. Just one of them holds.
pub fn element<'e>(world: &mut impl World, expr: &'e Expr, guard: Term) -> Vec<(&'e Expr, Term)> {
    let [index, fields @ ..] = expr.children() else { unreachable!("an element has an index") };
    let index = evaluate(world, index, guard);
    let (terms, last) = (world.terms(), fields.len() - 1);
    let mut cases = Vec::new();
    for (place, field) in fields.iter().enumerate() {
        let number = terms.number(place as i64);
        let low = if place == 0 { Term::TRUE } else { terms.at_most(number, index) };
        let high = if place == last { Term::TRUE } else { terms.at_most(index, number) };
        cases.extend(Some((field, terms.and(low, high))).filter(|case| case.1 != Term::FALSE));
    }
    let last = terms.number(last as i64);
    let bounds = [terms.at_most(Term::ZERO, index), terms.at_most(index, last)];
    let inside = terms.all(bounds);
    world.index(expr, inside, guard);
    cases
}

fn apply(terms: &mut Terms, operator: Operator, operands: Type, a: Term, b: Term) -> Term {
    match operator {
        Operator::And | Operator::Meet => terms.and(a, b),
        Operator::Or | Operator::Union => terms.or(a, b),
        Operator::Implies => terms.implies(a, b),
        Operator::Without => terms.and(a, !b),
        Operator::Equal | Operator::Unequal => {
            let equal = if operands.holds_keys() { terms.identical(a, b) } else { terms.equal(a, b) };
            equal.negate_if(operator == Operator::Unequal)
        }
        Operator::Less => terms.less(a, b),
        Operator::AtMost => terms.at_most(a, b),
        Operator::Greater => terms.less(b, a),
        Operator::AtLeast => terms.at_most(b, a),
        Operator::Member => terms.contains(b, a),
        Operator::Subset => {
            let included = terms.implies(a, b);
            terms.forall(included)
        }
        Operator::Add => terms.add(a, b),
        Operator::Subtract => terms.subtract(a, b),
        Operator::Remainder => match terms.as_number(b) {
            Some(modulus) => terms.remainder(a, modulus),
            None => unreachable!("a modulus is a constant"),
        },
        Operator::Min => terms.min(a, b),
        Operator::Max => terms.max(a, b),
        Operator::Copies => terms.copies(a, b),
    }
}

fn apply_to_multisets(terms: &mut Terms, operator: Operator, a: Term, b: Term) -> Term {
    match operator {
        Operator::Union => terms.add(a, b),
        Operator::Meet => terms.min(a, b),
        Operator::Without => terms.deduct(a, b),
        Operator::Member => {
            let keys = terms.support(b);
            terms.contains(keys, a)
        }
        Operator::Subset => {
            let included = terms.at_most(a, b);
            terms.forall(included)
        }
        _ => apply(terms, operator, Type::Multiset, a, b),
    }
}

/// An unknown that ranges over the values of `ty`.
pub fn unknown(terms: &mut Terms, ty: Type) -> Term {
    match ty {
        Type::Bool => terms.fresh_bool(),
        Type::Nat => terms.fresh_number(Range::Natural),
        Type::Int => terms.fresh_number(Range::Integer),
        Type::Data => terms.fresh_number(Range::All),
        Type::Amount => terms.fresh_number(Range::NaturalOrMax),
        Type::Enum(it) => terms.fresh_number(Range::Below(it.members.into())),
        Type::Thread | Type::Pointer(_) | Type::Null => terms.fresh_reference(),
        Type::Keys => terms.fresh_set(),
        Type::Multiset => terms.fresh_multiset(),
    }
}

pub fn this_thread(terms: &mut Terms) -> Term {
    terms.reference(THIS_THREAD)
}

/// Any thread but this one. No rule assumes anything of it, so what is proved of it holds of them all.
pub fn other_thread(terms: &mut Terms) -> Term {
    terms.reference(OTHER_THREAD)
}
