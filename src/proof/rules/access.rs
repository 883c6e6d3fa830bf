//! Evaluation in a proof state. Reading a node unfolds it from `Obj(..)` if need be, and the node must be owned.

use super::bounds;
use super::context::Proof;
use super::demand::{demand, discharge};
use super::equation::relate;
use super::follow::Followed;
use super::once::once;
use super::recall::recall;
use super::unfold::{insert, shared_node, unfold};
use crate::logic::{Term, Terms};
use crate::program::{Claim, Conjunct, Expr, ExprKind, GlobalId, Role, Type, VariableId};
use crate::proof::prover::{Access, Duty, Reach};
use crate::proof::state::evaluate::{self, World, unknown};
use crate::proof::state::flows::inflow_with;
use crate::proof::state::heap::{Heap, Label, Node, Pointer, Provenance};
use crate::proof::state::sharing::is_shared;
use crate::proof::state::store::{self, Location};
use crate::proof::state::symbolic::State;
use std::rc::Rc;

/// One evaluation, or several in one unchanged state.
#[derive(Default)]
pub struct Reading {
    pub accesses: Vec<Access>,
    /// Set while an assertion is assumed: `Shared` then records knowledge instead of looking for it.
    pub assuming: bool,
    /// What `Shared` has been said of, and the truth value that stands for each.
    pub said_shared: Vec<(Pointer, Term)>,
    /// The pointers for which unfolding has been tried.
    tried: Vec<Term>,
    followed: Followed,
    /// Set while a value is read that is also used where its guard is false.
    outlives_guard: bool,
}

/// The value of `expr` where `guard` holds. What it must own is left in `reading`.
pub fn evaluate(proof: &mut Proof<'_>, state: &mut State, reading: &mut Reading, expr: &Expr, guard: Term) -> Term {
    evaluate::evaluate(&mut InState { proof, state, reading, old: false }, expr, guard)
}

/// Like [`evaluate`], for a caller that need not own what it reads.
pub fn peek(proof: &mut Proof<'_>, state: &mut State, expr: &Expr) -> Term {
    evaluate(proof, state, &mut Reading::default(), expr, Term::TRUE)
}

/// Where `conjunct` applies.
pub fn guard(proof: &mut Proof<'_>, state: &mut State, reading: &mut Reading, conjunct: &Conjunct) -> Term {
    conjunct.guard.as_ref().map_or(Term::TRUE, |guard| evaluate(proof, state, reading, guard, Term::TRUE))
}

/// The value in the claim of `conjunct`, which applies under `guard`. A name that it binds stands for that value
/// everywhere, so nothing may be known of it that rests on the guard.
pub fn claimed(
    proof: &mut Proof<'_>,
    state: &mut State,
    reading: &mut Reading,
    conjunct: &Conjunct,
    guard: Term,
) -> Term {
    reading.outlives_guard = matches!(conjunct.claim, Claim::Bind(..));
    let value = conjunct.claim.value().map_or(Term::TRUE, |expr| evaluate(proof, state, reading, expr, guard));
    reading.outlives_guard = false;
    value
}

/// The value of an expression of the program, which must own all that it reads.
pub fn value(proof: &mut Proof<'_>, state: &mut State, expr: &Expr) -> Term {
    let mut reading = Reading::default();
    let value = evaluate(proof, state, &mut reading, expr, Term::TRUE);
    if !demand_accesses(proof, state, &reading.accesses) {
        // The missing nodes have been made up, so that what follows can still be checked.
        let value = peek(proof, state, expr);
        relate(proof, state);
        return value;
    }
    // Once its nodes are known to be held, the value needs no case for their absence.
    let is_simpler = !reading.accesses.is_empty()
        && expr.find(&|part| part.base().is_some_and(Expr::reads_heap)).is_none()
        && reading.accesses.iter().all(|it| it.reach == Reach::Element || state.heap.direct(it.pointer.0).is_some());
    if is_simpler { peek(proof, state, expr) } else { value }
}

