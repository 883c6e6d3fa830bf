use super::generate;
use super::monitor::{Monitor, Request};
use super::scenarios::refute;
use super::search::{Finding, Subject};
use crate::diagnostic::Code;
use crate::ide::{Cache, Document, Linearizability, Settings};
use crate::oracle::proofs::mutate::mutant;
use crate::oracle::{Tally, check_with, crash, seeds};
use crate::program::OperationKind::{Add, Contains, Remove};
use crate::program::Operations;
use fastrand::Rng;
use std::path::Path;

/// Holds the checker's verdict on a file against its runs.
fn judge(seed: u64, source: &str, tally: &mut Tally) {
    let analysis = check_with(source, Settings { budget: 500_000, ..Settings::default() }, &Cache::default());
    let finding = refute(&Subject::new(&analysis.document), &mut Rng::with_seed(seed)).err();
    let is_linearizable = analysis.linearizability() == Some(Linearizability::Proved);
    let is_safe = analysis.diagnostics().iter().all(|it| !it.is_error() || it.code == Code::Linearizability);
    let has_bad_history = matches!(finding, Some(Finding::BadHistory(_)));
    tally.add("files", 1);
    tally.add("linearizable", usize::from(is_linearizable));
    tally.add("with a bad history", usize::from(has_bad_history));
    tally.add("safe, with a bad history", usize::from(has_bad_history && is_safe));
    if let Some(message) = crash(&analysis) {
        tally.fault(seed, &message, source);
    } else if let Some(Finding::BadHistory(run) | Finding::Fault(run)) = finding.filter(|_| is_linearizable) {
        tally.fault(seed, &format!("this is called linearizable, but has the run: {run}"), source);
    }
}

#[test]
fn no_generated_set_with_a_bad_history_is_linearizable() {
    let mut tally = Tally::default();
    for seed in seeds(36) {
        judge(seed, &generate::set(seed, &mut Rng::with_seed(seed)), &mut tally);
    }
    tally.finish("files", &[("linearizable", 0.2), ("safe, with a bad history", 0.25)]);
}

#[test]
fn no_mutant_of_an_example_with_a_bad_history_is_linearizable() {
    let folder = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("examples")).unwrap();
    let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()).collect();
    paths.sort();
    let documents = paths.iter().map(|path| Document::new(std::fs::read_to_string(path).unwrap(), false));
    let sets: Vec<_> = documents.filter(|it| it.program.declarations.operations != Operations::None).collect();
    let mut tally = Tally::default();
    for seed in seeds(30) {
        if let Some(mutant) = mutant(&sets[seed as usize % sets.len()], &mut Rng::with_seed(seed)) {
            judge(seed, &mutant.source, &mut tally);
        }
    }
    tally.finish("files", &[("linearizable", 0.07), ("with a bad history", 0.07)]);
}

#[test]
fn every_slip_is_well_typed() {
    for (seed, updates) in (0..16).zip(generate::UPDATES.iter().cycle()) {
        let styled = generate::styled(updates, &mut Rng::with_seed(seed));
        for slip in 0..generate::slips(&styled) {
            let Document { tree, program, source, .. } = Document::new(generate::with_slip(&styled, Some(slip)), false);
            let error = tree.diagnostics.iter().chain(&program.diagnostics).find(|it| it.is_error());
            assert!(error.is_none(), "{error:?}\n{source}");
            assert_ne!(source, generate::with_slip(&styled, None));
        }
    }
}

#[test]
fn the_search_finds_a_race_and_clears_its_cure() {
    let finding = |add: &str| {
        let source = format!(
            "struct N {{ data_t key; }} def @contains(N* n, data_t k) {{ false }} bool One;
             void __init__() {{ One = false; }}
             bool add(data_t k) {{ assume(k == 1); {add} return !was; }}"
        );
        refute(&Subject::new(&Document::new(source, false)), &mut Rng::with_seed(0)).err()
    };
    assert!(matches!(finding("bool was = One; One = true;"), Some(Finding::BadHistory(_))));
    assert!(matches!(finding("bool was = One; @assert was == One; One = true;"), Some(Finding::Fault(_))));
    assert!(finding("bool was; atomic { was = One; One = true; }").is_none());
}

#[test]
fn the_monitor_lets_only_overlapping_calls_swap() {
    let accepts = |events: &[(usize, Result<_, bool>)]| {
        let mut monitor = Monitor::new();
        for &(thread, event) in events {
            match event {
                Ok(kind) => monitor.call(thread, Request { kind, key: 1 }),
                Err(result) => monitor.finish(thread, result),
            }
        }
        monitor.is_linearizable()
    };
    let (yes, no) = (Err(true), Err(false));
    assert!(accepts(&[(0, Ok(Add)), (1, Ok(Contains)), (0, yes), (1, no)]));
    assert!(!accepts(&[(0, Ok(Add)), (0, yes), (1, Ok(Contains)), (1, no)]));
    assert!(!accepts(&[(0, Ok(Add)), (1, Ok(Add)), (0, yes), (1, yes)]));
    assert!(accepts(&[(0, Ok(Add)), (1, Ok(Add)), (2, Ok(Remove)), (0, yes), (1, yes)]));
    // A pending call takes effect once, and stays in effect.
    assert!(!accepts(&[(0, Ok(Add)), (1, Ok(Contains)), (1, yes), (1, Ok(Contains)), (1, no)]));
}
