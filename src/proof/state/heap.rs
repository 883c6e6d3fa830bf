//! The nodes that a proof knows.
//!
//! A heap is a list of *entries*. Two entries may stand for one node, which spares a case split on aliasing. They then
//! agree on all values, so either can be read, and either can be forgotten without losing the other. In a sum over
//! nodes only the first of them counts: it is the *primary* entry.

use super::evaluate::unknown;
use crate::diagnostic::Span;
use crate::logic::{self, Term, Terms};
use crate::program::{Declarations, Expr, ExprKind, FieldId, StructId, Type};
use smallvec::SmallVec;
use std::sync::Arc;

pub type Values = SmallVec<[Term; 6]>;

/// A term for an address, and the type of the node that it may lead to.
pub type Pointer = (Term, StructId);

#[derive(Clone)]
pub struct Heap {
    pub nodes: Vec<Node>,
    /// Whether `Obj(..)` is owned.
    pub rest: Term,
    /// How many of the nodes, from the first, have inflows that the flow equation ties to their flows.
    pub related: usize,
    /// Whether the solver also knows that the flows are the least solution.
    pub settled: bool,
}

#[derive(Clone)]
pub struct Node {
    pub address: Term,
    pub ty: StructId,
    /// Where this is false, the entry means nothing.
    pub held: Term,
    pub fresh: Term,
    /// Whether it counts as named for `_inflow`.
    pub named: Term,
    pub fields: Values,
    pub flow: Values,
    /// What it gets from nodes that the heap does not hold.
    pub inflow: Values,
    /// Pointers that differ from its address wherever it is held. This only spares the solver work.
    pub apart: Vec<Term>,
    pub label: Label,
    /// Set if the entry stands for a whole run, of which it has the first member's values.
    pub summary: Option<Arc<Summary>>,
}

/// What a run does to the flow that enters it. Its entry's `field` points to the run's end.
pub struct Summary {
    pub field: FieldId,
    /// For each flow, the keys that every member passes on. With `None`, each passes on all its flow.
    pub passes: Vec<Option<Term>>,
}

#[derive(Clone)]
pub struct Label {
    /// The text that brought the node in. It is empty if there is none that means anything here.
    pub name: Arc<str>,
    pub origin: Span,
    pub kind: Provenance,
    /// Another term for its address, which a variable may hold.
    pub alias: Option<Term>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provenance {
    /// By an assertion, `malloc` or `@node`.
    Declared,
    /// Unfolded for an access such as `x->next->key`.
    Path,
    /// Unfolded for a variable, or to grow a footprint. It matters only while a variable points to it.
    Passing,
}

impl Label {
    pub fn new(name: &str, origin: Span, kind: Provenance) -> Self {
        Self { name: name.into(), origin, kind, alias: None }
    }

    pub fn declared(name: &str, origin: Span) -> Self {
        Self::new(name, origin, Provenance::Declared)
    }

    pub fn anonymous() -> Self {
        Self::new("", Span::default(), Provenance::Passing)
    }
}

/// A new value for one field, where `when` holds.
#[derive(Clone, Copy)]
pub struct Write {
    pub pointer: Pointer,
    pub field: FieldId,
    pub value: Term,
    pub when: Term,
}

/// The nodes that counted as named at one moment: each one's address and type, and where it did.
pub struct NamedNodes(Vec<(Term, StructId, Term)>);

impl NamedNodes {
    pub fn of(terms: &mut Terms, heap: &Heap) -> Self {
        Self(heap.nodes.iter().map(|node| (node.address, node.ty, terms.and(node.held, node.named))).collect())
    }

    /// Whether `node` is one of them, given that it is held. Its entry may be newer, or held in more cases, than then.
    pub fn include(&self, terms: &mut Terms, node: &Node) -> Term {
        let candidates = self
            .0
            .iter()
            .filter(|(address, ty, named)| *ty == node.ty && *named != Term::FALSE && !node.apart.contains(address));
        candidates.fold(Term::FALSE, |any, &(address, _, named)| {
            let same = terms.equal(address, node.address);
            let this = if same == Term::TRUE && named == node.held { same } else { terms.and(named, same) };
            terms.or(any, this)
        })
    }
}

/// The pointers among `values`, and the cases of each that is a choice, unless it `is_whole`.
pub fn cases(terms: &Terms, mut values: Vec<Term>, is_whole: impl Fn(Term) -> bool) -> Vec<Term> {
    let mut cases = Vec::new();
    while let Some(value) = values.pop() {
        if terms.sort(value) == logic::Sort::Reference && !cases.contains(&value) {
            cases.push(value);
            if let (logic::Node::Ite(_, a, b), false) = (terms.node(value), is_whole(value)) {
                values.extend([a, b]);
            }
        }
    }
    cases
}

impl Default for Heap {
    fn default() -> Self {
        Self { nodes: Vec::new(), rest: Term::FALSE, related: 0, settled: true }
    }
}

impl Node {
    /// A shared node of which nothing is known. Its inflow is still to be related.
    pub fn unknown(terms: &mut Terms, declarations: &Declarations, address: Term, ty: StructId, label: Label) -> Self {
        let fields = declarations.structs[ty].fields.iter().map(|field| unknown(terms, field.ty)).collect();
        let flow: Values = declarations.flows.iter().map(|flow| unknown(terms, flow.ty())).collect();
        Self { fields, inflow: flow.clone(), flow, ..Self::bare(address, ty, label) }
    }

