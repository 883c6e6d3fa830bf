//! The report for people: diagnostics, footprints and summaries.

use super::findings::Findings;
use super::output::{BAD, Colours, DOUBTFUL, GOOD, STRONG, printable};
use super::tally::Tally;
use super::{files, snippet};
use crate::diagnostic::counted;
use crate::ide::{Linearizability, Subject};
use crate::proof::{Finding, Update};
use crate::syntax::Dialect;

/// Characters of a statement that the list of footprints shows.
const LONGEST_STATEMENT: usize = 48;
const STRICT_ADVICE: &str = "`--strict` asks that every item is proved, with no warning";

pub fn file(findings: &Findings<'_>, footprints: bool, colours: Colours) -> String {
    let name = files::name(findings.path);
    let mut text = String::new();
    for diagnostic in &findings.diagnostics {
        text += &snippet::render(colours, &name, &findings.positions, diagnostic);
        text += "\n\n";
    }
    text += &summary(&name, &findings.tally, colours);
    if passes_unverified(&findings.tally) {
        text += &format!("  {}: {STRICT_ADVICE}\n", colours.paint(DOUBTFUL, "not verified as a whole"));
    }
    if findings.analysis.document.tree.dialect == Dialect::Plankton {
        text += "  dialect: plankton\n";
    }
    if let Some(verdict) = findings.analysis.linearizability() {
        let operations = findings.analysis.items.iter().filter(|item| findings.analysis.is_operation(item));
        let names: Vec<&str> = operations.map(|item| item.name.as_str()).collect();
        let names = if names.is_empty() { String::new() } else { format!(": {}", names.join(", ")) };
        let style = match verdict {
            Linearizability::Proved => GOOD,
            Linearizability::Unproved => DOUBTFUL,
            Linearizability::Refuted => BAD,
        };
        text += &format!("  {}{names}\n", colours.paint(style, verdict.phrase()));
    } else if let Some(scope) = findings.analysis.scope() {
        text += &format!("  concurrent: {scope}\n");
    }
    if footprints && !findings.updates.is_empty() {
        text += &list(findings, colours);
    }
    text
}

pub fn total(tally: &Tally, colours: Colours) -> String {
    let mut text = summary(&counted(tally.files, "file"), tally, colours);
    if passes_unverified(tally) {
        let verdict = format!("{} not verified as a whole", counted(tally.unverified_files, "file"));
        text += &format!("  {}\n", colours.paint(DOUBTFUL, verdict));
    }
    if tally.files_with_operations > 0 {
        let all = counted(tally.files_with_operations, "file");
        text += &format!("  linearizable: {} of {all} with operations\n", tally.linearizable_files);
    }
    if tally.concurrent_files > 0 {
        text +=
            &format!("  linearizability is not checked in {}\n", counted(tally.concurrent_files, "concurrent file"));
    }
    text
}

/// Whether something is left open although nothing has failed, which a reader could take for success.
fn passes_unverified(tally: &Tally) -> bool {
    !tally.is_failure() && !tally.is_verified()
}

/// `a.flow: 2 proved, 1 failed; 3 of 4 updates have a footprint; 1 error`
fn summary(subject: &str, tally: &Tally, colours: Colours) -> String {
    // Green is for a verdict that leaves nothing open.
    let clean = tally.is_verified();
    let proved = format!("{} proved", tally.proved);
    let mut verdicts = vec![match tally.items() {
        0 if clean => "nothing to check".to_owned(),
        _ if clean => colours.paint(GOOD, proved),
        _ => proved,
    }];
    let others = [
        (tally.failed, "failed", BAD),
        (tally.undecided, "undecided", DOUBTFUL),
        (tally.unchecked, "unchecked", DOUBTFUL),
        (tally.vacuous, "vacuous", DOUBTFUL),
    ];
    let others = others.into_iter().filter(|(count, ..)| *count > 0);
    verdicts.extend(others.map(|(count, word, style)| colours.paint(style, format_args!("{count} {word}"))));

    let faults = [(tally.errors, "error", BAD), (tally.warnings, "warning", DOUBTFUL)];
    let faults = faults.into_iter().filter(|(count, ..)| *count > 0);
    let faults: Vec<String> = faults.map(|(count, noun, style)| colours.paint(style, counted(count, noun))).collect();

    let updates = match tally.updates {
        0 => String::new(),
        all => format!("footprints for {} of {}", tally.footprints, counted(all, "update")),
    };
    let mut parts = vec![verdicts.join(", "), updates, faults.join(", ")];
    parts.retain(|part| !part.is_empty());
    format!("{}: {}\n", colours.paint(STRONG, subject), parts.join("; "))
}

/// A row for each update: its line, its text, its footprint and its frame.
fn list(findings: &Findings<'_>, colours: Colours) -> String {
    let row = |update: &Update| {
        let line = findings.positions.at(update.span.start).line.to_string();
        [line, title(findings, update), update.footprint.as_deref().map(|nodes| set(nodes, false)).unwrap_or_default()]
    };
    let rows: Vec<[String; 3]> = findings.updates.iter().map(|update| row(update)).collect();
    let [lines, titles, sets] = [0, 1, 2]
        .map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(LONGEST_STATEMENT));
    let mut text = String::new();
    for (update, [line, title, footprint]) in findings.updates.iter().zip(rows) {
        let finding = match update.status {
            Finding::Found => {
                let footprint = colours.paint(STRONG, format_args!("{footprint:sets$}"));
                format!("footprint {footprint}  frame {}", set(&update.frame, update.frames_rest))
            }
            Finding::Undecided => colours.paint(DOUBTFUL, "undecided"),
            Finding::None => colours.paint(BAD, "no footprint"),
        };
        text += &format!("  {line:>lines$}  {title:titles$}  {finding}\n");
    }
    text + "\n"
}

/// The statement on one line, or the graph's name.
fn title(findings: &Findings<'_>, update: &Update) -> String {
    let items = &findings.analysis.items;
    let item = items[..items.partition_point(|item| item.span.start <= update.span.start)].last();
    let text = match item {
        Some(item) if matches!(item.subject, Subject::Graph(_)) && item.name != "@graph" => {
            &format!("@graph {}", item.name)
        }
        _ => update.span.text(findings.positions.text),
    };
    let words: Vec<&str> = text.split_whitespace().take(LONGEST_STATEMENT).collect();
    let mut title = printable(&words.join(" ")).into_owned();
    if title.chars().count() > LONGEST_STATEMENT {
        title = title.chars().take(LONGEST_STATEMENT - 1).chain(['…']).collect();
    }
    title
}

/// `{a, b}`, with `..` for all the nodes that are not named.
fn set(nodes: &[String], rest: bool) -> String {
    let names: Vec<&str> = nodes.iter().map(String::as_str).chain(rest.then_some("..")).collect();
    format!("{{{}}}", names.join(", "))
}
