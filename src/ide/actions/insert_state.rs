//! Writes the proof state at the cursor down: `y = x->next;` gets an `@assert Obj(x) * …;` before it.

use super::edit::{self, Edit, insert};
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::Span;
use crate::syntax::ast::{Block, StatementKind};

pub fn offer(context: &Context) -> Option<Action> {
    let (document, offset) = (context.document, context.offset);
    let body = Some(&context.function_at(offset)?.body).filter(|body| is_inside(body, offset))?;
    let around = context.statements_at(offset).pop();
    let gap = around.map_or(Some(body), |(it, _)| it.kind.blocks().into_iter().find(|block| is_inside(block, offset)));
    let text = |at: u32, indent: &str| {
        let state = context.analysis.state(at).filter(|state| !state.is_empty())?;
        Some(edit::assertion("@assert", &state, indent) + ";")
    };
    let edits = match (gap, around) {
        (Some(block), _) => between(context, block, &text)?,
        (None, Some((statement, block))) if !matches!(*statement.kind, StatementKind::Assert(..)) => {
            let start = statement.span.start;
            document.beside(statement, block, &text(start, document.indent(start))?, false)
        }
        _ => return None,
    };
    context.is_harmless(&edits, Depth::Annotations).then(|| Action::new("Insert the proof state as an @assert", edits))
}

fn is_inside(block: &Block, offset: u32) -> bool {
    block.span.start < offset && offset < block.span.end
}

/// For a cursor on no statement: on its line if that is blank, and else next to the nearest statement.
fn between(context: &Context, block: &Block, text: &dyn Fn(u32, &str) -> Option<String>) -> Option<Vec<Edit>> {
    let (document, offset) = (context.document, context.offset);
    let next = block.statements.iter().find(|it| it.span.start > offset);
    let neighbour = next.or(block.statements.last());
    let model = neighbour.map(|it| it.span.start).filter(|&start| document.starts_line(start));
    let indent = model.map_or_else(|| document.deeper(block.span.start), |start| document.indent(start).to_owned());
    let text = text(offset, &indent)?;
    let line = document.lines.range(document.lines.line(offset));
    let content = document.source[line.clone()].trim_end_matches(['\n', '\r']);
    let in_comment = document.tree.comments.iter().any(|comment| comment.start < offset && offset < comment.end);
    Some(match neighbour {
        _ if content.trim().is_empty() && !in_comment => {
            vec![(Span::new(line.start, line.start + content.len()), indent + &text)]
        }
        Some(statement) => document.beside(statement, block, &text, next.is_none()),
        None => vec![insert(block.span.start + 1, format!(" {text}"))],
    })
}