    /// Like [`Self::unknown`], for a node that stands in no heap.
    pub fn any(terms: &mut Terms, declarations: &Declarations, (address, ty): Pointer) -> Self {
        Self::unknown(terms, declarations, address, ty, Label::anonymous())
    }

    /// A named, shared node that has no values yet.
    pub fn bare(address: Term, ty: StructId, label: Label) -> Self {
        let none = Values::new();
        let (held, fresh, named) = (Term::TRUE, Term::FALSE, Term::TRUE);
        Self {
            address,
            ty,
            held,
            fresh,
            named,
            fields: none.clone(),
            flow: none.clone(),
            inflow: none,
            apart: Vec::new(),
            label,
            summary: None,
        }
    }

    /// The field or flow that `access` reads.
    pub fn value(&self, access: &Expr) -> Term {
        match access.kind {
            ExprKind::Field(_, field) => self.fields[field],
            ExprKind::Flow(_, flow) => self.flow[flow],
            ExprKind::Inflow(_, flow) => self.inflow[flow],
            _ => unreachable!("only fields and flows are read"),
        }
    }

    /// Whether it is held, and `pointer`, of type `ty`, leads to it.
    pub fn is_at(&self, terms: &mut Terms, pointer: Term, ty: StructId) -> Term {
        if ty != self.ty || pointer == Term::NULL || self.apart.contains(&pointer) {
            return Term::FALSE;
        }
        let same = terms.equal(self.address, pointer);
        terms.and(self.held, same)
    }

    /// Whether it is held and is the same node as `other`, given that `other` is held.
    pub fn is(&self, terms: &mut Terms, other: &Node) -> Term {
        if other.apart.contains(&self.address) { Term::FALSE } else { self.is_at(terms, other.address, other.ty) }
    }

    pub fn is_shared(&self, terms: &mut Terms) -> Term {
        terms.and(self.held, !self.fresh)
    }

    /// Its pointer fields: each one's position, value and target type.
    pub fn pointers<'a>(
        &'a self,
        declarations: &'a Declarations,
    ) -> impl Iterator<Item = (usize, Term, StructId)> + 'a {
        let fields = declarations.structs[self.ty].fields.iter().zip(&self.fields).enumerate();
        fields.filter_map(
            |(id, (field, &value))| if let Type::Pointer(ty) = field.ty { Some((id, value, ty)) } else { None },
        )
    }

    /// Takes the values of `other` where `condition` holds.
    pub fn adopt(&mut self, terms: &mut Terms, condition: Term, other: &Node) {
        let own = self
            .fields
            .iter_mut()
            .chain(&mut self.flow)
            .chain(&mut self.inflow)
            .chain([&mut self.fresh, &mut self.named]);
        let others = other.fields.iter().chain(&other.flow).chain(&other.inflow).chain([&other.fresh, &other.named]);
        own.zip(others).for_each(|(own, &other)| *own = terms.ite(condition, other, *own));
    }
}

impl Heap {
    /// The entry whose address is this very term.
    pub fn entry(&self, pointer: Term) -> Option<usize> {
        self.nodes.iter().position(|node| node.address == pointer)
    }

    /// The entry for `pointer`, if it is held without condition.
    pub fn direct(&self, pointer: Term) -> Option<usize> {
        self.entry(pointer).filter(|&index| self.nodes[index].held == Term::TRUE)
    }

    /// Whether some node at `pointer` is held and passes `test`.
    pub fn has(&self, terms: &mut Terms, pointer: Term, ty: StructId, test: impl Fn(&Node) -> Term) -> Term {
        if let Some(index) = self.direct(pointer) {
            return test(&self.nodes[index]);
        }
        self.nodes.iter().fold(Term::FALSE, |any, node| {
            let at = node.is_at(terms, pointer, ty);
            let passes = terms.and(at, test(node));
            terms.or(any, passes)
        })
    }

    pub fn owns(&self, terms: &mut Terms, pointer: Term, ty: StructId) -> Term {
        self.has(terms, pointer, ty, |_| Term::TRUE)
    }

