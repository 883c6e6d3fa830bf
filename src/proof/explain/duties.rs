//! The error for each kind of obligation that is refuted.

use super::advice::{shortfall, unowned};
use super::losses::Loss;
use super::names::node_names_in;
use super::{operations, overrun, unbounded};
use crate::diagnostic::{Code, Diagnostic, Repair, Span, enumerate};
use crate::logic::Term;
use crate::program::{Conjunct, Expr, ExprKind, Function, GlobalId, Invariant, Pairwise, Printer, Rely, Type};
use crate::proof::prover::{Duty, Excess, Exposure, Lock, Obligation, Promise, Reach, SetDuty};
use crate::proof::rules::effects::of_function;
use crate::proof::rules::events::View;

/// The error, and the condition of which to show an example.
pub fn error(view: &mut View<'_>, losses: &[Loss], Obligation { claim, duty }: Obligation<'_>) -> (Diagnostic, Term) {
    let at = span(view, duty);
    let error = match duty {
        Duty::Access(access) if access.reach == Reach::Element => overrun::error(view.printer(), &access.base),
        Duty::Access(access) => return unowned(view, losses, access),
        Duty::Conjunct { promise, conjunct, node } => {
            let callee = view.site.scope.function;
            let mut error = shortfall(view, losses, (conjunct, claim), node, &|_, phrase| {
                broken_promise(callee, at, promise, conjunct, phrase)
            });
            error.related.extend(conjunct.origin.map(|origin| {
                let name = &view.declarations.definitions[origin.definition].name;
                (view.declarations.place_of(origin), format!("this part of `{name}` may fail"))
            }));
            error
        }
        Duty::Invariant { conjunct, node } => {
            let moment = if at == view.site.scope.function.span { "when the function ends" } else { "after this" };
            let subject = node.map_or("the globals".to_owned(), |node| format!("`{}`", name(view, node)));
            broken_invariant(view, at, &subject, conjunct, moment)
        }
        Duty::Beyond(conjunct) => {
            let subject =
                if view.site.spreads.is_empty() { "a node of the run" } else { "a node that the change spreads to" };
            broken_invariant(view, at, subject, conjunct, "after this")
        }
        Duty::Spread { flow, condition, .. } => unbounded::broken_spread(view, at, flow, condition),
        Duty::Pairwise { conjunct, nodes } => broken_pair(view, conjunct, nodes),
        Duty::Writes { function, excess } => unlisted(view, function, excess),
        Duty::Framed { conjunct, name } => {
            broken_invariant(view, at, &format!("`{name}`, in the frame of a loop,"), conjunct, "after this")
        }
        Duty::Dropped { conjunct, node } => dropped(view, at, conjunct, node),
        Duty::SingleSource { node } => {
            search_rule(at, format!("`{}` may get flow over two edges after this", name(view, node)))
        }
        Duty::Set(duty) => operations::broken(view, at, duty, !claim),
        Duty::RestsOnce => search_rule(at, "a key may rest at two nodes after this".to_owned()),
        Duty::SharedPointer(exposure) => exposed(view, exposure),
        Duty::Rely { conjunct, node } => interference(view, conjunct, node),
        Duty::Lock(Lock::Field { node, field }) => foreign_lock(at, &path(view, node, field)),
        Duty::Lock(Lock::Global(global)) => foreign_lock(at, &view.declarations.globals[global].name),
        Duty::FixedGlobal(global) => fixed_global(view, global),
        Duty::Graph | Duty::Index | Duty::RelyLaw => unreachable!("no function raises this"),
    };
    let is_beyond = matches!(duty, Duty::Beyond(_) | Duty::Rely { node: None, .. }) && !view.site.spreads.is_empty();
    (if is_beyond { Diagnostic { code: Code::Spread, ..error } } else { error }, !claim)
}

/// Where a diagnostic about `duty` stands.
pub fn span(view: &View<'_>, duty: Duty<'_>) -> Span {
    match duty {
        Duty::Access(access) => access.span,
        Duty::Spread { span, .. } => span,
        Duty::Conjunct { promise: Promise::Precondition(..), .. } => view.site.at,
        Duty::Conjunct { conjunct, .. } => conjunct.span,
        Duty::Dropped { conjunct: None | Some(Invariant { shared: true, .. }), .. } => view.site.root().function.span,
        Duty::Set(SetDuty::Defined) => view.site.root().function.span,
        _ => view.site.at,
    }
}

fn name(view: &View<'_>, node: usize) -> String {
    node_names_in(view).swap_remove(node)
}

