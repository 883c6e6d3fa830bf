//! A proof state as a short assertion.

use super::values::Fate;
use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct, Expr, ExprKind, Operator, Role, StatementKind, Type, VariableId};
use crate::proof::explain::describe::Describer;
use crate::proof::explain::names::Binding;
use crate::proof::explain::shorthand::{Use, abbreviate, uses};
use crate::proof::infer::candidates::{Vocabulary, compare, compare_with, fields, flows, same_name};
use crate::proof::infer::essence::essence;
use crate::proof::infer::guesses::{names_in_scope, stated_facts};
use crate::proof::infer::sieve::{is_fact, sift};
use crate::proof::rules::access::{Reading, guard, peek, reach};
use crate::proof::rules::context::Proof;
use crate::proof::rules::equation::{relate, settle};
use crate::proof::state::symbolic::State;

/// Variables that a summary speaks of.
const MOST_NAMES: usize = 16;
/// Fields that are equated pairwise.
const MOST_FIELDS: usize = 24;

/// Conjuncts that hold in each of the `visits` to one place. For a `postcondition` they speak of parameters and
/// results, and of `old`.
pub fn summary(mut visits: Vec<(Proof<'_>, State)>, postcondition: bool) -> Vec<String> {
    visits.retain_mut(|(proof, state)| !proof.knows(state, Term::FALSE));
    if visits.is_empty() {
        return vec!["false".to_owned()];
    }
    visits.retain_mut(|(proof, state)| !proof.knows(state, state.spoiled));
    let Some(((proof, state), others)) = visits.split_first_mut() else { return Vec::new() };
    let Summary { conjuncts, uses, sets, .. } = conjuncts(proof, state, others, postcondition);
    abbreviate(proof.printer(), &conjuncts, &uses).into_iter().chain(sets.iter().map(equation)).collect()
}

/// Which conjuncts of the state `before` a step still hold `after` it. `None` if no run gets through without an error.
pub fn fate(mut before: (Proof<'_>, State), mut after: (Proof<'_>, State)) -> Option<Fate> {
    let ((proof, state), (later, changed)) = (&mut before, &mut after);
    if later.knows(changed, changed.spoiled) {
        return None;
    }
    let Summary { conjuncts, sets, names, nodes, .. } = conjuncts(proof, state, &mut [], false);
    let mut kept = Assertion::ordered(conjuncts.clone());
    unfold_variables(later, changed);
    sift(later, changed, &mut kept);
    let mut kept: Vec<String> = kept.conjuncts.iter().map(|it| proof.printer().conjunct(it)).collect();
    if !sets.is_empty() {
        kept.extend(known_values(later, changed, &names, &nodes).1.iter().map(equation));
    }
    // No write gives up a shared node.
    let facts = conjuncts.iter().filter(|it| !matches!(it.claim, Claim::Rest | Claim::Obj(_)));
    let mut facts: Vec<String> = facts.map(|it| proof.printer().conjunct(it)).collect();
    facts.extend(sets.iter().map(equation).filter(|it| !facts.contains(it)).collect::<Vec<_>>());
    let (kept, ended) = facts.into_iter().partition(|fact| kept.contains(fact));
    Some(Fate { kept, ended })
}

struct Summary {
    conjuncts: Vec<Conjunct>,
    /// The uses of definitions that hold.
    uses: Vec<Use>,
    /// Each set that is a union of intervals, and that union.
    sets: Vec<(String, String)>,
    /// The variables that it may speak of, and those of them whose nodes it may read.
    names: Vec<Expr>,
    nodes: Vec<Expr>,
}

fn equation((set, value): &(String, String)) -> String {
    format!("{set} == {value}")
}

/// Unfolds the nodes that variables surely point to.
pub fn unfold_variables(proof: &mut Proof<'_>, state: &mut State) {
    for name in names_in_scope(proof, state, proof.site.at, |role| role != Role::Temporary) {
        let (Type::Pointer(ty), ExprKind::Variable(id)) = (name.ty, &name.kind) else { continue };
        let pointer = peek(proof, state, &name);
        let (shared, null) = (proof.is_shared(state, (pointer, ty)), proof.terms().equal(pointer, Term::NULL));
        let unfoldable = proof.terms().all([state.heap.rest, shared, !null]);
        if proof.knows(state, unfoldable) {
            reach(
                proof,
                state,
                &mut Reading::default(),
                &Expr { span: proof.site.scope.function.variables[*id].span, ..name },
                (pointer, ty),
            );
        }
    }
    relate(proof, state);
}

fn conjuncts(
    proof: &mut Proof<'_>,
    state: &mut State,
    others: &mut [(Proof<'_>, State)],
    postcondition: bool,
) -> Summary {
    let (span, declarations) = (proof.site.at, proof.declarations);
    let own = if postcondition { Role::Result } else { Role::Local };
    let mut names = names_in_scope(proof, state, span, |role| role == Role::Parameter || role == own);
    names.truncate(MOST_NAMES);
    unfold_variables(proof, state);
    let mut assertion = Assertion { conjuncts: vec![Conjunct::new(span, Claim::Rest)] };
    let mut readable = Vec::new();
    for name in &names {
        let Type::Pointer(ty) = name.ty else { continue };
        let pointer = peek(proof, state, name);
        let owned = state.heap.owns(proof.terms(), pointer, ty);
        if proof.knows(state, owned) {
            assertion
                .conjuncts
                .extend([Claim::Obj(name.clone()), Claim::Fresh(name.clone())].map(|claim| Conjunct::new(span, claim)));
            let mut earlier = readable.iter().filter(|(other, _): &&(Expr, Term)| other.ty == name.ty).map(|it| it.1);
            if !earlier.any(|other| {
                let same = proof.terms().equal(other, pointer);
                proof.knows(state, same)
            }) {
                readable.push((name.clone(), pointer));
            }
        }
    }
    assertion.conjuncts.extend(further_nodes(proof, state, &names));
    sift(proof, state, &mut assertion);
    let nodes: Vec<Expr> = readable.into_iter().map(|it| it.0).collect();
    let (mut facts, mut sets) = known_values(proof, state, &names, &nodes);
    for (other, state) in others.iter_mut() {
        unfold_variables(other, state);
        if !sets.is_empty() {
            let same = known_values(other, state, &names, &nodes).1;
            sets.retain(|set| same.contains(set));
        }
    }
    if postcondition {
        let parameters = nodes
            .iter()
            .filter(|node| matches!(node.kind, ExprKind::Variable(id) if id < proof.site.scope.function.parameters));
        let values = parameters.flat_map(|node| [fields(declarations, node), flows(declarations, node)].concat());
        facts.extend(values.map(|value| compare(&value, Operator::Equal, &value.clone().old())));
    }
    let mut further = [stated_facts(proof, state, span), equations(proof, &nodes, postcondition)].concat();
    let reads_elsewhere = |part: &Expr| part.base().is_some_and(|base| !nodes.iter().any(|it| same_name(it, base)));
    further.retain(|fact| speaks_of(fact, &names) && fact.find(&reads_elsewhere).is_none());
    let mut simple =
        Vocabulary { names: names.clone(), nodes: nodes.clone(), literals: Vec::new() }.facts(declarations);
    let is_told = |part: &Expr| sets.iter().any(|(flow, _)| proof.printer().expr(part) == *flow);
    simple.retain(|fact| !fact.children().iter().any(|part| part.ty.holds_keys() && is_told(part)));
    // Their facts come first, so that those are the ones that stay.
    let uses = true_uses(proof, state, others, &names, &reads_elsewhere);
    assertion.conjuncts.extend(uses.iter().flat_map(|it| &it.body.conjuncts).filter(|it| is_fact(it)).cloned());
    assertion
        .conjuncts
        .extend(facts.into_iter().chain(simple).chain(further).map(|fact| Conjunct::new(span, Claim::Fact(fact))));
    let mut assertion = Assertion::ordered(assertion.conjuncts);
    sift(proof, state, &mut assertion);
    others.iter_mut().for_each(|(other, state)| sift(other, state, &mut assertion));

    let all: Vec<VariableId> = (0..proof.site.scope.function.variables.len()).collect();
    let mut conjuncts = essence(proof, state, assertion, &all).conjuncts;
    conjuncts.sort_by_key(|conjunct| (is_fact(conjunct), matches!(conjunct.claim, Claim::Rest)));
    Summary { conjuncts, uses, sets, names, nodes }
}

/// The uses of definitions, on `names`, that hold in each visit and have no part that `reads_elsewhere`.
fn true_uses(
    proof: &mut Proof<'_>,
    state: &State,
    others: &mut [(Proof<'_>, State)],
    names: &[Expr],
    reads_elsewhere: &dyn Fn(&Expr) -> bool,
) -> Vec<Use> {
    let is_unfit = |part: &Expr| {
        reads_elsewhere(part) || matches!(part.kind, ExprKind::Inflow(..) | ExprKind::Once(_) | ExprKind::Contents)
    };
    let holds = |proof: &mut Proof<'_>, state: &State, body: &Assertion| {
        let mut kept = body.clone();
        sift(proof, state, &mut kept);
        kept.conjuncts.len() == body.conjuncts.len()
    };
    let mut uses = uses(proof.printer(), names);
    uses.retain(|Use { body, .. }| {
        body.expressions().all(|it| it.find(&is_unfit).is_none())
            && holds(proof, state, body)
            && others.iter_mut().all(|(other, state)| holds(other, state, body))
    });
    uses
}

/// The precondition's claims of a node under a condition or at a path, which may still hold.
fn further_nodes(proof: &mut Proof<'_>, state: &mut State, names: &[Expr]) -> Vec<Conjunct> {
    let required = proof.site.scope.function.contract.iter().flat_map(|it| &it.requires.conjuncts);
    let further = required.filter(|it| match (&it.guard, &it.claim) {
        (Some(guard), Claim::Obj(node) | Claim::Fresh(node)) => {
            [guard, node].iter().all(|it| !it.reads_heap() && speaks_of(it, names))
        }
        (None, Claim::Obj(node) | Claim::Fresh(node)) => node.reads_heap() && speaks_of(node, names),
        _ => false,
    });
    let mut further: Vec<Conjunct> = further.cloned().collect();
    further.retain(|conjunct| {
        let applies = guard(proof, state, &mut Reading::default(), conjunct);
        !proof.knows(state, !applies)
    });
    further
}

/// Whether each variable of `expr` is one of `names`.
fn speaks_of(expr: &Expr, names: &[Expr]) -> bool {
    let is_foreign = |part: &Expr| {
        matches!(part.kind, ExprKind::Variable(_) | ExprKind::Global(_)) && !names.iter().any(|it| same_name(it, part))
    };
    expr.find(&is_foreign).is_none()
}

/// Equations that the body's assignments may have brought about, and those between fields of two nodes.
fn equations(proof: &Proof<'_>, nodes: &[Expr], postcondition: bool) -> Vec<Expr> {
    let function = proof.site.scope.function;
    let is_late = |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if id >= function.parameters);
    let mut equations = Vec::new();
    for body in function.body.iter() {
        body.walk(&mut |statement| {
            let StatementKind::Assign { places, values } = &statement.kind else { return };
            for (place, value) in places.iter().zip(values).filter(|(_, value)| !value.children().is_empty()) {
                equations.push(compare(place, Operator::Equal, value));
                let on_entry = postcondition && value.find(&is_late).is_none();
                equations.extend(on_entry.then(|| compare(place, Operator::Equal, &value.clone().old())));
            }
        });
    }
    let fields: Vec<Expr> = nodes.iter().flat_map(|node| fields(proof.declarations, node)).take(MOST_FIELDS).collect();
    for (index, a) in fields.iter().enumerate() {
        for (other, b) in fields.iter().enumerate().filter(|(other, b)| *other != index && b.ty == a.ty) {
            // Numbers are compared in every way as it is.
            equations.extend((index < other && !a.ty.is_number()).then(|| compare(b, Operator::Equal, a)));
            let on_entry = postcondition && b.find(&is_late).is_none();
            equations.extend(on_entry.then(|| compare(a, Operator::Equal, &b.clone().old())));
        }
    }
    equations
}

/// The numbers that have one value, as facts, and the sets that are unions of intervals, as text.
fn known_values(
    proof: &mut Proof<'_>,
    state: &mut State,
    names: &[Expr],
    nodes: &[Expr],
) -> (Vec<Expr>, Vec<(String, String)>) {
    let (declarations, printer) = (proof.declarations, proof.printer());
    let reads = nodes.iter().flat_map(|node| [fields(declarations, node), flows(declarations, node)].concat());
    let values: Vec<(Expr, Term)> = names
        .iter()
        .cloned()
        .chain(reads)
        .map(|expr| {
            let value = peek(proof, state, &expr);
            (expr, value)
        })
        .collect();
    settle(proof, state);
    let texts: Vec<String> = values.iter().map(|(expr, _)| printer.expr(expr)).collect();
    let bindings = values.iter().zip(&texts).map(|((expr, value), name)| Binding { name, ty: expr.ty, value: *value });
    let (given, bindings) =
        (proof.given_unspoiled(state), bindings.filter(|it| it.ty != Type::Keys).collect::<Vec<_>>());
    let mut describer = Describer::new(proof.ask(), given, declarations, &bindings, &[], &[]);
    let (mut facts, mut sets) = (Vec::new(), Vec::new());
    for ((expr, value), text) in values.iter().zip(&texts) {
        if expr.ty.is_number() {
            facts.extend(
                describer.number(*value).map(|number| compare_with(expr, Operator::Equal, ExprKind::Number(number))),
            );
        } else if expr.ty == Type::Multiset {
            sets.extend(describer.constant(*value, expr.ty).filter(|it| it != "0").map(|it| (text.clone(), it)));
        } else if expr.ty == Type::Keys {
            sets.extend(
                describer
                    .flow(*value, expr.ty, &[])
                    .filter(|set| set != "0" && !set.contains('?'))
                    .map(|set| (text.clone(), set)),
            );
        }
    }
    (facts, sets)
}
