//! The check of a `@graph`: its footprint and its assertions.

use super::Options;
use super::concrete::Concrete;
use super::executor::undecided;
use super::findings::{Named, search_line, summarise};
use super::frame_failure::{Witness, flow_phrase};
use super::instance::{Instance, Symbols};
use super::outcome::{Fault, Finding, Outcome, Update};
use super::points::PointKind;
use crate::diagnostic::{Code, Diagnostic, listing};
use crate::flow::{self, Change, Layer, Search};
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Declarations, Expr, Graph, Printer};

pub fn check(declarations: &Declarations, graph: &Graph, objection: Option<&str>, options: &Options) -> Outcome {
    let mut solver = Solver::new(options.solver.clone());
    let mut outcome = Outcome::default();
    let mut symbols = Symbols::new(&mut solver.terms, &graph.variables);
    let values = symbols.values.clone();
    let mut instance = Instance::new(&mut solver, declarations, graph, values);
    let checked =
        symbols.connect(&mut solver, std::slice::from_mut(&mut instance), &mut outcome, graph.keyword).and_then(|()| {
            let mut check = Check {
                solver: &mut solver,
                declarations,
                graph,
                symbols: &symbols,
                instance: &mut instance,
                outcome: &mut outcome,
            };
            let update = match objection {
                Some(objection) => Err(Undecided::Because(objection.to_owned())),
                None => check.update(options),
            };
            let assertions = check.assertions(options);
            update.and(assertions)
        });
    if let Err(reason) = checked {
        if outcome.updates.is_empty() {
            outcome
                .updates
                .push(Update { remark: Some(reason.to_string()), ..Update::new(graph.keyword, Finding::Undecided) });
        }
        outcome.diagnostics.push(undecided(graph.keyword, "this graph is undecided", reason));
    }
    if options.trace {
        let [before, after] = instance.nodes;
        symbols.trace(solver, &mut outcome, (graph.span, PointKind::Update), [before, after], &graph.variables);
    }
    outcome
}

struct Check<'a, 'g> {
    solver: &'a mut Solver,
    declarations: &'a Declarations,
    graph: &'a Graph,
    symbols: &'a Symbols,
    instance: &'a mut Instance<'g>,
    outcome: &'a mut Outcome,
}

impl Check<'_, '_> {
    fn update(&mut self, options: &Options) -> Result<(), Undecided> {
        let layers = (0..self.declarations.flows.len()).map(|id| {
            let [before, after] = [0, 1].map(|side| self.instance.graph(&mut self.solver.terms, side, id));
            Layer::new(
                &mut self.solver.terms,
                before,
                after,
                self.instance.nodes[0].iter().map(|node| node.flow[id]).collect(),
            )
        });
        let change = Change { layers: layers.collect(), given: Term::TRUE, method: options.method };
        let written: Vec<bool> = self.graph.nodes.iter().map(|node| node.is_written()).collect();
        let search = flow::search(self.solver, &change, &written)?;
        let nodes = self.graph.variables[..written.len()].iter().map(|node| node.name.clone()).collect();
        let named = Named {
            nodes,
            exits: self.symbols.exits.iter().map(|exit| exit.1.clone()).collect(),
            in_frame: vec![true; written.len()],
        };
        let mut update = summarise(self.graph.keyword, &search, &change, &named);
        if search.footprint.is_none() {
            self.frame_failure(&change, &search, &named, &mut update);
        }
        self.outcome.updates.push(update);
        Ok(())
    }

    fn frame_failure(&mut self, change: &Change, search: &Search, named: &Named, update: &mut Update) {
        let difference = &search.escapes[0];
        let (flow, outside) = (&self.declarations.flows[difference.layer], named.targets(&search.escapes, true));
        let (from, to) = (&named.nodes[difference.from], named.target(difference.to));
        let message =
            format!("this update changes {} into {}, outside the graph", flow_phrase(flow), listing(&outside, "and"));
        let last = named.targets(&search.steps[search.steps.len() - 1].failure, true);
        let mut error =
            Diagnostic::new(Code::FrameFailure, self.graph.keyword, message).note("search", search_line(update, &last));
        let mut fault = Fault { from: from.clone(), to: to.to_owned(), example: None, values: Vec::new() };
        let example = Witness::of(self.solver, change, Term::TRUE, difference).and_then(|witness| {
            let mut concrete = Concrete::of(self.solver, &[witness.differs])?;
            let values = self.symbols.example(&mut concrete, &self.graph.variables, witness.differs)?;
            Ok((witness.phrase(&mut concrete, flow, [from, to])?, values))
        });
        if let Ok((phrase, values)) = example {
            let texts: Vec<String> =
                values.iter().map(|(id, value)| format!("{} = {value}", self.graph.variables[*id].name)).collect();
            for (node, name) in self.instance.nodes[0].iter().zip(&named.nodes) {
                for (field, term) in self.declarations.structs[node.ty].fields.iter().zip(&node.fields) {
                    let value = values.iter().find(|(id, _)| self.symbols.values[*id] == *term);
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
        self.outcome.diagnostics.push(error.help(format!(
            "add a `@node` for {}, or a `@constraint` that keeps the flow as it is",
            listing(&outside, "and")
        )));
    }

    fn assertions(&mut self, options: &Options) -> Result<(), Undecided> {
        if options.trace || !self.graph.assertions.is_empty() {
            self.instance.solve(self.solver, 1)?;
        }
        self.graph.assertions.iter().try_for_each(|assertion| self.assertion(assertion))
    }

    fn assertion(&mut self, assertion: &Expr) -> Result<(), Undecided> {
        let Some(claim) = self.instance.evaluate(self.solver, assertion, 1, self.outcome)? else { return Ok(()) };
        if self.solver.proves(Term::TRUE, claim)? {
            return Ok(());
        }
        let printer = Printer { declarations: self.declarations, variables: &self.graph.variables };
        let message = format!("the assertion `{}` may not hold", printer.expr(assertion));
        let mut error = Diagnostic::new(Code::Assertion, assertion.span, message);
        let mut reads = Vec::new();
        outermost_reads(assertion, &mut reads);
        let values: Vec<Term> = reads.iter().map(|read| self.instance.value(&mut self.solver.terms, read, 1)).collect();
        let example = Concrete::of(self.solver, &[!claim]).and_then(|mut concrete| {
            let symbols = self.symbols.example(&mut concrete, &self.graph.variables, claim)?;
            let mut texts: Vec<String> =
                symbols.into_iter().map(|(id, value)| format!("{} = {value}", self.graph.variables[id].name)).collect();
            for (read, value) in reads.into_iter().zip(values) {
                texts.push(format!("{} = {}", printer.expr(read), concrete.value(value, read.ty)?));
            }
            texts.dedup();
            Ok(texts.join(", "))
        });
        if let Some(example) = example.ok().filter(|text| !text.is_empty()) {
            error = error.note("for example", example);
        }
        self.outcome.diagnostics.push(error);
        Ok(())
    }
}

/// The reads of fields and flows in `expr`, with an `old` around them.
fn outermost_reads<'a>(expr: &'a Expr, reads: &mut Vec<&'a Expr>) {
    match expr.kind {
        crate::program::ExprKind::Old(_) => reads.push(expr),
        _ if expr.base().is_some() => reads.push(expr),
        _ => expr.children().iter().for_each(|child| outermost_reads(child, reads)),
    }
}
