//! A whole search: how its stages share its steps, and what becomes of a failure.
//!
//! The stages take turns in *rounds*, each of which gives them several times the steps of the one before. So a failure
//! that is easy for one stage never waits long for another.

use super::calls::{Call, Menu};
use super::coverage::{Coverage, Sweep};
use super::explore::{Origin, Reach, Sieve, Stage, explore};
use super::heaps;
use super::record::Run;
use super::replay::{is_start, replay};
use super::script::Freedom;
use super::shrink::shrink;
use super::stages::{Bounds, Kind, Planned, stages};
use super::subject::{Subject, is_whole};
use super::turns::Witness;
use super::values::Domain;
use super::wander::wander;
use crate::program::{Function, FunctionId, Program};
use crate::run::Rigour;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::hash::BuildHasher;
use std::ops::ControlFlow;

/// The steps of a stage of weight 1 in the first round, and their growth.
const FIRST_SHARE: u64 = 5_000;
const GROWTH: u64 = 5;
/// The steps for which one more heap, or one more random run, is tried.
const STEPS_PER_HEAP: u64 = 30_000;
const STEPS_PER_RANDOM_RUN: u64 = 3_000;
/// The steps for the runs from one heap.
const HEAP_SHARE: u64 = 6_000;
/// What it costs to set up those runs, in steps.
const HEAP_OVERHEAD: usize = 100;

/// Whoever searches: it says what it looks for, and takes the runs.
pub trait Quest {
    /// What is still looked for in this round, from 0.
    fn wants(&mut self, round: usize) -> Wants;

    /// The functions that should still start from small heaps. Where there is an `__init__`, this comes last.
    fn heap_starts(&self) -> Vec<FunctionId>;

    /// Whether the run is worth shrinking and taking.
    fn needs(&self, run: &Run) -> bool;

    fn take(&mut self, run: Run);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wants {
    Nothing,
    /// Crashes, and histories that are not linearizable. Looking for these alone is several times as fast.
    Harm,
    /// Also checks that fail.
    All,
}

/// A stage, and how far it has come.
struct Front {
    planned: Planned,
    method: Method,
}

enum Method {
    Explore(Reach),
    /// With the runs so far.
    Wander(u64),
}

struct Campaign<'a, 's, 'p> {
    subject: Subject<'s, 'p>,
    bounds: Bounds,
    quest: &'a mut dyn Quest,
    coverage: Coverage,
    /// How many runs the quest has been given.
    taken: usize,
}

/// `pulse` hears of the steps as they are taken, and ends the search by answering `false`.
pub fn search(program: &Program, bounds: Bounds, quest: &mut dyn Quest, pulse: &dyn Fn(u64) -> bool) -> Coverage {
    let Some(subject) = Subject::new(program, pulse) else { return Coverage::default() };
    let threads = if subject.is_concurrent() { bounds.threads } else { 1 };
    let mut campaign =
        Campaign { subject, bounds: Bounds { threads, ..bounds }, quest, coverage: Coverage::default(), taken: 0 };
    if let Some(init) = campaign.subject.init.filter(|init| is_whole(init)) {
        campaign.start_at_init(init);
    }
    campaign.start_at_heaps();
    let started =
        (0..program.functions.len()).filter(|&id| campaign.subject.started.contains(&program.functions[id].item));
    Coverage { steps: campaign.subject.meter.spent, started: started.collect(), ..campaign.coverage }
}

impl<'p> Campaign<'_, '_, 'p> {
    fn start_at_init(&mut self, function: &'p Function) {
        let origin = Origin { heap: None, calls: vec![Call { function, arguments: Default::default() }] };
        let keeps_some = !self.quest.heap_starts().is_empty();
        let end = if keeps_some { self.bounds.steps / 4 * 3 } else { self.bounds.steps };
        let mut fronts: Vec<Front> = stages(&self.subject, self.bounds).into_iter().map(Front::new).collect();
        let mut share = 0;
        for round in 0.. {
            let (wants, left) = (self.quest.wants(round), end.saturating_sub(self.subject.meter.spent));
            let open = fronts.iter().filter(|it| it.is_open(wants, self.bounds)).map(|it| it.planned.weight);
            let (Some(most), next) = (left.checked_div(open.sum()), FIRST_SHARE.max(share * GROWTH)) else { break };
            if most <= share || self.subject.meter.is_cancelled() {
                break;
            }
            // A round takes all that is left, if the one after it could not get much further.
            share = if most < 3 * next { most } else { next };
            for front in &mut fronts {
                if front.is_open(self.quest.wants(round), self.bounds) {
                    self.subject.meter.allow(share * front.planned.weight);
                    self.with_sieve(round, |subject, sieve| match &mut front.method {
                        Method::Explore(reach) => *reach = explore(subject, &front.planned.stage, &origin, sieve),
                        Method::Wander(runs) => wander(subject, &front.planned.stage, &origin, sieve, runs),
                    });
                }
            }
        }
        for Front { planned: Planned { stage, kind, .. }, method } in fronts {
            let (threads, keys, is_checked) =
                (stage.threads, stage.freedom.domain.keys.len(), stage.rigour != Rigour::Bare);
            match method {
                Method::Explore(_) if matches!(kind, Kind::Pairs | Kind::Coarse | Kind::Collisions) => {}
                Method::Explore(Reach { calls, .. }) => {
                    self.coverage.sweeps.push(Sweep { threads, calls, keys, is_checked })
                }
                Method::Wander(runs) => self.coverage.random_runs[usize::from(is_checked)] += runs,
            }
        }
    }

