//! The solver that the other layers see: a growing list of facts, and questions about them.

use super::answers::Answers;
use super::context;
use super::ground::Ground;
use super::keys::Extension;
use super::model::Model;
use super::setup::{Engine, Setup, Undecided};
use super::term::{Node, Term, Terms};
use crate::limits;
use rustc_hash::FxHashSet;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

/// Ground models tried for one question.
const MOST_REFINEMENTS: usize = 300;
/// How much the budget shrinks when a question uses it up, and how often.
const CUT: u32 = 8;
const MOST_CUTS: u32 = 2;

/// A solver, and the right to change what it takes for granted. Whoever gets only the [`Solver`] can only ask.
pub struct Assumptions(Solver);

/// Answers questions under a list of facts.
pub struct Solver {
    pub terms: Terms,
    setup: Setup,
    facts: Vec<Term>,
    ground: Ground,
    /// For questions that leave sets aside. It has no lemmas.
    rough: Option<Box<(Ground, Answers)>>,
    /// For questions about one key. Its lemmas say what each statement about sets means there.
    pointwise: Option<Box<(Ground, FxHashSet<Term>)>>,
    /// The variables of all ground questions so far, and how many they may be.
    spent: usize,
    most_spent: usize,
    cuts: u32,
    answers: Answers,
}

impl Assumptions {
    pub fn new(setup: Setup) -> Self {
        Self::resume(setup, Terms::default(), Vec::new())
    }

    /// A solver that knows what [`Self::finish`] left.
    pub fn resume(setup: Setup, terms: Terms, facts: Vec<Term>) -> Self {
        let ground = Ground::default();
        Self(Solver {
            terms,
            setup,
            facts,
            ground,
            rough: None,
            pointwise: None,
            spent: 0,
            most_spent: usize::MAX,
            cuts: 0,
            answers: Answers::default(),
        })
    }

    pub fn finish(self) -> (Terms, Vec<Term>) {
        (self.0.terms, self.0.facts)
    }

    pub fn assume(&mut self, fact: Term) {
        debug_assert!(!self.terms.has_key(fact), "a fact about one key would bind every question about any key");
        if fact != Term::TRUE {
            self.facts.push(fact);
        }
    }

    /// Forgets the facts assumed since `mark`.
    pub fn rewind(&mut self, mark: usize) {
        self.facts.truncate(mark);
        self.ground.rewind(mark);
        self.answers.rewind(mark);
        if let Some((ground, answers)) = self.rough.as_deref_mut() {
            ground.rewind(mark);
            answers.rewind(mark);
        }
        self.pointwise = None;
    }
}

impl Deref for Assumptions {
    type Target = Solver;

    fn deref(&self) -> &Solver {
        &self.0
    }
}

impl DerefMut for Assumptions {
    fn deref_mut(&mut self) -> &mut Solver {
        &mut self.0
    }
}

impl Solver {
    pub fn facts(&self) -> &[Term] {
        &self.facts
    }

    /// A place in the list of facts, for [`Assumptions::rewind`].
    pub fn mark(&self) -> usize {
        self.facts.len()
    }

    /// Lets work that builds many terms between questions stop in time.
    pub fn check_size(&self) -> Result<(), Undecided> {
        if self.setup.cancel.is_cancelled() || context::is_abandoned() {
            return Err(Undecided::Cancelled);
        }
        if self.terms.count() > limits::TERMS {
            return Err(Undecided::Limit(format!("it takes more than {} terms", limits::TERMS)));
        }
        Ok(())
    }

    /// From now on, a question is `TooLarge` once the ground questions have had so many `variables` together.
    pub fn ration(&mut self, variables: Option<usize>) {
        self.most_spent = variables.map_or(usize::MAX, |variables| self.spent + variables);
    }

    /// Whether the facts and `given` imply `goal`.
    pub fn proves(&mut self, given: Term, goal: Term) -> Result<bool, Undecided> {
        Ok(self.find(&[given, !goal])?.is_none())
    }

    /// Like [`Self::proves`], with no answer counted as "no".
    pub fn knows(&mut self, given: Term, claim: Term) -> bool {
        claim == Term::TRUE || self.proves(given, claim) == Ok(true)
    }

    /// Like [`Self::knows`], without reasoning about sets.
    pub fn plainly(&mut self, given: Term, claim: Term) -> bool {
        claim == Term::TRUE || self.roughly_possible(given, &[!claim]).is_ok_and(|possible| !possible[0])
    }

    pub fn allows(&mut self, given: Term, claim: Term) -> Result<bool, Undecided> {
        Ok(self.find(&[given, claim])?.is_some())
    }

    /// A model of the facts and `claims`, if there is one. Which model it is depends on the engine.
    pub fn find(&mut self, claims: &[Term]) -> Result<Option<Rc<Model>>, Undecided> {
        self.find_wishing(claims, &[])
    }

