//! `__init__`: it starts with no nodes and no invariants, and at its end all its nodes turn shared.

use super::access::peek;
use super::context::Proof;
use super::demand::demand;
use super::expansion::walk_statement;
use super::keep::{invariants, search_structure};
use super::publish::{demand_shared, publish};
use super::unfold::assume_invariant;
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{Expr, ExprKind, FlowId, GlobalId, Invariant, Operator, Subject, Type};
use crate::proof::prover::survey::prune;
use crate::proof::prover::{Duty, Exposure, Located};
use crate::proof::state::epoch::Epoch;
use crate::proof::state::evaluate::unknown;
use crate::proof::state::heap::{Heap, Node};
use crate::proof::state::local::{demanded, edge_function, invariant_of_globals};
use crate::proof::state::search_structure::searched_flows;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::Wiring;

/// The frame of a loop that is open.
pub struct Aside {
    pub frame: Heap,
    /// The loop's head in `__init__` itself, or the `inline` call there that leads to it.
    pub start: Span,
}

/// The end of `__init__`: the roots get their inflow, all nodes turn shared, and all invariants start to hold.
pub fn publish_all(proof: &mut Proof<'_>, state: &mut State) {
    feed_roots(proof, state);
    let (declarations, before) = (proof.declarations, state.clone());
    let roots = before.heap.nodes.iter().map(|node| Located { pointer: (node.address, node.ty), guard: node.held });
    let all = publish(proof, state, &before, roots.collect());
    for (id, global) in declarations.globals.iter().enumerate() {
        if let Type::Pointer(ty) = global.ty {
            demand_shared(proof, state, &before, (state.globals[id], ty), Term::TRUE, Exposure::Global(id));
        }
    }
    let of_globals = declarations.invariants.iter().map(|conjunct| {
        Duty::Invariant { conjunct, node: None }.of(invariant_of_globals(proof.terms(), conjunct, &state.globals))
    });
    let kinds = [
        of_globals.collect(),
        invariants::of_nodes(proof, state, &all),
        search_structure::of_nodes(proof, state, None, &all),
    ];
    let _ = kinds.into_iter().all(|obligations| demand(proof, state, obligations));
    (state.heap.rest, state.epoch) = (Term::TRUE, Epoch::default());
}

/// Adds each root's inflow to what the nodes that loops have dropped send it, and works out all flows anew.
fn feed_roots(proof: &mut Proof<'_>, state: &mut State) {
    let declarations = proof.declarations;
    let zero: Vec<Term> = declarations.flows.iter().map(|flow| flow.monoid.zero()).collect();
    let mut fed = vec![zero; state.heap.nodes.len()];
    for root in declarations.invariants.iter().filter_map(Root::of) {
        let Type::Pointer(ty) = declarations.globals[root.global].ty else { continue };
        let (monoid, mut value) = (declarations.flows[root.flow].monoid, peek(proof, state, &root.value));
        let terms = proof.terms();
        if root.is_key {
            value = terms.interval([value, value], [true, true]);
        }
        for (node, fed) in state.heap.nodes.iter().zip(fed.iter_mut().map(|it| &mut it[root.flow])) {
            let (at, more) = (node.is_at(terms, state.globals[root.global], ty), monoid.sum(terms, *fed, value));
            // Two conjuncts that say the same do not feed a root twice.
            let enough = if monoid.is_idempotent() { Term::FALSE } else { monoid.below(terms, value, *fed) };
            let feeds = terms.and(at, !enough);
            *fed = terms.ite(feeds, more, *fed);
        }
    }
    let (mut wiring, given) = ([Wiring::inner(proof.terms(), declarations, &state.heap)], proof.given(state));
    prune(proof.ask(), given, &mut wiring).unwrap_or_else(|reason| proof.doubt(reason));
    for (flow, declared) in declarations.flows.iter().enumerate() {
        for (node, fed) in state.heap.nodes.iter_mut().zip(&fed) {
            node.inflow[flow] = declared.monoid.sum(proof.terms(), node.inflow[flow], fed[flow]);
        }
        let graph = wiring[0].graph(proof.terms(), declarations, &state.heap.nodes, flow);
        let flows = graph.flow(proof.ask(), given).unwrap_or_else(|reason| {
            proof.doubt(reason);
            (0..graph.size()).map(|_| unknown(proof.terms(), declared.ty())).collect()
        });
        state.heap.nodes.iter_mut().zip(flows).for_each(|(node, value)| node.flow[flow] = value);
    }
    state.heap.align(proof.terms(), 0);
}

