//! `__init__`: it starts with no nodes and no invariants, and at its end all its nodes turn shared.

use super::access::peek;
use super::context::Proof;
use super::demand::{demand, demand_after};
use super::expansion::{walk_expanded, walk_statement};
use super::keep::{invariants, pairwise, search_structure};
use super::publish::{demand_shared, publish};
use super::roots::{Root, root_inflow};
use super::unfold::assume_invariant;
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{GlobalId, StatementKind, Type};
use crate::proof::prover::survey::prune;
use crate::proof::prover::{Duty, Exposure, Located};
use crate::proof::state::epoch::{Epoch, Origin};
use crate::proof::state::evaluate::unknown;
use crate::proof::state::heap::{Heap, Node};
use crate::proof::state::local::{demanded, edge_function, invariant_of_globals};
use crate::proof::state::pairwise::demanded_of_pair;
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
    let (declarations, before) = (proof.declarations, state.clone());
    feed_roots(proof, state);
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
        pairwise::of_nodes(proof, state, &all, &[], &[]),
        search_structure::of_nodes(proof, state, None, &all, &searched_flows(declarations).collect::<Vec<_>>()),
    ];
    let _ = kinds.into_iter().all(|obligations| demand_after(proof, state, Some(&before), obligations));
    // Only a loop drops nodes.
    let mut has_loop = false;
    walk_expanded(proof.program, proof.site.root().function, &mut |it| {
        has_loop |= matches!(it.kind, StatementKind::Loop(_))
    });
    let origin = if has_loop { Origin::Unknown } else { Origin::Start(state.heap.clone()) };
    (state.heap.rest, state.epoch) = (Term::TRUE, Epoch::new(origin));
}

/// Adds each root's inflow to what the nodes that loops have dropped send it, and works out all flows anew.
fn feed_roots(proof: &mut Proof<'_>, state: &mut State) {
    let declarations = proof.declarations;
    let values = Root::all(declarations).map(|root| {
        let value = peek(proof, state, &root.value);
        (root, value)
    });
    let roots: Vec<(Root, Term)> = values.collect();
    let (mut wiring, given) = ([Wiring::inner(proof.terms(), declarations, &state.heap)], proof.given(state));
    prune(proof.ask(), given, &mut wiring).unwrap_or_else(|reason| proof.doubt(reason));
    for (flow, declared) in declarations.flows.iter().enumerate() {
        for node in &mut state.heap.nodes {
            let fed = root_inflow(proof.terms(), declarations, &roots, &state.globals, node, flow);
            node.inflow[flow] = declared.monoid.sum(proof.terms(), node.inflow[flow], fed);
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
        // Its partner may be any node that `__init__` makes, of which only the invariant will be known.
        let shared = Node { held: finally, fresh: Term::FALSE, ..node.clone() };
        for conjunct in &declarations.pairwise {
            for (side, ty) in conjunct.owners.into_iter().enumerate() {
                let address = terms.fresh_reference();
                let mut partner = Node::any(terms, declarations, (address, ty));
                let same = shared.is_at(terms, address, ty);
                if same != Term::FALSE {
                    partner.adopt(terms, same, &shared);
                }
                let mut known = vec![!terms.equal(address, Term::NULL)];
                known.extend(
                    declarations.invariants.iter().map(|it| demanded(terms, declarations, it, &partner, &globals)),
                );
                partner.held = terms.all(known);
                let (mut nodes, mut positions) = ([&shared; 2], [Some(index); 2]);
                (nodes[side], positions[side]) = (&partner, None);
                obligations.push(
                    Duty::Pairwise { conjunct, nodes: positions }
                        .of(demanded_of_pair(terms, conjunct, nodes, &globals)),
                );
            }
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
