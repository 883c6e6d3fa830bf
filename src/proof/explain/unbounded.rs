//! Updates that reach any number of nodes, in the user's names.

use super::concrete::Concrete;
use super::names::{bindings_in, node_names_in};
use super::report::Unbounded;
use crate::diagnostic::{Code, Diagnostic, Span, enumerate};
use crate::logic::Term;
use crate::program::{FlowId, Printer, Role, Type, Variable};
use crate::proof::prover::SpreadCondition;
use crate::proof::rules::events::View;
use crate::proof::state::epoch::Beyond;
use crate::proof::state::heap::Pointer;
use crate::proof::state::schema::Schema;

pub fn describe(view: &mut View<'_>, beyond: &Beyond) -> Unbounded {
    match beyond {
        Beyond::Spread(spreads) => {
            let relations = spreads.iter().map(|spread| {
                let (flow, text) = (&view.declarations.flows[spread.flow], text(view, &spread.relation, "m"));
                flow.name.as_ref().map_or(text.clone(), |name| format!("{name}: {text}"))
            });
            Unbounded::Spread { relations: relations.collect() }
        }
        Beyond::Run { run, .. } => {
            let field = view.declarations.structs[run.ty].fields[run.field].name.clone();
            let [first, end] = [run.from, run.to].map(|pointer| name(view, (pointer, run.ty)));
            Unbounded::Run { first, end, field, condition: text(view, &run.condition, "n") }
        }
    }
}

/// The text of `schema`, with `bound` for its variable.
fn text(view: &View<'_>, schema: &Schema, bound: &str) -> String {
    let names = [bound].into_iter().chain(schema.texts.iter().map(String::as_str));
    let variables: Vec<Variable> = names
        .map(|name| Variable { name: name.to_owned(), span: Span::default(), ty: Type::Bool, role: Role::Bound })
        .collect();
    Printer { variables: &variables, ..view.printer() }.expr(&schema.body)
}

/// What to call the node at `pointer`: its entry's name, a variable's, or a path's.
fn name(view: &mut View<'_>, (pointer, ty): Pointer) -> String {
    let (names, heap) = (node_names_in(view), &view.state.heap);
    let entry = heap.entry(pointer).map(|index| names[index].clone());
    let variable = || bindings_in(view).iter().find(|it| it.value == pointer).map(|it| it.name.to_owned());
    let path = || {
        heap.nodes.iter().zip(&names).find_map(|(node, name)| {
            let (field, ..) = node.pointers(view.declarations).find(|it| (it.1, it.2) == (pointer, ty))?;
            Some(format!("{name}->{}", view.declarations.structs[node.ty].fields[field].name))
        })
    };
    let null = (pointer == Term::NULL).then(|| "NULL".to_owned());
    null.or(entry).or_else(variable).or_else(path).unwrap_or_else(|| "a node further on".to_owned())
}

/// The values that break a law of a `@spread`'s relation, where `failure` holds. No node has a part in that.
pub fn unrelated_values(view: &mut View<'_>, flow: FlowId, law: SpreadCondition, failure: Term) -> Option<String> {
    let (ty, given) = (view.declarations.flows[flow].ty(), view.given_unspoiled());
    let mut concrete = Concrete::of(view.solver, view.declarations, &[given, failure]).ok()?;
    let mut pair =
        |[old, new]: [Term; 2]| Some(format!("{} to {}", concrete.value(old, ty).ok()?, concrete.value(new, ty).ok()?));
    Some(match law {
        SpreadCondition::Reflexive(value) => format!("a flow may not go from {}", pair([value; 2])?),
        SpreadCondition::ClosedUnderSum([a, b, sums]) => {
            format!("flows may go from {} and from {}, but not their sum from {}", pair(a)?, pair(b)?, pair(sums)?)
        }
        SpreadCondition::ClosedUnderGenerator(_, _, [flow, sent]) => {
            format!("a flow may go from {}, but not what a node then sends, from {}", pair(flow)?, pair(sent)?)
        }
        _ => return None,
    })
}

pub fn broken_spread(view: &mut View<'_>, at: Span, flow: FlowId, condition: SpreadCondition) -> Diagnostic {
    let declarations = view.declarations;
    let law = match declarations.flows[flow].ty() {
        Type::Enum(_) => {
            "the usual relations are the order of the monoid and its reverse; `<=` is the order of the enum"
        }
        _ => "the usual relations are `old(m) in m`, `old(m) ==> m`, `old(m) <= m` and their reverses",
    };
    let (message, help) = match condition {
        SpreadCondition::Reflexive(_) => (
            "this relation is not reflexive, but some nodes keep their flow".to_owned(),
            "say how a flow may change, not how it must",
        ),
        SpreadCondition::ClosedUnderSum(_) => {
            (format!("this relation is not closed under the sum of `{}`", declarations.flows[flow].monoid.name()), law)
        }
        SpreadCondition::ClosedUnderGenerator(ty, field, _) => (
            format!(
                "this relation is not closed under the generator of `{}`",
                declarations.structs[ty].fields[field].name
            ),
            law,
        ),
        SpreadCondition::ClosedUnderLimits if declarations.flows[flow].ty() == Type::Multiset => (
            "this relation is not known to be closed under limits: a cycle may pump a count to `INF`".to_owned(),
            "use `in`, `==` and `<=` between sides that grow with `m`, and deny them only of `0` or `{…}`",
        ),
        SpreadCondition::ClosedUnderLimits => {
            ("this relation is not closed under limits: a cycle may pump one of the two flows to `INF`".to_owned(), law)
        }
        SpreadCondition::Outflow(to) => (
            format!("what this write sends on may leave the relation, as far as `{}`", name(view, to)),
            "check the relation's direction, and that no other node feeds a node whose flow is cut off",
        ),
        SpreadCondition::OneWay => {
            let needs = [
                "an `__init__`".to_owned(),
                "one root".to_owned(),
                "`@outflow`s that pass a key over at most one field".to_owned(),
            ];
            let error = Diagnostic::new(Code::Spread, at, "after this, a key may rest at two nodes");
            return error.help(format!("to spread its keys, a search structure needs {}", enumerate(&needs, "and")));
        }
        SpreadCondition::NoNewSender => (
            "after this, a node further on may get flow over two edges".to_owned(),
            "an edge that carried no keys may now carry some: let the relation or the invariant rule that out",
        ),
    };
    Diagnostic::new(Code::Spread, at, message).help(help)
}
