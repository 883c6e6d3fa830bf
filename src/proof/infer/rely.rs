//! Inference of the rely: the candidates that every update of every function keeps.

use super::candidates::{compare, compare_with, fields, flows, same_name};
use super::loops::{Tables, has_open_loop, trial};
use super::scout::scout;
use crate::logic::{Term, repeatably};
use crate::program::{
    Declarations, Expr, ExprKind, Function, FunctionId, Operator, Printer, Program, Rely, Role, StatementKind,
    StructId, Type, Variable,
};
use crate::proof::prover::Options;
use crate::proof::rules::axioms::Axioms;
use crate::proof::rules::context::Setting;
use crate::proof::rules::events::{Event, View};
use crate::proof::rules::expansion::obstacle;
use crate::proof::rules::rely::Moments;
use crate::proof::state::evaluate::other_thread;
use rayon::prelude::*;

/// How the rely was found. What a function's trials find depends only on that function and on these rounds.
#[derive(Clone, Default)]
pub struct Inference {
    rounds: Vec<Round>,
    /// By function.
    trials: Vec<Trials>,
}

#[derive(Clone)]
struct Round {
    /// Their rely is the candidates that are left.
    axioms: Axioms,
    /// The same without places in the text.
    spelt: Vec<(StructId, String)>,
}

#[derive(Clone, Default)]
struct Trials {
    /// For each round, the positions of the candidates that the function breaks.
    broken: Vec<Vec<usize>>,
    /// The candidates for its loops after the first few rounds, and how many those are.
    tables: Tables,
    done: usize,
}

/// The inference for an earlier text with the same declarations.
#[derive(Clone, Copy)]
pub struct Earlier<'a> {
    pub inference: &'a Inference,
    /// For each function whose tokens and callees are unchanged, its position in that text.
    pub unchanged: &'a [Option<FunctionId>],
}

/// `axioms` gives the axioms for a rely. What is known from `earlier` saves work, and has no say in the result.
pub fn propose(
    program: &Program,
    options: &Options,
    axioms: &dyn Fn(Vec<Rely>) -> Axioms,
    mut earlier: Option<Earlier<'_>>,
) -> (Vec<Rely>, Inference) {
    let declarations = &program.declarations;
    let mut rely: Vec<Rely> = (0..declarations.structs.len())
        .flat_map(|owner| candidates(declarations, owner, &wide_locks(program)))
        .collect();
    let (mut rounds, mut trials) = (Vec::new(), vec![Trials::default(); program.functions.len()]);
    for round in 0.. {
        let spell = |it: &Rely| (it.owner, Printer { declarations, variables: &it.variables }.expr(&it.body));
        let spelt: Vec<_> = rely.iter().map(spell).collect();
        earlier = earlier.filter(|it| it.inference.rounds.get(round).is_some_and(|it| it.spelt == spelt));
        // An update that breaks a candidate drops it, and is no error.
        // Each candidate is transitive by itself.
        let axioms = Axioms { guarantee: Vec::new(), stands_alone: vec![true; rely.len()], ..axioms(rely.clone()) };
        rounds.push(Round { axioms, spelt });
        trials.par_iter_mut().enumerate().with_max_len(1).for_each(|(id, trials)| {
            match earlier.and_then(|it| Some(&it.inference.trials[it.unchanged[id]?].broken[round])) {
                Some(known) => trials.broken.push(known.clone()),
                None => trials.catch_up(program, &program.functions[id], &rounds, options),
            }
        });
        let mut broken: Vec<usize> = trials.iter().flat_map(|it| &it.broken[round]).copied().collect();
        if broken.is_empty() && round > 0 {
            break;
        }
        // The scouts may have missed a write. See `catch_up` for why it must not drop a guarded candidate yet.
        if round == 1 && broken.iter().any(|&it| !is_guarded(&rely[it])) {
            broken.retain(|&it| !is_guarded(&rely[it]));
        }
        rely = without(declarations, rely, &broken, options);
    }
    (essence(declarations, rely, options), Inference { rounds, trials })
}

impl Inference {
    /// The candidates that are left for the loops of a function.
    pub fn tables(&self, program: &Program, function: FunctionId, options: &Options) -> Tables {
        let mut trials = self.trials.get(function).cloned().unwrap_or_default();
        if has_open_loop(program, &program.functions[function]) {
            trials.catch_up(program, &program.functions[function], &self.rounds, options);
        }
        trials.tables
    }

    /// Drops all that speaks of places in the text. It is worked out again where it is needed.
    pub fn forget_places(&mut self) {
        self.trials.iter_mut().for_each(|it| (it.tables, it.done) = (Tables::default(), 0));
    }

    /// Whether both went through the same rounds, and so give an unchanged function the same rely and tables.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.rounds.iter().map(|it| &it.spelt).eq(other.rounds.iter().map(|it| &it.spelt))
    }
}

