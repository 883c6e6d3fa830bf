use super::*;

#[test]
fn a_callee_gives_its_node_back() {
    let text = "void look(Cell* x) @requires Obj(x) { }
void f(Cell* a) @requires Obj(a) { look(a); bool b = $0a->dead; }";
    assert_snapshot!(check(CELLS, text, "Add"), @"
    > Add Obj(x) to the postcondition of look
    void look(Cell* x) @requires Obj(x)
        @ensures Obj(x)
    { }
    void f(Cell* a) @requires Obj(a) { look(a); bool b = a->dead; }
    ");
}

#[test]
fn a_callee_keeps_a_global() {
    let text = "int G;
void idle() { }
void f() @requires G == 1 { idle(); @assert $0G == 1; }";
    assert_snapshot!(check("", text, "Add"), @"
    > Add G == old(G) to the postcondition of idle
    int G;
    void idle()
        @ensures G == old(G)
    { }
    void f() @requires G == 1 { idle(); @assert G == 1; }
    ");
}

#[test]
fn no_promise_that_the_callee_breaks() {
    let text = "int G; void step() { G = G + 1; } void f() @requires G == 1 { step(); @assert $0G == 1; }";
    assert_eq!(check("", text, "Add"), "not offered");
}

#[test]
fn a_published_node_comes_back_as_obj() {
    let text = "struct N { int v; } N* G; void put(N* x) @requires Fresh(x) { G = x; }
void f() { N* a = malloc; put(a); int v = $0a->v; }";
    assert!(check("", text, "Add").starts_with("> Add Obj(x) to the postcondition of put\n"));
}