pub fn values(proof: &mut Proof<'_>, state: &mut State, expressions: &[Expr]) -> Vec<Term> {
    expressions.iter().map(|expr| value(proof, state, expr)).collect()
}

/// Each field that `element` may be, with the condition under which it is.
pub fn locate<'e>(proof: &mut Proof<'_>, state: &mut State, element: &'e Expr) -> Vec<(&'e Expr, Term)> {
    let reading = &mut Reading::default();
    evaluate::element(&mut InState { proof, state, reading, old: false }, element, Term::TRUE)
}

/// Demands that all which `expr` reads is owned, and says whether it is.
pub fn demand_readable(proof: &mut Proof<'_>, state: &mut State, expr: &Expr) -> bool {
    let mut reading = Reading::default();
    evaluate(proof, state, &mut reading, expr, Term::TRUE);
    demand_accesses(proof, state, &reading.accesses)
}

/// Unfolds the node that `base` points to, unless the heap has it.
pub fn reach(proof: &mut Proof<'_>, state: &mut State, reading: &mut Reading, base: &Expr, (pointer, ty): Pointer) {
    if state.heap.direct(pointer).is_some() || state.heap.rest == Term::FALSE || reading.tried.contains(&pointer) {
        return;
    }
    reading.tried.push(pointer);
    // A second entry for a node does no harm, but a node that has a name should keep it.
    let declared =
        state.heap.nodes.iter().any(|node| node.label.kind == Provenance::Declared && node.fresh != Term::TRUE);
    let owned = match state.heap.entry(pointer) {
        Some(index) => state.heap.nodes[index].held,
        None if declared => {
            state.heap.has(proof.terms(), pointer, ty, |node| Term::truth(node.label.kind == Provenance::Declared))
        }
        None => Term::FALSE,
    };
    if owned != Term::FALSE && proof.plainly(state, owned) {
        return state.heap.entry(pointer).into_iter().for_each(|index| state.heap.nodes[index].held = Term::TRUE);
    }
    let kind = if base.base().is_some() { Provenance::Path } else { Provenance::Passing };
    let label = Label::new(&proof.printer().expr(base), base.span, kind);
    unfold(proof, state, (pointer, ty), label);
}

/// Demands that the nodes of `accesses` are owned, and says whether they are.
pub fn demand_accesses(proof: &mut Proof<'_>, state: &mut State, accesses: &[Access]) -> bool {
    relate(proof, state);
    let (mut all_owned, mut seen) = (true, Vec::new());
    for access in accesses {
        if access.reach == Reach::Element {
            // Either way, the element has a value with which the proof can go on.
            demand(proof, state, vec![Duty::Access(access).of(access.defined)]);
            continue;
        }
        if [Term::TRUE, access.guard].iter().any(|&guard| seen.contains(&(access.pointer.0, access.old, guard))) {
            continue;
        }
        seen.push((access.pointer.0, access.old, access.guard));
        let mut open = proof.raise(vec![Duty::Access(access).of(access.defined)]);
        let owned = discharge(proof, state, None, &mut open);
        if !owned || state.spoiled != Term::FALSE {
            make_up(proof, state, access);
        }
        all_owned &= owned;
        // The node may be owned through another entry, and this one then still means nothing.
        if let Some(index) = state.heap.entry(access.pointer.0).filter(|_| access.guard == Term::TRUE && !access.old)
            && proof.knows(state, state.heap.nodes[index].held)
        {
            state.heap.nodes[index].held = Term::TRUE;
        }
    }
    all_owned
}

