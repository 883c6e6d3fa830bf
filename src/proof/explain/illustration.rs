//! Why a proof fails: the path that leads there, a small heap that shows it, and what other threads did.

use super::concrete::Concrete;
use super::focus::Focus;
use super::history::History;
use super::names::{Binding, bindings_in, node_names_in, present_names};
use super::plausible;
use crate::diagnostic::{Code, Diagnostic, Span, enumerate};
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Declarations, Type};
use crate::proof::prover::Duty;
use crate::proof::prover::survey::survey;
use crate::proof::rules::events::View;
use crate::proof::state::heap::{Node, Provenance};

/// Nodes and decisions that one example shows.
const MOST_NODES: usize = 8;
const MOST_DECISIONS: usize = 6;
/// The variables of all questions for one example. Among many wide nodes, it could take minutes where the proof takes a second.
const MOST_WORK: usize = 3_000_000;

pub const GUESSED: &str = "this loop has no `@invariant`, so flowls guessed one";
pub const WEAK_GUESS: &str = "the guess may be too weak: give the loop an `@invariant`";

#[derive(Default)]
pub struct Illustration {
    /// Each variable as `name = value`.
    pub variables: Vec<String>,
    /// Each node's name, with each of its values as `name = value`.
    pub nodes: Vec<(String, Vec<String>)>,
    /// Each `old(…)` that the failure reads, as `text = value`.
    olds: Vec<String>,
    /// Whether it shows the state on entry.
    on_entry: bool,
    /// A last line for the example.
    pub upshot: Option<String>,
    decisions: Vec<(Span, String)>,
    guessed: Vec<Span>,
    disturbances: Vec<(Span, String)>,
}

/// What an illustration is made from.
struct Setting<'a> {
    pub declarations: &'a Declarations,
    pub history: &'a History,
    pub focus: &'a Focus,
    pub bindings: Vec<Binding<'a>>,
    pub nodes: Vec<(&'a Node, String)>,
}

/// Adds to `error` an example in which `failure` holds. If the solver finds none in time, the error stands alone.
pub fn with_example(
    view: &mut View<'_>,
    history: &History,
    duty: Duty<'_>,
    failure: Term,
    error: Diagnostic,
) -> Diagnostic {
    let (site, given) = (view.site, view.given_unspoiled());
    let entry = site.scope.entry.as_deref().filter(|_| matches!(duty, Duty::Access(access) if access.old));
    let state = entry.unwrap_or(view.state);
    let view = &mut view.of(state);
    let names = node_names_in(view);
    let focus = Focus::of(view, duty, failure, &names, history.before_update.as_ref());
    match illustrate(view, history, &focus, &[given, failure], |_| Ok(())) {
        Ok((illustration, ())) => Illustration { on_entry: entry.is_some(), ..illustration }.attach(error),
        Err(_) => error,
    }
}

