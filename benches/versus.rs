//! This build side by side with another, and with its own `--solver z3`: `OLD=path/to/flowls cargo bench --bench versus`.
//!
//! `PROGRAMS` names a folder of plankton's programs, `CORPUS` one of its graphs, and `FILES` one of further `.flow` and
//! `.pl` files. Without them, those rows are left out. Arguments choose among the sections of `main`.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
#[path = "../tests/it/lsp/client.rs"]
mod client;
#[allow(dead_code)]
mod process;

use client::Client;
use process::{Cost, NEW, RUNS, files_in, files_under, in_turns, verdict};
use std::path::{Path, PathBuf};
use tempfile::TempDir;

/// Verdicts only, on one thread.
const ALONE: &[&str] = &["--jobs", "1", "--runs", "off"];

fn main() {
    let old = PathBuf::from(std::env::var_os("OLD").expect("`OLD` must name the binary to compare with"));
    let wanted: Vec<String> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let sections = [
        ("programs", programs as fn(&Path)),
        ("shapes", shapes),
        ("edits", edits),
        ("hovers", hovers),
        ("examples", examples),
        ("z3", against_z3),
    ];
    for (name, section) in sections.into_iter().filter(|it| wanted.is_empty() || wanted.iter().any(|name| name == it.0))
    {
        println!("== {name}");
        section(&old);
    }
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap().display().to_string()
}

/// Prints the processor time and the memory of both builds, and their verdicts.
fn row(what: &str, old: &Path, files: &[PathBuf]) -> [Cost; 2] {
    let sides = [(old, &ALONE[..2]), (Path::new(NEW), ALONE)];
    let costs = in_turns(sides.map(|(binary, options)| (binary, options, files)));
    print!("{what:<24}");
    for ((binary, options), cost) in sides.into_iter().zip(costs) {
        // A slow build is not run once more for this.
        let verdict = if cost.processor > 5_000.0 { "" } else { verdict((binary, options, files)) };
        print!("{:>9.1} ms {:>4.0} MB {verdict:<10}", cost.processor, cost.memory);
    }
    println!("{:>7.2}", costs[0].processor / costs[1].processor);
    costs
}

fn programs(old: &Path) {
    let costs: Vec<[Cost; 2]> =
        files_under("PROGRAMS", "txt").into_iter().map(|it| row(&stem(&it), old, &[it])).collect();
    let [before, now] = [0, 1].map(|side| costs.iter().map(|it| it[side].processor).sum::<f64>());
    println!("in all: {before:.0} ms, and now {now:.0} ms");
    let graphs = files_under("CORPUS", "txt");
    if !graphs.is_empty() {
        row("the graphs", old, &graphs);
    }
    for file in [files_under("FILES", "flow"), files_under("FILES", "pl")].concat() {
        row(&stem(&file), old, &[file]);
    }
}

fn shapes(old: &Path) {
    let folder = TempDir::new().unwrap();
    let mut texts: Vec<(String, String)> = [4, 6, 8, 16].map(|it| (format!("split of {it}"), split(it))).into();
    texts.extend([4, 8].map(|it| (format!("{it} mentions"), mentions(it))));
    for (flow, edge, inflow, claim) in [("count", "m", "0", "== 0"), ("distance", "m + n->weight", "INF", ">= 1")] {
        texts.extend([4, 6].map(|it| (format!("{flow}, {it} loose nodes"), loose(it, [flow, edge, inflow, claim]))));
    }
    let write = |what: &str, text: String| {
        let path = folder.path().join(format!("{what}.flow"));
        std::fs::write(&path, text).unwrap();
        [path]
    };
    texts.into_iter().for_each(|(what, text)| _ = row(&what, old, &write(&what, text)));
    let [few, many] = [40, 400].map(|it| write(&format!("{it}"), mentions(it)));
    let [few, many] = in_turns([&few, &many].map(|files| (Path::new(NEW), ALONE, &files[..])));
    println!("40 and 400 mentions: {:.1} ms and {:.1} ms", few.processor, many.processor);
}

