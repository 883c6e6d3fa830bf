//! A run as the lines of a message. A call that runs alone and has no part in the fault takes one line.

use super::story::{Line, LineKind, Story};
use crate::diagnostic::counted;
use crate::search::Failure;

/// Characters in the column of the source text.
const WIDEST: usize = 52;
/// Of a thread's steps in a row, so many last ones are always shown.
const RECENT: usize = 6;
const MOST_ROWS: usize = 60;

/// A step's line number, text and effect, or a line of its own.
enum Row {
    Step(String, String, String),
    Plain(String),
}

impl Story {
    pub fn transcript(&self) -> String {
        layout(&rows(self))
    }
}

fn rows(story: &Story) -> Vec<Row> {
    let run = &story.run;
    let threads = counted(run.threads().into(), "thread");
    let mut rows = vec![Row::Plain(match (&run.start, story.start.is_empty()) {
        (None, _) => format!("{threads}, from `__init__`"),
        (Some(_), true) => threads,
        (Some(_), false) => format!("{threads}, from a heap that meets the precondition and the invariants"),
    })];
    rows.extend(story.start.iter().map(|line| Row::Plain(format!("  {line}"))));
    let call_of = |line: &Line| run.steps[line.step].call;
    let stretches: Vec<&[Line]> =
        story.lines[story.prelude()..].chunk_by(|one, next| call_of(one) == call_of(next)).collect();
    let first_breach = stretches.iter().position(|stretch| stretch.iter().any(|it| it.breach.is_some()));
    let last_blamed = stretches.iter().rposition(|stretch| stretch.iter().any(|it| it.is_blamed));
    for (index, stretch) in stretches.iter().enumerate() {
        let (first, last) = (&stretch[0], &stretch[stretch.len() - 1]);
        let call = story.lines.iter().find(|line| line.step == call_of(first)).map_or("", |line| &line.effect);
        let who = if run.threads() > 1 { format!("thread {}: ", first.thread) } else { String::new() };
        let is_whole = first.kind == LineKind::Call && last.kind == LineKind::Return;
        let fails = index + 1 == stretches.len() && run.failure != Failure::History;
        let is_telling = match first_breach {
            Some(breach) => breach == index,
            None if run.failure == Failure::History => stretch.iter().any(|it| it.is_blamed),
            None => last_blamed == Some(index),
        };
        let is_odd = stretch.iter().any(|it| it.is_odd);
        if is_whole && !fails && !is_telling && !is_odd {
            rows.push(Row::Plain(format!("{who}{call} {}", last.effect)));
            continue;
        }
        rows.push(Row::Plain(format!(
            "{who}{call} {}",
            if first.kind == LineKind::Call { "starts" } else { "goes on" }
        )));
        add_steps(story, &stretch[usize::from(first.kind == LineKind::Call)..], &mut rows);
    }
    if rows.len() > MOST_ROWS {
        rows.splice(MOST_ROWS / 4..rows.len() - MOST_ROWS / 4 * 3, [Row::Plain("…".to_owned())]);
    }
    rows.push(Row::Plain(format!("in the end, {}", story.outcome)));
    rows
}

/// Leaves out the earlier steps of a long stretch, unless they write or are at fault.
fn add_steps(story: &Story, lines: &[Line], rows: &mut Vec<Row>) {
    let writes = |line: &Line| {
        let heap = |step: usize| &story.run.steps[step].after.heap;
        line.step > 0 && heap(line.step - 1) != heap(line.step)
    };
    let is_shown = |index: usize| {
        let line = &lines[index];
        lines.len() <= 2 * RECENT || index + RECENT >= lines.len() || line.is_blamed || writes(line) || line.is_odd
    };
    let indices: Vec<usize> = (0..lines.len()).collect();
    for group in indices.chunk_by(|&one, &next| !is_shown(one) && !is_shown(next)) {
        let line = &lines[group[0]];
        rows.push(match line.kind {
            _ if group.len() > 1 => Row::Step(String::new(), format!("… {} steps", group.len()), String::new()),
            LineKind::Return => Row::Step(String::new(), line.effect.clone(), String::new()),
            _ => Row::Step(line.number.to_string(), shortened(&line.text), line.effect.clone()),
        });
        rows.extend(line.breach.iter().map(|breach| Row::Step(String::new(), format!("now {breach}"), String::new())));
    }
}

fn shortened(text: &str) -> String {
    if text.chars().count() <= WIDEST {
        text.to_owned()
    } else {
        text.chars().take(WIDEST - 1).chain(['…']).collect()
    }
}

fn layout(rows: &[Row]) -> String {
    let widths = rows.iter().map(|row| match row {
        Row::Step(number, text, effect) => (number.len(), if effect.is_empty() { 0 } else { text.chars().count() }),
        Row::Plain(_) => (0, 0),
    });
    let (numbers, texts) = widths.fold((0, 0), |most, it| (most.0.max(it.0), most.1.max(it.1)));
    let lines = rows.iter().map(|row| match row {
        Row::Step(number, text, effect) if effect.is_empty() => format!("  {number:>numbers$}  {text}"),
        Row::Step(number, text, effect) => format!("  {number:>numbers$}  {text:texts$}  // {effect}"),
        Row::Plain(text) => text.clone(),
    });
    lines.collect::<Vec<_>>().join("\n")
}
