//! A function with its `inline` calls expanded, and what stands in the way of checking that at all.

use crate::diagnostic::Span;
use crate::limits;
use crate::program::{Claim, Expr, ExprKind, Function, FunctionId, Program, Statement, StatementKind};
use rustc_hash::FxHashMap;

/// With the callee and the call.
#[derive(Clone, Copy)]
pub enum Obstacle {
    BrokenCallee(FunctionId, Span),
    /// `__init__` calls by contract, but the callee's proof takes the invariants for granted.
    CallInInit(FunctionId, Span),
    Recursion(FunctionId, Span),
    /// An `@update` calls an `inline` function that does more than such a block may.
    CallInUpdate(FunctionId, Span),
    TooDeep(Span),
    TooLarge,
}

/// Walks a function as its `inline` calls would expand, and gives the first obstacle.
pub fn obstacle(program: &Program, function: &Function) -> Option<Obstacle> {
    Expansion { program, in_init: function.is_init(), open: Vec::new(), sizes: FxHashMap::default() }
        .size(function)
        .err()
}

struct Expansion<'a> {
    program: &'a Program,
    in_init: bool,
    open: Vec<FunctionId>,
    sizes: FxHashMap<FunctionId, usize>,
}

impl Expansion<'_> {
    fn misfit_in_update(&self, function: &Function) -> Option<Obstacle> {
        let reads_flow = |part: &Expr| {
            matches!(part.kind, ExprKind::Flow(..) | ExprKind::Inflow(..) | ExprKind::Contents | ExprKind::Once(_))
        };
        let is_misfit = |statement: &Statement| match &statement.kind {
            StatementKind::Call { function, .. } => {
                let callee = &self.program.functions[*function];
                !callee.inline || !callee.olds().is_empty() || callee.contract.as_ref().is_some_and(|it| it.written)
            }
            StatementKind::Loop(_) | StatementKind::Spread(..) | StatementKind::Stub(..) => true,
            StatementKind::Assert(it)
                if it.conjuncts.iter().any(|it| matches!(it.claim, Claim::Forall(..) | Claim::Path(_))) =>
            {
                true
            }
            kind => kind.expressions().iter().any(|expr| expr.find(&reads_flow).is_some()),
        };
        let mut found = None;
        function.body.as_ref()?.walk(&mut |outer| {
            let StatementKind::Update(block) = &outer.kind else { return };
            block.walk(&mut |inner| {
                if let StatementKind::Call { function, .. } = inner.kind {
                    walk_statement(self.program, inner, &mut |it| {
                        found = found.or(is_misfit(it).then_some(Obstacle::CallInUpdate(function, inner.span)));
                    });
                }
            });
        });
        found
    }

    /// The number of statements that `function` expands to.
    fn size(&mut self, function: &Function) -> Result<usize, Obstacle> {
        let (mut size, mut calls) = (0, Vec::new());
        for body in function.body.iter() {
            body.walk(&mut |statement| {
                size += 1;
                calls.extend(if let StatementKind::Call { function, .. } = statement.kind {
                    Some((function, statement.span))
                } else {
                    None
                });
            });
        }
        for (id, call) in calls {
            let callee = &self.program.functions[id];
            if callee.contract.is_none() || callee.inline && callee.body.is_none() {
                return Err(Obstacle::BrokenCallee(id, call));
            }
            if !callee.inline && self.in_init {
                return Err(Obstacle::CallInInit(id, call));
            }
            if !callee.inline {
                continue;
            }
            if self.open.contains(&id) {
                return Err(Obstacle::Recursion(id, call));
            }
            if self.open.len() == limits::INLINE_DEPTH {
                return Err(Obstacle::TooDeep(call));
            }
            if !self.sizes.contains_key(&id) {
                self.open.push(id);
                let inner = self.size(callee)?;
                self.open.pop();
                self.sizes.insert(id, inner);
            }
            size += self.sizes[&id];
        }
        self.misfit_in_update(function).map_or(Ok(()), Err)?;
        if size > limits::EXPANDED_STATEMENTS { Err(Obstacle::TooLarge) } else { Ok(size) }
    }
}

/// Visits the statements of `function` and of the `inline` functions that it reaches, each once.
pub fn walk_expanded<'a>(program: &'a Program, function: &'a Function, visit: &mut dyn FnMut(&'a Statement)) {
    let (mut pending, mut seen) = (vec![function], Vec::new());
    while let Some(function) = pending.pop() {
        function.body.iter().for_each(|body| body.walk(visit));
        for id in function.callees().into_iter().filter(|&id| program.functions[id].inline) {
            if !seen.contains(&id) {
                seen.push(id);
                pending.push(&program.functions[id]);
            }
        }
    }
}

/// Visits `statement` itself and, if it is an `inline` call, all that this expands to.
pub fn walk_statement<'a>(program: &'a Program, statement: &'a Statement, visit: &mut dyn FnMut(&'a Statement)) {
    visit(statement);
    if let StatementKind::Call { function, .. } = statement.kind
        && program.functions[function].inline
    {
        walk_expanded(program, &program.functions[function], visit);
    }
}
