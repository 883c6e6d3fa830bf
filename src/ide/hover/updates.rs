//! Footprints and frames: of a write, a `@graph`, a call or a loop. Also the flows of a `@compose`.

use super::page::{ROWS, set};
use super::{Cursor, Hover, Page, nodes, values};
use crate::diagnostic::{Span, counted};
use crate::ide::{Item, Status, view};
use crate::program::{Statement, StatementKind};
use crate::proof::{Detail, Fate, Finding, Frame, Update};
use crate::syntax::TokenKind;

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let item = cursor.analysis.item_at(cursor.offset());
    match (cursor.token.kind, item) {
        (TokenKind::AtCompose, Some(item)) => Some(Hover { span: item.span, page: composition(cursor, item) }),
        (TokenKind::AtGraph, Some(item)) => Some(Hover { span: cursor.token.span, page: graph(cursor, item) }),
        (TokenKind::While | TokenKind::For | TokenKind::Do | TokenKind::Loop, _) => repeat(cursor),
        (TokenKind::AtInvariant, _) => repeat(cursor),
        (TokenKind::Return, _) => result(cursor).or_else(|| write(cursor)),
        _ => write(cursor),
    }
}

/// The field that a statement assigns stands for the write, not for the node that it points to.
pub fn written_field(cursor: &Cursor) -> Option<Hover> {
    let is_written = |statement: &Statement| {
        statement.kind.places().iter().any(|place| place.base().is_some() && place.span.end == cursor.with_index().end)
    };
    statements(cursor).into_iter().any(is_written).then(|| write(cursor))?
}

/// The statements of the function at the cursor that hold the cursor, outer ones first.
fn statements<'a>(cursor: &Cursor<'a>) -> Vec<&'a Statement> {
    let mut found = Vec::new();
    let bodies = cursor.document.program.functions.iter().filter_map(|function| function.body.as_ref());
    for body in bodies.filter(|body| body.span.covers(cursor.token.span)) {
        body.walk(&mut |statement| found.extend(statement.span.covers(cursor.token.span).then_some(statement)));
    }
    found
}

/// At which moment the result of an operation was true.
fn result(cursor: &Cursor) -> Option<Hover> {
    let instants =
        cursor.analysis.instants().into_iter().filter(|it| !it.is_write && it.span.covers(cursor.token.span));
    let (spans, reasons): (Vec<Span>, Vec<String>) = instants.map(|it| (it.span, it.text.clone())).unzip();
    let page = Page::of(cursor.document.one_line(*spans.first()?)).labelled("The result is", "").list(reasons);
    Some(Hover { span: cursor.token.span, page })
}

fn write(cursor: &Cursor) -> Option<Hover> {
    let writes = |it: &&Statement| it.kind.places().iter().any(|place| place.base().is_some());
    let span = statements(cursor).into_iter().rfind(writes)?.span;
    let page = Page::of(cursor.document.one_line(span));
    let page = match cursor.analysis.update_at(cursor.offset()) {
        Some(update) => {
            let page = footprint(page, &update, cursor.analysis.fate(&update));
            let names = cursor.analysis.scene(cursor.offset(), Detail::Portraits(&|_| Vec::new()));
            names.iter().fold(page, nodes::with_outdated_names)
        }
        None => page.text(cursor.excuse().unwrap_or("The proof does not reach this write.")),
    };
    Some(Hover { span, page })
}

pub fn graph(cursor: &Cursor, item: &Item) -> Page {
    match cursor.analysis.update_at(item.head.start) {
        Some(update) => footprint(Page::of(cursor.analysis.title(&update)), &update, None),
        None => verdict(Page::of("@graph"), item),
    }
}