/// A conjunct `V in G->_flow` or `G->_flow == V`, by which the node at the global `G` gets the inflow `V`.
struct Root {
    global: GlobalId,
    flow: FlowId,
    value: Expr,
    /// Whether `V` is one key rather than a set.
    is_key: bool,
}

impl Root {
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

/// Assumes, at the head of a loop, what [`keep_asides`] has demanded of the frames in all earlier rounds.
pub fn assume_asides(proof: &mut Proof<'_>, state: &State, asides: &[Aside]) {
    asides.iter().flat_map(|aside| &aside.frame.nodes).for_each(|node| assume_invariant(proof, state, node));
}

/// A global has been assigned. The local invariant may name it, so the frames of the open loops must meet that again.
pub fn keep_asides(proof: &mut Proof<'_>, state: &mut State, asides: &[Aside]) {
    let (declarations, mut obligations) = (proof.declarations, Vec::new());
    for node in asides.iter().flat_map(|aside| &aside.frame.nodes) {
        for conjunct in &declarations.invariants {
            let claim = demanded(proof.terms(), declarations, conjunct, node, &state.globals);
            obligations.push(Duty::Framed { conjunct, name: &node.label.name }.of(claim));
        }
    }
    demand(proof, state, obligations);
}

/// A round has ended, and the nodes that its invariant does not name are dropped. Nothing can change their fields or
/// flows any more. So they must meet their invariants now, whatever `__init__` still assigns to the globals.
pub fn demand_of_dropped(proof: &mut Proof<'_>, state: &mut State, asides: &[Aside]) {
    let (declarations, Some(outermost)) = (proof.declarations, asides.first()) else { return };
    let (assigned, terms) = (assigned_from(proof, outermost.start), proof.terms());
    let globals = declarations.globals.iter().zip(&state.globals).enumerate();
    let globals: Vec<Term> =
        globals.map(|(id, (it, &value))| if assigned.contains(&id) { unknown(terms, it.ty) } else { value }).collect();
    let at_the_end: Vec<Term> =
        declarations.invariants.iter().map(|it| invariant_of_globals(terms, it, &globals)).collect();
    let mut obligations = Vec::new();
    for (index, node) in state.heap.nodes.iter().enumerate() {
        let named = state.heap.has(terms, node.address, node.ty, |node| node.named);
        let dropped = terms.and(node.held, !named);
        // In the end each global points to a node that is still owned.
        let pointers = globals.iter().zip(&declarations.globals).filter(|(_, it)| it.ty == Type::Pointer(node.ty));
        let elsewhere: Vec<Term> = pointers.map(|(&pointer, _)| !terms.equal(pointer, node.address)).collect();
        let finally = terms.all(at_the_end.iter().chain(&elsewhere).copied().chain([dropped]));
        for conjunct in &declarations.invariants {
            let held = if conjunct.shared { finally } else { dropped };
            let node = Node { held, fresh: Term::truth(!conjunct.shared), ..node.clone() };
            let claim = demanded(terms, declarations, conjunct, &node, &globals);
            obligations.push(Duty::Dropped { conjunct: Some(conjunct), node: index }.of(claim));
        }
        for (field, pointer, ty) in node.pointers(declarations) {
            let heaps = asides.iter().map(|aside| &aside.frame).chain([&state.heap]);
            let mut cases: Vec<Term> = heaps.map(|heap| heap.owns(terms, pointer, ty)).collect();
            cases.extend([!dropped, terms.equal(pointer, Term::NULL)]);
            obligations.push(Duty::SharedPointer(Exposure::Field { node: index, field }).of(terms.any(cases)));
        }
        for flow in searched_flows(declarations) {
            let mut keys = node.flow[flow];
            for (_, generator) in declarations.generators_of(node.ty, flow) {
                let sent = edge_function(terms, generator, node).apply(terms, node.flow[flow]);
                let null = terms.equal(node.fields[generator.field], Term::NULL);
                let sent = terms.and(sent, !null);
                keys = terms.or(keys, sent);
            }
            let idle = terms.forall(!keys);
            obligations.push(Duty::Dropped { conjunct: None, node: index }.of(terms.implies(dropped, idle)));
        }
    }
    demand(proof, state, obligations);
}

/// The globals that `__init__` may assign from the statement at `start` on.
fn assigned_from(proof: &Proof<'_>, start: Span) -> Vec<GlobalId> {
    let mut globals = Vec::new();
    for body in proof.site.root().function.body.iter() {
        body.walk(&mut |statement| {
            if statement.span.end > start.start {
                walk_statement(proof.program, statement, &mut |it| globals.extend(it.kind.assigned_globals()));
            }
        });
    }
    globals
}
