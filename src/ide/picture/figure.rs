//! What a picture shows, apart from where: boxes and arrows, each with its text before and after the update.

use crate::diagnostic::counted;
use crate::proof::{EdgeView, FlowView, NodeView, Scene, Update};

/// More nodes than this cannot be read, and would make the layout slow.
const NODES: usize = 16;
const ARROWS: usize = 48;
/// Characters in a line of a box or a label.
const LINE: usize = 38;
/// Lines for one value.
const WRAPPED: usize = 4;

pub struct Figure {
    pub nodes: Vec<Node>,
    pub arrows: Vec<Arrow>,
    /// Whether there is a footprint. If not, [`Kind::Footprint`] marks the nodes that the search reached.
    pub found: bool,
    /// What is left out, if anything is.
    pub omission: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Before,
    After,
}

pub struct Node {
    pub name: String,
    pub kind: Kind,
    pub written: bool,
    /// For each phase. The first line is the name.
    pub text: [Vec<Line>; 2],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Footprint,
    Frame,
    Outside,
}

/// All edges from one node to another, or a node's inflow.
pub struct Arrow {
    pub from: Option<usize>,
    pub to: usize,
    /// For each phase. It is empty in a phase that lacks the arrow.
    pub text: [Vec<Line>; 2],
    pub changed: bool,
    pub fault: bool,
}

#[derive(Clone)]
pub struct Line {
    pub text: String,
    pub style: Style,
    /// The whole value, if this line ends it early.
    pub uncut: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Name,
    Plain,
    /// A value that differs in the other phase.
    Changed,
    /// A value of the counterexample.
    Example,
}

impl Phase {
    pub const BOTH: [Self; 2] = [Self::Before, Self::After];

    pub fn name(self) -> &'static str {
        if self == Self::Before { "Before" } else { "After" }
    }
}

impl Figure {
    /// `zeros` has each flow's neutral value as the scene spells it.
    pub fn new(update: &Update, scene: &Scene, zeros: &[&str]) -> Self {
        let after = scene.after.as_ref().unwrap_or(&scene.before);
        let all: Vec<[&NodeView; 2]> = scene.before.iter().zip(after).map(|(old, new)| [old, new]).collect();
        let shown = shown(update, &all);
        let nodes = shown.iter().map(|&views| node(update, views)).collect();
        let mut figure = Self { nodes, arrows: Vec::new(), found: update.footprint.is_some(), omission: None };
        let mut hidden_edges = 0;
        for (from, &views) in shown.iter().enumerate() {
            for target in targets(views) {
                let fault = update.fault.as_ref().is_some_and(|it| it.from == views[0].name && it.to == target);
                let is_named = |views: &[&NodeView; 2]| views[0].name == target;
                let is_hidden = !shown.iter().any(is_named) && all.iter().any(is_named);
                if is_hidden || figure.arrows.len() >= ARROWS && !fault {
                    hidden_edges += 1;
                    continue;
                }
                let functions =
                    |view| edges(view, target).map(|(_, it)| (&it.field, &it.generator)).collect::<Vec<_>>();
                let changed = functions(views[0]) != functions(views[1]);
                let leaves = !shown.iter().any(is_named);
                let (to, text) = (figure.target(target), compared(views.map(|view| label(view, target, leaves))));
                figure.arrows.push(Arrow { from: Some(from), to, text, changed, fault });
            }
        }
        for (to, views) in shown.iter().enumerate() {
            let text = compared(views.map(|view| inflow(view, zeros)));
            if text.iter().any(|lines| !lines.is_empty()) {
                figure.arrows.push(Arrow { from: None, to, text, changed: false, fault: false });
            }
        }
        figure.omission = match all.len() - shown.len() {
            0 if hidden_edges == 0 => None,
            0 => Some(format!("not shown: {}", counted(hidden_edges, "edge"))),
            nodes => Some(format!("not shown: {} and their edges", counted(nodes, "node"))),
        };
        figure
    }

