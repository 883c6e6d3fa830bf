//! The commands, their reports and their exit statuses.

use crate::sandbox::Sandbox;
use serde_json::json;

const CELL: &str = "struct Cell { data_t key; Cell* link; }\ndef @outflow[link](Cell* c, data_t k) { c->key < k }\n";
const PROVED: &str = "void cut(Cell* c, Cell* d, Cell* e) @requires Obj(c) * Obj(d) * Obj(e) * c->link == d * d->link == NULL {\n    c->link = NULL;\n}\n";
const FAILED: &str =
    "void lose(Cell* c, Cell* d) @requires Obj(c) * c->link == d * d != NULL * d != c {\n    c->link = NULL;\n}\n";
const VACUOUS: &str = "void never(int n) @requires n < n {}\n";
const GRAPH: &str = "@graph loose { @node[a : Cell*] { @field link : Cell* = b / NULL; } @constraint b != NULL; }\n";

fn cells(items: &[&str]) -> Sandbox {
    Sandbox::with(format!("{CELL}{}", items.concat()))
}

#[test]
fn the_updates_of_an_item_with_an_error_are_undecided() {
    let misnamed = "void f(Cell* c) {\n c->key = kee;\n c = c->link;\n if (CAS(c->link, c, c)) { }\n}\n";
    let unparsed = "void g(Cell* c) {\n c = ;\n <c->key, c> = <1, c>;\n}\n@graph { @node[a : Sell*] { } }\n";
    let report = cells(&[misnamed, unparsed, PROVED]).run("check --format json a.flow").json();
    let updates = report["files"][0]["updates"].as_array().unwrap().iter();
    assert_eq!(
        json!(updates.map(|it| [&it["line"], &it["status"]]).collect::<Vec<_>>()),
        json!([[4, "undecided"], [6, "undecided"], [10, "undecided"], [12, "undecided"], [14, "found"]])
    );
}

#[test]
fn json_has_the_keys_that_scripts_rely_on() {
    let run = cells(&[PROVED, FAILED]).run("check --format json a.flow");
    let report = run.json();
    assert_eq!((run.status, &report["version"], &report["files"][0]["path"]), (1, &json!(1), &json!("a.flow")));
    let updates = &report["files"][0]["updates"];
    let keys = ["line", "status", "footprint", "frame", "forward", "steps", "method"];
    assert_eq!(
        json!(keys.map(|key| &updates[0][key])),
        json!([4, "found", ["c", "d"], ["e"], ["c", "d"], [["c"], ["c", "d"]], "auto"])
    );
    assert_eq!(
        json!(keys[..5].iter().map(|key| &updates[1][key]).collect::<Vec<_>>()),
        json!([7, "none", null, [], null])
    );
    let diagnostic = &report["files"][0]["diagnostics"][0];
    assert_eq!(
        json!(["code", "severity", "line", "column"].map(|key| &diagnostic[key])),
        json!(["frame-failure", "error", 7, 5])
    );
    assert!(diagnostic["message"].as_str().unwrap().contains("`d`"));
}

#[test]
fn columns_count_characters() {
    let padding = "é".repeat(700);
    let report = Sandbox::with(format!("/* 𝒰∗{padding}\u{2028} */\tint ;")).run("check --format json a.flow").json();
    let diagnostic = &report["files"][0]["diagnostics"][0];
    assert_eq!(json!([diagnostic["line"], diagnostic["column"]]), json!([1, 715]));
}

#[test]
fn text_shows_the_source_the_notes_and_a_summary() {
    let run = Sandbox::with("void f(int count) {\n\tcuont = 1;\n}\n").run("check a.flow");
    let lines: Vec<&str> = run.stdout.lines().collect();
    assert!(lines[0].starts_with("error[name]: "), "{run:?}");
    assert_eq!(lines[1..4], [" --> a.flow:2:2", "  |", "2 |     cuont = 1;"]);
    assert!(lines[4].starts_with("  |     ^^^^^") && run.stdout.contains("  = help: did you mean `count`?"), "{run:?}");
    assert_eq!((run.status, lines.last()), (1, Some(&"a.flow: 0 proved, 1 failed; 1 error")));
}

#[test]
fn a_related_location_is_shown_near_or_far() {
    for distance in [0, 100] {
        let callee = "void order(int a, int b) @requires a < b {}\n";
        let run =
            Sandbox::with(format!("{callee}{}void f() {{ order(2, 1); }}", "\n".repeat(distance))).run("check a.flow");
        assert!(run.stdout.contains(&format!("--> a.flow:{}:12", distance + 2)), "{run:?}");
        assert!(run.stdout.contains(callee) && run.stdout.contains(" ----- "), "{run:?}");
    }
}