    /// The `value` of the entry at `pointer`. Where there is none, the result is an unknown of type `result`.
    pub fn select(
        &self,
        terms: &mut Terms,
        (pointer, ty): (Term, StructId),
        result: Type,
        mut value: impl FnMut(&mut Terms, usize) -> Term,
    ) -> Term {
        if let Some(index) = self.direct(pointer) {
            return value(terms, index);
        }
        let mut selected = unknown(terms, result);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            let at = node.is_at(terms, pointer, ty);
            if at != Term::FALSE {
                let value = value(terms, index);
                selected = terms.ite(at, value, selected);
            }
        }
        selected
    }

    /// For each entry, whether it is held and no earlier one stands for the same node.
    pub fn primary(&self, terms: &mut Terms) -> Vec<Term> {
        let primary = |(index, node): (usize, &Node)| {
            self.nodes[..index].iter().fold(node.held, |primary, earlier| {
                let same = earlier.is(terms, node);
                terms.and(primary, !same)
            })
        };
        self.nodes.iter().enumerate().map(primary).collect()
    }

    /// Lets no node count as named, before an assertion that alone decides which are.
    pub fn forget_names(&mut self) {
        self.nodes.iter_mut().for_each(|node| node.named = Term::FALSE);
    }

    /// Lets the `earlier` nodes count as named again.
    pub fn restore_names(&mut self, terms: &mut Terms, earlier: &NamedNodes) {
        for node in &mut self.nodes {
            let was_named = earlier.include(terms, node);
            node.named = terms.or(node.named, was_named);
        }
    }

    /// Puts the entries at `first` to the front. All must be related.
    pub fn reorder(&mut self, first: &[usize]) {
        let mut nodes: Vec<(usize, Node)> = std::mem::take(&mut self.nodes).into_iter().enumerate().collect();
        nodes.sort_by_key(|(index, _)| first.iter().position(|it| it == index).unwrap_or(usize::MAX));
        self.nodes = nodes.into_iter().map(|(_, node)| node).collect();
    }

    /// Restores the rule that no two entries have the same term for their address.
    pub fn unite_entries(&mut self, terms: &mut Terms) {
        for index in (0..self.nodes.len()).rev() {
            let Some(first) = self.entry(self.nodes[index].address).filter(|&first| first < index) else { continue };
            let later = self.nodes.remove(index);
            self.related -= usize::from(index < self.related);
            let node = &mut self.nodes[first];
            node.adopt(terms, !node.held, &later);
            node.held = terms.or(node.held, later.held);
            node.apart.retain(|pointer| later.apart.contains(pointer));
            if later.label.kind < node.label.kind {
                node.label = later.label;
            }
        }
    }

    /// The heap with the new fields and the old flows.
    pub fn written(&self, terms: &mut Terms, writes: &[Write]) -> Heap {
        let mut after = self.clone();
        for &Write { pointer: (pointer, ty), field, value, when } in writes {
            let known = self.direct(pointer).map(|index| &self.nodes[index]);
            for node in after.nodes.iter_mut().filter(|node| node.ty == ty) {
                let hit = match known {
                    Some(known) => known.is(terms, node),
                    None => node.is_at(terms, pointer, ty),
                };
                let hit = terms.and(when, hit);
                node.fields[field] = terms.ite(hit, value, node.fields[field]);
            }
        }
        after
    }

    /// Makes each entry from `first` on agree with the earlier ones for the same node.
    pub fn align(&mut self, terms: &mut Terms, first: usize) {
        for index in first..self.nodes.len() {
            let (earlier, rest) = self.nodes.split_at_mut(index);
            for other in earlier.iter().rev() {
                let same = other.is(terms, &rest[0]);
                if same != Term::FALSE {
                    rest[0].adopt(terms, same, other);
                }
            }
        }
    }

    /// The heap that is `self` where `condition` holds, and else `other`. Both must be related.
    pub fn merge(mut self, terms: &mut Terms, condition: Term, mut other: Heap) -> Heap {
        for node in &mut self.nodes {
            let Some(twin) = other.entry(node.address).map(|index| other.nodes.remove(index)) else {
                node.held = terms.and(condition, node.held);
                continue;
            };
            node.adopt(terms, !condition, &twin);
            node.held = terms.ite(condition, node.held, twin.held);
            node.apart.retain(|pointer| twin.apart.contains(pointer));
            if twin.label.kind < node.label.kind {
                node.label = twin.label;
            }
        }
        self.nodes.extend(other.nodes.into_iter().map(|node| Node { held: terms.and(!condition, node.held), ..node }));
        let rest = terms.ite(condition, self.rest, other.rest);
        Heap { related: self.nodes.len(), nodes: self.nodes, rest, settled: self.settled && other.settled }
    }
}
