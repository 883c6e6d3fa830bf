//! The language server: the protocol, and when to check. What it answers comes from [`crate::ide`].
//!
//! One thread speaks the protocol and never parses or solves. [`workers`] do that.

mod abilities;
mod answers;
mod checking;
mod notices;
mod offer;
mod outbox;
mod peer;
mod revision;
mod server;
mod session;
mod settings;
mod text;
mod transport;
mod uri;
mod watchdog;
mod wire;
mod workers;

use crate::limits;
use outbox::Outbox;
use peer::Peer;
use server::Server;
use session::Session;
use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use tower_lsp::LspService;
use watchdog::Watchdog;
use workers::Workers;

/// Serves one client on standard input and output, and then ends the process. Returns only if it cannot start.
/// It also ends with `client_process`.
pub fn serve(client_process: Option<u32>) -> ExitCode {
    let Err(error) = run(client_process);
    eprintln!("error: the language server cannot start: {error}");
    ExitCode::from(2)
}

fn run(client_process: Option<u32>) -> io::Result<std::convert::Infallible> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(limits::STACK_BYTES)
        .max_blocking_threads(workers::QUICK_THREADS)
        .build()?;
    let (workers, outbox) = (Workers::new()?, Outbox::new(io::stdout())?);
    let inbox = wire::listen(io::BufReader::new(io::stdin()))?;
    let watchdog = Watchdog::default();
    let server = |client| {
        let session = Arc::new(Session::new(Peer::new(client, outbox.clone(), workers)));
        Server { session, watchdog: watchdog.clone() }
    };
    let (service, socket) = LspService::build(server).custom_method("flowls/view", Server::view).finish();
    let session = service.inner().session.clone();
    let orderly = runtime.block_on(async {
        client_process.into_iter().for_each(|process| watchdog.watch(process));
        transport::run(service, socket, inbox, &outbox, &watchdog, || session.stop()).await
    });
    // SAFETY: `_exit` has no preconditions. Unlike `exit`, it does not destroy Z3's globals under a running query.
    unsafe { libc::_exit(i32::from(!orderly)) }
}
