//! The ways in which clients differ: what they announce, how they give settings, and how they spell a URI.

use super::client::{Client, modern};
use super::samples::{BYPASS, COUNTING, STAGES, pigeonholes};
use super::verdicts::text;
use serde_json::{Value, json};

#[test]
fn values_from_a_later_protocol_are_passed_over() {
    let mut capabilities = modern();
    capabilities["textDocument"]["hover"]["contentFormat"] = json!(["asciidoc", "markdown"]);
    capabilities["workspace"]["workspaceEdit"]["resourceOperations"] = json!(["copy"]);
    capabilities["workspace"]["workspaceEdit"]["failureHandling"] = json!("retry");
    let mut client = Client::spawn();
    let params = json!({"capabilities": capabilities, "trace": "compact", "rootUri": "", "processId": -1});
    client.offer = client.result("initialize", params)["capabilities"].take();
    let buffer = client.open(STAGES);
    assert_eq!(client.result("textDocument/hover", buffer.at(buffer.find("floor")))["contents"]["kind"], "markdown");
}

#[test]
fn the_server_ends_with_the_process_of_its_client() {
    for by_option in [false, true] {
        // Any process will do for the editor.
        let editor = Client::spawn();
        let id = editor.child.id();
        let mut client =
            if by_option { Client::spawn_with(&format!("--clientProcessId={id}")) } else { Client::spawn() };
        client.result("initialize", json!({"capabilities": {}, "processId": (!by_option).then_some(id)}));
        assert_eq!(client.request("no/such", json!({}))["error"]["code"], -32601);
        drop(editor);
        assert_eq!(client.exit_status(), Some(1));
    }
}

#[test]
fn a_process_that_the_server_cannot_see_does_not_end_it() {
    let mut client = Client::spawn();
    client.offer =
        client.result("initialize", json!({"capabilities": {}, "processId": i32::MAX}))["capabilities"].take();
    let buffer = client.open(COUNTING);
    assert_eq!(client.summary(&buffer), "1 proved");
}

#[test]
fn a_client_that_waits_to_be_asked_is_asked() {
    let mut capabilities = modern();
    capabilities["workspace"]["didChangeConfiguration"] = json!({"dynamicRegistration": true});
    let mut client = Client::with(capabilities, Value::Null);
    client.configuration = json!({"method": "new"});
    let buffer = client.open(COUNTING);
    client.wait("flowls/status", |it| buffer.is_subject_of(it) && it["summary"] == "1 undecided");
    let registered = client.wait("client/registerCapability", |_| true);
    assert_eq!(registered["registrations"][0]["method"], "workspace/didChangeConfiguration");
    client.heard.clear();
    client.configuration = json!({"method": "dist"});
    client.notify("workspace/didChangeConfiguration", json!({"settings": {}}));
    assert_eq!(client.summary(&buffer), "1 proved");
}

#[test]
fn the_same_settings_leave_a_running_check_alone() {
    let settings = json!({"solverBudget": 4000});
    let mut client = Client::with(modern(), settings.clone());
    let buffer = client.open_as("file:///proofs/gr%C3%B6%C3%9Fer%20%231.flow", &pigeonholes());
    let begun = client.wait("$/progress", |it| it["value"]["kind"] == "begin");
    assert_eq!(begun["value"]["title"], "Checking größer #1.flow");
    // This waits for the check, and would be refused if that were started again.
    let waiting = client.ask("textDocument/codeLens", buffer.at(0));
    client.configure(settings);
    client.result("textDocument/hover", buffer.at(0));
    client.notify("$/cancelRequest", json!({"id": waiting}));
    assert_eq!(client.response(&waiting)["error"]["code"], -32800);
}

#[test]
fn a_uri_comes_back_as_it_was_sent() {
    let mut client = Client::with(json!({"workspace": {"applyEdit": true}}), Value::Null);
    for uri in ["file:/a b/é.flow", "FILE://localhost/c%3a/x/../a.flow", "a.flow", "flowls-verbatim:a%20b"] {
        let mut buffer = client.open_as(uri, &format!("{STAGES}{BYPASS}"));
        assert_eq!(client.diagnostics(&buffer).len(), 1, "{uri}");
        let write = buffer.find("source->next = sink");
        assert_eq!(client.result("textDocument/definition", buffer.at(write))["uri"], uri);
        let mut params = buffer.at(write);
        params["range"] = buffer.range(write..write);
        let command = client.result("textDocument/codeAction", params)[0].take();
        client.result("workspace/executeCommand", command);
        let edit = client.wait("workspace/applyEdit", |it| it["edit"]["changes"].get(uri).is_some());
        client.apply(&mut buffer, &edit["edit"]);
        assert_eq!(client.summary(&buffer), "1 proved");
        client.close(&buffer);
        client.wait("textDocument/publishDiagnostics", |it| it["uri"] == uri && it["version"].is_null());
    }
}

#[test]
fn a_document_is_found_under_another_spelling() {
    let mut client = Client::new();
    let mut buffer = client.open_as("file:///a b.flow", &format!("{STAGES}{BYPASS}"));
    buffer.uri = "file:///a%20b.flow".to_owned();
    let definition = client.result("textDocument/definition", buffer.at(buffer.find("source->next = sink")));
    assert_eq!(text(&definition["uri"]), "file:///a b.flow");
}
