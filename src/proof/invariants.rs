//! Node invariants, and the two invariants of a search structure.

use super::executor::{Executor, Goal};
use super::heap::{Heap, Node};
use super::local::{edge_function, invariant_at, invariant_of_globals};
use super::state::State;
use super::wiring::{Wiring, carriers, received};
use crate::diagnostic::{Code, Diagnostic};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, ExprKind, FlowId, Invariant, Printer, Type};

/// What `invariant` demands of `node`, given whether it is held and whether it is shared.
pub fn demanded(
    terms: &mut Terms,
    declarations: &Declarations,
    invariant: &Invariant,
    node: &Node,
    globals: &[Term],
) -> Term {
    let applies = terms.and(node.held, node.fresh.negate_if(invariant.shared));
    if applies == Term::FALSE {
        return Term::TRUE;
    }
    let holds = invariant_at(terms, invariant, node, globals, |id| declarations.globals[id].ty);
    terms.implies(applies, holds.unwrap_or(Term::TRUE))
}

impl<'a> Executor<'a> {
    pub fn assume_invariant(&mut self, state: &State, index: usize) {
        for invariant in &self.declarations.invariants {
            let fact = demanded(
                &mut self.solver.terms,
                self.declarations,
                invariant,
                &state.heap.nodes[index],
                &state.globals,
            );
            self.assume(state, fact);
        }
    }

    pub fn assume_global_invariants(&mut self, state: &State) {
        for invariant in &self.declarations.invariants {
            let fact = invariant_of_globals(self.terms(), invariant, &state.globals);
            self.assume(state, fact);
        }
    }

    /// Demands that the entries at `indices` meet their invariants after the statement at hand.
    pub fn demand_invariants(&mut self, state: &mut State, indices: &[usize]) -> bool {
        let mut goals = Vec::new();
        for &index in indices {
            for invariant in &self.declarations.invariants {
                let claim = demanded(
                    &mut self.solver.terms,
                    self.declarations,
                    invariant,
                    &state.heap.nodes[index],
                    &state.globals,
                );
                goals.push(Goal {
                    claim,
                    error: move |this: &mut Self, state: &State| this.broken(state, invariant, Some(index)),
                });
            }
        }
        self.demand(state, goals)
    }

    pub fn demand_global_invariants(&mut self, state: &mut State) -> bool {
        let goals = self.declarations.invariants.iter().map(|invariant| Goal {
            claim: invariant_of_globals(&mut self.solver.terms, invariant, &state.globals),
            error: move |this: &mut Self, state: &State| this.broken(state, invariant, None),
        });
        let goals = goals.collect();
        self.demand(state, goals)
    }

    fn broken(&mut self, state: &State, invariant: &Invariant, node: Option<usize>) -> Diagnostic {
        let conjunct =
            Printer { declarations: self.declarations, variables: &invariant.variables }.expr(&invariant.body);
        let kind = if invariant.shared { "shared" } else { "local" };
        let moment = if self.at == self.scope.function.span { "when the function ends" } else { "after this" };
        let message = match node {
            Some(index) => format!("`{}` may break the {kind} invariant {moment}", self.node_names(state)[index]),
            None => format!("the globals may break the shared invariant {moment}"),
        };
        let reads_flow = invariant.body.find(&|part| matches!(part.kind, ExprKind::Flow(..))).is_some();
        let help = if self.in_init && reads_flow {
            "a root `G` gets an inflow only from a conjunct `G->_flow == V`, `V in G->_flow` or `G->_flow`"
        } else {
            "each node must meet its invariant again after each update, before the next"
        };
        Diagnostic::new(Code::NodeInvariant, self.at, message)
            .label(format!("`{conjunct}` may fail"))
            .related(invariant.body.span, "this conjunct may fail")
            .help(help)
    }

    /// The keyset flows, if the file is a search structure.
    fn searched_flows(&self) -> Vec<FlowId> {
        let flows = self.declarations.flows.iter().enumerate();
        flows
            .filter(|(_, flow)| self.declarations.search_structure && flow.ty() == Type::Keys)
            .map(|(id, _)| id)
            .collect()
    }

    pub fn assume_search_structure(&mut self, state: &State, wiring: &Wiring) {
        let all: Vec<usize> = (0..state.heap.nodes.len()).collect();
        for flow in self.searched_flows().into_iter().filter(|_| !self.in_init).collect::<Vec<_>>() {
            for fact in self.single_sources(&state.heap, wiring, flow, &all) {
                self.assume(state, fact);
            }
        }
    }

