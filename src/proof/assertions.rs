//! Assuming and proving assertions, and handing over what they own.

use super::access::{Access, Reading};
use super::executor::Executor;
use super::heap::{Heap, NamedNodes, Node, Provenance};
use super::outcome::Frame;
use super::state::State;
use crate::diagnostic::{Diagnostic, Span};
use crate::logic::Term;
use crate::program::{Assertion, Claim, Conjunct, Expr, ExprKind, Operator, StructId, Type};

/// Nodes that a heap may have once an assertion has unfolded some to compare them.
const MOST_UNFOLDED: usize = 16;

/// A node that an assertion owns where `guard` holds.
#[derive(Clone, Copy)]
struct Owned {
    pointer: Term,
    ty: StructId,
    guard: Term,
}

/// Why an assertion is proved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// An `@assert`: it names more nodes, and takes none.
    Check,
    /// A contract or an invariant: it alone names nodes, and an unpublished node that it takes as `Obj` turns shared.
    HandOver,
    /// Like `HandOver`, but with no effect.
    Guess,
}

impl<'a> Executor<'a> {
    /// Assumes `assertion`, and adds the nodes that it owns to the heap, which must be empty. Each conjunct holds
    /// only under its entry in `switches`, if it has one. Gives each conjunct's accesses.
    pub fn inhale(&mut self, state: &mut State, assertion: &Assertion, switches: &[Term]) -> Vec<Vec<Access>> {
        let mut reading = Reading::default();
        reading.assuming = true;
        let mut accesses = Vec::new();
        for (index, conjunct) in assertion.conjuncts.iter().enumerate() {
            let guard = self.guard(state, &mut reading, conjunct);
            let value =
                conjunct.claim.expression().map_or(Term::TRUE, |expr| self.evaluate(state, &mut reading, expr, guard));
            let guard = self.terms().and(guard, switches.get(index).copied().unwrap_or(Term::TRUE));
            match &conjunct.claim {
                Claim::Rest => state.heap.rest = Term::TRUE,
                Claim::Obj(node) | Claim::Fresh(node) => self.receive(state, conjunct, node, value, guard),
                Claim::Bind(variable, _) => state.variables[self.scope.base + variable] = Some(value),
                Claim::Fact(_) => self.assume_if(state, guard, value),
            }
            for (pointer, ty, said) in std::mem::take(&mut reading.said_shared) {
                let when = if said == value { guard } else { said };
                let fresh = state.heap.has(self.terms(), pointer, ty, |node| node.fresh);
                self.assume_if(state, when, !fresh);
                state.learn_shared(self.terms(), pointer, ty, when);
            }
            accesses.push(std::mem::take(&mut reading.accesses));
        }
        self.relate(state);
        // A node that is owned further on in the assertion serves too, though an earlier read has not seen its values.
        for access in accesses.iter_mut().flatten().filter(|access| !access.old) {
            let owned = state.heap.owns(self.terms(), access.pointer.0, access.pointer.1);
            access.defined = self.terms().implies(access.guard, owned);
        }
        accesses
    }

    pub fn guard(&mut self, state: &mut State, reading: &mut Reading, conjunct: &Conjunct) -> Term {
        conjunct.guard.as_ref().map_or(Term::TRUE, |guard| self.evaluate(state, reading, guard, Term::TRUE))
    }

