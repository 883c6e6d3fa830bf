use super::*;

#[test]
fn with_the_facts_that_read_them() {
    let text = "void f(Cell* idle, Cell* a, Cell* spare)
    $0@requires Obj(idle) * /* the one */ Obj(a) * a->next == NULL // last
        * idle->dead
    @requires Obj(spare) * spare->key == 1
{
    a->dead = true;
}";
    assert_snapshot!(check(CELLS, text, "Drop"), @"
    > Drop idle and spare from the precondition
    void f(Cell* idle, Cell* a, Cell* spare)
        @requires /* the one */ Obj(a) * a->next == NULL // last
    {
        a->dead = true;
    }
    ");
}

#[test]
fn not_what_is_read_or_given_back() {
    let text = "bool f(Cell* a, Cell* b) $0@requires Obj(a) * Obj(b) @ensures Obj(b) { return a->dead; }";
    assert_eq!(check(CELLS, text, "Drop"), "not offered");
}
