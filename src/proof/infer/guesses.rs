//! The candidates for the invariant of one loop.

use super::candidates::{Vocabulary, compare, compare_with, fields, flows, same_name};
use super::{searches, sweeps, walks};
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct, Expr, ExprKind, Loop, Operator, Path, Role, StatementKind, Type};
use crate::proof::rules::access::peek;
use crate::proof::rules::context::Proof;
use crate::proof::rules::loops::assigned;
use crate::proof::state::evaluate::this_thread;
use crate::proof::state::heap::Pointer;
use crate::proof::state::symbolic::State;

/// Variables and flags that the candidates of one loop speak of.
const MOST_NAMES: usize = 14;
const MOST_FLAGS: usize = 2;

/// The variables in scope whose role is `wanted`, and the globals.
pub fn names_in_scope(proof: &Proof<'_>, state: &State, span: Span, wanted: impl Fn(Role) -> bool) -> Vec<Expr> {
    let variables = proof.site.scope.function.variables.iter().enumerate();
    let variables = variables.filter(|(id, it)| wanted(it.role) && proof.variable(state, *id).is_some());
    let mut names: Vec<Expr> = variables.map(|(id, it)| Expr::new(span, it.ty, ExprKind::Variable(id))).collect();
    let hidden = |name: &str| {
        let mut variables = proof.site.scope.function.variables.iter().enumerate();
        variables.any(|(id, it)| it.name == name && it.role != Role::Temporary && proof.variable(state, id).is_some())
    };
    let globals = proof.declarations.globals.iter().enumerate().filter(|(_, it)| !hidden(&it.name));
    names.extend(globals.map(|(id, it)| Expr::new(span, it.ty, ExprKind::Global(id))));
    names
}

