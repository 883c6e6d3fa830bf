//! The state of the ground solvers. It follows the list of facts, also where that is cut back.

use super::cdcl::{self, Cdcl};
use super::keys::{self, Keys};
use super::model::Model;
use super::setup::{Engine, Setup, Undecided};
use super::term::{Term, Terms};
use super::z3::Z3;

#[derive(Default)]
pub struct Ground {
    pub keys: Keys,
    /// How many facts are in `asserted`.
    taken: usize,
    /// Facts and lemmas. Each solver reads what it has not read yet.
    pub asserted: Vec<Term>,
    pub cdcl: Cdcl,
    z3: Option<Z3>,
    /// The state before each batch of facts.
    levels: Vec<Level>,
}

struct Level {
    taken: usize,
    asserted: usize,
    keys: keys::Mark,
    cdcl: cdcl::Mark,
}

impl Ground {
    /// Asserts those of `facts` that are new, and gives them.
    pub fn take<'f>(&mut self, terms: &mut Terms, facts: &'f [Term]) -> &'f [Term] {
        let new = &facts[self.taken..];
        if !new.is_empty() && self.taken > 0 {
            self.asserted.extend(self.keys.take_lemmas(terms));
            let (keys, cdcl) = (self.keys.mark(), self.cdcl.mark());
            self.levels.push(Level { taken: self.taken, asserted: self.asserted.len(), keys, cdcl });
        }
        self.asserted.extend(new);
        self.taken = facts.len();
        new
    }

    /// Goes back to a state that knows at most the first `facts`.
    pub fn rewind(&mut self, facts: usize) {
        if facts >= self.taken {
            return;
        }
        self.levels.truncate(self.levels.partition_point(|level| level.taken <= facts));
        let Some(level) = self.levels.pop() else { return self.clear() };
        self.asserted.truncate(level.asserted);
        self.keys.rewind(level.keys);
        self.cdcl.rewind(level.cdcl);
        (self.taken, self.z3) = (level.taken, None);
    }

    /// Starts anew if past questions have left so much behind that this is cheaper.
    pub fn tidy(&mut self) {
        if self.cdcl.is_cluttered() || self.keys.is_crowded() {
            self.clear();
        }
    }

    fn clear(&mut self) {
        self.keys.rewind(keys::Mark::default());
        *self = Self { keys: std::mem::take(&mut self.keys), ..Self::default() };
    }

    pub fn solve(
        &mut self,
        terms: &Terms,
        setup: &Setup,
        claims: &[Term],
        wishes: &[Term],
    ) -> Result<Option<Model>, Undecided> {
        if setup.engine != Engine::Z3 {
            match self.cdcl.solve(terms, &self.asserted, [claims, wishes], setup) {
                cdcl::Answer::Model(model) => return Ok(Some(model)),
                cdcl::Answer::Impossible => return Ok(None),
                cdcl::Answer::Open if setup.cancel.is_cancelled() => return Err(Undecided::Cancelled),
                cdcl::Answer::Open if setup.engine == Engine::Quick => return Err(Undecided::Budget),
                cdcl::Answer::Open => {}
            }
        }
        self.z3.get_or_insert_with(Z3::new).solve(terms, &self.asserted, claims, setup)
    }
}
