//! What a thread is about to do, and whether other threads could tell.

use super::eval::View;
use super::heap::Heap;
use super::machine::Machine;
use super::rigour::Rigour;
use super::thread::{Part, Task};
use super::value::{ThreadId, Value};
use crate::program::{Expr, ExprKind, FieldId, Function, GlobalId, Loop, Statement, StatementKind, StructId};

#[derive(Clone, Copy)]
pub enum Next<'p> {
    Statement(&'p Statement),
    /// A round of this loop starts, and its invariant is checked.
    Head(&'p Loop),
    Test(&'p Loop),
    /// A round of this loop ends.
    Step(&'p Loop),
    /// The innermost call returns.
    Return(&'p Function),
}

/// The globals, and the fields of shared nodes, that have been seen to change. A read of any other commutes with all
/// steps seen so far.
#[derive(Clone, Default)]
pub struct Changing {
    fields: Vec<(StructId, FieldId)>,
    globals: Vec<GlobalId>,
}

impl Changing {
    pub fn count(&self) -> usize {
        self.fields.len() + self.globals.len()
    }

    pub fn learn(&mut self, before: &Heap, after: &Heap) {
        if std::ptr::eq(before, after) {
            return;
        }
        for (old, new) in before.nodes.iter().zip(&after.nodes).filter(|(old, _)| old.shared) {
            for field in (0..old.fields.len()).filter(|&field| old.fields[field] != new.fields[field]) {
                if !self.fields.contains(&(old.ty, field)) {
                    self.fields.push((old.ty, field));
                }
            }
        }
        for global in (0..before.globals.len()).filter(|&it| before.globals[it] != after.globals[it]) {
            if !self.globals.contains(&global) {
                self.globals.push(global);
            }
        }
    }

    /// Whether `expr` reads something that changes. With `is_written`, all that is shared counts as changing.
    fn touches(&self, expr: &Expr, view: &View, is_written: bool) -> bool {
        let here = match (&expr.kind, expr.base()) {
            (ExprKind::Global(global), _) => is_written || self.globals.contains(global),
            (kind, Some(base)) => view.node(base).is_ok_and(|node| {
                let node = &view.heap.nodes[node];
                let is_steady = matches!(kind, ExprKind::Field(_, field) if !self.fields.contains(&(node.ty, *field)));
                node.shared && (is_written || !is_steady)
            }),
            _ => false,
        };
        here || expr.children().iter().any(|child| self.touches(child, view, false))
    }
}

impl<'p> Machine<'p> {
    /// `None` if the thread is idle.
    pub fn next(&self, thread: ThreadId) -> Option<Next<'p>> {
        let call = self.thread(thread)?.calls.last()?;
        Some(match call.tasks.last() {
            Some(Task::Run(Part(statements))) => Next::Statement(statements.first()?),
            Some(Task::Head(Part(it), _)) => Next::Head(it),
            Some(Task::Test(Part(it))) => Next::Test(it),
            Some(Task::Step(Part(it))) => Next::Step(it),
            _ => Next::Return(call.function.0),
        })
    }

    /// The calls of the thread with their variables, innermost last.
    pub fn stack(&self, thread: ThreadId) -> impl DoubleEndedIterator<Item = (&'p Function, &[Value])> {
        self.thread(thread).into_iter().flat_map(|it| &it.calls).map(|call| (call.function.0, &call.variables[..]))
    }

    /// Whether it matters when the thread's next step comes among those of the others.
    pub fn is_visible(&self, thread: ThreadId, changing: &Changing) -> bool {
        let (Some(next), Some((_, variables))) = (self.next(thread), self.stack(thread).next_back()) else {
            return false;
        };
        let (view, checks) = (View { thread, ..View::of(&self.heap, variables) }, self.rigour != Rigour::Bare);
        let reads = |expr: &Expr| changing.touches(expr, &view, false);
        let has_contract = |function: &Function| checks && function.contract.as_ref().is_some_and(|it| it.written);
        match next {
            Next::Head(it) => checks && it.invariant.is_some(),
            Next::Test(it) => it.condition.as_ref().is_some_and(reads),
            Next::Step(_) => false,
            Next::Return(function) => has_contract(function),
            Next::Statement(Statement { kind, .. }) => match kind {
                StatementKind::Atomic(_) | StatementKind::Update(_) | StatementKind::Stub(..) => true,
                StatementKind::Assert(_) => checks,
                StatementKind::Loop(_) | StatementKind::Spread(..) | StatementKind::Declare(_) => false,
                StatementKind::Call { function, .. } if has_contract(&self.program.functions[*function]) => true,
                StatementKind::If { condition, .. } => reads(condition),
                StatementKind::Assign { places, values } => {
                    places.iter().any(|place| changing.touches(place, &view, true)) || values.iter().any(reads)
                }
                _ => {
                    kind.places().iter().any(|place| changing.touches(place, &view, true))
                        || kind.expressions().into_iter().any(reads)
                }
            },
        }
    }
}
