//! The nodes of a state, with their fields, inflows, flows and edges described.

use super::views::{EdgeView, FlowView, NodeView, Scene};
use crate::logic::{Solver, Term};
use crate::program::{Declarations, FlowId, Printer, Type};
use crate::proof::explain::describe::Describer;
use crate::proof::explain::names::{Binding, node_names};
use crate::proof::prover::survey::prune;
use crate::proof::state::heap::{Heap, Node};
use crate::proof::state::local::edge_function;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::{Wiring, received};

/// In a larger heap, each flow is told only by its neighbours' flows.
const MOST_SOLVED: usize = 12;
/// In a larger heap, a flow is not simplified at all.
const MOST_DESCRIBED: usize = 60;

pub struct Viewpoint<'a> {
    pub declarations: &'a Declarations,
    pub bindings: Vec<Binding<'a>>,
    pub before: &'a State,
    pub after: Option<&'a State>,
}

pub fn scene(solver: &mut Solver, viewpoint: &Viewpoint<'_>) -> Scene {
    let Viewpoint { declarations, bindings, before, .. } = viewpoint;
    let names = node_names(declarations, bindings, before);
    let primary = before.heap.primary(&mut solver.terms);
    let mut describer = Describer::new(solver, before.path, declarations, bindings, &before.heap.nodes, &names);
    let shown: Vec<usize> = (0..names.len()).filter(|&index| !describer.knows(!primary[index])).collect();
    let aliases = &aliases(&mut describer, viewpoint, &names, &shown);
    let mut side =
        |heap: &Heap| Painter { viewpoint, describer: &mut describer, names: &names, aliases, heap }.nodes(&shown);
    let same_nodes =
        |after: &&State| after.heap.nodes.iter().map(|it| it.address).eq(before.heap.nodes.iter().map(|it| it.address));
    Scene { before: side(&before.heap), after: viewpoint.after.filter(same_nodes).map(|after| side(&after.heap)) }
}

/// For each entry that is `shown`, the variables that point to it, and then the fields of nodes that can be spelt.
fn aliases(
    describer: &mut Describer<'_>,
    viewpoint: &Viewpoint<'_>,
    names: &[String],
    shown: &[usize],
) -> Vec<Vec<String>> {
    let (declarations, nodes) = (viewpoint.declarations, &viewpoint.before.heap.nodes);
    let mut aliases = vec![Vec::new(); nodes.len()];
    let mut holders = Vec::new();
    let mut pointers: Vec<_> = viewpoint.bindings.iter().map(|it| (it.value, it.ty, it.name.to_owned())).collect();
    for next in 0.. {
        for (value, ty, text) in pointers {
            for &index in shown.iter().filter(|&&index| Type::Pointer(nodes[index].ty) == ty) {
                if describer.same(value, nodes[index].address) {
                    holders.extend(aliases[index].is_empty().then_some(index));
                    let place = if text == names[index] { 0 } else { aliases[index].len() };
                    aliases[index].insert(place, text.clone());
                }
            }
        }
        let Some(&holder) = holders.get(next).filter(|_| nodes.len() <= MOST_DESCRIBED) else { break };
        let fields = &declarations.structs[nodes[holder].ty].fields;
        let spell = |(field, value, ty): (usize, _, _)| {
            (value, Type::Pointer(ty), format!("{}->{}", aliases[holder][0], fields[field].name))
        };
        pointers = nodes[holder].pointers(declarations).map(spell).collect();
    }
    aliases
}

/// The `first` description if it is short, and else the shorter one.
fn shorter(first: Option<String>, second: impl FnOnce() -> Option<String>) -> Option<String> {
    const SHORT: usize = 50;
    match first {
        Some(first) if first.len() <= SHORT => Some(first),
        first => first.into_iter().chain(second()).min_by_key(String::len),
    }
}

struct Painter<'x, 'a> {
    viewpoint: &'x Viewpoint<'x>,
    describer: &'x mut Describer<'a>,
    names: &'x [String],
    aliases: &'x [Vec<String>],
    heap: &'x Heap,
}

impl Painter<'_, '_> {
    fn nodes(&mut self, shown: &[usize]) -> Vec<NodeView> {
        let Viewpoint { declarations, before, .. } = *self.viewpoint;
        let solver = self.describer.solver();
        let mut wiring = [Wiring::inner(&mut solver.terms, declarations, self.heap)];
        // Links that are not pruned only make the descriptions longer.
        prune(solver, before.path, &mut wiring).ok();
        let mut flows: Vec<_> =
            (0..declarations.flows.len()).map(|flow| self.flows(&wiring[0], flow, shown).into_iter()).collect();
        let views = shown.iter().map(|&index| {
            let (node, old) = (&self.heap.nodes[index], &before.heap.nodes[index]);
            let fields = declarations.structs[node.ty].fields.iter().zip(&node.fields);
            let fields = fields.map(|(field, &value)| {
                (field.name.clone(), self.describer.value(value, field.ty).unwrap_or_else(|| "?".to_owned()))
            });
            NodeView {
                name: self.names[index].clone(),
                fields: fields.collect(),
                aliases: self.aliases[index].clone(),
                origin: node.label.origin,
                type_name: declarations.structs[node.ty].name.clone(),
                fresh: self.describer.knows(node.fresh),
                changed: self.may_send_otherwise(old, node),
                flows: flows.iter_mut().filter_map(Iterator::next).collect(),
            }
        });
        views.collect()
    }

