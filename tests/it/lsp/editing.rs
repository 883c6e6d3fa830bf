//! No verdict is stale or misplaced.

use super::client::{Client, modern};
use super::samples::{BYPASS, STAGES};
use super::verdicts::{line, list};
use serde_json::{Value, json};

const CHAIN: &str = "struct Cell { data_t key; bool on; Cell* next; }
def @flow { count }
def @edge[next](Cell* c, flow_t m) { m }
def @invariant[shared](Cell* c) { c->key != MIN }
inline void raise(Cell* c) { c->on = true; }
void start(Cell* c) @requires Obj(c) @ensures Obj(c) * c->on { raise(c); }
void use(Cell* c) @requires Obj(c) { start(c); @assert c->on; }
void bound(Cell* c) @requires Obj(c) { @assert MIN < c->key; }
@graph left { @node[a : Cell*] { @inflow 2; @field next : Cell* = b; } @assert a->_flow == 2; }
@graph right { @node[b : Cell*] { @inflow[a] 2; @inflow 1; } @assert b->_flow == 3; }
@compose left * right;
";

#[test]
fn a_change_checks_again_what_depends_on_it() {
    let mut client = Client::new();
    let mut buffer = client.open(CHAIN);
    assert_eq!(client.summary(&buffer), "6 proved");
    let changes: [(&str, &str, &[&str]); 7] = [
        ("{ m }", "{ m + m }", &["left * right"]),
        ("{ count }", "{ max }", &["right"]),
        ("c->key != MIN", "c->key != MAX", &["bound"]),
        (" * c->on {", " * true {", &["use"]),
        ("c->on = true", "c->on = false", &["start"]),
        ("@inflow[a] 2; @inflow 1;", "@inflow[a] 1; @inflow 2;", &["left * right"]),
        ("void start", "void begin", &["use"]),
    ];
    for (old, new, failed) in changes {
        client.replace(&mut buffer, old, new);
        let status = client.status(&buffer);
        let names = list(&status["items"]).iter().filter(|it| it["status"] != "proved").map(|it| &it["name"]);
        assert_eq!(names.collect::<Vec<_>>(), failed, "after {new}");
        client.replace(&mut buffer, new, old);
        assert_eq!(client.summary(&buffer), "6 proved", "after undoing {new}");
    }
}

#[test]
fn an_edit_checks_again_nothing_else() {
    let mut client = Client::new();
    let mut buffer = client.open(CHAIN);
    client.status(&buffer);
    client.replace(&mut buffer, "struct", "// Only a comment.\n\nstruct");
    client.status(&buffer);
    client.replace(&mut buffer, "raise(c);", "raise(c); skip;");
    client.status(&buffer);
    let later = client.all("flowls/status").into_iter().filter(|it| it["version"] != 1 && it["state"] == "checking");
    assert!(later.into_iter().all(|it| it["version"] == 3 && it["summary"] == "1 checking, 5 proved"));
}

#[test]
fn errors_move_with_their_text() {
    let mut client = Client::new();
    let mut buffer = client.open(&format!("{STAGES}{BYPASS}"));
    assert_eq!(client.findings(&buffer), ["7 frame-failure source->next = sink;"]);
    client.replace(&mut buffer, "struct", "\n\nstruct");
    client.replace(&mut buffer, "next = sink;", "next /* here */ =\n sink;");
    assert_eq!(client.findings(&buffer), ["9 frame-failure source->next /* here */ =\n sink;"]);
}

#[test]
fn errors_stay_apart_between_identical_statements_and_items() {
    let mut client = Client::new();
    let mut buffer = client.open("void f(bool b) @requires b {\n@assert b;\nb = false;\n@assert b;\n}\n");
    assert_eq!(client.findings(&buffer), ["4 assertion b"]);
    client.replace(&mut buffer, "@assert b;\n", "@assert b;\n@assert b;\n");
    assert_eq!(client.findings(&buffer), ["5 assertion b"]);
    client.replace(&mut buffer, "@assert b;\nb = false;\n", "b = false;\n");
    assert_eq!(client.findings(&buffer), ["4 assertion b"]);

    let graph = "@graph { @node[a : Stage*] { } @assert a->busy; }\n";
    let mut buffer = client.open(&format!("{STAGES}{graph}{graph}"));
    assert_eq!(client.findings(&buffer), ["3 assertion a->busy", "4 assertion a->busy"]);
    client.replace(&mut buffer, graph, &format!("\n  {graph}\n{graph}"));
    assert_eq!(client.findings(&buffer), ["4 assertion a->busy", "6 assertion a->busy", "7 assertion a->busy"]);
}

