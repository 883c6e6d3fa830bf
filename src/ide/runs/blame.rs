//! Which diagnostic a failing run belongs to, and for how long to look for more.

use super::conduct::is_blameless;
use super::gravity::{Gravity, is_about_ownership, is_reached};
use super::story::Story;
use super::{Finding, Runs, wording};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::ide::{Analysis, Item, Status, Subject};
use crate::program::{Function, FunctionId, Operations, Program};
use crate::run::Fault;
use crate::search::{Coverage, Failure, Quest, Record, Run, Wants};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Once there is nothing left to confirm, or a real bug is known, the search for more ends with this round.
const LAST_EASY_ROUND: usize = 1;

/// A diagnostic that a run could confirm.
pub struct Suspect<'a> {
    diagnostic: &'a Diagnostic,
    /// The functions whose proofs have given it.
    owners: Vec<FunctionId>,
    run: Option<Arc<Run>>,
}

pub struct Inquest<'a> {
    analysis: &'a Analysis,
    suspects: Vec<Suspect<'a>>,
    /// A failing run of functions that are all proved.
    contradiction: Option<Run>,
    round: usize,
    /// The round that has found the first crash, race or history.
    harm: Option<usize>,
}

pub fn suspects(analysis: &Analysis) -> Vec<Suspect<'_>> {
    let mut owners: FxHashMap<(Span, Code), Vec<FunctionId>> = FxHashMap::default();
    for item in &analysis.items {
        let (Subject::Function(id), Some(outcome)) = (item.subject, &item.outcome) else { continue };
        for diagnostic in outcome.diagnostics.iter().filter(|it| can_have_run(it.code)) {
            owners.entry((diagnostic.span, diagnostic.code)).or_default().push(id);
        }
    }
    if owners.is_empty() || analysis.document.program.declarations.broken {
        return Vec::new();
    }
    let diagnostics = analysis.diagnostics().into_iter();
    diagnostics
        .filter_map(|it| Some(Suspect { diagnostic: it, owners: owners.remove(&(it.span, it.code))?, run: None }))
        .collect()
}

fn can_have_run(code: Code) -> bool {
    use Code::*;
    !matches!(code, Syntax | Name | Type | Generator | Monoid | Ghost | Rely | Limit | Composition)
        && !matches!(code, Vacuous | Unchecked | Ignored | Precedence | Unreachable)
}

impl Suspect<'_> {
    fn is_about_history(&self) -> bool {
        matches!(self.diagnostic.code, Code::Linearizability | Code::LinearizabilityWarning)
    }

    /// Whether its obligation is a step of the proof that the interpreter may pass without a word.
    fn is_unseen(&self) -> bool {
        matches!(self.diagnostic.code, Code::FrameFailure | Code::Spread | Code::Undecided)
    }

    fn stands_at(&self, fault: Fault) -> bool {
        self.diagnostic.span.covers(fault.span) || fault.span.covers(self.diagnostic.span)
    }

    fn is_broken_by(&self, fault: Fault) -> bool {
        self.diagnostic.code == fault.code && self.stands_at(fault)
    }

    /// The last step that runs its statement.
    fn last_step(&self, run: &Run) -> Option<usize> {
        run.steps.iter().rposition(|step| step.runs(self.diagnostic.span))
    }
}

impl<'a> Inquest<'a> {
    pub fn new(analysis: &'a Analysis) -> Self {
        Self { analysis, suspects: suspects(analysis), contradiction: None, round: 0, harm: None }
    }

