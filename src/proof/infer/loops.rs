//! Inference of loop invariants: a trial run in which each loop is run again and again, until a round keeps all the
//! candidates that are left.

use super::essence::essence;
use super::guesses::candidates;
use super::listener::{Listen, Listener};
use super::sieve::{drop_failing, goals, is_fact, sift, switches};
use crate::logic::Term;
use crate::program::{
    Assertion, Claim, Contract, Expr, ExprKind, Function, Loop, LoopKind, Printer, Program, Role, StatementKind,
    VariableId,
};
use crate::proof::prover::Prover;
use crate::proof::rules::consume::{self, Unpublished};
use crate::proof::rules::context::{Checkpoint, Proof, Setting};
use crate::proof::rules::execute::{LoopRule, Run, body};
use crate::proof::rules::expansion::walk_expanded;
use crate::proof::rules::function::begin;
use crate::proof::rules::loops::{Proposals, assigned, enter, forget_rounds, repeat, round};
use crate::proof::rules::produce::produce_where;
use crate::proof::state::heap::NamedNodes;
use crate::proof::state::scope::{Place, Site};
use crate::proof::state::symbolic::State;
use rustc_hash::FxHashMap;
use std::cell::{Cell, RefCell};

/// What the trial runs of one function have found so far.
#[derive(Clone, Default)]
pub struct Tables {
    /// The candidates that are left for each loop.
    pub loops: FxHashMap<Place, Assertion>,
    /// For a loop that is not among those yet, the only candidates to start from, beside those about the set.
    seeds: FxHashMap<Place, Assertion>,
    /// The writes that have no footprint. With fewer candidates they will have none either.
    futile: Vec<Place>,
    /// Whether paths are among the candidates.
    pub walks: bool,
}

impl Tables {
    /// The start for a proof that owes linearizability, if these are of one that did not.
    pub fn into_seeds(self) -> Self {
        Self { seeds: self.loops, walks: self.walks, ..Self::default() }
    }

    /// Like [`Self::into_seeds`], with just the invariants that were proposed from these.
    pub fn seeded_with(&self, proposals: Proposals) -> Self {
        Self { seeds: proposals.0, ..self.emptied() }
    }

    /// The start for a proof with all candidates.
    pub fn emptied(&self) -> Self {
        Self { walks: self.walks, ..Self::default() }
    }

    /// Drops the `unproved` candidates, which are given by loop and as text, and says whether there were any.
    pub fn retract(&mut self, program: &Program, unproved: &[(Place, String)]) -> bool {
        let mut any = false;
        for (place, text) in unproved {
            let function =
                place.last().and_then(|head| program.functions.iter().rfind(|it| it.span.start <= head.start));
            if let Some((table, function)) = self.loops.get_mut(place).zip(function) {
                let printer = Printer { declarations: &program.declarations, variables: &function.variables };
                table.conjuncts.retain(|it| printer.conjunct(it) != *text);
                any = true;
            }
        }
        any
    }
}

/// An invariant for each loop of `function` that has none, from the candidates in `tables` or else from new ones.
pub fn propose(setting: Setting<'_>, function: &Function, contract: &Contract, tables: &mut Tables) -> Proposals {
    let mut proposals = Proposals::default();
    if has_open_loop(setting.program, function) {
        while !trial(setting, function, contract, tables, &mut |_, _| {}, Some(&mut proposals)) {}
    }
    proposals
}

/// Whether `function` comes to a loop without an invariant.
pub fn has_open_loop(program: &Program, function: &Function) -> bool {
    let mut found = false;
    walk_expanded(program, function, &mut |statement| {
        found |= matches!(&statement.kind, StatementKind::Loop(it) if it.invariant.is_none())
    });
    found
}

