//! The calls that a thread may make in a state.

use super::subject::Meter;
use super::values::Domain;
use crate::program::{Expr, ExprKind, Function, Type};
use crate::run::{Claims, Heap, Machine, Nodes, ThreadId, Value, View, local_breaches};
use smallvec::SmallVec;
use std::borrow::Cow;

/// The most lists of arguments that are tried for one function in one state.
const MOST_LISTS: usize = 1_000;

#[derive(Clone)]
pub struct Call<'p> {
    pub function: &'p Function,
    pub arguments: SmallVec<[Value; 1]>,
}

/// The calls of one function that meet its precondition.
pub struct Menu<'p> {
    pub calls: Vec<Call<'p>>,
    /// Whether there were too many to try all.
    pub is_cut: bool,
}

impl<'p> Menu<'p> {
    pub fn of(machine: &Machine, thread: ThreadId, function: &'p Function, domain: &Domain, meter: &mut Meter) -> Self {
        let (heap, available) = (heap_for(machine, function), available(machine, thread));
        let parameters = function.variables[..function.parameters].iter();
        let options: Vec<Vec<Value>> = parameters.map(|it| domain.values(it.ty, &heap, available, thread)).collect();
        let all = options.iter().fold(1usize, |all, values| all.saturating_mul(values.len()));
        // A large prime, so that a part of the lists varies in every argument.
        let stride = if all > MOST_LISTS { 1_000_003 } else { 1 };
        let (mut variables, mut calls) = (with_blanks(function, &[]), Vec::new());
        for mut number in (0..all.min(MOST_LISTS)).map(|index| index * stride) {
            for (variable, values) in variables.iter_mut().zip(&options).rev() {
                *variable = values[number % values.len()];
                number /= values.len();
            }
            if meets_precondition(&heap, function, &variables, thread, available) {
                calls.push(Call { function, arguments: variables[..function.parameters].into() });
            }
        }
        meter.spend(all.min(MOST_LISTS) * (1 + variables.len() / 16) + heap.nodes.len());
        Self { calls, is_cut: all > MOST_LISTS }
    }
}

impl Call<'_> {
    /// Whether the thread may make this call now.
    pub fn is_allowed(&self, machine: &Machine, thread: ThreadId) -> bool {
        let (heap, available) = (heap_for(machine, self.function), available(machine, thread));
        let fits = |(value, ty): (&Value, Type)| {
            let is_of_type = |node: usize| heap.nodes.get(node).is_some_and(|node| Type::Pointer(node.ty) == ty);
            value.target().is_none_or(|node| available.has(node) && is_of_type(node))
        };
        self.arguments.iter().zip(self.function.variables.iter().map(|it| it.ty)).all(fits)
            && meets_precondition(&heap, self.function, &with_blanks(self.function, &self.arguments), thread, available)
    }
}

/// Whether the precondition holds, and owns only nodes that are `available`.
pub fn meets_precondition(
    heap: &Heap,
    function: &Function,
    variables: &[Value],
    thread: ThreadId,
    available: Nodes,
) -> bool {
    let Some(requires) = function.contract.as_ref().map(|it| &it.requires) else { return false };
    let view = View { thread, function: Some(function), readable: available, ..View::of(heap, variables) };
    let mut claims = Claims::of(requires, view);
    if claims.failures.is_empty() {
        claims.test(requires, View { named: Some(claims.named()), ..view }, Nodes::default());
    }
    claims.failures.is_empty() && (claims.fresh.is_empty() || local_breaches(heap, thread, claims.fresh).is_empty())
}

fn with_blanks(function: &Function, arguments: &[Value]) -> Vec<Value> {
    let others = function.variables.iter().skip(arguments.len()).map(|variable| Value::blank(variable.ty));
    arguments.iter().copied().chain(others).collect()
}

/// All nodes but those that another thread has to itself.
fn available(machine: &Machine, thread: ThreadId) -> Nodes {
    machine.threads().filter(|&other| other != thread).fold(Nodes::EVERY, |rest, other| rest - machine.private(other))
}

/// The heap, with its flows up to date if the precondition reads them.
fn heap_for<'m, 'p>(machine: &'m Machine<'p>, function: &Function) -> Cow<'m, Heap<'p>> {
    let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..) | ExprKind::Inflow(..) | ExprKind::Contents);
    let mut read = function.contract.iter().flat_map(|it| it.requires.expressions());
    let mut heap = Cow::Borrowed(machine.heap());
    if !machine.has_flows() && read.any(|expr| expr.find(&is_flow).is_some()) {
        // With flows that do not settle, the replay refuses the run.
        heap.to_mut().settle().ok();
    }
    heap
}
