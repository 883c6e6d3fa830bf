//! Says which reading of `a && b ==> c` is meant: `a && (b ==> c)`, which it has now, or `(a && b) ==> c`.

use super::edit::insert;
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{Binary, Expr, ExprKind, GraphPart, ItemKind, NodePart, Operator};

/// A longer title is cut short by editors.
const TITLE: usize = 60;

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    if diagnostic.code != Code::Precedence {
        return Vec::new();
    }
    let Some((conjunction, implication)) = find(context, diagnostic.span) else { return Vec::new() };
    let (left, premise, conclusion) =
        (premises(context, &conjunction.left), implication.left.span, implication.right.span);
    let [a, b, c] = [left, premise, conclusion].map(|span| context.document.one_line(span));
    let [a, b, c] = if a.len() + b.len() + c.len() > TITLE { ["a", "b", "c"] } else { [&*a, &*b, &*c] };
    let readings = [
        (format!("Keep the meaning: {a} && ({b} ==> {c})"), premise.to(conclusion)),
        (format!("Change the meaning: ({a} && {b}) ==> {c}"), left.to(premise)),
    ];
    let actions =
        readings.map(|(title, span)| Action::new(title, vec![insert(span.start, "("), insert(span.end, ")")]));
    actions.into_iter().filter(|action| context.is_harmless(&action.edits, Depth::Names)).collect()
}

/// The operands of the chain `left` that a reader takes for premises: those on its last line, after any `==>`.
fn premises(context: &Context, mut left: &Expr) -> Span {
    let lines = &context.document.lines;
    let mut span = binary(left, Operator::And).map_or(left.span, |it| it.right.span);
    while let Some(conjunction) = binary(left, Operator::And) {
        left = &conjunction.left;
        let operand = binary(left, Operator::And).map_or(left, |it| &it.right);
        if lines.line(operand.span.start) != lines.line(span.end) || binary(operand, Operator::Implies).is_some() {
            break;
        }
        span = operand.span.to(span);
    }
    span
}

/// The `&&` whose right operand is the `==>` at `arrow`, and that `==>`.
fn find<'a>(context: &Context<'a>, arrow: Span) -> Option<(&'a Binary, &'a Binary)> {
    let mut found = None;
    for root in expressions(&context.document.tree.item_at(arrow.start)?.1.kind) {
        root.walk(&mut |part| {
            let pair = binary(part, Operator::And).and_then(|it| Some((it, binary(&it.right, Operator::Implies)?)));
            found = pair.filter(|(_, implication)| implication.at == arrow).or(found);
        });
    }
    found
}

fn binary(expr: &Expr, operator: Operator) -> Option<&Binary> {
    match &expr.kind {
        ExprKind::Binary(it) if it.operator == operator => Some(it),
        _ => None,
    }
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
                    GraphPart::Title(_) | GraphPart::Error => {}
                }
            }
        }
        _ => {}
    }
    all
}
