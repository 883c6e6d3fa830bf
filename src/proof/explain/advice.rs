//! The errors for a node that is not owned and for a conjunct that fails: why, and what to write instead.

use super::losses::{Loss, blame_keeper, blame_rest};
use super::names::name_on_entry;
use super::past;
use crate::diagnostic::{Code, Diagnostic, Repair, Span};
use crate::logic::Term;
use crate::program::{Claim, Conjunct, Expr, ExprKind, Role};
use crate::proof::prover::{Access, Located, Reach};
use crate::proof::rules::events::View;

/// The error for `access`, and where it happens.
pub fn unowned(view: &mut View<'_>, losses: &[Loss], access: &Access) -> (Diagnostic, Term) {
    if access.old && access.reach == Reach::Node {
        return past::unowned(view, access);
    }
    let state = view.state;
    if access.reach == Reach::Whole {
        let when = if access.old { " on entry" } else { "" };
        let error = Diagnostic::new(
            Code::MissingObj,
            access.span,
            format!("this speaks of all shared nodes, but the proof does not own `Obj(..)`{when}"),
        );
        let failing = view.solver.terms.and(view.given, !access.defined);
        let help = |error: Diagnostic| {
            error.help("add `Obj(..)` to the contract or the loop invariant").repair(Repair::Own(vec!["..".to_owned()]))
        };
        return (blame_rest(view, losses, failing, &error).unwrap_or_else(|| help(error)), !access.defined);
    }
    let (text, (pointer, ty)) = (view.printer().expr(&access.base), access.pointer);
    let (given, null) = (view.given_unspoiled(), view.terms().equal(pointer, Term::NULL));
    let failing = view.terms().and(given, !access.defined);
    let happens = view.terms().and(given, access.guard);
    let must_be_null = view.solver.proves(happens, null) == Ok(true);
    let has_rest = view.solver.proves(failing, state.heap.rest) == Ok(true);
    let shared = view.is_shared((pointer, ty));
    let is_shared = has_rest && !must_be_null && view.solver.proves(failing, shared) == Ok(true);
    let error = if must_be_null {
        Diagnostic::new(Code::NullDeref, access.span, format!("`{text}` is `NULL` here"))
    } else if is_shared || has_rest && view.solver.allows(failing, null) == Ok(true) {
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
        missing_node(view, losses, access, failing, has_rest)
    };
    let failure = if error.code == Code::NullDeref { view.terms().and(!access.defined, null) } else { !access.defined };
    (error, failure)
}

fn missing_node(view: &mut View<'_>, losses: &[Loss], access: &Access, failing: Term, has_rest: bool) -> Diagnostic {
    let (own, pointer) = (view.printer().expr(&access.base), access.pointer.0);
    let error = Diagnostic::new(Code::MissingObj, access.span, format!("the proof does not own `{own}`"));
    let mut promised = view.site.scope.function.contract.iter().flat_map(|it| &it.ensures.conjuncts);
    if promised.any(|it| it.span.covers(access.span)) {
        return error
            .help(format!("add `Obj({own})` to the `@ensures`, which must own what it reads"))
            .repair(Repair::Own(vec![own]));
    }
    if let Some(error) = blame_keeper(view, losses, failing, access.pointer, &error) {
        return error;
    }
    let place = match view.site.scope.loops > 0 {
        true if is_unknown_on_entry(view, &access.base) => "the precondition, and keep it in the loop invariant",
        true => "the loop invariant",
        false => "the contract",
    };
    let was_owned = view.site.scope.entry.as_ref().is_some_and(|entry| entry.heap.direct(pointer).is_some());
    let text = name_on_entry(view, pointer).filter(|_| view.site.scope.loops == 0).unwrap_or(own.clone());
    let help = match has_rest {
        true => format!(
            "`Obj(..)` holds only shared nodes: add `Obj({text})`, or `Shared({text}) * {text} != NULL`, to {place}"
        ),
        false if view.site.scope.loops == 0 && was_owned => format!(
            "an earlier call or loop took it and did not give it back: add `Obj({text})` to that `@ensures` or `@invariant`"
        ),
        false => format!("add `Obj({text})` to {place}"),
    };
    error.help(help).repair(Repair::Own(vec![if view.site.calls.is_empty() { own } else { text }]))
}

