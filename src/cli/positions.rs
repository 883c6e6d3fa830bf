//! Byte offsets to the lines and columns that users see.

use crate::syntax::LineIndex;

/// Characters are counted ahead for blocks of this many bytes, so that a long line is not scanned for each column.
const BLOCK: usize = 512;

pub struct Positions<'a> {
    pub text: &'a str,
    pub lines: &'a LineIndex,
    characters_before_block: Vec<usize>,
}

/// Both count from 1, and the column counts characters.
#[derive(Clone, Copy)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl<'a> Positions<'a> {
    pub fn new(text: &'a str, lines: &'a LineIndex) -> Self {
        let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += characters(block);
            Some(*total)
        });
        Self { text, lines, characters_before_block: [0].into_iter().chain(totals).collect() }
    }

    pub fn at(&self, offset: u32) -> Position {
        let line = self.lines.line(offset);
        let column = self.characters_before(offset as usize) - self.characters_before(self.lines.range(line).start);
        Position { line: line + 1, column: column + 1 }
    }

    fn characters_before(&self, offset: usize) -> usize {
        let offset = offset.min(self.text.len());
        self.characters_before_block[offset / BLOCK] + characters(&self.text.as_bytes()[offset / BLOCK * BLOCK..offset])
    }
}

fn characters(bytes: &[u8]) -> usize {
    if bytes.is_ascii() { bytes.len() } else { bytes.iter().filter(|&byte| byte & 0xC0 != 0x80).count() }
}
