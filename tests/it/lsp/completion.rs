//! Completion, mostly in text that does not parse.

use super::client::Client;
use super::features::{Feature, check};
use insta::assert_snapshot;
use serde_json::{Value, json};

const FILE: &str = "struct Item { data_t key; Item* next; Lock* guard; } struct Lock { thread_t owner; }
Item* First; Item* find(data_t k) { return First; } ";

fn labels(marked: &str) -> String {
    check(Feature::Completion, FILE, marked)
}

#[test]
fn fields_follow_the_type_of_the_pointer() {
    assert_snapshot!(labels("void f(Item* a) { a->$0 }"), @"key, next, guard");
    assert_snapshot!(labels("void f(Item* a) { if (a->next->guard->ow$0"), @"owner");
    assert_snapshot!(labels("void f() { Lock* l, *m = NULL, n; oops oops; n->$0\n l = m; }"), @"owner");
    assert_snapshot!(labels("void f() { find(min(1, 2))->guard->$0 }"), @"owner");
    assert_snapshot!(labels("void f() { unknown->$0 }"), @"key, next, guard, owner");
    assert_snapshot!(labels("def @edge[next](Item* i, flow_t m) { i->$0 }"), @"key, next, guard");
}

#[test]
fn flows_are_offered_where_they_may_be_read() {
    assert_snapshot!(labels("Lock* f(Item* a) @ensures result->$0 { }"), @"owner, _flow, _inflow");
    assert_snapshot!(labels("void f(Item* a) { @assert old(a->guard)->$0"), @"owner, _flow, _inflow");
    assert_snapshot!(labels("def @invariant[shared](Lock* l) { l->$0"), @"owner, _flow");
    assert_snapshot!(labels("@graph { @assert l->$0; @node[l : Lock*] { } }"), @"owner, _flow, _inflow");
    let product = |code| labels(&format!("def @flow[keys] {{ keyset }} def @flow[paths] {{ count }} {code}"));
    assert_snapshot!(product("void f(Lock* l) @requires l->$0"), @"owner, _flow.keys, _flow.paths, _inflow.keys, _inflow.paths");
    assert_snapshot!(product("void f(Lock* l) @requires l->_flow.$0"), @"keys, paths");
    assert_snapshot!(product("@graph { @node[l : Lock*] { @inflow.$0"), @"keys, paths");
    assert_snapshot!(product("def @edge[next, $0"), @"keys, paths");
}

#[test]
fn variables_are_those_in_scope() {
    assert_snapshot!(labels("void f(int a) { { } if (true) { int gone; } int b; b = $0; int later; }"), @"b, a, First, find, f, CAS, malloc, min, max, NULL, true, false, MIN, MAX, UNLOCKED, SELF");
    assert_snapshot!(labels("void f(Lock* l) @requires l |-> (F, who) { @assert w$0; }"), @"l, F, who, First, Obj, Fresh, Shared, Obj(..), forall, Path, old, min, max, NULL, true, false, MIN, MAX, UNLOCKED, INF, ZERO, SELF");
    assert_snapshot!(labels("<int, bool> f(Item* a) @ensures Obj($0"), @"a, First, result1, result2, Obj, Fresh, Shared, Obj(..), forall, Path, old, min, max, NULL, true, false, MIN, MAX, UNLOCKED, INF, ZERO, SELF");
    assert_snapshot!(labels("@graph { @node[a : Item*] { @field key : data_t = d; } @constraint $0; }"), @"a, d, min, max, NULL, true, false, MIN, MAX, UNLOCKED, INF, ZERO");
}

#[test]
fn keywords_suit_the_place() {
    assert_snapshot!(labels("$0"), @"struct, struct …, void, void …, inline, def, def …, enum, enum …, const, const …, ghost, @graph, @graph …, @compose, @compose …, #dialect, #dialect …, Item, Lock, bool, int, nat, data_t, thread_t, multiset");
    assert_snapshot!(labels("def $0"), @"@flow, @flow …, @monoid, @monoid …, @edge, @edge …, @outflow, @outflow …, @invariant, @invariant …, @invariant[pairwise], @invariant[pairwise] …, @rely, @rely …, @contains, @contains …, Item, Lock, bool, int, nat, data_t, thread_t, multiset");
    assert_snapshot!(labels("def @flow { $0 }"), @"keyset, count, reach, distance, max, multiset");
    assert_snapshot!(labels("def @outflow[$0"), @"next, guard");
    assert_snapshot!(labels("void f(Item* a, $0"), @"Item, Lock, bool, int, nat, data_t, thread_t, multiset");
    assert_snapshot!(labels("void f(Item* a) @requires Obj(a)\n@$0 { }"), @"@requires, @ensures, @writes");
    assert_snapshot!(labels("void f(Item* a) { $0 }"), @"a, First, find, f, @assert, @update, @update …, @spread, @spread …, @stub, if, if …, else, while, while …, for, for …, do, do …, loop, loop …, choose, choose …, atomic, atomic …, return, break, continue, const, ghost, skip, assume, assert, CAS, __lock__, __unlock__, Item, Lock, bool, int, nat, data_t, thread_t, multiset");
    assert_snapshot!(labels("void f() { @$0 }"), @"@assert, @update, @update …, @spread, @spread …, @stub");
    assert_snapshot!(labels("void f() { while (true) @inv$0 { } }"), @"@invariant");
    assert_snapshot!(labels("@graph { $0 }"), @"@node, @node …, @constraint, @assert");
    assert_snapshot!(labels("@graph { @node[l : Lock*] { @pre-$0 } }"), @"@field, @field …, @inflow, @pre-emptyInflow, @pre-unreachable");
    assert_snapshot!(labels("@graph one { } @graph two { } @compose one * $0"), @"one, two");
}

