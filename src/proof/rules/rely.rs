//! That a rely is reflexive and transitive, so that one application stands for any number of steps.

use crate::logic::{Setup, Term, Undecided};
use crate::program::{Declarations, Expr, ExprKind, FlowId, GlobalId, Rely, StructId, Type};
use crate::proof::prover::{Duty, Prover};
use crate::proof::state::evaluate::{this_thread, unknown};
use crate::proof::state::heap::Node;
use crate::proof::state::local::{demanded, invariant_of_globals};
use crate::proof::state::rely::{Surroundings, anchors, lock_is_kept, locks_are_kept, rely_at};
use crate::proof::state::symbolic::State;

/// One shared node at three moments, with its surroundings.
pub struct Moments {
    pub prover: Prover,
    pub nodes: [Node; 3],
    pub globals: [Vec<Term>; 3],
    pub anchors: Vec<(GlobalId, [Node; 3])>,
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
    /// The node and the anchors of `rely` meet their invariants throughout, and the rule on locks holds between the moments.
    pub fn new(declarations: &Declarations, owner: StructId, rely: &[Rely], setup: &Setup) -> Self {
        let (mut moments, locks) = Self::without_locks(declarations, owner, rely, setup);
        locks.into_iter().for_each(|(_, kept)| moments.prover.assume_on(Term::TRUE, kept));
        moments
    }

    /// Like [`Self::new`], but it gives the rule for each lock rather than assuming it.
    fn without_locks(
        declarations: &Declarations,
        owner: StructId,
        rely: &[Rely],
        setup: &Setup,
    ) -> (Self, Vec<(Lock, Term)>) {
        let (mut prover, mut locks) = (Prover::new(setup), Vec::new());
        let terms = prover.terms();
        let (address, this) = (terms.fresh_reference(), this_thread(terms));
        let first: Vec<Term> = declarations.globals.iter().map(|global| unknown(terms, global.ty)).collect();
        let mut globals = [(); 3].map(|()| first.clone());
        for (id, _) in
            declarations.globals.iter().enumerate().filter(|(_, it)| it.fixed_by.is_none() && it.ty == Type::Thread)
        {
            for later in 1..3 {
                globals[later][id] = terms.fresh_reference();
                locks.push((Lock::Global(id), lock_is_kept(terms, [globals[later - 1][id], globals[later][id]], this)));
            }
        }
        let nodes = [(); 3].map(|()| Node::any(terms, declarations, (address, owner)));
        let mut facts = vec![!terms.equal(address, Term::NULL)];
        facts.extend(declarations.invariants.iter().map(|it| invariant_of_globals(terms, it, &first)));
        let mut all: Vec<(GlobalId, [Node; 3])> = Vec::new();
        for id in anchors(rely) {
            let Type::Pointer(ty) = declarations.globals[id].ty else { continue };
            let held = !terms.equal(first[id], Term::NULL);
            let mut anchor = [(); 3].map(|()| Node { held, ..Node::any(terms, declarations, (first[id], ty)) });
            for (node, other) in all.iter().map(|it| &it.1).chain([&nodes]).flat_map(|it| it.iter().enumerate()) {
                let same = other.is_at(terms, first[id], ty);
                if same != Term::FALSE {
                    anchor[node].adopt(terms, same, other);
                }
            }
            all.push((id, anchor));
        }
        for nodes in all.iter().map(|it| &it.1).chain([&nodes]) {
            for invariant in &declarations.invariants {
                facts.extend(nodes.iter().map(|node| demanded(terms, declarations, invariant, node, &first)));
            }
            for pair in nodes.windows(2) {
                let kept = locks_are_kept(terms, declarations, [&pair[0], &pair[1]], this).into_iter();
                locks.extend(kept.map(|(field, kept)| (Lock::Field(pair[0].ty, field), kept)));
            }
        }
        facts.into_iter().for_each(|fact| prover.assume_on(Term::TRUE, fact));
        (Self { prover, nodes, globals, anchors: all }, locks)
    }

    /// The conjunct between two of the moments.
    pub fn step(&mut self, rely: &Rely, moments: [usize; 2]) -> Term {
        self.step_of(self.nodes.clone(), rely, moments)
    }