    /// The box of a pointer's target, which is new if it lies outside.
    fn target(&mut self, name: &str) -> usize {
        self.nodes.iter().position(|node| node.name == name).unwrap_or_else(|| {
            let text = Phase::BOTH.map(|_| lines(name, Style::Name));
            self.nodes.push(Node { name: name.to_owned(), kind: Kind::Outside, written: false, text });
            self.nodes.len() - 1
        })
    }
}

/// The nodes that matter most to the update, in the scene's order.
fn shown<'a>(update: &Update, all: &[[&'a NodeView; 2]]) -> Vec<[&'a NodeView; 2]> {
    let is_written = |name: &str| update.written.iter().any(|it| it == name);
    let next_to_write: Vec<&str> =
        all.iter().filter(|it| is_written(&it[0].name)).flat_map(|&it| targets(it)).collect();
    let mut order: Vec<usize> = (0..all.len()).collect();
    order.sort_by_cached_key(|&index| {
        let name = &all[index][0].name;
        let at_fault = update.fault.as_ref().is_some_and(|fault| fault.from == *name || fault.to == *name);
        let step = update.steps.iter().position(|step| step.nodes.contains(name)).unwrap_or(usize::MAX);
        (!at_fault, !is_written(name), !next_to_write.contains(&name.as_str()), !is_inside(update, name), step)
    });
    order.truncate(NODES);
    order.sort_unstable();
    order.into_iter().map(|index| all[index]).collect()
}

fn is_inside(update: &Update, name: &String) -> bool {
    update.footprint.as_ref().or(update.steps.last().map(|step| &step.nodes)).unwrap_or(&update.written).contains(name)
}

fn node(update: &Update, views: [&NodeView; 2]) -> Node {
    let name = &views[0].name;
    // A field that holds nothing but itself says nothing, and an arrow shows its pointer.
    let is_telling = |view: &NodeView, field: &str| {
        let mut values = views.iter().flat_map(|view| &view.fields).filter(|(it, _)| it == field);
        !has_edge(view, field) && values.any(|(_, value)| *value != format!("{name}->{field}"))
    };
    let facts: [Vec<String>; 2] = views.map(|view| {
        let fields = view.fields.iter().filter(|(field, _)| is_telling(view, field));
        let flows = view.flows.iter().map(|it| format!("{}: {}", it.name.as_deref().unwrap_or("flow"), it.flow));
        fields.map(|(field, value)| format!("{field} = {value}")).chain(flows).collect()
    });
    let mut text = compared(facts.clone());
    for phase in Phase::BOTH {
        let (view, text) = (views[phase as usize], &mut text[phase as usize]);
        text.splice(0..0, lines(&if view.fresh { format!("{name} (fresh)") } else { name.clone() }, Style::Name));
        text.extend(example(update, views, phase, &facts[phase as usize]));
    }
    let kind = if is_inside(update, name) { Kind::Footprint } else { Kind::Frame };
    Node { name: name.clone(), kind, written: update.written.contains(name), text }
}

fn has_edge(view: &NodeView, field: &str) -> bool {
    view.flows.iter().flat_map(|flow| &flow.edges).any(|edge| edge.field == field)
}

/// The counterexample's values at a node, apart from those that its `facts` or arrows show. They are values before
/// the update, so after it those of the written fields are left out too.
fn example(update: &Update, views: [&NodeView; 2], phase: Phase, facts: &[String]) -> Vec<Line> {
    let values = update.fault.iter().flat_map(|fault| &fault.values).filter(|(node, _)| *node == views[0].name);
    let news = values.map(|(_, value)| value).filter(|value| {
        let field = value.split(" = ").next().unwrap_or_default();
        let [old, new] = views.map(|view| view.fields.iter().find(|(it, _)| it == field));
        !facts.contains(value) && !has_edge(views[0], field) && (phase == Phase::Before || old == new)
    });
    let news: Vec<&str> = news.map(String::as_str).collect();
    if news.is_empty() { Vec::new() } else { lines(&format!("e.g. {}", news.join(", ")), Style::Example) }
}

