//! What checking one function, graph or composition gives.

use super::explain::report::{Frame, Guess, Report, Update};
use super::inspect::record::Record;
use super::prover::{Standing, Verdict};
use crate::diagnostic::{Code, Diagnostic, Span};

/// The verdict, the parts of its [`Report`], and the states for an editor. The default is unchecked, and says nothing.
#[derive(Clone, Default)]
pub struct Outcome {
    pub verdict: Verdict,
    pub linearizable: Option<Standing>,
    pub diagnostics: Vec<Diagnostic>,
    pub updates: Vec<Update>,
    pub frames: Vec<Frame>,
    pub guesses: Vec<Guess>,
    pub reached: Vec<Span>,
    pub record: Record,
}

impl Outcome {
    pub(super) fn new(verdict: Verdict, report: Report, record: Record) -> Self {
        let Report { diagnostics, updates, frames, guesses, reached } = report;
        Self { verdict, linearizable: None, diagnostics, updates, frames, guesses, reached, record }
    }

    /// The outcome for an item that `diagnostic` has kept from being checked.
    pub fn refused(diagnostic: Diagnostic) -> Self {
        let verdict = match diagnostic.code {
            Code::Unchecked => Verdict::UNCHECKED,
            Code::Undecided => Verdict::UNDECIDED,
            _ => Verdict::FAILED,
        };
        Self { verdict, diagnostics: vec![diagnostic], ..Self::default() }
    }

    /// Follows text that has moved.
    pub fn relocate(&mut self, shift: impl Fn(Span) -> Span) {
        let related =
            self.diagnostics.iter_mut().flat_map(|it| it.related.iter_mut().map(|it| &mut it.0).chain([&mut it.span]));
        let spans = related
            .chain(self.updates.iter_mut().map(|it| &mut it.span))
            .chain(self.frames.iter_mut().map(|it| &mut it.span))
            .chain(self.guesses.iter_mut().map(|it| &mut it.head))
            .chain(&mut self.reached);
        spans.for_each(|span| *span = shift(*span));
        self.record.relocate(shift);
    }
}
