//! The dialect of an open document.

use super::client::Client;
use super::verdicts::{list, text};
use serde_json::json;

const SET: &str = "struct Item { data_t key; }
def @contains(Item* i, data_t k) { i->key == k }
void f() { int n; assert(n != MAX); }
";

#[test]
fn the_name_decides_and_an_edit_may_overrule_it() {
    let mut client = Client::new();
    for (uri, dialect, other) in [("file:///a%2Eflow", "flow", "plankton"), ("file:///a.pl", "plankton", "flow")] {
        let mut buffer = client.open_as(uri, SET);
        let directive = format!("#dialect \"{other}\" struct");
        for (old, new, dialect) in [("", "", dialect), ("struct", &directive, other), (&directive, "struct", dialect)] {
            client.replace(&mut buffer, old, new);
            let status = client.status(&buffer);
            let summary = if dialect == "flow" { "1 proved" } else { "1 failed" };
            assert_eq!([&status["dialect"], &status["summary"]], [dialect, summary], "{uri}");
        }
    }
}

#[test]
fn actions_and_renaming_are_tried_in_the_dialect() {
    let mut client = Client::new();
    let buffer = client.open_as("file:///a.pl", &format!("{SET}void g(data_t key) {{ int copy = key; copy = kye; }}"));
    let (mut params, at) = (buffer.at(0), buffer.find("kye"));
    params["range"] = buffer.range(at..at);
    assert_eq!(client.result("textDocument/codeAction", params)[0]["title"], "Change to key");
    let buffer = client.open_as("file:///b.pl", &format!("{SET}void g(data_t key) {{ int copy = key; }}"));
    let mut params = buffer.at(buffer.find("copy"));
    params["newName"] = json!("other");
    assert_eq!(list(&client.result("textDocument/rename", params)["documentChanges"][0]["edits"]).len(), 1);
}

#[test]
fn the_directive_is_completed_and_explained() {
    let mut client = Client::new();
    for (marked, expected) in [
        ("#di$0", &["name", "dialect", "sequential"][..]),
        ("#dialect $0", &["\"flow\"", "\"plankton\""]),
        ("#dialect \"p$0\"", &["flow", "plankton"]),
    ] {
        let buffer = client.open(&marked.replace("$0", ""));
        let items = client.result("textDocument/completion", buffer.at(marked.find("$0").unwrap()));
        assert_eq!(list(&items).iter().map(|it| text(&it["label"])).collect::<Vec<_>>(), expected);
    }
    let buffer = client.open(&format!("#dialect \"plankton\"\n{SET}"));
    for word in ["dialect", "plankton", "@contains"] {
        let hover = client.result("textDocument/hover", buffer.at(buffer.find(word)));
        assert!(text(&hover["contents"]["value"]).contains("`int` is `data_t`"), "{hover}");
    }
}
