//! Says which reading of `a && b ==> c` or `a ==> b && c` is meant: the one that it has now, or the one in which
//! `==>` binds less tightly.

use super::edit::insert;
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{Binary, Expr, GraphPart, ItemKind, NodePart, Operator};

/// A longer title is cut short by editors.
const TITLE: usize = 60;

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    if diagnostic.code != Code::Precedence {
        return Vec::new();
    }
    let Some((before, implication, after)) = find(context, diagnostic.span) else { return Vec::new() };
    let (premise, conclusion) = (implication.left.span, implication.right.span);
    let [earlier, later] =
        [neighbours(context, premise, before.into_iter().rev()), neighbours(context, conclusion, after.into_iter())];
    let parts = [earlier, Some(premise), Some(conclusion), later].map(|it| it.map(|it| context.document.one_line(it)));
    let is_long = parts.iter().flatten().map(String::len).sum::<usize>() > TITLE;
    let mut letters = ["a", "b", "c", "d"].into_iter();
    let [a, b, c, d] =
        parts.map(|part| part.and_then(|text| if is_long { letters.next().map(Into::into) } else { Some(text) }));
    let (b, c) = (b.unwrap_or_default(), c.unwrap_or_default());

    let kept = [a.clone(), Some(format!("({b} ==> {c})")), d.clone()].into_iter().flatten().collect::<Vec<_>>();
    let wider = [a.map(|a| format!("({a} && {b})")).unwrap_or(b), d.map(|d| format!("({c} && {d})")).unwrap_or(c)];
    let groups = [earlier.map(|span| span.to(premise)), later.map(|span| conclusion.to(span))];
    let readings = [
        (format!("Keep the meaning: {}", kept.join(" && ")), vec![premise.to(conclusion)]),
        (format!("Change the meaning: {}", wider.join(" ==> ")), groups.into_iter().flatten().collect()),
    ];
    let actions = readings.into_iter().filter(|(_, groups)| !groups.is_empty()).map(|(title, groups)| {
        Action::new(title, groups.iter().flat_map(|span| [insert(span.start, "("), insert(span.end, ")")]).collect())
    });
    actions.filter(|action| context.is_harmless(&action.edits, Depth::Names)).collect()
}

/// The `operands`, nearest first, that a reader takes to go with `side`: those on its line, up to another `==>`.
fn neighbours<'a>(context: &Context, side: Span, operands: impl Iterator<Item = &'a Expr>) -> Option<Span> {
    let line = |offset| context.document.lines.line(offset);
    let shares_line = |span: Span| line(span.end) == line(side.start) || line(span.start) == line(side.end);
    let near = operands.take_while(|it| shares_line(it.span) && it.binary(Operator::Implies).is_none());
    near.map(|it| it.span).reduce(|a, b| a.min(b).to(a.max(b)))
}

/// The `==>` at `arrow`, between the operands that come before and after it in a chain of `&&`s.
fn find<'a>(context: &Context<'a>, arrow: Span) -> Option<(Vec<&'a Expr>, &'a Binary, Vec<&'a Expr>)> {
    let mut found = None;
    for root in expressions(&context.document.tree.item_at(arrow.start)?.1.kind) {
        // The whole chain is visited before its beginnings.
        root.walk(&mut |part| {
            if found.is_none() && part.span.covers(arrow) {
                let operands = conjuncts(part);
                found = operands.iter().enumerate().find_map(|(index, operand)| {
                    let implication = operand.binary(Operator::Implies).filter(|it| it.at == arrow)?;
                    Some((operands[..index].to_vec(), implication, operands[index + 1..].to_vec()))
                });
            }
        });
    }
    found
}

fn conjuncts(mut chain: &Expr) -> Vec<&Expr> {
    let mut operands = Vec::new();
    while let Some(conjunction) = chain.binary(Operator::And) {
        operands.push(&conjunction.right);
        chain = &conjunction.left;
    }
    operands.push(chain);
    operands.reverse();
    operands
}

fn expressions(item: &ItemKind) -> Vec<&Expr> {
    let mut all = Vec::new();
    match item {
        ItemKind::Def(def) => all.push(&def.body),
        ItemKind::Function(function) => {
            all.extend(function.clauses.iter().map(|clause| &clause.assertion));
            function.body.walk(&mut |statement| all.extend(statement.kind.expressions()));
        }
        ItemKind::Graph(graph) => {
            for part in &graph.parts {
                match part {
                    GraphPart::Constraint(it) | GraphPart::Assert(it) => all.push(it),
                    GraphPart::Node(node) => all.extend(
                        node.parts
                            .iter()
                            .flat_map(|part| match part {
                                NodePart::Field(it) => [Some(&it.before), it.after.as_ref()],
                                NodePart::Inflow(it) => [Some(&it.value), None],
                                _ => [None, None],
                            })
                            .flatten(),
                    ),
                    GraphPart::Title(_) | GraphPart::Directive | GraphPart::Error => {}
                }
            }
        }
        _ => {}
    }
    all
}
