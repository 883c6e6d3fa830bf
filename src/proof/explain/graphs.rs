//! The reports on a `@graph` and on a `@compose`.

use super::concrete::Concrete;
use super::findings::{Named, search_line, summarise};
use super::frame_failure::{Witness, flow_phrase};
use super::overrun;
use super::refusals::undecided;
use super::report::{Fault, Report, Update};
use crate::diagnostic::{Code, Diagnostic, Span, listing};
use crate::flow::{Change, Composition as Composed, Search};
use crate::logic::{Term, Undecided};
use crate::program::{Composition, Declarations, Expr, ExprKind, Flow, Printer, Program, Variable, VariableId};
use crate::proof::graphs::composition::{CheckedComposition, Union};
use crate::proof::graphs::instance::{Flaw, Symbols};
use crate::proof::graphs::update::CheckedGraph;
use rustc_hash::FxHashSet;

pub fn graph(declarations: &Declarations, checked: &mut CheckedGraph<'_>) -> Report {
    let (graph, mut report) = (checked.instance.syntax, Report::default());
    for flaw in std::mem::take(&mut checked.flaws) {
        report.diagnostics.extend(match flaw {
            Flaw::Assertion(expr, claim) => Some(assertion(declarations, checked, expr, claim)),
            other => flawed_setting(declarations, other, graph.keyword),
        });
    }
    if let Some((change, search)) = checked.search.take() {
        let nodes = graph.variables[..graph.nodes.len()].iter().map(|node| node.name.clone()).collect();
        let exits = checked.symbols.exits.iter().map(|exit| exit.1.clone()).collect();
        let named = Named { nodes, exits, in_frame: vec![true; graph.nodes.len()] };
        let mut update = summarise(graph.keyword, &search, &change, &named);
        if search.footprint.is_none() {
            report.diagnostics.push(frame_failure(declarations, checked, (&change, &search), &named, &mut update));
        }
        report.updates.push(update);
    }
    if let Some(reason) = &checked.unanswered {
        if report.updates.is_empty() {
            report.updates.push(Update::undecided(graph.keyword, reason.to_string()));
        }
        report.diagnostics.push(undecided(graph.keyword, "this graph is undecided", reason));
    }
    report
}

pub fn composition(program: &Program, composition: &Composition, checked: &mut CheckedComposition<'_>) -> Report {
    let mut diagnostics: Vec<_> =
        checked.flaws.drain(..).filter_map(|it| flawed_setting(&program.declarations, it, composition.span)).collect();
    match std::mem::replace(&mut checked.union, Union::Defined(Vec::new())) {
        Union::Undefined(flow, why) => {
            diagnostics.push(undefined(program, composition, checked, &program.declarations.flows[flow], why))
        }
        Union::Unanswered(reason) => {
            diagnostics.push(undecided(composition.span, "this composition is undecided", &reason))
        }
        defined @ Union::Defined(_) => checked.union = defined,
    }
    Report { diagnostics, ..Report::default() }
}

/// The diagnostic for a flaw other than an assertion's.
fn flawed_setting(declarations: &Declarations, flaw: Flaw<'_>, span: Span) -> Option<Diagnostic> {
    Some(match flaw {
        Flaw::Vacuous => Diagnostic::new(Code::Vacuous, span, "nothing satisfies the constraints, so this shows nothing").help(
            "nodes are distinct and not null, and a pointer is taken to be no node unless the constraints without `_flow` make it one",
        ),
        Flaw::ImpossibleSource(name) => {
            let message = format!("the constraints make `{name}` `NULL` or a node of its own graph, so this shows nothing");
            Diagnostic::new(Code::Vacuous, span, message).help("the source of an `@inflow` is a node outside its graph")
        }
        Flaw::Stray(span, base) => Diagnostic::new(Code::MissingObj, span, format!("`{base}` may be no node of this graph")).help("add a `@node` for it"),
        Flaw::Overrun(ref element, variables) => overrun::error(Printer { declarations, variables }, element),
        Flaw::Assertion(..) => return None,
    })
}

