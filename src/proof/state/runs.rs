//! What a `Path` says: a *run* of nodes, each of which points to the next.

use super::heap::{Heap, Node};
use super::schema::Schema;
use crate::logic::{Term, Terms};
use crate::program::{FieldId, StructId};
use std::sync::Arc;

/// Where it `holds`, steps over `field` lead from `from` to `to`, each from a shared node that meets the condition.
/// Those nodes are its *members*. It is taken to end where it first gets to `to`, so that is no member.
#[derive(Clone)]
pub struct Run {
    pub holds: Term,
    pub ty: StructId,
    pub field: FieldId,
    pub from: Term,
    pub to: Term,
    pub condition: Schema,
}

/// A way from one address to another, where it `holds`.
#[derive(Clone, Copy)]
pub struct Segment {
    pub holds: Term,
    pub from: Term,
    pub to: Term,
}

/// Segments that are put end to end, on either side of a run.
const MOST_STEPS: usize = 3;
/// Up to this many runs, several may be joined.
pub const FEW_RUNS: usize = 4;

impl Run {
    /// What is true of each member. Other nodes may meet it too.
    pub fn may_hold(&self, terms: &mut Terms, node: &Node) -> Term {
        if node.ty != self.ty {
            return Term::FALSE;
        }
        let (meets, is_end) = (self.steps_from(terms, node), terms.equal(node.address, self.to));
        terms.and(meets, !is_end)
    }

    /// Whether a step may start from `node`.
    pub fn steps_from(&self, terms: &mut Terms, node: &Node) -> Term {
        let (shared, meets) = (node.is_shared(terms), self.condition.of_node(terms, [node, node]));
        terms.and(shared, meets)
    }

    /// Whether a step from `old` is still the same step from `new`.
    pub fn is_kept_by(&self, terms: &mut Terms, [old, new]: [&Node; 2]) -> Term {
        let (same, meets) =
            (terms.equal(old.fields[self.field], new.fields[self.field]), self.condition.of_node(terms, [new, new]));
        terms.and(same, meets)
    }

    /// A condition under which its ends are joined by steps from entries of `heap` and by the `known` segments.
    pub fn follows(&self, terms: &mut Terms, heap: &Heap, known: &[Segment]) -> Term {
        let entries = heap.nodes.iter().filter(|node| node.ty == self.ty);
        let mut steps: Vec<Segment> = entries
            .map(|it| Segment { holds: self.steps_from(terms, it), from: it.address, to: it.fields[self.field] })
            .collect();
        steps.extend(known.iter().filter(|_| known.len() <= FEW_RUNS));
        let forward = reached(terms, self.from, &steps);
        let reversed: Vec<Segment> = steps.iter().map(|it| Segment { from: it.to, to: it.from, ..*it }).collect();
        let backward = reached(terms, self.to, &reversed);
        let mut cases = vec![is_among(terms, &forward, self.to)];
        for segment in known {
            let ends = [is_among(terms, &forward, segment.from), is_among(terms, &backward, segment.to), segment.holds];
            cases.push(terms.all(ends));
        }
        terms.any(cases)
    }
}

/// The addresses to which a few of `steps` lead from `start`, each with where they do.
fn reached(terms: &mut Terms, start: Term, steps: &[Segment]) -> Vec<(Term, Term)> {
    let mut reached = vec![(start, Term::TRUE)];
    for _ in 0..MOST_STEPS.min(steps.len()) {
        let further = steps.iter().map(|step| {
            let arrives = is_among(terms, &reached, step.from);
            (step.to, terms.and(arrives, step.holds))
        });
        reached = [(start, Term::TRUE)].into_iter().chain(further).collect();
    }
    reached
}

fn is_among(terms: &mut Terms, reached: &[(Term, Term)], address: Term) -> Term {
    reached.iter().fold(Term::FALSE, |any, &(other, when)| {
        let same = terms.equal(other, address);
        let here = terms.and(when, same);
        terms.or(any, here)
    })
}

/// The runs that are `own` where `condition` holds, and else the `others`.
pub fn merge(terms: &mut Terms, condition: Term, own: &mut Vec<Run>, mut others: Vec<Run>) {
    for run in own.iter_mut() {
        let twin = others.iter().position(|it| Arc::ptr_eq(&it.condition.body, &run.condition.body));
        run.holds = terms.ite(condition, run.holds, twin.map_or(Term::FALSE, |twin| others.remove(twin).holds));
    }
    own.extend(others.into_iter().map(|run| Run { holds: terms.and(!condition, run.holds), ..run }));
}
