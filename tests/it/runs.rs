//! Failing runs on the command line: after `check`, and from `flowls test`.

use crate::sandbox::Sandbox;
use serde_json::json;

/// A list whose `add` links without looking again. It has no invariant.
const RACY: &str = "struct Node { data_t key; Node* next; }
Node* Head;
def @contains(Node* n, data_t k) { n->key == k }
void __init__() { Head = malloc; Head->key = MIN; }
bool add(data_t key) {
    Node* first = Head->next;
    Node* at = first;
    while (at != NULL) {
        if (at->key == key) return false;
        at = at->next;
    }
    Node* entry = malloc;
    <entry->key, entry->next> = <key, first>;
    Head->next = entry;
    return true;
}
";

fn mended() -> String {
    RACY.replace("    Head->next = entry;", "    assume(CAS(Head->next, first, entry));")
}

#[test]
fn a_run_in_json_has_its_steps_and_its_history() {
    let run = Sandbox::with(RACY).run("test --format json a.flow");
    let report = run.json();
    assert_eq!(
        (run.status, &report["files"][0]["status"], &report["summary"]["failed"]),
        (1, &json!("failed"), &json!(1))
    );
    let diagnostic = &report["files"][0]["diagnostics"][0];
    assert!(diagnostic["message"].as_str().unwrap().starts_with("real bug: "));
    let found = &diagnostic["run"];
    let facts = json!([diagnostic["code"], found["threads"], found["kind"], found["real_bug"], found["start"]]);
    assert_eq!(facts, json!(["linearizability", 2, "linearizability", true, null]));
    let history = json!([
        {"thread": 1, "call": "add", "key": 1}, {"thread": 2, "call": "add", "key": 1},
        {"thread": 2, "return": true}, {"thread": 1, "return": true},
    ]);
    assert_eq!(found["history"], history);
    for step in found["steps"].as_array().unwrap() {
        let line = RACY.lines().nth(step["line"].as_u64().unwrap() as usize - 1).unwrap();
        assert!(line.contains(step["text"].as_str().unwrap()), "{step}");
    }
}

#[test]
fn test_says_what_it_has_searched_and_keeps_to_its_flags() {
    let sandbox = Sandbox::with(RACY);
    sandbox.write("b.flow", mended());
    let run = sandbox.run("test --effort 0.3 .");
    assert_eq!(run.status, 1);
    assert!(
        run.stdout.contains("a.flow: 1 failing run\n")
            && run.stdout.contains("b.flow: no failing run found\n  searched from `__init__`"),
        "{}",
        run.stdout
    );
    assert!(run.stdout.ends_with("2 files: 1 with no failing run, 1 with one\n"), "{}", run.stdout);
    for flags in ["--threads 1", "--calls 1"] {
        assert_eq!(sandbox.run(&format!("test --effort 0.3 {flags} a.flow")).status, 0, "{flags}");
    }
    let report = sandbox.run("test --format json --threads 2 --calls 3 --keys 2 b.flow").json();
    let complete = json!([{"threads": 1, "calls": 3, "keys": 2}, {"threads": 2, "calls": 3, "keys": 2}]);
    assert_eq!(report["files"][0]["searched"]["complete"], complete);
}

#[test]
fn test_refuses_bad_input_by_its_cause() {
    let sandbox = Sandbox::with("void f() { g(); }");
    let run = sandbox.run("test a.flow");
    assert!(
        run.status == 1 && run.stdout.contains("error[name]") && run.stdout.ends_with("not run, as it has 1 error\n"),
        "{run:?}"
    );
    for flags in ["--threads 0", "--threads 5", "--calls 0", "--keys x", "--effort 0", "--effort NaN"] {
        let run = sandbox.run(&format!("test {flags} a.flow"));
        assert!(run.status == 2 && run.stderr.contains(flags.split(' ').next().unwrap()), "{run:?}");
    }
    let run = sandbox.run("test missing.flow");
    assert!(run.status == 2 && run.stderr.contains("cannot read missing.flow"), "{run:?}");
    assert_eq!(sandbox.pipe("test -", "@graph { }").stdout, "<stdin>: nothing to run\n");
    let text = sandbox.pipe("test --effort 0.1 -", "void f() { } void g(int n) @requires n < n { }").stdout;
    assert!(text.contains("never called: `g`"), "{text}");
}

#[test]
fn check_looks_for_a_run_unless_told_not_to() {
    let sandbox = Sandbox::with("void f(int n) { @assert n != 4; }");
    let found = |flags: &str| {
        sandbox.run(&format!("check --format json {flags} a.flow")).json()["files"][0]["diagnostics"][0].clone()
    };
    assert_eq!(found("")["run"]["steps"][0]["effect"], "f(4)");
    let plain = found("--runs off");
    assert!(plain.get("run") == Some(&json!(null)) && !plain["message"].as_str().unwrap().contains("run"), "{plain}");
}

#[test]
fn the_runs_are_the_same_for_any_jobs() {
    let sandbox = Sandbox::with(RACY);
    sandbox
        .write("b.flow", "struct C { int v; C* next; } void f(C* c) @requires Obj(c) * Obj(..) { c->next->v = c->v; }");
    let [one, two] = [1, 2].map(|jobs| sandbox.run(&format!("check --jobs {jobs} .")).stdout);
    assert!(one == two && one.matches("in the end, ").count() >= 2, "{one}\n{two}");
}

#[test]
fn no_run_fails_in_an_example() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/examples");
    let output = Sandbox::new().command("test --effort 0.4 --format json .").current_dir(folder).output().unwrap();
    let report = crate::sandbox::Run::from(output).json();
    assert!(report["summary"]["failed"] == 0 && report["summary"]["passed"].as_u64() > Some(10), "{report}");
}
