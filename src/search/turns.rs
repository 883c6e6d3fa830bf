//! The states of a search, and the turns that lead from one to the next.
//!
//! A *turn* is one step that other threads could notice, with the private steps before and after it. So a call starts
//! as late and returns as early as it can, which leaves its history the fewest ways to be linearizable.

use super::calls::Call;
use super::monitor::Monitor;
use super::record::Failure;
use super::script::{Answers, Freedom, Script};
use super::subject::Subject;
use crate::diagnostic::Span;
use crate::program::{Statement, StatementKind};
use crate::run::{
    Changing, Event, Heap, Keys, Likeness, MAX, MIN, Machine, Next, Node, Outcome, Progress, Rigour, Stop, ThreadId,
    Value, View,
};
use rustc_hash::FxHasher;
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// A thread gives way after so many steps, so that a private loop which never ends meets a known state.
const LONGEST_TURN: usize = 60;
/// A run that passes one of these is dropped.
const LONGEST_RUN: usize = 3_000;
const MOST_NODES: usize = 24;
const DEEPEST_CALL: usize = 40;
/// The most series of answers that are tried for one turn.
const MOST_SERIES: usize = 300;
/// Copying and hashing so much of a state takes as long as a step.
const BYTES_PER_STEP: usize = 1_500;

#[derive(Clone)]
pub struct State<'p> {
    pub machine: Machine<'p>,
    /// `None` if the history is not judged.
    monitor: Option<Rc<Monitor>>,
    /// Whether a check has failed on the way here.
    pub is_breached: bool,
    /// How many calls were started while another was running.
    pub overlaps: usize,
    steps: usize,
    trail: Option<Rc<Link<'p>>>,
}

struct Link<'p> {
    last: Move<'p>,
    earlier: Option<Rc<Link<'p>>>,
}

/// All that it takes to repeat a turn.
#[derive(Clone)]
pub struct Move<'p> {
    pub thread: ThreadId,
    /// What the thread calls first, if it is idle.
    pub call: Option<Call<'p>>,
    pub answers: Answers,
    pub steps: usize,
}

pub struct Turn<'p> {
    /// The state after it, whose trail lacks the move.
    state: State<'p>,
    pub made: Move<'p>,
    /// Each with the last statement before it.
    pub failures: SmallVec<[(Failure, Span); 1]>,
    /// Whether the run can go on.
    pub goes_on: bool,
    /// How many answers a reader would not expect.
    pub oddities: usize,
    pub spurious: usize,
}

/// The turns that one thread can take in a state.
#[derive(Default)]
pub struct Turns<'p> {
    pub all: Vec<Turn<'p>>,
    /// Whether a bound has dropped one.
    pub is_cut: bool,
}

/// The moves that lead to a failure.
#[derive(Clone)]
pub struct Witness<'p> {
    /// `None` if the first move calls `__init__`.
    pub start: Option<Heap<'p>>,
    pub moves: Vec<Move<'p>>,
    pub failure: Failure,
}

impl<'p> State<'p> {
    /// With a `start`, which must meet the invariants, or else ready for `__init__`.
    pub fn first(subject: &Subject<'_, 'p>, start: Option<&Heap<'p>>, threads: ThreadId, rigour: Rigour) -> Self {
        Self {
            machine: subject.machine(start, threads, rigour),
            monitor: first_monitor(subject, start).map(Rc::new),
            is_breached: false,
            overlaps: 0,
            steps: 0,
            trail: None,
        }
    }

    pub fn busy(&self) -> impl Iterator<Item = ThreadId> {
        self.machine.threads().filter(|&thread| !self.machine.is_idle(thread))
    }