    /// Adds the node of an `Obj` or `Fresh`, distinct from those that the assertion has named before.
    fn receive(&mut self, state: &mut State, conjunct: &Conjunct, expr: &Expr, address: Term, held: Term) {
        let Type::Pointer(ty) = expr.ty else { return };
        let label = self.label(&self.printer().expr(expr), expr.span, Provenance::Declared);
        let fresh = matches!(conjunct.claim, Claim::Fresh(_));
        let mut node = if fresh {
            let shared = self.is_shared(state, address, ty);
            self.assume_if(state, held, !shared);
            Node { held, ..self.unpublished((address, ty), label) }
        } else {
            self.add_shared(state, (address, ty), held, label)
        };
        // An entry that was only unfolded may be this very node. One entry may be named in some cases and unfolded in others.
        for other in &state.heap.nodes {
            let held = if fresh { other.held } else { self.terms().and(other.held, other.named) };
            self.separate(state, &mut node, &Node { held, ..other.clone() });
        }
        for other in &mut state.heap.nodes {
            let same = node.is(&mut self.solver.terms, other);
            other.named = self.solver.terms.or(other.named, same);
        }
        if !fresh {
            state.learn_shared(self.terms(), address, ty, held);
        }
        if address != Term::NULL {
            self.insert(state, node);
        }
    }

    /// For each conjunct of `assertion`: that it holds, and the accesses that it makes. This binds the assertion's
    /// names, and may unfold and publish nodes.
    pub fn obligations(
        &mut self,
        state: &mut State,
        assertion: &Assertion,
        purpose: Purpose,
    ) -> Vec<(Term, Vec<Access>)> {
        let mut reading = Reading::default();
        let (mut goals, mut owned) = (Vec::new(), Vec::<Owned>::new());
        if purpose != Purpose::Check {
            state.heap.nodes.iter_mut().for_each(|node| node.named = Term::FALSE);
        }
        for conjunct in &assertion.conjuncts {
            let guard = self.guard(state, &mut reading, conjunct);
            let value =
                conjunct.claim.expression().map_or(Term::TRUE, |expr| self.evaluate(state, &mut reading, expr, guard));
            let goal = match &conjunct.claim {
                Claim::Rest => state.heap.rest,
                Claim::Fact(_) => value,
                Claim::Bind(variable, _) => {
                    state.variables[self.scope.base + variable] = Some(value);
                    Term::TRUE
                }
                Claim::Obj(expr) | Claim::Fresh(expr) => {
                    let Type::Pointer(ty) = expr.ty else { unreachable!("only nodes are owned") };
                    let node = Owned { pointer: value, ty, guard };
                    if matches!(conjunct.claim, Claim::Obj(_)) {
                        self.reach(state, &mut reading, expr, (value, ty));
                        if purpose == Purpose::HandOver && !self.in_init {
                            self.relate(state);
                            let at_the_end = self.at == self.scope.function.span;
                            let outer = self.at;
                            self.at = if at_the_end && self.calls.is_empty() { conjunct.span } else { outer };
                            let published = self.publish(state, vec![(value, ty, guard)]);
                            self.demand_invariants(state, &published);
                            self.at = outer;
                        }
                    }
                    owned.push(node);
                    self.name(state, node);
                    self.distinct(&owned)
                }
            };
            goals.push((self.terms().implies(guard, goal), std::mem::take(&mut reading.accesses)));
        }
        self.relate(state);
        // Whether a node is unpublished is settled only once all are handed over.
        let claims = assertion
            .conjuncts
            .iter()
            .zip(&mut goals)
            .filter(|(it, _)| matches!(it.claim, Claim::Obj(_) | Claim::Fresh(_)));
        for ((conjunct, (goal, _)), node) in claims.zip(&owned) {
            let shared = matches!(conjunct.claim, Claim::Obj(_));
            let has = state.heap.has(self.terms(), node.pointer, node.ty, |node| node.fresh.negate_if(shared));
            let has = self.terms().implies(node.guard, has);
            *goal = self.terms().and(*goal, has);
        }
        goals
    }

    fn name(&mut self, state: &mut State, owned: Owned) {
        let known = state.heap.direct(owned.pointer).map(|index| state.heap.nodes[index].clone());
        let terms = &mut self.solver.terms;
        for node in &mut state.heap.nodes {
            let at = match &known {
                Some(known) => node.is(terms, known),
                None => node.is_at(terms, owned.pointer, owned.ty),
            };
            let named = terms.and(owned.guard, at);
            node.named = terms.or(node.named, named);
        }
    }

