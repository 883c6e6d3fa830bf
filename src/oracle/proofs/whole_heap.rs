//! The tests of the rules about many nodes. Each counts the constructs that stand in functions which are proved.

use super::judge::trusted;
use super::prune::prune;
use super::tests::judge_generated;
use super::{keeping, pairs, parents, unbounded};
use crate::oracle::{Tally, seeds};

/// Judges the programs, and counts how often each of the `marks` stands in a proved function.
fn focused(quick: u64, program: fn(u64) -> Vec<String>, marks: &[(&'static str, f64)]) {
    let mut tally = Tally::default();
    for seed in seeds(quick) {
        let analysis = prune(&mut program(seed));
        let document = &analysis.document;
        for function in trusted(&analysis) {
            let text = document.tree.items[function.item].span.text(&document.source);
            marks.iter().for_each(|(mark, _)| tally.add(mark, text.matches(mark).count()));
        }
        judge_generated(&analysis, seed, 60, &mut tally);
    }
    tally.finish("programs", &[marks, &[("functions run", 1.0), ("proved facts", 1.0), ("writes", 10.0)]].concat());
}

#[test]
fn what_calls_loops_and_threads_keep_holds_in_every_run() {
    focused(4, keeping::program, &[("@writes", 0.3), ("@assert forall", 0.3), ("@ensures forall", 0.2)]);
}

#[test]
fn pairwise_invariants_hold_in_every_run() {
    focused(8, pairs::program, &[("@update", 0.5)]);
}

#[test]
fn what_follows_from_parents_holds_in_every_run() {
    focused(4, parents::program, &[("@assert y->_flow", 0.3)]);
}

#[test]
fn unlinked_runs_hold_in_every_heap() {
    focused(3, unbounded::runs, &[("Path[", 0.5), ("x->a = y", 0.1)]);
}

#[test]
fn spreads_hold_in_every_heap() {
    focused(4, unbounded::spreads, &[("@spread", 0.3)]);
}
