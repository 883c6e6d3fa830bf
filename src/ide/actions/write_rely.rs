//! Writes the inferred rely into the file, as a `def @rely` for each struct after the `def @contains`.

use super::trial::Depth;
use super::{Action, Context};
use crate::syntax::ast::{DefKind, Item, ItemKind};

pub fn offer(context: &Context) -> Option<Action> {
    let (document, program) = (context.document, &context.document.program);
    let is_contains = |item: &Item| matches!(&item.kind, ItemKind::Def(def) if def.kind == DefKind::Contains);
    let (_, here) = document.tree.item_at(context.offset)?;
    let on_struct = matches!(&here.kind, ItemKind::Struct(it) if context.offset <= it.name.end);
    if !(is_contains(here) || on_struct) || !program.declarations.rely.is_empty() {
        return None;
    }
    let end = document.tree.items.iter().rfind(|item| is_contains(item))?.span.end;
    let relies = context.analysis.theory.as_ref()?.inferred_rely(program);
    let definitions = relies.iter().map(|(id, it)| rely_definition(&program.declarations.structs[*id].name, it));
    let text = definitions.map(|definition| format!("\n{definition}")).reduce(|all, next| all + "\n" + &next)?;
    let edits = vec![document.line_after(end, "", &text)];
    context.is_harmless(&edits, Depth::Everything).then(|| Action::new("Write the inferred rely", edits))
}

/// The definition whose body is `conjuncts`, which speak of a node `x`.
pub fn rely_definition(owner: &str, conjuncts: &[String]) -> String {
    let is_loose = |conjunct: &str| ["==>", "||", "?"].iter().any(|operator| conjunct.contains(operator));
    let parts: Vec<String> =
        conjuncts.iter().map(|it| if is_loose(it) { format!("({it})") } else { it.clone() }).collect();
    let body = if parts.is_empty() { "true".to_owned() } else { parts.join("\n    && ") };
    format!("def @rely({owner}* x) {{\n    {body}\n}}")
}
