//! All interleavings of a few calls, up to a number of states.
//!
//! A thread gives way only after a step that may touch what others see. Whatever the search leaves out can hide a bad
//! history, but every history that it finds is that of a real run.

use super::monitor::{Monitor, Request, THREADS};
use crate::diagnostic::Span;
use crate::ide::Document;
use crate::program::{Expr, ExprKind, Function, OperationKind, Program, StatementKind, Type};
use crate::run::{Choice, Driver, Event, Heap, Machine, Outcome, Progress, Stop, ThreadId, Value};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::fmt::Write;
use std::rc::Rc;

/// A run with more nodes is dropped, as a loop that allocates in each round has no end of states.
const MOST_NODES: usize = 10;
/// A thread that touches nothing shared gives way after so many steps.
const LONGEST_TURN: usize = 50;
/// The statement by which a probe shows that its operation has returned `true`.
const YES: &str = "assume(true);";

/// A file, and for each of its operations a *probe*: a function that calls it and shows the result.
pub struct Subject {
    document: Document,
    /// The functions that a thread may call with a key or with nothing. The probes stand for the operations.
    pub entries: Vec<Entry>,
    /// The statements that read and write nothing but variables and fixed globals.
    private: FxHashSet<Span>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    function: usize,
    /// `None` for a function that must leave the set alone.
    pub kind: Option<OperationKind>,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub entry: Entry,
    pub key: u8,
}

/// What each thread calls, in order. A phase starts when the one before it has ended.
pub type Phase = Vec<Vec<Call>>;

/// What no linearizable file has, each with the history that leads to it.
#[derive(Debug)]
pub enum Finding {
    BadHistory(String),
    /// A run that breaks an annotation, an invariant or memory safety.
    Fault(String),
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct State<'p> {
    machine: Machine<'p>,
    monitor: Monitor,
    /// How many of its calls in this phase each thread has started.
    started: [usize; THREADS],
    answers: [bool; THREADS],
}

/// A state, and the calls and returns on the first way to it.
type Reached<'p> = (State<'p>, Rc<str>);

impl Subject {
    /// `document` has no error in its syntax, names or types.
    pub fn new(document: &Document) -> Self {
        let (mut source, functions) = (document.source.clone(), &document.program.functions);
        let (mut entries, mut probes) = (Vec::new(), functions.len()..);
        for (id, function) in functions.iter().enumerate().filter(|(_, it)| is_callable(it)) {
            match function.operation() {
                Some(operation) => {
                    let name = &function.name;
                    write!(source, "\nvoid probe_of_{name}(data_t key) {{ if ({name}(key)) {YES} }}").unwrap();
                    entries.push(Entry { function: probes.next().unwrap(), kind: Some(operation.kind) });
                }
                None if document.program.reaches_operation(id).is_none() => {
                    entries.push(Entry { function: id, kind: None })
                }
                None => {}
            }
        }
        let document = Document::with_ending(source, document.ending, false);
        Self { private: private_statements(&document.program), document, entries }
    }

    pub fn is_concurrent(&self) -> bool {
        self.document.program.declarations.is_concurrent()
    }

    /// Runs `__init__` and then the phases. Each new state uses up one of `budget`.
    pub fn search(&self, phases: &[Phase], budget: &mut usize) -> Result<(), Finding> {
        let program = &self.document.program;
        let init = program.functions.iter().position(Function::is_init);
        let Some((init, heap)) = init.zip(Heap::new(&program.declarations)) else { return Ok(()) };
        let machine = Machine::new(program, heap, THREADS as ThreadId);
        let start = State { machine, monitor: Monitor::new(), started: [0; THREADS], answers: [false; THREADS] };
        let first = vec![vec![Call { entry: Entry { function: init, kind: None }, key: 0 }]];
        let mut all = [&first].into_iter().chain(phases);
        all.try_fold(vec![(start, Rc::from(""))], |states, phase| self.explore(states, phase, budget)).map(drop)
    }

