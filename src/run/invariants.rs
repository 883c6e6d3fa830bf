//! What holds of a heap after each update, and the inflow that the invariant gives to the roots.

use super::eval::View;
use super::fault::{Cause, Outcome, Stop};
use super::heap::Heap;
use super::monoid::Monoid;
use super::multiset::Multiset;
use super::nodes::Nodes;
use super::value::{Keys, ThreadId, Value};
use crate::diagnostic::{Code, Span};
use crate::program::{Expr, ExprKind, FlowId, Invariant, Operator, Pairwise, Subject};

/// A conjunct of an invariant that is false at a node, or a convention of search structures that is.
pub struct Breach<'p> {
    pub node: Option<usize>,
    /// The second node, if the invariant is pairwise.
    pub partner: Option<usize>,
    pub conjunct: Option<&'p Expr>,
    stop: Stop,
}

impl Breach<'_> {
    /// As the fault of the statement at `span`.
    pub fn at(&self, span: Span) -> Stop {
        self.stop.blamed(Code::NodeInvariant, span, self.conjunct.map(|conjunct| conjunct.span))
    }
}

/// The breaches of the shared invariant, and those of the local one at the nodes `private` to `thread`.
pub fn breaches<'p>(heap: &Heap<'p>, thread: ThreadId, private: Nodes) -> Vec<Breach<'p>> {
    let mut found = local_breaches(heap, thread, private);
    for invariant in heap.declarations.invariants.iter().filter(|it| it.shared) {
        match invariant.subject {
            Subject::Every(_) => found.extend(among(heap, invariant, thread, heap.shared())),
            Subject::Global(global) => found.extend(breach(heap, invariant, thread, heap.globals[global].target())),
            Subject::Nothing => found.extend(breach(heap, invariant, thread, None)),
        }
    }
    pair_breaches(heap, thread, &mut found);
    let keysets = (0..heap.monoids.len()).filter(|&flow| heap.monoids[flow] == Monoid::Keyset);
    for flow in keysets.filter(|_| heap.declarations.search_structure) {
        if let Err(stop) = search_breaches(heap, flow, &mut found) {
            found.push(Breach { node: None, partner: None, conjunct: None, stop });
        }
    }
    found
}

/// The breaches of the local invariant at the nodes `private` to `thread`. Inside `__init__`, nothing else holds.
pub fn local_breaches<'p>(heap: &Heap<'p>, thread: ThreadId, private: Nodes) -> Vec<Breach<'p>> {
    let local = heap.declarations.invariants.iter().filter(|it| !it.shared);
    local.flat_map(|invariant| among(heap, invariant, thread, private - heap.shared())).collect()
}

/// The breaches of those conjuncts of the shared invariant that are about one of `nodes`, shared or not.
pub fn shared_breaches<'p>(heap: &Heap<'p>, thread: ThreadId, nodes: Nodes) -> Vec<Breach<'p>> {
    let shared = heap.declarations.invariants.iter().filter(|it| it.shared);
    shared.flat_map(|invariant| among(heap, invariant, thread, nodes)).collect()
}

fn among<'p>(
    heap: &Heap<'p>,
    invariant: &'p Invariant,
    thread: ThreadId,
    nodes: Nodes,
) -> impl Iterator<Item = Breach<'p>> {
    let subjects = nodes.iter().filter(move |&node| match invariant.subject {
        Subject::Every(ty) => heap.nodes[node].ty == ty,
        Subject::Global(global) => heap.globals[global].target() == Some(node),
        Subject::Nothing => false,
    });
    subjects.filter_map(move |node| breach(heap, invariant, thread, Some(node)))
}

fn breach<'p>(heap: &Heap, invariant: &'p Invariant, thread: ThreadId, node: Option<usize>) -> Option<Breach<'p>> {
    let stop = match (View { thread, ..View::of(heap, &[Value::Pointer(node)]) }).holds(&invariant.body) {
        Ok(true) => return None,
        Ok(false) => Stop::fault(Code::NodeInvariant, invariant.body.span, Cause::BreaksInvariant(node)),
        Err(stop) => stop,
    };
    Some(Breach { node, partner: None, conjunct: Some(&invariant.body), stop })
}