#[test]
fn colours_are_for_terminals() {
    let sandbox = cells(&[FAILED]);
    assert!(!sandbox.run("check a.flow").stdout.contains('\x1B'));
    assert!(sandbox.command("check a.flow").env("CLICOLOR_FORCE", "1").output().unwrap().stdout.contains(&0x1B));
}

#[test]
fn a_file_cannot_steer_the_terminal() {
    let run = Sandbox::with("int \"\x1B[2J\"; // \x1B[31m\n").run("check a.flow");
    assert!(run.status == 1 && !run.stdout.contains('\x1B'), "{run:?}");
}

#[test]
fn the_summary_counts_only_what_is_proved() {
    let run = cells(&[PROVED, VACUOUS]).run("check a.flow");
    assert_eq!(run.status, 0);
    assert!(run.stdout.contains("a.flow: 1 proved, 1 vacuous; footprints for 1 of 1 update; 1 warning\n"), "{run:?}");
    let run = Sandbox::with("struct Cell { Cel* link; }\nvoid f() {}").run("check a.flow");
    assert!(run.stdout.ends_with("a.flow: 0 proved, 1 unchecked; 1 error\n"), "{run:?}");
}

#[test]
fn strict_passes_only_what_is_verified_as_a_whole() {
    let unchecked = "inline void unused() {}\n";
    for (item, lenient, strict) in [(PROVED, 0, 0), (VACUOUS, 0, 1), (unchecked, 0, 1), (FAILED, 1, 1)] {
        let sandbox = cells(&[item]);
        sandbox.write("b.flow", "void f() {}");
        let (run, report) = (sandbox.run("check ."), sandbox.run("check --strict --format json ."));
        assert_eq!((run.status, report.status), (lenient, strict), "{run:?}");
        assert_eq!(report.json()["files"][0]["verified"], strict == 0);
        for remark in ["\n  not verified as a whole: ", "\n  1 file not verified as a whole\n"] {
            assert_eq!(run.stdout.contains(remark), lenient != strict, "{run:?}");
        }
    }
}

#[test]
fn the_summary_of_a_concurrent_file_says_what_is_not_checked() {
    let sandbox = cells(&["def @rely(Cell* c) { c->key == old(c->key) }\nvoid f() {}"]);
    sandbox.write("b.flow", "void f() {}");
    assert!(sandbox.run("check a.flow").stdout.contains("linearizability is not"));
    assert!(!sandbox.run("check b.flow").stdout.contains("linearizability"));
    assert!(
        sandbox
            .run("check .")
            .stdout
            .ends_with("2 files: 2 proved\n  linearizability is not checked in 1 concurrent file\n")
    );
}

#[test]
fn footprints_are_listed_on_request() {
    let sandbox = cells(&[PROVED, GRAPH]);
    let list = "  4  c->link = NULL;  footprint {c, d}  frame {e}\n  6  @graph loose     no footprint\n";
    let run = sandbox.run("check --footprints a.flow");
    assert!(run.stdout.contains(list), "{}", run.stdout);
    assert!(!sandbox.run("check a.flow").stdout.contains("frame {e}"));
}

#[test]
fn output_does_not_depend_on_jobs_or_solver() {
    let sandbox = Sandbox::new();
    for number in 0..12 {
        let functions = (0..12 - number).map(|copy| FAILED.replace("lose", &format!("lose{copy}")));
        sandbox.write(&format!("{number}.flow"), format!("{CELL}{PROVED}{GRAPH}{}", functions.collect::<String>()));
    }
    for format in ["text", "json"] {
        let run = |options: &str| sandbox.run(&format!("check --footprints --format {format} {options} ."));
        let first = run("--jobs 1");
        assert_eq!(first.status, 1);
        for options in ["--jobs 1", "--jobs 2", "--jobs 7", "--solver z3"] {
            assert_eq!(run(options), first, "{options}");
        }
    }
}

#[test]
fn a_query_past_the_budget_is_undecided_and_fails_the_run() {
    let run = cells(&[PROVED]).run("check --format json --solver z3 --budget 0.000001 a.flow");
    assert_eq!((run.status, &run.json()["summary"]["proved"]), (1, &json!(0)));
    assert!(run.findings().iter().all(|finding| finding.ends_with("warning undecided")), "{run:?}");
}

