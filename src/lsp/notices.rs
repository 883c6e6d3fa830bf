//! What the server says of a revision without being asked: its diagnostics and `flowls/status`.

use super::abilities::Abilities;
use super::revision::Revision;
use crate::diagnostic::{Code, Diagnostic, Severity, Span, counted};
use crate::ide::{Analysis, Linearizability, Status, Subject};
use serde::{Deserialize, Serialize};
use tower_lsp::lsp_types::notification::Notification;
use tower_lsp::lsp_types::{self as lsp, DiagnosticSeverity, PublishDiagnosticsParams, Range, Url};

pub enum StatusNotice {}

impl Notification for StatusNotice {
    type Params = Report;
    const METHOD: &'static str = "flowls/status";
}

/// `editors/vscode/src/protocol.ts` has the same type.
#[derive(Serialize, Deserialize)]
pub struct Report {
    uri: Url,
    version: i32,
    state: String,
    summary: String,
    scope: Option<String>,
    /// `None` if flowls has failed on the whole file.
    dialect: Option<String>,
    /// `None` if the file has no operations.
    linearizable: Option<bool>,
    items: Vec<ItemReport>,
    errors: usize,
    /// Whether the verdict is out, and runs are being looked for. Another report follows.
    pub searching: bool,
    runs: Vec<RunReport>,
}

/// A diagnostic for which `flowls/run` has a run.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct RunReport {
    range: Range,
    real_bug: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct ItemReport {
    name: String,
    kind: String,
    range: Range,
    selection_range: Range,
    status: String,
    /// Only an operation has it.
    #[serde(skip_serializing_if = "Option::is_none")]
    linearizable: Option<String>,
}

pub fn status(revision: &Revision, analysis: &Analysis, done: bool) -> Report {
    let linearizability = analysis.linearizability();
    let items = analysis.items.iter().map(|item| ItemReport {
        name: item.name.clone(),
        kind: match item.subject {
            Subject::Function(_) => "function".into(),
            Subject::Graph(_) => "graph".into(),
            Subject::Composition(_) => "compose".into(),
        },
        range: revision.text.range(item.span),
        selection_range: revision.text.range(item.head),
        status: item.status().name().into(),
        linearizable: analysis.linearizability_of(item, linearizability).map(|it| it.name().into()),
    });
    let runs = analysis
        .stories()
        .map(|(it, story)| RunReport { range: revision.text.range(it.span), real_bug: story.is_real_bug() });
    let errors = analysis.diagnostics().iter().filter(|diagnostic| diagnostic.is_error()).count();
    Report {
        uri: revision.uri.clone(),
        version: revision.version,
        state: if done { "done" } else { "checking" }.into(),
        summary: match linearizability.filter(|_| done) {
            Some(verdict) => format!("{}; {}", summary(analysis, errors), verdict.phrase()),
            None => summary(analysis, errors),
        },
        linearizable: linearizability.map(Linearizability::is_proved),
        scope: analysis.scope().map(str::to_owned),
        dialect: Some(analysis.document.tree.dialect.name().to_owned()),
        items: items.collect(),
        errors,
        searching: done && revision.awaits_runs(analysis),
        runs: runs.collect(),
    }
}

fn summary(analysis: &Analysis, errors: usize) -> String {
    use Status::{Checking, Failed, Proved, Unchecked, Undecided, Vacuous};
    let counts = [Failed, Checking, Undecided, Vacuous, Unchecked, Proved].map(|it| (analysis.count(it), it.name()));
    let present = counts.iter().filter(|(count, _)| *count > 0).map(|(count, name)| format!("{count} {name}"));
    let elsewhere = (errors > 0 && analysis.count(Failed) == 0).then(|| counted(errors, "error"));
    let parts: Vec<String> = elsewhere.into_iter().chain(present).collect();
    if parts.is_empty() { "nothing to prove".to_owned() } else { parts.join(", ") }
}

pub fn diagnostics(revision: &Revision, abilities: &Abilities, analysis: &Analysis) -> PublishDiagnosticsParams {
    let all = analysis.diagnostics().into_iter().map(|it| diagnostic(revision, abilities, it));
    PublishDiagnosticsParams::new(revision.uri.clone(), all.collect(), Some(revision.version))
}

pub fn diagnostic(revision: &Revision, abilities: &Abilities, diagnostic: &Diagnostic) -> lsp::Diagnostic {
    let (mut message, mut related) = (diagnostic.full_text(), Vec::new());
    for (span, text) in &diagnostic.related {
        let location = lsp::Location::new(revision.uri.clone(), revision.text.range(*span));
        if abilities.related_information {
            related.push(lsp::DiagnosticRelatedInformation { location, message: text.clone() });
        } else {
            message += &format!("\nline {}: {text}", location.range.start.line + 1);
        }
    }
    lsp::Diagnostic {
        range: revision.text.range(diagnostic.span),
        severity: Some(match diagnostic.severity() {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information => DiagnosticSeverity::INFORMATION,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(lsp::NumberOrString::String(diagnostic.code.name().to_owned())),
        source: Some("flowls".to_owned()),
        message,
        related_information: Some(related).filter(|related| !related.is_empty()),
        ..Default::default()
    }
}

/// What stands in for both notices when flowls has failed on a whole file.
pub fn failure(revision: &Revision, abilities: &Abilities, message: &str) -> (PublishDiagnosticsParams, Report) {
    let (uri, version) = (revision.uri.clone(), revision.version);
    let only = diagnostic(revision, abilities, &Diagnostic::new(Code::Undecided, Span::default(), message));
    let (state, summary) = ("done".into(), "flowls failed on this file".into());
    let report = Report {
        uri: uri.clone(),
        version,
        state,
        summary,
        scope: None,
        dialect: None,
        linearizable: None,
        items: Vec::new(),
        errors: 1,
        searching: false,
        runs: Vec::new(),
    };
    (PublishDiagnosticsParams::new(uri, vec![only], Some(version)), report)
}
