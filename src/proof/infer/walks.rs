//! The candidates for a loop that walks: a `Path` from each pointer to each one that the loop moves.

use super::candidates::fields;
use crate::program::{Claim, Declarations, Expr, ExprKind, Function, Path, Role, Type};

/// Conditions that are tried for the nodes of one type, beside `true`.
const MOST_CONDITIONS: usize = 6;

/// `pointers` are in scope, and the loop assigns those that are `changing`. It evaluates `used`, and the function states
/// the paths `stated`.
pub fn paths(
    declarations: &Declarations,
    function: &Function,
    pointers: &[Expr],
    changing: &dyn Fn(&Expr) -> bool,
    used: &[&Expr],
    stated: &[&Path],
) -> Vec<Claim> {
    let mut claims = Vec::new();
    for to in pointers.iter().filter(|it| changing(it)) {
        let Type::Pointer(owner) = to.ty else { continue };
        let Some(variable) = function.variables.iter().rposition(|it| it.role == Role::Bound && it.ty == to.ty) else {
            continue;
        };
        let node = to.like(ExprKind::Variable(variable));
        let is_followed = |field| {
            let follows = |part: &Expr| matches!(&part.kind, ExprKind::Field(base, it) if *it == field && base.ty == to.ty && part.ty == to.ty);
            used.iter().any(|expr| expr.find(&follows).is_some())
        };
        let conditions = conditions(declarations, &node, changing, used, stated);
        for field in (0..declarations.structs[owner].fields.len()).filter(|&field| is_followed(field)) {
            for from in pointers.iter().filter(|from| from.ty == to.ty && !std::ptr::eq(*from, to)) {
                let path = |condition: &Expr| Path {
                    owner,
                    field,
                    from: from.clone(),
                    to: to.clone(),
                    variable,
                    condition: condition.clone(),
                };
                claims.extend(conditions.iter().map(|condition| Claim::Path(Box::new(path(condition)))));
            }
        }
    }
    claims
}

/// What the function states of a path, each flag of `node` either way, the loop's tests of one field, and `true`.
fn conditions(
    declarations: &Declarations,
    node: &Expr,
    changing: &dyn Fn(&Expr) -> bool,
    used: &[&Expr],
    stated: &[&Path],
) -> Vec<Expr> {
    let of_node = |expr: &Expr, is_it: &dyn Fn(&Expr) -> bool| {
        let mut expr = expr.clone();
        replace(&mut expr, is_it, node);
        Some(expr).filter(|expr| {
            expr.find(changing).is_none()
                && expr.find(&|it| it.base().is_some_and(|base| base.base().is_some())).is_none()
        })
    };
    let stated = stated.iter().filter(|path| Type::Pointer(path.owner) == node.ty);
    let mut conditions: Vec<Expr> = stated
        .filter_map(|path| {
            of_node(&path.condition, &|it| matches!(it.kind, ExprKind::Variable(id) if id == path.variable))
        })
        .collect();
    let flags = fields(declarations, node).into_iter().filter(|field| field.ty == Type::Bool);
    conditions.extend(flags.flat_map(|flag| [flag.clone(), flag.negated()]));
    let is_walker = |it: &Expr| it.ty == node.ty && changing(it);
    for expr in used {
        expr.walk(&mut |test| {
            let reads: Vec<&Expr> = test.children().iter().filter(|side| side.reads_heap()).collect();
            if let (ExprKind::Binary(..), Type::Bool, [read]) = (&test.kind, test.ty, &reads[..])
                && read.ty.is_number()
                && matches!(&read.kind, ExprKind::Field(base, _) if is_walker(base))
            {
                conditions.extend(of_node(test, &is_walker));
            }
        });
    }
    conditions.truncate(MOST_CONDITIONS);
    conditions.push(Expr::new(node.span, Type::Bool, ExprKind::Truth(true)));
    conditions
}

pub fn replace(expr: &mut Expr, is_it: &dyn Fn(&Expr) -> bool, by: &Expr) {
    match is_it(expr) {
        true => *expr = by.clone(),
        false => expr.children_mut().iter_mut().for_each(|child| replace(child, is_it, by)),
    }
}
