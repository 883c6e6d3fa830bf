//! The client as a running check sees it, and the threads that work for it. Knows nothing of documents.

use super::abilities::Abilities;
use super::outbox::Outbox;
use super::workers::Workers;
use std::sync::{Arc, OnceLock};
use tokio::sync::{Notify, watch};
use tower_lsp::Client;

pub struct Peer {
    /// For requests to the client. Notifications go through the outbox, which keeps their order.
    pub client: Client,
    pub outbox: Outbox,
    pub workers: Workers,
    /// Rung when the client's hints and lenses are out of date.
    pub outdated: Notify,
    /// Whether checks wait for the client's first settings, so that no verdict is given under others.
    pub settings_due: watch::Sender<bool>,
    abilities: OnceLock<Arc<Abilities>>,
}

impl Peer {
    pub fn new(client: Client, outbox: Outbox, workers: Workers) -> Self {
        let (outdated, settings_due) = (Notify::new(), watch::Sender::new(false));
        Self { client, outbox, workers, outdated, settings_due, abilities: OnceLock::new() }
    }

    pub fn introduce(&self, abilities: Abilities) {
        self.abilities.get_or_init(|| Arc::new(abilities));
    }

    pub fn abilities(&self) -> &Arc<Abilities> {
        self.abilities.get_or_init(Arc::default)
    }
}
