//! Finds and reads the files that a command is given.

use super::encoding::{self, Encoding};
use super::output::{Console, printable, reason};
use crate::limits;
use crate::syntax::Ending;
use rustc_hash::FxHashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use walkdir::WalkDir;

/// The path that stands for standard input.
pub const STDIN: &str = "-";

/// A file's text.
pub struct Source {
    pub text: String,
    pub encoding: Encoding,
}

pub enum Unread {
    /// The file is past [`limits::FILE_BYTES`].
    TooLarge,
    Because(String),
}

/// The files named, and the `.flow` files below the folders named, each once and in a fixed order.
pub fn find(paths: &[PathBuf], console: &Console) -> Vec<PathBuf> {
    let mut seen = FxHashSet::default();
    let mut files = Vec::new();
    for path in paths {
        let found = if path != Path::new(STDIN) && path.is_dir() { search(path, console) } else { vec![path.clone()] };
        files.extend(found.into_iter().filter(|file| seen.insert(identity(file))));
    }
    files
}

fn search(folder: &Path, console: &Console) -> Vec<PathBuf> {
    let mut entered = FxHashSet::default();
    let mut files = Vec::new();
    let mut complete = true;
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    for entry in walk.filter_entry(|entry| !entry.file_type().is_dir() || entered.insert(identity(entry.path()))) {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_proof(entry.path()) => {
                files.push(separated_like(folder, entry.into_path()));
            }
            Ok(_) => {}
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(folder);
                // A broken link hides no proofs, unless it is named like one.
                if is_proof(path) || !path.is_symlink() || path.is_dir() {
                    let cause = error.io_error().map_or_else(|| error.to_string(), reason);
                    console.error(format_args!("cannot read {}: {cause}", name(path)));
                    complete = false;
                }
            }
        }
    }
    if files.is_empty() && complete {
        console.error(format_args!("no .flow files in {}; a file with another ending must be named", name(folder)));
    }
    files
}

/// Windows joins with a backslash. Unless the user wrote one, a found file is named as on other systems.
fn separated_like(folder: &Path, file: PathBuf) -> PathBuf {
    match file.to_str() {
        Some(text) if cfg!(windows) && !folder.to_string_lossy().contains('\\') => text.replace('\\', "/").into(),
        _ => file,
    }
}

/// Emacs's locks (`.#a.flow`) and macOS's metadata (`._a.flow`) only look like proofs.
fn is_proof(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("flow"))
        && !name.starts_with(b".#")
        && !name.starts_with(b"._")
}

fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

pub fn ending(path: &Path) -> Ending {
    Ending::of(path.as_os_str().as_encoded_bytes())
}

/// A path as messages show it.
pub fn name(path: &Path) -> String {
    if path == Path::new(STDIN) { "<stdin>".to_owned() } else { printable(&path.to_string_lossy()).into_owned() }
}

pub fn read(path: &Path) -> Result<Source, Unread> {
    let bytes = bytes(path).map_err(|error| Unread::Because(reason(&error)))?.ok_or(Unread::TooLarge)?;
    let (text, encoding) = encoding::decode(bytes).map_err(Unread::Because)?;
    if text.len() > limits::FILE_BYTES { Err(Unread::TooLarge) } else { Ok(Source { text, encoding }) }
}

/// Reads a file, or says on the console why it cannot be read.
pub fn read_or_report(path: &Path, console: &Console) -> Option<Source> {
    read(path).map_err(|unread| unread.report(path, console)).ok()
}

impl Unread {
    pub fn report(self, path: &Path, console: &Console) {
        let cause = match self {
            Self::TooLarge => format!("it is larger than the limit of {} MiB", limits::FILE_BYTES >> 20),
            Self::Because(cause) => cause,
        };
        console.error(format_args!("cannot read {}: {cause}", name(path)));
    }
}

/// The content, unless it is too large. A pipe has no size to ask for, so it is read up to the limit.
fn bytes(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let limit = limits::FILE_BYTES as u64;
    let (input, size): (Box<dyn Read>, u64) = if path == Path::new(STDIN) {
        (Box::new(io::stdin()), 0)
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };
    if size > limit {
        return Ok(None);
    }
    let mut bytes = Vec::with_capacity(size as usize);
    input.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= limits::FILE_BYTES).then_some(bytes))
}
