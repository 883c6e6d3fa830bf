//! Counterexamples to the laws of a generator and of a rely.

use super::concrete::Concrete;
use crate::diagnostic::{Code, Diagnostic};
use crate::flow::Law;
use crate::logic::{Assumptions, Setup, Term, Undecided};
use crate::program::{Declarations, ExprKind, Generator, Printer, Type};
use crate::proof::rules::generators::Decrease;
use crate::proof::rules::rely::{Breach, Moments, RelyLaw};
use crate::proof::state::heap::Node;
use crate::proof::state::local::edge_function;

/// How `generator` breaks `law`, as a phrase.
pub fn counterexample(
    declarations: &Declarations,
    generator: &Generator,
    law: Law,
    setup: &Setup,
) -> Result<String, Undecided> {
    let solver = &mut Assumptions::new(setup.clone());
    let address = solver.terms.fresh_reference();
    let node = &Node::any(&mut solver.terms, declarations, (address, generator.owner));
    let (flow, terms) = (&declarations.flows[generator.flow], &mut solver.terms);
    let (monoid, function) = (&flow.monoid, edge_function(terms, generator, node));
    let [a, b] = [(); 2].map(|()| monoid.carrier().fresh(terms));
    let (statement, sum) = (law.statement(terms, monoid, &function, [a, b]), monoid.sum(terms, a, b));
    let [of_zero, of_a, of_b, of_sum] = [monoid.zero(), a, b, sum].map(|value| function.apply(terms, value));
    let (sum_of, strict) = (monoid.sum(terms, of_a, of_b), terms.equal(of_zero, monoid.zero()));
    let mut concrete = Concrete::of(solver, declarations, &[!statement])?;
    let additive = law == Law::Distributive && concrete.example.prefer(strict)?;
    let fields = with_fields(&mut concrete, declarations, generator, node)?;
    if flow.ty().holds_keys() {
        concrete.value(Term::KEY, Type::Data)?;
    }
    let mut show =
        |terms: &[Term]| terms.iter().map(|&term| concrete.value(term, flow.ty())).collect::<Result<Vec<_>, _>>();
    let claim = match (law, &show(&[a, b, sum, monoid.zero(), of_zero, of_a, of_sum, sum_of])?[..]) {
        (_, [a, b, sum, _, _, _, of_sum, sum_of]) if additive => {
            format!(
                "it takes {sum}, the sum of {a} and {b}, to {of_sum}, but the sum of what it takes those to is {sum_of}"
            )
        }
        (Law::Decreasing, [a, .., of_a, _, _]) => format!("it takes {a} to {of_a}"),
        (_, [_, _, _, zero, of_zero, ..]) => format!("it takes {zero} to {of_zero}"),
        _ => unreachable!("eight values are shown"),
    };
    Ok(fields + &claim)
}

/// The error for a generator that is not monotone.
pub fn decrease(declarations: &Declarations, generator: &Generator, mut decrease: Decrease) -> Diagnostic {
    let (flow, name) = (&declarations.flows[generator.flow], &generator.variables[1].name);
    let [low, high] = decrease.members.map(|member| declarations.spell(member as i64, flow.ty()));
    let example = Concrete::of(&mut decrease.solver, declarations, &[decrease.failure]).and_then(|mut concrete| {
        let fields = with_fields(&mut concrete, declarations, generator, &decrease.node)?;
        let (of_low, of_high) =
            (concrete.value(decrease.sent[0], flow.ty())?, concrete.value(decrease.sent[1], flow.ty())?);
        Ok(format!("{fields}it takes `{low}` to `{of_low}` and `{high}` to `{of_high}`, which is not at or above that"))
    });
    let message = format!("this generator is not monotone: more flow in `{name}` need not mean more flow out");
    let error = Diagnostic::new(Code::Generator, generator.body.span, message)
        .label(format!("`{low}` is below `{high}` in `{}`", flow.monoid.name()));
    let error = example.into_iter().fold(error, |error, example| error.note("for example", example));
    error.help("else a cycle may have no least flow. The invariants do not count here: it must hold of any fields")
}

/// "with `n->f = 1`, " for the fields that `generator` reads, if there are any.
fn with_fields(
    concrete: &mut Concrete<'_>,
    declarations: &Declarations,
    generator: &Generator,
    node: &Node,
) -> Result<String, Undecided> {
    let mut fields = Vec::new();
    for (id, field) in declarations.structs[node.ty].fields.iter().enumerate() {
        if generator.body.find(&|part| matches!(part.kind, ExprKind::Field(_, read) if read == id)).is_some() {
            let value = concrete.value(node.fields[id], field.ty)?;
            fields.push(format!("`{}->{} = {value}`", generator.variables[0].name, field.name));
        }
    }
    Ok(if fields.is_empty() { String::new() } else { format!("with {}, ", fields.join(", ")) })
}

pub fn breach(declarations: &Declarations, moments: &mut Moments, breach: &Breach<'_>) -> Diagnostic {
    let (problem, help) = match breach.law {
        RelyLaw::Reflexive => {
            ("reflexive: this conjunct may fail for a step that changes nothing", "say what may change, not what must")
        }
        RelyLaw::Transitive => (
            "transitive: this conjunct may fail over two steps that each keep the rely",
            "a guard such as `old(x->mark)` must itself stay true",
        ),
    };
    let error = Diagnostic::new(Code::Rely, breach.conjunct.body.span, format!("the rely is not {problem}"));
    let example = values(declarations, moments, breach).ok().filter(|text| !text.is_empty());
    example.into_iter().fold(error, |error, example| error.note("for example", example)).help(help)
}

/// The fields that the conjunct reads, at each moment of an example.
fn values(declarations: &Declarations, moments: &mut Moments, breach: &Breach<'_>) -> Result<String, Undecided> {
    let (rely, count) = (breach.conjunct, if breach.law == RelyLaw::Reflexive { 1 } else { 3 });
    let mut concrete = Concrete::of(moments.prover.ask(), declarations, &[breach.failure])?;
    let mut reads = Vec::new();
    rely.body.walk(&mut |part| {
        reads.extend(Some(part).filter(|part| {
            matches!(part.kind, ExprKind::Field(..) | ExprKind::Flow(..))
                || matches!(part.kind, ExprKind::Global(_)) && part.ty == Type::Thread
        }))
    });
    let mut lines = Vec::new();
    for read in reads {
        let name = Printer { declarations, variables: &rely.variables }.expr(read);
        let anchor = moments
            .anchors
            .iter()
            .find(|it| matches!(read.base().map(|it| &it.kind), Some(&ExprKind::Global(id)) if id == it.0));
        let values = (0..count).map(|moment| match read.kind {
            ExprKind::Global(id) => moments.globals[moment][id],
            _ => anchor.map_or(&moments.nodes, |it| &it.1)[moment].value(read),
        });
        let values = values.map(|value| concrete.value(value, read.ty));
        let line = format!("`{name}` is {}", values.collect::<Result<Vec<_>, _>>()?.join(", then "));
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    Ok(lines.join("; "))
}
