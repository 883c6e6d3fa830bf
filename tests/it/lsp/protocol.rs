//! The session itself: its end, bad messages, settings, and what goes on during a long check.

use super::client::{Buffer, Client, modern};
use super::samples::{BYPASS, COUNTING, STAGES, pigeonholes};
use super::verdicts::{list, text};
use serde_json::{Value, json};

/// A server in the middle of a check that will not end.
fn solving() -> (Client, Buffer) {
    let mut capabilities = modern();
    capabilities["workspace"]["codeLens"] = json!({"refreshSupport": true});
    capabilities["workspace"]["inlayHint"] = json!({"refreshSupport": true});
    let mut client = Client::with(capabilities, json!({"solverBudget": 4000}));
    let buffer = client.open(&format!("{STAGES}{BYPASS}{}", pigeonholes()));
    client.wait("$/progress", |it| it["value"]["kind"] == "begin");
    (client, buffer)
}

fn shut_down(client: &mut Client) {
    assert_eq!(client.result("shutdown", Value::Null), Value::Null);
}

#[test]
fn the_exit_status_tells_whether_a_shutdown_came_first() {
    let starts: [fn() -> Client; 2] = [Client::new, || solving().0];
    let ends: [fn(&mut Client); 2] = [|client| client.notify("exit", Value::Null), Client::close_input];
    for (start, end) in starts.into_iter().flat_map(|start| ends.map(|end| (start, end))) {
        for (orderly, status) in [(true, 0), (false, 1)] {
            let mut client = start();
            if orderly {
                shut_down(&mut client);
            }
            end(&mut client);
            assert_eq!(client.exit_status(), Some(status));
        }
    }
}

#[test]
fn input_that_ends_inside_a_message_ends_the_server() {
    for bytes in ["", "Content-Le", "Content-Length: 50\r\n\r\n{", "Content-Length: 99999999999999\r\n\r\n{"] {
        let mut client = Client::spawn();
        client.send_bytes(bytes.as_bytes());
        client.close_input();
        assert_eq!(client.exit_status(), Some(1), "{bytes}");
    }
}

#[test]
fn requests_before_the_end_are_answered() {
    let mut client = Client::new();
    let buffer = client.open(STAGES);
    let symbols = client.ask("textDocument/documentSymbol", buffer.at(0));
    client.ask("shutdown", json!({}));
    client.notify("exit", json!({}));
    assert_eq!(client.exit_status(), Some(0));
    assert_eq!(list(&client.response(&symbols)["result"]).len(), 2);
}