/// A node of a tree gives the upper half of its children to a new sibling.
fn split(width: usize) -> String {
    let list = |range: std::ops::Range<usize>, item: &dyn Fn(usize) -> String| range.map(item).collect::<Vec<_>>();
    let slots = |node: &str, range| list(range, &|slot| format!("{node}->slot{slot}")).join(", ");
    let (half, last) = (width / 2, width - 1);
    let (fields, edges) = (
        list(0..width, &|slot| format!("Page* slot{slot};")).concat(),
        list(0..width, &|slot| format!("def @edge[slot{slot}](Page* p, flow_t m) {{ m }}\n")).concat(),
    );
    let (lower, upper, nulls) = (slots("sibling", 0..half), slots("full", half..width), ", NULL".repeat(half));
    format!(
        "struct Page {{ {fields} }} def @flow {{ count }} {edges} def @invariant[shared](Page* p) {{ p->_flow == 1 }}
        void halve(Page* parent, Page* full)
            @requires Obj(..) * Obj(parent) * Obj(full) * parent->slot{} == full * parent->slot{last} == NULL {{
            Page* sibling = malloc;
            <{lower}> = <{upper}>;
            <parent->slot{last}, {upper}> = <sibling{nulls}>;
        }}",
        last - 1
    )
}

/// A precondition that reads through one path many times, and a write that has no footprint.
fn mentions(count: usize) -> String {
    let reads: Vec<String> = (0..count).map(|it| format!("x->next->next->value != {it}")).collect();
    format!(
        "struct N {{ int value; N* next; }} def @flow {{ count }} def @edge[next](N* n, flow_t m) {{ m }}
        void cut(N* x, N* y) @requires Obj(..) * Shared(x) * Obj(y)
            @requires x == NULL || x->next == NULL || x->next->next == NULL || ({}) {{ y->next = NULL; }}",
        reads.join(" && ")
    )
}

/// A true claim about a flow among nodes with two pointers each, which may lead anywhere.
fn loose(nodes: usize, [flow, edge, inflow, claim]: [&str; 4]) -> String {
    let parameters: Vec<String> = (0..nodes).map(|it| format!("N* n{it}")).collect();
    let first = if flow == "count" { "0" } else { "1" };
    let owned = (0..nodes).map(|it| format!("Obj(n{it}) * n{it}->_inflow == {}", if it == 0 { first } else { inflow }));
    format!(
        "struct N {{ nat weight; N* left; N* right; }} def @flow {{ {flow} }}
        def @edge[left](N* n, flow_t m) {{ {edge} }} def @edge[right](N* n, flow_t m) {{ {edge} }}
        void look({}) @requires {} {{ @assert n1->_flow {claim}; }}",
        parameters.join(", "),
        owned.collect::<Vec<_>>().join(" * ")
    )
}

/// The milliseconds of processor time that the server has used in all its threads.
#[cfg(target_os = "linux")]
fn spent(client: &Client) -> f64 {
    // SAFETY: `timespec` is plain data, and both pointers are to locals.
    let time = unsafe {
        let (mut clock, mut time) = (0, std::mem::zeroed::<libc::timespec>());
        assert_eq!(libc::clock_getcpuclockid(client.child.id() as libc::pid_t, &mut clock), 0);
        assert_eq!(libc::clock_gettime(clock, &mut time), 0);
        time
    };
    time.tv_sec as f64 * 1e3 + time.tv_nsec as f64 / 1e6
}

#[cfg(not(target_os = "linux"))]
fn spent(_: &Client) -> f64 {
    panic!("edits and hovers are timed only on Linux")
}

fn milliseconds(client: &mut Client, work: impl FnOnce(&mut Client)) -> f64 {
    let before = spent(client);
    work(client);
    spent(client) - before
}

