//! What the client says that it can do.

use super::text::Encoding;
use serde_json::Value;

/// A command of the client, which lenses carry if the client has it.
pub const PANEL_COMMAND: &str = "flowls.showPanel";
/// Likewise, for a diagnostic that has a run.
pub const RUN_COMMAND: &str = "flowls.showRun";
/// A command of the server, which stands for a code action if the client takes only commands.
pub const APPLY_COMMAND: &str = "flowls.applyEdit";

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
    /// Whether the server may ask to hear of changes to the configuration.
    pub registers_configuration: bool,
    pub has_panel: bool,
    pub plays_runs: bool,
}

impl Abilities {
    /// Reads the parameters of `initialize`. What it does not know, it passes over.
    pub fn of(params: &Value) -> Self {
        let (all, options) = (&params["capabilities"], &params["initializationOptions"]);
        let at = |path: &str| all.pointer(path).filter(|value| !value.is_null());
        let has = |path: &str| at(path).is_some_and(|value| value != false);
        let list = |value: Option<&Value>| value.and_then(Value::as_array).cloned().unwrap_or_default();
        let encoding = list(at("/general/positionEncodings")).iter().find_map(|name| match name.as_str()? {
            "utf-8" => Some(Encoding::Utf8),
            "utf-16" => Some(Encoding::Utf16),
            "utf-32" => Some(Encoding::Utf32),
            _ => None,
        });
        let formats = list(at("/textDocument/hover/contentFormat"));
        let format = formats.iter().find(|name| *name == "markdown" || *name == "plaintext");
        Self {
            encoding: encoding.unwrap_or_default(),
            markdown_hovers: format.is_some_and(|it| it == "markdown"),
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
            registers_configuration: has("/workspace/didChangeConfiguration/dynamicRegistration"),
            has_panel: list(options.get("clientCommands")).iter().any(|name| name == PANEL_COMMAND),
            plays_runs: list(options.get("clientCommands")).iter().any(|name| name == RUN_COMMAND),
        }
    }
}
