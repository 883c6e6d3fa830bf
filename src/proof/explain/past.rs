//! The errors about `old`, which reads the state on entry.

use super::names::name_on_entry;
use crate::diagnostic::{Code, Diagnostic, Repair};
use crate::logic::Term;
use crate::program::{Expr, ExprKind, Role};
use crate::proof::prover::Access;
use crate::proof::rules::events::View;

/// The error for an `access` under `old`, and where it happens.
pub fn unowned(view: &mut View<'_>, access: &Access) -> (Diagnostic, Term) {
    let (text, pointer, scope) = (view.printer().expr(&access.base), access.pointer.0, &view.site.scope);
    let (given, null) = (view.given_unspoiled(), view.terms().equal(pointer, Term::NULL));
    let failing = view.terms().and(given, !access.defined);
    let is_later = |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if id >= scope.function.parameters);
    let later = access.base.find(&is_later);
    if view.solver.proves(failing, null) == Ok(true) {
        let happens = view.terms().and(given, access.guard);
        let verb = if view.solver.proves(happens, null) == Ok(true) { "is" } else { "may be" };
        let error = Diagnostic::new(Code::NullDeref, access.span, format!("on entry, `{text}` {verb} `NULL`"));
        let error = error.help(format!("read it only under `old({text}) != NULL ==> …`"));
        return (error, view.terms().and(!access.defined, null));
    }
    let error = Diagnostic::new(Code::MissingObj, access.span, format!("the proof does not own `{text}` on entry"));
    let spelt = match later {
        None => Some(text.clone()),
        Some(_) => name_on_entry(view, pointer).filter(|_| view.site.outer.is_empty()),
    };
    let error = match spelt {
        Some(node) => error.help(format!("add `Obj({node})` to the `@requires`")).repair(Repair::Own(vec![node])),
        None => error
            .note(
                "note",
                format!("`{text}` is not known to be a node of the precondition, and no other has an old value"),
            )
            .help("under `old`, reach the node from a parameter or a global"),
    };
    (error, !access.defined)
}

/// `error` with a note, if `fact` reads a node under `old` through a parameter that has been assigned since.
pub fn note_assigned(view: &View<'_>, fact: &Expr, error: Diagnostic) -> Diagnostic {
    let (scope, state) = (&view.site.scope, view.state);
    let Some(entry) = &scope.entry else { return error };
    let is_assigned = |part: &Expr| match part.base().map(|base| &base.kind) {
        Some(&ExprKind::Variable(id)) if scope.function.variables[id].role == Role::Parameter => {
            entry.variables[scope.base + id] != state.variables[scope.base + id]
        }
        _ => false,
    };
    let old = fact.find(&|part| matches!(part.kind, ExprKind::Old(_)) && part.find(&is_assigned).is_some());
    match old.and_then(|old| old.find(&is_assigned)?.base()).map(|base| view.printer().expr(base)) {
        Some(name) => error
            .note("note", format!("under `old`, `{name}` is the pointer on entry, and not what it was assigned since")),
        None => error,
    }
}