/// Runs `function` once. `listen` hears of the events up to the first obligation that is refuted.
///
/// It says "no" if a write has no footprint and paths have not been tried. `tables` then start anew, with paths.
pub fn trial(
    setting: Setting<'_>,
    function: &Function,
    contract: &Contract,
    tables: &mut Tables,
    listen: Listen<'_>,
    proposals: Option<&mut Proposals>,
) -> bool {
    tables.walks |= speaks_of_paths(setting.program, function);
    let has_failed = Cell::new(false);
    let known = tables.loops.len().max(tables.seeds.len());
    let houdini = Houdini {
        last: proposals.is_some().then_some(known),
        loops: RefCell::new(std::mem::take(&mut tables.loops)),
        seeds: std::mem::take(&mut tables.seeds),
        visits: RefCell::default(),
        has_failed: &has_failed,
        walks: tables.walks,
    };
    let mut listener = Listener { has_failed: &has_failed, listen };
    let mut run =
        Run::new(Proof::new(setting, function, Prover::new(&setting.options.solver), &mut listener), &houdini);
    run.proof.futile = std::mem::take(&mut tables.futile);
    let mut state = begin(&mut run.proof, contract);
    body(&mut run, &mut state);
    let Run { mut proof, .. } = run;
    (tables.loops, tables.futile) = (houdini.loops.take(), std::mem::take(&mut proof.futile));
    if !tables.walks && !tables.futile.is_empty() && !tables.loops.is_empty() {
        *tables = Tables { walks: true, ..Tables::default() };
        return false;
    }
    let Some(proposals) = proposals else { return true };
    for visit in houdini.visits.take().into_iter().rev() {
        proof.restore(visit.start);
        proof.suppose(visit.hypothesis);
        proof.site = visit.site;
        let invariant = tables.loops.get(&visit.place).cloned().unwrap_or_default();
        proposals.0.insert(visit.place, essence(&mut proof, &visit.state, invariant, &visit.assigned));
    }
    true
}

/// Whether the function, or one that it calls, states a `Path`.
fn speaks_of_paths(program: &Program, function: &Function) -> bool {
    let has_path = |assertion: &Assertion| assertion.conjuncts.iter().any(|it| matches!(it.claim, Claim::Path(_)));
    let in_contract = |it: &Function| it.contract.iter().any(|it| has_path(&it.requires) || has_path(&it.ensures));
    let mut found = in_contract(function);
    walk_expanded(program, function, &mut |statement| {
        found |= match &statement.kind {
            StatementKind::Assert(assertion) => has_path(assertion),
            StatementKind::Loop(it) => it.invariant.iter().any(has_path),
            StatementKind::Call { function, .. } => in_contract(&program.functions[*function]),
            _ => false,
        }
    });
    found
}

struct Houdini<'h> {
    loops: RefCell<FxHashMap<Place, Assertion>>,
    seeds: FxHashMap<Place, Assertion>,
    visits: RefCell<Vec<Visit<'h>>>,
    has_failed: &'h Cell<bool>,
    walks: bool,
    /// If only the invariants are wanted, the number of loops, as far as earlier trials tell.
    last: Option<usize>,
}

/// The trial as it stood before a loop, in the last round of all loops around that.
struct Visit<'a> {
    place: Place,
    start: Checkpoint,
    hypothesis: Term,
    site: Site<'a>,
    state: State,
    assigned: Vec<VariableId>,
}

