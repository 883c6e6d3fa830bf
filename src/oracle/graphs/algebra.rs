//! `@compose` against the model: the laws of a separation algebra, restriction and frame preservation.

use super::footprints::addresses;
use super::generate::{self, concrete, flow_facts, parsed, written};
use super::model::{FlowGraph, Undefined, top};
use crate::ide::Status;
use crate::oracle::chance::any;
use crate::oracle::phrases::Phrases;
use crate::oracle::{Tally, check, crash, seeds};
use crate::run::{Nodes, Value};
use fastrand::Rng;

#[test]
fn composition_is_a_separation_algebra() {
    for_random_graphs(200, &[("defined", 3.0), ("mismatched", 0.1), ("vanishing", 0.02)], |file, whole, _, rng| {
        let [a, b, c] = split(whole, rng);
        let unit = whole.restrict(Nodes::default());
        for (name, part) in [("a", &a), ("b", &b), ("c", &c), ("unit", &unit)] {
            file.graph(name, part, part);
        }
        let (ab, bc) = (a.compose(&b), b.compose(&c));
        let all = ab.clone().and_then(|ab| ab.compose(&c)).map(drop);
        assert_eq!(all.is_ok(), bc.clone().and_then(|bc| a.compose(&bc)).is_ok(), "the model is not associative");
        ["a * unit", "unit * b"].into_iter().for_each(|names| file.compose(names, Ok(())));
        ["a * b", "b * a"].into_iter().for_each(|names| file.compose(names, ab.clone().map(drop)));
        ["a * b * c", "c * unit * a * b"].into_iter().for_each(|names| file.compose(names, all));
        for (name, pair, names) in [("ab", ab, "ab * c"), ("bc", bc, "a * bc")] {
            let Ok(pair) = pair else { continue };
            file.graph(name, &pair, &pair);
            file.compose(names, all);
        }
    });
}

#[test]
fn restrictions_keep_their_flow_and_compose() {
    for_random_graphs(100, &[("defined", 1.8)], |file, whole, _, rng| {
        let [outer, inner] = [(); 2].map(|()| Nodes(rng.u64(..)));
        let (part, rest) = (whole.restrict(outer), whole.restrict(whole.members - outer));
        let twice = part.restrict(inner);
        assert!(twice.inflow == whole.restrict(outer & inner).inflow, "the model's restrictions do not nest");
        assert!(part.compose(&rest).is_ok_and(|it| it.inflow == whole.inflow), "the model's parts are not the whole");
        for (name, graph) in [("part", &part), ("rest", &rest), ("twice", &twice)] {
            file.graph(name, graph, whole);
        }
        file.compose("part * rest", Ok(()));
        file.compose("rest * twice", Ok(()));
    });
}

#[test]
fn an_updated_footprint_composes_with_its_frame() {
    for_random_graphs(100, &[("defined", 0.8)], |file, before, update, _| {
        let Some((after, footprint)) = update() else { return };
        let (part, frame) = (before.restrict(footprint), before.restrict(before.members - footprint));
        file.graph("before", &part, before);
        file.graph("after", &FlowGraph { heap: after.heap.clone(), ..part }, &after);
        file.graph("frame", &frame, &after);
        file.compose("before * frame", Ok(()));
        file.compose("after * frame", Ok(()));
    });
}

/// A file under construction, with the model's verdict on each item.
struct File {
    source: String,
    verdicts: Vec<Option<Result<(), Undefined>>>,
}

impl File {
    /// Adds a graph which asserts that its nodes have the flow that they have in `reference`.
    fn graph(&mut self, name: &str, graph: &FlowGraph, reference: &FlowGraph) {
        let is_member = |fact: &String| graph.members.iter().any(|node| fact.contains(&format!("n{node}->")));
        let facts: Vec<String> = flow_facts(reference, false).into_iter().filter(is_member).collect();
        self.source += &written(name, graph, &facts);
        self.verdicts.push(None);
    }