    /// That the last of `owned` differs from the others.
    fn distinct(&mut self, owned: &[Owned]) -> Term {
        let Some((last, others)) = owned.split_last() else { return Term::TRUE };
        others.iter().filter(|other| other.ty == last.ty).fold(Term::TRUE, |all, other| {
            let same = self.terms().equal(other.pointer, last.pointer);
            let clash = self.terms().and(other.guard, same);
            self.terms().and(all, !clash)
        })
    }

    /// Proves `assertion`, and gives the first conjunct that fails. For each that does, `error` gets its span and a
    /// phrase for what may be wrong.
    pub fn exhale(
        &mut self,
        state: &mut State,
        assertion: &Assertion,
        purpose: Purpose,
        error: &dyn Fn(Span, String) -> Diagnostic,
    ) -> Option<usize> {
        let mut goals = self.obligations(state, assertion, purpose);
        if purpose == Purpose::Check {
            let accesses = goals.iter_mut().flat_map(|(_, accesses)| std::mem::take(accesses)).collect();
            if !self.demand_accesses(state, accesses) {
                return None;
            }
        }
        let all = self.terms().all(goals.iter().map(|goal| goal.0));
        if self.first_failure(state, &[all]) == Ok(None) || self.holds_once_unfolded(state, assertion, all) {
            return None;
        }
        if self.assume_keys_rest_once(state) && self.first_failure(state, &[all]) == Ok(None) {
            return None;
        }
        let (spoiled, mut failed) = (state.spoiled, None);
        for (index, (conjunct, (claim, _))) in assertion.conjuncts.iter().zip(goals).enumerate() {
            // A conjunct that reads what its assertion does not own has had its error.
            if self.outcome.diagnostics.iter().any(|it| it.is_error() && conjunct.span.covers(it.span)) {
                continue;
            }
            let outer = std::mem::replace(&mut self.at, error(conjunct.span, String::new()).span);
            let proved = self.demand_one(state, claim, |this, state| this.shortfall(state, (conjunct, claim), error));
            self.at = outer;
            failed = failed.or((!proved).then_some(index));
            if !proved && !matches!(conjunct.claim, Claim::Fact(_)) {
                // What follows is about a node that is not there.
                self.spoil(state, Term::TRUE);
            }
        }
        if purpose == Purpose::Check {
            state.spoiled = spoiled;
        }
        failed
    }

    /// Lets other threads act before `assertion` is handed over, also on the nodes that it turns shared.
    pub fn stabilise(&mut self, state: &mut State, assertion: &Assertion) {
        self.catch_up(state);
        let unpublished = |state: &State| -> Vec<Term> {
            state.heap.nodes.iter().map(|node| node.fresh).filter(|&it| it != Term::FALSE).collect()
        };
        let before = unpublished(state);
        if self.others_act()
            && !before.is_empty()
            && assertion.conjuncts.iter().any(|it| matches!(it.claim, Claim::Obj(_)))
        {
            self.obligations(state, assertion, Purpose::HandOver);
            state.stale = unpublished(state) != before;
            self.catch_up(state);
        }
    }

    /// Whether `goal` holds once the nodes are unfolded whose addresses `assertion` compares. Their invariants and flows
    /// may tell them apart.
    fn holds_once_unfolded(&mut self, state: &State, assertion: &Assertion, goal: Term) -> bool {
        let mut pointers = Vec::new();
        for fact in assertion.expressions().filter(|_| state.heap.rest != Term::FALSE) {
            fact.walk(&mut |part| {
                if let ExprKind::Binary(Operator::Unequal, sides) = &part.kind
                    && sides.iter().all(|side| matches!(side.ty, Type::Pointer(_)))
                {
                    pointers.extend(sides.iter());
                }
            });
        }
        if pointers.is_empty() || pointers.len() + state.heap.nodes.len() > MOST_UNFOLDED {
            return false;
        }
        let start = self.checkpoint();
        let (mut wider, mut reading) = (state.clone(), Reading::default());
        for pointer in pointers {
            let (Type::Pointer(ty), value) = (pointer.ty, self.evaluate(&mut wider, &mut reading, pointer, Term::TRUE))
            else {
                continue;
            };
            self.reach(&mut wider, &mut reading, pointer, (value, ty));
        }
        self.relate(&mut wider);
        let holds = wider.heap.nodes.len() > state.heap.nodes.len() && self.knows(&wider, goal);
        self.rewind(start);
        if holds {
            self.assume(state, goal);
        }
        holds
    }

