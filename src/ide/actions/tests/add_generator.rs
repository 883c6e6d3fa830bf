use super::*;

#[test]
fn for_each_flow_that_lacks_one() {
    assert_snapshot!(check("", "struct Pair { Pair* $0other; } // two\n", "Add a generator"), @"
    > Add a generator for other that passes all flow
    struct Pair { Pair* other; } // two

    def @outflow[other](Pair* n, data_t k) { true }
    ");
    let product = "struct Pair { Pair* $0other; }\ndef @flow[paths] { count }\ndef @flow[seen] { reach }\n";
    assert_snapshot!(check("", product, "Add a generator"), @"
    > Add a generator for other that passes all flow
    struct Pair { Pair* other; }
    def @flow[paths] { count }
    def @flow[seen] { reach }
    def @edge[other, paths](Pair* n, flow_t m) { m }
    def @edge[other, seen](Pair* n, flow_t m) { m }
    ");
}

#[test]
fn one_that_passes_nothing_if_a_proof_would_break() {
    let text = "struct Pair { Pair* $0other; }\nvoid f(Pair* p) @requires Obj(p) { p->other = NULL; }";
    assert_snapshot!(check("", text, "Add a generator"), @"
    > Add a generator for other that passes no flow
    struct Pair { Pair* other; }

    def @outflow[other](Pair* n, data_t k) { false }
    void f(Pair* p) @requires Obj(p) { p->other = NULL; }
    ");
}

#[test]
fn not_a_second_one() {
    assert_eq!(check("", &ROADS.replacen("east", "$0east", 1), "Add a generator"), "not offered");
}
