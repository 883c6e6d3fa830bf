//! An editor's side of the protocol, talking to the real binary. It fails on any output that is not protocol.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::ops::Range;
use std::path::Path;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

/// Only turns a hang into a failure.
const HANG: Duration = Duration::from_secs(180);

pub struct Client {
    pub child: Child,
    input: Option<ChildStdin>,
    output: Receiver<Result<Value, String>>,
    requests: u64,
    /// The notifications and requests of the server so far.
    pub heard: Vec<Value>,
    /// The answer to `initialize`.
    pub offer: Value,
    /// The answer to `workspace/configuration`.
    pub configuration: Value,
}

/// The editor's copy of a document.
pub struct Buffer {
    pub uri: String,
    pub text: String,
    pub version: i64,
    encoding: String,
}

/// What an editor of today supports.
pub fn modern() -> Value {
    json!({
        "textDocument": {
            "hover": {"contentFormat": ["markdown", "plaintext"]},
            "completion": {"completionItem": {"snippetSupport": true}, "completionItemKind": {"valueSet": [22]}},
            "signatureHelp": {"signatureInformation": {"parameterInformation": {"labelOffsetSupport": true}}},
            "publishDiagnostics": {"relatedInformation": true},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true, "symbolKind": {"valueSet": [23]}},
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}, "isPreferredSupport": true},
            "rename": {"prepareSupport": true},
        },
        "workspace": {"applyEdit": true, "workspaceEdit": {"documentChanges": true}, "configuration": true},
        "window": {"workDoneProgress": true},
    })
}

impl Client {
    pub fn new() -> Self {
        Self::of(Path::new(env!("CARGO_BIN_EXE_flowls")))
    }

    pub fn of(binary: &Path) -> Self {
        Self::start(Command::new(binary).args(["lsp", "--stdio"]))
            .initialized(modern(), json!({"clientCommands": ["flowls.showPanel"]}))
    }

    pub fn with(capabilities: Value, options: Value) -> Self {
        Self::spawn().initialized(capabilities, options)
    }

