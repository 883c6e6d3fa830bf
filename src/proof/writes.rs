//! Assignments. One that writes a field is an update: it needs a footprint, on which all invariants hold again.

use super::executor::Executor;
use super::heap::Heap;
use super::points::PointKind;
use super::state::State;
use crate::diagnostic::{Code, Diagnostic};
use crate::logic::{Term, Terms};
use crate::program::{Expr, ExprKind, FieldId, GlobalId, StatementKind, StructId, Type};

/// A place, with its pointer evaluated.
pub struct Target<'a> {
    pub place: &'a Expr,
    pub pointer: Option<(Term, StructId)>,
}

impl Target<'_> {
    /// Whether both are the same global, or the same field of one node.
    fn is(&self, terms: &mut Terms, other: &Self) -> Term {
        match (&self.place.kind, &other.place.kind, self.pointer.zip(other.pointer)) {
            (ExprKind::Global(a), ExprKind::Global(b), _) => Term::truth(a == b),
            (ExprKind::Field(_, a), ExprKind::Field(_, b), Some((x, y))) if (a, x.1) == (b, y.1) => {
                terms.equal(x.0, y.0)
            }
            _ => Term::FALSE,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Write {
    pub pointer: (Term, StructId),
    pub field: FieldId,
    pub value: Term,
}

impl<'a> Executor<'a> {
    /// Evaluates `places`, whose nodes must be owned.
    pub fn targets(&mut self, state: &mut State, places: &'a [Expr]) -> Vec<Target<'a>> {
        let target = |place: &'a Expr| {
            let pointer = place.base().and_then(|base| {
                let errors = self.outcome.diagnostics.len();
                self.value(state, place);
                if self.outcome.diagnostics.len() > errors {
                    // What a write does to a node that the proof never had is no second fault.
                    self.spoil(state, Term::TRUE);
                }
                if let Type::Pointer(ty) = base.ty { Some((self.value(state, base), ty)) } else { None }
            });
            Target { place, pointer }
        };
        places.iter().map(target).collect()
    }

    /// Assigns all targets in one step, later ones last. The `statement` has the expressions for the values.
    pub fn assign(
        &mut self,
        state: &mut State,
        targets: &[Target<'a>],
        values: &[Term],
        statement: Option<&StatementKind>,
    ) {
        let touches_memory = targets.iter().any(|target| !matches!(target.place.kind, ExprKind::Variable(_)));
        let sources = match statement {
            Some(StatementKind::Assign { values, .. } | StatementKind::Cas { values, .. }) => &values[..],
            _ => &[],
        };
        if touches_memory && !state.is_dead() {
            self.store(state, targets, values, sources);
        }
        for (target, &value) in targets.iter().zip(values) {
            if let ExprKind::Variable(variable) = target.place.kind {
                state.variables[self.scope.base + variable] = Some(value);
            }
        }
    }

    fn store(&mut self, state: &mut State, targets: &[Target<'a>], values: &[Term], sources: &[Expr]) {
        let writes = targets.iter().zip(values).filter_map(|(target, &value)| match target.place.kind {
            ExprKind::Field(_, field) => Some(Write { pointer: target.pointer?, field, value }),
            _ => None,
        });
        let writes: Vec<Write> = writes.collect();
        let update = (!writes.is_empty()).then(|| self.update(state, &writes));
        let mut sound = update.as_ref().is_none_or(|update| update.footprint.is_some());
        for (target, &value) in targets.iter().zip(values) {
            if let ExprKind::Global(global) = target.place.kind {
                sound &= self.set_global(state, global, value);
            }
        }

        let stored = self.stored_pointers(state, targets, values);
        let mut changed = self.publish(state, stored.iter().map(|it| it.1).collect());
        if self.in_init && targets.iter().any(|target| matches!(target.place.kind, ExprKind::Global(_))) {
            // The local invariant may name the global.
            changed = (0..state.heap.nodes.len()).collect();
        }
        for (index, (pointer, ty, when)) in stored {
            let text = sources.get(index).map(|source| (source.span, self.printer().expr(source))).unwrap_or_default();
            self.demand_shared(
                state,
                (pointer, ty),
                when,
                (text.0, &text.1),
                "this stores a pointer where other nodes can reach it",
            );
        }
        let Some(update) = update else {
            self.demand_invariants(state, &changed);
            return;
        };
        let after = self.snapshot(state);
        self.point(self.at, PointKind::Update, update.snapshot, after);
        let Some(footprint) = update.footprint else { return self.forget_flows(state) };
        changed.extend(&footprint);
        changed.sort_unstable();
        changed.dedup();
        sound = sound && self.demand_invariants(state, &changed);
        sound = sound && (!update.moves_flow || self.demand_search_structure(state, Some(&update.before), &footprint));
        if sound {
            self.demand_guarantee(state, &update.before, &footprint);
        }
    }

    /// The pointers that the targets put into shared memory: each one's position, value, type and condition.
    fn stored_pointers(
        &mut self,
        state: &State,
        targets: &[Target<'a>],
        values: &[Term],
    ) -> Vec<(usize, (Term, StructId, Term))> {
        let stored = targets.iter().zip(values).enumerate().filter(|_| !self.in_init).collect::<Vec<_>>();
        let stored = stored.into_iter().filter_map(|(index, (target, &value))| {
            let Type::Pointer(ty) = target.place.ty else { return None };
            let terms = &mut self.solver.terms;
            let when = match (&target.place.kind, target.pointer) {
                (ExprKind::Global(_), _) => Term::TRUE,
                (_, Some((holder, owner))) => state.heap.has(terms, holder, owner, |node| !node.fresh),
                _ => return None,
            };
            // Of two values for one place, only the later one is ever there.
            let when = targets[index + 1..].iter().fold(when, |when, later| {
                let same = target.is(terms, later);
                terms.and(when, !same)
            });
            Some((index, (value, ty, when)))
        });
        stored.collect()
    }

    fn set_global(&mut self, state: &mut State, global: GlobalId, value: Term) -> bool {
        let declared = &self.declarations.globals[global];
        let before = std::mem::replace(&mut state.globals[global], value);
        match declared.fixed_by {
            _ if self.in_init => true,
            Some(conjunct) => {
                state.globals[global] = before;
                let message = format!("`{}` may only be assigned in `__init__`", declared.name);
                let help = match declared.ty {
                    Type::Thread => "a global lock cannot protect fields: give each node a lock of its own",
                    _ => "keep what changes in a field of a node that the global points to",
                };
                let error = Diagnostic::new(Code::NodeInvariant, self.at, message)
                    .related(conjunct, "every node relies on it here")
                    .help(help);
                // Neither the path nor a guessed invariant has a part in this.
                let history = std::mem::take(&mut self.history);
                let proved = self.demand_one(state, Term::FALSE, |_, _| error);
                self.history = history;
                proved
            }
            None if declared.ty == Type::Thread => self.demand_lock_rule(state, &declared.name, [before, value]),
            None => true,
        }
    }

    /// After an update without a footprint, no flow is known. The proof goes on only to find the later footprints.
    fn forget_flows(&mut self, state: &mut State) {
        let Heap { nodes, related, .. } = &mut state.heap;
        for node in nodes.iter_mut() {
            for (flow, declared) in self.declarations.flows.iter().enumerate() {
                if node.fresh != Term::TRUE || !self.rules.strict[flow] {
                    node.flow[flow] = super::evaluate::unknown(&mut self.solver.terms, declared.ty());
                }
            }
        }
        *related = 0;
        state.heap.align(self.terms(), 0);
        self.relate(state);
    }
}