    /// Like [`Self::find`], with a try at making many of `wishes` true. They must be parts of the claims.
    pub fn find_wishing(&mut self, claims: &[Term], wishes: &[Term]) -> Result<Option<Rc<Model>>, Undecided> {
        self.check_size()?;
        if self.terms.has_classes() {
            // A model knows the classes of remainders only at the keys that its own question has read.
            self.answers.forget_models();
        }
        if let Some(known) = self.answers.get(&self.terms, &self.facts, claims) {
            return Ok(known);
        }
        let found = self.search(claims, wishes);
        if matches!(found, Err(Undecided::Budget)) && self.setup.engine != Engine::Quick && self.cuts < MOST_CUTS {
            // One hard question is seldom alone, and a check that waits out each of them takes minutes.
            (self.cuts, self.setup.budget) = (self.cuts + 1, self.setup.budget.div_ceil(CUT));
        }
        Ok(self.answers.note(self.facts.len(), claims, found?))
    }

    /// Which of `claims` can each hold along with `given`.
    pub fn possible(&mut self, given: Term, claims: &[Term]) -> Result<Vec<bool>, Undecided> {
        self.cover(given, claims, Self::find_wishing)
    }

    /// Like [`Self::possible`], with each statement about sets taken as an unknown truth value. That is much faster,
    /// and a "no" is still right.
    pub fn roughly_possible(&mut self, given: Term, claims: &[Term]) -> Result<Vec<bool>, Undecided> {
        self.cover(given, claims, Self::find_roughly)
    }

    /// A model in which statements about sets are unknown truth values.
    pub fn find_roughly(&mut self, claims: &[Term], wishes: &[Term]) -> Result<Option<Rc<Model>>, Undecided> {
        self.check_size()?;
        let Self { terms, setup, facts, rough, .. } = self;
        let (ground, answers) = &mut **rough.get_or_insert_default();
        if let Some(known) = answers.get(terms, facts, claims) {
            return Ok(known);
        }
        ground.tidy();
        ground.take(terms, facts);
        Ok(answers.note(facts.len(), claims, ground.solve(terms, setup, claims, wishes)?))
    }

    /// A model of what the facts and `claims` say about the one key [`Term::KEY`]. If there is none, there is no
    /// real model either.
    pub fn find_at_key(&mut self, claims: &[Term]) -> Result<Option<Model>, Undecided> {
        self.check_size()?;
        let Self { terms, setup, facts, pointwise, spent, .. } = self;
        pointwise.take_if(|pointwise| pointwise.0.cdcl.is_cluttered());
        let (ground, seen) = &mut **pointwise.get_or_insert_default();
        if setup.engine == Engine::Quick && *spent > setup.budget as usize {
            return Err(Undecided::Budget);
        }
        let mut universals = Vec::new();
        let new = ground.take(terms, facts);
        terms.walk(&[new, claims].concat(), |term, node| {
            let new = terms.has_forall(term) && seen.insert(term);
            if let (Node::Forall(body), true) = (node, new) {
                universals.push((term, body));
            }
            new
        });
        ground.asserted.extend(universals.into_iter().map(|(universal, body)| terms.implies(universal, body)));
        *spent += ground.cdcl.size();
        ground.solve(terms, setup, claims, &[])
    }

    /// Like [`Self::find_at_key`], without the facts. That is cheap however many there are.
    pub fn find_regardless(&mut self, claims: &[Term]) -> Result<Option<Model>, Undecided> {
        self.check_size()?;
        Ground::default().solve(&self.terms, &self.setup, claims, &[])
    }

    fn cover(
        &mut self,
        given: Term,
        claims: &[Term],
        find: impl Fn(&mut Self, &[Term], &[Term]) -> Result<Option<Rc<Model>>, Undecided>,
    ) -> Result<Vec<bool>, Undecided> {
        let mut possible = vec![false; claims.len()];
        loop {
            let open = claims.iter().zip(&possible).filter(|(_, known)| !**known).map(|(claim, _)| *claim);
            let open: Vec<Term> = open.collect();
            let any = self.terms.any(open.iter().copied());
            let Some(model) = find(self, &[given, any], &open)? else { return Ok(possible) };
            let before = possible.clone();
            for (known, &claim) in possible.iter_mut().zip(claims) {
                *known = *known || model.satisfies(&self.terms, &[claim]);
            }
            if possible == before {
                return Err(Undecided::TooLarge);
            }
        }
    }

    fn search(&mut self, claims: &[Term], wishes: &[Term]) -> Result<Option<Model>, Undecided> {
        let Self { terms, setup, facts, ground, spent, most_spent, .. } = self;
        if setup.engine == Engine::Quick && *spent > setup.budget as usize {
            return Err(Undecided::Budget);
        }
        ground.tidy();
        let (claims, new) = (ground.keys.name_witnesses(terms, claims), ground.take(terms, facts));
        new.iter().chain(&claims).for_each(|&claim| ground.keys.scan(terms, claim));
        for _ in 0..MOST_REFINEMENTS {
            if spent > most_spent {
                return Err(Undecided::TooLarge);
            }
            let lemmas = ground.keys.take_lemmas(terms);
            ground.asserted.extend(lemmas);
            *spent += ground.cdcl.size();
            let Some(model) = ground.solve(terms, setup, &claims, wishes)? else { return Ok(None) };
            match ground.keys.extend(terms, model, facts.iter().chain(&claims).copied()) {
                Extension::Model(model) => return Ok(Some(model)),
                Extension::Refined if terms.count() <= limits::TERMS => {}
                Extension::Refined | Extension::Stuck => return Err(Undecided::TooLarge),
            }
        }
        Err(Undecided::Budget)
    }
}
