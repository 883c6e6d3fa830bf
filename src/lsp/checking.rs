//! The life of one check, and what the client hears of it when.
//!
//! A quick check publishes its diagnostics once, at its end, so an error that stays does not blink. A long one also
//! publishes what it has so far, so an error that may be gone does not linger.
//!
//! The search for runs starts only once the verdict is out, and publishes again when it is over.

use super::notices::{self, StatusNotice};
use super::peer::Peer;
use super::revision::Revision;
use super::uri;
use crate::ide::Analysis;
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;
use tokio::time::sleep;
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::notification::{Progress, PublishDiagnostics};
use tower_lsp::lsp_types::request::WorkDoneProgressCreate;
use tower_lsp::lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, WorkDoneProgressReport,
};

/// After this long a check counts as long. It is also the time between its reports.
pub const PATIENCE: Duration = Duration::from_millis(400);
/// A check that is over within this time is not announced.
const INSTANT: Duration = Duration::from_millis(10);
/// The wait between a verdict and the search for runs, which the next keystroke would only cancel.
const PAUSE: Duration = Duration::from_millis(200);

/// Checks `revision` after `delay`. Once it is superseded, the client hears no more of it.
pub async fn run(peer: Arc<Peer>, revision: Arc<Revision>, delay: Duration) {
    let checked = async {
        if !delay.is_zero() {
            sleep(delay).await;
        }
        peer.settings_due.subscribe().wait_for(|due| !due).await.ok();
        let checked = check(&peer, &revision).await;
        if let Err(error) = &checked {
            let (diagnostics, status) = notices::failure(&revision, peer.abilities(), &error.message);
            peer.outbox.notify::<PublishDiagnostics>(diagnostics);
            peer.outbox.notify::<StatusNotice>(status);
        }
        revision.finish();
        if checked == Ok(true) {
            // If this fails, the verdict stands.
            search(&peer, &revision).await.ok();
        }
    };
    tokio::select! {
        biased;
        () = revision.superseded() => {}
        () = checked => {}
    }
}

/// Tells whether runs are to be looked for.
async fn check(peer: &Arc<Peer>, revision: &Arc<Revision>) -> Result<bool> {
    let (parsed, checked) = (revision.clone(), revision.clone());
    let start = peer.workers.parse(move || parsed.analysis()).await?;
    if !start.is_done() {
        tokio::select! {
            biased;
            finished = peer.workers.solve(move || checked.check()) => finished?,
            failed = accompany(peer, revision, start) => failed?,
        }
    }
    publish(peer, revision, true).await
}

async fn search(peer: &Peer, revision: &Arc<Revision>) -> Result<()> {
    sleep(PAUSE).await;
    let searched = revision.clone();
    peer.workers.search(move || searched.search_runs()).await?;
    publish(peer, revision, true).await.map(drop)
}

/// Reports on a running check, which began with `start`, until it is dropped.
async fn accompany(peer: &Arc<Peer>, revision: &Arc<Revision>, start: Arc<Analysis>) -> Result<()> {
    sleep(INSTANT).await;
    let (subject, total) = (revision.clone(), start.open_items());
    let status = peer.workers.quick(move || notices::status(&subject, &start, false)).await?;
    peer.outbox.notify::<StatusNotice>(status);
    sleep(PATIENCE).await;
    let (progress, done) = watch::channel(0);
    if peer.abilities().progress {
        let name = uri::file_name(&revision.uri);
        tokio::spawn(show_progress(peer.clone(), format!("Checking {name}"), total, done));
    }
    let mut published = None;
    loop {
        let open = revision.analysis().open_items();
        if published.replace(open) != Some(open) {
            progress.send_replace(total - open);
            publish(peer, revision, false).await?;
        }
        sleep(PATIENCE).await;
    }
}

/// The diagnostics go first, so a client that has the status of a version has its diagnostics. Tells whether that
/// status has announced a search for runs.
async fn publish(peer: &Peer, revision: &Arc<Revision>, done: bool) -> Result<bool> {
    let (revision, abilities) = (revision.clone(), peer.abilities().clone());
    let notices = peer.workers.quick(move || {
        let analysis = revision.analysis();
        (notices::diagnostics(&revision, &abilities, &analysis), notices::status(&revision, &analysis, done))
    });
    let (diagnostics, status) = notices.await?;
    let is_searching = status.searching;
    peer.outbox.notify::<PublishDiagnostics>(diagnostics);
    peer.outbox.notify::<StatusNotice>(status);
    peer.outdated.notify_one();
    Ok(is_searching)
}

/// Ends when the sender of `done` goes. It is a task of its own, as a request to the client must not be dropped.
async fn show_progress(peer: Arc<Peer>, title: String, total: usize, mut done: watch::Receiver<usize>) {
    let token = ProgressToken::String(format!("flowls/{}", peer.client.next_request_id()));
    let create = WorkDoneProgressCreateParams { token: token.clone() };
    if peer.client.send_request::<WorkDoneProgressCreate>(create).await.is_err() {
        return;
    }
    let send = |progress| {
        let value = ProgressParamsValue::WorkDone(progress);
        peer.outbox.notify::<Progress>(ProgressParams { token: token.clone(), value });
    };
    send(WorkDoneProgress::Begin(WorkDoneProgressBegin { title, percentage: Some(0), ..Default::default() }));
    while done.changed().await.is_ok() {
        let done = *done.borrow_and_update();
        let (message, percentage) = (Some(format!("{done} of {total}")), Some((done * 100 / total.max(1)) as u32));
        send(WorkDoneProgress::Report(WorkDoneProgressReport { message, percentage, cancellable: None }));
    }
    send(WorkDoneProgress::End(WorkDoneProgressEnd::default()));
}

/// Has the client ask again for hints and lenses, one round at a time.
pub async fn refresh(peer: Arc<Peer>) {
    loop {
        peer.outdated.notified().await;
        if peer.abilities().refreshes_hints {
            peer.client.inlay_hint_refresh().await.ok();
        }
        if peer.abilities().refreshes_lenses {
            peer.client.code_lens_refresh().await.ok();
        }
    }
}
