mod flows;
mod language;

use super::hover;
use crate::ide::sample::{self, CELLS, ROADS, SHELF};
use insta::assert_snapshot;

fn check(prelude: &str, marked: &str) -> String {
    let (analysis, offset) = sample::checked(&format!("{prelude}{marked}"));
    let hover = hover(&analysis, offset);
    hover.map_or("no hover".to_owned(), |it| format!("[{}]\n{}", it.span.text(&analysis.document.source), it.plain()))
}

const SKIP: &str = "void skip_over(Cell* a, Cell* b, Cell* c, Cell* far)
    @requires a |-> ([0, MAX], 4, false, b) * b |-> (_, 7, true, c) * Obj(c) * Obj(far)
    @requires b->_inflow == 0 * c->next == NULL * far->next == NULL
    @ensures Obj(a) * Obj(b) * Obj(c) * old(a->next) != a->next
{
    a->next = c;
}";

/// `text` with the cursor inside the last occurrence of `place`, which has the mark.
fn at(text: &str, place: &str) -> String {
    let bare = place.replace("$0", "");
    let (before, after) = text.rsplit_once(&bare).unwrap();
    format!("{before}{place}{after}")
}

#[test]
fn a_node_in_a_write_shows_both_sides() {
    assert_snapshot!(check(CELLS, &at(SKIP, "$0a->next = c")), @"
    [a]
    Cell* a
                       before                after
    key                4                     unchanged
    dead               false                 unchanged
    next               b                     c
    inflow             all from other nodes  unchanged
    flow               [0, MAX]              unchanged
    outflow over next  (4, MAX] to b         (4, MAX] to c
    In the footprint {a, b, c}: a is written.
    ");
}

#[test]
fn a_node_in_a_contract() {
    assert_snapshot!(check(CELLS, &at(SKIP, "$0b |->")), @"
    [b]
    Cell* b
    The same node as a->next.
                       value
    key                7
    dead               true
    next               c
    inflow             all from a
    flow               (4, MAX]
    outflow over next  (4, MAX] to c
    ");
}

#[test]
fn a_path_names_the_node_that_it_leads_to_at_its_time() {
    assert_snapshot!(check(CELLS, &at(SKIP, "!= a->ne$0xt")), @"
    [a->next]
    Cell* a->next
    The same node as c and b->next.
            value
    next    NULL
    inflow  (4, MAX] from a; 0 from b; maybe more from other nodes
    flow    ⊇ (4, MAX]
    Unknown: key, dead
    ");
    assert_snapshot!(check(CELLS, &at(SKIP, "old(a->ne$0xt)")), @"
    [a->next]
    Cell* a->next
    The same node as b.
                       value
    key                7
    dead               true
    next               c
    inflow             all from a
    flow               (4, MAX]
    outflow over next  (4, MAX] to c
    ");
}

#[test]
fn an_assigned_variable_shows_its_new_node() {
    let text = "void step(Cell* a, Cell* b) @requires Obj(a) * Obj(b) * a->next == b * b->key == 2 { $0a = a->next; }";
    assert_snapshot!(check(CELLS, text), @"
    [a]
    Cell* a
    The same node as b.
                       value
    key                2
    inflow             from a; maybe more from other nodes
    outflow over next  (b->_flow & (2, MAX]) + (b->dead ? b->_flow : 0)
    Unknown: dead, next, flow
    Above, a is the node that had this name; the pointer may have moved on.
    ");
    assert_snapshot!(check(CELLS, "void make() { Cell* n; $0n = malloc;}"), @"
    [n]
    Cell* n
    Fresh: no shared node points to it.
            value
    next    NULL
    inflow  none
    flow    0
    Unknown: key, dead
    ");
}

#[test]
fn a_field_and_a_flow_of_a_node() {
    assert_snapshot!(check(CELLS, &at(SKIP, "b->_in$0flow")), @"
    [b->_inflow]
    b->_inflow
    What b gets from the nodes that are not named here.
            value
    inflow  all from a
    flow    (4, MAX]
    ");
    assert_snapshot!(check(CELLS, "void f(Cell* a) @requires Obj(a) * a->key == 3 { @assert a->$0key < 4; }"), @"
    [a->key]
    data_t a->key
         value
    key  3
    ");
}

#[test]
fn a_write_shows_its_footprint_and_frame() {
    assert_snapshot!(check(CELLS, &at(SKIP, "a->next $0= c")), @"
    [a->next = c;]
    a->next = c;
    Footprint: {a, b, c}
    Frame: {far}
    - a is written
    - b may get a different flow from a
    - c may get a different flow from a
    Ends: a->next == b, b->_flow == (4, MAX]
    Keeps: a->key == 4, b->key == 7, b->next == c, c->next == NULL, far->next == NULL, !a->dead, b->dead, a->_flow == [0, MAX]
    Search:
    - {a}: changes what it sends to b and c
    - {a, b, c}: sends every other node what it sent before
    ");
    assert_eq!(check(CELLS, &at(SKIP, "a->ne$0xt = c")), check(CELLS, &at(SKIP, "a->next $0= c")));
}

#[test]
fn a_failing_write_shows_the_fault() {
    assert_snapshot!(check(CELLS, "void cut(Cell* a) @requires Obj(a) { a->next $0= NULL; }"), @"
    [a->next = NULL;]
    a->next = NULL;
    Footprint: none
    - the update changes what a sends to a->next, and the nodes at hand cannot make up for it
    For example: a no longer sends key 1 to a->next
    Search:
    - {a}: changes what it sends to a->next, outside
    ");
}

const DETOUR: &str = "@graph detour {
    @node[a : Town*] { @inflow 2; @field east : Town* = c / b; }
    @node[b : Town*] { @inflow 0; @field east : Town* = c; }
    @node[c : Town*] { @inflow 1; @field west : Town* = out; }
    @constraint out != NULL;
}";

#[test]
fn a_graph_and_its_nodes() {
    assert_snapshot!(check(ROADS, &at(DETOUR, "@gr$0aph")), @"
    [@graph]
    @graph detour
    Footprint: {a, b, c}
    Frame: {}
    - a is written
    - b may get a different flow from a
    - c may get a different flow from a
    Search:
    - {a}: changes what it sends to b and c
    - {a, b, c}: sends every other node what it sent before
    ");
    assert_snapshot!(check(ROADS, &at(DETOUR, "@node[$0b")), @"
    [b]
    Town* b
                       before  after
    east               c       unchanged
    west               NULL    unchanged
    inflow             none    all from a
    flow               0       2
    outflow over east  0 to c  2 to c
    In the footprint {a, b, c}: b may get a different flow from a.
    ");
    assert_snapshot!(check(ROADS, &at(DETOUR, "$0out != NULL")), @"
    [out]
    Town* out
    A symbol: an answer holds for all of its values that meet the constraints.
    ");
}

#[test]
fn a_footprint_that_needs_the_complete_search() {
    let text = "$0@graph {
        @node[top : Town*] { @inflow 1; @field east : Town* = a; @field west : Town* = b; }
        @node[a : Town*] { @inflow 0; @field east : Town* = join / NULL; }
        @node[b : Town*] { @inflow 0; @field east : Town* = NULL / join; }
        @node[join : Town*] { @inflow 0; @field east : Town* = out; }
        @constraint out != NULL;
    }";
    assert_snapshot!(check(ROADS, text), @"
    [@graph]
    @graph
    Footprint: {a, b, join, top}
    Frame: {}
    - top feeds the footprint, and inside it that flow is no longer free to vary
    - a is written
    - b is written
    - join may get a different flow from a
    - The forward search fails here. The complete search finds a footprint with the predecessor top.
    Search:
    - {a, b}: changes what it sends to join
    - {a, b, join}: changes what it sends to out, outside
    ");
}

#[test]
fn a_composition_shows_its_flows() {
    let text = "@graph one { @node[a : Town*] { @inflow 3; @field east : Town* = b; } }
        @graph two { @node[b : Town*] { @inflow[a] 3; @inflow 1; } }
        @com$0pose one * two;";
    assert_snapshot!(check(ROADS, text), @"
    [@compose one * two;]
    @compose one * two
    The composition is defined.
    node  inflow                        flow  outflow
    a     all from other nodes          3     3 to b
    b     3 from a; 1 from other nodes  4
    ");
}

#[test]
fn a_generator_shows_its_laws_and_methods() {
    assert_snapshot!(check("", &at(CELLS, "@out$0flow")), @"
    [@outflow]
    def @outflow[next](Cell* c, data_t k) { c->dead || c->key < k }
    Laws:
    - zero to zero: proved
    - distributive: proved
    - decreasing: proved
    Methods:
    - auto: applies
    - naive: applies where there is no cycle
    - dist: applies where there is no cycle
    - new: applies
    ");
    let text = "struct Job { nat rank; Job* next; }\ndef @flow { count }\ndef $0@edge[next](Job* j, flow_t m) { max(m, j->rank) }";
    assert_snapshot!(check("", text), @"
    [@edge]
    def @edge[next](Job* j, flow_t m) { max(m, j->rank) }
    Laws:
    - zero to zero: fails; with j->rank = 1, it takes 0 to 1
    - distributive: fails; with j->rank = 1, it takes 0 to 1
    - decreasing: fails; with j->rank = 1, it takes 0 to 1
    Methods:
    - auto: applies
    - naive: applies where there is no cycle
    - dist: does not apply, as the generator is not distributive
    - new: does not apply, as the generator is not distributive and not decreasing, and the sum of count is not idempotent
    ");
}

#[test]
fn calls_and_loops_show_their_frames() {
    let text = "void kill(Cell* c) @requires Obj(c) @ensures Obj(c) { }
        void run(Cell* a, Cell* b, bool more) @requires Obj(a) * Obj(b) {
            kill(a);
            while (more) @invariant Obj(b) { }
        }";
    assert_snapshot!(check(CELLS, &at(text, "ki$0ll(a)")), @"
    [kill]
    void kill(Cell* c)
        @requires Obj(c)
        @ensures Obj(c)
    Given to the call: {a}
    Frame: {b}
    ");
    assert_snapshot!(check(CELLS, &at(text, "wh$0ile")), @"
    [while]
    while (more)
    Given to the loop: {b}
    Frame: {a}
    ");
    assert_snapshot!(check(CELLS, &at(text, "void r$0un")), @"
    [run]
    void run(Cell* a, Cell* b, bool more)
        @requires Obj(a) * Obj(b)
    Status: proved
    ");
}

#[test]
fn what_is_inferred_is_shown() {
    let text = "void seek(data_t k) { Slot* s = First; while (s->key < k) { s = s->next; } s->taken = s->taken; }";
    assert_snapshot!(check(SHELF, &at(text, "$0while")), @"
    [while]
    while (s->key < k)
    Given to the loop: {Obj(..)}
    Frame: {}
    Inferred invariant:
    @invariant Obj(..)
             * Shared(s)
             * s != NULL
    ");
    assert_snapshot!(check("", &at(&format!("{SHELF}{text}"), "@con$0tains")), @"
    [@contains]
    def @contains(Slot* s, data_t k) { s->taken && s->key == k }
    Marks a concurrent search structure. A function without a contract owns Obj(..). Each node gets flow over at most one edge, and no key rests at two nodes.
    Inferred rely: what other threads may do to a node
    def @rely(Slot* x) {
        x->key == old(x->key)
        && x->taken == old(x->taken)
        && x->next == old(x->next)
        && x->_flow == old(x->_flow)
    }
    Scope: memory safety, assertions, invariants and frames are checked; linearizability is not
    ");
}

#[test]
fn declarations_and_built_ins() {
    assert_snapshot!(check("", &at(CELLS, "Cell* ne$0xt")), @"
    [next]
    Cell* next
    A field of Cell.
    def @outflow[next](Cell* c, data_t k) { c->dead || c->key < k }
    ");
    assert_snapshot!(check("", &at(ROADS, "co$0unt")), @"
    [count]
    def @flow { count }
    The count flow: the number of paths to the node. Its sum is not idempotent.
    ");
    assert_snapshot!(check(CELLS, "void f() @requires O$0bj(..) { }"), @"
    [Obj]
    Obj(..)
    Owns every shared node that has no name here. An access or a footprint unfolds one on demand.
    ");
    assert_snapshot!(check(CELLS, "void f(Cell* a) @requires Sh$0ared(a) { }"), @"
    [Shared]
    Shared(e)
    Says that e is NULL or a shared node. It owns nothing.
    ");
}

#[test]
fn comments_and_gaps_have_no_hover() {
    assert_eq!(check(CELLS, "// a no$0te"), "no hover");
    assert_eq!(check(CELLS, "void f() {  $0  }"), "no hover");
}

#[test]
fn an_open_item_says_that_it_is_being_checked() {
    for place in ["$0a->next = c", "a->next $0= c", "void skip$0_over"] {
        let (analysis, offset) = sample::unchecked(&format!("{CELLS}{}", at(SKIP, place)));
        assert!(hover(&analysis, offset).unwrap().plain().contains("Still checking"), "{place}");
    }
}

#[test]
fn markdown_has_tables_and_keeps_text_as_text() {
    let markdown = |marked: String| {
        let (analysis, offset) = sample::checked(&marked);
        hover(&analysis, offset).unwrap().markdown()
    };
    assert_snapshot!(markdown(format!("{CELLS}{}", at(SKIP, "$0a->next = c"))), @"
    ```flow
    Cell* a
    ```

    |                     | before               | after             |
    | :------------------ | :------------------- | :---------------- |
    | `key`               | `4`                  | unchanged         |
    | `dead`              | `false`              | unchanged         |
    | `next`              | `b`                  | `c`               |
    | inflow              | all from other nodes | unchanged         |
    | flow                | `[0, MAX]`           | unchanged         |
    | outflow over `next` | `(4, MAX]` to `b`    | `(4, MAX]` to `c` |

    In the footprint `{a, b, c}`: `a` is written.
    ");
    let titled = markdown(format!("{ROADS}$0@graph {{ #name \"``` [a](b) <i>\" @node[a : Town*] {{ }} }}"));
    assert!(titled.starts_with("````flow\n@graph ``` [a](b) <i>\n````\n"), "{titled}");
    assert_eq!(super::Page::default().text("<b>[x](y)</b> `a*b` `").markdown(), r"\<b\>\[x\](y)\</b\> `a*b` ");
}

#[test]
fn every_position_can_be_hovered() {
    let (analysis, _) = sample::checked(&format!("$0{CELLS}{SKIP}\nvoid broken(Cell* ü) {{ ->a-> = ; x |-> "));
    let length = analysis.document.source.len() as u32;
    for offset in 0..=length + 1 {
        assert!(hover(&analysis, offset).is_none_or(|it| it.span.end <= length && !it.markdown().is_empty()));
    }
}

#[test]
fn a_variable_that_has_moved_on_is_not_its_old_node() {
    let head = "void f(Cell* a, Cell* b, bool c) @requires Obj(a) * Obj(b) * a->key == 1 * b->key == 2";
    for body in ["if (c) a = b; data_t k = a->$0key;", "a = NULL; @assert $0a == NULL;", "a = a->next; b = $0a;"] {
        let text = check(CELLS, &format!("{head} {{ {body} }}"));
        assert!(!text.lines().any(|line| line.starts_with("key") && line.ends_with('1')), "{body}\n{text}");
    }
    assert_snapshot!(check(CELLS, &format!("{head} {{ Cell* t = a; a = b; b = t; a->$0key = 2; }}")), @"
    [a->key = 2;]
    a->key = 2;
    Footprint: {b}
    Frame: {a}
    - b is written
    Keeps: b == t, a->key == 2, b->key == 1
    Search:
    - {b}: sends every other node what it sent before
    Above, b and a are the nodes that had these names; the pointers may have moved on.
    ");
}

#[test]
fn an_assigned_variable_is_shown_right_after_its_statement() {
    let walk = "void f(Cell* p) @requires Obj(p) * Obj(..) { while (p->next != NULL) $0p = p->next; }";
    assert_snapshot!(check(CELLS, walk), @"
    [p]
    Cell* p
            value
    inflow  from p'; maybe more from other nodes
    Unknown: key, dead, next, flow, outflow over next
    ");
    let branch = "void f(Cell* a, Cell* x, bool c) @requires Obj(a) * Obj(x) * a->key == 1 { if (c) $0x = a; }";
    assert_snapshot!(check(CELLS, branch), @"
    [x]
    Cell* x
    The same node as a.
                       value
    key                1
    inflow             all from other nodes
    outflow over next  (a->_flow & (1, MAX]) + (a->dead ? a->_flow : 0)
    Unknown: dead, next, flow
    ");
}

#[test]
fn a_flow_that_the_contract_fixes_is_shown_as_that_value() {
    let text = "struct N { N* next; } def @flow { reach } def @edge[next](N* n, flow_t m) { m }
        void f(N* a, N* t) @requires Obj(a) * Obj(t) * Obj(..) * a->_flow * a->next == t { a->next = $0t->next; }";
    let page = check("", text);
    assert!(page.lines().any(|line| line.split_whitespace().take(2).eq(["flow", "true"])), "{page}");
}

#[test]
fn the_words_for_many_nodes_explain_themselves() {
    let text = "def @acyclicity { none } def @invariant[pairwise](Cell* x, Cell* y) { true }
        void f(Cell* c) @writes nothing @ensures forall(Cell* n: n->dead) * Path[next](c, c, Cell* o: true) {
            @spread(old(m) in m) @update { c->dead = true; } @stub Cell::key; @join; assertFlow(1, c);
        }";
    for (place, expected) in [
        ("$0@acyclicity", "hint for plankton"),
        ("$0pairwise", "any two shared nodes"),
        ("$0@writes", "assign only what is listed"),
        ("$0nothing", "assign only what is listed"),
        ("$0forall", "every shared node"),
        ("$0n->dead", "each node that its `forall`"),
        ("$0Path", "possibly none"),
        ("[$0next]", "A field of"),
        ("$0@spread", "any number of nodes"),
        ("in $0m", "after the update"),
        ("$0@update", "one footprint"),
        ("$0@stub", "any change"),
        ("$0@join", "hint for plankton"),
        ("$0assertFlow", "in the node's flow"),
    ] {
        let (analysis, offset) = sample::unchecked(&format!("{CELLS}{}", at(text, place)));
        let page = hover(&analysis, offset).map(|it| it.markdown()).unwrap_or_default();
        assert!(page.contains(expected), "{place}: {page}");
    }
}

/// A sorted chain whose links are changed under locks.
const CHAIN: &str = "struct Link { thread_t lock; data_t key; bool gone; Link* next; }
def @outflow[next](Link* l, data_t k) { l->key < k }
def @contains(Link* l, data_t k) { !l->gone && l->key == k }
def @invariant[shared](Link* l) { (l->_flow != 0 || !l->gone) ==> [l->key, MAX] in l->_flow }
def @rely(Link* l) {
    l->key == old(l->key) && (old(l->lock) == SELF ==> (l->next == old(l->next) && l->gone == old(l->gone)))
}
void splice(Link* a, Link* b, data_t wanted)
    @requires Obj(a) * Obj(b) * Obj(..) * a->lock == SELF * b->lock == SELF * !a->gone * a->next == b
    @requires a->key < wanted * wanted < b->key
{
    Link* n = malloc;
    n->key = wanted;
    n->next = b;
    a->next = n;
    b->gone = true;
}";

#[test]
fn an_open_value_has_bounds_and_a_shared_node_says_what_lasts() {
    assert_snapshot!(check("", &at(CHAIN, "$0a->next = n")), @"
    [a]
    Link* a
                         before                                  after
    lock                 SELF                                    unchanged
    key                  < wanted                                unchanged
    gone                 false                                   unchanged
    next                 b                                       n
    inflow               all from other nodes                    unchanged
    flow                 ⊇ [a->key, MAX], wanted in it           unchanged
    keys that rest here  a->_flow & [MIN, a->key], a->key in it  unchanged
    outflow over next    (a->key, MAX] to b                      (a->key, MAX] to n
    Other threads, afterwards: cannot change lock, key, gone or next; keep what is shown of the flow
    In the footprint {a, b, n}: a is written.
    ");
    assert_snapshot!(check("", &at(CHAIN, "a->next = $0n")), @"
    [n]
    Link* n
    Fresh: no shared node points to it.
                         before                      after
    lock                 UNLOCKED                    unchanged
    key                  wanted, > a->key, < b->key  unchanged
    next                 b                           unchanged
    inflow               none                        all from a
    flow                 0                           (a->key, MAX]
    keys that rest here  0                           (a->key, n->key]
    outflow over next    0 to b                      (n->key, MAX] to b
    Unknown, and unchanged: gone
    Other threads, afterwards: cannot change key or the flow; may end what is shown of lock and next
    In the footprint {a, b, n}: n may get a different flow from a.
    ");
}

#[test]
fn a_write_says_which_facts_it_ends() {
    assert_snapshot!(check("", &at(CHAIN, "a->next $0= n")), @"
    [a->next = n;]
    a->next = n;
    Footprint: {a, b, n}
    Frame: {Obj(..)}
    - a is written
    - b may get a different flow from a
    - n may get a different flow from a
    Ends: Fresh(n), a->next == b, wanted in b->_flow
    Keeps: n->next == b, a->lock == SELF, !a->gone, b->lock == SELF, n->lock == UNLOCKED, a->key < b->key, n->key < b->key, n->key == wanted
    Search:
    - {a}: changes what it sends to b and n
    - {a, b, n}: sends every other node what it sent before
    ");
}

#[test]
fn unchanged_means_that_the_value_is_the_same() {
    let page = check("", &at(CHAIN, "$0b->gone = true"));
    assert!(
        page.lines().filter(|line| line.contains("flow ")).take(3).all(|line| line.ends_with("unchanged")),
        "{page}"
    );
    let text = "void f(Town* a, Town* b) @requires Obj(a) * Obj(b) * a->east == NULL * a->west == NULL
        @requires b->east == NULL * b->west == NULL { a->east = $0b; }";
    assert_snapshot!(check(ROADS, text), @"
    [b]
    Town* b
            before                after
    east    NULL                  unchanged
    west    NULL                  unchanged
    inflow  all from other nodes  a->_flow from a; maybe more from other nodes
    flow    unknown               may change
    In the footprint {a, b}: b may get a different flow from a.
    ");
}

#[test]
fn each_flow_of_a_product_has_its_own_name_and_value() {
    let text = "struct Bud { data_t key; Bud* twig; }
        def @flow[keys] { keyset } def @outflow[twig, keys](Bud* b, data_t k) { k < b->key }
        def @flow[paths] { count } def @edge[twig, paths](Bud* b, flow_t m) { m }
        def @invariant[shared](Bud* b) { b->_flow.paths == 1 }
        void f(Bud* b, int n) @requires Obj($0b) * b->twig != NULL * b->key >= 1 * b->key != 7 { }";
    assert_snapshot!(check("", text), @"
    [b]
    Bud* b
                             value
    key                      ≥ 1, ≠ 7
    twig                     ≠ NULL
    inflow.keys              all from other nodes
    outflow.keys over twig   b->_flow.keys & [MIN, b->key)
    inflow.paths             all from other nodes
    flow.paths               1
    outflow.paths over twig  1
    Unknown: flow.keys
    ");
}

#[test]
fn an_operation_says_where_it_takes_place() {
    let source = include_str!("../../../examples/lazy_list.flow").replacen("return true;", "$0return true;", 1);
    let (analysis, offset) = sample::checked(&source);
    let page = hover(&analysis, offset).unwrap().markdown();
    assert!(page.contains("`true` from the write that adds `key`"), "{page}");
    let effects = analysis.instants().into_iter().filter(|it| it.is_write);
    let effects: Vec<_> = effects.map(|it| (it.span.text(&analysis.document.source), it.text.as_str())).collect();
    assert_eq!(effects, [("at->succ = cell;", "adds `key`"), ("after->dead = true;", "removes `key`")]);
}
