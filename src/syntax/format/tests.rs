use super::format;

/// Checks the result, and that formatting it again changes nothing.
#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(format(source).as_deref(), Some(expected));
    assert_eq!(format(expected).as_deref(), Some(expected));
}

const TIDY: &str = r#"#name "Queue"

struct Cell { data_t key; Cell* link; }
Cell* First, *Last;

def @flow[paths] { count }
def @edge[link, paths](Cell* c, flow_t m) { c->key < -1 ? m : 0 }
def @invariant[shared](Cell* c) {
    First != NULL

    // The end.
 && !(c->link == NULL) ==> (c->key in [MIN, 3)
                         || c->_flow.paths == 1)
}

inline <Cell*, bool> step(Cell* c) { return <c->link, (c->key < 3)>; }

void walk(Cell* c, int n)
    @requires Obj(c) * Obj(..)
            * c |-> (_, k, NULL)
    @ensures Obj(c)
{
    /* first */ Cell* d = malloc;
    <c, d> = <d, c>; //~ found
    if (n < 1) {
        skip;
        // Nothing else.
    } else if (CAS(<c->link, c->key>, <d, 1>, <c, 2>)) return;
    else
        __lock__(c->lock);
    do @invariant Obj(c) {
        atomic { assume(n > 0); }
    } while (n >= 2);
    while (true)
        @invariant Obj(c) // kept
    {
        choose { break; } {}
    }
    step(
        c
    );
}

def @acyclicity { none }

void cut(Cell* c)
    @requires Obj(..) * Path[link](c, Last, Cell* n: n->key < 3 ? true : false)
    @writes link, Cell::key,
            malloc
    @ensures forall(Cell* n: old(n->key) == n->key)
{
    @spread(old(m) in m) c->link = NULL;
    @spread[paths](m <= old(m))
    @spread[keys](m in old(m))
    @update {
        c->link = c;
        @join;
    }
    @spread(true) { c->key = 1; }
    @stub Cell::link;
}

@graph one {
    #name "One"
    @node[a : Cell*] { @inflow.paths[b] (1, 2]; @field key : data_t = 1 / 2; }
    @node[b : Cell*] {
        @pre-unreachable;
        @inflow [1, 2];
    }
    @constraint: x < y;
}
@compose one * two;
"#;

#[test]
fn tidy_text_is_left_alone() {
    check(TIDY, TIDY);
}

#[test]
fn indentation_and_spacing_are_restored() {
    let flat: String = TIDY.lines().map(|line| format!("\t{} \n", line.trim())).collect();
    check(
        &flat
            .replace("->", " -> ")
            .replace("| -> ", "|->")
            .replace(", ", "\u{A0},")
            .replace("l*", "l *")
            .replace("::", " :: ")
            .replace("h[", "h [")
            .replace("](", "] (")
            .replace("n:", "n :"),
        TIDY,
    );
}

#[test]
fn braces_and_clauses_find_their_lines() {
    check(
        "\n\nvoid f ( ) @requires a @ensures b {\n\n\nx=1 ; y=2\n;\n\n\nif(x)\n{\nskip;}\nelse\n{skip;}\n\n}int G;",
        "void f()\n    @requires a\n    @ensures b\n{\n    x = 1;\n    y = 2;\n\n    if (x) {\n        skip;\n    } else { skip; }\n}\nint G;\n",
    );
}

#[test]
fn comments_stay_where_they_were() {
    check(
        "int a;    // one  \nint  bcd; // two\n\n\n/* x\n y */ // z",
        "int a;    // one\nint bcd; // two\n\n/* x\n y */ // z\n",
    );
    check("void f() // why\n{ g(/*a*/1/*b*/) ; }", "void f() // why\n{ g( /*a*/ 1 /*b*/); }\n");
}

#[test]
fn line_endings_and_the_byte_order_mark_are_kept() {
    for ending in ["\r\n", "\r"] {
        let text = format!("\u{FEFF}{}", TIDY.replace('\n', ending));
        check(&text.replace("    ", "\t"), &text);
    }
}

#[test]
fn an_empty_file_stays_empty() {
    check(" \n\n", "");
}

#[test]
fn broken_text_is_refused() {
    assert_eq!(format("void f() { a = ; }"), None);
    assert_eq!(format("int a; /* open"), None);
}

#[test]
fn any_white_space_and_comments_between_tokens_reach_a_fixed_point() {
    let gaps = [" ", " ", " ", "\n", "\n\n\n", "\r\n", "  // c\n", " /* c */ ", "\n/* c\n*/", "\n// c\n\n"];
    let tokens = crate::syntax::parse(TIDY).tokens;
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let choices = 1 + seed as usize % gaps.len();
        let mut gap = || if random.u8(..4) == 0 { gaps[random.usize(..choices)] } else { " " };
        let source: String = tokens.iter().flat_map(|token| [token.span.text(TIDY), gap()]).collect();
        let once = format(&source).unwrap_or_else(|| panic!("refused:\n{source}"));
        assert_eq!(format(&once).as_ref(), Some(&once), "{source}");
    }
}

#[test]
fn a_specification_is_laid_out_like_other_clauses() {
    check(
        "# sequential bool f(data_t k)@linearizes add (k)@ensures once (k in Contents){\nreturn true;}",
        "#sequential\nbool f(data_t k)\n    @linearizes add(k)\n    @ensures once(k in Contents)\n{\n    return true;\n}\n",
    );
}

#[test]
fn arrays_definitions_and_counting() {
    let tidy = "const int N = 4, LOW = -N;
enum Colour { White, Black }
enum Long {
    First, Second,
    Third,
}
struct Page {
    ghost Page* child[N - 1];
}
def Page* last(Page* p) { p->child[N - 2] }
def Full(Page* p) {
    forall(nat i < N - 1: Obj(p->child[i])) * Path[child[0]](p, p, Page* n: true)
}
void f(ghost int g, int a) {
    for (int i = 0, j = -a; i < (a - -1) % 3; i++, --j, <a, g> = <g, a>)
        @invariant - -i <= N
    {
        if (a > 0) continue;
        p->child[i]->n -= 2;
    }
    for (;;) ++a;
}
@graph {
    @node[a : Page*] { @inflow[b] -1; @field child[0] : Page* = a; }
}
";
    let spaced = ["[", "]", "++", "--", "%", ";", ":"]
        .iter()
        .fold(tidy.to_owned(), |text, it| text.replace(it, &format!(" {it} ")));
    check(&spaced, tidy);
    check(&tidy.replace("N - ", "N-").replace(" -= ", "-=").replace("; i", ";i"), tidy);
}

#[test]
fn the_braces_of_a_multiset_are_brackets() {
    let tidy = "def @monoid Sum(E a, E b) { max(a, b) }
def @edge[next](N* n, flow_t m) { {n->key} }
void f(multiset s) @requires s == {1, c ? 2 : 3: INF} { s = s \\ {-1} + {}; }
@graph {
    @node[a : N*] { @inflow {1: 2}; @field s : multiset = {} / {1}; }
}
";
    check(&tidy.replace("{1", "{ 1").replace(": INF}", " :INF }").replace("Sum(", "Sum ("), tidy);
}
