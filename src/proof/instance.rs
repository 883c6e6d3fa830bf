//! A `@graph` as terms. Unlike in proofs, a pointer leads to a node only if it must, and else to no node at all.

use super::concrete::Concrete;
use super::evaluate::{FIRST_ADDRESS, World, evaluate, unknown};
use super::heap::{Heap, Label, Node};
use super::outcome::Outcome;
use super::points::{Point, PointKind};
use super::state::State;
use super::trace::{Snapshot, Trace};
use super::wiring::{Link, Wiring, carriers};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::flow::{self, Target};
use crate::logic::{self, Solver, Term, Terms, Undecided};
use crate::program::{
    Declarations, Expr, ExprKind, FlowId, GlobalId, Graph, Printer, Role, Type, Variable, VariableId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The names of one graph, or of several that are composed.
pub struct Symbols {
    /// For each variable. The nodes come first, and are distinct constants.
    pub values: Vec<Term>,
    types: Vec<Type>,
    nodes: usize,
    /// The different targets that are no nodes, each with a name.
    pub exits: Vec<(Term, String)>,
    /// Where each pointer leads. An exit has its position in `exits`.
    targets: FxHashMap<Term, Option<Target>>,
}

pub struct Instance<'a> {
    declarations: &'a Declarations,
    pub syntax: &'a Graph,
    pub values: Vec<Term>,
    /// Before and after the update.
    pub nodes: [Vec<Node>; 2],
    wirings: [Wiring; 2],
}

impl Symbols {
    pub fn new(terms: &mut Terms, variables: &[Variable]) -> Self {
        let nodes = variables.iter().take_while(|variable| variable.role == Role::Node).count();
        let value = |(id, it): (usize, &Variable)| {
            if id < nodes { terms.reference(FIRST_ADDRESS + id as u32) } else { unknown(terms, it.ty) }
        };
        let values = variables.iter().enumerate().map(value).collect();
        Self {
            values,
            types: variables.iter().map(|it| it.ty).collect(),
            nodes,
            exits: Vec::new(),
            targets: FxHashMap::default(),
        }
    }

    /// Where `pointer` leads, with the nodes numbered as the variables are.
    pub fn target(&self, terms: &Terms, pointer: Term) -> Option<Target> {
        match terms.node(pointer) {
            logic::Node::Reference(number) => number.checked_sub(FIRST_ADDRESS).map(|node| Target::Node(node as usize)),
            _ => self.targets.get(&pointer).copied().flatten(),
        }
    }

