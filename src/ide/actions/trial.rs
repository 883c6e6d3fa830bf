//! Checking the text that an action would leave.

use super::edit::{self, Edit};
use super::{Context, PATIENCE};
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::ide::{Analysis, Document, Item, Subject, cache};
use crate::proof::Theory;
use std::sync::Arc;

/// How much of the edited text is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    /// Syntax, names and types.
    Names,
    /// The edited functions and their callers, for an edit that changes no step of the code and no contract.
    Annotations,
    /// Everything that the edit can affect, on a part of the solver's budget.
    Guess,
    Everything,
}

/// A guess gets this fraction of the budget. One that needs more would slow every later check down.
const GUESS_SHARE: u32 = 5;

pub struct Trial<'a> {
    before: &'a Analysis,
    pub after: Analysis,
    pub edits: Vec<Edit>,
}

impl<'a> Context<'a> {
    /// `None` if the request was cancelled, or if there is no time left for a guess.
    pub(super) fn trial(&self, edits: &[Edit], depth: Depth) -> Option<Trial<'a>> {
        let cancel = if depth == Depth::Guess { &self.cancel.or_at(self.start + PATIENCE) } else { self.cancel };
        if cancel.is_cancelled() {
            return None;
        }
        let edits = edit::ordered(edits.to_vec());
        let source = edit::apply(&self.document.source, &edits);
        let document = Arc::new(Document::with_ending(source, self.document.ending, false));
        let unchecked = Analysis::without_items(document, self.analysis.settings);
        let mut trial = Trial { before: self.analysis, after: unchecked, edits };
        if depth == Depth::Names || !trial.is_harmless() {
            return Some(trial);
        }
        trial.after = Analysis::start(trial.after.document, self.analysis.settings, self.cache.clone());
        match depth {
            Depth::Annotations => trial.narrow(),
            Depth::Guess => trial.after.settings.budget = self.analysis.settings.budget.div_ceil(GUESS_SHARE),
            Depth::Names | Depth::Everything => {}
        }
        trial.after.run(cancel, &|_, _| {});
        (!cancel.is_cancelled()).then_some(trial)
    }

    pub(super) fn is_harmless(&self, edits: &[Edit], depth: Depth) -> bool {
        self.trial(edits, depth).is_some_and(|trial| trial.is_harmless())
    }

    /// Whether the trial removes `diagnostic`, adds none, and does so with the statement still in reach.
    pub(super) fn repairs(&self, trial: &Trial, diagnostic: &Diagnostic) -> bool {
        trial.is_harmless() && trial.at(diagnostic).is_none() && self.still_reaches(&trial.edits, diagnostic.span.start)
    }

    /// A condition that contradicts a branch is satisfiable, yet proves nothing of a statement in that branch.
    /// There an `@assert false` would pass.
    pub(super) fn still_reaches(&self, edits: &[Edit], offset: u32) -> bool {
        let Some((statement, block)) = self.statements_at(offset).pop() else { return true };
        let probe = self.document.beside(statement, block, "@assert false;", false);
        let trial = self.trial(&[edits, &probe].concat(), Depth::Annotations);
        trial.is_some_and(|trial| trial.news().iter().any(|it| it.code == Code::Assertion))
    }
}

impl Trial<'_> {
    pub fn is_harmless(&self) -> bool {
        self.news().is_empty()
    }

    /// The diagnostics that the text did not have before, hints aside.
    pub fn news(&self) -> Vec<&Diagnostic> {
        let old = self.before.diagnostics().into_iter().map(|it| (edit::shift(&self.edits, it.span.start), it.code));
        let old: Vec<(u32, Code)> = old.collect();
        let is_new = |it: &&Diagnostic| it.severity() != Severity::Hint && !old.contains(&(it.span.start, it.code));
        self.after.diagnostics().into_iter().filter(is_new).collect()
    }

    /// What has become of a diagnostic of the old text.
    pub fn at(&self, old: &Diagnostic) -> Option<&Diagnostic> {
        let start = edit::shift(&self.edits, old.span.start);
        self.after.diagnostics().into_iter().find(|it| it.span.start == start && it.code == old.code)
    }

    /// Keeps the theory, and leaves out the items that do not depend on the edited text.
    fn narrow(&mut self) {
        let shift =
            |span: Span| Span { start: edit::shift(&self.edits, span.start), end: edit::shift(&self.edits, span.end) };
        self.after.theory = self.after.theory.take().or_else(|| {
            let mut theory = Theory::clone(self.before.theory.as_ref()?);
            theory.relocate(shift);
            Some(Arc::new(theory))
        });
        let Document { tree, program, .. } = &*self.after.document;
        let ends: Vec<u32> = self.edits.iter().map(|(span, _)| edit::shift(&self.edits, span.end)).collect();
        let is_edited = |place: usize| ends.iter().any(|&end| tree.items[place].span.touches(end));
        self.after.items.retain(|item: &Item| match item.subject {
            _ if is_edited(item.place) => true,
            Subject::Function(id) => {
                cache::reached(program, id).iter().any(|&id| is_edited(program.functions[id].item))
            }
            Subject::Graph(_) | Subject::Composition(_) => false,
        });
    }
}
