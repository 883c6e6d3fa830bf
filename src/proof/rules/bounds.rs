//! Indexes where no one node is at hand: in a `forall`, a `Path`, a `once` or a declaration. Each must be inside its
//! array for any node that meets the shared invariant, and in a `once` for any node at all.
//!
//! No other rule depends on that, since an element has a value for every index.

use super::context::Proof;
use crate::logic::{Setup, Term, Terms, Undecided};
use crate::program::{Declarations, Expr, ExprKind, GlobalId, Invariant, Subject, Type, Variable, VariableId};
use crate::proof::prover::{Access, Duty, Prover};
use crate::proof::state::evaluate::{World, evaluate, unknown};
use crate::proof::state::heap::Node;
use crate::proof::state::local::{demanded, invariant_of_globals};
use crate::proof::state::schema::Schema;
use crate::proof::state::symbolic::State;

/// The indexes in `schema`, which is made of the `written` body about the `bound` variable.
pub fn in_schema(
    proof: &mut Proof<'_>,
    state: &State,
    schema: &Schema,
    (bound, written): (VariableId, &Expr),
    guard: Term,
) -> Vec<Access> {
    if !has_index(&schema.body) {
        return Vec::new();
    }
    let (declarations, ty) = (proof.declarations, proof.site.scope.function.variables[bound].ty);
    let variables = [unknown(proof.terms(), ty)].into_iter().chain(schema.values.iter().copied()).collect();
    let shared: Vec<&Invariant> = declarations.invariants.iter().filter(|it| it.shared).collect();
    let mut accesses =
        Anywhere::new(proof.terms(), declarations, variables, &state.globals).accesses(&schema.body, guard, &shared);
    // A message needs the text, in which the variables have their names.
    for access in &mut accesses {
        let is_it = |part: &Expr| part.span == access.span && matches!(part.kind, ExprKind::Element(_));
        access.base = written.find(&is_it).unwrap_or(written).clone();
    }
    accesses
}

/// The indexes in the `body` of a `once`.
pub fn in_once(proof: &mut Proof<'_>, state: &State, body: &Expr, guard: Term) -> Vec<Access> {
    if !has_index(body) {
        return Vec::new();
    }
    let (declarations, variables) = (proof.declarations, proof.site.scope.function.variables.iter().enumerate());
    let values = variables.map(|(id, it)| proof.variable(state, id).unwrap_or_else(|| unknown(proof.terms(), it.ty)));
    let values = values.collect();
    Anywhere::new(proof.terms(), declarations, values, &state.globals).accesses(body, guard, &[])
}

/// An element in a declaration whose index is not proved to be inside.
pub struct Overrun<'a> {
    pub element: Expr,
    pub variables: &'a [Variable],
    /// Why it is not known to be outside either.
    pub undecided: Option<Undecided>,
}

/// A conjunct of a node invariant may rest on those before it, and all else on the whole shared invariant.
pub fn in_declarations<'a>(declarations: &'a Declarations, setup: &Setup) -> Vec<Overrun<'a>> {
    let invariants = &declarations.invariants;
    let before = |end: usize, shared: bool| invariants[..end].iter().filter(move |it| it.shared == shared);
    let own = invariants.iter().enumerate().map(|(place, it)| (&it.body, &it.variables, (place, it.shared)));
    let others = (declarations.generators.iter().map(|it| (&it.body, &it.variables)))
        .chain(declarations.contains.iter().map(|it| (&it.body, &it.variables)))
        .chain(declarations.pairwise.iter().map(|it| (&it.body, &it.variables)))
        .chain(declarations.rely.iter().map(|it| (&it.body, &it.variables)));
    let all = own.chain(others.map(|(body, variables)| (body, variables, (invariants.len(), true))));
    let mut overruns: Vec<Overrun<'a>> = Vec::new();
    for (body, variables, (end, shared)) in all.filter(|it| has_index(it.0)) {
        let mut prover = Prover::new(setup);
        let values = variables.iter().map(|it| unknown(prover.terms(), it.ty)).collect();
        let globals: Vec<Term> = declarations.globals.iter().map(|it| unknown(prover.terms(), it.ty)).collect();
        let known: Vec<&Invariant> = before(end, shared).collect();
        for access in Anywhere::new(prover.terms(), declarations, values, &globals).accesses(body, Term::TRUE, &known) {
            let mut open = prover.raise(vec![Duty::Index.of(access.defined)]);
            let is_inside = prover.discharge_first(&State::new(0), &mut open);
            if is_inside != Ok(true) && overruns.iter().all(|it| it.element.span != access.span) {
                overruns.push(Overrun { element: access.base, variables, undecided: is_inside.err() });
            }
        }
    }
    overruns
}

fn has_index(expr: &Expr) -> bool {
    expr.find(&|part| matches!(part.kind, ExprKind::Element(_))).is_some()
}

/// A world in which each pointer leads to an arbitrary node.
struct Anywhere<'a> {
    terms: &'a mut Terms,
    declarations: &'a Declarations,
    variables: Vec<Term>,
    globals: &'a [Term],
    /// Each with whether it is read under `old`.
    nodes: Vec<(bool, Node)>,
    old: bool,
    indexes: Vec<Access>,
}

impl<'a> Anywhere<'a> {
    fn new(terms: &'a mut Terms, declarations: &'a Declarations, variables: Vec<Term>, globals: &'a [Term]) -> Self {
        Self { terms, declarations, variables, globals, nodes: Vec::new(), old: false, indexes: Vec::new() }
    }

    /// The use of each index in `body`, where the nodes that it reads meet the `known` conjuncts.
    fn accesses(mut self, body: &Expr, guard: Term, known: &[&Invariant]) -> Vec<Access> {
        evaluate(&mut self, body, guard);
        let Self { terms, declarations, globals, nodes, mut indexes, .. } = self;
        let mut facts = Vec::new();
        for &invariant in known {
            for (_, node) in &nodes {
                let node = Node { held: Term::TRUE, fresh: Term::truth(!invariant.shared), ..node.clone() };
                facts.push(demanded(terms, declarations, invariant, &node, globals));
            }
            facts.extend(
                (invariant.subject == Subject::Nothing).then(|| invariant_of_globals(terms, invariant, globals)),
            );
        }
        let facts = terms.all(facts);
        indexes.iter_mut().for_each(|access| access.defined = terms.implies(facts, access.defined));
        indexes.retain(|access| access.defined != Term::TRUE);
        indexes
    }
}

impl World for Anywhere<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn variable(&mut self, id: VariableId) -> Term {
        self.variables[id]
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.globals[id]
    }

    fn read(&mut self, access: &Expr, pointer: Term, _: Term) -> Term {
        let Some(Type::Pointer(ty)) = access.base().map(|base| base.ty) else {
            unreachable!("only pointers to nodes are read")
        };
        let is_it = |(old, node): &(bool, Node)| (*old, node.address, node.ty) == (self.old, pointer, ty);
        let place = self.nodes.iter().position(is_it).unwrap_or_else(|| {
            self.nodes.push((self.old, Node::any(self.terms, self.declarations, (pointer, ty))));
            self.nodes.len() - 1
        });
        self.nodes[place].1.value(access)
    }

    fn index(&mut self, element: &Expr, inside: Term, guard: Term) {
        let defined = self.terms.implies(guard, inside);
        self.indexes.push(Access::element(element, guard, defined));
    }

    fn contents(&mut self, _: &Expr, _: Term) -> Term {
        self.terms.fresh_set()
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }
}