    fn compose(&mut self, names: &str, verdict: Result<(), Undefined>) {
        self.source += &format!("@compose {names};\n");
        self.verdicts.push(Some(verdict));
    }
}

/// The graph after its update, with the footprint that the checker reports.
type Updated<'a, 'p> = &'a dyn Fn() -> Option<(FlowGraph<'p>, Nodes)>;

fn for_random_graphs(
    quick: u64,
    least: &[(&str, f64)],
    write: impl for<'p> Fn(&mut File, &FlowGraph<'p>, Updated<'_, 'p>, &mut Rng),
) {
    let mut tally = Tally::default();
    for seed in seeds(quick) {
        let mut phrases = Phrases::with_any_flow(seed);
        let header = generate::header(&mut phrases);
        let document = parsed(&format!("{header}@graph {{\n{}}}\n", generate::nodes(&mut phrases, false)));
        let change = concrete(&document.program);
        let updated = || {
            Some((change.after.clone(), addresses(&check(&document.source).updates().pop()?.into_owned().footprint?)))
        };
        let mut file = File { source: header, verdicts: Vec::new() };
        write(&mut file, &change.before, &updated, &mut phrases.rng);
        parsed(&file.source);
        let analysis = check(&file.source);
        tally.add("files", 1);
        let mut fault = crash(&analysis);
        for (item, verdict) in analysis.items.iter().zip(file.verdicts) {
            let seen = match (item.status(), verdict) {
                (Status::Undecided | Status::Unchecked, _) => "undecided",
                (Status::Proved, None) => "flows confirmed",
                (Status::Proved, Some(Ok(()))) => "defined",
                (Status::Failed, Some(Err(Undefined::SharedNode))) => "overlapping",
                (Status::Failed, Some(Err(Undefined::Interface))) => "mismatched",
                (Status::Failed, Some(Err(Undefined::Vanishing))) => "vanishing",
                (status, _) => {
                    fault.get_or_insert(format!("`{}` is {status:?}, and the model says {verdict:?}", item.name));
                    continue;
                }
            };
            tally.add(seen, 1);
        }
        fault.into_iter().for_each(|message| tally.fault(seed, &message, &file.source));
    }
    tally.finish("files", least);
}

/// Three parts of a graph. They may overlap, expect a wrong inflow, or feed each other flow that has no source.
fn split<'p>(whole: &FlowGraph<'p>, rng: &mut Rng) -> [FlowGraph<'p>; 3] {
    let mut sets = [Nodes::default(); 3];
    for node in whole.members.iter() {
        let set = &mut sets[[0, 0, 1, 1, 2][rng.usize(..5)]];
        *set = *set | Nodes::only(node);
    }
    let (node, flow) = (rng.usize(..whole.members.count()), rng.usize(whole.flows()));
    match rng.u8(..10) {
        0 => [sets[0] | Nodes::only(node), sets[1], sets[2]].map(|set| whole.restrict(set)),
        1..3 => sets.map(|set| {
            let mut part = whole.restrict(set);
            if let Some(source) = (whole.members - set).iter().next().filter(|_| set.has(node)) {
                let value = any(&whole.heap, whole.heap.declarations.flows[flow].ty(), rng);
                part.set_inflow(flow, node, Some(source), value);
            }
            part
        }),
        3..8 => {
            let values: Vec<Vec<Value>> = whole.flows().map(|flow| from_above(whole, flow)).collect();
            sets.map(|set| whole.cut(set, &values))
        }
        _ => sets.map(|set| whole.restrict(set)),
    }
}

/// Iterates the flow equation down from the greatest value, which may end at a solution that is not the least.
fn from_above(graph: &FlowGraph, flow: usize) -> Vec<Value> {
    let mut heap = graph.settled();
    graph.members.iter().for_each(|node| heap.nodes[node].flow[flow] = top(&graph.heap, flow));
    for node in graph.members.iter().cycle().take(4 * graph.members.count()) {
        heap.nodes[node].flow[flow] = heap.inflow(flow, node, graph.members).unwrap();
    }
    heap.nodes.iter().map(|node| node.flow[flow]).collect()
}
