//! Typed expressions and assertions. Expressions have no effects.

use super::{FieldId, FlowId, GlobalId, StructId, VariableId};
use crate::diagnostic::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    Nat,
    Int,
    /// The integers with `MIN` and `MAX`.
    Data,
    Thread,
    Pointer(StructId),
    /// A pointer to no struct in particular.
    Null,
    /// A value of the keyset flow.
    Keys,
    /// A value of a numeric flow: a natural or `INF`.
    Amount,
    /// A natural or `INF` for each key.
    Multiset,
    Enum(EnumType),
}

/// Its values are the numbers below `members`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EnumType {
    /// A position in [`super::Declarations::enums`].
    pub id: u32,
    pub members: u32,
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub span: Span,
    pub ty: Type,
    pub kind: ExprKind,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Truth(bool),
    /// `i64::MIN` is `MIN`, and `i64::MAX` is `MAX` or `INF`.
    Number(i64),
    /// `NULL` or `UNLOCKED`.
    Null,
    /// The empty set or multiset.
    NoKeys,
    ThisThread,
    Variable(VariableId),
    Global(GlobalId),
    Field(Box<Expr>, FieldId),
    /// An index, and then a `Field` for each element of one array, all with the same pointer. An index outside is an
    /// error. Where flowls has to go on with one, it selects the nearest element.
    Element(Box<[Expr]>),
    Flow(Box<Expr>, FlowId),
    Inflow(Box<Expr>, FlowId),
    Old(Box<Expr>),
    Not(Box<Expr>),
    /// Stands only where it is claimed, never where it is denied.
    Shared(Box<Expr>),
    /// The keys in the set. It decides no ownership, and stands in no `forall` or `Path`.
    Contents,
    /// The body held at some moment since the function was called, with the variables as they are now. Like `Shared`,
    /// it stands only where it is claimed. The body reads one node, at a variable or a fixed global, or else
    /// `k in Contents` with a variable or a number as `k`. It has no `old`, `Shared`, `once`, `_inflow` or other global.
    Once(Box<Expr>),
    /// `max(S)`: the least upper bound of the keys in a multiset.
    Highest(Box<Expr>),
    Binary(Operator, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    /// The flags say which bounds are included.
    Interval(Box<[Expr; 2]>, [bool; 2]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    And,
    Or,
    Implies,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Member,
    Subset,
    Add,
    /// `a + -b`, where `-MIN` is `MAX`.
    Subtract,
    /// By a positive number, and never negative. That of `MIN` and of `MAX` is 0.
    Remainder,
    Min,
    Max,
    /// Of multisets, these three give the sum, the minimum and the difference of the counts.
    Union,
    Meet,
    Without,
    /// `{key: count}`
    Copies,
}

/// A separating conjunction, ordered so that a conjunct comes after those that own or bind what it reads.
#[derive(Clone, Debug, Default)]
pub struct Assertion {
    pub conjuncts: Vec<Conjunct>,
}

#[derive(Clone, Debug)]
pub struct Conjunct {
    pub span: Span,
    /// The conjunct says nothing where this is false.
    pub guard: Option<Expr>,
    pub claim: Claim,
    /// What it is expanded from. Its own span is that of the use.
    pub origin: Option<Origin>,
}

/// A place in a definition. It stays right when the definition moves.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub definition: usize,
    /// From the start of the definition.
    pub within: Span,
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// `Obj(..)`
    Rest,
    Obj(Expr),
    Fresh(Expr),
    /// A name that a points-to predicate binds, with its value.
    Bind(VariableId, Expr),
    Fact(Expr),
    /// The body holds of every shared node that the variable can point to.
    Forall(VariableId, Expr),
    Path(Box<Path>),
}

/// `Path[field](from, to, Owner* variable: condition)`
#[derive(Clone, Debug)]
pub struct Path {
    pub owner: StructId,
    /// It points to its own struct.
    pub field: FieldId,
    pub from: Expr,
    pub to: Expr,
    pub variable: VariableId,
    /// Holds of each node that a step starts from. It reads no other node, no flow and no `old`.
    pub condition: Expr,
}

impl Type {
    pub fn is_number(self) -> bool {
        matches!(self, Self::Nat | Self::Int | Self::Data | Self::Amount)
    }

    /// Whether it is a set or a multiset.
    pub fn holds_keys(self) -> bool {
        matches!(self, Self::Keys | Self::Multiset)
    }

    pub fn is_pointer(self) -> bool {
        matches!(self, Self::Pointer(_) | Self::Null)
    }

    /// Whether every value of the type is one of `wanted`.
    pub fn fits(self, wanted: Self) -> bool {
        use Type::{Amount, Data, Int, Nat, Null, Pointer};
        self == wanted || matches!((self, wanted), (Nat, Int | Data | Amount) | (Int, Data) | (Null, Pointer(_)))
    }

    pub fn join(self, other: Self) -> Option<Self> {
        [self, other].into_iter().find(|&wide| self.fits(wide) && other.fits(wide))
    }
}

impl Expr {
    pub fn new(span: Span, ty: Type, kind: ExprKind) -> Self {
        Self { span, ty, kind }
    }

    /// The truth value `self operator right`.
    pub fn test(self, operator: Operator, right: Expr) -> Self {
        Self::new(self.span, Type::Bool, ExprKind::Binary(operator, Box::new([self, right])))
    }

