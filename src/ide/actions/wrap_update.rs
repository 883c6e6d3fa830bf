//! Joins neighbouring writes into one update, if only the states between them are at fault.
//!
//! `a->next = b; b->prev = a;` becomes `@update { a->next = b; b->prev = a; }`.

use super::edit::{Edit, insert};
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::ide::Document;
use crate::syntax::ast::{Statement, StatementKind};

/// The most statements that are wrapped.
const LONGEST: usize = 8;

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let around = context.statements_at(diagnostic.span.start);
    let is_inside = |test: fn(&StatementKind) -> bool| around.iter().any(|(it, _)| test(&it.kind));
    if !matches!(diagnostic.code, Code::NodeInvariant | Code::FrameFailure | Code::Interference)
        || is_inside(|it| matches!(it, StatementKind::Update(_)))
    {
        return Vec::new();
    }
    let mut choices: Vec<&[Statement]> = Vec::new();
    for (statement, block) in around.iter().rev() {
        let Some(at) = block.statements.iter().position(|it| it.span == statement.span) else { continue };
        for length in 1..=LONGEST {
            let starts = (at.saturating_sub(length - 1)..=at).rev();
            choices
                .extend(starts.filter_map(|start| block.statements.get(start..start + length)).filter(|it| joins(it)));
        }
    }
    // The program changes too, where other threads could act between the statements.
    let fuses_steps = context.document.program.declarations.is_concurrent()
        && !is_inside(|it| matches!(it, StatementKind::Atomic(_)));
    let fix = choices.into_iter().find_map(|statements| {
        let edits = wrap(context.document, statements.first()?.span.to(statements.last()?.span));
        let trial = context.trial(&edits, Depth::Guess)?;
        (trial.is_harmless() && trial.at(diagnostic).is_none()).then_some((statements.len(), edits))
    });
    let action = fix.map(|(count, edits)| {
        let what = if count == 1 { "this statement".to_owned() } else { format!("{count} statements") };
        let caveat = if fuses_steps { ", which is one atomic step" } else { "" };
        Action::new(format!("Wrap {what} in an @update{caveat}"), edits)
    });
    action.into_iter().collect()
}

/// Whether `statements` start and end with a write, and may hold more than one.
fn joins(statements: &[Statement]) -> bool {
    let counts: Vec<usize> = statements.iter().map(writes).collect();
    counts.first() != Some(&0) && counts.last() != Some(&0) && counts.iter().sum::<usize>() > 1
}

/// A call counts as two, since it may be `inline`.
fn writes(statement: &Statement) -> usize {
    match &*statement.kind {
        StatementKind::Assign { target, .. } | StatementKind::Change { target, .. } => {
            usize::from(target.elements().iter().any(|it| it.field_name().is_some()))
        }
        StatementKind::Evaluate(_) => 2,
        StatementKind::Lock(_) | StatementKind::Unlock(_) => 1,
        kind => kind.blocks().iter().flat_map(|block| &block.statements).map(writes).sum(),
    }
}

fn wrap(document: &Document, span: Span) -> Vec<Edit> {
    let (first, last) = (document.lines.line(span.start), document.lines.line(span.end));
    if first == last || !document.starts_line(span.start) {
        return vec![insert(span.start, "@update { "), insert(span.end, " }")];
    }
    let (indent, deeper) = (document.indent(span.start), document.deeper(span.start));
    let lines = (first + 1..=last).map(|line| document.lines.range(line));
    let filled = lines.filter(|line| !document.source[line.clone()].trim().is_empty());
    let mut edits: Vec<Edit> = filled.map(|line| insert(line.start as u32, &deeper[indent.len()..])).collect();
    edits.extend([insert(span.start, format!("@update {{\n{deeper}")), document.line_after(span.end, indent, "}")]);
    edits
}
