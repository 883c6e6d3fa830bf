//! What the proof panel shows for one position of the cursor.

use super::{Analysis, Picture, Status, Subject};
use crate::diagnostic::{Span, listing};
use crate::proof::{Fate, Finding, SearchStep, Unbounded, Update};

#[derive(Clone, Debug)]
pub struct View {
    /// The name and the status of the item at the cursor.
    pub item: Option<(String, Status)>,
    /// The conjuncts of the proof state.
    pub state: Option<Vec<String>>,
    pub update: Option<UpdateView>,
}

#[derive(Clone, Debug)]
pub struct UpdateView {
    pub span: Span,
    pub title: String,
    pub status: Finding,
    pub footprint: Option<Vec<String>>,
    pub frame: Vec<String>,
    pub steps: Vec<SearchStep>,
    /// Sentences, with names between backticks.
    pub reasons: Vec<String>,
    pub example: Option<String>,
    /// SVG, or nothing if there is no picture.
    pub before: String,
    pub after: String,
    /// Each node's name, and where it got that name.
    pub nodes: Vec<(String, Span)>,
}

pub fn view(analysis: &Analysis, offset: u32) -> View {
    View {
        item: analysis.item_at(offset).map(|item| (item.name.clone(), item.status())),
        state: analysis.state(offset),
        update: analysis.update_at(offset).map(|update| update_view(analysis, update)),
    }
}

fn update_view(analysis: &Analysis, update: Update) -> UpdateView {
    let scene = Picture::scene(analysis, &update);
    let picture = scene.as_ref().map(|scene| Picture::new(analysis, &update, scene));
    let Fate { kept, ended } = analysis.fate(&update).unwrap_or_default();
    let fate = [("ends", ended), ("keeps", kept)].into_iter().filter(|(_, facts)| !facts.is_empty());
    let fate = fate.map(|(verb, facts)| format!("The write {verb} {}.", listing(&facts, "and")));
    UpdateView {
        span: update.span,
        title: analysis.title(&update),
        status: update.status,
        frame: frame(&update),
        reasons: reasons(&update).into_iter().chain(fate).collect(),
        before: picture.as_ref().map(Picture::before).unwrap_or_default(),
        after: picture.as_ref().map(Picture::after).unwrap_or_default(),
        nodes: scene.into_iter().flat_map(|scene| scene.before).map(|node| (node.name, node.origin)).collect(),
        example: update.fault.and_then(|fault| fault.example),
        footprint: update.footprint,
        steps: update.steps,
    }
}

/// The frame's nodes, and `Obj(..)` if it holds that too.
pub(super) fn frame(update: &Update) -> Vec<String> {
    update.frame.iter().cloned().chain(update.frames_rest.then(|| "Obj(..)".to_owned())).collect()
}

/// How the search ended, and what is known beyond an unbounded footprint.
pub(super) fn remarks(update: &Update) -> impl Iterator<Item = String> + use<> {
    update.remark.clone().into_iter().chain(update.unbounded.as_ref().map(Unbounded::sentence))
}

/// Why each node is in the footprint, or why there is none.
pub(super) fn reasons(update: &Update) -> Vec<String> {
    let fault = update.fault.iter().map(|fault| {
        format!(
            "the update changes what `{}` sends to `{}`, and the nodes at hand cannot make up for it",
            fault.from, fault.to
        )
    });
    let nodes = update.reasons.iter().map(|(node, reason)| format!("`{node}` {reason}"));
    fault.chain(nodes).chain(remarks(update)).collect()
}

impl Analysis {
    /// The write at `offset`, or the update of the `@graph` that `offset` is anywhere in.
    pub fn update_at(&self, offset: u32) -> Option<Update> {
        let graph = self.item_at(offset).filter(|item| matches!(item.subject, Subject::Graph(_)));
        let all = self.items.iter().filter_map(|item| item.outcome.as_deref()).flat_map(|outcome| &outcome.updates);
        let here = all.filter(|it| graph.map_or(it.span.touches(offset), |graph| graph.span.covers(it.span)));
        let innermost = here.clone().map(|it| it.span).max_by_key(|span| span.start)?;
        here.filter(|it| it.span == innermost).cloned().reduce(|mut merged, other| {
            merged.merge(other);
            merged
        })
    }

    /// The text of a write on one line, or the name of a graph.
    pub(super) fn title(&self, update: &Update) -> String {
        match self.item_at(update.span.start) {
            Some(item) if matches!(item.subject, Subject::Graph(_)) && item.name != "@graph" => {
                format!("@graph {}", item.name)
            }
            _ => self.document.one_line(update.span),
        }
    }
}

#[cfg(test)]
mod tests;
