//! The error for an update that has no footprint.

use super::concrete::Concrete;
use super::describe::Describer;
use super::findings::{Named, search_line};
use super::history::History;
use super::illustration::illustrate;
use super::names::{bindings_in, node_names_in};
use super::report::{Fault, Update};
use crate::diagnostic::{Code, Diagnostic, Repair, enumerate, listing};
use crate::flow::{Carrier, Change, Difference};
use crate::logic::{Solver, Term, Undecided};
use crate::program::{Declarations, ExprKind, Flow, Type};
use crate::proof::rules::events::{Attempt, View};

/// A difference under an inflow of the whole graph: the real one if that shows it, and else a smaller one.
pub struct Witness {
    pub differs: Term,
    /// What is sent before and after.
    pub sent: [Term; 2],
    pub real: bool,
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
            let (from, terms) = (difference.from, &mut solver.terms);
            let sent = [(&layer.before, &flows[0]), (&layer.after, &flows[1])]
                .map(|(graph, flow)| graph.sends(terms, from, difference.to, flow[from]));
            let differs = !terms.equal(sent[0], sent[1]);
            if !real || solver.allows(given, differs)? {
                return Ok(Self { differs, sent, real });
            }
            real = false;
        }
    }

    /// What `from` sent `to` and sends now, in the example at hand.
    pub fn phrase(&self, concrete: &mut Concrete<'_>, flow: &Flow, [from, to]: [&str; 2]) -> Result<String, Undecided> {
        let text = if flow.monoid.carrier() == Carrier::Keys {
            let (key, gained) = (concrete.value(Term::KEY, Type::Data)?, concrete.example.prefer(self.sent[1])?);
            format!("`{from}` {} sends key {key} to `{to}`", if gained { "now" } else { "no longer" })
        } else {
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
    let (given, escapes) = (view.solver.terms.and(attempt.change.given, !view.state.spoiled), &attempt.search.escapes);
    let flow = &view.declarations.flows[difference.layer];
    let (from, to) = (&named.nodes[difference.from], named.target(difference.to));
    let outside = named.targets(escapes, true);
    let message = if let Some(exit) = attempt.out_of_depth {
        let (depth, exit) = (view.options.unfold_depth, &named.exits[exit]);
        format!("no bounded footprint was found for this write: the unfolding depth of {depth} ran out at `{exit}`")
    } else {
        format!(
            "this write changes {} into {}, which the proof does not own",
            flow_phrase(flow),
            listing(&outside, "and")
        )
    };
    let last = &attempt.search.steps[attempt.search.steps.len() - 1];
    let mut error = Diagnostic::new(Code::FrameFailure, view.site.at, message)
        .note("search", search_line(update, &named.targets(&last.failure, true)));
    error = if attempt.out_of_depth.is_some() {
        error
            .help("if the write should not change the flow so far on, look for a missing or wrong link")
            .help("otherwise state what ends the change, such as an order between keys, or raise the unfolding depth")
    } else {
        let objects: Vec<String> = outside.iter().map(|name| format!("`Obj({name})`")).collect();
        let place = if view.site.scope.loops > 0 { "loop invariant" } else { "precondition" };
        error
            .help(format!(
                "add {} to the {place}, or a condition that keeps the flow as it is",
                enumerate(&objects, "and")
            ))
            .repair(Repair::Own(outside))
    };

    let mut fault = Fault { from: from.clone(), to: to.to_owned(), example: None, values: Vec::new() };
    if let Ok(witness) = Witness::of(view.solver, &attempt.change, given, difference) {
        error.label = symbolic_label(view, given, &witness, difference.layer, [from, to]);
        if let Ok((mut illustration, phrase)) =
            illustrate(view, history, &[given, witness.differs], |concrete| witness.phrase(concrete, flow, [from, to]))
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
    let [before, after] =
        witness.sent.map(|sent| describer.flow(sent, flow.ty(), &inflows).filter(|text| text.len() <= LONGEST));
    let [before, after] =
        [before?, after?].map(|text| if text == "0" && flow.ty() == Type::Keys { "nothing".to_owned() } else { text });
    Some(format!("`{from}` sent `{to}` {before}, and now sends {after}"))
}
