//! Typed functions. Calls, `CAS` and `malloc` are statements of their own.

use super::{Assertion, Claim, Expr, ExprKind, FieldId, FlowId, FunctionId, GlobalId, StructId, Type, VariableId};
use crate::diagnostic::Span;

pub use crate::syntax::ast::LoopKind;

#[derive(Debug)]
pub struct Function {
    /// Its place in the tree's items.
    pub item: usize,
    pub name: String,
    /// Where its name stands.
    pub span: Span,
    pub inline: bool,
    /// The parameters, the results, and then all others.
    pub variables: Vec<Variable>,
    pub parameters: usize,
    pub results: usize,
    /// `None` if the signature or a clause has an error.
    pub contract: Option<Contract>,
    /// `None` if the function has an error.
    pub body: Option<Block>,
}

#[derive(Debug, Default)]
pub struct Contract {
    pub requires: Assertion,
    pub ensures: Assertion,
    /// The first `@requires`.
    pub keyword: Option<Span>,
    /// Whether the function has a `@requires` or `@ensures`. If not, it may get its contract from `def @contains`.
    pub written: bool,
    /// `None` if the function may write anything.
    pub writes: Option<Writes>,
    pub operation: Option<Operation>,
}

/// What a function does to the set, as one step between its call and its return.
#[derive(Clone, Copy, Debug)]
pub struct Operation {
    /// The `@linearizes` clause, or else the function's name.
    pub span: Span,
    pub kind: OperationKind,
    /// The parameter whose value on entry is the key.
    pub key: VariableId,
    pub by_name: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OperationKind {
    Contains,
    Add,
    Remove,
}

/// All that a function and its callees may assign, by its `@writes` clauses. The lists are sorted.
#[derive(Clone, Debug, Default)]
pub struct Writes {
    /// The first clause.
    pub span: Span,
    pub fields: Vec<(StructId, FieldId)>,
    pub globals: Vec<GlobalId>,
    /// Whether `malloc` is listed, so that nodes may be allocated and published.
    pub allocates: bool,
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// For a temporary, the text whose value it holds.
    pub name: String,
    pub span: Span,
    pub ty: Type,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Parameter,
    Result,
    Local,
    /// Bound by a points-to predicate; only assertions see it.
    Matched,
    /// The node of a `forall` or a `Path`, or the `m` of a `@spread`. It has a value only in there.
    Bound,
    Temporary,
    /// A node of a `@graph`.
    Node,
    /// An unknown of a `@graph`.
    Symbol,
}

#[derive(Debug, Default)]
pub struct Block {
    pub span: Span,
    pub statements: Vec<Statement>,
    /// The variables whose scope ends with the block.
    pub declared: Vec<VariableId>,
}

#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

/// A *place* is a variable, a global or a field.
#[derive(Debug)]
pub enum StatementKind {
    /// Gives the variable any value.
    Declare(VariableId),
    /// One step, in which all places and values are evaluated first.
    Assign {
        places: Vec<Expr>,
        values: Vec<Expr>,
    },
    /// The `name` is the user's text for where the node goes.
    Malloc {
        variable: VariableId,
        ty: StructId,
        name: String,
    },
    Cas {
        result: VariableId,
        places: Vec<Expr>,
        expected: Vec<Expr>,
        values: Vec<Expr>,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Expr>,
        results: Vec<VariableId>,
    },
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    Loop(Box<Loop>),
    Choose(Vec<Block>),
    Atomic(Block),
    /// One step and one update. It holds no loop, call by contract, jump or flow, but an `inline` callee may.
    Update(Block),
    /// At most one for each flow. The block holds exactly one update, and outside that no loop or call.
    Spread(Vec<Spread>, Block),
    /// Any change of this field in any shared nodes.
    Stub(StructId, FieldId),
    Break,
    Continue,
    Return(Vec<Expr>),
    Assume(Expr),
    Assert(Assertion),
    Lock(Expr),
    Unlock(Expr),
}

/// How an update may change a flow outside its footprint.
#[derive(Clone, Debug)]
pub struct Spread {
    /// `@spread[flow](relation)`
    pub span: Span,
    pub flow: FlowId,
    /// `m`, the new flow.
    pub variable: VariableId,
    /// It reads no node or global, and `old` stands only on `m`.
    pub relation: Expr,
}

#[derive(Debug)]
pub struct Loop {
    pub kind: LoopKind,
    /// From the keyword to where an `@invariant` goes.
    pub head: Span,
    /// Holds before the condition of a `while`, and before the body of the others.
    pub invariant: Option<Assertion>,
    /// The calls and `CAS`es of the condition, which run before it.
    pub prelude: Block,
    pub condition: Option<Expr>,
    pub body: Block,
    /// The last part of the header of a `for`. It runs after the body, and after a `continue`.
    pub step: Block,
    /// The variables that its first part declares. Their scope ends with the loop.
    pub counters: Vec<VariableId>,
}

impl Function {
    pub fn is_init(&self) -> bool {
        self.name == "__init__"
    }

    pub fn operation(&self) -> Option<Operation> {
        self.contract.as_ref()?.operation
    }

    pub fn result_variables(&self) -> std::ops::Range<VariableId> {
        self.parameters..self.parameters + self.results
    }

