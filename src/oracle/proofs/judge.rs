//! Holds the checker's verdicts on a file against runs, and shrinks a file on which they disagree.

use super::runs::{Event, Run};
use super::states;
use crate::diagnostic::Span;
use crate::ide::{Analysis, Status, Subject};
use crate::oracle::{Tally, check, crash};
use crate::program::{Function, FunctionId};
use crate::run::Fault;
use fastrand::Rng;

/// Runs each proved function `runs` times. A fault goes to the tally, with the least file that shows it.
pub fn judge(analysis: &Analysis, seed: u64, runs: u64, tally: &mut Tally) {
    let Some(mut message) = disagreement(analysis, seed, runs, tally) else { return };
    let mut lines: Vec<&str> = analysis.document.source.lines().collect();
    for width in [12, 6, 3, 2, 1, 3, 2, 1] {
        for end in (width..=lines.len()).rev() {
            let Some(after) = lines.get(end..) else { continue };
            let fewer = [&lines[..end - width], after].concat();
            if let Some(shorter) = disagreement(&check(&fewer.join("\n")), seed, 3 * runs, &mut Tally::default()) {
                (lines, message) = (fewer, shorter);
            }
        }
    }
    tally.fault(seed, &message, &lines.join("\n"));
}

fn disagreement(analysis: &Analysis, seed: u64, runs: u64, tally: &mut Tally) -> Option<String> {
    let (program, source) = (&analysis.document.program, &analysis.document.source);
    if let Some(message) = crash(analysis) {
        return Some(message);
    }
    for function in with_status(analysis, Status::Vacuous).map(|id| &program.functions[id]) {
        let mut rng = Rng::with_seed(seed);
        if let Some(state) = (0..3).find_map(|_| states::initial(program, function, &mut rng)) {
            return Some(format!("`{}` is called vacuous, but may start from\n{}", function.name, state.heap));
        }
    }
    let operations = trusted(analysis);
    for &function in &operations {
        tally.add("proved functions", 1);
        let mut ran = false;
        // Runs from `__init__` try all operations, so there are more of them.
        for index in 0..if function.is_init() { 2 * runs } else { runs } {
            let mut run = Run::new(program, &operations, seed << 20 | index);
            if let Some(fault) = run.from(function) {
                return Some(report(source, fault, &run));
            }
            ran |= !run.chance.trace.is_empty();
            tally.add("runs", usize::from(!run.chance.trace.is_empty()));
            tally.add("finished calls", run.finished_calls);
            tally.add("writes", run.chance.writes);
            tally.add("interleavings", run.interleavings);
            if !ran && index >= 5 {
                break;
            }
        }
        tally.add("functions run", usize::from(ran));
    }
    None
}

/// The functions that are proved, with all that they call. An inferred rely rests on every function.
pub fn trusted(analysis: &Analysis) -> Vec<&Function> {
    let program = &analysis.document.program;
    let items = &analysis.document.tree.items;
    let in_function = |span: Span| program.functions.iter().any(|function| items[function.item].span.covers(span));
    let faulty = analysis.diagnostics().iter().any(|it| it.is_error() && !in_function(it.span));
    let inferred = program.declarations.search_structure && program.declarations.rely.is_empty();
    if faulty || (inferred && analysis.count(Status::Proved) < analysis.items.len()) {
        return Vec::new();
    }
    let proved: Vec<FunctionId> = with_status(analysis, Status::Proved).collect();
    let rests_on_proved = |&&id: &&FunctionId| {
        let (mut reached, mut next) = (vec![id], 0);
        while let Some(&caller) = reached.get(next) {
            let callees = program.functions[caller].callees();
            reached.extend(callees.into_iter().filter(|callee| !reached.contains(callee)).collect::<Vec<_>>());
            next += 1;
        }
        reached.iter().all(|&id| program.functions[id].inline || proved.contains(&id))
    };
    proved.iter().filter(rests_on_proved).map(|&id| &program.functions[id]).collect()
}

fn with_status(analysis: &Analysis, status: Status) -> impl Iterator<Item = FunctionId> {
    analysis.items.iter().filter(move |item| item.status() == status).filter_map(|item| match item.subject {
        Subject::Function(id) => Some(id),
        _ => None,
    })
}

pub fn line_of(source: &str, span: Span) -> usize {
    source[..span.start as usize].matches('\n').count()
}

fn report(source: &str, Fault { code, span, conjunct, cause }: Fault, run: &Run) -> String {
    let story = run.story.iter().map(|event| match event {
        Event::Start(heap) => format!("from\n{heap}"),
        Event::Call(thread, function, arguments) => {
            let arguments: Vec<String> = arguments.iter().map(ToString::to_string).collect();
            format!("thread {thread} calls {}({})\n", function.name, arguments.join(", "))
        }
        Event::Interference(count, heap) => format!("after {count} statements, other threads make it\n{heap}"),
    });
    let steps = run.chance.trace.iter().map(|&(thread, span)| format!("{thread}:{}", line_of(source, span) + 1));
    format!(
        "proved, but `{}` on line {} fails `{}`: {cause}{}\n{}thread:line {}\nending in\n{}",
        span.text(source),
        line_of(source, span) + 1,
        code.name(),
        conjunct.filter(|&it| it != span).map_or(String::new(), |it| format!(" (`{}`)", it.text(source))),
        story.collect::<String>(),
        steps.collect::<Vec<_>>().join(" "),
        run.machine.heap(),
    )
}
