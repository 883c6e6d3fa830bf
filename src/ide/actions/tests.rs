use super::{Action, actions, edit};
use crate::diagnostic::{Severity, Span};
use crate::ide::sample::{self, CELLS, ROADS, SHELF};
use crate::ide::{Analysis, Cache};
use crate::logic::Cancel;
use insta::assert_snapshot;

fn offered(analysis: &Analysis, offset: u32) -> Vec<Action> {
    actions(analysis, Span::empty(offset), &Cache::of(analysis), &Cancel::default())
}

/// The titles that start with `wanted`, and the text after the first of those actions.
///
/// Each is applied and checked afresh: a fix must remove its diagnostic, and no action may add one.
fn check(prelude: &str, marked: &str, wanted: &str) -> String {
    let (analysis, offset) = sample::checked(&format!("{prelude}{marked}"));
    let mut actions = offered(&analysis, offset);
    actions.retain(|action| action.title.starts_with(wanted));
    let count = |analysis: &Analysis, hints| {
        analysis.diagnostics().iter().filter(|it| hints || it.severity() != Severity::Hint).count()
    };
    let results = actions.iter().map(|action| {
        let text = edit::apply(&analysis.document.source, &action.edits);
        let (after, is_fix) = (sample::checked(&format!("$0{text}")).0, action.fixes.is_some());
        let allowed = count(&analysis, is_fix) - usize::from(is_fix)
            + usize::from(wanted == "Extract" && count(&analysis, false) > 0);
        assert!(count(&after, is_fix) <= allowed, "{}:\n{text}\n{:#?}", action.title, after.diagnostics());
        assert_eq!(
            after.document.tree.comments.len() - usize::from(wanted.ends_with("frame")),
            analysis.document.tree.comments.len()
        );
        text
    });
    let Some(first) = results.collect::<Vec<_>>().into_iter().next() else { return "not offered".to_owned() };
    let titles: String = actions.iter().map(|action| format!("> {}\n", action.title)).collect();
    titles + first.strip_prefix(prelude).unwrap_or(&first)
}

mod add_nodes {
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
    fn not_if_a_caller_would_fail() {
        let text = "bool look(Cell* a) { return $0a->dead; }\nvoid user(Cell* a) { look(a); }";
        assert_eq!(check(CELLS, text, "Add Obj"), "not offered");
    }

    #[test]
    fn not_if_the_statement_would_be_out_of_reach() {
        let text =
            "void twin(Cell* a, Cell* b) @requires Obj(a) { if (a->next == b && b == NULL) { $0b->dead = true; } }";
        assert_eq!(check(CELLS, text, "Add Obj"), "not offered");
    }
}

mod add_side_condition {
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
}

mod insert {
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
        assert_eq!(
            check("", &format!("{text}\ndef @rely(Slot* s) {{ true }}"), "Write the inferred rely"),
            "not offered"
        );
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
}

mod drop_nodes {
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
}

mod points_to {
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
}

mod extract_graph {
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
}

mod add_generator {
    use super::*;

    #[test]
    fn for_each_flow_that_lacks_one() {
        assert_snapshot!(check("", "struct Pair { Pair* $0other; } // two\n", "Add a generator"), @"
        > Add a generator for other that passes all flow
        struct Pair { Pair* other; } // two

        def @outflow[other](Pair* n, data_t k) { true }
        ");
        let product = "struct Pair { Pair* $0other; }\ndef @flow[paths] { count }\ndef @flow[seen] { reach }\n";
        assert_snapshot!(check("", product, "Add a generator"), @"
        > Add a generator for other that passes all flow
        struct Pair { Pair* other; }
        def @flow[paths] { count }
        def @flow[seen] { reach }
        def @edge[other, paths](Pair* n, flow_t m) { m }
        def @edge[other, seen](Pair* n, flow_t m) { m }
        ");
    }

    #[test]
    fn one_that_passes_nothing_if_a_proof_would_break() {
        let text = "struct Pair { Pair* $0other; }\nvoid f(Pair* p) @requires Obj(p) { p->other = NULL; }";
        assert_snapshot!(check("", text, "Add a generator"), @"
        > Add a generator for other that passes no flow
        struct Pair { Pair* other; }

        def @outflow[other](Pair* n, data_t k) { false }
        void f(Pair* p) @requires Obj(p) { p->other = NULL; }
        ");
    }

    #[test]
    fn not_a_second_one() {
        assert_eq!(check("", &ROADS.replacen("east", "$0east", 1), "Add a generator"), "not offered");
    }
}

#[test]
fn a_misspelt_name_is_corrected() {
    assert_snapshot!(check(CELLS, "bool f(Cell* a) @requires Obj(a) { return a->$0daed; }", "Change"), @"
    > Change to dead
    bool f(Cell* a) @requires Obj(a) { return a->dead; }
    ");
}

#[test]
fn no_correction_to_a_name_of_the_wrong_type() {
    assert_eq!(check(CELLS, "bool f(Cell* a) @requires Obj(a) { return a->$0nxet; }", "Change"), "not offered");
}

#[test]
fn both_readings_of_an_implication() {
    let text = "void f(bool p, bool q, bool r, bool s) @requires p && q && r $0==> s { }";
    assert_snapshot!(check("", text, "Keep"), @"
    > Keep the meaning: p && q && (r ==> s)
    void f(bool p, bool q, bool r, bool s) @requires p && q && (r ==> s) { }
    ");
    assert_snapshot!(check("", text, "Change"), @"
    > Change the meaning: (p && q && r) ==> s
    void f(bool p, bool q, bool r, bool s) @requires (p && q && r) ==> s { }
    ");
}

#[test]
fn only_the_first_fix_of_a_diagnostic_is_preferred() {
    let (analysis, offset) = sample::checked("void f(bool p, bool q) @requires p && q $0==> p { }");
    let fixes: Vec<bool> =
        offered(&analysis, offset).iter().filter(|it| it.fixes.is_some()).map(|it| it.preferred).collect();
    assert_eq!(fixes, [true, false]);
}

#[test]
fn a_cancelled_request_offers_nothing() {
    let (analysis, offset) = sample::checked(&format!("{CELLS}bool f(Cell* a) {{ return $0a->dead; }}"));
    assert!(!offered(&analysis, offset).is_empty());
    let cancel = Cancel::default();
    cancel.cancel();
    assert!(actions(&analysis, Span::empty(offset), &Cache::of(&analysis), &cancel).is_empty());
}

#[test]
fn at_every_position_the_edits_are_in_order_and_parse() {
    let text = "void f(Cell* a, Cell* b, bool go) @requires a |-> (_, k, _, NULL) /* é */ * Obj(b) // ü
{ if (go) a->key = 1; else { } while (go) go = false; do { go = b->dead; } while (go); /* x
*/ atomic a->dead = true; }";
    let (analysis, _) = sample::checked(&format!("$0{CELLS}{text}"));
    let source = &analysis.document.source;
    for offset in (0..=source.len()).filter(|&offset| source.is_char_boundary(offset)) {
        for action in offered(&analysis, offset as u32) {
            assert!(action.edits.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start), "{action:?}");
            assert!(crate::syntax::parse(&edit::apply(source, &action.edits)).diagnostics.is_empty(), "{action:?}");
        }
    }
}
