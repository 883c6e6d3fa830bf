//! What a picture shows, apart from where: boxes and arrows, each with its text before and after the update.

use crate::diagnostic::counted;
use crate::proof::{EdgeView, FlowView, NodeView, Scene, Unbounded, Update, Value, Values};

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
    /// Any number of nodes in a row, all in the footprint.
    Run,
    /// All other shared nodes, whose flows may change.
    Spread,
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
    /// A value that the update may change.
    Changed,
    /// A value of the counterexample.
    Example,
    /// The variables of this thread that point to the node.
    Thread(u8),
}

impl Phase {
    pub const BOTH: [Self; 2] = [Self::Before, Self::After];

    pub fn name(self) -> &'static str {
        if self == Self::Before { "Before" } else { "After" }
    }
}

impl Figure {
    /// The nodes that have portraits in `scene` are drawn.
    pub fn new(update: &Update, scene: &Scene) -> Self {
        let portraits = scene.before.iter().zip(&scene.portraits).filter_map(|(view, it)| Some((view, it.as_ref()?)));
        let shown: Vec<(&NodeView, [&Values; 2])> =
            portraits.map(|(view, it)| (view, [&it.before, it.after.as_ref().unwrap_or(&it.before)])).collect();
        let nodes = shown.iter().map(|&(view, values)| node(update, view, values)).collect();
        let mut figure = Self { nodes, arrows: Vec::new(), found: update.footprint.is_some(), omission: None };
        let mut hidden_edges = 0;
        for (from, &(view, values)) in shown.iter().enumerate() {
            for target in targets(values) {
                let fault = update.fault.as_ref().is_some_and(|it| it.from == view.name && it.to == target);
                let leaves = shown.iter().all(|it| it.0.name != target);
                let is_hidden = leaves && scene.before.iter().any(|it| it.name == target);
                if is_hidden || figure.arrows.len() >= ARROWS && !fault {
                    hidden_edges += 1;
                    continue;
                }
                let functions =
                    |values| edges(values, target).map(|(_, it)| (&it.field, &it.generator)).collect::<Vec<_>>();
                let changed = functions(values[0]) != functions(values[1]);
                let (to, text) = (figure.target(target), compared(values.map(|it| label(it, target, leaves))));
                figure.arrows.push(Arrow { from: Some(from), to, text, changed, fault });
            }
        }
        for (to, (_, values)) in shown.iter().enumerate() {
            let text = compared(values.map(inflow));
            if text.iter().any(|lines| !lines.is_empty()) {
                figure.arrows.push(Arrow { from: None, to, text, changed: false, fault: false });
            }
        }
        if let Some(Unbounded::Spread { relations }) = &update.unbounded {
            figure.add_region(relations);
        }
        figure.omission = match scene.before.len() - shown.len() {
            0 if hidden_edges == 0 => None,
            0 => Some(format!("not shown: {}", counted(hidden_edges, "edge"))),
            nodes => Some(format!("not shown: {} and their edges", counted(nodes, "node"))),
        };
        figure
    }