fn footprint(page: Page, update: &Update, fate: Option<Fate>) -> Page {
    let page = match (&update.footprint, update.status) {
        (Some(nodes), _) => page.labelled("Footprint", set(nodes)).labelled("Frame", set(&view::frame(update))),
        (None, Finding::Undecided) => page.labelled("Footprint", "undecided"),
        (None, _) => page.labelled("Footprint", "none"),
    };
    let mut page = page.list(view::reasons(update));
    if let Some(example) = update.fault.as_ref().and_then(|fault| fault.example.as_ref()) {
        page = page.labelled("For example", example);
    }
    let Fate { kept, ended } = fate.unwrap_or_default();
    page = page.facts("Ends", ended).facts("Keeps", kept);
    if update.steps.is_empty() {
        return page;
    }
    let steps = update.steps.iter().map(|step| format!("{}: {}", set(&step.nodes), step.note));
    page.labelled("Search", "").list(steps.collect())
}

fn composition(cursor: &Cursor, item: &Item) -> Page {
    let page = Page::of(format!("@compose {}", item.name));
    let page =
        if item.status() == Status::Proved { page.text("The composition is defined.") } else { verdict(page, item) };
    let first = Detail::Portraits(&|scene| (0..scene.before.len().min(ROWS)).collect());
    let Some(scene) = cursor.analysis.scene(item.head.start, first) else { return page };
    let nodes = scene.before.iter().zip(scene.portraits.iter().flatten());
    let rows = nodes.flat_map(|(node, portrait)| portrait.before.flows.iter().map(|flow| values::flow_row(node, flow)));
    let more = scene.before.len().saturating_sub(ROWS);
    page.table(&["node", "inflow", "flow", "outflow"], rows.collect())
        .maybe((more > 0).then(|| format!("and {}", counted(more, "more node"))))
}

/// The status of an item, with the first reason for it.
pub fn verdict(page: Page, item: &Item) -> Page {
    match item.status() {
        Status::Checking => page.text(super::CHECKING),
        status => {
            let all = item.outcome.iter().flat_map(|outcome| &outcome.diagnostics);
            let first = all.min_by_key(|it| (!it.is_error(), it.span));
            let text = first.map_or(status.name().to_owned(), |it| format!("{}: {}", status.name(), it.message));
            page.labelled("Status", text).maybe(first.and_then(|it| it.label.as_ref()))
        }
    }
}

fn repeat(cursor: &Cursor) -> Option<Hover> {
    let innermost = statements(cursor).into_iter().rev().find_map(|statement| match &statement.kind {
        StatementKind::Loop(it) => Some(it),
        _ => None,
    });
    let head = innermost?.head;
    let mut page = frames(Page::of(cursor.document.one_line(head)), cursor, |span| span == head, "loop");
    let mut guesses: Vec<_> = cursor.analysis.guesses().filter(|it| it.head == head).map(|it| &it.conjuncts).collect();
    guesses.sort();
    guesses.dedup();
    if !guesses.is_empty() {
        page = page.labelled("Inferred invariant", if guesses.len() > 1 { "one for each call" } else { "" });
    }
    for conjuncts in guesses {
        let text = if conjuncts.is_empty() { "true".to_owned() } else { conjuncts.join("\n         * ") };
        page = page.code(format!("@invariant {text}"));
    }
    Some(Hover { span: cursor.token.span, page: page.maybe(cursor.excuse()) })
}

/// What the frame rule kept aside at the innermost call or loop whose span is `wanted`.
pub fn frames(page: Page, cursor: &Cursor, wanted: impl Fn(Span) -> bool, receiver: &str) -> Page {
    let here = || cursor.analysis.frames().filter(|frame| wanted(frame.span));
    let innermost = here().map(|frame| frame.span).max_by_key(|span| span.start);
    let nodes = |named: &[String], rest: bool| {
        set(&named.iter().cloned().chain(rest.then(|| "Obj(..)".to_owned())).collect::<Vec<_>>())
    };
    let sides = |frame: &Frame| (nodes(&frame.given, frame.gives_rest), nodes(&frame.kept, frame.keeps_rest));
    let mut all: Vec<_> = here().filter(|frame| Some(frame.span) == innermost).map(sides).collect();
    all.sort();
    all.dedup();
    let page = page.maybe((all.len() > 1).then_some("These differ between the calls of this `inline` function."));
    all.into_iter().fold(page, |page, (given, kept)| {
        page.labelled(&format!("Given to the {receiver}"), given).labelled("Frame", kept)
    })
}
