//! Random runs: from a random state or from `__init__`, alone, beside a second thread, or beside the rely.

use super::states;
use crate::oracle::chance::Chance;
use crate::program::{Function, Program};
use crate::run::{Fault, Heap, Machine, Nodes, Outcome, Progress, Rigour, Stop, ThreadId, Value};

const MOST_NODES: usize = 16;
/// Waiting for a lock counts as a statement.
const MOST_STATEMENTS: usize = 400;

pub struct Run<'p> {
    program: &'p Program,
    pub machine: Machine<'p>,
    pub chance: Chance,
    /// The functions that the threads may call.
    operations: Vec<&'p Function>,
    /// For the report of a fault.
    pub story: Vec<Event<'p>>,
    pub finished_calls: usize,
    /// How often another thread, or the rely, acted while a thread was inside a call.
    pub interleavings: usize,
    waits: usize,
}

pub enum Event<'p> {
    Start(Heap<'p>),
    Call(ThreadId, &'p Function, Vec<Value>),
    /// What the rely made of the heap after so many statements.
    Interference(usize, Heap<'p>),
}

impl<'p> Run<'p> {
    pub fn new(program: &'p Program, operations: &[&'p Function], seed: u64) -> Self {
        Self {
            program,
            machine: Machine::new(program, Heap::new(&program.declarations).unwrap(), 2, Rigour::Strict),
            chance: Chance::new(seed),
            operations: operations.iter().copied().filter(|function| !function.is_init()).collect(),
            story: Vec::new(),
            finished_calls: 0,
            interleavings: 0,
            waits: 0,
        }
    }

    /// Runs `first`, and then some more operations. Gives the fault that ends the run, if one does.
    pub fn from(&mut self, first: &'p Function) -> Option<Fault> {
        match self.begin(first).and_then(|()| self.schedule(first)) {
            Err(Stop::Fault(fault)) => Some(fault),
            _ => None,
        }
    }

    fn begin(&mut self, first: &'p Function) -> Outcome<()> {
        if !first.is_init() {
            let state = states::initial(self.program, first, &mut self.chance.rng).ok_or(Stop::Blocked)?;
            self.story.push(Event::Start(state.heap.clone()));
            self.machine.set_heap(state.heap);
            return self.start(1, first, &state.variables);
        }
        self.start(1, first, &[])?;
        while !self.machine.is_idle(1) {
            self.step(1)?;
        }
        Ok(())
    }

    fn schedule(&mut self, first: &'p Function) -> Outcome<()> {
        let declarations = self.machine.heap().declarations;
        let concurrent = declarations.is_concurrent();
        let beside_rely = !declarations.rely.is_empty() && self.chance.rng.bool();
        let mut calls_left = if first.is_init() { 10 } else { usize::from(concurrent) * 3 };
        // Long turns reach deep states, and short ones find narrow windows.
        let turn = [2, 2, 4, 12][self.chance.rng.usize(..4)];
        let mut current = 1;
        while calls_left > 0 || (1..=2).any(|thread| !self.machine.is_idle(thread)) {
            if concurrent && self.chance.rng.usize(..turn) == 0 {
                self.interleavings += usize::from(!self.machine.is_idle(current));
                if beside_rely {
                    self.interfere(first);
                } else {
                    current = 3 - current;
                }
            }
            if !self.machine.is_idle(current) {
                self.step(current)?;
            } else if calls_left > 0 {
                calls_left -= 1;
                self.call_any(current)?;
            }
        }
        Ok(())
    }

    fn interfere(&mut self, first: &Function) {
        let (machine, rng) = (&mut self.machine, &mut self.chance.rng);
        for _ in 0..[2, 10, 40][rng.usize(..3)] {
            let next = states::interference(self.program, machine.heap(), first, rng);
            next.into_iter().for_each(|next| machine.set_heap(next));
        }
        self.story.push(Event::Interference(self.chance.trace.len(), machine.heap().clone()));
    }

    fn call_any(&mut self, thread: ThreadId) -> Outcome<()> {
        let Some(&function) = self.chance.rng.choice(&self.operations) else { return Ok(()) };
        let available = Nodes::EVERY - self.machine.private(3 - thread);
        let arguments = states::arguments(self.machine.heap(), function, thread, available, &mut self.chance.rng);
        arguments.map_or(Ok(()), |variables| self.start(thread, function, &variables))
    }

    fn start(&mut self, thread: ThreadId, function: &'p Function, variables: &[Value]) -> Outcome<()> {
        let arguments = &variables[..function.parameters];
        self.story.push(Event::Call(thread, function, arguments.to_vec()));
        self.machine.start(thread, function, arguments, &mut self.chance)
    }

    fn step(&mut self, thread: ThreadId) -> Outcome<()> {
        if self.chance.trace.len() + self.waits > MOST_STATEMENTS || self.machine.heap().nodes.len() > MOST_NODES {
            return Err(Stop::Limit);
        }
        match self.machine.step(thread, &mut self.chance)? {
            Progress::Moved => {}
            Progress::Waiting => self.waits += 1,
            Progress::Idle => self.finished_calls += 1,
        }
        Ok(())
    }
}
