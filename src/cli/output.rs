//! Standard output and error, and the exit status that follows from what went over them.

use super::encoding;
use anstream::{AutoStream, ColorChoice};
use clap::builder::styling::{AnsiColor, Style};
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering::Relaxed};

pub const BAD: Style = AnsiColor::BrightRed.on_default().bold();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default().bold();
pub const GOOD: Style = AnsiColor::BrightGreen.on_default().bold();
pub const STRONG: Style = Style::new().bold();

#[derive(Default)]
pub struct Console {
    status: AtomicU8,
    closed: AtomicBool,
}

impl Console {
    /// Writes to standard output. Once nobody reads it, the command goes on in silence to its true exit status.
    pub fn print(&self, bytes: impl AsRef<[u8]>) {
        if self.closed.load(Relaxed) {
            return;
        }
        let mut stdout = io::stdout().lock();
        let mut bytes = Cow::from(bytes.as_ref());
        // Windows's console takes characters, not bytes, and `fmt -` gives back any encoding.
        if cfg!(windows)
            && stdout.is_terminal()
            && let Ok((text, _)) = encoding::decode(bytes.to_vec())
        {
            bytes = text.into_bytes().into();
        }
        if let Err(error) = stdout.write_all(&bytes).and_then(|()| stdout.flush()) {
            self.closed.store(true, Relaxed);
            if error.kind() != io::ErrorKind::BrokenPipe {
                self.error(format_args!("cannot write the output: {}", reason(&error)));
            }
        }
    }

    /// Writes to standard error, without the colours unless it is a terminal.
    pub fn remark(&self, text: impl Display) {
        // There is nowhere left to report a failure.
        let _ = writeln!(anstream::stderr().lock(), "{text}");
    }

    /// Reports that the command could not do what it was asked: exit status 2.
    pub fn error(&self, message: impl Display) {
        self.refuse(message);
        self.status.fetch_max(2, Relaxed);
    }

    /// Reports that a file is not fit for the command: exit status 1.
    pub fn refuse(&self, message: impl Display) {
        self.remark(format_args!("{BAD}error{BAD:#}: {message}"));
        self.fail();
    }

    /// Records that the command found a fault: exit status 1.
    pub fn fail(&self) {
        self.status.fetch_max(1, Relaxed);
    }

    pub fn status(&self) -> ExitCode {
        ExitCode::from(self.status.load(Relaxed))
    }
}

/// Whether standard output takes colours.
#[derive(Clone, Copy)]
pub struct Colours(pub bool);

impl Colours {
    /// On Windows this also tells the console to obey escape sequences. One that cannot gets no colours.
    pub fn detect() -> Self {
        Self(AutoStream::auto(io::stdout()).current_choice() == ColorChoice::AlwaysAnsi)
    }

    pub fn paint(self, style: Style, text: impl Display) -> String {
        if self.0 { format!("{style}{text}{style:#}") } else { text.to_string() }
    }
}

/// An error's cause, without the system's number for it.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let mut letters = text.split(" (os error").next().unwrap_or_default().trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}

/// A user's text without the characters that would steer a terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    if text.contains(steers) { text.replace(steers, "\u{FFFD}").into() } else { text.into() }
}
