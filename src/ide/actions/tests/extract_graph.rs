use super::*;

const PASS: &str = "void pass(Cell* a, Cell* b)
    @requires Obj(a) * Obj(b) * Obj(b->next) * a->next == b * b->key <= a->key * !a->dead
{
    $0a->next = b->next;
}";

#[test]
fn with_the_facts_as_constraints() {
    assert_snapshot!(check(CELLS, PASS, "Extract"), @"
    > Extract this update as a @graph
    void pass(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * Obj(b->next) * a->next == b * b->key <= a->key * !a->dead
    {
        a->next = b->next;
    }

    @graph pass_update {
        @node[a : Cell*] {
            @field key : data_t = a_key;
            @field dead : bool = false;
            @field next : Cell* = b / b_next;
        }
        @node[b : Cell*] {
            @field key : data_t = b_key;
            @field dead : bool = b_dead;
            @field next : Cell* = b_next;
        }
        @node[b_next : Cell*] {
            @field key : data_t = b_next_key;
            @field dead : bool = b_next_dead;
            @field next : Cell* = b_next_next;
        }
        @constraint b_key <= a_key;
    }
    ");
}

#[test]
fn a_failure_stays_a_failure() {
    assert_snapshot!(check(CELLS, &PASS.replace(" * b->key <= a->key", ""), "Extract"), @"
    > Extract this update as a @graph
    void pass(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * Obj(b->next) * a->next == b * !a->dead
    {
        a->next = b->next;
    }

    @graph pass_update {
        @node[a : Cell*] {
            @field key : data_t = a_key;
            @field dead : bool = false;
            @field next : Cell* = b / b_next;
        }
        @node[b : Cell*] {
            @field key : data_t = b_key;
            @field dead : bool = b_dead;
            @field next : Cell* = b_next;
        }
        @node[b_next : Cell*] {
            @field key : data_t = b_next_key;
            @field dead : bool = b_next_dead;
            @field next : Cell* = b_next_next;
        }
    }
    ");
}

#[test]
fn only_from_a_write() {
    assert_eq!(check(CELLS, "void f(Cell* a) @requires Obj(a) { $0a = a->next; }", "Extract"), "not offered");
}

#[test]
fn multisets_and_members_keep_their_values() {
    let prelude = "enum E { A, B } def @monoid S(E a, E b) { max(a, b) } struct N { multiset bag; N* next; }
def @flow[keys] { multiset } def @flow[own] { S }
def @edge[next, keys](N* n, flow_t m) { m + n->bag } def @edge[next, own](N* n, flow_t m) { m }
";
    let text = "void f(N* a, N* b) @requires a |-> ({1: 2}, B, {3}, NULL) * b |-> (0, A, _, NULL) { $0a->next = b; }";
    assert_snapshot!(check(prelude, text, "Extract this"), @"
    > Extract this update as a @graph
    void f(N* a, N* b) @requires a |-> ({1: 2}, B, {3}, NULL) * b |-> (0, A, _, NULL) { a->next = b; }

    @graph f_update {
        @node[a : N*] {
            @inflow.keys {1: 2};
            @inflow.own B;
            @field bag : multiset = {3};
            @field next : N* = NULL / b;
        }
        @node[b : N*] {
            @inflow.keys 0;
            @inflow.own A;
            @field bag : multiset = b_bag;
            @field next : N* = NULL;
        }
    }
    ");
}
