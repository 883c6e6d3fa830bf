//! Other threads: what they may do between two steps, and what each update owes them.
//!
//! The rely is reflexive and transitive, so one application of it stands for any number of their steps. It is
//! applied only when a step could tell the difference.

use super::evaluate::{this_thread, unknown};
use super::executor::{Executor, Goal};
use super::heap::{Heap, Node, Provenance};
use super::local::{lock_is_kept, rely_at};
use super::state::State;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::{self, Term, Terms};
use crate::program::{Declarations, Expr, ExprKind, Printer, Type};

/// One time that other threads may have acted.
pub struct Epoch {
    /// The step that it comes before.
    pub span: Span,
    pub path: Term,
    pub changes: Vec<Disturbance>,
}

/// A field, flow or global that other threads may have changed.
pub struct Disturbance {
    pub text: String,
    pub ty: Type,
    pub values: [Term; 2],
}

/// The rule on locks for each lock of a node, with the field's position.
pub fn locks_are_kept(
    terms: &mut Terms,
    declarations: &Declarations,
    nodes: [&Node; 2],
    thread: Term,
) -> Vec<(usize, Term)> {
    let locks =
        declarations.structs[nodes[0].ty].fields.iter().enumerate().filter(|(_, field)| field.ty == Type::Thread);
    locks.map(|(id, _)| (id, lock_is_kept(terms, nodes.map(|node| node.fields[id]), thread))).collect()
}

