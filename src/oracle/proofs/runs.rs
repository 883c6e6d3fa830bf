//! Whole runs: from a random state or from `__init__`, alone, beside a second thread, or beside the rely.

use super::states;
use super::thread::{Thread, World};
use crate::diagnostic::Span;
use crate::oracle::eval::{Outcome, Stop};
use crate::oracle::heap::{Heap, Nodes};
use crate::oracle::value::Value;
use crate::program::{Function, Program};
use fastrand::Rng;

pub struct Run<'p> {
    pub world: World<'p>,
    /// The functions that the threads may call.
    operations: Vec<&'p Function>,
    threads: [Thread<'p>; 2],
    /// For the report of a fault.
    pub story: Vec<Event<'p>>,
    pub finished_calls: usize,
    /// How often another thread, or the rely, acted while a thread was inside a call.
    pub interleavings: usize,
}

pub enum Event<'p> {
    Start(Heap<'p>),
    Call(usize, &'p Function, Vec<Value>),
    /// What the rely made of the heap after so many statements.
    Interference(usize, Heap<'p>),
}

impl<'p> Run<'p> {
    pub fn new(program: &'p Program, operations: &[&'p Function], seed: u64) -> Self {
        let (heap, rng) = (Heap::new(&program.declarations), Rng::with_seed(seed));
        Self {
            world: World { program, heap, rng, false_facts: None, trace: Vec::new(), writes: 0 },
            operations: operations.iter().copied().filter(|function| !function.is_init()).collect(),
            threads: [Thread::new(1), Thread::new(2)],
            story: Vec::new(),
            finished_calls: 0,
            interleavings: 0,
        }
    }

    /// Runs `first`, and then some more operations. Gives the fault that ends the run, if one does.
    pub fn from(&mut self, first: &'p Function) -> Option<(Span, String)> {
        match self.begin(first).and_then(|()| self.schedule(first)) {
            Err(Stop::Fault(span, message)) => Some((span, message)),
            _ => None,
        }
    }

    fn begin(&mut self, first: &'p Function) -> Outcome<()> {
        let World { heap, rng, .. } = &mut self.world;
        if !first.is_init() {
            let state = states::initial(heap, first, rng).ok_or(Stop::Silent)?;
            self.story.push(Event::Start(state.heap.clone()));
            *heap = state.heap;
            return self.start(0, first, state.variables);
        }
        for (id, global) in heap.declarations.globals.iter().enumerate().filter(|(_, it)| it.ty.is_number()) {
            heap.globals[id] = heap.any(global.ty, rng);
        }
        let variables = first.variables.iter().map(|variable| heap.any(variable.ty, rng)).collect();
        self.start(0, first, variables)?;
        while !self.threads[0].is_idle() {
            self.step(0)?;
        }
        Ok(())
    }

    fn schedule(&mut self, first: &'p Function) -> Outcome<()> {
        let declarations = self.world.heap.declarations;
        let concurrent = declarations.is_concurrent();
        let beside_rely = !declarations.rely.is_empty() && self.world.rng.bool();
        let mut calls_left = if first.is_init() { 10 } else { usize::from(concurrent) * 3 };
        // Long turns reach deep states, and short ones find narrow windows.
        let turn = [2, 2, 4, 12][self.world.rng.usize(..4)];
        let mut current = 0;
        while calls_left > 0 || self.threads.iter().any(|thread| !thread.is_idle()) {
            if concurrent && self.world.rng.usize(..turn) == 0 {
                self.interleavings += usize::from(!self.threads[current].is_idle());
                if beside_rely {
                    self.interfere(first);
                } else {
                    current = 1 - current;
                }
            }
            if !self.threads[current].is_idle() {
                self.step(current)?;
            } else if calls_left > 0 {
                calls_left -= 1;
                self.call_any(current)?;
            }
        }
        Ok(())
    }

    fn interfere(&mut self, first: &Function) {
        let World { heap, rng, trace, .. } = &mut self.world;
        for _ in 0..[2, 10, 40][rng.usize(..3)] {
            states::interference(heap, first, rng).into_iter().for_each(|next| *heap = next);
        }
        self.story.push(Event::Interference(trace.len(), heap.clone()));
    }

    fn call_any(&mut self, thread: usize) -> Outcome<()> {
        let World { heap, rng, .. } = &mut self.world;
        let Some(&function) = rng.choice(&self.operations) else { return Ok(()) };
        let available = Nodes::EVERY - (self.threads[1 - thread].private - heap.shared());
        let arguments = states::arguments(heap, function, self.threads[thread].id, available, rng);
        arguments.map_or(Ok(()), |variables| self.start(thread, function, variables))
    }

    fn start(&mut self, thread: usize, function: &'p Function, variables: Vec<Value>) -> Outcome<()> {
        self.story.push(Event::Call(thread + 1, function, variables[..function.parameters].to_vec()));
        self.threads[thread].start(function, variables, &mut self.world)
    }

    fn step(&mut self, thread: usize) -> Outcome<()> {
        self.threads[thread].step(&mut self.world)?;
        self.finished_calls += usize::from(self.threads[thread].is_idle());
        Ok(())
    }
}
