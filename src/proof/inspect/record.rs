//! The questions that an editor asks about a place in a finished proof.

use super::points::{PointKind, Points};
use super::scene::{Viewpoint, scene};
use super::summary::{summary, unfold_variables};
use super::trace::Trace;
use super::views::Scene;
use crate::diagnostic::Span;
use crate::flow::Method;
use crate::logic::{Cancel, Engine, Setup, Solver};
use crate::program::{Function, Program, Variable};
use crate::proof::explain::names::bindings;
use crate::proof::graphs::composition;
use crate::proof::prover::{Options, Prover};
use crate::proof::rules::context::{Proof, Setting};
use crate::proof::rules::events::Nobody;
use crate::proof::rules::interfere::catch_up;
use crate::proof::state::symbolic::State;
use std::rc::Rc;
use std::sync::Arc;

/// The work that the questions for a scene, and for a proof state, may take.
const FOR_SCENE: u32 = 600_000;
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

    pub fn scene(&self, program: &Program, offset: u32) -> Option<Scene> {
        let (trace, point) = (self.trace.as_ref()?, self.points.at(offset)?);
        let function = trace.axioms.as_ref().and_then(|_| function_at(program, offset));
        if let Some(function) = function.filter(|_| point.kind != PointKind::Update) {
            let snapshot =
                if point.kind == PointKind::Block { self.points.snapshot(point, offset) } else { point.before };
            return self.resumed_scene(program, function, snapshot);
        }
        let graph = || program.graphs.iter().find(|it| point.span.covers(it.keyword)).map(|it| it.variables.clone());
        let composed = || {
            program.compositions.iter().find(|it| it.span == point.span).map(|it| composition::variables(program, it))
        };
        let variables = function.map(|it| it.variables.clone()).or_else(graph).or_else(composed)?;
        let (before, after) = (self.state_at(trace, point.before), self.state_at(trace, point.after));
        let mut solver = trace.solver(&trace.snapshots[point.before], &quick(FOR_SCENE).solver);
        Some(view(&mut solver, program, &variables, &before, (point.kind == PointKind::Update).then_some(&after)))
    }

    /// The nodes once all steps have run that the `statement` of the text stands for.
    pub fn scene_after(&self, program: &Program, statement: Span) -> Option<Scene> {
        self.resumed_scene(program, function_at(program, statement.start)?, self.points.after(statement)?)
    }

    fn resumed_scene(&self, program: &Program, function: &Function, snapshot: usize) -> Option<Scene> {
        let (options, mut nobody) = (quick(FOR_SCENE), Nobody);
        let (mut proof, mut state) = self.resume(program, function, &options, snapshot, &mut nobody)?;
        unfold_variables(&mut proof, &mut state);
        Some(view(proof.ask(), program, &function.variables, &state, None))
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

    /// A proof that stands where a snapshot was taken, once other threads have had their turn.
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
        let mut state = self.state_at(trace, index);
        catch_up(&mut proof, &mut state);
        Some((proof, state))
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
    Some(summary(resumed.collect::<Option<_>>()?, postcondition))
}

fn view(
    solver: &mut Solver,
    program: &Program,
    variables: &[Variable],
    before: &State,
    after: Option<&State>,
) -> Scene {
    let declarations = &program.declarations;
    let bindings = bindings(declarations, variables, &before.variables, &before.globals);
    scene(solver, &Viewpoint { declarations, bindings, before, after })
}

fn function_at(program: &Program, offset: u32) -> Option<&Function> {
    program.functions.iter().rev().find(|function| function.span.start <= offset)
}
