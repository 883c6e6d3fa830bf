//! A statement about an arbitrary node or value, with all else in it already evaluated.

use super::evaluate::{World, evaluate};
use super::heap::Node;
use crate::logic::{Term, Terms};
use crate::program::{Expr, GlobalId, VariableId};
use std::sync::Arc;

/// Variable 0 of the body is the arbitrary one, and variable `i + 1` is `values[i]`. It reads no other node.
#[derive(Clone)]
pub struct Schema {
    pub body: Arc<Expr>,
    pub values: Vec<Term>,
    /// How the source spells each value.
    pub texts: Arc<[String]>,
}

impl Schema {
    /// What it says of a node with these old and present values.
    pub fn of_node(&self, terms: &mut Terms, nodes: [&Node; 2]) -> Term {
        self.instance(terms, nodes.map(|node| node.address), Some(nodes))
    }

    /// What it says of an old and a present value.
    pub fn of_values(&self, terms: &mut Terms, values: [Term; 2]) -> Term {
        self.instance(terms, values, None)
    }

    fn instance(&self, terms: &mut Terms, bound: [Term; 2], nodes: Option<[&Node; 2]>) -> Term {
        evaluate(&mut Instance { terms, values: &self.values, bound, nodes, old: false }, &self.body, Term::TRUE)
    }
}

struct Instance<'a> {
    terms: &'a mut Terms,
    values: &'a [Term],
    bound: [Term; 2],
    nodes: Option<[&'a Node; 2]>,
    old: bool,
}

impl World for Instance<'_> {
    fn terms(&mut self) -> &mut Terms {
        self.terms
    }

    fn variable(&mut self, id: VariableId) -> Term {
        id.checked_sub(1).map_or(self.bound[usize::from(!self.old)], |index| self.values[index])
    }

    fn global(&mut self, _: GlobalId) -> Term {
        unreachable!("globals are among the values")
    }

    fn read(&mut self, access: &Expr, _: Term, _: Term) -> Term {
        let Some(nodes) = self.nodes else { unreachable!("a relation on values reads no node") };
        nodes[usize::from(!self.old)].value(access)
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }
}
