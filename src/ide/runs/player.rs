//! What the panel needs to play a run.

use super::story::{Line, LineKind, Speller, Story};
use crate::diagnostic::Diagnostic;
use crate::ide::Analysis;
use crate::ide::picture::film;
use crate::program::Role;

/// Of a longer run, only the last steps are played.
const MOST_STEPS: usize = 300;

pub struct Play<'a> {
    pub diagnostic: &'a Diagnostic,
    pub story: &'a Story,
    /// How many steps come before those that are played.
    pub omitted: usize,
    pub scenes: Vec<Scene<'a>>,
}

pub struct Scene<'a> {
    pub line: &'a Line,
    /// Those of the step's thread, such as `key = 1`.
    pub variables: Vec<String>,
    /// The heap after the step, as SVG. It is empty if the run has no nodes and no globals.
    pub heap: String,
}

/// The run of the diagnostic at `offset`, else one of the item there, else the file's first.
pub fn play(analysis: &Analysis, offset: u32) -> Option<Play<'_>> {
    let in_item = |it: &Diagnostic| analysis.item_at(offset).is_some_and(|item| item.span.covers(it.span));
    let (diagnostic, story) = analysis.stories().min_by_key(|(it, _)| (!it.span.touches(offset), !in_item(it)))?;
    let (document, run) = (&*analysis.document, &story.run);
    let lines = &story.lines[story.prelude()..];
    let omitted = lines.len().saturating_sub(MOST_STEPS);
    let steps: Vec<usize> = lines[omitted..].iter().map(|line| line.step).collect();
    let speller = Speller { document, names: &story.names };
    let scenes = lines[omitted..].iter().zip(film(document, story, &steps)).map(|(line, heap)| {
        let all = &run.steps[line.step].after.variables;
        let innermost =
            all.iter().filter(|it| line.kind != LineKind::Return && Some(it.0) == all.last().map(|it| it.0));
        let variables =
            innermost.map(|&(function, id, value)| (&document.program.functions[function].variables[id], value));
        let variables = variables.filter(|(variable, _)| variable.role != Role::Temporary);
        let variables =
            variables.map(|(variable, value)| format!("{} = {}", variable.name, speller.value(value, variable.ty)));
        Scene { line, variables: variables.collect(), heap }
    });
    Some(Play { diagnostic, story, omitted, scenes: scenes.collect() })
}
