//! Bytes to messages. tower-lsp's own reader ends the session at the first malformed message; this one goes on.

use super::uri;
use crate::limits;
use serde::Deserialize;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read};
use tokio::sync::mpsc;
use tower_lsp::jsonrpc::{Error, ErrorCode, Id, Request, Response};

/// JSON takes up to six bytes for one byte of text.
const MESSAGE_BYTES: u64 = 8 * limits::FILE_BYTES as u64;
const HEADER_BYTES: u64 = 1 << 20;
const LENGTH: &str = "content-length:";

pub enum Incoming {
    /// A request or a notification.
    Request(Request),
    Response(Response),
    /// With the error to reply with.
    Malformed(Response),
}

/// Reads `input` on a thread of its own. The channel closes at the end of the input.
pub fn listen(mut input: impl BufRead + Send + 'static) -> io::Result<mpsc::Receiver<Incoming>> {
    let (sender, receiver) = mpsc::channel(64);
    std::thread::Builder::new().name("reader".into()).spawn(move || {
        while let Ok(message) = read(&mut input)
            && sender.blocking_send(message).is_ok()
        {}
    })?;
    Ok(receiver)
}

fn read(input: &mut impl BufRead) -> io::Result<Incoming> {
    let Some(length) = content_length(input)? else {
        return Ok(malformed(Id::Null, ErrorCode::ParseError, "the message has no valid `Content-Length`".into()));
    };
    if length > MESSAGE_BYTES {
        io::copy(&mut input.take(length), &mut io::sink())?;
        let reason = format!("the message is larger than {} MiB", MESSAGE_BYTES >> 20);
        return Ok(malformed(Id::Null, ErrorCode::InvalidRequest, reason));
    }
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(decode(&String::from_utf8_lossy(&body)))
}

/// Reads headers up to the empty line. The unread body of a malformed message may stand before the first one.
fn content_length(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let (mut length, mut started) = (None, false);
    loop {
        let mut line = Vec::new();
        if input.take(HEADER_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = line.rsplit_once(LENGTH) {
            length = value.trim().parse().ok();
        }
        match line.trim().is_empty() {
            true if started => return Ok(length),
            empty => started |= !empty,
        }
    }
}

fn decode(body: &str) -> Incoming {
    let message = serde_json::from_str::<Value>(body).or_else(|_| serde_json::from_str(&without_lone_surrogates(body)));
    let mut message = match message {
        Ok(message) => message,
        Err(error) => return malformed(Id::Null, ErrorCode::ParseError, format!("the message is not JSON: {error}")),
    };
    let id = message.get("id").and_then(|id| Id::deserialize(id).ok()).unwrap_or(Id::Null);
    // Some clients give these two `null` or `{}`, which tower-lsp would refuse.
    if let (Some("shutdown" | "exit"), true) = (message["method"].as_str(), message.is_object()) {
        message.as_object_mut().and_then(|fields| fields.remove("params"));
    }
    // tower-lsp would refuse a value that is newer than its types, so `initialize` gets its parameters unread, in the
    // one field that may hold anything.
    if message["method"] == "initialize" && message["params"].is_object() {
        message["params"] = json!({"capabilities": {}, "initializationOptions": message["params"].take()});
    }
    uri::wrap(&mut message);
    let decoded = if message.get("method").is_some() {
        serde_json::from_value(message).map(Incoming::Request)
    } else if message.get("result").is_some() || message.get("error").is_some() {
        serde_json::from_value(message).map(Incoming::Response)
    } else {
        return malformed(id, ErrorCode::InvalidRequest, "the message has no `method`".into());
    };
    decoded.unwrap_or_else(|error| malformed(id, ErrorCode::InvalidRequest, format!("this is not JSON-RPC: {error}")))
}

/// An editor's buffer may hold half a surrogate pair. U+FFFD is as long, so the positions after it stay right.
fn without_lone_surrogates(body: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut repaired, mut rest) = (String::with_capacity(body.len()), body);
    while let Some(at) = rest.find('\\') {
        repaired.push_str(&rest[..at]);
        rest = &rest[at..];
        let (length, kept) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => (12, true),
            (Some(0xD800..0xE000), _) => (6, false),
            _ => (if rest.starts_with("\\\\") { 2 } else { 1 }, true),
        };
        repaired.push_str(if kept { &rest[..length] } else { "\u{FFFD}" });
        rest = &rest[length..];
    }
    repaired + rest
}

fn malformed(id: Id, code: ErrorCode, reason: String) -> Incoming {
    Incoming::Malformed(Response::from_error(id, Error { code, message: reason.into(), data: None }))
}
