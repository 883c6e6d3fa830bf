//! Writes down what a function is proved to give back, as one more `@ensures`.

use super::clauses::{self, Site};
use super::trial::Depth;
use super::{Action, Context};
use crate::ide::Status;

pub fn offer(context: &Context) -> Option<Action> {
    let document = context.document;
    let function = context.function_at(context.offset).filter(|it| context.offset <= it.body.span.start)?;
    let item = context.analysis.item_at(context.offset).filter(|item| item.status() == Status::Proved)?;
    let site = Site::Ensures(function);
    let mut known = Vec::new();
    for conjunct in site.conjuncts() {
        known.push(document.compact(conjunct.span));
        known.extend(clauses::owned(document, conjunct).map(|node| format!("Obj({})", document.compact(node.span))));
    }
    let mut conjuncts = context.analysis.postcondition(item)?;
    conjuncts.retain(|conjunct| !known.contains(&conjunct.replace(' ', "")));
    // With no clause, a search structure's function has an implied contract, which a first clause would end.
    if conjuncts.is_empty() || function.clauses.is_empty() && document.program.declarations.search_structure {
        return None;
    }
    let edits = vec![site.add_clause(document, &conjuncts)];
    context.is_harmless(&edits, Depth::Everything).then(|| Action::new("Insert the inferred @ensures", edits))
}
