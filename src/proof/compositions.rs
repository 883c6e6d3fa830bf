//! The check of a `@compose`.

use super::Options;
use super::concrete::Concrete;
use super::evaluate::unknown;
use super::executor::undecided;
use super::frame_failure::flow_phrase;
use super::heap::Node;
use super::instance::{Instance, Symbols};
use super::outcome::Outcome;
use super::points::PointKind;
use crate::diagnostic::{Code, Diagnostic, Span, listing};
use crate::flow::{Composition as Composed, Part, Target, compose};
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Composition, Flow, FlowId, Program, Role, Variable};
use rustc_hash::FxHashMap;

/// The names of all the graphs, each once and with its narrowest type. The nodes come first.
pub fn variables(program: &Program, composition: &Composition) -> Vec<Variable> {
    let mut all: Vec<&Variable> =
        composition.graphs.iter().flat_map(|&graph| &program.graphs[graph].variables).collect();
    all.sort_by_key(|variable| variable.role != Role::Node);
    let (mut merged, mut places) = (Vec::<Variable>::new(), FxHashMap::default());
    for variable in all {
        let place = *places.entry(&variable.name).or_insert(merged.len());
        match merged.get_mut(place) {
            None => merged.push(variable.clone()),
            Some(known) if variable.ty.fits(known.ty) != variable.ty.is_pointer() && known.role != Role::Node => {
                known.ty = variable.ty
            }
            Some(_) => {}
        }
    }
    merged
}

pub fn check(program: &Program, composition: &Composition, options: &Options) -> Outcome {
    let (mut solver, mut outcome) = (Solver::new(options.solver.clone()), Outcome::default());
    let variables = variables(program, composition);
    let mut symbols = Symbols::new(&mut solver.terms, &variables);
    let values: FxHashMap<&str, Term> =
        variables.iter().map(|it| it.name.as_str()).zip(symbols.values.iter().copied()).collect();
    let instances = composition.graphs.iter().map(|&graph| {
        let graph = &program.graphs[graph];
        Instance::new(
            &mut solver,
            &program.declarations,
            graph,
            graph.variables.iter().map(|it| values[it.name.as_str()]).collect(),
        )
    });
    let mut instances: Vec<Instance<'_>> = instances.collect();
    let checked = symbols.connect(&mut solver, &mut instances, &mut outcome, composition.span).and_then(|()| {
        Check {
            solver: &mut solver,
            symbols: &symbols,
            variables: &variables,
            instances: &instances,
            span: composition.span,
        }
        .all_flows(&program.declarations.flows)
    });
    match checked {
        Ok(Ok(nodes)) if options.trace => symbols.trace(
            solver,
            &mut outcome,
            (composition.span, PointKind::Statement),
            [nodes.clone(), nodes],
            &variables,
        ),
        Ok(Ok(_)) => {}
        Ok(Err(error)) => outcome.diagnostics.push(error),
        Err(reason) => outcome.diagnostics.push(undecided(composition.span, "this composition is undecided", reason)),
    }
    outcome
}

struct Check<'a> {
    solver: &'a mut Solver,
    symbols: &'a Symbols,
    variables: &'a [Variable],
    instances: &'a [Instance<'a>],
    span: Span,
}

