//! Which pointers are `Shared`, and how nodes come into a heap and turn shared.

use super::executor::{Executor, Goal};
use super::heap::{Label, Node, Provenance};
use super::state::State;
use crate::diagnostic::{Code, Diagnostic, Repair, Span};
use crate::limits;
use crate::logic::{self, Term, Undecided};
use crate::program::{StructId, Type};
use rustc_hash::FxHashSet;

impl Executor<'_> {
    /// A condition that makes `pointer` `NULL` or a shared node. Nodes stay shared, so what was known once still counts.
    pub fn is_shared(&mut self, state: &State, pointer: Term, ty: StructId) -> Term {
        let direct = state.shared.get(&pointer).map(|known| known.1);
        if pointer == Term::NULL || direct == Some(Term::TRUE) || self.born_shared.contains(&(pointer, ty)) {
            return Term::TRUE;
        }
        if let Some(index) = state.heap.direct(pointer) {
            return !state.heap.nodes[index].fresh;
        }
        if self.is_shared_by_cases(state, pointer, ty) {
            return Term::TRUE;
        }
        let born = self.born_shared.iter().filter(|it| it.1 == ty).map(|it| (it.0, Term::TRUE));
        let known = state.shared.iter().filter(|(_, it)| it.0 == ty).map(|(&pointer, it)| (pointer, it.1));
        let terms = &mut self.solver.terms;
        let owned = state.heap.has(terms, pointer, ty, |node| !node.fresh);
        born.chain(known).chain([(Term::NULL, Term::TRUE)]).fold(owned, |any, (other, when)| {
            let same = terms.equal(pointer, other);
            let known = terms.and(when, same);
            terms.or(any, known)
        })
    }

    /// Whether `pointer` is a choice between pointers that are plainly shared.
    fn is_shared_by_cases(&self, state: &State, pointer: Term, ty: StructId) -> bool {
        let (mut pending, mut seen) = (vec![pointer], FxHashSet::default());
        while let Some(case) = pending.pop() {
            let plainly = state.shared.get(&case).is_some_and(|known| known.1 == Term::TRUE);
            match self.solver.terms.node(case) {
                _ if case == Term::NULL || plainly || !seen.insert(case) => {}
                logic::Node::Ite(_, a, b) => pending.extend([a, b]),
                _ if self.born_shared.contains(&(case, ty)) => {}
                _ => return false,
            }
        }
        true
    }

    /// Notes that the new unknown `pointer` is `NULL` or shared, and so is no unpublished node.
    pub fn shared_from_birth(&mut self, state: &State, pointer: Term, ty: StructId) {
        self.born_shared.push((pointer, ty));
        let fresh = state.heap.has(self.terms(), pointer, ty, |node| node.fresh);
        self.assume(state, !fresh);
    }

    /// Adds a shared node at `address` where `held`. It may be one that the heap has.
    pub fn add_shared(&mut self, state: &mut State, (address, ty): (Term, StructId), held: Term, label: Label) -> Node {
        let mut node = Node { held, ..Node::unknown(&mut self.solver.terms, self.declarations, address, ty, label) };
        let null = self.terms().equal(address, Term::NULL);
        self.assume_if(state, held, !null);
        for (_, pointer, ty) in node.pointers(self.declarations) {
            self.shared_from_birth(state, pointer, ty);
        }
        for other in state.heap.nodes.iter().filter(|other| other.fresh == Term::TRUE) {
            self.separate(state, &mut node, other);
        }
        let fresh = state.heap.has(self.terms(), address, ty, |node| node.fresh);
        self.assume_if(state, held, !fresh);
        node
    }

    /// Says whether the heap can take one more node. If not, the proof ends here.
    fn has_room(&mut self, state: &mut State) -> bool {
        if state.heap.nodes.len() >= limits::PROOF_NODES && !state.is_dead() {
            let reason = Undecided::Limit(format!("it holds more than {} nodes at once", limits::PROOF_NODES));
            self.undecided(self.at, "this proof is too large", reason);
            state.path = Term::FALSE;
        }
        !state.is_dead()
    }

    /// Puts `node` into the heap, where it meets its invariant. It is still to be related.
    pub fn insert(&mut self, state: &mut State, node: Node) {
        if !self.has_room(state) {
            return;
        }
        state.heap.nodes.push(node);
        let last = state.heap.nodes.len() - 1;
        state.heap.align(self.terms(), last);
        self.assume_invariant(state, last);
        if state.heap.entry(state.heap.nodes[last].address) != Some(last) {
            self.relate(state);
            self.unite_entries(state);
        }
    }

    /// Unfolds the node at `pointer` from `Obj(..)`, wherever that is owned and the pointer is `Shared` and not null.
    pub fn unfold(&mut self, state: &mut State, (pointer, ty): (Term, StructId), label: Label) {
        let (shared, null) = (self.is_shared(state, pointer, ty), self.terms().equal(pointer, Term::NULL));
        let held = self.terms().all([state.heap.rest, shared, !null]);
        if held != Term::FALSE {
            let node = self.add_shared(state, (pointer, ty), held, label);
            self.insert(state, Node { named: Term::FALSE, ..node });
        }
    }

    /// An unpublished node at `address`, with unknown fields.
    pub fn unpublished(&mut self, (address, ty): (Term, StructId), label: Label) -> Node {
        let mut node =
            Node { fresh: Term::TRUE, ..Node::unknown(&mut self.solver.terms, self.declarations, address, ty, label) };
        // No shared node points to an unpublished one, so only a generator that makes flow from none can feed it.
        for (flow, declared) in self.declarations.flows.iter().enumerate().filter(|(flow, _)| self.rules.strict[*flow])
        {
            (node.flow[flow], node.inflow[flow]) = (declared.monoid.zero(), declared.monoid.zero());
        }
        node
    }

    /// `malloc`: a node at an address that nothing holds, with null pointers, free locks and no inflow.
    pub fn allocate(&mut self, state: &mut State, ty: StructId, name: &str) -> Term {
        if !self.has_room(state) {
            return Term::NULL;
        }
        let address = self.solver.terms.reference(self.next_address);
        self.next_address += 1;
        let label = self.label(name, self.at, Provenance::Declared);
        let mut node = self.unpublished((address, ty), label);
        for (value, field) in node.fields.iter_mut().zip(&self.declarations.structs[ty].fields) {
            *value = if matches!(field.ty, Type::Pointer(_) | Type::Thread) { Term::NULL } else { *value };
        }
        node.flow = self.declarations.flows.iter().map(|flow| flow.monoid.zero()).collect();
        node.inflow = node.flow.clone();
        for state in [Some(&*state), self.scope.entry.as_deref()].into_iter().flatten() {
            let nodes = state.heap.nodes.iter().flat_map(|node| node.fields.iter().chain([&node.address]));
            let values = state.variables.iter().flatten().chain(&state.globals).chain(nodes).chain(state.shared.keys());
            node.apart.extend(values.filter(|&&value| self.solver.terms.sort(value) == logic::Sort::Reference));
        }
        node.apart.sort_unstable();
        node.apart.dedup();
        for &pointer in &node.apart {
            let same = self.terms().equal(address, pointer);
            self.assume(state, !same);
        }
        self.relate(state);
        state.heap.nodes.push(node);
        state.heap.related += 1;
        self.demand_invariants(state, &[state.heap.nodes.len() - 1]);
        address
    }

    /// Publishes the nodes at the `roots`, each under its condition, and all unpublished nodes that they reach.
    /// Gives the entries that may have turned shared. They must meet the shared invariant once the step is over.
    pub fn publish(&mut self, state: &mut State, mut roots: Vec<(Term, StructId, Term)>) -> Vec<usize> {
        let unpublished: Vec<usize> =
            (0..state.heap.nodes.len()).filter(|&it| state.heap.nodes[it].fresh != Term::FALSE).collect();
        let mut reached = vec![Term::FALSE; unpublished.len()];
        for _ in 0..unpublished.len() {
            let (terms, mut next) = (&mut self.solver.terms, Vec::new());
            for (reached, node) in reached.iter_mut().zip(unpublished.iter().map(|&index| &state.heap.nodes[index])) {
                let by = roots.iter().fold(Term::FALSE, |any, &(pointer, ty, when)| {
                    let at = node.is_at(terms, pointer, ty);
                    let by = terms.all([when, at, node.fresh]);
                    terms.or(any, by)
                });
                *reached = terms.or(*reached, by);
                next.extend(
                    node.pointers(self.declarations)
                        .filter(|_| by != Term::FALSE)
                        .map(|(_, pointer, ty)| (pointer, ty, by)),
                );
            }
            roots = next;
        }
        let mut published = Vec::new();
        for (index, reached) in unpublished.into_iter().zip(reached) {
            let reached = self.simplify(state, reached);
            if reached != Term::FALSE {
                state.heap.nodes[index].fresh = self.solver.terms.and(state.heap.nodes[index].fresh, !reached);
                published.push(index);
            }
        }
        for &index in &published {
            let (node, name) = (state.heap.nodes[index].clone(), self.node_names(state).swap_remove(index));
            let shared = node.is_shared(self.terms());
            for (field, pointer, ty) in node.pointers(self.declarations) {
                let text = format!("{name}->{}", self.declarations.structs[node.ty].fields[field].name);
                self.demand_shared(
                    state,
                    (pointer, ty),
                    shared,
                    (self.at, &text),
                    &format!("`{name}` turns shared here"),
                );
            }
            state.learn_shared(self.terms(), node.address, node.ty, shared);
        }
        published
    }

    /// Demands, where `when` holds, that a pointer which shared memory now holds is `Shared`.
    pub fn demand_shared(
        &mut self,
        state: &mut State,
        (pointer, ty): (Term, StructId),
        when: Term,
        (span, text): (Span, &str),
        why: &str,
    ) {
        if when == Term::FALSE {
            return;
        }
        let shared = self.is_shared(state, pointer, ty);
        let claim = self.terms().implies(when, shared);
        let error = |_: &mut Self, _: &State| {
            Diagnostic::new(
                Code::MissingObj,
                span,
                format!("{why}, but `{text}` is neither owned nor known to be shared"),
            )
            .help(format!("add `Shared({text})` or `Obj({text})` to what is known here"))
            .repair(Repair::Own(vec![text.to_owned()]))
        };
        self.demand(state, vec![Goal { claim, error }]);
        state.learn_shared(self.terms(), pointer, ty, when);
    }
}