    pub fn negated(self) -> Self {
        Self::new(self.span, Type::Bool, ExprKind::Not(Box::new(self)))
    }

    /// Like [`Self::negated`], but `a == b` gives `a != b`.
    pub fn opposite(self) -> Self {
        match self.kind {
            ExprKind::Binary(Operator::Equal, sides) => {
                Self { kind: ExprKind::Binary(Operator::Unequal, sides), ..self }
            }
            _ => self.negated(),
        }
    }

    pub fn old(self) -> Self {
        Self::new(self.span, self.ty, ExprKind::Old(Box::new(self)))
    }

    /// An expression of the same type and span.
    pub fn like(&self, kind: ExprKind) -> Self {
        Self::new(self.span, self.ty, kind)
    }

    pub fn children(&self) -> &[Expr] {
        use ExprKind as K;
        match &self.kind {
            K::Field(inner, _) | K::Flow(inner, _) | K::Inflow(inner, _) => std::slice::from_ref(inner),
            K::Old(inner) | K::Not(inner) | K::Shared(inner) | K::Once(inner) => std::slice::from_ref(inner),
            K::Highest(inner) => std::slice::from_ref(inner),
            K::Binary(_, parts) | K::Interval(parts, _) => &parts[..],
            K::Conditional(parts) => &parts[..],
            K::Element(parts) => parts,
            _ => &[],
        }
    }

    pub fn children_mut(&mut self) -> &mut [Expr] {
        use ExprKind as K;
        match &mut self.kind {
            K::Field(inner, _) | K::Flow(inner, _) | K::Inflow(inner, _) => std::slice::from_mut(inner),
            K::Old(inner) | K::Not(inner) | K::Shared(inner) | K::Once(inner) => std::slice::from_mut(inner),
            K::Highest(inner) => std::slice::from_mut(inner),
            K::Binary(_, parts) | K::Interval(parts, _) => &mut parts[..],
            K::Conditional(parts) => &mut parts[..],
            K::Element(parts) => parts,
            _ => &mut [],
        }
    }

    /// Visits the expression and all inside it, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// The first part of the expression that passes `test`.
    pub fn find(&self, test: &dyn Fn(&Expr) -> bool) -> Option<&Expr> {
        if test(self) { Some(self) } else { self.children().iter().find_map(|child| child.find(test)) }
    }

    /// The pointer, if the expression reads a field or a flow of a node.
    pub fn base(&self) -> Option<&Expr> {
        match &self.kind {
            ExprKind::Field(base, _) | ExprKind::Flow(base, _) | ExprKind::Inflow(base, _) => Some(base),
            ExprKind::Element(parts) => parts[1].base(),
            _ => None,
        }
    }

    /// The fields that an element may be, or else the expression itself.
    pub fn alternatives(&self) -> &[Expr] {
        if let ExprKind::Element(parts) = &self.kind { &parts[1..] } else { std::slice::from_ref(self) }
    }

    pub fn as_number(&self) -> Option<i64> {
        if let ExprKind::Number(value) = self.kind { Some(value) } else { None }
    }

    pub fn reads_heap(&self) -> bool {
        self.find(&|part| part.base().is_some() || matches!(part.kind, ExprKind::Contents)).is_some()
    }

    pub fn mentions(&self, variable: VariableId) -> bool {
        self.find(&|part| matches!(part.kind, ExprKind::Variable(id) if id == variable)).is_some()
    }

    /// Splits at each outermost `&&`.
    pub fn into_conjuncts(self, conjuncts: &mut Vec<Expr>) {
        match self.kind {
            ExprKind::Binary(Operator::And, parts) => parts.into_iter().for_each(|part| part.into_conjuncts(conjuncts)),
            _ => conjuncts.push(self),
        }
    }
}

impl Assertion {
    pub fn owns_rest(&self) -> bool {
        self.conjuncts.iter().any(|conjunct| matches!(conjunct.claim, Claim::Rest))
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.conjuncts.iter().flat_map(Conjunct::expressions)
    }
}

impl Conjunct {
    pub fn new(span: Span, claim: Claim) -> Self {
        Self { span, guard: None, claim, origin: None }
    }

    /// The guard, and all expressions of the claim.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let path = if let Claim::Path(it) = &self.claim { Some([&it.from, &it.to, &it.condition]) } else { None };
        self.guard.iter().chain(self.claim.expression()).chain(path.into_iter().flatten())
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let claimed = match &mut self.claim {
            Claim::Rest => Vec::new(),
            Claim::Obj(it) | Claim::Fresh(it) | Claim::Bind(_, it) | Claim::Fact(it) | Claim::Forall(_, it) => vec![it],
            Claim::Path(it) => vec![&mut it.from, &mut it.to, &mut it.condition],
        };
        self.guard.iter_mut().chain(claimed)
    }
}

impl Claim {
    /// Its expression, unless that has a bound variable and so no one value.
    pub fn value(&self) -> Option<&Expr> {
        self.expression().filter(|_| !matches!(self, Self::Forall(..)))
    }

    /// Its expression, if it has just one.
    pub fn expression(&self) -> Option<&Expr> {
        match self {
            Self::Rest | Self::Path(_) => None,
            Self::Forall(_, body) => Some(body),
            Self::Obj(expr) | Self::Fresh(expr) | Self::Bind(_, expr) | Self::Fact(expr) => Some(expr),
        }
    }
}
