//! The proof rules, each with a case that it must refuse. `tests/rules/` holds the cases, and their `//~` comments the
//! model-labelled verdicts: `error CODE`, `warning CODE`, `footprint …`, `frame …` or `forward …`, separated by `;`.

use crate::sandbox::{Run, Sandbox};
use serde_json::Value;
use std::fs;

fn check(source: &str, flags: &str) -> Run {
    Sandbox::with(source).run(&format!("check --format json {flags} a.flow"))
}

fn nodes(update: &Value, key: &str) -> String {
    let names = |list: &Vec<Value>| list.iter().map(|name| name.as_str().unwrap()).collect::<Vec<_>>().join(" ");
    update[key].as_array().map_or("none".to_owned(), names)
}

fn cases() -> Vec<(String, String)> {
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rules")).unwrap().map(|it| it.unwrap().path());
    let cases: Vec<_> = files.map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap())).collect();
    assert!(!cases.is_empty());
    cases
}

#[test]
fn every_case_gets_its_verdicts_and_no_others() {
    for (path, source) in cases() {
        let run = check(&source, "--runs off");
        let report = run.json();
        let mut expected = Vec::new();
        for (line, text) in (1..).zip(source.lines()) {
            for item in text.split_once("//~").into_iter().flat_map(|(_, items)| items.split(';')) {
                match item.trim().split_once(' ').unwrap() {
                    (severity @ ("error" | "warning"), code) => expected.push(format!("{line} {severity} {code}")),
                    (key, wanted) => {
                        let mut updates = report["files"][0]["updates"].as_array().unwrap().iter();
                        assert_eq!(nodes(updates.find(|it| it["line"] == line).unwrap(), key), wanted, "{path}:{line}");
                    }
                }
            }
        }
        let mut found = run.findings();
        found.retain(|finding| finding.contains(" error ") || finding.contains(" warning "));
        assert_eq!(found, expected, "{path}");
    }
}

#[test]
fn the_output_is_the_same_under_each_solver_and_thread_count() {
    for (path, source) in cases() {
        assert_eq!(
            check(&source, "--runs off --jobs 1").stdout,
            check(&source, "--runs off --solver z3 --jobs 2").stdout,
            "{path}"
        );
    }
}

#[test]
fn most_errors_get_a_run_and_no_run_denies_a_proof() {
    let (mut errors, mut runs) = (0, 0);
    for (path, source) in cases() {
        let run = check(&source, "");
        assert!(
            !run.stdout.contains("fault in flowls") && !run.stdout.contains("flowls failed"),
            "{path}: {}",
            run.stdout
        );
        errors += run.stdout.matches("\"severity\":\"error\"").count();
        runs += run.stdout.matches("\"run\":{").count();
    }
    assert!(2 * runs > errors, "{runs} runs for {errors} errors");
}

#[test]
fn branches_in_sequence_do_not_multiply() {
    let branch = |i| format!("if (a->key < {i}) {{ a->count = a->count + 1; }} else {{ a->next = NULL; }}\n");
    let source = |bound| {
        format!(
            "struct N {{ int key; int count; N* next; }}\n\
             void f(N* a) @requires Obj(a) * a->count == 0 @ensures Obj(a) * a->count <= {bound} {{\n{}}}",
            (0..40).map(branch).collect::<String>()
        )
    };
    assert!(check(&source(40), "").findings().is_empty());
    assert_eq!(check(&source(39), "").findings(), ["2 error postcondition"]);
}

#[test]
fn a_method_that_does_not_apply_says_why() {
    let graph = "struct N { nat w; N* n; } def @flow { FLOW } def @edge[n](N* x, flow_t m) { EDGE }\n\
        @graph { @node[a : N*] { @inflow 1; @field n : N* = b; }\n\
        @node[b : N*] { @inflow 0; @field w : nat = 1 / 2; @field n : N* = a; } }";
    for (method, flow, edge, reason) in [
        ("new", "count", "m", "the sum of `count` is not idempotent"),
        ("new", "max", "m + m", "the generator of `n` is not decreasing"),
        ("dist", "max", "max(m, x->w)", "the generator of `n` is not distributive"),
    ] {
        let source = graph.replace("FLOW", flow).replace("EDGE", edge);
        let run = check(&source, &format!("--method {method}"));
        assert_eq!((run.status, run.findings()), (1, vec!["2 warning undecided".to_owned()]));
        assert!(run.stdout.contains(reason), "{}", run.stdout);
        assert!(check(&source, "").findings().is_empty());
    }
}