impl Check<'_> {
    /// The nodes of the composed graph, or why there is none.
    fn all_flows(&mut self, flows: &[Flow]) -> Result<Result<Vec<Node>, Diagnostic>, Undecided> {
        let mut nodes: Vec<Node> = self.instances.iter().flat_map(|instance| instance.nodes[0].clone()).collect();
        for (id, flow) in flows.iter().enumerate() {
            let mut whole = self.part(&self.instances[0], flow, id);
            for instance in &self.instances[1..] {
                let part = self.part(instance, flow, id);
                match compose(self.solver, &whole, &part)? {
                    Composed::Defined(union) => whole = union,
                    undefined => return Ok(Err(self.error(flow, undefined))),
                }
            }
            nodes.iter_mut().zip(whole.graph.inflow).for_each(|(node, inflow)| node.inflow[id] = inflow);
        }
        Ok(Ok(nodes))
    }

    /// A node's address is its position among the variables.
    fn address(&self, pointer: Term) -> Option<usize> {
        match self.symbols.target(&self.solver.terms, pointer)? {
            Target::Node(node) => Some(node),
            Target::Outside(_) => None,
        }
    }

    fn part(&mut self, instance: &Instance<'_>, flow: &Flow, id: FlowId) -> Part {
        let addresses: Vec<usize> = instance.nodes[0].iter().filter_map(|node| self.address(node.address)).collect();
        let mut graph = instance.graph(&mut self.solver.terms, 0, id);
        let (mut anonymous, mut sources) = (Vec::new(), Vec::new());
        let others: Vec<usize> = (0..self.variables.len())
            .filter(|it| self.variables[*it].role == Role::Node && !addresses.contains(it))
            .collect();
        for (node, inflow) in instance.syntax.nodes.iter().zip(&mut graph.inflow) {
            let (mut unnamed, mut named) = (Vec::new(), Vec::new());
            for line in node.inflows.iter().flatten().filter(|line| line.flow == id) {
                let value = instance.value(&mut self.solver.terms, &line.value, 0);
                match line
                    .source
                    .and_then(|source| self.address(instance.values[source]))
                    .filter(|it| others.contains(it))
                {
                    Some(source) => named.push((source, value)),
                    None => unnamed.push(value),
                }
            }
            if node.inflows.is_none() {
                // It may get anything, from any node.
                named.extend(others.iter().map(|&source| (source, unknown(&mut self.solver.terms, flow.ty()))));
                unnamed.push(*inflow);
                *inflow = flow.monoid.total(&mut self.solver.terms, named.iter().map(|it| it.1).chain([*inflow]));
            }
            anonymous.push(flow.monoid.total(&mut self.solver.terms, unnamed));
            sources.push(named);
        }
        Part { graph, addresses, anonymous, sources }
    }

    fn error(&mut self, flow: &Flow, undefined: Composed) -> Diagnostic {
        let (variables, span) = (self.variables, self.span);
        let error = |message: String| {
            Diagnostic::new(Code::Composition, span, format!("these graphs do not compose: {message}"))
        };
        let declarations = |address: usize| {
            let nodes = self.instances.iter().flat_map(|it| it.syntax.variables.iter().zip(&it.syntax.nodes));
            nodes.filter(move |(node, _)| node.name == variables[address].name)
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
                if let Ok((symbols, [sent, expected])) = self.example(flow, differs, [sent, expected]) {
                    error = error.label(format!("`{sender}` sends {sent}, but `{receiver}` expects {expected}"));
                    error = symbols.into_iter().fold(error, |error, symbols| error.note("for example", symbols));
                }
                error.help(match open {
                    true => format!("a node without `@inflow` lines may expect anything: give `{receiver}` one, such as `@inflow ZERO;`"),
                    false => format!("let the `@inflow[{sender}]` lines of `{receiver}` add up to what `{sender}` sends"),
                })
            }
            Composed::Vanishes { nodes, differs } => {
                let names: Vec<&str> = nodes.iter().map(|(address, _)| variables[*address].name.as_str()).collect();
                let mut error = error(format!("{} vanishes at {}", flow_phrase(flow), listing(&names, "and")));
                if let Ok((symbols, [apart, together])) = self.example(flow, differs, nodes[0].1) {
                    error = error.label(format!(
                        "`{}` has the flow {apart} in its own graph, but {together} in the union",
                        names[0]
                    ));
                    error = symbols.into_iter().fold(error, |error, symbols| error.note("for example", symbols));
                }
                error
                    .help("each graph takes this flow from the other, so together they form a cycle that nothing feeds")
            }
        }
    }

    /// The symbols that matter, and two values of a flow, in an example of `claim`.
    fn example(
        &mut self,
        flow: &Flow,
        claim: Term,
        [a, b]: [Term; 2],
    ) -> Result<(Option<String>, [String; 2]), Undecided> {
        let mut concrete = Concrete::of(self.solver, &[claim])?;
        let symbols = self.symbols.example(&mut concrete, self.variables, claim)?;
        let symbols: Vec<String> =
            symbols.into_iter().map(|(id, value)| format!("{} = {value}", self.variables[id].name)).collect();
        let mut bounds = concrete.example.terms().bounds(&[a, b]);
        bounds.retain(|&bound| concrete.example.terms().is_constant(bound));
        concrete.numbers(&bounds)?;
        Ok((
            (!symbols.is_empty()).then(|| symbols.join(", ")),
            [concrete.value(a, flow.ty())?, concrete.value(b, flow.ty())?],
        ))
    }
}
