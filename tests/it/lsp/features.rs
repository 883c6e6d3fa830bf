//! Each feature's answer to a small text, in which `$0` marks the cursor.

use super::client::{Buffer, Client};
use super::samples::{BYPASS, STAGES};
use super::verdicts::{line, list, text};
use insta::assert_snapshot;
use serde_json::{Value, json};

#[derive(Clone, Copy)]
pub enum Feature {
    /// The labels.
    Completion,
    /// The text after taking the completion with this label.
    Take(&'static str),
    Signature,
    Definition,
    Highlights,
    Rename(&'static str),
    Symbols,
    Folds,
    Tokens,
    Format,
    Hints,
    Lenses,
}

use Feature::*;

/// Shows the answer to `feature` in `marked`. The `preamble` comes first in the file, on the same line, and is left out.
pub fn check(feature: Feature, preamble: &str, marked: &str) -> String {
    let (mut client, preamble) = (Client::new(), preamble.replace('\n', " "));
    let mut buffer = client.open(&format!("{preamble}{}", marked.replace("$0", "")));
    let mut params = buffer.at(preamble.len() + marked.find("$0").unwrap_or(0));
    let method = match feature {
        Completion | Take(_) => "completion",
        Signature => "signatureHelp",
        Definition => "definition",
        Highlights => "documentHighlight",
        Rename(name) => {
            params["newName"] = json!(name);
            "rename"
        }
        Symbols => "documentSymbol",
        Folds => "foldingRange",
        Tokens => "semanticTokens/full",
        Format => "formatting",
        Hints => "inlayHint",
        Lenses => "codeLens",
    };
    let response = client.request(&format!("textDocument/{method}"), params);
    let Some(result) = response.get("result") else {
        return format!("refused: {}", text(&response["error"]["message"]));
    };
    let each =
        |between, show: &dyn Fn(&Value) -> String| list(result).iter().map(show).collect::<Vec<_>>().join(between);
    let edits: Value = match feature {
        _ if result.is_null() => return "nothing".to_owned(),
        Completion => return each(", ", &|item| text(&item["label"]).to_owned()),
        Signature => return signature(result),
        Symbols => return each("\n", &symbol),
        Folds => return each(", ", &|it| format!("{}-{}{}", it["startLine"], it["endLine"], suffix(&it["kind"]))),
        Tokens => return tokens(&buffer, &client.offer["semanticTokensProvider"]["legend"], result),
        Lenses => return each("\n", &|it| format!("{} {}", line(&it["range"]), text(&it["command"]["title"]))),
        Take(label) => json!([list(result).iter().find(|item| item["label"] == label).unwrap()["textEdit"]]),
        Definition => json!([mark(&buffer, &result["range"], "")]),
        Highlights => {
            let kind = |it: &Value| ["", "", " read", " write"][it["kind"].as_u64().unwrap() as usize];
            list(result).iter().map(|it| mark(&buffer, &it["range"], kind(it))).collect()
        }
        Rename(_) => result["documentChanges"][0]["edits"].clone(),
        Format => result.clone(),
        Hints => {
            let range = |hint: &Value| json!({"start": hint["position"], "end": hint["position"]});
            list(result).iter().map(|hint| mark(&buffer, &range(hint), text(&hint["label"]))).collect()
        }
    };
    buffer.apply(&edits);
    buffer.text.strip_prefix(&preamble).unwrap_or(&buffer.text).to_owned()
}

fn mark(buffer: &Buffer, range: &Value, note: &str) -> Value {
    json!({"range": range, "newText": format!("‹{}{note}›", buffer.quote(range))})
}

fn suffix(value: &Value) -> String {
    value.as_str().map_or(String::new(), |text| format!(" {text}"))
}

fn signature(help: &Value) -> String {
    let signature = &help["signatures"][0];
    let mut label: Vec<u16> = text(&signature["label"]).encode_utf16().collect();
    if let Some(active) = signature["parameters"].get(help["activeParameter"].as_u64().unwrap() as usize) {
        for (end, mark) in [(1, '›'), (0, '‹')] {
            label.insert(active["label"][end].as_u64().unwrap() as usize, mark as u16);
        }
    }
    format!("{}{}", String::from_utf16(&label).unwrap(), suffix(&signature["documentation"]))
}

fn symbol(it: &Value) -> String {
    let children: String = list(&it["children"]).iter().map(|child| format!("\n    {}", symbol(child))).collect();
    format!("{} {}{}{children}", line(&it["selectionRange"]), text(&it["name"]), suffix(&it["detail"]))
}

fn tokens(buffer: &Buffer, legend: &Value, tokens: &Value) -> String {
    let (mut line, mut start, mut shown) = (0, 0, String::new());
    for token in list(&tokens["data"]).chunks(5) {
        let [down, right, length, kind, bits] = [0, 1, 2, 3, 4].map(|at| token[at].as_u64().unwrap() as usize);
        (line, start) = (line + down, if down == 0 { start + right } else { right });
        let at = |character| json!({"line": line, "character": character});
        let word = buffer.quote(&json!({"start": at(start), "end": at(start + length)}));
        shown += &format!("{}{word}:{}", if down == 0 { " " } else { "\n" }, text(&legend["tokenTypes"][kind]));
        let set = list(&legend["tokenModifiers"]).iter().enumerate().filter(|(bit, _)| bits >> bit & 1 == 1);
        shown.extend(set.map(|(_, name)| format!(".{}", text(name))));
    }
    shown.trim().to_owned()
}

#[test]
fn hints_give_footprints_and_frames() {
    let proof = "void claim(Stage* a, Stage* b) @requires Obj(a) * Obj(b) @ensures Obj(a) * Obj(b) {
    a->busy = true;
}
void both(Stage* a, Stage* b, Stage* c) @requires Obj(a) * Obj(b) * Obj(c) * Obj(..) {
    claim(a, b);
    if (CAS(c->busy, false, true)) { skip; }
}
@graph cut { @node[a : Stage*] { @field next : Stage* = b / NULL; } @node[b : Stage*] { } }
@graph { @node[a : Stage*] { @field next : Stage* = b / NULL; } }";
    assert_snapshot!(check(Hints, STAGES, proof), @"
    void claim(Stage* a, Stage* b) @requires Obj(a) * Obj(b) @ensures Obj(a) * Obj(b) {
        a->busy = true;‹footprint {a}, frame {b}›
    }
    void both(Stage* a, Stage* b, Stage* c) @requires Obj(a) * Obj(b) * Obj(c) * Obj(..) {
        claim(a, b);‹frame {c, ..}›
        if (CAS(c->busy, false, true)‹footprint {c}, frame {a, b, ..}›) { skip; }
    }
    @graph cut‹footprint {a, b}› { @node[a : Stage*] { @field next : Stage* = b / NULL; } @node[b : Stage*] { } }
    @graph‹no footprint› { @node[a : Stage*] { @field next : Stage* = b / NULL; } }
    ");
}

#[test]
fn lenses_give_each_status() {
    let others = "void fine(Stage* s) @requires Obj(s) { s->busy = true; }
void empty() @requires false { }
void broken() { oops; }
@graph g { @node[a : Stage*] { } }";
    assert_snapshot!(check(Lenses, STAGES, &format!("{BYPASS}{others}")), @"
    1 ✗ failed · 1 error
    7 ✓ proved · 1 footprint
    8 ∅ vacuous
    9 ✗ failed · 1 error
    10 ✓ proved
    ");
    assert_snapshot!(check(Lenses, STAGES, "def @rely(Stage* s) { true } void f() { }"), @"1 ✓ proved · linearizability not checked");
}

#[test]
fn signature_help_follows_the_arguments() {
    let preamble = format!("{STAGES}<bool, int> step(Stage* 𝒰, data_t k)\n@requires Obj(𝒰) {{ }}");
    let help = |code: &str| check(Signature, &preamble, &format!("void f(Stage* s) {code}"));
    assert_snapshot!(help("{ step($0"), @"<bool, int> step(‹Stage* 𝒰›, data_t k) @requires Obj(𝒰)");
    assert_snapshot!(help("{ step(s, (min(1, 2) + $0); }"), @"<bool, int> step(Stage* 𝒰, ‹data_t k›) @requires Obj(𝒰)");
    assert_snapshot!(help("{ step(s, max(1, $0)); }"), @"max(first, ‹second›) The larger of two numbers. Of one multiset, the least upper bound of its keys.");
    assert_snapshot!(help("{ CAS(<s->busy, s->next>, <true, $0"), @"CAS(place, ‹expected›, replacement) In one step, writes the place if it holds the expected value. It may fail even then.");
    assert_snapshot!(help("@requires s->next |-> ((1, 2], 3, $0"), @"Stage |-> (keyset _flow, data_t floor, ‹bool busy›, Stage* next) Owns the node, and gives its flow and fields. `_` is anything, and a new name is bound.");
    assert_snapshot!(help("{ step({1, 2}$0"), @"<bool, int> step(‹Stage* 𝒰›, data_t k) @requires Obj(𝒰)");
    assert_snapshot!(help("{ step(s, 1); $0 }"), @"nothing");
    assert_snapshot!(check(Signature, "", "void f(int a, $0) { }"), @"nothing");
}

#[test]
fn definitions_and_uses_follow_scopes() {
    let two = "void f(int a) { a = 1; } void g(int a) { int b = $0a; <a, b> = <b, a>; }";
    assert_snapshot!(check(Definition, "", two), @"void f(int a) { a = 1; } void g(int ‹a›) { int b = a; <a, b> = <b, a>; }");
    assert_snapshot!(check(Highlights, "", two), @"void f(int a) { a = 1; } void g(int ‹a›) { int b = ‹a read›; <‹a write›, b> = <b, ‹a read›>; }");
    let field = "struct N { N* to; } def @edge[to](N* n, flow_t m) { m } void f(N* n) { CAS(n->to$0, n->to, n); }";
    assert_snapshot!(check(Highlights, "", field), @"struct N { N* ‹to›; } def @edge[‹to read›](N* n, flow_t m) { m } void f(N* n) { CAS(n->‹to write›, n->‹to read›, n); }");
    assert_snapshot!(check(Definition, "", "@graph a { } @graph b { } @compose a * $0b;"), @"@graph a { } @graph ‹b› { } @compose a * b;");
    assert_snapshot!(check(Definition, "", "void f() { $0skip; }"), @"nothing");
}

#[test]
fn rename_changes_every_use() {
    let field = "struct A { A* $0to; } struct B { A* to; } void f(B* b) { b->to->to = b->to; } // to";
    assert_snapshot!(check(Rename("next"), "", field), @"struct A { A* next; } struct B { A* to; } void f(B* b) { b->to->next = b->to; } // to");
    let monoid = "def @flow { S$0 } def @monoid S(E a, E b) { a } def E f(E e) { S(e, A) }";
    assert_snapshot!(check(Rename("multiset"), "enum E { A }", monoid), @"def @flow { multiset } def @monoid multiset(E a, E b) { a } def E f(E e) { multiset(e, A) }");
    let flow = "def @flow[m$0] { count } def @flow[n] { max } @graph { @node[a : N*] { @inflow.m 1; } }";
    assert_snapshot!(check(Rename("𝒰"), "struct N { }", flow), @"def @flow[𝒰] { count } def @flow[n] { max } @graph { @node[a : N*] { @inflow.𝒰 1; } }");
    let ghost = "void f(N* n) @requires n |-> ($0F, _) @ensures Obj(n) * n->_flow == F { }";
    assert_snapshot!(check(Rename("keys"), "struct N { int a; }", ghost), @"void f(N* n) @requires n |-> (keys, _) @ensures Obj(n) * n->_flow == keys { }");
    let graphs = "@graph l { @node[a : N*] { @field to : N* = $0b; } }
@graph r { @node[b : N*] { } }
@graph apart { @node[b : N*] { } }
@compose l * r;";
    assert_snapshot!(check(Rename("c"), "struct N { N* to; }", graphs), @"
    @graph l { @node[a : N*] { @field to : N* = c; } }
    @graph r { @node[c : N*] { } }
    @graph apart { @node[b : N*] { } }
    @compose l * r;
    ");
    assert_snapshot!(check(Rename("b"), "", "void f(int $0a) { a = 1; } void g() { a = ; }"), @"void f(int b) { b = 1; } void g() { a = ; }");
}

#[test]
fn rename_refuses_what_would_change_the_meaning() {
    let proof = "int total; void f(int $0a, int b) { a = total; }";
    let refusals = ["b", "total", "while", "1st", "a b", "", "result", "data_t"].map(|it| check(Rename(it), "", proof));
    assert_snapshot!(refusals.join("\n"), @"
    refused: `b` already means something where `a` is used.
    refused: `total` already means something where `a` is used.
    refused: `while` is no name: use letters, digits and `_`, with no digit first, and no keyword.
    refused: `1st` is no name: use letters, digits and `_`, with no digit first, and no keyword.
    refused: `a b` is no name: use letters, digits and `_`, with no digit first, and no keyword.
    refused: `` is no name: use letters, digits and `_`, with no digit first, and no keyword.
    refused: `result` has a fixed meaning.
    refused: `data_t` has a fixed meaning.
    ");
    assert_snapshot!(check(Rename("y"), "", "@graph { @constraint $0x < y; }"), @"refused: `y` already means something where `x` is used.");
    let composed = "@graph l { @constraint $0x < 1; } @graph r { @constraint 1 < y; } @compose l * r;";
    assert_snapshot!(check(Rename("y"), "", composed), @"refused: `y` already means something where `x` is used.");
    assert_snapshot!(check(Rename("Obj"), "", "void $0f() { }"), @"refused: `Obj` has a fixed meaning.");
    assert_snapshot!(check(Rename("start"), "", "void $0__init__() { }"), @"refused: `__init__` has a fixed meaning, so it keeps its name.");
    assert_snapshot!(check(Rename("b"), "", "int $0a;\nvoid f() { a = ; }"), @"refused: An error hides what `a` means in line 2. Correct it first.");
    assert_snapshot!(check(Rename("b"), "", "void f() { $0skip; }"), @"refused: There is no name here that this file declares.");
}

const LAYOUT: &str = "// A list.
// It has two lines.
struct N { int a, b; N* to; }
N* Head;
def @flow { count }
def @edge[to](N* n, flow_t m) { m }
bool f(N* n, int k)
    @requires Obj(n)
{
    if (k < 1) {
        skip;
    } else {
        return true;
    }
}
@graph g { #name \"A graph\"
    @node[x : N*] { }
}
@compose g * g;
void unfinished(int";

#[test]
fn symbols_and_folds_give_the_structure() {
    assert_snapshot!(check(Symbols, "", LAYOUT), @"
    3 N
        3 a int
        3 b int
        3 to N*
    4 Head N*
    5 @flow count
    6 @edge[to] N*
    7 f bool(N* n, int k)
    16 g A graph
        17 x N*
    19 g * g
    20 unfinished
    ");
    assert_snapshot!(check(Folds, "", LAYOUT), @"0-1 comment, 6-13, 8-13, 9-10, 11-12, 15-16");
}

#[test]
fn semantic_tokens_tell_what_names_mean() {
    let proof = "struct N { int 𝒰; } /* one\r\ntwo */ N* G;\nint f(N* n)\n@requires n |-> (F, 1)\n@ensures result in old(n->_flow)\n{ return G->𝒰; }";
    assert_snapshot!(check(Tokens, "", proof), @"
    struct:keyword N:struct.declaration int:type.defaultLibrary 𝒰:property.declaration /* one:comment
    two */:comment N:struct *:operator G:variable.declaration.static
    int:type.defaultLibrary f:function.declaration N:struct *:operator n:parameter.declaration
    @requires:keyword n:parameter |->:operator F:variable.declaration.readonly 1:number
    @ensures:keyword result:variable.readonly.defaultLibrary in:keyword old:function.defaultLibrary n:parameter ->:operator _flow:property.readonly.defaultLibrary
    return:keyword G:variable.static ->:operator 𝒰:property
    ");
}

#[test]
fn formatting_changes_only_white_space() {
    assert_snapshot!(check(Format, "", "void  f( int 𝒰 ){𝒰=1; // one  \n\n\n\nskip;}"), @"
    void f(int 𝒰) {
        𝒰 = 1; // one

        skip;
    }
    ");
    assert_snapshot!(check(Format, "", "void f( {"), @"nothing");
}
