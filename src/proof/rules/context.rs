//! What a rule may see. Each takes the least of three that serves it, and each of the three includes the one before:
//!
//! - a [`Prover`], to assume, ask and discharge;
//! - a [`Reasoner`], which also has the declarations and what is known of memory on all paths;
//! - a [`Proof`], which also knows where in the text it stands, and has an observer.

use super::axioms::Axioms;
use super::events::{Event, Observer, Question, View};
use crate::limits;
use crate::logic::{Term, Undecided};
use crate::program::{Declarations, Function, GlobalId, Printer, Program, StructId, Type, VariableId};
use crate::proof::prover::{Options, Prover};
use crate::proof::state::epoch::{Epoch, Moment};
use crate::proof::state::evaluate::{FIRST_ADDRESS, unknown};
use crate::proof::state::heap::{Node, Pointer};
use crate::proof::state::schema::Schema;
use crate::proof::state::scope::{Place, Site};
use crate::proof::state::sharing::is_shared;
use crate::proof::state::symbolic::State;
use std::ops::{Deref, DerefMut};
use std::rc::Rc;

/// What stays the same for all proofs of a file.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub program: &'a Program,
    pub axioms: &'a Axioms,
    pub options: &'a Options,
}

pub struct Reasoner<'a> {
    pub prover: Prover,
    pub declarations: &'a Declarations,
    pub axioms: &'a Axioms,
    /// In `__init__` no node is shared yet, and the shared invariants do not hold.
    pub in_init: bool,
    /// See [`is_shared`].
    pub born_shared: Vec<Pointer>,
    /// The ghosts of `recall.rs`, each with its epoch.
    pub(super) recalled: Vec<(Epoch, Node)>,
    /// The `forall`s that are known, and the addresses at which each has been instantiated.
    pub universals: Vec<Rc<Universal>>,
    pub(super) instantiated: Vec<(usize, Term)>,
    specimens: Vec<Node>,
    pub(super) next_address: u32,
    /// Whether the heap has refused a node, and the observer is still to hear of it.
    overflowed: bool,
}

/// A `forall` over the nodes of one type.
pub struct Universal {
    /// The paths on which it is known.
    pub holds: Term,
    pub ty: StructId,
    pub schema: Schema,
    pub moment: Moment,
    /// What its `old` reads, if it reads the node there.
    pub entry: Option<Moment>,
}

pub struct Proof<'a> {
    pub reasoner: Reasoner<'a>,
    pub program: &'a Program,
    pub options: &'a Options,
    pub site: Site<'a>,
    /// The writes for which no footprint was found. They are not searched again.
    pub futile: Vec<Place>,
    observer: &'a mut dyn Observer,
}

/// The lengths of the lists that only grow while a proof goes on.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    facts: usize,
    born_shared: usize,
    recalled: usize,
    universals: usize,
    instantiated: usize,
}

impl<'a> Proof<'a> {
    pub fn new(setting: Setting<'a>, function: &'a Function, prover: Prover, observer: &'a mut dyn Observer) -> Self {
        let Setting { program, axioms, options } = setting;
        let reasoner = Reasoner {
            prover,
            declarations: &program.declarations,
            axioms,
            in_init: function.is_init(),
            born_shared: Vec::new(),
            recalled: Vec::new(),
            universals: Vec::new(),
            instantiated: Vec::new(),
            specimens: Vec::new(),
            next_address: FIRST_ADDRESS,
            overflowed: false,
        };
        Self { reasoner, program, options, site: Site::new(function), futile: Vec::new(), observer }
    }

    pub fn tell(&mut self, state: &State, event: Event<'_>) {
        if std::mem::take(&mut self.overflowed) {
            self.tell(state, Event::Unanswered(Question::Room, &no_room()));
        }
        let given = self.given(state);
        let Reasoner { prover, declarations, axioms, in_init, born_shared, recalled, .. } = &mut self.reasoner;
        let (solver, site, in_init) = (prover.ask(), &self.site, *in_init);
        self.observer.see(
            &event,
            &mut View {
                declarations,
                axioms,
                options: self.options,
                solver,
                site,
                state,
                given,
                born_shared,
                recalled,
                in_init,
            },
        );
    }

    /// Notes that `question` has no answer, which rules a proof out.
    pub fn leave_open(&mut self, state: &State, question: Question<'_>, reason: &Undecided) {
        self.give_up(reason);
        self.tell(state, Event::Unanswered(question, reason));
    }

