//! Inference of the rely: the candidates that every update of every function keeps.

use super::candidates::{compare, compare_with, fields, flows};
use super::loops::{Tables, trial};
use crate::logic::{Term, repeatably};
use crate::program::{Declarations, Expr, ExprKind, Operator, Program, Rely, Role, StructId, Type, Variable};
use crate::proof::prover::Options;
use crate::proof::rules::axioms::Axioms;
use crate::proof::rules::context::Setting;
use crate::proof::rules::events::{Event, View};
use crate::proof::rules::expansion::obstacle;
use crate::proof::rules::keep::guarantee;
use crate::proof::rules::rely::Moments;
use rayon::prelude::*;

/// `axioms` gives the axioms for a rely.
pub fn propose(program: &Program, options: &Options, axioms: &dyn Fn(Vec<Rely>) -> Axioms) -> Vec<Rely> {
    let declarations = &program.declarations;
    let mut rely: Vec<Rely> =
        (0..declarations.structs.len()).flat_map(|owner| candidates(declarations, owner)).collect();
    let functions =
        program.functions.iter().filter(|it| !it.is_init() && it.body.is_some() && obstacle(program, it).is_none());
    let functions = functions.filter_map(|function| {
        Some((function, function.contract.as_ref().filter(|it| it.written || !function.inline)?))
    });
    let mut runs: Vec<_> = functions.map(|(function, contract)| (function, contract, Tables::default())).collect();
    // While the rely still says that nothing changes, a missing lock does no harm. If its write could drop "the lock
    // protects this" then, the errors would show up in the functions that do take the lock.
    for round in 0.. {
        // An update that breaks a candidate drops it, and is no error.
        let axioms = Axioms { guarantee: Vec::new(), ..axioms(rely.clone()) };
        let setting = Setting { program, axioms: &axioms, options };
        let at_stake: Vec<(usize, &Rely)> =
            rely.iter().enumerate().filter(|(_, it)| round > 0 || !is_guarded(it)).collect();
        let broken = runs.par_iter_mut().flat_map_iter(|(function, contract, tables)| {
            let (left, broken) = repeatably(|| {
                let (mut tables, mut broken) = (tables.clone(), Vec::new());
                let mut listen =
                    |event: &Event<'_>, view: &mut View<'_>| note_broken(event, view, &at_stake, &mut broken);
                trial(setting, function, contract, &mut tables, &mut listen, None);
                (tables, broken)
            });
            *tables = left;
            broken
        });
        let broken: Vec<usize> = broken.collect();
        if broken.is_empty() && round > 0 {
            break;
        }
        rely = without(declarations, rely, &broken, options);
    }
    essence(declarations, rely, options)
}

/// Whether the candidate holds only while a lock is held or a flag stays as it is.
fn is_guarded(rely: &Rely) -> bool {
    let ExprKind::Binary(Operator::Implies, parts) = &rely.body.kind else { return false };
    parts[0].find(&|part| part.ty == Type::Thread).is_some()
        || matches!(parts[1].kind, ExprKind::Binary(Operator::And, _))
}

/// The candidates other than those that are `broken` and those that imply one of these.
fn without(declarations: &Declarations, rely: Vec<Rely>, broken: &[usize], options: &Options) -> Vec<Rely> {
    let mut kept = Vec::new();
    for owner in 0..declarations.structs.len() {
        let mut moments = Moments::new(declarations, owner, &options.solver);
        let own = rely.iter().enumerate().filter(|(_, it)| it.owner == owner);
        let (lost, others): (Vec<_>, Vec<_>) =
            own.map(|(id, it)| (id, moments.step(it, [0, 1]))).partition(|it| broken.contains(&it.0));
        let mut implies = |claim: Term| lost.iter().any(|lost| moments.prover.ask().proves(claim, lost.1) == Ok(true));
        kept.extend(others.into_iter().filter(|it| !implies(it.1)).map(|it| rely[it.0].clone()));
    }
    kept
}

