//! The snippets of the README and the manual, checked by the binary.
//!
//! | Fence | Meaning |
//! |---|---|
//! | `flow` | a whole file |
//! | `flow continued` | goes on from the snippets before it, less those that have an error |
//! | `flow CODE…` | gives just these diagnostics, on any lines |
//! | `text output` | lines that `check --footprints` prints for the snippet before it; `…` stands for any text |
//!
//! Without a code in its fence, a snippet gives just the diagnostics that its comments name, such as
//! `//~ error assertion`. A comment `//~ footprint a b` names the footprint of the update on its line.

use crate::sandbox::Sandbox;
use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn snippets_give_what_they_say() {
    let (mut checked, mut faults) = (0, Vec::new());
    // The snippets of this page have a test of their own, since some need options.
    for page in pages().iter().filter(|page| !page.ends_with("diagnostics.md")) {
        let text = fs::read_to_string(page).unwrap();
        let (mut kept, mut file) = (String::new(), String::new());
        for Fence { line, words, body } in fences(&text) {
            let outcome = match words[..] {
                ["flow", ref options @ ..] => {
                    let codes = options.strip_prefix(&["continued"]).unwrap_or_else(|| {
                        kept.clear();
                        options
                    });
                    file = format!("{kept}{body}");
                    if codes.is_empty() && !body.contains("//~ error") {
                        kept.clone_from(&file);
                    }
                    checked += 1;
                    check(&file, codes)
                }
                ["text", "output"] => prints(&file, &body),
                _ => Ok(()),
            };
            faults.extend(outcome.err().map(|fault| format!("{}:{line}: {fault}", page.display())));
        }
    }
    assert!(checked > 0, "no snippet was found");
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn links_lead_to_files_and_headings() {
    let mut dead = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://") && !link.contains(' ')) {
            let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if path.is_empty() { page.clone() } else { page.with_file_name(path) };
            if !target.exists() || !anchor.is_empty() && !anchors(&target).iter().any(|it| it == anchor) {
                dead.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(dead.is_empty(), "{dead:#?}");
}

fn check(file: &str, codes: &[&str]) -> Result<(), String> {
    let sandbox = Sandbox::with(file);
    let run = sandbox.run("check --format json a.flow");
    let mut found = run.findings();
    let mut expected: Vec<String> = codes.iter().map(ToString::to_string).collect();
    if !codes.is_empty() {
        found = found.iter().map(|finding| finding.rsplit(' ').next().unwrap().to_owned()).collect();
    }
    let report = run.json();
    let updates = report["files"][0]["updates"].as_array().unwrap();
    for (text, line) in file.lines().zip(1..) {
        let Some((_, mark)) = text.split_once("//~ ") else { continue };
        expected.push(format!("{line} {mark}"));
        if mark.starts_with("footprint") {
            let footprints = updates.iter().filter(|it| it["line"] == line).filter_map(|it| it["footprint"].as_array());
            found.extend(footprints.map(|nodes| {
                nodes.iter().fold(format!("{line} footprint"), |all, node| all + " " + node.as_str().unwrap())
            }));
        }
    }
    found.sort();
    expected.sort();
    if found == expected {
        return Ok(());
    }
    Err(format!("expected {expected:?}, found {found:?}\n{}", sandbox.run("check a.flow").stdout))
}

fn prints(file: &str, excerpt: &str) -> Result<(), String> {
    let output = Sandbox::with(file).run("check --footprints a.flow").stdout;
    let is_printed = |quoted: &str| {
        let has_parts = |line| quoted.split('…').try_fold(line, |rest: &str, it| Some(rest.split_once(it.trim())?.1));
        output.lines().any(|line| has_parts(line).is_some())
    };
    match excerpt.lines().find(|quoted| !is_printed(quoted)) {
        Some(quoted) => Err(format!("`{quoted}` is not in\n{output}")),
        None => Ok(()),
    }
}

struct Fence<'a> {
    line: usize,
    words: Vec<&'a str>,
    body: String,
}

fn fences(page: &str) -> Vec<Fence<'_>> {
    let (mut lines, mut fences) = (page.lines().zip(1..), Vec::new());
    while let Some((text, line)) = lines.next() {
        if let Some(words) = text.trim_start().strip_prefix("```") {
            let inside = lines.by_ref().take_while(|(text, _)| text.trim() != "```");
            let body = inside.flat_map(|(text, _)| [text, "\n"]).collect();
            fences.push(Fence { line, words: words.split_whitespace().collect(), body });
        }
    }
    fences
}

fn anchors(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let headings = text.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim());
    let is_kept = |it: &char| it.is_alphanumeric() || matches!(it, '-' | '_');
    headings.map(|heading| heading.to_lowercase().replace(' ', "-").chars().filter(is_kept).collect()).collect()
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let manual = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> = manual.filter(|path| path.extension().is_some_and(|it| it == "md")).collect();
    pages.extend(["README.md", "examples/README.md"].map(|name| root.join(name)));
    pages.sort();
    pages
}
