//! `@spread`: an update whose change runs on into `Obj(..)`, with each flow there staying in a relation `R`.
//!
//! Iterate the flow equation from zero before and after the update, with the footprint as one node. `R` holds of each
//! node outside at the start, as it is reflexive. Each round keeps it: outside by the laws of `relation.rs`, and through
//! the footprint by [`contain`]. So it holds of the limits, which are the flows.

use super::context::{Proof, Reasoner};
use super::demand::demand;
use super::effect::Effect;
use super::equation::{relate, settle, solve_anew};
use super::lemmas::remember;
use super::outsider::{outsider, sends};
use super::roots::{root_inflow, roots};
use super::spread_in_search::keep_search_structure;
use super::unfold::unfold;
use crate::flow::{self, Target};
use crate::logic::{Term, Terms, Undecided};
use crate::program::{Declarations, FlowId, Type};
use crate::proof::prover::survey::{prune, survey};
use crate::proof::prover::{Duty, Obligation, SpreadCondition};
use crate::proof::state::epoch::Spreading;
use crate::proof::state::evaluate::unknown;
use crate::proof::state::flows::cut_graph;
use crate::proof::state::heap::{Label, Node, Provenance, Write};
use crate::proof::state::local::edge_function;
use crate::proof::state::pairwise::meets_all;
use crate::proof::state::search_structure::searched_flows;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::{Exit, Wiring, carriers};

/// In a search structure, a node that gets a new sender must be an entry, so that its old one can be seen to stop.
pub fn prepare(proof: &mut Proof<'_>, state: &mut State, writes: &[Write]) {
    let declarations = proof.declarations;
    if searched_flows(declarations).any(|flow| proof.site.spreads.iter().any(|it| it.flow == flow)) {
        for write in writes {
            if let (Type::Pointer(ty), None) =
                (declarations.structs[write.pointer.1].fields[write.field].ty, state.heap.entry(write.value))
            {
                let label = Label::new("", proof.site.at, Provenance::Passing);
                unfold(proof, state, (write.value, ty), label);
            }
        }
        relate(proof, state);
    }
}

/// A node to which the footprint may send something.
struct Outflow {
    place: Place,
    obligation: Obligation<'static>,
}

#[derive(Clone, Copy)]
enum Place {
    Entry(usize),
    Exit(Exit),
}

/// Adds nodes to the footprint `inside` until what it sends every other node stays in the relations, and demands that.
pub fn contain(
    proof: &mut Proof<'_>,
    state: &mut State,
    writes: &[Write],
    inside: &mut Vec<bool>,
    grown: &mut Vec<Exit>,
) -> bool {
    // In a tree each node brings more exits than it closes, and a wrong relation would take minutes to refute.
    let most = if proof.declarations.has_forks() { 0 } else { proof.options.unfold_depth };
    let mut depths: Vec<(Term, usize)> = Vec::new();
    loop {
        settle(proof, state);
        remember(proof, state);
        let (spreads, given) = (proof.site.spreads.clone(), proof.given_unspoiled(state));
        let outflows =
            spreads.iter().map(|spread| outflows(proof, state, writes, inside, spread)).collect::<Result<Vec<_>, _>>();
        let outflows: Vec<Outflow> = match outflows {
            Ok(outflows) => outflows.into_iter().flatten().collect(),
            Err(reason) => {
                proof.doubt(reason);
                let (Spreading { span, flow, .. }, to) = (spreads[0].clone(), writes[0].pointer);
                return demand(
                    proof,
                    state,
                    vec![Duty::Spread { span, flow, condition: SpreadCondition::Outflow(to) }.of(Term::FALSE)],
                );
            }
        };
        let failures: Vec<Term> = outflows.iter().map(|it| !it.obligation.claim).collect();
        let possible = proof.ask().possible(given, &failures).unwrap_or_default();
        let failing: Vec<&Outflow> = outflows.iter().zip(possible).filter(|it| it.1).map(|it| it.0).collect();
        let entries: Vec<usize> = failing
            .iter()
            .filter_map(|it| if let Place::Entry(index) = it.place { Some(index) } else { None })
            .collect();
        let depth = |exit: &Exit| 1 + depths.iter().find(|it| it.0 == exit.holder.0).map_or(0, |it| it.1);
        let deepest = failing
            .iter()
            .filter_map(|it| if let Place::Exit(exit) = it.place { Some(exit) } else { None })
            .max_by_key(depth);
        if !entries.is_empty() {
            entries.into_iter().for_each(|index| inside[index] = true);
            continue;
        }
        let Some(exit) = deepest.filter(|it| depth(it) <= most && state.heap.entry(it.pointer).is_none()) else {
            return demand(proof, state, outflows.into_iter().map(|it| it.obligation).collect());
        };
        depths.push((exit.pointer, depth(&exit)));
        let (label, count) = (Label::new("", proof.site.at, Provenance::Passing), state.heap.nodes.len());
        unfold(proof, state, (exit.pointer, exit.ty), label);
        relate(proof, state);
        if state.heap.nodes.len() == count {
            return demand(proof, state, outflows.into_iter().map(|it| it.obligation).collect());
        }
        inside.resize(state.heap.nodes.len(), true);
        grown.push(exit);
    }
}

