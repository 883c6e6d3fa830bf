use super::play;
use crate::ide::{Analysis, Linearizability, Status, sample};
use std::sync::Arc;

fn searched(mut analysis: Analysis) -> Analysis {
    assert!(analysis.wants_runs());
    analysis.take_runs(analysis.search_runs(&|_| true));
    analysis
}

fn checked(source: &str) -> Analysis {
    sample::checked(&format!("$0{source}")).0
}

/// Each error or warning as its code and what its message claims, or `no run`.
fn claims(source: &str) -> Vec<String> {
    let analysis = searched(checked(source));
    let claim_of = |it: &crate::diagnostic::Diagnostic| match analysis.story_of(it) {
        Some(story) => {
            let claims =
                [("real bug: ", "real bug"), ("only breaks an annotation", "a real run"), ("need not be", "some heap")];
            let claims: Vec<&str> =
                claims.iter().filter(|claim| it.full_text().contains(claim.0)).map(|claim| claim.1).collect();
            assert_eq!(it.message.starts_with("real bug: "), story.is_real_bug());
            format!("{}: {} ({})", it.code.name(), claims.last().unwrap(), story.gravity.name())
        }
        None => format!("{}: no run", it.code.name()),
    };
    analysis.diagnostics().into_iter().map(claim_of).collect()
}

const CELLS: &str = "struct C { int v; thread_t lock; C* next; } C* Top;";

#[test]
fn each_kind_of_failure_is_called_what_it_is() {
    let init = "def @invariant[shared](C* c) { Top != NULL } void __init__() { Top = malloc; Top->v = 0; }";
    for (rest, expected) in [
        ("void f() @requires Obj(..) { Top->next->v = 1; }", "null-deref: real bug (crash)"),
        ("void f() @requires Obj(..) { @assert Top->v == 1; }", "assertion: real bug (specification)"),
        (
            "void f() { int n = 0; while (n < 3) @invariant n < 2 { n = n + 1; } }",
            "loop-invariant: a real run (annotation)",
        ),
        ("void f() @requires Obj(..) @writes nothing { Top->v = 1; }", "writes: a real run (annotation)"),
        ("void f() { Top->v = 1; }", "missing-obj: a real run (annotation)"),
        (
            "def @rely(C* c) { c->v == old(c->v) } void f() @requires Obj(..) { Top->v = 1; }",
            "interference: a real run (annotation)",
        ),
        (
            "def @rely(C* c) { true } void f() @requires Obj(..) { __lock__(Top->lock); }
             void g() @requires Obj(..) { __unlock__(Top->lock); }",
            "interference: real bug (race)",
        ),
        ("void f() @requires Obj(..) { @assert Top->v == 0; }", "assertion: some heap (specification)"),
    ] {
        assert_eq!(claims(&format!("{CELLS} {init} {rest}")), [expected], "{rest}");
    }
}

#[test]
fn a_weak_annotation_gets_no_run_but_what_was_tried() {
    let weak = "int f() @ensures result == 3 { int n = 0; while (n < 3) @invariant true { n = n + 1; } return n; }";
    let analysis = searched(checked(weak));
    assert_eq!(analysis.stories().count(), 0);
    let text = analysis.diagnostics()[0].full_text();
    assert!(
        text.contains("none fails here from 1 small heap") && text.ends_with("the annotations may be too weak"),
        "{text}"
    );
}

#[test]
fn a_real_bug_does_not_accuse_the_weak_annotation_beside_it() {
    let source = "void __init__() { }
        void f(int k) { int n = 0; while (n < 3) @invariant true { n = n + 1; } @assert n == 3; @assert k != 2; }";
    assert_eq!(claims(source), ["assertion: no run", "assertion: real bug (specification)"]);
}

#[test]
fn a_step_says_what_the_program_has_left_open() {
    let source = "struct N { bool b; } N* G; void f() @requires Obj(..) { int k; do { k = 1; } while (k < 1); G = malloc; bool c; @assert !G->b || c; }";
    let analysis = searched(checked(source));
    let lines = analysis.stories().next().unwrap().1.lines.iter();
    let shown: Vec<(&str, bool)> =
        lines.map(|line| (line.effect.as_str(), line.is_odd)).filter(|it| it.0.contains("open")).collect();
    assert_eq!(shown, [("left open: b = true", true), ("left open: c = false", false)]);
}

