//! The questions that an editor asks about a place in a finished proof.

use super::points::{Point, PointKind, Points};
use super::scene::{add_stability, scene};
use super::stage::Stage;
use super::summary::{fate, summary, unfold_variables};
use super::trace::Trace;
use super::values::Fate;
use super::views::{Detail, Scene};
use crate::diagnostic::Span;
use crate::flow::Method;
use crate::logic::{Cancel, Engine, Setup};
use crate::program::{Function, Program};
use crate::proof::graphs::composition;
use crate::proof::prover::{Options, Prover};
use crate::proof::rules::context::{Proof, Setting};
use crate::proof::rules::equation::settle;
use crate::proof::rules::events::Nobody;
use crate::proof::rules::interfere::catch_up;
use crate::proof::state::symbolic::State;
use std::rc::Rc;
use std::sync::Arc;

/// The work that the questions for an outline, for portraits and for a proof state may take.
const FOR_OUTLINE: u32 = 600_000;
const FOR_PORTRAITS: u32 = 3_000_000;
const FOR_STATE: u32 = 6_000_000;
/// The calls of an `inline` function beyond which no state is shown in it.
const MOST_VISITS: usize = 32;

fn quick(budget: u32) -> Options {
    let solver = Setup { engine: Engine::Quick, budget, cancel: Cancel::default() };
    Options { method: Method::Auto, unfold_depth: 0, solver, trace: false }
}

/// Empty unless the proof was for an editor.
#[derive(Clone, Default)]
pub struct Record {
    /// The places whose proof state is in the trace.
    points: Points,
    /// Each origin of a node in the trace, in order, with where that text stands now.
    origins: Vec<(Span, Span)>,
    trace: Option<Arc<Trace>>,
}

impl Record {
    pub(super) fn new(points: Points, trace: Trace) -> Self {
        let nodes = trace.snapshots.iter().flat_map(|snapshot| &snapshot.state.heap.nodes);
        let mut origins: Vec<(Span, Span)> = nodes.map(|node| (node.label.origin, node.label.origin)).collect();
        origins.sort_unstable();
        origins.dedup();
        Self { points, origins, trace: Some(Arc::new(trace)) }
    }

    /// Follows text that has moved.
    pub fn relocate(&mut self, shift: impl Fn(Span) -> Span) {
        let spans = self.points.0.iter_mut().map(|it| &mut it.span).chain(self.origins.iter_mut().map(|it| &mut it.1));
        spans.for_each(|span| *span = shift(*span));
    }

    /// Whether it has a state for `offset`.
    pub fn reaches(&self, offset: u32) -> bool {
        self.points.at(offset).is_some()
    }

    pub fn scene(&self, program: &Program, offset: u32, detail: Detail<'_>) -> Option<Scene> {
        let (trace, point) = (self.trace.as_ref()?, self.points.at(offset)?);
        let after = (point.kind == PointKind::Update).then(|| self.state_after(trace, point));
        if let Some(function) = trace.axioms.as_ref().and_then(|_| function_at(program, offset)) {
            let snapshot =
                if point.kind == PointKind::Block { self.points.snapshot(point, offset) } else { point.before };
            return self.resumed_scene((program, function), snapshot, after.as_ref(), detail);
        }
        let graph = program.graphs.iter().find(|it| point.span.covers(it.keyword)).map(|it| it.variables.clone());
        let composed = || {
            program.compositions.iter().find(|it| it.span == point.span).map(|it| composition::variables(program, it))
        };
        let (variables, before) = (graph.or_else(composed)?, self.state_at(trace, point.before));
        let mut solver = trace.solver(&trace.snapshots[point.before], &for_scene(detail).solver);
        let stage = Stage::new(&mut solver, (&program.declarations, &variables), &before, after.as_ref());
        Some(scene(&mut solver, &stage, detail))
    }

    /// The nodes once all steps have run that the `statement` of the text stands for.
    pub fn scene_after(&self, program: &Program, statement: Span, detail: Detail<'_>) -> Option<Scene> {
        let function = function_at(program, statement.start)?;
        self.resumed_scene((program, function), self.points.after(statement)?, None, detail)
    }

    /// The scene at a snapshot, which is the one before an update if there is a state `after` that.
    fn resumed_scene(
        &self,
        (program, function): (&Program, &Function),
        snapshot: usize,
        after: Option<&State>,
        detail: Detail<'_>,
    ) -> Option<Scene> {
        let (options, mut nobody) = (for_scene(detail), Nobody);
        let (mut proof, mut state) = self.resume(program, function, &options, snapshot, &mut nobody)?;
        if after.is_none() {
            catch_up(&mut proof, &mut state);
            unfold_variables(&mut proof, &mut state);
        }
        if !proof.others_act() {
            settle(&mut proof, &mut state);
        }
        let stage = Stage::new(proof.ask(), (&program.declarations, &function.variables), &state, after);
        let mut scene = scene(proof.ask(), &stage, detail);
        if let Detail::Portraits(_) = detail {
            add_stability(&mut proof, &stage, after.filter(|_| stage.after.is_some()).unwrap_or(&state), &mut scene);
        }
        Some(scene)
    }