    /// Assumes the constraints, finds out where the pointers lead, and works out the flows before the update.
    pub fn connect(
        &mut self,
        solver: &mut Solver,
        instances: &mut [Instance<'_>],
        outcome: &mut Outcome,
        span: Span,
    ) -> Result<(), Undecided> {
        let reads_flow = |it: &&Expr| it.find(&|part| matches!(part.kind, ExprKind::Flow(..))).is_some();
        // Tools that write graphs state many constraints in two spellings.
        let (mut later, mut stated) = (Vec::new(), FxHashSet::with_capacity_and_hasher(100, Default::default()));
        for (index, instance) in instances.iter().enumerate() {
            for constraint in &instance.syntax.constraints {
                if reads_flow(&constraint) {
                    later.push((index, constraint));
                } else if let Some(fact) = instance.evaluate(solver, constraint, 0, outcome)?
                    && stated.insert(fact)
                {
                    solver.assume(fact);
                }
            }
        }
        let mut pointers: Vec<(Term, Type, String)> = Vec::new();
        for instance in instances.iter() {
            let symbols = instance.syntax.variables.iter().zip(&instance.values).filter(|(it, _)| it.ty.is_pointer());
            pointers.extend(
                symbols.filter(|it| it.0.role != Role::Node).map(|(it, &value)| (value, it.ty, it.name.clone())),
            );
        }
        self.resolve(solver, pointers)?;
        let alone = instances.len() == 1;
        for instance in instances.iter_mut() {
            instance.wire(&mut solver.terms, self, alone);
            instance.solve(solver, 0)?;
        }
        for (index, constraint) in later {
            instances[index].evaluate(solver, constraint, 0, outcome)?.into_iter().for_each(|fact| solver.assume(fact));
        }
        if !solver.allows(Term::TRUE, Term::TRUE)? {
            let help = "nodes are distinct and not null, and a pointer is taken to be no node unless the constraints without `_flow` make it one";
            outcome.diagnostics.push(
                Diagnostic::new(Code::Vacuous, span, "nothing satisfies the constraints, so this shows nothing")
                    .help(help),
            );
        } else if let Some(name) = instances.iter().find_map(|it| self.impossible_source(&solver.terms, it)) {
            let message =
                format!("the constraints make `{name}` `NULL` or a node of its own graph, so this shows nothing");
            outcome.diagnostics.push(
                Diagnostic::new(Code::Vacuous, span, message)
                    .help("the source of an `@inflow` is a node outside its graph"),
            );
        }
        Ok(())
    }

    /// The name of a source of inflow that cannot be a node outside `instance`.
    fn impossible_source<'a>(&self, terms: &Terms, instance: &Instance<'a>) -> Option<&'a str> {
        let lines = instance.syntax.nodes.iter().flat_map(|node| node.inflows.iter().flatten());
        let source =
            lines.filter_map(|line| line.source).find(|&source| match self.target(terms, instance.values[source]) {
                Some(Target::Node(node)) => instance.nodes[0].iter().any(|own| own.address == self.values[node]),
                target => target.is_none(),
            })?;
        Some(&instance.syntax.variables[source].name)
    }

    fn resolve(&mut self, solver: &mut Solver, pointers: Vec<(Term, Type, String)>) -> Result<(), Undecided> {
        // Only what is equal in this one model can be equal in all.
        let model = solver.find(&[])?;
        let mut apart = Vec::new();
        for (pointer, ty, name) in pointers {
            if self.targets.contains_key(&pointer) || solver.terms.is_constant(pointer) {
                continue;
            }
            let nodes = (0..self.nodes).filter(|&node| self.types[node].join(ty).is_some());
            let exits = self.exits.iter().enumerate().map(|(index, exit)| (exit.0, Some(Target::Outside(index))));
            let options = [(Term::NULL, None)]
                .into_iter()
                .chain(nodes.clone().map(|node| (self.values[node], Some(Target::Node(node)))))
                .chain(exits);
            let mut found = None;
            for (other, target) in options.filter(|_| model.is_some()) {
                if model.iter().all(|model| model.value(&solver.terms, other) == model.value(&solver.terms, pointer)) {
                    let same = solver.terms.equal(pointer, other);
                    if solver.proves(Term::TRUE, same)? {
                        found = Some(target);
                        break;
                    }
                }
            }
            let target = found.unwrap_or_else(|| {
                apart.extend(nodes.map(|node| !solver.terms.equal(pointer, self.values[node])));
                self.exits.push((pointer, name));
                Some(Target::Outside(self.exits.len() - 1))
            });
            self.targets.insert(pointer, target);
        }
        apart.into_iter().for_each(|fact| solver.assume(fact));
        Ok(())
    }

    /// The values, in the example at hand, of the symbols other than pointers on which `term` depends.
    pub fn example(
        &self,
        concrete: &mut Concrete<'_>,
        variables: &[Variable],
        term: Term,
    ) -> Result<Vec<(VariableId, String)>, Undecided> {
        const MOST: usize = 12;
        let mut used = FxHashSet::default();
        concrete.example.terms().walk(&[term], |part, _| used.insert(part));
        let mut shown: Vec<VariableId> = (self.nodes..variables.len())
            .filter(|&id| !variables[id].ty.is_pointer() && used.contains(&self.values[id]))
            .collect();
        shown.truncate(MOST);
        let (numbers, others): (Vec<VariableId>, _) = shown.into_iter().partition(|&id| variables[id].ty.is_number());
        let values = concrete.numbers(&numbers.iter().map(|&id| self.values[id]).collect::<Vec<_>>())?;
        let mut texts: Vec<_> =
            numbers.into_iter().zip(values).map(|(id, value)| (id, Printer::number(value, variables[id].ty))).collect();
        for id in others {
            texts.push((id, concrete.value(self.values[id], variables[id].ty)?));
        }
        Ok(texts)
    }

    /// Keeps the nodes before and after for the editor.
    pub fn trace(
        &self,
        solver: Solver,
        outcome: &mut Outcome,
        (span, kind): (Span, PointKind),
        sides: [Vec<Node>; 2],
        variables: &[Variable],
    ) {
        let (terms, facts) = solver.finish();
        let snapshots = sides.map(|mut nodes| {
            for (origin, (node, variable)) in nodes.iter_mut().zip(variables).enumerate() {
                node.label = Label::declared(&variable.name, origin);
            }
            let heap = Heap { related: nodes.len(), nodes, ..Heap::default() };
            let state = State { variables: self.values.iter().copied().map(Some).collect(), heap, ..State::new(0) };
            Snapshot { state, entry: None, facts: facts.len(), born_shared: 0, atomic: false }
        });
        outcome.origins = variables[..self.nodes].iter().map(|node| node.span).collect();
        outcome.points.0.push(Point { span, kind, before: 0, after: 1, expansion: 0 });
        outcome.trace = Some(Arc::new(Trace {
            terms,
            facts,
            snapshots: snapshots.into(),
            born_shared: Vec::new(),
            rules: None,
            in_init: false,
        }));
    }
}

