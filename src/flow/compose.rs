//! Composition of flow graphs with disjoint nodes.

use super::{Edge, Graph, Target};
use crate::logic::{Solver, Term, Undecided};

/// A graph whose nodes and outside targets have the numbers of one common address space.
#[derive(Clone)]
pub struct Part {
    /// Its inflow is the total of `sources` and of what comes from no graph at all.
    pub graph: Graph,
    /// The address of each node. [`Target::Outside`] holds an address too.
    pub addresses: Vec<usize>,
    /// For each node, what it gets from no graph at all.
    pub anonymous: Vec<Term>,
    /// For each node, what it gets from each address.
    pub sources: Vec<Vec<(usize, Term)>>,
}

pub enum Composition {
    Defined(Part),
    /// Both graphs have a node at this address.
    SharedNode(usize),
    /// Where `differs` holds, `from` sends `to` another value than `to` expects.
    Mismatch {
        from: usize,
        to: usize,
        sent: Term,
        expected: Term,
        differs: Term,
    },
    /// The union's flow is below that of the parts at these addresses, given with both flows.
    Vanishes {
        nodes: Vec<(usize, [Term; 2])>,
        differs: Term,
    },
}

/// `left * right` is defined if the nodes are disjoint, each graph's outflow into the other is the inflow that the
/// other expects, and no flow vanishes: the flow of the union is the union of the flows.
pub fn compose(solver: &mut Solver, left: &Part, right: &Part) -> Result<Composition, Undecided> {
    if let Some(&shared) = left.addresses.iter().find(|address| right.addresses.contains(address)) {
        return Ok(Composition::SharedNode(shared));
    }
    let flows = [left.graph.flow(solver, Term::TRUE)?, right.graph.flow(solver, Term::TRUE)?];
    for (sender, flow, receiver) in [(left, &flows[0], right), (right, &flows[1], left)] {
        if let Some(mismatch) = mismatch(solver, sender, flow, receiver)? {
            return Ok(mismatch);
        }
    }
    let union = union(solver, left, right);
    let (parts, whole) = (flows.concat(), union.graph.flow(solver, Term::TRUE)?);
    let claims: Vec<Term> = parts.iter().zip(&whole).map(|(&part, &whole)| !solver.terms.equal(part, whole)).collect();
    let possible = solver.possible(Term::TRUE, &claims)?;
    let Some(first) = possible.iter().position(|&possible| possible) else { return Ok(Composition::Defined(union)) };
    let vanishing = (first..parts.len()).filter(|&node| possible[node]);
    let nodes = vanishing.map(|node| (union.addresses[node], [parts[node], whole[node]])).collect();
    Ok(Composition::Vanishes { nodes, differs: claims[first] })
}

fn mismatch(
    solver: &mut Solver,
    sender: &Part,
    flow: &[Term],
    receiver: &Part,
) -> Result<Option<Composition>, Undecided> {
    let monoid = &sender.graph.monoid;
    for (node, &from) in sender.addresses.iter().enumerate() {
        for (sources, &to) in receiver.sources.iter().zip(&receiver.addresses) {
            let terms = &mut solver.terms;
            let sent = sender.graph.sends(terms, node, Target::Outside(to), flow[node]);
            let expected = monoid.total(terms, sources.iter().filter(|it| it.0 == from).map(|it| it.1));
            let differs = !terms.equal(sent, expected);
            if solver.allows(Term::TRUE, differs)? {
                return Ok(Some(Composition::Mismatch { from, to, sent, expected, differs }));
            }
        }
    }
    Ok(None)
}

/// The union of the graphs, without the inflow that each expects from the other.
fn union(solver: &mut Solver, left: &Part, right: &Part) -> Part {
    let addresses = [&left.addresses[..], &right.addresses[..]].concat();
    let anonymous = [&left.anonymous[..], &right.anonymous[..]].concat();
    let mut sources = [&left.sources[..], &right.sources[..]].concat();
    sources.iter_mut().for_each(|sources| sources.retain(|(from, _)| !addresses.contains(from)));
    let monoid = left.graph.monoid.clone();
    let totals = anonymous.iter().zip(&sources).map(|(&anonymous, sources)| {
        monoid.total(&mut solver.terms, [anonymous].into_iter().chain(sources.iter().map(|source| source.1)))
    });
    let inflow = totals.collect();
    let retarget = |edge: &Edge, offset: usize| {
        let to = match edge.to {
            Target::Node(node) => Target::Node(node + offset),
            Target::Outside(address) => addresses.iter().position(|&it| it == address).map_or(edge.to, Target::Node),
        };
        Edge { to, ..edge.clone() }
    };
    let parts = [(left, 0), (right, left.addresses.len())].into_iter();
    let edges = parts.flat_map(|(part, offset)| part.graph.edges.iter().map(move |edges| (edges, offset)));
    let edges = edges.map(|(edges, offset)| edges.iter().map(|edge| retarget(edge, offset)).collect()).collect();
    Part { graph: Graph { monoid, inflow, edges }, addresses, anonymous, sources }
}
