//! The handlers: which revision a message is about, what it waits for, and on which thread it is answered.

use super::abilities::{APPLY_COMMAND, Abilities};
use super::answers::Asked;
use super::checking::PATIENCE;
use super::revision::Revision;
use super::session::Session;
use super::watchdog::Watchdog;
use super::{offer, settings};
use crate::logic::Cancel;
use serde_json::Value;
use std::sync::Arc;
use tower_lsp::LanguageServer;
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::*;

pub struct Server {
    pub session: Arc<Session>,
    pub watchdog: Watchdog,
}

#[tower_lsp::async_trait]
impl LanguageServer for Server {
    async fn initialize(&self, params: InitializeParams) -> Result<InitializeResult> {
        // `wire` has put all parameters here.
        let params = params.initialization_options.unwrap_or_default();
        self.session.start(Abilities::of(&params));
        self.session.configure(&params["initializationOptions"]);
        if let Some(process) = params["processId"].as_u64().and_then(|id| id.try_into().ok()) {
            self.watchdog.watch(process);
        }
        let info = ServerInfo { name: "flowls".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
        Ok(InitializeResult {
            capabilities: offer::capabilities(self.session.peer.abilities()),
            server_info: Some(info),
        })
    }

    async fn initialized(&self, _: InitializedParams) {
        self.session.ask_for_first_settings();
    }

    async fn shutdown(&self) -> Result<()> {
        Ok(())
    }

    async fn did_open(&self, params: DidOpenTextDocumentParams) {
        self.session.open(params.text_document);
    }

    async fn did_change(&self, params: DidChangeTextDocumentParams) {
        self.session.change(params);
    }

    async fn did_close(&self, params: DidCloseTextDocumentParams) {
        self.session.close(&params.text_document.uri);
    }

    async fn did_change_configuration(&self, params: DidChangeConfigurationParams) {
        if settings::are_absent(&params.settings) && self.session.peer.abilities().gives_configuration {
            tokio::spawn(self.session.ask_for_settings());
        } else {
            self.session.configure(&params.settings);
        }
    }

    async fn hover(&self, params: HoverParams) -> Result<Option<Hover>> {
        self.at(params.text_document_position_params, Asked::hover).await
    }

    async fn completion(&self, params: CompletionParams) -> Result<Option<CompletionResponse>> {
        let trigger = params.context.and_then(|context| context.trigger_character);
        self.at(params.text_document_position, move |asked, offset| asked.completion(offset, trigger.as_deref())).await
    }

    async fn signature_help(&self, params: SignatureHelpParams) -> Result<Option<SignatureHelp>> {
        self.at(params.text_document_position_params, Asked::signature_help).await
    }

    async fn goto_definition(&self, params: GotoDefinitionParams) -> Result<Option<GotoDefinitionResponse>> {
        self.at(params.text_document_position_params, Asked::definition).await
    }

    async fn references(&self, params: ReferenceParams) -> Result<Option<Vec<Location>>> {
        let all = params.context.include_declaration;
        self.at(params.text_document_position, move |asked, offset| Some(asked.references(offset, all))).await
    }

    async fn document_highlight(&self, params: DocumentHighlightParams) -> Result<Option<Vec<DocumentHighlight>>> {
        self.at(params.text_document_position_params, |asked, offset| Some(asked.highlights(offset))).await
    }

    async fn prepare_rename(&self, params: TextDocumentPositionParams) -> Result<Option<PrepareRenameResponse>> {
        self.at(params, |asked, offset| Some(asked.prepare_rename(offset))).await?.transpose()
    }

    async fn rename(&self, params: RenameParams) -> Result<Option<WorkspaceEdit>> {
        let name = params.new_name;
        self.at(params.text_document_position, move |asked, at| Some(asked.rename(at, &name))).await?.transpose()
    }

    async fn document_symbol(&self, params: DocumentSymbolParams) -> Result<Option<DocumentSymbolResponse>> {
        self.ask(self.session.revision(&params.text_document.uri), |asked| Some(asked.symbols())).await
    }

    async fn folding_range(&self, params: FoldingRangeParams) -> Result<Option<Vec<FoldingRange>>> {
        self.ask(self.session.revision(&params.text_document.uri), |asked| Some(asked.folds())).await
    }

    async fn semantic_tokens_full(&self, params: SemanticTokensParams) -> Result<Option<SemanticTokensResult>> {
        self.ask(self.session.revision(&params.text_document.uri), |asked| Some(asked.tokens(None).into())).await
    }

    async fn semantic_tokens_range(
        &self,
        params: SemanticTokensRangeParams,
    ) -> Result<Option<SemanticTokensRangeResult>> {
        let revision = self.session.revision(&params.text_document.uri);
        self.ask(revision, move |asked| Some(asked.tokens(Some(params.range)).into())).await
    }

    async fn formatting(&self, params: DocumentFormattingParams) -> Result<Option<Vec<TextEdit>>> {
        self.ask(self.session.revision(&params.text_document.uri), Asked::formatting).await
    }

    async fn inlay_hint(&self, params: InlayHintParams) -> Result<Option<Vec<InlayHint>>> {
        let revision = self.checked(&params.text_document.uri, self.session.peer.abilities().refreshes_hints).await?;
        self.ask(revision, move |asked| Some(asked.hints(params.range))).await
    }

    async fn code_lens(&self, params: CodeLensParams) -> Result<Option<Vec<CodeLens>>> {
        let revision = self.checked(&params.text_document.uri, self.session.peer.abilities().refreshes_lenses).await?;
        self.ask(revision, |asked| Some(asked.lenses())).await
    }

    /// Repairs are checked before they are offered, so this waits for the verdict at the cursor and uses the solver.
    async fn code_action(&self, params: CodeActionParams) -> Result<Option<CodeActionResponse>> {
        let Some(revision) = self.session.revision(&params.text_document.uri) else { return Ok(None) };
        let span = revision.text.span(params.range);
        if !revision.reach(|analysis| analysis.item_at(span.start).is_some_and(|item| item.outcome.is_some())).await {
            return Err(Error::content_modified());
        }
        let guard = CancelOnDrop::default();
        let (cancel, subject, abilities) = (guard.0.clone(), revision.clone(), self.session.peer.abilities().clone());
        let context = params.context;
        let actions =
            self.session.peer.workers.solve(move || Asked::new(subject, abilities).actions(span, &context, &cancel));
        tokio::select! {
            biased;
            () = revision.superseded() => Err(Error::content_modified()),
            actions = actions => actions.map(Some),
        }
    }

    /// Applies a code action for a client that takes only commands.
    async fn execute_command(&self, params: ExecuteCommandParams) -> Result<Option<Value>> {
        if params.command != APPLY_COMMAND {
            return Err(Error::invalid_params(format!("there is no command `{}`", params.command)));
        }
        let (uri, version, edit): (Url, i32, WorkspaceEdit) = serde_json::from_value(params.arguments.into())
            .map_err(|error| Error::invalid_params(format!("these are not the arguments of an action: {error}")))?;
        if self.session.revision(&uri).is_none_or(|revision| revision.version != version) {
            return Err(Error::content_modified());
        }
        let client = self.session.peer.client.clone();
        tokio::spawn(async move { client.apply_edit(edit).await });
        Ok(None)
    }
}

impl Server {
    pub async fn view(&self, params: TextDocumentPositionParams) -> Result<Option<Value>> {
        self.at(params, Asked::view).await
    }