    /// Takes what `assertion` owns out of the heap, leaves the heap empty, and gives the frame.
    pub fn hand_over(&mut self, state: &mut State, assertion: &Assertion, named: &NamedNodes, span: Span) -> Heap {
        if !self.others_act() {
            self.settle(state);
        }
        let gives_rest = assertion.owns_rest();
        let mut gone = Vec::new();
        for index in 0..state.heap.nodes.len() {
            let node = &state.heap.nodes[index];
            let named = state.heap.has(&mut self.solver.terms, node.address, node.ty, |node| node.named);
            let taken = if gives_rest { self.solver.terms.or(named, !node.fresh) } else { named };
            let (held, (address, ty), shared) =
                (node.held, (node.address, node.ty), node.is_shared(&mut self.solver.terms));
            let pointers: Vec<_> = node.pointers(self.declarations).collect();
            let kept = self.terms().and(held, !taken);
            gone.push(if self.plainly(state, !kept) { Term::TRUE } else { self.simplify(state, taken) });
            for (pointer, ty) in pointers.into_iter().map(|(_, pointer, ty)| (pointer, ty)).chain([(address, ty)]) {
                if !self.born_shared.contains(&(pointer, ty)) {
                    state.learn_shared(self.terms(), pointer, ty, shared);
                }
            }
        }
        let mut frame = self.restrict(&state.heap, &gone);
        frame.rest = if gives_rest { Term::FALSE } else { frame.rest };
        for node in &mut frame.nodes {
            node.named = named.include(self.terms(), node);
        }
        if !self.inference.guessing {
            let (names, nodes) = (self.node_names(state), &state.heap.nodes);
            let listed = |wanted: bool| {
                let shown = (0..nodes.len())
                    .filter(|&it| (gone[it] == Term::FALSE) != wanted && nodes[it].label.kind == Provenance::Declared);
                shown.map(|index| names[index].clone()).collect()
            };
            let keeps_rest = frame.rest == Term::TRUE;
            self.outcome.frames.push(Frame { span, given: listed(true), kept: listed(false), gives_rest, keeps_rest });
        }
        state.heap = Heap::default();
        frame
    }

    /// Unfolds now the nodes that `old(…)` will read later, so that their old and new values are linked.
    pub fn prepare_old<'e>(&mut self, state: &mut State, expressions: impl Iterator<Item = &'e Expr>) {
        let (mut reading, entry) = (Reading::default(), self.scope.entry.take());
        let parameters = self.scope.function.parameters;
        let is_later = |part: &Expr| matches!(part.kind, ExprKind::Variable(id) if id >= parameters);
        for expr in expressions.filter(|_| state.heap.rest != Term::FALSE).collect::<Vec<_>>() {
            let mut reads = Vec::new();
            expr.walk(&mut |part| {
                if let ExprKind::Old(inner) = &part.kind {
                    inner.walk(&mut |read| {
                        reads.extend(Some(read).filter(|read| read.base().is_some() && read.find(&is_later).is_none()))
                    });
                }
            });
            for read in reads {
                self.evaluate(state, &mut reading, read, Term::TRUE);
            }
        }
        self.relate(state);
        self.scope.entry = entry;
    }
}
