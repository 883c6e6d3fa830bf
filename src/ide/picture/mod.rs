//! The flow graph of an update, before and after, as SVG or DOT.

mod dot;
mod figure;
mod film;
mod placement;
mod svg;
#[cfg(test)]
mod tests;

use super::{Analysis, view};
use crate::proof::{Detail, Finding, Scene, Update};
use figure::{Figure, Phase};
pub(super) use film::film;
use placement::Placement;

pub struct Picture {
    title: String,
    /// The footprint and the frame, or why there is none.
    caption: Vec<String>,
    figure: Figure,
    placement: Placement,
}

/// The picture of the write at `offset`, or of the `@graph` around it. It needs an interactive document.
pub fn picture(analysis: &Analysis, offset: u32) -> Option<Picture> {
    let update = analysis.update_at(offset)?;
    Some(Picture::new(analysis, &update, &Picture::scene(analysis, &update)?))
}

impl Picture {
    /// The scene of `update`, with the portraits that its picture needs.
    pub(super) fn scene(analysis: &Analysis, update: &Update) -> Option<Scene> {
        analysis.scene(update.span.start, Detail::Drawing(&|scene| figure::shown(update, scene)))
    }

    pub(super) fn new(analysis: &Analysis, update: &Update, scene: &Scene) -> Self {
        let figure = Figure::new(update, scene);
        Self { title: analysis.title(update), caption: caption(update), placement: Placement::new(&figure), figure }
    }

    /// The graph before the update, as SVG. Each node stands where it does in [`Self::after`].
    pub fn before(&self) -> String {
        svg::panel(self, Phase::Before)
    }

    pub fn after(&self) -> String {
        svg::panel(self, Phase::After)
    }

    /// One SVG document with both graphs, a caption and a legend.
    pub fn svg(&self) -> String {
        svg::sheet(self)
    }

    /// Both graphs in Graphviz's language.
    pub fn dot(&self) -> String {
        dot::graph(self)
    }
}

fn caption(update: &Update) -> Vec<String> {
    let lines = match (&update.footprint, update.status) {
        (Some(nodes), _) => {
            vec![format!("Footprint {{{}}}, frame {{{}}}", nodes.join(", "), view::frame(update).join(", "))]
        }
        (None, Finding::Undecided) => vec!["The footprint is undecided".to_owned()],
        (None, _) => {
            let fault = update.fault.as_ref();
            let edge = fault.map(|it| format!(": the update changes what {} sends to {}", it.from, it.to));
            let example = fault.and_then(|it| it.example.as_ref()).map(|example| format!("For example: {example}"));
            [format!("No footprint{}", edge.unwrap_or_default())].into_iter().chain(example).collect()
        }
    };
    lines.into_iter().chain(view::remarks(update)).map(|line| line.replace('`', "")).collect()
}
