//! The threads on which a command checks.

use super::output::Console;
use crate::limits;

/// Starts the threads that check: `jobs` of them with this one, or one for each core. They never end, so none
/// takes its solver apart while the process exits.
pub fn start(jobs: Option<usize>, console: &Console) -> bool {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0)).stack_size(limits::STACK_BYTES);
    let refuse = |error| console.error(format_args!("cannot start the threads, try fewer `--jobs`: {error}"));
    pool.use_current_thread().build_global().map_err(refuse).is_ok()
}