    /// On Windows the size is fixed when the program is linked, and stays.
    pub fn with_main_stack(kibibytes: usize) -> Self {
        if cfg!(windows) {
            return Self::new();
        }
        let script = format!("ulimit -s {kibibytes} && exec \"$0\" lsp");
        Self::start(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_flowls")]))
            .initialized(modern(), json!({}))
    }

    fn initialized(mut self, capabilities: Value, options: Value) -> Self {
        let params = json!({"capabilities": capabilities, "initializationOptions": options});
        self.offer = self.result("initialize", params)["capabilities"].take();
        self.notify("initialized", json!({}));
        self
    }

    pub fn spawn() -> Self {
        Self::spawn_with("--stdio")
    }

    pub fn spawn_with(option: &str) -> Self {
        Self::start(Command::new(env!("CARGO_BIN_EXE_flowls")).args(["lsp", option]))
    }

    fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdout, (sender, output)) = (BufReader::new(child.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            while let Some(message) = read(&mut stdout)
                && sender.send(message).is_ok()
            {}
        });
        let (input, heard) = (child.stdin.take(), Vec::new());
        Self { child, input, output, requests: 0, heard, offer: Value::Null, configuration: Value::Null }
    }

    pub fn open(&mut self, text: &str) -> Buffer {
        self.requests += 1;
        self.open_as(&format!("file:///proofs/{}.flow", self.requests), text)
    }

    pub fn open_as(&mut self, uri: &str, text: &str) -> Buffer {
        let document = json!({"uri": uri, "languageId": "flow", "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
        let encoding = self.offer["positionEncoding"].as_str().unwrap().to_owned();
        Buffer { uri: uri.to_owned(), text: text.to_owned(), version: 1, encoding }
    }

    /// Replaces the first `old`.
    pub fn replace(&mut self, buffer: &mut Buffer, old: &str, new: &str) {
        let start = buffer.find(old);
        let change = buffer.edit(start..start + old.len(), new);
        self.change(buffer, vec![change]);
    }

    /// Sends changes that [`Buffer::edit`] has made.
    pub fn change(&mut self, buffer: &mut Buffer, changes: Vec<Value>) {
        buffer.version += 1;
        let document = json!({"uri": buffer.uri, "version": buffer.version});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": changes}));
    }

    /// Waits for the end of the check of the buffer as it is, and gives its `flowls/status`.
    pub fn status(&mut self, buffer: &Buffer) -> Value {
        self.wait("flowls/status", |it| buffer.is_subject_of(it) && it["state"] == "done")
    }

    /// The parameters of the latest such message, which it waits for if need be.
    pub fn wait(&mut self, method: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        let matches = |message: &Value| message["method"] == method && wanted(&message["params"]);
        let mut checked = 0;
        loop {
            if let Some(message) = self.heard[checked..].iter().rfind(|message| matches(message)) {
                return message["params"].clone();
            }
            checked = self.heard.len();
            self.receive();
        }
    }

    /// The result of a request, which must succeed.
    pub fn result(&mut self, method: &str, params: Value) -> Value {
        let mut response = self.request(method, params.clone());
        assert!(response.get("result").is_some(), "{method} {params}: {response}");
        response["result"].take()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        let id = self.ask(method, params);
        self.response(&id)
    }

    /// Sends a request without waiting, and gives its id.
    pub fn ask(&mut self, method: &str, params: Value) -> Value {
        self.requests += 1;
        self.send(&json!({"jsonrpc": "2.0", "id": self.requests, "method": method, "params": params}));
        json!(self.requests)
    }

    pub fn response(&mut self, id: &Value) -> Value {
        loop {
            if let Some(at) = self.heard.iter().rposition(|it| it.get("method").is_none() && it["id"] == *id) {
                return self.heard.remove(at);
            }
            self.receive();
        }
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({"jsonrpc": "2.0", "method": method, "params": params}));
    }

    fn send(&mut self, message: &Value) {
        self.send_body(message.to_string().as_bytes());
    }

    pub fn send_body(&mut self, body: &[u8]) {
        self.send_bytes(&[format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat());
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn receive(&mut self) {
        let message = self.output.recv_timeout(HANG).expect("the server ended or hangs").unwrap();
        if let (Some(method), Some(id), true) = (message.get("method"), message.get("id"), self.input.is_some()) {
            let result = match method.as_str() {
                Some("workspace/configuration") => json!([self.configuration]),
                Some("workspace/applyEdit") => json!({"applied": true}),
                _ => Value::Null,
            };
            self.send(&json!({"jsonrpc": "2.0", "id": id, "result": result}));
        }
        self.heard.push(message);
    }

    pub fn close_input(&mut self) {
        self.input = None;
    }

    pub fn exit_status(&mut self) -> Option<i32> {
        loop {
            match self.output.recv_timeout(HANG) {
                Ok(message) => self.heard.push(message.unwrap()),
                Err(RecvTimeoutError::Disconnected) => return self.child.wait().unwrap().code(),
                Err(RecvTimeoutError::Timeout) => panic!("the server does not exit"),
            }
        }
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

fn read(output: &mut impl BufRead) -> Option<Result<Value, String>> {
    let mut header = String::new();
    (0..2).try_for_each(|_| output.read_line(&mut header).map(drop)).ok().filter(|()| !header.is_empty())?;
    let length = header.strip_prefix("Content-Length: ").and_then(|rest| rest.strip_suffix("\r\n\r\n")?.parse().ok());
    let Some(length) = length else { return Some(Err(format!("this is no header: {header:?}"))) };
    let mut body = Vec::new();
    output.take(length).read_to_end(&mut body).ok()?;
    Some(serde_json::from_slice(&body).map_err(|error| error.to_string()))
}

impl Buffer {
    pub fn find(&self, text: &str) -> usize {
        self.text.find(text).unwrap_or_else(|| panic!("no {text:?} in {}", self.text))
    }

    pub fn is_subject_of(&self, params: &Value) -> bool {
        params["uri"] == self.uri && params["version"] == self.version
    }

    /// Parameters that suit every request about a place or the whole document.
    pub fn at(&self, offset: usize) -> Value {
        json!({
            "textDocument": {"uri": self.uri},
            "position": self.position(offset),
            "range": self.range(0..self.text.len()),
            "context": {"includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false},
            "options": {"tabSize": 4, "insertSpaces": true},
        })
    }

    /// Edits the text, and gives the change for the server.
    pub fn edit(&mut self, range: Range<usize>, new: &str) -> Value {
        let change = json!({"range": self.range(range.clone()), "text": new});
        self.text.replace_range(range, new);
        change
    }

    pub fn range(&self, range: Range<usize>) -> Value {
        json!({"start": self.position(range.start), "end": self.position(range.end)})
    }

    pub fn position(&self, offset: usize) -> Value {
        let before = &self.text[..offset];
        let line = before.matches(['\n', '\r']).count() - before.matches("\r\n").count();
        let rest = before.rsplit(['\n', '\r']).next().unwrap();
        let character = match &*self.encoding {
            "utf-8" => rest.len(),
            "utf-16" => rest.encode_utf16().count(),
            _ => rest.chars().count(),
        };
        json!({"line": line, "character": character})
    }
}
