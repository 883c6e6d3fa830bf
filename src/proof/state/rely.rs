//! The rely and the rule on locks as terms about one step.

use super::evaluate::{World, evaluate};
use super::heap::{Heap, Node};
use crate::logic::{Term, Terms};
use crate::program::{Declarations, Expr, ExprKind, GlobalId, Rely, Type, VariableId};

/// What a rely may read beside its own node, before and after the step.
pub struct Surroundings {
    pub globals: [Vec<Term>; 2],
    /// The *anchors*: the nodes at those globals through which the rely reads.
    pub anchors: Vec<(GlobalId, [Node; 2])>,
}

impl Surroundings {
    /// Gives each anchor the values of its entry on each side. Where it has none, it keeps those that it has.
    pub fn read_from(&mut self, terms: &mut Terms, heaps: [&Heap; 2]) {
        for (node, heap) in self.anchors.iter_mut().flat_map(|(_, nodes)| nodes.iter_mut().zip(heaps)) {
            for entry in heap.nodes.iter().rev() {
                let at = entry.is_at(terms, node.address, node.ty);
                if at != Term::FALSE {
                    node.adopt(terms, at, entry);
                }
            }
        }
    }

    /// Whether the step may change something that `rely` reads here.
    pub fn may_change(&self, rely: &Rely) -> bool {
        let changes = |part: &Expr| match (&part.kind, self.anchor(part)) {
            (&ExprKind::Global(id), _) => self.globals[0][id] != self.globals[1][id],
            // Its fields and its index are among its parts.
            (ExprKind::Element(_), _) => false,
            (_, anchor) => anchor.is_some_and(|[old, new]| old.value(part) != new.value(part)),
        };
        rely.body.find(&changes).is_some()
    }

    fn anchor(&self, access: &Expr) -> Option<&[Node; 2]> {
        let &ExprKind::Global(id) = &access.base()?.kind else { return None };
        self.anchors.iter().find(|anchor| anchor.0 == id).map(|anchor| &anchor.1)
    }
}

/// What an update must show to keep the other threads' rely.
pub struct Guarantee {
    /// The nodes of its footprint before and after, each with its position in the heap if it has one.
    pub changed: Vec<(Option<usize>, [Node; 2])>,
    /// Nodes that stand for all that it does not change. They matter only where it changes the surroundings.
    pub bystanders: Vec<Node>,
    pub surroundings: Surroundings,
}

impl Guarantee {
    /// That the update keeps the `rely` of `thread`, on each node that was shared before. A bystander has no position.
    pub fn claims(&self, terms: &mut Terms, rely: &Rely, thread: Term) -> Vec<(Option<usize>, Term)> {
        let changed = self.changed.iter().map(|(index, [old, new])| (*index, [old, new]));
        let bystanders =
            self.bystanders.iter().filter(|_| self.surroundings.may_change(rely)).map(|it| (None, [it, it]));
        let nodes = changed.chain(bystanders).filter(|(_, nodes)| nodes[0].ty == rely.owner);
        let claims = nodes.map(|(index, nodes)| {
            let (shared, kept) = (nodes[0].is_shared(terms), rely_at(terms, rely, nodes, &self.surroundings, thread));
            (index, terms.implies(shared, kept))
        });
        claims.collect()
    }
}

/// The globals through which `rely` reads, each once.
pub fn anchors(rely: &[Rely]) -> Vec<GlobalId> {
    let mut globals = Vec::new();
    for conjunct in rely {
        conjunct.body.walk(&mut |part| match part.base().map(|base| &base.kind) {
            Some(&ExprKind::Global(id)) if !globals.contains(&id) => globals.push(id),
            _ => {}
        });
    }
    globals
}

/// A conjunct of the rely of `thread`, for a step between the two `nodes`.
pub fn rely_at(terms: &mut Terms, rely: &Rely, nodes: [&Node; 2], surroundings: &Surroundings, thread: Term) -> Term {
    evaluate(&mut Step { terms, nodes, surroundings, thread, old: false }, &rely.body, Term::TRUE)
}

/// The rule on locks: nobody else changes a lock that `thread` holds.
pub fn lock_is_kept(terms: &mut Terms, [before, after]: [Term; 2], thread: Term) -> Term {
    let (held, kept) = (terms.equal(before, thread), terms.equal(after, thread));
    terms.implies(held, kept)
}

/// The rule on locks for each lock of a node, with the field's position. A field that a `@stub` names is exempt.
pub fn locks_are_kept(
    terms: &mut Terms,
    declarations: &Declarations,
    nodes: [&Node; 2],
    thread: Term,
) -> Vec<(usize, Term)> {
    let (ty, stubbed) = (nodes[0].ty, &declarations.stubbed);
    let fields = declarations.structs[ty].fields.iter().enumerate();
    let locks = fields.filter(|&(id, field)| field.ty == Type::Thread && !stubbed.contains(&(ty, id)));
    locks.map(|(id, _)| (id, lock_is_kept(terms, nodes.map(|node| node.fields[id]), thread))).collect()
}

struct Step<'a> {
    terms: &'a mut Terms,
    nodes: [&'a Node; 2],
    surroundings: &'a Surroundings,
    thread: Term,
    old: bool,
}

impl World for Step<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn variable(&mut self, _: VariableId) -> Term {
        self.nodes[1].address
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.surroundings.globals[usize::from(!self.old)][id]
    }

    fn read(&mut self, access: &Expr, _: Term, _: Term) -> Term {
        self.surroundings.anchor(access).map_or(self.nodes, <[Node; 2]>::each_ref)[usize::from(!self.old)].value(access)
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }

    fn this_thread(&mut self) -> Term {
        self.thread
    }
}
