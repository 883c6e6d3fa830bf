//! The command line: arguments, files, and reports for a terminal or a script.

mod arguments;
mod bench;
mod check;
mod checkers;
mod encoding;
mod explain;
mod files;
mod findings;
mod fmt;
mod graph;
mod json;
mod output;
mod positions;
mod progress;
mod replace;
mod snippet;
mod tally;
mod test;
mod text;

use crate::limits;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use output::{Console, reason};
use std::process::ExitCode;
use std::{panic, thread};

/// Runs the `flowls` command with the arguments of this process.
pub fn run() -> ExitCode {
    // Windows's shells leave wildcards to the program.
    #[cfg(windows)]
    let words = wild::args_os();
    #[cfg(not(windows))]
    let words = std::env::args_os();
    match Arguments::parse_from(words).command {
        Command::Check(arguments) => guarded(|console| check::run(&arguments, console)),
        Command::Test(arguments) => guarded(|console| test::run(&arguments, console)),
        Command::Lsp { client_process, .. } => crate::lsp::serve(client_process),
        Command::Graph(arguments) => guarded(|console| graph::run(&arguments, console)),
        Command::Bench(arguments) => guarded(|console| bench::run(&arguments, console)),
        Command::Fmt(arguments) => guarded(|console| fmt::run(&arguments, console)),
        Command::Explain { code } => guarded(|console| explain::run(code.as_deref(), console)),
        Command::Completions { shell } => guarded(|console| {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "flowls", &mut script);
            console.print(script);
        }),
    }
}

/// Runs a command on a stack that fits the deepest input allowed, and turns a panic into an error.
fn guarded(command: impl FnOnce(&Console) + Send) -> ExitCode {
    panic::set_hook(Box::new(|panic| {
        Console::default().remark(format_args!("flowls has a bug: {}", panic.to_string().replace('\n', " ")));
    }));
    let console = Console::default();
    thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(limits::STACK_BYTES).spawn_scoped(scope, || command(&console));
        match worker.map(|worker| worker.join()) {
            Ok(Ok(())) => {}
            Ok(Err(_)) => console.error("the command was not finished"),
            Err(error) => console.error(format_args!("cannot start a thread: {}", reason(&error))),
        }
    });
    console.status()
}
