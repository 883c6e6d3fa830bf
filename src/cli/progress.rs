//! A progress bar on standard error, for runs that last long enough to need one.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

const FIRST_SHOWN: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// Holds no bar unless standard error is a terminal.
pub struct Progress(Option<ProgressBar>);

/// Runs `work`, and leaves no trace of the bar.
pub fn show<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let style = ProgressStyle::with_template("{spinner} [{bar:24}] {pos}/{len} {elapsed} {wide_msg}");
    let Some(style) = style.ok().filter(|_| io::stderr().is_terminal()) else { return work(&Progress(None)) };
    let bar =
        ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden()).with_style(style.progress_chars("=> "));
    thread::scope(|scope| {
        let (_working, done) = mpsc::channel::<()>();
        let ticking = bar.clone();
        // Without this thread the bar stays hidden, and nothing else is lost.
        let _ = thread::Builder::new().spawn_scoped(scope, move || {
            let goes_on = |wait| done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
            if goes_on(FIRST_SHOWN) {
                ticking.set_draw_target(ProgressDrawTarget::stderr());
                while goes_on(TICK) {
                    ticking.tick();
                }
                ticking.finish_and_clear();
            }
        });
        work(&Progress(Some(bar)))
    })
}

impl Progress {
    /// Announces more steps, and what they are about.
    pub fn expect(&self, steps: usize, subject: String) {
        if let Some(bar) = &self.0 {
            bar.inc_length(steps as u64);
            bar.set_message(subject);
        }
    }

    pub fn advance(&self) {
        self.advance_by(1);
    }

    pub fn advance_by(&self, steps: u64) {
        self.0.iter().for_each(|bar| bar.inc(steps));
    }

    /// Counts so many steps as done, as work may end early or take a little more.
    pub fn reach(&self, steps: u64) {
        self.0.iter().for_each(|bar| bar.set_position(steps));
    }

    /// Keeps the bar out of the way of other output.
    pub fn aside(&self, print: impl FnOnce()) {
        match &self.0 {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}
