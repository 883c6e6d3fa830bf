//! What checking one function, graph or composition gives.

use super::explain::report::{Frame, Guess, Instant, Report, Update};
use super::inspect::record::Record;
use super::prover::{Standing, Verdict};
use crate::diagnostic::{Code, Diagnostic, Span};

/// The verdict, the parts of its [`Report`], and the states for an editor. The default is unchecked, and says nothing.
#[derive(Clone, Default)]
pub struct Outcome {
    pub verdict: Verdict,
    /// In a file with operations, how the function stands with all that it owes about `Contents`.
    pub linearizable: Option<Standing>,
    pub diagnostics: Vec<Diagnostic>,
    pub updates: Vec<Update>,
    pub frames: Vec<Frame>,
    pub guesses: Vec<Guess>,
    pub reached: Vec<Span>,
    pub instants: Vec<Instant>,
    pub record: Record,
}

impl Outcome {
    pub(super) fn new(verdict: Verdict, report: Report, record: Record) -> Self {
        let Report { diagnostics, updates, frames, guesses, reached, instants } = report;
        Self { verdict, linearizable: None, diagnostics, updates, frames, guesses, reached, instants, record }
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

    /// Adds what a second proof has found, which owed linearizability too. Its failures are only warnings.
    pub(super) fn add_linearizability(&mut self, second: Self) {
        let failures = second
            .diagnostics
            .into_iter()
            .filter(|it| it.is_error() || matches!(it.code, Code::Undecided | Code::Vacuous));
        self.diagnostics.extend(failures.map(|mut failure| {
            if failure.code != Code::Linearizability {
                failure.message = format!("linearizability is not proved: {}", failure.message);
            }
            Diagnostic { code: Code::LinearizabilityWarning, ..failure }
        }));
        (self.linearizable, self.instants) = (Some(second.verdict.standing()), second.instants);
    }

    /// Follows text that has moved.
    pub fn relocate(&mut self, shift: impl Fn(Span) -> Span) {
        let related =
            self.diagnostics.iter_mut().flat_map(|it| it.related.iter_mut().map(|it| &mut it.0).chain([&mut it.span]));
        let spans = related
            .chain(self.updates.iter_mut().map(|it| &mut it.span))
            .chain(self.frames.iter_mut().map(|it| &mut it.span))
            .chain(self.guesses.iter_mut().map(|it| &mut it.head))
            .chain(self.instants.iter_mut().map(|it| &mut it.span))
            .chain(&mut self.reached);
        spans.for_each(|span| *span = shift(*span));
        self.record.relocate(shift);
    }
}
