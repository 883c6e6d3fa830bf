//! What all proofs of a file share, and the entry points of the checker.

use super::concrete::Concrete;
use super::executor::Executor;
use super::heap::{Label, Node};
use super::local::edge_function;
use super::outcome::{Finding, Outcome, Update};
use super::support::{obstacle, unchecked, walk_expanded};
use super::trace::Trace;
use super::{Options, compositions, graphs, infer, rely};
use crate::flow::{Carrier, Law, Laws, Method};
use crate::logic::{Solver, Term, Terms, Undecided};
use crate::program::{Composition, Declarations, ExprKind, Function, FunctionId, Generator, Graph, Operator};
use crate::program::{Printer, Program, Rely, StatementKind, StructId, Type};
use std::sync::Arc;

/// Times that a function is checked again without a guess that it could not prove.
const MOST_RETRACTIONS: usize = 8;

/// What is worked out once for all proofs of a file.
#[derive(Clone, Default)]
pub struct Theory {
    /// One for each generator.
    pub generators: Vec<GeneratorLaws>,
    /// The errors of the rely.
    pub outcome: Outcome,
    inferred: Option<Vec<Rely>>,
    /// Why the chosen method does not apply to the file's flows.
    objection: Option<String>,
}

#[derive(Clone, Default)]
pub struct GeneratorLaws {
    pub laws: Laws,
    /// For each of [`Law::ALL`] that is refuted, a counterexample as a phrase.
    pub counterexamples: [Option<String>; 3],
}

/// The theory, as the proof of a function uses it.
pub struct Rules {
    /// For each flow, whether all its generators take zero to zero.
    pub strict: Vec<bool>,
    pub objection: Option<String>,
    pub rely: Vec<Rely>,
    pub inferred: bool,
    /// For each field of each struct, whether the rely says in so many words that it never changes.
    pub constant: Vec<Vec<bool>>,
}

impl Theory {
    pub fn new(program: &Program, options: &Options) -> Self {
        let declarations = &program.declarations;
        let generators = declarations
            .generators
            .iter()
            .map(|generator| GeneratorLaws::prove(declarations, generator, options))
            .collect();
        let mut theory = Self { generators, ..Self::default() };
        theory.objection = theory.objection_to(declarations, options.method);
        if declarations.is_concurrent() && !declarations.broken {
            if declarations.rely.is_empty() {
                theory.inferred =
                    Some(infer::rely(program, options, &|rely| theory.rules_with(declarations, rely, true)));
            }
            theory.outcome.diagnostics =
                rely::check(declarations, theory.inferred.as_ref().unwrap_or(&declarations.rely), options);
        }
        theory
    }

    fn objection_to(&self, declarations: &Declarations, method: Method) -> Option<String> {
        let unsuited = declarations.flows.iter().find(|flow| !method.suits(flow.monoid));
        let reason =
            unsuited.map(|flow| format!("the sum of `{}` is not idempotent", flow.monoid.name())).or_else(|| {
                declarations.generators.iter().zip(&self.generators).find_map(|(generator, proved)| {
                    let law = method.laws().iter().find(|&&law| !proved.laws.has(law))?;
                    Some(format!(
                        "the generator of `{}` is not {}",
                        declarations.structs[generator.owner].fields[generator.field].name,
                        law.name()
                    ))
                })
            });
        reason.map(|reason| format!("the `{}` method does not apply, as {reason}", method.name()))
    }

    fn rules_with(&self, declarations: &Declarations, rely: Vec<Rely>, inferred: bool) -> Arc<Rules> {
        let mut strict = vec![true; declarations.flows.len()];
        for (generator, proved) in declarations.generators.iter().zip(&self.generators) {
            strict[generator.flow] &= proved.laws.has(Law::ZeroToZero);
        }
        let mut constant: Vec<Vec<bool>> = declarations.structs.iter().map(|it| vec![false; it.fields.len()]).collect();
        for (owner, field) in rely.iter().filter_map(|rely| Some((rely.owner, unchanging_field(rely)?))) {
            constant[owner][field] = true;
        }
        Arc::new(Rules { strict, objection: self.objection.clone(), rely, inferred, constant })
    }

