//! Whether a failure behind a guessed loop invariant needs another thread.
//!
//! Inference drops a candidate that other threads may break, so the example of such a failure starts at the loop's
//! head and shows no other thread. What tells is a second proof under a rely that lets them change less. Its verdict
//! is thrown away.

use super::duties;
use super::illustration::{GUESSED, WEAK_GUESS};
use crate::diagnostic::{Diagnostic, Span};
use crate::program::{Expr, ExprKind, Function, Operator, Program, Rely, Role, StatementKind, Type, Variable};
use crate::proof::infer::candidates::{compare, fields, flows};
use crate::proof::infer::loops::{Tables, propose};
use crate::proof::prover::Options;
use crate::proof::rules::axioms::Axioms;
use crate::proof::rules::context::Setting;
use crate::proof::rules::events::{Event, Footprint, Observer, View};
use crate::proof::rules::expansion::{walk_expanded, walk_statement};
use crate::proof::rules::function::prove;

/// Fields that are each tried as the one that matters.
const MOST_SUSPECTS: usize = 3;

/// Whether `diagnostic` says that a guess may be too weak.
pub fn blames_guess(diagnostic: &Diagnostic) -> bool {
    diagnostic.notes.iter().any(|note| note.text == WEAK_GUESS)
}

/// Lets each of the `diagnostics` of `function` that blames a guess blame other threads instead, if it needs them.
pub fn blame_threads(
    (program, function): (&Program, &Function),
    (axioms, options): (&Axioms, &Options),
    diagnostics: &mut [Diagnostic],
) {
    let declarations = &program.declarations;
    let nodes = declarations.structs.iter().enumerate();
    let nodes = nodes.map(|(id, it)| Expr::new(it.span, Type::Pointer(id), ExprKind::Variable(0)));
    let values: Vec<Expr> =
        nodes.flat_map(|it| [fields(declarations, &it), flows(declarations, &it)].concat()).collect();
    // How many of the diagnostics, from the first, are gone if no other thread changes the `frozen` values.
    let cured = |frozen: &[Expr]| {
        let mut axioms = axioms.clone();
        axioms.rely.extend(frozen.iter().filter_map(unchanged));
        axioms.stands_alone.resize(axioms.rely.len(), true);
        match first_failure(Setting { program, axioms: &axioms, options }, function) {
            Some(span) => diagnostics.iter().position(|it| span.covers(it.span)).unwrap_or(0),
            None => diagnostics.len(),
        }
    };
    let count = cured(&values);
    if !diagnostics[..count].iter().any(blames_guess) {
        return;
    }
    let suspects = values.iter().filter_map(|value| match (&value.kind, value.base()?.ty) {
        (&ExprKind::Field(_, field), Type::Pointer(owner)) if !axioms.constant[owner][field] => {
            is_read_in_loop(program, function, value).then(|| (value, &declarations.structs[owner].fields[field].name))
        }
        _ => None,
    });
    let culprit = suspects.take(MOST_SUSPECTS).find(|(value, _)| cured(std::slice::from_ref(value)) >= count);
    let change = culprit.map_or("the nodes".to_owned(), |(_, field)| format!("`{field}`"));
    for diagnostic in diagnostics[..count].iter_mut().filter(|it| blames_guess(it)) {
        diagnostic.notes.retain(|note| note.topic != "help");
        for (_, text) in diagnostic.related.iter_mut().filter(|it| it.1 == GUESSED) {
            *text = format!("between any two steps of this loop, another thread may change {change}");
        }
        let cause = format!("this fails only because another thread may change {change}, which the rely allows");
        *diagnostic = (diagnostic.clone().note("interference", cause))
            .help("read a shared value once, into a variable, or hold a lock under which the rely keeps it");
    }
}

/// The conjunct of a rely by which `value`, a field or flow of variable 0, stays as it is.
fn unchanged(value: &Expr) -> Option<Rely> {
    let node = value.base()?;
    let Type::Pointer(owner) = node.ty else { return None };
    let variables = vec![Variable { name: "x".to_owned(), span: node.span, ty: node.ty, role: Role::Parameter }];
    Some(Rely { keyword: node.span, owner, variables, body: compare(value, Operator::Equal, &value.clone().old()) })
}

fn is_read_in_loop(program: &Program, function: &Function, field: &Expr) -> bool {
    let is_field = |part: &Expr| match (&part.kind, &field.kind) {
        (ExprKind::Field(base, id), ExprKind::Field(node, wanted)) => (base.ty, id) == (node.ty, wanted),
        _ => false,
    };
    let mut is_read = false;
    walk_expanded(program, function, &mut |statement| {
        if matches!(statement.kind, StatementKind::Loop(_)) {
            walk_statement(program, statement, &mut |inner| {
                is_read |= inner.kind.expressions().into_iter().any(|expr| expr.find(&is_field).is_some());
            });
        }
    });
    is_read
}

/// Where the proof of `function` first fails or gives up.
fn first_failure(setting: Setting<'_>, function: &Function) -> Option<Span> {
    let Some(contract) = &function.contract else { return Some(function.span) };
    let (proposals, mut first) = (propose(setting, function, contract, &mut Tables::default()), FirstFailure(None));
    prove(setting, function, contract, &proposals, &mut first);
    first.0
}

struct FirstFailure(Option<Span>);

impl Observer for FirstFailure {
    fn see(&mut self, event: &Event<'_>, view: &mut View<'_>) {
        self.0 = self.0.or(match *event {
            Event::Refuted(obligation) => Some(duties::span(view, obligation.duty)),
            Event::Searched { footprint: Footprint::Found(_), .. } => None,
            Event::Searched { .. } | Event::Unanswered(..) | Event::Vacuous(_) => Some(view.site.at),
            _ => None,
        });
    }
}
