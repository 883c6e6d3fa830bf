//! Transfer functions, and the *transfer failure* of a candidate footprint.

use super::{Graph, Law, Laws, Monoid, Target, fixpoint, paths};
use crate::logic::{Solver, Term, Terms, Undecided};

/// How two transfer functions are compared. All methods that apply give the same answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Method {
    /// Least fixed points, for every flow and graph.
    #[default]
    Auto,
    /// The flow inside an acyclic candidate.
    Naive,
    /// The closed form: a sum over the paths of an acyclic candidate.
    Dist,
    /// Path replacement over simple paths.
    New,
}

impl Method {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Naive, Self::Dist, Self::New];

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Naive => "naive",
            Self::Dist => "dist",
            Self::New => "new",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|method| method.name() == name)
    }

    /// The laws that every edge function must keep.
    pub fn laws(self) -> &'static [Law] {
        match self {
            Self::Auto | Self::Naive => &[],
            Self::Dist => &[Law::Distributive],
            Self::New => &[Law::Distributive, Law::Decreasing],
        }
    }

    pub fn suits(self, monoid: &Monoid) -> bool {
        self != Self::New || monoid.is_idempotent()
    }

    /// Why the method does not apply to these flows, whose generators are given by field and with their laws.
    pub fn objection<'a>(
        self,
        monoids: &[&Monoid],
        mut generators: impl Iterator<Item = (&'a str, Laws)>,
    ) -> Option<String> {
        let unsuited = monoids.iter().find(|&&monoid| !self.suits(monoid));
        let reason = unsuited.map(|monoid| format!("the sum of `{}` is not idempotent", monoid.name())).or_else(|| {
            generators.find_map(|(field, laws)| {
                let law = self.laws().iter().find(|&&law| !laws.has(law))?;
                Some(format!("the generator of `{field}` is not {}", law.name()))
            })
        });
        reason.map(|reason| format!("the `{}` method does not apply, as {reason}", self.name()))
    }

    pub fn needs_acyclic(self) -> bool {
        matches!(self, Self::Naive | Self::Dist)
    }
}

/// Two flow graphs with the same nodes and inflow, for each flow of a product.
pub struct Change {
    pub layers: Vec<Layer>,
    /// The condition under which the graphs are compared.
    pub given: Term,
    /// The caller has seen to it that the monoids and the edge functions suit it.
    pub method: Method,
}

pub struct Layer {
    pub before: Graph,
    pub after: Graph,
    /// The flow before the change.
    pub flow: Vec<Term>,
    /// For each node, an unknown that picks a value at or below its inflow. Candidates share them.
    choices: Vec<Term>,
}

/// A pair of nodes between which the outflow may differ.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    pub layer: usize,
    pub from: usize,
    pub to: Target,
    /// Can hold exactly if some inflow at or below the real one makes the outflows differ.
    pub differs: Term,
}

impl Layer {
    pub fn new(terms: &mut Terms, before: Graph, after: Graph, flow: Vec<Term>) -> Self {
        let choices = (0..before.size()).map(|_| before.monoid.choice(terms)).collect();
        Self { before, after, flow, choices }
    }

    /// The real inflow of the candidate `inside`.
    pub fn real_inflow(&self, terms: &mut Terms, inside: &[bool]) -> Vec<Term> {
        self.before.restrict(terms, &self.flow, inside)
    }

    /// An inflow of the candidate that ranges over all those at or below the real one.
    pub fn any_inflow(&self, terms: &mut Terms, inside: &[bool]) -> Vec<Term> {
        let monoid = &self.before.monoid;
        let mut inflow = self.real_inflow(terms, inside);
        for (node, real) in inflow.iter_mut().enumerate().filter(|(node, _)| inside[*node]) {
            *real = monoid.pick_below(terms, *real, self.choices[node]);
        }
        inflow
    }

    /// The flows inside the candidate under `inflow`, before and after the change.
    pub fn flows(
        &self,
        solver: &mut Solver,
        given: Term,
        inside: &[bool],
        inflow: &[Term],
    ) -> Result<[Vec<Term>; 2], Undecided> {
        let before = fixpoint::least(solver, given, &self.before, inside, inflow)?;
        Ok([before, fixpoint::least(solver, given, &self.after, inside, inflow)?])
    }

    /// The flow after the change, if `inside` is a footprint: the frame keeps its flow, and the footprint its inflow.
    pub fn flow_after(&self, solver: &mut Solver, given: Term, inside: &[bool]) -> Result<Vec<Term>, Undecided> {
        let inflow = self.real_inflow(&mut solver.terms, inside);
        let flow = fixpoint::least(solver, given, &self.after, inside, &inflow)?;
        Ok((0..flow.len()).map(|node| if inside[node] { flow[node] } else { self.flow[node] }).collect())
    }

