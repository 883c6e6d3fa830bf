//! A scratch folder in which the binary runs.

use serde_json::Value;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use tempfile::TempDir;

pub struct Sandbox(TempDir);

#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with one file, `a.flow`.
    pub fn with(content: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write("a.flow", content);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The binary with arguments that are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_flowls"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    pub fn pipe(&self, arguments: &str, input: &str) -> Run {
        let mut command = self.command(arguments);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        child.wait_with_output().unwrap().into()
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let status = output.status.code().unwrap_or_else(|| panic!("ended by {}: {stderr}", output.status));
        assert!(!stderr.contains("panicked"), "{stderr}");
        Self { status, stdout, stderr }
    }
}

impl Run {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:?}"))
    }

    /// The first file's diagnostics, each as `LINE SEVERITY CODE`.
    pub fn findings(&self) -> Vec<String> {
        let show = |it: &Value| format!("{} {} {}", it["line"], it["severity"], it["code"]).replace('"', "");
        self.json()["files"][0]["diagnostics"].as_array().unwrap().iter().map(show).collect()
    }
}

/// A text as editors save it, with a name for each way. It may hold Latin-1 and `€`.
pub fn saved_forms(text: &str) -> Vec<(String, Vec<u8>)> {
    let mut forms = Vec::new();
    for ending in ["\n", "\r\n", "\r"] {
        let text = text.replace('\n', ending);
        for mark in ["", "\u{FEFF}"] {
            let text = format!("{mark}{text}");
            let name = |charset: &str| format!("{charset} {mark:?} {ending:?}");
            forms.push((name("UTF-16LE"), text.encode_utf16().flat_map(u16::to_le_bytes).collect()));
            forms.push((name("UTF-16BE"), text.encode_utf16().flat_map(u16::to_be_bytes).collect()));
            forms.push((name("UTF-8"), text.into_bytes()));
        }
        let legacy = text.chars().map(|it| if it == '€' { 0x80 } else { u8::try_from(it).unwrap() });
        forms.push((format!("Windows-1252 {ending:?}"), legacy.collect()));
    }
    forms
}
