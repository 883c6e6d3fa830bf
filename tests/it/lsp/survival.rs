//! Any text survives every request, and any edits end with the verdicts of a cold check.

use super::client::{Buffer, Client, modern};
use super::samples::{BYPASS, STAGES};
use super::verdicts::{list, text};
use fastrand::Rng;
use serde_json::{Value, json};
use std::path::Path;

const REQUESTS: [&str; 14] = [
    "textDocument/hover",
    "textDocument/completion",
    "textDocument/signatureHelp",
    "textDocument/definition",
    "textDocument/references",
    "textDocument/documentHighlight",
    "textDocument/documentSymbol",
    "textDocument/foldingRange",
    "textDocument/semanticTokens/full",
    "textDocument/semanticTokens/range",
    "textDocument/formatting",
    "textDocument/inlayHint",
    "textDocument/codeLens",
    "flowls/view",
];

const SCRAPS: [&str; 24] = [
    " ",
    "\n",
    "\r\n",
    "\t",
    "/* 😀 */",
    "// ∗\n",
    "{",
    "}",
    "(",
    ")",
    ";",
    "->",
    "𝒰",
    "@",
    "/*",
    "\"",
    " * ",
    "NULL",
    "skip;",
    "!",
    "@assert true;",
    "Obj(..)",
    "def ",
    "\u{2028}",
];

/// Every request, with the cursor at `offset`. Only a rename may be refused.
fn ask_everything(client: &mut Client, buffer: &Buffer, offset: usize) {
    let mut params = buffer.at(offset);
    let mut asked: Vec<_> = REQUESTS.iter().map(|&method| (method, client.ask(method, params.clone()))).collect();
    (params["newName"], params["range"]) = (json!("renamed"), buffer.range(offset..offset));
    for method in ["textDocument/prepareRename", "textDocument/rename", "textDocument/codeAction"] {
        asked.push((method, client.ask(method, params.clone())));
    }
    for (method, id) in asked {
        let response = client.response(&id);
        let refused = method.ends_with("ename") && response["error"]["code"] == -32803;
        assert!(response.get("result").is_some() || refused, "{method} at {offset}: {response} in\n{}", buffer.text);
    }
    for diagnostic in client.diagnostics(buffer) {
        assert!(!text(&diagnostic["message"]).contains("flowls failed"), "{diagnostic} in\n{}", buffer.text);
    }
}

/// An edit can turn an easy proof into a hard one, and these tests are not about the solver.
fn thrifty() -> Client {
    Client::with(modern(), json!({"runs": false, "solverBudget": 0.05}))
}

fn examples() -> Vec<String> {
    let folders = ["examples", "editors/tests/proofs"].map(|it| Path::new(env!("CARGO_MANIFEST_DIR")).join(it));
    let entries = folders.iter().flat_map(|folder| walkdir::WalkDir::new(folder).sort_by_file_name()).flatten();
    let files = entries.filter(|entry| entry.path().extension().is_some_and(|ending| ending == "flow"));
    let texts = files.map(|file| std::fs::read_to_string(file.path()).unwrap());
    texts.filter(|text| thorough() || text.len() < 2_500).chain([format!("{STAGES}{BYPASS}")]).collect()
}

/// `FLOWLS_THOROUGH=1` tries the long examples too, every prefix, and many more edits.
fn thorough() -> bool {
    std::env::var_os("FLOWLS_THOROUGH").is_some()
}

#[test]
fn every_prefix_of_every_example_survives_every_request() {
    let mut client = thrifty();
    for example in examples() {
        let (mut buffer, stride) = (client.open(""), if thorough() { 1 } else { example.len() / 40 + 1 });
        for end in example.char_indices().map(|(end, _)| end).step_by(stride).chain([example.len()]) {
            let done = buffer.text.len();
            let change = buffer.edit(done..done, &example[done..end]);
            client.change(&mut buffer, vec![change]);
            ask_everything(&mut client, &buffer, end);
            client.heard.clear();
        }
        client.close(&buffer);
    }
}

