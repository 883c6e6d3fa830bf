//! What a call by contract has cost its caller, so that a later error can name the `@ensures` that says too little.

use super::executor::Executor;
use super::state::State;
use crate::diagnostic::{Diagnostic, Repair, Span};
use crate::logic::Term;
use crate::program::{Claim, Contract, ExprKind, StructId, Type};

pub struct Loss {
    call: Span,
    callee: String,
    path: Term,
    /// Each node that a parameter was given, with the claim that would give it back, and where none does.
    nodes: Vec<((Term, StructId), String, Term)>,
    /// Whether it took `Obj(..)` for good.
    rest: bool,
    /// Before and after.
    globals: [Vec<Term>; 2],
}

impl Executor<'_> {
    /// Notes the call under way, which has led from the scope's entry to `state`.
    pub fn note_loss(&mut self, state: &State, contract: &Contract) {
        let Some(entry) = self.scope.entry.clone().filter(|_| !self.inference.guessing) else { return };
        let mut nodes = Vec::new();
        for conjunct in &contract.requires.conjuncts {
            if let Claim::Obj(node) | Claim::Fresh(node) = &conjunct.claim
                && let (ExprKind::Variable(id), Type::Pointer(ty)) = (&node.kind, node.ty)
                && let Some(pointer) =
                    entry.variables[self.scope.base + id].filter(|_| *id < self.scope.function.parameters)
            {
                let owned = state.heap.owns(self.terms(), pointer, ty);
                let unfoldable = if matches!(conjunct.claim, Claim::Obj(_)) { state.heap.rest } else { Term::FALSE };
                nodes.push(((pointer, ty), self.printer().conjunct(conjunct), !self.terms().or(owned, unfoldable)));
            }
        }
        self.history.losses.push(Loss {
            call: self.at,
            callee: self.scope.function.name.clone(),
            path: state.path,
            nodes,
            rest: contract.requires.owns_rest() && !contract.ensures.owns_rest(),
            globals: [entry.globals.clone(), state.globals.clone()],
        });
    }

    /// `error` with the call that has kept the `node`, or else `Obj(..)`, in some run that is `failing`.
    pub fn blame_keeper(
        &mut self,
        failing: Term,
        node: Option<(Term, StructId)>,
        error: &Diagnostic,
    ) -> Option<Diagnostic> {
        for loss in self.history.losses.iter().rev() {
            let mut kept = Vec::new();
            for ((given, ty), claim, lost) in &loss.nodes {
                let Some((pointer, _)) = node.filter(|node| node.1 == *ty) else { continue };
                let same = self.solver.terms.equal(pointer, *given);
                if self.solver.proves(failing, same) == Ok(true) {
                    kept.push((claim.as_str(), *lost));
                }
            }
            kept.extend(loss.rest.then_some(("Obj(..)", Term::TRUE)));
            for (claim, lost) in kept {
                let lost = self.solver.terms.and(loss.path, lost);
                if self.solver.allows(failing, lost) == Ok(true) {
                    let what = format!("`{}` takes `{claim}` here, and does not give it back", loss.callee);
                    return Some(loss.blame(error.clone(), what, "add", claim.to_owned()));
                }
            }
        }
        None
    }

    /// `error` with a call as its cause, if its `failure` needs calls to change one global.
    pub fn blame_global(&mut self, state: &State, failure: Term, mut error: Diagnostic) -> Diagnostic {
        let given = self.given_unspoiled(state);
        let failing = self.terms().and(given, failure);
        for (id, global) in self.declarations.globals.iter().enumerate().filter(|(_, it)| it.fixed_by.is_none()) {
            let mut kept = given;
            for loss in &self.history.losses {
                let same = self.solver.terms.equal(loss.globals[0][id], loss.globals[1][id]);
                let same = self.solver.terms.implies(loss.path, same);
                kept = self.solver.terms.and(kept, same);
                if self.solver.allows(kept, failure) != Ok(false) {
                    continue;
                }
                // A callee that says that it changes the global is not at fault.
                let on_path = self.solver.allows(kept, loss.path) == Ok(true)
                    && self.solver.allows(failing, loss.path) == Ok(true);
                if !on_path {
                    break;
                }
                let name = &global.name;
                let claim = match global.ty {
                    Type::Thread => format!("old({name}) == SELF ==> {name} == SELF"),
                    _ => format!("{name} == old({name})"),
                };
                error.notes.retain(|note| note.topic != "help");
                let what = format!("by its contract, `{}` may change `{name}` here", loss.callee);
                return loss.blame(error, what, &format!("if `{name}` stays as it is, add"), claim);
            }
        }
        error
    }
}

impl Loss {
    fn blame(&self, error: Diagnostic, what: String, verb: &str, claim: String) -> Diagnostic {
        error
            .related(self.call, what)
            .help(format!("{verb} `{claim}` to the `@ensures` of `{}`", self.callee))
            .repair(Repair::Promise { function: self.callee.clone(), claim })
    }
}
