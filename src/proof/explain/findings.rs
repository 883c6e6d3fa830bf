//! A footprint search in the user's names.

use super::report::{Finding, SearchStep, Update};
use crate::diagnostic::{Span, listing};
use crate::flow::{Change, Difference, Search, Target};

/// The names of a graph's nodes and of its targets outside.
pub struct Named {
    pub nodes: Vec<String>,
    pub exits: Vec<String>,
    /// Which nodes to list in the frame, if they are not in the footprint.
    pub in_frame: Vec<bool>,
}

impl Named {
    pub fn target(&self, target: Target) -> &str {
        match target {
            Target::Node(node) => &self.nodes[node],
            Target::Outside(exit) => &self.exits[exit],
        }
    }

    fn those(&self, wanted: impl Fn(usize) -> bool) -> Vec<String> {
        let mut names: Vec<String> =
            (0..self.nodes.len()).filter(|&it| wanted(it)).map(|it| self.nodes[it].clone()).collect();
        names.sort_unstable();
        names
    }

    pub fn targets(&self, differences: &[Difference], outside: bool) -> Vec<String> {
        let targets = differences.iter().filter(|it| matches!(it.to, Target::Outside(_)) == outside);
        let mut names: Vec<String> = targets.map(|it| self.target(it.to).to_owned()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

pub fn summarise(span: Span, search: &Search, change: &Change, named: &Named) -> Update {
    let mut update = Update::new(span, if search.footprint.is_some() { Finding::Found } else { Finding::None });
    let (first, last) = (&search.steps[0], &search.steps[search.steps.len() - 1]);
    let is_in = |set: &[bool], node: usize| set.get(node) == Some(&true);
    update.written = named.those(|node| is_in(&first.inside, node));
    update.forward = search.forward.then(|| named.those(|node| is_in(&last.inside, node)));
    let steps = search.steps.iter().map(|step| {
        let note = match (named.targets(&step.failure, true), named.targets(&step.failure, false)) {
            (outside, _) if !outside.is_empty() => {
                format!("changes what it sends to {}, outside", listing(&outside, "and"))
            }
            (_, inside) if !inside.is_empty() => format!("changes what it sends to {}", listing(&inside, "and")),
            _ => "sends every other node what it sent before".to_owned(),
        };
        SearchStep { nodes: named.those(|node| is_in(&step.inside, node)), note }
    });
    update.steps = steps.collect();
    let Some(footprint) = &search.footprint else { return update };
    update.footprint = Some(named.those(|node| footprint[node]));
    update.frame = named.those(|node| !footprint[node] && named.in_frame[node]);

    let mut senders = vec![None; footprint.len()];
    for difference in search.steps.iter().flat_map(|step| &step.failure) {
        if let Target::Node(node) = difference.to {
            senders[node] = Some(difference.from);
        }
    }
    let feeds = |from: usize| {
        let edges = change.layers.iter().filter_map(|layer| layer.before.edges.get(from)).flatten();
        edges.into_iter().any(|edge| matches!(edge.to, Target::Node(to) if to != from && footprint[to]))
    };
    for node in (0..footprint.len()).filter(|&node| footprint[node]) {
        let reason = match senders[node] {
            _ if is_in(&first.inside, node) => "is written".to_owned(),
            Some(from) => format!("may get a different flow from `{}`", named.nodes[from]),
            None if feeds(node) => "feeds the footprint, and inside it that flow is no longer free to vary".to_owned(),
            None => "is where the change in flow ends".to_owned(),
        };
        update.reasons.push((named.nodes[node].clone(), reason));
    }
    if !search.forward {
        let needed = named.those(|node| footprint[node] && !is_in(&last.inside, node) && feeds(node));
        let plural = if needed.len() == 1 { "" } else { "s" };
        let with = format!(" with the predecessor{plural} {}", listing(&needed, "and"));
        let with = if needed.is_empty() { "" } else { &with };
        update.remark = Some(format!("The forward search fails here. The complete search finds a footprint{with}."));
    }
    update
}

/// `{l} → {l, t} → `r` is outside`, shortened in the middle if it is long.
pub fn search_line(update: &Update, outside: &[String]) -> String {
    const SHOWN: usize = 6;
    let set = |step: &SearchStep| match step.nodes.len() {
        ..=12 => format!("{{{}}}", step.nodes.join(", ")),
        count => format!("{{{count} nodes}}"),
    };
    let mut parts: Vec<String> = update.steps.iter().map(set).collect();
    if parts.len() > SHOWN {
        parts.splice(SHOWN - 2..parts.len() - 1, ["…".to_owned()]);
    }
    parts.push(format!("{} {} outside", listing(outside, "and"), if outside.len() == 1 { "is" } else { "are" }));
    parts.join(" → ")
}
