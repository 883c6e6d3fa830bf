//! What one process of flowls costs.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Instant;

/// A time in milliseconds, and the peak memory in megabytes.
#[derive(Clone, Copy)]
pub struct Cost {
    pub time: f64,
    pub memory: f64,
}

pub fn of(arguments: &[&str], files: &[PathBuf]) -> Cost {
    let mut command = Command::new(env!("CARGO_BIN_EXE_flowls"));
    command.args(arguments).args(files).stdout(Stdio::null());
    let start = Instant::now();
    let child = command.spawn().unwrap().id() as libc::pid_t;
    let mut status = 0;
    // SAFETY: `rusage` is plain data, and both pointers are to locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert_eq!(libc::wait4(child, &mut status, 0, &mut usage), child);
        usage
    };
    assert!(libc::WIFEXITED(status) && libc::WEXITSTATUS(status) < 2);
    Cost { time: start.elapsed().as_secs_f64() * 1e3, memory: usage.ru_maxrss as f64 / 1024.0 }
}