fn pair_breaches<'p>(heap: &Heap<'p>, thread: ThreadId, found: &mut Vec<Breach<'p>>) {
    for Pairwise { owners, body, .. } in &heap.declarations.pairwise {
        let [ones, others] = owners.map(|ty| heap.shared().iter().filter(move |&node| heap.nodes[node].ty == ty));
        for (one, other) in ones.flat_map(|one| others.clone().map(move |other| (one, other))) {
            let variables = [one, other].map(|node| Value::Pointer(Some(node)));
            let stop = match (View { thread, ..View::of(heap, &variables) }).holds(body) {
                Ok(true) => continue,
                Ok(false) => Stop::fault(Code::NodeInvariant, body.span, Cause::BreaksPair(one, other)),
                Err(stop) => stop,
            };
            found.push(Breach { node: Some(one), partner: Some(other), conjunct: Some(body), stop });
        }
    }
}

/// Each node gets flow over at most one edge, and no key rests at two nodes. Unpublished nodes count too, since a
/// generator may make flow from none.
fn search_breaches(heap: &Heap, flow: FlowId, found: &mut Vec<Breach>) -> Outcome<()> {
    let sent = |from: usize, to| heap.sends(flow, from, to, heap.nodes[from].flow[flow])?.keys();
    let mut resting = Keys::NONE;
    for node in heap.all().iter() {
        let mut breach = |cause| {
            let stop = Stop::fault(Code::NodeInvariant, Span::default(), cause);
            found.push(Breach { node: Some(node), partner: None, conjunct: None, stop });
        };
        let mut sources = usize::from(heap.nodes[node].inflow[flow].keys()? != Keys::NONE);
        let mut rest = heap.nodes[node].flow[flow].keys()?;
        for other in heap.all().iter() {
            sources += usize::from(sent(other, node)? != Keys::NONE);
            rest = rest & !sent(node, other)?;
        }
        if sources > 1 {
            breach(Cause::TwoSources(node));
        }
        if rest & resting != Keys::NONE {
            breach(Cause::KeyRestsTwice(node));
        }
        resting = resting | rest;
    }
    Ok(())
}

/// Where the invariant says `V in G->_flow` or `G->_flow == V`, the node at `G` gets the inflow `V`, on top of what
/// other nodes send it. Two conjuncts that say the same of one node feed it once.
pub fn feed_roots(heap: &mut Heap) -> Outcome<()> {
    let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..));
    for invariant in heap.declarations.invariants.iter().filter(|it| matches!(it.subject, Subject::Global(_))) {
        let (value, root) = match &invariant.body.kind {
            ExprKind::Binary(Operator::Equal, sides) if is_flow(&sides[0]) => (&sides[1], &sides[0]),
            ExprKind::Binary(Operator::Equal | Operator::Subset | Operator::Member, sides) => (&sides[0], &sides[1]),
            ExprKind::Flow(..) => (&invariant.body.like(ExprKind::Truth(true)), &invariant.body),
            _ => continue,
        };
        let ExprKind::Flow(pointer, flow) = &root.kind else { continue };
        let view = View::of(heap, &[]);
        let (Some(node), None) = (view.eval(pointer)?.target(), value.find(&is_flow)) else { continue };
        let value = match (view.eval(value)?, heap.monoids[*flow]) {
            (Value::Number(key), Monoid::Keyset) => Value::Keys(Keys::only(key).ok_or(Stop::Undefined)?),
            (Value::Number(key), Monoid::Multiset) => Value::Multiset(Multiset::of([(key, 1)]).ok_or(Stop::Undefined)?),
            (value, _) => value,
        };
        heap.nodes[node].inflow[*flow] = match heap.nodes[node].inflow[*flow] {
            Value::Multiset(inflow) => Value::Multiset(inflow.zip(value.multiset()?, i64::max).ok_or(Stop::Limit)?),
            inflow if inflow == value => value,
            inflow => heap.sum(*flow, inflow, value)?,
        };
    }
    heap.settle()
}
