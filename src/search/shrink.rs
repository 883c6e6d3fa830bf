//! Makes a failing run short: fewer calls, a plainer heap, and the schedule with the fewest switches and steps.

use super::calls::Call;
use super::explore::Stage;
use super::heaps::{Draft, has_init};
use super::record::Failure;
use super::replay::is_start;
use super::subject::Subject;
use super::turns::{State, Witness};
use crate::program::Type;
use crate::run::{Heap, Multiset, ThreadId, Value};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The steps for one run, and for one try.
const STEPS: u64 = 400_000;
const TRY: u64 = 100_000;
/// What each costs a reader, in steps.
const SWITCH: usize = 12;
const ODDITY: usize = 30;
const SPURIOUS: usize = 200;

/// The start of a run, and its calls in the order in which they start.
#[derive(Clone)]
struct Plan<'p> {
    start: Option<Heap<'p>>,
    calls: Vec<(ThreadId, Call<'p>)>,
}

/// Has its own steps, which count as spent.
pub fn shrink<'p>(subject: &mut Subject<'_, 'p>, stage: &Stage, witness: Witness<'p>) -> Witness<'p> {
    let calls = witness.moves.iter().filter_map(|it| Some((it.thread, it.call.clone()?))).collect();
    let (mut plan, failure) = (Plan { start: witness.start.clone(), calls }, witness.failure);
    let (left, end) = (subject.meter.limit.saturating_sub(subject.meter.spent), subject.meter.spent + STEPS);
    let attempt = |subject: &mut Subject<'_, 'p>, plan: &Plan<'p>| {
        subject.meter.allow(TRY.min(end.saturating_sub(subject.meter.spent)));
        plan.shortest(subject, stage, failure)
    };
    let (mut cost, mut best) = attempt(subject, &plan).unwrap_or((usize::MAX, witness));
    // A change that has failed is tried again only once all others have been.
    let (mut position, mut failures) = (0, 0);
    loop {
        let mut others = plan.simpler();
        let simpler = others.len();
        others.extend(plan.reordered());
        // Each is a copy of the plan, which has about as many parts.
        subject.meter.spend(others.len().pow(2) / 64);
        if failures >= others.len() || subject.meter.spent >= end || subject.meter.is_cancelled() {
            break;
        }
        position %= others.len();
        let found = others.swap_remove(position).completed(subject).and_then(|it| Some((attempt(subject, &it)?, it)));
        match found.filter(|((other, _), _)| position < simpler || *other < cost) {
            Some(found) => (((cost, best), plan), failures) = (found, 0),
            None => (position, failures) = (position + 1, failures + 1),
        }
    }
    if let Some((_, renumbered)) = plan.renumbered().and_then(|plan| attempt(subject, &plan)) {
        best = renumbered;
    }
    subject.meter.allow(left);
    best
}

