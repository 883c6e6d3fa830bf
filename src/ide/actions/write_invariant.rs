//! Writes an inferred loop invariant into the file: `while (c) {` becomes `while (c) @invariant … {`.

use super::clauses::Site;
use super::edit::insert;
use super::trial::Depth;
use super::{Action, Context};
use crate::syntax::ast::StatementKind;

pub fn offer(context: &Context) -> Option<Action> {
    let (statement, _) = context.statements_at(context.offset).pop()?;
    let StatementKind::Loop(it) = &*statement.kind else { return None };
    if !it.invariants.is_empty() || it.body.span.start < context.offset && context.offset < it.body.span.end {
        return None;
    }
    // A loop in an `inline` function has a guess for each call. What is written must hold at all of them.
    let guesses: Vec<_> = context.analysis.guesses().filter(|guess| guess.head == it.head).collect();
    let mut conjuncts = guesses.first()?.conjuncts.clone();
    conjuncts.retain(|conjunct| guesses.iter().all(|guess| guess.conjuncts.contains(conjunct)));
    let mut edits = vec![Site::Invariant(it).add_clause(context.document, &conjuncts)];
    if it.body.statements.first().is_some_and(|only| only.span == it.body.span) {
        edits.extend([insert(it.body.span.start, "{ "), insert(it.body.span.end, " }")]);
    }
    context.is_harmless(&edits, Depth::Annotations).then(|| Action::new("Write the inferred loop invariant", edits))
}
