//! What there is to prove, and why. The reason is data: `explain/` turns it into words.

use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{
    Conjunct, Expr, ExprKind, FieldId, FlowId, Function, GlobalId, Invariant, Pairwise, Printer, Rely, StructId, Type,
};
use crate::proof::state::heap::Pointer;

#[derive(Clone, Copy)]
pub struct Obligation<'o> {
    pub claim: Term,
    pub duty: Duty<'o>,
}

/// A `node` is a position in the heap of the state in which the obligation is raised.
#[derive(Clone, Copy)]
pub enum Duty<'o> {
    /// The node that an expression reads or writes is owned, or its index is inside its array.
    Access(&'o Access),
    /// A conjunct of an assertion holds. `node` is what an `Obj`, a `Fresh` or a `Shared` speaks of.
    Conjunct { promise: Promise<'o>, conjunct: &'o Conjunct, node: Option<Located> },
    /// Without a `node`, the conjunct is demanded of the globals.
    Invariant { conjunct: &'o Invariant, node: Option<usize> },
    /// Any node beyond the heap whose flow the update may change meets its invariant.
    Beyond(&'o Invariant),
    /// A condition of the `@spread` at `span` holds.
    Spread { span: Span, flow: FlowId, condition: SpreadCondition },
    /// A pairwise invariant holds of two nodes. One without a position is any node that the heap does not hold.
    Pairwise { conjunct: &'o Pairwise, nodes: [Option<usize>; 2] },
    /// The statement does only what the `@writes` clause of `function` allows.
    Writes { function: &'o Function, excess: Excess<'o> },
    /// A node that a loop of `__init__` drops will meet the invariants. Without a `conjunct`, the built-in ones.
    Dropped { conjunct: Option<&'o Invariant>, node: usize },
    /// A node in the frame of a loop of `__init__` keeps its local invariant when a global is assigned.
    Framed { conjunct: &'o Invariant, name: &'o str },
    /// In a search structure, the node gets flow over at most one edge.
    SingleSource { node: usize },
    /// In a search structure, no key rests at two nodes.
    RestsOnce,
    /// A pointer that shared memory comes to hold is `Shared`.
    SharedPointer(Exposure<'o>),
    /// An update keeps a conjunct of the other threads' rely, on a `node` or on any that it does not change.
    Rely { conjunct: &'o Rely, node: Option<usize> },
    /// An update changes no lock that another thread holds.
    Lock(Lock),
    /// No path assigns a global that an invariant or a rely names.
    FixedGlobal(GlobalId),
    /// The operations are linearizable.
    Set(SetDuty),
    /// An expression of a `@graph` reads only its nodes, or an assertion of it holds.
    Graph,
    /// An index in a declaration is inside its array.
    Index,
    /// A law of the rely holds.
    RelyLaw,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum SetDuty {
    /// `Contents` has a meaning.
    Defined,
    StartsEmpty,
    /// An update changes the set as its function may, if at all. It loses these keys against that.
    Effect(Term),
    /// It is the first to change it.
    OneEffect,
    /// No node beyond the heap gains or loses a key of the set.
    NoEffectBeyond,
    /// A loop makes no further round after the one that has changed the set.
    LastRound,
    /// The condition for hindsight, for an edge of the node or else for its answers.
    Hindsight {
        node: usize,
        field: Option<FieldId>,
    },
    /// The operation's result is right.
    Result,
    /// The key of a call is strictly between `MIN` and `MAX`.
    ProperKey,
    /// An operation calls none.
    NoNesting,
}

#[derive(Clone, Copy)]
pub enum SpreadCondition {
    /// Of this value.
    Reflexive(Term),
    /// Two pairs of an old and a new value, and their sums.
    ClosedUnderSum([[Term; 2]; 3]),
    /// An old and a new value, and what the generator of this field makes of them.
    ClosedUnderGenerator(StructId, FieldId, [[Term; 2]; 2]),
    ClosedUnderLimits,
    /// What the footprint sent and sends to this node is related.
    Outflow(Pointer),
    /// In a search structure, each key takes one way from one root, and so rests at most once.
    OneWay,
    /// In a search structure, no node beyond the heap gets a second sender.
    NoNewSender,
}

impl SpreadCondition {
    /// Whether it is about the relation alone, and not about the update.
    pub fn is_law(self) -> bool {
        !matches!(self, Self::Outflow(_) | Self::OneWay | Self::NoNewSender)
    }
}

/// Something that a `@writes` clause does not list.
#[derive(Clone, Copy)]
pub enum Excess<'o> {
    Field(StructId, FieldId),
    Global(GlobalId),
    Allocation,
    Publication,
    /// A call of a function whose own clause lists more, or that has none.
    Call(&'o Function),
}

/// What an assertion is proved as.
#[derive(Clone, Copy)]
pub enum Promise<'o> {
    Assertion,
    /// With the arguments of the call, and the caller's printer for them.
    Precondition(&'o [Expr], Printer<'o>),
    Postcondition,
    /// A loop invariant, with the head of its loop.
    LoopEntry(Span),
    LoopRound(Span),
}

/// A pointer in a conjunct that applies where `guard` holds.
#[derive(Clone, Copy)]
pub struct Located {
    pub pointer: Pointer,
    pub guard: Term,
}

/// How a pointer gets into shared memory.
#[derive(Clone, Copy)]
pub enum Exposure<'o> {
    /// It is the value of an assignment.
    Stored(Option<&'o Expr>),
    /// It is a field of a node that turns shared.
    Field { node: usize, field: FieldId },
    /// It is a global at the end of `__init__`.
    Global(GlobalId),
}

#[derive(Clone, Copy)]
pub enum Lock {
    Field { node: usize, field: FieldId },
    Global(GlobalId),
}

/// A node that an expression reads or writes.
#[derive(Clone)]
pub struct Access {
    /// The field or flow.
    pub span: Span,
    /// The expression for the node.
    pub base: Expr,
    pub pointer: Pointer,
    pub old: bool,
    pub reach: Reach,
    pub guard: Term,
    /// Whether the node is owned, or the index inside, wherever the access happens.
    pub defined: Term,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    Node,
    /// All shared nodes, as a `forall` reads them. `base` and `pointer` mean nothing.
    Whole,
    /// One element of an array. `base` is that element, and `pointer` means nothing.
    Element,
}

impl<'o> Duty<'o> {
    pub fn of(self, claim: Term) -> Obligation<'o> {
        Obligation { claim, duty: self }
    }
}

impl Access {
    /// The access to all shared nodes by the text at `span`.
    pub fn whole(span: Span, old: bool, guard: Term, defined: Term) -> Self {
        let base = Expr::new(span, Type::Null, ExprKind::Null);
        Self { span, base, pointer: (Term::NULL, 0), old, reach: Reach::Whole, guard, defined }
    }

    /// The use of the index of `element`.
    pub fn element(element: &Expr, guard: Term, defined: Term) -> Self {
        let (span, base) = (element.span, element.clone());
        Self { span, base, pointer: (Term::NULL, 0), old: false, reach: Reach::Element, guard, defined }
    }
}
