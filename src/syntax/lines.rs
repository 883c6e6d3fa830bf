//! Byte offsets to lines and back. As in LSP, a line ends at `\n`, `\r\n` or `\r`, and nowhere else.

use std::ops::Range;

pub struct LineIndex {
    starts: Vec<u32>,
    length: u32,
}

impl LineIndex {
    pub fn new(source: &str) -> Self {
        let bytes = source.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'))
            .map(|at| at as u32 + 1);
        let mut starts = Vec::with_capacity(memchr::memchr_iter(b'\n', bytes).count() + 1);
        starts.extend([0].into_iter().chain(ends));
        Self { starts, length: source.len() as u32 }
    }

    /// The line that holds `offset`, counted from 0.
    pub fn line(&self, offset: u32) -> usize {
        self.starts.partition_point(|&start| start <= offset) - 1
    }

    /// The bytes of a line with its line ending. A line past the last is empty.
    pub fn range(&self, line: usize) -> Range<usize> {
        let start = |line: usize| self.starts.get(line).copied().unwrap_or(self.length) as usize;
        start(line)..start(line.saturating_add(1))
    }

    /// The line of `offset`, and that line's text before it.
    pub fn prefix<'a>(&self, source: &'a str, offset: u32) -> (usize, &'a str) {
        let line = self.line(offset);
        (line, source.get(self.range(line).start..offset as usize).unwrap_or_default())
    }
}
