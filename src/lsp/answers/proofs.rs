//! What rests on the verdicts: hovers, hints, lenses, code actions and `flowls/view`.

use super::Asked;
use crate::diagnostic::Span;
use crate::ide;
use crate::logic::Cancel;
use serde_json::{Value, json};
use tower_lsp::lsp_types::*;

/// A command of the client, which lenses carry if the client has it.
pub const PANEL_COMMAND: &str = "flowls.showPanel";
/// A command of the server, which stands for a code action if the client takes only commands.
pub const APPLY_COMMAND: &str = "flowls.applyEdit";

impl Asked {
    pub fn hover(&self, _: u32) -> Option<Hover> {
        None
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
        lenses.collect()
    }

    pub fn actions(&self, _: Span, _: Option<Vec<CodeActionKind>>, _: &Cancel) -> CodeActionResponse {
        Vec::new()
    }

    pub fn view(&self, _: u32) -> Option<Value> {
        None
    }
}
