//! What is said of one node alone: its generators and its invariants.

use super::evaluate::{World, evaluate, unknown};
use super::heap::Node;
use crate::flow::{EdgeFunction, Operation};
use crate::logic::{Term, Terms};
use crate::program::{
    Declarations, Expr, ExprKind, Generator, GlobalId, Invariant, Operator, Subject, Type, VariableId,
};

/// The variable of a generator that is its flow or key.
const ARGUMENT: VariableId = 1;

struct OneNode<'a> {
    terms: &'a mut Terms,
    /// Without one, reading is an error.
    node: Option<&'a Node>,
    globals: &'a [Term],
    /// Where a read has been an error.
    undefined: Term,
    /// The key, or the member of a finite monoid for which a generator is worked out.
    argument: Term,
}

impl<'a> OneNode<'a> {
    fn new(terms: &'a mut Terms, node: Option<&'a Node>, globals: &'a [Term]) -> Self {
        Self { terms, node, globals, undefined: Term::FALSE, argument: Term::KEY }
    }

    fn at_member(&mut self, body: &Expr, member: u32) -> Term {
        self.argument = self.terms.number(member.into());
        evaluate(self, body, Term::TRUE)
    }

    fn function(&mut self, body: &Expr) -> EdgeFunction {
        let members = if let Type::Enum(ty) = body.ty { ty.members } else { 0 };
        let (operation, parts) = match &body.kind {
            _ if !body.mentions(ARGUMENT) => return EdgeFunction::Constant(evaluate(self, body, Term::TRUE)),
            ExprKind::Conditional(parts) if !parts[0].mentions(ARGUMENT) => {
                let condition = evaluate(self, &parts[0], Term::TRUE);
                return EdgeFunction::Choose(condition, Box::new([self.function(&parts[1]), self.function(&parts[2])]));
            }
            ExprKind::Variable(_) => return EdgeFunction::Argument,
            _ if members > 0 => return EdgeFunction::Table((0..members).map(|it| self.at_member(body, it)).collect()),
            ExprKind::Binary(Operator::Union, parts) if body.ty == Type::Multiset => (Operation::Add, parts),
            ExprKind::Binary(Operator::Meet, parts) if body.ty == Type::Multiset => (Operation::Min, parts),
            ExprKind::Binary(Operator::Without, parts) if body.ty == Type::Multiset => (Operation::Deduct, parts),
            ExprKind::Binary(Operator::Without, parts) => {
                let kept = EdgeFunction::Constant(!evaluate(self, &parts[1], Term::TRUE));
                return EdgeFunction::Combine(Operation::And, Box::new([self.function(&parts[0]), kept]));
            }
            ExprKind::Binary(Operator::And | Operator::Meet, parts) => (Operation::And, parts),
            ExprKind::Binary(Operator::Or | Operator::Union, parts) => (Operation::Or, parts),
            ExprKind::Binary(Operator::Add, parts) => (Operation::Add, parts),
            ExprKind::Binary(Operator::Min, parts) => (Operation::Min, parts),
            ExprKind::Binary(Operator::Max, parts) => (Operation::Max, parts),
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
        if id == ARGUMENT { self.argument } else { self.node.map_or(Term::NULL, |node| node.address) }
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.globals[id]
    }

    fn read(&mut self, access: &Expr, _: Term, guard: Term) -> Term {
        match self.node {
            Some(node) => node.value(access),
            None => {
                self.undefined = self.terms.or(self.undefined, guard);
                unknown(self.terms, access.ty)
            }
        }
    }

    fn set_old(&mut self, _: bool) -> bool {
        unreachable!("generators and invariants speak of one moment")
    }
}

/// The edge function that `generator` gives at `node`.
pub fn edge_function(terms: &mut Terms, generator: &Generator, node: &Node) -> EdgeFunction {
    if let Some(summary) = node.summary.as_ref().filter(|summary| summary.field == generator.field) {
        let filter = |keys| {
            EdgeFunction::Combine(Operation::And, Box::new([EdgeFunction::Argument, EdgeFunction::Constant(keys)]))
        };
        return summary.passes[generator.flow].map_or(EdgeFunction::Argument, filter);
    }
    let mut world = OneNode::new(terms, Some(node), &[]);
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
    let holds = evaluate(&mut OneNode::new(terms, Some(node), globals), &invariant.body, Term::TRUE);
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

/// That `node` meets all its invariants.
pub fn meets_invariants(terms: &mut Terms, declarations: &Declarations, node: &Node, globals: &[Term]) -> Term {
    let conjuncts: Vec<Term> =
        declarations.invariants.iter().map(|it| demanded(terms, declarations, it, node, globals)).collect();
    terms.all(conjuncts)
}

/// The value of `expr`, which names only globals. What it reads of a node is unknown.
pub fn of_globals(terms: &mut Terms, expr: &Expr, globals: &[Term]) -> Term {
    evaluate(&mut OneNode::new(terms, None, globals), expr, Term::TRUE)
}

/// The keys of which `@contains` holds at `node`. It must read that node only.
pub fn holds_keys(terms: &mut Terms, declarations: &Declarations, node: &Node) -> Term {
    let contains = declarations.contains.iter().find(|it| it.owner == node.ty);
    contains.map_or(Term::FALSE, |it| evaluate(&mut OneNode::new(terms, Some(node), &[]), &it.body, Term::TRUE))
}
