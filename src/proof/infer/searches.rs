//! The candidates for a loop that searches for a key: where the key is or has been, and whether it is in the set.

use super::candidates::compare_with;
use crate::program::{Expr, ExprKind, Operator, Type};
use crate::proof::rules::context::Proof;
use crate::proof::state::symbolic::State;

/// Facts about those `names` that are keys, and the loop leaves alone.
pub fn facts(proof: &Proof<'_>, state: &State, names: &[Expr], changes: &dyn Fn(&Expr) -> bool) -> Vec<Expr> {
    let (Some(flow), mut facts) = (proof.axioms.set.flow, Vec::new()) else { return Vec::new() };
    for key in names.iter().filter(|name| name.ty == Type::Data && !changes(name)) {
        let ExprKind::Variable(id) = key.kind else { continue };
        let has_trail = state.past.trails.iter().any(|trail| Some(trail.key) == proof.variable(state, id));
        let among = |keys| key.clone().test(Operator::Member, Expr::new(key.span, Type::Keys, keys));
        let once = |fact: Expr| Expr::new(key.span, Type::Bool, ExprKind::Once(Box::new(fact)));
        let walkers = || names.iter().filter(|name| name.ty.is_pointer() && matches!(name.kind, ExprKind::Variable(_)));
        let (present, mut answers) = (among(ExprKind::Contents), Vec::new());
        if has_trail {
            facts.extend(walkers().map(|node| once(among(ExprKind::Flow(Box::new(node.clone()), flow)))));
            answers.push([present.clone().negated(), present.clone()].map(once));
        }
        if state.past.contents.is_some() && !proof.others_act() {
            answers.push([present.clone().negated(), present]);
        }
        for [absent, present] in answers {
            let ends =
                walkers().filter(|node| changes(node)).map(|node| compare_with(node, Operator::Equal, ExprKind::Null));
            facts.extend(ends.map(|end| end.test(Operator::Implies, absent.clone())));
            facts.extend([absent, present]);
        }
    }
    facts
}
