//! Many small questions about one state. Most have the answer "no", which a model from an earlier one often gives.

use crate::logic::{Model, Solver, Term};
use std::rc::Rc;

/// Models that are kept, the latest ones.
const MOST_MODELS: usize = 24;

pub struct Inquiry<'a> {
    pub solver: &'a mut Solver,
    /// What the questions take for granted. It may be changed between them, but the solver's facts may not.
    pub given: Term,
    models: Vec<Rc<Model>>,
}

impl<'a> Inquiry<'a> {
    pub fn new(solver: &'a mut Solver, given: Term) -> Self {
        Self { solver, given, models: Vec::new() }
    }

    /// A model of what is given, if an earlier question has found one.
    pub fn sample(&self) -> Option<Rc<Model>> {
        self.models.iter().rfind(|model| model.satisfies(&self.solver.terms, &[self.given])).cloned()
    }

    pub fn knows(&mut self, claim: Term) -> bool {
        self.known(&[claim])[0]
    }

    pub fn same(&mut self, a: Term, b: Term) -> bool {
        let equal = self.solver.terms.equal(a, b);
        self.knows(equal)
    }

    /// Whether `set` surely holds some key.
    pub fn knows_some(&mut self, set: Term) -> bool {
        let empty = self.solver.terms.forall(!set);
        self.knows(!empty)
    }

    /// Which of the `claims` are proved. One that is a set claims to hold every key.
    pub fn known(&mut self, claims: &[Term]) -> Vec<bool> {
        let mut known: Vec<bool> = claims.iter().map(|&claim| claim != Term::FALSE).collect();
        let mut unseen = self.models.clone();
        loop {
            for (known, &claim) in known.iter_mut().zip(claims).filter(|(known, _)| **known) {
                let everywhere = self.solver.terms.forall(claim);
                *known = !unseen.iter().any(|model| model.satisfies(&self.solver.terms, &[self.given, !everywhere]));
            }
            let open = claims.iter().zip(&known).filter(|(claim, known)| **known && **claim != Term::TRUE);
            let failures: Vec<Term> = open.map(|(claim, _)| !*claim).collect();
            let any = self.solver.terms.any(failures.iter().copied());
            match self.solver.find_wishing(&[self.given, any], &failures) {
                Ok(None) => return known,
                Ok(Some(model)) if !self.models.iter().any(|it| Rc::ptr_eq(it, &model)) => {
                    self.models.drain(..self.models.len().saturating_sub(MOST_MODELS - 1));
                    self.models.push(model.clone());
                    unseen = vec![model];
                }
                // The budget is spent, or the model is no real one.
                Ok(Some(_)) | Err(_) => {
                    return claims.iter().zip(known).map(|(&claim, open)| open && self.plainly(claim)).collect();
                }
            }
        }
    }

    /// Whether `claim` is proved with each statement about sets taken as an unknown truth value, which has no budget.
    fn plainly(&mut self, claim: Term) -> bool {
        let everywhere = self.solver.terms.forall(claim);
        self.solver.plainly(self.given, everywhere)
    }
}