/// With `walks`, they include paths, of which there are many.
pub fn candidates(proof: &mut Proof<'_>, state: &mut State, repetition: &Loop, walks: bool) -> Assertion {
    let (span, changed, declarations) = (repetition.head, assigned(repetition), proof.declarations);
    let in_init = proof.in_init;
    let mut used: Vec<&Expr> = repetition.condition.iter().collect();
    repetition.walk(&mut |statement| used.extend(statement.kind.expressions()));
    let occurs = |name: &Expr| used.iter().any(|expr| expr.find(&|part| same_name(part, name)).is_some());
    let changes = |name: &Expr| match name.kind {
        ExprKind::Variable(id) => changed.contains(&id),
        ExprKind::Global(id) => declarations.globals[id].fixed_by.is_none() || in_init,
        _ => false,
    };
    let mut names =
        names_in_scope(proof, state, span, |role| matches!(role, Role::Parameter | Role::Local | Role::Matched));
    names.sort_by_key(|name| !occurs(name) && !changes(name));
    names.truncate(MOST_NAMES);
    let (changing, fixed): (Vec<Expr>, Vec<Expr>) = names.iter().cloned().partition(changes);
    let is_changing = |part: &Expr| changing.iter().any(|name| same_name(part, name));

    let has_rest = proof.knows(state, state.heap.rest);
    let mut conjuncts: Vec<Conjunct> = has_rest.then(|| Conjunct::new(span, Claim::Rest)).into_iter().collect();
    let mut nodes = Vec::new();
    for name in fixed.iter().chain(&changing) {
        let Type::Pointer(ty) = name.ty else { continue };
        let pointer = peek(proof, state, name);
        let fresh = state.heap.has(proof.terms(), pointer, ty, |node| node.fresh);
        let fresh = proof.knows(state, fresh);
        let needed = occurs(name) || is_changing(name);
        if needed && (fresh || !has_rest) {
            let claim = if fresh { Claim::Fresh(name.clone()) } else { Claim::Obj(name.clone()) };
            let null = proof.terms().equal(pointer, Term::NULL);
            let guard = (is_changing(name) || !proof.knows(state, !null))
                .then(|| compare_with(name, Operator::Unequal, ExprKind::Null));
            conjuncts.push(Conjunct { guard, ..Conjunct::new(span, claim) });
        }
        let matters = match name.kind {
            ExprKind::Variable(id) => proof.site.scope.followed[id],
            _ => writes_through(proof, name) || holds_lock(proof, state, (pointer, ty)),
        };
        nodes.extend((if fresh || !has_rest { needed } else { matters }).then(|| name.clone()));
    }
    nodes.sort_by_key(|node| matches!(node.kind, ExprKind::Global(_)));
    for path in owned_paths(proof, &used).into_iter().filter(|path| !has_rest && path.find(&is_changing).is_none()) {
        conjuncts.push(Conjunct::new(span, Claim::Obj(path.clone())));
        nodes.push(path);
    }

    let mut literals: Vec<Expr> = Vec::new();
    used.iter().for_each(|expr| {
        expr.walk(&mut |part| {
            literals.extend(
                matches!(part.ty, Type::Nat | Type::Int)
                    .then_some(part)
                    .filter(|it| matches!(it.kind, ExprKind::Number(_)))
                    .cloned(),
            )
        })
    });
    // Where a `for` starts to count.
    let starts = repetition.counters.iter().filter(|&&id| proof.site.scope.function.variables[id].ty.is_number());
    for start in starts.filter_map(|&id| proof.variable(state, id)).collect::<Vec<_>>() {
        literals.extend(proof.terms().as_number(start).map(|it| Expr::new(span, Type::Int, ExprKind::Number(it))));
    }
    literals.dedup_by_key(|it| if let ExprKind::Number(value) = it.kind { value } else { 0 });
    let mut facts = stated_facts(proof, state, span);
    if !declarations.is_concurrent() && proof.site.calls.is_empty() {
        let parameters = proof.site.scope.function.parameters;
        let kept = nodes
            .iter()
            .filter(|node| matches!(node.kind, ExprKind::Variable(id) if id < parameters) && !is_changing(node));
        let values = kept.flat_map(|node| [fields(declarations, node), flows(declarations, node)].concat());
        facts.extend(values.map(|value| compare(&value, Operator::Equal, &value.clone().old())));
    }
    let stated_paths: Vec<&Path> = stated(proof, state)
        .into_iter()
        .filter_map(|it| if let Claim::Path(path) = &it.claim { Some(&**path) } else { None })
        .collect();
    let pointers: Vec<Expr> = names.iter().filter(|name| walks && name.ty.is_pointer()).cloned().collect();
    let paths = walks::paths(declarations, proof.site.scope.function, &pointers, &is_changing, &used, &stated_paths);
    let searches = searches::facts(proof, state, &names, &is_changing);
    facts.extend(sweeps::facts(repetition, &names, &is_changing, &used));
    facts.extend(Vocabulary { names, nodes, literals }.facts(declarations).into_iter().chain(searches));
    facts.retain(|fact| fact.reads_heap() || fact.find(&is_changing).is_some());

    let mut guarded = |guard: Option<Expr>, wanted: &dyn Fn(&Expr) -> bool| {
        let facts = facts.iter().filter(|fact| wanted(fact));
        conjuncts.extend(
            facts.map(|fact| Conjunct { guard: guard.clone(), ..Conjunct::new(span, Claim::Fact(fact.clone())) }),
        );
    };
    guarded(None, &|_| true);
    for pointer in changing.iter().filter(|name| name.ty.is_pointer()) {
        let reads = |fact: &Expr| fact.find(&|part| part.base().is_some_and(|base| same_name(base, pointer))).is_some();
        guarded(Some(compare_with(pointer, Operator::Unequal, ExprKind::Null)), &reads);
    }
    for flag in changing.iter().filter(|name| name.ty == Type::Bool).take(MOST_FLAGS) {
        for guard in [flag.clone(), flag.clone().negated()] {
            guarded(Some(guard), &|fact| fact.find(&|part| same_name(part, flag)).is_none());
        }
    }
    let flags = changing.iter().filter(|name| name.ty == Type::Bool).take(MOST_FLAGS);
    for guard in [None].into_iter().chain(flags.flat_map(|flag| [Some(flag.clone()), Some(flag.clone().negated())])) {
        conjuncts
            .extend(paths.iter().map(|claim| Conjunct { guard: guard.clone(), ..Conjunct::new(span, claim.clone()) }));
    }
    conjuncts.extend(stated_universals(proof, state, span).into_iter().filter(|_| has_rest));
    Assertion::ordered(conjuncts)
}

