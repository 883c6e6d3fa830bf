//! Calls: by contract, with the frame rule, or expanded in place.

use super::assertions::Purpose;
use super::executor::{Executor, Scope};
use super::heap::{Heap, NamedNodes};
use super::state::State;
use crate::diagnostic::{Code, Diagnostic, enumerate};
use crate::logic::{self, Term};
use crate::program::{Contract, Expr, Function, FunctionId, VariableId};
use std::rc::Rc;

impl<'a> Executor<'a> {
    pub fn call(&mut self, state: &mut State, function: FunctionId, arguments: &[Expr], results: &[VariableId]) {
        let function = &self.program.functions[function];
        let Some(contract) = &function.contract else { unreachable!("a caller of a broken function is not checked") };
        let (values, base, span) = (self.values(state, arguments), state.variables.len(), self.at);
        let spelt = arguments.iter().filter(|_| contract.written && !self.inference.guessing);
        let arguments: Vec<String> = spelt.map(|argument| self.printer().expr(argument)).collect();
        state.variables.extend(values.into_iter().map(Some));
        state.variables.resize(base + function.variables.len(), None);
        if !function.inline && self.others_are_due(state) {
            self.unfold_successors(state);
        }
        let callee = self.scope.callee(function, base, self.snapshots.len());
        let caller = std::mem::replace(&mut self.scope, callee);
        if function.inline {
            self.calls.push(span);
            self.expand(state, function, contract, &arguments);
            self.calls.pop();
        } else {
            self.apply_contract(state, &caller, contract, &arguments);
        }
        for (&result, variable) in results.iter().zip(function.result_variables()) {
            state.variables[caller.base + result] = state.variables[base + variable];
        }
        state.variables.truncate(base);
        (self.scope, self.at) = (caller, span);
    }

    fn demand_precondition(&mut self, state: &mut State, contract: &Contract, purpose: Purpose, arguments: &[String]) {
        let (call, Function { name, variables, .. }) = (self.at, self.scope.function);
        let error = |conjunct, shortfall| {
            let message = format!("in this call of `{name}`, the precondition {shortfall}");
            let claims = contract.requires.conjuncts.iter().filter(|it| it.span == conjunct);
            let is_mentioned = |id| claims.clone().any(|it| it.claim.expression().is_some_and(|it| it.mentions(id)));
            let passed = arguments
                .iter()
                .zip(variables)
                .enumerate()
                .filter(|(id, (text, it))| **text != it.name && is_mentioned(*id));
            let passed: Vec<String> = passed.map(|(_, (text, it))| format!("`{}` is `{text}`", it.name)).collect();
            let label = (!passed.is_empty()).then(|| format!("here {}", enumerate(&passed, "and")));
            Diagnostic { label, ..Diagnostic::new(Code::Precondition, call, message) }
                .related(conjunct, "required here")
        };
        self.exhale(state, &contract.requires, purpose, &error);
    }

    fn apply_contract(&mut self, state: &mut State, caller: &Scope<'a>, contract: &'a Contract, arguments: &[String]) {
        let named = NamedNodes::of(self.terms(), &state.heap);
        self.stabilise(state, &contract.requires);
        self.demand_precondition(state, contract, Purpose::HandOver, arguments);
        self.prepare_old(state, contract.ensures.expressions());
        self.scope.entry = Some(Rc::new(state.clone()));
        let callee = std::mem::replace(&mut self.scope, caller.clone());
        let frame = self.hand_over(state, &contract.requires, &named, self.at);
        self.scope = callee;
        self.havoc_unfixed_globals(state);
        self.scope.function.result_variables().for_each(|result| self.havoc(state, result));
        self.inhale(state, &contract.ensures, &[]);
        self.rename_returned(state, &frame);
        self.compose(state, &frame);
        self.note_loss(state, contract);
        state.stale = true;
    }

    /// The callee's names mean nothing to the caller, so a returned node takes the name that it was given under.
    fn rename_returned(&mut self, state: &mut State, frame: &Heap) {
        let Some(entry) = &self.scope.entry else { return };
        for node in &mut state.heap.nodes {
            match entry.heap.entry(node.address).filter(|_| frame.entry(node.address).is_none()) {
                Some(index) => {
                    (node.label.name, node.label.origin) =
                        (entry.heap.nodes[index].label.name.clone(), entry.heap.nodes[index].label.origin)
                }
                None => node.label.name = "".into(),
            }
        }
    }

    fn expand(&mut self, state: &mut State, function: &'a Function, contract: &'a Contract, arguments: &[String]) {
        if contract.written {
            // The contract's `_inflow` is from beyond the nodes that it names itself.
            self.catch_up(state);
            let named = NamedNodes::of(self.terms(), &state.heap);
            state.heap.nodes.iter_mut().for_each(|node| node.named = Term::FALSE);
            self.demand_precondition(state, contract, Purpose::Check, arguments);
            for node in &mut state.heap.nodes {
                let earlier = named.include(self.terms(), node);
                node.named = self.terms().or(node.named, earlier);
            }
            state.stale = true;
        } else if self.others_act() && !function.olds().is_empty() {
            self.catch_up(state);
            state.stale = true;
        }
        self.enter(state);
        let (outer, first_new) = (std::mem::take(&mut self.returns), self.next_address);
        self.run_body(state, function);
        for returned in std::mem::replace(&mut self.returns, outer) {
            state.merge(self.terms(), returned);
        }
        // The variable of a `malloc` in there means nothing to the caller, or something else.
        let is_new = |address| matches!(self.solver.terms.node(address), logic::Node::Reference(it) if it >= first_new);
        state.heap.nodes.iter_mut().filter(|node| is_new(node.address)).for_each(|node| node.label.name = "".into());
    }

    /// Makes `state` the one that `old` reads.
    pub fn enter(&mut self, state: &mut State) {
        self.prepare_old(state, self.scope.function.olds().into_iter());
        self.scope.entry = Some(Rc::new(state.clone()));
    }

    /// Runs the body, and adds all states in which it ends to the returns. One that falls off the end has any results.
    pub fn run_body(&mut self, state: &mut State, function: &'a Function) {
        if let Some(body) = &function.body {
            self.block(state, body);
        }
        if state.path != Term::FALSE {
            function.result_variables().for_each(|result| self.havoc(state, result));
            self.returns.push(state.leave());
        }
    }
}