fn middle(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

/// Opening Michael's set in an editor, and a new statement in each of its operations, up to the verdict.
fn edits(old: &Path) {
    let Some(michael) = files_under("PROGRAMS", "txt").into_iter().find(|it| stem(it) == "Michael") else { return };
    let (text, operations) = (std::fs::read_to_string(michael).unwrap(), ["contains", "add", "remove"]);
    let mut times = [(); 2].map(|()| [(); 4].map(|()| Vec::new()));
    for _ in 0..RUNS {
        for (binary, [cold, edits @ ..]) in [old, Path::new(NEW)].into_iter().zip(&mut times) {
            let mut client = Client::of(binary);
            let mut buffer = client.open_as("file:///set.pl", &text);
            client.status(&buffer);
            cold.push(spent(&client));
            for (name, times) in operations.into_iter().zip(edits) {
                let head = buffer.find(&format!("bool {name}("));
                let body = head + buffer.text[head..].find('{').unwrap() + 1;
                let change = buffer.edit(body..body, " bool unused; ");
                times.push(milliseconds(&mut client, |client| {
                    client.change(&mut buffer, vec![change]);
                    client.status(&buffer);
                }));
            }
        }
    }
    for (side, times) in ["old", "new"].into_iter().zip(times) {
        let [cold, edits @ ..] = times.map(middle);
        println!("{side}: opening {cold:.0} ms; an edit in {operations:?}: {edits:.0?} ms");
    }
}

/// A hover on each variable that stands before an arrow in the functions of the programs.
fn hovers(old: &Path) {
    let mut times = [Vec::new(), Vec::new()];
    for program in files_under("PROGRAMS", "txt") {
        let text = std::fs::read_to_string(program).unwrap();
        let mut servers = [old, Path::new(NEW)].map(|binary| {
            let mut client = Client::of(binary);
            let buffer = client.open_as("file:///set.pl", &text);
            client.status(&buffer);
            (client, buffer)
        });
        let start = text.find("__init__").unwrap();
        for (offset, _) in text.match_indices("->").filter(|it| it.0 > start) {
            for ((client, buffer), times) in servers.iter_mut().zip(&mut times) {
                times.push(milliseconds(client, |client| {
                    _ = client.result("textDocument/hover", buffer.at(offset - 1))
                }));
            }
        }
    }
    for (side, times) in ["old", "new"].into_iter().zip(times).filter(|it| !it.1.is_empty()) {
        let (count, worst) = (times.len(), times.iter().copied().fold(0.0, f64::max));
        let mean = times.iter().sum::<f64>() / count as f64;
        println!("{side}: {count} hovers, median {:.1} ms, mean {mean:.1} ms, worst {worst:.0} ms", middle(times));
    }
}

fn own_examples() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    [files_in(&folder, "flow"), files_in(&folder.join("flows"), "flow")].concat()
}

/// The other build need not know their constructs.
fn examples(_: &Path) {
    for example in own_examples() {
        let [cost] = in_turns([(Path::new(NEW), ALONE, std::slice::from_ref(&example))]);
        println!("{:<24}{:>9.1} ms {:>4.0} MB", stem(&example), cost.processor, cost.memory);
    }
}

fn against_z3(_: &Path) {
    let mut programs = files_under("PROGRAMS", "txt");
    programs.retain(|it| ["Lazy", "Michael"].contains(&&*stem(it)));
    let work = programs.into_iter().map(|it| (stem(&it), vec![it]));
    let with_z3 = [ALONE, &["--solver", "z3"]].concat();
    for (what, files) in
        work.chain([("the graphs".to_owned(), files_under("CORPUS", "txt"))]).filter(|it| !it.1.is_empty())
    {
        let [own, z3] = in_turns([ALONE, &with_z3].map(|options| (Path::new(NEW), options, &files[..])));
        println!(
            "{what:<24}{:>9.1} ms, with Z3 alone {:>9.1} ms{:>7.1}",
            own.processor,
            z3.processor,
            z3.processor / own.processor
        );
    }
}
