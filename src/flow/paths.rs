//! The two comparisons of transfer functions that go by paths. Both need distributive edge functions.

use super::{Graph, Layer, Target};
use crate::limits;
use crate::logic::{Solver, Term, Undecided};

type Pair = (usize, Target);

/// *Closed form*: in an acyclic graph, `y` sends `z` the sum, over all paths that end in the edge from `y` to `z`,
/// of the path's function at the inflow of its first node.
pub fn compare_closed_forms(
    solver: &mut Solver,
    layer: &Layer,
    inside: &[bool],
    inflow: &[Term],
    pairs: &[Pair],
) -> Result<Vec<Term>, Undecided> {
    let monoid = &layer.before.monoid;
    let mut totals = vec![[monoid.zero(); 2]; pairs.len()];
    let mut budget = limits::PATHS;
    for start in fed(layer, inside, inflow) {
        for (side, graph) in [&layer.before, &layer.after].into_iter().enumerate() {
            let values = simple_paths(solver, graph, inside, (start, inflow[start]), pairs, &mut budget)?;
            for (total, values) in totals.iter_mut().zip(values) {
                total[side] = monoid.total(&mut solver.terms, [total[side]].into_iter().chain(values));
            }
        }
    }
    Ok(totals.into_iter().map(|[before, after]| !solver.terms.equal(before, after)).collect())
}

/// *Path replacement*: with an idempotent sum and decreasing edge functions, two transfer functions are equal
/// exactly if each simple path of one graph is below the sum of the other's simple paths with the same ends.
///
/// Paths from the changed nodes suffice only if these may get any inflow. Otherwise a changed node can be fed more
/// from inside than from outside, so paths start at every node that has an inflow.
pub fn replace_paths(
    solver: &mut Solver,
    layer: &Layer,
    inside: &[bool],
    inflow: &[Term],
    pairs: &[Pair],
) -> Result<Vec<Term>, Undecided> {
    let monoid = &layer.before.monoid;
    let changed = |node: usize| layer.before.edges[node] != layer.after.edges[node];
    let top = monoid.top(&mut solver.terms);
    let unbounded = (0..inside.len()).all(|node| !changed(node) || layer.before.inflow[node] == top);
    let mut irreplaceable = vec![Term::FALSE; pairs.len()];
    let mut budget = limits::PATHS;
    for start in fed(layer, inside, inflow).filter(|&start| !unbounded || changed(start)) {
        let before = simple_paths(solver, &layer.before, inside, (start, inflow[start]), pairs, &mut budget)?;
        let after = simple_paths(solver, &layer.after, inside, (start, inflow[start]), pairs, &mut budget)?;
        let terms = &mut solver.terms;
        for (index, claim) in irreplaceable.iter_mut().enumerate() {
            for (paths, others) in [(&before[index], &after[index]), (&after[index], &before[index])] {
                let replacement = monoid.total(terms, others.iter().copied());
                for &path in paths.iter().filter(|path| others.binary_search(path).is_err()) {
                    let replaced = monoid.below(terms, path, replacement);
                    *claim = terms.or(*claim, !replaced);
                }
            }
        }
    }
    Ok(irreplaceable)
}

fn fed<'a>(layer: &'a Layer, inside: &'a [bool], inflow: &'a [Term]) -> impl Iterator<Item = usize> + 'a {
    (0..inside.len()).filter(|&node| inside[node] && inflow[node] != layer.before.monoid.zero())
}

/// For each of the sorted `pairs`, what each simple path from `start` that ends in it makes of `value`, sorted.
fn simple_paths(
    solver: &mut Solver,
    graph: &Graph,
    inside: &[bool],
    (start, value): (usize, Term),
    pairs: &[Pair],
    budget: &mut usize,
) -> Result<Vec<Vec<Term>>, Undecided> {
    let mut values = vec![Vec::new(); pairs.len()];
    let mut on_path = vec![false; inside.len()];
    // Each node of the path, with the value that arrives there and the next edge to follow.
    let mut path = vec![(start, value, 0)];
    while let Some((node, value, next)) = path.last_mut() {
        let node = *node;
        let Some(edge) = graph.edges[node].get(*next) else {
            on_path[node] = false;
            path.pop();
            continue;
        };
        (on_path[node], *next) = (true, *next + 1);
        *budget = budget.checked_sub(1).ok_or_else(too_many)?;
        solver.check_size()?;
        let carried = edge.carry(&mut solver.terms, &graph.monoid, *value);
        match (pairs.binary_search(&(node, edge.to)), edge.to) {
            _ if carried == graph.monoid.zero() => {}
            (Ok(pair), _) => values[pair].push(carried),
            (_, Target::Node(to)) if !on_path[to] => path.push((to, carried, 0)),
            _ => {}
        }
    }
    values.iter_mut().for_each(|values| values.sort_unstable());
    Ok(values)
}

fn too_many() -> Undecided {
    Undecided::Limit(format!("the candidate has more than {} paths; the `auto` method needs none", limits::PATHS))
}