impl<'a> Instance<'a> {
    /// The graph's nodes, where its variables have `values`.
    pub fn new(solver: &mut Solver, declarations: &'a Declarations, syntax: &'a Graph, values: Vec<Term>) -> Self {
        let wirings = [(); 2].map(|()| Wiring { links: Vec::new() });
        let mut instance = Self { declarations, syntax, values, nodes: [Vec::new(), Vec::new()], wirings };
        let (terms, label) = (&mut solver.terms, Label::declared("", 0));
        let mut sides = [Vec::new(), Vec::new()];
        for (id, node) in syntax.nodes.iter().enumerate() {
            let mut before = Node::bare(instance.values[id], node.ty, label.clone());
            for (field, given) in declarations.structs[node.ty].fields.iter().zip(&node.fields) {
                before.fields.push(match given {
                    Some((value, _)) => instance.value(terms, value, 0),
                    None if field.ty.is_pointer() => Term::NULL,
                    None => unknown(terms, field.ty),
                });
            }
            for (id, flow) in declarations.flows.iter().enumerate() {
                let lines = node.inflows.as_ref().map(|lines| {
                    lines
                        .iter()
                        .filter(|line| line.flow == id)
                        .map(|line| instance.value(terms, &line.value, 0))
                        .collect::<Vec<_>>()
                });
                before.inflow.push(match lines {
                    Some(values) => flow.monoid.total(terms, values),
                    None => unknown(terms, flow.ty()),
                });
            }
            before.flow = before.inflow.clone();
            let mut after = before.clone();
            for (value, given) in after.fields.iter_mut().zip(&node.fields) {
                *value =
                    given.as_ref().and_then(|it| it.1.as_ref()).map_or(*value, |new| instance.value(terms, new, 0));
            }
            sides[0].push(before);
            sides[1].push(after);
        }
        instance.nodes = sides;
        instance
    }