    fn may_send_otherwise(&mut self, old: &Node, new: &Node) -> bool {
        let terms = &mut self.describer.solver().terms;
        let mut generators = self.viewpoint.declarations.generators.iter().filter(|it| it.owner == new.ty);
        generators.any(|it| edge_function(terms, it, old) != edge_function(terms, it, new))
            || old.flow.iter().zip(&new.flow).any(|(&a, &b)| !self.describer.same(a, b))
    }

    /// Each flow is told as a constant, or by the inflows, or by the flows of the node's predecessors.
    fn flows(&mut self, wiring: &Wiring, id: FlowId, shown: &[usize]) -> Vec<FlowView> {
        let Viewpoint { declarations, before, .. } = *self.viewpoint;
        let (flow, nodes, solver) = (&declarations.flows[id], &self.heap.nodes, self.describer.solver());
        let graph = wiring.graph(&mut solver.terms, declarations, nodes, id);
        let solved = (nodes.len() <= MOST_SOLVED).then(|| graph.flow(solver, before.path).ok()).flatten();
        // Stand-ins for the flows, so that a description cannot look inside them.
        let opaque: Vec<Node> = nodes
            .iter()
            .map(|node| Node {
                flow: declarations.flows.iter().map(|it| it.monoid.carrier().fresh(&mut solver.terms)).collect(),
                ..node.clone()
            })
            .collect();
        let named = |what: &str, value: &dyn Fn(usize) -> Term| -> Vec<(Term, String)> {
            (0..nodes.len()).map(|index| (value(index), format!("{what}({})", self.names[index]))).collect()
        };
        let (inflows, flows) =
            (named("inflow", &|index| nodes[index].inflow[id]), named("flow", &|index| opaque[index].flow[id]));
        let neighbours = [&flows[..], &inflows[..]].concat();
        let views = shown.iter().map(|&index| {
            let terms = &mut self.describer.solver().terms;
            let sent = received(terms, &graph, &opaque, id, index).into_iter().map(|it| it.1).collect::<Vec<_>>();
            let equation = flow.monoid.total(terms, [nodes[index].inflow[id]].into_iter().chain(sent));
            let solved = solved.as_ref().map(|solved| solved[index]);
            // An invariant or a contract may fix the flow itself, whatever comes in.
            let fixed = self.describer.constant(nodes[index].flow[id], flow.ty());
            let mut describe = |term: Option<Term>, sources: &[(Term, String)]| {
                term.filter(|_| nodes.len() <= MOST_DESCRIBED)
                    .and_then(|term| self.describer.flow(term, flow.ty(), sources))
            };
            let inflow = describe(Some(nodes[index].inflow[id]), &[]).unwrap_or_else(|| inflows[index].1.clone());
            let value = fixed.or_else(|| shorter(describe(solved, &inflows), || describe(Some(equation), &neighbours)));
            let edges = self.edges(id, index, solved, [&inflows, &flows]);
            FlowView { name: flow.name.clone(), inflow, flow: value.unwrap_or_else(|| flows[index].1.clone()), edges }
        });
        views.collect()
    }

    fn edges(
        &mut self,
        id: FlowId,
        index: usize,
        solved: Option<Term>,
        [inflows, flows]: [&[(Term, String)]; 2],
    ) -> Vec<EdgeView> {
        let (declarations, node, name) = (self.viewpoint.declarations, &self.heap.nodes[index], &self.names[index]);
        let (ty, small) = (declarations.flows[id].ty(), self.names.len() <= MOST_DESCRIBED);
        let edges = declarations.generators_of(node.ty, id).filter_map(|(_, generator)| {
            let (field, pointer) =
                (&declarations.structs[node.ty].fields[generator.field], node.fields[generator.field]);
            let target = self.describer.value(pointer, field.ty).unwrap_or_else(|| format!("{name}->{}", field.name));
            if target == "NULL" {
                return None;
            }
            let function = edge_function(&mut self.describer.solver().terms, generator, node);
            let mut applied = |argument: Option<Term>, sources: &[(Term, String)]| {
                let value = function.apply(&mut self.describer.solver().terms, argument.filter(|_| small)?);
                self.describer.flow(value, ty, sources)
            };
            let (opaque, flow_name) = (flows[index].0, &flows[index].1);
            let spelt = || Printer { declarations, variables: &generator.variables }.expr(&generator.body);
            let generator = applied(Some(opaque), &[(opaque, "m".to_owned())]).unwrap_or_else(spelt);
            let value = shorter(applied(solved, inflows), || applied(Some(opaque), &flows[index..=index]));
            Some(EdgeView {
                field: field.name.clone(),
                target,
                generator,
                value: value.unwrap_or_else(|| format!("{}({flow_name})", field.name)),
            })
        });
        edges.collect()
    }
}
