//! The observer that turns a proof's events into a report.

use super::forgetting::{self, Lapse};
use super::history::{Decision, History, Interruption};
use super::illustration::with_example;
use super::losses::{blame_global, loss};
use super::names::Labels;
use super::narrow::narrow;
use super::races::{blame_threads, blames_guess};
use super::refusals::{undecided, vacuous};
use super::repeats::{Missing, add_calls};
use super::report::{Finding, Guess, Report, Update};
use super::shorthand::abbreviate_literally;
use super::unreachable::Visits;
use super::{duties, operations, replay, unbounded, updates};
use crate::diagnostic::{Code, Diagnostic, Note, Span};
use crate::logic::{Assumptions, Undecided};
use crate::program::{Function, Program, Statement, StatementKind};
use crate::proof::prover::{Duty, Lock, Obligation, Options, Promise, Standing, Verdict};
use crate::proof::rules::axioms::Axioms;
use crate::proof::rules::events::{Event, Footprint, Observer, Question, View};
use crate::proof::rules::expansion::{walk_expanded, walk_statement};
use crate::proof::state::scope::Place;

#[derive(Default)]
pub struct Narrator {
    report: Report,
    history: History,
    visits: Visits,
    missing: Missing,
    /// What it takes to prove the function again, once a failure may be a race.
    setting: Option<(Axioms, Options)>,
    pub labels: Labels,
    /// The conjuncts of loop invariants that were not proved, each as text with its loop.
    pub unproved: Vec<(Place, String)>,
}

impl Observer for Narrator {
    fn see(&mut self, event: &Event<'_>, view: &mut View<'_>) {
        let at = view.site.at;
        match *event {
            Event::Refuted(obligation) => self.labelled(view, |this, view| this.refuted(view, obligation)),
            Event::Unanswered(question, reason) => self.unanswered(view, question, reason),
            Event::Vacuous(empty) => {
                self.report.diagnostics.push(vacuous(view.declarations, view.site.scope.function, empty))
            }
            Event::StatementStarts(statement) => self.visits.note(view, statement),
            Event::Branched(condition, value) => {
                let text = format!("`{}` is {value}", view.printer().expr(condition));
                self.decide(view, condition.span, text, false);
            }
            Event::Chose(index) => {
                let keyword = Span { end: at.start + "choose".len() as u32, ..at };
                self.decide(view, keyword, format!("`choose` takes branch {}", index + 1), false);
            }
            Event::Proposed(repetition, invariant) => {
                let conjuncts = abbreviate_literally(view.printer(), &invariant.conjuncts);
                self.report.guesses.push(Guess { head: repetition.head, conjuncts });
                self.decide(view, repetition.head, String::new(), true);
            }
            Event::HandsOver { taken, rest, frame } => {
                self.labelled(view, |this, view| this.report.frames.push(updates::frame(view, taken, rest, frame)))
            }
            Event::HandedOver => self.history.lapses.push(Lapse::of(view)),
            Event::Returned(contract) => self.history.losses.extend(loss(view, contract)),
            Event::Interfered(before) => {
                self.labelled(view, |this, view| this.history.interruptions.push(Interruption::since(before, view)))
            }
            Event::TakesEffect => operations::takes_effect(view, &mut self.report),
            Event::Answered { result, trail, present } if view.options.trace => {
                operations::answered(view, &mut self.report, result, [trail, present])
            }
            Event::Guaranteeing(guarantee) => self.history.before_update = Some(replay::before(guarantee)),
            Event::Searched { footprint, grown, beyond } => {
                self.labels.name_grown(view, grown);
                if let Footprint::Found(attempt) = footprint {
                    let inside = attempt.search.footprint.as_deref().unwrap_or_default();
                    self.labelled(view, |this, view| this.labels.unprime(view, inside));
                }
                self.labelled(view, |this, view| {
                    let (mut update, diagnostic) = updates::update(view, &this.history, footprint);
                    update.unbounded = beyond.map(|beyond| unbounded::describe(view, beyond));
                    this.report.updates.push(update);
                    diagnostic.into_iter().for_each(|diagnostic| this.add(view, diagnostic));
                });
            }
            _ => {}
        }
    }
}

impl Narrator {
    /// The report on a proof that has come to `verdict`. It may take back some of the `facts`.
    pub fn finish(
        mut self,
        program: &Program,
        function: &Function,
        verdict: Verdict,
        facts: &mut Assumptions,
    ) -> Report {
        let (report, standing) = (&mut self.report, verdict.standing());
        if standing != Standing::Proved && report.diagnostics.is_empty() {
            let reason = Undecided::Because("it may fail, but no example of that was found".to_owned());
            report.diagnostics.push(undecided(function.span, "this could not be proved", &reason));
        }
        if let Some((axioms, options)) = &self.setting {
            blame_threads((program, function), (axioms, options), &mut report.diagnostics);
        }
        let has_stopped = report.diagnostics.iter().any(|it| matches!(it.code, Code::Undecided | Code::Limit));
        add_unreached(program, function, report, !has_stopped);
        // After an error, code may be out of reach only because the proof went on as if there were none.
        self.visits.conclude(program, function, (standing == Standing::Proved).then_some(facts), report);
        self.report
    }

