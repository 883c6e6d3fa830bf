//! Signature help and rename in `forall`, `Path`, `@writes`, `@spread` and `@stub`.

use super::features::{Feature, check};

const FILE: &str = "struct Item { bool on; Item* next; } struct Lock { bool on; } ";

#[test]
fn signature_help_knows_the_forms() {
    for (marked, expected) in [
        ("void f(Item* a) @requires Path[next](a, $0", "Path[next](from, "),
        ("void f(Item* a) @requires forall($0", "Node* n: condition"),
        ("void f(Item* a) { @spread($0", "relation"),
    ] {
        let help = check(Feature::Signature, FILE, marked);
        assert!(help.contains(expected), "{help}");
    }
}

#[test]
fn rename_reaches_every_place_that_names_a_field() {
    let text = "void f(Item* a) @writes next, Item::next @requires Path[$0next](a, a, Item* n: n->next != a) { @stub Item::next; }";
    let renamed = check(Feature::Rename("link"), FILE, text);
    assert!(renamed.matches("link").count() >= 5 && !renamed.contains("next"), "{renamed}");
}

#[test]
fn rename_refuses_a_name_that_means_two_fields() {
    let refusal = check(Feature::Rename("lit"), FILE, "void f(Item* a) @writes on { a->$0on = true; }");
    assert!(refusal.contains("more than one `on`"), "{refusal}");
}
