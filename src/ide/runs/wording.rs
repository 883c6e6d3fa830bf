//! What a diagnostic says once a run has been looked for. It claims no more than the run shows.

use super::gravity::Gravity;
use super::story::Story;
use crate::diagnostic::{Code, Diagnostic, Span, counted, enumerate};
use crate::ide::Document;
use crate::program::FunctionId;
use crate::search::{Action, Coverage, Failure, Run};
use std::sync::Arc;

/// The diagnostic of a failed proof, with the run that confirms it.
pub fn confirmed(original: &Diagnostic, story: &Story) -> Diagnostic {
    let mut diagnostic = original.clone();
    if story.is_real_bug() {
        diagnostic.notes.retain(|note| !note.text.contains("may be too weak"));
    }
    if diagnostic.code == Code::LinearizabilityWarning {
        diagnostic.code = Code::Linearizability;
    }
    let helps = diagnostic.notes.extract_if(.., |note| note.topic == "help").collect::<Vec<_>>();
    let mut diagnostic = with_run(diagnostic, story);
    diagnostic.notes.extend(helps);
    diagnostic
}

/// A diagnostic for a run that no proof has complained of. It is a fault in flowls if it `contradicts` the proofs.
pub fn finding(document: &Document, run: Run, contradicts: bool) -> (Diagnostic, Story) {
    let (code, span) =
        run.failure.fault().map_or_else(|| (Code::Linearizability, last_return(&run)), |it| (it.code, it.span));
    let conjunct = run.failure.fault().and_then(|fault| fault.conjunct).filter(|it| !it.covers(span));
    let story = Story::new(document, Arc::new(run), span);
    let message = match story.run.failure {
        Failure::History => "the operations are not linearizable",
        _ => &story.outcome,
    };
    let mut diagnostic = Diagnostic::new(code, span, message);
    diagnostic.related.extend(conjunct.map(|span| (span, "this fails".to_owned())));
    if story.run.failure == Failure::History {
        diagnostic = diagnostic.label("no set gives this result here; the cause may be an earlier step");
    }
    if !contradicts {
        return (with_run(diagnostic, &story), story);
    }
    diagnostic.message = format!("fault in flowls: this is proved, but a run fails: {}", diagnostic.message);
    let help = "either the proof or the run is wrong, so do not trust the proof; please report it with the file";
    (diagnostic.note("run", story.transcript()).help(help), story)
}

/// The `return` of the operation that ends the run, or else its name.
fn last_return(run: &Run) -> Span {
    let Some(last) = run.steps.last() else { return Span::default() };
    let before = run.steps.iter().rev().skip(1).find(|step| step.thread == last.thread);
    before.filter(|it| it.function == last.function && matches!(it.action, Action::Statement(_))).unwrap_or(last).span
}

fn with_run(mut diagnostic: Diagnostic, story: &Story) -> Diagnostic {
    if story.is_real_bug() {
        diagnostic.message = format!("real bug: {}", diagnostic.message);
    }
    let remark = match story.gravity {
        _ if !story.is_reached => {
            "this need not be a real bug: no calls after `__init__` were found to lead to that heap\n\
             if none do, strengthen the precondition or the invariants"
        }
        Gravity::Annotation => "this run only breaks an annotation, so the code may be right",
        Gravity::Specification => "the code does not do what the file says of it: one of the two has to change",
        Gravity::Race | Gravity::Crash | Gravity::Linearizability => return diagnostic.note("run", story.transcript()),
    };
    diagnostic.note("run", story.transcript()).note("note", remark)
}

/// The diagnostic of a failed proof for which no run was found. It belongs to the `owners`, and takes a search that has
/// `checked` the annotations. Its statement may lie on the run of the `other` diagnostic.
pub fn unconfirmed(
    document: &Document,
    original: &Diagnostic,
    coverage: &Coverage,
    (owners, checked): (&[FunctionId], bool),
    other: Option<Span>,
) -> Diagnostic {
    let heaps = owners.iter().filter_map(|id| coverage.heaps.get(id)).sum();
    let note = match (other, tried(coverage, heaps, checked)) {
        (Some(other), _) => {
            let line = document.lines.line(other.start) + 1;
            format!("none of its own, but the failing run of line {line} comes by here: mend that first")
        }
        (None, None) => "none was found, but the search has not got far enough to say anything".to_owned(),
        (None, Some(tried)) if original.code == Code::Undecided => format!("none fails here {tried}"),
        (None, Some(tried)) => {
            format!("none fails here {tried}\nthat proves nothing, but the annotations may be too weak")
        }
    };
    original.clone().note("run", note)
}

/// "from `__init__` with …, or from 12 small heaps". `None` if nothing was tried.
pub fn tried(coverage: &Coverage, heaps: usize, checked: bool) -> Option<String> {
    let sweeps = coverage.widest(checked).into_iter().map(|it| {
        let (calls, threads) = (counted(it.calls, "call"), counted(it.threads.into(), "thread"));
        format!("up to {calls} on {threads} with {}", counted(it.keys, "key"))
    });
    let random = coverage.random_runs[1] + if checked { 0 } else { coverage.random_runs[0] };
    let from_init: Vec<String> = sweeps.chain((random > 0).then(|| counted(random as usize, "random run"))).collect();
    let from_init = (!from_init.is_empty()).then(|| format!("from `__init__`, in {}", enumerate(&from_init, "and")));
    let from_heaps = (heaps > 0).then(|| format!("from {}", counted(heaps, "small heap")));
    let parts: Vec<String> = from_init.into_iter().chain(from_heaps).collect();
    (!parts.is_empty()).then(|| parts.join("; or "))
}

/// What a false conjunct belongs to.
pub fn check_name(code: Code) -> &'static str {
    match code {
        Code::Precondition => "the precondition",
        Code::Postcondition => "the postcondition",
        Code::LoopInvariant => "the loop invariant",
        _ => "the assertion",
    }
}
