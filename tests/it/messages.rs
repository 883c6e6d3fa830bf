//! A message names the cause, and its example shows what matters to it.

use crate::sandbox::Sandbox;
use serde_json::Value;

const CELLS: &str = "struct Cell { data_t key; int v; Cell* next; } int Count;
def @outflow[next](Cell* c, data_t k) { c->key < k }
";

const FORKS: &str = "struct Fork { Fork* a; Fork* b; } def @flow { count }
def @edge[a](Fork* f, flow_t m) { m } def @edge[b](Fork* f, flow_t m) { m }
def @invariant[shared](Fork* f) { f->_flow == 1 }
";

const QUEUE: &str = "struct Job { int rank; thread_t lock; Job* next; } Job* First;
def @invariant[shared](Job* j) { First != NULL }
def @rely(Job* j) { old(j->lock) == SELF ==> (j->next == old(j->next) && j->rank >= old(j->rank)) }
";

fn diagnostics(source: &str) -> Vec<Value> {
    let report = Sandbox::with(source).run("check --format json a.flow").json();
    report["files"][0]["diagnostics"].as_array().unwrap().clone()
}

/// The one diagnostic of `source`, as the terminal shows it, which has each text of `has` and none of `lacks`.
#[track_caller]
fn check(source: &str, has: &[&str], lacks: &[&str]) -> String {
    let text = Sandbox::with(source).run("check --runs off a.flow").stdout;
    assert_eq!(text.matches("error[").count(), 1, "{text}");
    has.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in\n{text}"));
    lacks.iter().for_each(|part| assert!(!text.contains(part), "{part:?} in\n{text}"));
    text
}

#[test]
fn a_change_that_runs_on_is_told_from_its_first_edge() {
    let swap = "void f(Fork* x, Fork* y) @requires Obj(x) * Obj(y) * Obj(..) * x->a == y { x->b = y->b; }";
    check(&format!("{FORKS}{swap}"), &["changes the flow from `x` to "], &["depth", "->b->", "->a->"]);
    let cut = "void f(Cell* c) @requires Obj(c) * Obj(..) { c->next = NULL; }";
    check(&format!("{CELLS}{cut}"), &["from `c` to `c->next`", "`c` no longer sends key"], &["depth", "next->next"]);
}

#[test]
fn more_depth_is_suggested_where_it_helps() {
    let source = "struct Stage { bool hot; Stage* next; }
        def @flow[heat] { reach } def @edge[next, heat](Stage* s, flow_t m) { m || s->hot }
        def @flow[hops] { max } def @edge[next, hops](Stage* s, flow_t m) { m + 1 }
        def @invariant[shared](Stage* s) { s->_flow.hops <= 2 && (s->_flow.hops == 2 ==> s->next == NULL) }
        void f(Stage* s) @requires Obj(s) * Obj(..) { s->hot = true; }";
    let run = |depth: usize| Sandbox::with(source).run(&format!("check --unfold-depth {depth} a.flow"));
    assert!(run(1).stdout.contains("raise the unfolding depth"), "{:?}", run(1));
    assert_eq!(run(2).status, 0, "{:?}", run(2));
}

#[test]
fn an_error_stands_on_the_part_that_fails() {
    for claim in ["c ==> (n > 0 && n > 5 && n < 9)", "!c || (n > 0 && n > 5)", "c ? (n > 0 && n > 5) : n == 1"] {
        let source = format!("void f(int n, bool c) @requires n == 1 {{ @assert {claim}; }}");
        assert_eq!(diagnostics(&source)[0]["column"], source.find("n > 5").unwrap() + 1, "{claim}");
    }
    let invariant = "def @invariant[shared](Cell* c) { c->v > 0 ==> (c->v < 9 && c->v != 4) }
        void f(Cell* c) @requires Obj(c) { c->v = 4; }";
    check(&format!("{CELLS}{invariant}"), &["`c->v > 0 ==> c->v != 4` may fail"], &[]);
    let rely = "void f(Job* job) @requires Obj(job) { job->rank = 0; }";
    let has = ["rely on `old(j->lock) == SELF ==> j->rank >= old(j->rank)`", "old(job->rank) = 1"];
    check(&format!("{QUEUE}{rely}"), &has, &[]);
}