fn path(view: &View<'_>, node: usize, field: usize) -> String {
    format!("{}->{}", name(view, node), view.declarations.structs[view.state.heap.nodes[node].ty].fields[field].name)
}

fn broken_promise(
    function: &Function,
    at: Span,
    promise: Promise<'_>,
    conjunct: &Conjunct,
    phrase: String,
) -> Diagnostic {
    let (code, opening) = match promise {
        Promise::Assertion => (Code::Assertion, "the assertion"),
        Promise::Postcondition => (Code::Postcondition, "the postcondition"),
        Promise::LoopEntry(_) => (Code::LoopInvariant, "on entry, the loop invariant"),
        Promise::LoopRound(_) => (Code::LoopInvariant, "after a round, the loop invariant"),
        Promise::Precondition(arguments, caller) => {
            let message = format!("in this call of `{}`, the precondition {phrase}", function.name);
            let label = passed(function, conjunct, arguments, caller);
            return Diagnostic { label, ..Diagnostic::new(Code::Precondition, at, message) }
                .related(conjunct.span, "required here");
        }
    };
    Diagnostic::new(code, at, format!("{opening} {phrase}"))
}

/// What the caller passes for the parameters that `conjunct` names.
fn passed(callee: &Function, conjunct: &Conjunct, arguments: &[Expr], caller: Printer<'_>) -> Option<String> {
    let is_written = callee.contract.as_ref().is_some_and(|contract| contract.written);
    let is_mentioned = |id| is_written && conjunct.claim.expression().is_some_and(|it| it.mentions(id));
    let pairs = callee.variables.iter().zip(arguments.iter().map(|it| caller.expr(it))).enumerate();
    let pairs = pairs.filter(|(id, (it, text))| *text != it.name && is_mentioned(*id));
    let passed: Vec<String> = pairs.map(|(_, (it, text))| format!("`{}` is `{text}`", it.name)).collect();
    (!passed.is_empty()).then(|| format!("here {}", enumerate(&passed, "and")))
}

fn broken_invariant(view: &View<'_>, at: Span, subject: &str, invariant: &Invariant, moment: &str) -> Diagnostic {
    let conjunct = Printer { declarations: view.declarations, variables: &invariant.variables }.expr(&invariant.body);
    let kind = if invariant.shared { "shared" } else { "local" };
    let message = format!("{subject} may break the {kind} invariant {moment}");
    let reads_flow = invariant.body.find(&|part| matches!(part.kind, ExprKind::Flow(..))).is_some();
    let help = if view.in_init && reads_flow {
        "a root `G` gets an inflow only from a conjunct `G->_flow == V`, `V in G->_flow` or `G->_flow`"
    } else {
        "each node must meet its invariant again after each update, before the next"
    };
    Diagnostic::new(Code::NodeInvariant, at, message)
        .label(format!("`{conjunct}` may fail"))
        .related(invariant.body.span, "this conjunct may fail")
        .help(help)
}

fn broken_pair(view: &View<'_>, pairwise: &Pairwise, nodes: [Option<usize>; 2]) -> Diagnostic {
    let conjunct = Printer { declarations: view.declarations, variables: &pairwise.variables }.expr(&pairwise.body);
    let [first, second] =
        nodes.map(|node| node.map_or("some other node".to_owned(), |it| format!("`{}`", name(view, it))));
    let moment = if view.site.at == view.site.scope.function.span { "when the function ends" } else { "after this" };
    let subject =
        if nodes[0] == nodes[1] { format!("{first}, paired with itself,") } else { format!("{first} and {second}") };
    let [x, y] = [0, 1].map(|id| &pairwise.variables[id].name);
    Diagnostic::new(Code::NodeInvariant, view.site.at, format!("{subject} may break the pairwise invariant {moment}"))
        .label(format!("`{conjunct}` may fail, where `{x}` is {first} and `{y}` is {second}"))
        .related(pairwise.body.span, "this conjunct may fail")
        .help("it must hold again after each update: make writes that belong together in one `@update { … }`")
}