    /// The pairs of a node inside and one of its targets that `wanted` accepts.
    pub(super) fn pairs(&self, inside: &[bool], wanted: impl Fn(Target) -> bool) -> Vec<(usize, Target)> {
        let mut pairs = Vec::new();
        for from in (0..inside.len()).filter(|&from| inside[from]) {
            let edges = self.before.edges[from].iter().chain(&self.after.edges[from]);
            pairs.extend(edges.filter(|edge| wanted(edge.to)).map(|edge| (from, edge.to)));
        }
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    /// Whether `from` sends `to` different values under the two `flows`.
    pub(super) fn differs(&self, terms: &mut Terms, flows: &[Vec<Term>; 2], (from, to): (usize, Target)) -> Term {
        let before = self.before.sends(terms, from, to, flows[0][from]);
        let after = self.after.sends(terms, from, to, flows[1][from]);
        !terms.equal_by_parts(before, after)
    }
}

impl Change {
    /// The *transfer failure* of `inside`: the nodes beyond it to which, for some inflow at or below its real one,
    /// one of its nodes sends different values before and after the change. Each comes with the first such node.
    pub fn transfer_failure(&self, solver: &mut Solver, inside: &[bool]) -> Result<Vec<Difference>, Undecided> {
        let differences = self.differences(solver, inside)?;
        let claims: Vec<Term> = differences.iter().map(|difference| difference.differs).collect();
        let possible = solver.possible(self.given, &claims)?;
        let mut failure: Vec<Difference> =
            differences.into_iter().zip(possible).filter(|it| it.1).map(|it| it.0).collect();
        failure.sort_by_key(|difference| difference.to);
        failure.dedup_by_key(|difference| difference.to);
        Ok(failure)
    }

    /// Whether the transfer failure is empty, which makes a candidate that holds the written nodes a footprint.
    pub fn is_footprint(&self, solver: &mut Solver, inside: &[bool]) -> Result<bool, Undecided> {
        let differences = self.differences(solver, inside)?;
        let any = solver.terms.any(differences.iter().map(|difference| difference.differs));
        Ok(!solver.allows(self.given, any)?)
    }

    fn differences(&self, solver: &mut Solver, inside: &[bool]) -> Result<Vec<Difference>, Undecided> {
        let mut differences = Vec::new();
        for (index, layer) in self.layers.iter().enumerate() {
            if (0..inside.len()).all(|node| !inside[node] || layer.before.edges[node] == layer.after.edges[node]) {
                continue;
            }
            let pairs = layer.pairs(inside, |to| !matches!(to, Target::Node(node) if inside[node]));
            if pairs.is_empty() {
                continue;
            }
            let inflow = layer.any_inflow(&mut solver.terms, inside);
            let claims = self.compare(solver, layer, inside, &inflow, &pairs)?;
            let found = pairs.into_iter().zip(claims).filter(|(_, differs)| *differs != Term::FALSE);
            differences.extend(found.map(|((from, to), differs)| Difference { layer: index, from, to, differs }));
        }
        Ok(differences)
    }

    /// For each pair, a claim that can hold exactly if its two outflows can differ.
    fn compare(
        &self,
        solver: &mut Solver,
        layer: &Layer,
        inside: &[bool],
        inflow: &[Term],
        pairs: &[(usize, Target)],
    ) -> Result<Vec<Term>, Undecided> {
        let graphs = [&layer.before, &layer.after];
        if self.method.needs_acyclic() && graphs.iter().any(|graph| !graph.order(inside).1) {
            let method = self.method.name();
            return Err(Undecided::Because(format!(
                "the `{method}` method does not apply: the candidate may have a cycle"
            )));
        }
        let flows = match self.method {
            Method::Auto => layer.flows(solver, self.given, inside, inflow)?,
            Method::Naive => graphs
                .map(|graph| fixpoint::propagate(&mut solver.terms, graph, inside, &graph.order(inside).0, inflow)),
            Method::Dist => return paths::compare_closed_forms(solver, layer, inside, inflow, pairs),
            Method::New => return paths::replace_paths(solver, layer, inside, inflow, pairs),
        };
        let steady = self.steady_forks(solver, layer, &flows, pairs)?;
        let differs = |&pair: &(usize, Target)| match steady.contains(&pair.0) {
            true => Term::FALSE,
            false => layer.differs(&mut solver.terms, &flows, pair),
        };
        Ok(pairs.iter().map(differs).collect())
    }

    /// The nodes with many of the `pairs` that keep their edges and their flow. One question settles all their pairs.
    fn steady_forks(
        &self,
        solver: &mut Solver,
        layer: &Layer,
        flows: &[Vec<Term>; 2],
        pairs: &[(usize, Target)],
    ) -> Result<Vec<usize>, Undecided> {
        let forks = pairs.chunk_by(|a, b| a.0 == b.0).filter(|pairs| pairs.len() > 2).map(|pairs| pairs[0].0);
        let forks: Vec<usize> = forks.filter(|&node| layer.before.edges[node] == layer.after.edges[node]).collect();
        let changes: Vec<Term> =
            forks.iter().map(|&it| !solver.terms.equal_by_parts(flows[0][it], flows[1][it])).collect();
        let possible = solver.possible(self.given, &changes)?;
        Ok(forks.into_iter().zip(possible).filter(|(_, changes)| !changes).map(|it| it.0).collect())
    }
}
