//! A node's portrait as a table, with a line for what is unknown and one for what other threads can do.

use super::page::{Page, code};
use crate::diagnostic::{enumerate, listing};
use crate::proof::{Bound, EdgeView, FlowView, NodeView, Portrait, Stability, Value, Values};

/// Pointers that a note on aliases names.
const MOST_POSSIBLE: usize = 3;

/// What a row is about.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part<'a> {
    Field(&'a str),
    Inflow,
    Flow,
    Outflow(&'a str),
    Resting,
}

struct Row<'a> {
    part: Part<'a>,
    label: String,
    /// `None` if nothing is known.
    cell: Option<String>,
    is_unchanged: bool,
    stability: Option<Stability>,
}

/// The `wanted` parts of the portrait of `node`.
pub fn page(node: &NodeView, portrait: &Portrait, wanted: impl Fn(Part<'_>) -> bool) -> Page {
    let [before, after] = [&portrait.before, portrait.after.as_ref().unwrap_or(&portrait.before)].map(|values| {
        rows(node, values, &portrait.before).into_iter().filter(|row| wanted(row.part)).collect::<Vec<_>>()
    });
    let mut labels: Vec<&String> = before.iter().map(|row| &row.label).collect();
    let mut place = 0;
    for row in &after {
        place = 1 + labels.iter().position(|label| **label == row.label).unwrap_or_else(|| {
            labels.insert(place, &row.label);
            place
        });
    }
    let (mut table, mut unknown) = (Vec::new(), Vec::new());
    for label in labels {
        let [old, new] = [&before, &after].map(|rows| rows.iter().find(|row| row.label == *label));
        let stays = old.is_some() && (portrait.after.is_none() || new.is_some_and(|row| row.is_unchanged));
        let cell = |row: Option<&Row<'_>>, otherwise: &str| {
            row.map_or("nothing".to_owned(), |row| row.cell.clone().unwrap_or(otherwise.to_owned()))
        };
        match portrait.after {
            _ if stays && old.is_some_and(|row| row.cell.is_none()) => unknown.push(label.clone()),
            None => table.push(vec![label.clone(), cell(old, "unknown")]),
            Some(_) if stays => table.push(vec![label.clone(), cell(old, "unknown"), "unchanged".to_owned()]),
            Some(_) => table.push(vec![label.clone(), cell(old, "unknown"), cell(new, "may change")]),
        }
    }
    let mut page = Page::default();
    if !table.is_empty() {
        page = page.table(if portrait.after.is_some() { &["", "before", "after"] } else { &["", "value"] }, table);
    }
    if !unknown.is_empty() {
        page = page
            .labelled(if portrait.after.is_some() { "Unknown, and unchanged" } else { "Unknown" }, unknown.join(", "));
    }
    let mut possible: Vec<&String> = portrait.before.flows.iter().flat_map(|flow| &flow.possible_senders).collect();
    possible.sort();
    possible.dedup();
    page = page.maybe(match possible.len() {
        _ if !wanted(Part::Inflow) => None,
        0 => None,
        1..=MOST_POSSIBLE => Some(format!("{} may point to it too.", listing(&possible, "or"))),
        _ => Some(format!(
            "{} and more may point to it too.",
            possible[..2].iter().map(|it| code(it)).collect::<Vec<_>>().join(", ")
        )),
    });
    let label = if portrait.after.is_some() { "Other threads, afterwards" } else { "Other threads" };
    threads(&after).into_iter().fold(page, |page, text| page.labelled(label, text))
}

/// One flow of a node as the cells for its name, inflow, flow and outflow.
pub fn flow_row(node: &NodeView, flow: &FlowView) -> Vec<String> {
    let edges: Vec<String> = flow.edges.iter().filter_map(|edge| outflow(node, edge)).collect();
    let name = code(&format!("{}{}", node.name, flow.selector));
    vec![name, inflow(flow), cell(&flow.flow).unwrap_or("unknown".to_owned()), edges.join(", ")]
}

