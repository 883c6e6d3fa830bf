//! Edits that fit the layout around them and lose no comment.

use crate::diagnostic::Span;
use crate::ide::Document;
use crate::syntax::ast::{Block, Statement};

pub type Edit = (Span, String);

/// An assertion that is longer than this is broken into lines.
const WIDTH: usize = 100;

pub fn insert(at: u32, text: impl Into<String>) -> Edit {
    (Span::empty(at), text.into())
}

/// Edits at one place keep their order.
pub fn ordered(mut edits: Vec<Edit>) -> Vec<Edit> {
    edits.sort_by_key(|edit| edit.0);
    edits
}

/// `source` after the ordered `edits`.
pub fn apply(source: &str, edits: &[Edit]) -> String {
    let (mut out, mut done) = (String::with_capacity(source.len()), 0);
    for (span, text) in edits {
        out.extend([Span { start: done, end: span.start }.text(source), text]);
        done = done.max(span.end);
    }
    out + source.get(done as usize..).unwrap_or_default()
}

/// Where the text at `offset` stands after `edits`.
pub fn shift(edits: &[Edit], offset: u32) -> u32 {
    let before = edits.iter().filter(|(span, _)| span.end <= offset);
    let growth: i64 = before.map(|(span, text)| text.len() as i64 - span.range().len() as i64).sum();
    offset.saturating_add_signed(growth as i32)
}

/// Where the text that is at `offset` after the ordered `edits` stood before them. New text stood at its edit.
pub fn unshift(edits: &[Edit], mut offset: u32) -> u32 {
    for (span, text) in edits.iter() {
        if offset < span.start {
            break;
        }
        offset = offset.saturating_sub(text.len() as u32).max(span.start) + (span.end - span.start);
    }
    offset
}

/// `keyword a * b * c`, for a line that starts with `indent`.
pub fn assertion(keyword: &str, conjuncts: &[String], indent: &str) -> String {
    let Some((first, rest)) = conjuncts.split_first() else { return format!("{keyword} true") };
    let mut text = format!("{keyword} {first}");
    let mut column = indent.len() + text.len();
    for conjunct in rest {
        if column + conjunct.len() + 3 > WIDTH {
            text += &format!("\n{indent}    * {conjunct}");
            column = indent.len() + conjunct.len() + 6;
        } else {
            text += &format!(" * {conjunct}");
            column += conjunct.len() + 3;
        }
    }
    text
}

impl Document {
    /// The blanks that start the line of `offset`.
    pub(super) fn indent(&self, offset: u32) -> &str {
        let line = &self.source[self.lines.range(self.lines.line(offset))];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    /// One level deeper than the line of `offset`.
    pub(super) fn deeper(&self, offset: u32) -> String {
        let indent = self.indent(offset);
        format!("{indent}{}", if indent.contains('\t') || self.source.contains("\n\t") { "\t" } else { "    " })
    }

    pub(super) fn starts_line(&self, offset: u32) -> bool {
        self.lines.prefix(&self.source, offset).1.trim().is_empty()
    }

    /// The end of the line of `offset`, if nothing but comments that end on this line lies between the two.
    fn line_end(&self, offset: u32) -> Option<u32> {
        let line = self.lines.range(self.lines.line(offset));
        let end = (line.start + self.source[line].trim_end_matches(['\n', '\r']).len()) as u32;
        let next = self.tokens_in(Span { start: offset, end: u32::MAX }).first();
        let in_comment = self.tree.comments.iter().any(|comment| comment.start < end && end < comment.end);
        let is_free = !in_comment && next.is_none_or(|token| token.span.start >= end);
        is_free.then_some(end.max(offset))
    }

    /// Puts `text` on a line of its own after the token that ends at `offset`, and after that line's comment.
    pub(super) fn line_after(&self, offset: u32, indent: &str, text: &str) -> Edit {
        insert(self.line_end(offset).unwrap_or(offset), format!("\n{indent}{text}"))
    }

    /// Puts a clause on a line of its own after `offset`. A `{` on that line moves below it.
    pub(super) fn clause_after(&self, offset: u32, outer: &str, indent: &str, text: &str) -> Edit {
        if let Some(end) = self.line_end(offset) {
            return insert(end, format!("\n{indent}{text}"));
        }
        let rest = &self.source[offset as usize..];
        let gap = rest.len() - rest.trim_start_matches([' ', '\t']).len();
        let next = if rest[gap..].starts_with('@') { indent } else { outer };
        (Span { start: offset, end: offset + gap as u32 }, format!("\n{indent}{text}\n{next}"))
    }

    /// Puts the statement `text` before `statement`, or after it. A body without braces gets them.
    pub(super) fn beside(&self, statement: &Statement, block: &Block, text: &str, after: bool) -> Vec<Edit> {
        let Span { start, end } = statement.span;
        if block.span == statement.span {
            let (open, close) =
                if after { ("{ ".into(), format!(" {text} }}")) } else { (format!("{{ {text} "), " }".into()) };
            return vec![insert(start, open), insert(end, close)];
        }
        let indent = self.indent(start);
        vec![match after {
            true if self.starts_line(start) && self.line_end(end).is_some() => self.line_after(end, indent, text),
            true => insert(end, format!(" {text}")),
            false if self.starts_line(start) => insert(start, format!("{text}\n{indent}")),
            false => insert(start, format!("{text} ")),
        }]
    }

    /// Replaces the tokens of `span`. The comments among them follow the new text.
    pub(super) fn replace(&self, span: Span, mut text: String) -> Edit {
        for comment in self.tree.comments.iter().filter(|comment| span.covers(**comment)) {
            let comment = comment.text(&self.source);
            text += &format!(" {comment}");
            if comment.starts_with("//") {
                text += &format!("\n{}", self.indent(span.end));
            }
        }
        (span, text)
    }

    /// Removes the tokens of `span`, and the gap before them unless that ends a comment.
    pub(super) fn remove(&self, span: Span) -> Edit {
        let (_, comments) = self.replace(span, String::new());
        let start = self.source[..span.start as usize].trim_end().len() as u32;
        let follows_comment = self.tree.comments.iter().any(|comment| comment.start < start && start <= comment.end);
        let ends_line = self.source[span.end as usize..].trim_start_matches([' ', '\t']).starts_with(['\n', '\r']);
        let keeps_gap = follows_comment && !(ends_line && comments.is_empty());
        (if keeps_gap { span } else { Span { start, end: span.end } }, comments)
    }
}
