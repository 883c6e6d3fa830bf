//! Corrects a misspelt name: `x->nxet` becomes `x->next`.

use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Code, Diagnostic, Repair};

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let Some(Repair::Spelling(names)) = &diagnostic.repair else { return Vec::new() };
    let actions =
        names.iter().map(|name| Action::new(format!("Change to {name}"), vec![(diagnostic.span, name.clone())]));
    actions.filter(|action| fits(context, diagnostic, action)).collect()
}

/// An error hides those behind it, and the whole proof. So only the new name itself is held against the fix.
fn fits(context: &Context, diagnostic: &Diagnostic, action: &Action) -> bool {
    let Some(trial) = context.trial(&action.edits, Depth::Names) else { return false };
    let (start, end) = (diagnostic.span.start, diagnostic.span.start + action.edits[0].1.len() as u32);
    let objects = |it: &&Diagnostic| it.is_error() && it.span.start < end && start < it.span.end;
    let remaining = trial.after.diagnostics();
    let mut objections = remaining.into_iter().filter(objects);
    !objections.any(|it| diagnostic.code != Code::Syntax || it.code == Code::Syntax)
}
