//! All runs within the bounds of a stage, those with fewer calls first. Each state is visited once.

use super::calls::{Call, Menu};
use super::record::Failure;
use super::script::Freedom;
use super::subject::Subject;
use super::turns::{State, Turn, Witness};
use crate::diagnostic::{Code, Span};
use crate::run::{Heap, Rigour, ThreadId};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::ops::ControlFlow;

/// Each of the three lists of waiting states holds at most this much, and the set of visited ones this many. That
/// keeps a search well under a gigabyte, whatever its steps.
const ROOM: usize = 160 << 20;
const MOST_VISITED: usize = 7_000_000;

/// One way to bound the runs.
pub struct Stage {
    pub threads: ThreadId,
    /// The most calls after the first one.
    pub calls: usize,
    /// The most calls that start while another is running.
    pub overlaps: Option<usize>,
    pub rigour: Rigour,
    pub freedom: Freedom,
}

/// Where runs start: with `__init__`, or with one of some calls in a heap.
pub struct Origin<'p> {
    pub heap: Option<Heap<'p>>,
    pub calls: Vec<Call<'p>>,
}

/// How far a stage has come.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    /// It has seen every run with so many calls after the first.
    pub calls: usize,
    /// Whether more steps would take it no further.
    pub is_over: bool,
}

/// Hears of a failure, and says whether to go on.
pub type Listener<'a, 'p> = &'a mut dyn FnMut(&mut Subject<'_, 'p>, &Stage, Witness<'p>) -> ControlFlow<()>;

/// Passes on the first failure of each check.
pub struct Sieve<'a, 'p> {
    known: FxHashSet<Grain>,
    listener: Listener<'a, 'p>,
}

/// A failure's code, place and conjunct, whether it is harm, and whether it stands alone.
type Grain = (Option<Code>, Span, Option<Span>, bool, bool);

struct Explorer<'a, 'l, 's, 'p> {
    subject: &'a mut Subject<'s, 'p>,
    stage: &'a Stage,
    origin: &'a Origin<'p>,
    sieve: &'a mut Sieve<'l, 'p>,
    visited: FxHashSet<u64>,
    /// The states in which a thread can move on.
    running: Waiting<'p>,
    /// Those in which a thread can start a call.
    ready: Waiting<'p>,
    /// Whether a bound has dropped a run.
    is_cut: bool,
    /// Whether the steps did not last for all that follows one call.
    is_hurried: bool,
    /// How many fields were known to change at the start.
    changing: usize,
}

#[derive(Default)]
struct Waiting<'p> {
    states: VecDeque<State<'p>>,
    bytes: usize,
}

/// Why an explorer stops early.
enum Halt {
    /// The steps are used up, or the listener has heard enough.
    Done,
    /// A field has changed whose reads were taken to be private.
    Restart,
}

pub fn explore<'p>(
    subject: &mut Subject<'_, 'p>,
    stage: &Stage,
    origin: &Origin<'p>,
    sieve: &mut Sieve<'_, 'p>,
) -> Reach {
    loop {
        let (visited, running, ready) = Default::default();
        let (changing, mut reach) = (subject.changing.count(), Reach::default());
        let mut explorer = Explorer {
            subject,
            stage,
            origin,
            sieve,
            visited,
            running,
            ready,
            is_cut: false,
            is_hurried: false,
            changing,
        };
        if !matches!(explorer.levels(&mut reach), Err(Halt::Restart)) {
            return reach;
        }
    }
}

