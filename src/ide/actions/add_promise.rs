//! Adds to a callee's `@ensures` what its caller needs: a node that it was given, or that a global stays.
//!
//! `void f(Node* a) @requires Obj(a)` gets `@ensures Obj(a)`.

use super::clauses::Site;
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Diagnostic, Repair};

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let Some(Repair::Promise { function, claims }) = &diagnostic.repair else { return Vec::new() };
    let callee = context.document.program.functions.iter().find(|it| it.name == *function);
    let Some(callee) = callee.and_then(|it| context.function_at(it.span.start)) else { return Vec::new() };
    let site = Site::Ensures(callee);
    let actions = claims.iter().map(|claim| {
        let (owns, new) = (claim.starts_with("Obj(") || claim.starts_with("Fresh("), std::slice::from_ref(claim));
        let edit = if owns { site.add_owned(context.document, new) } else { site.add(context.document, new) };
        Action::new(format!("Add {claim} to the postcondition of {function}"), vec![edit])
    });
    let repairs = |action: &Action| {
        context.trial(&action.edits, Depth::Everything).is_some_and(|trial| context.repairs(&trial, diagnostic))
    };
    actions.filter(repairs).take(1).collect()
}
