//! An update's search for a footprint, and a call's or a loop's frame, in the user's names.

use super::findings::{Named, summarise};
use super::frame_failure::frame_failure;
use super::history::History;
use super::names::{bindings, exit_name, node_names, node_names_in};
use super::refusals::undecided;
use super::report::{Finding, Frame, Update};
use crate::diagnostic::Diagnostic;
use crate::flow::Target;
use crate::logic::Term;
use crate::proof::rules::events::{Footprint, View};
use crate::proof::state::heap::{Heap, Provenance};

pub fn update(view: &mut View<'_>, history: &History, footprint: Footprint<'_>) -> (Update, Option<Diagnostic>) {
    let (at, state) = (view.site.at, view.state);
    let unanswered = |reason| undecided(at, "the footprint of this write is undecided", reason);
    let attempt = match footprint {
        Footprint::Unanswered(reason) => return (Update::undecided(at, reason.to_string()), Some(unanswered(reason))),
        Footprint::Found(attempt) | Footprint::Escapes(attempt, _) | Footprint::Obscured(attempt, _) => attempt,
    };
    let inside = attempt.search.footprint.as_deref().unwrap_or_default();
    let inside: Vec<usize> = (0..inside.len()).filter(|&it| inside[it]).collect();
    // A name may take questions, and a search that has succeeded mentions few exits.
    let failures = || attempt.search.steps.iter().flat_map(|step| &step.failure);
    let is_mentioned = |exit| attempt.search.footprint.is_none() || failures().any(|it| it.to == Target::Outside(exit));
    let exits = attempt.exits.iter().enumerate();
    let exits = exits.map(|(index, exit)| if is_mentioned(index) { exit_name(view, *exit) } else { String::new() });
    let (exits, nodes) = (exits.collect(), node_names_in(view));
    let named = Named { nodes, exits, in_frame: framed(view, &inside) };
    let mut update = summarise(at, &attempt.search, &attempt.change, &named);
    let error = match footprint {
        Footprint::Escapes(_, difference) => {
            Some(frame_failure(view, history, (attempt, difference), &named, &mut update))
        }
        Footprint::Obscured(_, reason) => {
            update.status = Finding::Undecided;
            update.remark = Some("No footprint was found, but that may follow from an earlier failure.".to_owned());
            reason.map(unanswered)
        }
        _ if inside.is_empty() && state.spoiled == Term::TRUE => {
            return (Update::undecided(at, "There is no node to write to."), None);
        }
        _ => None,
    };
    update.frames_rest = update.footprint.is_some() && state.heap.rest == Term::TRUE;
    (update, error)
}

/// For each entry, whether it is worth listing in the frame: it is surely held, and surely not in the footprint.
fn framed(view: &mut View<'_>, footprint: &[usize]) -> Vec<bool> {
    let (state, nodes) = (view.state, &view.state.heap.nodes);
    let framed = nodes.iter().enumerate().map(|(index, node)| {
        let in_use = node.label.kind != Provenance::Passing || state.variables.contains(&Some(node.address));
        let same: Vec<Term> = footprint.iter().map(|&other| nodes[other].is(view.terms(), node)).collect();
        let clash = view.terms().any(same);
        let apart = view.terms().and(node.held, !clash);
        in_use && !footprint.contains(&index) && view.solver.plainly(view.given, apart)
    });
    framed.collect()
}

pub fn frame(view: &View<'_>, taken: &[Term], gives_rest: bool, frame: &Heap) -> Frame {
    let (scope, state) = (view.site.caller(), view.state);
    let bindings =
        bindings(view.declarations, &scope.function.variables, &state.variables[scope.base..], &state.globals);
    let (names, nodes) = (node_names(view.declarations, &bindings, state), &state.heap.nodes);
    let listed = |given: bool| {
        let shown = (0..nodes.len())
            .filter(|&it| (taken[it] != Term::FALSE) == given && nodes[it].label.kind == Provenance::Declared);
        shown.map(|index| names[index].clone()).collect()
    };
    Frame {
        span: view.site.at,
        given: listed(true),
        kept: listed(false),
        gives_rest,
        keeps_rest: frame.rest == Term::TRUE,
    }
}