fn frame_failure(
    declarations: &Declarations,
    checked: &mut CheckedGraph<'_>,
    (change, search): (&Change, &Search),
    named: &Named,
    update: &mut Update,
) -> Diagnostic {
    let CheckedGraph { facts: solver, symbols, instance, .. } = checked;
    let graph = instance.syntax;
    let difference = &search.escapes[0];
    let (flow, outside) = (&declarations.flows[difference.layer], named.targets(&search.escapes, true));
    let (from, to) = (&named.nodes[difference.from], named.target(difference.to));
    let message =
        format!("this update changes {} into {}, outside the graph", flow_phrase(flow), listing(&outside, "and"));
    let last = named.targets(&search.steps[search.steps.len() - 1].failure, true);
    let mut error =
        Diagnostic::new(Code::FrameFailure, graph.keyword, message).note("search", search_line(update, &last));
    let mut fault = Fault { from: from.clone(), to: to.to_owned(), example: None, values: Vec::new() };
    let example = Witness::of(solver, change, Term::TRUE, difference).and_then(|witness| {
        let mut concrete = Concrete::of(solver, declarations, &[witness.differs])?;
        let values = symbol_values(symbols, &mut concrete, &graph.variables, witness.differs)?;
        Ok((witness.phrase(&mut concrete, flow, [from, to])?, values))
    });
    if let Ok((phrase, values)) = example {
        let texts: Vec<String> =
            values.iter().map(|(id, value)| format!("{} = {value}", graph.variables[*id].name)).collect();
        for (node, name) in instance.nodes[0].iter().zip(&named.nodes) {
            for (field, term) in declarations.structs[node.ty].fields.iter().zip(&node.fields) {
                let value = values.iter().find(|(id, _)| symbols.values[*id] == *term);
                fault.values.extend(value.map(|(_, value)| (name.clone(), format!("{} = {value}", field.name))));
            }
        }
        error.label = Some(phrase.clone());
        if !texts.is_empty() {
            error = error.note("for example", texts.join(", "));
        }
        fault.example = Some(texts.into_iter().chain([phrase]).collect::<Vec<_>>().join(", "));
    }
    update.fault = Some(fault);
    error.help(format!(
        "add a `@node` for {}, or a `@constraint` that keeps the flow as it is",
        listing(&outside, "and")
    ))
}

fn assertion(declarations: &Declarations, checked: &mut CheckedGraph<'_>, assertion: &Expr, claim: Term) -> Diagnostic {
    let CheckedGraph { facts: solver, symbols, instance, .. } = checked;
    let graph = instance.syntax;
    let printer = Printer { declarations, variables: &graph.variables };
    let message = format!("the assertion `{}` may not hold", printer.expr(assertion));
    let mut error = Diagnostic::new(Code::Assertion, assertion.span, message);
    let mut reads = Vec::new();
    outermost_reads(assertion, &mut reads);
    let values: Vec<Term> = reads.iter().map(|read| instance.value(&mut solver.terms, read, 1)).collect();
    let example = Concrete::of(solver, declarations, &[!claim]).and_then(|mut concrete| {
        let symbols = symbol_values(symbols, &mut concrete, &graph.variables, claim)?;
        let mut texts: Vec<String> =
            symbols.into_iter().map(|(id, value)| format!("{} = {value}", graph.variables[id].name)).collect();
        for (read, value) in reads.into_iter().zip(values) {
            texts.push(format!("{} = {}", printer.expr(read), concrete.value(value, read.ty)?));
        }
        texts.dedup();
        Ok(texts.join(", "))
    });
    if let Some(example) = example.ok().filter(|text| !text.is_empty()) {
        error = error.note("for example", example);
    }
    error
}

/// The reads of fields and flows in `expr`, with an `old` around them.
fn outermost_reads<'a>(expr: &'a Expr, reads: &mut Vec<&'a Expr>) {
    match expr.kind {
        ExprKind::Old(_) => reads.push(expr),
        _ if expr.base().is_some() => reads.push(expr),
        _ => expr.children().iter().for_each(|child| outermost_reads(child, reads)),
    }
}

