//! One function, from its precondition to its postcondition.

use super::assertions::Purpose;
use super::evaluate::unknown;
use super::executor::Executor;
use super::heap::Heap;
use super::points::PointKind;
use super::state::State;
use super::wiring::Wiring;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::Term;
use crate::program::{Contract, Expr, ExprKind, Operator, Subject, Type};

impl<'a> Executor<'a> {
    pub fn run(&mut self, contract: &'a Contract) {
        let function = self.scope.function;
        let mut state = self.initial_state();
        let accesses = self.inhale(&mut state, &contract.requires, &[]).concat();
        self.demand_accesses(&mut state, accesses);
        self.enter(&mut state);
        self.root = self.scope.clone();
        if !self.inference.guessing {
            self.check_contract(&mut state, contract);
        }
        let start = self.snapshot(&state);
        let end = function.body.as_ref().map_or(function.span.end, |body| body.span.start);
        self.point(Span { end, ..function.span }, PointKind::Head, start, None);

        self.run_body(&mut state, function);
        for mut last in
            std::mem::take(&mut self.returns).into_iter().filter(|_| !self.inference.guessing).collect::<Vec<_>>()
        {
            self.finish(&mut last, contract);
            if self.options.trace {
                state.merge(self.terms(), last);
            }
        }
        let exit = self.snapshot(&state);
        let spans = contract.ensures.conjuncts.iter().map(|conjunct| conjunct.span).filter(|_| contract.written);
        let span = spans.reduce(|a, b| Span { start: a.start.min(b.start), end: a.end.max(b.end) });
        self.point(span.unwrap_or_default(), PointKind::Exit, exit, None);
    }

    /// Any arguments and globals, and no nodes. `__init__` starts with null pointers, and without the invariants.
    pub fn initial_state(&mut self) -> State {
        let mut state = State::new(self.scope.function.variables.len());
        (0..self.scope.function.parameters).for_each(|parameter| self.havoc(&mut state, parameter));
        state.globals = vec![Term::NULL; self.declarations.globals.len()];
        for (id, global) in self.declarations.globals.iter().enumerate() {
            if !(self.in_init && matches!(global.ty, Type::Pointer(_) | Type::Thread)) {
                self.havoc_global(&mut state, id);
            }
        }
        if !self.in_init {
            self.assume_global_invariants(&state);
        }
        state
    }

    /// The precondition must have a model, and the postcondition must own what it reads.
    fn check_contract(&mut self, state: &mut State, contract: &'a Contract) {
        self.settle(state);
        self.assume_keys_rest_once(state);
        if !state.is_dead() && self.solver.allows(state.path, Term::TRUE) == Ok(false) {
            let span = contract.keyword.unwrap_or(self.scope.function.span);
            let diagnostic =
                Diagnostic::new(Code::Vacuous, span, "nothing satisfies this precondition, so the proof shows nothing");
            self.outcome
                .diagnostics
                .push(diagnostic.help("look for conjuncts that contradict each other or the node invariants"));
        }
        if contract.ensures.expressions().any(Expr::reads_heap) {
            let start = self.checkpoint();
            let mut after = State { heap: Heap::default(), ..state.clone() };
            for (id, _) in self
                .declarations
                .globals
                .iter()
                .enumerate()
                .filter(|(_, it)| self.in_init || it.fixed_by.is_none())
                .collect::<Vec<_>>()
            {
                self.havoc_global(&mut after, id);
            }
            self.scope.function.result_variables().for_each(|result| self.havoc(&mut after, result));
            let accesses = self.inhale(&mut after, &contract.ensures, &[]).concat();
            self.demand_accesses(&mut after, accesses);
            self.rewind(start);
        }
    }

    fn finish(&mut self, state: &mut State, contract: &'a Contract) {
        let function = self.scope.function;
        self.at = function.span;
        let entry = self.scope.entry.as_ref().map(|entry| entry.variables[..function.parameters].to_vec());
        entry.into_iter().for_each(|values| state.variables[..values.len()].copy_from_slice(&values));
        if self.in_init {
            self.publish_all(state);
        }
        if contract.written {
            self.catch_up(state);
        }
        let error =
            |span, shortfall| Diagnostic::new(Code::Postcondition, span, format!("the postcondition {shortfall}"));
        let in_init = std::mem::replace(&mut self.in_init, false);
        self.exhale(state, &contract.ensures, Purpose::HandOver, &error);
        self.in_init = in_init;
    }

