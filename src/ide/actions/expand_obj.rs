//! Turns `Obj(x)` into points-to form, and moves the equations for its fields in.
//!
//! `Obj(x) * x->next == y` becomes `x |-> (_, _, y)`.

use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::Span;
use crate::program::Type;
use crate::syntax::ast::{Expr, ExprKind, Operator};

pub fn offer(context: &Context) -> Option<Action> {
    let (document, mut found) = (context.document, None);
    for assertion in context.assertions() {
        assertion.walk(&mut |part| match &part.kind {
            ExprKind::Call(call) if part.span.touches(context.offset) && context.text(call.name) == "Obj" => {
                found = call.arguments.first().map(|node| (part.span, node));
            }
            _ => {}
        });
    }
    let (claim, node) =
        found.filter(|(_, node)| matches!(node.kind, ExprKind::Name | ExprKind::Field(_) | ExprKind::Element(_)))?;
    let name = document.compact(node.span);
    let members = members(context, node)?;
    // Only beside an unconditional claim does an equation hold exactly when the claim does.
    let site = context.site().filter(|site| site.conjuncts().iter().any(|it| it.span == claim));
    let beside = site.map(|site| site.conjuncts()).unwrap_or_default();
    let equations: Vec<_> = members.iter().map(|it| equation(context, &beside, &format!("{name}->{it}"))).collect();
    let mut versions = vec![equations, vec![None; members.len()]];
    versions.dedup();
    versions.into_iter().find_map(|equations| {
        let values: Vec<String> =
            equations.iter().map(|it| it.map_or("_".into(), |it| document.one_line(it.1))).collect();
        let gone: Vec<Span> = equations.iter().flatten().map(|it| it.0).collect();
        let mut edits = site.map(|site| site.remove(document, &gone)).unwrap_or_default();
        edits.push(document.replace(claim, format!("{name} |-> ({})", values.join(", "))));
        let title = format!("Expand Obj({name}) to points-to form");
        context.is_harmless(&edits, Depth::Annotations).then(|| Action::new(title, edits))
    })
}

/// What the places of a points-to predicate for `node` stand for: its flows, and then its fields.
pub fn members(context: &Context, node: &Expr) -> Option<Vec<String>> {
    let program = &context.document.program;
    let Type::Pointer(owner) = type_of(context, node)? else { return None };
    let flows = program.declarations.flows.iter().map(|flow| format!("_flow{}", flow.selector()));
    Some(flows.chain(program.declarations.structs[owner].fields.iter().map(|field| field.name.clone())).collect())
}

fn type_of(context: &Context, node: &Expr) -> Option<Type> {
    let program = &context.document.program;
    let indexed = program.index.at(node.span.end.checked_sub(1)?).and_then(|(_, symbol)| symbol.ty);
    indexed.or_else(|| {
        let (place, _) = context.document.tree.item_at(node.span.start)?;
        let variables = &program.functions.iter().find(|function| function.item == place)?.variables;
        variables.iter().find(|variable| variable.name == context.text(node.span)).map(|variable| variable.ty)
    })
}

/// A conjunct `member == value`, and its value.
fn equation(context: &Context, conjuncts: &[&Expr], member: &str) -> Option<(Span, Span)> {
    conjuncts.iter().find_map(|conjunct| match &conjunct.kind {
        ExprKind::Binary(it) if it.operator == Operator::Equal && context.document.compact(it.left.span) == member => {
            Some((conjunct.span, it.right.span))
        }
        _ => None,
    })
}
