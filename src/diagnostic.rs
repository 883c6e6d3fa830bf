//! The one shape in which every layer reports a finding, for the terminal, JSON and LSP alike.

use std::ops::Range;

/// A finding about a piece of source text.
///
/// No text in it holds a line number, so it stays true when its source moves.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub span: Span,
    pub message: String,
    /// A few words that stand at the span.
    pub label: Option<String>,
    pub related: Vec<(Span, String)>,
    pub notes: Vec<Note>,
    pub repair: Option<Repair>,
}

/// A line below the message, such as `search: {l} → {l, t}`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub topic: &'static str,
    pub text: String,
}

/// What a code action needs to know to propose a fix.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Repair {
    /// One of these spellings may replace the diagnostic's text.
    Spelling(Vec<String>),
    /// The proof lacks these nodes, spelt as an assertion would spell them.
    Own(Vec<String>),
    /// The `@ensures` of this callee lacks one of these conjuncts.
    Promise { function: String, claims: Vec<String> },
    /// This callee has no `@writes` clause, or one that lists too much.
    Writes(String),
}

impl Diagnostic {
    pub fn new(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { code, span, message: message.into(), label: None, related: Vec::new(), notes: Vec::new(), repair: None }
    }

    pub fn label(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    pub fn related(mut self, span: Span, text: impl Into<String>) -> Self {
        self.related.push((span, text.into()));
        self
    }

    pub fn note(mut self, topic: &'static str, text: impl Into<String>) -> Self {
        self.notes.push(Note { topic, text: text.into() });
        self
    }

    pub fn help(self, text: impl Into<String>) -> Self {
        self.note("help", text)
    }

    pub fn repair(mut self, repair: Repair) -> Self {
        self.repair = Some(repair);
        self
    }

    /// Like [`Self::repair`], unless it has one.
    pub fn or_repair(mut self, repair: Repair) -> Self {
        self.repair.get_or_insert(repair);
        self
    }

    pub fn severity(&self) -> Severity {
        self.code.severity()
    }

    pub fn is_error(&self) -> bool {
        self.severity() == Severity::Error
    }

    /// The message with its label and notes, a line each.
    pub fn full_text(&self) -> String {
        let notes = self.notes.iter().map(|Note { topic, text }| match text.contains('\n') {
            true => format!("{topic}:\n  {}", text.replace('\n', "\n  ")),
            false => format!("{topic}: {text}"),
        });
        let lines: Vec<String> = [self.message.clone()].into_iter().chain(self.label.clone()).chain(notes).collect();
        lines.join("\n")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Code {
    Syntax,
    Name,
    Type,
    Generator,
    Monoid,
    Rely,
    Ghost,
    Limit,
    FrameFailure,
    MissingObj,
    NullDeref,
    Bounds,
    Assertion,
    Postcondition,
    LoopInvariant,
    Precondition,
    NodeInvariant,
    Interference,
    Writes,
    Spread,
    Composition,
    Linearizability,
    /// The same finding in a file whose operations are all known by their names.
    LinearizabilityWarning,
    Vacuous,
    Undecided,
    Unchecked,
    Ignored,
    Precedence,
    Unreachable,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Name => "name",
            Self::Type => "type",
            Self::Generator => "generator",
            Self::Monoid => "monoid",
            Self::Rely => "rely",
            Self::Ghost => "ghost",
            Self::Limit => "limit",
            Self::FrameFailure => "frame-failure",
            Self::MissingObj => "missing-obj",
            Self::NullDeref => "null-deref",
            Self::Bounds => "bounds",
            Self::Assertion => "assertion",
            Self::Postcondition => "postcondition",
            Self::LoopInvariant => "loop-invariant",
            Self::Precondition => "precondition",
            Self::NodeInvariant => "node-invariant",
            Self::Interference => "interference",
            Self::Writes => "writes",
            Self::Spread => "spread",
            Self::Composition => "composition",
            Self::Linearizability | Self::LinearizabilityWarning => "linearizability",
            Self::Vacuous => "vacuous",
            Self::Undecided => "undecided",
            Self::Unchecked => "unchecked",
            Self::Ignored => "ignored",
            Self::Precedence => "precedence",
            Self::Unreachable => "unreachable",
        }
    }

    pub fn severity(self) -> Severity {
        match self {
            Self::LinearizabilityWarning | Self::Vacuous | Self::Undecided => Severity::Warning,
            Self::Unchecked | Self::Ignored => Severity::Information,
            Self::Precedence | Self::Unreachable => Severity::Hint,
            _ => Severity::Error,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Information,
    Hint,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Information => "information",
            Self::Hint => "hint",
        }
    }
}

/// A range of bytes in a file's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Offsets fit, because [`crate::limits::FILE_BYTES`] is checked before a text is read.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn empty(at: u32) -> Self {
        Self { start: at, end: at }
    }

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(self, source: &str) -> &str {
        source.get(self.range()).unwrap_or_default()
    }

    /// Whether a cursor at `offset` is in the span or at one of its ends.
    pub fn touches(self, offset: u32) -> bool {
        self.start <= offset && offset <= self.end
    }

    pub fn covers(self, inner: Span) -> bool {
        self.start <= inner.start && inner.end <= self.end
    }
}

/// Lists names for a message: "`a`, `b` and `c`".
pub fn listing<T: AsRef<str>>(names: &[T], conjunction: &str) -> String {
    let quoted: Vec<String> = names.iter().map(|name| format!("`{}`", name.as_ref())).collect();
    enumerate(&quoted, conjunction)
}

/// Joins phrases: "a, b or c".
pub fn enumerate(phrases: &[String], conjunction: &str) -> String {
    match phrases {
        [] => String::new(),
        [only] => only.clone(),
        [most @ .., last] => format!("{} {conjunction} {last}", most.join(", ")),
    }
}

/// "1 node", "2 nodes".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
