//! The candidates for a loop that sweeps over an array: bounds of its index, and facts about the elements that it has passed.

use super::candidates::{compare, compare_with, same_name};
use crate::program::{Expr, ExprKind, Loop, Operator, StatementKind, Type};

/// Elements, and tests or assignments of one loop, that get facts of their own.
const MOST_ELEMENTS: usize = 16;
const MOST_FACTS: usize = 6;

/// `names` are in scope, and the loop assigns those that are `changing`. It evaluates `used`.
pub fn facts(repetition: &Loop, names: &[Expr], changing: &dyn Fn(&Expr) -> bool, used: &[&Expr]) -> Vec<Expr> {
    let is_foreign =
        |part: &Expr| matches!(part.kind, ExprKind::Variable(_)) && !names.iter().any(|it| same_name(it, part));
    // Each variable that an index depends on, with the size of the array.
    let mut counters: Vec<(&Expr, usize)> = Vec::new();
    for expr in used {
        expr.walk(&mut |part| {
            let ExprKind::Element(parts) = &part.kind else { return };
            let counter = parts[0].find(&|it| changing(it) && it.ty.is_number()).map(|it| (it, parts.len() - 1));
            let is_new = |new: &(&Expr, usize)| counters.iter().all(|it| !same_name(it.0, new.0) || it.1 != new.1);
            counters.extend(counter.filter(is_new));
        });
    }
    let mut told = said_of_elements(repetition);
    told.retain(|fact| fact.find(&is_foreign).is_none());
    let mut facts = Vec::new();
    for (counter, size) in counters {
        let number = |value: i64| Expr::new(counter.span, Type::Int, ExprKind::Number(value));
        facts.extend([0, -1].map(|low| number(low).test(Operator::AtMost, counter.clone())));
        facts.extend(
            [Operator::Less, Operator::AtMost].map(|it| compare_with(counter, it, ExprKind::Number(size as i64))),
        );
        let sweeps = |part: &Expr| matches!(&part.kind, ExprKind::Element(parts) if parts[0].find(&|it| same_name(it, counter)).is_some());
        let swept = told.iter().filter(|fact| fact.find(&sweeps).is_some()).take(MOST_FACTS);
        for (fact, index) in
            swept.flat_map(|fact| (0..size.min(MOST_ELEMENTS) as i64).map(move |it| (fact, number(it))))
        {
            let instance = replaced(fact.clone(), counter, &index).folded();
            // The loop counts up, or down.
            let passed = [Operator::Less, Operator::Greater].map(|order| compare(&index, order, counter));
            facts.extend(passed.map(|passed| passed.test(Operator::Implies, instance.clone())));
        }
    }
    facts
}

/// What the loop's assignments bring about, and each of its tests either way.
fn said_of_elements(repetition: &Loop) -> Vec<Expr> {
    let (mut facts, mut tests) = (Vec::new(), Vec::new());
    repetition.condition.iter().for_each(|it| it.clone().into_conjuncts(&mut facts));
    repetition.walk(&mut |statement| match &statement.kind {
        StatementKind::Assign { places, values } => {
            facts.extend(places.iter().zip(values).map(|(place, value)| compare(place, Operator::Equal, value)))
        }
        StatementKind::If { condition, .. } => tests.extend([condition.clone().opposite(), condition.clone()]),
        _ => {}
    });
    [facts, tests].concat()
}

fn replaced(mut expr: Expr, name: &Expr, by: &Expr) -> Expr {
    super::walks::replace(&mut expr, &|part| same_name(part, name), by);
    expr
}
