//! `flowls check`: files are checked side by side, and reported in order.

use super::arguments::{Check, Report, Switch};
use super::files::{self, Source, Unread};
use super::findings::Findings;
use super::output::{Colours, Console};
use super::positions::Positions;
use super::progress::{self, Progress};
use super::tally::Tally;
use super::{checkers, json, text};
use crate::diagnostic::Diagnostic;
use crate::ide::{Analysis, Cache, Document};
use crate::logic::Cancel;
use crate::proof::Update;
use crate::syntax;
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

pub fn run(arguments: &Check, console: &Console) {
    let paths = files::find(&arguments.paths, console);
    if !checkers::start(arguments.jobs, console) {
        return;
    }
    let colours = Colours::detect();
    let mut total = Tally::default();
    let mut entries = Vec::new();
    let mut after_summary = false;
    progress::show(|progress| {
        let deliver = |index: usize, checked: Result<(String, Tally), Unread>| match checked {
            Ok((report, tally)) => {
                total.add(&tally);
                match arguments.format {
                    Report::Text => {
                        let gap = if after_summary && tally.diagnostics > 0 { "\n" } else { "" };
                        after_summary = !report.ends_with("\n\n");
                        progress.aside(|| console.print([gap, &report].concat()));
                    }
                    Report::Json => entries.push(report),
                }
            }
            Err(unread) => progress.aside(|| unread.report(&paths[index], console)),
        };
        in_order(&paths, |path| file(path, arguments, colours, progress), deliver);
    });
    match arguments.format {
        Report::Text if total.files > 1 => console.print(text::total(&total, colours)),
        Report::Text => {}
        Report::Json => console.print(json::report(&entries, &total)),
    }
    if total.is_failure() || arguments.strict && !total.is_verified() {
        console.fail();
    }
}

/// Works on the inputs in parallel, and delivers each result as soon as all before it are delivered.
fn in_order<I: Sync, R: Send>(inputs: &[I], work: impl Fn(&I) -> R + Sync, deliver: impl FnMut(usize, R) + Send) {
    let queue = Mutex::new((0, BTreeMap::new(), deliver));
    inputs.iter().enumerate().par_bridge().for_each(|(index, input)| {
        let result = work(input);
        let (next, waiting, deliver) = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.insert(index, result);
        while let Some(result) = waiting.remove(next) {
            deliver(*next, result);
            *next += 1;
        }
    });
}

fn file(path: &Path, arguments: &Check, colours: Colours, progress: &Progress) -> Result<(String, Tally), Unread> {
    let (source, encoding) = match files::read(path) {
        Ok(Source { text, encoding }) => (text, Some(encoding)),
        Err(Unread::TooLarge) => (String::new(), None),
        Err(unread) => return Err(unread),
    };
    let document = Arc::new(Document::with_ending(source, files::ending(path), false));
    let mut analysis = Analysis::start(document, arguments.search.settings(), Cache::default());
    progress.expect(analysis.items.len(), files::name(path));
    analysis.run(&Cancel::default(), &|_, _| progress.advance());
    if arguments.runs == Switch::On && analysis.wants_runs() {
        progress.expect(1, format!("{}: looking for a failing run", files::name(path)));
        analysis.take_runs(analysis.search_runs(&|_| true));
        progress.advance();
    }

    let source = &analysis.document.source;
    let mut diagnostics: Vec<Diagnostic> = analysis.diagnostics().into_iter().cloned().collect();
    match encoding {
        Some(encoding) => diagnostics.iter_mut().for_each(|diagnostic| encoding.own_up(source, diagnostic)),
        None => diagnostics.push(syntax::too_large()),
    }
    let mut updates = analysis.updates();
    updates.extend(analysis.document.unresolved_updates().into_iter().map(Update::unchecked).map(Cow::Owned));
    updates.sort_by_key(|update| update.span);
    let tally = Tally::of(&analysis, &diagnostics, &updates);
    let findings = Findings {
        path,
        positions: Positions::new(source, &analysis.document.lines),
        analysis: &analysis,
        diagnostics,
        updates,
        tally,
    };
    let report = match arguments.format {
        Report::Text => text::file(&findings, arguments.footprints, colours),
        Report::Json => json::file(&findings),
    };
    Ok((report, tally))
}
