//! That a rely is reflexive and transitive, so that one application stands for any number of steps.

use crate::logic::{Setup, Term, Undecided};
use crate::program::{Declarations, Rely, StructId};
use crate::proof::prover::{Duty, Prover};
use crate::proof::state::evaluate::{this_thread, unknown};
use crate::proof::state::heap::Node;
use crate::proof::state::local::{demanded, invariant_of_globals, locks_are_kept, rely_at};
use crate::proof::state::symbolic::State;

/// One shared node at three moments.
pub struct Moments {
    pub prover: Prover,
    pub nodes: [Node; 3],
    globals: Vec<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RelyLaw {
    Reflexive,
    Transitive,
}

/// A law that a conjunct breaks where `failure` holds.
pub struct Breach<'r> {
    pub law: RelyLaw,
    pub conjunct: &'r Rely,
    pub failure: Term,
}

impl Moments {
    /// The node meets its invariant throughout, and the rule on locks holds between the moments.
    pub fn new(declarations: &Declarations, owner: StructId, setup: &Setup) -> Self {
        let mut prover = Prover::new(setup);
        let terms = prover.terms();
        let globals: Vec<Term> = declarations.globals.iter().map(|global| unknown(terms, global.ty)).collect();
        let (address, this) = (terms.fresh_reference(), this_thread(terms));
        let nodes = [(); 3].map(|()| Node::any(terms, declarations, (address, owner)));
        let mut facts = vec![!terms.equal(address, Term::NULL)];
        for invariant in &declarations.invariants {
            facts.push(invariant_of_globals(terms, invariant, &globals));
            facts.extend(nodes.iter().map(|node| demanded(terms, declarations, invariant, node, &globals)));
        }
        for pair in nodes.windows(2) {
            facts.extend(locks_are_kept(terms, declarations, [&pair[0], &pair[1]], this).into_iter().map(|it| it.1));
        }
        facts.into_iter().for_each(|fact| prover.assume_on(Term::TRUE, fact));
        Self { prover, nodes, globals }
    }

    /// The conjunct between two of the moments.
    pub fn step(&mut self, rely: &Rely, [from, to]: [usize; 2]) -> Term {
        let this = this_thread(self.prover.terms());
        rely_at(self.prover.terms(), rely, [&self.nodes[from], &self.nodes[to]], &self.globals, this)
    }

    /// Demands both laws of `conjuncts`, which are all that the rely says of this type of node.
    pub fn demand_laws<'r>(&mut self, conjuncts: &[&'r Rely]) -> Result<Option<Breach<'r>>, Undecided> {
        let steps: Vec<Term> = conjuncts.iter().flat_map(|it| [self.step(it, [0, 1]), self.step(it, [1, 2])]).collect();
        let two_steps = self.prover.terms().all(steps);
        for (law, path, last) in [(RelyLaw::Reflexive, Term::TRUE, 0), (RelyLaw::Transitive, two_steps, 2)] {
            for &conjunct in conjuncts {
                let claim = self.step(conjunct, [0, last]);
                let mut open = self.prover.raise(vec![Duty::RelyLaw.of(claim)]);
                if !self.prover.discharge_first(&State { path, ..State::new(0) }, &mut open)? {
                    self.prover.refute()?;
                    return Ok(Some(Breach { law, conjunct, failure: self.prover.terms().and(path, !claim) }));
                }
            }
        }
        Ok(None)
    }
}