/// Where a node's edges lead in either phase, each target once.
fn targets(views: [&NodeView; 2]) -> Vec<&str> {
    let mut targets = Vec::new();
    for edge in views.into_iter().flat_map(|view| &view.flows).flat_map(|flow| &flow.edges) {
        if !targets.contains(&edge.target.as_str()) {
            targets.push(edge.target.as_str());
        }
    }
    targets
}

fn edges<'a>(view: &'a NodeView, target: &'a str) -> impl Iterator<Item = (&'a FlowView, &'a EdgeView)> {
    let all = view.flows.iter().flat_map(|flow| flow.edges.iter().map(move |edge| (flow, edge)));
    all.filter(move |(_, edge)| edge.target == target)
}

/// A long value is spelt out only on an edge that `leaves` the picture. On others, the target's flow repeats it.
fn label(view: &NodeView, target: &str, leaves: bool) -> Vec<String> {
    let parts = edges(view, target).flat_map(|(flow, edge)| {
        let value = Some(format!("sends {}", edge.value)).filter(|text| leaves || text.len() <= LINE);
        [format!("{}{}: {}", edge.field, selector(flow), edge.generator)].into_iter().chain(value)
    });
    parts.collect()
}

fn inflow(view: &NodeView, zeros: &[&str]) -> Vec<String> {
    let fed = view.flows.iter().zip(zeros).filter(|(flow, zero)| flow.inflow != **zero);
    let text = |flow: &FlowView| match &flow.name {
        None if flow.inflow.starts_with("inflow(") => flow.inflow.clone(),
        _ => format!("inflow{}: {}", selector(flow), flow.inflow),
    };
    fed.map(|(flow, _)| text(flow)).collect()
}

fn selector(flow: &FlowView) -> String {
    flow.name.as_ref().map_or(String::new(), |name| format!(".{name}"))
}

/// The lines of both phases, with those marked that the other phase lacks.
fn compared(facts: [Vec<String>; 2]) -> [Vec<Line>; 2] {
    [0, 1].map(|phase| {
        let style = |fact| if facts[1 - phase].contains(fact) { Style::Plain } else { Style::Changed };
        facts[phase].iter().flat_map(|fact| lines(fact, style(fact))).collect()
    })
}

fn lines(text: &str, style: Style) -> Vec<Line> {
    let mut wrapped = wrap(text, LINE);
    let uncut = (wrapped.len() > WRAPPED).then(|| text.to_owned());
    if uncut.is_some() {
        wrapped.truncate(WRAPPED);
        wrapped[WRAPPED - 1].push('…');
    }
    wrapped.into_iter().map(|text| Line { text, style, uncut: uncut.clone() }).collect()
}

/// Breaks `text` into lines of at most `width` characters, at the spaces that lie in the fewest brackets.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut depth = 0;
    let characters = text.chars().map(|c| {
        depth += i32::from(matches!(c, '(' | '[')) - i32::from(matches!(c, ')' | ']'));
        (if c.is_control() { ' ' } else { c }, depth)
    });
    let characters: Vec<(char, i32)> = characters.collect();
    let line = |part: &[(char, i32)]| part.iter().map(|(c, _)| c).collect();
    let (mut rest, mut wrapped) = (&characters[..], Vec::new());
    while rest.len() > width {
        let spaces = (width / 3..=width).rev().filter(|&at| rest[at].0 == ' ');
        let beside_equals = |at: usize| rest[at - 1].0 == '=' || rest.get(at + 1).is_some_and(|next| next.0 == '=');
        let end = spaces.min_by_key(|&at| (rest[at].1, beside_equals(at))).unwrap_or(width);
        wrapped.push(line(&rest[..end]));
        rest = &rest[end + usize::from(rest[end].0 == ' ')..];
    }
    wrapped.push(line(rest));
    wrapped
}
