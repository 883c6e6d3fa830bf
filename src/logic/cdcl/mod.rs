//! The built-in decision procedure, which is asked before Z3: conflict-driven clause learning (CDCL) for Boolean
//! combinations of order and equality constraints.
//!
//! It knows only part of what a sum means. That widens the formula, so "impossible" stays right, and a model is passed
//! on only if it satisfies the real formula.

mod clauses;
mod counts;
mod equality;
mod guesses;
mod literal;
mod numbers;
mod order;
mod queue;
mod sat;
mod state;
mod watches;

use super::model::Model;
use super::setup::{Engine, Setup};
use super::term::{MAX, MIN, Sort, Term, Terms};
pub use literal::Literal;
use order::INFINITY;
pub use sat::{Atom, Outcome, Sat};
use smallvec::SmallVec;
pub use state::{Cdcl, Mark};

/// Models that are tried for one question, if they get a sum wrong.
const MOST_ROUNDS: usize = 8;
const CONFLICTS: u32 = 20_000;
const CONFLICTS_WHEN_WIDENED: u32 = 3_000;
const CONFLICTS_WHEN_QUICK: u32 = 300;
/// A caller's wishes only save questions, so they are given up when they cost more than that.
const CONFLICTS_FOR_WISHES: u32 = 100;

pub enum Answer {
    Model(Model),
    Impossible,
    Open,
}

impl Cdcl {
    /// Takes in those of `asserted` that it has not read yet.
    fn read(&mut self, terms: &Terms, asserted: &[Term]) {
        self.sat.restart();
        let size = self.size();
        asserted[self.read..].iter().for_each(|&fact| self.require(terms, &[], fact));
        self.read = asserted.len();
        self.needed += self.size() - size;
    }

    pub fn solve(&mut self, terms: &Terms, asserted: &[Term], [claims, wishes]: [&[Term]; 2], setup: &Setup) -> Answer {
        let (is_first, known) = (self.needed == 0, self.size());
        self.read(terms, asserted);
        let mut wishes: Vec<Literal> =
            wishes.iter().filter(|&&it| !terms.has_forall(it)).map(|&it| self.literal(terms, it)).collect();
        let assumptions: SmallVec<[Literal; 16]> = claims.iter().map(|&claim| self.assumption(terms, claim)).collect();
        if is_first {
            self.needed = self.size();
        } else {
            // A proof is most often found among the latest facts.
            self.sat.favour(known);
        }
        for round in 0..MOST_ROUNDS {
            let conflicts = match setup.engine {
                Engine::Quick => CONFLICTS_WHEN_QUICK,
                _ if self.widened => CONFLICTS_WHEN_WIDENED,
                _ => CONFLICTS,
            };
            let patience = if round == 0 { CONFLICTS_FOR_WISHES } else { conflicts };
            match self.sat.solve(&assumptions, (&wishes, patience), conflicts.min(setup.budget / 100), &setup.cancel) {
                Outcome::Impossible => return Answer::Impossible,
                Outcome::Open => return Answer::Open,
                Outcome::Satisfied => self.wasted += self.size().saturating_sub(self.needed),
            }
            let model = self.model(terms);
            let wrong = self.wrong_guesses(terms, &model);
            if !self.widened && wrong.is_empty() || model.satisfies(terms, claims) && model.satisfies(terms, asserted) {
                return Answer::Model(model);
            }
            self.sat.restart();
            if round == 0 {
                wishes.clear();
            }
            if !self.improve(terms, &wrong, &mut wishes) || round + 1 == MOST_ROUNDS {
                // A quick caller takes a model only as a "no", or as a place to look for values.
                return if setup.engine == Engine::Quick { Answer::Model(model) } else { Answer::Open };
            }
        }
        Answer::Open
    }

    fn model(&self, terms: &Terms) -> Model {
        let values = self.inputs.iter().filter_map(|&input| {
            let image = self.images.get(input)?;
            let value = match terms.sort(input) {
                Sort::Bool => i64::from(self.sat.holds(Literal(image))),
                Sort::Reference => self.sat.equality.value(image),
                Sort::Number => match self.sat.order.value(image) {
                    INFINITY => MAX,
                    value if value == -INFINITY => MIN,
                    value => value,
                },
            };
            Some((input, value))
        });
        Model::ground(terms, values)
    }
}
