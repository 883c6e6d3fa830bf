//! The laws that the relation of a `@spread` must have, so that it passes from a node's inflow to its outflow, and from
//! each step of the iteration to its limit.

use super::access::{Reading, demand_accesses};
use super::admissible::is_admissible;
use super::context::Proof;
use super::demand::demand;
use super::quantify::schema;
use crate::flow::Convergence;
use crate::logic::{Sort, Term, Terms};
use crate::program::{Expr, Spread, Type};
use crate::proof::prover::{Access, Duty, SpreadCondition};
use crate::proof::state::epoch::Spreading;
use crate::proof::state::evaluate::unknown;
use crate::proof::state::heap::Node;
use crate::proof::state::local::edge_function;
use crate::proof::state::symbolic::State;

/// Evaluates the relation of `spread`, and demands `Obj(..)` and the laws.
pub fn lawful(proof: &mut Proof<'_>, state: &mut State, spread: &Spread) -> Spreading {
    let Spread { span, flow, variable, .. } = *spread;
    let relation = schema(proof, state, &mut Reading::default(), (variable, &spread.relation), Term::TRUE);
    let (declarations, terms) = (proof.declarations, proof.terms());
    let declared = &declarations.flows[flow];
    let [a, b] = [(); 2].map(|()| [(); 2].map(|()| unknown(terms, declared.ty())));
    let related = |terms: &mut Terms, values| relation.of_values(terms, values);
    let (of_a, of_b, sums) =
        (related(terms, a), related(terms, b), [0, 1].map(|it| declared.monoid.sum(terms, a[it], b[it])));
    let (of_both, of_sums) = (terms.and(of_a, of_b), related(terms, sums));
    let mut laws = vec![
        (SpreadCondition::Reflexive(a[0]), related(terms, [a[0]; 2])),
        (SpreadCondition::ClosedUnderSum([a, b, sums]), terms.implies(of_both, of_sums)),
    ];
    for generator in declarations.generators.iter().filter(|generator| generator.flow == flow) {
        let address = terms.fresh_reference();
        let node = Node::any(terms, declarations, (address, generator.owner));
        let function = edge_function(terms, generator, &node);
        let sent = a.map(|value| function.apply(terms, value));
        let of_sent = related(terms, sent);
        laws.push((
            SpreadCondition::ClosedUnderGenerator(generator.owner, generator.field, [a, sent]),
            terms.implies(of_a, of_sent),
        ));
    }
    // Only growing numbers have chains that never end. If both sides grow for ever, the limits are equal.
    let grows = matches!(declared.monoid.convergence(), Convergence::Growing { .. });
    let counts_it = |part: &Expr| part.ty == Type::Multiset && part.mentions(variable);
    if spread.relation.find(&counts_it).is_some() {
        let is_closed = declared.ty() == Type::Multiset && is_admissible(&spread.relation, variable);
        laws.push((SpreadCondition::ClosedUnderLimits, Term::truth(is_closed || !grows)));
    } else if grows {
        for side in 0..2 {
            let mut limit = a;
            limit[side] = Term::MAX;
            let (is_late, of_limit) = (outgrows(terms, of_a, a[side]), related(terms, limit));
            let premise = terms.and(is_late, of_a);
            laws.push((SpreadCondition::ClosedUnderLimits, terms.implies(premise, of_limit)));
        }
    }
    let obligations = laws.into_iter().map(|(condition, claim)| Duty::Spread { span, flow, condition }.of(claim));
    let owns_rest = demand_accesses(proof, state, &[Access::whole(span, false, Term::TRUE, state.heap.rest)]);
    if !(owns_rest && demand(proof, state, obligations.collect())) {
        proof.spoil(state, Term::TRUE);
    }
    Spreading { span, flow, relation }
}

/// That `value` is finite, and above each finite number in `claim` that does not depend on it. An endless chain gets there.
fn outgrows(terms: &mut Terms, claim: Term, value: Term) -> Term {
    let mut numbers = Vec::new();
    terms.walk(&[claim], |part, _| {
        let mut depends = false;
        terms.walk(&[part], |inner, _| {
            depends |= inner == value;
            true
        });
        numbers.extend((!depends && terms.sort(part) == Sort::Number).then_some(part));
        true
    });
    numbers.into_iter().fold(terms.less(value, Term::MAX), |all, number| {
        let cases = [terms.less(number, value), terms.at_most(Term::MAX, number)];
        let above = terms.any(cases);
        terms.and(all, above)
    })
}
