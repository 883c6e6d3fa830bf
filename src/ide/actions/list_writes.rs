//! Writes a function's `@writes` clause, and those of the other functions that must then change too.
//!
//! `void f(Node* a) @requires Obj(a) { a->key = 1; }` gets `@writes key`.

use super::edit::Edit;
use super::trial::{Depth, Trial};
use super::{Action, Context};
use crate::diagnostic::{Code, Diagnostic, Repair, enumerate};
use crate::program::{Declarations, Expr, ExprKind, Function, FunctionId, Program, StatementKind, Type, Writes};
use crate::syntax::ast::{self, ClauseKind};
use std::collections::{BTreeMap, BTreeSet};

/// The refactoring, on the head or the contract of a function.
pub fn offer(context: &Context) -> Option<Action> {
    let function = context.function_at(context.offset).filter(|it| context.offset <= it.body.span.start)?;
    let id = id_of(context, function)?;
    attempt(context, &[(id, Targets::new())], Trial::is_harmless)
}

/// The quick fix, for a clause that lists too little, or for a fact that a call has cost.
pub fn repair(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let program = &context.document.program;
    let exact = |id| (id, Targets::new());
    let all_callees = || {
        let caller = context.proof_of(diagnostic).and_then(|it| id_of(context, it));
        let mut callees: Vec<FunctionId> = caller.map(|id| reached(program, id)).unwrap_or_default();
        callees.retain(|&id| Some(id) != caller && lacks_clause(&program.functions[id]));
        callees.into_iter().map(exact).collect()
    };
    let mut choices: Vec<Vec<(FunctionId, Targets)>> = match &diagnostic.repair {
        _ if diagnostic.code == Code::Writes => {
            let is_cited = |it: &Writes| diagnostic.related.iter().any(|(span, _)| *span == it.span);
            let functions = program.functions.iter().enumerate();
            vec![functions.filter_map(|(id, it)| Some((id, targets(clause(it).filter(|it| is_cited(it))?)))).collect()]
        }
        Some(Repair::Writes(callee)) => {
            let callee = program.functions.iter().position(|it| it.name == *callee);
            vec![callee.into_iter().map(exact).collect(), all_callees()]
        }
        _ if blames_a_loop(context, diagnostic) => vec![all_callees()],
        _ => Vec::new(),
    };
    choices.dedup();
    let repairs = |trial: &Trial| context.repairs(trial, diagnostic);
    choices.iter().find_map(|roots| attempt(context, roots, repairs)).into_iter().collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Target {
    Field(usize, usize),
    Global(usize),
    Malloc,
}

type Targets = BTreeSet<Target>;

/// Gives each of the `roots` a clause with the targets beside it, and with all that it assigns.
///
/// The text does not show whether a function publishes a node that it was given. So a trial has to tell.
fn attempt<'a>(
    context: &Context<'a>,
    roots: &[(FunctionId, Targets)],
    is_good: impl Fn(&Trial<'a>) -> bool,
) -> Option<Action> {
    let program = &context.document.program;
    let mut clauses: BTreeMap<FunctionId, Targets> = roots.iter().cloned().collect();
    loop {
        complete(program, &mut clauses)?;
        let mut changed: Vec<(&Function, String)> = (clauses.iter())
            .map(|(&id, listed)| (&program.functions[id], listed))
            .filter(|(function, listed)| clause(function).is_none_or(|it| targets(it) != **listed))
            .map(|(function, listed)| (function, spell(&program.declarations, listed)))
            .collect();
        changed.sort_by_key(|(function, _)| roots.iter().all(|(id, _)| program.functions[*id].span != function.span));
        let edits = changed
            .iter()
            .map(|(function, text)| Some(write(context, context.function_at(function.span.start)?, text)));
        let edits: Vec<Edit> = edits.collect::<Option<Vec<_>>>()?.concat();
        let trial = context.trial(&edits, Depth::Everything)?;
        if let Some(((function, text), others)) = changed.split_first().filter(|_| is_good(&trial)) {
            let others: Vec<String> = others.iter().map(|(it, _)| it.name.clone()).collect();
            let more = if others.is_empty() {
                String::new()
            } else {
                format!(", with the clauses of {}", enumerate(&others, "and"))
            };
            return Some(Action::new(format!("Declare that {} writes {text}{more}", function.name), edits));
        }
        let faults = trial.after.diagnostics().into_iter().filter(|it| it.code == Code::Writes);
        let cited: Vec<_> = faults.flat_map(|it| &it.related).map(|(span, _)| *span).collect();
        let mut has_grown = false;
        for (&id, listed) in &mut clauses {
            if trial
                .after
                .document
                .program
                .functions
                .get(id)
                .and_then(clause)
                .is_some_and(|it| cited.contains(&it.span))
            {
                has_grown |= listed.insert(Target::Malloc);
            }
        }
        if !has_grown {
            return None;
        }
    }
}

/// Grows `clauses` until each covers its function's text and its callees. A callee that needs a clause gets one, and a
/// caller's clause follows that of its callee. `None` if a function that matters has an error.
fn complete(program: &Program, clauses: &mut BTreeMap<FunctionId, Targets>) -> Option<()> {
    loop {
        let before = clauses.clone();
        for (id, function) in program.functions.iter().enumerate() {
            let callees = reached(program, id);
            let written = clause(function).filter(|_| callees.iter().any(|callee| before.contains_key(callee)));
            let Some(mut listed) = before.get(&id).cloned().or(written.map(targets)) else { continue };
            listed.extend(assigned(function)?);
            for (callee, it) in callees.into_iter().map(|callee| (callee, &program.functions[callee])) {
                match clause(it) {
                    _ if it.inline => listed.extend(assigned(it)?),
                    Some(writes) if !clauses.contains_key(&callee) => listed.extend(targets(writes)),
                    _ => listed.extend(clauses.entry(callee).or_default().iter()),
                }
            }
            clauses.insert(id, listed);
        }
        if *clauses == before {
            return Some(());
        }
    }
}

/// The functions that `id` calls, itself or in the `inline` ones among them.
fn reached(program: &Program, id: FunctionId) -> Vec<FunctionId> {
    let (mut found, mut pending) = (Vec::new(), program.functions[id].callees());
    while let Some(callee) = pending.pop() {
        if !found.contains(&callee) {
            found.push(callee);
            pending.extend(
                Some(&program.functions[callee]).filter(|it| it.inline).into_iter().flat_map(Function::callees),
            );
        }
    }
    found.sort_unstable();
    found
}

/// What the function's own statements assign.
fn assigned(function: &Function) -> Option<Targets> {
    let mut all = Targets::new();
    function.body.as_ref()?.walk(&mut |statement| {
        all.extend(statement.kind.places().iter().flat_map(Expr::alternatives).filter_map(|place| {
            match (&place.kind, place.base().map(|it| it.ty)) {
                (&ExprKind::Field(_, field), Some(Type::Pointer(owner))) => Some(Target::Field(owner, field)),
                (&ExprKind::Global(id), _) => Some(Target::Global(id)),
                _ => None,
            }
        }));
        all.extend(match statement.kind {
            StatementKind::Malloc { .. } => Some(Target::Malloc),
            StatementKind::Stub(owner, field) => Some(Target::Field(owner, field)),
            _ => None,
        });
    });
    Some(all)
}

/// A bare name means every field and global of that name, so a field that shares its name gets its struct's too.
fn spell(declarations: &Declarations, listed: &Targets) -> String {
    let words = listed.iter().map(|&target| match target {
        Target::Field(owner, field) => {
            let (owner, name) =
                (&declarations.structs[owner], declarations.structs[owner].fields[field].declared_name());
            let is_shared = declarations.structs.iter().filter(|it| it.fields_named(name).is_some()).count() > 1
                || declarations.globals.iter().any(|it| it.name == name);
            if is_shared { format!("{}::{name}", owner.name) } else { name.to_owned() }
        }
        Target::Global(id) => declarations.globals[id].name.clone(),
        Target::Malloc => "malloc".to_owned(),
    });
    // The elements of an array have one name.
    let mut words: Vec<String> = words.collect();
    words.dedup();
    if words.is_empty() { "nothing".to_owned() } else { words.join(", ") }
}

/// Puts the clause in the place of those that `function` has, or else after its last `@requires`.
fn write(context: &Context, function: &ast::Function, listed: &str) -> Vec<Edit> {
    let (document, text) = (context.document, format!("@writes {listed}"));
    if let Some((first, others)) = function.writes.split_first() {
        return others.iter().map(|it| document.remove(it.span)).chain([document.replace(first.span, text)]).collect();
    }
    let head = function.name.to(function.close);
    let model = function.clauses.first().map(|it| it.keyword.start).filter(|&start| document.starts_line(start));
    let indent = model.map_or_else(|| document.deeper(head.start), |start| document.indent(start).to_owned());
    let last = function.clauses.iter().rfind(|it| it.kind == ClauseKind::Requires);
    vec![document.clause_after(last.map_or(head.end, |it| it.span().end), document.indent(head.start), &indent, &text)]
}

/// A loop may write whatever its callees may.
fn blames_a_loop(context: &Context, diagnostic: &Diagnostic) -> bool {
    let mut cited = diagnostic.related.iter().filter_map(|(span, _)| context.statements_at(span.start).pop());
    cited.any(|(statement, _)| matches!(*statement.kind, ast::StatementKind::Loop(_)))
}

fn id_of(context: &Context, function: &ast::Function) -> Option<FunctionId> {
    context.document.program.functions.iter().position(|it| it.span == function.name && !it.is_init())
}

fn lacks_clause(function: &Function) -> bool {
    !function.inline && clause(function).is_none()
}

fn clause(function: &Function) -> Option<&Writes> {
    function.contract.as_ref()?.writes.as_ref()
}

fn targets(writes: &Writes) -> Targets {
    let fields = writes.fields.iter().map(|&(owner, field)| Target::Field(owner, field));
    let globals = writes.globals.iter().map(|&id| Target::Global(id));
    fields.chain(globals).chain(writes.allocates.then_some(Target::Malloc)).collect()
}