    fn program(&self) -> &'a Program {
        &self.analysis.document.program
    }

    /// The suspect whose check the run breaks, or else the one most likely to have led there.
    fn culprit(&self, run: &Run) -> Option<usize> {
        let is_history = run.failure == Failure::History;
        let eligible = || self.suspects.iter().enumerate().filter(|(_, it)| is_history || !it.is_about_history());
        let first = |test: &dyn Fn(&Suspect) -> bool| eligible().find(|(_, it)| test(it)).map(|it| it.0);
        // One in a call that misbehaves comes first. Then one that has a run, so that one bug accuses one place.
        let misbehaves = |it: &Suspect| {
            let mut steps = run.steps.iter().filter(|step| is_history && step.runs(it.diagnostic.span));
            steps.any(|step| !is_blameless(self.program(), run, step.call))
        };
        let passed = |test: &dyn Fn(&Suspect) -> bool| {
            let steps = eligible().filter(|(_, it)| test(it));
            let steps =
                steps.filter_map(|(index, it)| Some((misbehaves(it), it.run.is_some(), it.last_step(run)?, index)));
            steps.max().map(|it| it.3)
        };
        if let Some(fault) = run.failure.fault() {
            let own = first(&|it| it.is_broken_by(fault));
            if own.is_some() || is_about_ownership(fault) {
                return own;
            }
            if let Some(beside) = first(&|it| it.stands_at(fault) && it.run.is_none()) {
                return Some(beside);
            }
        }
        let is_cause = |fault: &Fault| !matches!(fault.code, Code::LoopInvariant | Code::Writes | Code::MissingObj);
        let cause = run.breaches().filter(is_cause).find_map(|fault| first(&|it| it.is_broken_by(fault)));
        let likely = cause.or_else(|| passed(&|it| it.is_about_history())).or_else(|| passed(&|it| it.is_unseen()));
        let is_called = |it: &Suspect| run.steps.iter().any(|step| it.owners.contains(&step.function));
        match run.failure.is_harm() {
            true => likely.or_else(|| passed(&|_| true)).or_else(|| first(&is_called)),
            false => likely,
        }
    }

    /// Whether the run tells more than the one that the suspect has.
    fn improves(&self, suspect: usize, run: &Run) -> bool {
        let worth = |run: &Run| (is_reached(run, self.program()), Gravity::of(run.failure).min(Gravity::Race));
        let is_first_history = |known: &Run| run.failure == Failure::History && known.failure != Failure::History;
        self.suspects[suspect].run.as_deref().is_none_or(|known| worth(run) > worth(known) || is_first_history(known))
    }

    pub fn close(self, coverage: &Coverage) -> Runs {
        let (document, mut runs) = (&*self.analysis.document, Runs::default());
        let shown: Vec<(Span, &Run)> =
            self.suspects.iter().filter_map(|it| Some((it.diagnostic.span, it.run.as_deref()?))).collect();
        for suspect @ Suspect { diagnostic, owners, run } in &self.suspects {
            let original = Some((diagnostic.span, diagnostic.code));
            let Some(run) = run else {
                let is_passed = |(_, run): &&(Span, &Run)| run.failure.is_harm() && suspect.last_step(run).is_some();
                let (other, checked) = (shown.iter().find(is_passed).map(|it| it.0), !suspect.is_about_history());
                let diagnostic = wording::unconfirmed(document, diagnostic, coverage, (owners, checked), other);
                runs.findings.push(Finding { original, diagnostic, story: None });
                continue;
            };
            if run.failure == Failure::History {
                let called = |id: &&FunctionId| run.steps.iter().any(|step| step.function == **id);
                runs.failed.extend(owners.iter().filter(called));
                runs.refuted.extend(refuted(run, owners));
            }
            let story = Story::new(document, run.clone(), diagnostic.span);
            runs.findings.push(Finding {
                original,
                diagnostic: wording::confirmed(diagnostic, &story),
                story: Some(story),
            });
        }
        if let Some(run) = self.contradiction {
            let last = run.steps.last().map(|step| run.steps[step.call].function);
            runs.failed.extend(last);
            runs.refuted.extend(refuted(&run, &[]));
            let (diagnostic, story) = wording::finding(document, run, true);
            runs.findings.push(Finding { original: None, diagnostic, story: Some(story) });
        }
        runs.findings.sort_by_key(|it| it.diagnostic.span);
        runs
    }

    /// What is left if the search has panicked.
    pub fn abandon(self, cause: &str) -> Runs {
        let note = format!("flowls failed on the search for a run: {cause}; please report it with the file");
        let findings = self.suspects.iter().map(|Suspect { diagnostic, .. }| Finding {
            original: Some((diagnostic.span, diagnostic.code)),
            diagnostic: Diagnostic::clone(diagnostic).note("run", &note),
            story: None,
        });
        Runs { findings: findings.collect(), ..Runs::default() }
    }
}

