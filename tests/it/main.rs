//! Tests that drive the `flowls` binary.
#![allow(clippy::unwrap_used)]

mod cli_fmt;
mod docs;
mod lsp;
mod sandbox;
