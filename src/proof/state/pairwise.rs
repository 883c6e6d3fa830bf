//! What the pairwise invariants say of two nodes.

use super::evaluate::{World, evaluate};
use super::heap::Node;
use crate::logic::{Term, Terms};
use crate::program::{Declarations, Expr, ExprKind, GlobalId, Pairwise, VariableId};

/// What `conjunct` demands of the two `nodes` in this order, if both are held and shared.
pub fn demanded_of_pair(terms: &mut Terms, conjunct: &Pairwise, nodes: [&Node; 2], globals: &[Term]) -> Term {
    let shared = nodes.map(|node| node.is_shared(terms));
    let applies = terms.all(shared);
    if nodes.map(|node| node.ty) != conjunct.owners || applies == Term::FALSE {
        return Term::TRUE;
    }
    let holds = evaluate(&mut TwoNodes { terms, nodes, globals }, &conjunct.body, Term::TRUE);
    terms.implies(applies, holds)
}

/// That all pairwise invariants hold between `node` and itself, and between it and each of the `others` in both orders.
pub fn meets_all<'n>(
    terms: &mut Terms,
    declarations: &Declarations,
    node: &'n Node,
    others: impl IntoIterator<Item = &'n Node>,
    globals: &[Term],
) -> Term {
    let mut all = Term::TRUE;
    for other in others.into_iter().chain([node]).filter(|_| !declarations.pairwise.is_empty()) {
        for conjunct in &declarations.pairwise {
            for nodes in [[node, other], [other, node]] {
                let holds = demanded_of_pair(terms, conjunct, nodes, globals);
                all = terms.and(all, holds);
            }
        }
    }
    all
}

struct TwoNodes<'a> {
    terms: &'a mut Terms,
    nodes: [&'a Node; 2],
    globals: &'a [Term],
}

impl World for TwoNodes<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn variable(&mut self, id: VariableId) -> Term {
        self.nodes[id].address
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.globals[id]
    }

    fn read(&mut self, access: &Expr, _: Term, _: Term) -> Term {
        let Some(&ExprKind::Variable(id)) = access.base().map(|base| &base.kind) else {
            unreachable!("a pairwise invariant reads its two nodes only")
        };
        self.nodes[id].value(access)
    }

    fn set_old(&mut self, _: bool) -> bool {
        unreachable!("an invariant speaks of one moment")
    }
}