/// The rows for `values`, which are those `before` an update or have come from them.
fn rows<'a>(node: &NodeView, values: &'a Values, before: &Values) -> Vec<Row<'a>> {
    let row = |part, label, value: &Value| Row {
        part,
        label,
        cell: cell(value),
        is_unchanged: value.is_unchanged,
        stability: value.stability,
    };
    let mut rows: Vec<Row<'_>> =
        values.fields.iter().map(|(name, it)| row(Part::Field(name), code(name), it)).collect();
    for (flow, earlier) in values.flows.iter().zip(&before.flows) {
        let (selector, mut sent) = (&flow.selector, flow.senders.iter().map(|it| &it.1).chain([&flow.others]));
        let is_unchanged = flow.senders.len() == earlier.senders.len() && sent.all(|it| it.is_unchanged);
        let label = format!("inflow{selector}");
        rows.push(Row { part: Part::Inflow, label, cell: Some(inflow(flow)), is_unchanged, stability: None });
        rows.push(row(Part::Flow, format!("flow{selector}"), &flow.flow));
        rows.extend(flow.resting.iter().map(|keys| row(Part::Resting, format!("keys{selector} that rest here"), keys)));
        rows.extend(flow.edges.iter().map(|edge| {
            let stays = values.fields.iter().any(|(name, pointer)| *name == edge.field && pointer.is_unchanged);
            let label = format!("outflow{selector} over {}", code(&edge.field));
            let (cell, is_unchanged) = (outflow(node, edge), stays && edge.value.is_unchanged);
            Row { part: Part::Outflow(&edge.field), label, cell, is_unchanged, stability: None }
        }));
    }
    rows
}

fn cell(value: &Value) -> Option<String> {
    let bounds = value.bounds.iter().map(|bound| match bound {
        Bound::Relation(sign, other) => code(&format!("{sign} {other}")),
        Bound::Has(key) => format!("{} in it", code(key)),
        Bound::Lacks(key) => format!("{} not in it", code(key)),
    });
    value.exact.iter().map(|exact| code(exact)).chain(bounds).reduce(|all, fact| format!("{all}, {fact}"))
}

/// Who sends the flow. If one sender accounts for all of it, the row for the flow has the value.
fn inflow(flow: &FlowView) -> String {
    let from = |value: Option<String>, sender: &str| {
        value.map_or(format!("from {sender}"), |it| format!("{it} from {sender}"))
    };
    match &flow.senders[..] {
        _ if flow.flow.is_zero => "none".to_owned(),
        [] => "all from other nodes".to_owned(),
        [(only, _)] if flow.others.is_zero => format!("all from {}", code(only)),
        senders => {
            let named = senders
                .iter()
                .map(|(name, value)| from(value.exact.as_deref().map(code).or_else(|| cell(value)), &code(name)));
            let others = match cell(&flow.others) {
                _ if flow.others.is_zero => None,
                None => Some("maybe more from other nodes".to_owned()),
                value => Some(from(value, "other nodes")),
            };
            named.chain(others).collect::<Vec<_>>().join("; ")
        }
    }
}

fn outflow(node: &NodeView, edge: &EdgeView) -> Option<String> {
    let is_named = edge.target != format!("{}->{}", node.name, edge.field);
    match (cell(&edge.value), is_named) {
        (Some(value), true) if edge.value.bounds.is_empty() => Some(format!("{value} to {}", code(&edge.target))),
        (Some(value), true) => Some(format!("{value}; to {}", code(&edge.target))),
        (None, true) => Some(format!("to {}", code(&edge.target))),
        (value, false) => value,
    }
}

/// What other threads can do to the fields and flows of `rows`, if there are any threads.
fn threads(rows: &[Row<'_>]) -> Option<String> {
    rows.iter().find(|row| row.stability.is_some())?;
    let those = |stability: Stability| {
        let rows = rows.iter().filter(|row| row.stability == Some(stability));
        let rows = rows.filter(|row| stability == Stability::Fixed || row.cell.is_some());
        let labels =
            rows.map(|row| if row.part == Part::Flow { format!("the {}", row.label) } else { row.label.clone() });
        Some(labels.collect::<Vec<_>>()).filter(|labels| !labels.is_empty())
    };
    let clauses = [
        those(Stability::Fixed).map(|it| format!("cannot change {}", enumerate(&it, "or"))),
        those(Stability::Bounded).map(|it| format!("keep what is shown of {}", enumerate(&it, "and"))),
        those(Stability::Fleeting).map(|it| format!("may end what is shown of {}", enumerate(&it, "and"))),
    ];
    Some(clauses.into_iter().flatten().reduce(|all, it| format!("{all}; {it}")).unwrap_or("may change it".to_owned()))
}
