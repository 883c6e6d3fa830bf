use super::*;

const BOXES: &str = "struct Box { int size; int age; Box* next; }\nint Total;\n";

fn titles(marked: &str) -> String {
    check(BOXES, marked, "Declare").lines().filter(|line| line.starts_with(['>', 'n'])).collect()
}

#[test]
fn the_clause_lists_what_the_text_and_its_inline_callees_assign() {
    let text = "inline void count() { Total = Total + 1; }
void gr$0ow(Box* b)
    @requires Obj(b) // only this one
    @ensures Obj(b)
{
    b->size = 1;
    Box* spare = malloc;
    count();
}";
    assert_snapshot!(check(BOXES, text, "Declare"), @"
    > Declare that grow writes size, Total, malloc
    inline void count() { Total = Total + 1; }
    void grow(Box* b)
        @requires Obj(b) // only this one
        @writes size, Total, malloc
        @ensures Obj(b)
    {
        b->size = 1;
        Box* spare = malloc;
        count();
    }
    ");
}

#[test]
fn a_field_that_shares_its_name_is_named_with_its_struct() {
    let text = "struct Bag { int size; } void $0f(Bag* b) @requires Obj(b) { b->size = 1; }";
    assert_eq!(titles(text), "> Declare that f writes Bag::size");
}

#[test]
fn publishing_needs_malloc() {
    let text = "void $0f(Box* a, Box* b) @requires Obj(a) * Fresh(b) * b->next == NULL { a->next = b; }";
    assert_eq!(titles(text), "> Declare that f writes next, malloc");
}

#[test]
fn callees_get_their_clauses_even_in_a_cycle() {
    let text = "void $0ping() { Total = 1; pong(); } void pong() { Box* b = malloc; ping(); } void other() { ping(); }";
    assert_eq!(titles(text), "> Declare that ping writes Total, malloc, with the clauses of pong");
}

#[test]
fn a_clause_that_lists_too_much_is_narrowed_and_an_exact_one_stays() {
    assert_eq!(titles("void $0f() @writes size @writes Total { }"), "> Declare that f writes nothing");
    assert_eq!(titles("void $0f() @writes Total { Total = 1; }"), "not offered");
}

#[test]
fn no_clause_for_a_function_whose_callee_has_an_error() {
    assert_eq!(titles("void g() { Totl = 1; } void $0f() { g(); }"), "not offered");
}

#[test]
fn a_clause_that_lists_too_little_grows_with_those_of_the_callers() {
    let text = "void f(Box* b) @requires Obj(b) @writes age { $0b->size = 1; }
void g(Box* b) @requires Obj(b) @writes age, Total { f(b); }";
    assert_snapshot!(check(BOXES, text, "Declare"), @"
    > Declare that f writes size, age, with the clauses of g
    void f(Box* b) @requires Obj(b) @writes size, age { b->size = 1; }
    void g(Box* b) @requires Obj(b) @writes size, age, Total { f(b); }
    ");
}

#[test]
fn no_wider_clause_that_costs_a_caller_its_proof() {
    let text = "void f() @writes nothing { $0Total = 1; } void g() @requires Total == 0 { f(); @assert Total == 0; }";
    assert_eq!(titles(text), "not offered");
}

const AGEING: &str = "void age(Box* b) @requires Obj(..) * Shared(b) * b != NULL @ensures Obj(..) { b->age = 1; }
void idle() @requires Obj(..) @ensures Obj(..) { }
void f(Box* b, bool go) @requires Obj(..) * Obj(b) * b->size == 7 * b->age == 7 { CODE }";

#[test]
fn a_forgotten_fact_is_kept() {
    let with = |code| titles(&AGEING.replace("CODE", code));
    assert_eq!(with("age(b); @assert $0b->size == 7;"), "> Declare that age writes age");
    assert_eq!(
        with("age(b); idle(); @assert $0b->size == 7;"),
        "> Declare that age writes age, with the clauses of idle"
    );
    assert_eq!(
        with("while (go) @invariant Obj(..) { idle(); } @assert $0b->size == 7;"),
        "> Declare that idle writes nothing"
    );
    assert_eq!(with("age(b); @assert $0b->age == 7;"), "not offered");
}