/// The nodes such as `x->next` that the precondition owns and that `used` reads through.
fn owned_paths(proof: &Proof<'_>, used: &[&Expr]) -> Vec<Expr> {
    let (printer, contract) = (proof.printer(), proof.site.scope.function.contract.iter());
    let owned = contract.flat_map(|it| &it.requires.conjuncts).filter_map(|it| match &it.claim {
        Claim::Obj(path) if it.guard.is_none() && path.base().is_some() => Some(path),
        _ => None,
    });
    let is_read = |path: &&Expr| {
        let reads = |part: &Expr| part.base().is_some_and(|base| printer.expr(base) == printer.expr(path));
        used.iter().any(|expr| expr.find(&reads).is_some())
    };
    owned.filter(is_read).cloned().collect()
}

fn writes_through(proof: &Proof<'_>, name: &Expr) -> bool {
    let mut found = false;
    for body in proof.site.scope.function.body.iter() {
        body.walk(&mut |it| found |= it.kind.places().iter().filter_map(Expr::base).any(|base| same_name(base, name)));
    }
    found
}

/// The facts that the function's own contract and assertions state, if their variables are in scope.
pub fn stated_facts(proof: &Proof<'_>, state: &State, span: Span) -> Vec<Expr> {
    let facts = stated(proof, state).into_iter().filter(|it| it.guard.is_none() && matches!(it.claim, Claim::Fact(_)));
    facts.filter_map(|it| it.claim.expression()).map(|fact| Expr { span, ..fact.clone() }).collect()
}

/// Like [`stated_facts`], for each `forall`.
fn stated_universals(proof: &Proof<'_>, state: &State, span: Span) -> Vec<Conjunct> {
    let universals = stated(proof, state).into_iter().filter(|it| matches!(it.claim, Claim::Forall(..)));
    universals.map(|it| Conjunct { span, ..it.clone() }).collect()
}

fn stated<'a>(proof: &Proof<'a>, state: &State) -> Vec<&'a Conjunct> {
    let function = proof.site.scope.function;
    let mut assertions: Vec<&Assertion> =
        function.contract.iter().filter(|it| it.written).flat_map(|it| [&it.requires, &it.ensures]).collect();
    for body in function.body.iter() {
        body.walk(&mut |statement| {
            assertions.extend(if let StatementKind::Assert(it) = &statement.kind { Some(it) } else { None })
        });
    }
    let unusable = |part: &Expr| match part.kind {
        ExprKind::Variable(id) => {
            proof.variable(state, id).is_none() && function.variables[id].role != Role::Bound
                || function.variables[id].role == Role::Result
        }
        _ => matches!(part.kind, ExprKind::Inflow(..)),
    };
    let is_usable = |it: &&Conjunct| match &it.claim {
        Claim::Path(path) => path.condition.find(&unusable).is_none(),
        _ => it.expressions().all(|it| it.find(&unusable).is_none()),
    };
    assertions.into_iter().flat_map(|assertion| &assertion.conjuncts).filter(is_usable).collect()
}

/// Whether this thread holds a lock of the node at `pointer`.
fn holds_lock(proof: &mut Proof<'_>, state: &State, (pointer, ty): Pointer) -> bool {
    let (fields, this) = (&proof.declarations.structs[ty].fields, this_thread(proof.terms()));
    let Some(node) = state.heap.entry(pointer).map(|index| &state.heap.nodes[index]) else { return false };
    fields.iter().zip(&node.fields).filter(|(field, _)| field.ty == Type::Thread).any(|(_, &holder)| {
        let held = proof.terms().equal(holder, this);
        proof.plainly(state, held)
    })
}
