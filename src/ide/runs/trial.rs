//! The search alone, for a file that need not have a proof.

use super::blame::{contradicts, retain_heap_starts};
use super::gravity::{is_about_ownership, is_reached};
use super::{Finding, wording};
use crate::ide::{Analysis, Cache, Document, Settings, contain};
use crate::logic::Cancel;
use crate::program::{FunctionId, Program};
use crate::run::Fault;
use crate::search::{Bounds, Coverage, Failure, Quest, Run, Wants, search};
use std::sync::Arc;

/// More failures than this mostly follow from the first ones.
const MOST_RUNS: usize = 10;

pub struct Trial {
    /// In source order. Each has a run.
    pub findings: Vec<Finding>,
    /// How many of them contradict a proof.
    pub faults: usize,
    pub coverage: Coverage,
    /// What was tried, in words. `None` if nothing could be run.
    pub tried: Option<String>,
    /// The functions for which no start was found: no call after `__init__`, and no heap.
    pub unstarted: Vec<FunctionId>,
}

struct Collection<'a> {
    program: &'a Program,
    runs: Vec<Run>,
    round: usize,
    /// The round that has found the first crash, race or history.
    harm: Option<usize>,
}

/// Only if a run fails are the proofs tried, to see whether they deny it. The error is the message of a panic.
pub fn trial(document: &Arc<Document>, bounds: Bounds, pulse: &dyn Fn(u64) -> bool) -> Result<Trial, String> {
    let program = &document.program;
    let mut collection = Collection { program, runs: Vec::new(), round: 0, harm: None };
    let coverage = contain(|| search(program, bounds, &mut collection, pulse))?;
    let mut analysis = Analysis::start(document.clone(), Settings::default(), Cache::default());
    if !collection.runs.is_empty() {
        analysis.run(&Cancel::default(), &|_, _| {});
    }
    let (mut findings, mut faults) = (Vec::new(), 0);
    for run in collection.runs {
        let is_fault = contradicts(&analysis, &run);
        faults += usize::from(is_fault);
        let (diagnostic, story) = wording::finding(document, run, is_fault);
        findings.push(Finding { original: None, diagnostic, story: Some(story) });
    }
    findings.sort_by_key(|it| it.diagnostic.span);
    let tried = wording::tried(&coverage, coverage.heaps.values().sum(), false);
    let is_unstarted = |id: &FunctionId| !program.functions[*id].inline && !coverage.started.contains(id);
    Ok(Trial {
        findings,
        faults,
        tried,
        unstarted: (0..program.functions.len()).filter(is_unstarted).collect(),
        coverage,
    })
}

impl Collection<'_> {
    /// A function without a contract owns nothing, but its author has not come to that yet.
    fn counts(&self, fault: Fault, run: &Run) -> bool {
        let callers = run
            .steps
            .iter()
            .map(|step| &self.program.functions[step.function])
            .filter(|it| !it.inline && !it.is_init());
        !is_about_ownership(fault) || callers.filter_map(|it| it.contract.as_ref()).all(|it| it.written)
    }
}

impl Quest for Collection<'_> {
    fn wants(&mut self, round: usize) -> Wants {
        self.round = self.round.max(round);
        if self.runs.len() >= MOST_RUNS || self.harm.is_some_and(|found| round > found) {
            Wants::Nothing
        } else {
            Wants::All
        }
    }

    fn heap_starts(&self) -> Vec<FunctionId> {
        let has_failed =
            |id| self.runs.iter().any(|run| run.steps.last().is_some_and(|it| run.steps[it.call].function == id));
        let is_open = |&id: &FunctionId| {
            let function = &self.program.functions[id];
            (!function.inline || function.contract.as_ref().is_some_and(|it| it.written)) && !has_failed(id)
        };
        let mut functions =
            (0..self.program.functions.len()).filter(is_open).filter(|_| self.runs.len() < MOST_RUNS).collect();
        retain_heap_starts(self.program, &mut functions);
        functions
    }

    /// A check that fails after another may only follow from that.
    fn needs(&self, run: &Run) -> bool {
        let place = |run: &Run| run.failure.fault().map(|fault| (fault.code, fault.span));
        let is_first = match run.failure {
            Failure::Breach(fault) if !run.failure.is_harm() => {
                run.breaches().find(|&it| self.counts(it, run)) == Some(fault)
            }
            _ => true,
        };
        is_first && self.runs.len() < MOST_RUNS && self.runs.iter().all(|known| place(known) != place(run))
    }

    fn take(&mut self, run: Run) {
        if self.needs(&run) {
            if run.failure.is_harm() && is_reached(&run, self.program) {
                self.harm.get_or_insert(self.round);
            }
            self.runs.push(run);
        }
    }
}
