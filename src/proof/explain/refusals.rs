//! The diagnostics for what was not checked, not decided, or holds of nothing.

use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::logic::Undecided;
use crate::program::{Declarations, Function, Program, StructId};
use crate::proof::rules::expansion::Obstacle;

/// The diagnostic for a question without an answer. `what` says which.
pub fn undecided(span: Span, what: &str, reason: &Undecided) -> Diagnostic {
    let code = if matches!(reason, Undecided::Limit(_)) { Code::Limit } else { Code::Undecided };
    let diagnostic = Diagnostic::new(code, span, format!("{what}: {reason}"));
    match reason {
        Undecided::Budget => diagnostic.help("raise the solver's budget, or split the proof with `@assert`s"),
        _ => diagnostic,
    }
}

pub fn unchecked(span: Span, name: &str, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::Unchecked, span, format!("{name} was not checked: {reason}"))
}

pub fn obstacle(program: &Program, function: &Function, obstacle: Obstacle) -> Diagnostic {
    let name = |id: usize| &program.functions[id].name;
    let refuse = |call, reason: String| {
        unchecked(function.span, &format!("`{}`", function.name), &reason).related(call, "it is called here")
    };
    match obstacle {
        Obstacle::BrokenCallee(id, call) => refuse(call, format!("it calls `{}`, which has an error", name(id))),
        Obstacle::CallInInit(id, call) => {
            let reason = "which takes the invariants for granted before they hold; make that `inline`";
            refuse(call, format!("it calls `{}`, {reason}", name(id)))
        }
        Obstacle::Recursion(id, call) => {
            let message = format!("the `inline` function `{}` calls itself, so it cannot be expanded", name(id));
            Diagnostic::new(Code::Limit, call, message).help("drop `inline`, and give it a contract")
        }
        Obstacle::CallInUpdate(id, call) => {
            Diagnostic::new(Code::Type, call, format!("`{}` does more than an `@update` may", name(id)))
                .help("an `inline` function that it calls has no contract, loop, `old`, `_flow`, `Contents`, `once`, `forall`, `Path`, `@spread` or `@stub`")
        }
        Obstacle::TooDeep(call) => Diagnostic::new(
            Code::Limit,
            call,
            format!("`inline` calls are nested more than {} deep", limits::INLINE_DEPTH),
        ),
        Obstacle::TooLarge => {
            let message =
                format!("`{}` expands to more than {} statements", function.name, limits::EXPANDED_STATEMENTS);
            Diagnostic::new(Code::Limit, function.span, message).help("give some `inline` function a contract instead")
        }
    }
}

/// `empty` is a struct whose shared invariant nothing satisfies.
pub fn vacuous(declarations: &Declarations, function: &Function, empty: Option<StructId>) -> Diagnostic {
    let span = function.contract.as_ref().and_then(|contract| contract.keyword).unwrap_or(function.span);
    let Some(ty) = empty else {
        return Diagnostic::new(Code::Vacuous, span, "nothing satisfies this precondition, so the proof shows nothing")
            .help("look for conjuncts that contradict each other or the node invariants");
    };
    let name = &declarations.structs[ty].name;
    Diagnostic::new(
        Code::Vacuous,
        span,
        format!("no `{name}` satisfies the shared invariant, so the proof shows nothing about one"),
    )
    .help("look for conjuncts of the invariant that contradict each other")
}
