//! The clauses of a contract or a loop, as lists of conjuncts to add to and to take from.

use super::Context;
use super::edit::{self, Edit, insert};
use crate::diagnostic::Span;
use crate::ide::Document;
use crate::syntax::ast::{Clause, ClauseKind, Expr, ExprKind, Function, Loop, Operator, StatementKind};

/// All clauses of one kind in one place, which together are one assertion.
#[derive(Clone, Copy)]
pub enum Site<'a> {
    Requires(&'a Function),
    Ensures(&'a Function),
    Invariant(&'a Loop),
}

impl<'a> Site<'a> {
    pub fn name(self) -> &'static str {
        match self {
            Self::Requires(_) => "the precondition",
            Self::Ensures(_) => "the postcondition",
            Self::Invariant(_) => "the loop invariant",
        }
    }

    pub fn clauses(self) -> Vec<&'a Clause> {
        match self {
            Self::Requires(it) => it.clauses.iter().filter(|it| it.kind == ClauseKind::Requires).collect(),
            Self::Ensures(it) => it.clauses.iter().filter(|it| it.kind == ClauseKind::Ensures).collect(),
            Self::Invariant(it) => it.invariants.iter().collect(),
        }
    }

    pub fn conjuncts(self) -> Vec<&'a Expr> {
        self.clauses().into_iter().flat_map(|clause| conjuncts(&clause.assertion)).collect()
    }

    pub fn holds(self, offset: u32) -> bool {
        self.clauses().iter().any(|clause| clause.keyword.to(clause.assertion.span).touches(offset))
    }

    /// The place in the text whose variables the assertion speaks of.
    pub fn moment(self) -> u32 {
        match self {
            Self::Requires(it) => it.name.start,
            Self::Ensures(it) => it.body.span.end,
            Self::Invariant(it) => it.head.start,
        }
    }

    /// Adds ownership behind the last conjunct that owns something, or else in front.
    pub fn add_owned(self, document: &Document, new: &[String]) -> Edit {
        let conjuncts = self.conjuncts();
        match (conjuncts.iter().rfind(|it| owned(document, it).is_some()), conjuncts.first()) {
            (Some(last), _) => insert(last.span.end, format!(" * {}", new.join(" * "))),
            (None, Some(first)) => insert(first.span.start, format!("{} * ", new.join(" * "))),
            (None, None) => self.add_clause(document, new),
        }
    }

    /// Adds conjuncts at the end of the last clause, or as the first clause.
    pub fn add(self, document: &Document, new: &[String]) -> Edit {
        match self.clauses().last() {
            Some(last) => insert(last.assertion.span.end, format!(" * {}", new.join(" * "))),
            None => self.add_clause(document, new),
        }
    }

    pub fn add_clause(self, document: &Document, new: &[String]) -> Edit {
        let (keyword, head, last) = match self {
            Self::Requires(it) => ("@requires", it.name.to(it.close), self.clauses().pop()),
            Self::Ensures(it) => ("@ensures", it.name.to(it.close), it.clauses.last()),
            Self::Invariant(it) => ("@invariant", it.head, it.invariants.last()),
        };
        let model = last.map(|clause| clause.keyword.start).filter(|&start| document.starts_line(start));
        let indent = model.map_or_else(|| document.deeper(head.start), |start| document.indent(start).to_owned());
        let end = last.map_or(head.end, |clause| clause.assertion.span.end);
        document.clause_after(end, document.indent(head.start), &indent, &edit::assertion(keyword, new, &indent))
    }

    /// Takes the conjuncts at `gone` out, each with one `*`. A clause that loses all goes too.
    pub fn remove(self, document: &Document, gone: &[Span]) -> Vec<Edit> {
        let mut spans: Vec<Span> = Vec::new();
        for clause in self.clauses() {
            let parts: Vec<Span> = conjuncts(&clause.assertion).into_iter().map(|it| it.span).collect();
            let Some(kept) = parts.iter().position(|part| !gone.contains(part)) else {
                spans.push(clause.keyword.to(clause.assertion.span));
                continue;
            };
            let star_before = |index: usize| {
                let gap = Span { start: parts[index - 1].end, end: parts[index].start };
                document.tokens_in(gap).first().map_or(gap, |token| token.span)
            };
            spans.extend((kept > 0).then(|| parts[0].to(star_before(kept))));
            let later = (kept + 1..parts.len()).filter(|&index| gone.contains(&parts[index]));
            spans.extend(later.map(|index| star_before(index).to(parts[index])));
        }
        spans.into_iter().map(|span| document.remove(span)).collect()
    }
}

impl<'a> Context<'a> {
    /// The invariants of the loops around `offset`, inner ones first. A loop that has none is left out.
    pub(super) fn invariants_at(&self, offset: u32) -> Vec<Site<'a>> {
        let loops = self.statements_at(offset).into_iter().rev().filter_map(|(it, _)| match &*it.kind {
            StatementKind::Loop(it) if !it.invariants.is_empty() => Some(Site::Invariant(it)),
            _ => None,
        });
        loops.collect()
    }

    /// The clauses that the cursor is in.
    pub(super) fn site(&self) -> Option<Site<'a>> {
        let function = self.function_at(self.offset)?;
        let contract = [Site::Requires(function), Site::Ensures(function)];
        contract.into_iter().chain(self.invariants_at(self.offset)).find(|site| site.holds(self.offset))
    }

    /// The whole expressions of the clause or the statement at the cursor, with those of its sibling clauses.
    pub(super) fn assertions(&self) -> Vec<&'a Expr> {
        match (self.site(), self.statements_at(self.offset).last().map(|(it, _)| &*it.kind)) {
            (Some(site), _) => site.clauses().into_iter().map(|clause| &clause.assertion).collect(),
            (None, Some(StatementKind::Assert(assertion, _))) => vec![assertion],
            _ => Vec::new(),
        }
    }
}

/// The operands of the outermost `*`s.
pub fn conjuncts(mut assertion: &Expr) -> Vec<&Expr> {
    let mut parts = Vec::new();
    while let ExprKind::Binary(it) = &assertion.kind
        && it.operator == Operator::Star
    {
        parts.push(&it.right);
        assertion = &it.left;
    }
    parts.push(assertion);
    parts.reverse();
    parts
}

/// The `e` of `Obj(e)`, `Fresh(e)` or `e |-> …`.
pub fn owned<'a>(document: &Document, conjunct: &'a Expr) -> Option<&'a Expr> {
    match &conjunct.kind {
        ExprKind::Call(call) if matches!(call.name.text(&document.source), "Obj" | "Fresh") => call.arguments.first(),
        ExprKind::Binary(it) if it.operator == Operator::PointsTo => Some(&it.left),
        _ => None,
    }
}
