//! Multisets, and monoids of a file's own.

use super::{errors, program};
use crate::program::{Printer, Type, resolve};
use crate::syntax::parse;

#[test]
fn each_misuse_is_reported_where_it_stands() {
    let edge = |body: &str| format!("def @flow {{ multiset }} def @edge[next](N* n, flow_t m) {{ {body} }}");
    let members: Vec<String> = (0..65).map(|it| format!("M{it}")).collect();
    let large =
        format!("enum E {{ {} }} def @monoid S(E a, E b) {{ max(a, b) }} def @flow {{ S }}", members.join(", "));
    for (source, expected) in [
        ("void f(multiset s) { s = [1, 2]; }", "type [1, 2]"),
        ("void f(multiset s) { s = s \\ [1, 2]; }", "type [1, 2]"),
        ("void f(multiset s) { s = s - {1}; }", "type s - {1}"),
        ("void f(multiset s) { s = max(s, s); }", "type max(s, s)"),
        ("void f(multiset s, int n) { s = {1: n}; }", "type n"),
        ("void f(multiset s) { s = {s}; }", "type s"),
        ("bool f(multiset s) { return s <= s; }", "type s <= s"),
        ("void f(N* a) @requires Obj(a) * {1} in a->_flow { }", "type {1}"),
        ("void f(N* a) @requires Obj(a) * max(a->_flow) == 1 { }", "type max(a->_flow)"),
        ("nat f(multiset s) { return max(max(s), 0); }", "type max(max(s), 0)"),
        ("void f(multiset* s) { }", "name multiset"),
        ("struct multiset { int n; } void f(multiset s) { }", "type multiset"),
        (&edge("{max(m)}"), "generator m"),
        (&edge("n->key in m ? m : 0"), "generator m"),
        (&edge("{1} \\ m"), "generator m"),
        ("def @flow { count } def @edge[next](N* n, flow_t m) { {1: m} == 0 ? 1 : 0 }", "generator m"),
        ("def @outflow[next](N* n, data_t k) { {k} in {1} }", "generator k"),
        ("def @flow { multiset } def @outflow[next](N* n, data_t k) { true }", "generator @outflow"),
        ("enum E { A } def @flow { E }", "name E"),
        ("enum E { A } def E plain(E a, E b) { A } def @flow { plain }", "name plain"),
        ("enum E { A } def @monoid S(E a) { a } def @flow { S }", "type @monoid"),
        ("enum E { A } def @monoid S(E a, E b) { true }", "type true"),
        ("enum E { A } def @monoid S(E a, E b) { a } def @monoid S(E a, E b) { b }", "name S"),
        ("enum E { A, B } def @monoid S(E a, E b) { Head->on ? a : b }", "type Head->on"),
        (&large, "limit S"),
    ] {
        assert_eq!(errors(source), [expected], "{source}");
    }
}

#[test]
fn a_declared_name_wins() {
    program("enum multiset { A } multiset f(multiset multiset) { return A; }");
    program("int max(int a) { return a; } int g() { return max(1); }");
    let own = program("def @flow { count } def @monoid count(E a, E b) { max(a, b) } enum E { A, B }");
    assert!(
        matches!(own.declarations.flows[0].ty(), Type::Enum(_)) && own.declarations.flows[0].monoid.is_idempotent()
    );
}

#[test]
fn zero_takes_the_type_of_what_it_meets() {
    program(
        "enum E { A, B } def @monoid S(E a, E b) { max(a, b) } def @flow[own] { S } def @flow[keys] { keyset }
        bool f(E e, multiset s) { return e == ZERO && s != ZERO && ZERO in s; }",
    );
}

#[test]
fn each_law_that_fails_has_its_values() {
    let source = "enum E { A, B, C } def @monoid S(E a, E b) { a == A ? B : (b == C ? A : C) }";
    let errors = resolve(source, &parse(source), false).diagnostics;
    insta::assert_snapshot!(errors.iter().map(|it| it.full_text()).collect::<Vec<_>>().join("\n\n"), @"
    `A` is not neutral in `S`
    for example: `S(A, A)` is `B`, not `A`
    also: `S` is not commutative; `S(A, B)` is `B`, but `S(B, A)` is `C`
    also: `S` is not associative; `S(S(A, A), A)` is `C`, but `S(A, S(A, A))` is `B`
    also: the order of `S` is not antisymmetric: `A` and `B` are each below the other; `S(A, A)` is `B`, and `S(B, C)` is `A`
    help: the first member of the enum is the zero: the flow of a node that gets nothing
    ");
}

#[test]
fn multisets_print_as_they_parse() {
    let text = "max({n->key} + {1: INF} \\ (n->_flow & {(n->on ? 1 : 2): n->size})) in 0";
    let declarations =
        program(&format!("def @flow {{ multiset }} def @invariant[shared](N* n) {{ {text} }}")).declarations;
    let invariant = &declarations.invariants[0];
    assert_eq!(Printer { declarations: &declarations, variables: &invariant.variables }.expr(&invariant.body), text);
}
