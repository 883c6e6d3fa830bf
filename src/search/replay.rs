//! Runs the moves of a failure again from the start, with nothing taken over from the search, and records each step.
//! Only a run that passes this is ever shown.

use super::calls::Call;
use super::heaps::{Draft, has_init};
use super::monitor::Monitor;
use super::record::{Action, Failure, Moment, Record, Run, Snapshot, Step};
use super::subject::Subject;
use super::turns::{Move, Witness, first_monitor, watched};
use crate::diagnostic::Span;
use crate::program::{Expr, ExprKind, FunctionId, Role, Statement, StatementKind, Type, VariableId};
use crate::run::{
    Choice, Driver, Event, Fault, Heap, Machine, Next, Outcome, Progress, Rigour, Stop, ThreadId, Unknown, Value, View,
    breaches,
};
use rustc_hash::FxHashSet;
use std::sync::Arc;

struct Player<'a, 's, 'p> {
    subject: &'a Subject<'s, 'p>,
    machine: Machine<'p>,
    monitor: Option<Monitor>,
    /// For each thread, the step that has started its call, and the variables of each frame that have a value.
    threads: Vec<(usize, Vec<Vec<VariableId>>)>,
    run: Run,
}

/// Gives the answers of one move, and notes what one step tells.
struct Tape<'a> {
    answers: &'a [(usize, Value)],
    unread: &'a FxHashSet<(Span, Unknown)>,
    questions: usize,
    events: Vec<Event>,
    unknowns: Vec<(Unknown, Value)>,
    is_spurious: bool,
    has_oddity: bool,
    reads_temporary: bool,
}

/// `None` unless the witness starts where a run may, makes only calls whose preconditions hold, and fails as it says.
pub fn replay<'p>(subject: &Subject<'_, 'p>, witness: &Witness<'p>) -> Option<Run> {
    let starts_with_init = witness.moves.first()?.call.as_ref()?.function.is_init();
    if !witness.start.as_ref().map_or(starts_with_init, |heap| !starts_with_init && is_start(subject, heap)) {
        return None;
    }
    match play(subject, witness, Rigour::Lenient) {
        // The flows or an annotation have no value here, which does not excuse what the code does.
        Err(Stop::Limit | Stop::Undefined) => play(subject, witness, Rigour::Bare).ok(),
        run => run.ok(),
    }
}

/// Whether the heap has the flows and the shared nodes that follow from its fields, and meets all invariants.
pub fn is_start(subject: &Subject, heap: &Heap) -> bool {
    let mut draft = Draft { heap: heap.clone(), variables: Vec::new(), closed: has_init(subject.program) };
    draft.complete(&mut 0).is_some() && draft.heap == *heap && breaches(heap, 1, heap.all()).is_empty()
}

fn play<'p>(subject: &Subject<'_, 'p>, witness: &Witness<'p>, rigour: Rigour) -> Outcome<Run> {
    let (start, threads) = (witness.start.as_ref(), witness.moves.iter().map(|it| it.thread).max().unwrap_or(1));
    let mut player = Player {
        subject,
        machine: subject.machine(start, threads, rigour),
        monitor: first_monitor(subject, start),
        threads: vec![Default::default(); threads.into()],
        run: Run {
            start: start.map(|heap| Arc::new(snapshot(heap))),
            steps: Vec::new(),
            history: Vec::new(),
            failure: witness.failure,
            is_checked: rigour != Rigour::Bare,
        },
    };
    for next in &witness.moves {
        if player.make(next)? {
            return Ok(player.run);
        }
    }
    Err(Stop::Blocked)
}