    /// The idle threads that may start a call. Those that hold no lock are all alike, and so the first stands for them.
    pub fn starters(&self) -> SmallVec<[ThreadId; 4]> {
        let (machine, mut has_plain) = (&self.machine, false);
        if machine.stack(1).next().is_some_and(|(function, _)| function.is_init()) {
            return SmallVec::new();
        }
        let values = machine.heap().nodes.iter().flat_map(|node| &node.fields).chain(&machine.heap().globals);
        let holds_lock = |thread| values.clone().any(|&value| value == Value::Thread(thread));
        let idle = machine.threads().filter(|&thread| machine.is_idle(thread));
        idle.filter(|&thread| holds_lock(thread) || !std::mem::replace(&mut has_plain, true)).collect()
    }

    /// `extra` is what else the search tells states apart by.
    pub fn fingerprint(&self, subject: &mut Subject, threads_are_alike: bool, extra: impl Hash) -> u64 {
        let (likeness, mut hasher) =
            (Likeness { with_garbage: subject.takes_nodes, threads_are_alike }, FxHasher::default());
        let order = self.machine.fingerprint(&mut subject.liveness, likeness, &mut hasher);
        self.monitor.iter().for_each(|monitor| monitor.fingerprint(&order, &mut hasher));
        (self.is_breached, extra).hash(&mut hasher);
        hasher.finish()
    }

    /// At least the bytes that keeping this state costs, if it shares nothing with another.
    pub fn bytes(&self) -> usize {
        let values = |count: usize| count * size_of::<Value>();
        let heap = self.machine.heap().nodes.iter().map(|node| size_of::<Node>() + values(node.fields.len()));
        let calls = self.machine.threads().flat_map(|thread| self.machine.stack(thread));
        let own = 1_000 + values(self.machine.heap().globals.len()) + heap.sum::<usize>();
        own + calls.map(|(_, variables)| 400 + values(variables.len())).sum::<usize>()
    }

    /// Lets a busy thread move on, or an idle one make the `call`.
    pub fn turns(
        &self,
        subject: &mut Subject<'_, 'p>,
        freedom: &Freedom,
        thread: ThreadId,
        call: Option<&Call<'p>>,
    ) -> Turns<'p> {
        let (mut turns, mut script) = (Turns::default(), Script::new(freedom, &subject.unread, thread));
        let copying = 2 + self.bytes() / BYTES_PER_STEP;
        for _ in 0..MOST_SERIES {
            let mut turn = Turn {
                state: self.clone(),
                made: Move { thread, call: call.cloned(), answers: Answers::new(), steps: 0 },
                failures: SmallVec::new(),
                goes_on: false,
                oddities: 0,
                spurious: 0,
            };
            match turn.take(&mut script, &subject.changing) {
                Ok(moved) => turn.goes_on = moved,
                Err(Stop::Fault(fault)) => turn.failures.push((Failure::Crash(fault), fault.span)),
                Err(Stop::Blocked) => {}
                Err(Stop::Limit | Stop::Undefined) => turns.is_cut = true,
            }
            if let (Some(call), true) = (call, subject.started.len() < subject.program.functions.len()) {
                subject.started.insert(call.function.item);
            }
            subject.meter.spend(copying + turn.made.steps.max(script.told.work));
            if script.told.writes > 0 {
                subject.changing.learn(self.machine.heap(), turn.state.machine.heap());
            }
            if turn.goes_on || !turn.failures.is_empty() {
                turn.made.answers = std::mem::take(&mut script.told.answers);
                (turn.oddities, turn.spurious) = (script.told.oddities, script.told.spurious);
                turns.all.push(turn);
            }
            if !script.advance() {
                return turns;
            }
            if subject.meter.is_out() {
                break;
            }
        }
        Turns { is_cut: true, ..turns }
    }
}

