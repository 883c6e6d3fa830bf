//! What the rules tell of their work. An observer may ask the solver, but cannot assume a fact or change a state.

use super::axioms::Axioms;
use crate::diagnostic::Span;
use crate::flow::{Change, Difference, Search};
use crate::logic::{Solver, Term, Terms, Undecided};
use crate::program::{Assertion, Contract, Declarations, Expr, Loop, Printer, Statement, StructId};
use crate::proof::prover::{Duty, Obligation, Options};
use crate::proof::state::epoch::{Beyond, Epoch, Moment};
use crate::proof::state::heap::{Heap, Node, Pointer};
use crate::proof::state::past::Trail;
use crate::proof::state::rely::Guarantee;
use crate::proof::state::scope::Site;
use crate::proof::state::sharing::is_shared;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::Exit;

pub trait Observer {
    fn see(&mut self, event: &Event<'_>, view: &mut View<'_>);
}

/// An observer that wants to know nothing.
pub struct Nobody;

impl Observer for Nobody {
    fn see(&mut self, _: &Event<'_>, _: &mut View<'_>) {}
}

/// The proof as it stands at an event.
pub struct View<'v> {
    pub declarations: &'v Declarations,
    pub axioms: &'v Axioms,
    pub options: &'v Options,
    pub solver: &'v mut Solver,
    pub site: &'v Site<'v>,
    pub state: &'v State,
    /// What each question about the state may take for granted.
    pub given: Term,
    pub born_shared: &'v [Pointer],
    /// The nodes that have been traced back in time, each with its epoch.
    pub recalled: &'v [(Epoch, Node)],
    pub in_init: bool,
}

pub enum Event<'e> {
    /// The facts allow a counterexample.
    Refuted(Obligation<'e>),
    Unanswered(Question<'e>, &'e Undecided),
    /// Nothing satisfies the precondition or, if a struct is given, its shared invariant.
    Vacuous(Option<StructId>),

    /// The function's precondition is assumed.
    Entered,
    /// The postcondition has been demanded of one way in which the function ends.
    Finished,
    Ended,
    BlockStarts(Span),
    StatementStarts(&'e Statement),
    StatementEnds(Span),
    BlockEnds,
    /// The state has the paths on which the condition has this value.
    Branched(&'e Expr, bool),
    /// The state has the paths on which the `choose` takes this branch.
    Chose(usize),
    /// A loop without an invariant is checked with this one.
    Proposed(&'e Loop, &'e Assertion),
    /// The loop's invariant is assumed.
    LoopHead(&'e Loop),
    /// A call or a loop takes the entries where `taken` holds, and maybe `Obj(..)`. It leaves `frame`.
    HandsOver {
        taken: &'e [Term],
        rest: bool,
        frame: &'e Heap,
    },
    /// The state is in the epoch that the call or the loop starts.
    HandedOver,
    /// The callee in scope has returned, with this contract.
    Returned(&'e Contract),
    /// Other threads may have acted since this moment, which has the same entries.
    Interfered(&'e Moment),

    /// The state is the one before an update. The search for its footprint has unfolded the nodes at `grown`.
    Searched {
        footprint: Footprint<'e>,
        grown: &'e [Exit],
        beyond: Option<&'e Beyond>,
    },
    /// The state is the one after it.
    Written,
    /// The update may be the one with which the operation takes effect.
    TakesEffect,
    /// The operation's `result` is proved. Where no update has taken effect, the `trail` of its key vouches for it, or
    /// what the `present` moment shows of that key.
    Answered {
        result: Term,
        trail: &'e Trail,
        present: &'e Trail,
    },
    /// The update has kept the invariants, and the rely is about to be demanded of its footprint.
    Guaranteeing(&'e Guarantee),
}

#[derive(Clone, Copy)]
pub enum Question<'e> {
    Obligation(Duty<'e>),
    /// Whether the proof can go on at all.
    Continuation,
    /// Whether the heap can take another node.
    Room,
    /// What `inflow` means after the loop with this `head`, whose invariant was proposed.
    Naming {
        inflow: Span,
        head: Span,
    },
}

#[derive(Clone, Copy)]
pub enum Footprint<'e> {
    Found(&'e Attempt),
    /// There is none, and this outflow changes on a path without an earlier error.
    Escapes(&'e Attempt, &'e Difference),
    /// None was found, but only after an earlier error or, with a reason, after an unanswered question.
    Obscured(&'e Attempt, Option<&'e Undecided>),
    Unanswered(&'e Undecided),
}

/// One search for a footprint.
pub struct Attempt {
    pub change: Change,
    pub search: Search,
    pub exits: Vec<Exit>,
    /// The exit at which the unfolding depth ran out, if that is why it failed.
    pub out_of_depth: Option<usize>,
}

impl<'v> View<'v> {
    pub fn printer(&self) -> Printer<'v> {
        Printer { declarations: self.declarations, variables: &self.site.scope.function.variables }
    }

    pub fn terms(&mut self) -> &mut Terms {
        &mut self.solver.terms
    }

    /// Like `given`, on the paths that no error has spoiled.
    pub fn given_unspoiled(&mut self) -> Term {
        self.solver.terms.and(self.given, !self.state.spoiled)
    }

    pub fn is_shared(&mut self, pointer: Pointer) -> Term {
        is_shared(&mut self.solver.terms, self.born_shared, self.state, pointer)
    }

    /// The same view of another state of the same paths.
    pub fn of<'s>(&'s mut self, state: &'s State) -> View<'s> {
        View { solver: self.solver, state, ..*self }
    }
}
