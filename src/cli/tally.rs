//! The counts in a summary, for one file or several.

use crate::diagnostic::{Code, Diagnostic, Severity};
use crate::ide::{Analysis, Status};
use crate::proof::{Finding, Update};
use serde::Serialize;
use std::borrow::Cow;

#[derive(Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub files: usize,
    // Functions, graphs and compositions, by status.
    pub proved: usize,
    pub failed: usize,
    pub undecided: usize,
    pub unchecked: usize,
    pub vacuous: usize,
    #[serde(skip)]
    pub diagnostics: usize,
    pub errors: usize,
    pub warnings: usize,
    /// The `undecided` diagnostics, some of which belong to no item.
    #[serde(skip)]
    doubts: usize,
    pub updates: usize,
    pub footprints: usize,
    /// The concurrent files that have no operations.
    #[serde(skip)]
    pub concurrent_files: usize,
    #[serde(skip)]
    pub files_with_operations: usize,
    #[serde(skip)]
    pub linearizable_files: usize,
    #[serde(skip)]
    pub unverified_files: usize,
}

impl Tally {
    pub fn of(analysis: &Analysis, diagnostics: &[Diagnostic], updates: &[Cow<'_, Update>]) -> Self {
        let severe = |severity| diagnostics.iter().filter(|diagnostic| diagnostic.severity() == severity).count();
        let linearizability = analysis.linearizability();
        let tally = Self {
            files: 1,
            proved: analysis.count(Status::Proved),
            failed: analysis.count(Status::Failed),
            undecided: analysis.count(Status::Undecided) + analysis.count(Status::Checking),
            unchecked: analysis.count(Status::Unchecked),
            vacuous: analysis.count(Status::Vacuous),
            diagnostics: diagnostics.len(),
            errors: severe(Severity::Error),
            warnings: severe(Severity::Warning),
            doubts: diagnostics.iter().filter(|diagnostic| diagnostic.code == Code::Undecided).count(),
            updates: updates.len(),
            footprints: updates.iter().filter(|update| update.status == Finding::Found).count(),
            concurrent_files: usize::from(linearizability.is_none() && analysis.scope().is_some()),
            files_with_operations: usize::from(linearizability.is_some()),
            linearizable_files: usize::from(linearizability.is_some_and(|it| it.is_proved())),
            unverified_files: 0,
        };
        Self { unverified_files: usize::from(!tally.is_verified()), ..tally }
    }

    pub fn add(&mut self, other: &Self) {
        self.files += other.files;
        self.proved += other.proved;
        self.failed += other.failed;
        self.undecided += other.undecided;
        self.unchecked += other.unchecked;
        self.vacuous += other.vacuous;
        self.diagnostics += other.diagnostics;
        self.errors += other.errors;
        self.warnings += other.warnings;
        self.doubts += other.doubts;
        self.updates += other.updates;
        self.footprints += other.footprints;
        self.concurrent_files += other.concurrent_files;
        self.files_with_operations += other.files_with_operations;
        self.linearizable_files += other.linearizable_files;
        self.unverified_files += other.unverified_files;
    }

    pub fn items(&self) -> usize {
        self.proved + self.failed + self.undecided + self.unchecked + self.vacuous
    }

    /// Whether every item is proved and every operation linearizable, with no error and no warning. `--strict` asks for that.
    pub fn is_verified(&self) -> bool {
        self.proved == self.items()
            && self.linearizable_files == self.files_with_operations
            && self.errors + self.warnings == 0
    }

    /// Whether the exit status is 1 even without `--strict`.
    pub fn is_failure(&self) -> bool {
        self.errors + self.doubts + self.undecided > 0
    }
}