impl Trials {
    /// Runs `function` under each of the `rounds` that its tables have not seen.
    fn catch_up(&mut self, program: &Program, function: &Function, rounds: &[Round], options: &Options) {
        let is_run = !function.is_init() && function.body.is_some() && obstacle(program, function).is_none();
        let contract = function.contract.as_ref().filter(|it| is_run && (it.written || !function.inline));
        self.broken.resize(rounds.len(), Vec::new());
        let Some(contract) = contract else { return };
        for (round, Round { axioms, .. }) in rounds.iter().enumerate().skip(self.done) {
            // While the rely still says that nothing changes, a missing lock does no harm. If its write could drop "the
            // lock protects this" then, the errors would show up in the functions that do take the lock.
            let at_stake: Vec<(usize, &Rely)> =
                axioms.rely.iter().enumerate().filter(|(_, it)| round > 0 || !is_guarded(it)).collect();
            (self.tables, self.broken[round]) = repeatably(|| {
                let (mut tables, mut broken) = (self.tables.clone(), Vec::new());
                let mut listen =
                    |event: &Event<'_>, view: &mut View<'_>| note_broken(event, view, &at_stake, &mut broken);
                let setting = Setting { program, axioms, options };
                if round == 0 {
                    scout(setting, function, contract, &mut listen);
                }
                while round > 0 && !trial(setting, function, contract, &mut tables, &mut listen, None) {}
                (tables, broken)
            });
        }
        self.done = rounds.len();
    }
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
        let mut moments = Moments::new(declarations, owner, &rely, &options.solver);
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
    let Event::Guaranteeing(guarantee) = *event else { return };
    let (mut ids, mut failures, other) = (Vec::new(), Vec::new(), other_thread(view.terms()));
    for &(id, rely) in at_stake.iter().filter(|(id, _)| !broken.contains(id)) {
        for (_, claim) in guarantee.claims(view.terms(), rely, other) {
            ids.push(id);
            failures.push(!claim);
        }
    }
    let given = view.given_unspoiled();
    let possible = view.solver.possible(given, &failures).unwrap_or_else(|_| vec![true; ids.len()]);
    broken.extend(ids.into_iter().zip(possible).filter(|it| it.1).map(|it| it.0));
}

/// The locks that may guard other nodes: those that some function takes, and that are a global or in the node at a
/// fixed one. A variable that is only ever set to such a global counts as it.
fn wide_locks(program: &Program) -> Vec<Expr> {
    let (declarations, mut locks) = (&program.declarations, Vec::<Expr>::new());
    let printer = Printer { declarations, variables: &[] };
    for body in program.functions.iter().filter(|it| !it.is_init()).flat_map(|it| &it.body) {
        let (mut taken, mut assignments) = (Vec::new(), Vec::new());
        body.walk(&mut |statement| {
            taken.extend(
                statement.kind.places().iter().flat_map(Expr::alternatives).filter(|place| place.ty == Type::Thread),
            );
            if let StatementKind::Assign { places, values } = &statement.kind {
                assignments.extend(places.iter().zip(values));
            }
        });
        let fixed = |base: &'_ Expr| {
            let values: Vec<&Expr> = assignments.iter().filter(|it| same_name(it.0, base)).map(|it| it.1).collect();
            let global = if let (ExprKind::Variable(_), [only]) = (&base.kind, &values[..]) { only } else { base };
            matches!(global.kind, ExprKind::Global(id) if declarations.globals[id].fixed_by.is_some())
                .then(|| global.clone())
        };
        let wide = taken.into_iter().filter_map(|lock| match &lock.kind {
            ExprKind::Global(_) => Some(lock.clone()),
            ExprKind::Field(base, field) => Some(lock.like(ExprKind::Field(Box::new(fixed(base)?), *field))),
            _ => None,
        });
        for lock in wide {
            if locks.iter().all(|known| printer.expr(known) != printer.expr(&lock)) {
                locks.push(lock);
            }
        }
    }
    locks
}

/// A field stays or moves one way, or the flow stays or grows: always, or while a lock is held or a flag stays as it is.
/// Each candidate is transitive by itself, since a guard is kept along with what it guards.
fn candidates(declarations: &Declarations, owner: StructId, wide_locks: &[Expr]) -> Vec<Rely> {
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
        if flow.ty.holds_keys() {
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
        } else if field.ty == Type::Multiset {
            let old = field.clone().old();
            effects.extend([compare(&old, Operator::Subset, field), compare(field, Operator::Subset, &old)]);
        } else if field.ty.is_number() {
            effects.extend([Operator::AtLeast, Operator::AtMost].map(|it| compare(field, it, &field.clone().old())));
        }
    }
    let mut bodies = effects.clone();
    for lock in locks.iter().chain(wide_locks) {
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
        let mut moments = Moments::new(declarations, conjuncts[0].owner, &rely, &options.solver);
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