fn unlisted(view: &View<'_>, function: &Function, excess: Excess<'_>) -> Diagnostic {
    let declarations = view.declarations;
    let (deed, help) = match excess {
        Excess::Field(ty, field) => {
            let name = declarations.structs[ty].fields[field].declared_name();
            (format!("assigns the field `{name}`"), format!("add `{name}` to the clause"))
        }
        Excess::Global(id) => {
            let name = &declarations.globals[id].name;
            (format!("assigns `{name}`"), format!("add `{name}` to the clause"))
        }
        Excess::Allocation => ("allocates a node".to_owned(), "add `malloc` to the clause".to_owned()),
        Excess::Publication => ("publishes a node".to_owned(), "add `malloc` to the clause".to_owned()),
        Excess::Call(callee) if of_function(callee).is_some() => (
            format!("calls `{}`, whose own `@writes` lists more", callee.name),
            "add all that it lists to the clause".to_owned(),
        ),
        Excess::Call(callee) => (
            format!("calls `{}`, which may write anything", callee.name),
            format!("give `{}` a `@writes` clause", callee.name),
        ),
    };
    let message = format!("this {deed}, and the `@writes` of `{}` does not allow that", function.name);
    let mut error = Diagnostic::new(Code::Writes, view.site.at, message).help(help);
    error.related.extend(of_function(function).map(|writes| (writes.span, "the clause".to_owned())));
    error
}

fn dropped(view: &View<'_>, at: Span, conjunct: Option<&Invariant>, node: usize) -> Diagnostic {
    let subject = format!("`{}`, which a loop drops,", name(view, node));
    let mut error = match conjunct {
        Some(it) => {
            broken_invariant(view, at, &subject, it, if it.shared { "when the function ends" } else { "later on" })
        }
        None => search_rule(at, format!("{subject} may have or send keys, so where those rest is unknown")),
    };
    error.notes.retain(|note| note.topic != "help");
    error
        .related
        .extend((at != view.site.at).then(|| (view.site.at, "this loop's invariant does not keep it".to_owned())));
    error.help("all nodes of `__init__` turn shared at its end, so finish each before the round ends")
}

fn search_rule(at: Span, message: String) -> Diagnostic {
    let rule = "with `def @contains`, each node gets flow over at most one edge, and no key rests at two nodes";
    Diagnostic::new(Code::NodeInvariant, at, message).note("note", rule)
}

fn exposed(view: &View<'_>, exposure: Exposure<'_>) -> Diagnostic {
    let (span, text, why) = match exposure {
        Exposure::Stored(source) => {
            let (span, text) = source.map_or((view.site.at, String::new()), |it| (it.span, view.printer().expr(it)));
            (span, text, "this stores a pointer where other nodes can reach it".to_owned())
        }
        Exposure::Field { node, field } => {
            (view.site.at, path(view, node, field), format!("`{}` turns shared here", name(view, node)))
        }
        Exposure::Global(id) => {
            (view.site.at, view.declarations.globals[id].name.clone(), "the globals are published here".to_owned())
        }
    };
    Diagnostic::new(Code::MissingObj, span, format!("{why}, but `{text}` is neither owned nor known to be shared"))
        .help(format!("add `Shared({text})` or `Obj({text})` to what is known here"))
        .repair(Repair::Own(vec![text]))
}

fn interference(view: &View<'_>, rely: &Rely, node: Option<usize>) -> Diagnostic {
    let message = match node {
        Some(node) => format!("this write may change `{}` in a way that other threads rule out", name(view, node)),
        None => "this write may change what other threads rely on for some other node".to_owned(),
    };
    let conjunct = Printer { declarations: view.declarations, variables: &rely.variables }.expr(&rely.body);
    let error = Diagnostic::new(Code::Interference, view.site.at, message)
        .label(format!("they rely on `{conjunct}`"))
        .help("make the write under the lock or the test that the rely asks for, or weaken the rely");
    if view.declarations.rely.is_empty() {
        error.note("note", "this rely is inferred: hover `def @contains` to see it")
    } else {
        error.related(rely.body.span, "this conjunct of their rely may fail")
    }
}

fn foreign_lock(span: Span, lock: &str) -> Diagnostic {
    Diagnostic::new(Code::Interference, span, format!("this changes `{lock}`, which another thread may hold"))
        .help(format!("take it first with `__lock__({lock})`"))
}

fn fixed_global(view: &View<'_>, global: GlobalId) -> Diagnostic {
    let declared = &view.declarations.globals[global];
    let message = format!("`{}` may only be assigned in `__init__`", declared.name);
    let help = match declared.ty {
        Type::Thread => "a rely may name a lock that changes, but an invariant may not",
        _ => "keep what changes in a field of a node that the global points to",
    };
    let mut error = Diagnostic::new(Code::NodeInvariant, view.site.at, message).help(help);
    error.related.extend(declared.fixed_by.map(|conjunct| (conjunct, "every node relies on it here".to_owned())));
    error
}
