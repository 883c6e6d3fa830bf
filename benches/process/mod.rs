//! What whole processes of flowls cost.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const NEW: &str = env!("CARGO_BIN_EXE_flowls");
pub const RUNS: usize = 7;
/// No more runs are made of something that has taken this many milliseconds in all.
const PATIENCE: f64 = 4_000.0;

/// Times in milliseconds, and the peak memory in megabytes.
#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub wall: f64,
    /// In the program and in the kernel. Other load on the machine changes this much less.
    pub processor: f64,
    pub memory: f64,
}

/// A binary, its options, and the files to check.
pub type Check<'a> = (&'a Path, &'a [&'a str], &'a [PathBuf]);

/// The files with this `extension` in the folder that `variable` names.
pub fn files_under(variable: &str, extension: &str) -> Vec<PathBuf> {
    std::env::var_os(variable).map_or(Vec::new(), |folder| files_in(Path::new(&folder), extension))
}

pub fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = files.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    files.sort();
    files
}

/// The median cost of each. They take turns, so that a slow spell of the machine hits all.
pub fn in_turns<const N: usize>(checks: [Check<'_>; N]) -> [Cost; N] {
    let mut costs = [(); N].map(|()| Vec::<Cost>::new());
    for _ in 0..RUNS {
        for (check, costs) in checks.iter().zip(&mut costs) {
            if costs.iter().map(|cost| cost.processor).sum::<f64>() < PATIENCE {
                costs.push(run(*check));
            }
        }
    }
    costs.map(|costs| median(&costs))
}

pub fn median(costs: &[Cost]) -> Cost {
    let of = |part: fn(&Cost) -> f64| {
        let mut values: Vec<f64> = costs.iter().map(part).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    Cost { wall: of(|it| it.wall), processor: of(|it| it.processor), memory: of(|it| it.memory) }
}

pub fn run((binary, options, files): Check<'_>) -> Cost {
    of(binary, &[&["check"], options].concat(), files)
}

pub fn of(binary: &Path, arguments: &[&str], files: &[PathBuf]) -> Cost {
    of_command(Command::new(binary).args(arguments).args(files).stdout(Stdio::null()))
}

pub fn of_command(command: &mut Command) -> Cost {
    let start = std::time::Instant::now();
    let child = command.spawn().unwrap().id() as libc::pid_t;
    let mut status = 0;
    // SAFETY: `rusage` is plain data, and both pointers are to locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::wait4(child, &mut status, 0, &mut usage), child);
        usage
    };
    assert!(libc::WIFEXITED(status) && libc::WEXITSTATUS(status) < 2);
    let processor = [usage.ru_utime, usage.ru_stime].map(|it| it.tv_sec as f64 * 1e3 + it.tv_usec as f64 / 1e3);
    Cost {
        wall: start.elapsed().as_secs_f64() * 1e3,
        processor: processor.iter().sum(),
        memory: usage.ru_maxrss as f64 / 1024.0,
    }
}

/// The worst status of any item.
pub fn verdict((binary, options, files): Check<'_>) -> &'static str {
    let output = Command::new(binary).args(["check", "--format", "json"]).args(options).args(files).output().unwrap();
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let items = report["files"].as_array().unwrap().iter().flat_map(|file| file["items"].as_array().unwrap());
    let statuses: Vec<&str> = items.map(|item| item["status"].as_str().unwrap()).collect();
    let otherwise = if output.status.success() { "proved" } else { "failed" };
    ["undecided", "failed", "unchecked", "vacuous"].into_iter().find(|it| statuses.contains(it)).unwrap_or(otherwise)
}
