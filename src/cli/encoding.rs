//! Bytes to text and back, for files as people save them.

use crate::diagnostic::{Code, Diagnostic, Note};
use crate::syntax::{self, LineIndex};
use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

/// How a file's text was saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    /// Whether the file starts with a byte-order mark. The decoded text never does.
    marked: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Charset {
    Utf8,
    Utf16Le,
    Utf16Be,
    Windows1252,
}

/// How much of a file without a byte-order mark is looked at to tell UTF-16 or binary data.
const SAMPLE_BYTES: usize = 4096;

/// The text and its encoding, or why the bytes are no text.
pub fn decode(mut bytes: Vec<u8>) -> Result<(String, Encoding), String> {
    let (charset, mark) = match bytes[..] {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err("it is in UTF-32; save it as UTF-8".to_owned()),
        [0xEF, 0xBB, 0xBF, ..] => (Charset::Utf8, 3),
        [0xFF, 0xFE, ..] => (Charset::Utf16Le, 2),
        [0xFE, 0xFF, ..] => (Charset::Utf16Be, 2),
        _ => (unmarked_utf16(&bytes).unwrap_or(Charset::Utf8), 0),
    };
    bytes.drain(..mark);
    let marked = mark > 0;
    let (text, charset) = match charset {
        Charset::Utf16Le | Charset::Utf16Be => {
            let decoder = if charset == Charset::Utf16Le { UTF_16LE } else { UTF_16BE };
            match decoder.decode_without_bom_handling_and_without_replacement(&bytes) {
                Some(text) => (text.into_owned(), charset),
                None if marked => return Err("it is marked as UTF-16, but is damaged or cut short".to_owned()),
                None => return Err(BINARY.to_owned()),
            }
        }
        Charset::Utf8 | Charset::Windows1252 => match String::from_utf8(bytes) {
            Ok(text) => (text, Charset::Utf8),
            Err(error) if marked => {
                let valid = String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
                let line = LineIndex::new(&valid).line(valid.len() as u32) + 1;
                return Err(format!("it is marked as UTF-8, but line {line} is in another encoding"));
            }
            Err(error) => {
                (WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned(), Charset::Windows1252)
            }
        },
    };
    if is_binary(&text) { Err(BINARY.to_owned()) } else { Ok((text, Encoding { charset, marked })) }
}

const BINARY: &str = "it is a binary file, not text";

impl Encoding {
    /// Windows-1252 is a guess. A syntax error on a character that the guess made gets a note that says so.
    pub fn own_up(self, text: &str, diagnostic: &mut Diagnostic) {
        if self.charset == Charset::Windows1252
            && diagnostic.code == Code::Syntax
            && !diagnostic.span.text(text).is_ascii()
        {
            let text = "this file is not valid UTF-8, so it was read as Windows-1252".to_owned();
            diagnostic.notes.push(Note { topic: "note", text });
        }
    }

    /// The offset of a no-break space between the tokens of `text` that may be no space at all. If the guess of
    /// Windows-1252 is wrong, its byte is the end of a character, as in the UTF-8 for `à`.
    pub fn doubtful_space(self, text: &str) -> Option<u32> {
        if self.charset != Charset::Windows1252 {
            return None;
        }
        let mut ends = syntax::parse(text).tokens.into_iter().map(|token| token.span.end);
        ends.find(|&end| {
            let (before, after) = text.split_at(end as usize);
            after.starts_with('\u{A0}') && before.ends_with(|last: char| !last.is_ascii())
        })
    }

    /// The bytes of a text whose characters all came from a file in this encoding, or are ASCII.
    pub fn encode(self, text: &str) -> Vec<u8> {
        let mark = if self.marked { "\u{FEFF}" } else { "" };
        let units = mark.encode_utf16().chain(text.encode_utf16());
        match self.charset {
            Charset::Utf8 => [mark.as_bytes(), text.as_bytes()].concat(),
            Charset::Utf16Le => units.flat_map(u16::to_le_bytes).collect(),
            Charset::Utf16Be => units.flat_map(u16::to_be_bytes).collect(),
            Charset::Windows1252 => WINDOWS_1252.encode(text).0.into_owned(),
        }
    }
}

/// Source text is mostly ASCII, so in UTF-16 most of its code units have a zero byte on the same side.
fn unmarked_utf16(bytes: &[u8]) -> Option<Charset> {
    let units = bytes[..bytes.len().min(SAMPLE_BYTES)].chunks_exact(2);
    let mostly_zero =
        |high: usize| 2 * units.clone().filter(|unit| unit[high] == 0 && unit[1 - high] != 0).count() > units.len();
    [(1, Charset::Utf16Le), (0, Charset::Utf16Be)].into_iter().find(|&(high, _)| mostly_zero(high)).map(|(_, it)| it)
}

/// A stray control character is left to the parser, which can point at it.
fn is_binary(text: &str) -> bool {
    let sample = &text.as_bytes()[..text.len().min(SAMPLE_BYTES)];
    let controls = sample.iter().filter(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace()).count();
    controls > 2 + sample.len() / 20
}
