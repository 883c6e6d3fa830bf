use super::placement::Area;
use super::{Picture, picture};
use crate::ide::sample::{self, CELLS, ROADS};
use crate::ide::view;
use insta::assert_snapshot;

fn check(prelude: &str, marked: &str) -> Picture {
    let (analysis, offset) = sample::checked(&format!("{prelude}{marked}"));
    picture(&analysis, offset).unwrap()
}

/// The opening tags of the nodes and edges.
fn groups(svg: &str) -> String {
    svg.lines().filter(|line| line.starts_with("<g class")).collect::<Vec<_>>().join("\n")
}

const LEAK: &str = "void pass(Cell* a, Cell* b, Cell* c, Cell* far)
    @requires a |-> (_, 4, false, b) * b |-> (_, 7, true, c) * far |-> (_, _, _, NULL)
    @requires c != NULL * c != a * c != b * c != far
{
    $0a->next = c;
}";

#[test]
fn a_failure_marks_the_edge_at_fault() {
    let picture = check(CELLS, LEAK);
    assert_snapshot!(groups(&picture.before()), @r#"
    <g class="edge changed">
    <g class="edge">
    <g class="edge inflow">
    <g class="edge inflow">
    <g class="edge inflow">
    <g class="node footprint written" data-node="a">
    <g class="node frame" data-node="b">
    <g class="node frame" data-node="far">
    <g class="node outside" data-node="c">
    "#);
    assert_snapshot!(groups(&picture.after()), @r#"
    <g class="edge changed fault">
    <g class="edge">
    <g class="edge inflow">
    <g class="edge inflow">
    <g class="edge inflow">
    <g class="node footprint written" data-node="a">
    <g class="node frame" data-node="b">
    <g class="node frame" data-node="far">
    <g class="node outside" data-node="c">
    "#);
    assert!(
        ["edge at fault", "reached by the search", "No footprint"].iter().all(|words| picture.svg().contains(words))
    );
}

#[test]
fn the_counterexample_adds_only_what_the_box_lacks() {
    let picture = check(CELLS, "void f(Cell* a) @requires Obj(a) * !a->dead * a->key < 9 { $0a->key = 9; }");
    let examples =
        |svg: String| svg.lines().filter(|line| line.contains("e.g. ")).map(str::to_owned).collect::<String>();
    let before = examples(picture.before());
    assert!(before.contains("e.g. key = ") && !before.contains("dead") && !before.contains("next"), "{before}");
    assert!(!examples(picture.after()).contains("key = "));
}

#[test]
fn nodes_stand_at_the_same_places_before_and_after() {
    let picture = check(CELLS, LEAK);
    let boxes =
        |svg: String| svg.lines().filter(|line| line.starts_with("<rect")).map(str::to_owned).collect::<Vec<_>>();
    assert_eq!(boxes(picture.before()).len(), 4);
    assert_eq!(boxes(picture.before()), boxes(picture.after()));
}

#[test]
fn dot_has_both_graphs() {
    let text = "$0@graph turn {
        @node[a : Town*] { @inflow 2; @field east : Town* = b / NULL; @field west : Town* = NULL / b; }
        @node[b : Town*] { @inflow 0; }
    }";
    assert_snapshot!(check(ROADS, text).dot(), @r##"
    digraph update {
        graph [label="@graph turn\nFootprint {a}, frame {b}", labelloc=t, fontname=monospace];
        node [shape=box, style=rounded, color="#59636e", fontname=monospace];
        edge [color="#59636e", fontname=monospace];
        subgraph cluster_before {
            label=Before;
            before0 [label="a\nwest = NULL\nflow: 2", style="rounded,filled", fillcolor="#ddf4ff", color="#0969da", penwidth=3];
            before1 [label="b\neast = NULL\nwest = NULL\nflow: 2"];
            before0 -> before1 [label="east: m\nsends 2", color="#9a6700", fontcolor="#9a6700", penwidth=2.5];
            before0_inflow [shape=plaintext, label="inflow: 2"];
            before0_inflow -> before0;
        }
        subgraph cluster_after {
            label=After;
            after0 [label="a\neast = NULL\nflow: 2", style="rounded,filled", fillcolor="#ddf4ff", color="#0969da", penwidth=3];
            after1 [label="b\neast = NULL\nwest = NULL\nflow: 2"];
            after0 -> after1 [label="west: m\nsends 2", color="#9a6700", fontcolor="#9a6700", penwidth=2.5];
            after0_inflow [shape=plaintext, label="inflow: 2"];
            after0_inflow -> after0;
        }
    }
    "##);
}

#[test]
fn a_title_stays_text() {
    let picture = check(ROADS, "$0@graph { #name '<script>\"a\" & \\N</script>' @node[a : Town*] { } }");
    assert!(picture.svg().contains("&lt;script&gt;&quot;a&quot; &amp; \\N&lt;/script&gt;"), "{}", picture.svg());
    assert!(!picture.svg().contains("<script"));
    assert!(picture.dot().contains(r#"<script>\"a\" &amp; \\N</script>"#), "{}", picture.dot());
}

#[test]
fn only_an_update_has_a_picture() {
    let (analysis, offset) = sample::checked(&format!("{CELLS}void f(Cell* a) @requires Obj(a) {{ $0a = a->next; }}"));
    assert!(picture(&analysis, offset).is_none());
    assert!(view(&analysis, offset).update.is_none());
    assert_eq!(view(&analysis, offset).state.unwrap(), ["Obj(a)"]);
}

#[test]
fn the_view_links_each_node_to_its_source() {
    let (analysis, offset) = sample::checked(&format!("{CELLS}{}", LEAK.replace("* c != far", "* Obj(c)")));
    let update = view(&analysis, offset).update.unwrap();
    let origins: Vec<_> =
        update.nodes.iter().map(|(name, span)| (name, span.text(&analysis.document.source))).collect();
    assert_snapshot!(format!("{}\n{:?} {:?}\n{origins:?}", update.title, update.footprint, update.frame), @r#"
    a->next = c;
    Some(["a", "b", "c"]) ["far"]
    [("a", "a"), ("b", "b"), ("c", "c"), ("far", "far")]
    "#);
}

/// Graphs with loops, cycles and parallel edges, up to more nodes than are shown.
#[test]
fn nothing_overlaps_in_random_graphs() {
    let mut rng = fastrand::Rng::with_seed(5);
    let prelude = ROADS.replace("count", "reach");
    for size in (1..=12).cycle().take(48).chain([20, 60]) {
        let mut target = || if rng.u8(..5) == 0 { "NULL".to_owned() } else { format!("n{}", rng.usize(..size + 2)) };
        let nodes = (0..size).map(|node| {
            let (inflow, [east, west, new]) = (node % 3 == 0, [target(), target(), target()]);
            let change = if node == 0 { format!("/ {new}") } else { String::new() };
            format!("@node[n{node} : Town*] {{ @inflow {inflow}; @field east : Town* = {east} {change}; @field west : Town* = {west}; }}\n")
        });
        let text = format!("$0@graph {{ {} }}", nodes.collect::<String>());
        let picture = check(&prelude, &text);
        let placement = &picture.placement;
        let areas: Vec<&Area> =
            placement.nodes.iter().chain(placement.routes.iter().map(|route| &route.label)).collect();
        for (index, a) in areas.iter().enumerate() {
            assert!(a.left() >= 0.0 && a.top() >= 0.0 && a.bottom() <= placement.size.y, "{text}");
            for b in &areas[..index] {
                let (distance, reach) = (a.middle.sub(b.middle), a.size.add(b.size).scale(0.5));
                assert!(distance.x.abs() >= reach.x || distance.y.abs() >= reach.y, "{text}");
            }
        }
        assert_eq!(picture.before().contains("not shown"), size > 16, "{text}");
    }
}

const CHAIN: &str = "struct N { bool dead; N* next; }
N* Head;
def @flow { reach }
def @edge[next](N* n, flow_t m) { m }
";

#[test]
fn a_spread_is_a_region_with_its_relation() {
    let write = "void cut(N* a) @requires Obj(a) * Obj(..) * a->next != a { @spread(m ==> old(m)) $0a->next = NULL; }";
    let picture = check(CHAIN, write);
    assert!(groups(&picture.after()).contains(r#"<g class="node outside spread" data-node="Obj(..)">"#));
    assert!(picture.after().contains("m ==&gt; old(m)"), "{}", picture.after());
    assert!(picture.svg().contains("The footprint is unbounded"));
}

#[test]
fn a_run_is_one_stacked_node() {
    let prelude = "struct N { data_t key; bool dead; N* next; }
N* Head;
def @contains(N* n, data_t k) { !n->dead && n->key == k }
def @outflow[next](N* n, data_t k) { n->key < k }
def @invariant[shared](N* n) {
    Head != NULL && Head->key == MIN && !Head->dead && [MIN, MAX] in Head->_flow && n->key < MAX
 && ((!n->dead || n->_flow != 0) ==> [n->key, MAX] in n->_flow)
}
def @rely(N* n) { n->key == old(n->key) && (old(n->dead) ==> (n->dead && n->next == old(n->next))) }
";
    let sweep = "void sweep() {
    N* from = Head->next;
    N* to = from;
    while (to != NULL && to->dead) to = to->next;
    $0CAS(Head->next, from, to);
}";
    let before = check(prelude, sweep).before();
    assert!(groups(&before).contains(r#"<g class="node footprint run" data-node="Head-&gt;next">"#), "{before}");
    assert!(before.contains("up to to") && before.contains("each n: n-&gt;dead"), "{before}");
}

#[test]
fn an_edge_shows_its_multiset_or_its_member() {
    let prelude = "enum E { A, B } def @monoid S(E a, E b) { max(a, b) } struct N { data_t key; N* next; }
def @flow[keys] { multiset } def @flow[own] { S }
def @edge[next, keys](N* n, flow_t m) { m + {n->key} } def @edge[next, own](N* n, flow_t m) { m == A ? B : m }
";
    let text = "void f(N* a, N* b) @requires a |-> ({1: 2}, A, 3, NULL) * b |-> (0, A, _, NULL) { $0a->next = b; }";
    let after = check(prelude, text).after();
    for label in ["m + {3}", "{1: 2, 3}", ">own: B"] {
        assert!(after.contains(label), "{label}: {after}");
    }
}
