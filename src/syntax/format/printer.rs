//! Writes tokens and comments at their places, and aligns the lines that continue an expression.

use super::layout::{Place, Starts};
use crate::diagnostic::Span;
use crate::limits;
use crate::syntax::{Token, TokenKind as K, Tree};

const INDENT: usize = 4;
/// A continued line aligns with its expression, unless that starts this far from its line's indentation.
const FURTHEST_ALIGNMENT: usize = 32;
/// No line is indented further, so that the output stays in proportion to the input.
const DEEPEST_COLUMN: usize = 160;

/// The formatted text, unless it is too large to be read back.
pub fn print(source: &str, tree: &Tree, places: &[Place]) -> Option<String> {
    let mut printer = Printer {
        source,
        ending: line_ending(source, &tree.comments),
        comments: &tree.comments,
        output: String::with_capacity(source.len()),
        ..Printer::default()
    };
    for (&token, &place) in tree.tokens.iter().zip(places) {
        printer.token(token, place);
        if printer.output.len() > limits::FILE_BYTES {
            return None;
        }
    }
    printer.comments_before(u32::MAX, 0);
    if !printer.output.is_empty() {
        printer.output.push_str(printer.ending);
    }
    if source.starts_with('\u{FEFF}') {
        printer.output.insert(0, '\u{FEFF}');
    }
    Some(printer.output)
}

/// A comment without the blanks and tabs at its end. What looks like other white space may be the last byte of a
/// character, if the file was not decoded as it was saved.
pub fn comment_text(source: &str, comment: Span) -> &str {
    comment.text(source).trim_end_matches([' ', '\t'])
}

