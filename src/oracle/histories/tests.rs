use super::generate;
use crate::diagnostic::Code;
use crate::ide::{Cache, Document, Linearizability, Settings, Story};
use crate::oracle::proofs::mutate::mutant;
use crate::oracle::{Tally, check_with, crash, seeds};
use crate::program::{FunctionId, Operations, Struct};
use crate::search::{Bounds, Failure, Quest, Run, Wants, search};
use fastrand::Rng;
use std::path::Path;
use std::sync::Arc;

/// A run that is not linearizable, or else any that fails.
struct Worst(Option<Run>);

impl Worst {
    fn has_bad_history(&self) -> bool {
        self.0.as_ref().is_some_and(|run| run.failure == Failure::History)
    }
}

impl Quest for Worst {
    fn wants(&mut self, _: usize) -> Wants {
        match self.0 {
            None => Wants::All,
            Some(_) if self.has_bad_history() => Wants::Nothing,
            Some(_) => Wants::Harm,
        }
    }

    fn heap_starts(&self) -> Vec<FunctionId> {
        Vec::new()
    }

    fn needs(&self, run: &Run) -> bool {
        self.0.is_none() || run.failure == Failure::History
    }

    fn take(&mut self, run: Run) {
        self.0 = Some(run);
    }
}

/// Holds the checker's verdict on a file against its runs.
fn judge(seed: u64, source: &str, tally: &mut Tally) {
    let analysis = check_with(source, Settings { budget: 500_000, ..Settings::default() }, &Cache::default());
    let mut found = Worst(None);
    let bounds = Bounds { keys: 3, steps: 1_000_000, ..Bounds::default() };
    let coverage = search(&analysis.document.program, bounds, &mut found, &|_| true);
    let is_linearizable = analysis.linearizability() == Some(Linearizability::Proved);
    let is_safe = analysis.diagnostics().iter().all(|it| !it.is_error() || it.code == Code::Linearizability);
    let has_bad_history = found.has_bad_history();
    tally.add("files", 1);
    tally.add("linearizable", usize::from(is_linearizable));
    tally.add("with a bad history", usize::from(has_bad_history));
    tally.add("safe, with a bad history", usize::from(has_bad_history && is_safe));
    if let Some(message) = crash(&analysis) {
        tally.fault(seed, &message, source);
    } else if coverage.unconfirmed > 0 {
        tally.fault(seed, "the search has found a failure that its replay does not have", source);
    } else if let Some(run) = found.0.filter(|_| is_linearizable) {
        let story = Story::new(&analysis.document, Arc::new(run), Default::default());
        tally.fault(seed, &format!("this is called linearizable, but has the run:\n{}", story.transcript()), source);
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
    let mut sets: Vec<_> = documents.filter(|it| it.program.declarations.operations != Operations::None).collect();
    // Among wide nodes, the search for a footprint that is not there can take minutes. That is for long runs.
    if std::env::var_os("FLOWLS_SEEDS").is_none() {
        let is_narrow = |it: &Struct| it.fields.iter().filter(|field| field.ty.is_pointer()).count() <= 3;
        sets.retain(|it| it.program.declarations.structs.iter().all(is_narrow));
    }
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
