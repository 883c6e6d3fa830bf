//! The open documents and the settings. Every change here is made at once, with no `await` before it.

use super::abilities::Abilities;
use super::checking;
use super::outbox::Outbox;
use super::revision::{Revision, lock};
use super::text::Text;
use super::workers::Workers;
use crate::ide::Settings;
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;
use tokio::sync::Notify;
use tower_lsp::Client;
use tower_lsp::lsp_types::notification::PublishDiagnostics;
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, PublishDiagnosticsParams, TextDocumentItem, Url};

/// The wait after an edit that cuts a check short, as more may follow. Any other edit is checked at once.
const DEBOUNCE: Duration = Duration::from_millis(20);

pub struct Session {
    /// For requests to the client. Notifications go through the outbox, which keeps their order.
    pub client: Client,
    pub outbox: Outbox,
    pub workers: Workers,
    /// Rung when the client's hints and lenses are out of date.
    pub outdated: Notify,
    abilities: OnceLock<Arc<Abilities>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    documents: FxHashMap<Url, Arc<Revision>>,
    settings: Settings,
    /// Clients send the same settings several times, and the user should hear of a bad one once.
    complaint: Option<String>,
}

impl Session {
    pub fn new(client: Client, outbox: Outbox, workers: Workers) -> Self {
        Self { client, outbox, workers, outdated: Notify::new(), abilities: OnceLock::new(), state: Mutex::default() }
    }

    pub fn start(self: &Arc<Self>, abilities: Abilities) {
        self.abilities.get_or_init(|| Arc::new(abilities));
        tokio::spawn(checking::refresh(self.clone()));
    }

    pub fn abilities(&self) -> &Arc<Abilities> {
        self.abilities.get_or_init(Arc::default)
    }

    pub fn revision(&self, uri: &Url) -> Option<Arc<Revision>> {
        lock(&self.state).documents.get(uri).cloned()
    }

    pub fn open(self: &Arc<Self>, document: TextDocumentItem) {
        let text = Text::new(&document.text, self.abilities().encoding);
        self.revise(document.uri, document.version, text, Duration::ZERO);
    }

    pub fn change(self: &Arc<Self>, params: DidChangeTextDocumentParams) {
        let Some(previous) = self.revision(&params.text_document.uri) else { return };
        let mut text = previous.text.clone();
        params.content_changes.iter().for_each(|change| text.apply(change));
        let delay = if previous.is_done() { Duration::ZERO } else { DEBOUNCE };
        self.revise(params.text_document.uri, params.text_document.version, text, delay);
    }

    pub fn close(&self, uri: Url) {
        if let Some(revision) = lock(&self.state).documents.remove(&uri) {
            revision.supersede();
            self.outbox.notify::<PublishDiagnostics>(PublishDiagnosticsParams::new(uri, Vec::new(), None));
        }
    }

    /// Takes the client's settings, and reports on every document again.
    pub fn configure(self: &Arc<Self>, given: &Value) {
        let mut state = lock(&self.state);
        let complaint = super::settings::update(&mut state.settings, given);
        if let Some(complaint) = complaint.clone().filter(|_| complaint != state.complaint) {
            self.outbox.warn(complaint);
        }
        state.complaint = complaint;
        let revisions: Vec<Arc<Revision>> = state.documents.values().cloned().collect();
        drop(state);
        for revision in revisions {
            self.revise(revision.uri.clone(), revision.version, revision.text.clone(), Duration::ZERO);
        }
    }

    pub fn stop(&self) {
        lock(&self.state).documents.drain().for_each(|(_, revision)| revision.supersede());
    }

    fn revise(self: &Arc<Self>, uri: Url, version: i32, text: Text, delay: Duration) {
        let mut state = lock(&self.state);
        let previous = state.documents.get(&uri).map(Arc::as_ref);
        let revision = Arc::new(Revision::new(uri.clone(), version, text, state.settings, previous));
        state.documents.insert(uri, revision.clone());
        tokio::spawn(checking::run(self.clone(), revision, delay));
    }
}
