//! What is said of one node alone: its generators, its invariants and the rely.

use super::evaluate::{World, evaluate, this_thread, unknown};
use super::heap::Node;
use crate::flow::{EdgeFunction, Operation};
use crate::logic::{Term, Terms};
use crate::program::{
    Declarations, Expr, ExprKind, Generator, GlobalId, Invariant, Operator, Rely, Subject, Type, VariableId,
};

/// The variable of a generator that is its flow or key.
const ARGUMENT: VariableId = 1;

struct OneNode<'a> {
    terms: &'a mut Terms,
    /// The old and the present node. Without one, reading is an error.
    nodes: Option<[&'a Node; 2]>,
    globals: &'a [Term],
    thread: Option<Term>,
    old: bool,
    /// Where a read has been an error.
    undefined: Term,
}

impl<'a> OneNode<'a> {
    fn new(terms: &'a mut Terms, nodes: Option<[&'a Node; 2]>, globals: &'a [Term]) -> Self {
        Self { terms, nodes, globals, thread: None, old: false, undefined: Term::FALSE }
    }

    fn function(&mut self, body: &Expr) -> EdgeFunction {
        let (operation, parts) = match &body.kind {
            _ if !body.mentions(ARGUMENT) => return EdgeFunction::Constant(evaluate(self, body, Term::TRUE)),
            ExprKind::Conditional(parts) => {
                let condition = evaluate(self, &parts[0], Term::TRUE);
                return EdgeFunction::Choose(condition, Box::new([self.function(&parts[1]), self.function(&parts[2])]));
            }
            ExprKind::Binary(Operator::Without, parts) => {
                let kept = EdgeFunction::Constant(!evaluate(self, &parts[1], Term::TRUE));
                return EdgeFunction::Combine(Operation::And, Box::new([self.function(&parts[0]), kept]));
            }
            ExprKind::Binary(Operator::And | Operator::Meet, parts) => (Operation::And, parts),
            ExprKind::Binary(Operator::Or | Operator::Union, parts) => (Operation::Or, parts),
            ExprKind::Binary(Operator::Add, parts) => (Operation::Add, parts),
            ExprKind::Binary(Operator::Min, parts) => (Operation::Min, parts),
            ExprKind::Binary(Operator::Max, parts) => (Operation::Max, parts),
            ExprKind::Variable(_) => return EdgeFunction::Argument,
            _ => unreachable!("the flow of a generator stands only under monotone operators"),
        };
        EdgeFunction::Combine(operation, Box::new([self.function(&parts[0]), self.function(&parts[1])]))
    }
}

impl World for OneNode<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn variable(&mut self, id: VariableId) -> Term {
        if id == ARGUMENT { Term::KEY } else { self.nodes.map_or(Term::NULL, |nodes| nodes[1].address) }
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.globals[id]
    }

    fn read(&mut self, access: &Expr, _: Term, guard: Term) -> Term {
        match self.nodes {
            Some(nodes) => nodes[usize::from(!self.old)].value(access),
            None => {
                self.undefined = self.terms.or(self.undefined, guard);
                unknown(self.terms, access.ty)
            }
        }
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }

    fn this_thread(&mut self) -> Term {
        self.thread.unwrap_or_else(|| this_thread(self.terms))
    }
}

/// The edge function that `generator` gives at `node`.
pub fn edge_function(terms: &mut Terms, generator: &Generator, node: &Node) -> EdgeFunction {
    let mut world = OneNode::new(terms, Some([node, node]), &[]);
    if !generator.filter {
        return world.function(&generator.body);
    }
    let passing = EdgeFunction::Constant(evaluate(&mut world, &generator.body, Term::TRUE));
    EdgeFunction::Combine(Operation::And, Box::new([EdgeFunction::Argument, passing]))
}

/// What a conjunct of an invariant demands of `node`, if it can be about that node.
fn invariant_at(
    terms: &mut Terms,
    invariant: &Invariant,
    node: &Node,
    globals: &[Term],
    types: impl Fn(GlobalId) -> Type,
) -> Option<Term> {
    let applies = match invariant.subject {
        Subject::Every(owner) if owner == node.ty => Term::TRUE,
        Subject::Global(id) if types(id) == Type::Pointer(node.ty) => terms.equal(node.address, globals[id]),
        _ => return None,
    };
    let holds = evaluate(&mut OneNode::new(terms, Some([node, node]), globals), &invariant.body, Term::TRUE);
    Some(terms.implies(applies, holds))
}

/// What a conjunct of the shared invariant demands of the globals: all of it, or that it reads no node at `NULL`.
pub fn invariant_of_globals(terms: &mut Terms, invariant: &Invariant, globals: &[Term]) -> Term {
    let applies = match invariant.subject {
        Subject::Every(_) => return Term::TRUE,
        Subject::Global(id) => terms.equal(globals[id], Term::NULL),
        Subject::Nothing => Term::TRUE,
    };
    let mut world = OneNode::new(terms, None, globals);
    let (holds, undefined) = (evaluate(&mut world, &invariant.body, Term::TRUE), world.undefined);
    let holds = terms.and(holds, !undefined);
    terms.implies(applies, holds)
}

/// A conjunct of the rely of `thread`, for a step between the two `nodes`.
pub fn rely_at(terms: &mut Terms, rely: &Rely, nodes: [&Node; 2], globals: &[Term], thread: Term) -> Term {
    let mut world = OneNode { thread: Some(thread), ..OneNode::new(terms, Some(nodes), globals) };
    evaluate(&mut world, &rely.body, Term::TRUE)
}

/// The rule on locks: nobody else changes a lock that `thread` holds.
pub fn lock_is_kept(terms: &mut Terms, [before, after]: [Term; 2], thread: Term) -> Term {
    let (held, kept) = (terms.equal(before, thread), terms.equal(after, thread));
    terms.implies(held, kept)
}

/// The rule on locks for each lock of a node, with the field's position.
pub fn locks_are_kept(
    terms: &mut Terms,
    declarations: &Declarations,
    nodes: [&Node; 2],
    thread: Term,
) -> Vec<(usize, Term)> {
    let locks =
        declarations.structs[nodes[0].ty].fields.iter().enumerate().filter(|(_, field)| field.ty == Type::Thread);
    locks.map(|(id, _)| (id, lock_is_kept(terms, nodes.map(|node| node.fields[id]), thread))).collect()
}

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
