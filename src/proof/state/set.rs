//! The set that a search structure stands for, as terms about its nodes.

use super::heap::{Heap, Node, Pointer};
use super::local::{edge_function, holds_keys};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, FieldId, FlowId};

/// What a node does with each key, whether or not that comes to it.
pub struct Signpost {
    /// For each field with a generator, its target and the keys that go there.
    pub edges: Vec<(FieldId, Pointer, Term)>,
    /// The keys that would rest at the node, and of those, the ones that it does not contain and the ones that it does.
    pub answers: [Term; 2],
}

impl Signpost {
    pub fn of(terms: &mut Terms, declarations: &Declarations, flow: FlowId, node: &Node) -> Self {
        let mut edges = Vec::new();
        for (field, pointer, ty) in node.pointers(declarations) {
            for (_, generator) in declarations.generators_of(node.ty, flow).filter(|(_, it)| it.field == field) {
                let passes = edge_function(terms, generator, node).apply(terms, Term::TRUE);
                let null = terms.equal(pointer, Term::NULL);
                edges.push((field, (pointer, ty), terms.and(passes, !null)));
            }
        }
        let (leaves, holds) = (terms.any(edges.iter().map(|it| it.2)), holds_keys(terms, declarations, node));
        Self { edges, answers: [!holds, holds].map(|answer| terms.and(!leaves, answer)) }
    }
}

/// Of the keys that rest at any of `nodes`, those that are not in the set and those that are.
pub fn answers<'n>(
    terms: &mut Terms,
    declarations: &Declarations,
    flow: FlowId,
    nodes: impl IntoIterator<Item = &'n Node>,
) -> [Term; 2] {
    nodes.into_iter().fold([Term::FALSE; 2], |all, node| {
        let (answers, shared) = (Signpost::of(terms, declarations, flow, node).answers, node.is_shared(terms));
        [0, 1].map(|it| {
            let here = terms.all([shared, node.flow[flow], answers[it]]);
            terms.or(all[it], here)
        })
    })
}

/// That `contents` has a key which rests at a node of `heap` just if that node contains it.
pub fn agrees(terms: &mut Terms, declarations: &Declarations, flow: FlowId, heap: &Heap, contents: Term) -> Term {
    let [absent, present] = answers(terms, declarations, flow, &heap.nodes);
    let wrong = [terms.and(absent, contents), terms.and(present, !contents)];
    let wrong = terms.any(wrong);
    terms.forall(!wrong)
}

/// The keys that an operation may be given.
pub fn proper_keys(terms: &mut Terms) -> Term {
    terms.interval([Term::MIN, Term::MAX], [false, false])
}

pub fn is_proper(terms: &mut Terms, key: Term) -> Term {
    let keys = proper_keys(terms);
    terms.contains(keys, key)
}
