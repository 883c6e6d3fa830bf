//! A node, named by a variable or by a path such as `x->next`, and the value of a field or flow of one.

use super::page::{code, set};
use super::values::{self, Part};
use super::{Cursor, Hover, Page, builtins};
use crate::diagnostic::{Span, listing};
use crate::ide::cursor::{in_relation, without_selector};
use crate::ide::{Subject, view};
use crate::program::{Role, SymbolKind};
use crate::proof::{Detail, NodeView, Portrait, Scene, Update};
use crate::syntax::ast::{ExprKind, ItemKind, StatementKind};
use crate::syntax::{Token, TokenKind};

pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let (span, base) = path(cursor)?;
    if !names_one_node(cursor, span) {
        return None;
    }
    let (path, base) = (cursor.document.compact(span), base.map(|base| cursor.document.compact(base)));
    let subject = |scene: &Scene| scene.node_at(&path).or_else(|| scene.node_at(base.as_ref()?));
    let (scene, current) = scene(cursor, span, Detail::Portraits(&|scene| subject(scene).into_iter().collect()))?;
    let index = subject(&scene)?;
    let (node, portrait) = (&scene.before[index], scene.portraits[index].as_ref()?);
    if scene.node_at(&path).is_none() {
        return Some(Hover { span, page: with_outdated_names(member(cursor, node, portrait, &path)?, &scene) });
    }
    let has_flows = !cursor.document.program.declarations.generators.is_empty();
    let values = values::page(node, portrait, |part| has_flows || matches!(part, Part::Field(_)));
    let update = cursor.analysis.update_at(cursor.offset()).filter(|_| current && scene.after.is_some());
    let values = update.iter().fold(values, |page, it| role(page, it, node));
    Some(Hover { span, page: introduce(node, portrait, &path).then(with_outdated_names(values, &scene)) })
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
    let (tokens, mut first) = (&cursor.document.tree.tokens, cursor.index);
    while let [before @ .., Token { kind: TokenKind::Arrow, .. }] = &tokens[..first] {
        first = without_selector(before).len().checked_sub(1).filter(|&name| tokens[name].kind == TokenKind::Ident)?;
    }
    let start = tokens[first].span;
    let base = cursor.neighbour(-2).filter(|_| first < cursor.index).map(|last| start.to(last.span));
    Some((start.to(cursor.with_index()), base))
}

/// The nodes in which the path at `span` has its meaning, and whether they are those of the statement at the cursor.
/// Under `old` they are those of the entry, and for a variable that is being assigned those after the statement.
fn scene(cursor: &Cursor, span: Span, detail: Detail<'_>) -> Option<(Scene, bool)> {
    let (_, item) = cursor.document.tree.item_at(span.start)?;
    let ItemKind::Function(function) = &item.kind else {
        let in_graph = matches!(cursor.analysis.item_at(span.start)?.subject, Subject::Graph(_));
        return Some((cursor.analysis.scene(span.start, detail).filter(|_| in_graph)?, true));
    };
    let (mut assignment, mut under_old) = (None, false);
    let mut expressions: Vec<_> = function.clauses.iter().map(|clause| &clause.assertion).collect();
    function.body.walk(&mut |statement| {
        let assigned = match &*statement.kind {
            StatementKind::Assign { target, .. } | StatementKind::Change { target, .. } => {
                target.elements().iter().any(|it| it.span == span && matches!(it.kind, ExprKind::Name))
            }
            StatementKind::Declare(declaration) => declaration.names.iter().any(|it| it.name == span),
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
        Some(statement) => Some((cursor.analysis.scene_after(statement, detail)?, false)),
        None if under_old => Some((cursor.analysis.scene(function.name.start, detail)?, false)),
        None => Some((cursor.analysis.scene(span.start, detail)?, true)),
    }
}

fn introduce(node: &NodeView, portrait: &Portrait, path: &str) -> Page {
    let others: Vec<&String> = node.aliases.iter().filter(|name| *name != path).collect();
    let same = (!others.is_empty()).then(|| format!("The same node as {}.", listing(&others, "and")));
    let twins = (!portrait.twins.is_empty()).then(|| format!("It may be {}.", listing(&portrait.twins, "or")));
    let notes = [
        (!portrait.is_certain).then(|| "It may be `NULL` or not owned; the values are for the other cases.".to_owned()),
        node.fresh.then(|| "Fresh: no shared node points to it.".to_owned()),
        same,
        twins,
    ];
    let notes = notes.into_iter().flatten().reduce(|all, note| format!("{all} {note}"));
    Page::of(format!("{}* {path}", node.type_name.trim_end_matches('*'))).maybe(notes)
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
fn member(cursor: &Cursor, node: &NodeView, portrait: &Portrait, path: &str) -> Option<Page> {
    let name = cursor.text();
    if let "_flow" | "_inflow" = name {
        let page = Page::of(path).text(builtins::describe(name)?.1.replace("`x`", &code(path.rsplit_once("->")?.0)));
        let wanted = |part: Part<'_>| part == Part::Flow || name == "_inflow" && part == Part::Inflow;
        return Some(page.then(values::page(node, portrait, wanted)));
    }
    let program = &cursor.document.program;
    let ty = program.declarations.type_name(program.index.at(cursor.offset())?.1.ty?);
    let wanted = |part: Part<'_>| matches!(part, Part::Field(it) | Part::Outflow(it) if it == name);
    Some(Page::of(format!("{ty} {path}")).then(values::page(node, portrait, wanted)))
}