impl<'p> Explorer<'_, '_, '_, 'p> {
    fn levels(&mut self, reach: &mut Reach) -> Result<(), Halt> {
        let Stage { threads, rigour, calls, .. } = *self.stage;
        // Runs that never end must not take all steps from the others.
        let portion = self.subject.meter.limit.saturating_sub(self.subject.meter.spent) / 4;
        let first = State::first(self.subject, self.origin.heap.as_ref(), threads, rigour);
        self.origin.calls.iter().try_for_each(|call| self.follow(&first, 1, call, portion))?;
        for level in 1..=calls {
            for state in std::mem::take(&mut self.ready).states {
                for thread in state.starters() {
                    for entry in 0..self.subject.entries.len() {
                        let (function, domain) = (self.subject.entries[entry], &self.stage.freedom.domain);
                        let menu = Menu::of(&state.machine, thread, function, domain, &mut self.subject.meter);
                        self.is_cut |= menu.is_cut;
                        menu.calls.iter().try_for_each(|call| self.follow(&state, thread, call, portion))?;
                        if self.subject.meter.is_out() {
                            return Err(Halt::Done);
                        }
                    }
                }
            }
            let is_last = self.ready.states.is_empty();
            if !self.is_cut && !self.is_hurried {
                reach.calls = if is_last { calls } else { level };
            }
            if is_last {
                break;
            }
        }
        reach.is_over = !self.is_hurried;
        Ok(())
    }

    /// Visits all that follows a call with no further one, or as much as `portion` steps allow.
    fn follow(&mut self, from: &State<'p>, thread: ThreadId, call: &Call<'p>, portion: u64) -> Result<(), Halt> {
        let end = self.subject.meter.spent + portion;
        self.expand(from, thread, Some(call))?;
        while let Some(state) = self.running.pop() {
            if self.subject.meter.spent > end {
                (self.running, self.is_hurried) = (Waiting::default(), true);
                break;
            }
            state.busy().try_for_each(|thread| self.expand(&state, thread, None))?;
        }
        Ok(())
    }

    fn expand(&mut self, from: &State<'p>, thread: ThreadId, call: Option<&Call<'p>>) -> Result<(), Halt> {
        if self.subject.meter.is_out() || self.visited.len() >= MOST_VISITED {
            return Err(Halt::Done);
        }
        let turns = from.turns(self.subject, &self.stage.freedom, thread, call);
        self.is_cut |= turns.is_cut;
        for turn in turns.all {
            if self.sieve.pass(self.subject, self.stage, self.origin, from, &turn).is_break() {
                return Err(Halt::Done);
            }
            let overlaps = self.stage.overlaps.map(|_| turn.state().overlaps);
            if !turn.goes_on || !self.visited.insert(turn.state().fingerprint(self.subject, true, overlaps)) {
                continue;
            }
            let state = turn.into_state();
            let busy = state.busy().count();
            let may_start =
                busy < self.stage.threads.into() && (busy == 0 || overlaps.is_none() || overlaps < self.stage.overlaps);
            self.is_cut |= may_start && !self.ready.push(state.clone());
            self.is_cut |= busy > 0 && !self.running.push(state);
        }
        if self.stage.threads > 1 && self.subject.changing.count() > self.changing {
            Err(Halt::Restart)
        } else {
            Ok(())
        }
    }
}

impl<'a, 'p> Sieve<'a, 'p> {
    pub fn new(listener: Listener<'a, 'p>) -> Self {
        Self { known: FxHashSet::default(), listener }
    }

    /// A failure after another is told apart from one that stands alone, as it may only follow from that.
    pub fn pass(
        &mut self,
        subject: &mut Subject<'_, 'p>,
        stage: &Stage,
        origin: &Origin<'p>,
        from: &State<'p>,
        turn: &Turn<'p>,
    ) -> ControlFlow<()> {
        for (index, &(failure, at)) in turn.failures.iter().enumerate() {
            let (code, conjunct) = (failure.fault().map(|it| it.code), failure.fault().and_then(|it| it.conjunct));
            let is_alone = index == 0 && !from.is_breached && matches!(failure, Failure::Breach(_));
            if self.known.insert((code, at, conjunct, failure.is_harm(), is_alone)) {
                (self.listener)(subject, stage, turn.witness(origin.heap.as_ref(), failure))?;
            }
        }
        ControlFlow::Continue(())
    }
}

impl<'p> Waiting<'p> {
    /// Tells whether there was room.
    fn push(&mut self, state: State<'p>) -> bool {
        let has_room = self.bytes < ROOM;
        if has_room {
            self.bytes += state.bytes();
            self.states.push_back(state);
        }
        has_room
    }

    fn pop(&mut self) -> Option<State<'p>> {
        self.states.pop_front().inspect(|state| self.bytes -= state.bytes())
    }
}
