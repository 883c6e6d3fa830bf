//! The threads that parse, answer and solve. All have deep stacks, and a panic fails only the work at hand.

use crate::ide::contain;
use crate::limits;
use std::io;
use tokio::sync::oneshot;
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};

/// The most threads for work that asks no solver, made on demand. Such work never queues behind a check, and with
/// this many, a verdict does not queue behind a few large pictures.
pub const QUICK_THREADS: usize = 16;

pub struct Workers {
    solvers: rayon::ThreadPool,
    /// One thread builds and frees the documents, so that each reuses the memory of the one before.
    parser: rayon::ThreadPool,
    /// One thread looks for runs, so that no verdict queues behind that, and its memory is needed once.
    searcher: rayon::ThreadPool,
}

impl Workers {
    pub fn new() -> io::Result<Self> {
        // With one thread, a long check in one file would hold up every other.
        let threads = std::thread::available_parallelism().map_or(2, usize::from).clamp(2, 8);
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .stack_size(limits::STACK_BYTES)
            .start_handler(|_| give_way(5));
        let single = || rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(limits::STACK_BYTES);
        let (parser, searcher) = (single(), single().start_handler(|_| give_way(15)));
        Ok(Self {
            solvers: pool.thread_name(|_| "solver".into()).build().map_err(io::Error::other)?,
            parser: parser.thread_name(|_| "parser".into()).build().map_err(io::Error::other)?,
            searcher: searcher.thread_name(|_| "searcher".into()).build().map_err(io::Error::other)?,
        })
    }

    pub async fn quick<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let (job, result) = job(work);
        tokio::task::spawn_blocking(job);
        result.await
    }

    pub async fn parse<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let (job, result) = job(work);
        self.parser.spawn(job);
        result.await
    }

    pub async fn solve<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let (job, result) = job(work);
        self.solvers.spawn(job);
        result.await
    }

    pub async fn search<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let (job, result) = job(work);
        self.searcher.spawn(job);
        result.await
    }
}

/// Lowers this thread's priority, so that answers do not share a core evenly with a long check. Elsewhere than on
/// Linux, the call would lower the whole process.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
fn give_way(by: i32) {
    // SAFETY: `nice` has no preconditions.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::nice(by)
    };
}

/// Work that is skipped if nobody waits for it any more, and its result.
fn job<T: Send>(work: impl FnOnce() -> T + Send) -> (impl FnOnce() + Send, impl Future<Output = Result<T>>) {
    let (sender, receiver) = oneshot::channel();
    let job = move || {
        if !sender.is_closed() {
            sender.send(contain(work)).ok();
        }
    };
    (job, async { receiver.await.unwrap_or_else(|_| Err("its thread ended".into())).map_err(|cause| fault(&cause)) })
}

pub fn fault(cause: &str) -> Error {
    let message = format!("flowls failed on this: {cause}. This is a fault in flowls; please report it with the file");
    Error { code: ErrorCode::InternalError, message: message.into(), data: None }
}
