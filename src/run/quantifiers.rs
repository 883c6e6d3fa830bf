//! `forall` and `Path`, the claims about any number of nodes.

use super::eval::View;
use super::fault::{Cause, Outcome, Stop};
use super::nodes::Nodes;
use super::value::Value;
use crate::diagnostic::Code;
use crate::program::{Expr, ExprKind, Path, Type, VariableId};

impl View<'_> {
    /// A node at which the body of a `forall` is false.
    pub fn exception(&self, variable: VariableId, body: &Expr) -> Outcome<Option<usize>> {
        if !self.rest {
            return Err(Stop::fault(Code::Assertion, body.span, Cause::RestUnowned));
        }
        let reads_node = |part: &Expr| part.base().is_some_and(|base| base.mentions(variable));
        let looks_back = |part: &Expr| matches!(part.kind, ExprKind::Old(_)) && part.find(&reads_node).is_some();
        let heap = if body.find(&looks_back).is_some() { self.old.ok_or(Stop::Undefined)?.heap } else { self.heap };
        let ty = self.function.and_then(|function| function.variables.get(variable)).ok_or(Stop::Undefined)?.ty;
        for node in heap.shared().iter().filter(|&node| Type::Pointer(heap.nodes[node].ty) == ty) {
            if !self.holds_at(variable, node, body)? {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// The nodes that the steps of a `Path` start from, and whether they lead to its end. If not, the last is at fault.
    pub fn walk(&self, path: &Path) -> Outcome<(Nodes, bool)> {
        let (mut at, end, mut members) = (self.eval(&path.from)?, self.eval(&path.to)?, Nodes::default());
        let unowned = View { readable: Nodes::EVERY, ..*self };
        while at != end {
            let Some(node) = at.target().filter(|&node| !members.has(node)) else { return Ok((members, false)) };
            members = members | Nodes::only(node);
            if !self.heap.nodes[node].shared || !unowned.holds_at(path.variable, node, &path.condition)? {
                return Ok((members, false));
            }
            at = self.heap.nodes[node].fields[path.field];
        }
        Ok((members, true))
    }

    fn holds_at(&self, variable: VariableId, node: usize, body: &Expr) -> Outcome<bool> {
        let bind = |view: &View| {
            let mut variables = view.variables.to_vec();
            variables[variable] = Value::Pointer(Some(node));
            variables
        };
        let (variables, old_variables) = (bind(self), self.old.map(bind).unwrap_or_default());
        let old = self.old.map(|old| View { variables: &old_variables, ..*old });
        View { variables: &variables, old: old.as_ref(), ..*self }.holds(body)
    }
}
