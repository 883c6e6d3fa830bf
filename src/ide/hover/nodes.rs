//! A node, named by a variable or by a path such as `x->next`, and the value of a field or flow of one.

use super::page::{code, set};
use super::{Cursor, Hover, Page, builtins};
use crate::diagnostic::{Span, listing};
use crate::ide::cursor::in_relation;
use crate::ide::{Subject, view};
use crate::program::{Role, SymbolKind};
use crate::proof::{FlowView, NodeView, Scene, Update};
use crate::syntax::TokenKind;
use crate::syntax::ast::{ExprKind, ItemKind, StatementKind};

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let (span, base) = path(cursor)?;
    if !names_one_node(cursor, span) {
        return None;
    }
    let (scene, current) = scene(cursor, span)?;
    if let Some(node) = scene.node_at(&cursor.document.compact(span)) {
        let update = cursor.analysis.update_at(cursor.offset()).filter(|_| current && scene.after.is_some());
        let values = table(Page::default(), &scene, node, |_| true);
        let values = update.iter().fold(values, |page, it| role(page, it, &scene.before[node]));
        let head = introduce(&scene.before[node], &cursor.document.compact(span));
        return Some(Hover { span, page: head.then(with_outdated_names(values, &scene)) });
    }
    let node = scene.node_at(&cursor.document.compact(base?))?;
    Some(Hover { span, page: with_outdated_names(member(cursor, &scene, node, span)?, &scene) })
}

/// Whether the path at `span` starts from a value of the proof, and not from a field's name or a bound variable.
fn names_one_node(cursor: &Cursor, span: Span) -> bool {
    let start = cursor.document.program.index.at(span.start).map(|(_, symbol)| symbol.kind);
    let is_flow =
        span.text(&cursor.document.source) == "m" && in_relation(&cursor.document.tree.tokens[..cursor.index]);
    !is_flow && !matches!(start, Some(SymbolKind::Field | SymbolKind::Variable(Role::Bound)))
}

/// A node keeps its name when the variable moves on. A page that uses such a name says so.
pub fn with_outdated_names(page: Page, scene: &Scene) -> Page {
    let mut names = scene.outdated_names();
    names.retain(|name| page.mentions(name));
    page.maybe(match &names[..] {
        [] => None,
        [name] => Some(format!("Above, `{name}` is the node that had this name; the pointer may have moved on.")),
        _ => Some(format!(
            "Above, {} are the nodes that had these names; the pointers may have moved on.",
            listing(&names, "and")
        )),
    })
}

/// The path that ends at the cursor, and that path without its last field.
fn path(cursor: &Cursor) -> Option<(Span, Option<Span>)> {
    let labels_field = cursor.is_beside(-1, TokenKind::AtField) || cursor.is_beside(-1, TokenKind::Dot);
    if cursor.token.kind != TokenKind::Ident || labels_field || cursor.is_beside(1, TokenKind::OpenParen) {
        return None;
    }
    let mut first = 0;
    while cursor.is_beside(first - 1, TokenKind::Arrow) {
        first -= 2;
        cursor.is_beside(first, TokenKind::Ident).then_some(())?;
    }
    let start = cursor.neighbour(first)?.span;
    let base = cursor.neighbour(-2).filter(|_| first < 0).map(|last| start.to(last.span));
    Some((start.to(cursor.token.span), base))
}

/// The nodes in which the path at `span` has its meaning, and whether they are those of the statement at the cursor.
/// Under `old` they are those of the entry, and for a variable that is being assigned those after the statement.
fn scene(cursor: &Cursor, span: Span) -> Option<(Scene, bool)> {
    let (_, item) = cursor.document.tree.item_at(span.start)?;
    let ItemKind::Function(function) = &item.kind else {
        let in_graph = matches!(cursor.analysis.item_at(span.start)?.subject, Subject::Graph(_));
        return Some((cursor.analysis.scene(span.start).filter(|_| in_graph)?, true));
    };
    let (mut assignment, mut under_old) = (None, false);
    let mut expressions: Vec<_> = function.clauses.iter().map(|clause| &clause.assertion).collect();
    function.body.walk(&mut |statement| {
        let assigned = match &*statement.kind {
            StatementKind::Assign { target, .. } => {
                target.elements().iter().any(|it| it.span == span && matches!(it.kind, ExprKind::Name))
            }
            StatementKind::Declare(declaration) => declaration.names.iter().any(|(name, _)| *name == span),
            _ => false,
        };
        if assigned {
            assignment = Some(statement.span);
        }
        expressions.extend(statement.kind.expressions());
    });
    for expression in expressions.into_iter().filter(|it| it.span.covers(span)) {
        expression.walk(&mut |part| match &part.kind {
            ExprKind::Call(call) if part.span.covers(span) && call.name.text(&cursor.document.source) == "old" => {
                under_old = true;
            }
            _ => {}
        });
    }
    match assignment {
        Some(statement) => Some((cursor.analysis.scene_after(statement)?, false)),
        None if under_old => Some((Scene { after: None, ..cursor.analysis.scene(function.name.start)? }, false)),
        None => Some((cursor.analysis.scene(span.start)?, true)),
    }
}

