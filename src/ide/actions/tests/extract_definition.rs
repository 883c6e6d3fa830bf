use super::*;

/// The text after the action, for the selection from `$0` to `$1`.
fn extracted(marked: &str) -> String {
    let source = format!("{CELLS}{marked}");
    let (analysis, start) = sample::checked(&source.replace("$1", ""));
    let selection = Span { start, end: source.find("$1").map_or(start, |end| end as u32 - 2) };
    let all = actions(&analysis, selection, &Cache::of(&analysis), &Cancel::default());
    let Some(action) = all.iter().find(|it| it.title.starts_with("Extract a")) else { return "not offered".to_owned() };
    let text = edit::apply(&analysis.document.source, &action.edits);
    assert_eq!(sample::checked(&format!("$0{text}")).0.diagnostics().len(), analysis.diagnostics().len(), "{text}");
    format!("> {}\n{}", action.title, &text[CELLS.len()..])
}

#[test]
fn neighbouring_conjuncts_become_a_named_assertion() {
    assert_snapshot!(extracted("// Why.\nvoid f(Cell* a, Cell* b) @requires Obj(..) * $0Obj(a) * a->next == b$1 * !a->dead { }"), @"
    > Extract a named assertion
    def Named(Cell* a, Cell* b) { Obj(a) * a->next == b }

    // Why.
    void f(Cell* a, Cell* b) @requires Obj(..) * Named(a, b) * !a->dead { }
    ");
}

#[test]
fn a_keyword_stands_for_its_clause() {
    assert_snapshot!(extracted("int named(int n) $0@ensures result > n && result > 0 { return max(n, 0) + 1; }"), @"
    > Extract a pure function
    def bool named2(int result, int n) { result > n && result > 0 }

    int named(int n) @ensures named2(result, n) { return max(n, 0) + 1; }
    ");
}

#[test]
fn a_value_gets_its_narrowest_type() {
    assert_snapshot!(extracted("nat f(int n) { return $0max(n, 0)$1 + 1; }"), @"
    > Extract a pure function
    def nat named(int n) { max(n, 0) }

    nat f(int n) { return named(n) + 1; }
    ");
}

#[test]
fn not_for_what_is_no_expression_has_an_effect_or_binds_a_name_for_others() {
    for marked in [
        "bool f(bool a, bool b, bool c) { return $0a || b$1 && c; }",
        "int f(int a) { return $0f(a) + 1$1; }",
        "void f(Cell* a) @requires $0a |-> (_, k, _, _)$1 * k > 0 { }",
        "int f(int a) { return $0a + 1; }",
    ] {
        assert_eq!(extracted(marked), "not offered", "{marked}");
    }
}

#[test]
fn an_inserted_state_has_the_names_that_hold() {
    let text = "def Linked(Cell* a, Cell* b) { Obj(a) * Obj(b) * a->next == b }
def bool small(Cell* c) { 0 <= c->key && c->key < 10 }
void f(Cell* x, Cell* y) @requires Obj(x) * Obj(y) * y == x->next * x->key > -1 * x->key <= 9 {
    $0skip;
}";
    let result = check(CELLS, text, "Insert the proof state");
    assert!(result.contains("    @assert Linked(x, y) * small(x);\n"), "{result}");
}
