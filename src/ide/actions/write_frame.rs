//! Writes out what a write, a call or a loop leaves alone, as an `@assert` after it.
//!
//! `l->next = r;` is followed by `@assert /* frame */ Obj(v) * v->key == 3;`.

use super::trial::Depth;
use super::{Action, Context, edit};
use crate::proof::NodeView;
use crate::syntax::ast::{Statement, StatementKind};

pub fn offer(context: &Context) -> Option<Action> {
    let document = context.document;
    let (statement, block) = context.statements_at(context.offset).pop()?;
    let (nodes, rest) = frame(context, statement)?;
    let state = context.analysis.state(statement.span.start).unwrap_or_default();
    let scene = context.scene(statement.span.start)?;
    let (framed, others): (Vec<_>, Vec<_>) = scene.before.iter().partition(|node| nodes.contains(&node.name));
    let reads = |conjunct: &str, node: &&NodeView| node.aliases.iter().any(|name| reads(conjunct, name));
    let owned = framed.iter().map(|node| {
        let mut claims =
            node.aliases.iter().map(|name| format!("{}({name})", if node.fresh { "Fresh" } else { "Obj" }));
        claims.find(|claim| state.contains(claim))
    });
    let owned: Vec<String> = owned.flatten().chain(rest.then(|| "Obj(..)".to_owned())).collect();
    let facts =
        state.iter().filter(|it| !it.contains("_inflow") && !it.starts_with("Obj(") && !it.starts_with("Fresh("));
    let facts =
        facts.filter(|it| framed.iter().any(|node| reads(it, node)) && !others.iter().any(|node| reads(it, node)));
    // Other threads, or an assignment to a variable, may end a fact although the frame keeps its node.
    let mut versions = vec![owned.iter().chain(facts).cloned().collect(), owned];
    versions.dedup();
    versions.into_iter().filter(|conjuncts: &Vec<String>| !conjuncts.is_empty()).find_map(|conjuncts| {
        let text = edit::assertion("@assert /* frame */", &conjuncts, document.indent(statement.span.start)) + ";";
        let edits = document.beside(statement, block, &text, true);
        context.is_harmless(&edits, Depth::Annotations).then(|| Action::new("Write the inferred frame out", edits))
    })
}

/// The named nodes of the statement's frame, and whether it holds `Obj(..)`.
fn frame(context: &Context, statement: &Statement) -> Option<(Vec<String>, bool)> {
    let own = match &*statement.kind {
        StatementKind::Loop(it) if context.offset < it.body.span.start => it.head,
        kind if kind.blocks().is_empty() => statement.span,
        _ => return None,
    };
    let update = context.analysis.update_at(context.offset).filter(|it| it.footprint.is_some());
    update.map(|update| (update.frame, update.frames_rest)).or_else(|| {
        let frames = context.analysis.frames().filter(|frame| own.covers(frame.span));
        frames.max_by_key(|frame| frame.span == own).map(|frame| (frame.kept.clone(), frame.keeps_rest))
    })
}

/// Whether `conjunct` reads a field or the flow of `node`.
fn reads(conjunct: &str, node: &str) -> bool {
    let continues = |c: char| c.is_alphanumeric() || matches!(c, '_' | '>');
    conjunct.match_indices(&format!("{node}->")).any(|(at, _)| !conjunct[..at].ends_with(continues))
}
