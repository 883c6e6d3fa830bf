//! What a call or a loop may assign. `None` stands for anything.

use super::expansion::walk_statement;
use crate::program::{Declarations, Expr, ExprKind, FlowId, Function, Loop, Program, StatementKind, Type, Writes};
use crate::proof::state::wiring::is_silent;

/// What the text of `repetition` may assign, with its callees.
pub fn of_loop(program: &Program, repetition: &Loop) -> Option<Writes> {
    let mut writes = Some(Writes::default());
    repetition.walk(&mut |statement| {
        walk_statement(program, statement, &mut |statement| {
            let Some(all) = &mut writes else { return };
            all.globals.extend(statement.kind.assigned_globals());
            all.fields.extend(statement.kind.places().iter().flat_map(Expr::alternatives).filter_map(field_of));
            match statement.kind {
                StatementKind::Malloc { .. } => all.allocates = true,
                StatementKind::Stub(ty, field) => all.fields.push((ty, field)),
                StatementKind::Call { function, .. } if !program.functions[function].inline => {
                    match of_function(&program.functions[function]) {
                        Some(more) => {
                            all.fields.extend(&more.fields);
                            all.globals.extend(&more.globals);
                            all.allocates |= more.allocates;
                        }
                        None => writes = None,
                    }
                }
                _ => {}
            }
        });
    });
    writes
}

pub fn of_function(function: &Function) -> Option<&Writes> {
    function.contract.as_ref()?.writes.as_ref()
}

fn field_of(read: &Expr) -> Option<(usize, usize)> {
    let ExprKind::Field(base, field) = &read.kind else { return None };
    if let Type::Pointer(ty) = base.ty { Some((ty, *field)) } else { None }
}

/// Whether `writes` may change some node's flow: they name a field that a generator reads, or over which it may send.
pub fn touch_flow(declarations: &Declarations, writes: &Writes, flow: FlowId) -> bool {
    let is_written = |part: &Expr| field_of(part).is_some_and(|field| writes.fields.contains(&field));
    let generators = declarations.generators.iter().filter(|it| it.flow == flow);
    generators
        .filter(|it| !is_silent(it))
        .any(|it| writes.fields.contains(&(it.owner, it.field)) || it.body.find(&is_written).is_some())
}

/// Whether `writes` may change something that `expr` reads.
pub fn touch(declarations: &Declarations, writes: &Writes, expr: &Expr) -> bool {
    let is_touched = |part: &Expr| match part.kind {
        ExprKind::Global(id) => writes.globals.contains(&id),
        ExprKind::Flow(_, flow) => touch_flow(declarations, writes, flow),
        _ => field_of(part).is_some_and(|field| writes.fields.contains(&field)),
    };
    expr.find(&is_touched).is_some()
}

/// Whether `writes` may change what `expr` reads beside its own node: a global, or something through one.
pub fn touch_surroundings(declarations: &Declarations, writes: Option<&Writes>, expr: &Expr) -> bool {
    let is_touched = |part: &Expr| match (&part.kind, part.base().map(|base| &base.kind)) {
        (&ExprKind::Global(id), _) if declarations.globals[id].fixed_by.is_some() => false,
        (ExprKind::Global(_), _) | (_, Some(ExprKind::Global(_))) => {
            writes.is_none_or(|it| touch(declarations, it, part))
        }
        _ => false,
    };
    expr.find(&is_touched).is_some()
}
