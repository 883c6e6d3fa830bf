//! Hands messages to the service, in order, until the session ends.

use super::outbox::Outbox;
use super::watchdog::Watchdog;
use super::wire::Incoming;
use futures_util::{FutureExt, SinkExt, StreamExt};
use serde::Deserialize;
use std::panic::AssertUnwindSafe;
use std::time::Duration;
use tokio::sync::mpsc::Receiver;
use tokio::task::JoinSet;
use tokio::time::timeout;
use tower_lsp::jsonrpc::{Request, Response};
use tower_lsp::lsp_types::{DidChangeTextDocumentParams, DidOpenTextDocumentParams};
use tower_lsp::{ClientSocket, LanguageServer, LspService};
use tower_service::Service;

/// How long the end of a session waits for open requests, and then for the client to read their answers.
const GRACE: Duration = Duration::from_secs(2);

/// Serves until `exit`, the end of the input or that of the editor's process, and tells whether a `shutdown` came first.
/// `stop` ends all checks, so that no open request waits for one.
pub async fn run(
    mut service: LspService<impl LanguageServer>,
    socket: ClientSocket,
    mut inbox: Receiver<Incoming>,
    outbox: &Outbox,
    watchdog: &Watchdog,
    stop: impl Fn(),
) -> bool {
    let (mut questions, mut replies) = socket.split();
    let (mut open, mut shut_down) = (JoinSet::new(), false);
    loop {
        let message = tokio::select! {
            message = inbox.recv() => message,
            Some(question) = questions.next() => {
                outbox.send(&question);
                continue;
            }
            Some(_) = open.join_next() => continue,
            () = outbox.closed() => None,
            () = watchdog.ended() => None,
        };
        match message {
            None => break,
            Some(Incoming::Request(request)) if request.method() == "exit" => break,
            Some(Incoming::Request(request)) if request.method() == "shutdown" => {
                stop();
                finish(&mut open).await;
                shut_down |= answer(&mut service, request, outbox.clone()).await;
            }
            Some(Incoming::Request(request)) => {
                warn_if_lost(&request, outbox);
                // The first poll applies an edit, or picks the text that a request is about, before the next message.
                let mut answer = Box::pin(answer(&mut service, request, outbox.clone()));
                if answer.as_mut().now_or_never().is_none() {
                    open.spawn(answer);
                }
            }
            Some(Incoming::Response(reply)) => drop(replies.send(reply).await),
            Some(Incoming::Malformed(error)) => outbox.send(&error),
        }
    }
    stop();
    finish(&mut open).await;
    timeout(GRACE, outbox.close()).await.ok();
    shut_down
}

/// Handles one message, and tells whether it was a request that succeeded. A panic fails that message alone.
fn answer<S: LanguageServer>(
    service: &mut LspService<S>,
    request: Request,
    outbox: Outbox,
) -> impl Future<Output = bool> + use<S> {
    let (id, method) = (request.id().cloned(), request.method().to_owned());
    let handled = AssertUnwindSafe(service.call(request)).catch_unwind();
    async move {
        let response = match (handled.await, id) {
            (Ok(Ok(Some(response))), _) => response,
            // tower-lsp leaves unknown `$/` requests unanswered.
            (Ok(_), Some(id)) => Response::from_error(id, tower_lsp::jsonrpc::Error::method_not_found()),
            (Ok(_), None) => return false,
            (Err(_), Some(id)) => Response::from_error(id, super::workers::fault(&format!("`{method}` broke off"))),
            (Err(_), None) => {
                outbox.warn(format!("flowls failed on `{method}`. Reopen the file, and please report this."));
                return false;
            }
        };
        outbox.send(&response);
        response.is_ok()
    }
}

/// A notification gets no reply, but after a lost edit the verdicts are about another text, so the user must know.
fn warn_if_lost(request: &Request, outbox: &Outbox) {
    let params = request.params().unwrap_or(&serde_json::Value::Null);
    let error = match request.method() {
        "textDocument/didOpen" => DidOpenTextDocumentParams::deserialize(params).err(),
        "textDocument/didChange" => DidChangeTextDocumentParams::deserialize(params).err(),
        _ => None,
    };
    if let Some(error) = error {
        outbox.warn(format!("flowls could not read `{}` ({error}). Reopen the file.", request.method()));
    }
}

async fn finish(open: &mut JoinSet<bool>) {
    timeout(GRACE, async { while open.join_next().await.is_some() {} }).await.ok();
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;
    use std::io::Read;
    use tower_lsp::jsonrpc::Result;
    use tower_lsp::lsp_types::{InitializeParams, InitializeResult};

    struct Faulty(super::super::workers::Workers);

    #[tower_lsp::async_trait]
    impl LanguageServer for Faulty {
        async fn initialize(&self, _: InitializeParams) -> Result<InitializeResult> {
            Ok(InitializeResult::default())
        }

        async fn shutdown(&self) -> Result<()> {
            Ok(())
        }
    }

    impl Faulty {
        async fn here(&self) -> Result<()> {
            panic!("in the handler")
        }

        async fn quick(&self) -> Result<()> {
            self.0.quick(|| panic!("in a query")).await
        }

        async fn solving(&self) -> Result<()> {
            self.0.solve(|| panic!("in the solver")).await
        }
    }

    #[tokio::test]
    async fn a_panic_fails_one_request() {
        let (service, socket) = LspService::build(|_| Faulty(super::super::workers::Workers::new().unwrap()))
            .custom_method("here", Faulty::here)
            .custom_method("quick", Faulty::quick)
            .custom_method("solving", Faulty::solving)
            .finish();
        let (sender, inbox) = tokio::sync::mpsc::channel(8);
        let initialize = Request::build("initialize").id(0).params(json!({"capabilities": {}}));
        let others = ["here", "quick", "solving", "shutdown"].map(|method| Request::build(method).id(method));
        for request in [initialize].into_iter().chain(others) {
            sender.send(Incoming::Request(request.finish())).await.unwrap();
        }
        drop(sender);
        let (mut reader, writer) = std::io::pipe().unwrap();
        assert!(run(service, socket, inbox, &Outbox::new(writer).unwrap(), &Watchdog::default(), || ()).await);
        let mut output = String::new();
        reader.read_to_string(&mut output).unwrap();
        assert_eq!(output.matches("-32603").count(), 3, "{output}");
        assert!(output.contains("in a query") && output.contains("in the solver"), "{output}");
        assert!(output.ends_with(r#""result":null,"id":"shutdown"}"#), "{output}");
    }
}
