//! Which of a trace's snapshots belongs to a place in the text.

use crate::diagnostic::Span;

/// A statement, a contract, a loop head or a graph, with its states as positions in the trace.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub span: Span,
    pub kind: PointKind,
    pub before: usize,
    pub after: usize,
    /// Tells apart the calls of an `inline` function, each of which passes the same text.
    pub expansion: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointKind {
    /// From its `{` to its `}`.
    Block,
    /// One step. A statement of the text is several if it declares, calls or has a `CAS`.
    Statement,
    /// A statement that writes a field, or a graph with an update. A lock or a `CAS` has passed its test by `before`.
    Update,
    /// A function's name and `@requires`, or a loop's head and invariant.
    Head,
    /// The `@ensures`, with the state in which the function ends.
    Exit,
}

#[derive(Clone, Default)]
pub struct Points(pub Vec<Point>);

impl Points {
    /// The innermost point at `offset`, in the first expansion that gets there.
    pub fn at(&self, offset: u32) -> Option<&Point> {
        innermost(self.around(offset))
    }

    /// The innermost point at `offset` in each expansion.
    pub fn each_at(&self, offset: u32) -> impl Iterator<Item = &Point> {
        let mut expansions: Vec<usize> = self.around(offset).map(|point| point.expansion).collect();
        expansions.sort_unstable();
        expansions.dedup();
        expansions
            .into_iter()
            .filter_map(move |expansion| innermost(self.around(offset).filter(|point| point.expansion == expansion)))
    }

    /// The snapshot before the statement at `offset`, or after the last statement before it. `point` is the innermost.
    pub fn snapshot(&self, point: &Point, offset: u32) -> usize {
        let steps = || self.steps().filter(|step| step.expansion == point.expansion);
        // Right at its start, a loop has not yet put its frame aside.
        let entered = steps().find(|step| point.kind == PointKind::Head && step.span.start == offset);
        let point = entered.unwrap_or(point);
        let inside = || steps().filter(|step| point.span.covers(step.span));
        let latest = inside()
            .filter(|step| step.span.end <= offset)
            .max_by_key(|step| (step.span.end, step.span.end - step.span.start))
            .filter(|step| point.kind == PointKind::Block || step.span.end == offset);
        let first = inside().map(|step| step.before).min();
        match (latest, point.kind) {
            (Some(step), _) => step.after,
            (None, PointKind::Statement | PointKind::Update) => first.unwrap_or(point.before),
            (None, _) => point.before,
        }
    }

    /// The snapshot once all steps have run that the `statement` of the text stands for.
    pub fn after(&self, statement: Span) -> Option<usize> {
        let steps = self.steps().filter(|step| statement.covers(step.span) && step.before != step.after);
        let first = steps.clone().min_by_key(|step| step.before);
        let last = std::iter::successors(first, |step| steps.clone().find(|next| next.before == step.after)).last()?;
        Some(last.after)
    }

    fn steps(&self) -> impl Iterator<Item = &Point> + Clone {
        self.0.iter().filter(|point| point.kind == PointKind::Statement)
    }

    fn around(&self, offset: u32) -> impl Iterator<Item = &Point> {
        self.0.iter().filter(move |point| point.span.start < point.span.end && point.span.touches(offset))
    }
}

fn innermost<'a>(points: impl Iterator<Item = &'a Point>) -> Option<&'a Point> {
    points.min_by_key(|point| {
        (point.span.end - point.span.start, point.kind != PointKind::Update, point.kind == PointKind::Block)
    })
}
