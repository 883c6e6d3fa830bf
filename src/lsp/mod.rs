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
use std::process::ExitCode;
use std::sync::Arc;
use std::{io, panic, thread};
use tower_lsp::LspService;
use watchdog::Watchdog;
use workers::Workers;

/// Serves one client on standard input and output, and then ends the process. Returns only if it cannot start.
/// It also ends with `client_process`.
pub fn serve(client_process: Option<u32>) -> ExitCode {
    // The main thread's stack is only 1 MiB on Windows.
    let protocol = thread::Builder::new().stack_size(limits::STACK_BYTES).spawn(move || run(client_process));
    let Err(error) = protocol.and_then(|protocol| protocol.join().unwrap_or_else(|fault| panic::resume_unwind(fault)));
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
    let service = LspService::build(server).custom_method("flowls/view", Server::view);
    let (service, socket) = service.custom_method("flowls/run", Server::run).finish();
    let session = service.inner().session.clone();
    let orderly = runtime.block_on(async {
        client_process.into_iter().for_each(|process| watchdog.watch(process));
        transport::run(service, socket, inbox, &outbox, &watchdog, || session.stop()).await
    });
    end_process(u8::from(!orderly))
}

/// Unlike `exit`, this does not destroy Z3's globals under a running query.
fn end_process(status: u8) -> ! {
    // On Windows even `_exit` would, since it lets each DLL clean up.
    #[cfg(windows)]
    // SAFETY: neither call has preconditions.
    unsafe {
        use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
        TerminateProcess(GetCurrentProcess(), status.into());
    }
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status.into()) }
}
