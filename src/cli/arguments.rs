//! The command line's grammar. The comments on its items are the text of `--help`.

use super::explain;
use clap::builder::PossibleValuesParser;
use clap::{Args, Parser, Subcommand, ValueHint};
use clap_complete::Shell;
use std::path::PathBuf;

/// Checks separation-logic proofs that use flows, and finds the footprint of every heap update
#[derive(Parser)]
#[command(name = "flowls", version = version(), after_help = EXIT_STATUS)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

const EXIT_STATUS: &str =
    "Exit status: 1 if there is an error or something is undecided, 2 on bad usage or an unreadable path, else 0.";

fn version() -> String {
    format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), crate::logic::z3_version())
}

#[derive(Subcommand)]
pub enum Command {
    /// Format files in place
    Fmt(Fmt),
    /// Explain a diagnostic's code with an example, or list the codes
    Explain {
        #[arg(value_parser = PossibleValuesParser::new(explain::codes()))]
        code: Option<String>,
    },
    /// Print a script that completes flowls's arguments in a shell
    Completions { shell: Shell },
}

#[derive(Args)]
pub struct Fmt {
    /// Change nothing, and exit 1 if a file is not formatted
    #[arg(long)]
    pub check: bool,
    /// Files, or folders to search for .flow files; `-` formats standard input to standard output
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
}
