//! The open documents and the settings. Every change here is made at once, with no `await` before it.

use super::abilities::Abilities;
use super::checking::{self, PATIENCE};
use super::peer::Peer;
use super::revision::{Revision, lock};
use super::settings::Settings;
use super::text::Text;
use super::{settings, uri};
use rustc_hash::FxHashMap;
use serde_json::Value;
use std::sync::{Arc, Mutex};
use std::time::Duration;
use tower_lsp::lsp_types::notification::{DidChangeConfiguration, Notification, PublishDiagnostics};
use tower_lsp::lsp_types::{
    ConfigurationItem, DidChangeTextDocumentParams, PublishDiagnosticsParams, Registration, TextDocumentItem, Url,
};

/// The wait after an edit that cuts a check short, as more may follow. Any other edit is checked at once.
const DEBOUNCE: Duration = Duration::from_millis(20);

pub struct Session {
    pub peer: Arc<Peer>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    documents: FxHashMap<Url, Arc<Revision>>,
    settings: Settings,
    /// Counts the settings that were given or asked for, so that a late answer does not undo newer ones.
    generation: u64,
    /// Clients send the same settings several times, and the user should hear of a bad one once.
    complaint: Option<String>,
}

impl Session {
    pub fn new(peer: Peer) -> Self {
        Self { peer: Arc::new(peer), state: Mutex::default() }
    }

    pub fn start(&self, abilities: Abilities) {
        self.peer.introduce(abilities);
        tokio::spawn(checking::refresh(self.peer.clone()));
    }

    /// The document that was opened under `uri`, or else under another spelling of it.
    pub fn revision(&self, uri: &Url) -> Option<Arc<Revision>> {
        let documents = &lock(&self.state).documents;
        let respelt = || documents.values().find(|open| uri::normal(&open.uri) == uri::normal(uri));
        documents.get(uri).or_else(respelt).cloned()
    }

    pub fn open(&self, document: TextDocumentItem) {
        let text = Text::new(&document.text, self.peer.abilities().encoding);
        self.revise(document.uri, document.version, text, Duration::ZERO);
    }

    pub fn change(&self, params: DidChangeTextDocumentParams) {
        let Some(previous) = self.revision(&params.text_document.uri) else { return };
        let mut text = previous.text.clone();
        params.content_changes.iter().for_each(|change| text.apply(change));
        let delay = if previous.is_done() { Duration::ZERO } else { DEBOUNCE };
        self.revise(previous.uri.clone(), params.text_document.version, text, delay);
    }

    pub fn close(&self, uri: &Url) {
        let Some(revision) = self.revision(uri) else { return };
        lock(&self.state).documents.remove(&revision.uri);
        revision.supersede();
        let cleared = PublishDiagnosticsParams::new(revision.uri.clone(), Vec::new(), None);
        self.peer.outbox.notify::<PublishDiagnostics>(cleared);
    }

    /// Takes the client's settings. If they differ from the present ones, every document is checked again.
    pub fn configure(&self, given: &Value) {
        if settings::are_absent(given) {
            return;
        }
        let mut state = lock(&self.state);
        let earlier = state.settings;
        let complaint = settings::update(&mut state.settings, given);
        let (changed, complaint_changed) = (state.settings != earlier, complaint != state.complaint);
        if let Some(complaint) = complaint.clone().filter(|_| complaint_changed) {
            self.peer.outbox.warn(complaint);
        }
        (state.complaint, state.generation) = (complaint, state.generation + 1);
        // The client cannot know that a bad value has changed nothing, so it hears the finished verdicts again.
        let affected = state.documents.values().filter(|revision| changed || complaint_changed && revision.is_done());
        let revisions: Vec<Arc<Revision>> = affected.cloned().collect();
        drop(state);
        for revision in revisions {
            self.revise(revision.uri.clone(), revision.version, revision.text.clone(), Duration::ZERO);
        }
    }

    /// Some clients give their settings only when asked, and tell of changes only to a server that has registered.
    pub fn ask_for_first_settings(self: &Arc<Self>) {
        let (peer, abilities) = (self.peer.clone(), self.peer.abilities());
        if abilities.gives_configuration {
            let (peer, answered) = (peer.clone(), tokio::spawn(self.ask_for_settings()));
            peer.settings_due.send_replace(true);
            tokio::spawn(async move {
                tokio::time::timeout(PATIENCE, answered).await.ok();
                peer.settings_due.send_replace(false);
            });
        }
        if abilities.registers_configuration {
            let (id, method) = ("flowls/settings".to_owned(), DidChangeConfiguration::METHOD.to_owned());
            let registration = Registration { id, method, register_options: None };
            tokio::spawn(async move { peer.client.register_capability(vec![registration]).await });
        }
    }

    /// Asks for the section `flowls`, and takes the answer. This is for a task of its own, as a request to the client
    /// must not be dropped.
    pub fn ask_for_settings(self: &Arc<Self>) -> impl Future<Output = ()> + use<> {
        let (session, mut state) = (self.clone(), lock(&self.state));
        state.generation += 1;
        let asked = state.generation;
        async move {
            let section = ConfigurationItem { scope_uri: None, section: Some("flowls".to_owned()) };
            let answer = session.peer.client.configuration(vec![section]).await.unwrap_or_default();
            if lock(&session.state).generation == asked {
                answer.iter().for_each(|given| session.configure(given));
            }
        }
    }

    pub fn stop(&self) {
        lock(&self.state).documents.drain().for_each(|(_, revision)| revision.supersede());
    }

    fn revise(&self, uri: Url, version: i32, text: Text, delay: Duration) {
        let mut state = lock(&self.state);
        let previous = state.documents.get(&uri).map(Arc::as_ref);
        let revision = Arc::new(Revision::new(uri.clone(), version, text, state.settings, previous));
        state.documents.insert(uri, revision.clone());
        tokio::spawn(checking::run(self.peer.clone(), revision, delay));
    }
}
