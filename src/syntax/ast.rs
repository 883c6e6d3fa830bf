//! The syntax tree. Names are spans of the source, so the tree owns no text.

use super::Constant;
use crate::diagnostic::Span;
use std::ops::Range;

/// A top-level declaration.
#[derive(Debug)]
pub struct Item {
    pub span: Span,
    /// Its place in [`super::Tree::tokens`].
    pub tokens: Range<usize>,
    /// Whether it has a syntax error. Its tree may then lack parts.
    pub broken: bool,
    pub kind: ItemKind,
}

#[derive(Debug)]
pub enum ItemKind {
    /// `#word "…"`
    Directive,
    /// `#sequential`
    Sequential,
    Struct(Box<Struct>),
    Enum(Box<Enum>),
    /// Globals, or constants.
    Globals(Box<Declaration>),
    Def(Box<Def>),
    Definition(Box<Definition>),
    Function(Box<Function>),
    Graph(Box<Graph>),
    Compose(Vec<Span>),
    /// Text that gave no tree, with a guess at what it was meant to be.
    Unreadable(Intent),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intent {
    Function {
        name: Span,
    },
    Graph {
        name: Option<Span>,
    },
    Compose,
    /// A struct, an enum, a global, a constant or a `def`, on which the meaning of other items may depend.
    Declaration,
    /// Stray text that declares nothing.
    Nothing,
}

#[derive(Debug)]
pub struct Struct {
    pub name: Span,
    pub fields: Vec<Declaration>,
}

#[derive(Debug)]
pub struct Enum {
    pub name: Span,
    pub members: Vec<Span>,
}

/// `ghost Node* a, b = e`
#[derive(Debug)]
pub struct Declaration {
    pub qualifier: Option<Qualifier>,
    pub ty: Type,
    pub names: Vec<Declarator>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Qualifier {
    Const,
    Ghost,
}

/// `name[size] = value`
#[derive(Debug)]
pub struct Declarator {
    pub name: Span,
    pub size: Option<Box<Expr>>,
    pub value: Option<Expr>,
}

impl Declaration {
    pub fn is_ghost(&self) -> bool {
        self.qualifier == Some(Qualifier::Ghost)
    }

    pub fn is_constant(&self) -> bool {
        self.qualifier == Some(Qualifier::Const)
    }

