//! The check of a `@compose`.

use super::instance::{Flaw, Instance, Symbols};
use crate::flow::{Composition as Composed, Part, Target, compose};
use crate::logic::{Assumptions, Term, Terms, Undecided};
use crate::program::{Composition, Flow, FlowId, Program, Role, Variable};
use crate::proof::prover::{Options, Prover, Verdict};
use crate::proof::state::evaluate::unknown;
use crate::proof::state::heap::Node;
use rustc_hash::FxHashMap;

pub struct CheckedComposition<'a> {
    pub verdict: Verdict,
    pub facts: Assumptions,
    pub symbols: Symbols,
    pub variables: Vec<Variable>,
    pub flaws: Vec<Flaw<'a>>,
    pub union: Union,
}

pub enum Union {
    /// The nodes of the composed graph.
    Defined(Vec<Node>),
    /// With the first flow in which the graphs do not compose.
    Undefined(FlowId, Composed),
    Unanswered(Undecided),
}

pub fn check<'a>(program: &'a Program, composition: &Composition, options: &Options) -> CheckedComposition<'a> {
    let (mut prover, variables, mut flaws) =
        (Prover::new(&options.solver), variables(program, composition), Vec::new());
    let mut symbols = Symbols::new(prover.terms(), &variables);
    let values: FxHashMap<&str, Term> =
        variables.iter().map(|it| it.name.as_str()).zip(symbols.values.iter().copied()).collect();
    let instances = composition.graphs.iter().map(|&graph| {
        let graph = &program.graphs[graph];
        let values = graph.variables.iter().map(|it| values[it.name.as_str()]).collect();
        Instance::new(prover.terms(), &program.declarations, graph, values)
    });
    let mut instances: Vec<Instance<'_>> = instances.collect();
    let union = symbols.connect(&mut prover, &mut instances, &mut flaws).and_then(|()| {
        unite(&mut prover, &Names { symbols: &symbols, variables: &variables }, &instances, &program.declarations.flows)
    });
    let union = union.inspect_err(|reason| prover.give_up(reason)).unwrap_or_else(Union::Unanswered);
    let (verdict, facts) = prover.conclude();
    CheckedComposition { verdict, facts, symbols, variables, flaws, union }
}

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

fn unite(
    prover: &mut Prover,
    names: &Names<'_>,
    instances: &[Instance<'_>],
    flows: &[Flow],
) -> Result<Union, Undecided> {
    let mut nodes: Vec<Node> = instances.iter().flat_map(|instance| instance.nodes[0].clone()).collect();
    for (id, flow) in flows.iter().enumerate() {
        let mut whole = names.part(prover.terms(), &instances[0], flow, id);
        for instance in &instances[1..] {
            let part = names.part(prover.terms(), instance, flow, id);
            let composed = compose(prover.ask(), &whole, &part)?;
            prover.discharge_composition(&composed);
            match composed {
                Composed::Defined(union) => whole = union,
                undefined => return prover.refute().map(|()| Union::Undefined(id, undefined)),
            }
        }
        nodes.iter_mut().zip(whole.graph.inflow).for_each(|(node, inflow)| node.inflow[id] = inflow);
    }
    Ok(Union::Defined(nodes))
}

struct Names<'a> {
    symbols: &'a Symbols,
    variables: &'a [Variable],
}

impl Names<'_> {
    /// A node's address is its position among the variables.
    fn address(&self, terms: &Terms, pointer: Term) -> Option<usize> {
        match self.symbols.target(terms, pointer)? {
            Target::Node(node) => Some(node),
            Target::Outside(_) => None,
        }
    }

    fn part(&self, terms: &mut Terms, instance: &Instance<'_>, flow: &Flow, id: FlowId) -> Part {
        let addresses: Vec<usize> =
            instance.nodes[0].iter().filter_map(|node| self.address(terms, node.address)).collect();
        let mut graph = instance.graph(terms, 0, id);
        let (mut anonymous, mut sources) = (Vec::new(), Vec::new());
        let others: Vec<usize> = (0..self.variables.len())
            .filter(|it| self.variables[*it].role == Role::Node && !addresses.contains(it))
            .collect();
        for (node, inflow) in instance.syntax.nodes.iter().zip(&mut graph.inflow) {
            let (mut unnamed, mut named) = (Vec::new(), Vec::new());
            for line in node.inflows.iter().flatten().filter(|line| line.flow == id) {
                let value = instance.value(terms, &line.value, 0);
                match line
                    .source
                    .and_then(|source| self.address(terms, instance.values[source]))
                    .filter(|it| others.contains(it))
                {
                    Some(source) => named.push((source, value)),
                    None => unnamed.push(value),
                }
            }
            if node.inflows.is_none() {
                // It may get anything, from any node.
                named.extend(others.iter().map(|&source| (source, unknown(terms, flow.ty()))));
                unnamed.push(*inflow);
                *inflow = flow.monoid.total(terms, named.iter().map(|it| it.1).chain([*inflow]));
            }
            anonymous.push(flow.monoid.total(terms, unnamed));
            sources.push(named);
        }
        Part { graph, addresses, anonymous, sources }
    }
}
