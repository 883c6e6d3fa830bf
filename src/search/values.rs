//! The values that a search tries where the program leaves one open.

use crate::program::{Expr, ExprKind, Operator, Program, Type};
use crate::run::{Heap, Keys, MAX, MIN, Multiset, NOBODY, Nodes, ThreadId, Value};
use fastrand::Rng;
use std::collections::BTreeMap;

/// How many of a program's own numbers are tried.
const MOST_LITERALS: usize = 6;

/// The numbers of one stage of a search.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Domain {
    /// Positive and rising.
    pub keys: Vec<i64>,
    /// Those that are tried besides, wherever the type has them.
    pub edges: Vec<i64>,
}

impl Domain {
    /// The keys from 1 to `count`.
    pub fn of(count: usize) -> Self {
        Self::spaced(count, 1)
    }

    /// So many keys from 1 on, which all leave the same remainder by `modulus`.
    pub fn spaced(count: usize, modulus: i64) -> Self {
        Self { keys: (0..count as i64).map(|index| 1 + index * modulus).collect(), edges: Vec::new() }
    }

    /// With 0, -1, `MIN`, `MAX` and the `literals`.
    pub fn with_edges(mut self, literals: &[i64]) -> Self {
        for &edge in [0, -1, MIN, MAX].iter().chain(literals) {
            if !self.keys.contains(&edge) && !self.edges.contains(&edge) {
                self.edges.push(edge);
            }
        }
        self
    }

    /// The values of a type, the plainest first. A pointer is `NULL` or leads to one of `nodes`.
    pub fn values(&self, ty: Type, heap: &Heap, nodes: Nodes, thread: ThreadId) -> Vec<Value> {
        let numbers = |first: &[i64], fits: &dyn Fn(i64) -> bool| {
            let others = self.keys.iter().chain(&self.edges).filter(|it| fits(**it) && !first.contains(it));
            first.iter().chain(others).copied().map(Value::Number).collect()
        };
        match ty {
            Type::Bool => vec![Value::Truth(false), Value::Truth(true)],
            Type::Data => numbers(&[], &|_| true),
            Type::Int => numbers(&[0], &|it| it != MIN && it != MAX),
            Type::Nat | Type::Amount => numbers(&[0], &|it| (0..MAX).contains(&it)),
            Type::Enum(it) => (0..it.members.into()).map(Value::Number).collect(),
            Type::Thread => vec![Value::Thread(NOBODY), Value::Thread(thread)],
            Type::Pointer(ty) => {
                let targets = (heap.all() & nodes).iter().filter(|&node| heap.nodes[node].ty == ty);
                [None].into_iter().chain(targets.map(Some)).map(Value::Pointer).collect()
            }
            Type::Multiset => {
                let singles = self.keys.iter().filter_map(|&key| Multiset::of([(key, 1)]));
                [Multiset::default()].into_iter().chain(singles).map(Value::Multiset).collect()
            }
            Type::Null | Type::Keys => vec![Value::blank(ty)],
        }
    }
}

/// The first few numbers that the functions name and that no small domain has, each with its neighbours.
pub fn literals(program: &Program) -> Vec<i64> {
    let mut found = Vec::new();
    walk(program, &mut |part| match part.kind {
        ExprKind::Number(MIN | MAX | -1..=1) => {}
        ExprKind::Number(number) if found.len() < MOST_LITERALS && !found.contains(&number) => found.push(number),
        _ => {}
    });
    found.iter().flat_map(|&number| [number, number + 1, number - 1]).collect()
}

/// The first divisor of a `%` in the functions. Only keys that far apart meet in one bucket of a hash table.
pub fn modulus(program: &Program) -> Option<i64> {
    let mut found = None;
    walk(program, &mut |part| {
        if let ExprKind::Binary(Operator::Remainder, sides) = &part.kind {
            found = found.or(sides[1].as_number().filter(|&it| (2..=i64::from(u32::MAX)).contains(&it)));
        }
    });
    found
}

/// Visits each part of the preconditions and the statements.
fn walk(program: &Program, visit: &mut dyn FnMut(&Expr)) {
    for function in &program.functions {
        function.contract.iter().flat_map(|it| it.requires.expressions()).for_each(|expr| expr.walk(visit));
        for body in function.body.iter() {
            body.walk(&mut |statement| statement.kind.expressions().into_iter().for_each(|expr| expr.walk(visit)));
        }
    }
}

/// A value of the type, from a range so small that values often coincide.
pub fn any(heap: &Heap, ty: Type, rng: &mut Rng) -> Value {
    let key = |rng: &mut Rng| [MIN, MAX, -1, 0, 1, 2, 3, 4, 5, 6][rng.usize(..10)];
    match ty {
        Type::Bool => Value::Truth(rng.bool()),
        Type::Nat => Value::Number(rng.i64(0..4)),
        Type::Int => Value::Number(rng.i64(-2..4)),
        Type::Data => Value::Number(key(rng)),
        Type::Amount => Value::Number([0, 1, 1, 2, 3, 5, MAX][rng.usize(..7)]),
        Type::Enum(it) => Value::Number(rng.i64(0..it.members.into())),
        Type::Thread => Value::Thread([NOBODY, NOBODY, NOBODY, NOBODY, 1, 2][rng.usize(..6)]),
        Type::Null => Value::Pointer(None),
        Type::Pointer(ty) => {
            let targets: Nodes = heap.all().iter().filter(|&node| heap.nodes[node].ty == ty).collect();
            Value::Pointer(targets.iter().nth(rng.usize(..=targets.count())))
        }
        Type::Multiset => {
            let entries = (0..[0, 1, 1, 1, 2, 3][rng.usize(..6)]).map(|_| {
                let key = if rng.bool() { rng.i64(0..4) } else { key(rng) };
                (key, [1, 1, 1, 2, 3, MAX][rng.usize(..6)])
            });
            Value::Multiset(Multiset::of(entries.collect::<BTreeMap<_, _>>()).unwrap_or_default())
        }
        Type::Keys => {
            let [above, below] = [Keys::above, Keys::below].map(|side| side(key(rng), rng.bool()).unwrap_or(Keys::ALL));
            let gap = !Keys::only(key(rng)).unwrap_or(Keys::NONE);
            Value::Keys([Keys::ALL, above, above, below, above & below, above | below, gap][rng.usize(..7)])
        }
    }
}
