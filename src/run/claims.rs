//! What an assertion owns in a concrete state, and which of its conjuncts fail there.

use super::eval::View;
use super::fault::{Cause, Outcome, Stop};
use super::heap::Heap;
use super::nodes::Nodes;
use super::value::Value;
use crate::diagnostic::Code;
use crate::program::{Assertion, Claim, Conjunct};

/// The nodes that a function, a loop body or an assertion owns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Owned {
    pub nodes: Nodes,
    /// `Obj(..)`
    pub rest: bool,
}

#[derive(Default)]
pub struct Claims<'p> {
    pub objects: Nodes,
    pub fresh: Nodes,
    pub rest: bool,
    /// The variables, with those that the assertion binds.
    pub variables: Vec<Value>,
    pub failures: Vec<(&'p Conjunct, Stop)>,
}

impl Owned {
    pub fn all(self, heap: &Heap) -> Nodes {
        if self.rest { self.nodes | heap.shared() } else { self.nodes }
    }

    pub fn with(self, other: Self) -> Self {
        Self { nodes: self.nodes | other.nodes, rest: self.rest || other.rest }
    }

    /// The frame that is left once `given` is handed over.
    pub fn without(self, given: Self, heap: &Heap) -> Self {
        Self { nodes: self.nodes - given.all(heap), rest: self.rest && !given.rest }
    }
}

impl<'p> Claims<'p> {
    /// Follows the conjuncts that own or bind. Each node must be readable in `view`, and be named once.
    pub fn of(assertion: &'p Assertion, view: View) -> Self {
        let mut claims = Self { variables: view.variables.to_vec(), ..Self::default() };
        for conjunct in &assertion.conjuncts {
            if let Err(stop) = claims.follow(conjunct, view) {
                claims.failures.push((conjunct, stop));
            }
        }
        claims
    }

    fn follow(&mut self, conjunct: &Conjunct, view: View) -> Outcome<()> {
        let view = View { variables: &self.variables, ..view };
        if is_fact(&conjunct.claim) {
            return Ok(());
        }
        if !applies(conjunct, view)? {
            // The name stands for the field all the same, if that can be read, and else for any value.
            if let Claim::Bind(variable, value) = &conjunct.claim
                && let Ok(value) = view.eval(value)
            {
                self.variables[*variable] = value;
            }
            return Ok(());
        }
        match &conjunct.claim {
            Claim::Rest if !view.rest => return Err(Stop::fault(Code::Assertion, conjunct.span, Cause::RestUnowned)),
            Claim::Rest => self.rest = true,
            Claim::Obj(pointer) | Claim::Fresh(pointer) => {
                let node = view.node(pointer)?;
                if self.named().has(node) {
                    return Err(Stop::fault(Code::Assertion, conjunct.span, Cause::NamedTwice(node)));
                }
                let set = if matches!(conjunct.claim, Claim::Obj(_)) { &mut self.objects } else { &mut self.fresh };
                *set = *set | Nodes::only(node);
            }
            Claim::Bind(variable, value) => self.variables[*variable] = view.eval(value)?,
            Claim::Fact(_) | Claim::Forall(..) | Claim::Path(_) => {}
        }
        Ok(())
    }

    /// Tests the facts, and that each node is shared or fresh as claimed. The nodes `as_shared` pass for `Obj` though
    /// they are unpublished.
    pub fn test(&mut self, assertion: &'p Assertion, view: View, as_shared: Nodes) {
        let view = View { variables: &self.variables, ..view };
        for conjunct in &assertion.conjuncts {
            let shared = |pointer| view.node(pointer).map(|node| view.heap.nodes[node].shared || as_shared.has(node));
            let verdict = applies(conjunct, view).and_then(|applies| match &conjunct.claim {
                Claim::Fact(fact) if applies => view.holds(fact),
                Claim::Forall(variable, body) if applies => view.exception(*variable, body).map(|node| node.is_none()),
                Claim::Path(path) if applies => view.walk(path).map(|(_, arrives)| arrives),
                Claim::Obj(pointer) if applies => shared(pointer),
                Claim::Fresh(pointer) if applies => shared(pointer).map(|shared| !shared),
                _ => Ok(true),
            });
            match verdict {
                Ok(true) => {}
                Ok(false) => self.failures.push((conjunct, Stop::fault(Code::Assertion, conjunct.span, Cause::False))),
                Err(stop) => self.failures.push((conjunct, stop)),
            }
        }
    }

    pub fn named(&self) -> Nodes {
        self.objects | self.fresh
    }

    pub fn owned(&self) -> Owned {
        Owned { nodes: self.named(), rest: self.rest }
    }
}

/// Whether the claim neither owns nor binds.
pub fn is_fact(claim: &Claim) -> bool {
    matches!(claim, Claim::Fact(_) | Claim::Forall(..) | Claim::Path(_))
}

fn applies(conjunct: &Conjunct, view: View) -> Outcome<bool> {
    conjunct.guard.as_ref().map_or(Ok(true), |guard| view.holds(guard))
}
