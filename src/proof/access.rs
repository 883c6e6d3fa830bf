//! Evaluation in a proof state. Reading a node unfolds it from `Obj(..)` if need be, and notes what must be owned.

use super::evaluate::{World, evaluate, unknown};
use super::executor::Executor;
use super::heap::{Heap, Node, Provenance};
use super::state::State;
use crate::diagnostic::Span;
use crate::logic::{Term, Terms};
use crate::program::{Expr, ExprKind, GlobalId, Role, StructId, Type, VariableId};

/// A node that an expression reads or writes.
#[derive(Clone)]
pub struct Access {
    /// The field or flow.
    pub span: Span,
    /// The expression for the node.
    pub base: Expr,
    pub pointer: (Term, StructId),
    pub old: bool,
    pub guard: Term,
    /// Whether the node is owned wherever the access happens.
    pub defined: Term,
}

/// One evaluation, or several in one unchanged state.
#[derive(Default)]
pub struct Reading {
    pub accesses: Vec<Access>,
    /// Set while an assertion is assumed: `Shared` then records knowledge instead of looking for it.
    pub assuming: bool,
    /// What `Shared` has been said of, and the truth value that stands for each.
    pub said_shared: Vec<(Term, StructId, Term)>,
    /// The pointers for which unfolding has been tried.
    tried: Vec<Term>,
}

struct InState<'x, 'a> {
    executor: &'x mut Executor<'a>,
    state: &'x mut State,
    reading: &'x mut Reading,
    old: bool,
}

impl World for InState<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        self.executor.terms()
    }

    fn variable(&mut self, id: VariableId) -> Term {
        let scope = &self.executor.scope;
        let declared = &scope.function.variables[id];
        let entry = scope.entry.as_deref().filter(|_| self.old && declared.role == Role::Parameter);
        let value = entry.unwrap_or(self.state).variables[scope.base + id];
        value.unwrap_or_else(|| unknown(&mut self.executor.solver.terms, declared.ty))
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.executor.scope.entry.as_deref().filter(|_| self.old).unwrap_or(self.state).globals[id]
    }

    fn read(&mut self, access: &Expr, pointer: Term, guard: Term) -> Term {
        let Some((base, Type::Pointer(ty))) = access.base().map(|base| (base, base.ty)) else {
            unreachable!("only pointers to nodes are read")
        };
        let entry = self.executor.scope.entry.clone().filter(|_| self.old);
        if entry.is_none() {
            self.executor.reach(self.state, self.reading, base, (pointer, ty));
            if matches!(access.kind, ExprKind::Inflow(..)) {
                self.executor.relate(self.state);
            }
        }
        let heap = &entry.as_deref().unwrap_or(self.state).heap;
        let owned = heap.owns(self.executor.terms(), pointer, ty);
        let defined = self.executor.terms().implies(guard, owned);
        if defined != Term::TRUE {
            let (span, base, old) = (access.span, base.clone(), entry.is_some());
            self.reading.accesses.push(Access { span, base, pointer: (pointer, ty), old, guard, defined });
        }
        self.executor.read(heap, access, (pointer, ty))
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }

    fn shared(&mut self, ty: Type, pointer: Term) -> Term {
        let Type::Pointer(ty) = ty else { return Term::TRUE };
        if self.reading.assuming {
            let said = self.terms().fresh_bool();
            self.reading.said_shared.push((pointer, ty, said));
            return said;
        }
        match self.executor.scope.entry.clone().filter(|_| self.old) {
            // Only what the old state itself holds was shared then.
            Some(entry) => {
                let born_shared = std::mem::take(&mut self.executor.born_shared);
                let shared = self.executor.is_shared(&entry, pointer, ty);
                self.executor.born_shared = born_shared;
                shared
            }
            None => self.executor.is_shared(self.state, pointer, ty),
        }
    }
}

