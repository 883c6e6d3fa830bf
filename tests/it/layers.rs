//! The import order of the source: layers and the proof core's folders in the order of `docs/architecture.md`, and no
//! cycle among the files of the parts that a reader must be able to take one file at a time.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

type Module = Vec<String>;

const LAYERS: [&str; 10] = ["syntax", "logic", "flow", "program", "run", "search", "proof", "ide", "lsp", "cli"];
const CORE: [&str; 7] = ["state", "prover", "rules", "graphs", "infer", "explain", "inspect"];

/// Each module's text, without comments and tests.
fn sources() -> BTreeMap<Module, String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = walkdir::WalkDir::new(&root).into_iter().map(Result::unwrap).filter(|it| it.file_type().is_file());
    let modules = files.map(|file| {
        let path = file.path().strip_prefix(&root).unwrap().with_extension("");
        let module: Module = path.iter().map(|it| it.to_str().unwrap().to_owned()).filter(|it| it != "mod").collect();
        let text = fs::read_to_string(file.path()).unwrap().replace("\r\n", "\n");
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        (module, code.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"))
    });
    modules.filter(|(module, _)| !module.iter().any(|it| it == "tests" || it == "oracle")).collect()
}

/// The paths in the tree that `text` starts with, such as `a::{b, c::d}`.
fn paths(text: &mut &str, mut path: Module, found: &mut Vec<Module>) {
    loop {
        *text = text.trim_start();
        if let Some(rest) = text.strip_prefix('{') {
            *text = rest;
            while !text.trim_start().starts_with('}') {
                paths(text, path.clone(), found);
                *text = text[text.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            *text = &text.trim_start()[1..];
            return;
        }
        let (name, rest) =
            text.split_at(text.find(|it: char| !it.is_alphanumeric() && it != '_').unwrap_or(text.len()));
        match name {
            "crate" => path.clear(),
            "super" => drop(path.pop()),
            _ => path.push(name.to_owned()),
        }
        *text = rest.trim_start_matches("::");
        if !rest.starts_with("::") {
            return found.push(path);
        }
    }
}

/// For each module, those that it names by a path from `crate` or `super`, and its children.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let sources = sources();
    let imports = sources.iter().map(|(module, text)| {
        let starts = text.match_indices("crate::").chain(text.match_indices("super::"));
        let mut found: Vec<Module> =
            sources.keys().filter(|it| it.split_last().unwrap().1 == *module).cloned().collect();
        for (at, _) in starts.filter(|(at, _)| !text[..*at].ends_with("::")) {
            paths(&mut &text[at..], module.clone(), &mut found);
        }
        let files = found
            .iter()
            .filter_map(|path| (1..=path.len()).rev().map(|n| path[..n].to_vec()).find(|it| sources.contains_key(it)));
        (module.clone(), files.filter(|it| it != module).collect())
    });
    imports.collect()
}

/// The imports of a later part of `order` by an earlier one, where the parts are the modules just below `parent`.
fn against_order(parent: &[&str], order: &[&str]) -> Vec<String> {
    let rank = |module: &Module| {
        let part = module.get(parent.len()).filter(|_| module.iter().zip(parent).all(|(a, b)| a == b))?;
        Some(order.iter().position(|it| it == part).unwrap_or(if parent.is_empty() { 0 } else { order.len() }))
    };
    let (mut faults, mut seen) = (Vec::new(), 0);
    for (module, used) in imports().into_iter().filter(|(module, _)| module[0] != "lib" && module[0] != "fuzzing") {
        for (other, (own, theirs)) in used.iter().filter_map(|it| Some((it, rank(&module).zip(rank(it))?))) {
            seen += 1;
            faults.extend((theirs > own).then(|| format!("{} imports {}", module.join("/"), other.join("/"))));
        }
    }
    assert!(seen > 100, "only {seen} imports were found");
    faults
}

#[test]
fn each_layer_imports_only_those_before_it() {
    assert_eq!(against_order(&[], &LAYERS), [""; 0]);
}

#[test]
fn each_folder_of_the_proof_core_imports_only_those_before_it() {
    assert_eq!(against_order(&["proof"], &CORE), [""; 0]);
}

#[test]
fn no_files_of_the_core_the_logic_or_the_front_ends_form_a_cycle() {
    let mut left = imports();
    left.retain(|module, _| ["proof", "logic", "lsp", "cli"].contains(&module[0].as_str()));
    while let Some(leaf) =
        left.iter().find(|(_, used)| used.iter().all(|it| !left.contains_key(it))).map(|it| it.0.clone())
    {
        left.remove(&leaf);
    }
    while let Some(root) = left.keys().find(|it| left.values().all(|used| !used.contains(*it))).cloned() {
        left.remove(&root);
    }
    assert_eq!(left.keys().map(|it| it.join("/")).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn no_trusted_file_builds_a_message() {
    for (module, text) in sources().into_iter().filter(|(it, _)| it.len() > 1 && it[0] == "proof") {
        let is_trusted = CORE[..4].contains(&module[1].as_str());
        assert!(!is_trusted || !text.contains("Diagnostic"), "{module:?} builds a message");
    }
}
