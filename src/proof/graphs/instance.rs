//! A `@graph` as terms. Unlike in proofs, a pointer leads to a node only if it must, and else to no node at all.

use crate::diagnostic::Span;
use crate::flow::{self, Target};
use crate::logic::{self, Solver, Term, Terms, Undecided};
use crate::program::{
    Declarations, Expr, ExprKind, FlowId, GlobalId, Graph, Printer, Role, Type, Variable, VariableId,
};
use crate::proof::prover::{Duty, Prover};
use crate::proof::state::evaluate::{FIRST_ADDRESS, World, evaluate, unknown};
use crate::proof::state::heap::{Label, Node};
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::{Link, Wiring, carriers};
use rustc_hash::{FxHashMap, FxHashSet};

/// What is wrong with a graph, apart from its update.
pub enum Flaw<'a> {
    /// Nothing satisfies the constraints.
    Vacuous,
    /// The source of inflow with this name cannot be a node outside its graph.
    ImpossibleSource(&'a str),
    /// A read, with the text of its pointer, may find no node of the graph.
    Stray(Span, String),
    /// The index of this element, with the graph's variables, may be outside its array.
    Overrun(Expr, &'a [Variable]),
    /// An assertion, with its claim, may fail.
    Assertion(&'a Expr, Term),
}

/// Discharges `claim`, or else says that it is refuted.
pub fn demand(prover: &mut Prover, claim: Term) -> Result<bool, Undecided> {
    let mut open = prover.raise(vec![Duty::Graph.of(claim)]);
    Ok(prover.discharge_first(&State::new(0), &mut open)? || prover.refute().map(|()| false)?)
}

/// The names of one graph, or of several that are composed.
pub struct Symbols {
    /// For each variable. The nodes come first, and are distinct constants.
    pub values: Vec<Term>,
    types: Vec<Type>,
    pub nodes: usize,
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
    pub fn connect<'a>(
        &mut self,
        prover: &mut Prover,
        instances: &mut [Instance<'a>],
        flaws: &mut Vec<Flaw<'a>>,
    ) -> Result<(), Undecided> {
        let reads_flow = |it: &&Expr| it.find(&|part| matches!(part.kind, ExprKind::Flow(..))).is_some();
        // Tools that write graphs state many constraints in two spellings.
        let (mut later, mut stated) = (Vec::new(), FxHashSet::with_capacity_and_hasher(100, Default::default()));
        for (index, instance) in instances.iter().enumerate() {
            for constraint in &instance.syntax.constraints {
                if reads_flow(&constraint) {
                    later.push((index, constraint));
                } else if let Some(fact) = instance.evaluate(prover, constraint, 0, flaws)?
                    && stated.insert(fact)
                {
                    prover.assume_on(Term::TRUE, fact);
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
        self.resolve(prover, pointers)?;
        let alone = instances.len() == 1;
        for instance in instances.iter_mut() {
            instance.wire(prover.terms(), self, alone);
            instance.solve(prover.ask(), 0)?;
        }
        for (index, constraint) in later {
            instances[index]
                .evaluate(prover, constraint, 0, flaws)?
                .into_iter()
                .for_each(|fact| prover.assume_on(Term::TRUE, fact));
        }
        let vacuity = match prover.ask().allows(Term::TRUE, Term::TRUE)? {
            true => {
                instances.iter().find_map(|it| self.impossible_source(prover.terms(), it)).map(Flaw::ImpossibleSource)
            }
            false => Some(Flaw::Vacuous),
        };
        if let Some(flaw) = vacuity {
            prover.find_vacuous();
            flaws.push(flaw);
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

    fn resolve(&mut self, prover: &mut Prover, pointers: Vec<(Term, Type, String)>) -> Result<(), Undecided> {
        // Only what is equal in this one model can be equal in all.
        let solver = prover.ask();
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
        apart.into_iter().for_each(|fact| prover.assume_on(Term::TRUE, fact));
        Ok(())
    }
}

impl<'a> Instance<'a> {
    /// The graph's nodes, where its variables have `values`.
    pub fn new(terms: &mut Terms, declarations: &'a Declarations, syntax: &'a Graph, values: Vec<Term>) -> Self {
        let wirings = [(); 2].map(|()| Wiring { links: Vec::new() });
        let mut instance = Self { declarations, syntax, values, nodes: [Vec::new(), Vec::new()], wirings };
        let label = Label::anonymous();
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
        evaluate(
            &mut InGraph { terms, instance: self, side, strays: Vec::new(), overruns: Vec::new() },
            expr,
            Term::TRUE,
        )
    }

    /// The value of `expr` on one side. If it may read a node that the graph does not have, that is an error.
    pub fn evaluate(
        &self,
        prover: &mut Prover,
        expr: &Expr,
        side: usize,
        flaws: &mut Vec<Flaw<'a>>,
    ) -> Result<Option<Term>, Undecided> {
        let mut world =
            InGraph { terms: prover.terms(), instance: self, side, strays: Vec::new(), overruns: Vec::new() };
        let value = evaluate(&mut world, expr, Term::TRUE);
        let InGraph { strays, overruns, .. } = world;
        for (element, outside) in overruns {
            if !demand(prover, !outside)? {
                flaws.push(Flaw::Overrun(element, &self.syntax.variables));
                return Ok(None);
            }
        }
        for (span, base, stray) in strays {
            if !demand(prover, !stray)? {
                flaws.push(Flaw::Stray(span, base));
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
    /// Each element, and where its index is outside.
    overruns: Vec<(Expr, Term)>,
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

    fn index(&mut self, element: &Expr, inside: Term, guard: Term) {
        self.overruns.push((element.clone(), self.terms.and(guard, !inside)));
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.side, usize::from(!old)) == 0
    }
}
