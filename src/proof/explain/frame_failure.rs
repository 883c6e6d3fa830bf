//! The error for an update that has no footprint.

use super::concrete::Concrete;
use super::describe::Describer;
use super::findings::{Named, search_line};
use super::focus::Focus;
use super::history::History;
use super::illustration::illustrate;
use super::names::{bindings_in, node_names_in};
use super::report::{Fault, Update};
use super::runaway::{first_edge, is_endless, sent};
use crate::diagnostic::{Code, Diagnostic, Repair, counted, enumerate, listing};
use crate::flow::{Carrier, Change, Difference, Target};
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Declarations, ExprKind, Flow, Type};
use crate::proof::rules::events::{Attempt, View};

/// A difference under an inflow of the whole graph: the real one if that shows it, and else a smaller one.
pub struct Witness {
    pub differs: Term,
    /// What is sent before and after.
    pub sent: [Term; 2],
    pub real: bool,
    /// The flows of all nodes before and after, under that inflow.
    flows: [Vec<Term>; 2],
}

impl Witness {
    pub fn of(solver: &mut Solver, change: &Change, given: Term, difference: &Difference) -> Result<Self, Undecided> {
        let layer = &change.layers[difference.layer];
        let all = vec![true; layer.before.size()];
        let mut real = true;
        loop {
            let terms = &mut solver.terms;
            let inflow = if real { layer.real_inflow(terms, &all) } else { layer.any_inflow(terms, &all) };
            let flows = layer.flows(solver, change.given, &all, &inflow)?;
            let sent = sent(&mut solver.terms, layer, &flows, difference.from, difference.to);
            let differs = !solver.terms.equal(sent[0], sent[1]);
            if !real || solver.allows(given, differs)? {
                return Ok(Self { differs, sent, real, flows });
            }
            real = false;
        }
    }

    /// Moves from the `escape` to the edge at which its change starts, and gives that.
    fn trace_back(&mut self, solver: &mut Solver, attempt: &Attempt, given: Term, escape: &Difference) -> Difference {
        let (layer, written) = (&attempt.change.layers[escape.layer], &attempt.search.steps[0].inside);
        let Ok(first) = first_edge(solver, &[given, self.differs], (layer, &self.flows), written, escape) else {
            return *escape;
        };
        self.differs = solver.terms.and(self.differs, first.differs);
        self.sent = sent(&mut solver.terms, layer, &self.flows, first.from, first.to);
        first
    }

    /// What `from` sent `to` and sends now, in the example at hand.
    pub fn phrase(&self, concrete: &mut Concrete<'_>, flow: &Flow, [from, to]: [&str; 2]) -> Result<String, Undecided> {
        let text = if flow.monoid.carrier() == Carrier::Keys {
            let (key, gained) = (concrete.value(Term::KEY, Type::Data)?, concrete.example.prefer(self.sent[1])?);
            format!("`{from}` {} sends key {key} to `{to}`", if gained { "now" } else { "no longer" })
        } else {
            if flow.ty() == Type::Multiset {
                concrete.value(Term::KEY, Type::Data)?;
            }
            let (before, after) = (concrete.value(self.sent[0], flow.ty())?, concrete.value(self.sent[1], flow.ty())?);
            format!("`{from}` sent `{to}` {before}, and now sends {after}")
        };
        Ok(if self.real { text } else { format!("with part of the inflow taken away, {text}") })
    }
}

/// "the flow", or "the flow `main`" in a product.
pub fn flow_phrase(flow: &Flow) -> String {
    flow.name.as_ref().map_or("the flow".to_owned(), |name| format!("the flow `{name}`"))
}

/// The error for the `difference` that `attempt` could not contain. It also fills in the fault of `update`.
pub fn frame_failure(
    view: &mut View<'_>,
    history: &History,
    (attempt, difference): (&Attempt, &Difference),
    named: &Named,
    update: &mut Update,
) -> Diagnostic {
    let given = view.solver.terms.and(attempt.change.given, !view.state.spoiled);
    let deepest = attempt.search.escapes.iter().find(|it| {
        Some(it.to) == attempt.out_of_depth.map(Target::Outside) && view.solver.allows(given, it.differs) == Ok(true)
    });
    let escape = deepest.unwrap_or(difference);
    let (mut witness, mut difference) = (Witness::of(view.solver, &attempt.change, given, escape), *escape);
    if let (Ok(witness), Some(_)) = (&mut witness, attempt.out_of_depth) {
        difference = witness.trace_back(view.solver, attempt, given, escape);
    }
    let flow = &view.declarations.flows[difference.layer];
    let (from, to) = (&named.nodes[difference.from], named.target(difference.to));
    let mut error = match attempt.out_of_depth {
        Some(_) => {
            let escaping = view.terms().and(given, escape.differs);
            let is_endless = is_endless(view, escaping, escape.from);
            unbounded(view, flow, [from, to], is_endless)
        }
        None => unowned(view, flow, attempt, named, update),
    };

    let mut fault = Fault { from: from.clone(), to: to.to_owned(), example: None, values: Vec::new() };
    if let Ok(witness) = witness {
        let target = if let Target::Node(node) = difference.to { Some(node) } else { None };
        let ends = [difference.from].into_iter().chain(target);
        let focus = Focus::on(ends.map(|node| view.state.heap.nodes[node].address).collect());
        error.label = symbolic_label(view, given, &witness, difference.layer, [from, to]);
        if let Ok((mut illustration, phrase)) =
            illustrate(view, history, &focus, &[given, witness.differs], |concrete| {
                witness.phrase(concrete, flow, [from, to])
            })
        {
            illustration.upshot = error.label.is_some().then(|| format!("and so {phrase}"));
            error.label.get_or_insert_with(|| phrase.clone());
            error = illustration.attach(error);
            let values = illustration
                .nodes
                .into_iter()
                .flat_map(|(name, values)| values.into_iter().map(move |value| (name.clone(), value)));
            let read = fields_of_generators(view.declarations);
            fault.values = values
                .filter(|(_, value)| value.split(' ').next().is_some_and(|field| read.contains(&field)))
                .collect();
            fault.example = Some(illustration.variables.into_iter().chain([phrase]).collect::<Vec<_>>().join(", "));
        }
    }
    update.fault = Some(fault);
    error
}

