//! The stages of a search, and how they share its steps.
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
use super::subject::{Subject, is_whole};
use super::turns::Witness;
use super::values::{Domain, modulus};
use super::wander::wander;
use crate::program::{Function, FunctionId, Program};
use crate::run::{Machine, Rigour, ThreadId};
use rustc_hash::FxHashSet;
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// From 1 to [`super::THREADS`]. A file that is not concurrent has one.
    pub threads: ThreadId,
    /// The most calls in a run, besides `__init__`.
    pub calls: usize,
    /// Keys and other numbers are mostly those from 1 to this.
    pub keys: usize,
    pub steps: u64,
}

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
    stage: Stage,
    kind: Kind,
    weight: u64,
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
}

impl Default for Bounds {
    fn default() -> Self {
        Self { threads: 3, calls: 12, keys: 5, steps: 8_000_000 }
    }
}

/// `pulse` hears of the steps as they are taken, and ends the search by answering `false`.
pub fn search(program: &Program, bounds: Bounds, quest: &mut dyn Quest, pulse: &dyn Fn(u64) -> bool) -> Coverage {
    let Some(subject) = Subject::new(program, pulse) else { return Coverage::default() };
    let threads = if subject.is_concurrent() { bounds.threads } else { 1 };
    let mut campaign = Campaign { subject, bounds: Bounds { threads, ..bounds }, quest, coverage: Coverage::default() };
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
        let (mut fronts, mut share) = (self.fronts(), 0);
        for round in 0.. {
            let (wants, left) = (self.quest.wants(round), end.saturating_sub(self.subject.meter.spent));
            let open = fronts.iter().filter(|it| it.is_open(wants, self.bounds)).map(|it| it.weight);
            let (Some(most), next) = (left.checked_div(open.sum()), FIRST_SHARE.max(share * GROWTH)) else { break };
            if most <= share || self.subject.meter.is_cancelled() {
                break;
            }
            // A round takes all that is left, if the one after it could not get much further.
            share = if most < 3 * next { most } else { next };
            for front in &mut fronts {
                if front.is_open(self.quest.wants(round), self.bounds) {
                    self.subject.meter.allow(share * front.weight);
                    self.with_sieve(round, |subject, sieve| match &mut front.method {
                        Method::Explore(reach) => *reach = explore(subject, &front.stage, &origin, sieve),
                        Method::Wander(runs) => wander(subject, &front.stage, &origin, sieve, runs),
                    });
                }
            }
        }
        for Front { stage, kind, method, .. } in fronts {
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

    /// The stages from `__init__`, those with the plainest runs first.
    fn fronts(&self) -> Vec<Front> {
        use Rigour::{Bare, Lenient};
        let Bounds { threads: most_threads, keys: most_keys, calls, .. } = self.bounds;
        let modulus = modulus(self.subject.program);
        let (mut fronts, mut known) = (Vec::new(), Vec::new());
        let mut add = |rigour, threads: ThreadId, keys: usize, weight, kind: Kind| {
            let keys = keys.min(most_keys);
            let applies = threads <= most_threads && (kind != Kind::WeakCas || self.subject.is_concurrent());
            let applies = applies && (kind != Kind::Collisions || modulus.is_some());
            if !applies || known.contains(&(rigour, threads, keys, kind)) {
                return;
            }
            known.push((rigour, threads, keys, kind));
            let domain = match kind {
                Kind::Edges => Domain::of(keys).with_edges(&self.subject.literals),
                Kind::Collisions => Domain::spaced(keys, modulus.unwrap_or(1)),
                _ => Domain::of(keys),
            };
            let freedom = Freedom {
                domain,
                weak_cas: kind == Kind::WeakCas,
                is_coarse: kind == Kind::Coarse,
                oddities: oddities(kind, threads, keys),
            };
            let stage = Stage { threads, calls, overlaps: (kind == Kind::Pairs).then_some(1), rigour, freedom };
            let method = if kind == Kind::Random { Method::Wander(0) } else { Method::Explore(Reach::default()) };
            fronts.push(Front { stage, kind, weight, method });
        };
        add(Lenient, 1, 2, 4, Kind::Plain);
        add(Bare, 1, 3, 2, Kind::Plain);
        add(Bare, 2, 1, 4, Kind::Plain);
        add(Bare, 2, 2, 12, Kind::Plain);
        add(Lenient, 1, 3, 4, Kind::Collisions);
        add(Bare, 1, 3, 2, Kind::Collisions);
        add(Bare, 2, 2, 12, Kind::Collisions);
        add(Lenient, 2, 2, 6, Kind::Collisions);
        add(Lenient, 1, most_keys, 3, Kind::Plain);
        add(Lenient, 1, 2, 2, Kind::Edges);
        add(Bare, 1, most_keys, 1, Kind::Plain);
        add(Bare, 1, 2, 1, Kind::Edges);
        add(Lenient, 2, 1, 4, Kind::Plain);
        add(Lenient, 2, 2, 8, Kind::Plain);
        add(Bare, 2, 3, 8, Kind::Pairs);
        add(Bare, most_threads.clamp(2, 3), 2, 4, Kind::Coarse);
        add(Bare, most_threads.max(2), 3, 3, Kind::Coarse);
        for threads in 3..=most_threads {
            add(Bare, threads, 1, 2, Kind::Plain);
            add(Bare, threads, 2, 5, Kind::Plain);
            add(Lenient, threads, 1, 2, Kind::Plain);
        }
        add(Bare, 2, 3, 4, Kind::Plain);
        add(Bare, most_threads, most_keys, 3, Kind::Random);
        add(Lenient, most_threads, most_keys, 3, Kind::Random);
        add(Lenient, 1, 3, 1, Kind::WeakCas);
        add(Bare, 1, 3, 1, Kind::WeakCas);
        add(Bare, 2, 2, 4, Kind::WeakCas);
        fronts
    }

    /// Each function in turn starts from its next heap. In a concurrent file, other calls then run beside it.
    fn start_at_heaps(&mut self) {
        let (program, Bounds { threads, calls, keys, steps }) = (self.subject.program, self.bounds);
        let domain = Domain::of(keys.min(2)).with_edges(&self.subject.literals);
        let stage = |threads, calls: usize, domain: &Domain| {
            let freedom = Freedom { domain: domain.clone(), weak_cas: false, is_coarse: false, oddities: 2 };
            Stage { threads, calls, overlaps: None, rigour: Rigour::Lenient, freedom }
        };
        let judges_history = self.subject.has_operations() && self.subject.init.is_none();
        let later_calls = (calls - 1).min(if judges_history { 3 } else { 1 });
        let (alone, together) = (stage(1, 0, &domain), stage(threads.min(2), later_calls, &Domain::of(keys.min(2))));
        let (mut seen, end) = (FxHashSet::default(), steps.max(self.subject.meter.spent + steps / 8));
        for number in 0..(steps / STEPS_PER_HEAP).max(8) {
            for id in self.quest.heap_starts() {
                let function = &program.functions[id];
                if self.subject.meter.spent >= end || self.subject.meter.is_cancelled() {
                    return;
                }
                if !is_whole(function) || function.is_init() {
                    continue;
                }
                let (count, mut work) = (self.coverage.heaps.entry(id).or_default(), 0);
                let draft = heaps::small(program, function, (number, &self.subject.literals), &mut work);
                self.subject.meter.spend(work);
                let Some(draft) = draft.filter(|draft| is_start(&self.subject, &draft.heap)) else { continue };
                let mut calls = Vec::new();
                if seen.insert(rustc_hash::FxBuildHasher.hash_one((id, &draft.heap))) {
                    *count += 1;
                    let machine = Machine::new(program, draft.heap.clone(), 1, Rigour::Lenient);
                    calls = Menu::of(&machine, 1, function, &domain, &mut self.subject.meter).calls;
                }
                let is_new = !calls.is_empty();
                calls.insert(0, Call { function, arguments: draft.variables[..function.parameters].into() });
                let origin = Origin { heap: Some(draft.heap), calls };
                for stage in
                    [&alone].into_iter().chain((is_new && (threads > 1 || judges_history)).then_some(&together))
                {
                    if self.quest.heap_starts().contains(&id) {
                        self.subject
                            .meter
                            .allow(HEAP_SHARE * u64::from(stage.threads) * if number < 4 { 8 } else { 1 });
                        self.with_sieve(0, |subject, sieve| _ = explore(subject, stage, &origin, sieve));
                    }
                }
            }
        }
    }

    /// Runs `work` with a sieve that hands the failures on to the quest, as short runs.
    fn with_sieve(&mut self, round: usize, work: impl FnOnce(&mut Subject<'_, 'p>, &mut Sieve<'_, 'p>)) {
        let Self { subject, quest, coverage, .. } = self;
        let mut listener = |subject: &mut Subject<'_, 'p>, stage: &Stage, witness: Witness<'p>| {
            subject.meter.spend(witness.moves.iter().map(|it| 4 * it.steps).sum());
            match replay(subject, &witness) {
                Some(run) if quest.needs(&run) => {
                    let shorter = shrink(subject, stage, witness);
                    quest.take(replay(subject, &shorter).unwrap_or(run));
                }
                Some(_) => {}
                None => coverage.unconfirmed += 1,
            }
            if quest.wants(round) == Wants::Nothing { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        work(subject, &mut Sieve::new(&mut listener));
    }
}

/// What sets a stage apart, besides its threads and keys.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Plain,
    /// It tries more numbers, and more unknown values at once.
    Edges,
    /// Its keys leave the same remainder.
    Collisions,
    /// Only two calls overlap.
    Pairs,
    /// Threads give way only after writes.
    Coarse,
    WeakCas,
    Random,
}

/// How many unknown values of a turn a stage varies. Most are never read, yet each multiplies the work, so only the
/// small stages do.
fn oddities(kind: Kind, threads: ThreadId, keys: usize) -> usize {
    match kind {
        Kind::Edges => 2,
        Kind::Plain => usize::from(usize::from(threads) * keys <= 2),
        _ => 0,
    }
}

impl Front {
    fn is_open(&self, wants: Wants, bounds: Bounds) -> bool {
        let is_over = match self.method {
            Method::Explore(reach) => reach.is_over,
            Method::Wander(runs) => runs >= bounds.steps / STEPS_PER_RANDOM_RUN,
        };
        !is_over && (wants == Wants::All || wants == Wants::Harm && self.stage.rigour == Rigour::Bare)
    }
}
