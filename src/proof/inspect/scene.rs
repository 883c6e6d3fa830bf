//! The nodes of a state, in as much detail as is asked for.

use super::inquiry::Inquiry;
use super::portrait::{note_stability, portrait};
use super::stage::Stage;
use super::views::{Detail, NodeView, Scene};
use crate::logic::{Solver, Term};
use crate::proof::explain::describe::Describer;
use crate::proof::rules::context::Proof;
use crate::proof::rules::interfere::interfere;
use crate::proof::state::heap::Heap;
use crate::proof::state::symbolic::State;
use crate::proof::state::wiring::carriers;

/// In a larger heap, an outline has no inflows.
const MOST_DESCRIBED: usize = 60;

pub fn scene(solver: &mut Solver, stage: &Stage<'_>, detail: Detail<'_>) -> Scene {
    let Stage { declarations, bindings, before, names, .. } = stage;
    let mut describer = Describer::new(solver, before.path, declarations, bindings, &before.heap.nodes, names);
    let mut side = |heap: &Heap| stage.shown.iter().map(|&it| node(&mut describer, stage, heap, it, detail)).collect();
    let (before, after) = (side(&before.heap), stage.after.map(side));
    let mut scene = Scene { before, after, portraits: vec![None; stage.shown.len()] };
    if let Detail::Portraits(choose) | Detail::Drawing(choose) = detail {
        let (mut inquiry, drawing) = (Inquiry::new(solver, stage.before.path), matches!(detail, Detail::Drawing(_)));
        for position in choose(&scene) {
            scene.portraits[position] = Some(portrait(&mut inquiry, stage, stage.shown[position], drawing));
        }
    }
    scene
}

/// Adds to the portraits of `scene` what other threads can do to their values from `state` on, which is the one after
/// the update if there is one. It comes last, as it assumes the invariants of that state.
pub fn add_stability(proof: &mut Proof<'_>, stage: &Stage<'_>, state: &State, scene: &mut Scene) {
    if !proof.declarations.is_concurrent() || proof.in_init || scene.portraits.iter().all(Option::is_none) {
        return;
    }
    let (mut later, is_settled) = (state.clone(), stage.after.is_none() && !proof.site.atomic);
    interfere(proof, &mut later, state.moment(), None);
    if proof.plainly(&later, Term::FALSE) {
        return;
    }
    let mut inquiry = Inquiry::new(proof.ask(), state.path);
    for (&index, portrait) in stage.shown.iter().zip(&mut scene.portraits) {
        if let Some(portrait) = portrait {
            let values = portrait.after.as_mut().unwrap_or(&mut portrait.before);
            note_stability(&mut inquiry, stage, (index, values), [&state.heap, &later.heap], is_settled);
        }
    }
}

fn node(describer: &mut Describer<'_>, stage: &Stage<'_>, heap: &Heap, index: usize, detail: Detail<'_>) -> NodeView {
    let (declarations, node) = (stage.declarations, &heap.nodes[index]);
    let declared = &declarations.structs[node.ty];
    let mut view = NodeView {
        name: stage.names[index].clone(),
        aliases: stage.aliases[index].clone(),
        origin: node.label.origin,
        type_name: declared.name.clone(),
        fresh: node.fresh != Term::FALSE && describer.knows(node.fresh),
        targets: Vec::new(),
        fields: Vec::new(),
        inflows: Vec::new(),
    };
    if let Detail::Outline | Detail::Drawing(_) = detail {
        for (field, pointer, _) in carriers(declarations, node) {
            let (field, entry) = (&declared.fields[field], heap.entry(pointer).filter(|it| stage.shown.contains(it)));
            let target = entry.map(|it| stage.names[it].clone()).or_else(|| describer.value(pointer, field.ty));
            view.targets.push(target.unwrap_or_else(|| format!("{}->{}", view.name, field.name)));
        }
        view.targets.retain(|target| target != "NULL");
    }
    if let Detail::Outline = detail {
        let fields = declared.fields.iter().zip(&node.fields);
        view.fields = fields
            .map(|(it, &value)| (it.name.clone(), describer.value(value, it.ty).unwrap_or("?".to_owned())))
            .collect();
        let is_small = heap.nodes.len() <= MOST_DESCRIBED;
        let inflows = declarations.flows.iter().zip(&node.inflow);
        view.inflows = inflows.map(|(flow, &value)| is_small.then(|| describer.flow(value, flow.ty(), &[]))?).collect();
    }
    view
}
