//! Whole runs of `flowls check`, side by side with krill: `cargo bench --bench speed`.
//!
//! `CORPUS` names a folder of krill's graph files, and `KRILL` its binary. Without them, those rows are left out.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
mod process;

use process::{Cost, NEW, RUNS, files_under, in_turns, median, of_command, run};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::{NamedTempFile, TempDir};

const ALONE: &[&str] = &["--jobs", "1"];

fn main() {
    let folder = TempDir::new().unwrap();
    let file = |name: &str, text: String| {
        std::fs::write(folder.path().join(name), text).unwrap();
        vec![folder.path().join(name)]
    };
    let corpus = files_under("CORPUS", "txt");
    if !corpus.is_empty() {
        against_krill("corpus", &corpus);
    }
    against_krill("ladder of 22", &file("22.flow", ladder(22)));
    let sizes = [
        ("rungs", ladder as fn(usize) -> String, 50),
        ("functions", functions, 200),
        ("graphs", graphs, 1000),
        ("fields", fields, 50),
        ("keys in an array", keys, 16),
        ("children in an array", children, 4),
    ];
    for (what, make, count) in sizes {
        let [few, many] = [count, 10 * count].map(|count| file(&format!("{what}-{count}.flow"), make(count)));
        assert!(Command::new(NEW).arg("check").args(&many).output().unwrap().status.success(), "{what}");
        let [many, few] = in_turns([&many, &few].map(|files| (Path::new(NEW), ALONE, &files[..])));
        print!("{} {what} against {count}: {:.1} ms / {:.1} ms", 10 * count, many.processor, few.processor);
        println!(" = {:.1}; {:.0} MB / {:.0} MB", many.processor / few.processor, many.memory, few.memory);
    }
    let heavy = file("heavy.flow", heavy_proofs(600));
    let [one, two] = in_turns([ALONE, &["--jobs", "2"]].map(|options| (Path::new(NEW), options, &heavy[..])));
    println!("heavy proofs, 1 job against 2: {:.1} ms / {:.1} ms = {:.2}", one.wall, two.wall, one.wall / two.wall);
}

/// krill is run once on each file. Between those runs, flowls checks all the files.
fn against_krill(what: &str, files: &[PathBuf]) {
    let (mut costs, mut theirs) = (Vec::<Cost>::new(), Vec::new());
    for file in files {
        costs.extend((0..RUNS).map(|_| run((Path::new(NEW), ALONE, files))));
        theirs.extend(std::env::var_os("KRILL").map(|krill| krill_new(Path::new(&krill), file)));
    }
    let own = median(&costs);
    print!("{what}: {:.1} ms, {:.0} MB", own.processor, own.memory);
    if !theirs.is_empty() {
        let (time, slowest): (f64, _) = (theirs.iter().sum(), costs.iter().map(|it| it.processor).fold(0.0, f64::max));
        print!("; krill's `new` {time:.0} ms, {:.0} times as long", time / own.processor);
        print!(", and {:.0} times the slowest of {} runs", time / slowest, costs.len());
    }
    println!();
}

/// The milliseconds that krill reports for its `new` method, less the share in which other load had the processor.
/// They leave out its start and its parser.
fn krill_new(krill: &Path, file: &Path) -> f64 {
    let output = NamedTempFile::new().unwrap();
    let cost = of_command(Command::new(krill).args(["-r", "1"]).arg(file).stdout(output.reopen().unwrap()));
    let rows = std::fs::read_to_string(output).unwrap();
    let rows = rows.lines().map(|row| row.split(',').collect::<Vec<_>>()).filter(|row| row[0].trim() == "New");
    let reported: f64 = rows.map(|row| row[2].parse::<f64>().unwrap() / 1e6).sum();
    assert!(reported > 0.0, "krill failed on {}; see docs/performance.md", file.display());
    reported * (cost.processor / cost.wall).min(1.0)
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

/// An unlink among nodes with many fields, all of which the invariant reads.
fn fields(count: usize) -> String {
    let (fields, bounds): (String, String) =
        (0..count).map(|n| (format!("int f{n}; "), format!(" && 0 <= n->f{n}"))).unzip();
    functions(1).replace("N* next;", &format!("{fields}N* next;"))
        + &format!("def @invariant[shared](N* n) {{ true{bounds} }}")
}

/// A search for a key in a sorted array.
fn keys(count: usize) -> String {
    format!(
        "const int N = {count}; struct Leaf {{ data_t key[N]; }}
        def @invariant[shared](Leaf* l) {{ forall(nat i < N - 1: l->key[i] < l->key[i + 1]) }}
        nat place(Leaf* l, data_t k) @requires Obj(l) @ensures Obj(l) * result <= N * (result < N ==> k <= l->key[result]) {{
            nat i = 0;
            while (i < N && l->key[i] < k) @invariant Obj(l) * i <= N * (i == 0 || l->key[i - 1] < k) {{ i++; }}
            return i;
        }}"
    )
}

/// The step from a node of a search tree to the child that gets a key.
fn children(count: usize) -> String {
    format!(
        "const int N = {count}; struct Page {{ data_t low[N]; Page* child[N]; }}
        def @outflow[child](Page* p, nat i, data_t k) {{ p->low[i] <= k && (i == N - 1 || k < p->low[i + 1]) }}
        Page* step(Page* p, data_t k, nat i)
            @requires Obj(..) * Obj(p) * k in p->_flow * i < N - 1 * p->low[i] <= k * k < p->low[i + 1]
            @ensures Obj(..) * Shared(result) * (result != NULL ==> k in result->_flow) {{ return p->child[i]; }}"
    )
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
