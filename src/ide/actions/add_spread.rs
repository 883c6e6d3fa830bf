//! Lets a change of flow run on beyond any footprint, within the first of the usual relations that can be proved.
//!
//! `last->next = list;` becomes `@spread(old(m) ==> m) last->next = list;`.

use super::edit::insert;
use super::trial::{Depth, Trial};
use super::{Action, Context};
use crate::diagnostic::{Code, Diagnostic};
use crate::flow::Carrier;
use crate::program::{Flow, Role, Type};
use crate::syntax::ast::StatementKind;

/// Ranges are tried between this many keys, the last that were declared.
const KEYS: usize = 4;

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let mut around = context.statements_at(diagnostic.span.start);
    let update = around.iter().position(|(it, _)| matches!(*it.kind, StatementKind::Update(_)));
    around.truncate(update.map_or(around.len(), |index| index + 1));
    let Some((statement, _)) = around.last().filter(|_| diagnostic.code == Code::FrameFailure) else {
        return Vec::new();
    };
    let (document, start) = (context.document, statement.span.start);
    let gap = if document.starts_line(start) { format!("\n{}", document.indent(start)) } else { " ".to_owned() };
    let keys = keys(context, start);
    let mut uncovering = None;
    for spreads in choices(&document.program.declarations.flows, &keys) {
        let edits = vec![insert(start, spreads.join(&gap) + &gap)];
        let Some(trial) = context.trial(&edits, Depth::Guess) else { break };
        if trial.at(diagnostic).is_some() {
            continue;
        }
        let title = format!("Add {}", spreads.join(" "));
        if trial.is_harmless() {
            return vec![Action::new(title, edits)];
        }
        if uncovering.is_none() && fails_only_later(&trial, statement.span.end) {
            uncovering = Some(Action::new(title + ", which uncovers another error", edits));
        }
    }
    uncovering.into_iter().collect()
}

/// Nothing after an update without a footprint is reported, so a right relation may bring more errors to light.
fn fails_only_later(trial: &Trial, end: u32) -> bool {
    let is_later = |it: &&Diagnostic| {
        it.code == Code::Postcondition
            || it.code == Code::LoopInvariant
            || it.is_error() && it.span.start >= super::edit::shift(&trial.edits, end)
    };
    trial.news().iter().all(is_later)
}

/// One flow at a time, the relations that say most first. Then all flows, in the same direction.
fn choices(flows: &[Flow], keys: &[&str]) -> Vec<Vec<String>> {
    let spread = |flow: &Flow, relation: &str| match &flow.name {
        Some(name) => format!("@spread[{name}]({relation})"),
        None => format!("@spread({relation})"),
    };
    let mut choices: Vec<Vec<String>> = Vec::new();
    for flow in flows {
        choices.extend(directions(flow).map(|relation| vec![spread(flow, &relation)]));
    }
    if flows.len() > 1 {
        choices.extend([0, 1].map(|way| flows.iter().map(|flow| spread(flow, &directions(flow)[way])).collect()));
    }
    for flow in flows {
        choices.extend(weaker(flow, keys).iter().map(|relation| vec![spread(flow, relation)]));
    }
    choices
}

/// That the flow grows, and that it shrinks, in the order of its monoid.
fn directions(flow: &Flow) -> [String; 2] {
    let relations = match flow.monoid.carrier() {
        Carrier::Keys | Carrier::Counts => ["old(m) in m", "m in old(m)"],
        Carrier::Members(_) => return [["old(m)", "m"], ["m", "old(m)"]].map(|sides| below(flow, sides)),
        Carrier::Truth => ["old(m) ==> m", "m ==> old(m)"],
        Carrier::Amount if flow.monoid.zero_text() == "INF" => ["m <= old(m)", "old(m) <= m"],
        Carrier::Amount => ["old(m) <= m", "m <= old(m)"],
    };
    relations.map(str::to_owned)
}

/// That `low` is at or below `high` in a `def @monoid`.
fn below(flow: &Flow, [low, high]: [&str; 2]) -> String {
    let Some(table) = flow.monoid.table().filter(|table| table.size() > 1 && !flow.monoid.is_idempotent()) else {
        return format!("{}({low}, {high}) == {high}", flow.monoid.name());
    };
    let case = |member| {
        let above: Vec<String> = table.above(member).map(|it| format!("{high} == {}", table.member(it))).collect();
        format!("({low} != {} || {})", table.member(member), above.join(" || "))
    };
    (1..table.size()).map(case).collect::<Vec<_>>().join(" && ")
}

/// That the flow stays nonzero, and that it changes only within a range between two of the `keys`.
fn weaker(flow: &Flow, keys: &[&str]) -> Vec<String> {
    let zero = flow.monoid.zero_text();
    let nonzero = format!("old(m) != {zero} ==> m != {zero}");
    match flow.monoid.carrier() {
        Carrier::Truth => Vec::new(),
        Carrier::Amount | Carrier::Members(_) => vec![nonzero],
        Carrier::Counts => {
            let but_for = |key| format!("m \\ {{{key}: INF}} == old(m) \\ {{{key}: INF}}");
            [nonzero].into_iter().chain(keys.iter().map(but_for)).collect()
        }
        Carrier::Keys => {
            let pairs = keys.iter().flat_map(|low| keys.iter().map(move |high| (low, high)));
            let (single, wide): (Vec<_>, Vec<_>) = pairs.partition(|(low, high)| low == high);
            let ranges = single.into_iter().chain(wide).flat_map(|(low, high)| {
                let bounds: &[[char; 2]] =
                    if low == high { &[['[', ']']] } else { &[['(', ')'], ['(', ']'], ['[', ')'], ['[', ']']] };
                bounds.iter().map(move |[open, close]| format!("{open}{low}, {high}{close}"))
            });
            [nonzero].into_iter().chain(ranges.map(|range| format!("m \\ {range} == old(m) \\ {range}"))).collect()
        }
    }
}

/// The variables of type `data_t` that are declared before `offset`. A trial refuses those whose scope has ended.
fn keys<'a>(context: &Context<'a>, offset: u32) -> Vec<&'a str> {
    let name = context.function_at(offset).map(|it| it.name);
    let functions = context.document.program.functions.iter().filter(|it| Some(it.span) == name);
    let mut keys: Vec<&str> = (functions.flat_map(|it| &it.variables))
        .filter(|it| it.ty == Type::Data && matches!(it.role, Role::Parameter | Role::Local | Role::Matched))
        .filter(|it| it.span.end <= offset && it.name != "m")
        .map(|it| it.name.as_str())
        .collect();
    keys.split_off(keys.len().saturating_sub(KEYS))
}