    /// Assumes that no key rests at two nodes, and says whether that may be news. Few proofs need it between updates.
    /// It must not be assumed after an update that is still to be checked.
    pub fn assume_keys_rest_once(&mut self, state: &State) -> bool {
        let all: Vec<usize> = (0..state.heap.nodes.len()).collect();
        let flows = if self.in_init || all.len() < 2 { Vec::new() } else { self.searched_flows() };
        for &flow in &flows {
            let twice = self.resting(&state.heap, flow, &all).1;
            let never = self.terms().forall(!twice);
            self.assume(state, never);
        }
        !flows.is_empty()
    }

    /// Demands both invariants of a search structure for the `footprint` of an update from the heap `before`.
    pub fn demand_search_structure(&mut self, state: &mut State, before: Option<&Heap>, footprint: &[usize]) -> bool {
        let mut goals = Vec::new();
        for flow in self.searched_flows() {
            let wiring = Wiring::inner(&mut self.solver.terms, self.declarations, &state.heap);
            let sources = self.single_sources(&state.heap, &wiring, flow, footprint).into_iter().zip(footprint);
            goals.extend(sources.map(|(claim, &index)| (claim, Some(index))));
            let (resting, twice) = self.resting(&state.heap, flow, footprint);
            let mut apart = !twice;
            if let Some(before) = before {
                let all: Vec<usize> = (0..before.nodes.len()).collect();
                let (rested, twice) = (self.resting(before, flow, footprint).0, self.resting(before, flow, &all).1);
                let known = self.terms().forall(!twice);
                self.assume(state, known);
                // A key that rested in the footprint rests nowhere in the frame.
                let no_newcomer = self.terms().implies(resting, rested);
                apart = self.terms().and(apart, no_newcomer);
            }
            goals.push((self.terms().forall(apart), None));
        }
        let goals = goals.into_iter().map(|(claim, node): (Term, Option<usize>)| Goal {
            claim,
            error: move |this: &mut Self, state: &State| {
                let message = match node {
                    Some(index) => {
                        format!("`{}` may get flow over two edges after this", this.node_names(state)[index])
                    }
                    None => "a key may rest at two nodes after this".to_owned(),
                };
                let rule =
                    "with `def @contains`, each node gets flow over at most one edge, and no key rests at two nodes";
                Diagnostic::new(Code::NodeInvariant, this.at, message).note("note", rule)
            },
        });
        self.demand(state, goals.collect())
    }

    /// For each of `nodes`, that at most one node sends it anything. Its inflow counts as one sender.
    fn single_sources(&mut self, heap: &Heap, wiring: &Wiring, flow: FlowId, nodes: &[usize]) -> Vec<Term> {
        let terms = &mut self.solver.terms;
        let graph = wiring.graph(terms, self.declarations, &heap.nodes, flow);
        let single = nodes.iter().map(|&index| {
            let (mut earlier, mut single) = (heap.nodes[index].inflow[flow], Term::TRUE);
            for (_, sent) in received(terms, &graph, &heap.nodes, flow, index) {
                let silent = [terms.forall(!earlier), terms.forall(!sent)];
                let one = terms.any(silent);
                (earlier, single) = (terms.or(earlier, sent), terms.and(single, one));
            }
            single
        });
        single.collect()
    }

    /// The keys that rest at one of `nodes`, and those that rest at two. A key rests where it comes and does not leave.
    fn resting(&mut self, heap: &Heap, flow: FlowId, nodes: &[usize]) -> (Term, Term) {
        let terms = &mut self.solver.terms;
        let primary = heap.primary(terms);
        let (mut once, mut twice) = (Term::FALSE, Term::FALSE);
        for &index in nodes {
            let node = &heap.nodes[index];
            let mut rests = terms.and(primary[index], node.flow[flow]);
            for (field, pointer, _) in carriers(self.declarations, node) {
                for (_, generator) in self.declarations.generators_of(node.ty, flow).filter(|(_, it)| it.field == field)
                {
                    let (passes, null) = (
                        edge_function(terms, generator, node).apply(terms, node.flow[flow]),
                        terms.equal(pointer, Term::NULL),
                    );
                    let leaves = terms.and(passes, !null);
                    rests = terms.and(rests, !leaves);
                }
            }
            let again = terms.and(once, rests);
            (once, twice) = (terms.or(once, rests), terms.or(twice, again));
        }
        (once, twice)
    }
}
