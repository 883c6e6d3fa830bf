//! A document's text, and the translation between its bytes and the client's positions.

use crate::diagnostic::Span;
use ropey::Rope;
use tower_lsp::lsp_types::{Position, Range, TextDocumentContentChangeEvent, TextEdit};

/// What the `character` of a position counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// Cheap to clone.
#[derive(Clone)]
pub struct Text {
    rope: Rope,
    encoding: Encoding,
}

impl Text {
    pub fn new(text: &str, encoding: Encoding) -> Self {
        Self { rope: Rope::from_str(text), encoding }
    }

    pub fn source(&self) -> String {
        String::from(&self.rope)
    }

    pub fn apply(&mut self, change: &TextDocumentContentChangeEvent) {
        let Some(range) = change.range else {
            self.rope = Rope::from_str(&change.text);
            return;
        };
        let (a, b) = (self.character(range.start), self.character(range.end));
        self.rope.remove(a.min(b)..a.max(b));
        self.rope.insert(a.min(b), &change.text);
    }

    pub fn offset(&self, position: Position) -> u32 {
        self.rope.char_to_byte(self.character(position)) as u32
    }

    pub fn span(&self, range: Range) -> Span {
        let (a, b) = (self.offset(range.start), self.offset(range.end));
        Span { start: a.min(b), end: a.max(b) }
    }

    pub fn position(&self, offset: u32) -> Position {
        let offset = self.rope.len_bytes().min(offset as usize);
        let line = self.rope.byte_to_line(offset);
        Position::new(line as u32, (self.units(offset) - self.units(self.rope.line_to_byte(line))) as u32)
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn edit(&self, span: Span, new_text: String) -> TextEdit {
        TextEdit { range: self.range(span), new_text }
    }

    /// The length of the text before a byte, in the client's units.
    fn units(&self, offset: usize) -> usize {
        match self.encoding {
            _ if self.rope.len_bytes() == self.rope.len_chars() => offset,
            Encoding::Utf8 => offset,
            Encoding::Utf16 => self.rope.char_to_utf16_cu(self.rope.byte_to_char(offset)),
            Encoding::Utf32 => self.rope.byte_to_char(offset),
        }
    }

    /// The index of the character at `position`. One past the end of its line or of the text means that end.
    fn character(&self, position: Position) -> usize {
        let Some(line) = self.rope.get_line(position.line as usize) else { return self.rope.len_chars() };
        let ending = line.chars_at(line.len_chars()).reversed().take_while(|it| matches!(it, '\r' | '\n')).count();
        let (line, column) = (line.slice(..line.len_chars() - ending), position.character as usize);
        let column = match self.encoding {
            Encoding::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            Encoding::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
            Encoding::Utf32 => column.min(line.len_chars()),
        };
        self.rope.line_to_char(position.line as usize) + column
    }
}
