//! The language server: the protocol, and when to check. What it answers comes from [`crate::ide`].
//!
//! One thread speaks the protocol and never parses or solves. [`workers`] do that.

mod abilities;
mod answers;
mod checking;
mod notices;
mod outbox;
mod revision;
mod server;
mod session;
mod settings;
mod text;
mod transport;
mod wire;
mod workers;

use crate::limits;
use outbox::Outbox;
use server::Server;
use session::Session;
use std::io;
use std::process::ExitCode;
use std::sync::Arc;
use tower_lsp::LspService;
use workers::Workers;

/// Serves one client on standard input and output, and then ends the process. Returns only if it cannot start.
pub fn serve() -> ExitCode {
    let Err(error) = run();
    eprintln!("error: the language server cannot start: {error}");
    ExitCode::from(2)
}

fn run() -> io::Result<std::convert::Infallible> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .thread_stack_size(limits::STACK_BYTES)
        .max_blocking_threads(workers::QUICK_THREADS)
        .build()?;
    let (workers, outbox) = (Workers::new()?, Outbox::new(io::stdout())?);
    let inbox = wire::listen(io::BufReader::new(io::stdin()))?;
    let (service, socket) = LspService::build(|client| Server(Arc::new(Session::new(client, outbox.clone(), workers))))
        .custom_method("flowls/view", Server::view)
        .finish();
    let session = service.inner().0.clone();
    let orderly = runtime.block_on(transport::run(service, socket, inbox, &outbox, || session.stop()));
    // SAFETY: `_exit` has no preconditions. Unlike `exit`, it does not destroy Z3's globals under a running query.
    unsafe { libc::_exit(i32::from(!orderly)) }
}