impl Quest for Inquest<'_> {
    fn wants(&mut self, round: usize) -> Wants {
        self.round = self.round.max(round);
        let gravity = |it: &Suspect| it.run.as_ref().map(|run| Gravity::of(run.failure));
        let is_open = self.suspects.iter().any(|it| it.run.is_none());
        let has_operations = self.program().declarations.operations != Operations::None;
        let is_mild = |it: &Suspect| !it.is_about_history() && gravity(it) <= Some(Gravity::Annotation);
        let is_easy = round <= LAST_EASY_ROUND;
        match self.harm {
            Some(found) if !is_open || !is_easy && round > found => Wants::Nothing,
            None if !is_open && !is_easy && has_operations => Wants::Harm,
            None if !is_open && !is_easy => Wants::Nothing,
            _ if self.suspects.iter().any(is_mild) => Wants::All,
            _ => Wants::Harm,
        }
    }

    fn heap_starts(&self) -> Vec<FunctionId> {
        let open = self.suspects.iter().filter(|it| it.run.is_none());
        let mut owners: Vec<FunctionId> = open.flat_map(|it| &it.owners).copied().collect();
        owners.sort_unstable();
        owners.dedup();
        retain_heap_starts(self.program(), &mut owners);
        owners
    }

    fn needs(&self, run: &Run) -> bool {
        match contradicts(self.analysis, run) {
            true => self.contradiction.is_none(),
            false => self.culprit(run).is_some_and(|suspect| self.improves(suspect, run)),
        }
    }

    fn take(&mut self, run: Run) {
        if run.failure.is_harm() && is_reached(&run, self.program()) {
            self.harm.get_or_insert(self.round);
        }
        if contradicts(self.analysis, &run) {
            self.contradiction.get_or_insert(run);
        } else if let Some(suspect) = self.culprit(&run).filter(|&suspect| self.improves(suspect, &run)) {
            self.suspects[suspect].run = Some(Arc::new(run));
        }
    }
}

/// With an `__init__`, the functions of a search structure have no callers but the threads that start after it. A heap
/// that those do not reach would show no more than the proof's example does.
pub fn retain_heap_starts(program: &Program, functions: &mut Vec<FunctionId>) {
    let is_closed = program.declarations.search_structure && program.functions.iter().any(Function::is_init);
    let has_clauses = |it: &Function| it.operation().is_none() && it.contract.as_ref().is_some_and(|it| it.written);
    functions.retain(|&id| !program.functions[id].is_init() && (!is_closed || has_clauses(&program.functions[id])));
}

/// Whether the proofs say that there is no such run.
pub fn contradicts(analysis: &Analysis, run: &Run) -> bool {
    let functions = &analysis.document.program.functions;
    let is_proved = |item: &Item| match run.failure {
        Failure::History => item.has_done_its_part(),
        _ => item.status() == Status::Proved,
    };
    let mut called: Vec<FunctionId> = run.steps.iter().map(|step| step.function).collect();
    called.sort_unstable();
    called.dedup();
    let is_faultless =
        analysis.theory.as_ref().is_some_and(|it| !it.outcome.diagnostics.iter().any(Diagnostic::is_error));
    is_faultless
        && called.into_iter().all(|id| match analysis.items.binary_search_by_key(&functions[id].item, |it| it.place) {
            Ok(index) => is_proved(&analysis.items[index]),
            Err(_) => functions[id].inline,
        })
}

/// The operations of the history that are among `owners`, or else the one whose result no set gives.
fn refuted(run: &Run, owners: &[FunctionId]) -> Vec<FunctionId> {
    let history = run.history.iter().filter(|_| run.failure == Failure::History);
    let called = history.map(|(Record::Call { function, .. } | Record::Return { function, .. })| *function);
    let blamed: Vec<FunctionId> = called.clone().filter(|id| owners.contains(id)).collect();
    if blamed.is_empty() { called.rev().take(1).collect() } else { blamed }
}
