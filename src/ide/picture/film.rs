//! The concrete heap at each step of a run. One placement serves all steps, so nothing moves.

use super::Picture;
use super::figure::{Arrow, Figure, Kind, Line, Node, Style};
use super::placement::Placement;
use crate::ide::Document;
use crate::ide::runs::{Speller, Story};
use crate::program::{FunctionId, Role, VariableId};
use crate::run::{ThreadId, Value};
use crate::search::{Snapshot, THREADS};
use std::collections::BTreeMap;

/// Characters in a line of a box, unless one value needs more.
const WIDTH: usize = 28;

/// What one step shows. The box with no address holds the globals.
#[derive(Default)]
struct Still {
    boxes: BTreeMap<Option<usize>, (Kind, Vec<Line>)>,
    /// With whether it is new.
    arrows: BTreeMap<(Option<usize>, usize), (Vec<Line>, bool)>,
}

type Variables<'a> = [&'a [(FunctionId, VariableId, Value)]; THREADS];

/// The heap after each of these steps of the run, as SVG. They must rise.
pub fn film(document: &Document, story: &Story, steps: &[usize]) -> Vec<String> {
    let (speller, run) = (Speller { document, names: &story.names }, &story.run);
    let (mut variables, mut stills): (Variables, Vec<Still>) = Default::default();
    for (index, step) in run.steps.iter().enumerate() {
        variables[usize::from(step.thread) - 1] = &step.after.variables;
        if steps.binary_search(&index).is_ok() {
            let before = index.checked_sub(1).map_or(run.start.as_deref(), |it| Some(&*run.steps[it].after.heap));
            let heaps = [before.unwrap_or(&step.after.heap), &step.after.heap];
            stills.push(Still::new(&speller, heaps, &variables, run.is_checked));
        }
    }
    let (mut boxes, mut arrows) = (BTreeMap::new(), BTreeMap::new());
    for still in &stills {
        still.boxes.iter().for_each(|(&key, (_, text))| make_room(boxes.entry(key).or_default(), text));
        still.arrows.iter().for_each(|(&key, (text, _))| make_room(arrows.entry(key).or_default(), text));
    }
    let position = |key| boxes.keys().position(|&it| it == key).unwrap_or_default();
    let nodes = boxes.iter().map(|(key, room): (&Option<usize>, &Vec<Line>)| Node {
        name: key.map_or("globals", |address| &story.names[address]).to_owned(),
        kind: Kind::Frame,
        written: false,
        text: [Vec::new(), room.clone()],
    });
    let edges = arrows.iter().map(|(&(from, to), room): (_, &Vec<Line>)| Arrow {
        from: Some(position(from)),
        to: position(Some(to)),
        text: [Vec::new(), room.clone()],
        changed: false,
        fault: false,
    });
    let figure = Figure { nodes: nodes.collect(), arrows: edges.collect(), found: true, omission: None };
    let mut picture = Picture { title: String::new(), caption: Vec::new(), placement: Placement::new(&figure), figure };
    let draw = |mut still: Still| {
        for (node, key) in picture.figure.nodes.iter_mut().zip(boxes.keys()) {
            (node.kind, node.text[0]) = still.boxes.remove(key).unwrap_or((Kind::Frame, Vec::new()));
        }
        for (arrow, key) in picture.figure.arrows.iter_mut().zip(arrows.keys()) {
            (arrow.text[0], arrow.changed) = still.arrows.remove(key).unwrap_or_default();
        }
        if boxes.is_empty() { String::new() } else { picture.before() }
    };
    stills.into_iter().map(draw).collect()
}

/// Grows `room` until `text` fits in its place.
fn make_room(room: &mut Vec<Line>, text: &[Line]) {
    for (row, line) in text.iter().enumerate() {
        match room.get_mut(row) {
            Some(known) if known.text.chars().count() >= line.text.chars().count() => {}
            Some(known) => *known = line.clone(),
            None => room.push(line.clone()),
        }
    }
}

