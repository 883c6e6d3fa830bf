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
    Globals(Box<Declaration>),
    Def(Box<Def>),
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
    /// A struct, a global or a `def`, on which the meaning of other items may depend.
    Declaration,
    /// Stray text that declares nothing.
    Nothing,
}

#[derive(Debug)]
pub struct Struct {
    pub name: Span,
    pub fields: Vec<Declaration>,
}

/// `Node* a, b = e`
#[derive(Debug)]
pub struct Declaration {
    pub ty: Type,
    pub names: Vec<(Span, Option<Expr>)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Type {
    pub name: Span,
    pub pointer: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter {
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
    pub invariants: Vec<Clause>,
    pub body: Block,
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
                | Self::Def(_)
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
            Self::Loop(Loop { body, .. }) | Self::Spread(Spread { body, .. }) => vec![body],
            Self::Atomic(body) | Self::Update(body) => vec![body],
            Self::Choose(branches) => branches.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The expressions directly inside the statement.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Declare(declaration) => declaration.names.iter().filter_map(|(_, value)| value.as_ref()).collect(),
            Self::Assign { target, value } => vec![target, value],
            Self::Evaluate(e) | Self::Assume(e) | Self::Assert(e, _) | Self::Lock(e) | Self::Unlock(e) => vec![e],
            Self::If { condition, .. } => vec![condition],
            Self::Return(value) => value.iter().collect(),
            Self::Loop(it) => it.condition.iter().chain(it.invariants.iter().map(|c| &c.assertion)).collect(),
            Self::Spread(it) => vec![&it.relation],
            Self::Choose(_) | Self::Atomic(_) | Self::Update(_) | Self::Stub(_) | Self::Join => Vec::new(),
            Self::Break | Self::Skip | Self::Error => Vec::new(),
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

/// `@field name : ty = before / after;`
#[derive(Debug)]
pub struct FieldValues {
    pub name: Span,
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
    /// `base.flow`
    Component(Box<(Expr, Span)>),
    Not(Box<Expr>),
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
    Call(Box<Call>),
    /// `name[selector](arguments)`, the form of a `Path`.
    Selection(Box<(Call, Span)>),
    /// `Node* n: body`, which stands only as an argument.
    Binder(Box<Binder>),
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
    Without,
    Meet,
}

impl ExprKind {
    pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        match self {
            Self::Name | Self::Number(_) | Self::Constant(_) | Self::Rest | Self::Malloc | Self::Error => {}
            Self::Field(pair) | Self::Component(pair) => visit(&pair.0),
            Self::Not(inner) | Self::Paren(inner) => visit(inner),
            Self::Binary(binary) => [&binary.left, &binary.right].into_iter().for_each(visit),
            Self::Conditional(parts) | Self::Cas(parts) => parts.iter().for_each(visit),
            Self::Group(parts) | Self::Tuple(parts) => parts.iter().for_each(visit),
            Self::Interval(interval) => interval.bounds.iter().for_each(visit),
            Self::Call(call) => call.arguments.iter().for_each(visit),
            Self::Selection(it) => it.0.arguments.iter().for_each(visit),
            Self::Binder(binder) => visit(&binder.body),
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
