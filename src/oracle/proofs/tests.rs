use super::coverage::Coverage;
use super::judge::{judge, trusted};
use super::mutate::mutant;
use super::prune::{proved_program, prune};
use super::runs::Run;
use super::{language, medley, miniature, startup};
use crate::diagnostic::{Diagnostic, Span};
use crate::ide::{Analysis, Cache, Document};
use crate::logic::Cancel;
use crate::oracle::{Tally, check, check_with, seeds, settings};
use fastrand::Rng;
use std::path::Path;
use std::sync::Arc;

#[test]
fn sequential_proofs_hold_in_every_run() {
    let least = [("proved functions", 1.0), ("functions run", 0.8), ("finished calls", 20.0), ("writes", 20.0)];
    generated(14, |seed| proved_program(seed, false))
        .finish("programs", &[&least[..], &[("proved facts", 5.0)]].concat());
}

#[test]
fn concurrent_proofs_hold_in_every_interleaving() {
    let least = [("proved functions", 1.0), ("functions run", 0.8), ("interleavings", 50.0), ("writes", 20.0)];
    generated(12, |seed| proved_program(seed, true)).finish("programs", &least);
}

#[test]
fn miniature_proofs_hold_in_every_run() {
    let least = [("proved functions", 1.0), ("functions run", 0.8), ("finished calls", 20.0), ("proved facts", 3.0)];
    generated(70, |seed| prune(&mut miniature::program(seed))).finish("programs", &least);
}

#[test]
fn proofs_with_arrays_definitions_and_ghosts_hold_in_every_run() {
    let least = [("proved functions", 0.6), ("functions run", 0.5), ("writes", 10.0), ("proved facts", 2.0)];
    generated(24, |seed| prune(&mut language::program(seed))).finish("programs", &least);
}

#[test]
fn proofs_of_init_hold_in_every_run() {
    let mut tally = Tally::default();
    for seed in seeds(100) {
        let analysis = prune(&mut startup::program(seed));
        let is_proved = trusted(&analysis).iter().any(|function| function.is_init());
        let invariants = analysis.document.program.declarations.invariants.len();
        tally.add("established invariants", if is_proved { invariants } else { 0 });
        judge_generated(&analysis, seed, 8, &mut tally);
    }
    tally.finish("programs", &[("established invariants", 0.5), ("finished calls", 10.0)]);
}

/// Takes the first round of seeds, and of the later ones those that may prove a pair that is still missing.
#[test]
fn every_construct_is_proved_in_every_place_and_holds_there() {
    let (mut tally, mut written, mut proved) = (Tally::default(), Coverage::default(), Coverage::default());
    let (asked, mut spare_proofs) = (seeds(medley::ROUND), 2 * medley::ROUND);
    let is_whole = asked.end - asked.start >= medley::ROUND;
    for seed in asked.start..asked.end + if is_whole { 20 * medley::ROUND } else { 0 } {
        let mut lines = medley::program(seed);
        let pairs = Coverage::written(&Document::new(lines.join("\n"), false).program);
        let may_help = spare_proofs > 0 && proved.missing_provable().iter().any(|pair| pairs.has(pair));
        written.add(pairs);
        if asked.contains(&seed) || may_help {
            spare_proofs -= u64::from(!asked.contains(&seed));
            let analysis = prune(&mut lines);
            proved.add(Coverage::run(&analysis.document.program, &trusted(&analysis)));
            judge_generated(&analysis, seed, 16, &mut tally);
        }
        if seed >= asked.end && written.missing_legal().is_empty() && proved.missing_provable().is_empty() {
            break;
        }
    }
    tally.finish("programs", &[("proved functions", 1.0), ("functions run", 0.8), ("proved facts", 3.0)]);
    if is_whole {
        assert_eq!(written.missing_legal(), [], "these pairs are never generated");
        assert_eq!(proved.missing_provable(), [], "these pairs are never proved and run");
    }
}

fn generated(quick: u64, make: impl Fn(u64) -> Analysis) -> Tally {
    let mut tally = Tally::default();
    seeds(quick).for_each(|seed| judge_generated(&make(seed), seed, 60, &mut tally));
    tally
}

pub fn judge_generated(analysis: &Analysis, seed: u64, runs: u64, tally: &mut Tally) {
    let document = &analysis.document;
    let proved = trusted(analysis).into_iter().map(|it| document.tree.items[it.item].span.text(&document.source));
    tally.add("proved facts", proved.map(|text| text.matches("/**/").count()).sum());
    tally.add("programs", 1);
    if std::env::var_os("FLOWLS_SHOW").is_some() {
        println!("// seed {seed}\n{}", document.source);
    }
    judge(analysis, seed, runs, tally);
}

/// The examples, or else the files under the paths in `FLOWLS_FILES`. Each seed mutates one of them.
#[test]
fn proofs_of_mutated_examples_hold_in_every_run() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").into_os_string();
    let paths = std::env::var_os("FLOWLS_FILES").unwrap_or(examples);
    let entries = std::env::split_paths(&paths).flat_map(|path| walkdir::WalkDir::new(path).sort_by_file_name());
    let sources = entries.filter_map(|entry| std::fs::read_to_string(entry.unwrap().path()).ok());
    let originals: Vec<_> = sources.map(|source| check(&source)).filter(|it| !trusted(it).is_empty()).collect();
    assert!(!originals.is_empty(), "no file under {paths:?} has a proved function");
    let mut tally = Tally::default();
    for original in &originals {
        tally.add("files", 1);
        judge(original, seeds(0).start, 30, &mut tally);
    }
    for seed in seeds(40) {
        let original = &originals[seed as usize % originals.len()];
        let Some(mutant) = mutant(&original.document, &mut Rng::with_seed(seed)) else { continue };
        let analysis = check_with(&mutant.source, settings(), &Cache::of(original));
        let survives = trusted(&analysis).len() >= trusted(original).len();
        tally.add("mutants", 1);
        tally.add(if survives { "mutants still proved" } else { "mutants rejected" }, 1);
        judge(&analysis, seed, if survives { 40 } else { 4 }, &mut tally);
    }
    tally.finish("mutants", &[("mutants still proved", 0.05), ("mutants rejected", 0.2), ("finished calls", 10.0)]);
}

