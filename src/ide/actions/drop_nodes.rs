//! Drops from a precondition the nodes that no statement needs, with the conjuncts that read them.
//!
//! `@requires Obj(x) * Obj(v) * v->key == 3` becomes `@requires Obj(x)`.

use super::clauses::{self, Site};
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Span, enumerate};
use crate::ide::Status;
use crate::syntax::ast::{Expr, ExprKind};

/// Each node that looks unneeded costs one check.
const TRIALS: usize = 12;

pub fn offer(context: &Context) -> Option<Action> {
    let document = context.document;
    let site = context.site().filter(|site| matches!(site, Site::Requires(_)))?;
    let item = context.analysis.item_at(context.offset).filter(|item| item.status() == Status::Proved)?;
    let updates = &item.outcome.as_ref()?.updates;
    let conjuncts = site.conjuncts();
    let nodes = conjuncts.iter().filter_map(|it| Some((it.span, document.compact(clauses::owned(document, it)?.span))));
    let idle = nodes.filter(|(_, node)| !updates.iter().flat_map(|it| &it.footprint).any(|it| it.contains(node)));
    let (mut gone, mut dropped): (Vec<Span>, Vec<String>) = (Vec::new(), Vec::new());
    // A later node may be reached through an earlier one, so it must go first.
    for (claim, node) in idle.rev().take(TRIALS) {
        let readers = conjuncts.iter().filter(|it| reads(context, it, &node)).map(|it| it.span);
        let more: Vec<Span> = gone.iter().copied().chain(readers).chain([claim]).collect();
        if context.is_harmless(&site.remove(document, &more), Depth::Everything) {
            gone = more;
            dropped.insert(0, if node == ".." { "Obj(..)".to_owned() } else { node });
        }
    }
    let title = format!("Drop {} from the precondition", enumerate(&dropped, "and"));
    (!gone.is_empty()).then(|| Action::new(title, site.remove(document, &gone)))
}

/// Whether `conjunct` is a fact that reads a field or the flow of `node`.
fn reads(context: &Context, conjunct: &Expr, node: &str) -> bool {
    let mut found = false;
    conjunct.walk(&mut |part| {
        found |= match &part.kind {
            ExprKind::Field(it) => context.document.compact(it.0.span) == node,
            ExprKind::Element(it) => context.document.compact(it.base.span) == node,
            _ => false,
        };
    });
    found && clauses::owned(context.document, conjunct).is_none()
}
