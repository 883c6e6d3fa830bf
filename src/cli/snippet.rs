//! Draws a diagnostic with the source that it stands on.
//!
//! The renderer is handed only the few lines that it shows, so the cost does not depend on the size of the file.

use super::output::{Colours, printable};
use super::positions::Positions;
use crate::diagnostic::{Diagnostic, Severity, Span};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::ops::Range;

/// A span over more lines than this is marked on its first line only.
const MOST_LINES: usize = 8;
/// A line longer than this is not drawn, but quoted from the marked place on.
const LONGEST_LINE: usize = 2_000;
/// Characters in such a quotation.
const LONGEST_EXCERPT: usize = 60;
/// Related locations this close to the diagnostic share its snippet.
const NEARBY_LINES: usize = 40;

/// A piece of source with something to say about it.
struct Mark<'a> {
    kind: AnnotationKind,
    bytes: Range<usize>,
    /// The first and the last line, counted from 0.
    lines: [usize; 2],
    label: Option<&'a str>,
}

pub fn render(colours: Colours, path: &str, positions: &Positions<'_>, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity() {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO,
        Severity::Hint => Level::HELP.with_name("hint"),
    };
    let mut group = Group::with_title(level.primary_title(printable(&diagnostic.message)).id(diagnostic.code.name()));

    let primary = mark(positions, AnnotationKind::Primary, diagnostic.span, diagnostic.label.as_deref());
    let related = diagnostic.related.iter();
    let related = related.map(|(span, text)| mark(positions, AnnotationKind::Context, *span, Some(text)));
    let mut runs = vec![vec![primary]];
    for mark in related {
        let lines = cover([&runs[0][0], &mark]);
        if lines[1] - lines[0] <= NEARBY_LINES && is_narrow(positions, lines) {
            runs[0].push(mark);
        } else {
            runs.push(vec![mark]);
        }
    }
    for marks in &runs {
        group = match &marks[..] {
            _ if positions.text.is_empty() => group.element(Origin::path(path)),
            [mark] if !is_narrow(positions, mark.lines) => excerpt(group, path, positions, mark),
            _ => group.element(snippet(positions, marks).path(path)),
        };
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.with_name(note.topic).message(printable(&note.text)));
    let renderer = if colours.0 { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group.elements(notes)])
}

fn mark<'a>(positions: &Positions<'_>, kind: AnnotationKind, span: Span, label: Option<&'a str>) -> Mark<'a> {
    let first = positions.lines.line(span.start);
    let last = positions.lines.line(span.end.saturating_sub(1).max(span.start));
    if last - first < MOST_LINES {
        return Mark { kind, bytes: span.range(), lines: [first, last], label };
    }
    let head = Span::new(span.start as usize, positions.lines.range(first).end).text(positions.text).trim_end();
    Mark { kind, bytes: span.start as usize..span.start as usize + head.len(), lines: [first, first], label }
}

fn cover<'a>(marks: impl IntoIterator<Item = &'a Mark<'a>>) -> [usize; 2] {
    marks.into_iter().fold([usize::MAX, 0], |[first, last], mark| [first.min(mark.lines[0]), last.max(mark.lines[1])])
}

fn is_narrow(positions: &Positions<'_>, [first, last]: [usize; 2]) -> bool {
    (first..=last).all(|line| positions.lines.range(line).len() <= LONGEST_LINE)
}

fn snippet<'a>(positions: &Positions<'a>, marks: &[Mark<'a>]) -> Snippet<'a, Annotation<'a>> {
    let [first, last] = cover(marks);
    let start = positions.lines.range(first).start;
    let text = &positions.text[start..positions.lines.range(last).end];
    // The renderer knows no line that ends in a lone `\r`.
    let lines = text.split_inclusive("\r\n").map(|part| match part.strip_suffix("\r\n") {
        Some(body) => body.replace('\r', "\n") + "\r\n",
        None => part.replace('\r', "\n"),
    });
    let annotations = marks
        .iter()
        .map(|mark| mark.kind.span(mark.bytes.start - start..mark.bytes.end - start).label(mark.label.map(printable)));
    Snippet::source(lines.collect::<String>()).line_start(first + 1).annotations(annotations)
}

fn excerpt<'a>(group: Group<'a>, path: &'a str, positions: &Positions<'a>, mark: &Mark<'a>) -> Group<'a> {
    let position = positions.at(mark.bytes.start as u32);
    let rest = positions.text.get(mark.bytes.start..).unwrap_or_default();
    let shown: String = rest.chars().take(LONGEST_EXCERPT).take_while(|it| !matches!(it, '\n' | '\r')).collect();
    let text = format!("`{shown}…` {}", mark.label.unwrap_or_default());
    group
        .element(Origin::path(path).line(position.line).char_column(position.column))
        .element(Level::NOTE.with_name("at").message(printable(text.trim_end()).into_owned()))
}