/// The first line ending outside comments.
fn line_ending(source: &str, comments: &[Span]) -> &'static str {
    let outside = |&at: &usize| {
        let next = comments.partition_point(|comment| comment.end as usize <= at);
        comments.get(next).is_none_or(|comment| at < comment.start as usize)
    };
    match memchr::memchr2_iter(b'\n', b'\r', source.as_bytes()).find(outside).map(|at| &source.as_bytes()[at..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

#[derive(Default)]
struct Printer<'a> {
    source: &'a str,
    ending: &'static str,
    /// The comments not yet written.
    comments: &'a [Span],
    output: String,
    /// The end, in the source, of what was written last.
    done: u32,
    column: usize,
    /// The column at which the current line's text starts, not counting an operator that hangs to the left.
    margin: usize,
    line_has_token: bool,
    previous: Option<K>,
    /// Whether the last token takes no space after it.
    binds_next: bool,
    after_comment: bool,
    statement: Group,
    brackets: Vec<Group>,
}

/// A statement, or the inside of a pair of brackets.
#[derive(Clone, Copy, Default)]
struct Group {
    /// The margin of the line on which it opened.
    margin: usize,
    /// The column of its operands. It is unknown until the first is written.
    operands: Option<usize>,
    tuple: bool,
    /// In a multiset, the `?`s that have no `:` yet. Any further `:` stands before a count.
    choices: Option<usize>,
}

impl Printer<'_> {
    fn token(&mut self, token: Token, place: Place) {
        let text = token.span.text(self.source);
        let group = *self.group();
        let closes = matches!(token.kind, K::CloseParen | K::CloseBracket | K::CloseMultiset)
            || group.tuple && matches!(token.kind, K::Greater | K::AtLeast);
        let (margin, hang) = match place.line {
            Some(line) => (line.level * INDENT, 0),
            None if closes => (group.margin, 0),
            None => self.continuation(token.kind, text, group),
        };
        let inside = closes || token.kind == K::CloseBrace;
        self.comments_before(token.span.start, margin + if inside { INDENT } else { 0 });

        let written = self.breaks_before(token.span.start);
        let usual = if token.kind == K::Semicolon { Starts::Never } else { Starts::AsWritten };
        let starts = match place.line.map_or(usual, |line| line.starts) {
            Starts::Always => written > 0 || self.line_has_token || inside,
            Starts::AsWritten => written > 0,
            Starts::Never => written > 0 && self.after_comment,
        };
        if starts {
            self.start_line(written > 1 && !inside && token.kind != K::OpenBrace, margin, hang);
        } else if self.after_comment && !closes && !matches!(token.kind, K::Comma | K::Semicolon)
            || place.space.unwrap_or_else(|| !closes && self.space_before(token.kind))
        {
            self.pad(usize::from(self.column > 0));
        }
        self.track(token.kind, place, closes);
        self.write(token.span, text);
        (self.previous, self.line_has_token, self.after_comment) = (Some(token.kind), true, false);
    }

    /// The margin for a token inside a statement, and how far the token hangs to the left of it.
    fn continuation(&self, kind: K, text: &str, group: Group) -> (usize, usize) {
        let Some(operands) = group.operands else { return (group.margin + INDENT, 0) };
        match kind {
            K::Star | K::And | K::Or | K::Comma => (operands, text.chars().count() + 1),
            _ if matches!(self.previous, Some(K::Star | K::And | K::Or | K::Comma)) => (operands, 0),
            _ => (operands + INDENT, 0),
        }
    }

    fn space_before(&self, kind: K) -> bool {
        if self.previous == Some(K::Minus) && kind == K::Minus {
            return true;
        }
        let Some(previous) = self.previous.filter(|_| !self.binds_next) else { return false };
        match kind {
            K::Comma | K::Semicolon | K::Arrow | K::Dot | K::ColonColon => false,
            K::OpenParen => !matches!(previous, K::Ident | K::Cas | K::Assume | K::Assert | K::Lock | K::Unlock),
            K::OpenBracket => !matches!(previous, K::AtNode | K::Ident),
            K::Colon if self.brackets.last().is_some_and(|group| group.choices == Some(0)) => false,
            K::Colon => !matches!(previous, K::AtField | K::AtConstraint),
            K::CloseBrace => previous != K::OpenBrace,
            _ => true,
        }
    }

    /// Updates the open groups for a token that is about to be written at the current column.
    fn track(&mut self, kind: K, Place { line, space }: Place, closes: bool) {
        if line.is_some() {
            self.statement = Group { margin: self.margin, ..Group::default() };
        }
        let (column, margin) = (self.column, self.margin);
        let group = self.group();
        if let Some(choices) = &mut group.choices {
            *choices = (*choices + usize::from(kind == K::Question)).saturating_sub(usize::from(kind == K::Colon));
        }
        group.operands.get_or_insert(if column > margin + FURTHEST_ALIGNMENT { group.margin + INDENT } else { column });

        let after = |kinds: &[K]| self.previous.is_some_and(|previous| kinds.contains(&previous));
        let tuple = kind == K::Less
            && (line.is_some()
                || after(&[K::Assign, K::AtLeast, K::Return, K::OpenParen, K::Comma, K::Semicolon, K::Inline]));
        let opens = tuple || matches!(kind, K::OpenParen | K::OpenBracket | K::OpenMultiset);
        // The layout sets off the value of an `@inflow`, which may follow a name or a bracket.
        let follows_operand = space.is_none()
            && matches!(
                self.previous,
                Some(K::Ident | K::Number | K::Constant(_) | K::CloseParen | K::CloseBracket | K::CloseMultiset)
            );
        self.binds_next = opens
            || matches!(kind, K::Arrow | K::Dot | K::ColonColon | K::Not | K::Hash)
            || kind == K::Minus && !follows_operand
            || kind == K::Star && after(&[K::Comma]);
        if opens {
            self.brackets.push(Group {
                margin,
                operands: None,
                tuple,
                choices: (kind == K::OpenMultiset).then_some(0),
            });
        } else if closes {
            self.brackets.pop();
        } else if let K::AtRequires
        | K::AtEnsures
        | K::AtWrites
        | K::AtLinearizes
        | K::AtInvariant
        | K::AtAssert
        | K::AtConstraint
        | K::Return
        | K::Assign = kind
        {
            self.statement.operands = None;
        }
    }

    fn group(&mut self) -> &mut Group {
        self.brackets.last_mut().unwrap_or(&mut self.statement)
    }

    /// Writes the comments before `offset`. Those that start a line get the margin given.
    fn comments_before(&mut self, offset: u32, margin: usize) {
        while let [comment, rest @ ..] = self.comments
            && comment.start < offset
        {
            self.comments = rest;
            let text = comment_text(self.source, *comment);
            match self.breaks_before(comment.start) {
                _ if self.output.is_empty() => {}
                0 if text.starts_with("//") => self.pad(self.room_before(*comment)),
                0 => self.pad(1),
                written => self.start_line(written > 1, margin, 0),
            }
            self.write(*comment, text);
            self.after_comment = true;
        }
    }

    /// A comment that the author set off from the code keeps its column, so that a run of them stays aligned.
    fn room_before(&self, comment: Span) -> usize {
        let before = &self.source[..comment.start as usize];
        if !before.ends_with("  ") {
            return 1;
        }
        let line = before.trim_start_matches('\u{FEFF}').rsplit(['\n', '\r']).next().unwrap_or_default();
        line.chars().count().saturating_sub(self.column).max(1)
    }

    /// The line breaks in the source between what was written last and `offset`.
    fn breaks_before(&self, offset: u32) -> usize {
        let gap = Span { start: self.done, end: offset }.text(self.source);
        gap.bytes().filter(|byte| matches!(byte, b'\n' | b'\r')).count() - gap.matches("\r\n").count()
    }

    fn start_line(&mut self, blank: bool, margin: usize, hang: usize) {
        if !self.output.is_empty() {
            let opens_block = self.previous == Some(K::OpenBrace) && self.line_has_token;
            self.output.push_str(self.ending);
            if blank && !opens_block {
                self.output.push_str(self.ending);
            }
        }
        (self.column, self.margin, self.line_has_token) = (0, margin.min(DEEPEST_COLUMN), false);
        self.pad(self.margin.saturating_sub(hang));
    }

    fn pad(&mut self, spaces: usize) {
        self.output.extend(std::iter::repeat_n(' ', spaces));
        self.column += spaces;
    }

    fn write(&mut self, span: Span, text: &str) {
        self.output.push_str(text);
        self.column = match text.rsplit_once(['\n', '\r']) {
            Some((_, last)) => last.chars().count(),
            None => self.column + text.chars().count(),
        };
        self.done = span.end;
    }
}
