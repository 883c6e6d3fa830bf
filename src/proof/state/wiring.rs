//! From a heap to its flow graphs. Where a pointer may alias, it gets one conditional edge for each target.

use super::heap::{Heap, Node};
use super::local::edge_function;
use crate::flow::{Edge, Graph, Target};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, ExprKind, FieldId, FlowId, Generator, StructId};
use std::rc::Rc;

/// Where the pointers of a heap lead.
pub struct Wiring {
    /// For each node.
    pub links: Vec<Vec<Link>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Link {
    pub field: FieldId,
    pub to: Target,
    pub when: Term,
}

/// A pointer that may lead beyond the heap. [`Target::Outside`] is a position in a list of these.
#[derive(Clone, Copy)]
pub struct Exit {
    pub pointer: Term,
    pub ty: StructId,
    /// The address of a node, and its field that holds the pointer before or after the update.
    pub holder: (Term, FieldId),
}

/// Whether `generator` says in so many words that its edge carries nothing.
pub fn is_silent(generator: &Generator) -> bool {
    matches!(generator.body.kind, ExprKind::Truth(false) | ExprKind::NoKeys)
}

fn carries(declarations: &Declarations, ty: StructId, field: FieldId) -> bool {
    declarations.generators.iter().any(|it| (it.owner, it.field) == (ty, field) && !is_silent(it))
}

/// Whether flow may leave a node of type `ty` over more than two pointers.
pub fn is_wide(declarations: &Declarations, ty: StructId) -> bool {
    (0..declarations.structs[ty].fields.len()).filter(|&field| carries(declarations, ty, field)).count() > 2
}

/// The pointers of `node` over which flow may leave it.
pub fn carriers<'a>(
    declarations: &'a Declarations,
    node: &'a Node,
) -> impl Iterator<Item = (FieldId, Term, StructId)> + 'a {
    node.pointers(declarations)
        .filter(move |&(field, pointer, _)| pointer != Term::NULL && carries(declarations, node.ty, field))
}

impl Wiring {
    /// The links between the nodes of `heap`.
    pub fn inner(terms: &mut Terms, declarations: &Declarations, heap: &Heap) -> Self {
        Self::of(terms, declarations, heap, |_| true)
    }

    /// The links between the nodes of `heap` that the `wanted` pointers make.
    pub fn of(terms: &mut Terms, declarations: &Declarations, heap: &Heap, wanted: impl Fn(Term) -> bool) -> Self {
        let primary = heap.primary(terms);
        let mut links = vec![Vec::new(); heap.nodes.len()];
        for (from, node) in heap.nodes.iter().enumerate() {
            for (field, pointer, ty) in carriers(declarations, node).filter(|it| wanted(it.1)) {
                let known = heap.direct(pointer).map(|index| &heap.nodes[index]);
                for (to, target) in heap.nodes.iter().enumerate() {
                    let leads = match known {
                        Some(known) => target.is(terms, known),
                        None => target.is_at(terms, pointer, ty),
                    };
                    let when = terms.all([primary[from], primary[to], leads]);
                    links[from].extend((when != Term::FALSE).then_some(Link { field, to: Target::Node(to), when }));
                }
            }
        }
        Self { links }
    }

    /// The links of two heaps with the same nodes, also those that lead beyond them. Two pointers of a node may be
    /// equal, so each has a conditional link to the target of each. The pointers that are `cut` lead beyond, whatever
    /// their target.
    pub fn pair(
        terms: &mut Terms,
        declarations: &Declarations,
        heaps: [&Heap; 2],
        cut: &[Term],
    ) -> ([Self; 2], Vec<Exit>) {
        let mut wirings = heaps.map(|heap| Self::of(terms, declarations, heap, |pointer| !cut.contains(&pointer)));
        let mut exits: Vec<Exit> = Vec::new();
        for (from, primary) in heaps[0].primary(terms).into_iter().enumerate() {
            let pointers = heaps.map(|heap| carriers(declarations, &heap.nodes[from]).collect::<Vec<_>>());
            let mut seen = Vec::new();
            for &(field, target, ty) in pointers.iter().flatten() {
                let (null, owned) = (terms.equal(target, Term::NULL), heaps[0].owns(terms, target, ty));
                let is_cut = cut.contains(&target);
                let outside = terms.all([primary, !null, if is_cut { Term::TRUE } else { !owned }]);
                if outside == Term::FALSE || seen.contains(&target) {
                    continue;
                }
                seen.push(target);
                let exit = exits.iter().position(|exit| exit.pointer == target).unwrap_or_else(|| {
                    exits.push(Exit { pointer: target, ty, holder: (heaps[0].nodes[from].address, field) });
                    exits.len() - 1
                });
                for (wiring, pointers) in wirings.iter_mut().zip(&pointers) {
                    for &(field, pointer, _) in pointers.iter().filter(|it| it.2 == ty && cut.contains(&it.1) == is_cut)
                    {
                        let same = terms.equal(pointer, target);
                        wiring.links[from].push(Link {
                            field,
                            to: Target::Outside(exit),
                            when: terms.and(outside, same),
                        });
                    }
                }
            }
        }
        (wirings, exits)
    }

    pub fn graph(&self, terms: &mut Terms, declarations: &Declarations, nodes: &[Node], flow: FlowId) -> Graph {
        let edges = nodes.iter().zip(&self.links).map(|(node, links)| {
            let mut edges = Vec::new();
            for (_, generator) in declarations.generators_of(node.ty, flow) {
                let mut function = None;
                for link in links.iter().filter(|link| link.field == generator.field) {
                    let function = function.get_or_insert_with(|| Rc::new(edge_function(terms, generator, node)));
                    edges.push(Edge { to: link.to, when: link.when, function: function.clone() });
                }
            }
            edges
        });
        let edges = edges.collect();
        Graph {
            monoid: declarations.flows[flow].monoid.clone(),
            inflow: nodes.iter().map(|node| node.inflow[flow]).collect(),
            edges,
        }
    }
}

/// What node `to` gets from each node for which there is an edge, with the sender.
pub fn received(terms: &mut Terms, graph: &Graph, nodes: &[Node], flow: FlowId, to: usize) -> Vec<(usize, Term)> {
    let senders = (0..nodes.len()).filter(|&from| graph.edges[from].iter().any(|edge| edge.to == Target::Node(to)));
    senders.map(|from| (from, graph.sends(terms, from, Target::Node(to), nodes[from].flow[flow]))).collect()
}
