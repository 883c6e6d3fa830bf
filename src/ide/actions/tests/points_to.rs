use super::*;

#[test]
fn from_obj() {
    let text = "void f(Cell* a, Cell* b) @requires $0Obj(a) * a->next == b /* link */ * Obj(b) * a->key == 4 { }";
    assert_snapshot!(check(CELLS, text, "Expand"), @"
    > Expand Obj(a) to points-to form
    void f(Cell* a, Cell* b) @requires a |-> (_, 4, _, b) /* link */ * Obj(b) { }
    ");
}

#[test]
fn a_conditional_claim_takes_no_equations() {
    let text = "void f(Cell* a, bool on) @requires Obj(..) * on * (on ==> $0Obj(a)) * a->key == 4 { }";
    assert_snapshot!(check(CELLS, text, "Expand"), @"
    > Expand Obj(a) to points-to form
    void f(Cell* a, bool on) @requires Obj(..) * on * (on ==> a |-> (_, _, _, _)) * a->key == 4 { }
    ");
    assert_eq!(check(CELLS, "void f() @requires $0Obj(..) { }", "Expand"), "not offered");
}

#[test]
fn to_obj_with_bound_names_replaced() {
    let text = "void f(Cell* a)
    @requires a $0|-> (M, k, _, NULL) * k in M
    @ensures Obj(a) * a->key == k
{ }";
    assert_snapshot!(check(CELLS, text, "Rewrite"), @"
    > Rewrite with Obj(a)
    void f(Cell* a)
        @requires Obj(a) * a->next == NULL * a->key in a->_flow
        @ensures Obj(a) * a->key == old(a->key)
    { }
    ");
}

#[test]
fn not_if_a_bound_name_could_not_be_spelt() {
    let text = "void f(Cell* a) @requires Obj(a) * a->next == NULL { @assert $0a |-> (_, k, _, _); a->key = 1; @assert k == k; }";
    assert_eq!(check(CELLS, text, "Rewrite"), "not offered");
}