    /// The conjuncts of the inferred rely, about a node `x`, for each struct.
    pub fn inferred_rely(&self, program: &Program) -> Vec<(StructId, Vec<String>)> {
        let text =
            |rely: &Rely| Printer { declarations: &program.declarations, variables: &rely.variables }.expr(&rely.body);
        let structs = self.inferred.iter().flat_map(|rely| rely.chunk_by(|a, b| a.owner == b.owner));
        structs.map(|conjuncts| (conjuncts[0].owner, conjuncts.iter().map(text).collect())).collect()
    }

    pub fn check_function(&self, program: &Program, function: FunctionId, options: &Options) -> Outcome {
        let (function, declarations) = (&program.functions[function], &program.declarations);
        let refuse = |reason: &str| Some(unchecked(function.span, &format!("`{}`", function.name), reason));
        let refusal = match &function.contract {
            _ if declarations.broken => refuse("a declaration has an error"),
            _ if function.body.is_none() => refuse("it calls a function whose head has an error"),
            _ if !self.outcome.diagnostics.is_empty() && !function.is_init() => {
                refuse("the rely is not known to be reflexive and transitive")
            }
            Some(contract) if function.inline && !contract.written => obstacle(program, function)
                .or_else(|| refuse("it is `inline`, has no contract, and no checked function calls it")),
            _ => obstacle(program, function),
        };
        let (mut outcome, unreached) = match (refusal, &function.contract) {
            (None, Some(contract)) => {
                let rules = self.rules_with(
                    declarations,
                    self.inferred.as_ref().unwrap_or(&declarations.rely).clone(),
                    self.inferred.is_some(),
                );
                let (mut tables, mut retries) = (infer::Tables::default(), 0..MOST_RETRACTIONS);
                let outcome = loop {
                    let mut executor = Executor::new(program, rules.clone(), function, options);
                    executor.inference.tables = infer::loops(program, rules.clone(), function, options, tables);
                    executor.run(contract);
                    if !executor.inference.retracted || retries.next().is_none() {
                        break executor.into_outcome();
                    }
                    tables = executor.inference.tables;
                };
                let stopped = outcome
                    .diagnostics
                    .iter()
                    .any(|it| matches!(it.code, crate::diagnostic::Code::Undecided | crate::diagnostic::Code::Limit));
                (outcome, if stopped { Finding::Undecided } else { Finding::Found })
            }
            (refusal, _) => {
                (Outcome { diagnostics: refusal.into_iter().collect(), ..Outcome::default() }, Finding::Undecided)
            }
        };
        add_unreached(program, function, &mut outcome, unreached);
        outcome
    }

    pub fn check_graph(&self, program: &Program, graph: &Graph, options: &Options) -> Outcome {
        if program.declarations.broken || graph.broken {
            let update = Update {
                remark: Some("A declaration has an error.".to_owned()),
                ..Update::new(graph.keyword, Finding::Undecided)
            };
            return Outcome {
                updates: vec![update],
                ..Outcome::of(unchecked(graph.keyword, "this graph", "a declaration has an error"))
            };
        }
        graphs::check(&program.declarations, graph, self.objection.as_deref(), options)
    }

    pub fn check_composition(&self, program: &Program, composition: &Composition, options: &Options) -> Outcome {
        if program.declarations.broken
            || composition.broken
            || composition.graphs.iter().any(|&graph| program.graphs[graph].broken)
        {
            return Outcome::of(unchecked(
                composition.span,
                "this composition",
                "a declaration or one of its graphs has an error",
            ));
        }
        compositions::check(program, composition, options)
    }
}

/// Gives each write that the check did not come to an update all the same.
fn add_unreached(program: &Program, function: &Function, outcome: &mut Outcome, status: Finding) {
    let mut reached: Vec<_> = outcome.updates.iter().map(|update| update.span).collect();
    reached.sort_unstable();
    walk_expanded(program, function, &mut |statement| {
        let writes = statement.kind.places().iter().any(|place| place.base().is_some());
        if writes && reached.binary_search(&statement.span).is_err() {
            outcome.updates.push(match status {
                Finding::Found => Update {
                    footprint: Some(Vec::new()),
                    forward: Some(Vec::new()),
                    remark: Some("No path reaches this write.".to_owned()),
                    ..Update::new(statement.span, status)
                },
                _ => Update::unchecked(statement.span),
            });
        }
    });
}