    fn labelled(&mut self, view: &mut View<'_>, work: impl FnOnce(&mut Self, &mut View<'_>)) {
        let state = self.labels.apply(view.state);
        work(self, &mut view.of(&state));
    }

    fn decide(&mut self, view: &View<'_>, span: Span, text: String, guessed: bool) {
        if !view.state.is_dead() {
            self.history.decisions.push(Decision { span, path: view.state.path, text, guessed });
        }
    }

    fn refuted(&mut self, view: &mut View<'_>, obligation: Obligation<'_>) {
        if self.is_echo(view, obligation.duty) {
            return;
        }
        self.note_unproved(view, obligation.duty);
        let narrowed = narrow(view, obligation, self.history.before_update.as_ref());
        let obligation = narrowed.as_ref().map_or(obligation, |it| it.of(obligation));
        let (error, failure) = duties::error(view, &self.history.losses, obligation);
        if let Some(known) = self.missing.repeated(&mut self.report.diagnostics, obligation.duty, &error) {
            add_calls(known, &view.site.calls);
        } else {
            if matches!(obligation.duty, Duty::Writes { .. }) {
                return self.add(view, error);
            }
            if let Duty::Spread { flow, condition, .. } = obligation.duty
                && condition.is_law()
            {
                let (mut error, values) = (error, unbounded::unrelated_values(view, flow, condition, failure));
                error.notes.splice(..0, values.map(|text| Note { topic: "for example", text }));
                return self.add(view, error);
            }
            // Neither the path nor a guessed invariant has a part in assigning a fixed global.
            let none = History::default();
            let history = if matches!(obligation.duty, Duty::FixedGlobal(_)) { &none } else { &self.history };
            let error = blame_global(view, &history.losses, failure, error);
            let error = forgetting::blame(view, &history.lapses, failure, error);
            let error = with_example(view, history, obligation.duty, failure, error);
            self.add(view, error);
        }
    }

    /// Whether a failure of `duty` only follows from an error that has been reported.
    fn is_echo(&self, view: &mut View<'_>, duty: Duty<'_>) -> bool {
        let mut errors = self.report.diagnostics.iter().filter(|it| it.is_error());
        match duty {
            // It reads what its assertion does not own.
            Duty::Conjunct { conjunct, .. } => self.missing.is_read_by(view, conjunct, errors),
            // What a function does after its first error has had no say in an inferred rely.
            Duty::Rely { .. } | Duty::Lock(Lock::Field { .. }) => {
                view.declarations.rely.is_empty() && errors.next().is_some()
            }
            _ => false,
        }
    }

    fn note_unproved(&mut self, view: &View<'_>, duty: Duty<'_>) {
        if let Duty::Conjunct { promise: Promise::LoopEntry(head) | Promise::LoopRound(head), conjunct, .. } = duty {
            self.unproved.push((view.site.place(head), view.printer().conjunct(conjunct)));
        }
    }

    fn unanswered(&mut self, view: &View<'_>, question: Question<'_>, reason: &Undecided) {
        let (span, what) = match question {
            Question::Obligation(Duty::Access(access)) => (access.span, "this access could not be proved safe"),
            Question::Obligation(duty) => {
                self.note_unproved(view, duty);
                (duties::span(view, duty), "this could not be proved")
            }
            Question::Continuation => (view.site.at, "the check stopped here"),
            Question::Room => (view.site.at, "this proof is too large"),
            Question::Naming { inflow, head } => {
                let message = "what `_inflow` means here depends on the nodes that a guessed loop invariant names";
                let diagnostic =
                    Diagnostic::new(Code::Undecided, inflow, message).related(head, "this loop has no `@invariant`");
                return self.add(view, diagnostic.help("write the loop's `@invariant`, or speak of `_flow`"));
            }
        };
        self.report.diagnostics.push(undecided(span, what, reason));
    }

    /// Adds a diagnostic, with the `inline` calls that lead to it.
    fn add(&mut self, view: &View<'_>, mut diagnostic: Diagnostic) {
        add_calls(&mut diagnostic, &view.site.calls);
        if view.declarations.is_concurrent() && !view.in_init && blames_guess(&diagnostic) {
            self.setting = Some((view.axioms.clone(), view.options.clone()));
        }
        self.report.diagnostics.push(diagnostic);
    }
}

/// Gives each write that the check did not come to an update all the same. If the check `is_complete`, no path leads there.
pub fn add_unreached(program: &Program, function: &Function, report: &mut Report, is_complete: bool) {
    let mut reached: Vec<_> = report.updates.iter().map(|update| update.span).collect();
    reached.sort_unstable();
    let is_write = |statement: &Statement| statement.kind.places().iter().any(|place| place.base().is_some());
    // The writes in an `@update` are parts of that.
    let mut batched = Vec::new();
    walk_expanded(program, function, &mut |statement| {
        let mut writes = is_write(statement);
        if let StatementKind::Update(block) = &statement.kind {
            block.walk(&mut |inner| {
                walk_statement(program, inner, &mut |it| {
                    writes |= is_write(it);
                    batched.extend((it.span != statement.span).then_some(it.span));
                })
            });
        }
        writes &= !batched.contains(&statement.span);
        if writes && reached.binary_search(&statement.span).is_err() {
            report.updates.push(match is_complete {
                true => Update {
                    footprint: Some(Vec::new()),
                    forward: Some(Vec::new()),
                    remark: Some("No path reaches this write.".to_owned()),
                    ..Update::new(statement.span, Finding::Found)
                },
                false => Update::unchecked(statement.span),
            });
        }
    });
}
