//! The state of one thread: its calls, what each has left to do, and the nodes that it owns.

use super::claims::Owned;
use super::fault::{Outcome, Stop};
use super::heap::Heap;
use super::nodes::Nodes;
use super::value::Value;
use crate::diagnostic::Span;
use crate::program::{Block, Function, Loop, Statement, VariableId};
use rustc_hash::FxHasher;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Thread<'p> {
    /// Innermost last. A thread that has none is idle.
    pub calls: Vec<Call<'p>>,
    pub owned: Owned,
    /// Every node that it ever had to itself, also one that it has dropped.
    pub private: Nodes,
    /// The nodes named so far, where the language leaves no doubt about them.
    pub named: Option<Nodes>,
    /// An `@update` counts too.
    pub atomic_depth: usize,
    pub in_update: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Call<'p> {
    pub function: Part<'p, Function>,
    pub variables: Vec<Value>,
    /// The caller's variables for the results.
    pub results: &'p [VariableId],
    /// Innermost last. The function returns when there are none.
    pub tasks: Vec<Task<'p>>,
    pub entry: Arc<Entry<'p>>,
    /// The heaps since the call, if the file has a `once`. An expansion has its caller's.
    pub earlier: Vec<Arc<Heap<'p>>>,
    /// `None` for an expansion of an `inline` function, which works on all that its caller owns.
    pub frame: Option<Frame>,
}

/// What `old` reads.
#[derive(PartialEq, Eq, Hash)]
pub struct Entry<'p> {
    pub heap: Arc<Heap<'p>>,
    pub arguments: Vec<Value>,
    pub owned: Owned,
    pub named: Option<Nodes>,
}

/// What the caller keeps during a call by contract.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame {
    pub owned: Owned,
    pub named: Option<Nodes>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Task<'p> {
    /// Never empty.
    Run(Part<'p, [Statement]>),
    /// Stays while the loop runs, with the loop's frame once it has one.
    Head(Part<'p, Loop>, Option<Owned>),
    Test(Part<'p, Loop>),
    /// The end of a loop's body, where a `continue` goes on.
    Step(Part<'p, Loop>),
    EndAtomic,
    /// The end of the outermost `@update`, with its place and the heap before it. No jump passes it.
    EndUpdate(Span, Arc<Heap<'p>>),
    /// The end of a body that no `return` has left.
    FallOff,
}

/// A part of the program, which equals only itself. Its hash is the same in every process.
pub struct Part<'p, T: ?Sized>(pub &'p T);

impl<'p> Thread<'p> {
    pub fn call(&self) -> Outcome<&Call<'p>> {
        self.calls.last().ok_or(Stop::Undefined)
    }

    pub fn call_mut(&mut self) -> Outcome<&mut Call<'p>> {
        self.calls.last_mut().ok_or(Stop::Undefined)
    }

    /// Adds `heap` to the past of each call that keeps one.
    pub fn witness(&mut self, heap: &Arc<Heap<'p>>) {
        for call in self.calls.iter_mut().filter(|call| !call.earlier.is_empty() && !call.earlier.contains(heap)) {
            call.earlier.push(Arc::clone(heap));
        }
    }

    pub fn is_in_init(&self) -> bool {
        self.calls.first().is_some_and(|call| call.function.0.is_init())
    }

    /// Leaves the innermost loop, and takes back its frame.
    pub fn leave_loop(&mut self) -> Outcome<()> {
        while !matches!(self.drop_task()?, None | Some(Task::Head(..))) {}
        Ok(())
    }

    /// Leaves the body of the innermost loop.
    pub fn leave_round(&mut self) -> Outcome<()> {
        while !matches!(self.call()?.tasks.last(), None | Some(Task::Step(_))) {
            self.drop_task()?;
        }
        Ok(())
    }

    /// Leaves the body of the innermost call, and takes back the frames of its loops.
    pub fn leave_body(&mut self) -> Outcome<()> {
        while self.drop_task()?.is_some() {}
        Ok(())
    }

    fn drop_task(&mut self) -> Outcome<Option<Task<'p>>> {
        let task = self.call_mut()?.tasks.pop();
        match task {
            Some(Task::EndAtomic) => self.atomic_depth -= 1,
            Some(Task::Head(_, Some(frame))) => self.owned = self.owned.with(frame),
            _ => {}
        }
        Ok(task)
    }
}

impl<'p> Call<'p> {
    /// A hash of where the call is in the program. It is the same only within one process.
    pub fn place(&self) -> u64 {
        let mut hasher = FxHasher::default();
        hasher.write_usize(self.function.0.item);
        for task in &self.tasks {
            std::mem::discriminant(task).hash(&mut hasher);
            match task {
                Task::Run(Part(statements)) => std::ptr::hash(statements.as_ptr(), &mut hasher),
                Task::Head(Part(it), _) => std::ptr::hash(*it, &mut hasher),
                _ => {}
            }
        }
        hasher.finish()
    }

    /// Makes the block the next thing to do.
    pub fn push(&mut self, block: &'p Block) {
        self.resume(&block.statements);
    }

    pub fn push_round(&mut self, repetition: &'p Loop) {
        self.tasks.push(Task::Step(Part(repetition)));
        self.push(&repetition.body);
    }

    pub fn resume(&mut self, statements: &'p [Statement]) {
        self.tasks.extend((!statements.is_empty()).then_some(Task::Run(Part(statements))));
    }
}

impl<T: ?Sized> Clone for Part<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<T: ?Sized> PartialEq for Part<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T: ?Sized> Eq for Part<'_, T> {}

impl Hash for Part<'_, Function> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.span.hash(state);
    }
}

impl Hash for Part<'_, Loop> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.head.hash(state);
    }
}

impl Hash for Part<'_, [Statement]> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.0.len(), self.0.first().map(|statement| statement.span)).hash(state);
    }
}