impl Still {
    fn new(speller: &Speller, [before, heap]: [&Snapshot; 2], variables: &Variables, has_flows: bool) -> Self {
        let (declarations, mut still) = (&speller.document.program.declarations, Self::default());
        let mut globals = Vec::new();
        for (id, (global, &value)) in declarations.globals.iter().zip(&heap.globals).enumerate() {
            let (is_new, text) = (before.globals[id] != value, speller.value(value, global.ty));
            match value.target() {
                Some(_) if text == global.name => {}
                Some(target) => still.point(None, target, &global.name, is_new),
                None if value == Value::Pointer(None) && speller.names.contains(&global.name) => {}
                None => globals.push((format!("{} = {text}", global.name), is_new)),
            }
        }
        if !globals.is_empty() || !still.arrows.is_empty() {
            let text = [line("globals", Style::Name)].into_iter().chain(packed(globals)).collect();
            still.boxes.insert(None, (Kind::Frame, text));
        }
        for (address, node) in heap.nodes.iter().enumerate() {
            let (earlier, mut fields) = (before.nodes.get(address), Vec::new());
            for (id, (field, &value)) in declarations.structs[node.ty].fields.iter().zip(&node.fields).enumerate() {
                let is_new = earlier.is_some_and(|it| it.fields[id] != value);
                match value.target() {
                    Some(target) => still.point(Some(address), target, &field.name, is_new),
                    None => fields.push((format!("{} = {}", field.name, speller.value(value, field.ty)), is_new)),
                }
            }
            let name = &speller.names[address];
            let mut text = vec![line(&if node.shared { name.clone() } else { format!("{name} (fresh)") }, Style::Name)];
            text.extend(packed(fields));
            for (id, flow) in speller.flows(node).into_iter().enumerate().filter(|_| has_flows) {
                text.extend(packed([(flow, earlier.is_some_and(|it| it.flow[id] != node.flow[id]))]));
            }
            text.extend(
                (1..).zip(variables).filter_map(|(thread, own)| holders(speller.document, thread, own, address)),
            );
            let kind = match earlier {
                Some(earlier) if earlier.fields == node.fields && earlier.flow == node.flow => {
                    if node.shared {
                        Kind::Frame
                    } else {
                        Kind::Outside
                    }
                }
                _ => Kind::Footprint,
            };
            still.boxes.insert(Some(address), (kind, text));
        }
        still
    }

    fn point(&mut self, from: Option<usize>, to: usize, name: &str, is_new: bool) {
        let (text, has_new) = self.arrows.entry((from, to)).or_default();
        text.push(line(name, if is_new { Style::Changed } else { Style::Plain }));
        *has_new |= is_new;
    }
}

/// The variables of a thread that point to a node.
fn holders(
    document: &Document,
    thread: ThreadId,
    own: &[(FunctionId, VariableId, Value)],
    node: usize,
) -> Option<Line> {
    let variables = own.iter().filter(|it| it.2.target() == Some(node));
    let variables = variables.map(|&(function, id, _)| &document.program.functions[function].variables[id]);
    let mut names: Vec<&str> = Vec::new();
    for variable in variables.filter(|it| it.role != Role::Temporary) {
        names.extend((!names.contains(&variable.name.as_str())).then_some(variable.name.as_str()));
    }
    (!names.is_empty()).then(|| line(&format!("thread {thread}: {}", names.join(", ")), Style::Thread(thread)))
}

/// Puts as many parts on a line as fit. A line with a new one is marked.
fn packed(parts: impl IntoIterator<Item = (String, bool)>) -> Vec<Line> {
    let mut lines: Vec<Line> = Vec::new();
    for (part, is_new) in parts {
        match lines.last_mut().filter(|last| last.text.chars().count() + part.chars().count() + 2 <= WIDTH) {
            Some(last) => last.text += &format!(", {part}"),
            None => lines.push(line(&part, Style::Plain)),
        }
        lines.last_mut().into_iter().filter(|_| is_new).for_each(|last| last.style = Style::Changed);
    }
    lines
}

fn line(text: &str, style: Style) -> Line {
    Line { text: text.to_owned(), style, uncut: None }
}
