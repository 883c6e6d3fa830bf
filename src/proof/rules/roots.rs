//! No flow from nowhere: in a file with `__init__`, a node's flow is its root inflow plus what other nodes send.

use super::context::Reasoner;
use super::outsider::{outsider, sends};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, Expr, ExprKind, FlowId, GlobalId, Invariant, Operator, StructId, Subject, Type};
use crate::proof::state::heap::Node;
use crate::proof::state::local::of_globals;
use crate::proof::state::symbolic::State;

/// A conjunct `V in G->_flow` or `G->_flow == V`, by which the node at the global `G` gets the inflow `V`.
pub struct Root {
    pub global: GlobalId,
    pub flow: FlowId,
    pub value: Expr,
    /// Whether `V` is one key rather than a set.
    is_key: bool,
}

impl Root {
    pub fn all(declarations: &Declarations) -> impl Iterator<Item = Self> + '_ {
        declarations.invariants.iter().filter_map(Self::of)
    }

    fn of(invariant: &Invariant) -> Option<Self> {
        let (Subject::Global(global), body) = (invariant.subject, &invariant.body) else { return None };
        let (operator, [left, right]) = match &body.kind {
            &ExprKind::Flow(_, flow) => {
                return Some(Self { global, flow, value: body.like(ExprKind::Truth(true)), is_key: false });
            }
            ExprKind::Binary(it @ (Operator::Subset | Operator::Member | Operator::Equal), parts) => (*it, &**parts),
            _ => return None,
        };
        let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..));
        let mut sides =
            [(right, left), (left, right)].into_iter().take(if operator == Operator::Equal { 2 } else { 1 });
        let (root, value) = sides.find(|(root, value)| is_flow(root) && value.find(&is_flow).is_none())?;
        let ExprKind::Flow(_, flow) = root.kind else { return None };
        Some(Self { global, flow, value: value.clone(), is_key: operator == Operator::Member })
    }
}

/// The root inflow of `node`, if each of the `roots` has the value beside it.
pub fn root_inflow(
    terms: &mut Terms,
    declarations: &Declarations,
    roots: &[(Root, Term)],
    globals: &[Term],
    node: &Node,
    flow: FlowId,
) -> Term {
    let monoid = &declarations.flows[flow].monoid;
    let (mut fed, is_multiset) = (monoid.zero(), declarations.flows[flow].ty() == Type::Multiset);
    for (root, value) in roots.iter().filter(|(root, _)| root.flow == flow) {
        let Type::Pointer(ty) = declarations.globals[root.global].ty else { continue };
        let one = terms.number(1);
        let value = match root.is_key {
            true if is_multiset => terms.copies(*value, one),
            true => terms.interval([*value; 2], [true, true]),
            false => *value,
        };
        let at = node.is_at(terms, globals[root.global], ty);
        let more = if is_multiset { terms.max(fed, value) } else { monoid.sum(terms, fed, value) };
        // Two conjuncts that say the same do not feed a root twice.
        let enough = if monoid.is_idempotent() || is_multiset { Term::FALSE } else { monoid.below(terms, value, fed) };
        let feeds = terms.and(at, !enough);
        fed = terms.ite(feeds, more, fed);
    }
    fed
}

/// The roots, with the values that they had at the end of `__init__`. Their globals are fixed, but what they read of a
/// node may have changed since, and is unknown. A file without `__init__` has none.
pub fn roots(cx: &mut Reasoner<'_>, globals: &[Term]) -> Vec<(Root, Term)> {
    let (declarations, rooted) = (cx.declarations, cx.axioms.rooted);
    let values = Root::all(declarations).filter(|_| rooted).map(|root| {
        let value = of_globals(cx.terms(), &root.value, globals);
        (root, value)
    });
    values.collect()
}

/// Unfolds backwards: an entry whose inflow is more than its root inflow has an outsider that sends it more.
///
/// In a flow that is not strict the sender may be any unpublished node, so nothing follows.
pub fn assume_senders(cx: &mut Reasoner<'_>, state: &State) {
    let (declarations, axioms) = (cx.declarations, cx.axioms);
    if !axioms.rooted || cx.in_init || state.heap.rest == Term::FALSE || state.heap.related < state.heap.nodes.len() {
        return;
    }
    let roots = roots(cx, &state.globals);
    for (flow, declared) in declarations.flows.iter().enumerate().filter(|(flow, _)| axioms.strict[*flow]) {
        let monoid = &declared.monoid;
        for node in state.heap.nodes.iter().filter(|node| node.fresh != Term::TRUE) {
            let (root, inflow) =
                (root_inflow(cx.terms(), declarations, &roots, &state.globals, node, flow), node.inflow[flow]);
            let mut cases = vec![cx.terms().identical(inflow, root)];
            for ty in senders(declarations, flow, node.ty) {
                let witness = outsider(cx, state, ty);
                let terms = cx.terms();
                let sent = sends(terms, declarations, flow, &witness, node);
                // Where a sum is one of its terms, the witness can be taken to be the sender of that term.
                let adds = if monoid.is_selective() {
                    terms.identical(sent, inflow)
                } else {
                    let more = monoid.sum(terms, root, sent);
                    !terms.identical(more, root)
                };
                cases.push(terms.and(witness.held, adds));
            }
            let terms = cx.terms();
            let (fed, explained) = (monoid.below(terms, root, inflow), terms.any(cases));
            let fed = terms.forall(fed);
            let both = terms.and(fed, explained);
            cx.assume_if(state, node.held, both);
        }
    }
}

/// The structs that have a generator for `flow` on a field that points to `target`.
fn senders(declarations: &Declarations, flow: FlowId, target: StructId) -> impl Iterator<Item = StructId> + '_ {
    (0..declarations.structs.len()).filter(move |&ty| {
        let mut generators = declarations.generators_of(ty, flow);
        generators.any(|(_, it)| declarations.structs[ty].fields[it.field].ty == Type::Pointer(target))
    })
}