impl<'p> Player<'_, '_, 'p> {
    /// Tells whether the run has come to its failure.
    fn make(&mut self, Move { thread, call, answers, steps }: &Move<'p>) -> Outcome<bool> {
        let (thread, unread) = (*thread, &self.subject.unread);
        let mut tape = Tape {
            answers,
            unread,
            questions: 0,
            events: Vec::new(),
            unknowns: Vec::new(),
            is_spurious: false,
            has_oddity: false,
            reads_temporary: false,
        };
        if let Some(call @ Call { function, arguments }) = call {
            let is_in_init = self.machine.stack(1).next().is_some_and(|(function, _)| function.is_init());
            if is_in_init || function.is_init() && !self.run.steps.is_empty() || !call.is_allowed(&self.machine, thread)
            {
                return Err(Stop::Blocked);
            }
            self.machine.start(thread, function, arguments, &mut tape)?;
            self.threads[usize::from(thread) - 1].0 = self.run.steps.len();
            let action = Action::Start(arguments.to_vec());
            if self.record(thread, self.subject.id(function), (action, function.span), &mut tape) {
                return Ok(true);
            }
        }
        for _ in 0..*steps {
            let next = self.machine.next(thread).ok_or(Stop::Blocked)?;
            let function = self.machine.stack(thread).next_back().map_or(0, |(it, _)| self.subject.id(it));
            tape.reads_temporary = match next {
                Next::Statement(Statement { kind: StatementKind::If { condition, .. }, .. }) => {
                    self.is_temporary(thread, condition)
                }
                Next::Test(it) => it.condition.as_ref().is_some_and(|it| self.is_temporary(thread, it)),
                _ => false,
            };
            let progress = self.machine.step(thread, &mut tape);
            let crash = match progress {
                Err(Stop::Fault(fault)) => Some(fault),
                Ok(Progress::Waiting) => return Err(Stop::Blocked),
                _ => None,
            };
            let action = self.action(thread, next, &tape, crash);
            if self.record(thread, function, action, &mut tape) {
                return Ok(true);
            }
            if let Some(crash) = crash.map(Failure::Crash).filter(|it| it.is_like(self.run.failure)) {
                self.run.failure = crash;
                return Ok(true);
            }
            progress?;
        }
        Ok(false)
    }

    /// What the step that was `next` has done, and where.
    fn action(&self, thread: ThreadId, next: Next<'p>, tape: &Tape, crash: Option<Fault>) -> (Action, Span) {
        let condition = tape.events.iter().find_map(|it| if let Event::Condition(it) = it { Some(*it) } else { None });
        // The left of `a || b` is tested as `!a`, at the place of `a`.
        let test = |it: &Expr| {
            let is_negated = matches!(&it.kind, ExprKind::Not(inner) if inner.span == it.span);
            (condition.map_or(Action::Statement(Vec::new()), |holds| Action::Test(holds != is_negated)), it.span)
        };
        let frame = self.machine.stack(thread).next_back().map_or(&[][..], |(_, variables)| variables);
        let statement = match next {
            Next::Statement(statement) => statement,
            Next::Head(it) | Next::Step(it) => return (Action::Silent, it.head),
            Next::Test(it) => {
                let written = it.condition.as_ref().filter(|it| !matches!(it.kind, ExprKind::Truth(_)));
                return written.map_or((Action::Silent, it.head), test);
            }
            Next::Return(function) => {
                let results =
                    tape.events.iter().filter_map(|it| if let Event::Result(it) = it { Some(*it) } else { None });
                return (Action::Return(results.collect()), function.span);
            }
        };
        let action = match &statement.kind {
            StatementKind::If { condition, .. } => return test(condition),
            _ if crash.is_some() => Action::Statement(Vec::new()),
            StatementKind::Assign { places, values } if places.iter().all(|it| self.is_temporary(thread, it)) => {
                return match (&values[0].kind, assigned_by(&statement.kind).first().map(|&id| frame[id])) {
                    (ExprKind::Truth(_), _) => (Action::Silent, statement.span),
                    (_, Some(Value::Truth(holds))) => (Action::Test(holds), values[0].span),
                    _ => (Action::Statement(Vec::new()), values[0].span),
                };
            }
            StatementKind::Declare(_) if tape.unknowns.is_empty() => Action::Silent,
            StatementKind::Declare(_) => Action::Statement(Vec::new()),
            StatementKind::Loop(_) | StatementKind::Spread(..) | StatementKind::Choose(_) => Action::Silent,
            StatementKind::Cas { result, .. } => Action::Test(frame[*result] == Value::Truth(true)),
            StatementKind::Call { function, arguments, .. } => {
                Action::Call(*function, frame[..arguments.len()].to_vec())
            }
            kind => {
                let mut assigned = assigned_by(kind);
                for block in kind.blocks() {
                    let has_run = |span| tape.events.contains(&Event::Statement(thread, span));
                    block.walk(&mut |it| {
                        assigned.extend(assigned_by(&it.kind).into_iter().filter(|_| has_run(it.span)))
                    });
                }
                Action::Statement(assigned)
            }
        };
        (action, statement.span)
    }

    fn is_temporary(&self, thread: ThreadId, expr: &Expr) -> bool {
        let function = self.machine.stack(thread).next_back().map(|(function, _)| function);
        matches!((&expr.kind, function), (&ExprKind::Variable(id), Some(it)) if it.variables[id].role == Role::Temporary)
    }