fn introduce(node: &NodeView, path: &str) -> Page {
    let others: Vec<&String> = node.aliases.iter().filter(|name| *name != path).collect();
    let owner = node.type_name.trim_end_matches('*');
    Page::of(format!("{owner}* {path}"))
        .maybe(node.fresh.then_some("Fresh: no shared node points to it."))
        .maybe((!others.is_empty()).then(|| format!("The same node as {}.", listing(&others, "and"))))
}

/// The rows whose labels pass `wanted`, before and after the update if there is one.
fn table(page: Page, scene: &Scene, index: usize, wanted: impl Fn(&str) -> bool) -> Page {
    let before = rows(&scene.before[index]);
    let after = scene.after.as_ref().and_then(|nodes| nodes.get(index)).map(rows);
    let mut labels: Vec<&String> = Vec::new();
    for (label, _) in before.iter().chain(after.iter().flatten()) {
        if wanted(label) && !labels.contains(&label) {
            labels.push(label);
        }
    }
    let cell = |rows: &[(String, String)], label: &str| {
        rows.iter().find(|row| row.0 == label).map_or("nothing".to_owned(), |row| row.1.clone())
    };
    // In each column, `flow(x)` is the flow of that moment, so equal words need not mean equal values.
    let changed = scene.after.iter().flatten().filter(|node| node.changed);
    let moved: Vec<String> = changed.map(|node| format!("flow({})", node.name)).collect();
    let stays = |text: &str| !moved.iter().any(|flow| text.replace("inflow(", "").contains(flow));
    let rows = labels.into_iter().map(|label| {
        let old = cell(&before, label);
        let new = after.as_ref().map(|after| cell(after, label));
        let new = new.map(|new| if new == old && stays(&new) { "unchanged".to_owned() } else { new });
        [label.clone(), old].into_iter().chain(new).collect()
    });
    page.table(if after.is_some() { &["", "before", "after"] } else { &["", "value"] }, rows.collect())
}

fn rows(node: &NodeView) -> Vec<(String, String)> {
    let mut rows: Vec<_> = node.fields.iter().map(|(name, value)| (code(name), code(value))).collect();
    for flow in &node.flows {
        let selector = selector(flow);
        rows.push((format!("inflow{selector}"), code(&flow.inflow)));
        rows.push((format!("flow{selector}"), code(&flow.flow)));
        rows.extend(flow.edges.iter().map(|edge| {
            let label = format!("outflow{selector} over {}", code(&edge.field));
            (label, format!("{} to {}", code(&edge.value), code(&edge.target)))
        }));
    }
    rows
}

pub fn selector(flow: &FlowView) -> String {
    flow.name.as_ref().map_or(String::new(), |name| format!(".{name}"))
}

/// The part that the node plays in the update.
fn role(page: Page, update: &Update, node: &NodeView) -> Page {
    let Some(footprint) = &update.footprint else {
        let fault = update.fault.as_ref().map(|it| format!(": it changes what `{}` sends to `{}`", it.from, it.to));
        return page.maybe(fault.map(|fault| format!("The update has no footprint{fault}.")));
    };
    if footprint.contains(&node.name) {
        let reason = update.reasons.iter().find(|(name, _)| *name == node.name);
        let reason = reason.map_or(String::new(), |(name, reason)| format!(": `{name}` {reason}"));
        page.text(format!("In the footprint {}{reason}.", set(footprint)))
    } else if update.frame.contains(&node.name) {
        page.text(format!("In the frame {}: the update leaves it as it is.", set(&view::frame(update))))
    } else {
        page
    }
}

/// A field that leads to no node of the scene, or `_flow` or `_inflow`.
fn member(cursor: &Cursor, scene: &Scene, node: usize, span: Span) -> Option<Page> {
    let (name, path) = (cursor.text(), cursor.document.compact(span));
    if let "_flow" | "_inflow" = name {
        let node_name = code(path.rsplit_once("->")?.0);
        let page = Page::of(&path).text(builtins::describe(name)?.1.replace("`x`", &node_name));
        return Some(table(page, scene, node, |label| label.split('.').next() == name.strip_prefix('_')));
    }
    let program = &cursor.document.program;
    let ty = program.declarations.type_name(program.index.at(cursor.offset())?.1.ty?);
    Some(table(Page::of(format!("{ty} {path}")), scene, node, |label| label.ends_with(&code(name))))
}
