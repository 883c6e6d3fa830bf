//! Inlay hints: the footprint and frame of each update, and the frame of each call and loop.

use super::Analysis;
use crate::diagnostic::Span;
use crate::proof::{Finding, Frame, Update};

/// A longer set is cut short in a label, and whole in the tooltip.
const NAMES_IN_LABEL: usize = 6;

pub struct Hint {
    pub offset: u32,
    pub label: String,
    pub tooltip: String,
}

/// The hints that stand within `span`, in source order.
pub fn hints(analysis: &Analysis, span: Span) -> Vec<Hint> {
    let updates = analysis.updates();
    // An editor cuts a line's hints short at their end, so the effect comes first.
    let effects = analysis.instants().into_iter().filter(|it| it.is_write).map(|it| Hint {
        offset: it.span.end,
        label: it.text.replace('`', ""),
        tooltip: "the operation takes effect with this write".to_owned(),
    });
    let mut hints: Vec<Hint> = effects.chain(updates.iter().map(|update| of_update(analysis, update))).collect();
    let mut frames: Vec<&Frame> = analysis.frames().collect();
    frames.sort_by_key(|frame| frame.span);
    // The expansions of an `inline` function may frame different nodes, and then no one hint is true.
    let agree = |all: &&[&Frame]| all.iter().all(|it| (&it.kept, it.keeps_rest) == (&all[0].kept, all[0].keeps_rest));
    hints.extend(frames.chunk_by(|a, b| a.span == b.span).filter(agree).filter_map(|all| of_frame(all[0])));
    hints.retain(|hint| span.touches(hint.offset));
    hints.sort_by_key(|hint| hint.offset);
    hints
}

fn of_update(analysis: &Analysis, update: &Update) -> Hint {
    // A graph's update is its keyword, and the hint reads better after its name.
    let graph = analysis.item_at(update.span.start).filter(|item| item.span.start == update.span.start);
    let offset = graph.map_or(update.span.end, |item| item.head.end.max(update.span.end));
    let describe = |most: usize| match (update.status, &update.footprint) {
        (Finding::Found, Some(footprint)) if update.unbounded.is_some() => match update.run() {
            Some(first) => format!("unbounded footprint {}, with the run from {first}", set(footprint, false, most)),
            None => format!("unbounded footprint {}, spreading beyond", set(footprint, false, most)),
        },
        (Finding::Found, Some(footprint)) if update.frame.is_empty() && !update.frames_rest => {
            format!("footprint {}", set(footprint, false, most))
        }
        (Finding::Found, Some(footprint)) => {
            format!("footprint {}, frame {}", set(footprint, false, most), set(&update.frame, update.frames_rest, most))
        }
        (Finding::None, _) => "no footprint".to_owned(),
        _ => "footprint undecided".to_owned(),
    };
    let reasons = update.reasons.iter().map(|(node, reason)| format!("{node} {reason}"));
    let lines: Vec<String> = [describe(usize::MAX)]
        .into_iter()
        .chain(reasons)
        .chain(super::view::remarks(update).map(|it| it.replace('`', "")))
        .collect();
    Hint { offset, label: describe(NAMES_IN_LABEL), tooltip: lines.join("\n") }
}

fn of_frame(frame: &Frame) -> Option<Hint> {
    let (given, kept) =
        (set(&frame.given, frame.gives_rest, usize::MAX), set(&frame.kept, frame.keeps_rest, usize::MAX));
    (!frame.kept.is_empty() || frame.keeps_rest).then(|| Hint {
        offset: frame.span.end,
        label: format!("frame {}", set(&frame.kept, frame.keeps_rest, NAMES_IN_LABEL)),
        tooltip: format!("this is given {given}, and {kept} is kept aside"),
    })
}

/// `{a, b, 3 more, ..}`, where `..` is the rest of the shared nodes.
fn set(names: &[String], rest: bool, most: usize) -> String {
    let shown = if names.len() > most { most - 1 } else { names.len() };
    let more = (shown < names.len()).then(|| format!("{} more", names.len() - shown));
    let parts: Vec<String> = names[..shown].iter().cloned().chain(more).chain(rest.then(|| "..".to_owned())).collect();
    format!("{{{}}}", parts.join(", "))
}
