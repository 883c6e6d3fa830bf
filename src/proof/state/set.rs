//! The set that a search structure stands for, as terms about its nodes.

use super::evaluate::this_thread;
use super::heap::{Heap, Node, Pointer};
use super::local::{edge_function, holds_keys};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, Expr, ExprKind, FieldId, FlowId, Operator, Subject, Type};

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

    /// The part of it that hindsight is about. Any part would be sound, and a smaller one asks less of updates.
    ///
    /// An edge counts for the keys that it passes whatever the node's flags are. In a structure that ends in a
    /// sentinel, a `NULL` marks a removed node and gives no answer.
    pub fn steady(terms: &mut Terms, declarations: &Declarations, flow: FlowId, node: &Node) -> Self {
        let (mut post, fields) = (Self::of(terms, declarations, flow, node), &declarations.structs[node.ty].fields);
        let is_read = |field| {
            let reads = |part: &Expr| matches!(part.kind, ExprKind::Field(_, read) if read == field);
            declarations.generators_of(node.ty, flow).any(|(_, it)| it.body.find(&reads).is_some())
        };
        for flag in (0..fields.len()).filter(|&it| fields[it].ty == Type::Bool && is_read(it)) {
            for value in [Term::FALSE, Term::TRUE] {
                let mut other = node.clone();
                other.fields[flag] = value;
                let edges = Self::of(terms, declarations, flow, &other).edges;
                post.edges.iter_mut().zip(edges).for_each(|(own, other)| own.2 = terms.and(own.2, other.2));
            }
        }
        if has_sentinel(declarations) {
            let mut linked = node.clone();
            post.edges.iter().for_each(|edge| linked.fields[edge.0] = this_thread(terms));
            let answers = Self::of(terms, declarations, flow, &linked).answers;
            post.answers = [0, 1].map(|it| terms.and(post.answers[it], answers[it]));
        }
        post
    }
}

/// Whether the shared invariant says, in so many words, that the node at some global has the key `MAX`.
fn has_sentinel(declarations: &Declarations) -> bool {
    declarations.invariants.iter().any(|invariant| match (&invariant.subject, &invariant.body.kind) {
        (Subject::Global(_), ExprKind::Binary(Operator::Equal, sides)) => {
            sides.iter().any(|it| it.base().is_some())
                && sides.iter().any(|it| matches!(it.kind, ExprKind::Number(i64::MAX)))
        }
        _ => false,
    })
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
