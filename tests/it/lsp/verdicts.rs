//! Reads the server's answers back into the terms of the text.

use super::client::{Buffer, Client};
use serde_json::{Value, json};
use std::ops::Range;

impl Client {
    /// The diagnostics of the buffer as it is, once it is checked.
    pub fn diagnostics(&mut self, buffer: &Buffer) -> Vec<Value> {
        self.status(buffer);
        list(&self.wait("textDocument/publishDiagnostics", |it| buffer.is_subject_of(it))["diagnostics"]).to_vec()
    }

    /// Each diagnostic as `LINE CODE TEXT`, with the text that it stands on.
    pub fn findings(&mut self, buffer: &Buffer) -> Vec<String> {
        let show = |it: &Value| format!("{} {} {}", line(&it["range"]), text(&it["code"]), buffer.quote(&it["range"]));
        self.diagnostics(buffer).iter().map(show).collect()
    }

    pub fn summary(&mut self, buffer: &Buffer) -> String {
        text(&self.status(buffer)["summary"]).to_owned()
    }

    pub fn close(&mut self, buffer: &Buffer) {
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": buffer.uri}}));
    }

    /// Changes settings, and forgets what the server said under the old ones.
    pub fn configure(&mut self, settings: Value) {
        self.heard.clear();
        self.notify("workspace/didChangeConfiguration", json!({"settings": {"flowls": settings}}));
    }

    /// The parameters of all such messages so far.
    pub fn all(&self, method: &str) -> Vec<&Value> {
        self.heard.iter().filter(|message| message["method"] == method).map(|message| &message["params"]).collect()
    }

    /// Applies the edits of a workspace edit to the buffer, as an editor would.
    pub fn apply(&mut self, buffer: &mut Buffer, edit: &Value) {
        let edits = edit.pointer("/documentChanges/0/edits").unwrap_or(&edit["changes"][&buffer.uri]);
        let changes = buffer.apply(edits);
        self.change(buffer, changes);
    }
}

impl Buffer {
    /// Fails on a position that the text does not have.
    pub fn offset(&self, position: &Value) -> usize {
        let key = |position: &Value| (position["line"].as_u64(), position["character"].as_u64());
        let places: Vec<usize> = (0..=self.text.len()).filter(|&offset| self.is_place(offset)).collect();
        let found = places.binary_search_by_key(&key(position), |&offset| key(&self.position(offset)));
        places[found.unwrap_or_else(|_| panic!("no {position} in {:?}", self.text))]
    }

    /// Whether a cursor can stand there.
    pub fn is_place(&self, offset: usize) -> bool {
        self.text.split_at_checked(offset).is_some_and(|(a, b)| !(a.ends_with('\r') && b.starts_with('\n')))
    }

    pub fn span(&self, range: &Value) -> Range<usize> {
        self.offset(&range["start"])..self.offset(&range["end"])
    }

    pub fn quote(&self, range: &Value) -> &str {
        &self.text[self.span(range)]
    }

    pub fn apply(&mut self, edits: &Value) -> Vec<Value> {
        let mut edits: Vec<_> = list(edits).iter().map(|it| (self.span(&it["range"]), text(&it["newText"]))).collect();
        edits.sort_by_key(|(span, _)| span.start);
        edits.into_iter().rev().map(|(span, new)| self.edit(span, new)).collect()
    }
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no text"))
}

/// The first line of a range, counted from 1.
pub fn line(range: &Value) -> u64 {
    range["start"]["line"].as_u64().unwrap() + 1
}
