//! The command line's grammar. The comments on its items are the text of `--help`.

use super::explain;
use crate::flow::Method;
use crate::ide::Settings;
use crate::logic::Engine;
use crate::search::{Bounds, THREADS};
use clap::builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};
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

const TEST_STATUS: &str = "Exit status: 1 if a run fails or a file has an error in its syntax, names or types, \
                           2 on bad usage or an unreadable path, else 0.";

fn version() -> String {
    format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), crate::logic::z3_version())
}

#[derive(Subcommand)]
pub enum Command {
    /// Check proofs and graphs
    #[command(after_help = EXIT_STATUS)]
    Check(Check),
    /// Search for runs that fail, with no proof
    ///
    /// Runs the functions of each file on small heaps, from `__init__` and from heaps that meet a precondition, with
    /// threads in any interleaving. Reports a run that crashes, is not linearizable, or makes an annotation false. The
    /// file needs no invariant. Finding no such run proves nothing.
    #[command(after_help = TEST_STATUS)]
    Test(Test),
    /// Run the language server on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long)]
        stdio: bool,
        /// End when this process has ended
        #[arg(long = "clientProcessId", value_name = "PID")]
        client_process: Option<u32>,
    },
    /// Format files in place
    Fmt(Fmt),
    /// Draw the flow graph of an update, before and after
    Graph(Graph),
    /// Time each method on the updates of each file, and count the footprints by size
    Bench(Bench),
    /// Explain a diagnostic's code with an example, or list the codes
    Explain {
        #[arg(value_parser = PossibleValuesParser::new(explain::codes()))]
        code: Option<String>,
    },
    /// Print a script that completes flowls's arguments in a shell
    Completions { shell: Shell },
}

#[derive(Args)]
pub struct Check {
    /// Write a report for people, or for scripts
    #[arg(long, value_enum, default_value_t = Report::Text)]
    pub format: Report,
    /// List the footprint and the frame of each update
    #[arg(long)]
    pub footprints: bool,
    /// Exit 1 unless every item is proved and there is no warning
    #[arg(long)]
    pub strict: bool,
    /// After a failed proof, look for a real run that fails
    #[arg(long, value_enum, default_value_t = Switch::On)]
    pub runs: Switch,
    /// Check on N threads [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = range(1, 1024))]
    pub jobs: Option<usize>,
    #[command(flatten)]
    pub search: Search,
    /// Files, or folders to search for .flow files; `-` is standard input
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Test {
    /// Write a report for people, or for scripts
    #[arg(long, value_enum, default_value_t = Report::Text)]
    pub format: Report,
    /// The most threads in a run of a concurrent file, up to 4
    #[arg(long, value_name = "N", default_value_t = Bounds::default().threads.into(), value_parser = range(1, THREADS as u64))]
    threads: usize,
    /// The most calls in a run, of all threads together
    #[arg(long, value_name = "N", default_value_t = Bounds::default().calls, value_parser = range(1, 100))]
    calls: usize,
    /// Try the keys and numbers from 1 to N
    #[arg(long, value_name = "N", default_value_t = Bounds::default().keys, value_parser = range(1, 100))]
    keys: usize,
    /// Millions of steps for each file; fractions are allowed
    #[arg(long, value_name = "M", default_value_t = Bounds::default().steps as f64 / MILLION, value_parser = budget)]
    effort: f64,
    /// Files, or folders to search for .flow files; `-` is standard input
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Switch {
    On,
    Off,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Report {
    Text,
    Json,
}

#[derive(Args)]
pub struct Graph {
    /// The file that holds the update
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The line of a write to a field, or any line of a @graph
    #[arg(long, value_name = "N", value_parser = range(1, u32::MAX.into()))]
    pub line: usize,
    /// Write an SVG image, or input for Graphviz
    #[arg(long, value_enum, default_value_t = Drawing::Svg)]
    pub format: Drawing,
    #[command(flatten)]
    pub search: Search,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Drawing {
    Svg,
    Dot,
}

#[derive(Args)]
pub struct Bench {
    /// Run each method N times, and report the median
    #[arg(short, long, value_name = "N", default_value_t = 3, value_parser = range(1, 1_000_000))]
    pub repeat: usize,
    /// Write the table as CSV
    #[arg(long)]
    pub csv: bool,
    #[command(flatten)]
    pub effort: Effort,
    /// Files, or folders to search for .flow files
    #[arg(value_name = "PATH", required = true, value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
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

#[derive(Args)]
pub struct Search {
    /// How transfer functions are compared; only `auto` applies to every flow and graph
    #[arg(long, value_enum, default_value_t = Settings::default().method)]
    method: Method,
    #[command(flatten)]
    effort: Effort,
}

#[derive(Args)]
pub struct Effort {
    /// `auto` tries the built-in procedure before Z3
    #[arg(long, value_enum, default_value_t = Settings::default().engine)]
    solver: Engine,
    /// How many edges deep a footprint may grow into `Obj(..)`
    #[arg(long, value_name = "N", default_value_t = Settings::default().unfold_depth, value_parser = range(0, 64))]
    unfold_depth: usize,
    /// Millions of Z3 resource units for one query, past which it is undecided
    #[arg(long, value_name = "M", default_value_t = f64::from(Settings::default().budget) / MILLION, value_parser = budget)]
    budget: f64,
}

const MILLION: f64 = 1e6;

impl Test {
    pub fn bounds(&self) -> Bounds {
        let steps = (self.effort * MILLION).ceil() as u64;
        Bounds { threads: self.threads as u8, calls: self.calls, keys: self.keys, steps }
    }
}

impl Search {
    pub fn settings(&self) -> Settings {
        self.effort.settings(self.method)
    }
}

impl Effort {
    pub fn settings(&self, method: Method) -> Settings {
        let budget = (self.budget * MILLION).ceil() as u32;
        Settings { method, engine: self.solver, unfold_depth: self.unfold_depth, budget }
    }
}

fn range(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

fn budget(text: &str) -> Result<f64, &'static str> {
    let millions = text.parse().ok().filter(|&millions| 0.0 < millions && millions <= 4000.0);
    millions.ok_or("expected a number of millions, above 0 and at most 4000")
}

impl ValueEnum for Method {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(self.name().into())
    }
}

impl ValueEnum for Engine {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Auto, Self::Z3]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Auto => Some("auto".into()),
            Self::Z3 => Some("z3".into()),
            Self::Quick => None,
        }
    }
}