    /// The end of `__init__`: the roots get their inflow, all nodes turn shared, and all invariants start to hold.
    fn publish_all(&mut self, state: &mut State) {
        self.feed_roots(state);
        let roots = state.heap.nodes.iter().map(|node| (node.address, node.ty, node.held)).collect();
        let all = self.publish(state, roots);
        for (id, global) in self.declarations.globals.iter().enumerate() {
            if let Type::Pointer(ty) = global.ty {
                self.demand_shared(
                    state,
                    (state.globals[id], ty),
                    Term::TRUE,
                    (self.at, &global.name),
                    "the globals are published here",
                );
            }
        }
        let _ = self.demand_global_invariants(state)
            && self.demand_invariants(state, &all)
            && self.demand_search_structure(state, None, &all);
        state.heap.rest = Term::TRUE;
    }

    /// Where the invariant says `V in G->_flow` or `G->_flow == V`, the node at the global `G` gets the inflow `V`.
    fn feed_roots(&mut self, state: &mut State) {
        for invariant in &self.declarations.invariants {
            let spelt_out = matches!(invariant.body.kind, ExprKind::Flow(..))
                .then(|| invariant.body.clone().test(Operator::Equal, invariant.body.like(ExprKind::Truth(true))));
            let (
                Subject::Global(global),
                ExprKind::Binary(operator @ (Operator::Subset | Operator::Member | Operator::Equal), parts),
            ) = (invariant.subject, &spelt_out.as_ref().unwrap_or(&invariant.body).kind)
            else {
                continue;
            };
            let [left, right] = &**parts;
            let sides =
                [(right, left), (left, right)].into_iter().take(if *operator == Operator::Equal { 2 } else { 1 });
            let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..));
            let Some((root, value)) =
                sides.into_iter().find(|(root, value)| is_flow(root) && value.find(&is_flow).is_none())
            else {
                continue;
            };
            let (ExprKind::Flow(_, flow), Type::Pointer(ty)) = (&root.kind, self.declarations.globals[global].ty)
            else {
                continue;
            };
            let mut value = self.evaluate(state, &mut Default::default(), value, Term::TRUE);
            let (monoid, terms) = (self.declarations.flows[*flow].monoid, &mut self.solver.terms);
            if *operator == Operator::Member {
                value = terms.interval([value, value], [true, true]);
            }
            for node in &mut state.heap.nodes {
                let (at, fed) =
                    (node.is_at(terms, state.globals[global], ty), monoid.sum(terms, node.inflow[*flow], value));
                // Two conjuncts that say the same do not feed a root twice.
                let enough =
                    if monoid.is_idempotent() { Term::FALSE } else { monoid.below(terms, value, node.inflow[*flow]) };
                let feeds = terms.and(at, !enough);
                node.inflow[*flow] = terms.ite(feeds, fed, node.inflow[*flow]);
            }
        }
        let (mut wiring, given) =
            ([Wiring::inner(&mut self.solver.terms, self.declarations, &state.heap)], self.given(state));
        self.doubt = self.doubt.take().or(Wiring::prune(&mut self.solver, given, &mut wiring).err());
        for (flow, declared) in self.declarations.flows.iter().enumerate() {
            let graph = wiring[0].graph(&mut self.solver.terms, self.declarations, &state.heap.nodes, flow);
            let flows = graph.flow(&mut self.solver, given).unwrap_or_else(|reason| {
                self.doubt = Some(reason);
                (0..graph.size()).map(|_| unknown(self.terms(), declared.ty())).collect()
            });
            state.heap.nodes.iter_mut().zip(flows).for_each(|(node, value)| node.flow[flow] = value);
        }
        state.heap.align(self.terms(), 0);
    }
}