#[test]
fn the_methods_apply_to_multisets_and_monoids_by_their_laws() {
    let graph = "enum E { A, B, C } def @monoid Top(E a, E b) { max(a, b) }\n\
        def @monoid Tally(E a, E b) { min(a, b) == A ? max(a, b) : C }\n\
        struct N { N* n; } def @flow { FLOW } def @edge[n](N* x, flow_t m) { EDGE }\n\
        @graph { @node[a : N*] { @field n : N* = b / c; } @node[b : N*] { @field n : N* = c; } @node[c : N*] { } }";
    for (flow, edge, applying) in [
        ("multiset", "m \\ {1: INF}", "auto naive dist"),
        ("multiset", "m \\ {1}", "auto naive"),
        ("Tally", "m == A ? A : C", "auto naive dist"),
        ("Tally", "min(m, B)", "auto naive"),
        ("Top", "min(m, B)", "auto naive dist new"),
        ("Top", "m == A ? A : C", "auto naive dist"),
    ] {
        let source = graph.replace("FLOW", flow).replace("EDGE", edge);
        for method in ["auto", "naive", "dist", "new"] {
            let run = check(&source, &format!("--method {method}"));
            let outcome = (run.status == 0, run.stdout.contains("method does not apply"));
            assert_eq!(outcome, (applying.contains(method), !applying.contains(method)), "{method}: {source}");
        }
    }
}

#[test]
fn an_unclosed_comment_leaves_nothing_proved() {
    let source = "struct N { int v; }
        void f(N* x) @requires Obj(x) { x->v = 1; @assert x->v == 1; }
        void g() { /* }
        def @rely(N* x) { true }";
    assert_eq!(check(source, "").json()["files"][0]["items"][0]["status"], "unchecked");
}

#[test]
fn an_error_elsewhere_is_reported_once_and_leaves_the_function_unchecked() {
    for (source, error) in [
        ("int h(int a { return a; }\nvoid f() { int b = h(1); }", "syntax"),
        ("struct N { int key N* next; }\nvoid f(N* a) @requires Obj(a) { a->next = NULL; }", "syntax"),
        ("#name \"open def @rely(N* x) { true }\nvoid f() { }", "syntax"),
        ("struct N { } def @flow { cuont }\nvoid f(N* a) @requires Obj(a) { @assert a->_flow == 1; }", "name"),
    ] {
        assert_eq!(check(source, "").findings(), [format!("1 error {error}"), "2 information unchecked".to_owned()]);
    }
}

#[test]
fn code_out_of_reach_gets_a_hint() {
    let hints = |body: &str| {
        let source = format!(
            "struct N {{ thread_t lock; int v; }} def @rely(N* x) {{ true }}\n\
             inline int sign(int n) {{\nif (n < 0) return -1;\nreturn 1; }}\n\
             void f(N* x) @requires Obj(x) {{ int s = sign(1); s = sign(x->v);\n{body} }}"
        );
        check(&source, "").findings()
    };
    assert_eq!(hints("__lock__(x->lock);\n__lock__(x->lock);\nx->v = 1;\nx->v = 2;"), ["8 hint unreachable"]);
    assert_eq!(
        hints("if (s > 1) {\nx->v = 1; }\nassume(s == 0);\nx->v = 2;"),
        ["7 hint unreachable", "9 hint unreachable"]
    );
    assert!(hints("if (s > 1) { @assert false; }\nbool b = s > 1 && sign(2) == 1;\nassume(false);").is_empty());
}

#[test]
fn code_of_an_inline_function_is_out_of_reach_only_if_it_is_for_all_callers() {
    let source = "inline int sign(int n) {\nif (n < 0) return -1;\nreturn 1; }\nvoid f() { int s = sign(1); }\n";
    assert_eq!(check(source, "").findings(), ["2 hint unreachable"]);
    assert!(check(&format!("{source}void g() {{ int s = sign(-1); }}"), "").findings().is_empty());
}