/// For each node beyond the footprint, that for any old inflow at or below the real one and any new one related to it,
/// the footprint's two outflows to it are related. Only a shared node may get a different one.
fn outflows(
    proof: &mut Proof<'_>,
    state: &State,
    writes: &[Write],
    inside: &[bool],
    spread: &Spreading,
) -> Result<Vec<Outflow>, Undecided> {
    let (declarations, given, flow) = (proof.declarations, proof.given(state), spread.flow);
    let (heap, after, monoid) =
        (&state.heap, state.heap.written(proof.terms(), writes), &declarations.flows[flow].monoid);
    let cut = survey(proof.ask(), declarations, given, heap, Some(&after))?.loose;
    let mut wirings = [heap, &after].map(|heap| Wiring::of(proof.terms(), declarations, heap, |it| !cut.contains(&it)));
    prune(proof.ask(), given, &mut wirings)?;
    let (roots, terms) = (roots(proof, &state.globals), proof.terms());
    let graphs = [
        cut_graph(terms, declarations, heap, &wirings[0], &cut, flow),
        cut_graph(terms, declarations, &after, &wirings[1], &[], flow),
    ];
    let real = graphs[0].restrict(terms, &heap.nodes.iter().map(|node| node.flow[flow]).collect::<Vec<_>>(), inside);
    let (mut inflows, mut premises) = ([real.clone(), real.clone()], Vec::new());
    for (index, node) in heap.nodes.iter().enumerate().filter(|(index, _)| inside[*index]) {
        let root = root_inflow(terms, declarations, &roots, &state.globals, node, flow);
        let ([old, new], related) = any_change(terms, declarations, spread, node, root);
        let below = monoid.below(terms, old, real[index]);
        let below = terms.forall(below);
        let both = terms.and(below, related);
        premises.push(terms.implies(node.held, both));
        (inflows[0][index], inflows[1][index]) = (old, new);
    }
    let premise = terms.all(premises);
    let mut flows = Vec::new();
    for (graph, inflow) in graphs.iter().zip(&inflows) {
        flows.push(flow::least(proof.ask(), given, graph, inside, inflow)?);
    }

    let (terms, members) = (proof.terms(), (0..inside.len()).filter(|&it| inside[it]).collect::<Vec<_>>());
    let (primary, mut sent) = (heap.primary(terms), Vec::new());
    for (index, node) in heap.nodes.iter().enumerate().filter(|(index, _)| !inside[*index]) {
        let values = [0, 1].map(|side| {
            let parts: Vec<Term> = members
                .iter()
                .map(|&from| graphs[side].sends(terms, from, Target::Node(index), flows[side][from]))
                .collect();
            monoid.total(terms, parts)
        });
        sent.push(((node.address, node.ty), Place::Entry(index), values));
    }
    for (holder, (field, pointer, ty)) in members
        .iter()
        .flat_map(|&it| [heap, &after].map(|heap| &heap.nodes[it]))
        .flat_map(|node| carriers(declarations, node).map(|it| (node.address, it)))
    {
        let is_cut = cut.contains(&pointer);
        let (null, owned) =
            (terms.equal(pointer, Term::NULL), if is_cut { Term::FALSE } else { heap.owns(terms, pointer, ty) });
        let leaves = terms.and(!null, !owned);
        if leaves == Term::FALSE || sent.iter().any(|it| it.0.0 == pointer && matches!(it.1, Place::Exit(_))) {
            continue;
        }
        let values = [(heap, &flows[0]), (&after, &flows[1])].map(|(heap, flows)| {
            let mut total = monoid.zero();
            for (from, (_, generator)) in members
                .iter()
                .flat_map(|&from| declarations.generators_of(heap.nodes[from].ty, flow).map(move |it| (from, it)))
            {
                let (node, target) = (&heap.nodes[from], heap.nodes[from].fields[generator.field]);
                if declarations.structs[node.ty].fields[generator.field].ty == Type::Pointer(ty)
                    && cut.contains(&target) == is_cut
                {
                    let (same, value) =
                        (terms.equal(target, pointer), edge_function(terms, generator, node).apply(terms, flows[from]));
                    let leads = terms.all([primary[from], leaves, same]);
                    let carried = terms.ite(leads, value, monoid.zero());
                    total = monoid.sum(terms, total, carried);
                }
            }
            total
        });
        sent.push(((pointer, ty), Place::Exit(Exit { pointer, ty, holder: (holder, field) }), values));
    }
    let outflows = sent.into_iter().map(|(to, place, values)| {
        let (shared, terms) = (proof.is_shared(state, to), proof.terms());
        let (related, same) = (spread.relation.of_values(terms, values), terms.identical(values[0], values[1]));
        let kept = terms.ite(shared, related, same);
        let duty = Duty::Spread { span: spread.span, flow, condition: SpreadCondition::Outflow(to) };
        Outflow { place, obligation: duty.of(terms.implies(premise, kept)) }
    });
    Ok(outflows.collect())
}

