//! Completion, signature help and formatting.

use super::asked::Asked;
use crate::ide::{self, CompletionKind};
use tower_lsp::lsp_types::*;

impl Asked {
    pub fn completion(&self, offset: u32, trigger: Option<&str>) -> Option<CompletionResponse> {
        let list = ide::complete(self.document(), offset);
        // `>` is also a comparison, and `.` part of `Obj(..)`.
        if matches!(trigger, Some(">" | ".")) && !list.selects {
            return None;
        }
        let (range, newer) = (self.text().range(list.span), self.abilities.newer_completion_kinds);
        let usable = list.items.into_iter().filter(|it| self.abilities.snippets || it.kind != CompletionKind::Snippet);
        let items = usable.enumerate().map(|(rank, item)| {
            let snippet = item.snippet.filter(|_| self.abilities.snippets);
            CompletionItem {
                kind: Some(match item.kind {
                    CompletionKind::Field => CompletionItemKind::FIELD,
                    CompletionKind::Flow => CompletionItemKind::PROPERTY,
                    CompletionKind::Variable => CompletionItemKind::VARIABLE,
                    CompletionKind::Function => CompletionItemKind::FUNCTION,
                    CompletionKind::Graph => CompletionItemKind::MODULE,
                    CompletionKind::Type if newer => CompletionItemKind::STRUCT,
                    CompletionKind::Type => CompletionItemKind::CLASS,
                    CompletionKind::Constant if newer => CompletionItemKind::CONSTANT,
                    CompletionKind::Constant => CompletionItemKind::VALUE,
                    CompletionKind::Keyword => CompletionItemKind::KEYWORD,
                    CompletionKind::Snippet => CompletionItemKind::SNIPPET,
                }),
                detail: Some(item.detail).filter(|detail| !detail.is_empty()),
                sort_text: Some(format!("{rank:05}")),
                insert_text_format: snippet.is_some().then_some(InsertTextFormat::SNIPPET),
                text_edit: Some(TextEdit::new(range, snippet.unwrap_or_else(|| item.label.clone())).into()),
                label: item.label,
                ..Default::default()
            }
        });
        Some(CompletionResponse::Array(items.collect()))
    }

    pub fn signature_help(&self, offset: u32) -> Option<SignatureHelp> {
        let signature = ide::signature(self.document(), offset)?;
        let units = |end: usize| signature.label[..end].encode_utf16().count() as u32;
        let parameters = signature.parameters.iter().map(|range| ParameterInformation {
            label: match self.abilities.parameter_offsets {
                true => ParameterLabel::LabelOffsets([units(range.start), units(range.end)]),
                false => ParameterLabel::Simple(signature.label[range.clone()].to_owned()),
            },
            documentation: None,
        });
        let information = SignatureInformation {
            parameters: Some(parameters.collect()),
            documentation: Some(signature.documentation).filter(|it| !it.is_empty()).map(Documentation::String),
            label: signature.label,
            active_parameter: None,
        };
        let active_parameter = Some(signature.active as u32);
        Some(SignatureHelp { signatures: vec![information], active_signature: Some(0), active_parameter })
    }

    pub fn formatting(&self) -> Option<Vec<TextEdit>> {
        let edits = ide::reformat(self.document())?;
        Some(edits.into_iter().map(|(span, new)| self.text().edit(span, new)).collect())
    }
}
