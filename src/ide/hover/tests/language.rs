use super::{at, check};

const PAGES: &str = "const int LAST = 2 - 1;
enum Colour { White, Grey, Black }
struct Page { data_t bound; ghost Colour colour; Page* child[LAST + 1]; }
def @outflow[child](Page* p, nat i, data_t k) { i == 0 ? k < p->bound : p->bound <= k }
def bool fresh(Page* p) { p->colour == White }
void f(Page* p, Page* c, int n)
    @requires Obj(p) * Obj(c) * p->child[1] == c * fresh(p) * c->colour != Grey * c->child[0] == NULL
{
    for (int i = 0; i < n; i++) { c->child[0] = NULL; }
}";

#[test]
fn each_new_kind_of_name_says_what_it_is() {
    for (place, expected) in [
        ("[$0LAST", "const int LAST = 2 - 1"),
        ("!= $0Grey", "enum Colour { White, Grey, Black }"),
        ("* $0fresh", "def bool fresh(Page* p) { p->colour == White }\nA pure function."),
        ("struct $0Page", "{ data_t bound; ghost Colour colour; Page* child[2]; }"),
        ("Page* $0child", "Page* child[2]\nA field of Page.\ndef @outflow[child]"),
        ("$0ghost", "only the proof needs"),
        ("{ $0i == 0", "each index"),
        ("Obj($0p)", "White"),
        ("Obj($0c)", "≠ Grey"),
        ("p->$0child[1]", "The same node as c."),
        ("c->$0child[0] =", "Footprint"),
        ("$0for", "Inferred invariant"),
    ] {
        let hover = check("", &at(PAGES, place));
        assert!(hover.contains(expected), "{place}:\n{hover}");
    }
}
