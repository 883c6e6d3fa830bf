//! `once(P)`. It stands only where it is claimed, so a term that implies it serves to prove it. Where it is assumed, a
//! new truth value stands for it, under which the past then has what it says.

use super::context::Proof;
use super::hindsight::{follow, sightings};
use crate::logic::{Term, Terms};
use crate::program::{Expr, ExprKind, FlowId, GlobalId, Operator, Type, VariableId};
use crate::proof::state::evaluate::{World, evaluate, unknown};
use crate::proof::state::heap::Node;
use crate::proof::state::past::{Sighting, Trail};
use crate::proof::state::symbolic::State;
use std::sync::Arc;

/// A body, with what is the same at all moments taken out.
enum Shape<'e> {
    Timeless(&'e Expr, bool),
    Either(Box<[Self; 2]>),
    /// The first where the timeless condition holds, and else the second.
    Choice(&'e Expr, Box<[Self; 2]>),
    Never,
    /// The key is in the set, or is not.
    Seen(&'e Expr, bool),
    /// The key is in the node's flow.
    Reached(&'e Expr, &'e Expr),
    Other(&'e Expr, bool),
}

/// The shape of the claim that `body` has the `value`.
fn shape(body: &Expr, value: bool, flow: Option<FlowId>) -> Shape<'_> {
    let (is_timeless, of) = (|part: &Expr| !part.reads_heap(), |part, value| shape(part, value, flow));
    match &body.kind {
        _ if is_timeless(body) => Shape::Timeless(body, value),
        ExprKind::Not(inner) => of(inner, !value),
        ExprKind::Conditional(parts) if is_timeless(&parts[0]) => {
            Shape::Choice(&parts[0], Box::new([of(&parts[1], value), of(&parts[2], value)]))
        }
        ExprKind::Binary(Operator::Member, sides) if is_timeless(&sides[0]) => match &sides[1].kind {
            ExprKind::Contents => Shape::Seen(&sides[0], value),
            ExprKind::Flow(node, read) if value && flow == Some(*read) => Shape::Reached(&sides[0], node),
            _ => Shape::Other(body, value),
        },
        ExprKind::Binary(operator, sides) if sides[0].ty == Type::Bool => {
            let fixed = sides.iter().position(is_timeless);
            // The values of the two sides with which each alone decides, and what it then decides.
            let (deciding, decided) = match (operator, fixed) {
                (Operator::And, _) => ([false, false], false),
                (Operator::Or, _) => ([true, true], true),
                (Operator::Implies, _) => ([false, true], true),
                (Operator::Equal | Operator::Unequal, Some(fixed)) => {
                    let (same, other) = (value == (*operator == Operator::Equal), &sides[1 - fixed]);
                    return Shape::Choice(&sides[fixed], Box::new([of(other, same), of(other, !same)]));
                }
                _ => return Shape::Other(body, value),
            };
            match fixed {
                _ if value == decided => Shape::Either(Box::new([0, 1].map(|it| of(&sides[it], deciding[it])))),
                Some(fixed) => {
                    let rest = of(&sides[1 - fixed], !deciding[1 - fixed]);
                    Shape::Choice(
                        &sides[fixed],
                        Box::new(if deciding[fixed] { [Shape::Never, rest] } else { [rest, Shape::Never] }),
                    )
                }
                None => Shape::Other(body, value),
            }
        }
        _ => Shape::Other(body, value),
    }
}

/// Whether `part` is a `once` that says more than where a key has been.
pub fn needs_sightings(part: &Expr, flow: Option<FlowId>) -> bool {
    fn is_other(shape: &Shape<'_>) -> bool {
        match shape {
            Shape::Either(both) | Shape::Choice(_, both) => both.iter().any(is_other),
            _ => matches!(shape, Shape::Other(..)),
        }
    }
    matches!(&part.kind, ExprKind::Once(body) if is_other(&shape(body, true, flow)))
}

pub fn once(proof: &mut Proof<'_>, state: &mut State, body: &Expr, assuming: bool) -> Term {
    let shape = shape(body, true, proof.axioms.set.flow);
    Once { proof, state, assuming, then: None }.value(&shape)
}

/// Whether the trail of `key` or of an equal one, up to the present moment, `shows` something.
pub fn on_trail(proof: &mut Proof<'_>, state: &State, key: Term, shows: impl Fn(&mut Terms, &Trail) -> Term) -> Term {
    let mut past = state.past.clone();
    past.trail(key);
    past.trails.iter_mut().fold(Term::FALSE, |any, trail| {
        follow(proof, trail, &state.heap, state.past.contents);
        let both = [proof.terms().equal(trail.key, key), shows(proof.terms(), trail)];
        let here = proof.terms().all(both);
        proof.terms().or(any, here)
    })
}

struct Once<'x, 'a> {
    proof: &'x mut Proof<'a>,
    state: &'x mut State,
    assuming: bool,
    /// What is being read.
    then: Option<Arc<Sighting>>,
}

impl Once<'_, '_> {
    fn value(&mut self, shape: &Shape<'_>) -> Term {
        match *shape {
            Shape::Never => Term::FALSE,
            Shape::Timeless(expr, value) => evaluate(self, expr, Term::TRUE).negate_if(!value),
            Shape::Either(ref both) => {
                let values = both.each_ref().map(|it| self.value(it));
                self.terms().any(values)
            }
            Shape::Choice(condition, ref both) => {
                let (condition, [a, b]) =
                    (evaluate(self, condition, Term::TRUE), both.each_ref().map(|it| self.value(it)));
                self.terms().ite(condition, a, b)
            }
            Shape::Seen(key, answer) => {
                let key = evaluate(self, key, Term::TRUE);
                if !self.assuming {
                    return on_trail(self.proof, self.state, key, |_, trail| trail.seen[usize::from(answer)]);
                }
                let holds = self.terms().fresh_bool();
                let seen = &mut self.state.past.trail(key).seen[usize::from(answer)];
                *seen = self.proof.terms().or(*seen, holds);
                holds
            }
            Shape::Reached(key, node) => {
                let Type::Pointer(ty) = node.ty else { return Term::FALSE };
                let [key, node] = [key, node].map(|it| evaluate(self, it, Term::TRUE));
                if !self.assuming {
                    return on_trail(self.proof, self.state, key, |terms, trail| trail.has_reached(terms, (node, ty)));
                }
                let (holds, null) = (self.terms().fresh_bool(), self.terms().equal(node, Term::NULL));
                let holds = self.terms().and(holds, !null);
                self.state.past.trail(key).reach(self.proof.terms(), (node, ty), holds);
                holds
            }
            Shape::Other(body, value) => self.sighted(body, value),
        }
    }

    /// That `body` had the `value` at one of the sightings.
    fn sighted(&mut self, body: &Expr, value: bool) -> Term {
        let topic = body.find(&|part| part.base().is_some()).and_then(Expr::base);
        let pointer = topic.and_then(|it| {
            if let Type::Pointer(ty) = it.ty { Some((evaluate(self, it, Term::TRUE), ty)) } else { None }
        });
        let all = if self.assuming {
            let (declarations, terms) = (self.proof.declarations, self.proof.terms());
            let (holds, node) = (terms.fresh_bool(), pointer.map(|it| Node::any(terms, declarations, it)));
            let contents = node.is_none().then(|| terms.fresh_set());
            let sighting = Arc::new(Sighting { holds: terms.and(self.state.path, holds), node, contents });
            self.state.past.sightings.iter_mut().for_each(|all| all.push(sighting.clone()));
            vec![sighting]
        } else {
            let State { path, heap, past, .. } = &*self.state;
            past.sightings.iter().flatten().cloned().chain(sightings(self.proof, *path, heap, past.contents)).collect()
        };
        all.into_iter().fold(Term::FALSE, |any, sighting| {
            let is_topic = match (pointer, &sighting.node) {
                (Some((address, ty)), Some(node)) if node.ty == ty => self.terms().equal(address, node.address),
                (None, _) if sighting.contents.is_some() => Term::TRUE,
                _ => return any,
            };
            let holds = sighting.holds;
            self.then = Some(sighting);
            let parts = [holds, is_topic, evaluate(self, body, Term::TRUE).negate_if(!value)];
            let here = self.terms().all(parts);
            self.terms().or(any, here)
        })
    }
}

impl World for Once<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        self.proof.terms()
    }

    fn variable(&mut self, id: VariableId) -> Term {
        let ty = self.proof.site.scope.function.variables[id].ty;
        self.proof.variable(self.state, id).unwrap_or_else(|| unknown(self.terms(), ty))
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.state.globals[id]
    }

    fn read(&mut self, access: &Expr, _: Term, _: Term) -> Term {
        let value = self.then.as_ref().and_then(|it| Some(it.node.as_ref()?.value(access)));
        value.unwrap_or_else(|| unknown(self.terms(), access.ty))
    }

    fn contents(&mut self, _: &Expr, _: Term) -> Term {
        self.then.as_ref().and_then(|it| it.contents).unwrap_or_else(|| self.terms().fresh_set())
    }

    fn set_old(&mut self, _: bool) -> bool {
        unreachable!("a `once` has no `old`")
    }
}
