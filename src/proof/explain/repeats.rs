//! One fault, one error: a failure that has been reported before only adds a place to that report.

use super::replay::{Context, replay};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::Term;
use crate::program::{Claim, Conjunct, Expr, ExprKind};
use crate::proof::prover::{Duty, Promise};
use crate::proof::rules::events::View;

const IN_CALL: &str = "in this `inline` call";

/// The nodes that have been reported as missing.
#[derive(Default)]
pub struct Missing(Vec<Gap>);

struct Gap {
    pointer: Term,
    on_entry: bool,
    error: Span,
}

impl Missing {
    /// Whether `conjunct` reads a node that one of the `errors` has found missing: in its own text, or on entry.
    pub fn is_read_by<'d>(
        &self,
        view: &mut View<'_>,
        conjunct: &Conjunct,
        mut errors: impl Iterator<Item = &'d Diagnostic>,
    ) -> bool {
        let mut bases = Vec::new();
        for expr in conjunct.claim.expression().into_iter().filter(|_| self.0.iter().any(|it| it.on_entry)) {
            expr.walk(&mut |old| {
                if let ExprKind::Old(inner) = &old.kind {
                    inner.walk(&mut |part| bases.extend(part.base().cloned().map(Expr::old)));
                }
            });
        }
        let mut pointers = bases.iter().filter_map(|base| replay(view, Context::Function, base));
        errors.any(|it| matches!(it.code, Code::MissingObj | Code::NullDeref) && conjunct.span.covers(it.span))
            || pointers.any(|pointer| self.0.iter().any(|it| it.on_entry && it.pointer == pointer))
    }

    /// The report among `known` that `error`, the failure of `duty`, repeats.
    pub fn repeated<'d>(
        &mut self,
        known: &'d mut [Diagnostic],
        duty: Duty<'_>,
        error: &Diagnostic,
    ) -> Option<&'d mut Diagnostic> {
        if let Some(same) = known.iter().position(|it| (it.span, it.code) == (error.span, error.code)) {
            return Some(&mut known[same]);
        }
        let (pointer, on_entry) = match duty {
            Duty::Access(access) if error.code == Code::MissingObj => (access.pointer.0, access.old),
            Duty::Conjunct {
                promise: Promise::Postcondition | Promise::Precondition(..) | Promise::Assertion,
                conjunct: Conjunct { claim: Claim::Obj(_), .. },
                node: Some(node),
            } if error.message.ends_with("may not be owned") => (node.pointer.0, false),
            _ => return None,
        };
        let span = self.0.iter().find(|it| it.pointer == pointer).map(|it| it.error);
        self.0.push(Gap { pointer, on_entry, error: span.unwrap_or(error.span) });
        let first = known.iter_mut().find(|it| Some(it.span) == span && it.is_error())?;
        add(first, (error.span, "the same node is missing here".to_owned()));
        Some(first)
    }
}

/// Names the `inline` `calls` that lead to `diagnostic`, the innermost first.
pub fn add_calls(diagnostic: &mut Diagnostic, calls: &[Span]) {
    let own = diagnostic.span;
    calls.iter().rev().filter(|&&call| call != own).for_each(|&call| add(diagnostic, (call, IN_CALL.to_owned())));
}

/// For each place in an `inline` function at which several proofs fail alike, one diagnostic that names all their calls.
pub fn with_all_calls<'d>(diagnostics: impl Iterator<Item = &'d Diagnostic>) -> Vec<Diagnostic> {
    let mut inlined: Vec<&Diagnostic> = diagnostics.filter(|it| it.related.iter().any(|it| it.1 == IN_CALL)).collect();
    inlined.sort_by_key(|it| (it.span, it.code));
    let joined = inlined.chunk_by(|a, b| (a.span, a.code) == (b.span, b.code)).map(|alike| {
        let mut first = alike[0].clone();
        let calls = alike[1..].iter().flat_map(|it| &it.related).filter(|it| it.1 == IN_CALL);
        calls.for_each(|call| add(&mut first, call.clone()));
        first
    });
    joined.collect()
}

fn add(diagnostic: &mut Diagnostic, place: (Span, String)) {
    if !diagnostic.related.contains(&place) {
        diagnostic.related.push(place);
    }
}
