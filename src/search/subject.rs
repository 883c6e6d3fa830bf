//! A program under search, and the count of the steps that the search takes.

use super::values::literals;
use crate::diagnostic::Span;
use crate::program::{Function, FunctionId, Operations, Program};
use crate::run::{Changing, Heap, Liveness, Machine, Rigour, ThreadId, Unknown, unread_unknowns};
use rustc_hash::FxHashSet;

/// Steps between two pulses.
const BEAT: u64 = 4_096;

/// What all stages of one search share.
pub struct Subject<'s, 'p> {
    pub program: &'p Program,
    /// No nodes, and blank globals.
    pub empty: Heap<'p>,
    /// One that checks nothing, and a lenient one.
    machines: [Machine<'p>; 2],
    pub init: Option<&'p Function>,
    /// The functions that a thread may call.
    pub entries: Vec<&'p Function>,
    /// Whether a call may be given a node that nothing leads to.
    pub takes_nodes: bool,
    pub literals: Vec<i64>,
    pub unread: FxHashSet<(Span, Unknown)>,
    /// The items of the functions that a thread has called.
    pub started: FxHashSet<usize>,
    pub changing: Changing,
    pub liveness: Liveness,
    pub meter: Meter<'s>,
}

pub struct Meter<'s> {
    pub spent: u64,
    /// Work stops once so much is spent.
    pub limit: u64,
    is_cancelled: bool,
    told: u64,
    /// Hears of the steps since it last did, and says whether to go on.
    pulse: &'s dyn Fn(u64) -> bool,
}

impl<'s, 'p> Subject<'s, 'p> {
    /// `None` if a declaration has an error.
    pub fn new(program: &'p Program, pulse: &'s dyn Fn(u64) -> bool) -> Option<Self> {
        let entries: Vec<&Function> =
            program.functions.iter().filter(|it| is_whole(it) && !it.inline && !it.is_init()).collect();
        let empty = Heap::new(&program.declarations)?;
        Some(Self {
            program,
            machines: [Rigour::Bare, Rigour::Lenient].map(|rigour| Machine::new(program, empty.clone(), 1, rigour)),
            empty,
            init: program.functions.iter().find(|it| it.is_init()),
            takes_nodes: entries.iter().flat_map(|it| &it.variables[..it.parameters]).any(|it| it.ty.is_pointer()),
            entries,
            literals: literals(program),
            unread: unread_unknowns(program),
            started: FxHashSet::default(),
            changing: Changing::default(),
            liveness: Liveness::default(),
            meter: Meter { spent: 0, limit: 0, is_cancelled: false, told: 0, pulse },
        })
    }

    /// Idle threads in `start`, or else before `__init__`. No search is strict.
    pub fn machine(&self, start: Option<&Heap<'p>>, threads: ThreadId, rigour: Rigour) -> Machine<'p> {
        self.machines[usize::from(rigour != Rigour::Bare)].restarted(start.unwrap_or(&self.empty).clone(), threads)
    }

    pub fn is_concurrent(&self) -> bool {
        self.program.declarations.is_concurrent()
    }

    pub fn has_operations(&self) -> bool {
        self.program.declarations.operations != Operations::None
    }

    pub fn id(&self, function: &Function) -> FunctionId {
        self.program.functions.partition_point(|it| it.item < function.item)
    }
}

/// Whether the function has no error in its text.
pub fn is_whole(function: &Function) -> bool {
    function.body.is_some() && function.contract.is_some()
}

impl Meter<'_> {
    pub fn spend(&mut self, steps: usize) {
        self.spent += steps as u64;
        if self.spent - self.told >= BEAT {
            self.is_cancelled |= !(self.pulse)(self.spent - self.told);
            self.told = self.spent;
        }
    }

    /// Lets the work that follows take so many steps.
    pub fn allow(&mut self, steps: u64) {
        self.limit = self.spent + steps;
    }

    pub fn is_out(&self) -> bool {
        self.is_cancelled || self.spent >= self.limit
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }
}
