//! How fast `flowls lsp` answers, and whether its memory grows: `cargo bench --bench server`.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
#[path = "../tests/it/lsp/client.rs"]
mod client;
#[allow(dead_code)]
#[path = "../tests/it/lsp/samples.rs"]
mod samples;

use client::{Buffer, Client};
use serde_json::json;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const FUNCTIONS: usize = 200;
/// The pause between a verdict and the next edit.
const KEYSTROKE: Duration = Duration::from_millis(50);

fn main() {
    let source = source();
    edit_to_verdict(&source);
    answers_during_a_check(&source);
    memory(&source);
}

/// Each function puts a new stage into a list and takes another out.
fn source() -> String {
    let function = |n: usize| {
        format!(
            "void swap{n}(Stage* a, Stage* b, Stage* c, Stage* spare, data_t key)
    @requires Obj(a) * Obj(b) * Obj(c) * Obj(spare) * a->next == b * b->next == c
    @requires b->floor <= a->floor * key <= a->floor * {n} < key
    @ensures Obj(a) * Obj(c) * a->next != b
{{
    Stage* fresh = malloc;
    fresh->floor = key;
    fresh->next = c;
    a->next = fresh;
    spare->busy = true;
    @assert {n} < fresh->floor * spare->busy;
}}
"
        )
    };
    samples::STAGES.to_owned() + &(0..FUNCTIONS).map(function).collect::<String>()
}

fn edit_to_verdict(source: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, source).unwrap();
    let command = Sample::of(9, |_| {
        let mut check = Command::new(env!("CARGO_BIN_EXE_flowls"));
        time(|| assert!(check.arg("check").arg(file.path()).stdout(Stdio::null()).status().unwrap().success()))
    });
    let cold = Sample::of(9, |_| {
        let mut client = Client::new();
        time(|| drop(open(&mut client, source)))
    });
    let mut client = Client::new();
    let mut buffer = open(&mut client, source);
    let edits = Sample::of(200, |round| {
        std::thread::sleep(KEYSTROKE);
        edit(&mut client, &mut buffer, round)
    });
    command.print(&format!("`flowls check` on {FUNCTIONS} functions"));
    cold.print("open to verdict");
    edits.print("edit to verdict, one function");
    println!("{:<44}{:>9.3}", "edit / open", edits.median().div_duration_f64(cold.median()));
}

fn answers_during_a_check(source: &str) {
    let mut client = Client::with(client::modern(), json!({"solverBudget": 4000}));
    let mut buffer = open(&mut client, source);
    // Enough endless functions to keep every solver thread busy.
    let endless = (0..8).map(|n| samples::pigeonholes().replace("pigeons", &format!("pigeons{n}")));
    let change = buffer.edit(source.len()..source.len(), &endless.collect::<String>());
    client.change(&mut buffer, vec![change]);
    client.wait("$/progress", |_| true);
    for (method, place) in [("hover", "a->next = fresh"), ("completion", "next = fresh")] {
        let (params, request) = (buffer.at(buffer.find(place)), format!("textDocument/{method}"));
        let answers = Sample::of(40, |_| time(|| assert!(!client.result(&request, params.clone()).is_null())));
        answers.print(&format!("{method} while a check runs"));
    }
    assert!(!client.heard.iter().any(|it| buffer.is_subject_of(&it["params"]) && it["params"]["state"] == "done"));
}

fn memory(source: &str) {
    let mut client = Client::new();
    let mut buffer = open(&mut client, source);
    let [early, late] = [0..100, 100..10_000].map(|rounds| {
        let end = rounds.end;
        for round in rounds {
            edit(&mut client, &mut buffer, round);
        }
        let output = Command::new("ps").args(["-o", "rss=", "-p", &client.child.id().to_string()]).output().unwrap();
        let megabytes = String::from_utf8(output.stdout).unwrap().trim().parse::<f64>().unwrap() / 1024.0;
        println!("{:<44}{megabytes:>9.1} MB", format!("resident memory after {end} edits"));
        megabytes
    });
    println!("{:<44}{:>9.3}", "later / earlier", late / early);
}

fn open(client: &mut Client, source: &str) -> Buffer {
    let buffer = client.open(source);
    await_proof(client, &buffer);
    buffer
}

/// Gives one function a text that it has never had, and times the way to the verdict.
fn edit(client: &mut Client, buffer: &mut Buffer, round: usize) -> Duration {
    let start = buffer.find(&format!("@assert {} < ", round * 7 % FUNCTIONS));
    let start = start + buffer.text[start..].find('*').unwrap();
    let end = start + buffer.text[start..].find(';').unwrap();
    let change = buffer.edit(start..end, &format!("* (spare->busy || key == {round})"));
    time(|| {
        client.change(buffer, vec![change]);
        await_proof(client, buffer);
    })
}

fn await_proof(client: &mut Client, buffer: &Buffer) {
    assert_eq!(client.status(buffer)["summary"], format!("{FUNCTIONS} proved"));
    client.heard.clear();
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// In ascending order.
struct Sample(Vec<Duration>);

impl Sample {
    fn of(rounds: usize, measure: impl FnMut(usize) -> Duration) -> Self {
        let mut times: Vec<Duration> = (0..rounds).map(measure).collect();
        times.sort_unstable();
        Self(times)
    }

    fn median(&self) -> Duration {
        self.0[self.0.len() / 2]
    }

    fn print(&self, name: &str) {
        let [median, slow] = [self.median(), self.0[self.0.len() * 95 / 100]].map(|it| it.as_secs_f64() * 1e3);
        println!("{name:<44}{median:>9.2} ms (median; 95th percentile {slow:.2} ms)");
    }
}
