//! A proof state as a short assertion.

use super::candidates::{Vocabulary, compare, compare_with, fields, flows};
use super::guesses::same_name;
use super::loops::is_fact;
use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct, Expr, ExprKind, Operator, Role, StatementKind, Type, VariableId};
use crate::proof::access::Reading;
use crate::proof::assertions::Purpose;
use crate::proof::describe::Describer;
use crate::proof::executor::Executor;
use crate::proof::state::State;
use std::rc::Rc;

/// Variables that a summary speaks of.
const MOST_NAMES: usize = 16;
/// Fields that are equated pairwise.
const MOST_FIELDS: usize = 24;

/// Conjuncts that hold in each of the `visits` to one place. For a `postcondition` they speak of parameters and
/// results, and of `old`.
pub fn summary(mut visits: Vec<(Executor, State)>, postcondition: bool) -> Vec<String> {
    visits.retain_mut(|(executor, state)| !executor.knows(state, Term::FALSE));
    if visits.is_empty() {
        return vec!["false".to_owned()];
    }
    visits.retain_mut(|(executor, state)| !executor.knows(state, state.spoiled));
    let Some(((executor, state), others)) = visits.split_first_mut() else { return Vec::new() };
    executor.summary(state, others, postcondition)
}

impl Executor<'_> {
    /// Unfolds the nodes that variables surely point to.
    pub fn unfold_variables(&mut self, state: &mut State) {
        for name in self.names_in_scope(state, self.at, |role| role != Role::Temporary) {
            let (Type::Pointer(ty), ExprKind::Variable(id)) = (name.ty, &name.kind) else { continue };
            let pointer = self.evaluate(state, &mut Reading::default(), &name, Term::TRUE);
            let (shared, null) = (self.is_shared(state, pointer, ty), self.terms().equal(pointer, Term::NULL));
            let unfoldable = self.terms().all([state.heap.rest, shared, !null]);
            if self.knows(state, unfoldable) {
                self.reach(
                    state,
                    &mut Reading::default(),
                    &Expr { span: self.scope.function.variables[*id].span, ..name },
                    (pointer, ty),
                );
            }
        }
        self.relate(state);
    }

    fn summary(&mut self, state: &mut State, others: &mut [(Self, State)], postcondition: bool) -> Vec<String> {
        let (span, declarations) = (self.at, self.declarations);
        let own = if postcondition { Role::Result } else { Role::Local };
        let mut names = self.names_in_scope(state, span, |role| role == Role::Parameter || role == own);
        names.truncate(MOST_NAMES);
        self.unfold_variables(state);
        let mut assertion = Assertion { conjuncts: vec![Conjunct::new(span, Claim::Rest)] };
        let mut readable = Vec::new();
        for name in &names {
            let Type::Pointer(ty) = name.ty else { continue };
            let pointer = self.evaluate(state, &mut Reading::default(), name, Term::TRUE);
            let owned = state.heap.owns(self.terms(), pointer, ty);
            if self.knows(state, owned) {
                assertion.conjuncts.extend(
                    [Claim::Obj(name.clone()), Claim::Fresh(name.clone())].map(|claim| Conjunct::new(span, claim)),
                );
                let mut earlier =
                    readable.iter().filter(|(other, _): &&(Expr, Term)| other.ty == name.ty).map(|it| it.1);
                if !earlier.any(|other| {
                    let same = self.terms().equal(other, pointer);
                    self.knows(state, same)
                }) {
                    readable.push((name.clone(), pointer));
                }
            }
        }
        assertion.conjuncts.extend(self.further_nodes(state, &names));
        self.sift(state, &mut assertion);
        let nodes: Vec<Expr> = readable.into_iter().map(|it| it.0).collect();
        let (mut facts, mut sets) = self.known_values(state, &names, &nodes);
        for (other, state) in others.iter_mut() {
            other.unfold_variables(state);
            if !sets.is_empty() {
                let same = other.known_values(state, &names, &nodes).1;
                sets.retain(|set| same.contains(set));
            }
        }
        if postcondition {
            let parameters = nodes
                .iter()
                .filter(|node| matches!(node.kind, ExprKind::Variable(id) if id < self.scope.function.parameters));
            let values = parameters.flat_map(|node| [fields(declarations, node), flows(declarations, node)].concat());
            facts.extend(values.map(|value| compare(&value, Operator::Equal, &value.clone().old())));
        }
        let mut further = [self.stated_facts(state, span), self.equations(&nodes, postcondition)].concat();
        let reads_elsewhere = |part: &Expr| part.base().is_some_and(|base| !nodes.iter().any(|it| same_name(it, base)));
        further.retain(|fact| self.speaks_of(fact, &names) && fact.find(&reads_elsewhere).is_none());
        let mut simple = Vocabulary { names, nodes, literals: Vec::new() }.facts(declarations);
        let is_told = |part: &Expr| sets.iter().any(|(flow, _)| self.printer().expr(part) == *flow);
        simple.retain(|fact| !fact.children().iter().any(|part| part.ty == Type::Keys && is_told(part)));
        assertion
            .conjuncts
            .extend(facts.into_iter().chain(simple).chain(further).map(|fact| Conjunct::new(span, Claim::Fact(fact))));
        let mut assertion = Assertion::ordered(assertion.conjuncts);
        self.sift(state, &mut assertion);
        others.iter_mut().for_each(|(other, state)| other.sift(state, &mut assertion));

        let all: Vec<VariableId> = (0..self.scope.function.variables.len()).collect();
        let mut conjuncts = self.essence(state, assertion, &all).conjuncts;
        conjuncts.sort_by_key(|conjunct| (is_fact(conjunct), matches!(conjunct.claim, Claim::Rest)));
        let texts = conjuncts.iter().map(|conjunct| self.printer().conjunct(conjunct));
        texts.chain(sets.into_iter().map(|(flow, value)| format!("{flow} == {value}"))).collect()
    }

    /// The precondition's claims of a node under a condition or at a path, which may still hold.
    fn further_nodes(&mut self, state: &mut State, names: &[Expr]) -> Vec<Conjunct> {
        let required = self.scope.function.contract.iter().flat_map(|it| &it.requires.conjuncts);
        let further = required.filter(|it| match (&it.guard, &it.claim) {
            (Some(guard), Claim::Obj(node) | Claim::Fresh(node)) => {
                [guard, node].iter().all(|it| !it.reads_heap() && self.speaks_of(it, names))
            }
            (None, Claim::Obj(node) | Claim::Fresh(node)) => node.reads_heap() && self.speaks_of(node, names),
            _ => false,
        });
        let mut further: Vec<Conjunct> = further.cloned().collect();
        further.retain(|conjunct| {
            let applies = self.guard(state, &mut Reading::default(), conjunct);
            !self.knows(state, !applies)
        });
        further
    }

    /// Whether each variable of `expr` is one of `names`.
    fn speaks_of(&self, expr: &Expr, names: &[Expr]) -> bool {
        let is_foreign = |part: &Expr| {
            matches!(part.kind, ExprKind::Variable(_) | ExprKind::Global(_))
                && !names.iter().any(|it| same_name(it, part))
        };
        expr.find(&is_foreign).is_none()
    }

    /// Equations that the body's assignments may have brought about, and those between fields of two nodes.
    fn equations(&self, nodes: &[Expr], postcondition: bool) -> Vec<Expr> {
        let function = self.scope.function;
        let is_late = |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if id >= function.parameters);
        let mut equations = Vec::new();
        for body in function.body.iter() {
            body.walk(&mut |statement| {
                let StatementKind::Assign { places, values } = &statement.kind else { return };
                for (place, value) in places.iter().zip(values).filter(|(_, value)| !value.children().is_empty()) {
                    equations.push(compare(place, Operator::Equal, value));
                    let on_entry = postcondition && value.find(&is_late).is_none();
                    equations.extend(on_entry.then(|| compare(place, Operator::Equal, &value.clone().old())));
                }
            });
        }
        let fields: Vec<Expr> =
            nodes.iter().flat_map(|node| fields(self.declarations, node)).take(MOST_FIELDS).collect();
        for (index, a) in fields.iter().enumerate() {
            for (other, b) in fields.iter().enumerate().filter(|(other, b)| *other != index && b.ty == a.ty) {
                // Numbers are compared in every way as it is.
                equations.extend((index < other && !a.ty.is_number()).then(|| compare(b, Operator::Equal, a)));
                let on_entry = postcondition && b.find(&is_late).is_none();
                equations.extend(on_entry.then(|| compare(a, Operator::Equal, &b.clone().old())));
            }
        }
        equations
    }

    /// The numbers that have one value, as facts, and the sets that are unions of intervals, as text.
    fn known_values(
        &mut self,
        state: &mut State,
        names: &[Expr],
        nodes: &[Expr],
    ) -> (Vec<Expr>, Vec<(String, String)>) {
        let (declarations, printer) = (self.declarations, self.printer());
        let reads = nodes.iter().flat_map(|node| [fields(declarations, node), flows(declarations, node)].concat());
        let values: Vec<(Expr, Term)> = names
            .iter()
            .cloned()
            .chain(reads)
            .map(|expr| {
                let value = self.evaluate(state, &mut Reading::default(), &expr, Term::TRUE);
                (expr, value)
            })
            .collect();
        self.settle(state);
        let texts: Vec<String> = values.iter().map(|(expr, _)| printer.expr(expr)).collect();
        let bindings = values.iter().zip(&texts).map(|((expr, value), name)| crate::proof::names::Binding {
            name,
            ty: expr.ty,
            value: *value,
        });
        let (given, bindings) =
            (self.given_unspoiled(state), bindings.filter(|it| it.ty != Type::Keys).collect::<Vec<_>>());
        let mut describer = Describer::new(&mut self.solver, given, declarations, &bindings, &[], &[]);
        let (mut facts, mut sets) = (Vec::new(), Vec::new());
        for ((expr, value), text) in values.iter().zip(&texts) {
            if expr.ty.is_number() {
                facts.extend(
                    describer
                        .number(*value)
                        .map(|number| compare_with(expr, Operator::Equal, ExprKind::Number(number))),
                );
            } else if expr.ty == Type::Keys {
                sets.extend(
                    describer
                        .flow(*value, expr.ty, &[])
                        .filter(|set| set != "0" && !set.contains('?'))
                        .map(|set| (text.clone(), set)),
                );
            }
        }
        (facts, sets)
    }

    /// `assertion` without the facts that follow from the others, the later ones first, or that read what it does not
    /// own. Nothing is known of the `unknown` variables; of the others, what `state` knows.
    pub fn essence(&mut self, state: &State, mut assertion: Assertion, unknown: &[VariableId]) -> Assertion {
        let start = self.checkpoint();
        let (hypothesis, entry) = (self.inference.hypothesis, self.scope.entry.clone());
        let mut blank = State { heap: Default::default(), ..state.clone() };
        for &variable in unknown {
            self.havoc(&mut blank, variable);
        }
        for (id, _) in self
            .declarations
            .globals
            .iter()
            .enumerate()
            .filter(|(_, it)| it.fixed_by.is_none() || self.in_init)
            .collect::<Vec<_>>()
        {
            self.havoc_global(&mut blank, id);
        }
        if unknown.len() == self.scope.function.variables.len() {
            self.scope.entry = entry.as_deref().map(|entry| Rc::new(self.abstract_entry(entry)));
        }
        let mut switches: Vec<Term> = assertion
            .conjuncts
            .iter()
            .map(|it| if is_fact(it) { self.terms().fresh_bool() } else { Term::TRUE })
            .collect();
        self.inference.hypothesis = self.terms().all(switches.iter().copied());
        let accesses = self.inhale(&mut blank, &assertion, &switches);
        let goals = self.obligations(&mut blank.clone(), &assertion, Purpose::Guess);
        for index in (0..switches.len()).rev().filter(|&index| is_fact(&assertion.conjuncts[index])) {
            let switch = std::mem::replace(&mut switches[index], Term::FALSE);
            let others = self.terms().all(switches.iter().copied().filter(|&it| it != Term::FALSE));
            // A fact that others need in order to read a node stays, unless it is said twice.
            let enables = !assertion.conjuncts[index].claim.expression().is_some_and(Expr::reads_heap);
            let reads = accesses
                .iter()
                .zip(&switches)
                .filter(|(_, it)| enables && **it != Term::FALSE)
                .flat_map(|(accesses, _)| accesses);
            let claim = self.solver.terms.all(reads.map(|access| access.defined).chain([goals[index].0]));
            self.inference.hypothesis = others;
            if !self.plainly(&blank, claim) && !self.knows(&blank, claim) {
                switches[index] = switch;
            }
        }
        self.rewind(start);
        (self.inference.hypothesis, self.scope.entry) = (hypothesis, entry);
        let mut switches = switches.into_iter();
        assertion.conjuncts.retain(|_| switches.next() != Some(Term::FALSE));
        assertion
    }

    /// An entry state with the same nodes and unknown values, so that a fact about `old` says something of its own.
    fn abstract_entry(&mut self, entry: &State) -> State {
        let mut blank = entry.clone();
        for node in &mut blank.heap.nodes {
            let unknown =
                crate::proof::theory::any_node(&mut self.solver.terms, self.declarations, node.address, node.ty);
            (node.fields, node.flow) = (unknown.fields, unknown.flow);
        }
        blank
    }
}