#[test]
fn a_related_location_moves_with_its_own_text() {
    let mut client = Client::new();
    let mut buffer = client.open("void f(int n) @requires 0 < n { }\nvoid g() { f(0); }\n");
    client.status(&buffer);
    client.replace(&mut buffer, "@requires", "\n\n@requires");
    let error = client.diagnostics(&buffer).remove(0);
    let related = &error["relatedInformation"][0]["location"];
    assert_eq!(
        (&error["code"], &error["source"], line(&error["range"])),
        (&json!("precondition"), &json!("flowls"), 4)
    );
    assert_eq!((buffer.quote(&related["range"]), &related["uri"]), ("0 < n", &json!(buffer.uri)));
}

#[test]
fn closing_clears_the_diagnostics_for_good() {
    let mut client = Client::new();
    let mut buffer = client.open(&format!("{STAGES}{BYPASS}"));
    assert_eq!(client.findings(&buffer).len(), 1);
    client.replace(&mut buffer, "{\n", "{ skip;\n");
    client.close(&buffer);
    let other = client.open(&buffer.text);
    client.status(&other);
    let last = client.wait("textDocument/publishDiagnostics", |it| it["uri"] == buffer.uri);
    assert_eq!(last, json!({"uri": buffer.uri, "diagnostics": []}));
    client.heard.clear();
    let again = client.open_as(&buffer.uri, "struct ;");
    assert_eq!(client.findings(&again), ["1 syntax ;"]);
}

#[test]
fn positions_are_right_in_every_encoding_and_line_ending() {
    let lines = [
        "\u{FEFF}struct N { bool on; } /* 😀 */ N* 𝒱;",
        "// one line\u{2028}and\u{2029}still\u{85}one\u{C}",
        "void f(N* 𝒰) @requires Obj(𝒰) ∗ /* 👩‍🔬 */ 𝒰->off { }",
        "",
    ];
    for encoding in [None, Some("utf-8"), Some("utf-16"), Some("utf-32")] {
        let mut capabilities = modern();
        capabilities["general"] = json!({"positionEncodings": Vec::from_iter(encoding)});
        let mut client = Client::with(capabilities, Value::Null);
        assert_eq!(client.offer["positionEncoding"], encoding.unwrap_or("utf-16"));
        for ending in ["\n", "\r\n", "\r"] {
            let mut buffer = client.open(&lines.join(ending));
            assert_eq!(client.findings(&buffer), ["3 name off"]);
            let global = client.result("textDocument/definition", buffer.at(buffer.find("𝒱")));
            assert_eq!(buffer.quote(&global["range"]), "𝒱");
            let uses = client.result("textDocument/references", buffer.at(buffer.find("𝒰->")));
            assert_eq!(list(&uses).iter().map(|it| buffer.quote(&it["range"])).collect::<String>(), "𝒰𝒰𝒰");
            client.replace(&mut buffer, "off", "on ∗ 𝒲");
            assert_eq!(client.findings(&buffer), ["3 name 𝒲"]);
        }
    }
}

#[test]
fn positions_past_an_end_mean_that_end() {
    let mut client = Client::new();
    let mut buffer = client.open("int a\r\nint b");
    let at = |line: u32| json!({"line": line, "character": u32::MAX});
    let changes = [0, u32::MAX].map(|line| json!({"range": {"start": at(line), "end": at(line)}, "text": ";"}));
    client.change(&mut buffer, changes.into());
    buffer.text = "int a;\r\nint b;".to_owned();
    assert_eq!(client.findings(&buffer), [""; 0]);
}

#[test]
fn any_kind_of_document_is_checked() {
    let mut client = Client::new();
    for uri in ["untitled:Untitled-1", "file:///my%20proofs/%F0%9D%92%B0.txt", "file:///c%3A/a.flow", "ssh://h/a.flow"]
    {
        let buffer = client.open_as(uri, "int a; int a;");
        assert_eq!(client.findings(&buffer), ["1 name a"]);
        assert_eq!(client.result("textDocument/definition", buffer.at(4))["uri"], uri);
    }
}
