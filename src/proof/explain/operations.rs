//! Linearizability in words: why it is not proved, and where each operation takes place.

use super::names::node_names_in;
use super::report::{Instant, Report};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::Term;
use crate::program::OperationKind;
use crate::proof::prover::SetDuty;
use crate::proof::rules::events::View;
use crate::proof::state::past::Trail;

/// The operation that is being proved, and its key's name in backticks.
fn operation(view: &View<'_>) -> Option<(OperationKind, String)> {
    let function = view.site.root().function;
    function.operation().map(|it| (it.kind, format!("`{}`", function.variables[it.key].name)))
}

fn may(view: &mut View<'_>, claims: &[Term]) -> bool {
    let (given, all) = (view.given_unspoiled(), view.solver.terms.all(claims.iter().copied()));
    !view.solver.knows(given, !all)
}

pub fn broken(view: &mut View<'_>, at: Span, duty: SetDuty, failure: Term) -> Diagnostic {
    let (name, operation) = (&view.site.root().function.name, operation(view));
    let error = |message: String| Diagnostic::new(Code::Linearizability, at, message);
    match duty {
        SetDuty::Defined => error(format!("`{name}` cannot be proved linearizable, as `Contents` has no meaning here"))
            .help(
                "`@contains` must read its own node's fields only, and one `keyset` flow must take no keys to no keys",
            ),
        SetDuty::StartsEmpty => error("the set may not be empty after `__init__`".to_owned())
            .help("each key strictly between `MIN` and `MAX` must rest at a node that does not contain it"),
        SetDuty::Effect(lost) => {
            let keeps_all = view.solver.terms.forall(!lost);
            let does =
                if may(view, &[failure, keeps_all]) { "add a key to the set" } else { "remove a key from the set" };
            match operation {
                None => error(format!("this write may {does}, but `{name}` is no operation"))
                    .help("give it a `@linearizes` clause, or make it `inline`"),
                Some((OperationKind::Contains, _)) => {
                    error(format!("this write may {does}, but `{name}` only looks one up"))
                }
                Some((kind, key)) => {
                    error(format!("this write may {does}, but `{name}` may only {} {key}", kind.name()))
                }
            }
        }
        SetDuty::OneEffect => error(format!("this write may change the set, which `{name}` may have done already")),
        SetDuty::NoEffectBeyond => error("this write may change the set at a node beyond the named ones".to_owned())
            .help(
                "a node of a run, or one that a change spreads to, must neither gain nor lose a key that it contains",
            ),
        SetDuty::LastRound => error(format!("this loop may go on after `{name}` has changed the set"))
            .help("leave the loop in the round that takes effect"),
        SetDuty::Hindsight { node, field } => {
            let (ty, node) = (view.state.heap.nodes[node].ty, node_names_in(view).swap_remove(node));
            let what =
                field.map_or(format!("`{node}` may give a new answer for a key that does not rest there"), |field| {
                    format!(
                        "`{node}->{}` may lead a key to a node whose flow lacks it",
                        view.declarations.structs[ty].fields[field].name
                    )
                });
            error(format!("this write may mislead a search that takes no lock: {what}"))
                .help("such a search may still stand at a node that has lost the key, so check that the node is linked before writing it")
        }
        SetDuty::Result => wrong_result(view, at, failure),
        SetDuty::ProperKey => error("the key of this operation may be `MIN` or `MAX`".to_owned()),
        SetDuty::NoNesting => error(format!("`{name}` may not call an operation"))
            .help("an operation is one step, and `__init__` leaves the set empty"),
    }
}

fn wrong_result(view: &mut View<'_>, at: Span, failure: Term) -> Diagnostic {
    let ((kind, key), done) =
        (operation(view).unwrap_or((OperationKind::Contains, String::new())), view.state.past.done);
    let result = view
        .site
        .root()
        .function
        .result_variables()
        .next()
        .and_then(|it| view.state.variables[it])
        .unwrap_or(Term::TRUE);
    let past = if kind == OperationKind::Add { "added" } else { "removed" };
    let value = may(view, &[failure, result]);
    let error =
        |claim: String| Diagnostic::new(Code::Linearizability, at, format!("the result `{value}` says that {claim}"));
    match kind {
        OperationKind::Add | OperationKind::Remove if value => {
            error(format!("this call has {past} {key}, but none of its writes may have done so"))
        }
        _ if may(view, &[failure, done]) => {
            error(format!("this call has left the set as it was, but one of its writes may have {past} {key}"))
        }
        _ => {
            let is = if value || kind == OperationKind::Add { "in" } else { "not in" };
            error(format!("{key} was {is} the set at some moment of this call, but no such moment is known"))
                .help(format!("that takes a node which the search for {key} has reached, at which it would rest, and whose `@contains` agrees"))
        }
    }
}

pub fn takes_effect(view: &View<'_>, report: &mut Report) {
    if let Some((kind, key)) = operation(view) {
        report.instants.push(Instant { span: view.site.at, is_write: true, text: format!("{}s {key}", kind.name()) });
    }
}

/// Says for each value that `result` may have at which moment it was true.
pub fn answered(view: &mut View<'_>, report: &mut Report, result: Term, [trail, present]: [&Trail; 2]) {
    let (Some((kind, key)), done) = (operation(view), view.state.past.done) else { return };
    for value in [true, false] {
        let case = result.negate_if(!value);
        let text = if !may(view, &[case]) {
            continue;
        } else if !may(view, &[case, !done]) {
            format!("`true` from the write that {}s {key}, with which the call takes place.", kind.name())
        } else {
            let answer = usize::from(value || kind == OperationKind::Add);
            let moment = if !may(view, &[case, !present.seen[answer]]) {
                "at the last step before this, when it rested at a node at hand"
            } else if !may(view, &[case, !trail.seen_directly[answer]]) {
                "at an earlier step of this call, when it rested at a node at hand"
            } else {
                "at some moment of the search, maybe in another thread's step: the search has come, over edges that pass the key, to a node at which it would rest"
            };
            format!("`{value}`, as {key} was {} the set {moment}.", ["not in", "in"][answer])
        };
        report.instants.push(Instant { span: view.site.at, is_write: false, text });
    }
}
