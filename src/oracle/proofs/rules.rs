//! What holds of a heap between any two steps, and of each step in a concurrent file.

use crate::diagnostic::Span;
use crate::oracle::eval::{Outcome, Stop, View};
use crate::oracle::heap::{Heap, Nodes};
use crate::oracle::value::{Keys, Monoid, Value};
use crate::program::{Expr, ExprKind, Operator, Subject};

/// A conjunct of an invariant that is false at a node, or a convention of search structures that is.
pub struct Breach<'p> {
    pub node: Option<usize>,
    pub conjunct: Option<&'p Expr>,
    pub stop: Stop,
}

/// The breaches of the shared invariant, and those of the local one at the nodes `private` to `thread`.
pub fn breaches<'p>(heap: &Heap<'p>, thread: u8, private: Nodes) -> Vec<Breach<'p>> {
    let mut found = Vec::new();
    for invariant in &heap.declarations.invariants {
        let pool = if invariant.shared { heap.shared() } else { private - heap.shared() };
        let subjects: Vec<Option<usize>> = match invariant.subject {
            Subject::Every(ty) => pool.iter().filter(|&node| heap.nodes[node].ty == ty).map(Some).collect(),
            Subject::Global(global) => vec![heap.globals[global].target()],
            Subject::Nothing => vec![None],
        };
        for node in subjects {
            let stop = match (View { thread, ..View::of(heap, &[Value::Pointer(node)]) }).holds(&invariant.body) {
                Ok(true) => continue,
                Ok(false) => Stop::Fault(invariant.body.span, format!("this is false at {}", Value::Pointer(node))),
                Err(stop) => stop,
            };
            found.push(Breach { node, conjunct: Some(&invariant.body), stop });
        }
    }
    let mut keysets = (0..heap.monoids.len()).filter(|&flow| heap.monoids[flow] == Monoid::Keyset);
    if heap.declarations.search_structure && keysets.any(|flow| search_breaches(heap, flow, &mut found).is_err()) {
        found.push(Breach { node: None, conjunct: None, stop: Stop::Silent });
    }
    found
}

/// Each node gets flow over at most one edge, and no key rests at two nodes. Unpublished nodes count too, since a
/// generator may make flow from none.
fn search_breaches(heap: &Heap, flow: usize, found: &mut Vec<Breach>) -> Outcome<()> {
    let sent = |from: usize, to| heap.sends(flow, from, to, heap.nodes[from].flow[flow]).map(Value::keys);
    let mut resting = Keys::NONE;
    for node in heap.all().iter() {
        let mut breach = |text| {
            let stop = Stop::Fault(Span::default(), format!("n{node} {text}"));
            found.push(Breach { node: Some(node), conjunct: None, stop });
        };
        let mut sources = usize::from(heap.nodes[node].inflow[flow].keys() != Keys::NONE);
        let mut rest = heap.nodes[node].flow[flow].keys();
        for other in heap.all().iter() {
            sources += usize::from(sent(other, node)? != Keys::NONE);
            rest = rest & !sent(node, other)?;
        }
        if sources > 1 {
            breach("gets flow over two edges");
        }
        if rest & resting != Keys::NONE {
            breach("holds a key that rests at another node too");
        }
        resting = resting | rest;
    }
    Ok(())
}

/// Whether `thread` may rely on the step from `before` to `after`, which another thread took.
pub fn keeps_rely(before: &Heap, after: &Heap, thread: u8) -> Outcome<()> {
    let held = Value::Thread(thread);
    let takes_away = |old: &[Value], new: &[Value]| old.iter().zip(new).any(|(&old, &new)| old == held && new != held);
    let changed = |node: usize| takes_away(&before.nodes[node].fields, &after.nodes[node].fields);
    if takes_away(&before.globals, &after.globals) || before.shared().iter().any(changed) {
        return Err(Stop::Fault(Span::default(), format!("a lock that thread {thread} holds is changed")));
    }
    for rely in &before.declarations.rely {
        for node in before.shared().iter().filter(|&node| before.nodes[node].ty == rely.owner) {
            let variables = [Value::Pointer(Some(node))];
            let old = View { thread, ..View::of(before, &variables) };
            if !(View { heap: after, old: Some(&old), ..old }).holds(&rely.body)? {
                return Err(Stop::Fault(rely.body.span, format!("thread {thread} relies on this at n{node}")));
            }
        }
    }
    Ok(())
}

/// Makes shared the nodes `handed` over, and all that a shared node or one of `roots` leads to. Gives the new ones.
pub fn publish(heap: &mut Heap, handed: Nodes, roots: &[Value]) -> Nodes {
    let before = heap.shared();
    let mut shared = before | handed | roots.iter().filter_map(|value| value.target()).collect();
    loop {
        let targets: Nodes =
            shared.iter().flat_map(|node| &heap.nodes[node].fields).filter_map(|it| it.target()).collect();
        if targets.within(shared) {
            break;
        }
        shared = shared | targets;
    }
    shared.iter().for_each(|node| heap.nodes[node].shared = true);
    shared - before
}

/// Ends `__init__`: where the invariant says `V in G->_flow` or `G->_flow == V`, the node at `G` gets the inflow `V`.
pub fn feed_roots(heap: &mut Heap) -> Outcome<()> {
    for invariant in heap.declarations.invariants.iter().filter(|it| matches!(it.subject, Subject::Global(_))) {
        let (value, root) = match &invariant.body.kind {
            ExprKind::Binary(Operator::Equal, sides) if sides[0].reads_heap() => (&sides[1], &sides[0]),
            ExprKind::Binary(Operator::Equal | Operator::Subset | Operator::Member, sides) => (&sides[0], &sides[1]),
            ExprKind::Flow(..) => (&invariant.body.like(ExprKind::Truth(true)), &invariant.body),
            _ => continue,
        };
        let ExprKind::Flow(pointer, flow) = &root.kind else { continue };
        let view = View::of(heap, &[]);
        let (Some(node), false) = (view.eval(pointer)?.target(), value.reads_heap()) else { continue };
        let value = match (view.eval(value)?, heap.monoids[*flow]) {
            (Value::Number(key), Monoid::Keyset) => Value::Keys(Keys::only(key).ok_or(Stop::Silent)?),
            (value, _) => value,
        };
        let inflow = &mut heap.nodes[node].inflow[*flow];
        *inflow = if *inflow == value { value } else { heap.monoids[*flow].sum(*inflow, value) };
    }
    heap.settle()
}
