//! Whole runs of `flowls check`, side by side with krill: `cargo bench --bench speed`.
//!
//! `CORPUS` names a folder of krill's graph files, `KRILL` its binary, and `PROGRAMS` a folder of plankton's
//! programs. Without them, those rows are left out.
#![allow(clippy::unwrap_used)]

mod cost;

use cost::Cost;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

const RUNS: usize = 7;

fn main() {
    let folder = TempDir::new().unwrap();
    let file = |name: &str, text: String| {
        std::fs::write(folder.path().join(name), text).unwrap();
        vec![folder.path().join(name)]
    };
    if let Some(files) = files_under("CORPUS") {
        against_krill("corpus", &files);
    }
    against_krill("ladder of 22", &file("22.flow", ladder(22)));
    compare("ladder of 500 against 50", (1, &file("500.flow", ladder(500))), (1, &file("50.flow", ladder(50))));
    for (what, make, count) in [("functions", functions as fn(usize) -> String, 200), ("graphs", graphs, 1000)] {
        let [few, many] = [count, 10 * count].map(|count| file(&format!("{what}-{count}.flow"), make(count)));
        compare(&format!("{} {what} against {count}", 10 * count), (1, &many), (1, &few));
    }
    let heavy = file("heavy.flow", heavy_proofs(600));
    compare("heavy proofs, 1 job against 2", (1, &heavy), (2, &heavy));
    for program in files_under("PROGRAMS").unwrap_or_default() {
        let cost = mean(&[(); RUNS].map(|()| run(1, std::slice::from_ref(&program))));
        println!("{}: {:.0} ms, {:.0} MB", program.file_stem().unwrap().display(), cost.time, cost.memory);
    }
}

fn files_under(variable: &str) -> Option<Vec<PathBuf>> {
    let files = std::fs::read_dir(std::env::var_os(variable)?).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = files.filter(|path| path.extension().is_some_and(|it| it == "txt")).collect();
    files.sort();
    Some(files)
}

/// Each side is a number of jobs and the files to check. They take turns, so that a slow spell of the machine hits both.
fn compare(what: &str, a: (usize, &[PathBuf]), b: (usize, &[PathBuf])) {
    let (a, b): (Vec<Cost>, Vec<Cost>) = (0..RUNS).map(|_| (run(a.0, a.1), run(b.0, b.1))).unzip();
    let (a, b) = (mean(&a), mean(&b));
    print!("{what}: {:.1} ms / {:.1} ms = {:.2}; ", a.time, b.time, a.time / b.time);
    println!("{:.0} MB / {:.0} MB = {:.1}", a.memory, b.memory, a.memory / b.memory);
}

/// krill is run once on each file. Between those runs, flowls checks all the files.
fn against_krill(what: &str, files: &[PathBuf]) {
    let (mut costs, mut theirs) = (Vec::new(), Vec::new());
    for file in files {
        costs.extend((0..RUNS).map(|_| run(1, files)));
        theirs.extend(std::env::var_os("KRILL").map(|krill| krill_new(Path::new(&krill), file)));
    }
    let own = mean(&costs);
    print!("{what}: {:.1} ms, {:.0} MB", own.time, own.memory);
    if !theirs.is_empty() {
        let time: f64 = theirs.iter().sum();
        print!("; krill's `new` {time:.0} ms, {:.0} times as long", time / own.time);
    }
    println!();
}

/// The milliseconds that krill reports for its `new` method. They leave out its start and its parser.
fn krill_new(krill: &Path, file: &Path) -> f64 {
    let output = Command::new(krill).args(["-r", "1"]).arg(file).output().unwrap();
    let reason = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "krill failed on {}; see docs/performance.md: {reason}", file.display());
    let rows = String::from_utf8(output.stdout).unwrap();
    let rows = rows.lines().map(|row| row.split(',').collect::<Vec<_>>()).filter(|row| row[0].trim() == "New");
    rows.map(|row| row[2].parse::<f64>().unwrap() / 1e6).sum()
}

fn mean(costs: &[Cost]) -> Cost {
    Cost {
        time: costs.iter().map(|cost| cost.time).sum::<f64>() / costs.len() as f64,
        memory: costs.iter().map(|cost| cost.memory).fold(0.0, f64::max),
    }
}

fn run(jobs: usize, files: &[PathBuf]) -> Cost {
    cost::of(&["check", "--jobs", &jobs.to_string()], files)
}

const LADDER: &str = "#name \"Ladder\"
struct Rung { data_t key; Rung* one; Rung* two; }
def @outflow[one](Rung* r, data_t k) { r->key < k && r->one != NULL }
def @outflow[two](Rung* r, data_t k) { r->key < k && r->two != NULL }
";

fn ladder(nodes: usize) -> String {
    LADDER.to_owned() + &ladder_graph(nodes)
}

/// Each node points to the next two, so the paths are exponentially many. The update cuts off the first node.
fn ladder_graph(nodes: usize) -> String {
    let mut text = "@graph {\n".to_owned();
    let target = |node: usize| if node < nodes { format!("r{node}") } else { "none".to_owned() };
    for node in 0..nodes {
        let inflow = if node == 0 { "" } else { "@pre-emptyInflow; " };
        write!(text, "@node[r{node} : Rung*] {{ {inflow}@field key : data_t = k{node} / k{node};").unwrap();
        for (field, before) in [("one", target(node + 1)), ("two", target(node + 2))] {
            write!(text, " @field {field} : Rung* = {before} / {};", if node == 0 { "none" } else { &before }).unwrap();
        }
        text += " }\n";
    }
    for node in 0..nodes {
        let next = if node + 1 < nodes { format!("k{}", node + 1) } else { "MAX".to_owned() };
        writeln!(text, "@constraint r{node} != nullptr; @constraint k{node} < {next};").unwrap();
    }
    text + "@constraint none == nullptr;\n}\n"
}

fn graphs(count: usize) -> String {
    LADDER.to_owned() + &ladder_graph(4).repeat(count)
}

const LIST: &str = "struct N { data_t key; N* next; }\ndef @outflow[next](N* n, data_t k) { n->key < k }\n";

fn functions(count: usize) -> String {
    let function = |n| {
        format!(
            "void cut{n}(N* a, N* b, N* c) @requires Obj(a) * Obj(b) * Obj(c) * a->next == b * b->next == c
                @requires b->key < c->key * {n} < a->key @ensures Obj(a) * a->next == c {{ a->next = c; }}\n"
        )
    };
    LIST.to_owned() + &(0..count).map(function).collect::<String>()
}

/// Each function unlinks a node among others that may point anywhere.
fn heavy_proofs(count: usize) -> String {
    let others: Vec<String> = (0..12).map(|n| format!("o{n}")).collect();
    let parameters: String = others.iter().map(|name| format!(", N* {name}")).collect();
    let owned: String = others.iter().map(|name| format!(" * Obj({name})")).collect();
    let function = |n| {
        format!(
            "void cut{n}(N* a, N* b, N* c{parameters}) @requires Obj(a) * Obj(b) * Obj(c){owned}
                @requires a->next == b * b->next == c * b->key < c->key * {n} < a->key
            {{ a->next = c; @assert o0->_flow == old(o0->_flow); }}\n"
        )
    };
    LIST.to_owned() + &(0..count).map(function).collect::<String>()
}
