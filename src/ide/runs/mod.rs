//! Runs that fail: the search after a failed proof, and how its findings change the diagnostics.

mod blame;
mod conduct;
mod gravity;
mod player;
mod story;
#[cfg(test)]
mod tests;
mod transcript;
mod trial;
mod wording;

pub use player::{Play, play};
pub use story::{Speller, Story};
pub use trial::{Trial, trial};

use super::{Analysis, contain};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::program::FunctionId;
use crate::search::{Bounds, search};
use blame::Inquest;
use std::sync::Arc;

/// What a search has made of the diagnostics of one analysis. Its texts hold line numbers, so it is never cached.
#[derive(Default)]
pub struct Runs {
    findings: Vec<Finding>,
    /// The functions that a run refutes although their proof has no error.
    failed: Vec<FunctionId>,
    /// The operations that are to blame for a history that is not linearizable.
    refuted: Vec<FunctionId>,
}

pub struct Finding {
    /// The place and code of the diagnostic that it replaces, if it is not a new one.
    original: Option<(Span, Code)>,
    pub diagnostic: Diagnostic,
    pub story: Option<Story>,
}

impl Analysis {
    /// Whether something has failed that a run could confirm.
    pub fn wants_runs(&self) -> bool {
        self.runs.is_none() && !blame::suspects(self).is_empty()
    }

    /// Looks for runs that confirm the failures of a finished analysis. `pulse` hears of the steps that are taken, and
    /// cancels the search by answering `false`, after which the result means nothing.
    pub fn search_runs(&self, pulse: &dyn Fn(u64) -> bool) -> Runs {
        let mut inquest = Inquest::new(self);
        match contain(|| search(&self.document.program, Bounds::default(), &mut inquest, pulse)) {
            Ok(coverage) => inquest.close(&coverage),
            Err(cause) => inquest.abandon(&cause),
        }
    }

    pub fn take_runs(&mut self, runs: Runs) {
        for item in &mut self.items {
            item.is_refuted = runs.failed.iter().any(|&id| item.subject == super::Subject::Function(id));
        }
        self.runs = Some(Arc::new(runs));
    }

    /// Takes back [`Self::take_runs`], which leaves what the proofs have found.
    pub fn forget_runs(&mut self) {
        self.take_runs(Runs::default());
        self.runs = None;
    }

    /// The diagnostics that have a run, in source order.
    pub fn stories(&self) -> impl Iterator<Item = (&Diagnostic, &Story)> {
        self.runs.iter().flat_map(|runs| &runs.findings).filter_map(|it| Some((&it.diagnostic, it.story.as_ref()?)))
    }

    pub fn story_of(&self, diagnostic: &Diagnostic) -> Option<&Story> {
        self.stories().find(|(it, _)| (it.span, it.code) == (diagnostic.span, diagnostic.code)).map(|it| it.1)
    }

    pub(super) fn refuted_operations(&self) -> &[FunctionId] {
        self.runs.as_ref().map_or(&[], |runs| &runs.refuted)
    }
}

impl Runs {
    /// Puts the findings in place of the diagnostics that they are about.
    pub(super) fn revise<'a>(&'a self, diagnostics: &mut Vec<&'a Diagnostic>) {
        let mut replaced: Vec<(Span, Code)> = self.findings.iter().filter_map(|it| it.original).collect();
        replaced.sort_unstable();
        diagnostics.retain(|it| replaced.binary_search(&(it.span, it.code)).is_err());
        diagnostics.extend(self.findings.iter().map(|it| &it.diagnostic));
    }
}
