//! One state of a run, and the steps that lead on from it.

use super::claims::Owned;
use super::driver::Driver;
use super::eval::View;
use super::fault::{Outcome, Stop};
use super::heap::Heap;
use super::nodes::Nodes;
use super::rigour::{Rigour, code_reads_flows};
use super::thread::Thread;
use super::value::{ThreadId, Value};
use crate::diagnostic::Span;
use crate::program::{ExprKind, Function, Program};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// The statements that one `atomic` block may run.
const ATOMIC_STATEMENTS: usize = 400;

/// A heap and some threads. Equal machines have the same runs. A clone shares all that no later step changes.
///
/// After a [`Stop`], a machine shows the state in which it stopped, and is good for nothing else.
#[derive(Clone)]
pub struct Machine<'p> {
    pub(super) program: &'p Program,
    pub(super) heap: Arc<Heap<'p>>,
    pub(super) threads: SmallVec<[Arc<Thread<'p>>; 4]>,
    pub(super) rigour: Rigour,
    /// Whether a `once` may be evaluated.
    looks_back: bool,
    /// Whether the flows are kept up to date.
    settles: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Moved,
    /// Another thread holds the lock that it wants. Nothing has changed.
    Waiting,
    /// Its outermost call has returned.
    Idle,
}

/// One thread of a machine while it moves.
pub(super) struct Step<'a, 'p> {
    pub program: &'p Program,
    pub heap: &'a mut Arc<Heap<'p>>,
    pub thread: &'a mut Thread<'p>,
    pub id: ThreadId,
    /// How many threads the machine has.
    pub threads: ThreadId,
    pub driver: &'a mut dyn Driver,
    /// The statement at hand.
    pub at: Span,
    pub rigour: Rigour,
    pub looks_back: bool,
    pub settles: bool,
}

impl<'p> Machine<'p> {
    /// The threads, `1..=threads`, are idle. The heap is empty for `__init__`, and else meets the invariants.
    pub fn new(program: &'p Program, heap: Heap<'p>, threads: ThreadId, rigour: Rigour) -> Self {
        let checks = rigour != Rigour::Bare;
        let looks_back =
            checks && program.functions.iter().any(|it| it.states(&|part| matches!(part.kind, ExprKind::Once(_))));
        let (settles, threads) = (checks || code_reads_flows(program), (0..threads).map(|_| Arc::default()).collect());
        Self { program, heap: Arc::new(heap), threads, rigour, looks_back, settles }
    }

    /// Like [`Self::new`] with this machine's program and rigour, which it need not read through again.
    pub fn restarted(&self, heap: Heap<'p>, threads: ThreadId) -> Self {
        Self { heap: Arc::new(heap), threads: (0..threads).map(|_| Arc::default()).collect(), ..*self }
    }

    pub fn heap(&self) -> &Heap<'p> {
        &self.heap
    }

    /// Stands for steps of threads that the machine does not hold. The new heap has at least the nodes of the old one.
    #[cfg(test)]
    pub fn set_heap(&mut self, heap: Heap<'p>) {
        self.heap = Arc::new(heap);
        self.witness();
    }

    fn witness(&mut self) {
        for thread in self.threads.iter_mut().filter(|_| self.looks_back) {
            Arc::make_mut(thread).witness(&self.heap);
        }
    }

    pub fn threads(&self) -> std::ops::RangeInclusive<ThreadId> {
        1..=self.threads.len() as ThreadId
    }

    /// Whether [`Self::heap`] has its flows up to date.
    pub fn has_flows(&self) -> bool {
        self.settles
    }

    pub fn is_idle(&self, thread: ThreadId) -> bool {
        self.thread(thread).is_none_or(|thread| thread.calls.is_empty())
    }

    /// The unpublished nodes that belong to the thread.
    pub fn private(&self, thread: ThreadId) -> Nodes {
        self.thread(thread).map_or(Nodes::default(), |thread| thread.private - self.heap.shared())
    }

    /// Lets an idle thread call a function, and take the nodes that its precondition owns. `__init__` must return
    /// before any other thread starts.
    pub fn start(
        &mut self,
        thread: ThreadId,
        function: &'p Function,
        arguments: &[Value],
        driver: &mut dyn Driver,
    ) -> Outcome<()> {
        if !self.is_idle(thread) || arguments.len() != function.parameters {
            return Err(Stop::Undefined);
        }
        let mut step = self.begin(thread, driver)?;
        step.at = function.span;
        if function.is_init() {
            step.choose_globals();
        }
        step.thread.owned = Owned { nodes: step.heap.all(), rest: true };
        step.enter(function, arguments.to_vec(), &[])?;
        step.thread.private = step.thread.private | (step.thread.owned.nodes - step.heap.shared());
        Ok(())
    }

    /// Lets a thread that is not idle run a statement, a condition or an `atomic` block.
    pub fn step(&mut self, thread: ThreadId, driver: &mut dyn Driver) -> Outcome<Progress> {
        for _ in 0..ATOMIC_STATEMENTS {
            let mut step = self.begin(thread, driver)?;
            let (progress, is_over) = (step.advance()?, step.thread.atomic_depth == 0);
            self.witness();
            if is_over {
                return Ok(progress);
            }
        }
        Err(Stop::Limit)
    }

    pub(super) fn thread(&self, id: ThreadId) -> Option<&Thread<'p>> {
        self.threads.get(usize::from(id).checked_sub(1)?).map(Arc::as_ref)
    }

    fn begin<'a>(&'a mut self, id: ThreadId, driver: &'a mut dyn Driver) -> Outcome<Step<'a, 'p>> {
        let threads = self.threads.len() as ThreadId;
        let thread = usize::from(id).checked_sub(1).and_then(|index| self.threads.get_mut(index));
        let thread = Arc::make_mut(thread.ok_or(Stop::Undefined)?);
        Ok(Step {
            program: self.program,
            heap: &mut self.heap,
            thread,
            id,
            threads,
            driver,
            at: Span::default(),
            rigour: self.rigour,
            looks_back: self.looks_back,
            settles: self.settles,
        })
    }
}

impl<'p> Step<'_, 'p> {
    pub fn heap_mut(&mut self) -> &mut Heap<'p> {
        Arc::make_mut(self.heap)
    }

    /// What the thread may read, with these variables.
    pub fn view_with<'v>(&'v self, variables: &'v [Value]) -> View<'v> {
        let owned = self.thread.owned;
        let earlier = self.thread.calls.iter().rfind(|call| call.frame.is_some()).map_or(&[][..], |call| &call.earlier);
        let view = View { earlier, thread: self.id, ..View::of(self.heap, variables) };
        match self.rigour {
            Rigour::Strict => View { readable: owned.all(self.heap), rest: owned.rest, ..view },
            Rigour::Lenient | Rigour::Bare => view,
        }
    }

    pub fn view(&self) -> Outcome<View<'_>> {
        let call = self.thread.call()?;
        Ok(View { function: Some(call.function.0), ..self.view_with(&call.variables) })
    }
}

impl PartialEq for Machine<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.heap == other.heap && self.threads == other.threads
    }
}

impl Eq for Machine<'_> {}

impl Hash for Machine<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.heap, &self.threads).hash(state);
    }
}