/// An example of `claims`. What `also` reads from it is fixed before the flows are.
pub fn illustrate<T>(
    view: &mut View<'_>,
    history: &History,
    focus: &Focus,
    claims: &[Term],
    also: impl FnOnce(&mut Concrete<'_>) -> Result<T, Undecided>,
) -> Result<(Illustration, T), Undecided> {
    let (mut claims, state) = ([claims, &[view.given_unspoiled()]].concat(), view.state);
    let plain = survey(view.solver, view.declarations, view.given, &state.heap, None)?.plain;
    let mut nodes: Vec<(&Node, String)> = state.heap.nodes.iter().zip(present_names(view)).collect();
    nodes.retain(|(node, name)| focus.shows_node(node, name));
    let mut bindings = bindings_in(view);
    let globals = bindings.split_off(bindings.len() - state.globals.len());
    bindings.extend(globals.into_iter().filter(|global| focus.shows_global(global.name, global.value)));
    let invariants = plausible::invariants(view);
    view.solver.ration(Some(MOST_WORK));
    for wishes in [&invariants[..], &[plain]] {
        grant(view.solver, &mut claims, wishes);
    }
    let setting = Setting { declarations: view.declarations, history, focus, bindings, nodes };
    let found =
        Concrete::of(view.solver, view.declarations, &claims).and_then(|mut it| setting.illustrate(&mut it, also));
    view.solver.ration(None);
    found
}

/// Adds to `claims` each of the `wishes`, in order, with which they still have a model.
fn grant(solver: &mut Solver, claims: &mut Vec<Term>, wishes: &[Term]) {
    match solver.find(&[claims, wishes].concat()) {
        Ok(Some(_)) => claims.extend(wishes),
        Ok(None) if wishes.len() > 1 => {
            wishes.chunks(wishes.len().div_ceil(2)).for_each(|half| grant(solver, claims, half));
        }
        Ok(None) | Err(_) => {}
    }
}

impl Setting<'_> {
    fn illustrate<T>(
        mut self,
        concrete: &mut Concrete<'_>,
        also: impl FnOnce(&mut Concrete<'_>) -> Result<T, Undecided>,
    ) -> Result<(Illustration, T), Undecided> {
        let mut illustration = Illustration::default();
        let disturbed = self.follow_path(concrete, &mut illustration)?;
        self.nodes.sort_by_key(|(node, _)| node.label.kind != Provenance::Declared);
        while self.nodes.len() > MOST_NODES {
            let least = self.nodes.iter().rposition(|(node, name)| !self.focus.is_subject(node, name));
            self.nodes.remove(least.unwrap_or(MOST_NODES));
        }
        let mut shown = Vec::new();
        for (node, name) in &self.nodes {
            if concrete.example.prefer(node.held)?
                && concrete.introduce(node.address, Type::Pointer(node.ty), name)?.is_none()
            {
                shown.push((*node, name));
            }
        }
        let is_shown = |binding: &Binding<'_>| shown.iter().any(|(_, name)| *name == binding.name);
        for binding in self.bindings.iter().filter(|binding| binding.ty.is_pointer() && is_shown(binding)) {
            let value = concrete.value(binding.value, binding.ty)?;
            illustration
                .variables
                .extend((value != binding.name).then(|| format!("the variable {} = {value}", binding.name)));
        }
        self.bindings.retain(|binding| !is_shown(binding));
        for binding in self.bindings.iter().filter(|binding| binding.ty.is_pointer()) {
            let value = concrete.introduce(binding.value, binding.ty, binding.name)?;
            illustration
                .variables
                .extend(value.filter(|value| value != binding.name).map(|value| format!("{} = {value}", binding.name)));
        }
        let fields = |node: &Node| self.declarations.structs[node.ty].fields.iter().zip(node.fields.clone());
        let values = shown.iter().flat_map(|(node, _)| fields(node).map(|(field, value)| (field.ty, value)));
        let values = values.chain(self.bindings.iter().map(|binding| (binding.ty, binding.value)));
        let values = values.chain(self.focus.olds.iter().map(|&(_, ty, value)| (ty, value)));
        concrete.numbers(&values.filter(|(ty, _)| ty.is_number()).map(|(_, value)| value).collect::<Vec<_>>())?;
        for (node, name) in &shown {
            let values =
                fields(node).map(|(field, value)| Ok(format!("{} = {}", field.name, concrete.value(value, field.ty)?)));
            illustration.nodes.push(((*name).clone(), values.collect::<Result<_, _>>()?));
        }
        let extra = also(concrete)?;
        for binding in self.bindings.iter().filter(|binding| !binding.ty.is_pointer()) {
            illustration.variables.push(format!("{} = {}", binding.name, concrete.value(binding.value, binding.ty)?));
        }
        self.add_flows(concrete, shown.iter().map(|it| it.0).collect(), &mut illustration)?;
        for (text, ty, value) in &self.focus.olds {
            illustration.olds.push(format!("{text} = {}", concrete.value(*value, *ty)?));
        }
        for (interruption, change) in disturbed {
            let change = &self.history.interruptions[interruption].changes[change];
            let [old, new] =
                [concrete.value(change.values[0], change.ty)?, concrete.value(change.values[1], change.ty)?];
            let values = if old == new { String::new() } else { format!(" from {old} to {new}") };
            illustration
                .disturbances
                .push((self.history.interruptions[interruption].span, format!("`{}`{values}", change.text)));
        }
        Ok((illustration, extra))
    }

    /// Fixes the path, with as little interference as possible. Gives the changes by other threads that it needs.
    fn follow_path(
        &self,
        concrete: &mut Concrete<'_>,
        illustration: &mut Illustration,
    ) -> Result<Vec<(usize, usize)>, Undecided> {
        let mut disturbed = Vec::new();
        for (index, interruption) in self.history.interruptions.iter().enumerate() {
            let terms = concrete.example.terms();
            let unchanged = interruption.changes.iter().map(|change| {
                let same = terms.identical(change.values[0], change.values[1]);
                terms.implies(interruption.path, same)
            });
            let unchanged: Vec<Term> = unchanged.collect();
            let quiet = terms.all(unchanged.iter().copied());
            if !concrete.example.prefer(quiet)? {
                for (change, unchanged) in unchanged.into_iter().enumerate() {
                    disturbed.extend((!concrete.example.prefer(unchanged)?).then_some((index, change)));
                }
            }
        }
        for decision in &self.history.decisions {
            match concrete.example.prefer(decision.path)? {
                true if decision.guessed => illustration.guessed.push(decision.span),
                true => illustration.decisions.push((decision.span, decision.text.clone())),
                false => {}
            }
        }
        Ok(disturbed)
    }

    fn add_flows(
        &self,
        concrete: &mut Concrete<'_>,
        nodes: Vec<&Node>,
        illustration: &mut Illustration,
    ) -> Result<(), Undecided> {
        for (id, flow) in
            self.declarations.flows.iter().enumerate().filter(|_| !self.declarations.generators.is_empty())
        {
            let inflows =
                nodes.iter().map(|node| concrete.value(node.inflow[id], flow.ty())).collect::<Result<Vec<_>, _>>()?;
            let zero = concrete.value(flow.monoid.zero(), flow.ty())?;
            for ((node, inflow), (_, values)) in nodes.iter().zip(inflows).zip(&mut illustration.nodes) {
                values.extend((inflow != zero).then(|| format!("_inflow{} = {inflow}", flow.selector())));
                values.push(format!("_flow{} = {}", flow.selector(), concrete.value(node.flow[id], flow.ty())?));
            }
        }
        Ok(())
    }
}

impl Illustration {
    pub fn attach(&self, mut error: Diagnostic) -> Diagnostic {
        let helps = std::mem::take(&mut error.notes);
        let (helps, notes): (Vec<_>, Vec<_>) = helps.into_iter().partition(|note| note.topic == "help");
        error.notes = notes;
        let decisions = &self.decisions[self.decisions.len().saturating_sub(MOST_DECISIONS)..];
        if !decisions.is_empty() {
            let cut = (decisions.len() < self.decisions.len()).then_some("…");
            let steps: Vec<&str> = cut.into_iter().chain(decisions.iter().map(|it| it.1.as_str())).collect();
            error = error.note("path", steps.join(" → "));
            error.related.extend(decisions.last().map(|(span, text)| (*span, format!("on the path where {text}"))));
        }
        let nodes = self.nodes.iter().map(|(name, values)| format!("{name}: {}", values.join(", ")));
        let lines: Vec<String> = (!self.variables.is_empty())
            .then(|| self.variables.join(", "))
            .into_iter()
            .chain(nodes)
            .chain((!self.olds.is_empty()).then(|| self.olds.join(", ")))
            .chain(self.upshot.clone())
            .collect();
        if !lines.is_empty() {
            let topic = match error.code {
                _ if self.on_entry => "for example, on entry",
                Code::NodeInvariant | Code::Interference => "for example, afterwards",
                _ => "for example",
            };
            error = error.note(topic, lines.join("\n"));
        }
        for step in self.disturbances.chunk_by(|a, b| a.0 == b.0) {
            let changes = enumerate(&step.iter().map(|it| it.1.clone()).collect::<Vec<_>>(), "and");
            error = error.related(step[0].0, format!("just before this step, another thread may change {changes}"));
        }
        if let Some((_, change)) = self.disturbances.first() {
            error = error.note(
                "interference",
                format!("this fails only because another thread may change {change}, which the rely allows"),
            );
        }
        error.notes.extend(helps);
        if let Some(&head) = self.guessed.last().filter(|_| self.disturbances.is_empty() && !self.on_entry) {
            error = error.related(head, GUESSED).help(WEAK_GUESS);
        }
        error
    }
}
