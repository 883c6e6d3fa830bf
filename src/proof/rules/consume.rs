//! *Consuming* an assertion: proving it, and marking the nodes that it owns as named. `frame.rs` then takes them.

use super::access::{Reading, claimed, demand_accesses, guard, reach};
use super::context::Proof;
use super::demand::{discharge, go_on_as_if};
use super::equation::relate;
use super::keep::{Updated, keep_all};
use super::paths::{self, advance};
use super::publish::publish;
use super::quantify::{run, universal};
use super::universal::instance;
use crate::logic::{Term, Terms};
use crate::program::{Assertion, Claim, Conjunct, ExprKind, Type};
use crate::proof::prover::{Access, Duty, Located, Promise};
use crate::proof::state::epoch::Change;
use crate::proof::state::heap::{Heap, Node, Pointer};
use crate::proof::state::local::demanded;
use crate::proof::state::symbolic::State;

/// What `Obj(x)` does to a node that is still unpublished.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unpublished {
    Fails,
    TurnsShared,
    /// In `__init__`: it must meet the shared invariant now, and turns shared with all others at the end.
    Waits,
}

/// What one conjunct comes to.
pub struct Goal {
    pub claim: Term,
    pub accesses: Vec<Access>,
    node: Option<Located>,
}

/// Proves an assertion that stands on its own, as a contract or a loop invariant does. It alone then names nodes.
pub fn consume(proof: &mut Proof<'_>, state: &mut State, assertion: &Assertion, promise: Promise<'_>) {
    state.heap.forget_names();
    let unpublished = match promise {
        _ if !proof.in_init => Unpublished::TurnsShared,
        Promise::Postcondition => Unpublished::Waits,
        _ => Unpublished::Fails,
    };
    let goals = goals(proof, state, assertion, unpublished);
    demand_goals(proof, state, assertion, promise, goals);
}

/// Proves an assertion that takes nothing, may read whatever is owned, and names further nodes.
pub fn check(proof: &mut Proof<'_>, state: &mut State, assertion: &Assertion, promise: Promise<'_>) {
    let mut goals = goals(proof, state, assertion, Unpublished::Fails);
    let accesses: Vec<Access> = goals.iter_mut().flat_map(|goal| std::mem::take(&mut goal.accesses)).collect();
    if demand_accesses(proof, state, &accesses) {
        // Nothing after it rests on it, so one that fails hides no later error.
        let spoiled = state.spoiled;
        demand_goals(proof, state, assertion, promise, goals);
        state.spoiled = spoiled;
    }
}

/// Each conjunct that fails is reported.
fn demand_goals(
    proof: &mut Proof<'_>,
    state: &mut State,
    assertion: &Assertion,
    promise: Promise<'_>,
    goals: Vec<Goal>,
) {
    let obligations = assertion.conjuncts.iter().zip(goals);
    let obligations =
        obligations.map(|(conjunct, it)| Duty::Conjunct { promise, conjunct, node: it.node }.of(it.claim));
    let mut open = proof.raise(obligations.collect());
    while !discharge(proof, state, None, &mut open) {
        let Some(failed) = open.first() else { break };
        open.skip();
        match failed.duty {
            Duty::Conjunct {
                conjunct: Conjunct { claim: Claim::Fact(_) | Claim::Forall(..) | Claim::Path(_), .. },
                ..
            } => go_on_as_if(proof, state, failed.claim),
            // What follows is about a node that is not there.
            _ => proof.spoil(state, Term::TRUE),
        }
    }
}

