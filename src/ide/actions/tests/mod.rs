mod add_generator;
mod add_nodes;
mod add_promise;
mod add_side_condition;
mod add_spread;
mod drop_nodes;
mod extract_definition;
mod extract_graph;
mod insert;
mod list_writes;
mod points_to;
mod wrap_update;
mod write_rely;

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
            + usize::from(action.title.ends_with("another error"))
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
fn both_readings_of_an_implication_before_a_conjunction() {
    let text = "void f(bool p, bool q, bool r) @requires p $0==> q && r { }";
    assert_snapshot!(check("", text, "Keep"), @"
    > Keep the meaning: (p ==> q) && r
    void f(bool p, bool q, bool r) @requires (p ==> q) && r { }
    ");
    assert_snapshot!(check("", &text.replace("p $0", "r && p $0"), "Change"), @"
    > Change the meaning: (r && p) ==> (q && r)
    void f(bool p, bool q, bool r) @requires (r && p) ==> (q && r) { }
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
