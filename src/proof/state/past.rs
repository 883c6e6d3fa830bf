//! What a proof knows of `Contents`, and of the moments since its function was called.

use super::heap::{Heap, Node, Pointer, cases};
use super::set::{Signpost, is_proper};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, FlowId};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone)]
pub struct Past {
    /// The set now, if the proof needs it.
    pub contents: Option<Term>,
    pub trails: Vec<Trail>,
    /// All that has been seen, if some `once` needs more than the trails.
    pub sightings: Option<Vec<Arc<Sighting>>>,
    /// Whether an update of this operation has changed the set.
    pub done: Term,
    /// Where an update has had an error, so that the result need not be right as well.
    pub excused: Term,
}

/// Where one key has been. Each term says that something has held at some moment so far.
#[derive(Clone)]
pub struct Trail {
    pub key: Term,
    /// That the key was in the node's flow.
    pub reached: BTreeMap<Pointer, Term>,
    /// That it was not in the set, and that it was.
    pub seen: [Term; 2],
    /// The same without hindsight.
    pub seen_directly: [Term; 2],
}

/// A node or the set as it was at some moment, where it `holds`. That includes the path.
pub struct Sighting {
    pub holds: Term,
    pub node: Option<Node>,
    pub contents: Option<Term>,
}

impl Default for Past {
    fn default() -> Self {
        Self { contents: None, trails: Vec::new(), sightings: None, done: Term::FALSE, excused: Term::FALSE }
    }
}

impl Past {
    /// The trail of `key`, which may be new.
    pub fn trail(&mut self, key: Term) -> &mut Trail {
        let index = self.trails.iter().position(|it| it.key == key).unwrap_or_else(|| {
            self.trails.push(Trail::new(key));
            self.trails.len() - 1
        });
        &mut self.trails[index]
    }

    /// Makes this the past where `condition` holds, and `other` elsewhere.
    pub fn merge(&mut self, terms: &mut Terms, condition: Term, mut other: Self) {
        let mut pick = |own: &mut Term, other: Term| *own = terms.ite(condition, *own, other);
        self.contents.iter_mut().zip(other.contents).for_each(|(own, other)| pick(own, other));
        self.contents = self.contents.filter(|_| other.contents.is_some());
        pick(&mut self.done, other.done);
        pick(&mut self.excused, other.excused);
        other.trails.iter().for_each(|trail| _ = self.trail(trail.key));
        for own in &mut self.trails {
            let other = other.trail(own.key);
            other.reached.keys().for_each(|&pointer| _ = own.reached.entry(pointer).or_insert(Term::FALSE));
            for (pointer, holds) in &mut own.reached {
                pick(holds, other.reached.get(pointer).copied().unwrap_or(Term::FALSE));
            }
            let seen = own.seen.iter_mut().chain(&mut own.seen_directly);
            seen.zip(other.seen.into_iter().chain(other.seen_directly)).for_each(|(own, other)| pick(own, other));
        }
        if let (Some(own), Some(others)) = (&mut self.sightings, other.sightings) {
            let common = own.iter().zip(&others).take_while(|(a, b)| Arc::ptr_eq(a, b)).count();
            own.extend(others.into_iter().skip(common));
        }
    }

    /// Forgets which keys have reached the nodes that none of `pointers` can stand for.
    pub fn keep_only(&mut self, terms: &Terms, pointers: Vec<Term>) {
        let live = cases(terms, pointers, |_| false);
        self.trails.iter_mut().for_each(|trail| trail.reached.retain(|pointer, _| live.contains(&pointer.0)));
    }
}

impl Trail {
    pub fn new(key: Term) -> Self {
        Self { key, reached: BTreeMap::new(), seen: [Term::FALSE; 2], seen_directly: [Term::FALSE; 2] }
    }

    pub fn has_reached(&self, terms: &mut Terms, (pointer, ty): Pointer) -> Term {
        self.reached.iter().filter(|(known, _)| known.1 == ty).fold(Term::FALSE, |any, (known, &holds)| {
            let same = terms.equal(known.0, pointer);
            let here = terms.and(same, holds);
            terms.or(any, here)
        })
    }

    pub fn reach(&mut self, terms: &mut Terms, pointer: Pointer, when: Term) {
        if when != Term::FALSE {
            let holds = self.reached.entry(pointer).or_insert(Term::FALSE);
            *holds = terms.or(*holds, when);
        }
    }

    /// Notes where the key was out of the set, and where in it.
    pub fn see(&mut self, terms: &mut Terms, answers: [Term; 2]) {
        for seen in [&mut self.seen, &mut self.seen_directly] {
            *seen = [0, 1].map(|it| terms.or(seen[it], answers[it]));
        }
    }

    /// Adds what `heap` shows, which is of a moment no earlier than any so far. With `hindsight`, a node that the key has
    /// ever reached counts like one that has it now.
    pub fn follow(
        &mut self,
        terms: &mut Terms,
        declarations: &Declarations,
        flow: FlowId,
        heap: &Heap,
        hindsight: bool,
    ) {
        let (key, mut posts) = (self.key, Vec::new());
        for node in heap.nodes.iter().filter(|node| node.fresh != Term::TRUE) {
            let (shared, has) = (node.is_shared(terms), terms.contains(node.flow[flow], key));
            let (now, post) = (terms.and(shared, has), Signpost::of(terms, declarations, flow, node));
            self.reach(terms, (node.address, node.ty), now);
            let answers = self.pass(terms, &post, now);
            self.see(terms, answers);
            posts.extend(
                hindsight.then(|| ((node.address, node.ty), shared, Signpost::steady(terms, declarations, flow, node))),
            );
        }
        // The second round serves an entry that stands before its predecessor.
        for (pointer, shared, post) in posts.iter().chain(&posts) {
            let conditions = [*shared, is_proper(terms, key), self.has_reached(terms, *pointer)];
            let earlier = terms.all(conditions);
            let answers = self.pass(terms, post, earlier);
            self.seen = [0, 1].map(|it| terms.or(self.seen[it], answers[it]));
        }
    }

    /// Sends the key on from `post` where it `came` there, and gives where it rests with each answer.
    fn pass(&mut self, terms: &mut Terms, post: &Signpost, came: Term) -> [Term; 2] {
        let key = self.key;
        let among = |terms: &mut Terms, keys| {
            let has = terms.contains(keys, key);
            terms.and(came, has)
        };
        for &(_, target, keys) in &post.edges {
            let goes = among(terms, keys);
            self.reach(terms, target, goes);
        }
        post.answers.map(|keys| among(terms, keys))
    }
}