/// Goes on as if the node of a failed access were owned.
fn make_up(proof: &mut Proof<'_>, state: &mut State, access: &Access) {
    let (pointer, ty) = access.pointer;
    let (owned, null) = (state.heap.owns(proof.terms(), pointer, ty), proof.terms().equal(pointer, Term::NULL));
    let missing = proof.terms().and(access.guard, !owned);
    if access.old || access.reach != Reach::Node || proof.knows(state, !missing) {
        return;
    }
    let given = proof.given(state);
    let happens = proof.terms().and(given, access.guard);
    if proof.ask().proves(happens, null) == Ok(true) {
        return proof.spoil(state, access.guard);
    }
    let label = Label::new(&proof.printer().expr(&access.base), access.base.span, Provenance::Path);
    let node = shared_node(proof, state, access.pointer, missing, label);
    state.learn_shared(proof.terms(), pointer, ty, missing);
    insert(proof, state, Node { named: Term::FALSE, ..node });
    relate(proof, state);
}

/// Makes `state` the one that `old` reads. The nodes that `expressions` will read there are unfolded now, if their
/// pointers are known already.
pub fn set_entry<'e>(proof: &mut Proof<'_>, state: &mut State, expressions: impl Iterator<Item = &'e Expr>) {
    proof.site.scope.entry = None;
    let (mut reading, parameters) = (Reading::default(), proof.site.scope.function.parameters);
    let is_later = |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if id >= parameters);
    let mut reads = Vec::new();
    for expr in expressions.filter(|_| state.heap.rest != Term::FALSE) {
        expr.walk(&mut |part| {
            if let ExprKind::Old(inner) = &part.kind {
                inner.walk(&mut |read| {
                    reads.extend(Some(read).filter(|read| read.base().is_some() && read.find(&is_later).is_none()))
                });
            }
        });
    }
    for read in reads {
        evaluate(proof, state, &mut reading, read, Term::TRUE);
    }
    relate(proof, state);
    proof.site.scope.entry = Some(Rc::new(state.clone()));
}

struct InState<'x, 'a> {
    proof: &'x mut Proof<'a>,
    state: &'x mut State,
    reading: &'x mut Reading,
    old: bool,
}

impl InState<'_, '_> {
    /// What `location` holds after the stores of an open `@update`, if the state has `value` there.
    fn pending(&mut self, location: Location, value: Term) -> Term {
        let Proof { reasoner, site, .. } = &mut *self.proof;
        store::after(reasoner.terms(), site.batch.as_deref().unwrap_or_default(), location, value)
    }

    /// The state that is read, unless it is the present one.
    fn entry(&self) -> Option<Rc<State>> {
        self.proof.site.scope.entry.clone().filter(|_| self.old)
    }
}

