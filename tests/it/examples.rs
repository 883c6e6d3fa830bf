//! The examples are proved, and each broken one gives its one error, with a run that fails.

use crate::sandbox::{Run, Sandbox};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};

#[test]
fn every_example_is_proved_without_a_remark() {
    let run = flowls("check --format json .");
    let report = run.json();
    let files = report["files"].as_array().unwrap();
    assert!(!files.is_empty());
    for file in files {
        let (path, items) = (&file["path"], file["items"].as_array().unwrap());
        assert_eq!(file["diagnostics"], json!([]), "{path}");
        assert!(!items.is_empty() && items.iter().all(|item| item["status"] == "proved"), "{path}: {items:?}");
    }
    assert_eq!(run.status, 0);
}

#[test]
fn every_example_is_formatted() {
    let run = flowls(&format!("fmt --check . {}", broken().join(" ")));
    assert_eq!(run.status, 0, "{run:?}");
}

#[test]
fn every_broken_example_explains_its_bug() {
    for path in broken() {
        let run = flowls(&format!("check {path}"));
        assert_eq!((run.status, run.stdout.matches("error[").count()), (1, 1), "{}", run.stdout);
        // Only graphs have no code to run.
        let has_run = run.stdout.contains("  in the end, ");
        assert!(has_run || run.stdout.contains("error[composition]"), "{path} has no run:\n{}", run.stdout);
        insta::assert_snapshot!(path.trim_start_matches("broken/").trim_end_matches(".flow.broken"), run.stdout, &path);
    }
}

/// `tests/released` has the examples of the released version, which are never edited: they stand for users' files.
#[test]
fn the_released_examples_keep_their_verdicts() {
    let proved = flowls("check --strict ../tests/released");
    assert_eq!(proved.status, 0, "{}", proved.stdout);
    for (name, error) in [
        ("free_list", "45 error node-invariant"),
        ("lock_coupling", "78 error interference"),
        ("lock_free", "53 error node-invariant"),
        ("priority_inheritance", "42 error node-invariant"),
        ("search_tree", "82 error frame-failure"),
        ("skip_list", "78 error node-invariant"),
        ("sorted_list", "85 error node-invariant"),
        ("vanishing_flow", "23 error composition"),
    ] {
        let found = flowls(&format!("check --format json ../tests/released/broken/{name}.flow.broken")).findings();
        assert_eq!(found, [error], "{name}");
    }
}

#[test]
fn the_searches_take_the_steps_that_the_figures_show() {
    let update = |name: &str| -> Value {
        flowls(&format!("check --format json paper/{name}.flow")).json()["files"][0]["updates"][0].clone()
    };
    assert_eq!(update("keyset_unlink")["footprint"], json!(["l", "r", "t"]));
    assert_eq!(update("forward_search")["steps"], json!([["r"], ["r", "u"], ["r", "u", "v"]]));
    let missed = update("incompleteness");
    assert_eq!(missed["steps"], json!([["x"], ["x", "y", "z"]]));
    assert_eq!(missed["forward"], Value::Null);
    assert_eq!(missed["footprint"], json!(["u", "x", "y", "z"]));
}

fn flowls(arguments: &str) -> Run {
    Sandbox::new().command(arguments).current_dir(examples()).output().unwrap().into()
}

fn broken() -> Vec<String> {
    let names = fs::read_dir(examples().join("broken")).unwrap().map(|entry| entry.unwrap().file_name());
    let mut paths: Vec<String> = names.map(|name| format!("broken/{}", name.to_str().unwrap())).collect();
    paths.sort();
    paths
}

fn examples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")
}