/// A goal for each conjunct of `assertion`. This binds its names, names its nodes, and may unfold and publish some.
pub fn goals(proof: &mut Proof<'_>, state: &mut State, assertion: &Assertion, unpublished: Unpublished) -> Vec<Goal> {
    let (mut reading, mut goals, mut owned) = (Reading::default(), Vec::new(), Vec::new());
    for conjunct in &assertion.conjuncts {
        let guard = guard(proof, state, &mut reading, conjunct);
        let value = claimed(proof, state, &mut reading, conjunct, guard);
        let mut node = None;
        let claim = match &conjunct.claim {
            Claim::Rest => state.heap.rest,
            Claim::Fact(fact) => {
                let said = reading.said_shared.pop().filter(|_| matches!(fact.kind, ExprKind::Shared(_)));
                node = said.filter(|it| it.1 == value).map(|(pointer, _)| Located { pointer, guard });
                value
            }
            Claim::Forall(bound, body) => {
                let universal = universal(proof, state, &mut reading, conjunct.span, (*bound, body), guard);
                let any = proof.terms().fresh_reference();
                let holds = instance(proof, &universal, any);
                proof.terms().and(state.heap.rest, holds)
            }
            Claim::Path(path) => {
                let run = run(proof, state, &mut reading, path, guard);
                paths::claim(proof, state, &run)
            }
            Claim::Bind(variable, _) => {
                proof.set(state, *variable, value);
                Term::TRUE
            }
            Claim::Obj(expr) | Claim::Fresh(expr) => {
                let Type::Pointer(ty) = expr.ty else { unreachable!("only nodes are owned") };
                let located = *node.insert(Located { pointer: (value, ty), guard });
                if matches!(conjunct.claim, Claim::Obj(_)) {
                    reach(proof, state, &mut reading, expr, located.pointer);
                    if unpublished == Unpublished::TurnsShared {
                        turn_shared(proof, state, conjunct, located);
                    }
                }
                name(proof.terms(), &mut state.heap, located);
                let distinct = is_distinct(proof.terms(), located, &owned);
                owned.push(located);
                distinct
            }
        };
        let accesses = std::mem::take(&mut reading.accesses);
        goals.push(Goal { claim: proof.terms().implies(guard, claim), accesses, node });
    }
    relate(proof, state);
    // Whether a node is unpublished is settled only once all are handed over.
    for (conjunct, goal) in assertion.conjuncts.iter().zip(&mut goals) {
        let Some(Located { pointer: (pointer, ty), guard }) = goal.node else { continue };
        let has = match conjunct.claim {
            Claim::Obj(_) if unpublished == Unpublished::Waits => could_be_shared(proof, state, (pointer, ty)),
            Claim::Obj(_) => state.heap.has(proof.terms(), pointer, ty, |node| !node.fresh),
            Claim::Fresh(_) => state.heap.has(proof.terms(), pointer, ty, |node| node.fresh),
            _ => continue,
        };
        let has = proof.terms().implies(guard, has);
        goal.claim = proof.terms().and(goal.claim, has);
    }
    goals
}

fn turn_shared(proof: &mut Proof<'_>, state: &mut State, conjunct: &Conjunct, node: Located) {
    relate(proof, state);
    if state.heap.nodes.iter().all(|node| node.fresh == Term::FALSE) {
        return;
    }
    let (before, outer) = (state.clone(), proof.site.at);
    if outer == proof.site.scope.function.span {
        proof.site.at = conjunct.span;
    }
    let published = publish(proof, state, &before, vec![node]);
    if !published.is_empty() {
        let change = Change::Step(state.heap.nodes.clone());
        advance(proof, state, before.moment(), change);
        keep_all(
            proof,
            state,
            &Updated { before: &before, footprint: &[], changed: &published, moved: &[], beyond: &[] },
        );
    }
    proof.site.at = outer;
}

/// That the node at `pointer` is owned, and meets the shared invariant.
fn could_be_shared(proof: &mut Proof<'_>, state: &State, (pointer, ty): Pointer) -> Term {
    let (declarations, terms) = (proof.declarations, proof.terms());
    state.heap.nodes.iter().fold(Term::FALSE, |any, node| {
        let shared = Node { fresh: Term::FALSE, ..node.clone() };
        let mut conditions = vec![node.is_at(terms, pointer, ty)];
        conditions.extend(
            declarations.invariants.iter().map(|it| demanded(terms, declarations, it, &shared, &state.globals)),
        );
        let meets = terms.all(conditions);
        terms.or(any, meets)
    })
}

fn name(terms: &mut Terms, heap: &mut Heap, Located { pointer: (pointer, ty), guard }: Located) {
    let known = heap.direct(pointer).map(|index| heap.nodes[index].clone());
    for node in &mut heap.nodes {
        let at = match &known {
            Some(known) => node.is(terms, known),
            None => node.is_at(terms, pointer, ty),
        };
        let named = terms.and(guard, at);
        node.named = terms.or(node.named, named);
    }
}

/// That `node` differs from the `others`.
fn is_distinct(terms: &mut Terms, node: Located, others: &[Located]) -> Term {
    others.iter().filter(|other| other.pointer.1 == node.pointer.1).fold(Term::TRUE, |all, other| {
        let same = terms.equal(other.pointer.0, node.pointer.0);
        let clash = terms.and(other.guard, same);
        terms.and(all, !clash)
    })
}
