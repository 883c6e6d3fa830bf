//! Earlier answers, which often settle a new question without a search.

use super::model::Model;
use super::term::{Term, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::rc::Rc;

const MOST_MODELS: usize = 8;

#[derive(Default)]
pub struct Answers {
    /// The latest comes last. Each has the number of facts that it is known to satisfy.
    models: Vec<(Rc<Model>, usize)>,
    /// Claims that have no model, with the number of facts under which that was found.
    impossible: FxHashMap<SmallVec<[Term; 3]>, usize>,
}

impl Answers {
    /// A model of `facts` and `claims`, or that there is none, if that is known.
    pub fn get(&mut self, terms: &Terms, facts: &[Term], claims: &[Term]) -> Option<Option<Rc<Model>>> {
        if claims.contains(&Term::FALSE) || self.impossible.contains_key(claims) {
            return Some(None);
        }
        self.models.retain_mut(|(model, satisfied)| {
            model.satisfies(terms, &facts[std::mem::replace(satisfied, facts.len())..])
        });
        self.models.iter().rfind(|(model, _)| model.satisfies(terms, claims)).map(|(model, _)| Some(model.clone()))
    }

    /// Notes what has been found for `claims` under the first `facts`.
    pub fn note(&mut self, facts: usize, claims: &[Term], model: Option<Model>) -> Option<Rc<Model>> {
        let model = model.map(Rc::new);
        match &model {
            Some(model) => {
                self.models.drain(..self.models.len().saturating_sub(MOST_MODELS - 1));
                self.models.push((model.clone(), facts));
            }
            None => _ = self.impossible.insert(claims.into(), facts),
        }
        model
    }

    pub fn forget_models(&mut self) {
        self.models.clear();
    }

    /// Only the first `facts` stay.
    pub fn rewind(&mut self, facts: usize) {
        self.models.iter_mut().for_each(|(_, satisfied)| *satisfied = facts.min(*satisfied));
        self.impossible.retain(|_, needed| *needed <= facts);
    }
}
