//! Keeps the client's spelling of a URI, by which it knows its document.
//!
//! The protocol's types hold a [`Url`], which normalises: `file://localhost/a b` becomes `file:///a%20b`. So a URI that
//! would change is wrapped in one that does not when it comes in, and unwrapped when it goes out.

use crate::syntax::Ending;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use std::borrow::Cow;
use tower_lsp::lsp_types::Url;

const WRAPPER: &str = "flowls-verbatim:";

/// Wraps the URI of the document that a message from the client is about.
pub fn wrap(message: &mut Value) {
    if let Some(Value::String(uri)) = message.pointer_mut("/params/textDocument/uri") {
        wrapped(uri).into_iter().for_each(|wrapped| *uri = wrapped);
    } else if let Some(arguments) = message.pointer_mut("/params/arguments")
        && let Some(uri) = arguments.get(0).and_then(Value::as_str).map(str::to_owned)
        && let Some(wrapped) = wrapped(&uri)
    {
        respell(arguments, &|text| (text == uri).then(|| wrapped.clone()));
    }
}

/// The JSON of a message to the client, with each URI as the client spelt it.
pub fn unwrap(body: String) -> serde_json::Result<String> {
    if !body.contains(WRAPPER) {
        return Ok(body);
    }
    let mut message = serde_json::from_str(&body)?;
    respell(&mut message, &|text| unwrapped(text).map(Cow::into_owned));
    serde_json::to_string(&message)
}

/// The form that all spellings of a URI have in common.
pub fn normal(uri: &Url) -> Url {
    unwrapped(uri.as_str()).and_then(|spelling| Url::parse(&spelling).ok()).unwrap_or_else(|| uri.clone())
}

/// The last part of the path, as a person would write it.
pub fn file_name(uri: &Url) -> String {
    let uri = normal(uri);
    let path = percent_decode_str(uri.path()).decode_utf8_lossy();
    path.rsplit(['/', '\\']).next().unwrap_or_default().to_owned()
}

pub fn ending(uri: &Url) -> Ending {
    Ending::of(file_name(uri).as_bytes())
}

fn wrapped(uri: &str) -> Option<String> {
    let survives = !uri.starts_with(WRAPPER) && Url::parse(uri).is_ok_and(|parsed| parsed.as_str() == uri);
    (!survives).then(|| format!("{WRAPPER}{}", utf8_percent_encode(uri, NON_ALPHANUMERIC)))
}

fn unwrapped(text: &str) -> Option<Cow<'_, str>> {
    Some(percent_decode_str(text.strip_prefix(WRAPPER)?).decode_utf8_lossy())
}

/// Replaces the strings and the keys for which `new` has another spelling.
fn respell(value: &mut Value, new: &impl Fn(&str) -> Option<String>) {
    match value {
        Value::String(text) => new(text).into_iter().for_each(|spelling| *text = spelling),
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, new)),
        Value::Object(fields) => {
            fields.values_mut().for_each(|field| respell(field, new));
            *fields =
                std::mem::take(fields).into_iter().map(|(key, field)| (new(&key).unwrap_or(key), field)).collect();
        }
        Value::Null | Value::Bool(_) | Value::Number(_) => {}
    }
}