/// Whether `function`, expanded, has a loop without an invariant.
pub fn needs_guesses(program: &Program, function: &Function) -> bool {
    let mut found = false;
    walk_expanded(program, function, &mut |statement| {
        found |= matches!(&statement.kind, StatementKind::Loop(it) if it.invariant.is_none())
    });
    found
}

/// The field `f`, if the conjunct is `x->f == old(x->f)`.
fn unchanging_field(rely: &Rely) -> Option<usize> {
    let ExprKind::Binary(Operator::Equal, parts) = &rely.body.kind else { return None };
    match (&parts[0].kind, &parts[1].kind) {
        (ExprKind::Field(_, field), ExprKind::Old(old)) | (ExprKind::Old(old), ExprKind::Field(_, field)) => {
            matches!(old.kind, ExprKind::Field(_, same) if same == *field).then_some(*field)
        }
        _ => None,
    }
}

/// A node of type `ty` of which nothing is known.
pub fn any_node(terms: &mut Terms, declarations: &Declarations, address: Term, ty: StructId) -> Node {
    Node::unknown(terms, declarations, address, ty, Label::declared("", 0))
}

impl Executor<'_> {
    fn into_outcome(self) -> Outcome {
        let Self { solver, snapshots, born_shared, rules, in_init, mut outcome, options, .. } = self;
        let (terms, facts) = solver.finish();
        outcome.trace = options
            .trace
            .then(|| Arc::new(Trace { terms, facts, snapshots, born_shared, rules: Some(rules), in_init }));
        outcome
    }
}

impl GeneratorLaws {
    fn prove(declarations: &Declarations, generator: &Generator, options: &Options) -> Self {
        let mut solver = Solver::new(options.solver.clone());
        let address = solver.terms.fresh_reference();
        let node = any_node(&mut solver.terms, declarations, address, generator.owner);
        let function = edge_function(&mut solver.terms, generator, &node);
        let wanted: &[Law] =
            if options.trace || options.method != Method::Auto { &Law::ALL } else { &[Law::ZeroToZero] };
        let laws = Laws::prove(&mut solver, declarations.flows[generator.flow].monoid, &function, wanted);
        let refute = |law| {
            (options.trace && !laws.has(law))
                .then(|| counterexample(&mut solver, declarations, generator, &node, law).ok())
                .flatten()
        };
        Self { laws, counterexamples: Law::ALL.map(refute) }
    }
}

fn counterexample(
    solver: &mut Solver,
    declarations: &Declarations,
    generator: &Generator,
    node: &Node,
    law: Law,
) -> Result<String, Undecided> {
    let (flow, terms) = (&declarations.flows[generator.flow], &mut solver.terms);
    let (monoid, function) = (flow.monoid, edge_function(terms, generator, node));
    let [a, b] = [(); 2].map(|()| monoid.carrier().fresh(terms));
    let (statement, sum) = (law.statement(terms, monoid, &function, [a, b]), monoid.sum(terms, a, b));
    let [of_zero, of_a, of_b, of_sum] = [monoid.zero(), a, b, sum].map(|value| function.apply(terms, value));
    let (sum_of, strict) = (monoid.sum(terms, of_a, of_b), terms.equal(of_zero, monoid.zero()));
    let mut concrete = Concrete::of(solver, &[!statement])?;
    let additive = law == Law::Distributive && concrete.example.prefer(strict)?;
    let mut fields = Vec::new();
    for (id, field) in declarations.structs[node.ty].fields.iter().enumerate() {
        if generator.body.find(&|part| matches!(part.kind, ExprKind::Field(_, read) if read == id)).is_some() {
            fields.push(format!(
                "`{}->{} = {}`",
                generator.variables[0].name,
                field.name,
                concrete.value(node.fields[id], field.ty)?
            ));
        }
    }
    if monoid.carrier() == Carrier::Keys {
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
    Ok(if fields.is_empty() { claim } else { format!("with {}, {claim}", fields.join(", ")) })
}
