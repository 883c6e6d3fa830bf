//! Evaluates an expression again at an event, in the nodes that the rules have unfolded for it. It changes no state.

use crate::logic::{Term, Terms};
use crate::program::{Expr, ExprKind, GlobalId, Role, Type, VariableId};
use crate::proof::rules::events::View;
use crate::proof::state::evaluate::{World, evaluate, other_thread, this_thread, unknown};
use crate::proof::state::flows::inflow_with;
use crate::proof::state::heap::Heap;
use crate::proof::state::rely::Guarantee;
use crate::proof::state::symbolic::State;

/// Where an expression stands, which decides what its variables and `old` mean.
#[derive(Clone, Copy)]
pub enum Context<'a> {
    /// In the function in scope.
    Function,
    /// In an invariant, which is demanded of the entry at this position.
    Invariant(usize),
    /// In another thread's rely, which is demanded of this entry for the step from that state.
    Rely(usize, &'a State),
}

/// The value of `expr`, unless it has a part that only the rules can evaluate.
pub fn replay(view: &mut View<'_>, context: Context<'_>, expr: &Expr) -> Option<Term> {
    use ExprKind as K;
    let is_plain = |part: &Expr| {
        part.base().is_some()
            || matches!(part.kind, K::Truth(_) | K::Number(_) | K::Null | K::NoKeys | K::ThisThread)
            || matches!(part.kind, K::Variable(_) | K::Global(_) | K::Old(_) | K::Not(_) | K::Shared(_))
            || matches!(part.kind, K::Binary(..) | K::Conditional(_) | K::Interval(..))
    };
    let is_bound = |part: &Expr| match (&part.kind, context) {
        (&K::Variable(id), Context::Function) => view.site.scope.function.variables[id].role == Role::Bound,
        _ => false,
    };
    if expr.find(&|part| !is_plain(part) || is_bound(part)).is_some() {
        return None;
    }
    Some(evaluate(&mut Replay { view, context, old: false }, expr, Term::TRUE))
}

/// The state before an update, with just the nodes and globals that a rely may read.
pub fn before(Guarantee { changed, surroundings, .. }: &Guarantee) -> State {
    let nodes = changed.iter().map(|it| &it.1).chain(surroundings.anchors.iter().map(|it| &it.1));
    let heap = Heap { nodes: nodes.map(|[old, _]| old.clone()).collect(), ..Heap::default() };
    State { heap, globals: surroundings.globals[0].clone(), ..State::new(0) }
}

struct Replay<'x, 'v> {
    view: &'x mut View<'v>,
    context: Context<'x>,
    old: bool,
}

impl<'x, 'v: 'x> Replay<'x, 'v> {
    fn state(&self) -> &'x State {
        match self.context {
            Context::Function if self.old => self.view.site.scope.entry.as_deref().unwrap_or(self.view.state),
            Context::Rely(_, before) if self.old => before,
            _ => self.view.state,
        }
    }
}

impl World for Replay<'_, '_> {
    fn terms(&mut self) -> &mut Terms {
        self.view.terms()
    }

    fn variable(&mut self, id: VariableId) -> Term {
        if let Context::Invariant(node) | Context::Rely(node, _) = self.context {
            return self.view.state.heap.nodes[node].address;
        }
        let scope = &self.view.site.scope;
        let declared = &scope.function.variables[id];
        let state = if declared.role == Role::Parameter { self.state() } else { self.view.state };
        state.variables[scope.base + id].unwrap_or_else(|| unknown(self.terms(), declared.ty))
    }

    fn global(&mut self, id: GlobalId) -> Term {
        self.state().globals[id]
    }

    fn read(&mut self, access: &Expr, pointer: Term, _: Term) -> Term {
        let (state, declarations, recalled) = (self.state(), self.view.declarations, self.view.recalled);
        let (heap, terms) = (&state.heap, self.view.terms());
        let Some(Type::Pointer(ty)) = access.base().map(|base| base.ty) else { return unknown(terms, access.ty) };
        if let ExprKind::Inflow(_, flow) = access.kind {
            let unnamed = heap.nodes.iter().map(|it| !heap.has(terms, it.address, it.ty, |it| it.named));
            let unnamed: Vec<Term> = unnamed.collect();
            let inflows = inflow_with(terms, declarations, heap, flow, &unnamed);
            return heap.select(terms, (pointer, ty), access.ty, |_, index| inflows[index]);
        }
        let on_entry = self.old && matches!(self.context, Context::Function);
        let ghosts = recalled.iter().filter(|(epoch, _)| on_entry && epoch.is(&state.epoch)).map(|it| &it.1);
        let all = Heap { nodes: heap.nodes.iter().chain(ghosts).cloned().collect(), ..*heap };
        all.select(terms, (pointer, ty), access.ty, |_, index| all.nodes[index].value(access))
    }

    fn set_old(&mut self, old: bool) -> bool {
        std::mem::replace(&mut self.old, old)
    }

    fn this_thread(&mut self) -> Term {
        if let Context::Rely(..) = self.context { other_thread(self.terms()) } else { this_thread(self.terms()) }
    }

    fn shared(&mut self, ty: Type, pointer: Term) -> Term {
        let (Type::Pointer(ty), state) = (ty, self.state()) else { return Term::TRUE };
        self.view.of(state).is_shared((pointer, ty))
    }
}
