//! The search for a run that fails. It reads the typed program and drives the interpreter, and knows no proof.
//!
//! A run starts from `__init__` or from a small heap, and each thread calls any functions whose preconditions hold.
//! All bounds are counts, and all chance is seeded, so a search always finds the same. Whatever it leaves out can hide
//! a failure, but never invent one: a [`Run`] is made only by replaying its moves from the start.
//!
//! | File | Job |
//! |---|---|
//! | `stages`, `campaign` | the stages of a search, and how they share its steps |
//! | `explore`, `wander` | one stage: all runs with few calls, or random ones with more |
//! | `turns`, `script` | what one thread can do next, with every answer to its choices |
//! | `calls`, `values`, `heaps` | the calls, values and start heaps that are tried |
//! | `monitor` | whether a history is linearizable |
//! | `shrink`, `replay` | from a failure to the shortest run that has it, as plain data |

pub mod calls;
mod campaign;
mod coverage;
mod explore;
pub mod heaps;
mod monitor;
mod record;
mod replay;
mod script;
mod shrink;
mod stages;
mod subject;
#[cfg(test)]
mod tests;
mod turns;
mod values;
mod wander;

pub use campaign::{Quest, Wants, search};
pub use coverage::Coverage;
pub use monitor::THREADS;
pub use record::{Action, Failure, Record, Run, Snapshot, Step};
pub use stages::Bounds;
#[cfg(test)]
pub use values::any;
