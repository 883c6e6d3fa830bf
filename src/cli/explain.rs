//! `flowls explain`: the sections of `docs/diagnostics.md`, one for each code.

use super::output::{Colours, Console, STRONG};

const MANUAL: &str = include_str!("../../docs/diagnostics.md");

pub fn run(code: Option<&str>, console: &Console) {
    let strong = |name: &str| Colours::detect().paint(STRONG, name);
    for (name, body) in sections() {
        match code {
            None => {
                console.print(format!("{}{}\n", strong(&format!("{name:16}")), body.lines().next().unwrap_or_default()))
            }
            Some(code) if code == name => console.print(format!("{}\n\n{}", strong(name), unfenced(body))),
            Some(_) => {}
        }
    }
}

pub fn codes() -> impl Iterator<Item = &'static str> {
    sections().map(|(name, _)| name)
}

fn sections() -> impl Iterator<Item = (&'static str, &'static str)> {
    let sections = MANUAL.split("\n## ").skip(1).filter_map(|section| section.split_once('\n'));
    sections.map(|(name, body)| (name.trim(), body.trim()))
}

/// The text with its examples indented instead of fenced.
fn unfenced(body: &str) -> String {
    let mut indent = "";
    let mut text = String::new();
    for line in body.lines() {
        if line.starts_with("```") {
            indent = if indent.is_empty() { "    " } else { "" };
        } else {
            text.extend([if line.is_empty() { "" } else { indent }, line, "\n"]);
        }
    }
    text
}
