//! What an editor hears of the operations of a set.

use super::client::{Client, modern};
use super::features::{Feature, check};
use serde_json::json;

const SET: &str = "struct Node { data_t key; }
Node* Root;
def @contains(Node* n, data_t k) { false }
def @invariant[shared](Node* n) { Root != NULL && [MIN, MAX] in Root->_flow }
void __init__() { Root = malloc; }
";

#[test]
fn the_status_tells_linearizable_from_safe() {
    let mut client = Client::with(modern(), json!({"runs": false}));
    for (result, file, item, summary) in [
        ("false", true, "proved", "2 proved; linearizable"),
        ("true", false, "unproved", "2 proved; not proved linearizable"),
    ] {
        let buffer = client.open(&format!("{SET}bool contains(data_t k) {{ return {result}; }}"));
        let status = client.status(&buffer);
        let items = [0, 1].map(|index| &status["items"][index]["linearizable"]);
        assert_eq!(json!([status["linearizable"], items, status["summary"]]), json!([file, [null, item], summary]));
    }
}

#[test]
fn completion_offers_the_parts_of_a_specification() {
    let labels = |marked| check(Feature::Completion, SET, marked);
    assert!(labels("bool f(data_t k) @$0 { }").contains("@linearizes"));
    assert_eq!(labels("bool f(data_t k) @linearizes $0 { }"), "contains, add, remove");
    assert_eq!(labels("bool f(nat n, data_t k) @linearizes add($0) { }"), "k");
    assert!(labels("void f() { @assert $0").contains("once, Contents"));
    assert!(!labels("void f() @requires $0").contains("once"));
    assert!(!labels("void f() { if ($0").contains("Contents"));
    assert!(labels("#sequential\n$0").starts_with("struct"));
}
