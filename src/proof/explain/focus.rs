//! What an example must show: the nodes and globals that have a part in a failure, and the `old(…)` values that it reads.

use super::narrow::claimed;
use super::replay::{Context, replay};
use crate::logic::Term;
use crate::program::{Claim, Expr, ExprKind, Printer, Type};
use crate::proof::prover::{Duty, Exposure, Lock, Reach};
use crate::proof::rules::events::View;
use crate::proof::state::heap::Node;
use crate::proof::state::symbolic::State;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Focus {
    /// The addresses of the nodes that the message itself speaks of.
    subjects: Vec<Term>,
    /// The parts of the failure and of its path. `None` if any node may have a part in it, as where it reads a flow.
    mentioned: Option<FxHashSet<Term>>,
    /// The variables and globals that the text at fault names. `None` if there is no such text.
    named: Option<Vec<String>>,
    /// Each `old(…)` as text, with its type and value.
    pub olds: Vec<(String, Type, Term)>,
}

impl Focus {
    /// For a failure that flows bring about at the nodes with these addresses.
    pub fn on(subjects: Vec<Term>) -> Self {
        Self { subjects, ..Self::default() }
    }

    /// For the `failure` of a `duty`. `names` has one for each entry, and `before` is the state before the latest update.
    pub fn of(view: &mut View<'_>, duty: Duty<'_>, failure: Term, names: &[String], before: Option<&State>) -> Self {
        let (mut variables, mut texts) = (view.printer().variables.to_vec(), Vec::new());
        let (mut focus, mut context) = (Self::default(), Context::Function);
        if let Duty::Invariant { node: Some(node), .. }
        | Duty::Dropped { node, .. }
        | Duty::SingleSource { node }
        | Duty::Rely { node: Some(node), .. }
        | Duty::Lock(Lock::Field { node, .. })
        | Duty::SharedPointer(Exposure::Field { node, .. }) = duty
        {
            focus.subjects.push(view.state.heap.nodes[node].address);
            if let Duty::Rely { conjunct, .. } = duty {
                variables = conjunct.variables.clone();
                variables[0].name = names[node].clone();
            }
        }
        match duty {
            Duty::Conjunct { conjunct, .. } => texts.extend(conjunct.expressions()),
            Duty::Access(access) if access.reach != Reach::Whole => texts.push(&access.base),
            Duty::Pairwise { nodes, .. } => {
                focus.subjects.extend(nodes.into_iter().flatten().map(|node| view.state.heap.nodes[node].address))
            }
            Duty::Rely { .. } => {
                (texts, context) = claimed(duty, before).map_or((texts, context), |it| (vec![it.0], it.1))
            }
            _ => {}
        }
        let printer = Printer { declarations: view.declarations, variables: &variables };
        texts.iter().for_each(|text| focus.read(view, context, printer, text));
        let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..) | ExprKind::Inflow(..));
        let is_of_many = matches!(duty, Duty::Conjunct { conjunct, .. } if matches!(conjunct.claim, Claim::Forall(..) | Claim::Path(_)));
        if matches!(context, Context::Function) && !texts.is_empty() && !is_of_many {
            let mut mentioned = FxHashSet::default();
            let path = view.state.path;
            view.terms().walk(&[failure, path], |part, _| mentioned.insert(part));
            mentioned.retain(|&part| !view.solver.terms.is_constant(part));
            focus.mentioned = texts.iter().all(|text| text.find(&is_flow).is_none()).then_some(mentioned);
            focus.named.get_or_insert_default();
        }
        focus
    }

    fn read(&mut self, view: &mut View<'_>, context: Context<'_>, printer: Printer<'_>, expr: &Expr) {
        match &expr.kind {
            ExprKind::Old(_) => {
                let text = printer.expr(expr);
                let value = replay(view, context, expr).filter(|_| self.olds.iter().all(|it| it.0 != text));
                self.olds.extend(value.map(|value| (text, expr.ty, value)));
            }
            ExprKind::Variable(_) | ExprKind::Global(_) if matches!(context, Context::Function) => {
                self.named.get_or_insert_default().push(printer.expr(expr));
            }
            _ => expr.children().iter().for_each(|child| self.read(view, context, printer, child)),
        }
        let is_path = expr.base().is_some() || matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Global(_));
        if is_path && expr.ty.is_pointer() {
            self.subjects.extend(replay(view, context, expr));
            self.named.iter_mut().for_each(|named| named.push(printer.expr(expr)));
        }
    }

    pub fn is_subject(&self, node: &Node, name: &str) -> bool {
        self.subjects.contains(&node.address) || self.named.iter().flatten().any(|it| it == name)
    }

    /// Whether to show the node. One that is two or more edges away from every variable needs to be a subject.
    pub fn shows_node(&self, node: &Node, name: &str) -> bool {
        let has_part = |mentioned: &FxHashSet<Term>| {
            node.fields.iter().chain([&node.address]).any(|value| mentioned.contains(&value.positive()))
        };
        self.is_subject(node, name) || name.matches("->").count() < 2 && self.mentioned.as_ref().is_none_or(has_part)
    }

    pub fn shows_global(&self, name: &str, value: Term) -> bool {
        self.mentioned.as_ref().is_none_or(|mentioned| mentioned.contains(&value.positive()))
            || self.named.iter().flatten().any(|it| it == name)
    }
}