#[test]
fn an_example_has_the_old_values_and_only_the_nodes_that_matter() {
    let shrink =
        "void f(Cell* c, Cell* far) @requires Obj(c) * Obj(far) @ensures Obj(c) * c->v >= old(c->v) { c->v = 0; }";
    check(&format!("{CELLS}{shrink}"), &["old(c->v) = 1"], &["far:", "Count"]);
    check(&format!("{CELLS}void f() @ensures Count >= old(Count) {{ Count = 0; }}"), &["old(Count) = 1"], &[]);
    let late = "void f(Cell* c) @requires Obj(c) * Obj(..) {
        Cell* d = c->next; assume(d != NULL && d->v == 7); d->v = 3; @assert d->v > old(d->v); }";
    check(&format!("{CELLS}{late}"), &["old(d->v) = 7"], &[]);
}

#[test]
fn an_example_meets_the_invariants_of_nodes_that_are_not_unfolded() {
    // The nearest example has a `rate` of 1, which no node behind `drain` could take.
    let source = "struct Tank { nat rate; Tank* drain; } def @flow { count }
        def @edge[drain](Tank* t, flow_t m) { t->rate == 1 ? 9 : 0 }
        def @invariant[shared](Tank* t) { t->_flow <= 3 }
        void f(Tank* t) @requires Obj(t) * t->drain != NULL { @assert t->rate == 0; }";
    check(source, &["rate = 2"], &[]);
}

#[test]
fn an_error_about_old_speaks_of_the_entry() {
    let null = "void f(Cell* c) @requires Obj(c) * c->next == NULL { Cell* n = malloc; @assert old(c->next->v) == 0; }";
    check(&format!("{CELLS}{null}"), &["on entry, `c->next` is `NULL`", "for example, on entry"], &["n:"]);
    let new = "Cell* f() @ensures Fresh(result) * result->v == old(result->v) { Cell* n = malloc; return n; }";
    check(&format!("{CELLS}{new}"), &["does not own `result` on entry"], &["add `Obj"]);
    let moved = "void f(Cell* c) @requires Obj(c) { c = malloc; c->v = 4; @assert old(c->v) == 4; }";
    check(&format!("{CELLS}{moved}"), &["`c` is the pointer on entry", "old(c->v) = 0"], &[]);
}

#[test]
fn a_race_is_not_blamed_on_the_guess() {
    let walk = "void f() @requires Obj(..) { Job* j = First; while (j->next != NULL) j = j->next; }";
    check(&format!("{QUEUE}{walk}"), &["only because another thread may change `next`"], &["guess"]);
    let blind = "void f() @requires Obj(..) { Job* j = First; while (j->rank > 0) j = j->next; }";
    check(&format!("{QUEUE}{blind}"), &["the guess may be too weak"], &["another thread may"]);
}

#[test]
fn one_missing_node_gives_one_error() {
    for function in [
        "{ if (b) x = c->v; else x = c->v + 1; }",
        "@ensures Obj(c) { if (b) x = c->v; }",
        "{ while (b) { x = c->v; } x = c->v; }",
        "@ensures old(c->v) == 1 * old(c->key) == 2 { x = c->v; }",
    ] {
        check(&format!("{CELLS}void f(Cell* c, bool b, int x) {function}"), &["the same node is missing here"], &[]);
    }
    let two = "void f(Cell* c, Cell* d, bool b, int x) { if (b) x = c->v; else x = d->v; }";
    assert_eq!(diagnostics(&format!("{CELLS}{two}")).len(), 2);
}

#[test]
fn an_error_in_an_inline_function_names_each_call_that_fails() {
    let source = "inline void positive(int n) { @assert n > 0; }
        void f(int a, int b) {\npositive(a);\npositive(1);\npositive(b);\n}
        void g(int a) { positive(a); }";
    assert_eq!(check(source, &[], &[]).matches("in this `inline` call").count(), 3);
}

#[test]
fn a_relation_that_breaks_a_law_shows_the_values() {
    let spread = |relation: &str| {
        format!(
            "enum Paths {{ None, One, Many }} def @monoid Tally(Paths a, Paths b) {{ min(a, b) == None ? max(a, b) : Many }}
            struct N {{ N* next; }} def @flow {{ Tally }} def @edge[next](N* n, flow_t m) {{ m == Many ? m : None }}
            void f(N* a) @requires Obj(a) * Obj(..) {{ @spread({relation}) a->next = NULL; }}"
        )
    };
    check(&spread("m != Many"), &["a flow may not go from Many to Many"], &["a: next"]);
    check(&spread("old(m) == Many ==> m == Many"), &["but not their sum from Many to None"], &["a: next"]);
    check(
        &spread("old(m) != None ==> m != None"),
        &["from Many to One, but not what a node then sends, from Many to None"],
        &[],
    );
}
