use super::*;

const REACH: &str = "struct N { bool used; N* next; }
def @flow { reach }
def @edge[next](N* n, flow_t m) { m }
";

fn title(prelude: &str, marked: &str) -> String {
    check(prelude, marked, "Add @spread").lines().next().unwrap().to_owned()
}

#[test]
fn a_flow_grows() {
    let text = "void append(N* last, N* list)
    @requires Obj(last) * Obj(list) * Obj(..) * last->next == NULL
{
    $0last->next = list;
}";
    assert_snapshot!(check(REACH, text, "Add @spread"), @"
    > Add @spread(old(m) ==> m)
    void append(N* last, N* list)
        @requires Obj(last) * Obj(list) * Obj(..) * last->next == NULL
    {
        @spread(old(m) ==> m)
        last->next = list;
    }
    ");
}

const CUT: &str = "void cut(N* n) @requires Obj(n) * Obj(..) { $0n->next = NULL; }";

#[test]
fn a_flow_shrinks() {
    assert_eq!(title(REACH, CUT), "> Add @spread(m ==> old(m))");
    assert_eq!(title(&REACH.replace("reach", "count"), CUT), "> Add @spread(m <= old(m))");
}

#[test]
fn two_flows_shrink_in_an_update() {
    let prelude = "struct N { bool used; N* next; }
def @flow[live] { reach } def @edge[next, live](N* n, flow_t m) { m }
def @flow[depth] { distance } def @edge[next, depth](N* n, flow_t m) { m + 1 }
";
    let text = CUT.replace("$0n->next = NULL;", "$0@update { n->next = NULL; n->used = false; }");
    assert_eq!(title(prelude, &text), "> Add @spread[live](m ==> old(m)) @spread[depth](old(m) <= m)");
}

#[test]
fn a_flow_changes_within_a_range() {
    let prelude = "struct N { data_t key; N* next; } def @outflow[next](N* n, data_t k) { k != n->key }\n";
    let text =
        "void rekey(N* n, data_t a, data_t b) @requires Obj(n) * Obj(..) * n->key == a * a < b { $0n->key = b; }";
    assert_eq!(title(prelude, text), r"> Add @spread(m \ [a, b] == old(m) \ [a, b])");
}

#[test]
fn no_relation_that_breaks_an_invariant_further_on() {
    assert_eq!(title(&format!("{REACH}def @invariant[shared](N* n) {{ n->used ==> n->_flow }}\n"), CUT), "not offered");
}

#[test]
fn no_spread_without_all_shared_nodes() {
    assert_eq!(title(REACH, &CUT.replace(" * Obj(..)", "")), "not offered");
}

#[test]
fn an_error_that_the_failure_hid_is_announced() {
    let text = CUT.replace("NULL;", "NULL; @assert n->used;");
    assert_eq!(title(REACH, &text), "> Add @spread(m ==> old(m)), which uncovers another error");
}

#[test]
fn a_multiset_or_a_monoid_of_its_own_shrinks() {
    assert_eq!(title(&REACH.replace("reach", "multiset"), CUT), "> Add @spread(m in old(m))");
    let own =
        |sum: &str| format!("enum E {{ A, B, C }} def @monoid S(E a, E b) {{ {sum} }} {}", REACH.replace("reach", "S"));
    assert_eq!(title(&own("max(a, b)"), CUT), "> Add @spread(S(m, old(m)) == old(m))");
    assert_eq!(
        title(&own("min(a, b) == A ? max(a, b) : C"), CUT),
        "> Add @spread((m != B || old(m) == B || old(m) == C) && (m != C || old(m) == C))"
    );
}
