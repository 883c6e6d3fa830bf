//! The only writer of standard output. Messages leave in the order in which they are sent, and sending never waits.

use serde::Serialize;
use std::io::{self, Write};
use std::sync::mpsc;
use tokio::sync::{oneshot, watch};
use tower_lsp::lsp_types::notification::{Notification, ShowMessage};
use tower_lsp::lsp_types::{MessageType, ShowMessageParams};

#[derive(Clone)]
pub struct Outbox {
    queue: mpsc::Sender<Parcel>,
    /// Its sender lives as long as the output can be written.
    writer: watch::Receiver<()>,
}

enum Parcel {
    Message(String),
    Flush(oneshot::Sender<()>),
}

#[derive(Serialize)]
struct Notice<P> {
    jsonrpc: &'static str,
    method: &'static str,
    params: P,
}

impl Outbox {
    pub fn new(mut output: impl Write + Send + 'static) -> io::Result<Self> {
        let ((queue, parcels), (alive, writer)) = (mpsc::channel(), watch::channel(()));
        std::thread::Builder::new().name("writer".into()).spawn(move || -> io::Result<()> {
            let _alive = alive;
            for parcel in parcels {
                match parcel {
                    Parcel::Message(body) => {
                        output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
                        output.flush()?;
                    }
                    Parcel::Flush(done) => drop(done),
                }
            }
            Ok(())
        })?;
        Ok(Self { queue, writer })
    }

    pub fn send(&self, message: &impl Serialize) {
        match serde_json::to_string(message) {
            // If the writer has ended, `closed` says so.
            Ok(body) => drop(self.queue.send(Parcel::Message(body))),
            Err(error) => eprintln!("flowls could not write a message: {error}"),
        }
    }

    pub fn notify<N: Notification>(&self, params: N::Params) {
        self.send(&Notice { jsonrpc: "2.0", method: N::METHOD, params });
    }

    pub fn warn(&self, message: String) {
        self.notify::<ShowMessage>(ShowMessageParams { typ: MessageType::WARNING, message });
    }

    /// Waits until all that was sent has been written.
    pub async fn flush(&self) {
        let (done, written) = oneshot::channel();
        self.queue.send(Parcel::Flush(done)).ok();
        written.await.ok();
    }

    /// Waits until the client no longer reads.
    pub async fn closed(&self) {
        self.writer.clone().changed().await.ok();
    }
}