    /// The sizes and the values.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.names.iter().flat_map(|it| it.size.as_deref().into_iter().chain(&it.value))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Type {
    pub name: Span,
    pub pointer: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
    pub ghost: bool,
    pub ty: Type,
    pub name: Span,
}

/// `def @edge[selectors](parameters) { body }`
#[derive(Debug)]
pub struct Def {
    pub kind: DefKind,
    pub keyword: Span,
    pub selectors: Vec<Span>,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
}

/// `def result name(parameters) { body }`: a pure function, or without a result a named assertion.
#[derive(Debug)]
pub struct Definition {
    /// The `@monoid`, which makes it a function to the type of its parameters.
    pub monoid: Option<Span>,
    pub result: Option<Type>,
    pub name: Span,
    pub parameters: Vec<Parameter>,
    pub body: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefKind {
    Flow,
    Edge,
    Outflow,
    Contains,
    Invariant,
    Rely,
    /// A hint for plankton.
    Acyclicity,
}

#[derive(Debug)]
pub struct Function {
    pub inline: bool,
    pub results: Vec<Type>,
    pub name: Span,
    pub parameters: Vec<Parameter>,
    /// The `)` that ends the parameters.
    pub close: Span,
    pub clauses: Vec<Clause>,
    pub writes: Vec<Writes>,
    pub linearizes: Vec<Linearizes>,
    pub body: Block,
}

impl Function {
    /// The text of each clause, `@writes` and `@linearizes` too, in source order.
    pub fn clause_spans(&self) -> Vec<Span> {
        let others = self.writes.iter().map(|it| it.span).chain(self.linearizes.iter().map(|it| it.span));
        let mut spans: Vec<Span> = self.clauses.iter().map(Clause::span).chain(others).collect();
        spans.sort_unstable();
        spans
    }
}

/// `@linearizes kind(key)`
#[derive(Debug)]
pub struct Linearizes {
    pub span: Span,
    pub kind: Span,
    pub key: Span,
}

/// `@writes targets`
#[derive(Debug)]
pub struct Writes {
    pub span: Span,
    pub targets: Vec<Target>,
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// Fields, a global, or `nothing`.
    Name(Span),
    Member(Member),
    Malloc,
}

/// `owner::field`
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub owner: Span,
    pub field: Span,
}

#[derive(Debug)]
pub struct Clause {
    pub kind: ClauseKind,
    pub keyword: Span,
    pub assertion: Expr,
}

impl Clause {
    pub fn span(&self) -> Span {
        self.keyword.to(self.assertion.span)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    Requires,
    Ensures,
    Invariant,
}

/// Statements in braces, or the single statement that is the body of an `if` or a loop.
#[derive(Debug)]
pub struct Block {
    pub span: Span,
    pub statements: Vec<Statement>,
}

#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub depth: u16,
    pub kind: Box<StatementKind>,
}

#[derive(Debug)]
pub enum StatementKind {
    Declare(Declaration),
    Assign {
        target: Expr,
        value: Expr,
    },
    /// `target += amount` or `target -= amount`, and without an amount `++` or `--`.
    Change {
        target: Expr,
        sign: Operator,
        amount: Option<Expr>,
    },
    /// A call or a `CAS` whose result is dropped.
    Evaluate(Expr),
    If {
        condition: Expr,
        then: Block,
        otherwise: Option<Block>,
    },
    Loop(Loop),
    Choose(Vec<Block>),
    Atomic(Block),
    Update(Block),
    Spread(Spread),
    Stub(Member),
    /// A hint for plankton.
    Join,
    Break,
    Continue,
    Return(Option<Expr>),
    Skip,
    Assume(Expr),
    Assert(Expr, AssertKind),
    Lock(Expr),
    Unlock(Expr),
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssertKind {
    /// `assert(…)`
    Command,
    /// `@assert …`
    Annotation,
}

/// `@spread[flow](relation) body`
#[derive(Debug)]
pub struct Spread {
    pub keyword: Span,
    /// All but the body.
    pub head: Span,
    pub flow: Option<Span>,
    pub relation: Expr,
    pub body: Block,
}

#[derive(Debug)]
pub struct Loop {
    pub kind: LoopKind,
    /// From the keyword to where an `@invariant` goes.
    pub head: Span,
    pub condition: Option<Expr>,
    /// What makes a `while` a `for`.
    pub header: Option<Box<Header>>,
    pub invariants: Vec<Clause>,
    pub body: Block,
}

/// The first and the last part of `for (init; condition; step)`. Their statements have no `;`.
#[derive(Debug)]
pub struct Header {
    pub init: Block,
    pub step: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    While,
    DoWhile,
    /// `loop`, which has no condition.
    Any,
}

impl ItemKind {
    /// Whether the meaning of other items may depend on it, other than through a call or a `@compose`.
    pub fn declares(&self) -> bool {
        matches!(
            self,
            Self::Struct(_)
                | Self::Globals(_)
                | Self::Enum(_)
                | Self::Def(_)
                | Self::Definition(_)
                | Self::Sequential
                | Self::Unreadable(Intent::Declaration)
        )
    }
}

impl StatementKind {
    /// The blocks directly inside the statement.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Self::If { then, otherwise, .. } => [then].into_iter().chain(otherwise).collect(),
            Self::Loop(Loop { header: Some(header), body, .. }) => vec![&header.init, &header.step, body],
            Self::Loop(Loop { body, .. }) | Self::Spread(Spread { body, .. }) => vec![body],
            Self::Atomic(body) | Self::Update(body) => vec![body],
            Self::Choose(branches) => branches.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// What an assignment or a lock operation writes.
    pub fn target(&self) -> Option<&Expr> {
        match self {
            Self::Assign { target, .. } | Self::Change { target, .. } | Self::Lock(target) | Self::Unlock(target) => {
                Some(target)
            }
            _ => None,
        }
    }