    /// The states in which the phase can end. The search is breadth first, and leaves some budget to later phases.
    fn explore<'p>(
        &'p self,
        from: Vec<Reached<'p>>,
        phase: &Phase,
        budget: &mut usize,
    ) -> Result<Vec<Reached<'p>>, Finding> {
        let (mut open, mut seen, mut ends) = (VecDeque::from(from), FxHashSet::default(), Vec::new());
        let reserve = *budget / 4;
        while let Some((state, history)) = open.pop_front().filter(|_| *budget > reserve) {
            let has_work =
                |&thread: &usize| !state.machine.is_idle(id(thread)) || state.started[thread] < phase[thread].len();
            let working: Vec<usize> = (0..phase.len()).filter(has_work).collect();
            if working.is_empty() {
                ends.push((State { started: [0; THREADS], ..state }, history));
                continue;
            }
            for thread in working {
                let mut answers = Some(Vec::new());
                while let Some(series) = answers {
                    let (mut next, mut script) = ((state.clone(), history.clone()), Script::new(series));
                    match self.turn(&mut next, thread, &phase[thread], &mut script) {
                        Ok(()) if !next.0.monitor.is_linearizable() => {
                            return Err(Finding::BadHistory(next.1.to_string()));
                        }
                        Ok(()) if next.0.machine.heap().nodes.len() <= MOST_NODES && seen.insert(next.0.clone()) => {
                            *budget = budget.saturating_sub(1);
                            open.push_back(next);
                        }
                        Err(Stop::Fault(fault)) => {
                            let text = fault.span.text(&self.document.source);
                            return Err(Finding::Fault(format!("{}`{text}`: {}", next.1, fault.cause)));
                        }
                        Ok(()) | Err(_) => {}
                    }
                    answers = script.next_series();
                }
            }
        }
        Ok(ends)
    }

    /// Lets a thread run up to and including its next step that others could notice, or to its return.
    fn turn<'p>(
        &'p self,
        reached: &mut Reached<'p>,
        thread: usize,
        calls: &[Call],
        script: &mut Script,
    ) -> Outcome<()> {
        let (state, history) = reached;
        let is_new = state.machine.is_idle(id(thread));
        state.started[thread] += usize::from(is_new);
        let Call { entry, key } = calls[state.started[thread] - 1];
        let function = &self.document.program.functions[entry.function];
        if is_new {
            *history =
                format!("{history}{} calls {}({key}); ", id(thread), function.name.trim_start_matches("probe_of_"))
                    .into();
            entry.kind.into_iter().for_each(|kind| state.monitor.call(thread, Request { kind, key }));
            state.machine.start(id(thread), function, &[Value::Number(key.into())][..function.parameters], script)?;
        }
        for _ in 0..LONGEST_TURN {
            script.statements.clear();
            let progress = state.machine.step(id(thread), script)?;
            let is_yes = |span: &Span| span.start > function.span.start && span.text(&self.document.source) == YES;
            state.answers[thread] |= entry.kind.is_some() && script.statements.iter().any(is_yes);
            if progress == Progress::Idle && entry.kind.is_some() {
                let result = std::mem::take(&mut state.answers[thread]);
                *history = format!("{history}{} returns {result}; ", id(thread)).into();
                state.monitor.finish(thread, result);
            }
            // A step without a statement may be the test of a loop.
            let is_private = matches!(script.statements[..], [only] if self.private.contains(&only));
            if progress != Progress::Moved || !is_private {
                break;
            }
        }
        Ok(())
    }
}

fn id(thread: usize) -> ThreadId {
    thread as ThreadId + 1
}

fn is_callable(function: &Function) -> bool {
    let takes_key = function.parameters == 1 && function.variables[0].ty == Type::Data;
    let asks_more =
        function.contract.as_ref().is_none_or(|it| it.keyword.is_some() || it.written && it.operation.is_none());
    (takes_key || function.parameters == 0) && !asks_more && !function.inline && !function.is_init()
}

fn private_statements(program: &Program) -> FxHashSet<Span> {
    let is_shared = |part: &Expr| match part.kind {
        ExprKind::Global(id) => program.declarations.globals[id].fixed_by.is_none(),
        _ => part.base().is_some(),
    };
    let (mut private, mut shared) = (FxHashSet::default(), FxHashSet::default());
    for body in program.functions.iter().flat_map(|it| &it.body) {
        body.walk(&mut |statement| {
            if let StatementKind::Loop(it) = &statement.kind {
                private.extend([statement.span, it.head]);
            } else if statement.kind.expressions().iter().any(|it| it.find(&is_shared).is_some()) {
                shared.insert(statement.span);
            } else {
                private.insert(statement.span);
            }
        });
    }
    &private - &shared
}

/// Gives a fixed series of answers, and then first answers.
struct Script {
    answers: Vec<usize>,
    /// How many answers each choice had.
    counts: Vec<usize>,
    statements: Vec<Span>,
}

impl Script {
    fn new(answers: Vec<usize>) -> Self {
        Self { answers, counts: Vec::new(), statements: Vec::new() }
    }

    /// The series that comes after this one, until all have been given.
    fn next_series(mut self) -> Option<Vec<usize>> {
        let last = self.answers.iter().zip(&self.counts).rposition(|(answer, count)| answer + 1 < *count)?;
        self.answers.truncate(last + 1);
        self.answers[last] += 1;
        Some(self.answers)
    }
}

impl Driver for Script {
    fn pick(&mut self, _: Choice, count: usize) -> usize {
        self.counts.push(count);
        self.answers.resize(self.answers.len().max(self.counts.len()), 0);
        self.answers[self.counts.len() - 1]
    }

    fn value(&mut self, ty: Type, _: &Heap) -> Value {
        if ty == Type::Bool { Value::Truth(self.pick(Choice::Branch, 2) == 1) } else { Value::blank(ty) }
    }

    fn observe(&mut self, event: Event) {
        if let Event::Statement(_, span) = event {
            self.statements.push(span);
        }
    }
}
