//! What the server offers to a client.

use super::abilities::{APPLY_COMMAND, Abilities};
use super::answers::legend;
use super::text::Encoding;
use tower_lsp::lsp_types::*;

pub fn capabilities(client: &Abilities) -> ServerCapabilities {
    let strings = |all: &[&str]| all.iter().map(|&it| it.to_owned()).collect::<Vec<_>>();
    let kinds = vec![
        CodeActionKind::QUICKFIX,
        CodeActionKind::REFACTOR,
        CodeActionKind::REFACTOR_EXTRACT,
        CodeActionKind::REFACTOR_REWRITE,
    ];
    let actions = CodeActionOptions { code_action_kinds: Some(kinds), ..Default::default() };
    let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
    let (range, full) = (Some(true), Some(SemanticTokensFullOptions::Bool(true)));
    let tokens = SemanticTokensOptions { legend: legend(), range, full, ..Default::default() };
    let (open_close, change) = (Some(true), Some(TextDocumentSyncKind::INCREMENTAL));
    ServerCapabilities {
        position_encoding: Some(match client.encoding {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
            Encoding::Utf32 => PositionEncodingKind::UTF32,
        }),
        text_document_sync: Some(TextDocumentSyncOptions { open_close, change, ..Default::default() }.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(strings(&[">", ".", "@"])),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: Some(strings(&["(", ","])),
            ..Default::default()
        }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_highlight_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        document_formatting_provider: Some(OneOf::Left(true)),
        inlay_hint_provider: Some(OneOf::Left(true)),
        rename_provider: Some(if client.prepares_rename { OneOf::Right(rename) } else { OneOf::Left(true) }),
        code_action_provider: Some(if client.action_literals { actions.into() } else { client.applies_edits.into() }),
        execute_command_provider: (!client.action_literals && client.applies_edits)
            .then(|| ExecuteCommandOptions { commands: strings(&[APPLY_COMMAND]), ..Default::default() }),
        code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
        folding_range_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        ..Default::default()
    }
}
