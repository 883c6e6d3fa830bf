//! The report for scripts. `docs/cli.md` describes its keys.

use super::findings::Findings;
use super::positions::Positions;
use super::tally::Tally;
use crate::diagnostic::{self, Span};
use crate::ide::{Linearizability, Story, Subject};
use crate::search::Record;
use serde::Serialize;
use std::borrow::Cow;

/// The whole report, from the entries that [`file`] made.
pub fn report(files: &[String], total: &Tally) -> String {
    format!("{{\"version\":1,\"files\":[{}],\"summary\":{}}}\n", files.join(","), encode(total))
}

pub fn file(findings: &Findings<'_>) -> String {
    let Findings { path, positions, analysis, diagnostics, updates, tally } = findings;
    let place = |span| Place::of(span, positions);
    let diagnostics = diagnostics.iter().map(|it| diagnostic(it, analysis.story_of(it), positions));
    let updates = updates.iter().map(|update| Update {
        place: place(update.span),
        status: update.status.name(),
        footprint: update.footprint.as_deref(),
        frame: &update.frame,
        frames_rest: update.frames_rest,
        unbounded: update.unbounded.is_some(),
        forward: update.forward.as_deref(),
        steps: update.steps.iter().map(|step| &step.nodes[..]).collect(),
        method: analysis.settings.method.name(),
    });
    let linearizability = analysis.linearizability();
    let items = analysis.items.iter().map(|item| Item {
        kind: match item.subject {
            Subject::Function(_) => "function",
            Subject::Graph(_) => "graph",
            Subject::Composition(_) => "composition",
        },
        name: &item.name,
        place: place(item.span),
        status: item.status().name(),
        linearizable: analysis.linearizability_of(item, linearizability).map(Linearizability::name),
    });
    encode(&File {
        path: path.to_string_lossy(),
        diagnostics: diagnostics.collect(),
        updates: updates.collect(),
        items: items.collect(),
        scope: analysis.scope(),
        dialect: analysis.document.tree.dialect.name(),
        linearizable: linearizability.map(Linearizability::is_proved),
        verified: tally.is_verified(),
        summary: tally,
    })
}

pub fn diagnostic<'a>(
    diagnostic: &'a diagnostic::Diagnostic,
    story: Option<&'a Story>,
    positions: &Positions,
) -> Diagnostic<'a> {
    let place = |span| Place::of(span, positions);
    Diagnostic {
        code: diagnostic.code.name(),
        severity: diagnostic.severity().name(),
        place: place(diagnostic.span),
        message: diagnostic.full_text(),
        related: diagnostic.related.iter().map(|(span, message)| Related { place: place(*span), message }).collect(),
        run: story.map(run),
    }
}

fn run(story: &Story) -> Run<'_> {
    let steps = story.lines.iter().map(|line| Step {
        thread: line.thread,
        line: line.number,
        text: &line.text,
        kind: line.kind.name(),
        effect: &line.effect,
    });
    let history = story.run.history.iter().map(|record| match *record {
        Record::Call { thread, kind, key, .. } => Event::Call { thread, call: kind.name(), key },
        Record::Return { thread, result, .. } => Event::Return { thread, result },
    });
    Run {
        threads: story.run.threads(),
        steps: steps.collect(),
        history: history.collect(),
        kind: story.gravity.name(),
        real_bug: story.is_real_bug(),
        start: story.run.start.is_some().then_some(&story.start),
        outcome: &story.outcome,
    }
}

/// These types have only strings as keys, which leaves the encoder no way to fail.
fn encode(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

#[derive(Serialize)]
struct File<'a> {
    path: Cow<'a, str>,
    diagnostics: Vec<Diagnostic<'a>>,
    updates: Vec<Update<'a>>,
    items: Vec<Item<'a>>,
    scope: Option<&'a str>,
    dialect: &'a str,
    linearizable: Option<bool>,
    verified: bool,
    summary: &'a Tally,
}

#[derive(Serialize)]
pub struct Diagnostic<'a> {
    code: &'a str,
    severity: &'a str,
    #[serde(flatten)]
    place: Place,
    message: String,
    related: Vec<Related<'a>>,
    run: Option<Run<'a>>,
}

#[derive(Serialize)]
struct Run<'a> {
    threads: u8,
    steps: Vec<Step<'a>>,
    history: Vec<Event>,
    kind: &'a str,
    real_bug: bool,
    start: Option<&'a [String]>,
    outcome: &'a str,
}

#[derive(Serialize)]
struct Step<'a> {
    thread: u8,
    line: usize,
    text: &'a str,
    kind: &'a str,
    effect: &'a str,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Event {
    Call {
        thread: u8,
        call: &'static str,
        key: i64,
    },
    Return {
        thread: u8,
        #[serde(rename = "return")]
        result: bool,
    },
}

#[derive(Serialize)]
struct Related<'a> {
    #[serde(flatten)]
    place: Place,
    message: &'a str,
}

#[derive(Serialize)]
struct Update<'a> {
    #[serde(flatten)]
    place: Place,
    status: &'a str,
    footprint: Option<&'a [String]>,
    frame: &'a [String],
    frames_rest: bool,
    unbounded: bool,
    forward: Option<&'a [String]>,
    steps: Vec<&'a [String]>,
    method: &'a str,
}

#[derive(Serialize)]
struct Item<'a> {
    kind: &'a str,
    name: &'a str,
    #[serde(flatten)]
    place: Place,
    status: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    linearizable: Option<&'a str>,
}

#[derive(Serialize)]
struct Place {
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

impl Place {
    fn of(span: Span, positions: &Positions<'_>) -> Self {
        let (start, end) = (positions.at(span.start), positions.at(span.end));
        Self { line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}
