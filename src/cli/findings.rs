//! What `check` hands to its reports.

use super::positions::Positions;
use super::tally::Tally;
use crate::diagnostic::Diagnostic;
use crate::ide::Analysis;
use crate::proof::Update;
use std::borrow::Cow;
use std::path::Path;

/// What there is to say about one file.
pub struct Findings<'a> {
    pub path: &'a Path,
    pub positions: Positions<'a>,
    pub analysis: &'a Analysis,
    pub diagnostics: Vec<Diagnostic>,
    pub updates: Vec<Cow<'a, Update>>,
    pub tally: Tally,
}