    pub fn printer(&self) -> Printer<'a> {
        Printer { declarations: self.declarations, variables: &self.site.scope.function.variables }
    }

    pub fn others_act(&self) -> bool {
        self.declarations.is_concurrent() && !self.in_init && !self.site.atomic
    }

    /// The value of a variable of the function in scope, unless its block has ended.
    pub fn variable(&self, state: &State, variable: VariableId) -> Option<Term> {
        state.variables[self.site.scope.base + variable]
    }

    pub fn set(&self, state: &mut State, variable: VariableId, value: Term) {
        state.variables[self.site.scope.base + variable] = Some(value);
    }

    /// Gives a variable of the function in scope any value.
    pub fn havoc(&mut self, state: &mut State, variable: VariableId) {
        let ty = self.site.scope.function.variables[variable].ty;
        let value = unknown(self.terms(), ty);
        self.set(state, variable, value);
    }

    pub fn havoc_results(&mut self, state: &mut State) {
        self.site.scope.function.result_variables().for_each(|result| self.havoc(state, result));
    }
}

impl Reasoner<'_> {
    pub fn is_shared(&mut self, state: &State, pointer: Pointer) -> Term {
        is_shared(self.prover.terms(), &self.born_shared, state, pointer)
    }

    /// A shared node for questions about all nodes, of which nothing may be assumed. It is the same each time, so
    /// that the solver knows a question which it has had before.
    pub fn specimen(&mut self, ty: StructId) -> Node {
        if let Some(known) = self.specimens.iter().find(|it| it.ty == ty) {
            return known.clone();
        }
        let address = self.terms().fresh_reference();
        let node = Node::any(self.prover.terms(), self.declarations, (address, ty));
        self.specimens.push(node.clone());
        node
    }

    /// Notes that the new unknown `pointer` is `NULL` or shared, and so is no unpublished node.
    pub fn shared_from_birth(&mut self, state: &State, (pointer, ty): Pointer) {
        self.born_shared.push((pointer, ty));
        let fresh = state.heap.has(self.terms(), pointer, ty, |node| node.fresh);
        self.assume(state, !fresh);
    }

    /// Gives a global any value that it can have.
    pub fn havoc_global(&mut self, state: &mut State, global: GlobalId) {
        let ty = self.declarations.globals[global].ty;
        state.globals[global] = unknown(self.terms(), ty);
        if let (Type::Pointer(target), false) = (ty, self.in_init) {
            self.shared_from_birth(state, (state.globals[global], target));
        }
    }

    /// Gives any value to each global that a function may assign here.
    pub fn havoc_assignable_globals(&mut self, state: &mut State) {
        for (id, global) in self.declarations.globals.iter().enumerate() {
            if self.in_init || global.fixed_by.is_none() {
                self.havoc_global(state, id);
            }
        }
    }

    /// Says whether the heap can take one more node. If not, the proof ends here.
    pub fn has_room(&mut self, state: &mut State) -> bool {
        if state.heap.nodes.len() >= limits::PROOF_NODES && !state.is_dead() {
            self.give_up(&no_room());
            (self.overflowed, state.path) = (true, Term::FALSE);
        }
        !state.is_dead()
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint {
            facts: self.ask().mark(),
            born_shared: self.born_shared.len(),
            recalled: self.recalled.len(),
            universals: self.universals.len(),
            instantiated: self.instantiated.len(),
        }
    }

    /// Forgets the facts since `checkpoint`. No state that was changed since may be used again.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.rewind(checkpoint.facts);
        self.born_shared.truncate(checkpoint.born_shared);
        self.recalled.truncate(checkpoint.recalled);
        self.universals.truncate(checkpoint.universals);
        self.instantiated.truncate(checkpoint.instantiated);
    }
}

fn no_room() -> Undecided {
    Undecided::Limit(format!("it holds more than {} nodes at once", limits::PROOF_NODES))
}

impl<'a> Deref for Reasoner<'a> {
    type Target = Prover;

    fn deref(&self) -> &Self::Target {
        &self.prover
    }
}

impl DerefMut for Reasoner<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.prover
    }
}

impl<'a> Deref for Proof<'a> {
    type Target = Reasoner<'a>;

    fn deref(&self) -> &Self::Target {
        &self.reasoner
    }
}

impl DerefMut for Proof<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.reasoner
    }
}
