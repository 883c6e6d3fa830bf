use super::*;

#[test]
fn an_order_of_keys() {
    let text = "void put(Cell* a, Cell* b, data_t k)
    @requires Obj(a) * Obj(b) * a->next == b * !a->dead * !b->dead * a->key < k
{
    Cell* n = malloc;
    <n->key, n->dead, n->next> = <k, false, b>;
    $0a->next = n;
}";
    assert_snapshot!(check(CELLS, text, "Add"), @"
    > Add k < b->key to the precondition
    > Add k <= b->key to the precondition
    > Add b->next == NULL to the precondition
    void put(Cell* a, Cell* b, data_t k)
        @requires Obj(a) * Obj(b) * a->next == b * !a->dead * !b->dead * a->key < k * k < b->key
    {
        Cell* n = malloc;
        <n->key, n->dead, n->next> = <k, false, b>;
        a->next = n;
    }
    ");
}

#[test]
fn a_mark() {
    let text = "void pass(Cell* a, Cell* b, Cell* c)
    @requires Obj(a) * Obj(b) * Obj(c) * a->next == b * b->next == c * !a->dead * a->key < b->key * c->dead
{
    $0a->next = c;
}";
    assert_snapshot!(check(CELLS, text, "Add"), @"
    > Add b->dead to the precondition
    > Add c->next == NULL to the precondition
    void pass(Cell* a, Cell* b, Cell* c)
        @requires Obj(a) * Obj(b) * Obj(c) * a->next == b * b->next == c * !a->dead * a->key < b->key * c->dead * b->dead
    {
        a->next = c;
    }
    ");
}

#[test]
fn a_mark_together_with_a_node() {
    let text = "void pass(Cell* a, Cell* b, Cell* c)
    @requires Obj(a) * Obj(b) * a->next == b * b->next == c * !a->dead * a->key < b->key
    @requires c != NULL * c != a * c != b
{
    $0a->next = c;
}";
    assert_snapshot!(check(CELLS, text, "Add"), @"
    > Add Obj(c) and b->dead to the precondition
    void pass(Cell* a, Cell* b, Cell* c)
        @requires Obj(a) * Obj(b) * Obj(c) * a->next == b * b->next == c * !a->dead * a->key < b->key
        @requires c != NULL * c != a * c != b * b->dead
    {
        a->next = c;
    }
    ");
}

#[test]
fn a_constraint_of_a_graph() {
    let text = "$0@graph {
    @node[a : Cell*] { @field key : data_t = low / high; @field dead : bool = gone; @field next : Cell* = out; }
    @constraint low < high;
}";
    assert_snapshot!(check(CELLS, text, "Add"), @"
    > Add the constraint gone
    > Add the constraint out == NULL
    @graph {
        @node[a : Cell*] { @field key : data_t = low / high; @field dead : bool = gone; @field next : Cell* = out; }
        @constraint low < high;
        @constraint gone;
    }
    ");
}

#[test]
fn never_one_that_contradicts_the_contract_or_the_branch() {
    let contract = "void f(Cell* a) @requires Obj(a) * !a->dead * a->key == 0 * a->next != NULL * a->next != a { $0a->dead = true; }";
    assert_eq!(check(CELLS, contract, "Add a->"), "not offered");
    let branch =
        "void f(Cell* a) @requires Obj(a) * a->key == 0 { if (!a->dead && a->next != NULL) $0a->dead = true; }";
    assert_eq!(check(CELLS, branch, "Add a->"), "not offered");
}

#[test]
fn a_condition_may_read_the_node_that_comes_with_it() {
    let text = "struct N { data_t key; N* next; }
def @outflow[next](N* n, data_t k) { n->key < k }
void f(N* a, N* b, data_t key) @requires Obj(a) * a->next == b * b != NULL * a->key < key {
    N* n = malloc; n->key = key; n->next = b; $0a->next = n;
}";
    assert!(check("", text, "Add").starts_with("> Add Obj(b) and key < b->key to the precondition\n"));
}
