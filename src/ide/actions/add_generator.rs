//! Gives a pointer field that carries no flow a generator to start from.
//!
//! It passes everything on, unless that breaks a proof. Then it passes nothing, which is what the field did before.

use super::trial::Depth;
use super::{Action, Context};
use crate::program::{Field, Flow, Type};
use crate::syntax::ast::{DefKind, ItemKind};

pub fn offer(context: &Context) -> Option<Action> {
    let (document, declarations) = (context.document, &context.document.program.declarations);
    let (owner, field) = declarations.structs.iter().enumerate().find_map(|(owner, it)| {
        Some((owner, it.fields.iter().position(|it| it.ty.is_pointer() && it.span.touches(context.offset))?))
    })?;
    let lacks = |flow: usize| declarations.generators_of(owner, flow).all(|(_, it)| it.field != field);
    let flows: Vec<&Flow> = declarations.flows.iter().enumerate().filter(|it| lacks(it.0)).map(|it| it.1).collect();
    if flows.is_empty() || declarations.broken {
        return None;
    }
    let (own, _) = document.tree.item_at(context.offset)?;
    let is_definition = |kind: &ItemKind| matches!(kind, ItemKind::Def(def) if matches!(def.kind, DefKind::Flow | DefKind::Edge | DefKind::Outflow));
    let last = document.tree.items.iter().rposition(|item| is_definition(&item.kind)).filter(|&last| last > own);
    let end = document.tree.items[last.unwrap_or(own)].span.end;
    let (owner, field) = (&declarations.structs[owner].name, &declarations.structs[owner].fields[field]);
    [true, false].into_iter().find_map(|passes| {
        let lines: Vec<String> = flows.iter().map(|flow| definition(owner, field, flow, passes)).collect();
        let gap = if last.is_some() { "" } else { "\n" };
        let edits = vec![document.line_after(end, "", &format!("{gap}{}", lines.join("\n")))];
        let title = format!(
            "Add a generator for {} that passes {}",
            field.declared_name(),
            if passes { "all flow" } else { "no flow" }
        );
        context.is_harmless(&edits, Depth::Everything).then(|| Action::new(title, edits))
    })
}

fn definition(owner: &str, field: &Field, flow: &Flow, passes: bool) -> String {
    let (index, field) = (if field.is_element() { " nat i," } else { "" }, field.declared_name());
    let selectors = flow.name.as_ref().map_or(field.to_owned(), |flow| format!("{field}, {flow}"));
    match flow.ty() {
        Type::Keys => format!("def @outflow[{selectors}]({owner}* n,{index} data_t k) {{ {passes} }}"),
        _ => format!("def @edge[{selectors}]({owner}* n,{index} flow_t m) {{ {} }}", if passes { "m" } else { "ZERO" }),
    }
}
