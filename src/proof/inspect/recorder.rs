//! The observer that keeps a proof's states for the editor.

use super::points::{Point, PointKind, Points};
use super::record::Record;
use super::trace::{Snapshot, Trace};
use crate::diagnostic::Span;
use crate::logic::{Assumptions, Term, Terms};
use crate::program::Variable;
use crate::proof::explain::names::Labels;
use crate::proof::graphs::instance::Symbols;
use crate::proof::rules::axioms::Axioms;
use crate::proof::rules::events::{Event, View};
use crate::proof::state::heap::{Heap, Label, Node, Pointer};
use crate::proof::state::symbolic::State;
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Recorder {
    snapshots: Vec<Snapshot>,
    points: Points,
    /// For each open block, the snapshot before its next statement.
    blocks: Vec<Option<usize>>,
    /// The snapshot before the update at hand.
    update: Option<usize>,
    /// The chains of `inline` calls so far. See [`Point::expansion`].
    expansions: FxHashMap<Vec<Span>, usize>,
    /// All the ways in which the function has ended so far, merged.
    end: Option<State>,
}

impl Recorder {
    /// The states are kept with the better `labels`.
    pub fn see(&mut self, event: &Event<'_>, view: &mut View<'_>, labels: &Labels) {
        let function = view.site.scope.function;
        match *event {
            Event::Entered => {
                let end = function.body.as_ref().map_or(function.span.end, |body| body.span.start);
                self.mark(view, labels, Span { end, ..function.span }, PointKind::Head);
            }
            Event::LoopHead(repetition) => {
                let end = if repetition.invariant.is_some() { repetition.body.span.start } else { repetition.head.end };
                self.mark(view, labels, Span { end, ..repetition.head }, PointKind::Head);
            }
            Event::BlockStarts(span) => {
                let start = self.mark(view, labels, span, PointKind::Block);
                self.blocks.push(start);
            }
            Event::StatementEnds(span) => {
                let (before, after) = (self.blocks.pop().flatten(), self.snapshot(view, labels));
                self.point(view, span, PointKind::Statement, before, after);
                self.blocks.push(after);
            }
            Event::BlockEnds => drop(self.blocks.pop()),
            Event::Searched { .. } => self.update = self.snapshot(view, labels),
            Event::Written => {
                let after = self.snapshot(view, labels);
                self.point(view, view.site.at, PointKind::Update, self.update, after);
            }
            Event::Finished => match &mut self.end {
                Some(end) => end.merge(&mut view.solver.terms, view.state.clone()),
                None => self.end = Some(view.state.clone()),
            },
            Event::Ended => {
                let ensures = function.contract.iter().filter(|it| it.written).flat_map(|it| &it.ensures.conjuncts);
                let span = ensures
                    .map(|it| it.span)
                    .reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end) });
                if let Some(end) = self.end.take() {
                    self.mark(&mut view.of(&end), labels, span.unwrap_or_default(), PointKind::Exit);
                }
            }
            _ => {}
        }
    }

    pub fn finish(
        self,
        (terms, facts): (Terms, Vec<Term>),
        born_shared: Vec<Pointer>,
        axioms: Arc<Axioms>,
        in_init: bool,
    ) -> Record {
        Record::new(
            self.points,
            Trace { terms, facts, snapshots: self.snapshots, born_shared, axioms: Some(axioms), in_init },
        )
    }

    /// Keeps the state as that of the text at `span`.
    fn mark(&mut self, view: &mut View<'_>, labels: &Labels, span: Span, kind: PointKind) -> Option<usize> {
        let snapshot = self.snapshot(view, labels);
        self.point(view, span, kind, snapshot, None);
        snapshot
    }

    fn snapshot(&mut self, view: &View<'_>, labels: &Labels) -> Option<usize> {
        // Inside an `@update` the state is not what the code sees.
        if view.state.is_dead() || view.site.batch.is_some() {
            return None;
        }
        let scope = &view.site.scope;
        let own = |state: &State| State {
            variables: state.variables[scope.base..].to_vec(),
            ..labels.apply(state).into_owned()
        };
        let (state, entry) = (own(view.state), scope.entry.as_deref().map(own).map(Box::new));
        let (facts, born_shared) = (view.solver.mark(), view.born_shared.len());
        self.snapshots.push(Snapshot { state, entry, facts, born_shared, atomic: view.site.atomic });
        Some(self.snapshots.len() - 1)
    }

    fn point(&mut self, view: &View<'_>, span: Span, kind: PointKind, before: Option<usize>, after: Option<usize>) {
        if let Some(before) = before {
            let count = self.expansions.len();
            let expansion = *self.expansions.entry(view.site.calls.clone()).or_insert(count);
            self.points.0.push(Point { span, kind, before, after: after.unwrap_or(before), expansion });
        }
    }
}

/// The record of a `@graph`, which has nodes `after` its update, or of a `@compose`.
pub fn of_graph(
    solver: Assumptions,
    symbols: &Symbols,
    variables: &[Variable],
    span: Span,
    before: Vec<Node>,
    after: Option<Vec<Node>>,
) -> Record {
    let ((terms, facts), kind) =
        (solver.finish(), if after.is_some() { PointKind::Update } else { PointKind::Statement });
    let snapshots = [before.clone(), after.unwrap_or(before)].map(|mut nodes| {
        nodes.iter_mut().zip(variables).for_each(|(node, it)| node.label = Label::declared(&it.name, it.span));
        let heap = Heap { related: nodes.len(), nodes, ..Heap::default() };
        let state = State { variables: symbols.values.iter().copied().map(Some).collect(), heap, ..State::new(0) };
        Snapshot { state, entry: None, facts: facts.len(), born_shared: 0, atomic: false }
    });
    let points = Points(vec![Point { span, kind, before: 0, after: 1, expansion: 0 }]);
    Record::new(
        points,
        Trace { terms, facts, snapshots: snapshots.into(), born_shared: Vec::new(), axioms: None, in_init: false },
    )
}
