//! One text under two names: as a `.flow` file, and as plankton reads it.

use crate::sandbox::Sandbox;

/// Other threads turn `on` on and off at any time.
const LAMPS: &str = "struct Lamp { data_t key; bool on; bool hot; Lamp* next; } Lamp* First; bool Seen;
def @contains(Lamp* l, data_t k) { l->key == k }
def @rely(Lamp* l) { l->key == old(l->key) }
def @invariant[shared](Lamp* l) { First != NULL }
";

/// The codes of the diagnostics, as a `.flow` file and as a `.pl` file.
fn codes(text: &str) -> [String; 2] {
    let sandbox = Sandbox::new();
    ["a.flow", "a.pl"].map(|name| {
        sandbox.write(name, format!("{LAMPS}{text}"));
        let findings = sandbox.run(&format!("check --format json {name}")).findings();
        let codes = findings.iter().filter_map(|it| it.rsplit(' ').next());
        // Whether code is out of reach is another matter than what it means.
        codes.filter(|&code| code != "unreachable").collect::<Vec<_>>().join(" ")
    })
}

fn body(statements: &str) -> [String; 2] {
    codes(&format!("void f(bool c) {{ Lamp* l = First; {statements} }}"))
}

#[test]
fn other_threads_act_between_the_parts_of_a_condition() {
    for race in [
        "if (l->on && !l->on) assert(false);",
        "if (l->on || !l->on) skip; else assert(false);",
        "if (l->on && c && !l->on) assert(false);",
        "if (Seen && !Seen) assert(false);",
        "while (l->on && !l->on) assert(false);",
        "bool again = false; do { assert(!again); again = true; } while (l->on && !l->on);",
        "assume(l->on && !l->on); assert(false);",
        "assert(l->on || !l->on);",
        "assert(l != NULL && (l->on ==> l->on));",
        "c = l->on && !l->on; assert(!c);",
        "c = c ? l->on && !l->on : false; assert(!c);",
    ] {
        assert_eq!(body(race), ["", "assertion"], "{race}");
        assert_eq!(body(&format!("atomic {{ {race} }}")), ["", ""], "{race}");
    }
    let inline = "inline bool torn(Lamp* l) { return l->on && !l->on; }";
    assert_eq!(codes(&format!("{inline} void f() {{ bool c = torn(First); assert(!c); }}")), ["", "assertion"]);
    assert_eq!(codes(&format!("{inline} void f() {{ atomic {{ bool c = torn(First); assert(!c); }} }}")), ["", ""]);
}

#[test]
fn a_part_cannot_rely_on_what_an_earlier_one_has_read() {
    assert_eq!(body("if (l->next != NULL && l->next->on) skip;"), ["", "null-deref"]);
    assert_eq!(body("l = l->next; if (l != NULL && l->on && l->hot) skip;"), ["", ""]);
    assert_eq!(body("if (l->key < 3 && l->on) assert(l->key < 3 || l->hot);"), ["", ""]);
}

#[test]
fn an_annotation_and_a_comparison_speak_of_one_moment() {
    assert_eq!(body("@assert l->on || !l->on; if (l->on != l->on) assert(false);"), ["", ""]);
    assert_eq!(body("assert(l->_flow == 0 || l->_flow != 0);"), ["", ""]);
}

#[test]
fn a_loop_ends_only_by_a_jump_and_a_single_branch_runs() {
    assert_eq!(body("c = false; loop { c = true; break; } assert(c);"), ["assertion", ""]);
    assert_eq!(body("c = false; choose { c = true; } assert(c);"), ["assertion", ""]);
    assert_eq!(body("loop { break; } assert(c);"), ["assertion", "assertion"]);
    assert_eq!(body("choose { c = true; } { } assert(c);"), ["assertion", "assertion"]);
}

#[test]
fn int_is_data_t() {
    assert_eq!(body("int i; assert(i != MAX);"), ["", "assertion"]);
    assert_eq!(body("int i = l->key;"), ["type", ""]);
    assert_eq!(codes("def @outflow[next](Lamp* l, int k) { l->key < k }"), ["type", ""]);
}

#[test]
fn an_implication_fills_its_brackets() {
    let invariant = "def @invariant[shared](Lamp* l) { (l->on ==> l->key < 3 && l->hot) }";
    assert_eq!(codes(&format!("{invariant} void f() {{ assert(First->hot); }}")), ["precedence", "assertion"]);
}

#[test]
fn a_global_in_an_invariant_stands_for_the_node_at_hand() {
    let with = |invariant: &str, claim: &str| {
        codes(&format!(
            "def @invariant[shared](Lamp* l) {{ {invariant} }}
             void f() {{ Lamp* l = First->next; if (l != NULL) assert({claim}); }}"
        ))
    };
    assert_eq!(with("l->next != First", "l->next != First"), ["", "ignored assertion"]);
    assert_eq!(with("l->next != First", "l != First"), ["", "ignored"]);
    assert_eq!(with("true ==> l->next != First", "l->next != First"), ["", ""]);
    assert_eq!(with("(First->on && l->hot)", "l->hot"), ["", "ignored assertion"]);
    assert_eq!(with("First->on && l->hot", "First->on && l->hot"), ["", ""]);
}

#[test]
fn the_directive_outranks_the_name() {
    let function = "void f() { int i; assert(i != MAX); }";
    assert_eq!(codes(&format!("#dialect \"plankton\" {function}")), ["assertion", "assertion"]);
    assert_eq!(codes(&format!("{function} #dialect \"flow\"")), ["", ""]);
}

#[test]
fn nothing_is_proved_while_the_dialect_is_in_doubt() {
    for directive in
        ["#dialect \"Plankton\"", "#dialect \"\"", "#dialect plankton", "#dialect 'flow' #dialect 'plankton'"]
    {
        assert_eq!(codes(&format!("{directive}\nvoid f() {{ }}")), ["syntax unchecked"; 2], "{directive}");
    }
}

#[test]
fn the_reports_name_the_dialect() {
    let sandbox = Sandbox::with(LAMPS);
    sandbox.write("a.pl", LAMPS);
    let report = sandbox.run("check --format json a.flow a.pl").json();
    assert_eq!([&report["files"][0]["dialect"], &report["files"][1]["dialect"]], ["flow", "plankton"]);
    let runs = [sandbox.run("check a.flow"), sandbox.run("check a.pl"), sandbox.pipe("check -", LAMPS)];
    assert_eq!(runs.map(|run| run.stdout.contains("\n  dialect: plankton\n")), [false, true, true]);
}

#[test]
fn a_directive_without_a_meaning_is_not_passed_over_in_silence() {
    let sandbox = Sandbox::with("#include \"list.flow\"\n#dialct \"flow\"\n#name \"A\"\n@graph { #size \"2\" }");
    let run = sandbox.run("check --strict --format json a.flow");
    assert_eq!(run.findings(), [1, 2, 4].map(|line| format!("{line} information ignored")));
    assert!(run.status == 0 && run.stdout.contains("did you mean `dialect`"), "{run:?}");
    assert_eq!(run.json()["files"][0]["items"][0]["name"], "@graph");
}
