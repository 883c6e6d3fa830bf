use super::view;
use crate::ide::sample;

/// The state that is shown at the cursor, once it has passed as an assertion there.
#[track_caller]
fn state(text: &str) -> String {
    let (analysis, offset) = sample::checked(text);
    let state = view(&analysis, offset).state.unwrap().join(" * ");
    let asserted = text.replace("$0", &format!("$0@assert {state}; "));
    let (analysis, _) = sample::checked(&asserted);
    assert!(analysis.diagnostics().iter().all(|it| !it.is_error()), "{state}: {:?}", analysis.diagnostics());
    state
}

#[test]
fn a_sum_of_unknowns_gives_no_false_fact() {
    for body in ["j = j + i;", "int k = i + j;"] {
        state(&format!("void f(int i, int j) @requires i >= 3 {{ {body} $0skip; }}"));
    }
}

#[test]
fn a_statement_has_not_begun_at_its_start() {
    let before = |statement: &str| {
        state(&format!(
            "struct N {{ int v; thread_t lock; }}
            inline bool clear(N* n) {{ n->v = 0; return true; }}
            void f(N* x) @requires Obj(x) * x->v == 1 {{ $0{statement} }}"
        ))
    };
    for statement in [
        "__lock__(x->lock);",
        "CAS(x->v, 1, 2);",
        "if (CAS(x->v, 1, 2)) { skip; }",
        "if (x->v == 1 && clear(x)) { skip; }",
        "assume(clear(x));",
        "while (!CAS(x->v, 1, 2)) { skip; }",
    ] {
        assert_eq!(before(statement), "Obj(x) * x->v == 1", "{statement}");
    }
}

#[test]
fn an_inline_function_shows_what_all_its_calls_have_in_common() {
    let callee = "inline void g(int a, int b) { $0skip; }";
    let within_one = state(&format!("{callee} void f() {{ g(1, 2); g(3, 5); }}"));
    let across_two = state(&format!("{callee} void f() {{ g(1, 2); }} void h() {{ g(3, 5); }}"));
    assert!(within_one.contains("a < b"), "{within_one}");
    assert_eq!(within_one, across_two);
}

#[test]
fn old_in_an_inline_function_is_its_own_entry() {
    let state = state(
        "struct N { int v; }
        inline void g(N* n) { @assert n->v == old(n->v); n->v = n->v + 1; $0skip; @assert n->v == old(n->v) + 1; }
        void f(N* x) @requires Obj(x) { x->v = x->v + 1; g(x); }",
    );
    assert!(state.contains("n->v == old(n->v) + 1"), "{state}");
}

#[test]
fn the_state_is_false_where_no_run_gets() {
    assert_eq!(state("void f(int i) @requires i > 0 { if (i < 0) { $0skip; } }"), "false");
}
