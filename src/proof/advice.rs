//! The errors for a node that is not owned and for a conjunct that fails: why, and what to write instead.

use super::access::{Access, Reading};
use super::executor::Executor;
use super::state::State;
use crate::diagnostic::{Code, Diagnostic, Repair, Span};
use crate::logic::Term;
use crate::program::{Claim, Conjunct, Expr, ExprKind, Role, StructId, Type};

impl Executor<'_> {
    pub fn report_access(&mut self, state: &State, access: &Access) {
        let (text, (pointer, ty)) = (self.printer().expr(&access.base), access.pointer);
        let (given, null) = (self.given_unspoiled(state), self.terms().equal(pointer, Term::NULL));
        let failing = self.terms().and(given, !access.defined);
        let happens = self.terms().and(given, access.guard);
        let must_be_null = self.solver.proves(happens, null) == Ok(true);
        let has_rest = !access.old && self.solver.proves(failing, state.heap.rest) == Ok(true);
        let shared = self.is_shared(state, pointer, ty);
        let is_shared = has_rest && !must_be_null && self.solver.proves(failing, shared) == Ok(true);
        let error = if must_be_null {
            Diagnostic::new(Code::NullDeref, access.span, format!("`{text}` is `NULL` here"))
        } else if is_shared || has_rest && self.solver.allows(failing, null) == Ok(true) {
            let error = Diagnostic::new(Code::NullDeref, access.span, format!("`{text}` may be `NULL` here"))
                .help(format!("test `{text} != NULL` first, or state it in the contract or an invariant"));
            if is_shared {
                error
            } else {
                error
                    .help(format!(
                        "`Obj(..)` holds only shared nodes, so state `Shared({text})` too, or else `Obj({text})`"
                    ))
                    .repair(Repair::Own(vec![text]))
            }
        } else {
            self.missing_node(state, access, failing, has_rest)
        };
        let failure =
            if error.code == Code::NullDeref { self.terms().and(!access.defined, null) } else { !access.defined };
        self.refute(state, failure, error);
    }

    fn missing_node(&mut self, state: &State, access: &Access, failing: Term, has_rest: bool) -> Diagnostic {
        let (own, pointer) = (self.printer().expr(&access.base), access.pointer.0);
        let when = if access.old { " on entry" } else { "" };
        let error = Diagnostic::new(Code::MissingObj, access.span, format!("the proof does not own `{own}`{when}"));
        let mut promised = self.scope.function.contract.iter().flat_map(|it| &it.ensures.conjuncts);
        if !access.old && promised.any(|it| it.span.covers(access.span)) {
            return error
                .help(format!("add `Obj({own})` to the `@ensures`, which must own what it reads"))
                .repair(Repair::Own(vec![own]));
        }
        if let Some(error) = self.blame_keeper(state, failing, access.pointer, &error).filter(|_| !access.old) {
            return error;
        }
        let place = match self.scope.loops > 0 && !access.old {
            true if self.is_unknown_on_entry(&access.base) => "the precondition, and keep it in the loop invariant",
            true => "the loop invariant",
            false => "the contract",
        };
        let was_owned =
            !access.old && self.scope.entry.as_ref().is_some_and(|entry| entry.heap.direct(pointer).is_some());
        let text = self.name_on_entry(pointer).filter(|_| self.scope.loops == 0).unwrap_or(own.clone());
        let help = match has_rest {
            true => format!(
                "`Obj(..)` holds only shared nodes: add `Obj({text})`, or `Shared({text}) * {text} != NULL`, to {place}"
            ),
            false if self.scope.loops == 0 && was_owned => format!(
                "an earlier call or loop took it and did not give it back: add `Obj({text})` to that `@ensures` or `@invariant`"
            ),
            false => format!("add `Obj({text})` to {place}"),
        };
        error.help(help).repair(Repair::Own(vec![if self.calls.is_empty() { own } else { text }]))
    }

    /// Whether `pointer` is a parameter that the precondition neither owns nor calls `Shared`.
    fn is_unknown_on_entry(&self, pointer: &Expr) -> bool {
        let (ExprKind::Variable(id), Some(entry)) = (&pointer.kind, &self.scope.entry) else { return false };
        let is_unknown = |value| entry.heap.entry(value).is_none() && !entry.shared.contains_key(&value);
        self.calls.is_empty()
            && self.scope.function.variables[*id].role == Role::Parameter
            && entry.variables[self.scope.base + id].is_some_and(is_unknown)
    }

    /// The error for a `conjunct` that fails where `claim` does. `error` makes it from a phrase for what may be wrong.
    pub fn shortfall(
        &mut self,
        state: &State,
        (conjunct, claim): (&Conjunct, Term),
        error: &dyn Fn(Span, String) -> Diagnostic,
    ) -> Diagnostic {
        let (text, given) = (self.printer().conjunct(conjunct), self.given_unspoiled(state));
        let failing = self.terms().and(given, !claim);
        let because = |this: &Self, node: &Expr, reason: &str| {
            error(conjunct.span, format!("`{text}` may not hold, as `{}` {reason}", this.printer().expr(node)))
        };
        match &conjunct.claim {
            Claim::Rest => {
                let error = error(conjunct.span, format!("`{text}` is not owned"));
                self.blame_rest(failing, &error).unwrap_or_else(|| self.lacks_rest(error))
            }
            Claim::Obj(node) | Claim::Fresh(node) => {
                let (mut state, wants_shared) = (state.clone(), matches!(conjunct.claim, Claim::Obj(_)));
                let Some((guard, (pointer, ty))) = self.locate(&mut state, conjunct, node) else {
                    return because(self, node, "is `NULL`");
                };
                let (null, owned) =
                    (self.terms().equal(pointer, Term::NULL), state.heap.owns(self.terms(), pointer, ty));
                let wrong_kind = state.heap.has(self.terms(), pointer, ty, |node| node.fresh.negate_if(!wants_shared));
                let (nullable, given) = (self.terms().and(null, state.heap.rest), self.terms().and(given, guard));
                let mut cases = [nullable, !owned, wrong_kind].into_iter();
                match cases.position(|case| self.solver.allows(given, case) == Ok(true)) {
                    Some(0) => because(self, node, "may be `NULL`"),
                    Some(1) => {
                        let error = because(self, node, "may not be owned");
                        let shared = self.is_shared(&state, pointer, ty);
                        let lies_in_rest = wants_shared && self.solver.proves(failing, shared) == Ok(true);
                        self.blame_keeper(&state, failing, (pointer, ty), &error).unwrap_or_else(|| match error.code {
                            Code::LoopInvariant if lies_in_rest => error
                                .help("a loop that moves on to further shared nodes must own `Obj(..)`")
                                .repair(Repair::Own(vec!["..".to_owned()])),
                            _ => error,
                        })
                    }
                    Some(_) if wants_shared => because(self, node, "is still unpublished"),
                    Some(_) => because(self, node, "may be shared already"),
                    None => because(self, node, "may be a node that is named before it"),
                }
            }
            Claim::Fact(Expr { kind: ExprKind::Shared(node), .. })
                if self.is_unpublished(state, conjunct, node, failing) =>
            {
                let name = self.printer().expr(node);
                let help = format!(
                    "in a contract or a loop invariant, `Obj({name})` or `{name} == NULL || Obj({name})` publishes it"
                );
                because(self, node, "is still unpublished").help(help)
            }
            Claim::Fact(fact) | Claim::Bind(_, fact) => {
                let error = error(conjunct.span, format!("`{text}` may not hold"));
                let is_idle = |part: &Expr| matches!(part.kind, ExprKind::Flow(_, flow) if self.declarations.generators.iter().all(|it| it.flow != flow));
                match fact.find(&is_idle) {
                    Some(_) => {
                        error.help("no field has a generator for this flow, so no edge carries any: add a `def @edge`")
                    }
                    None => error,
                }
            }
        }
    }

    fn lacks_rest(&self, error: Diagnostic) -> Diagnostic {
        let place =
            if self.scope.loops > 0 { "the invariant of the loop around this" } else { "this function's `@requires`" };
        error.help(format!("add `Obj(..)` to {place}")).repair(Repair::Own(vec!["..".to_owned()]))
    }

    /// Where `conjunct` applies, and the pointer `node` in it.
    fn locate(&mut self, state: &mut State, conjunct: &Conjunct, node: &Expr) -> Option<(Term, (Term, StructId))> {
        let (Type::Pointer(ty), mut reading) = (node.ty, Reading::default()) else { return None };
        let guard = self.guard(state, &mut reading, conjunct);
        Some((guard, (self.evaluate(state, &mut reading, node, guard), ty)))
    }

    fn is_unpublished(&mut self, state: &State, conjunct: &Conjunct, node: &Expr, failing: Term) -> bool {
        self.locate(&mut state.clone(), conjunct, node).is_some_and(|(_, (pointer, ty))| {
            let fresh = state.heap.has(self.terms(), pointer, ty, |node| node.fresh);
            self.solver.proves(failing, fresh) == Ok(true)
        })
    }
}
