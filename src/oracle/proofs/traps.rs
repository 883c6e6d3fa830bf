//! False proofs, written to tempt the checker: each function whose name starts with `wrong_`, and each `__init__`
//! unless a comment says that it is right.

use super::runs::Run;
use crate::diagnostic::Code;
use crate::ide::{Cache, Document, Settings, Status};
use crate::oracle::{check_with, crash, settings};
use std::path::Path;

#[test]
fn no_false_proof_is_accepted() {
    let mut faults = Vec::new();
    for (file, source) in files() {
        let analysis = check_with(&source, Settings { unfold_depth: 2, ..settings() }, &Cache::default());
        let malformed = [Code::Syntax, Code::Name, Code::Type, Code::Generator, Code::Rely];
        let slip = analysis.diagnostics().into_iter().find(|it| malformed.contains(&it.code));
        assert!(slip.is_none(), "{file} is malformed: {slip:?}");
        faults.extend(crash(&analysis));
        for item in &analysis.items {
            match (item.status(), is_false(&item.name, &source)) {
                (Status::Proved, false) | (Status::Failed | Status::Undecided, true) => {}
                (status, _) => faults.push(format!("{file}: `{}` is {}", item.name, status.name())),
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// This measures how much the interpreter sees. A few traps need states that it does not reach.
#[test]
fn runs_refute_nearly_all_false_proofs_and_no_true_one() {
    let (mut traps, mut missed) = (0, Vec::new());
    for (_, source) in files() {
        let document = Document::new(source.clone(), false);
        for function in document.program.functions.iter().filter(|function| !function.inline) {
            let fault = (0..300).find_map(|seed| Run::new(&document.program, &[], seed).from(function));
            let is_false = is_false(&function.name, &source);
            assert!(is_false || fault.is_none(), "`{}` is refuted: {fault:?}", function.name);
            traps += usize::from(is_false);
            missed.extend((is_false && fault.is_none()).then(|| function.name.clone()));
        }
    }
    println!("of {traps} false proofs, no run refutes {missed:?}");
    assert!(traps > 100 && missed.len() * 20 < traps);
}

fn is_false(name: &str, source: &str) -> bool {
    name.starts_with("wrong_") || (name == "__init__" && !source.contains("// `__init__` is right."))
}

fn files() -> Vec<(String, String)> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src/oracle/proofs/traps")).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())).collect()
}