    /// Adds the box for `Obj(..)`, which takes in the targets that lie outside.
    fn add_region(&mut self, relations: &[String]) {
        let region = self.nodes.iter().position(|node| node.kind == Kind::Outside).unwrap_or(self.nodes.len());
        let targets: Vec<String> = self.nodes.drain(region..).map(|node| node.name).collect();
        self.arrows.iter_mut().for_each(|arrow| arrow.to = arrow.to.min(region));
        let text = Phase::BOTH.map(|phase| {
            let mut text = lines("Obj(..)", Style::Name);
            text.extend(targets.iter().flat_map(|target| lines(&format!("with {target}"), Style::Plain)));
            text.extend(relations.iter().filter(|_| phase == Phase::After).flat_map(|it| lines(it, Style::Changed)));
            text
        });
        self.nodes.push(Node { name: "Obj(..)".to_owned(), kind: Kind::Spread, written: false, text });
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

/// The positions of the nodes that matter most to the update. A failed search may have followed a chain of nodes far
/// beyond the edge at fault, and those do not.
pub fn shown(update: &Update, scene: &Scene) -> Vec<usize> {
    let is_written = |name: &str| update.written.iter().any(|it| it == name);
    let written = scene.before.iter().chain(scene.after.iter().flatten()).filter(|it| is_written(&it.name));
    let next_to_write: Vec<&String> = written.flat_map(|it| &it.targets).collect();
    let ranks = scene.before.iter().map(|NodeView { name, .. }| {
        let at_fault = update.fault.as_ref().is_some_and(|fault| fault.from == *name || fault.to == *name);
        let is_near = at_fault || is_written(name) || next_to_write.contains(&name);
        let step = update.steps.iter().position(|step| step.nodes.contains(name)).unwrap_or(usize::MAX);
        (is_near || update.footprint.is_some() || name.matches("->").count() < 2).then_some((
            !at_fault,
            !is_written(name),
            !is_near,
            !is_inside(update, name),
            step,
        ))
    });
    let mut order: Vec<_> = ranks.enumerate().filter_map(|(index, rank)| Some((rank?, index))).collect();
    order.sort_unstable();
    order.into_iter().take(NODES).map(|it| it.1).collect()
}

fn is_inside(update: &Update, name: &String) -> bool {
    update.footprint.as_ref().or(update.steps.last().map(|step| &step.nodes)).unwrap_or(&update.written).contains(name)
}

fn node(update: &Update, view: &NodeView, values: [&Values; 2]) -> Node {
    let (name, [_, after]) = (&view.name, values.map(rows));
    if let Some(Unbounded::Run { end, condition, .. }) =
        update.unbounded.as_ref().filter(|_| update.run() == Some(name))
    {
        let text =
            [lines(&format!("{name}, up to {end}"), Style::Name), lines(&format!("each n: {condition}"), Style::Plain)]
                .concat();
        return Node { name: name.clone(), kind: Kind::Run, written: false, text: [text.clone(), text] };
    }
    let text = Phase::BOTH.map(|phase| {
        let mut text = lines(&if view.fresh { format!("{name} (fresh)") } else { name.clone() }, Style::Name);
        let mut told = Vec::new();
        for ((label, sign, value), (.., later)) in rows(values[phase as usize]).into_iter().zip(&after) {
            // An arrow shows a pointer.
            if !has_edge(values[phase as usize], &label) {
                let is_changed = !later.is_unchanged && !std::ptr::eq(values[0], values[1]);
                let facts = facts(&label, sign, value);
                text.extend(
                    facts.iter().flat_map(|it| lines(it, if is_changed { Style::Changed } else { Style::Plain })),
                );
                told.extend(facts);
            }
        }
        text.extend(example(update, name, values, phase, &told));
        text
    });
    let kind = if is_inside(update, name) { Kind::Footprint } else { Kind::Frame };
    Node { name: name.clone(), kind, written: update.written.contains(name), text }
}

/// The values in a node's box, each with its label and what stands between that and an exact value.
fn rows(values: &Values) -> Vec<(String, &'static str, &Value)> {
    let fields = values.fields.iter().map(|(field, value)| (field.clone(), " =", value));
    let flows = values.flows.iter().flat_map(|flow| {
        let label = flow.selector.strip_prefix('.').unwrap_or("flow").to_owned();
        let resting = flow.resting.iter().map(|it| (format!("resting{}", flow.selector), ":", it));
        [(label, ":", &flow.flow)].into_iter().chain(resting)
    });
    fields.chain(flows).collect()
}

fn facts(label: &str, sign: &str, value: &Value) -> Vec<String> {
    let exact = value.exact.iter().map(|exact| format!("{label}{sign} {exact}"));
    exact.chain(value.bounds.iter().map(|bound| bound.about(label))).collect()
}

fn has_edge(values: &Values, field: &str) -> bool {
    values.flows.iter().flat_map(|flow| &flow.edges).any(|edge| edge.field == field)
}

/// The counterexample's values at a node, apart from those that its `facts` or arrows show. They are values before
/// the update, so after it those of the written fields are left out too.
fn example(update: &Update, name: &str, values: [&Values; 2], phase: Phase, facts: &[String]) -> Vec<Line> {
    let own = update.fault.iter().flat_map(|fault| &fault.values).filter(|(node, _)| node == name);
    let news = own.map(|(_, value)| value).filter(|value| {
        let field = value.split(" = ").next().unwrap_or_default();
        let stays = values[1].fields.iter().any(|(it, value)| it == field && value.is_unchanged);
        !facts.contains(value) && !has_edge(values[0], field) && (phase == Phase::Before || stays)
    });
    let news: Vec<&str> = news.map(String::as_str).collect();
    if news.is_empty() { Vec::new() } else { lines(&format!("e.g. {}", news.join(", ")), Style::Example) }
}

/// Where a node's edges lead in either phase, each target once.
fn targets(values: [&Values; 2]) -> Vec<&str> {
    let mut targets = Vec::new();
    for edge in values.into_iter().flat_map(|it| &it.flows).flat_map(|flow| &flow.edges) {
        if !targets.contains(&edge.target.as_str()) {
            targets.push(edge.target.as_str());
        }
    }
    targets
}

fn edges<'a>(values: &'a Values, target: &'a str) -> impl Iterator<Item = (&'a FlowView, &'a EdgeView)> {
    let all = values.flows.iter().flat_map(|flow| flow.edges.iter().map(move |edge| (flow, edge)));
    all.filter(move |(_, edge)| edge.target == target)
}

/// A long value, or a bound, is spelt out only on an edge that `leaves` the picture. On others, the target's flow repeats it.
fn label(values: &Values, target: &str, leaves: bool) -> Vec<String> {
    let parts = edges(values, target).flat_map(|(flow, edge)| {
        let function = format!("{}{}: {}", edge.field, flow.selector, edge.generator.as_deref().unwrap_or_default());
        let sent = match &edge.value.exact {
            Some(exact) => Some(format!("sends {exact}")).filter(|text| leaves || text.len() <= LINE),
            None => edge.value.bounds.first().filter(|_| leaves).map(|bound| bound.about("outflow")),
        };
        [function].into_iter().chain(sent)
    });
    parts.collect()
}

/// What a node gets other than over the arrows of its sure senders. Without any, its box has the bounds.
fn inflow(values: &Values) -> Vec<String> {
    let fed = values.flows.iter().filter(|flow| !flow.others.is_zero);
    let mut facts: Vec<String> = fed
        .flat_map(|flow| match flow.others.exact.is_some() || !flow.senders.is_empty() && flow.others.is_known() {
            true => facts(&format!("inflow{}", flow.selector), ":", &flow.others),
            false => vec![format!("inflow{} from others", flow.selector)],
        })
        .collect();
    facts.dedup();
    facts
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