/// Whether `pointer` is a parameter that the precondition neither owns nor calls `Shared`.
fn is_unknown_on_entry(view: &View<'_>, pointer: &Expr) -> bool {
    let (ExprKind::Variable(id), Some(entry)) = (&pointer.kind, &view.site.scope.entry) else { return false };
    let is_unknown = |value| entry.heap.entry(value).is_none() && !entry.shared.contains_key(&value);
    view.site.calls.is_empty()
        && view.site.scope.function.variables[*id].role == Role::Parameter
        && entry.variables[view.site.scope.base + id].is_some_and(is_unknown)
}

/// The error for a `conjunct` that fails where `claim` does. `error` makes it from a phrase for what may be wrong.
pub fn shortfall(
    view: &mut View<'_>,
    losses: &[Loss],
    (conjunct, claim): (&Conjunct, Term),
    located: Option<Located>,
    error: &dyn Fn(Span, String) -> Diagnostic,
) -> Diagnostic {
    let (text, given) = (view.printer().conjunct(conjunct), view.given_unspoiled());
    let (state, printer) = (view.state, view.printer());
    let failing = view.terms().and(given, !claim);
    let because = |node: &Expr, reason: &str| {
        error(conjunct.span, format!("`{text}` may not hold, as `{}` {reason}", printer.expr(node)))
    };
    match &conjunct.claim {
        Claim::Rest => {
            let error = error(conjunct.span, format!("`{text}` is not owned"));
            blame_rest(view, losses, failing, &error).unwrap_or_else(|| lacks_rest(view, error))
        }
        Claim::Obj(node) | Claim::Fresh(node) => {
            let wants_shared = matches!(conjunct.claim, Claim::Obj(_));
            let Some(Located { pointer: (pointer, ty), guard }) = located else {
                return because(node, "is `NULL`");
            };
            let (null, owned) = (view.terms().equal(pointer, Term::NULL), state.heap.owns(view.terms(), pointer, ty));
            let wrong_kind = state.heap.has(view.terms(), pointer, ty, |node| node.fresh.negate_if(!wants_shared));
            let (nullable, given) = (view.terms().and(null, state.heap.rest), view.terms().and(given, guard));
            let mut cases = [nullable, !owned, wrong_kind].into_iter();
            match cases.position(|case| view.solver.allows(given, case) == Ok(true)) {
                Some(0) => because(node, "may be `NULL`"),
                Some(1) => {
                    let error = because(node, "may not be owned");
                    let shared = view.is_shared((pointer, ty));
                    let lies_in_rest = wants_shared && view.solver.proves(failing, shared) == Ok(true);
                    blame_keeper(view, losses, failing, (pointer, ty), &error).unwrap_or_else(|| match error.code {
                        Code::LoopInvariant if lies_in_rest => error
                            .help("a loop that moves on to further shared nodes must own `Obj(..)`")
                            .repair(Repair::Own(vec!["..".to_owned()])),
                        _ => error,
                    })
                }
                Some(_) if wants_shared => because(node, "is still unpublished"),
                Some(_) => because(node, "may be shared already"),
                None => because(node, "may be a node that is named before it"),
            }
        }
        Claim::Fact(Expr { kind: ExprKind::Shared(node), .. }) if is_unpublished(view, located, failing) => {
            let name = view.printer().expr(node);
            let help = format!(
                "in a contract or a loop invariant, `Obj({name})` or `{name} == NULL || Obj({name})` publishes it"
            );
            because(node, "is still unpublished").help(help)
        }
        Claim::Path(_) => error(conjunct.span, format!("`{text}` may not hold")),
        Claim::Fact(fact) | Claim::Bind(_, fact) | Claim::Forall(_, fact) => {
            let error = past::note_assigned(view, fact, error(conjunct.span, format!("`{text}` may not hold")));
            let is_idle = |part: &Expr| matches!(part.kind, ExprKind::Flow(_, flow) if view.declarations.generators.iter().all(|it| it.flow != flow));
            match fact.find(&is_idle) {
                Some(_) => {
                    error.help("no field has a generator for this flow, so no edge carries any: add a `def @edge`")
                }
                None => error,
            }
        }
    }
}

fn lacks_rest(view: &View<'_>, error: Diagnostic) -> Diagnostic {
    let place =
        if view.site.scope.loops > 0 { "the invariant of the loop around this" } else { "this function's `@requires`" };
    error.help(format!("add `Obj(..)` to {place}")).repair(Repair::Own(vec!["..".to_owned()]))
}

fn is_unpublished(view: &mut View<'_>, node: Option<Located>, failing: Term) -> bool {
    node.is_some_and(|Located { pointer: (pointer, ty), .. }| {
        let fresh = view.state.heap.has(&mut view.solver.terms, pointer, ty, |node| node.fresh);
        view.solver.proves(failing, fresh) == Ok(true)
    })
}
