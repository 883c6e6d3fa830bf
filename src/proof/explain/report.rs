//! What a check tells beside its verdict: plain data, in the user's names.

use crate::diagnostic::{Diagnostic, Span, listing};

#[derive(Clone, Default)]
pub struct Report {
    pub diagnostics: Vec<Diagnostic>,
    /// One for each time that a write was reached, so an `inline` function's may repeat.
    pub updates: Vec<Update>,
    pub frames: Vec<Frame>,
    pub guesses: Vec<Guess>,
    /// The statements of `inline` functions that the proof may reach.
    pub reached: Vec<Span>,
    pub instants: Vec<Instant>,
}

/// Where an operation takes place: a write that may change the set, or a `return` with the reason for its result.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant {
    pub span: Span,
    pub is_write: bool,
    pub text: String,
}

/// A `@graph`, or a statement that writes a field.
#[derive(Clone, Debug)]
pub struct Update {
    /// The write, or the `@graph` keyword.
    pub span: Span,
    pub status: Finding,
    pub written: Vec<String>,
    pub footprint: Option<Vec<String>>,
    /// The other named nodes. Empty if there is no footprint.
    pub frame: Vec<String>,
    /// Whether the frame also holds `Obj(..)`.
    pub frames_rest: bool,
    /// What the forward search found. With `None` here and a footprint, the complete search was needed.
    pub forward: Option<Vec<String>>,
    pub steps: Vec<SearchStep>,
    /// For each node of the footprint, why it is there: a phrase that follows its name.
    pub reasons: Vec<(String, String)>,
    /// A sentence on how the search ended, if that needs one.
    pub remark: Option<String>,
    pub fault: Option<Fault>,
    /// Set if it may change the flows of any number of nodes beyond the footprint's named ones.
    pub unbounded: Option<Unbounded>,
}

#[derive(Clone, Debug)]
pub enum Unbounded {
    /// The footprint holds all nodes from `first` up to `end`, each of which meets the `condition` about `n`.
    Run { first: String, end: String, field: String, condition: String },
    /// Each node outside the footprint keeps these relations between `old(m)` and `m`.
    Spread { relations: Vec<String> },
}

impl Update {
    /// The name of the first node of the run that the footprint holds, which stands for all of them.
    pub fn run(&self) -> Option<&str> {
        if let Some(Unbounded::Run { first, .. }) = &self.unbounded { Some(first) } else { None }
    }
}

impl Unbounded {
    /// What is known beyond the named nodes, as a sentence.
    pub fn sentence(&self) -> String {
        match self {
            Self::Run { first, end, field, condition } => format!(
                "The footprint is unbounded: it holds the whole run over `{field}` from `{first}` up to `{end}`, in which each node `n` has `{condition}`. No flow changes beyond it."
            ),
            Self::Spread { relations } => {
                format!(
                    "The footprint is unbounded: the flow `m` of any other shared node may change, but keeps {}.",
                    listing(relations, "and")
                )
            }
        }
    }
}

/// Ordered from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Finding {
    Found,
    Undecided,
    None,
}

#[derive(Clone, Debug)]
pub struct SearchStep {
    pub nodes: Vec<String>,
    /// What the candidate's transfer failure is, as a phrase.
    pub note: String,
}

/// The edge whose outflow an update changes beyond the nodes at hand.
#[derive(Clone, Debug)]
pub struct Fault {
    pub from: String,
    pub to: String,
    /// The counterexample, as a phrase.
    pub example: Option<String>,
    /// The counterexample's values by node, such as `("l", "key = 6")`.
    pub values: Vec<(String, String)>,
}

/// What the frame rule kept aside at a call or a loop.
#[derive(Clone, Debug)]
pub struct Frame {
    /// The call, or the head of the loop.
    pub span: Span,
    pub given: Vec<String>,
    pub kept: Vec<String>,
    pub gives_rest: bool,
    pub keeps_rest: bool,
}

/// An inferred loop invariant.
#[derive(Clone, Debug)]
pub struct Guess {
    /// The head of the loop, at whose end an `@invariant` goes.
    pub head: Span,
    /// To be joined by `*`. None means `true`.
    pub conjuncts: Vec<String>,
}

impl Finding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Found => "found",
            Self::Undecided => "undecided",
            Self::None => "none",
        }
    }
}

impl Update {
    pub fn new(span: Span, status: Finding) -> Self {
        Self {
            span,
            status,
            written: Vec::new(),
            footprint: None,
            frame: Vec::new(),
            frames_rest: false,
            forward: None,
            steps: Vec::new(),
            reasons: Vec::new(),
            remark: None,
            fault: None,
            unbounded: None,
        }
    }

    pub fn undecided(span: Span, remark: impl Into<String>) -> Self {
        Self { remark: Some(remark.into()), ..Self::new(span, Finding::Undecided) }
    }

    /// An update that no check has come to.
    pub fn unchecked(span: Span) -> Self {
        Self::undecided(span, "This write was not checked.")
    }

    /// Joins in another path's result for the same statement: the union of the nodes, and the worst status.
    pub fn merge(&mut self, mut other: Update) {
        if other.status > self.status {
            std::mem::swap(self, &mut other);
        }
        self.unbounded = self.unbounded.take().or(other.unbounded);
        let union = |a: &mut Vec<String>, b: Vec<String>| {
            a.extend(b);
            a.sort();
            a.dedup();
        };
        self.forward = self.forward.take().zip(other.forward).map(|(mut a, b)| {
            union(&mut a, b);
            a
        });
        if let (Some(footprint), Some(more)) = (&mut self.footprint, other.footprint) {
            self.reasons.extend(other.reasons.into_iter().filter(|(node, _)| !footprint.contains(node)));
            union(footprint, more);
            union(&mut self.frame, other.frame);
            self.frame.retain(|node| !footprint.contains(node));
        }
    }
}