    /// For each variable, whether its node may matter: it is read or written through, passed on, or in an assertion.
    /// A call by contract leaves the body out, as its verdict must not depend on that.
    pub fn followed_variables(&self, with_body: bool) -> Vec<bool> {
        let mut followed = vec![false; self.variables.len()];
        let mut note = |expr: &Expr, whole: bool| {
            expr.walk(&mut |part| {
                if let Some(ExprKind::Variable(id)) = part.base().or(whole.then_some(part)).map(|it| &it.kind) {
                    followed[*id] = self.variables[*id].role != Role::Bound;
                }
            });
        };
        let contract = self.contract.iter().flat_map(|it| it.requires.expressions().chain(it.ensures.expressions()));
        contract.for_each(|expr| note(expr, true));
        for body in self.body.iter().filter(|_| with_body) {
            body.walk(&mut |Statement { kind, .. }| {
                let whole =
                    matches!(kind, StatementKind::Call { .. } | StatementKind::Return(_) | StatementKind::Assert(_));
                kind.expressions().into_iter().for_each(|expr| note(expr, whole));
                let invariant = if let StatementKind::Loop(it) = kind { it.invariant.as_ref() } else { None };
                for conjunct in invariant.iter().flat_map(|it| &it.conjuncts) {
                    if matches!(conjunct.claim, Claim::Forall(..) | Claim::Path(_)) {
                        conjunct.expressions().for_each(|expr| note(expr, true));
                    }
                }
            });
        }
        followed
    }

    /// The expressions of its postcondition and its body that hold an `old`. That of a `@spread` is not among them, as
    /// it does not speak of the function's entry.
    pub fn olds(&self) -> Vec<&Expr> {
        let mut all: Vec<&Expr> = self.contract.iter().flat_map(|it| it.ensures.expressions()).collect();
        for body in self.body.iter() {
            body.walk(&mut |statement| match &statement.kind {
                StatementKind::Spread(..) => {}
                kind => all.extend(kind.expressions()),
            });
        }
        all.retain(|expr| expr.find(&|part| matches!(part.kind, ExprKind::Old(_))).is_some());
        all
    }

    /// The functions that it calls, each once.
    pub fn callees(&self) -> Vec<FunctionId> {
        let mut callees = Vec::new();
        for body in self.body.iter() {
            body.walk(&mut |statement| match statement.kind {
                StatementKind::Call { function, .. } if !callees.contains(&function) => callees.push(function),
                _ => {}
            });
        }
        callees
    }
}

impl Block {
    /// Visits every statement at any depth, outer ones first.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Statement)) {
        for statement in &self.statements {
            visit(statement);
            match &statement.kind {
                StatementKind::If { then, otherwise, .. } => [then, otherwise].iter().for_each(|it| it.walk(visit)),
                StatementKind::Loop(it) => it.walk(visit),
                StatementKind::Choose(blocks) => blocks.iter().for_each(|block| block.walk(visit)),
                StatementKind::Atomic(block) | StatementKind::Update(block) | StatementKind::Spread(_, block) => {
                    block.walk(visit)
                }
                _ => {}
            }
        }
    }
}

impl Loop {
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Statement)) {
        self.prelude.walk(visit);
        self.body.walk(visit);
        self.step.walk(visit);
    }
}

impl StatementKind {
    /// The expressions directly inside the statement.
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Self::Assign { places, values } => places.iter().chain(values).collect(),
            Self::Cas { places, expected, values, .. } => places.iter().chain(expected).chain(values).collect(),
            Self::Call { arguments: all, .. } | Self::Return(all) => all.iter().collect(),
            Self::If { condition: one, .. } | Self::Assume(one) | Self::Lock(one) | Self::Unlock(one) => vec![one],
            Self::Loop(it) => it.condition.iter().chain(it.invariant.iter().flat_map(Assertion::expressions)).collect(),
            Self::Assert(assertion) => assertion.expressions().collect(),
            Self::Spread(spreads, _) => spreads.iter().map(|it| &it.relation).collect(),
            Self::Declare(_) | Self::Malloc { .. } | Self::Stub(..) | Self::Break | Self::Continue => Vec::new(),
            Self::Choose(_) | Self::Atomic(_) | Self::Update(_) => Vec::new(),
        }
    }

    /// The blocks directly inside the statement, other than a loop's prelude and step.
    pub fn blocks(&self) -> Vec<&Block> {
        match self {
            Self::If { then, otherwise, .. } => vec![then, otherwise],
            Self::Loop(it) => vec![&it.body],
            Self::Choose(blocks) => blocks.iter().collect(),
            Self::Atomic(block) | Self::Update(block) | Self::Spread(_, block) => vec![block],
            _ => Vec::new(),
        }
    }

    /// The globals that the statement itself assigns.
    pub fn assigned_globals(&self) -> impl Iterator<Item = GlobalId> + '_ {
        self.places().iter().filter_map(|place| if let ExprKind::Global(id) = place.kind { Some(id) } else { None })
    }

    /// The places that the statement itself assigns.
    pub fn places(&self) -> &[Expr] {
        match self {
            Self::Assign { places, .. } | Self::Cas { places, .. } => places,
            Self::Lock(place) | Self::Unlock(place) => std::slice::from_ref(place),
            _ => &[],
        }
    }
}