    /// The expressions directly inside the statement.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Declare(declaration) => declaration.expressions().collect(),
            Self::Change { target, amount, .. } => [target].into_iter().chain(amount).collect(),
            Self::Assign { target, value } => vec![target, value],
            Self::Evaluate(e) | Self::Assume(e) | Self::Assert(e, _) | Self::Lock(e) | Self::Unlock(e) => vec![e],
            Self::If { condition, .. } => vec![condition],
            Self::Return(value) => value.iter().collect(),
            Self::Loop(it) => it.condition.iter().chain(it.invariants.iter().map(|c| &c.assertion)).collect(),
            Self::Spread(it) => vec![&it.relation],
            Self::Choose(_) | Self::Atomic(_) | Self::Update(_) | Self::Stub(_) | Self::Join => Vec::new(),
            Self::Break | Self::Continue | Self::Skip | Self::Error => Vec::new(),
        }
    }
}

impl Block {
    /// Visits every statement at any depth, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Statement)) {
        for statement in &self.statements {
            visit(statement);
            statement.kind.blocks().into_iter().for_each(|block| block.walk(visit));
        }
    }
}

#[derive(Debug)]
pub struct Graph {
    pub keyword: Span,
    pub name: Option<Span>,
    pub parts: Vec<GraphPart>,
}

#[derive(Debug)]
pub enum GraphPart {
    /// The text of a `#name`.
    Title(Span),
    /// Any other `#word "…"`.
    Directive,
    Node(Box<Node>),
    Constraint(Expr),
    Assert(Expr),
    Error,
}

#[derive(Debug)]
pub struct Node {
    pub span: Span,
    pub name: Span,
    pub ty: Type,
    pub parts: Vec<NodePart>,
}

#[derive(Debug)]
pub enum NodePart {
    Field(Box<FieldValues>),
    Inflow(Box<Inflow>),
    EmptyInflow,
    Unreachable,
    Error,
}

/// `@field name[index] : ty = before / after;`
#[derive(Debug)]
pub struct FieldValues {
    pub name: Span,
    pub index: Option<Box<Expr>>,
    pub ty: Type,
    pub before: Expr,
    pub after: Option<Expr>,
}

