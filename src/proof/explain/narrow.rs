//! Narrows a refuted conjunct such as `c ==> (a && b)` to the part that fails, `c ==> b`.

use super::replay::{Context, replay};
use crate::logic::Term;
use crate::program::{Claim, Conjunct, Expr, ExprKind, Invariant, Operator, Rely};
use crate::proof::prover::{Duty, Obligation};
use crate::proof::rules::events::View;
use crate::proof::state::symbolic::State;

/// A narrower conjunct, with a claim that fails only where both it and the whole do.
pub struct Narrowed {
    part: Part,
    claim: Term,
}

enum Part {
    Conjunct(Conjunct),
    Invariant(Invariant),
    Rely(Rely),
}

/// The expression that `duty` claims, if it is one of the user's. `before` is the state before the latest update.
pub fn claimed<'a>(duty: Duty<'a>, before: Option<&'a State>) -> Option<(&'a Expr, Context<'a>)> {
    match duty {
        Duty::Conjunct { conjunct, .. } => Some((conjunct.claim.value()?, Context::Function)),
        Duty::Invariant { conjunct, node: Some(node) } => Some((&conjunct.body, Context::Invariant(node))),
        Duty::Rely { conjunct, node: Some(node) } => Some((&conjunct.body, Context::Rely(node, before?))),
        _ => None,
    }
}

pub fn narrow(view: &mut View<'_>, obligation: Obligation<'_>, before: Option<&State>) -> Option<Narrowed> {
    let (whole, context) = claimed(obligation.duty, before)?;
    let (parts, given) = (Some(parts(whole)).filter(|parts| parts.len() > 1)?, view.given_unspoiled());
    let (body, claim) = parts.into_iter().find_map(|part| {
        let holds = replay(view, context, &part)?;
        let claim = view.terms().or(obligation.claim, holds);
        (view.solver.allows(given, !claim) == Ok(true)).then_some((part, claim))
    })?;
    let part = match obligation.duty {
        Duty::Conjunct { conjunct: conjunct @ Conjunct { claim: Claim::Fact(_), .. }, .. } => {
            let span = if conjunct.span.covers(body.span) { body.span } else { conjunct.span };
            Part::Conjunct(Conjunct { span, claim: Claim::Fact(body), ..conjunct.clone() })
        }
        Duty::Invariant { conjunct, .. } => {
            Part::Invariant(Invariant { body, variables: conjunct.variables.clone(), ..*conjunct })
        }
        Duty::Rely { conjunct, .. } => Part::Rely(Rely { body, ..conjunct.clone() }),
        _ => return None,
    };
    Some(Narrowed { part, claim })
}

impl Narrowed {
    /// `whole` with the part in the place of its conjunct.
    pub fn of<'o>(&'o self, whole: Obligation<'o>) -> Obligation<'o> {
        let mut duty = whole.duty;
        match (&mut duty, &self.part) {
            (Duty::Conjunct { conjunct, .. }, Part::Conjunct(part)) => *conjunct = part,
            (Duty::Invariant { conjunct, .. }, Part::Invariant(part)) => *conjunct = part,
            (Duty::Rely { conjunct, .. }, Part::Rely(part)) => *conjunct = part,
            _ => {}
        }
        duty.of(self.claim)
    }
}

/// Expressions whose conjunction is `expr`. Each keeps its conditions, and has the span of what it claims under them.
fn parts(expr: &Expr) -> Vec<Expr> {
    let under = |condition: &Expr, operator: Operator, claim: &Expr| -> Vec<Expr> {
        let guarded = |part: Expr| Expr { span: part.span, ..condition.clone().test(operator, part) };
        parts(claim).into_iter().map(guarded).collect()
    };
    match &expr.kind {
        ExprKind::Binary(Operator::And, sides) => sides.iter().flat_map(parts).collect(),
        ExprKind::Binary(operator @ (Operator::Implies | Operator::Or), sides) => {
            Some(under(&sides[0], *operator, &sides[1])).filter(|it| it.len() > 1).unwrap_or(vec![expr.clone()])
        }
        ExprKind::Conditional(cases) => {
            let otherwise = under(&cases[0].clone().opposite(), Operator::Implies, &cases[2]);
            [under(&cases[0], Operator::Implies, &cases[1]), otherwise].concat()
        }
        _ => vec![expr.clone()],
    }
}
