//! What an editor on Windows sends, and the stack that Windows gives. These tests run on every system.

use super::client::Client;
use super::samples::{BYPASS, STAGES};

#[test]
fn a_document_on_a_drive_with_crlf_is_checked_fixed_and_formatted() {
    let mut client = Client::new();
    for uri in
        ["file:///c%3A/My%20Proofs/a.flow", "file:///D:/b.flow", r"file:///e:\c.flow", "file://host/share/d.flow"]
    {
        let mut buffer = client.open_as(uri, &format!("{STAGES}{BYPASS}").replace('\n', "\r\n"));
        let write = buffer.find("source->next = sink");
        assert_eq!(client.diagnostics(&buffer)[0]["range"]["start"], buffer.position(write), "{uri}");
        assert_eq!(client.result("textDocument/definition", buffer.at(write))["uri"], uri);

        let mut params = buffer.at(write);
        params["range"] = buffer.range(write..write);
        let fix = client.result("textDocument/codeAction", params)[0]["edit"].take();
        client.apply(&mut buffer, &fix);
        assert_eq!(client.summary(&buffer), "1 proved");

        client.replace(&mut buffer, "{\r\n    source", "{ source");
        let edits = client.result("textDocument/formatting", buffer.at(0));
        let texts = edits.as_array().unwrap().iter().map(|edit| edit["newText"].as_str().unwrap());
        let written = texts.fold(buffer.text.clone(), |all, text| all + text);
        assert_eq!(written.matches('\n').count(), written.matches("\r\n").count(), "{written:?}");
    }
}

/// The main thread has 1 MiB on Windows, and 8 MiB elsewhere.
#[test]
fn the_deepest_input_needs_little_of_the_main_stack() {
    let mut client = Client::with_main_stack(256);
    let nested =
        format!("void f(bool a) @requires a {{ {}@assert a;{} }}", "if (a) {".repeat(1_990), "}".repeat(1_990));
    let mut buffer = client.open(&nested);
    assert_eq!(client.summary(&buffer), "1 proved");
    client.replace(&mut buffer, "@assert a;", "@assert !a;");
    assert_eq!(client.diagnostics(&buffer).len(), 1);
    client.close(&buffer);
    let json = (0..120).fold(serde_json::Value::Null, |inner, _| serde_json::json!({"a": inner}));
    assert_eq!(client.request("no/such", json)["error"]["code"], -32601);
}
