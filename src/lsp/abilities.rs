//! What the client says that it can do, and what the server offers in return.

use super::answers::{APPLY_COMMAND, PANEL_COMMAND, legend};
use super::text::Encoding;
use serde_json::{Value, json};
use tower_lsp::lsp_types::*;

#[derive(Default)]
pub struct Abilities {
    pub encoding: Encoding,
    pub markdown_hovers: bool,
    pub snippets: bool,
    /// Whether it knows the kinds of completions and symbols that came after the protocol's first version.
    pub newer_completion_kinds: bool,
    pub newer_symbol_kinds: bool,
    pub parameter_offsets: bool,
    pub related_information: bool,
    pub hierarchical_symbols: bool,
    pub action_literals: bool,
    pub preferred_actions: bool,
    pub applies_edits: bool,
    pub versioned_edits: bool,
    pub prepares_rename: bool,
    pub folding_limit: Option<usize>,
    /// Whether it colours keywords and comments itself.
    pub has_grammar: bool,
    pub progress: bool,
    pub refreshes_hints: bool,
    pub refreshes_lenses: bool,
    pub gives_configuration: bool,
    pub has_panel: bool,
}

impl Abilities {
    pub fn of(params: &InitializeParams) -> Self {
        let (all, options) = (json!(params.capabilities), json!(params.initialization_options));
        let at = |path: &str| all.pointer(path).filter(|value| !value.is_null());
        let has = |path: &str| at(path).is_some_and(|value| value != false);
        let list = |value: Option<&Value>| value.and_then(Value::as_array).cloned().unwrap_or_default();
        let encoding = list(at("/general/positionEncodings")).iter().find_map(|name| match name.as_str()? {
            "utf-8" => Some(Encoding::Utf8),
            "utf-16" => Some(Encoding::Utf16),
            "utf-32" => Some(Encoding::Utf32),
            _ => None,
        });
        Self {
            encoding: encoding.unwrap_or_default(),
            markdown_hovers: list(at("/textDocument/hover/contentFormat")).first().is_some_and(|it| it == "markdown"),
            snippets: has("/textDocument/completion/completionItem/snippetSupport"),
            newer_completion_kinds: has("/textDocument/completion/completionItemKind/valueSet"),
            newer_symbol_kinds: has("/textDocument/documentSymbol/symbolKind/valueSet"),
            parameter_offsets: has(
                "/textDocument/signatureHelp/signatureInformation/parameterInformation/labelOffsetSupport",
            ),
            related_information: has("/textDocument/publishDiagnostics/relatedInformation"),
            hierarchical_symbols: has("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            action_literals: has("/textDocument/codeAction/codeActionLiteralSupport"),
            preferred_actions: has("/textDocument/codeAction/isPreferredSupport"),
            applies_edits: has("/workspace/applyEdit"),
            versioned_edits: has("/workspace/workspaceEdit/documentChanges"),
            prepares_rename: has("/textDocument/rename/prepareSupport"),
            folding_limit: at("/textDocument/foldingRange/rangeLimit").and_then(Value::as_u64).map(|it| it as usize),
            has_grammar: has("/textDocument/semanticTokens/augmentsSyntaxTokens"),
            progress: has("/window/workDoneProgress"),
            refreshes_hints: has("/workspace/inlayHint/refreshSupport"),
            refreshes_lenses: has("/workspace/codeLens/refreshSupport"),
            gives_configuration: has("/workspace/configuration"),
            has_panel: list(options.get("clientCommands")).iter().any(|name| name == PANEL_COMMAND),
        }
    }

    pub fn offer(&self) -> ServerCapabilities {
        let strings = |all: &[&str]| all.iter().map(|&it| it.to_owned()).collect::<Vec<_>>();
        let kinds = vec![CodeActionKind::QUICKFIX, CodeActionKind::REFACTOR];
        let actions = CodeActionOptions { code_action_kinds: Some(kinds), ..Default::default() };
        let rename = RenameOptions { prepare_provider: Some(true), work_done_progress_options: Default::default() };
        let (range, full) = (Some(true), Some(SemanticTokensFullOptions::Bool(true)));
        let tokens = SemanticTokensOptions { legend: legend(), range, full, ..Default::default() };
        let (open_close, change) = (Some(true), Some(TextDocumentSyncKind::INCREMENTAL));
        ServerCapabilities {
            position_encoding: Some(match self.encoding {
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
            rename_provider: Some(if self.prepares_rename { OneOf::Right(rename) } else { OneOf::Left(true) }),
            code_action_provider: Some(if self.action_literals { actions.into() } else { self.applies_edits.into() }),
            execute_command_provider: (!self.action_literals && self.applies_edits)
                .then(|| ExecuteCommandOptions { commands: strings(&[APPLY_COMMAND]), ..Default::default() }),
            code_lens_provider: Some(CodeLensOptions { resolve_provider: Some(false) }),
            folding_range_provider: Some(true.into()),
            semantic_tokens_provider: Some(tokens.into()),
            ..Default::default()
        }
    }
}