#[test]
fn a_proved_file_is_not_searched() {
    assert!(!checked("void f(int n) @requires n > 0 { @assert n >= 0; }").wants_runs());
    assert!(!checked("void f() { g(); }").wants_runs());
}

#[test]
fn a_run_that_a_proof_denies_is_a_fault_in_flowls() {
    let mut analysis = checked(
        "int N; void __init__() { N = 0; } void sound() { } void wrong() { @assert N == 1; }
         void weak() { int n = 0; while (n < 1) @invariant true { n = n + 1; } @assert n == 1; }",
    );
    analysis.items[2].outcome = analysis.items[1].outcome.clone();
    assert_eq!(analysis.items[2].status(), Status::Proved);
    let analysis = searched(analysis);
    let fault = analysis.diagnostics()[0];
    assert!(
        fault.is_error() && fault.message.starts_with("fault in flowls: this is proved, but a run fails"),
        "{fault:?}"
    );
    assert!(analysis.story_of(fault).is_some());
    assert_eq!(analysis.items[2].status(), Status::Failed);
}

const FLAG: &str = "struct N { bool on; } N* Root;
    def @contains(N* n, data_t k) { k == 1 && n->on }
    def @invariant[shared](N* n) { Root != NULL && [MIN, MAX] in Root->_flow }
    void __init__() { Root = malloc; Root->on = false; }
    bool add(data_t k) { assume(k == 1); N* n = Root; bool was = n->on; n->on = true; return !was; }";

#[test]
fn a_wrong_history_is_laid_to_the_call_that_misbehaves() {
    // `contains` is right, as `spare` stays null, but no invariant says so. Only it can show that `add` does nothing.
    let source = "#sequential
        struct N { N* spare; } N* Root; bool Tried;
        def @contains(N* n, data_t k) { false }
        def @invariant[shared](N* n) { Root != NULL && [MIN, MAX] in Root->_flow }
        void __init__() { Root = malloc; Tried = false; }
        bool add(data_t k) { assume(!Tried); Tried = true; return true; }
        bool contains(data_t k) { return Root->spare != NULL; }";
    assert_eq!(claims(source), ["linearizability: real bug (linearizability)", "linearizability: no run"]);
    let analysis = searched(checked(source));
    let verdicts = [1, 2].map(|index| analysis.linearizability_of(&analysis.items[index], None));
    assert_eq!(verdicts, [Some(Linearizability::Refuted), Some(Linearizability::Unproved)]);
}

#[test]
fn a_refutation_can_be_taken_back_and_does_not_outlive_an_edit() {
    let mut analysis = searched(checked(FLAG));
    let verdicts = |it: &Analysis| (it.linearizability(), it.items[1].status(), it.diagnostics()[0].is_error());
    assert_eq!(verdicts(&analysis), (Some(Linearizability::Refuted), Status::Failed, true));
    let unproved = (Some(Linearizability::Unproved), Status::Proved, false);
    assert_eq!(verdicts(&analysis.clone().edited(format!("\n{FLAG}"), analysis.settings)), unproved);
    analysis.forget_runs();
    assert_eq!(verdicts(&analysis), unproved);
}

#[test]
fn the_panel_gets_each_step_with_a_heap_that_does_not_move() {
    let analysis = Arc::new(searched(checked(FLAG)));
    let play = play(&analysis, 0).unwrap();
    assert_eq!(
        (play.scenes[0].line.effect.as_str(), play.scenes.last().unwrap().line.effect.as_str()),
        ("add(1)", "returns true")
    );
    let frame = |svg: &str| svg.lines().next().unwrap().to_owned();
    assert!(play.scenes.iter().all(|scene| frame(&scene.heap) == frame(&play.scenes[0].heap)));
    let write = play.scenes.iter().find(|scene| scene.line.effect == "Root->on = true").unwrap();
    assert_eq!(write.variables, ["k = 1", "n = Root", "was = false"]);
    for part in ["node footprint", ">on = true<", ">_flow = [MIN, MAX]<", ">thread 1: n<", ">thread 2: n<"] {
        assert!(write.heap.contains(part), "no {part} in {}", write.heap);
    }
}
