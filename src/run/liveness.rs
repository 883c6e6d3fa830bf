//! Which variables may still be read. States that differ only in the others have the same runs.

use super::driver::Unknown;
use super::thread::{Call, Part, Task};
use crate::diagnostic::Span;
use crate::program::{Expr, ExprKind, Function, Loop, LoopKind, Program, Statement, StatementKind, VariableId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::BitOr;

/// Remembers the answer for each place.
#[derive(Default)]
pub struct Liveness(FxHashMap<u64, Live>);

#[derive(Clone, Copy)]
pub(super) struct Live {
    pub variables: Variables,
    /// Whether an annotation may read the heap or the arguments as they were on entry.
    pub entry: bool,
}

/// A set of variables, which always has those beyond its bits.
#[derive(Clone, Copy, Default)]
pub(super) struct Variables(u128);

/// What is live where each jump leads.
#[derive(Clone, Copy)]
struct Targets {
    on_return: Variables,
    on_break: Variables,
    on_continue: Variables,
}

/// Goes through code from its end. It hears of each declaration, with what is live after it.
struct Walk<'a>(&'a mut dyn FnMut(&Statement, Variables));

impl Liveness {
    pub(super) fn of(&mut self, call: &Call) -> Live {
        *self.0.entry(call.place()).or_insert_with(|| {
            let (function, mut walk) = (call.function.0, Walk(&mut |_, _| {}));
            let mut targets = Targets::of(function);
            let mut live = targets.on_return;
            for task in &call.tasks {
                live = match task {
                    Task::Run(Part(statements)) => walk.before(statements, live, targets),
                    Task::Head(Part(it), _) => {
                        targets.on_break = live;
                        walk.head(it, targets)
                    }
                    Task::Test(Part(it)) => walk.test(it, live, targets),
                    Task::Step(Part(it)) => {
                        targets.on_continue = walk.before(&it.step.statements, live, targets);
                        targets.on_continue
                    }
                    _ => live,
                };
            }
            let takes_node = function.variables[..function.parameters].iter().any(|it| it.ty.is_pointer());
            let has_clauses = function.contract.as_ref().is_some_and(|it| it.written);
            let results = function.result_variables().map(Variables::only).fold(live, BitOr::bitor);
            Live { variables: results, entry: !function.olds().is_empty() || takes_node && has_clauses }
        })
    }
}

/// The unknown values that the code overwrites before it reads them, each with the statement that leaves it unknown.
pub fn unread_unknowns(program: &Program) -> FxHashSet<(Span, Unknown)> {
    let mut unread = FxHashSet::default();
    for (function, body) in program.functions.iter().filter_map(|it| Some((it, it.body.as_ref()?))) {
        let mut note = |statement: &Statement, live: Variables| match statement.kind {
            StatementKind::Declare(id) if !live.has(id) => _ = unread.insert((statement.span, Unknown::Variable(id))),
            _ => {}
        };
        let targets = Targets::of(function);
        Walk(&mut note).before(&body.statements, targets.on_return, targets);

        let mut blocks = vec![body];
        body.walk(&mut |statement| blocks.extend(statement.kind.blocks()));
        for statements in blocks.into_iter().map(|block| &block.statements) {
            for (index, statement) in statements.iter().enumerate() {
                if let StatementKind::Malloc { variable, .. } = statement.kind {
                    let fields = filled_in(variable, &statements[index + 1..]);
                    unread.extend(fields.map(|field| (statement.span, field)));
                }
            }
        }
    }
    unread
}

/// The fields of the new node at `variable` that the statements assign at once, from values that do not read it.
fn filled_in(variable: VariableId, statements: &[Statement]) -> impl Iterator<Item = Unknown> {
    let field = move |place: &Expr| match &place.kind {
        ExprKind::Field(base, field) if matches!(base.kind, ExprKind::Variable(id) if id == variable) => Some(*field),
        _ => None,
    };
    let assignments = statements.iter().map_while(move |statement| match &statement.kind {
        StatementKind::Assign { places, values } if !values.iter().any(|value| value.mentions(variable)) => {
            places.iter().map(field).collect::<Option<Vec<_>>>()
        }
        _ => None,
    });
    assignments.flatten().map(Unknown::Field)
}