    pub async fn run(&self, params: TextDocumentPositionParams) -> Result<Option<Value>> {
        self.at(params, Asked::run).await
    }

    /// Answers from what is known now, without waiting for the solver. A document that is not open gives `null`.
    async fn ask<T: Send + 'static>(
        &self,
        revision: Option<Arc<Revision>>,
        answer: impl FnOnce(&Asked) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let (Some(revision), abilities) = (revision, self.session.peer.abilities().clone()) else { return Ok(None) };
        self.session.peer.workers.quick(move || answer(&Asked::new(revision, abilities))).await
    }

    async fn at<T: Send + 'static>(
        &self,
        place: TextDocumentPositionParams,
        answer: impl FnOnce(&Asked, u32) -> Option<T> + Send + 'static,
    ) -> Result<Option<T>> {
        let revision = self.session.revision(&place.text_document.uri);
        self.ask(revision, move |asked| answer(asked, asked.text().offset(place.position))).await
    }

    /// The revision once it is checked, so that hints and lenses do not blink with each edit.
    /// A client that can be told to ask again does not wait out a long check.
    async fn checked(&self, uri: &Url, asks_again: bool) -> Result<Option<Arc<Revision>>> {
        let Some(revision) = self.session.revision(uri) else { return Ok(None) };
        let current = tokio::select! {
            current = revision.reach(|_| false) => current,
            () = tokio::time::sleep(PATIENCE), if asks_again => true,
        };
        if current { Ok(Some(revision)) } else { Err(Error::content_modified()) }
    }
}

/// Stops the solver when a request is cancelled, which drops its future.
#[derive(Default)]
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