impl Executor<'_> {
    /// The value of `expr` where `guard` holds. What it must own is left in `reading`.
    pub fn evaluate(&mut self, state: &mut State, reading: &mut Reading, expr: &Expr, guard: Term) -> Term {
        evaluate(&mut InState { executor: self, state, reading, old: false }, expr, guard)
    }

    /// The value of an expression of the program, which must own all that it reads.
    pub fn value(&mut self, state: &mut State, expr: &Expr) -> Term {
        let mut reading = Reading::default();
        let value = self.evaluate(state, &mut reading, expr, Term::TRUE);
        let (pointers, is_flat) = (
            reading.accesses.iter().map(|it| it.pointer.0).collect::<Vec<_>>(),
            expr.find(&|part| part.base().is_some_and(Expr::reads_heap)).is_none(),
        );
        if self.demand_accesses(state, reading.accesses) {
            // Once its nodes are known to be held, the value needs no case for their absence.
            let is_simpler =
                is_flat && !pointers.is_empty() && pointers.iter().all(|&it| state.heap.direct(it).is_some());
            return if is_simpler { self.evaluate(state, &mut Reading::default(), expr, Term::TRUE) } else { value };
        }
        // The missing nodes have been made up, so that what follows can still be checked.
        let value = self.evaluate(state, &mut Reading::default(), expr, Term::TRUE);
        self.relate(state);
        value
    }

    fn read(&mut self, heap: &Heap, access: &Expr, pointer: (Term, StructId)) -> Term {
        let ExprKind::Inflow(_, flow) = access.kind else {
            return heap.select(self.terms(), pointer, access.ty, |_, index| heap.nodes[index].value(access));
        };
        let unnamed: Vec<Term> = heap
            .nodes
            .iter()
            .map(|node| !heap.has(&mut self.solver.terms, node.address, node.ty, |it| it.named))
            .collect();
        let inflows = self.inflow_with(heap, flow, &unnamed);
        heap.select(self.terms(), pointer, access.ty, |_, index| inflows[index])
    }

    /// Unfolds the node that `base` points to, unless the heap has it.
    pub fn reach(&mut self, state: &mut State, reading: &mut Reading, base: &Expr, (pointer, ty): (Term, StructId)) {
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
                state.heap.has(self.terms(), pointer, ty, |node| Term::truth(node.label.kind == Provenance::Declared))
            }
            None => Term::FALSE,
        };
        if owned != Term::FALSE && self.plainly(state, owned) {
            return state.heap.entry(pointer).into_iter().for_each(|index| state.heap.nodes[index].held = Term::TRUE);
        }
        let kind = if base.base().is_some() { Provenance::Path } else { Provenance::Passing };
        let label = self.label(&self.printer().expr(base), base.span, kind);
        self.unfold(state, (pointer, ty), label);
    }

    /// Demands that the nodes of `accesses` are owned, and says whether they are.
    pub fn demand_accesses(&mut self, state: &mut State, accesses: Vec<Access>) -> bool {
        self.relate(state);
        let mut all_owned = true;
        let mut seen = Vec::new();
        for access in accesses {
            if seen.contains(&(access.pointer.0, access.old, Term::TRUE))
                || seen.contains(&(access.pointer.0, access.old, access.guard))
            {
                continue;
            }
            seen.push((access.pointer.0, access.old, access.guard));
            match self.first_failure(state, &[access.defined]) {
                Ok(None) if state.spoiled == Term::FALSE => {}
                Ok(None) => self.make_up(state, &access),
                failure => {
                    match failure {
                        Err(reason) => self.undecided(access.span, "this access could not be proved safe", reason),
                        Ok(_) if self.inference.guessing => self.inference.has_failed = true,
                        Ok(_) => self.report_access(state, &access),
                    }
                    self.make_up(state, &access);
                    all_owned = false;
                }
            }
            // The node may be owned through another entry, and this one then still means nothing.
            if let Some(index) =
                state.heap.entry(access.pointer.0).filter(|_| access.guard == Term::TRUE && !access.old)
                && self.knows(state, state.heap.nodes[index].held)
            {
                state.heap.nodes[index].held = Term::TRUE;
            }
        }
        all_owned
    }

    /// Goes on as if the node of a failed access were owned.
    fn make_up(&mut self, state: &mut State, access: &Access) {
        let (pointer, ty) = access.pointer;
        let (owned, null) = (state.heap.owns(self.terms(), pointer, ty), self.terms().equal(pointer, Term::NULL));
        let missing = self.terms().and(access.guard, !owned);
        if access.old || self.knows(state, !missing) {
            return;
        }
        let given = self.given(state);
        let happens = self.terms().and(given, access.guard);
        if self.solver.proves(happens, null) == Ok(true) {
            return self.spoil(state, access.guard);
        }
        let label = self.label(&self.printer().expr(&access.base), access.base.span, Provenance::Path);
        let node = self.add_shared(state, access.pointer, missing, label);
        state.learn_shared(self.terms(), pointer, ty, missing);
        self.insert(state, Node { named: Term::FALSE, ..node });
        self.relate(state);
    }
}