/// At an update, adds to `broken` those of the candidates `at_stake` that it may break.
fn note_broken(event: &Event<'_>, view: &mut View<'_>, at_stake: &[(usize, &Rely)], broken: &mut Vec<usize>) {
    let Event::Guaranteeing { before, footprint } = *event else { return };
    let (mut ids, mut failures, after) = (Vec::new(), Vec::new(), view.state);
    for &node in footprint {
        for &(id, rely) in at_stake.iter().filter(|(id, _)| !broken.contains(id)) {
            ids.push(id);
            failures.push(!guarantee::kept(view.terms(), rely, [before, after], node));
        }
    }
    let given = view.given_unspoiled();
    let possible = view.solver.possible(given, &failures).unwrap_or_else(|_| vec![true; ids.len()]);
    broken.extend(ids.into_iter().zip(possible).filter(|it| it.1).map(|it| it.0));
}

/// A field stays or moves one way, or the flow stays or grows: always, or while a lock is held or a flag stays as it is.
/// Each candidate is transitive by itself, since a guard is kept along with what it guards.
fn candidates(declarations: &Declarations, owner: StructId) -> Vec<Rely> {
    let span = declarations.structs[owner].span;
    let node = Expr::new(span, Type::Pointer(owner), ExprKind::Variable(0));
    let (locks, fields): (Vec<Expr>, Vec<Expr>) =
        fields(declarations, &node).into_iter().partition(|field| field.ty == Type::Thread);
    let stays = |fact: Expr| fact.clone().old().test(Operator::Implies, fact);
    let mut effects: Vec<Expr> =
        fields.iter().map(|field| compare(field, Operator::Equal, &field.clone().old())).collect();
    let flags: Vec<Expr> =
        fields.iter().filter(|it| it.ty == Type::Bool).flat_map(|it| [it.clone(), it.clone().negated()]).collect();
    effects.extend(flags.iter().cloned().map(stays));
    for flow in flows(declarations, &node) {
        effects.push(compare(&flow, Operator::Equal, &flow.clone().old()));
        if flow.ty == Type::Keys {
            effects.push(compare(&flow.clone().old(), Operator::Subset, &flow));
            effects.extend(
                [Operator::Unequal, Operator::Equal].map(|it| stays(compare_with(&flow, it, ExprKind::NoKeys))),
            );
        }
    }
    for field in &fields {
        if field.ty.is_pointer() {
            effects.push(
                compare_with(field, Operator::Unequal, ExprKind::Null)
                    .old()
                    .test(Operator::Implies, compare(field, Operator::Equal, &field.clone().old())),
            );
        } else if field.ty.is_number() {
            effects.extend([Operator::AtLeast, Operator::AtMost].map(|it| compare(field, it, &field.clone().old())));
        }
    }
    let mut bodies = effects.clone();
    for lock in locks {
        let held = lock.clone().old().test(Operator::Equal, lock.like(ExprKind::ThisThread));
        bodies.extend(effects.iter().map(|effect| compare(&held, Operator::Implies, effect)));
    }
    for flag in flags {
        let frozen = effects.iter().filter(|effect| !matches!(effect.kind, ExprKind::Binary(Operator::Implies, _)));
        bodies.extend(
            frozen.map(|effect| flag.clone().old().test(Operator::Implies, compare(&flag, Operator::And, effect))),
        );
    }
    let variables = vec![Variable { name: "x".to_owned(), span, ty: node.ty, role: Role::Parameter }];
    bodies.into_iter().map(|body| Rely { keyword: span, owner, variables: variables.clone(), body }).collect()
}

/// Drops each conjunct that follows from the others, the later ones first.
fn essence(declarations: &Declarations, rely: Vec<Rely>, options: &Options) -> Vec<Rely> {
    let mut kept = Vec::new();
    for conjuncts in rely.chunk_by(|a, b| a.owner == b.owner) {
        let mut moments = Moments::new(declarations, conjuncts[0].owner, &options.solver);
        let mut claims: Vec<Term> = conjuncts.iter().map(|rely| moments.step(rely, [0, 1])).collect();
        let mut needed = Vec::new();
        for (index, conjunct) in conjuncts.iter().enumerate().rev() {
            let claim = std::mem::replace(&mut claims[index], Term::TRUE);
            let others = moments.prover.terms().all(claims.iter().copied());
            if moments.prover.ask().proves(others, claim) != Ok(true) {
                claims[index] = claim;
                needed.push(conjunct.clone());
            }
        }
        kept.extend(needed.into_iter().rev());
    }
    kept
}
