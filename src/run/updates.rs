//! All changes of the heap, each with the checks that follow it.

use super::driver::{Choice, Event, Unknown};
use super::fault::{Cause, Outcome, Stop};
use super::heap::Heap;
use super::invariants::{Breach, breaches, feed_roots, local_breaches};
use super::machine::Step;
use super::nodes::Nodes;
use super::rely::keeps_rely;
use super::rigour::Rigour;
use super::value::Value;
use super::writes::Effect;
use crate::diagnostic::Code;
use crate::program::{Expr, ExprKind, FieldId, StructId, Type};
use smallvec::SmallVec;
use std::sync::Arc;

impl<'p> Step<'_, 'p> {
    /// Assigns all places at once. If one is a field or a global, that is one update.
    pub fn assign(&mut self, places: &[Expr], values: &[Value]) -> Outcome<()> {
        let view = self.view()?;
        let places: Vec<&Expr> = places.iter().map(|place| view.field_at(place)).collect::<Outcome<_>>()?;
        let nodes = places.iter().map(|place| place.base().map(|base| view.node(base)).transpose());
        let nodes: SmallVec<[Option<usize>; 4]> = nodes.collect::<Outcome<_>>()?;
        let (before, in_init) = (Arc::clone(self.heap), self.thread.is_in_init());
        for ((place, node), &value) in places.iter().zip(nodes).zip(values) {
            match (&place.kind, node) {
                (ExprKind::Variable(id), _) => self.thread.call_mut()?.variables[*id] = value,
                (ExprKind::Global(id), _) => {
                    if !in_init && before.declarations.globals[*id].fixed_by.is_some() {
                        self.check(Err(Stop::fault(Code::NodeInvariant, self.at, Cause::AssignsFixedGlobal)))?;
                    }
                    self.permit(Effect::Global(*id))?;
                    self.heap_mut().globals[*id] = value;
                }
                (ExprKind::Field(_, field), Some(node)) => {
                    self.permit(Effect::Field(before.nodes[node].ty, *field))?;
                    self.heap_mut().nodes[node].fields[*field] = value;
                }
                _ => return Err(Stop::Undefined),
            }
        }
        self.finish_update(&before)
    }

    /// `@stub`: the field of each shared node keeps its value, or gets any other. A pointer stays among shared nodes.
    pub fn stub(&mut self, owner: StructId, field: FieldId) -> Outcome<()> {
        if !self.thread.owned.rest {
            self.check(Err(Stop::fault(Code::MissingObj, self.at, Cause::RestUnowned)))?;
        }
        self.permit(Effect::Field(owner, field))?;
        let before = Arc::clone(self.heap);
        let (shared, ty) = (before.shared(), before.declarations.structs[owner].fields[field].ty);
        for node in shared.iter().filter(|&node| before.nodes[node].ty == owner) {
            let value =
                (self.driver.pick(Choice::Branch, 2) == 1).then(|| self.driver.value(ty, Unknown::Stubbed, &before));
            if let Some(value) = value.filter(|value| value.target().is_none_or(|target| shared.has(target))) {
                self.heap_mut().nodes[node].fields[field] = value;
            }
        }
        self.finish_update(&before)
    }

    /// Publishes, settles and checks all that has changed since `before`. Inside an `@update`, that waits for its end.
    pub fn finish_update(&mut self, before: &Arc<Heap<'p>>) -> Outcome<()> {
        if self.thread.in_update || Arc::ptr_eq(before, self.heap) {
            return Ok(());
        }
        let in_init = self.thread.is_in_init();
        self.driver.observe(Event::Update);
        if !in_init {
            self.make_shared(Nodes::default())?;
        }
        if self.settles {
            let mut work = 0;
            let settled = self.heap_mut().settle_counting(&mut work);
            self.driver.observe(Event::Settled(work));
            settled?;
        }
        if self.rigour == Rigour::Bare {
            return Ok(());
        }
        let frame = before.all() - self.thread.owned.all(self.heap);
        if let Some(node) = frame.iter().find(|&node| self.heap.nodes[node].flow != before.nodes[node].flow) {
            self.check(Err(Stop::fault(Code::FrameFailure, self.at, Cause::ChangesFrame(node))))?;
        }
        self.check_invariants(in_init, Some(before))?;
        if in_init || !before.declarations.is_concurrent() {
            return Ok(());
        }
        let mut others = (1..=self.threads.max(2)).filter(|&other| other != self.id);
        let kept = others.try_for_each(|other| keeps_rely(before, self.heap, other, self.at));
        self.check(kept)
    }

    /// `malloc`
    pub fn allocate(&mut self, ty: StructId) -> Outcome<usize> {
        self.permit(Effect::Node)?;
        let address = self.heap_mut().allocate(ty)?;
        let fields = self.heap.declarations.structs[ty].fields.iter().enumerate();
        for (id, field) in fields.filter(|(_, field)| starts_unknown(field.ty)) {
            self.heap_mut().nodes[address].fields[id] = self.driver.value(field.ty, Unknown::Field(id), self.heap);
        }
        let (thread, node) = (&mut *self.thread, Nodes::only(address));
        (thread.owned.nodes, thread.private) = (thread.owned.nodes | node, thread.private | node);
        thread.named = thread.named.map(|named| named | node);
        if !self.thread.in_update && self.rigour != Rigour::Bare {
            local_breaches(self.heap, self.id, node).iter().try_for_each(|it| self.check(Err(it.at(self.at))))?;
        }
        Ok(address)
    }

    /// Turns shared the nodes that are handed over as `Obj`, and all that they reach.
    pub fn publish(&mut self, handed: Nodes) -> Outcome<()> {
        if handed.within(self.heap.shared()) {
            return Ok(());
        }
        let before = Arc::clone(self.heap);
        self.make_shared(handed)?;
        if self.thread.in_update { Ok(()) } else { self.check_invariants(false, Some(&before)) }
    }

    /// The start of `__init__`.
    pub fn choose_globals(&mut self) {
        let globals = self.heap.declarations.globals.iter().enumerate();
        for (id, global) in globals.filter(|(_, global)| starts_unknown(global.ty)) {
            self.heap_mut().globals[id] = self.driver.value(global.ty, Unknown::Global(id), self.heap);
        }
    }

    /// The end of `__init__`: every node turns shared, also one that a loop has dropped, and the roots get their inflow.
    pub fn publish_all(&mut self) -> Outcome<()> {
        let heap = self.heap_mut();
        heap.publish(heap.all());
        feed_roots(heap)?;
        self.thread.owned.rest = true;
        if self.rigour == Rigour::Bare { Ok(()) } else { self.check_invariants(false, None) }
    }

    fn make_shared(&mut self, handed: Nodes) -> Outcome<()> {
        let published = self.heap_mut().publish(handed);
        if !published.is_empty() {
            self.permit(Effect::Node)?;
        }
        let foreign = published - self.thread.owned.nodes;
        let fault = |node| Err(Stop::fault(Code::MissingObj, self.at, Cause::PublishesUnowned(node)));
        self.check(foreign.iter().try_for_each(fault))
    }

    /// A lenient machine passes over what was broken `before` too.
    fn check_invariants(&mut self, local_only: bool, before: Option<&Heap<'p>>) -> Outcome<()> {
        let find = if local_only { local_breaches } else { breaches };
        let mut found = find(self.heap, self.id, self.thread.private);
        if let Some(before) = before.filter(|_| self.rigour == Rigour::Lenient && !found.is_empty()) {
            let old = find(before, self.id, self.thread.private & before.all());
            found.retain(|new: &Breach| old.iter().all(|old| old.at(self.at) != new.at(self.at)));
        }
        found.iter().try_for_each(|breach| self.check(Err(breach.at(self.at))))
    }
}

/// Pointers start as `NULL`, and locks as free.
fn starts_unknown(ty: Type) -> bool {
    ty.is_number() || matches!(ty, Type::Bool | Type::Enum(_))
}
