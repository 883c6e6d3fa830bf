//! Tests that drive the `flowls` binary.
#![allow(clippy::unwrap_used)]

mod cli;
mod cli_advice;
mod cli_diagnostics;
mod cli_files;
mod cli_fmt;
mod cli_limits;
mod dialect;
mod docs;
mod examples;
mod layers;
mod linearizability;
mod lsp;
mod messages;
mod rules;
mod runs;
mod sandbox;
#[cfg(windows)]
mod windows;
