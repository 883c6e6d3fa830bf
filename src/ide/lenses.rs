//! Code lenses: the status of each function, graph and composition.

use super::{Analysis, Item, Linearizability, Status, Subject};
use crate::diagnostic::{Diagnostic, Span, counted};
use crate::proof::Finding;

pub struct Lens {
    /// The item's first token.
    pub span: Span,
    pub title: String,
    /// What a click should show: the item's first error, else its first update, else its name.
    pub target: u32,
}

pub fn lenses(analysis: &Analysis) -> Vec<Lens> {
    let mut errors = analysis.diagnostics();
    errors.retain(|diagnostic| diagnostic.is_error());
    let linearizability = analysis.linearizability();
    analysis.items.iter().map(|item| lens(analysis, item, &errors, linearizability)).collect()
}

fn lens(
    analysis: &Analysis,
    item: &Item,
    all_errors: &[&Diagnostic],
    linearizability: Option<Linearizability>,
) -> Lens {
    let tree = &analysis.document.tree;
    let from = |offset: u32| all_errors.partition_point(|error| error.span.start < offset);
    // The outcome also holds the errors in the `inline` functions that the item calls.
    let found = item.outcome.iter().flat_map(|outcome| &outcome.diagnostics).filter(|it| it.is_error());
    let own = all_errors[from(item.span.start)..from(item.span.end)].iter().copied();
    let errors = distinct(own.chain(found).map(|error| error.span));
    let updates = || item.outcome.iter().flat_map(|outcome| &outcome.updates);
    let footprints = distinct(updates().filter(|update| update.status == Finding::Found).map(|update| update.span));

    let status = item.status();
    let is_operation = analysis.is_operation(item);
    let is_refuted = analysis.linearizability_of(item, linearizability) == Some(Linearizability::Refuted);
    let mut parts = vec![match (status, linearizability) {
        (Status::Proved, Some(Linearizability::Proved)) if is_operation => "✓ linearizable".to_owned(),
        _ if is_refuted => "✗ not linearizable".to_owned(),
        (Status::Proved, _) if is_operation => "◐ safe only".to_owned(),
        _ => format!("{} {}", mark(status), status.name()),
    }];
    match (status, item.subject) {
        (Status::Failed, _) if !errors.is_empty() => parts.push(counted(errors.len(), "error")),
        (Status::Proved, Subject::Function(_)) => {
            parts.extend((!footprints.is_empty()).then(|| counted(footprints.len(), "footprint")));
            let caveat = match linearizability {
                None => analysis.document.program.declarations.is_concurrent().then_some("linearizability not checked"),
                Some(Linearizability::Proved) => None,
                Some(_) if is_refuted => None,
                Some(_) if !item.has_done_its_part() => Some("linearizability not proved"),
                Some(_) => is_operation.then_some("linearizability waits for the rest of the file"),
            };
            parts.extend(caveat.map(str::to_owned));
        }
        _ => {}
    }
    let target = errors.iter().chain(&footprints).next().unwrap_or(&item.head).start;
    Lens { span: tree.tokens[tree.items[item.place].tokens.start].span, title: parts.join(" · "), target }
}

fn distinct(spans: impl Iterator<Item = Span>) -> Vec<Span> {
    let mut spans: Vec<Span> = spans.collect();
    spans.sort_unstable();
    spans.dedup();
    spans
}

fn mark(status: Status) -> char {
    match status {
        Status::Checking => '…',
        Status::Proved => '✓',
        Status::Failed => '✗',
        Status::Undecided => '?',
        Status::Unchecked => '–',
        Status::Vacuous => '∅',
    }
}