#[test]
fn the_forms_for_many_nodes_offer_their_parts() {
    assert_snapshot!(labels("void f() @writes key, $0 { }"), @"key, next, guard, owner, First, malloc, nothing, Item, Lock");
    assert_snapshot!(labels("void f() @writes malloc @$0 { }"), @"@requires, @ensures, @writes");
    assert_snapshot!(labels("void f() { @stub Lock::$0 }"), @"owner");
    assert_snapshot!(labels("void f() @requires forall($0"), @"Item, Lock, nat");
    assert_snapshot!(labels("void f() @requires forall(Item* n: true) * forall(Lock* n: n->$0"), @"owner, _flow, _inflow");
    assert_snapshot!(labels("void f() @requires Path[$0"), @"next, guard");
    assert_snapshot!(labels("void f() @requires Path[next](First, NULL, $0"), @"Item, Lock");
    assert_snapshot!(labels("def @flow[keys] { keyset } void f() { @spread[$0"), @"keys");
    assert_snapshot!(labels("void f(int k) { @assert forall(Item* n: true); @spread(k in $0"), @"m, old(m), k, min, max, NULL, true, false, MIN, MAX, UNLOCKED, INF, ZERO, SELF");
    assert!(labels("void f() { @spread(true) $0").contains("@update"));
}

#[test]
fn nothing_is_offered_in_comments_or_for_new_names() {
    for marked in ["// a->$0", "/* $0 */", "/* $0", "#name \"$0\"", "void f() { Item* $0", "struct $0", "void f(int $0"]
    {
        assert_eq!(labels(marked), "", "{marked}");
    }
}

#[test]
fn an_item_replaces_the_word_so_far() {
    let take = |label, marked| check(Feature::Take(label), FILE, marked);
    assert_snapshot!(take("@requires", "void f() @req$0 { }"), @"void f() @requires { }");
    assert_snapshot!(take("find", "void f() { fi$0 }"), @"void f() { find(${1:k}) }");
    assert_snapshot!(take("find", "void f() { fi$0(1); }"), @"void f() { find(1); }");
    assert_snapshot!(take("@edge …", "def @$0"), @"def @edge[${1:next}](${2:Item}* ${3:n}, flow_t ${4:m}) { ${0:m} }");
    assert_snapshot!(take("owner", "@graph { @node[l : Lock*] { @field $0 } }"), @"@graph { @node[l : Lock*] { @field owner : thread_t = $0; } }");
}

#[test]
fn a_comparison_or_a_dot_opens_no_list_by_itself() {
    let mut client = Client::new();
    for (code, trigger, opens) in [("{ a->", ">", true), ("{ if (1 >", ">", false), ("@requires Obj(.", ".", false)] {
        let buffer = client.open(&format!("{FILE}void f(Item* a) {code}"));
        let mut params = buffer.at(buffer.text.len());
        params["context"] = json!({"triggerKind": 2, "triggerCharacter": trigger});
        assert_eq!(client.result("textDocument/completion", params) != Value::Null, opens, "{code}");
    }
}

#[test]
fn constants_definitions_and_arrays_are_offered() {
    let declared = "const int N = 2; enum E { A } struct P { P* child[N]; E e; }
        def bool ok(P* p) { true } def Whole(P* p) { Obj(p) } def P* left(P* p) { p->child[0] } ";
    let offered = |marked: &str| check(Feature::Completion, declared, marked);
    assert_snapshot!(offered("void f(P* p, nat i) { p->child[i + 1]->$0 }"), @"child, e");
    assert_snapshot!(offered("void f(P* p) { left(p)->$0 }"), @"child, e");
    assert!(offered("void f() { for (nat i = 0, j = 0; i < $0").starts_with("j, i, N, A, ok, left, forall, CAS"));
    assert_snapshot!(offered("struct Q { $0"), @"P, E, bool, int, nat, data_t, thread_t, multiset, ghost");
    assert!(offered("void f() { for (nat i = 0;;) { } for (nat j = 0;;) skip; int k = $0").starts_with("k, N"));
    assert!(offered("def All(P* p) { forall(nat i < N: $0").starts_with("i, p, N, A, ok, Whole, left, Obj"));
    assert_snapshot!(offered("const int M = $0"), @"N, A, true, false, MIN, MAX");
}

#[test]
fn a_monoid_is_offered_as_a_flow_and_as_a_function() {
    let declared = "enum E { A, B } def @monoid Sum(E a, E b) { max(a, b) } struct P { multiset bag; } ";
    let offered = |marked: &str| check(Feature::Completion, declared, marked);
    assert_snapshot!(offered("def @flow { $0 }"), @"Sum, keyset, count, reach, distance, max, multiset");
    assert!(offered("def @monoid Other(E x, E y) { $0").starts_with("y, x, A, B, Sum"));
    assert_snapshot!(offered("void f(P* p) { p->bag = {1, max(p->$0)}; }"), @"bag");
    assert!(offered("void f(P* p) { int n; p->bag = {1} + {$0}; }").starts_with("n, p"));
}
