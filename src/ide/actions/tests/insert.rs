use super::*;

const SWAP: &str = "void retire(Cell* a, Cell* b)
    @requires Obj(a) * Obj(b) * a->next == NULL * b->key == 3
{
    a->dead = true; // now
    a->key = b->key;
}";

#[test]
fn the_state_before_a_statement_or_on_a_blank_line() {
    assert_snapshot!(check(CELLS, &SWAP.replace("a->key =", "a->k$0ey ="), "Insert the proof state"), @"
    > Insert the proof state as an @assert
    void retire(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * a->next == NULL * b->key == 3
    {
        a->dead = true; // now
        @assert Obj(a) * Obj(b) * b->key == 3 * a->next == NULL * a->dead;
        a->key = b->key;
    }
    ");
    assert_snapshot!(check(CELLS, &SWAP.replace("key;\n", "key;\n  $0\n"), "Insert the proof state"), @"
    > Insert the proof state as an @assert
    void retire(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * a->next == NULL * b->key == 3
    {
        a->dead = true; // now
        a->key = b->key;
        @assert Obj(a) * Obj(b) * a->key == 3 * b->key == 3 * a->next == NULL * a->dead;
    }
    ");
}

#[test]
fn the_state_into_a_body_without_braces() {
    let text = "void f(Cell* a) @requires Obj(a) * a->next == NULL { if (a->dead) $0a->key = 0; }";
    assert_snapshot!(check(CELLS, text, "Insert the proof state"), @"
    > Insert the proof state as an @assert
    void f(Cell* a) @requires Obj(a) * a->next == NULL { if (a->dead) { @assert Obj(a) * a->next == NULL * a->dead; a->key = 0; } }
    ");
}

#[test]
fn the_postcondition() {
    assert_snapshot!(check(CELLS, &SWAP.replace("retire", "ret$0ire"), "Insert the inferred"), @"
    > Insert the inferred @ensures
    void retire(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * a->next == NULL * b->key == 3
        @ensures Obj(a) * Obj(b) * a->key == 3 * b->key == 3 * a->next == old(a->next)
            * a->_flow == old(a->_flow) * b->key == old(b->key) * b->dead == old(b->dead)
            * b->next == old(b->next) * b->_flow == old(b->_flow) * a->next == NULL * a->dead
    {
        a->dead = true; // now
        a->key = b->key;
    }
    ");
}

#[test]
fn no_postcondition_for_a_failed_proof() {
    assert_eq!(check(CELLS, "void $0f(Cell* a) @requires Obj(a) { @assert a->dead; }", "Insert"), "not offered");
}

#[test]
fn the_frame_of_a_write_and_of_a_call() {
    assert_snapshot!(check(CELLS, &SWAP.replace("= true", "$0= true"), "Write the inferred frame"), @"
    > Write the inferred frame out
    void retire(Cell* a, Cell* b)
        @requires Obj(a) * Obj(b) * a->next == NULL * b->key == 3
    {
        a->dead = true; // now
        @assert /* frame */ Obj(b) * b->key == 3;
        a->key = b->key;
    }
    ");
    let text = "void touch(Cell* a) @requires Obj(a) @ensures Obj(a) { }
void f(Cell* a, Cell* b) @requires Obj(a) * Obj(b) * b->dead {
    $0touch(a);
}";
    assert_snapshot!(check(CELLS, text, "Write the inferred frame"), @"
    > Write the inferred frame out
    void touch(Cell* a) @requires Obj(a) @ensures Obj(a) { }
    void f(Cell* a, Cell* b) @requires Obj(a) * Obj(b) * b->dead {
        touch(a);
        @assert /* frame */ Obj(b) * b->dead;
    }
    ");
}

#[test]
fn no_empty_frame() {
    let text = "void f(Cell* a) @requires Obj(a) * a->next == NULL { $0a->dead = true; }";
    assert_eq!(check(CELLS, text, "Write the inferred frame"), "not offered");
}

const SEEK: &str = "void seek(data_t k) {
    Slot* s = First;
    while (s->key < k) {
        s = s->next;
    }
}";

#[test]
fn the_inferred_invariant() {
    assert_snapshot!(check(SHELF, &SEEK.replace("while", "$0while"), "Write the inferred loop"), @"
    > Write the inferred loop invariant
    void seek(data_t k) {
        Slot* s = First;
        while (s->key < k)
            @invariant Obj(..) * Shared(s) * s != NULL
        {
            s = s->next;
        }
    }
    ");
    let bare = "void seek(data_t k) {\n    Slot* s = First;\n    $0while (s->key < k) s = s->next;\n}";
    assert_snapshot!(check(SHELF, bare, "Write the inferred loop"), @"
    > Write the inferred loop invariant
    void seek(data_t k) {
        Slot* s = First;
        while (s->key < k)
            @invariant Obj(..) * Shared(s) * s != NULL
        { s = s->next; }
    }
    ");
    assert_eq!(check(SHELF, &SEEK.replace("s = s->", "$0s = s->"), "Write the inferred loop"), "not offered");
}

#[test]
fn the_inferred_rely() {
    let text = format!("{}{SEEK}", SHELF.replace("@contains", "$0@contains"));
    assert_snapshot!(check("", &text, "Write the inferred rely"), @"
    > Write the inferred rely
    struct Slot { data_t key; bool taken; Slot* next; }
    Slot* First;
    def @outflow[next](Slot* s, data_t k) { s->key < k }
    def @contains(Slot* s, data_t k) { s->taken && s->key == k }

    def @rely(Slot* x) {
        x->key == old(x->key)
        && x->taken == old(x->taken)
        && x->next == old(x->next)
        && x->_flow == old(x->_flow)
    }
    def @invariant[shared](Slot* s) { First != NULL && (s->key != MAX ==> s->next != NULL) }
    void seek(data_t k) {
        Slot* s = First;
        while (s->key < k) {
            s = s->next;
        }
    }
    ");
    assert_eq!(check("", &format!("{text}\ndef @rely(Slot* s) {{ true }}"), "Write the inferred rely"), "not offered");
}

#[test]
fn windows_line_endings_are_kept() {
    let text = format!("{CELLS}{}", SWAP.replace("retire", "ret$0ire")).replace('\n', "\r\n");
    let result = check("", &text, "Insert the inferred");
    assert!(result.contains("@ensures"));
    assert_eq!(
        result.matches('\n').count(),
        result.matches("\r\n").count() + 1,
        "only the title ends in a bare line feed"
    );
}

#[test]
fn the_frame_is_spelt_with_the_variables_that_point_to_it_now() {
    let text = "void f(Cell* a, Cell* b) @requires Obj(a) * Obj(b) * b->next == NULL {
    Cell* t = a; a = b; b = t;
    a->key $0= 7;
}";
    assert_snapshot!(check(CELLS, text, "Write the inferred frame"), @"
    > Write the inferred frame out
    void f(Cell* a, Cell* b) @requires Obj(a) * Obj(b) * b->next == NULL {
        Cell* t = a; a = b; b = t;
        a->key = 7;
        @assert /* frame */ Obj(b);
    }
    ");
}

#[test]
fn the_state_keeps_links_and_stated_facts() {
    let text = "struct N { int v; N* next; }
void f(N* a, N* b, int i) @requires Obj(a) * (b == NULL || Obj(b)) * i >= 10 * a->v == i + 2 {
    N* n = malloc;
    n->next = a->next;
    $0skip;
}";
    assert_snapshot!(check("", text, "Insert the proof state"), @"
    > Insert the proof state as an @assert
    struct N { int v; N* next; }
    void f(N* a, N* b, int i) @requires Obj(a) * (b == NULL || Obj(b)) * i >= 10 * a->v == i + 2 {
        N* n = malloc;
        n->next = a->next;
        @assert Obj(a) * Fresh(n) * b != NULL ==> Obj(b) * i >= 10 * a->v == i + 2 * n->next == a->next;
        skip;
    }
    ");
}

#[test]
fn the_postcondition_says_what_was_written() {
    let text = "struct N { int v; nat uses; }
void $0f(N* a, N* b) @requires Obj(a) * Obj(b) {
    int t = a->v; a->v = b->v; b->v = t;
    a->uses = a->uses + 1;
}";
    assert_snapshot!(check("", text, "Insert the inferred"), @"
    > Insert the inferred @ensures
    struct N { int v; nat uses; }
    void f(N* a, N* b) @requires Obj(a) * Obj(b)
        @ensures Obj(a) * Obj(b) * b->uses == old(b->uses) * a->v == old(b->v)
            * a->uses == old(a->uses + 1) * b->v == old(a->v)
    {
        int t = a->v; a->v = b->v; b->v = t;
        a->uses = a->uses + 1;
    }
    ");
}

#[test]
fn a_postcondition_reads_only_what_it_owns() {
    let text = "struct N { int v; N* next; } N* P;
void $0f(N* a) @requires Obj(a) * Obj(a->next) * (P == NULL || Obj(P)) { a->v = a->next->v + 1; P = NULL; }";
    assert_snapshot!(check("", text, "Insert the inferred"), @"
    > Insert the inferred @ensures
    struct N { int v; N* next; } N* P;
    void f(N* a) @requires Obj(a) * Obj(a->next) * (P == NULL || Obj(P))
        @ensures Obj(a) * Obj(a->next) * P == NULL * a->next == old(a->next)
    { a->v = a->next->v + 1; P = NULL; }
    ");
}
