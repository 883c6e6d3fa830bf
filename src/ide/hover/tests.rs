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
    assert_snapshot!(check(CELLS, &at(SKIP, "$0a->next = c")), @"");
}

#[test]
fn a_node_in_a_contract() {
    assert_snapshot!(check(CELLS, &at(SKIP, "$0b |->")), @"");
}

#[test]
fn a_path_names_the_node_that_it_leads_to_at_its_time() {
    assert_snapshot!(check(CELLS, &at(SKIP, "!= a->ne$0xt")), @"");
    assert_snapshot!(check(CELLS, &at(SKIP, "old(a->ne$0xt)")), @"");
}

#[test]
fn an_assigned_variable_shows_its_new_node() {
    let text = "void step(Cell* a, Cell* b) @requires Obj(a) * Obj(b) * a->next == b * b->key == 2 { $0a = a->next; }";
    assert_snapshot!(check(CELLS, text), @"");
    assert_snapshot!(check(CELLS, "void make() { Cell* n; $0n = malloc;}"), @"");
}

#[test]
fn a_field_and_a_flow_of_a_node() {
    assert_snapshot!(check(CELLS, &at(SKIP, "b->_in$0flow")), @"");
    assert_snapshot!(check(CELLS, "void f(Cell* a) @requires Obj(a) * a->key == 3 { @assert a->$0key < 4; }"), @"");
}

#[test]
fn a_write_shows_its_footprint_and_frame() {
    assert_snapshot!(check(CELLS, &at(SKIP, "a->next $0= c")), @"");
    assert_eq!(check(CELLS, &at(SKIP, "a->ne$0xt = c")), check(CELLS, &at(SKIP, "a->next $0= c")));
}

#[test]
fn a_failing_write_shows_the_fault() {
    assert_snapshot!(check(CELLS, "void cut(Cell* a) @requires Obj(a) { a->next $0= NULL; }"), @"");
}

const DETOUR: &str = "@graph detour {
    @node[a : Town*] { @inflow 2; @field east : Town* = c / b; }
    @node[b : Town*] { @inflow 0; @field east : Town* = c; }
    @node[c : Town*] { @inflow 1; @field west : Town* = out; }
    @constraint out != NULL;
}";

#[test]
fn a_graph_and_its_nodes() {
    assert_snapshot!(check(ROADS, &at(DETOUR, "@gr$0aph")), @"");
    assert_snapshot!(check(ROADS, &at(DETOUR, "@node[$0b")), @"");
    assert_snapshot!(check(ROADS, &at(DETOUR, "$0out != NULL")), @"");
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
    assert_snapshot!(check(ROADS, text), @"");
}

#[test]
fn a_composition_shows_its_flows() {
    let text = "@graph one { @node[a : Town*] { @inflow 3; @field east : Town* = b; } }
        @graph two { @node[b : Town*] { @inflow[a] 3; @inflow 1; } }
        @com$0pose one * two;";
    assert_snapshot!(check(ROADS, text), @"");
}

#[test]
fn a_generator_shows_its_laws_and_methods() {
    assert_snapshot!(check("", &at(CELLS, "@out$0flow")), @"");
    let text = "struct Job { nat rank; Job* next; }\ndef @flow { count }\ndef $0@edge[next](Job* j, flow_t m) { max(m, j->rank) }";
    assert_snapshot!(check("", text), @"");
}

#[test]
fn calls_and_loops_show_their_frames() {
    let text = "void kill(Cell* c) @requires Obj(c) @ensures Obj(c) { }
        void run(Cell* a, Cell* b, bool more) @requires Obj(a) * Obj(b) {
            kill(a);
            while (more) @invariant Obj(b) { }
        }";
    assert_snapshot!(check(CELLS, &at(text, "ki$0ll(a)")), @"");
    assert_snapshot!(check(CELLS, &at(text, "wh$0ile")), @"");
    assert_snapshot!(check(CELLS, &at(text, "void r$0un")), @"");
}

#[test]
fn what_is_inferred_is_shown() {
    let text = "void seek(data_t k) { Slot* s = First; while (s->key < k) { s = s->next; } s->taken = s->taken; }";
    assert_snapshot!(check(SHELF, &at(text, "$0while")), @"");
    assert_snapshot!(check("", &at(&format!("{SHELF}{text}"), "@con$0tains")), @"");
}

#[test]
fn declarations_and_built_ins() {
    assert_snapshot!(check("", &at(CELLS, "Cell* ne$0xt")), @"");
    assert_snapshot!(check("", &at(ROADS, "co$0unt")), @"");
    assert_snapshot!(check(CELLS, "void f() @requires O$0bj(..) { }"), @"");
    assert_snapshot!(check(CELLS, "void f(Cell* a) @requires Sh$0ared(a) { }"), @"");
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
    assert_snapshot!(markdown(format!("{CELLS}{}", at(SKIP, "$0a->next = c"))), @"");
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