    fn step_of(&mut self, nodes: [Node; 3], rely: &Rely, moments: [usize; 2]) -> Term {
        let anchors = self.anchors.iter().map(|(id, nodes)| (*id, moments.map(|it| nodes[it].clone()))).collect();
        let (around, terms) =
            (Surroundings { globals: moments.map(|it| self.globals[it].clone()), anchors }, self.prover.terms());
        let this = this_thread(terms);
        let kept = rely_at(terms, rely, moments.map(|it| &nodes[it]), &around, this);
        terms.implies(nodes[0].held, kept)
    }

    /// That the node and the anchors keep `conjuncts` in both steps.
    fn two_steps<'r>(&mut self, conjuncts: impl Iterator<Item = &'r Rely>) -> Term {
        let all: Vec<[Node; 3]> = self.anchors.iter().map(|it| it.1.clone()).chain([self.nodes.clone()]).collect();
        let mut steps = Vec::new();
        for conjunct in conjuncts {
            for nodes in all.iter().filter(|nodes| nodes[0].ty == conjunct.owner) {
                steps.extend([[0, 1], [1, 2]].map(|moments| self.step_of(nodes.clone(), conjunct, moments)));
            }
        }
        self.prover.terms().all(steps)
    }

    /// Demands both laws of what `rely` says of this type of node.
    pub fn demand_laws<'r>(&mut self, rely: &'r [Rely]) -> Result<Option<Breach<'r>>, Undecided> {
        let (two_steps, owner) = (self.two_steps(rely.iter()), self.nodes[0].ty);
        for (law, path, last) in [(RelyLaw::Reflexive, Term::TRUE, 0), (RelyLaw::Transitive, two_steps, 2)] {
            for conjunct in rely.iter().filter(|conjunct| conjunct.owner == owner) {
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lock {
    Field(StructId, usize),
    Global(GlobalId),
}

pub fn names_self(rely: &Rely) -> bool {
    rely.body.find(&|part| matches!(part.kind, ExprKind::ThisThread)).is_some()
}

/// For each conjunct that names `SELF`, whether it is transitive given just those that do not, and the rule for the
/// locks that it reads. It then survives a mix of other threads' steps with own ones that change nothing it reads.
pub fn standing_alone(declarations: &Declarations, rely: &[Rely], setup: &Setup) -> Vec<bool> {
    let stands_alone = |conjunct: &Rely| {
        let (mut moments, locks) = Moments::without_locks(declarations, conjunct.owner, rely, setup);
        let is_read = |lock: Lock| {
            let reads = |part: &Expr| match (&part.kind, lock) {
                (ExprKind::Field(base, read), Lock::Field(ty, field)) => base.ty == Type::Pointer(ty) && *read == field,
                (ExprKind::Global(read), Lock::Global(id)) => *read == id,
                _ => false,
            };
            conjunct.body.find(&reads).is_some()
        };
        let steps = moments.two_steps(rely.iter().filter(|it| !names_self(it)).chain([conjunct]));
        let given =
            moments.prover.terms().all(locks.into_iter().filter(|it| is_read(it.0)).map(|it| it.1).chain([steps]));
        let claim = moments.step(conjunct, [0, 2]);
        moments.prover.ask().knows(given, claim)
    };
    rely.iter().map(|conjunct| names_self(conjunct) && stands_alone(conjunct)).collect()
}

/// Whether no step of any thread lets a shared node lose a key of `flow`.
pub fn keeps_keys(declarations: &Declarations, rely: &[Rely], flow: FlowId, setup: &Setup) -> bool {
    (0..declarations.structs.len()).all(|owner| {
        let (mut moments, _) = Moments::without_locks(declarations, owner, rely, setup);
        let conjuncts = rely.iter().filter(|it| it.owner == owner && !names_self(it));
        let step: Vec<Term> = conjuncts.map(|conjunct| moments.step(conjunct, [0, 1])).collect();
        let terms = moments.prover.terms();
        let kept = terms.implies(moments.nodes[0].flow[flow], moments.nodes[1].flow[flow]);
        let (given, claim) = (terms.all(step), terms.forall(kept));
        moments.prover.ask().knows(given, claim)
    })
}