/// An old and a new value that are each `root` plus what other nodes send `node`, and that those two parts are related.
/// No shared node points to an unpublished one, so the change does not come to that.
fn any_change(
    terms: &mut Terms,
    declarations: &Declarations,
    spread: &Spreading,
    node: &Node,
    root: Term,
) -> ([Term; 2], Term) {
    let declared = &declarations.flows[spread.flow];
    let [old, new] = [(); 2].map(|()| unknown(terms, declared.ty()));
    let parts = [old, terms.ite(node.fresh, old, new)];
    (parts.map(|part| declared.monoid.sum(terms, root, part)), spread.relation.of_values(terms, parts))
}

/// Gives the entries of `state`, which has the new fields, their new values in the flows that spread. `inside` is the footprint.
pub fn apply(
    proof: &mut Proof<'_>,
    before: State,
    state: &mut State,
    inside: &[bool],
    mut moved: Vec<FlowId>,
) -> Effect {
    let (declarations, spreads) = (proof.declarations, proof.site.spreads.clone());
    let (roots, primary) = (roots(proof, &state.globals), before.heap.primary(proof.terms()));
    let mut representatives = representatives(proof, &before);
    for spread in &spreads {
        let flow = spread.flow;
        let changed = |proof: &mut Proof<'_>, node: &Node, value: Term| {
            let terms = proof.terms();
            let root = root_inflow(terms, declarations, &roots, &before.globals, node, flow);
            let ([old, new], related) = any_change(terms, declarations, spread, node, root);
            let is_real = terms.identical(old, value);
            let both = terms.and(is_real, related);
            proof.assume_if(&before, node.held, both);
            new
        };
        for (old, new) in before.heap.nodes.iter().zip(&mut state.heap.nodes) {
            new.inflow[flow] = changed(proof, old, old.inflow[flow]);
        }
        for [old, new] in &mut representatives {
            new.flow[flow] = changed(proof, old, old.flow[flow]);
        }
        solve_anew(proof, state, flow);
        for (index, (old, new)) in before.heap.nodes.iter().zip(&state.heap.nodes).enumerate() {
            let terms = proof.terms();
            let related = spread.relation.of_values(terms, [old.flow[flow], new.flow[flow]]);
            let mut facts = vec![if inside[index] { Term::TRUE } else { related }];
            for [_, other] in &representatives {
                let sent = sends(terms, declarations, flow, new, other);
                let below = declarations.flows[flow].monoid.below(terms, sent, other.flow[flow]);
                let below = terms.forall(below);
                facts.push(terms.implies(other.held, below));
            }
            facts.into_iter().for_each(|fact| proof.assume_if(state, primary[index], fact));
        }
    }
    moved.retain(|flow| spreads.iter().all(|spread| spread.flow != *flow));
    let searched = spreads.iter().filter(|spread| searched_flows(declarations).any(|flow| flow == spread.flow));
    let holds =
        searched.into_iter().all(|spread| keep_search_structure(proof, &before, state, &representatives, spread));
    let footprint = holds.then(|| (0..state.heap.nodes.len()).collect());
    Effect { representatives, ..Effect::bounded(before, footprint, moved) }
}

/// An outsider of each type, or two different ones if an invariant relates two nodes. Each has yet to change.
fn representatives(cx: &mut Reasoner<'_>, before: &State) -> Vec<[Node; 2]> {
    let (declarations, mut nodes) = (cx.declarations, Vec::<Node>::new());
    for ty in
        (0..declarations.structs.len()).flat_map(|ty| vec![ty; if declarations.pairwise.is_empty() { 1 } else { 2 }])
    {
        let mut node = outsider(cx, before, ty);
        for other in &nodes {
            let (terms, same) = (cx.terms(), other.ty == ty);
            let same = if same { terms.equal(other.address, node.address) } else { Term::FALSE };
            node.held = terms.and(node.held, !same);
            let paired = meets_all(terms, declarations, &node, [other], &before.globals);
            cx.assume(before, paired);
        }
        nodes.push(node);
    }
    nodes.into_iter().map(|node| [node.clone(), node]).collect()
}
