//! What an editor hears of failing runs, and when.

use super::client::{Buffer, Client, modern};
use serde_json::{Value, json};

const WRONG: &str = "struct Node { data_t key; }
Node* Root;
def @contains(Node* n, data_t k) { false }
def @invariant[shared](Node* n) { Root != NULL && [MIN, MAX] in Root->_flow }
void __init__() { Root = malloc; }
bool contains(data_t k) { return true; }
";

fn searched(client: &mut Client, buffer: &Buffer) -> Value {
    client.wait("flowls/status", |it| buffer.is_subject_of(it) && it["state"] == "done" && it["searching"] == false)
}

/// The severity of the first diagnostic in each publication for the buffer as it is.
fn severities(client: &Client, buffer: &Buffer) -> Vec<Value> {
    let published = client.heard.iter().filter(|it| it["method"] == "textDocument/publishDiagnostics");
    let own = published.map(|it| &it["params"]).filter(|it| buffer.is_subject_of(it));
    let mut severities: Vec<Value> = own.filter_map(|it| it["diagnostics"][0].get("severity").cloned()).collect();
    severities.dedup();
    severities
}

#[test]
fn the_verdict_comes_first_and_the_run_after_it() {
    let mut client = Client::with(modern(), json!({"clientCommands": ["flowls.showPanel", "flowls.showRun"]}));
    let buffer = client.open(WRONG);
    let verdict = client.wait("flowls/status", |it| it["searching"] == true);
    assert_eq!(json!([verdict["state"], verdict["errors"], verdict["runs"]]), json!(["done", 0, []]));
    let status = searched(&mut client, &buffer);
    assert_eq!(
        json!([status["errors"], status["runs"][0]["realBug"], status["items"][1]["linearizable"]]),
        json!([1, true, "refuted"])
    );
    assert_eq!(severities(&client, &buffer), [2, 1]);

    let lenses = client.result("textDocument/codeLens", buffer.at(0));
    assert_eq!(lenses[1]["command"]["title"], "✗ not linearizable · 1 error");
    assert_eq!(lenses[2]["command"]["command"], "flowls.showRun");
    let run = client.result("flowls/run", buffer.at(0));
    let steps: Vec<Value> =
        run["steps"].as_array().unwrap().iter().map(|it| json!([it["kind"], it["effect"], it["blamed"]])).collect();
    assert_eq!(
        json!(steps),
        json!([["call", "contains(1)", false], ["statement", "", true], ["return", "returns true", false]])
    );
    assert_eq!(run["steps"][1]["range"], run["range"]);
    assert!(run["steps"][0]["heap"].as_str().unwrap().contains("data-node=\"Root\""));
}

#[test]
fn an_edit_ends_the_search_and_takes_the_run_away() {
    let mut client = Client::new();
    let mut buffer = client.open(WRONG);
    searched(&mut client, &buffer);
    client.replace(&mut buffer, "return true", "return !false");
    client.wait("flowls/status", |it| buffer.is_subject_of(it) && it["searching"] == true);
    client.replace(&mut buffer, "return !false", "return false");
    assert_eq!(searched(&mut client, &buffer)["linearizable"], true);
    assert_eq!(client.result("flowls/run", buffer.at(0)), Value::Null);
    // This search starts after the cancelled one would have.
    let other = client.open(WRONG);
    searched(&mut client, &other);
    let last = client.wait("textDocument/publishDiagnostics", |it| it["uri"] == buffer.uri);
    assert_eq!(json!([last["version"], last["diagnostics"]]), json!([3, []]));
}

#[test]
fn a_setting_turns_the_search_off_and_on() {
    let mut client = Client::with(modern(), json!({"runs": false}));
    let buffer = client.open(WRONG);
    assert_eq!(searched(&mut client, &buffer)["errors"], 0);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"flowls": {"runs": true}}}));
    client.wait("flowls/status", |it| it["errors"] == 1);
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"flowls": {"runs": 3}}}));
    let warning = client.wait("window/showMessage", |_| true);
    assert!(warning["message"].as_str().unwrap().contains("`runs` must be `true` or `false`, but is 3"), "{warning}");
}
