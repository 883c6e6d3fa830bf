//! Turning the text of a `forall`, a `Path` or a `@spread` into a [`Schema`], in one proof state.

use super::access::{Reading, evaluate};
use super::bounds;
use super::context::{Proof, Universal};
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::{Expr, ExprKind, Operator, Path, Type, VariableId};
use crate::proof::prover::Access;
use crate::proof::state::runs::Run;
use crate::proof::state::schema::Schema;
use crate::proof::state::symbolic::State;
use std::sync::Arc;

/// `body` with each part evaluated that does not name the `bound` variable.
pub fn schema(
    proof: &mut Proof<'_>,
    state: &mut State,
    reading: &mut Reading,
    (bound, body): (VariableId, &Expr),
    guard: Term,
) -> Schema {
    let written = body;
    let (mut body, mut closure) =
        (body.clone(), Closure { proof, state, reading, bound, values: Vec::new(), texts: Vec::new() });
    closure.close(&mut body, guard, false);
    let schema = Schema { body: Arc::new(body), values: closure.values, texts: closure.texts.into() };
    reading.accesses.extend(bounds::in_schema(proof, state, &schema, (bound, written), guard));
    schema
}

/// The `forall` at `span`, where `guard` holds. It needs `Obj(..)`, and if it reads its node under `old`, on entry too.
pub fn universal(
    proof: &mut Proof<'_>,
    state: &mut State,
    reading: &mut Reading,
    span: Span,
    (bound, body): (VariableId, &Expr),
    guard: Term,
) -> Universal {
    let Type::Pointer(ty) = proof.site.scope.function.variables[bound].ty else {
        unreachable!("a `forall` is over nodes")
    };
    let schema = schema(proof, state, reading, (bound, body), guard);
    let is_old = |part: &Expr| matches!(&part.kind, ExprKind::Old(inner) if inner.reads_heap());
    let entry = proof.site.scope.entry.clone().filter(|_| schema.body.find(&is_old).is_some());
    let mut holds = proof.terms().and(state.path, guard);
    for (old, rest) in [(false, state.heap.rest)].into_iter().chain(entry.iter().map(|it| (true, it.heap.rest))) {
        let defined = proof.terms().implies(guard, rest);
        reading.accesses.extend((defined != Term::TRUE).then(|| Access::whole(span, old, guard, defined)));
        holds = proof.terms().and(holds, rest);
    }
    Universal { holds, ty, schema, moment: state.moment(), entry: entry.map(|entry| entry.moment()) }
}

/// The run of which `path` speaks, where `guard` holds.
pub fn run(proof: &mut Proof<'_>, state: &mut State, reading: &mut Reading, path: &Path, guard: Term) -> Run {
    let [from, to] = [&path.from, &path.to].map(|end| evaluate(proof, state, reading, end, guard));
    let condition = schema(proof, state, reading, (path.variable, &path.condition), guard);
    Run { holds: guard, ty: path.owner, field: path.field, from, to, condition }
}

struct Closure<'c, 'a> {
    proof: &'c mut Proof<'a>,
    state: &'c mut State,
    reading: &'c mut Reading,
    bound: VariableId,
    values: Vec<Term>,
    texts: Vec<String>,
}

impl Closure<'_, '_> {
    /// Gives the value of `expr`, if it has become one.
    fn close(&mut self, expr: &mut Expr, guard: Term, old: bool) -> Option<Term> {
        if !expr.mentions(self.bound) {
            let read = if old { expr.clone().old() } else { expr.clone() };
            self.values.push(evaluate(self.proof, self.state, self.reading, &read, guard));
            let (text, is_atom) = (
                self.proof.printer().expr(expr),
                expr.children().len() < 2 || matches!(expr.kind, ExprKind::Interval(..)),
            );
            self.texts.push(if is_atom { text } else { format!("({text})") });
            expr.kind = ExprKind::Variable(self.values.len());
            return self.values.last().copied();
        }
        let old = old || matches!(expr.kind, ExprKind::Old(_));
        // Where the first part decides, the others are not read.
        let needed: &[bool] = match &mut expr.kind {
            ExprKind::Variable(id) => {
                *id = 0;
                &[]
            }
            ExprKind::Binary(Operator::And | Operator::Implies, _) => &[true],
            ExprKind::Binary(Operator::Or, _) => &[false],
            ExprKind::Conditional(_) => &[true, false],
            _ => &[],
        };
        let (first, others) = expr.children_mut().split_first_mut()?;
        let test = self.close(first, guard, old);
        for (index, other) in others.iter_mut().enumerate() {
            let condition = test.zip(needed.get(index)).map_or(Term::TRUE, |(test, &value)| test.negate_if(!value));
            let guard = self.proof.terms().and(guard, condition);
            self.close(other, guard, old);
        }
        None
    }
}
