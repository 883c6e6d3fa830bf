//! Which pointers of a heap are *loose*: nothing says whether they lead to a node at hand or beyond.
//!
//! Each loose pointer multiplies the shapes that a heap may have. Two views of the heap avoid most of them:
//!
//! - The *cut* graph routes each loose pointer through a node of the frame that passes its flow on. The pointer then
//!   leaves the graph, and what it may bring back is inflow. A footprint there is a footprint for every shape.
//! - In the *plain* shape, the entries are different nodes and all loose pointers lead beyond them. The cut graph
//!   is exact for it, so a failure there is a real one.

use super::executor::Executor;
use super::heap::Heap;
use super::state::State;
use super::wiring::{Wiring, carriers, received};
use crate::flow::Graph;
use crate::logic::{Term, Undecided};
use crate::program::{Expr, ExprKind, FlowId, Operator};

/// Up to these sizes, it is cheap to consider every shape at once.
const FEW_NODES: usize = 4;
const FEW_LOOSE: usize = 3;
/// Sums along the paths of each shape are beyond the built-in procedure.
const FEW_LOOSE_WITH_SUMS: usize = 1;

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

impl Executor<'_> {
    /// Surveys the heap of `state`, and also the pointers of the heap `after` an update.
    pub fn survey(&mut self, state: &State, after: Option<&Heap>) -> Result<Survey, Undecided> {
        let (heap, given) = (&state.heap, self.given(state));
        let nodes = heap.nodes.iter().chain(after.into_iter().flat_map(|after| &after.nodes));
        let mut pointers: Vec<_> =
            nodes.flat_map(|node| carriers(self.declarations, node)).map(|it| (it.1, it.2)).collect();
        pointers.sort_unstable();
        pointers.dedup();
        let terms = &mut self.solver.terms;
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
        let possible = self.solver.roughly_possible(given, &claims)?;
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
        let weighted = self.declarations.generators.iter().any(|generator| generator.body.find(&adds).is_some());
        let is_small =
            heap.nodes.len() <= FEW_NODES && loose.len() <= if weighted { FEW_LOOSE_WITH_SUMS } else { FEW_LOOSE };
        Ok(Survey { targets, loose, plain: self.terms().all(plain), features, is_small })
    }

    /// The graph of `wiring`, which leaves out the `cut` pointers. What they carry counts as inflow.
    pub fn graph(&mut self, heap: &Heap, wiring: &Wiring, cut: &[Term], flow: FlowId) -> Graph {
        let (terms, declarations) = (&mut self.solver.terms, self.declarations);
        let mut graph = wiring.graph(terms, declarations, &heap.nodes, flow);
        if !cut.is_empty() {
            let detours = Wiring::of(terms, declarations, heap, |pointer| cut.contains(&pointer)).graph(
                terms,
                declarations,
                &heap.nodes,
                flow,
            );
            for (index, inflow) in graph.inflow.iter_mut().enumerate() {
                let brought = received(terms, &detours, &heap.nodes, flow, index).into_iter().map(|it| it.1);
                *inflow = graph.monoid.total(terms, [*inflow].into_iter().chain(brought));
            }
        }
        graph
    }
}