impl Executor<'_> {
    pub fn others_act(&self) -> bool {
        self.declarations.is_concurrent() && !self.in_init && !self.atomic
    }

    /// Starts a step that evaluates `expressions` and assigns `places`.
    pub fn begin_step(&mut self, state: &mut State, expressions: &[&Expr], places: &[Expr]) {
        if !self.others_act() {
            return;
        }
        let is_private = |base: &Expr| {
            let ExprKind::Variable(id) = base.kind else { return false };
            let entry = state.variables[self.scope.base + id].and_then(|pointer| state.heap.direct(pointer));
            entry.is_some_and(|index| state.heap.nodes[index].fresh == Term::TRUE)
        };
        let may_change = |part: &Expr| match (&part.kind, part.base().map(|base| base.ty)) {
            (ExprKind::Global(id), _) => self.declarations.globals[*id].fixed_by.is_none(),
            (ExprKind::Field(base, field), Some(Type::Pointer(ty))) => {
                !self.rules.constant[ty][*field] && !is_private(base)
            }
            (_, base) => base.is_some(),
        };
        let silent = self.rules.strict.iter().all(|&strict| strict);
        let writes_shared = places.iter().any(|place| place.base().is_some_and(|base| !is_private(base) || !silent));
        if writes_shared || expressions.iter().any(|expr| expr.find(&may_change).is_some()) {
            self.catch_up(state);
            state.stale = true;
        }
    }

    pub fn others_are_due(&self, state: &State) -> bool {
        self.others_act() && state.stale && !state.is_dead()
    }

    /// Lets other threads act, unless they have had their turn since the last step.
    pub fn catch_up(&mut self, state: &mut State) {
        if self.others_are_due(state) {
            self.unfold_successors(state);
            self.forget_passed_nodes(state);
            self.interfere(state);
        }
    }

    /// Changes every shared node and every global that may change, in any way that keeps the rely and the invariant.
    pub fn interfere(&mut self, state: &mut State) {
        let before = state.clone();
        self.havoc_unfixed_globals(state);
        for index in 0..state.heap.nodes.len() {
            self.disturb(state, index);
        }
        state.heap.align(self.terms(), 0);
        let (this, rules) = (this_thread(self.terms()), self.rules.clone());
        for (index, old) in before.heap.nodes.iter().enumerate().filter(|(_, node)| node.fresh != Term::TRUE) {
            let (terms, nodes) = (&mut self.solver.terms, [old, &state.heap.nodes[index]]);
            let mut facts: Vec<Term> =
                locks_are_kept(terms, self.declarations, nodes, this).into_iter().map(|it| it.1).collect();
            let rely = rules.rely.iter().filter(|rely| rely.owner == old.ty);
            facts.extend(rely.map(|rely| rely_at(terms, rely, nodes, &state.globals, this)));
            let shared = old.is_shared(terms);
            facts.into_iter().for_each(|fact| self.assume_if(state, shared, fact));
            self.assume_invariant(state, index);
        }
        for (id, _) in self.declarations.globals.iter().enumerate().filter(|(_, global)| global.ty == Type::Thread) {
            let kept = lock_is_kept(self.terms(), [before.globals[id], state.globals[id]], this);
            self.assume(state, kept);
        }
        (state.heap.related, state.stale) = (0, false);
        self.relate(state);
        if !self.inference.guessing {
            self.record_epoch(&before, state);
        }
    }

    fn disturb(&mut self, state: &mut State, index: usize) {
        let mut node = state.heap.nodes[index].clone();
        if node.fresh == Term::TRUE {
            return;
        }
        for (id, field) in self.declarations.structs[node.ty].fields.iter().enumerate() {
            if !self.rules.constant[node.ty][id] {
                let value = unknown(self.terms(), field.ty);
                if let Type::Pointer(ty) = field.ty {
                    self.shared_from_birth(state, value, ty);
                }
                node.fields[id] = self.terms().ite(node.fresh, node.fields[id], value);
            }
        }
        for (flow, declared) in node.flow.iter_mut().zip(&self.declarations.flows) {
            let value = unknown(self.terms(), declared.ty());
            *flow = self.terms().ite(node.fresh, *flow, value);
        }
        state.heap.nodes[index] = node;
    }

    /// Unfolds the nodes that variables have just been moved to. What the edge says of them may last, but the edge not.
    pub fn unfold_successors(&mut self, state: &mut State) {
        for (id, variable) in self.scope.function.variables.iter().enumerate() {
            let (Some(pointer), Type::Pointer(ty)) = (state.variables[self.scope.base + id], variable.ty) else {
                continue;
            };
            let is_field = |pointer| state.heap.nodes.iter().any(|node| node.fields.contains(&pointer));
            let just_read = match self.solver.terms.node(pointer) {
                logic::Node::Ite(_, a, b) => [pointer, a, b].into_iter().any(is_field),
                _ => is_field(pointer),
            };
            if self.scope.followed[id] && just_read && state.heap.entry(pointer).is_none() {
                let name = Expr::new(variable.span, variable.ty, ExprKind::Variable(id));
                self.reach(state, &mut Default::default(), &name, (pointer, ty));
            }
        }
        self.relate(state);
    }

    /// Drops the unfolded nodes that no variable or global can point to. They stay part of `Obj(..)`.
    fn forget_passed_nodes(&mut self, state: &mut State) {
        let pointers: Vec<Term> = state.variables.iter().flatten().chain(&state.globals).copied().collect();
        let mut live = Vec::new();
        let mut pending = pointers;
        while let Some(pointer) = pending.pop() {
            if self.solver.terms.sort(pointer) == logic::Sort::Reference && !live.contains(&pointer) {
                live.push(pointer);
                if let (logic::Node::Ite(_, a, b), None) = (self.solver.terms.node(pointer), state.heap.direct(pointer))
                {
                    pending.extend([a, b]);
                }
            }
        }
        // The inflows are derived anew right after this.
        state.heap.nodes.retain(|node| {
            node.label.kind != Provenance::Passing || node.named != Term::FALSE || live.contains(&node.address)
        });
    }

    fn record_epoch(&mut self, before: &State, after: &State) {
        let mut changes = Vec::new();
        for ((old, new), name) in before.heap.nodes.iter().zip(&after.heap.nodes).zip(self.node_names(before)) {
            let fields = self.declarations.structs[old.ty].fields.iter().map(|field| (field.name.clone(), field.ty));
            let flows = self.declarations.flows.iter().map(|flow| (format!("_flow{}", flow.selector()), flow.ty()));
            let values = old.fields.iter().chain(&old.flow).zip(new.fields.iter().chain(&new.flow));
            let parts = fields.chain(flows).zip(values);
            changes.extend(parts.map(|((part, ty), (&old, &new))| Disturbance {
                text: format!("{name}->{part}"),
                ty,
                values: [old, new],
            }));
        }
        let globals = self.declarations.globals.iter().zip(before.globals.iter().zip(&after.globals));
        changes.extend(globals.map(|(it, (&old, &new))| Disturbance {
            text: it.name.clone(),
            ty: it.ty,
            values: [old, new],
        }));
        changes.retain(|change| change.values[0] != change.values[1]);
        self.history.epochs.push(Epoch { span: self.at, path: after.path, changes });
    }

    /// Any thread but this one.
    fn other_thread(&mut self) -> Term {
        let terms = self.terms();
        let (other, this) = (terms.fresh_reference(), this_thread(terms));
        let known = [terms.equal(other, this), terms.equal(other, Term::NULL)];
        let known = terms.any(known);
        self.solver.assume(!known);
        other
    }

    /// Demands that the update keeps the other threads' rely on each node of its footprint that was shared before.
    pub fn demand_guarantee(&mut self, state: &mut State, before: &Heap, footprint: &[usize]) {
        // What a function does after its first error has had no say in an inferred rely.
        let has_failed = self.rules.inferred && self.outcome.diagnostics.iter().any(Diagnostic::is_error);
        if !self.declarations.is_concurrent() || self.in_init || has_failed {
            return;
        }
        let (other, rules) = (self.other_thread(), self.rules.clone());
        let (mut locks, mut relies) = (Vec::new(), Vec::new());
        for &index in footprint {
            let (terms, nodes) = (&mut self.solver.terms, [&before.nodes[index], &state.heap.nodes[index]]);
            let shared = nodes[0].is_shared(terms);
            for (field, kept) in locks_are_kept(terms, self.declarations, nodes, other) {
                locks.push((terms.implies(shared, kept), index, Err(field)));
            }
            for (id, rely) in rules.rely.iter().enumerate().filter(|(_, rely)| rely.owner == nodes[0].ty) {
                let kept = rely_at(terms, rely, nodes, &state.globals, other);
                relies.push((terms.implies(shared, kept), index, Ok(id)));
            }
        }
        if self.inference.learns_rely {
            let claims =
                relies.drain(..).filter_map(|(claim, _, id): (_, _, Result<usize, usize>)| Some((id.ok()?, claim)));
            self.weaken_rely(state, claims.collect());
        }
        let goals = locks.into_iter().chain(relies).map(|(claim, index, rule)| Goal {
            claim,
            error: move |this: &mut Self, state: &State| this.interference(state, index, rule),
        });
        self.demand(state, goals.collect());
    }

    /// The error for an update that breaks a conjunct of the rely, or else the rule on the lock in a field.
    fn interference(&mut self, state: &State, index: usize, rule: Result<usize, usize>) -> Diagnostic {
        let name = self.node_names(state).swap_remove(index);
        let rely = match rule {
            Ok(id) => &self.rules.rely[id],
            Err(field) => {
                let field = &self.declarations.structs[state.heap.nodes[index].ty].fields[field].name;
                return foreign_lock(self.at, &format!("{name}->{field}"));
            }
        };
        let conjunct = Printer { declarations: self.declarations, variables: &rely.variables }.expr(&rely.body);
        let error = Diagnostic::new(
            Code::Interference,
            self.at,
            format!("this write may change `{name}` in a way that other threads rule out"),
        )
        .label(format!("they rely on `{conjunct}`"))
        .help("make the write under the lock or the test that the rely asks for, or weaken the rely");
        if self.rules.inferred {
            error.note("note", "this rely is inferred: hover `def @contains` to see it")
        } else {
            error.related(rely.body.span, "this conjunct of their rely may fail")
        }
    }

    pub fn demand_lock_rule(&mut self, state: &mut State, name: &str, values: [Term; 2]) -> bool {
        if !self.declarations.is_concurrent() {
            return true;
        }
        let other = self.other_thread();
        let kept = lock_is_kept(self.terms(), values, other);
        self.demand_one(state, kept, |this, _| foreign_lock(this.at, name))
    }
}

fn foreign_lock(span: Span, lock: &str) -> Diagnostic {
    Diagnostic::new(Code::Interference, span, format!("this changes `{lock}`, which another thread may hold"))
        .help(format!("take it first with `__lock__({lock})`"))
}
