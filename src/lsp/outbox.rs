//! The only writer of standard output. Messages leave in the order in which they are sent, and sending never waits.

use super::uri;
use serde::Serialize;
use std::io::{self, Write};
use std::sync::mpsc;
use tokio::sync::watch;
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
    End,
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
                    Parcel::End => break,
                }
            }
            Ok(())
        })?;
        Ok(Self { queue, writer })
    }

    pub fn send(&self, message: &impl Serialize) {
        match serde_json::to_string(message).and_then(uri::unwrap) {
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

    /// Writes all that was sent and nothing after it, so that the process does not end in the middle of a message.
    pub async fn close(&self) {
        self.queue.send(Parcel::End).ok();
        self.closed().await;
    }

    /// Waits until no more is written, be it that the client no longer reads.
    pub async fn closed(&self) {
        self.writer.clone().changed().await.ok();
    }
}