/// An interpreter that saw no faults would pass every other test.
#[test]
fn the_interpreter_finds_each_kind_of_fault() {
    let header = "struct N { data_t key; nat tag; thread_t lock; N* a; } N* G;
                  def @outflow[a](N* n, data_t k) { n->key < k }";
    let rely = "def @rely(N* x) { old(x->lock) == SELF ==> x->tag == old(x->tag) }";
    let searching = "def @contains(N* x, data_t k) { x->key == k }";
    let cases = [
        ("", "@requires Obj(..) { x = G->a; }", "null-deref: this is NULL"),
        ("", "@requires Obj(x) * x->a != NULL { x->a->tag = 1; }", "is not owned"),
        ("", "@requires Obj(x) { x->a = NULL; }", "frame-failure: this changes the flow"),
        ("", "@requires Obj(x) { G = y; }", "missing-obj: this publishes"),
        ("", "@requires Obj(x) * Obj(y) { @assert x->_flow == x->_inflow; }", "this is false"),
        ("", "@requires Obj(x) @ensures Obj(x) * x->tag == old(x->tag) { x->tag = 1; }", "postcondition"),
        ("", "@requires Obj(x) * Shared(y) @ensures Obj(x) * Obj(x) { }", "named twice"),
        ("", "@requires Fresh(x) * x->a == NULL @ensures Fresh(x) { G = x; }", "this is false"),
        ("", "@requires Obj(x) { loop @invariant true { x->tag = 1; } }", "is not owned"),
        ("", "@requires Obj(x) { keep(x); x->tag = 1; } void keep(N* x) @requires Obj(x) { }", "is not owned"),
        (
            "def @invariant[shared](N* x) { x->tag < 2 }",
            "@requires Obj(x) { x->tag = 2; }",
            "node-invariant: the invariant is false",
        ),
        (rely, "@requires Obj(x) { x->tag = 1; }", "interference: this breaks"),
        (rely, "@requires Obj(x) { __unlock__(x->lock); }", "interference: a lock"),
        (rely, "@requires Obj(x) { if (x->tag == 0) { @assert x->tag == 0; } }", "this is false"),
        (searching, "@requires Obj(..) * Obj(x) * Obj(y) * y->_flow != 0 { x->a = y; }", "over two edges"),
    ];
    for (definitions, function, expected) in cases {
        let document = Document::new(format!("{header}\n{definitions}\nvoid f(N* x, N* y) {function}"), false);
        let function = &document.program.functions[0];
        let mut faults = (0..300).filter_map(|seed| Run::new(&document.program, &[function], seed).from(function));
        assert!(
            faults.any(|fault| format!("{}: {}", fault.code.name(), fault.cause).contains(expected)),
            "no run of\n{}\nsays: {expected}",
            document.source
        );
    }
}

/// What an editor shows as the proof state comes from quick questions, and must pass the full check.
#[test]
fn each_shown_state_passes_as_an_assertion() {
    let mut tally = Tally::default();
    for seed in seeds(12) {
        let pruned =
            if seed % 3 == 0 { proved_program(seed, seed % 2 == 1) } else { prune(&mut miniature::program(seed)) };
        let source = &pruned.document.source;
        let mut editor =
            Analysis::start(Arc::new(Document::new(source.clone(), true)), pruned.settings, Cache::default());
        editor.run(&Cancel::default(), &|_, _| {});
        let (mut text, mut shown) = (String::new(), Vec::new());
        let mut offset = 0;
        for line in source.split_inclusive('\n') {
            let is_simple = line.trim_end().ends_with(';') && !line.contains(['{', '}', '@']);
            let is_step =
                is_simple || ["if (", "while (", "atomic"].iter().any(|start| line.trim_start().starts_with(start));
            let place = offset + (line.len() - line.trim_start().len()) as u32;
            if let Some(state) = is_step.then(|| editor.state(place)).flatten().filter(|state| !state.is_empty()) {
                let start = text.len();
                text += &format!("@assert {}; ", state.join(" * "));
                shown.push(Span::new(start, text.len()));
            }
            text += line;
            offset += line.len() as u32;
        }
        let checked = check_with(&text, pruned.settings, &Cache::default());
        // The guesses for a loop depend on the function's text, so new assertions can lead to another invariant.
        let rests_on_a_guess = |error: &Diagnostic| error.related.iter().any(|(_, text)| text.contains("guessed"));
        for error in checked.diagnostics().into_iter().filter(|it| it.is_error() && !rests_on_a_guess(it)) {
            assert!(!shown.iter().any(|it| it.covers(error.span)), "seed {seed}: {error:?}\n{text}");
        }
        tally.add("programs", 1);
        tally.add("states", shown.len());
    }
    tally.finish("programs", &[("states", 1.0)]);
}
