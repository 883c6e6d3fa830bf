//! The states of a finished proof, kept so that an editor can ask about any place later.
//!
//! Those questions go to the built-in procedure alone, so they are never slow, and may only leave something unsaid.

use super::executor::Executor;
use super::infer::summary;
use super::names::bindings;
use super::outcome::{Outcome, Scene};
use super::points::PointKind;
use super::scene::{Viewpoint, scene};
use super::state::State;
use super::theory::Rules;
use super::{Options, compositions};
use crate::diagnostic::Span;
use crate::flow::Method;
use crate::logic::{Cancel, Engine, Setup, Solver, Term, Terms};
use crate::program::{Function, Program, StructId, Variable};
use std::rc::Rc;
use std::sync::Arc;

pub struct Trace {
    pub terms: Terms,
    pub facts: Vec<Term>,
    pub snapshots: Vec<Snapshot>,
    pub born_shared: Vec<(Term, StructId)>,
    /// `None` for a graph.
    pub rules: Option<Arc<Rules>>,
    pub in_init: bool,
}

pub struct Snapshot {
    /// With the variables of the innermost function only.
    pub state: State,
    pub entry: Option<Box<State>>,
    /// How many facts and how many pointers born shared were known.
    pub facts: usize,
    pub born_shared: usize,
    pub atomic: bool,
}

/// The work that the questions for a scene, and for a proof state, may take.
const FOR_SCENE: u32 = 600_000;
const FOR_STATE: u32 = 6_000_000;
/// The calls of an `inline` function beyond which no state is shown in it.
const MOST_VISITS: usize = 32;

fn quick(budget: u32) -> Options {
    let solver = Setup { engine: Engine::Quick, budget, cancel: Cancel::default() };
    Options { method: Method::Auto, unfold_depth: 0, solver, trace: false }
}

impl Trace {
    fn solver(&self, snapshot: &Snapshot, options: &Options) -> Solver {
        Solver::resume(options.solver.clone(), self.terms.clone(), self.facts[..snapshot.facts].to_vec())
    }

    /// An executor that stands where `snapshot` was taken, once other threads have had their turn.
    fn resume<'a>(
        &self,
        program: &'a Program,
        function: &'a Function,
        options: &'a Options,
        snapshot: &Snapshot,
    ) -> Option<(Executor<'a>, State)> {
        let mut executor = Executor::new(program, self.rules.clone()?, function, options);
        executor.solver = self.solver(snapshot, options);
        executor.born_shared = self.born_shared[..snapshot.born_shared].to_vec();
        executor.scope.entry = snapshot.entry.as_deref().cloned().map(Rc::new);
        (executor.atomic, executor.in_init, executor.inference.guessing) = (snapshot.atomic, self.in_init, true);
        let mut state = snapshot.state.clone();
        executor.catch_up(&mut state);
        Some((executor, state))
    }
}

impl Outcome {
    /// Whether it has a state for `offset`.
    pub fn reaches(&self, offset: u32) -> bool {
        self.points.at(offset).is_some()
    }

    pub fn scene(&self, program: &Program, offset: u32) -> Option<Scene> {
        let (trace, point, options) = (self.trace.as_ref()?, self.points.at(offset)?, quick(FOR_SCENE));
        let Some(function) = trace.rules.as_ref().and_then(|_| function_at(program, offset)) else {
            let graph = program
                .graphs
                .iter()
                .find(|graph| point.span.covers(graph.keyword))
                .map(|graph| graph.variables.clone());
            let composition = program.compositions.iter().find(|it| it.span == point.span);
            let variables = graph.or(composition.map(|it| compositions::variables(program, it)))?;
            let (before, after) = (&trace.snapshots[point.before], &trace.snapshots[point.after]);
            let changed = Some(&after.state).filter(|_| point.kind == PointKind::Update);
            return Some(view(
                &mut trace.solver(after, &options),
                program,
                &variables,
                (&before.state, changed),
                &self.origins,
            ));
        };
        if point.kind == PointKind::Update {
            let (before, after) = (&trace.snapshots[point.before], &trace.snapshots[point.after]);
            return Some(view(
                &mut trace.solver(before, &options),
                program,
                &function.variables,
                (&before.state, Some(&after.state)),
                &self.origins,
            ));
        }
        let snapshot = if point.kind == PointKind::Block { self.points.snapshot(point, offset) } else { point.before };
        self.resumed_scene(program, function, snapshot)
    }

    /// The nodes once all steps have run that the `statement` of the text stands for.
    pub fn scene_after(&self, program: &Program, statement: Span) -> Option<Scene> {
        self.resumed_scene(program, function_at(program, statement.start)?, self.points.after(statement)?)
    }

    fn resumed_scene(&self, program: &Program, function: &Function, snapshot: usize) -> Option<Scene> {
        let (trace, options) = (self.trace.as_ref()?, quick(FOR_SCENE));
        let (mut executor, mut state) = trace.resume(program, function, &options, &trace.snapshots[snapshot])?;
        executor.outcome.origins.clone_from(&self.origins);
        executor.unfold_variables(&mut state);
        Some(view(&mut executor.solver, program, &function.variables, (&state, None), &executor.outcome.origins))
    }

    /// The proof state that goes with [`Self::scene`].
    pub fn state(&self, program: &Program, offset: u32) -> Option<Vec<String>> {
        let snapshot = self.points.snapshot(self.points.at(offset)?, offset);
        summarise(program, offset, &[(self.trace.as_deref()?, snapshot)], false)
    }

    pub fn postcondition(&self, program: &Program) -> Option<Vec<String>> {
        let (head, exit) = (self.points.0.first()?, self.points.0.iter().find(|point| point.kind == PointKind::Exit)?);
        summarise(program, head.span.start, &[(self.trace.as_deref()?, exit.before)], true)
    }
}

/// What holds at `offset` each time that one of the `outcomes` gets there.
pub fn common_state<'a>(
    program: &Program,
    outcomes: impl Iterator<Item = &'a Outcome>,
    offset: u32,
) -> Option<Vec<String>> {
    let visits = outcomes.flat_map(|Outcome { points, trace, .. }| {
        points.each_at(offset).filter_map(move |point| Some((trace.as_deref()?, points.snapshot(point, offset))))
    });
    let visits: Vec<(&Trace, usize)> = visits.take(MOST_VISITS + 1).collect();
    (1..=MOST_VISITS).contains(&visits.len()).then(|| summarise(program, offset, &visits, false))?
}

/// What some snapshots in the function at `offset` have in common.
fn summarise(program: &Program, offset: u32, visits: &[(&Trace, usize)], postcondition: bool) -> Option<Vec<String>> {
    let (function, options) = (function_at(program, offset)?, quick(FOR_STATE));
    let resumed =
        visits.iter().map(|(trace, index)| trace.resume(program, function, &options, &trace.snapshots[*index]));
    Some(summary(resumed.collect::<Option<_>>()?, postcondition))
}

fn view(
    solver: &mut Solver,
    program: &Program,
    variables: &[Variable],
    (before, after): (&State, Option<&State>),
    origins: &[Span],
) -> Scene {
    let declarations = &program.declarations;
    let bindings = bindings(declarations, variables, &before.variables, &before.globals);
    scene(solver, &Viewpoint { declarations, bindings, origins, before, after })
}

fn function_at(program: &Program, offset: u32) -> Option<&Function> {
    program.functions.iter().rev().find(|function| function.span.start <= offset)
}
