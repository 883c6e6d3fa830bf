//! A change of flow that runs on into `Obj(..)` for as far as the search for a footprint may follow it.

use crate::flow::{Difference, Layer, Target};
use crate::logic::{Example, Solver, Term, Terms, Undecided};
use crate::program::Type;
use crate::proof::rules::events::View;

/// Two numbers this far apart leave room for more nodes between them than anyone would unfold.
const FAR: i64 = 64;

/// The edge of a `written` node at which the change starts that leaves over `escape`. `flows` are those before and
/// after the update, and the example is one of `claims`.
pub fn first_edge(
    solver: &mut Solver,
    claims: &[Term],
    (layer, flows): (&Layer, &[Vec<Term>; 2]),
    written: &[bool],
    escape: &Difference,
) -> Result<Difference, Undecided> {
    let (mut example, mut edge, mut passed) = (Example::of(solver, claims)?, *escape, vec![escape.from]);
    let mut chain = Term::TRUE;
    'back: while !written[edge.from] {
        // The written nodes come first.
        for from in (0..written.len()).filter(|from| !passed.contains(from)) {
            let (to, terms) = (Target::Node(edge.from), example.terms());
            let [before, after] = sent(terms, layer, flows, from, to);
            let differs = !terms.equal(before, after);
            if example.prefer(differs)? {
                chain = example.terms().and(chain, differs);
                edge = Difference { from, to, ..edge };
                passed.push(from);
                continue 'back;
            }
        }
        break;
    }
    Ok(Difference { differs: chain, ..edge })
}

/// What `from` sends `to` under the `flows` before and after the update.
pub fn sent(terms: &mut Terms, layer: &Layer, flows: &[Vec<Term>; 2], from: usize, to: Target) -> [Term; 2] {
    [(&layer.before, &flows[0]), (&layer.after, &flows[1])]
        .map(|(graph, flow)| graph.sends(terms, from, to, flow[from]))
}

/// Whether, where `escaping` holds, any number of like nodes could pass the change on to the entry `last`. No unfolding
/// depth is then enough. That is taken to be so if each number of `last` can equal its predecessor's, or be far from it.
pub fn is_endless(view: &mut View<'_>, escaping: Term, last: usize) -> bool {
    let (nodes, declarations) = (&view.state.heap.nodes, view.declarations);
    let holder = |&index: &usize| nodes.iter().position(|it| it.fields.contains(&nodes[index].address));
    let mut ancestors = std::iter::successors(holder(&last), holder).take(nodes.len()).map(|index| &nodes[index]);
    let (node, terms) = (&nodes[last], view.terms());
    let Some(earlier) = ancestors.find(|it| it.ty == node.ty) else { return false };
    let far = terms.number(FAR);
    let mut room = |values: [Term; 2], may_grow: bool| {
        let apart = [values, [values[1], values[0]]].map(|[low, high]| {
            let beyond = terms.add(low, far);
            terms.less(beyond, high)
        });
        let large = if may_grow { terms.at_most(far, values[1]) } else { Term::FALSE };
        let same = terms.equal(values[0], values[1]);
        terms.any([same, apart[0], apart[1], large])
    };
    let fields = declarations.structs[node.ty].fields.iter().enumerate().filter(|(_, it)| it.ty.is_number());
    let mut claims: Vec<Term> = fields.map(|(id, _)| room([earlier.fields[id], node.fields[id]], false)).collect();
    let flows = declarations.flows.iter().enumerate().filter(|(_, it)| it.ty() == Type::Amount);
    claims.extend(flows.map(|(id, _)| room([earlier.flow[id], node.flow[id]], true)));
    let all = terms.all(claims);
    view.solver.allows(escaping, all) == Ok(true)
}