    /// Unless the graph is `alone`, a node of another one is outside under its own number, and the exits come after.
    fn wire(&mut self, terms: &mut Terms, symbols: &Symbols, alone: bool) {
        for (nodes, wiring) in self.nodes.iter().zip(&mut self.wirings) {
            let links = nodes.iter().map(|node| {
                let links = carriers(self.declarations, node).filter_map(|(field, pointer, _)| {
                    let (to, when) = match symbols.target(terms, pointer)? {
                        Target::Node(node) if alone => (Target::Node(node), Term::TRUE),
                        Target::Node(node) => {
                            let own = nodes.iter().position(|own| own.address == symbols.values[node]);
                            (own.map_or(Target::Outside(node), Target::Node), Term::TRUE)
                        }
                        Target::Outside(exit) => (
                            Target::Outside(exit + if alone { 0 } else { symbols.nodes }),
                            !terms.equal(symbols.exits[exit].0, Term::NULL),
                        ),
                    };
                    Some(Link { field, to, when })
                });
                links.collect()
            });
            wiring.links = links.collect();
        }
    }

    pub fn graph(&self, terms: &mut Terms, side: usize, flow: FlowId) -> flow::Graph {
        self.wirings[side].graph(terms, self.declarations, &self.nodes[side], flow)
    }

    /// Gives the nodes of one side their flows.
    pub fn solve(&mut self, solver: &mut Solver, side: usize) -> Result<(), Undecided> {
        for flow in 0..self.declarations.flows.len() {
            let values = self.graph(&mut solver.terms, side, flow).flow(solver, Term::TRUE)?;
            self.nodes[side].iter_mut().zip(values).for_each(|(node, value)| node.flow[flow] = value);
        }
        Ok(())
    }

    pub fn value(&self, terms: &mut Terms, expr: &Expr, side: usize) -> Term {
        evaluate(&mut InGraph { terms, instance: self, side, strays: Vec::new() }, expr, Term::TRUE)
    }

    /// The value of `expr` on one side. If it may read a node that the graph does not have, that is an error.
    pub fn evaluate(
        &self,
        solver: &mut Solver,
        expr: &Expr,
        side: usize,
        outcome: &mut Outcome,
    ) -> Result<Option<Term>, Undecided> {
        let mut world = InGraph { terms: &mut solver.terms, instance: self, side, strays: Vec::new() };
        let value = evaluate(&mut world, expr, Term::TRUE);
        for (span, base, stray) in world.strays {
            if solver.allows(Term::TRUE, stray)? {
                outcome.diagnostics.push(
                    Diagnostic::new(Code::MissingObj, span, format!("`{base}` may be no node of this graph"))
                        .help("add a `@node` for it"),
                );
                return Ok(None);
            }
        }
        Ok(Some(value))
    }
}

struct InGraph<'x> {
    terms: &'x mut Terms,
    instance: &'x Instance<'x>,
    side: usize,
    /// Each read with its pointer's text, and where it finds no node.
    strays: Vec<(Span, String, Term)>,
}

impl World for InGraph<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn variable(&mut self, id: VariableId) -> Term {
        self.instance.values[id]
    }

    fn global(&mut self, _: GlobalId) -> Term {
        unreachable!("every name in a graph is a node or a symbol")
    }

    fn read(&mut self, access: &Expr, pointer: Term, guard: Term) -> Term {
        let Some((base, Type::Pointer(ty))) = access.base().map(|base| (base, base.ty)) else {
            unreachable!("only pointers to nodes are read")
        };
        let (mut value, mut stray) = (unknown(self.terms, access.ty), guard);
        for node in self.instance.nodes[self.side].iter().filter(|node| node.ty == ty) {
            let at = node.is_at(self.terms, pointer, ty);
            (value, stray) = (self.terms.ite(at, node.value(access), value), self.terms.and(stray, !at));
        }
        if stray != Term::FALSE {
            let printer =
                Printer { declarations: self.instance.declarations, variables: &self.instance.syntax.variables };
            self.strays.push((access.span, printer.expr(base), stray));
        }
        value
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.side, usize::from(!old)) == 0
    }
}