#[test]
fn requests_outside_the_session_are_refused() {
    let mut client = Client::spawn();
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32002);
    client.result("initialize", json!({"capabilities": {}}));
    assert_eq!(client.request("initialize", json!({"capabilities": {}}))["error"]["code"], -32600);
    shut_down(&mut client);
    assert_eq!(client.request("textDocument/hover", json!({}))["error"]["code"], -32600);
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let mut client = Client::new();
    let deep = "[".repeat(100_000);
    let bodies: [(&[u8], Value, i32); 9] = [
        (b"{oops", Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"\xFF\xFE", Value::Null, -32700),
        (deep.as_bytes(), Value::Null, -32700),
        (b"[1, 2]", Value::Null, -32600),
        (br#"{"jsonrpc": "2.0", "id": "a"}"#, json!("a"), -32600),
        (br#"{"jsonrpc": "1.0", "id": "b", "method": "shutdown"}"#, json!("b"), -32600),
        (br#"{"jsonrpc": "2.0", "id": "c", "method": "$/nothing"}"#, json!("c"), -32601),
        (br#"{"jsonrpc": "2.0", "id": "d", "method": "textDocument/hover", "params": 7}"#, json!("d"), -32602),
    ];
    for (body, id, code) in bodies {
        client.send_body(body);
        assert_eq!(client.response(&id)["error"]["code"], code, "{}", String::from_utf8_lossy(body));
    }
    for header in ["Content-Length: many\r\n\r\n{}", "Content-Type: text\r\n\r\n{}", "hello\r\n\r\n"] {
        client.send_bytes(header.as_bytes());
        assert_eq!(client.response(&Value::Null)["error"]["code"], -32700);
        assert_eq!(client.request("no/such", json!({}))["error"]["code"], -32601);
    }
    let buffer = client.open("struct ;");
    assert_eq!(client.findings(&buffer), ["1 syntax ;"]);
}

#[test]
fn an_edit_that_cannot_be_read_is_not_lost_in_silence() {
    let mut client = Client::new();
    client.notify("textDocument/didChange", json!({"textDocument": {"uri": "file:///a.flow"}}));
    assert!(text(&client.wait("window/showMessage", |_| true)["message"]).contains("Reopen the file"));
}

#[test]
fn half_a_surrogate_pair_counts_as_one_unit() {
    let mut client = Client::new();
    let mut buffer = client.open("");
    let document = json!({"uri": buffer.uri, "version": 2});
    let params = json!({"textDocument": document, "contentChanges": [{"text": "/* \\ud83d HALF */ struct ;"}]});
    let message = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": params});
    client.send_body(message.to_string().replace("HALF", r"\ud83d\ude00\ud83d").as_bytes());
    (buffer.text, buffer.version) = ("/* \\ud83d 😀? */ struct ;".to_owned(), 2);
    assert_eq!(client.findings(&buffer), ["1 syntax ;"]);
}

#[test]
fn a_document_that_is_not_open_gives_null() {
    let mut client = Client::new();
    let mut buffer = client.open(STAGES);
    client.close(&buffer);
    client.replace(&mut buffer, "Stage", "Step");
    for method in ["textDocument/hover", "textDocument/codeLens", "textDocument/codeAction", "flowls/view"] {
        assert_eq!(client.result(method, buffer.at(0)), Value::Null);
    }
}

#[test]
fn nothing_waits_for_a_long_check() {
    let (mut client, buffer) = solving();
    let write = buffer.find("source->next = sink");
    let partial = client.wait("flowls/status", |it| it["items"][0]["status"] == "failed");
    assert_eq!((text(&partial["state"]), text(&partial["summary"])), ("checking", "1 failed, 1 checking"));
    assert_eq!(client.all("textDocument/publishDiagnostics").pop().unwrap()["diagnostics"][0]["code"], "frame-failure");
    assert!(text(&client.result("textDocument/hover", buffer.at(write))["contents"]["value"]).contains("flow"));
    assert_eq!(client.result("textDocument/completion", buffer.at(write + 8))[0]["label"], "floor");
    assert_eq!(client.result("textDocument/codeLens", buffer.at(0))[1]["command"]["title"], "… checking");
    assert_eq!(client.result("textDocument/inlayHint", buffer.at(0))[0]["label"], "no footprint");
    let mut params = buffer.at(write);
    params["range"] = buffer.range(write..write);
    assert_eq!(client.result("textDocument/codeAction", params)[0]["kind"], "quickfix");
    client.wait("workspace/inlayHint/refresh", |_| true);
    client.wait("workspace/codeLens/refresh", |_| true);
    let other = client.open(&format!("{STAGES}void idle() {{ }}"));
    assert_eq!(client.summary(&other), "1 proved");
}

#[test]
fn an_edit_cancels_the_check_and_what_waits_for_it() {
    let (mut client, mut buffer) = solving();
    let mut params = buffer.at(0);
    params["range"] = buffer.range(buffer.find("@assert")..buffer.find("@assert"));
    let [cancelled, outdated] = [(); 2].map(|()| client.ask("textDocument/codeAction", params.clone()));
    client.notify("$/cancelRequest", json!({"id": cancelled}));
    assert_eq!(client.response(&cancelled)["error"]["code"], -32800);
    // If a cancelled check went on, these would take up every thread.
    for _ in 0..10 {
        client.replace(&mut buffer, "@assert", "skip; @assert");
        client.wait("flowls/status", |it| buffer.is_subject_of(it));
    }
    assert_eq!(client.response(&outdated)["error"]["code"], -32801);
    client.replace(&mut buffer, "void pigeons", "// void pigeons");
    assert_eq!(client.summary(&buffer), "1 failed");
    client.wait("$/progress", |it| it["value"]["kind"] == "end");
}

#[test]
fn a_query_past_its_budget_leaves_the_other_verdicts() {
    let mut client = Client::with(modern(), json!({"solverBudget": 0.1}));
    let buffer = client.open(&format!("{STAGES}{}{BYPASS}void idle() {{ }}", pigeonholes()));
    assert_eq!(client.summary(&buffer), "1 failed, 1 undecided, 1 proved");
}

#[test]
fn settings_reach_the_open_documents() {
    let mut client = Client::with(modern(), json!({"method": "new"}));
    let buffer = client.open(COUNTING);
    assert_eq!(client.summary(&buffer), "1 undecided");
    client.configure(json!({"method": "dist"}));
    assert_eq!(client.summary(&buffer), "1 proved");
    client.heard.clear();
    client.configuration = json!({"method": "new"});
    client.notify("workspace/didChangeConfiguration", json!({"settings": null}));
    assert_eq!(client.summary(&buffer), "1 undecided");
}

#[test]
fn bad_settings_get_one_message_and_the_good_ones_count() {
    let settings = json!({"method": "new", "unfoldDepth": -1, "solverBudget": "lots"});
    let mut client = Client::with(modern(), settings.clone());
    client.notify("workspace/didChangeConfiguration", json!({"settings": {"flowls": settings}}));
    let buffer = client.open(COUNTING);
    assert_eq!(client.summary(&buffer), "1 undecided");
    let expected = "flowls ignores some settings: `unfoldDepth` must be a whole number from 0 to 64, but is -1; \
        `solverBudget` must be a number above 0 and at most 4000, but is \"lots\".";
    assert_eq!(client.all("window/showMessage"), [&json!({"type": 2, "message": expected})]);
    client.configure(json!({"method": "fast"}));
    assert_eq!(client.summary(&buffer), "1 undecided");
    assert!(text(&client.all("window/showMessage")[0]["message"]).contains("`auto`, `naive`, `dist` or `new`"));
}

#[test]
fn a_plain_client_gets_only_what_it_can_show() {
    let mut client = Client::with(json!({}), Value::Null);
    let buffer = client.open(&format!("{STAGES}{BYPASS}void twice(int a, int a) {{ }}\n"));
    let twice = client.diagnostics(&buffer).pop().unwrap();
    assert_eq!(twice.get("relatedInformation"), None);
    assert_eq!(twice["message"], "`a` is declared twice\nline 9: it is first declared here");
    let write = buffer.at(buffer.find("source->next = sink"));
    assert_eq!(client.result("textDocument/hover", write.clone())["contents"]["kind"], "plaintext");
    assert!(!client.result("textDocument/completion", write.clone()).to_string().contains('$'));
    assert_eq!(client.result("textDocument/documentSymbol", write.clone())[1]["containerName"], "Stage");
    assert_eq!(client.result("textDocument/codeLens", write.clone())[0]["command"]["command"], "");
    assert_eq!((&client.offer["renameProvider"], &client.offer["codeActionProvider"]), (&json!(true), &json!(false)));
    let help = client.result("textDocument/signatureHelp", buffer.at(buffer.find("source)")));
    assert_eq!(help["signatures"][0]["parameters"][0]["label"], "node");
    assert!(client.heard.iter().all(|message| message.get("id").is_none()), "it gets no requests");
}