impl Walk<'_> {
    fn before(&mut self, statements: &[Statement], after: Variables, targets: Targets) -> Variables {
        statements.iter().rev().fold(after, |live, statement| self.statement(statement, live, targets))
    }

    fn statement(&mut self, statement: &Statement, after: Variables, targets: Targets) -> Variables {
        let kind = &statement.kind;
        let assigned = |place: &Expr| if let ExprKind::Variable(id) = place.kind { Some(id) } else { None };
        let live = match kind {
            StatementKind::Declare(id) => {
                (self.0)(statement, after);
                after.without([*id])
            }
            StatementKind::Assign { places, values } => {
                let read = places.iter().filter(|place| assigned(place).is_none()).chain(values);
                return after.without(places.iter().filter_map(assigned)) | Variables::read_by(read);
            }
            StatementKind::Malloc { variable, .. } | StatementKind::Cas { result: variable, .. } => {
                after.without([*variable])
            }
            StatementKind::Call { results, .. } => after.without(results.iter().copied()),
            StatementKind::Loop(it) => return self.head(it, Targets { on_break: after, ..targets }),
            StatementKind::Break => targets.on_break,
            StatementKind::Continue => targets.on_continue,
            StatementKind::Return(_) => targets.on_return,
            _ => {
                let branches = kind.blocks().into_iter().map(|block| self.before(&block.statements, after, targets));
                branches.reduce(BitOr::bitor).unwrap_or(after)
            }
        };
        live | Variables::read_by(kind.expressions())
    }

    /// What is live at the head of a loop. What a later round reads before writing it, the first does too.
    fn head(&mut self, it: &Loop, targets: Targets) -> Variables {
        let test = self.test(it, targets.on_break, targets);
        let mut live = self.before(&it.prelude.statements, test, targets);
        if it.kind == LoopKind::DoWhile {
            live = self.round(it, live, targets);
        }
        live | Variables::read_by(it.invariant.iter().flat_map(|it| it.expressions()))
    }

    fn round(&mut self, it: &Loop, after: Variables, targets: Targets) -> Variables {
        let on_continue = self.before(&it.step.statements, after, targets);
        self.before(&it.body.statements, on_continue, Targets { on_continue, ..targets })
    }

    fn test(&mut self, it: &Loop, head: Variables, targets: Targets) -> Variables {
        let again = if it.kind == LoopKind::DoWhile { head } else { self.round(it, head, targets) };
        again | targets.on_break | Variables::read_by(&it.condition)
    }
}

impl Targets {
    fn of(function: &Function) -> Self {
        // In a postcondition, a parameter is its value on entry.
        let ensures = Variables::read_by(function.contract.iter().flat_map(|it| it.ensures.expressions()));
        Self {
            on_return: ensures.without(0..function.parameters),
            on_break: Variables::default(),
            on_continue: Variables::default(),
        }
    }
}

impl Variables {
    fn only(id: VariableId) -> Self {
        Self(1u128.checked_shl(id.min(128) as u32).unwrap_or(0))
    }

    fn read_by<'e>(expressions: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut read = Self::default();
        for expr in expressions {
            expr.walk(&mut |part| {
                if let ExprKind::Variable(id) = part.kind {
                    read = read | Self::only(id);
                }
            });
        }
        read
    }

    pub fn has(self, id: VariableId) -> bool {
        self.0 & Self::only(id).0 == Self::only(id).0
    }

    fn without(self, ids: impl IntoIterator<Item = VariableId>) -> Self {
        ids.into_iter().fold(self, |set, id| Self(set.0 & !Self::only(id).0))
    }
}

impl BitOr for Variables {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
