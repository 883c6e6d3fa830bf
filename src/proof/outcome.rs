//! What checking one function, graph or composition gives: plain data, in the user's names.

use super::points::Points;
use super::trace::Trace;
use crate::diagnostic::{Diagnostic, Span};
use std::sync::Arc;

#[derive(Clone, Default)]
pub struct Outcome {
    pub diagnostics: Vec<Diagnostic>,
    /// One for each time that a write was reached, so an `inline` function's may repeat.
    pub updates: Vec<Update>,
    pub frames: Vec<Frame>,
    pub guesses: Vec<Guess>,
    /// The places whose proof state is in the trace.
    pub(super) points: Points,
    /// Where the nodes of the trace got their names.
    pub(super) origins: Vec<Span>,
    pub(super) trace: Option<Arc<Trace>>,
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

/// The nodes at some place, with their values simplified.
#[derive(Clone, Debug)]
pub struct Scene {
    pub before: Vec<NodeView>,
    /// The same nodes in the same order, if the place is an update.
    pub after: Option<Vec<NodeView>>,
}

impl Scene {
    /// The node that a variable, or a path from one, is known to lead to.
    pub fn node_at(&self, path: &str) -> Option<usize> {
        let spelt = |path: &str| self.before.iter().position(|node| node.aliases.iter().any(|it| it == path));
        let mut steps = path.split("->");
        let first = spelt(steps.next()?)?;
        steps.try_fold(first, |node, field| {
            self.before[node].aliases.iter().find_map(|base| spelt(&format!("{base}->{field}")))
        })
    }

    /// The names that read as expressions, but as such may lead elsewhere by now.
    pub fn outdated_names(&self) -> Vec<&String> {
        let names = self
            .before
            .iter()
            .enumerate()
            .filter(|(index, node)| !node.name.contains(['\'', ' ']) && self.node_at(&node.name) != Some(*index));
        names.map(|(_, node)| &node.name).collect()
    }
}

#[derive(Clone, Debug)]
pub struct NodeView {
    /// As in [`Update`].
    pub name: String,
    /// Expressions that point to it at this place, such as `y` or `x->next`. Its name need not be one of them.
    pub aliases: Vec<String>,
    /// The `Obj`, `@node`, `malloc` or access that brought it in.
    pub origin: Span,
    pub type_name: String,
    pub fresh: bool,
    /// Each field's name and value.
    pub fields: Vec<(String, String)>,
    /// One for each flow of the file.
    pub flows: Vec<FlowView>,
    /// After an update: whether it may have changed a flow or an edge function of this node.
    pub changed: bool,
}

#[derive(Clone, Debug)]
pub struct FlowView {
    /// Its name in a product.
    pub name: Option<String>,
    /// From beyond the nodes of the scene.
    pub inflow: String,
    pub flow: String,
    /// One for each field that has a generator and need not be `NULL`.
    pub edges: Vec<EdgeView>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EdgeView {
    pub field: String,
    /// The name of a node of the scene, or else the name of the pointer.
    pub target: String,
    /// The edge function at this node, such as `m & (6, MAX]`.
    pub generator: String,
    /// What leaves over the edge.
    pub value: String,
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
    pub(super) fn new(span: Span, status: Finding) -> Self {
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
        }
    }

    /// An update that no check has come to.
    pub fn unchecked(span: Span) -> Self {
        Self { remark: Some("This write was not checked.".to_owned()), ..Self::new(span, Finding::Undecided) }
    }

    /// Joins in another path's result for the same statement: the union of the nodes, and the worst status.
    pub fn merge(&mut self, mut other: Update) {
        if other.status > self.status {
            std::mem::swap(self, &mut other);
        }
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

impl Outcome {
    pub fn of(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic], ..Self::default() }
    }

    /// Follows text that has moved.
    pub fn relocate(&mut self, shift: impl Fn(Span) -> Span) {
        let related =
            self.diagnostics.iter_mut().flat_map(|it| it.related.iter_mut().map(|it| &mut it.0).chain([&mut it.span]));
        let spans = related
            .chain(self.updates.iter_mut().map(|it| &mut it.span))
            .chain(self.frames.iter_mut().map(|it| &mut it.span))
            .chain(self.guesses.iter_mut().map(|it| &mut it.head))
            .chain(self.points.0.iter_mut().map(|it| &mut it.span))
            .chain(&mut self.origins);
        spans.for_each(|span| *span = shift(*span));
    }
}
