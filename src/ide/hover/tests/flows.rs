use super::{at, check};
use insta::assert_snapshot;

const TASKS: &str = "struct Task { data_t priority; multiset lent; Task* awaits; }
def @flow { multiset }
def @edge[awaits](Task* t, flow_t m) { m + {t->priority} \\ {0} }
void wait(Task* a, Task* b, data_t k)
    @requires a |-> ({4, 4}, 7, _, NULL) * Obj(b) * b->awaits == NULL * k in b->_inflow
{
    <a->awaits, b->lent> = <b, b->lent + {k}>;
}";

const WIRES: &str = "enum Level { Floating, Low, High, Short }
def @monoid Joined(Level a, Level b) { a == Floating ? b : (b == Floating || b == a ? a : Short) }
struct Gate { bool inverts; Gate* out; }
def @flow { Joined }
def @edge[out](Gate* g, flow_t m) { g->inverts && m == Low ? High : (g->inverts && m == High ? Low : m) }
void tie(Gate* a, Gate* b) @requires a |-> (Low, true, NULL) * b |-> (_, _, NULL) {
    a->out = b;
}";

#[test]
fn a_node_shows_its_multisets() {
    assert_snapshot!(check("", &at(TASKS, "<$0a->awaits")), @"
    [a]
    Task* a
                         before                after
    priority             7                     unchanged
    awaits               NULL                  b
    inflow               all from other nodes  unchanged
    flow                 {4: 2}                unchanged
    outflow over awaits  nothing               {4: 2, 7} to b
    Unknown, and unchanged: lent
    In the footprint {a, b}: a is written.
    ");
    assert_snapshot!(check("", &at(TASKS, "<$0b, b->")), @"
    [b]
    Task* b
            before                after
    lent    unknown               former(b->lent) + {k}
    awaits  NULL                  unchanged
    inflow  all from other nodes  {4: 2, 7} from a; k in it from other nodes
    flow    k in it               k in it, 7 in it, 4 in it
    Unknown, and unchanged: priority
    In the footprint {a, b}: b is written.
    ");
}

#[test]
fn a_multiset_generator_says_which_methods_apply() {
    assert_snapshot!(check("", &at(TASKS, "$0@edge")), @r"
    [@edge]
    def @edge[awaits](Task* t, flow_t m) { m + {t->priority} \ {0} }
    Laws:
    - zero to zero: fails; with t->priority = 1, it takes 0 to {1}
    - distributive: fails; with t->priority = 1, it takes {0: 2}, the sum of {0} and {0}, to {0, 1}, but the sum of what it takes those to is {1: 2}
    - decreasing: fails; with t->priority = 1, it takes 0 to {1}
    Methods:
    - auto: applies
    - naive: applies where there is no cycle
    - dist: does not apply, as the generator is not distributive
    - new: does not apply, as the generator is not distributive and not decreasing, and the sum of multiset is not idempotent
    ");
    for place in ["$0multiset lent", "+ $0{k}"] {
        assert!(check("", &at(TASKS, place)).contains("A count for each key"), "{place}");
    }
}

#[test]
fn a_monoid_shows_its_order() {
    assert_snapshot!(check("", &at(WIRES, "@monoid $0Joined")), @"
    [Joined]
    def @monoid Joined(Level a, Level b) { a == Floating ? b : (b == Floating || b == a ? a : Short) }
    The sum of a monoid. A use stands for its body.
    The Joined flow: a member of an enum, with the sum that this file defines. Its sum is idempotent.
    Laws: commutative, associative and antisymmetric, with Floating as zero
    Order: Floating below Low, Floating below High, Low below Short, High below Short
    ");
    assert!(check("", &at(WIRES, "{ $0Joined")).contains("Low below Short"));
    let broken = WIRES.replace("a : Short", "a : Floating");
    assert!(check("", &at(&broken, "$0@edge")).ends_with("Its def @monoid has an error."));
}

#[test]
fn a_monoid_of_its_own_has_laws_and_values() {
    assert_snapshot!(check("", &at(WIRES, "$0@edge")), @"
    [@edge]
    def @edge[out](Gate* g, flow_t m) { g->inverts && m == Low ? High : (g->inverts && m == High ? Low : m) }
    Laws:
    - zero to zero: proved
    - distributive: proved
    - decreasing: fails; with g->inverts = true, it takes Low to High
    Methods:
    - auto: applies
    - naive: applies where there is no cycle
    - dist: applies where there is no cycle
    - new: does not apply, as the generator is not decreasing
    ");
    assert_snapshot!(check("", &at(WIRES, "out = $0b")), @"
    [b]
    Gate* b
            before                after
    out     NULL                  unchanged
    inflow  all from other nodes  High from a; maybe more from other nodes
    flow    unknown               ≠ Floating, ≠ Low
    Unknown, and unchanged: inverts
    In the footprint {a, b}: b may get a different flow from a.
    ");
}
