//! `flowls test`: the search for failing runs, with no proof. Files take turns, as each search may need much memory.

use super::arguments::{Report, Test};
use super::output::{BAD, Colours, Console, DOUBTFUL, STRONG};
use super::positions::Positions;
use super::progress::{self, Progress};
use super::{checkers, files, json, snippet};
use crate::diagnostic::{Diagnostic, counted, listing};
use crate::ide::{Analysis, Document, Settings, Story, Trial, trial};
use serde::Serialize;
use serde_json::json;
use std::path::Path;
use std::sync::Arc;

/// The progress bar counts thousands of steps.
const STEPS_PER_TICK: u64 = 1_000;

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    /// Runs were tried, and none fails.
    Passed,
    Failed,
    /// It has an error in its syntax, names or types.
    Invalid,
    /// It has no function that could be started.
    Untested,
}

struct Tested<'a> {
    path: &'a Path,
    document: Arc<Document>,
    /// The errors that keep it from being run.
    errors: Vec<Diagnostic>,
    trial: Option<Trial>,
}

pub fn run(arguments: &Test, console: &Console) {
    let paths = files::find(&arguments.paths, console);
    if !checkers::start(None, console) {
        return;
    }
    let (colours, mut entries, mut statuses) = (Colours::detect(), Vec::new(), Vec::new());
    progress::show(|progress| {
        progress.expect(paths.len() * ticks(arguments) as usize, String::new());
        for (index, path) in paths.iter().enumerate() {
            progress.expect(0, files::name(path));
            if let Some(tested) = file(path, arguments, progress, console) {
                statuses.push(tested.status());
                match arguments.format {
                    Report::Text => progress.aside(|| console.print(tested.text(colours))),
                    Report::Json => entries.push(tested.json()),
                }
            }
            progress.reach((index as u64 + 1) * ticks(arguments));
        }
    });
    let [passed, failed, invalid, untested] = [Status::Passed, Status::Failed, Status::Invalid, Status::Untested]
        .map(|status| statuses.iter().filter(|&&it| it == status).count());
    match arguments.format {
        Report::Json => {
            let summary = json!({"files": statuses.len(), "passed": passed, "failed": failed, "invalid": invalid, "untested": untested});
            console.print(format!("{}\n", json!({"version": 1, "files": entries, "summary": summary})));
        }
        Report::Text if statuses.len() > 1 => {
            let counts = [
                (passed, "with no failing run"),
                (failed, "with one"),
                (invalid, "with errors"),
                (untested, "with nothing to run"),
            ];
            let counts = counts.iter().enumerate().filter(|(index, it)| *index == 0 || it.0 > 0);
            let counts: Vec<String> = counts.map(|(_, (count, words))| format!("{count} {words}")).collect();
            console.print(format!(
                "{}: {}\n",
                colours.paint(STRONG, counted(statuses.len(), "file")),
                counts.join(", ")
            ));
        }
        Report::Text => {}
    }
    if failed + invalid > 0 {
        console.fail();
    }
}

fn ticks(arguments: &Test) -> u64 {
    arguments.bounds().steps.div_ceil(STEPS_PER_TICK)
}

fn file<'a>(path: &'a Path, arguments: &Test, progress: &Progress, console: &Console) -> Option<Tested<'a>> {
    let source = files::read(path).map_err(|unread| progress.aside(|| unread.report(path, console)));
    let files::Source { text, encoding } = source.ok()?;
    let document = Arc::new(Document::with_ending(text, files::ending(path), false));
    let resolved = Analysis::without_items(document.clone(), Settings::default());
    let mut errors: Vec<Diagnostic> = resolved.diagnostics().into_iter().filter(|it| it.is_error()).cloned().collect();
    errors.iter_mut().for_each(|error| encoding.own_up(&document.source, error));
    let pulse = |steps| {
        progress.advance_by(steps / STEPS_PER_TICK);
        true
    };
    let trial = errors.is_empty().then(|| trial(&document, arguments.bounds(), &pulse)).transpose();
    let fail = |cause| console.error(format_args!("flowls failed on {}: {cause}; please report it", files::name(path)));
    let trial = trial.map_err(|cause| progress.aside(|| fail(cause))).ok()?;
    Some(Tested { path, document, errors, trial })
}

impl Tested<'_> {
    fn status(&self) -> Status {
        match &self.trial {
            None => Status::Invalid,
            Some(trial) if !trial.findings.is_empty() => Status::Failed,
            Some(trial) if trial.coverage.started.is_empty() => Status::Untested,
            Some(_) => Status::Passed,
        }
    }

    fn diagnostics(&self) -> impl Iterator<Item = (&Diagnostic, Option<&Story>)> {
        let findings = self.trial.iter().flat_map(|trial| &trial.findings);
        self.errors.iter().map(|it| (it, None)).chain(findings.map(|it| (&it.diagnostic, it.story.as_ref())))
    }

    fn unstarted(&self) -> Vec<&str> {
        let ids = self.trial.iter().flat_map(|trial| &trial.unstarted);
        ids.map(|&id| self.document.program.functions[id].name.as_str()).collect()
    }

    fn text(&self, colours: Colours) -> String {
        let (name, positions) = (files::name(self.path), Positions::new(&self.document.source, &self.document.lines));
        let mut text: String =
            self.diagnostics().map(|(it, _)| snippet::render(colours, &name, &positions, it) + "\n\n").collect();
        let count = self.diagnostics().count();
        let verdict = match self.status() {
            Status::Passed => "no failing run found".to_owned(),
            Status::Failed => colours.paint(BAD, counted(count, "failing run")),
            Status::Invalid => colours.paint(BAD, format_args!("not run, as it has {}", counted(count, "error"))),
            Status::Untested => colours.paint(DOUBTFUL, "nothing to run"),
        };
        text += &format!("{}: {verdict}\n", colours.paint(STRONG, &name));
        let Some(trial) = &self.trial else { return text };
        if trial.faults > 0 {
            text += &format!("  {}: a run fails in functions that are proved\n", colours.paint(BAD, "fault in flowls"));
        }
        if self.status() == Status::Failed {
            return text;
        }
        text.extend(trial.tried.iter().map(|tried| format!("  searched {tried}\n")));
        if !trial.unstarted.is_empty() {
            let (never, names) = (colours.paint(DOUBTFUL, "never called"), listing(&self.unstarted(), "and"));
            text += &format!("  {never}: {names}, as the search came to no state that meets the precondition\n");
        }
        text
    }

    fn json(&self) -> serde_json::Value {
        let positions = Positions::new(&self.document.source, &self.document.lines);
        let diagnostics: Vec<_> =
            self.diagnostics().map(|(it, story)| json::diagnostic(it, story, &positions)).collect();
        let searched = self.trial.as_ref().map(|Trial { coverage, .. }| {
            let sweeps = coverage.widest(false).into_iter();
            let sweeps: Vec<_> =
                sweeps.map(|it| json!({"threads": it.threads, "calls": it.calls, "keys": it.keys})).collect();
            let (random, heaps): (u64, usize) = (coverage.random_runs.iter().sum(), coverage.heaps.values().sum());
            json!({"steps": coverage.steps, "complete": sweeps, "random_runs": random, "heaps": heaps})
        });
        json!({
            "path": self.path.to_string_lossy(),
            "status": self.status(),
            "diagnostics": diagnostics,
            "faults": self.trial.as_ref().map_or(0, |trial| trial.faults),
            "searched": searched,
            "never_called": if self.status() == Status::Failed { Vec::new() } else { self.unstarted() },
        })
    }
}
