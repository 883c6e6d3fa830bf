//! Side questions about the shape of a heap: which of its pointers are *loose*.
//!
//! A pointer is loose if nothing says whether it leads to a node at hand or beyond.
//! Each loose pointer multiplies the shapes that a heap may have. Two views of the heap avoid most of them:
//!
//! - The *cut* graph routes each loose pointer through a node of the frame that passes its flow on. The pointer then
//!   leaves the graph, and what it may bring back is inflow. A footprint there is a footprint for every shape.
//! - In the *plain* shape, the entries are different nodes and all loose pointers lead beyond them. The cut graph
//!   is exact for it, so a failure there is a real one.

use crate::flow::Target;
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Declarations, Expr, ExprKind, Operator};
use crate::proof::state::heap::Heap;
use crate::proof::state::wiring::{Link, Wiring, carriers};

/// Up to these sizes, it is cheap to consider every shape at once.
const FEW_NODES: usize = 4;
const FEW_LOOSE: usize = 3;
/// Sums along the paths of each shape are beyond the built-in procedure.
const FEW_LOOSE_WITH_SUMS: usize = 1;

/// Any two pointers of a node may be equal, so the links that leave a wide one are many, and few can be pruned.
const MOST_EXIT_LINKS: usize = 8;

pub struct Survey {
    /// The pointers that surely lead to an entry, each with that entry's address.
    pub targets: Vec<(Term, Term)>,
    pub loose: Vec<Term>,
    /// That the heap has the plain shape.
    pub plain: Term,
    /// Claims whose truth values fix a shape. Those of the plain shape come first for each pointer.
    pub features: Vec<Term>,
    pub is_small: bool,
}

/// Surveys `heap` where `given` holds, and also the pointers of the heap `after` an update.
pub fn survey(
    solver: &mut Solver,
    declarations: &Declarations,
    given: Term,
    heap: &Heap,
    after: Option<&Heap>,
) -> Result<Survey, Undecided> {
    let nodes = heap.nodes.iter().chain(after.into_iter().flat_map(|after| &after.nodes));
    let mut pointers: Vec<_> = nodes.flat_map(|node| carriers(declarations, node)).map(|it| (it.1, it.2)).collect();
    pointers.sort_unstable();
    pointers.dedup();
    let terms = &mut solver.terms;
    let alone: Vec<Term> = heap
        .primary(terms)
        .into_iter()
        .zip(&heap.nodes)
        .map(|(primary, node)| terms.implies(node.held, primary))
        .collect();
    let mut claims = alone.clone();
    for &(pointer, ty) in &pointers {
        let (owned, null) = (heap.owns(terms, pointer, ty), terms.equal(pointer, Term::NULL));
        claims.extend([!owned, terms.and(!owned, !null)]);
        claims.extend(heap.nodes.iter().map(|node| !node.is_at(terms, pointer, ty)));
    }
    let possible = solver.roughly_possible(given, &claims)?;
    let mut plain: Vec<Term> = alone.iter().zip(&possible).filter(|it| *it.1).map(|it| *it.0).collect();
    let mut features = plain.clone();
    let (mut targets, mut loose, width) = (Vec::new(), Vec::new(), heap.nodes.len() + 2);
    for ((pointer, _), (claims, possible)) in
        pointers.into_iter().zip(claims[alone.len()..].chunks(width).zip(possible[alone.len()..].chunks(width)))
    {
        match heap.entry(pointer).or(possible[2..].iter().position(|&elsewhere| !elsewhere)) {
            Some(entry) => targets.push((pointer, heap.nodes[entry].address)),
            None if possible[1] => {
                loose.push(pointer);
                plain.push(claims[0]);
                features.push(claims[0]);
                features.extend(&claims[2..]);
            }
            None => {}
        }
    }
    let adds = |part: &Expr| matches!(part.kind, ExprKind::Binary(Operator::Add, _));
    let weighted = declarations.generators.iter().any(|generator| generator.body.find(&adds).is_some());
    let is_small =
        heap.nodes.len() <= FEW_NODES && loose.len() <= if weighted { FEW_LOOSE_WITH_SUMS } else { FEW_LOOSE };
    Ok(Survey { targets, loose, plain: solver.terms.all(plain), features, is_small })
}

/// Drops links that cannot exist where `given` holds, and the condition of those that must.
pub fn prune(solver: &mut Solver, given: Term, wirings: &mut [Wiring]) -> Result<(), Undecided> {
    let leaves = |link: &&Link| matches!(link.to, Target::Outside(_));
    let conditions = wirings.iter().flat_map(|it| &it.links).flat_map(|links| {
        let is_wide = links.iter().filter(leaves).count() > MOST_EXIT_LINKS;
        links.iter().filter(move |link| !(is_wide && leaves(link))).map(|link| link.when)
    });
    let mut conditions: Vec<Term> = conditions.collect();
    conditions.sort_unstable();
    conditions.dedup();
    let claims: Vec<Term> = conditions.iter().flat_map(|&when| [when, !when]).collect();
    let possible = solver.roughly_possible(given, &claims)?;
    for links in wirings.iter_mut().flat_map(|wiring| &mut wiring.links) {
        links.retain_mut(|link| {
            let Ok(index) = conditions.binary_search(&link.when).map(|index| 2 * index) else { return true };
            link.when = if possible[index + 1] { link.when } else { Term::TRUE };
            possible[index]
        });
    }
    Ok(())
}
