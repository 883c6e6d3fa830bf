//! Independent evidence that the checker is sound: brute force over small concrete graphs and heaps.
//!
//! It reads the typed program and the verdicts, and computes with [`crate::run`], which shares no code with the prover.

mod chance;
mod graphs;
mod histories;
mod phrases;
mod proofs;
mod tables;

use crate::ide::{Analysis, Cache, Settings};
use crate::logic::Cancel;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::collections::BTreeMap;
use std::ops::Range;

/// The seeds of a test: `0..quick`, unless `FLOWLS_SEEDS` is a count or a range such as `500..600`.
fn seeds(quick: u64) -> Range<u64> {
    let Ok(text) = std::env::var("FLOWLS_SEEDS") else { return 0..quick };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("FLOWLS_SEEDS is a count, or a range such as 500..600");
    number(first)..number(end)
}

fn check(source: &str) -> Analysis {
    check_with(source, settings(), &Cache::default())
}

/// A small budget, since a question that is left undecided costs the tests nothing but a sample.
fn settings() -> Settings {
    Settings { budget: 20_000, ..Settings::default() }
}

fn check_with(source: &str, settings: Settings, cache: &Cache) -> Analysis {
    thread_local! {
        static POOL: ThreadPool =
            ThreadPoolBuilder::new().num_threads(1).stack_size(crate::limits::STACK_BYTES).build().unwrap();
    }
    POOL.with(|pool| pool.install(|| Analysis::of(source.to_owned(), settings, cache, &Cancel::default())))
}

/// The message of a panic that the checker contained.
fn crash(analysis: &Analysis) -> Option<String> {
    analysis.diagnostics().iter().map(|it| it.message.clone()).find(|it| it.starts_with("flowls failed on this"))
}

/// What a test saw, so that it cannot pass by seeing nothing, and the disagreements that it found.
#[derive(Default)]
struct Tally {
    counts: BTreeMap<&'static str, usize>,
    faults: usize,
}

impl Tally {
    fn add(&mut self, what: &'static str, count: usize) {
        *self.counts.entry(what).or_default() += count;
    }

    fn fault(&mut self, seed: u64, message: &str, source: &str) {
        self.faults += 1;
        println!("FAULT with seed {seed}: {message}\n{source}\n");
        assert!(self.faults < 10, "the checker and the model disagree; see above");
    }

    /// Fails on a fault, or unless each thing was seen so many times for each `per` of them.
    fn finish(self, per: &str, least: &[(&str, f64)]) {
        println!("{:?}", self.counts);
        assert_eq!(self.faults, 0, "the checker and the model disagree; see above");
        let count = |what: &str| self.counts.get(what).copied().unwrap_or(0) as f64;
        assert!(count(per) > 0.0, "there were no {per}");
        // The shares are those of a mix of all flows.
        for (what, share) in least.iter().filter(|_| std::env::var_os("FLOWLS_FLOW").is_none()) {
            assert!(count(what) >= (share * count(per)).floor(), "too few {what}: {:?}", self.counts);
        }
    }
}
