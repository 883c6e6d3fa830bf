use super::{Printer, resolve};
use crate::syntax::parse;

const NODE: &str = "struct N { data_t key; nat size; bool on; N* next; } N* Head;";

/// Each error as its code and its text.
fn errors(source: &str) -> Vec<String> {
    let source = format!("{NODE}\n{source}");
    let tree = parse(&source);
    assert!(tree.items.iter().all(|item| !item.broken), "{source} does not parse");
    let errors = resolve(&source, &tree, true).diagnostics;
    errors.iter().map(|error| format!("{} {}", error.code.name(), error.span.text(&source))).collect()
}

#[test]
fn each_misuse_is_reported_where_it_stands() {
    for (source, expected) in [
        ("void f(N* a) { a->nxet = NULL; }", "name nxet"),
        ("void f(N* a) { a->key = NULL; }", "type NULL"),
        ("void f(N* a) { a->size = -1; }", "type -1"),
        ("void f(N* a) { a->size = a->key; }", "type a->key"),
        ("void f(Nod* a) { a->on = true; }", "name Nod"),
        ("void f() { Nod* a; a->on = true; }", "name Nod"),
        ("void f(N* a) { if (a->_flow == 0) {} }", "type _flow"),
        ("void f(N* a) @requires old(a->on) {}", "type old"),
        ("void f(N* a) @requires !Obj(a) {}", "type Obj(a)"),
        ("void f(N* a) @requires !Shared(a) {}", "type Shared(a)"),
        ("void f(N* a) @requires Shared(a) ==> a == Head {}", "type Shared(a)"),
        ("void f(N* a) @requires a == NULL || Obj(..) {}", "type Obj(..)"),
        ("void f(N* a) @requires a |-> (_, k, _, _, _) { a->key = k; }", "type k"),
        ("void f(N* a) @requires a |-> (_, _) {}", "type (_, _)"),
        ("void f(N* a, N* b) @requires Obj(a) * (a->_inflow == 0 ==> Obj(b)) {}", "type a->_inflow"),
        ("@graph { @node[a : N*] { @field next : N* = c ? a : NULL; } }", "type c ? a : NULL"),
        ("void f() { break; }", "type break;"),
        ("int f(int result) @requires result == 1 @ensures result == 1 { return 2; }", "name result"),
        ("<int, int> f(N* a) @requires a |-> (_, result2, _, _, _) @ensures result2 == 1 { }", "name result2"),
        ("void f(N* a, int i) { a->size = max(i, -1); }", "type max(i, -1)"),
        ("void f(N* a, int i) { a->size = min(i, 1); }", "type min(i, 1)"),
        (
            "struct M { M* next; } @graph p { @node[w : N*] { @inflow[x] 0; } } @graph q { @node[x : N*] { } }
             @graph r { @node[z : M*] { @field next : M* = x; } } @compose p * q * r;",
            "type @compose p * q * r;",
        ),
        ("void f() { int i; if (true) { int i; } }", "name i"),
        ("bool f() @requires f() { return true; }", "type f()"),
        ("void f() { __init__(); } void __init__() {}", "type __init__();"),
        ("def @edge[next](N* n, flow_t m) { [MIN, MAX] \\ m }", "generator m"),
        ("def @edge[next](N* n, flow_t m) { 3 in m ? m : 0 }", "generator m"),
        ("def @edge[next](N* n, flow_t m) { n->_flow }", "generator _flow"),
        ("def @edge[next](N* n, flow_t m) { n->next->on ? m : 0 }", "generator n->next->on"),
        ("def @outflow[next](N* n, data_t k) { n == Head }", "generator Head"),
        ("def @outflow[next](N* n, data_t k) { k + 1 < n->key }", "generator k"),
        ("def @flow { reach } def @edge[next](N* n, flow_t m) { !m }", "generator m"),
        ("def @flow { count } def @edge[next](N* n, flow_t m) { m + n->key }", "type m + n->key"),
        ("def @invariant[shared](N* x) { x->key <= Head->key }", "type Head->key"),
        ("def @invariant[shared](N* x) { x->next->on }", "type x->next->on"),
        ("def @rely(N* x) { Head->on }", "rely Head->on"),
        ("@graph { @node[a : N*] { @inflow[a] 0; } }", "type a"),
        ("@graph { @node[a : N*] { @field key : int = MAX; @field size : int = 1; } }", "type int"),
        ("@graph g {} @compose g * h;", "name h"),
    ] {
        assert_eq!(errors(source), [expected], "{source}");
    }
}

#[test]
fn printed_assertions_read_back_the_same_in_both_dialects() {
    let texts = [
        "!((a->on ==> a == Head) || (a == NULL ==> a->on))",
        "!((a->on && a == Head) ==> (a == NULL && a->on))",
        "a->on && (a->key < 3 ==> a->next == NULL) || !(a == Head)",
        "a->_flow \\ ([1, 2) + (a->key, MAX]) in (a->on ? a->_inflow : 0)",
        "a != NULL ==> Obj(a)",
        "(a->on ==> a->on) ==> min(a->size + 1, 3) >= 2",
    ];
    for (text, dialect) in texts.into_iter().flat_map(|text| [(text, "flow"), (text, "plankton")]) {
        let source = format!("#dialect '{dialect}' {NODE} void f(N* a) @requires {text} {{}}");
        let program = resolve(&source, &parse(&source), false);
        let function = &program.functions[0];
        let printer = Printer { declarations: &program.declarations, variables: &function.variables };
        assert_eq!(printer.conjunct(&function.contract.as_ref().unwrap().requires.conjuncts[0]), text);
    }
}

#[test]
fn a_repeated_constraint_is_dropped_only_where_nothing_depends_on_it() {
    let twice = |constraint: &str, indexed: bool| {
        let line = format!("@constraint {constraint};");
        let source = format!("{NODE}\n@graph {{ @node[a : N*] {{ @field next : N* = p; }} {line} {line} }}");
        let program = resolve(&source, &parse(&source), indexed);
        (program.graphs[0].constraints.len(), program.diagnostics.len())
    };
    assert_eq!(twice("p != NULL", false), (1, 0));
    assert_eq!(twice("p != NULL", true), (2, 0));
    assert_eq!(twice("p->on", false), (2, 0));
    assert_eq!(twice("p->key < 3", false), (2, 0));
    assert_eq!(twice("p == 3", false), (0, 2));
}

#[test]
fn plankton_gets_more_steps_only_where_other_threads_could_tell() {
    let steps = |statement: &str| {
        let source = format!(
            "#dialect 'plankton' {NODE} bool Flag; def @rely(N* a) {{ true }} void f(N* a, bool c) {{ {statement} }}"
        );
        resolve(&source, &parse(&source), false).functions[0].body.as_ref().unwrap().statements.len()
    };
    assert_eq!(["Flag = !a->on;", "c = a->on && Flag;"].map(steps), [2, 3]);
    assert_eq!(["Flag = a->on;", "c = !a->on;", "c = a->on && c;", "assert(a->on && Flag);"].map(steps), [1; 4]);
}