fn undefined(
    program: &Program,
    composition: &Composition,
    checked: &mut CheckedComposition<'_>,
    flow: &Flow,
    undefined: Composed,
) -> Diagnostic {
    let (variables, span) = (checked.variables.clone(), composition.span);
    let error =
        |message: String| Diagnostic::new(Code::Composition, span, format!("these graphs do not compose: {message}"));
    let declarations = |address: usize| {
        let nodes =
            composition.graphs.iter().map(|&id| &program.graphs[id]).flat_map(|it| it.variables.iter().zip(&it.nodes));
        let name = &variables[address].name;
        nodes.filter(move |(node, _)| node.name == *name)
    };
    match undefined {
        Composed::Defined(_) => unreachable!("a defined composition is no error"),
        Composed::SharedNode(address) => {
            let error = error(format!("both have the node `{}`", variables[address].name));
            declarations(address)
                .fold(error, |error, (node, _)| error.related(node.span, "it is declared here"))
                .help("each node belongs to one graph")
        }
        Composed::Mismatch { from, to, sent, expected, differs } => {
            let (sender, receiver) = (&variables[from].name, &variables[to].name);
            let open = declarations(to).any(|(_, node)| node.inflows.is_none());
            let mut error = error(format!(
                "{} from `{sender}` to `{receiver}` is not the inflow that `{receiver}` expects",
                flow_phrase(flow)
            ))
            .related(variables[to].span, "the inflow is stated here");
            if let Ok((symbols, [sent, expected])) =
                example(&program.declarations, checked, flow, differs, [sent, expected])
            {
                error = error.label(format!("`{sender}` sends {sent}, but `{receiver}` expects {expected}"));
                error = symbols.into_iter().fold(error, |error, symbols| error.note("for example", symbols));
            }
            error.help(match open {
                true => format!(
                    "a node without `@inflow` lines may expect anything: give `{receiver}` one, such as `@inflow ZERO;`"
                ),
                false => format!("let the `@inflow[{sender}]` lines of `{receiver}` add up to what `{sender}` sends"),
            })
        }
        Composed::Vanishes { nodes, differs } => {
            let names: Vec<&str> = nodes.iter().map(|(address, _)| variables[*address].name.as_str()).collect();
            let mut error = error(format!("{} vanishes at {}", flow_phrase(flow), listing(&names, "and")));
            if let Ok((symbols, [apart, together])) = example(&program.declarations, checked, flow, differs, nodes[0].1)
            {
                error = error.label(format!(
                    "`{}` has the flow {apart} in its own graph, but {together} in the union",
                    names[0]
                ));
                error = symbols.into_iter().fold(error, |error, symbols| error.note("for example", symbols));
            }
            error.help("each graph takes this flow from the other, so together they form a cycle that nothing feeds")
        }
    }
}

/// The symbols that matter, and two values of a flow, in an example of `claim`.
fn example(
    declarations: &Declarations,
    checked: &mut CheckedComposition<'_>,
    flow: &Flow,
    claim: Term,
    [a, b]: [Term; 2],
) -> Result<(Option<String>, [String; 2]), Undecided> {
    let mut concrete = Concrete::of(&mut checked.facts, declarations, &[claim])?;
    let symbols = symbol_values(&checked.symbols, &mut concrete, &checked.variables, claim)?;
    let symbols: Vec<String> =
        symbols.into_iter().map(|(id, value)| format!("{} = {value}", checked.variables[id].name)).collect();
    let mut bounds = concrete.example.terms().bounds(&[a, b]);
    bounds.retain(|&bound| concrete.example.terms().is_constant(bound));
    concrete.numbers(&bounds)?;
    Ok((
        (!symbols.is_empty()).then(|| symbols.join(", ")),
        [concrete.value(a, flow.ty())?, concrete.value(b, flow.ty())?],
    ))
}

/// The values, in the example at hand, of the symbols other than pointers on which `term` depends.
fn symbol_values(
    symbols: &Symbols,
    concrete: &mut Concrete<'_>,
    variables: &[Variable],
    term: Term,
) -> Result<Vec<(VariableId, String)>, Undecided> {
    const MOST: usize = 12;
    let mut used = FxHashSet::default();
    concrete.example.terms().walk(&[term], |part, _| used.insert(part));
    let mut shown: Vec<VariableId> = (symbols.nodes..variables.len())
        .filter(|&id| !variables[id].ty.is_pointer() && used.contains(&symbols.values[id]))
        .collect();
    shown.truncate(MOST);
    let (numbers, others): (Vec<VariableId>, _) = shown.into_iter().partition(|&id| variables[id].ty.is_number());
    let values = concrete.numbers(&numbers.iter().map(|&id| symbols.values[id]).collect::<Vec<_>>())?;
    let mut texts: Vec<_> =
        numbers.into_iter().zip(values).map(|(id, value)| (id, Printer::number(value, variables[id].ty))).collect();
    for id in others {
        texts.push((id, concrete.value(symbols.values[id], variables[id].ty)?));
    }
    Ok(texts)
}
