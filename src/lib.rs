//! flowls checks separation-logic proofs that use flows. The library exists for the `flowls` binary.

mod cli;
mod diagnostic;
mod flow;
#[doc(hidden)]
pub mod fuzzing;
mod ide;
mod limits;
mod logic;
mod lsp;
mod program;
mod proof;
mod run;
mod search;
mod spelling;
mod splice;
mod syntax;

pub use cli::run;
#[cfg(test)]
mod oracle;
