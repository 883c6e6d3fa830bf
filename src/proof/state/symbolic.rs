//! The proof state. Branches are merged, so one state stands for all paths that reach a place.

use super::epoch::{Epoch, Moment, Origin};
use super::heap::Heap;
use super::past::Past;
use super::runs::{self, Run};
use crate::diagnostic::Span;
use crate::logic::{Node, Term, Terms};
use crate::program::StructId;
use std::collections::BTreeMap;

#[derive(Clone)]
pub struct State {
    /// The decisions that lead here. Each fact about the state is assumed under it.
    pub path: Term,
    /// Where an earlier error has left the state meaningless, so that further errors would only be its echo.
    pub spoiled: Term,
    /// Those of the function, then those of each `inline` call under way. `None` out of scope.
    pub variables: Vec<Option<Term>>,
    pub globals: Vec<Term>,
    pub heap: Heap,
    /// Pointers that are known to be `Shared`, each with its target type and where that is known.
    pub shared: BTreeMap<Term, (StructId, Term)>,
    /// The `Path`s that are known to hold now.
    pub runs: Vec<Run>,
    /// How the heap came to be as it is.
    pub epoch: Epoch,
    pub past: Past,
    /// Whether other threads may have acted since the heap was last brought up to date.
    pub stale: bool,
    /// The head of a loop whose guessed invariant has decided which nodes count as named.
    pub named_by_guess: Option<Span>,
}

impl State {
    pub fn new(variables: usize) -> Self {
        Self {
            path: Term::TRUE,
            spoiled: Term::FALSE,
            variables: vec![None; variables],
            globals: Vec::new(),
            heap: Heap::default(),
            shared: BTreeMap::new(),
            runs: Vec::new(),
            epoch: Epoch::default(),
            past: Past::default(),
            stale: true,
            named_by_guess: None,
        }
    }

    pub fn moment(&self) -> Moment {
        let (heap, globals, shared) = (self.heap.clone(), self.globals.clone(), self.shared.clone());
        Moment { path: self.path, heap, globals, shared, epoch: self.epoch.clone() }
    }

    /// The same variables and paths with an empty heap, which has no past.
    pub fn emptied(&self) -> State {
        let (epoch, past) = (Epoch::new(Origin::Unknown), Past::default());
        State { heap: Heap::default(), runs: Vec::new(), epoch, past, ..self.clone() }
    }

    pub fn is_dead(&self) -> bool {
        self.path == Term::FALSE
    }

    /// Keeps the paths on which `condition` holds, and gives the others.
    pub fn split(&mut self, terms: &mut Terms, condition: Term) -> State {
        let others = State { path: terms.and(self.path, !condition), ..self.clone() };
        self.path = terms.and(self.path, condition);
        others
    }

    /// Gives all paths, and keeps none.
    pub fn leave(&mut self) -> State {
        let all = self.clone();
        self.path = Term::FALSE;
        all
    }

    /// Adds the paths of `other`, which are disjoint from these.
    pub fn merge(&mut self, terms: &mut Terms, other: State) {
        if other.is_dead() {
            return;
        }
        if self.is_dead() {
            *self = other;
            return;
        }
        let condition = discriminator(terms, self.path, other.path);
        self.path = terms.or(self.path, other.path);
        self.spoiled = terms.ite(condition, self.spoiled, other.spoiled);
        for (own, other) in self.variables.iter_mut().zip(other.variables) {
            *own = own.zip(other).map(|(own, other)| terms.ite(condition, own, other));
        }
        self.globals.iter_mut().zip(other.globals).for_each(|(own, other)| *own = terms.ite(condition, *own, other));
        self.heap = std::mem::take(&mut self.heap).merge(terms, condition, other.heap);
        let mut others = other.shared;
        for (pointer, (_, when)) in &mut self.shared {
            *when = terms.ite(condition, *when, others.remove(pointer).map_or(Term::FALSE, |other| other.1));
        }
        self.shared
            .extend(others.into_iter().map(|(pointer, (ty, when))| (pointer, (ty, terms.and(!condition, when)))));
        runs::merge(terms, condition, &mut self.runs, other.runs);
        if !self.epoch.is(&other.epoch) {
            self.epoch = Epoch::new(Origin::Join(condition, [self.epoch.clone(), other.epoch]));
        }
        self.past.merge(terms, condition, other.past);
        self.stale |= other.stale;
        self.named_by_guess = self.named_by_guess.or(other.named_by_guess);
    }

    pub fn learn_shared(&mut self, terms: &mut Terms, pointer: Term, ty: StructId, when: Term) {
        if pointer != Term::NULL && when != Term::FALSE {
            let known = &mut self.shared.entry(pointer).or_insert((ty, Term::FALSE)).1;
            *known = terms.or(*known, when);
        }
    }
}

/// A condition that holds on the path `own` and fails on `other`: the last decision, if they part only there.
fn discriminator(terms: &Terms, own: Term, other: Term) -> Term {
    let (Node::And(a, b), Node::And(c, d)) = (terms.node(own), terms.node(other)) else { return own };
    let conjunctions = !own.is_negated() && !other.is_negated();
    [a, b].into_iter().find(|&part| conjunctions && (!part == c || !part == d)).unwrap_or(own)
}