    /// Adds a step, and tells whether one of its events is the failure.
    fn record(
        &mut self,
        thread: ThreadId,
        function: FunctionId,
        (action, span): (Action, Span),
        tape: &mut Tape,
    ) -> bool {
        let (mut statements, mut breaches, mut has_failed) = (Vec::new(), Vec::new(), false);
        let callee = if let Action::Call(callee, _) = action { callee } else { function };
        for event in tape.events.drain(..) {
            self.monitor = self.monitor.take().and_then(|monitor| watched(monitor, thread, event));
            match event {
                Event::Statement(_, span) => statements.push(span),
                Event::Invoke(kind, key) => self.run.history.push(Record::Call { thread, function: callee, kind, key }),
                Event::Respond(result) => self.run.history.push(Record::Return { thread, function, result }),
                Event::Breach(fault) if !has_failed => {
                    breaches.push(fault);
                    if Failure::Breach(fault).is_like(self.run.failure) {
                        (self.run.failure, has_failed) = (Failure::Breach(fault), true);
                    }
                }
                _ => {}
            }
        }
        let after = self.moment(thread, &action);
        let has_contents = self.run.is_checked && self.subject.has_operations();
        let contents = has_contents.then(|| View::of(self.machine.heap(), &[]).contents(span).ok()).flatten();
        let (unknowns, is_spurious) = (std::mem::take(&mut tape.unknowns), std::mem::take(&mut tape.is_spurious));
        let call = self.threads[usize::from(thread) - 1].0;
        let (depth, reads_temporary) = (self.machine.stack(thread).count(), tape.reads_temporary);
        self.run.steps.push(Step {
            thread,
            call,
            function,
            depth,
            reads_temporary,
            action,
            span,
            statements,
            breaches,
            unknowns,
            is_spurious,
            is_odd: is_spurious | std::mem::take(&mut tape.has_oddity),
            contents,
            after,
        });
        has_failed
            || self.run.failure == Failure::History && self.monitor.as_ref().is_some_and(|it| !it.is_linearizable())
    }

    fn moment(&mut self, thread: ThreadId, action: &Action) -> Moment {
        let (stack, frames): (Vec<_>, _) =
            (self.machine.stack(thread).collect(), &mut self.threads[usize::from(thread) - 1].1);
        if let (Action::Statement(assigned), Some(frame)) = (action, frames.last_mut()) {
            frame.extend(assigned);
            frame.sort_unstable();
            frame.dedup();
        }
        frames.truncate(stack.len());
        frames.extend(stack[frames.len()..].iter().map(|(function, _)| (0..function.parameters).collect::<Vec<_>>()));
        let variables = stack.iter().zip(frames).flat_map(|(&(function, values), frame)| {
            let function = self.subject.id(function);
            frame.iter().map(move |&id| (function, id, values[id]))
        });
        let (heap, earlier) = (snapshot(self.machine.heap()), self.run.steps.last().map(|step| &step.after.heap));
        let heap = earlier.filter(|earlier| ***earlier == heap).cloned().unwrap_or_else(|| Arc::new(heap));
        Moment { heap, variables: variables.collect() }
    }
}

/// The variables to which a statement itself gives a value.
fn assigned_by(kind: &StatementKind) -> Vec<VariableId> {
    let variable = |kind: &ExprKind| if let ExprKind::Variable(id) = kind { Some(*id) } else { None };
    match kind {
        StatementKind::Malloc { variable, .. } => vec![*variable],
        _ => kind.places().iter().filter_map(|place| variable(&place.kind)).collect(),
    }
}

fn snapshot(heap: &Heap) -> Snapshot {
    Snapshot { nodes: heap.nodes.clone(), globals: heap.globals.clone() }
}

impl Tape<'_> {
    fn answer(&mut self) -> Option<Value> {
        self.questions += 1;
        self.answers.iter().find(|it| it.0 == self.questions).map(|it| it.1)
    }
}

impl Driver for Tape<'_> {
    fn pick(&mut self, choice: Choice, count: usize) -> usize {
        let way = self.answer().and_then(|it| usize::try_from(it.number().ok()?).ok()).filter(|&way| way < count);
        self.is_spurious |= choice == Choice::Cas && way.is_some();
        way.unwrap_or(0)
    }

    fn value(&mut self, ty: Type, unknown: Unknown, _: &Heap) -> Value {
        let value = self.answer().unwrap_or(Value::blank(ty));
        self.has_oddity |= value != Value::blank(ty);
        let at =
            self.events.iter().rev().find_map(|it| if let Event::Statement(_, at) = it { Some(*at) } else { None });
        if at.is_none_or(|at| !self.unread.contains(&(at, unknown))) {
            self.unknowns.push((unknown, value));
        }
        value
    }

    fn observe(&mut self, event: Event) {
        self.events.push(event);
    }
}