/// `@inflow.flow[source] value;`
#[derive(Debug)]
pub struct Inflow {
    pub keyword: Span,
    pub flow: Option<Span>,
    pub source: Option<Span>,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Expr {
    pub span: Span,
    pub depth: u16,
    pub kind: ExprKind,
}

#[derive(Debug)]
pub enum ExprKind {
    Name,
    Number(i64),
    Constant(Constant),
    /// The `..` of `Obj(..)`.
    Rest,
    Malloc,
    /// `base->name`
    Field(Box<(Expr, Span)>),
    Element(Box<Element>),
    /// `base.flow`
    Component(Box<(Expr, Span)>),
    Not(Box<Expr>),
    /// `-inner`, where that is no literal.
    Negative(Box<Expr>),
    Paren(Box<Expr>),
    Binary(Box<Binary>),
    /// `condition ? then : otherwise`
    Conditional(Box<[Expr; 3]>),
    /// `(a, b, …)`: an open interval, or the right side of `|->`.
    Group(Box<[Expr]>),
    /// `<a, b, …>`
    Tuple(Box<[Expr]>),
    /// An interval with at least one bracket.
    Interval(Box<Interval>),
    /// `{a, b: n}`
    Multiset(Box<[Entry]>),
    Call(Box<Call>),
    Selection(Box<Selection>),
    /// `Node* n: body`, which stands only as an argument.
    Binder(Box<Binder>),
    /// `nat i < bound: body`, likewise.
    Range(Box<IndexRange>),
    /// `CAS(places, expected, new)`
    Cas(Box<[Expr; 3]>),
    Error,
}

#[derive(Debug)]
pub struct Binary {
    pub operator: Operator,
    pub at: Span,
    pub left: Expr,
    pub right: Expr,
}

/// `base->name[index]`
#[derive(Debug)]
pub struct Element {
    pub base: Expr,
    pub name: Span,
    pub index: Expr,
}

/// `name[field[index]](arguments)`, the form of a `Path`.
#[derive(Debug)]
pub struct Selection {
    pub call: Call,
    pub field: Span,
    pub index: Option<Box<Expr>>,
}

#[derive(Debug)]
pub struct IndexRange {
    pub variable: Parameter,
    pub bound: Expr,
    pub body: Expr,
}

/// A key of a multiset, and its count unless that is 1.
#[derive(Debug)]
pub struct Entry {
    pub key: Expr,
    pub count: Option<Expr>,
}

#[derive(Debug)]
pub struct Interval {
    pub bounds: [Expr; 2],
    pub closed: [bool; 2],
}

#[derive(Debug)]
pub struct Binder {
    pub variable: Parameter,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Call {
    pub name: Span,
    pub arguments: Vec<Expr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Star,
    Or,
    And,
    Implies,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    In,
    PointsTo,
    Plus,
    Minus,
    Remainder,
    Without,
    Meet,
}

impl ExprKind {
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match self {
            Self::Name | Self::Number(_) | Self::Constant(_) | Self::Rest | Self::Malloc | Self::Error => {}
            Self::Field(pair) | Self::Component(pair) => visit(&pair.0),
            Self::Element(it) => [&it.base, &it.index].into_iter().for_each(visit),
            Self::Not(inner) | Self::Negative(inner) | Self::Paren(inner) => visit(inner),
            Self::Binary(binary) => [&binary.left, &binary.right].into_iter().for_each(visit),
            Self::Conditional(parts) | Self::Cas(parts) => parts.iter().for_each(visit),
            Self::Group(parts) | Self::Tuple(parts) => parts.iter().for_each(visit),
            Self::Multiset(entries) => {
                entries.iter().flat_map(|it| [&it.key].into_iter().chain(&it.count)).for_each(visit)
            }
            Self::Interval(interval) => interval.bounds.iter().for_each(visit),
            Self::Call(call) => call.arguments.iter().for_each(visit),
            Self::Selection(it) => it.index.as_deref().into_iter().chain(&it.call.arguments).for_each(visit),
            Self::Binder(binder) => visit(&binder.body),
            Self::Range(it) => [&it.bound, &it.body].into_iter().for_each(visit),
        }
    }
}

impl Expr {
    /// Visits the expression and all inside it, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.kind.for_each_child(|child| child.walk(visit));
    }

    pub fn without_parens(&self) -> &Expr {
        match &self.kind {
            ExprKind::Paren(inner) => inner.without_parens(),
            _ => self,
        }
    }

    /// The name after the `->`, if the expression is a field or an element.
    pub fn field_name(&self) -> Option<Span> {
        match &self.without_parens().kind {
            ExprKind::Field(access) => Some(access.1),
            ExprKind::Element(it) => Some(it.name),
            _ => None,
        }
    }

    /// The operands, if the expression is a bare `operator`.
    pub fn binary(&self, operator: Operator) -> Option<&Binary> {
        match &self.kind {
            ExprKind::Binary(it) if it.operator == operator => Some(it),
            _ => None,
        }
    }

    /// The elements of a tuple, or the expression alone.
    pub fn elements(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Tuple(elements) => elements,
            _ => std::slice::from_ref(self),
        }
    }
}