    /// Each function in turn starts from its next heap. In a concurrent file, other calls then run beside it.
    fn start_at_heaps(&mut self) {
        let Bounds { threads, calls, keys, steps } = self.bounds;
        let stage = |threads, calls, domain| {
            let freedom = Freedom { domain, weak_cas: false, is_coarse: false, oddities: 2 };
            Stage { threads, calls, overlaps: None, rigour: Rigour::Lenient, freedom }
        };
        let mut stages = vec![stage(1, 0, Domain::of(keys.min(2)).with_edges(&self.subject.literals))];
        let judges_history = self.subject.has_operations() && self.subject.init.is_none();
        if threads > 1 || judges_history {
            let later_calls = (calls - 1).min(if judges_history { 3 } else { 1 });
            stages.push(stage(threads.min(2), later_calls, Domain::of(keys.min(2))));
        }
        let (mut seen, end) = (FxHashSet::default(), steps.max(self.subject.meter.spent + steps / 8));
        for number in 0..(steps / STEPS_PER_HEAP).max(8) {
            for id in self.quest.heap_starts() {
                if self.subject.meter.spent >= end || self.subject.meter.is_cancelled() {
                    return;
                }
                let Some((origin, is_new)) = self.origin(id, number, &stages[0].freedom.domain, &mut seen) else {
                    continue;
                };
                let taken = self.taken;
                for stage in &stages[..if is_new { stages.len() } else { 1 }] {
                    if self.taken == taken || self.quest.heap_starts().contains(&id) {
                        // The first heaps are the plainest, and get more steps.
                        self.subject
                            .meter
                            .allow(HEAP_SHARE * u64::from(stage.threads) * if number < 4 { 8 } else { 1 });
                        self.with_sieve(0, |subject, sieve| _ = explore(subject, stage, &origin, sieve));
                    }
                }
            }
        }
    }

    /// The heap of this number for a function, and whether it has not been `seen`. Only then are all calls tried in it.
    fn origin(
        &mut self,
        id: FunctionId,
        number: u64,
        domain: &Domain,
        seen: &mut FxHashSet<u64>,
    ) -> Option<(Origin<'p>, bool)> {
        let program = self.subject.program;
        let function = Some(&program.functions[id]).filter(|it| is_whole(it) && !it.is_init())?;
        let mut work = HEAP_OVERHEAD;
        let draft = heaps::small(program, function, (number, &self.subject.literals), &mut work);
        self.subject.meter.spend(work);
        let draft = draft.filter(|draft| is_start(&self.subject, &draft.heap))?;
        let mut calls = vec![Call { function, arguments: draft.variables[..function.parameters].into() }];
        let is_new = seen.insert(FxBuildHasher.hash_one((id, &draft.heap)));
        if is_new {
            *self.coverage.heaps.entry(id).or_default() += 1;
            let machine = self.subject.machine(Some(&draft.heap), 1, Rigour::Lenient);
            calls.extend(Menu::of(&machine, 1, function, domain, &mut self.subject.meter).calls);
        }
        Some((Origin { heap: Some(draft.heap), calls }, is_new))
    }

    /// Runs `work` with a sieve that hands the failures on to the quest, as short runs.
    fn with_sieve(&mut self, round: usize, work: impl FnOnce(&mut Subject<'_, 'p>, &mut Sieve<'_, 'p>)) {
        let Self { subject, quest, coverage, taken, .. } = self;
        let mut listener = |subject: &mut Subject<'_, 'p>, stage: &Stage, witness: Witness<'p>| {
            subject.meter.spend(witness.moves.iter().map(|it| 4 * it.steps).sum());
            match replay(subject, &witness) {
                Some(run) if quest.needs(&run) => {
                    let shorter = shrink(subject, stage, witness);
                    quest.take(replay(subject, &shorter).unwrap_or(run));
                    *taken += 1;
                }
                Some(_) => {}
                None => coverage.unconfirmed += 1,
            }
            if quest.wants(round) == Wants::Nothing { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        work(subject, &mut Sieve::new(&mut listener));
    }
}

impl Front {
    fn new(planned: Planned) -> Self {
        let method = if planned.kind == Kind::Random { Method::Wander(0) } else { Method::Explore(Reach::default()) };
        Self { planned, method }
    }

    fn is_open(&self, wants: Wants, bounds: Bounds) -> bool {
        let is_over = match self.method {
            Method::Explore(reach) => reach.is_over,
            Method::Wander(runs) => runs >= bounds.steps / STEPS_PER_RANDOM_RUN,
        };
        !is_over && (wants == Wants::All || wants == Wants::Harm && self.planned.stage.rigour == Rigour::Bare)
    }
}
