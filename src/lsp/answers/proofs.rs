//! What rests on the verdicts: hovers, hints, lenses, code actions and `flowls/view`.

use super::asked::Asked;
use crate::diagnostic::Span;
use crate::ide::{self, Action, ActionKind, Cache, UpdateView, View};
use crate::logic::Cancel;
use crate::lsp::abilities::{APPLY_COMMAND, PANEL_COMMAND};
use crate::lsp::notices;
use serde_json::{Value, json};
use tower_lsp::lsp_types::*;

/// Each costs some checks.
const DIAGNOSTICS_BESIDE: usize = 4;

impl Asked {
    pub fn hover(&self, offset: u32) -> Option<Hover> {
        let hover = ide::hover(&self.analysis, offset)?;
        let contents = match self.abilities.markdown_hovers {
            true => MarkupContent { kind: MarkupKind::Markdown, value: hover.markdown() },
            false => MarkupContent { kind: MarkupKind::PlainText, value: hover.plain() },
        };
        Some(Hover { contents: HoverContents::Markup(contents), range: Some(self.text().range(hover.span)) })
    }

    pub fn hints(&self, range: Range) -> Vec<InlayHint> {
        let hints = ide::hints(&self.analysis, self.text().span(range)).into_iter().map(|hint| InlayHint {
            position: self.text().position(hint.offset),
            label: hint.label.into(),
            kind: None,
            text_edits: None,
            tooltip: Some(hint.tooltip).filter(|tooltip| !tooltip.is_empty()).map(InlayHintTooltip::String),
            padding_left: Some(true),
            padding_right: None,
            data: None,
        });
        hints.collect()
    }

    pub fn lenses(&self) -> Vec<CodeLens> {
        let lenses = ide::lenses(&self.analysis).into_iter().map(|lens| {
            let arguments = vec![json!(self.revision.uri), json!(self.text().position(lens.target))];
            let command = match self.abilities.has_panel {
                true => Command::new(lens.title, PANEL_COMMAND.to_owned(), Some(arguments)),
                false => Command::new(lens.title, String::new(), None),
            };
            CodeLens { range: self.text().range(lens.span), command: Some(command), data: None }
        });
        lenses.chain(self.run_lenses()).collect()
    }

    /// Uses the solver.
    pub fn actions(&self, span: Span, context: &CodeActionContext, cancel: &Cancel) -> CodeActionResponse {
        let analysis = self.analysis.without_open_work();
        let cache = Cache::of(&analysis);
        let mut actions = ide::actions(&analysis, span, &cache, cancel);
        // Some clients name the diagnostics of the cursor's whole line.
        let named = context.diagnostics.iter().map(|diagnostic| self.text().span(diagnostic.range));
        for beside in named.filter(|it| it.end < span.start || span.end < it.start).take(DIAGNOSTICS_BESIDE) {
            let mut fixes = ide::actions(&analysis, beside, &cache, cancel);
            fixes.retain(|fix| fix.fixes.is_some() && actions.iter().all(|known| known.edits != fix.edits));
            actions.splice(0..0, fixes);
        }
        let wanted = |action: &Action| {
            context.only.as_ref().is_none_or(|only| only.iter().any(|asked| covers(asked, &kind(action))))
        };
        actions.into_iter().filter(wanted).map(|action| self.action(action)).collect()
    }

    fn action(&self, action: Action) -> CodeActionOrCommand {
        let (kind, edit) = (kind(&action), self.workspace_edit(action.edits));
        if !self.abilities.action_literals {
            let arguments = vec![json!(self.revision.uri), json!(self.revision.version), json!(edit)];
            return Command::new(action.title, APPLY_COMMAND.to_owned(), Some(arguments)).into();
        }
        // By name, as a run may have turned a warning into an error.
        let fixes = action.fixes.map(|(span, code)| (span, code.name()));
        let fixed = self.analysis.diagnostics().into_iter().find(|it| fixes == Some((it.span, it.code.name())));
        CodeActionOrCommand::CodeAction(CodeAction {
            title: action.title,
            kind: Some(kind),
            diagnostics: fixed.map(|it| vec![notices::diagnostic(&self.revision, &self.abilities, it)]),
            edit: Some(edit),
            is_preferred: (action.preferred && self.abilities.preferred_actions).then_some(true),
            ..Default::default()
        })
    }

    /// `editors/vscode/src/protocol.ts` has the type.
    pub fn view(&self, offset: u32) -> Option<Value> {
        let View { item, state, update } = ide::view(&self.analysis, offset);
        let item = item.map(|(name, status)| json!({"name": name, "status": status.name()}));
        let update = update.map(|update| self.update(update));
        Some(json!({"version": self.revision.version, "item": item, "state": state, "update": update}))
    }

    fn update(&self, update: UpdateView) -> Value {
        let steps = update.steps.iter().map(|step| json!({"nodes": step.nodes, "note": step.note}));
        let nodes = update.nodes.iter().map(|(name, span)| json!({"name": name, "range": self.text().range(*span)}));
        json!({
            "range": self.text().range(update.span),
            "title": update.title,
            "status": update.status.name(),
            "footprint": update.footprint,
            "frame": update.frame,
            "steps": Value::from_iter(steps),
            "reasons": update.reasons,
            "example": update.example,
            "before": update.before,
            "after": update.after,
            "nodes": Value::from_iter(nodes),
        })
    }
}

/// Kinds form a hierarchy: `refactor` covers `refactor.extract`, and the empty kind covers all.
fn covers(asked: &CodeActionKind, kind: &CodeActionKind) -> bool {
    let rest = kind.as_str().strip_prefix(asked.as_str());
    asked.as_str().is_empty() || rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

fn kind(action: &Action) -> CodeActionKind {
    match action.kind {
        ActionKind::QuickFix => CodeActionKind::QUICKFIX,
        ActionKind::Extraction => CodeActionKind::REFACTOR_EXTRACT,
        ActionKind::Rewrite => CodeActionKind::REFACTOR_REWRITE,
        ActionKind::Refactoring => CodeActionKind::REFACTOR,
    }
}