    /// What becomes of the facts before the write at `offset`, in its own step.
    pub fn fate(&self, program: &Program, offset: u32) -> Option<Fate> {
        let point = self.points.at(offset).filter(|point| point.kind == PointKind::Update)?;
        let (function, options, [mut first, mut second]) =
            (function_at(program, offset)?, quick(FOR_STATE), [Nobody, Nobody]);
        let before = self.resume(program, function, &options, point.before, &mut first)?;
        let (later, _) = self.resume(program, function, &options, point.after, &mut second)?;
        fate(before, (later, self.state_after(self.trace.as_ref()?, point)))
    }

    /// The proof state that goes with [`Self::scene`].
    pub fn state(&self, program: &Program, offset: u32) -> Option<Vec<String>> {
        summarise(program, offset, &[(self, self.points.snapshot(self.points.at(offset)?, offset))], false)
    }

    pub fn postcondition(&self, program: &Program) -> Option<Vec<String>> {
        let (head, exit) = (self.points.0.first()?, self.points.0.iter().find(|point| point.kind == PointKind::Exit)?);
        summarise(program, head.span.start, &[(self, exit.before)], true)
    }

    /// The state of a snapshot, with its nodes' origins as they are now.
    fn state_at(&self, trace: &Trace, snapshot: usize) -> State {
        let mut state = trace.snapshots[snapshot].state.clone();
        for label in state.heap.nodes.iter_mut().map(|node| &mut node.label) {
            let found = self.origins.binary_search_by_key(&label.origin, |it| it.0);
            label.origin = found.map_or(label.origin, |index| self.origins[index].1);
        }
        state
    }

    /// The state after an update. Its snapshot was taken before the step had ended the epoch. It may have
    /// reached any number of nodes, so nothing is claimed of those that the heap does not hold.
    fn state_after(&self, trace: &Trace, update: &Point) -> State {
        let mut state = self.state_at(trace, update.after);
        state.epoch = trace.snapshots[update.before].state.emptied().epoch;
        state
    }

    /// A proof that stands where a snapshot was taken.
    fn resume<'a>(
        &'a self,
        program: &'a Program,
        function: &'a Function,
        options: &'a Options,
        index: usize,
        nobody: &'a mut Nobody,
    ) -> Option<(Proof<'a>, State)> {
        let trace = self.trace.as_deref()?;
        let (snapshot, setting) =
            (&trace.snapshots[index], Setting { program, axioms: trace.axioms.as_deref()?, options });
        let mut proof = Proof::new(setting, function, Prover::resume(trace.solver(snapshot, &options.solver)), nobody);
        (proof.born_shared, proof.in_init) = (trace.born_shared[..snapshot.born_shared].to_vec(), trace.in_init);
        (proof.site.scope.entry, proof.site.atomic) =
            (snapshot.entry.as_deref().cloned().map(Rc::new), snapshot.atomic);
        Some((proof, self.state_at(trace, index)))
    }
}

/// What holds at `offset` each time that one of the proofs gets there.
pub fn common_state<'a>(
    program: &Program,
    records: impl Iterator<Item = &'a Record>,
    offset: u32,
) -> Option<Vec<String>> {
    let visits = records.flat_map(|record| {
        record.points.each_at(offset).map(move |point| (record, record.points.snapshot(point, offset)))
    });
    let visits: Vec<(&Record, usize)> = visits.take(MOST_VISITS + 1).collect();
    (1..=MOST_VISITS).contains(&visits.len()).then(|| summarise(program, offset, &visits, false))?
}

/// What some snapshots in the function at `offset` have in common.
fn summarise(program: &Program, offset: u32, visits: &[(&Record, usize)], postcondition: bool) -> Option<Vec<String>> {
    let (function, options) = (function_at(program, offset)?, quick(FOR_STATE));
    let mut observers: Vec<Nobody> = visits.iter().map(|_| Nobody).collect();
    let resumed = visits.iter().zip(&mut observers);
    let resumed = resumed.map(|((record, index), nobody)| record.resume(program, function, &options, *index, nobody));
    let mut resumed: Vec<_> = resumed.collect::<Option<_>>()?;
    resumed.iter_mut().for_each(|(proof, state)| catch_up(proof, state));
    Some(summary(resumed, postcondition))
}

fn for_scene(detail: Detail<'_>) -> Options {
    quick(if let Detail::Outline = detail { FOR_OUTLINE } else { FOR_PORTRAITS })
}

fn function_at(program: &Program, offset: u32) -> Option<&Function> {
    program.functions.iter().rev().find(|function| function.span.start <= offset)
}