/// The error for a change that starts between two nodes and outlasts the unfolding depth.
fn unbounded(view: &View<'_>, flow: &Flow, [from, to]: [&str; 2], is_endless: bool) -> Diagnostic {
    let flow = flow_phrase(flow);
    let message = format!("this write changes {flow} from `{from}` to `{to}`, and the change runs on into `Obj(..)`");
    let error = Diagnostic::new(Code::FrameFailure, view.site.at, message)
        .help(format!("if `{to}` and the nodes behind it should keep their flow, look for a missing or wrong link"));
    if is_endless {
        return error
            .note("search", "any number of nodes may pass the change on")
            .help("otherwise state what ends the change, such as an order between keys");
    }
    error
        .note("search", format!("the change was followed for {}", counted(view.options.unfold_depth, "node")))
        .help("otherwise state what ends the change, or raise the unfolding depth: it may end further on")
}

/// The error for a change that reaches a node which cannot be unfolded.
fn unowned(view: &View<'_>, flow: &Flow, attempt: &Attempt, named: &Named, update: &Update) -> Diagnostic {
    let (outside, steps) = (named.targets(&attempt.search.escapes, true), &attempt.search.steps);
    let (flow, nodes) = (flow_phrase(flow), listing(&outside, "and"));
    let objects: Vec<String> = outside.iter().map(|name| format!("`Obj({name})`")).collect();
    let place = if view.site.scope.loops > 0 { "loop invariant" } else { "precondition" };
    let message = format!("this write changes {flow} into {nodes}, which the proof does not own");
    Diagnostic::new(Code::FrameFailure, view.site.at, message)
        .note("search", search_line(update, &named.targets(&steps[steps.len() - 1].failure, true)))
        .help(format!("add {} to the {place}, or a condition that keeps the flow as it is", enumerate(&objects, "and")))
        .repair(Repair::Own(outside))
}

/// The names of the fields that generators read or lead over. No others have a part in a frame failure.
fn fields_of_generators(declarations: &Declarations) -> Vec<&str> {
    let mut names = Vec::new();
    for generator in &declarations.generators {
        let fields = &declarations.structs[generator.owner].fields;
        names.push(fields[generator.field].name.as_str());
        generator.body.walk(&mut |part| {
            if let ExprKind::Field(_, field) = part.kind {
                names.push(fields[field].name.as_str());
            }
        });
    }
    names
}

/// What the edge at fault carried and carries, if both are short to say.
fn symbolic_label(
    view: &mut View<'_>,
    given: Term,
    witness: &Witness,
    id: usize,
    [from, to]: [&str; 2],
) -> Option<String> {
    const LONGEST: usize = 60;
    let state = view.state;
    if !witness.real || state.heap.nodes.len() > 4 {
        return None;
    }
    let (flow, bindings, names) = (&view.declarations.flows[id], bindings_in(view), node_names_in(view));
    let possible = view.solver.terms.forall(!witness.differs);
    let given = view.solver.terms.and(given, !possible);

    let inflows: Vec<(Term, String)> =
        state.heap.nodes.iter().zip(&names).map(|(node, name)| (node.inflow[id], format!("inflow({name})"))).collect();
    let mut describer = Describer::new(view.solver, given, view.declarations, &bindings, &state.heap.nodes, &names);
    let [before, after] = witness.sent.map(|sent| {
        describer.flow(sent, flow.ty(), &inflows).filter(|text| text.len() <= LONGEST && !text.contains('?'))
    });
    let [before, after] =
        [before?, after?].map(|text| if text == "0" && flow.ty().holds_keys() { "nothing".to_owned() } else { text });
    Some(format!("`{from}` sent `{to}` {before}, and now sends {after}"))
}