#[test]
fn bad_usage_exits_2() {
    let sandbox = cells(&[]);
    let options = ["--method best", "--jobs 0", "--budget 0", "--budget NaN", "--solver quick", "--format xml"];
    let commands = ["", "check", "prove a.flow", "explain nothing", "bench -r 0 a.flow"].map(str::to_owned);
    for arguments in commands.into_iter().chain(options.map(|option| format!("check {option} a.flow"))) {
        let run = sandbox.run(&arguments);
        assert!(run.status == 2 && run.stdout.is_empty() && !run.stderr.is_empty(), "{arguments}: {run:?}");
    }
}

#[test]
fn graph_draws_the_update_on_a_line() {
    let inline =
        "inline void clear(Cell* z) {\n    z->link = NULL;\n}\nvoid f(Cell* y) @requires Obj(y) { clear(y); }\n";
    let sandbox = cells(&[PROVED, FAILED, inline, &GRAPH.replace("{ @node", "{\n@node")]);
    for (line, node) in [(4, "e"), (7, "c"), (10, "y"), (13, "a"), (14, "a")] {
        let svg = sandbox.run(&format!("graph a.flow --line {line}"));
        assert!(svg.status == 0 && svg.stdout.contains(&format!("data-node=\"{node}\"")), "{line}: {svg:?}");
        assert!(sandbox.run(&format!("graph a.flow --line {line} --format dot")).stdout.starts_with("digraph"));
    }
}

#[test]
fn graph_shows_the_declaration_that_is_in_the_way() {
    let sandbox = cells(&[PROVED, PROVED.replace("void ", "void other_").as_str(), "Cel* Root;"]);
    let run = sandbox.run("graph a.flow --line 4");
    assert!(run.stderr.contains("error[name]") && !run.stderr.contains("try line"), "{run:?}");
}

#[test]
fn graph_says_where_the_updates_are() {
    let sandbox = cells(&[PROVED, GRAPH, "void f(Cell* c) { c->lnik = c; }"]);
    for line in [1, 3, 7, 99] {
        let run = sandbox.run(&format!("graph a.flow --line {line}"));
        let refusal = format!("error: no update was checked on line {line} of a.flow; try line 4 or 6\n");
        assert!(run.status == 2 && run.stdout.is_empty() && run.stderr.ends_with(&refusal), "{run:?}");
        assert_eq!(run.stderr.contains("error[name]"), line == 7);
    }
}

#[test]
fn bench_counts_graphs_and_footprints_for_each_file() {
    let sandbox = cells(&[PROVED, GRAPH]);
    sandbox.write("b,c.flow", format!("{CELL}{GRAPH}"));
    let run = sandbox.run("bench -r 2 --csv a.flow b,c.flow");
    let mut reader = csv::Reader::from_reader(run.stdout.as_bytes());
    let rows: Vec<std::collections::HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
    let counts: Vec<_> =
        rows.iter().map(|row| ["file", "graphs", "size_2", "none"].map(|key| row[key].as_str())).collect();
    assert_eq!(counts, [["a.flow", "2", "1", "1"], ["b,c.flow", "1", "0", "1"], ["total", "3", "1", "2"]]);
    assert!(["naive_ms", "dist_ms", "new_ms", "auto_ms"].iter().all(|key| rows[0][*key].parse::<f64>().is_ok()));

    let table = sandbox.run("bench -r 1 a.flow").stdout;
    let words: Vec<&str> = table.lines().last().unwrap().split_whitespace().collect();
    assert_eq!((&words[..2], &words[7..]), (&["total", "2"][..], &["0", "0", "1", "0", "0", "1"][..]));
}

#[test]
fn bench_leaves_out_a_file_with_errors() {
    let run = cells(&["@graph { @node[a : Cel*] {} }"]).run("bench a.flow");
    assert!(run.status == 1 && run.stdout.is_empty() && run.stderr.contains("a.flow is left out"), "{run:?}");
}

#[test]
fn the_version_names_z3() {
    let version = Sandbox::new().run("--version").stdout;
    let z3 = version.strip_prefix(concat!("flowls ", env!("CARGO_PKG_VERSION"), " (Z3 ")).unwrap();
    assert!(z3.trim_end().trim_end_matches(')').split('.').all(|part| part.parse::<u32>().is_ok()), "{version}");
}

#[test]
fn completions_know_the_options_and_the_codes() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(Sandbox::new().run(&format!("completions {shell}")).stdout.contains("unfold-depth"), "{shell}");
    }
    assert!(Sandbox::new().run("completions bash").stdout.contains("frame-failure"));
}
