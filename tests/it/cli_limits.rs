//! Input past a limit gets `limit`, and input just within it gets a verdict.

use crate::sandbox::{Run, Sandbox};
use std::fs::File;

fn check(text: &str) -> Run {
    check_within(2_000, text)
}

/// Checks a text, on Linux with a cap on the address space.
fn check_within(megabytes: usize, text: &str) -> Run {
    let sandbox = Sandbox::with(text);
    let mut command = sandbox.command("check --format json --jobs 2 a.flow");
    if cfg!(target_os = "linux") {
        let direct = command;
        command = std::process::Command::new("sh");
        command.args(["-c", &format!("ulimit -v {megabytes}000 && exec \"$@\""), "sh"]).current_dir(sandbox.path(""));
        command.arg(direct.get_program()).args(direct.get_args());
    }
    command.output().unwrap().into()
}

/// The item must get `limit` and not be proved, and the function after it must still be proved.
#[track_caller]
fn is_past_a_limit(item: &str) {
    let run = check(&format!("{item}\nvoid after() {{}}"));
    let findings = run.findings();
    assert!(findings.len() == 1 && findings[0].ends_with("error limit"), "{findings:?}");
    let report = run.json();
    let items = report["files"][0]["items"].as_array().unwrap();
    let proved: Vec<_> = items.iter().filter(|item| item["status"] == "proved").map(|item| &item["name"]).collect();
    assert_eq!(proved, ["after"]);
}

/// Each way to nest, as a function whose assertions hold.
fn nestings(depth: usize) -> Vec<String> {
    let nest = |open: &str, core: &str, close: &str| format!("{}{core}{}", open.repeat(depth), close.repeat(depth));
    let assertions = [
        nest("(", "a", ")"),
        nest("!", "a", ""),
        nest("a && ", "a", ""),
        nest("a * ", "a", ""),
        nest("a ==> ", "a", ""),
        nest("a ? a : ", "a", ""),
        nest("n + ", "n >= n", ""),
    ];
    let statements =
        [nest("if (a) {", "skip;", "}"), nest("if (!a) skip; else ", "skip;", ""), nest("atomic ", "skip;", "")];
    let bodies = assertions.into_iter().map(|assertion| format!("@assert {assertion};")).chain(statements);
    bodies.map(|body| format!("void f(bool a, nat n) @requires a {{ {body} }}")).collect()
}

#[test]
fn nesting_past_the_limit() {
    nestings(100_000).iter().for_each(|function| is_past_a_limit(function));
}

#[test]
fn nesting_within_the_limit_is_proved_and_formatted() {
    for function in nestings(1_990) {
        let run = check(&function);
        assert_eq!((run.findings(), &run.json()["summary"]["proved"]), (vec![], &1.into()), "{}", &function[..80]);
        assert_eq!(Sandbox::with(function).run("fmt a.flow").status, 0);
    }
}

#[test]
fn a_huge_file_is_not_read() {
    let sandbox = Sandbox::new();
    File::create(sandbox.path("a.flow")).unwrap().set_len(1 << 30).unwrap();
    let run = sandbox.run("check --format json a.flow");
    assert_eq!((run.status, run.findings()), (1, vec!["1 error limit".to_owned()]));
    assert!(sandbox.run("check a.flow").stdout.starts_with("error[limit]: this file is larger than 64 MiB"));
    assert!(sandbox.run("fmt a.flow").stderr.contains("larger than the limit of 64 MiB"));
}

#[cfg(unix)]
#[test]
fn an_endless_file_is_read_up_to_the_limit() {
    assert_eq!(Sandbox::new().run("check --format json /dev/zero").findings(), ["1 error limit"]);
}

#[test]
fn a_graph_with_too_many_nodes() {
    let nodes: String = (0..20_000).map(|number| format!("@node[n{number} : Cell*] {{}}\n")).collect();
    is_past_a_limit(&format!("struct Cell {{ Cell* link; }}\n@graph {{ {nodes} }}"));
}

#[test]
fn too_many_flows_or_fields() {
    let flows = |count| (0..count).map(|number| format!("def @flow[f{number}] {{ reach }}\n")).collect::<String>();
    let fields = |count| format!("struct S {{ {} }}", (0..count).map(|it| format!("int f{it};")).collect::<String>());
    for (within, past) in [(flows(100), flows(103)), (fields(1_000), fields(1_003))] {
        assert!(check(&within).findings().is_empty());
        let findings = check(&past).findings();
        assert!(findings.len() == 1 && findings[0].ends_with("error limit"), "{findings:?}");
    }
}

#[test]
fn a_proof_with_too_many_nodes() {
    let function =
        format!("void f(Cell* c) @requires Obj(c) * Obj(..) {{ @assert c{} == c; }}", "->link".repeat(1_000));
    is_past_a_limit(&format!("struct Cell {{ Cell* link; }}\n{function}"));
}

#[test]
fn a_recursive_inline_function_ends() {
    let run = check("inline void spin() { spin(); }\nvoid f() { spin(); }");
    assert!(run.findings().iter().any(|finding| finding.ends_with("error limit")), "{run:?}");
    assert_eq!(run.json()["summary"]["proved"], 0);
}

#[test]
fn inline_functions_that_double_forty_times() {
    let doubling: String = (0..40).map(|n| format!("inline void f{}() {{ f{n}(); f{n}(); }}\n", n + 1)).collect();
    is_past_a_limit(&format!("inline void f0() {{ skip; }}\n{doubling}void f() {{ f40(); }}"));
}

#[test]
fn the_report_on_one_long_line_stays_in_proportion() {
    let errors = 900;
    let run = Sandbox::with("void f() { a = ; } ".repeat(errors)).run("check a.flow");
    assert_eq!(run.stdout.matches("error[syntax]").count(), errors);
    assert!(run.stdout.contains(&format!("a.flow:1:{}\n", 19 * errors - 3)));
    assert!(run.stdout.len() < 1_000 * errors);
}

#[test]
fn a_file_of_nothing_but_errors_is_given_up() {
    let run = check(&format!("void before() {{}}\n{}", "int ; ".repeat(500_000)));
    let findings = run.findings();
    assert!(findings.len() < 2_000 && findings.ends_with(&["2 error limit".to_owned()]), "{}", findings.len());
    assert_eq!(run.json()["summary"]["proved"], 0);
}

#[test]
fn a_file_with_too_many_tokens() {
    assert_eq!(check(&"(".repeat(20_000_000)).findings(), ["1 error limit"]);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_a_plain_error() {
    let run = check_within(600, &format!("void f(int a) {{ {} }}", "a=1;".repeat(1_900_000)));
    assert_eq!((run.status, run.stderr.as_str()), (2, "error: flowls is out of memory\n"));
}
