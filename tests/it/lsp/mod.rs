//! `flowls lsp`, driven over its standard input and output.

mod client;
mod clients;
mod completion;
mod dialect;
mod editing;
mod features;
mod many_nodes;
mod operations;
mod proofs;
mod protocol;
mod runs;
mod samples;
mod survival;
mod systems;
mod verdicts;
