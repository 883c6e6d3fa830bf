//! The hint for code that a proof never reaches. All of it is "proved", which may not be what its author thinks.

use super::report::Report;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::{Assumptions, Term};
use crate::program::{Block, Claim, Expr, ExprKind, Function, Program, Role, Statement, StatementKind};
use crate::proof::rules::events::View;
use crate::proof::rules::expansion::walk_expanded;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Visits {
    stretches: Vec<Stretch>,
    /// Whether the last statement may have ruled paths out.
    may_have_cut: bool,
}

/// Statements that are all reached if the first is.
struct Stretch {
    path: Term,
    /// How many facts were known at its start.
    facts: usize,
    statements: Vec<Span>,
    is_inline: bool,
}

impl Visits {
    pub fn note(&mut self, view: &View<'_>, statement: &Statement) {
        let (path, is_inline) = (view.state.path, view.site.scope.function.inline);
        match self.stretches.last_mut() {
            Some(last) if !self.may_have_cut && (last.path, last.is_inline) == (path, is_inline) => {
                last.statements.push(statement.span)
            }
            _ => self.stretches.push(Stretch {
                path,
                facts: view.solver.mark(),
                statements: vec![statement.span],
                is_inline,
            }),
        }
        use StatementKind::{Assert, Assign, Declare, Malloc, Unlock};
        self.may_have_cut =
            !matches!(statement.kind, Declare(_) | Assign { .. } | Malloc { .. } | Assert(_) | Unlock(_));
    }

    /// Adds the hints, if there are `facts` to go by, and the statements of `inline` functions that are reached.
    pub fn conclude(
        mut self,
        program: &Program,
        function: &Function,
        facts: Option<&mut Assumptions>,
        report: &mut Report,
    ) {
        if let Some(facts) = facts {
            self.keep_possible(facts);
            let reached: FxHashSet<Span> = self.stretches.iter().flat_map(|it| it.statements.iter().copied()).collect();
            let mut functions = vec![function];
            walk_expanded(program, function, &mut |statement| match statement.kind {
                StatementKind::Call { function, .. }
                    if reached.contains(&statement.span) && program.functions[function].inline =>
                {
                    functions.push(&program.functions[function])
                }
                _ => {}
            });
            functions.sort_by_key(|it| it.span);
            functions.dedup_by_key(|it| it.span);
            for function in functions {
                function.body.iter().for_each(|body| hint(function, body, &reached, &mut report.diagnostics));
            }
        }
        report.reached = self.stretches.into_iter().filter(|it| it.is_inline).flat_map(|it| it.statements).collect();
    }

    /// Most paths are possible under all the facts. Each of the others is asked about under those of its own time.
    fn keep_possible(&mut self, facts: &mut Assumptions) {
        if self.stretches.len() < 2 {
            return;
        }
        let paths: Vec<Term> = self.stretches.iter().map(|it| it.path).collect();
        let Ok(possible) = facts.roughly_possible(Term::TRUE, &paths) else { return };
        let (all, mut possible) = (facts.facts().to_vec(), possible.into_iter());
        self.stretches.retain(|stretch| {
            possible.next() == Some(true) || {
                facts.rewind(stretch.facts);
                all[facts.mark()..stretch.facts].iter().for_each(|&fact| facts.assume(fact));
                !facts.plainly(stretch.path, Term::FALSE)
            }
        });
    }
}

/// Adds a hint for the statements at the end of `block` that are not `reached`, and likewise for the blocks inside.
fn hint(function: &Function, block: &Block, reached: &FxHashSet<Span>, hints: &mut Vec<Diagnostic>) {
    // The resolver makes such a block for the right side of `&&`.
    let is_temporary =
        |place: &Expr| matches!(place.kind, ExprKind::Variable(id) if function.variables[id].role == Role::Temporary);
    if block.statements.last().is_some_and(|last| last.kind.places().iter().any(is_temporary)) {
        return;
    }
    let (live, mut dead): (Vec<&Statement>, Vec<_>) =
        block.statements.iter().partition(|it| reached.contains(&it.span));
    let end = live.iter().map(|it| it.span.end).max().unwrap_or(0);
    dead.retain(|it| it.span.start >= end);
    let span = dead.iter().map(|it| it.span).reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end) });
    if let Some(span) = span.filter(|_| !is_meant(dead[0])) {
        let help = match live.last().map(|it| &it.kind) {
            Some(StatementKind::Lock(_)) => "locks are not reentrant: this thread may already hold the one just before",
            Some(StatementKind::Assume(_)) => "the `assume` just before contradicts what is known there",
            Some(StatementKind::Call { .. }) => "the call just before never returns, or its `@ensures` cannot hold",
            Some(_) => "no path gets past the statement just before",
            None => "the condition that leads here contradicts what is known there",
        };
        hints.push(
            Diagnostic::new(Code::Unreachable, span, "no run reaches this code, so the proof says nothing of it")
                .help(help),
        );
    }
    for statement in live {
        statement.kind.blocks().into_iter().for_each(|inner| hint(function, inner, reached, hints));
    }
}

/// Whether it is `@assert false`, which says that it is out of reach.
fn is_meant(statement: &Statement) -> bool {
    let StatementKind::Assert(assertion) = &statement.kind else { return false };
    assertion
        .conjuncts
        .iter()
        .any(|it| matches!(&it.claim, Claim::Fact(fact) if matches!(fact.kind, ExprKind::Truth(false))))
}