impl<'p> Turn<'p> {
    /// Tells whether the run can go on. It cannot if the thread has to wait, as it may as well start later.
    fn take(&mut self, script: &mut Script, changing: &Changing) -> Outcome<bool> {
        let (thread, is_alone) = (self.made.thread, self.state.machine.threads().count() == 1);
        if let Some(Call { function, arguments }) = &self.made.call {
            let overlaps = self.state.busy().next().is_some();
            self.state.overlaps += usize::from(overlaps);
            self.state.machine.start(thread, function, arguments, script)?;
            self.hear(script);
        }
        let mut was_seen = false;
        while self.made.steps < LONGEST_TURN && !script.told.has_branched {
            let machine = &mut self.state.machine;
            let is_visible = !is_alone && machine.is_visible(thread, changing);
            if was_seen && (is_visible || script.told.writes > 0 && may_block(machine, thread)) {
                break;
            }
            self.made.steps += 1;
            let (writes, progress) = (script.told.writes, machine.step(thread, script));
            was_seen |= is_visible && (!script.freedom.is_coarse || script.told.writes > writes);
            if !self.hear(script) {
                return Ok(false);
            }
            match progress? {
                Progress::Moved => {}
                Progress::Waiting => return Ok(false),
                Progress::Idle => break,
            }
        }
        let State { machine, steps, .. } = &mut self.state;
        *steps += self.made.steps;
        let is_deep = machine.stack(thread).nth(DEEPEST_CALL).is_some();
        if *steps > LONGEST_RUN || machine.heap().nodes.len() > MOST_NODES || is_deep {
            Err(Stop::Limit)
        } else {
            Ok(true)
        }
    }

    /// Takes in the events of a step, and tells whether the history is still linearizable.
    fn hear(&mut self, script: &mut Script) -> bool {
        if script.told.events.is_empty() {
            return true;
        }
        let (state, thread) = (&mut self.state, self.made.thread);
        for event in script.told.events.drain(..) {
            if let Event::Breach(fault) = event {
                self.failures.push((Failure::Breach(fault), fault.span));
                state.is_breached = true;
            } else if let Some(monitor) = state.monitor.take() {
                state.monitor = watched(Rc::unwrap_or_clone(monitor), thread, event).map(Rc::new);
            }
        }
        let is_linearizable = state.monitor.as_ref().is_none_or(|monitor| monitor.is_linearizable());
        self.failures.extend((!is_linearizable).then_some((Failure::History, script.told.at)));
        is_linearizable
    }

    pub fn state(&self) -> &State<'p> {
        &self.state
    }

    pub fn into_state(self) -> State<'p> {
        let Self { mut state, made, .. } = self;
        state.trail = Some(Rc::new(Link { last: made, earlier: state.trail.take() }));
        state
    }

    pub fn witness(&self, start: Option<&Heap<'p>>, failure: Failure) -> Witness<'p> {
        let earlier = std::iter::successors(self.state.trail.as_deref(), |link| link.earlier.as_deref());
        let mut moves: Vec<Move> = [&self.made].into_iter().chain(earlier.map(|link| &link.last)).cloned().collect();
        moves.reverse();
        Witness { start: start.cloned(), moves, failure }
    }
}

/// A history is judged since `__init__`. In a file without one, it is judged from a heap in which the set is empty.
pub fn first_monitor(subject: &Subject, start: Option<&Heap>) -> Option<Monitor> {
    let is_empty = |heap: &Heap| {
        let ends = Keys::only(MIN).zip(Keys::only(MAX)).map_or(Keys::NONE, |(min, max)| min | max);
        View::of(heap, &[]).contents(Span::default()).is_ok_and(|contents| contents.within(ends))
    };
    (subject.has_operations() && start.is_none_or(|heap| subject.init.is_none() && is_empty(heap))).then(Monitor::new)
}

/// The monitor after an event, unless it can no longer judge the history.
pub fn watched(monitor: Monitor, thread: ThreadId, event: Event) -> Option<Monitor> {
    match event {
        Event::Invoke(kind, key) => monitor.call(thread, kind, key),
        Event::Respond(result) => Some(monitor.finish(thread, result)),
        _ => Some(monitor),
    }
}

/// Whether the next step may end the run, though other threads could have seen what the thread has just written.
fn may_block(machine: &Machine, thread: ThreadId) -> bool {
    matches!(machine.next(thread), Some(Next::Statement(Statement { kind: StatementKind::Assume(_), .. })))
}
