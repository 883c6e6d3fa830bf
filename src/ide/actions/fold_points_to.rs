//! Turns a points-to predicate into `Obj` and equations. A name that it binds is replaced by what it stood for.
//!
//! `x |-> (M, 6, _) * 7 in M` becomes `Obj(x) * x->key == 6 * 7 in x->_flow`.

use super::clauses::{self, Site};
use super::edit::Edit;
use super::trial::Depth;
use super::{Action, Context, expand_obj};
use crate::diagnostic::Span;
use crate::syntax::ast::{Expr, ExprKind, Operator};

pub fn offer(context: &Context) -> Option<Action> {
    let (document, assertions, mut found) = (context.document, context.assertions(), None);
    for assertion in &assertions {
        assertion.walk(&mut |part| match &part.kind {
            ExprKind::Binary(it) if it.operator == Operator::PointsTo && part.span.touches(context.offset) => {
                found = Some((part.span, it));
            }
            _ => {}
        });
    }
    let (claim, predicate) = found?;
    let name = document.compact(predicate.left.span);
    let ExprKind::Group(values) = &predicate.right.kind else { return None };
    let members = expand_obj::members(context, &predicate.left).filter(|members| members.len() == values.len())?;
    let members: Vec<String> = members.iter().map(|member| format!("{name}->{member}")).collect();
    let mut renamed: Vec<Edit> = Vec::new();
    for (value, member) in values.iter().zip(&members).filter(|(value, _)| binds(context, value)) {
        let uses = document.program.index.uses.iter().filter(|(at, bound)| *bound == value.span && at != bound);
        for &(at, _) in uses {
            renamed.push((at, stand_in(context, &assertions, at, member)?));
        }
    }
    let mut parts = vec![format!("Obj({name})")];
    for (value, member) in values.iter().zip(&members) {
        if context.text(value.span) != "_" && !binds(context, value) {
            parts.push(format!("{member} == {}", operand(context, value, &renamed)));
        }
    }
    let is_conjunct = assertions.iter().flat_map(|it| clauses::conjuncts(it)).any(|it| it.span == claim);
    let text = if is_conjunct || parts.len() == 1 { parts.join(" * ") } else { format!("({})", parts.join(" * ")) };
    renamed.retain(|(at, _)| !claim.covers(*at));
    renamed.push(document.replace(claim, text));
    let title = format!("Rewrite with Obj({name})");
    context.is_harmless(&renamed, Depth::Annotations).then(|| Action::new(title, renamed))
}

fn binds(context: &Context, value: &Expr) -> bool {
    context.document.program.index.symbol(value.span).is_some()
}

/// What replaces a bound name at `at`. Away from its assertion, only a precondition's values can still be named.
fn stand_in(context: &Context, assertions: &[&Expr], at: Span, member: &str) -> Option<String> {
    if assertions.iter().any(|assertion| assertion.span.covers(at)) {
        return Some(member.to_owned());
    }
    matches!(context.site()?, Site::Requires(_)).then(|| format!("old({member})"))
}

/// The text of `value` as the right side of `==`.
fn operand(context: &Context, value: &Expr, renamed: &[Edit]) -> String {
    let (mut text, mut end) = (String::new(), value.span.start);
    for token in context.document.tokens_in(value.span) {
        let new = renamed.iter().find(|(at, _)| *at == token.span).map(|(_, new)| new.as_str());
        text.extend([if end < token.span.start { " " } else { "" }, new.unwrap_or(context.text(token.span))]);
        end = token.span.end;
    }
    let is_loose = match &value.kind {
        ExprKind::Binary(it) => !matches!(it.operator, Operator::Plus | Operator::Without | Operator::Meet),
        kind => matches!(kind, ExprKind::Conditional(_)),
    };
    if is_loose { format!("({text})") } else { text }
}