#[test]
fn random_edits_end_with_the_verdicts_of_a_cold_check() {
    let mut client = thrifty();
    for (example, seed) in examples().iter().flat_map(|it| (0..if thorough() { 40 } else { 1 }).map(move |n| (it, n))) {
        let (mut buffer, mut random) = (client.open(example), Rng::with_seed(seed + example.len() as u64));
        for _ in 0..6 {
            let before = buffer.text.clone();
            for _ in 0..random.usize(1..4) {
                let changes = (0..random.usize(1..3)).map(|_| edit(&mut buffer, &mut random)).collect();
                client.change(&mut buffer, changes);
            }
            ask_everything(&mut client, &buffer, place(&buffer, &mut random));
            let cold = client.open(&buffer.text);
            assert_eq!(
                verdicts(&mut client, &buffer),
                verdicts(&mut client, &cold),
                "from\n{before}\nto\n{}",
                cold.text
            );
            client.close(&cold);
            // Most edits break the text, and a broken text has few verdicts to get wrong.
            if client.diagnostics(&buffer).iter().any(|it| matches!(text(&it["code"]), "syntax" | "name" | "type")) {
                let change = buffer.edit(0..buffer.text.len(), &before);
                client.change(&mut buffer, vec![change]);
                client.status(&buffer);
            }
            client.heard.clear();
        }
        client.close(&buffer);
    }
}

/// The diagnostics, statuses and hints, and what the panel shows at each hint.
fn verdicts(client: &mut Client, buffer: &Buffer) -> String {
    let (diagnostics, mut status) = (client.diagnostics(buffer), client.status(buffer));
    let hints = client.result("textDocument/inlayHint", buffer.at(0));
    let views = list(&hints).iter().take(3).map(|hint| {
        let mut view = client.result("flowls/view", buffer.at(buffer.offset(&hint["position"]) - 1));
        view["version"] = Value::Null;
        view
    });
    format!("{:#}", json!([diagnostics, status["items"].take(), hints, views.collect::<Vec<_>>()]))
        .replace(&buffer.uri, "")
}

fn edit(buffer: &mut Buffer, random: &mut Rng) -> Value {
    let at = place(buffer, random);
    let line_start = buffer.text[..at].rfind('\n').map_or(0, |end| end + 1);
    let line_end = buffer.text[at..].find('\n').map_or(buffer.text.len(), |end| at + end + 1);
    let gap = buffer.text[at..].find(' ').map_or(line_start, |space| at + space);
    match random.u8(0..8) {
        0 => buffer.edit(at..at, SCRAPS[random.usize(..SCRAPS.len())]),
        1 => {
            let end = (at..at + random.usize(1..12)).rfind(|&end| buffer.is_place(end)).unwrap();
            buffer.edit(at..end, "")
        }
        2 => buffer.edit(line_start..line_end, ""),
        3 => {
            let line = buffer.text[line_start..line_end].to_owned();
            buffer.edit(line_start..line_start, &line)
        }
        4 => {
            let (old, new) = [("==", "!="), ("true", "false"), ("<=", "<"), ("MIN", "MAX")][random.usize(..4)];
            let start = buffer.text[at..].find(old).map(|start| at + start);
            start.map(|it| buffer.edit(it..it + old.len(), new)).unwrap_or_else(|| json!({"text": buffer.text}))
        }
        _ => buffer.edit(gap..gap, SCRAPS[random.usize(..6)]),
    }
}

fn place(buffer: &Buffer, random: &mut Rng) -> usize {
    (0..=random.usize(..=buffer.text.len())).rfind(|&offset| buffer.is_place(offset)).unwrap()
}

#[test]
fn deep_nesting_survives_every_request() {
    let mut client = Client::new();
    for (depth, limits) in [(1_900, 0), (100_000, 1)] {
        let nested = format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
        let buffer = client.open(&format!("{STAGES}void f(Stage* x) @requires Obj(x) {{ {nested}->busy = true; }}"));
        ask_everything(&mut client, &buffer, buffer.find("busy = "));
        assert_eq!(client.diagnostics(&buffer).iter().filter(|it| it["code"] == "limit").count(), limits);
    }
}
