//! The help line of each common slip names its cause.

use crate::sandbox::Sandbox;

const NODE: &str = "struct N { int v; N* next; } N* Head;";

fn message(source: &str) -> String {
    let report = Sandbox::with(format!("{NODE}\n{source}")).run("check --format json a.flow").json();
    let [diagnostic] = &report["files"][0]["diagnostics"].as_array().unwrap()[..] else { panic!("{source}\n{report}") };
    diagnostic["message"].as_str().unwrap().to_owned()
}

#[test]
fn a_callee_that_promises_too_little_is_named() {
    let keeps = "void keep(N* x) @requires Obj(x) { } void all() @requires Obj(..) { } void idle() { }";
    for (caller, help) in [
        ("@requires Obj(a) { keep(a); keep(a); }", "add `Obj(x)` to the `@ensures` of `keep`"),
        ("@requires Obj(a) { keep(a); a->v = 1; }", "add `Obj(x)` to the `@ensures` of `keep`"),
        ("@requires Obj(..) { all(); all(); }", "add `Obj(..)` to the `@ensures` of `all`"),
        ("@requires Obj(Head) { idle(); Head->v = 1; }", "add `Head == old(Head)` to the `@ensures` of `idle`"),
    ] {
        let message = message(&format!("{keeps} void f(N* a) {caller}"));
        assert!(message.contains(help), "{message}");
    }
}

#[test]
fn a_callee_is_not_blamed_for_what_its_caller_never_had() {
    let callees = "void keep(N* x) @requires Obj(x) { } void idle() { }
        void clear() @ensures Head == NULL { Head = NULL; } void all() @requires Obj(..) { }
        void maybe(N* x, bool c) @requires c ==> Obj(x) { } void set(N* x) @requires Shared(x) @ensures Head == x { Head = x; }";
    for caller in [
        "@requires Obj(a) { keep(a); b->v = 1; }",
        "{ idle(); Head->v = 1; }",
        "{ maybe(a, false); a->v = 1; }",
        "@requires Obj(..) { all(); a->v = 1; }",
        "@requires Obj(..) { a = malloc; all(); loop @invariant true { a->v = 1; } }",
        "@requires Shared(a) * Head == NULL { set(a); @assert a == NULL; }",
        "@requires Head != NULL { clear(); @assert Head != NULL; }",
    ] {
        let message = message(&format!("{callees} void f(N* a, N* b) {caller}"));
        assert!(!message.contains("`@ensures` of"), "{message}");
    }
}

#[test]
fn other_slips_get_their_own_help() {
    let reach = "def @flow { reach } def @edge[next](N* n, flow_t m) { m }";
    for (source, help) in [
        ("void f(N* a) @requires Obj(a) @ensures a->v == 1 { a->v = 1; }", "must own what it reads"),
        ("N* f() @ensures Shared(result) { N* n = malloc; return n; }", "`result` is still unpublished"),
        (
            "void f(N* c) @requires Obj(..) * Obj(c) { while (c->next != NULL) @invariant Obj(c) { c = c->next; } }",
            "must own `Obj(..)`",
        ),
        ("void f(N* c) @requires Obj(..) { while (c != NULL) c = c->next; }", "to the precondition"),
        ("void f(N* a) @requires Obj(a) { @assert 1 in a->_flow; }", "no field has a generator"),
        ("void f(N* a) { free(a); }", "never freed"),
        (
            &format!("{reach} def @invariant[shared](N* n) {{ n->_flow }} void __init__() {{ Head = malloc; }}"),
            "a root",
        ),
    ] {
        let message = message(source);
        assert!(message.contains(help), "{message}");
    }
}
