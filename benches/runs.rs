//! What the search for failing runs costs: `cargo bench --bench runs`.
//!
//! `BROKEN` names a folder of programs that have a bug. Without it, they are the broken examples. It fails if the
//! median program takes more than five times as long with the search, or if any search takes a gigabyte.
#![allow(clippy::unwrap_used)]

#[allow(dead_code)]
mod process;

use std::path::{Path, PathBuf};

const MOST_RATIO: f64 = 5.0;
const MOST_MEGABYTES: f64 = 1000.0;

fn main() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let folder = std::env::var_os("BROKEN").map_or(examples.join("broken"), PathBuf::from);
    let mut files: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    let (mut ratios, mut memory) = (Vec::new(), 0.0f64);
    for file in files.chunks(1) {
        let [with, without] = ["on", "off"]
            .map(|runs| process::of(process::NEW.as_ref(), &["check", "--jobs", "1", "--runs", runs], file));
        let name = file[0].file_name().unwrap().display();
        println!(
            "{name}: {:.0} ms / {:.0} ms = {:.2}; {:.0} MB",
            with.wall,
            without.wall,
            with.wall / without.wall,
            with.memory
        );
        ratios.push(with.wall / without.wall);
        memory = memory.max(with.memory);
    }
    ratios.sort_by(f64::total_cmp);
    let median = ratios[ratios.len() / 2];
    println!(
        "with the search against without: median {median:.2}, most {:.2}; {memory:.0} MB",
        ratios[ratios.len() - 1]
    );

    // No run fails in these, so each search takes all its steps.
    for (name, effort) in [("lazy_list", "8"), ("harris_list", "8"), ("harris_list", "200"), ("union_find", "200")] {
        let cost =
            process::of(process::NEW.as_ref(), &["test", "--effort", effort], &[examples.join(format!("{name}.flow"))]);
        println!("test --effort {effort} {name}: {:.0} ms, {:.0} MB", cost.wall, cost.memory);
        memory = memory.max(cost.memory);
    }
    assert!(median <= MOST_RATIO && memory < MOST_MEGABYTES);
}