impl World for InState<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        self.proof.terms()
    }

    fn variable(&mut self, id: VariableId) -> Term {
        let declared = &self.proof.site.scope.function.variables[id];
        let entry = self.entry().filter(|_| declared.role == Role::Parameter);
        let value = self.proof.variable(entry.as_deref().unwrap_or(self.state), id);
        value.unwrap_or_else(|| unknown(self.terms(), declared.ty))
    }

    fn global(&mut self, id: GlobalId) -> Term {
        match self.entry() {
            Some(entry) => entry.globals[id],
            None => self.pending(Location::Global(id), self.state.globals[id]),
        }
    }

    fn read(&mut self, access: &Expr, pointer: Term, guard: Term) -> Term {
        let Some((base, Type::Pointer(ty))) = access.base().map(|base| (base, base.ty)) else {
            unreachable!("only pointers to nodes are read")
        };
        let (entry, is_inflow) = (self.entry(), matches!(access.kind, ExprKind::Inflow(..)));
        if entry.is_none() {
            reach(self.proof, self.state, self.reading, base, (pointer, ty));
            if is_inflow {
                relate(self.proof, self.state);
            }
        }
        let heap = &entry.as_deref().unwrap_or(self.state).heap;
        let followed = match access.kind {
            ExprKind::Field(_, field) if entry.is_none() && access.ty.is_pointer() => {
                let guard = if self.reading.outlives_guard { Term::TRUE } else { guard };
                self.reading.followed.read(self.proof, self.state, ((pointer, ty), field, access.ty), guard)
            }
            _ => None,
        };
        let [mut value, mut owned] = followed.unwrap_or_else(|| {
            [read(self.proof, heap, access, (pointer, ty)), heap.owns(self.proof.terms(), pointer, ty)]
        });
        // It is too late to unfold a node of the old `Obj(..)`.
        if let Some(entry) = entry.as_deref().filter(|_| heap.rest != Term::FALSE && !is_inflow)
            && heap.entry(pointer).is_none()
        {
            let ghost = recall(self.proof, &entry.moment(), (pointer, ty));
            let terms = self.proof.terms();
            let in_rest = terms.and(heap.rest, ghost.held);
            (owned, value) = (terms.or(owned, in_rest), terms.ite(owned, value, ghost.value(access)));
        }
        if let (ExprKind::Field(_, field), None) = (&access.kind, &entry) {
            value = self.pending(Location::Field((pointer, ty), *field), value);
        }
        let defined = self.proof.terms().implies(guard, owned);
        if defined != Term::TRUE {
            let (span, base, old) = (access.span, base.clone(), entry.is_some());
            self.reading.accesses.push(Access {
                span,
                base,
                pointer: (pointer, ty),
                old,
                reach: Reach::Node,
                guard,
                defined,
            });
        }
        value
    }

    fn index(&mut self, element: &Expr, inside: Term, guard: Term) {
        let defined = self.terms().implies(guard, inside);
        self.reading.accesses.extend((defined != Term::TRUE).then(|| Access::element(element, guard, defined)));
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }

    fn contents(&mut self, expr: &Expr, guard: Term) -> Term {
        let entry = self.entry();
        let state = entry.as_deref().unwrap_or(self.state);
        let defined = self.proof.terms().implies(guard, state.heap.rest);
        self.reading
            .accesses
            .extend((defined != Term::TRUE).then(|| Access::whole(expr.span, entry.is_some(), guard, defined)));
        state.past.contents.unwrap_or_else(|| self.proof.terms().fresh_set())
    }

    /// It need own nothing, but the present moment counts if it does.
    fn once(&mut self, body: &Expr, guard: Term) -> Term {
        self.reading.accesses.extend(bounds::in_once(self.proof, self.state, body, guard));
        let node = body.find(&|part| part.base().is_some()).and_then(Expr::base).filter(|_| !self.reading.assuming);
        if let Some((node, Type::Pointer(ty))) = node.map(|node| (node, node.ty)) {
            let pointer = evaluate::evaluate(self, node, Term::TRUE);
            reach(self.proof, self.state, self.reading, node, (pointer, ty));
        }
        once(self.proof, self.state, body, self.reading.assuming)
    }

    fn shared(&mut self, ty: Type, pointer: Term) -> Term {
        let Type::Pointer(ty) = ty else { return Term::TRUE };
        let shared = match self.entry() {
            _ if self.reading.assuming => self.terms().fresh_bool(),
            // Only what the old state itself holds was shared then.
            Some(entry) => is_shared(self.terms(), &[], &entry, (pointer, ty)),
            None => self.proof.is_shared(self.state, (pointer, ty)),
        };
        self.reading.said_shared.push(((pointer, ty), shared));
        shared
    }
}

fn read(proof: &mut Proof<'_>, heap: &Heap, access: &Expr, pointer: Pointer) -> Term {
    let (declarations, terms) = (proof.declarations, proof.terms());
    let ExprKind::Inflow(_, flow) = access.kind else {
        return heap.select(terms, pointer, access.ty, |_, index| heap.nodes[index].value(access));
    };
    let unnamed: Vec<Term> = heap.nodes.iter().map(|it| !heap.has(terms, it.address, it.ty, |it| it.named)).collect();
    let inflows = inflow_with(terms, declarations, heap, flow, &unnamed);
    heap.select(terms, pointer, access.ty, |_, index| inflows[index])
}