impl<'a> LoopRule<'a> for Houdini<'a> {
    fn repeat(&self, run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop) {
        if let Some(written) = &repetition.invariant {
            return repeat(run, state, repetition, written);
        }
        let (proof, assigned) = (&mut run.proof, assigned(repetition));
        let place = proof.site.place(repetition.head);
        let known = self.loops.borrow_mut().remove(&place);
        let mut invariant = known.unwrap_or_else(|| {
            let mut all = candidates(proof, state, repetition, self.walks);
            let Some(seed) = self.seeds.get(&place) else { return all };
            let is_of_set = |part: &Expr| matches!(part.kind, ExprKind::Once(_) | ExprKind::Contents);
            all.conjuncts.retain(|it| it.expressions().any(|it| it.find(&is_of_set).is_some()));
            Assertion::ordered(seed.conjuncts.iter().cloned().chain(all.conjuncts).collect())
        });
        sift(proof, state, &mut invariant);
        let (start, hypothesis, site) = (proof.checkpoint(), proof.hypothesis(), proof.site.clone());
        self.visits.borrow_mut().push(Visit {
            place: place.clone(),
            start,
            hypothesis,
            site,
            state: state.clone(),
            assigned,
        });
        let (returns, visits, has_failed) = (run.returns.len(), self.visits.borrow().len(), self.has_failed.get());
        loop {
            let mut attempt = state.clone();
            let keeps_all = try_round(run, &mut attempt, repetition, &mut invariant);
            run.proof.suppose(hypothesis);
            if !self.walks && !run.proof.futile.is_empty() {
                // The trial will start anew, with paths.
                state.path = Term::FALSE;
                break;
            }
            if keeps_all {
                *state = attempt;
                break;
            }
            run.proof.restore(start);
            run.returns.truncate(returns);
            self.visits.borrow_mut().truncate(visits);
            self.has_failed.set(has_failed);
        }
        self.loops.borrow_mut().insert(place, invariant);
        if run.proof.site.scope.loops == 0 && self.last == Some(self.visits.borrow().len()) {
            state.path = Term::FALSE;
            run.returns.clear();
        }
    }
}

/// Each fact is assumed under a switch, so that one run of the body serves while facts are dropped. What the run
/// concluded from a dropped fact is then too strong, which is why it is repeated until nothing is dropped.
fn try_round<'a>(run: &mut Run<'_, 'a>, state: &mut State, repetition: &'a Loop, invariant: &mut Assertion) -> bool {
    let proof = &mut run.proof;
    let (named, outer) = (NamedNodes::of(proof.terms(), &state.heap), proof.hypothesis());
    let ownership = Assertion { conjuncts: invariant.conjuncts.iter().filter(|it| !is_fact(it)).cloned().collect() };
    state.heap.forget_names();
    consume::goals(proof, state, &ownership, Unpublished::Fails);
    proof.site.at = repetition.head;
    let frame = enter(proof, state, repetition, invariant, &named);
    forget_rounds(proof, state, repetition, invariant);
    let switches = switches(proof, invariant);
    let all = proof.terms().all(switches.iter().copied().chain([outer]));
    proof.suppose(all);
    let accesses = produce_where(proof, state, invariant, &switches);
    let (mut alive, head) = (vec![true; switches.len()], state.path);
    round(run, state, repetition, &frame, |run, again| {
        let mut goals = goals(&mut run.proof, again, invariant);
        let terms = run.proof.terms();
        let comes_back = terms.and(again.path, !again.spoiled);
        for (goal, accesses) in goals.iter_mut().zip(&accesses) {
            let defined = terms.all(accesses.iter().map(|access| access.defined));
            let kept = [terms.implies(comes_back, *goal), terms.implies(head, defined)];
            *goal = terms.all(kept);
        }
        drop_failing(&mut run.proof, invariant, &goals, &mut alive, |prover, alive| {
            prover.terms().all(switches.iter().zip(alive).filter(|it| *it.1).map(|it| *it.0).chain([outer]))
        });
    });
    switches.into_iter().for_each(|switch| run.proof.assume_on(Term::TRUE, switch));
    let keeps_all = !alive.contains(&false);
    // In `while (!done)`, a node that the last round publishes is unpublished for as long as the loop goes on.
    let flag = repetition
        .condition
        .as_ref()
        .filter(|it| repetition.kind == LoopKind::While && tests_flag(run.proof.site.scope.function, it));
    let mut alive = alive.into_iter();
    invariant.conjuncts.retain_mut(|conjunct| {
        let is_alive = alive.next() == Some(true);
        let weakens =
            !is_alive && flag.is_some() && matches!((&conjunct.guard, &conjunct.claim), (None, Claim::Fresh(_)));
        if weakens {
            conjunct.guard = flag.cloned();
        }
        is_alive || weakens
    });
    keeps_all
}

fn tests_flag(function: &Function, condition: &Expr) -> bool {
    match &condition.kind {
        ExprKind::Not(inner) => tests_flag(function, inner),
        kind => {
            matches!(kind, ExprKind::Variable(id) if function.variables[*id].role != Role::Temporary)
        }
    }
}