impl<'p> Plan<'p> {
    /// The cheapest run that fails alike and its cost, by Dijkstra's algorithm. It may fail before its last calls.
    fn shortest(&self, subject: &mut Subject<'_, 'p>, stage: &Stage, failure: Failure) -> Option<(usize, Witness<'p>)> {
        enum Open<'p> {
            /// With the number of calls that have started, and the thread that moved last.
            State(State<'p>, usize, ThreadId),
            Failed(Box<Witness<'p>>),
        }
        let first = State::first(subject, self.start.as_ref(), stage.threads, stage.rigour);
        let (mut open, mut visited) = (BTreeMap::from([((0, 0), Open::State(first, 0, 1))]), FxHashSet::default());
        let mut serial = 0;
        while let Some(((cost, _), next)) = open.pop_first().filter(|_| !subject.meter.is_out()) {
            let (state, started, last) = match next {
                Open::State(state, started, last) => (state, started, last),
                Open::Failed(witness) => return Some((cost, *witness)),
            };
            if !visited.insert(state.fingerprint(subject, false, (started, last))) {
                continue;
            }
            let may_start = |(thread, call): &&(ThreadId, Call)| {
                let machine = &state.machine;
                machine.is_idle(*thread) && !state.starters().is_empty() && call.is_allowed(machine, *thread)
            };
            let call = self.calls.get(started).filter(may_start).map(|(thread, call)| (*thread, Some(call)));
            for (thread, call) in state.busy().map(|thread| (thread, None)).chain(call) {
                let switch = if thread != last && !state.machine.is_idle(last) { SWITCH } else { 0 };
                for turn in state.turns(subject, &stage.freedom, thread, call).all {
                    let cost = cost + turn.made.steps + switch + ODDITY * turn.oddities + SPURIOUS * turn.spurious;
                    let next = match turn.failures.iter().find(|it| it.0.is_like(failure)) {
                        Some(&(failure, _)) => Open::Failed(Box::new(turn.witness(self.start.as_ref(), failure))),
                        None if turn.goes_on => {
                            Open::State(turn.into_state(), started + usize::from(call.is_some()), thread)
                        }
                        None => continue,
                    };
                    serial += 1;
                    open.insert((cost, serial), next);
                }
            }
        }
        None
    }

    /// The plans that are one change simpler.
    fn simpler(&self) -> Vec<Self> {
        let mut all = Vec::new();
        let mut add = |change: &dyn Fn(&mut Self)| {
            all.push(self.clone());
            all.last_mut().into_iter().for_each(change);
        };
        for (index, (thread, call)) in self.calls.iter().enumerate().rev() {
            if index > 0 {
                add(&|plan| drop(plan.calls.remove(index)));
            }
            for lower in 1..*thread {
                add(&|plan| plan.calls[index].0 = lower);
            }
            for (id, &argument) in call.arguments.iter().enumerate() {
                let is_key = call.function.variables[id].ty == Type::Data;
                for value in plainer(argument).filter(|&value| !is_key || value != Value::Number(0)) {
                    add(&|plan| plan.calls[index].1.arguments[id] = value);
                }
            }
        }
        let Some(heap) = &self.start else { return all };
        let mut edit = |change: &dyn Fn(&mut Heap)| add(&|plan| plan.start.iter_mut().for_each(change));
        for (id, &global) in heap.globals.iter().enumerate() {
            plainer(global).for_each(|value| edit(&|heap| heap.globals[id] = value));
        }
        for (address, node) in heap.nodes.iter().enumerate() {
            for (id, &field) in node.fields.iter().enumerate() {
                plainer(field).for_each(|value| edit(&|heap| heap.nodes[address].fields[id] = value));
            }
            for flow in (0..node.inflow.len()).filter(|&flow| node.inflow[flow] != heap.monoids[flow].zero()) {
                edit(&|heap| heap.nodes[address].inflow[flow] = heap.monoids[flow].zero());
            }
        }
        let without = (0..heap.nodes.len()).rev().map(|node| self.clone().without(node));
        without.chain(all).collect()
    }

    /// The plans in which one call starts later than some of other threads.
    fn reordered(&self) -> Vec<Self> {
        let mut all = Vec::new();
        for (from, (thread, _)) in self.calls.iter().enumerate().skip(1) {
            for to in (from + 1..self.calls.len()).take_while(|&to| self.calls[to].0 != *thread) {
                let mut plan = self.clone();
                plan.calls[from..=to].rotate_left(1);
                all.push(plan);
            }
        }
        all
    }

    /// The plan with its threads numbered in the order in which they start, unless they are already.
    fn renumbered(mut self) -> Option<Self> {
        let mut order = Vec::new();
        for (thread, _) in &mut self.calls {
            if !order.contains(thread) {
                order.push(*thread);
            }
            *thread = (1..).zip(&order).find(|it| it.1 == thread)?.0;
        }
        (1..).zip(order).any(|(new, old)| new != old).then_some(self)
    }

    /// Takes a node out of the start heap. What pointed to it is `NULL`.
    fn without(mut self, node: usize) -> Self {
        let Some(heap) = &mut self.start else { return self };
        heap.nodes.remove(node);
        let fields = heap.nodes.iter_mut().flat_map(|node| &mut node.fields);
        let arguments = self.calls.iter_mut().flat_map(|(_, call)| &mut call.arguments);
        for value in fields.chain(&mut heap.globals).chain(arguments) {
            if let Some(target) = value.target() {
                *value = Value::Pointer((target != node).then(|| target - usize::from(target > node)));
            }
        }
        self
    }

    /// The plan with the flows of its heap worked out, if a run may start there.
    fn completed(mut self, subject: &mut Subject<'_, 'p>) -> Option<Self> {
        let Some(heap) = self.start.take() else { return Some(self) };
        let inflow = |heap: &Heap| heap.nodes.iter().map(|node| node.inflow.clone()).collect::<Vec<_>>();
        let (given, mut work) = (inflow(&heap), 0);
        let mut draft = Draft { heap, variables: Vec::new(), closed: has_init(subject.program) };
        let completed = draft.complete(&mut work);
        subject.meter.spend(work);
        // The roots get their inflow back, which would make the plan no simpler.
        let is_fed = |(old, new): (&[Value], &[Value])| {
            old.iter().zip(new).zip(&draft.heap.monoids).any(|((old, new), monoid)| *old == monoid.zero() && old != new)
        };
        let is_undone = given.iter().zip(&inflow(&draft.heap)).any(|(old, new)| is_fed((old, new)));
        completed
            .filter(|()| !is_undone && is_start(subject, &draft.heap))
            .map(|()| Self { start: Some(draft.heap), ..self })
    }
}

/// The values that are plainer than this one.
fn plainer(value: Value) -> impl Iterator<Item = Value> {
    let plain = match value {
        Value::Number(0) | Value::Truth(false) | Value::Pointer(None) | Value::Thread(0) => Vec::new(),
        Value::Number(number) => (0..if number > 0 { number.min(3) } else { 3 }).map(Value::Number).collect(),
        Value::Truth(_) => vec![Value::Truth(false)],
        Value::Pointer(_) => vec![Value::Pointer(None)],
        Value::Thread(_) => vec![Value::Thread(0)],
        Value::Multiset(multiset) if multiset != Multiset::default() => vec![Value::Multiset(Multiset::default())],
        _ => Vec::new(),
    };
    plain.into_iter()
}
