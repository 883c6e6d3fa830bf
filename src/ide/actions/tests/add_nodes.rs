use super::*;

#[test]
fn for_a_frame_failure() {
    let text = "void pass(Cell* a, Cell* b, Cell* c)
    @requires Obj(a) * Obj(b) * a->next == b // the link
    @requires b->dead * b->next == c * c != NULL * c != a * c != b
{
    $0a->next = c;
}";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(c) to the precondition
    void pass(Cell* a, Cell* b, Cell* c)
        @requires Obj(a) * Obj(b) * Obj(c) * a->next == b // the link
        @requires b->dead * b->next == c * c != NULL * c != a * c != b
    {
        a->next = c;
    }
    ");
}

#[test]
fn for_one_access_or_all_and_in_the_terms_of_the_entry() {
    let text = "data_t third(Cell* a) {
    Cell* b = $0a->next;
    Cell* c = b->next;
    return c->key;
}";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(a) to the precondition
    > Add Obj(a), Obj(a->next) and Obj(a->next->next) to the precondition
    data_t third(Cell* a)
        @requires Obj(a)
    {
        Cell* b = a->next;
        Cell* c = b->next;
        return c->key;
    }
    ");
}

#[test]
fn to_a_loop_invariant_and_the_contract_around_it() {
    let text = "void poll(Cell* a, Cell* b, bool more) @requires Obj(a) {
    while (more) @invariant Obj(a) { more = $0b->dead; }
}";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(b) to the loop invariant and the precondition
    void poll(Cell* a, Cell* b, bool more) @requires Obj(a) * Obj(b) {
        while (more) @invariant Obj(a) * Obj(b) { more = b->dead; }
    }
    ");
    assert_snapshot!(check(CELLS, &text.replace("@requires", "@requires Obj(b) *"), "Add Obj"), @"
    > Add Obj(b) to the loop invariant
    void poll(Cell* a, Cell* b, bool more) @requires Obj(b) * Obj(a) {
        while (more) @invariant Obj(a) * Obj(b) { more = b->dead; }
    }
    ");
}

#[test]
fn where_one_node_shows_the_next_to_be_needed() {
    let prelude = "struct Leaf { int size; }
struct Twig { Leaf* leaf; }
struct Limb { Twig* twig; }
def @flow { count }
def @edge[twig](Limb* n, flow_t m) { m }
def @edge[leaf](Twig* n, flow_t m) { m }
";
    let text = "void prune(Limb* a) @requires Obj(a) { $0a->twig = NULL; }";
    assert_snapshot!(check(prelude, text, "Add Obj"), @"
    > Add Obj(a->twig) and Obj(a->twig->leaf) to the precondition
    void prune(Limb* a) @requires Obj(a) * Obj(a->twig) * Obj(a->twig->leaf) { a->twig = NULL; }
    ");
}

#[test]
fn for_an_access_and_a_later_frame_failure() {
    let text = "void pass(Cell* a, Cell* b)
    @requires Obj(a) * a->next == b * b != NULL * b != a
{
    Cell* c = $0b->next;
    assume(b->dead && c != a && c != b);
    a->next = c;
}";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(b) to the precondition
    > Add Obj(b) and Obj(b->next) to the precondition
    void pass(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * a->next == b * b != NULL * b != a
    {
        Cell* c = b->next;
        assume(b->dead && c != a && c != b);
        a->next = c;
    }
    ");
}

#[test]
fn the_rest_of_the_heap_for_a_walk() {
    let text = "void walk(Cell* a) @requires Obj(a) { while (a != NULL) { a = $0a->next; } }";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(..) to the precondition
    void walk(Cell* a) @requires Obj(a) * Obj(..) { while (a != NULL) { a = a->next; } }
    ");
}

#[test]
fn to_a_postcondition() {
    let text = "void keep(Cell* a) @requires Obj(a) * a->dead @ensures $0a->dead { }";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(a) to the postcondition
    void keep(Cell* a) @requires Obj(a) * a->dead @ensures Obj(a) * a->dead { }
    ");
}

#[test]
fn with_a_warning_if_a_caller_would_fail() {
    let text = "bool look(Cell* a) { return $0a->dead; }\nvoid user(Cell* a) { look(a); }";
    assert!(
        check(CELLS, text, "Add Obj").starts_with("> Add Obj(a) to the precondition, which uncovers another error\n")
    );
}

#[test]
fn for_an_access_in_an_inline_function() {
    let text = "inline bool look(Cell* x) { return $0x->dead; }\nvoid user(Cell* a) { look(a); }";
    assert!(check(CELLS, text, "Add Obj").starts_with("> Add Obj(a) to the precondition\n"));
}

#[test]
fn not_if_the_statement_would_be_out_of_reach() {
    let text = "void twin(Cell* a, Cell* b) @requires Obj(a) { if (a->next == b && b == NULL) { $0b->dead = true; } }";
    assert_eq!(check(CELLS, text, "Add Obj"), "not offered");
}

#[test]
fn no_wider_fix_that_leaves_its_other_error() {
    let text = "void pop(Cell* h) @requires Obj(h) { Cell* x = h->next; h->next = $0x->next; }";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(h->next) to the precondition
    void pop(Cell* h) @requires Obj(h) * Obj(h->next) { Cell* x = h->next; h->next = x->next; }
    ");
}

#[test]
fn a_node_that_a_caller_needs_back_goes_into_both_clauses() {
    let text = "bool look(Cell* a) { return $0a->dead; }
void f(Cell* a) @requires Obj(a) { bool b = look(a); b = a->dead; }";
    assert_snapshot!(check(CELLS, text, "Add Obj"), @"
    > Add Obj(a) to the precondition and the postcondition
    bool look(Cell* a)
        @requires Obj(a)
        @ensures Obj(a)
    { return a->dead; }
    void f(Cell* a) @requires Obj(a) { bool b = look(a); b = a->dead; }
    ");
}
