//! What stands in the way of checking a function at all.

use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::program::{Function, FunctionId, Program, StatementKind};
use rustc_hash::FxHashMap;

pub fn unchecked(span: crate::diagnostic::Span, name: &str, reason: &str) -> Diagnostic {
    Diagnostic::new(Code::Unchecked, span, format!("{name} was not checked: {reason}"))
}

/// Walks a function as its `inline` calls would expand, and gives the first obstacle.
pub fn obstacle(program: &Program, function: &Function) -> Option<Diagnostic> {
    Expansion { program, root: function, open: Vec::new(), sizes: FxHashMap::default() }
        .size(function)
        .err()
        .map(|it| *it)
}

struct Expansion<'a> {
    program: &'a Program,
    root: &'a Function,
    open: Vec<FunctionId>,
    sizes: FxHashMap<FunctionId, usize>,
}

impl Expansion<'_> {
    /// The number of statements that `function` expands to.
    fn size(&mut self, function: &Function) -> Result<usize, Box<Diagnostic>> {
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
        let root = self.root;
        for (id, span) in calls {
            let callee = &self.program.functions[id];
            let refuse = |reason: String| {
                Err(Box::new(
                    unchecked(root.span, &format!("`{}`", root.name), &reason).related(span, "it is called here"),
                ))
            };
            if callee.contract.is_none() || callee.inline && callee.body.is_none() {
                return refuse(format!("it calls `{}`, which has an error", callee.name));
            }
            if !callee.inline && root.is_init() {
                return refuse(format!(
                    "it calls `{}`, which takes the invariants for granted before they hold; make that `inline`",
                    callee.name
                ));
            }
            if !callee.inline {
                continue;
            }
            if self.open.contains(&id) {
                let message = format!("the `inline` function `{}` calls itself, so it cannot be expanded", callee.name);
                return Err(Box::new(
                    Diagnostic::new(Code::Limit, span, message).help("drop `inline`, and give it a contract"),
                ));
            }
            if self.open.len() == limits::INLINE_DEPTH {
                return Err(Box::new(Diagnostic::new(
                    Code::Limit,
                    span,
                    format!("`inline` calls are nested more than {} deep", limits::INLINE_DEPTH),
                )));
            }
            if !self.sizes.contains_key(&id) {
                self.open.push(id);
                let inner = self.size(callee)?;
                self.open.pop();
                self.sizes.insert(id, inner);
            }
            size += self.sizes[&id];
        }
        if size > limits::EXPANDED_STATEMENTS {
            let message = format!("`{}` expands to more than {} statements", root.name, limits::EXPANDED_STATEMENTS);
            return Err(Box::new(
                Diagnostic::new(Code::Limit, root.span, message).help("give some `inline` function a contract instead"),
            ));
        }
        Ok(size)
    }
}

/// Visits the statements of `function` and of the `inline` functions that it reaches, each once.
pub fn walk_expanded<'a>(
    program: &'a Program,
    function: &'a Function,
    visit: &mut dyn FnMut(&'a crate::program::Statement),
) {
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
