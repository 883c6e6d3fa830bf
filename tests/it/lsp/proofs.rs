//! What an editor shows of a proof, and how it repairs one.

use super::client::{Buffer, Client};
use super::samples::{BYPASS, STAGES};
use super::verdicts::{list, text};
use serde_json::{Value, json};

const WRITE: &str = "source->next = sink;";

fn actions(client: &mut Client, buffer: &Buffer, only: Value) -> Value {
    let (mut params, at) = (buffer.at(0), buffer.find(WRITE));
    (params["range"], params["context"]["only"]) = (buffer.range(at..at), only);
    client.result("textDocument/codeAction", params)
}

#[test]
fn a_frame_failure_is_edited_away_and_a_hover_gives_the_flow() {
    let mut client = Client::new();
    let mut buffer = client.open(&format!("{STAGES}{BYPASS}"));
    assert_eq!(client.findings(&buffer), [format!("7 frame-failure {WRITE}")]);
    assert_eq!(client.summary(&buffer), "1 failed");

    client.replace(
        &mut buffer,
        "Obj(filter)",
        "Obj(filter) * Obj(sink) * source->_flow == (1, 9] * source->floor == 4",
    );
    client.replace(&mut buffer, "{\n", "    @requires filter->_inflow == 0 * sink->next == NULL\n{\n");
    assert_eq!(client.findings(&buffer), [""; 0]);
    assert_eq!(client.summary(&buffer), "1 proved");
    let hover = client.result("textDocument/hover", buffer.at(buffer.find("filter->next")));
    assert_eq!((text(&hover["contents"]["kind"]), buffer.quote(&hover["range"])), ("markdown", "filter"));
    assert!(text(&hover["contents"]["value"]).contains("(4, 9]"), "{hover}");
}

#[test]
fn a_kind_of_action_covers_the_kinds_below_it() {
    let mut client = Client::new();
    let buffer = client.open(&format!("{STAGES}{BYPASS}"));
    let mut extractions = |only: &str| {
        let found = actions(&mut client, &buffer, json!([only]));
        assert!(list(&found).iter().all(|it| it["kind"].as_str().unwrap().starts_with(only)), "{found}");
        list(&found).iter().filter(|it| it["kind"] == "refactor.extract").count()
    };
    assert_eq!(["refactor.extract", "refactor", "", "refactor.ex", "quickfix"].map(&mut extractions), [1, 1, 1, 0, 0]);
}

#[test]
fn the_quick_fix_removes_the_error() {
    let mut client = Client::new();
    let mut buffer = client.open(&format!("{STAGES}{BYPASS}"));
    let fixes = actions(&mut client, &buffer, json!(["quickfix"]));
    assert!(list(&fixes).iter().all(|fix| fix["kind"] == "quickfix"), "{fixes}");
    assert!(list(&actions(&mut client, &buffer, json!(["refactor"]))).iter().all(|it| it["kind"] != "quickfix"));
    let fix = list(&fixes).iter().find(|fix| fix["title"] == "Add Obj(sink) to the precondition").unwrap();
    assert_eq!((&fix["isPreferred"], list(&fix["diagnostics"])), (&json!(true), &client.diagnostics(&buffer)[..]));
    assert_eq!(fix["edit"]["documentChanges"][0]["textDocument"]["version"], 1);
    client.apply(&mut buffer, &fix["edit"]);
    assert_eq!(client.summary(&buffer), "1 proved");
}

#[test]
fn a_diagnostic_that_the_client_names_is_fixed_from_beside_it() {
    let mut client = Client::new();
    let buffer = client.open("int total; void f() { totl = 1; }");
    let mut params = buffer.at(0);
    (params["range"], params["context"]["diagnostics"]) = (buffer.range(0..0), client.diagnostics(&buffer).into());
    assert!(text(&client.result("textDocument/codeAction", params)[0]["title"]).contains("total"));
}

#[test]
fn a_client_that_takes_only_commands_gets_the_fix_too() {
    let mut client = Client::with(json!({"workspace": {"applyEdit": true}}), Value::Null);
    let mut buffer = client.open(&format!("{STAGES}{BYPASS}"));
    let command = actions(&mut client, &buffer, Value::Null)[0].take();
    assert_eq!(command["command"], client.offer["executeCommandProvider"]["commands"][0]);
    client.result("workspace/executeCommand", command.clone());
    let edit = client.wait("workspace/applyEdit", |_| true)["edit"].take();
    client.apply(&mut buffer, &edit);
    assert_eq!(client.summary(&buffer), "1 proved");
    assert_eq!(client.request("workspace/executeCommand", command)["error"]["code"], -32801, "the text has changed");
}

#[test]
fn the_status_and_the_view_have_what_the_panel_needs() {
    let mut client = Client::new();
    let buffer = client.open(&format!("{STAGES}{BYPASS}"));
    let name = buffer.find("bypass");
    let (range, selection) = (buffer.range(name - 5..buffer.text.len() - 1), buffer.range(name..name + 6));
    let item =
        json!({"name": "bypass", "kind": "function", "range": range, "selectionRange": selection, "status": "failed"});
    let rest = json!({"state": "done", "summary": "1 failed", "scope": null, "errors": 1, "items": [item]});
    let status = client.status(&buffer);
    rest.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&status[key], value));

    let lens = client.result("textDocument/codeLens", buffer.at(0))[0]["command"].take();
    assert_eq!(lens["command"], "flowls.showPanel");
    let place = json!({"textDocument": {"uri": lens["arguments"][0]}, "position": lens["arguments"][1]});
    let view = client.result("flowls/view", place);
    assert_eq!((&view["version"], &view["item"]), (&json!(1), &json!({"name": "bypass", "status": "failed"})));
    assert!(list(&view["state"]).contains(&json!("Obj(source)")), "{view}");
    let update = &view["update"];
    assert_eq!((buffer.quote(&update["range"]), text(&update["status"])), (WRITE, "none"));
    assert_eq!((&update["footprint"], &update["steps"][0]["nodes"]), (&Value::Null, &json!(["source"])));
    assert!(["before", "after"].iter().all(|key| text(&update[key]).contains(r#"data-node="filter""#)));
    assert!(list(&update["nodes"]).iter().all(|node| buffer.quote(&node["range"]).contains(text(&node["name"]))));
}
