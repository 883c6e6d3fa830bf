//! How the command line reports on the operations of a set.

use crate::sandbox::Sandbox;
use serde_json::{Value, json};

/// A set that stays empty.
const EMPTY: &str = "struct Node { data_t key; Node* next; }
Node* Root;
def @contains(Node* n, data_t k) { false }
def @invariant[shared](Node* n) { Root != NULL && [MIN, MAX] in Root->_flow }
void __init__() { Root = malloc; }
";

/// The exit status, the file's verdict, and that of each item after `__init__`.
fn verdicts(functions: &str, options: &str) -> (i32, Value, Vec<Value>) {
    let run = Sandbox::with(format!("{EMPTY}{functions}")).run(&format!("check --format json {options} a.flow"));
    let file = &run.json()["files"][0];
    let items = file["items"].as_array().unwrap()[1..].iter().map(|it| json!([it["status"], it["linearizable"]]));
    (run.status, file["linearizable"].clone(), items.collect())
}

#[test]
fn a_right_operation_is_linearizable() {
    let functions = "bool has(data_t k) @linearizes contains(k) { return false; } void idle() { }";
    let items = vec![json!(["proved", "proved"]), json!(["proved", null])];
    assert_eq!(verdicts(functions, "--strict"), (0, json!(true), items));
    let text = Sandbox::with(format!("{EMPTY}{functions}")).run("check a.flow").stdout;
    assert_eq!(text, "a.flow: 3 proved\n  linearizable: has\n");
}

#[test]
fn a_fault_in_another_function_leaves_every_operation_unproved() {
    let functions = "bool has(data_t k) @linearizes contains(k) { return false; } void f() { @assert false; }";
    let items = vec![json!(["proved", "unproved"]), json!(["failed", null])];
    assert_eq!(verdicts(functions, ""), (1, json!(false), items));
}

#[test]
fn a_wrong_operation_by_name_is_refuted_by_a_run() {
    let functions = "bool contains(data_t k) { return true; } bool remove(data_t k) { return false; }";
    let items = vec![json!(["failed", "refuted"]), json!(["proved", "unproved"])];
    assert_eq!(verdicts(functions, ""), (1, json!(false), items));
    assert_eq!(verdicts(functions, "--runs off"), (0, json!(false), vec![json!(["proved", "unproved"]); 2]));
    let sandbox = Sandbox::with(format!("{EMPTY}{functions}"));
    assert_eq!(sandbox.run("check --format json a.flow").findings(), ["6 error linearizability"]);
    assert!(sandbox.run("check a.flow").stdout.ends_with("\n  not linearizable: contains, remove\n"));
}

#[test]
fn an_unproved_operation_by_name_fails_only_the_strict_check() {
    // No invariant says that `Root->next` stays `NULL`.
    let functions = "bool contains(data_t k) { return Root->next != NULL; }";
    assert_eq!(verdicts(functions, ""), (0, json!(false), vec![json!(["proved", "unproved"])]));
    assert_eq!(verdicts(functions, "--strict").0, 1);
    let sandbox = Sandbox::with(format!("{EMPTY}{functions}"));
    assert_eq!(sandbox.run("check --format json a.flow").findings(), ["6 warning linearizability"]);
    sandbox.write("b.flow", format!("{EMPTY}bool contains(data_t k) {{ return false; }}"));
    let text = sandbox.run("check .").stdout;
    assert!(text.contains("\n  not proved linearizable: contains\n"), "{text}");
    assert!(text.ends_with("\n  linearizable: 1 of 2 files with operations\n"), "{text}");
}

#[test]
fn a_file_without_operations_has_no_such_verdict() {
    assert_eq!(verdicts("bool has(data_t k) { return true; }", ""), (0, Value::Null, vec![json!(["proved", null])]));
}
