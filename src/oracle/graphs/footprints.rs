//! The flows and footprints that the checker reports for random graphs, against the model's.

use super::generate::{self, assertions, concrete, flow_facts, parsed};
use super::model::Change;
use crate::diagnostic::Code;
use crate::flow::Method;
use crate::ide::{Analysis, Cache, Settings, Status};
use crate::logic::Engine;
use crate::oracle::chance::any;
use crate::oracle::phrases::Phrases;
use crate::oracle::{Tally, check, check_with, crash, seeds};
use crate::program::Graph;
use crate::proof::{Finding, Update};
use crate::run::{Heap, Monoid, Nodes, View};

#[test]
fn flows_are_least_fixed_points() {
    let mut tally = Tally::default();
    for seed in seeds(280) {
        let mut phrases = Phrases::with_any_flow(seed);
        let (header, nodes) = (generate::header(&mut phrases), generate::nodes(&mut phrases, false));
        let document = parsed(&format!("{header}@graph {{\n{nodes}}}\n"));
        let change = concrete(&document.program);
        let facts = [flow_facts(&change.before, true), flow_facts(&change.after, false)].concat();
        let denial = format!("!({})", facts[phrases.rng.usize(..facts.len())]);
        tally.add("graphs", 1);
        tally.add("infinite flows", usize::from(!header.contains("distance") && facts.concat().contains("INF")));
        for (facts, truth) in [(facts, true), (vec![denial], false)] {
            let source = format!("{header}@graph {{\n{nodes}{}}}\n", assertions(&facts));
            let analysis = check(&source);
            let has = |code| analysis.diagnostics().iter().any(|it| it.code == code);
            match crash(&analysis) {
                Some(message) => tally.fault(seed, &message, &source),
                None if has(Code::Assertion) && truth => tally.fault(seed, "a true assertion fails", &source),
                None if has(Code::Assertion) => tally.add("false ones refuted", 1),
                None if has(Code::Undecided) || has(Code::Unchecked) => tally.add("undecided", 1),
                None if truth => tally.add("true ones proved", 1),
                None => tally.fault(seed, "a false assertion passes", &source),
            }
        }
    }
    tally.finish("graphs", &[("true ones proved", 0.9), ("false ones refuted", 0.9), ("infinite flows", 0.05)]);
}

#[test]
fn footprints_are_those_of_the_definition() {
    let mut tally = Tally::default();
    for seed in seeds(420) {
        let mut phrases = Phrases::with_any_flow(seed);
        let source =
            format!("{}@graph {{\n{}}}\n", generate::header(&mut phrases), generate::nodes(&mut phrases, false));
        let document = parsed(&source);
        let (change, written) = (concrete(&document.program), written(&document.program.graphs[0]));
        tally.add("graphs", 1);
        let verdict = agreed(&source, &mut tally).and_then(|update| match update {
            Some(update) => compare(&change, written, &update, &mut tally).unwrap_or_else(|| {
                tally.add("too large for the model", 1);
                Ok(())
            }),
            None => Ok(()),
        });
        verdict.unwrap_or_else(|message| tally.fault(seed, &message, &source));
    }
    let least = [("compared", 0.85), ("with none", 0.1), ("beyond the written nodes", 0.1), ("naive", 0.2)];
    tally.finish("graphs", &[&least[..], &[("dist", 0.1), ("new", 0.05), ("z3", 0.85)]].concat());
}

#[test]
fn symbolic_answers_hold_for_all_small_values() {
    let mut tally = Tally::default();
    for seed in seeds(140) {
        let mut phrases = Phrases::with_any_flow(seed);
        let (header, nodes) = (generate::header(&mut phrases), generate::nodes(&mut phrases, true));
        phrases.define('F', &["$N->_flow#", "$N->_flow#", "old($N->_flow#)", "$N->_inflow#"]);
        let facts = ["$F $R $F", "$F $R $F", "$F $R $V", "$V $R $F", "$F $= ZERO", "$N->on ==> $F $R $F"];
        let mut facts: Vec<String> = (0..6).map(|_| phrases.one_of(&facts)).collect();
        if phrases.monoids[0] == Monoid::Multiset {
            phrases.flow = 0;
            let more = ["max($F) $< max($F)", "max($F) $< $k", "$n in $F ==> $n in $F", "$F \\ $F $R $N->s"];
            facts.extend(more.map(|template| phrases.expand(template)));
        }
        let graph = |facts: &[String]| format!("@graph {{\n{nodes}{}}}\n", assertions(facts));
        tally.add("graphs", 1);

        // A failed assertion may be assumed afterwards, so each gets a graph of its own.
        let source = facts.chunks(1).map(graph).fold(header.clone(), |source, graph| source + &graph);
        let analysis = check(&source);
        let passes = |index: &usize| {
            let diagnostics = &analysis.items[*index].outcome.as_ref().unwrap().diagnostics;
            diagnostics.iter().all(|it| matches!(it.code, Code::FrameFailure | Code::Vacuous))
        };
        let proved: Vec<String> = (0..facts.len()).filter(passes).map(|index| facts[index].clone()).collect();
        tally.add("assertions proved", proved.len());
        let source = header.clone() + &graph(&proved);
        let verdict = crash(&analysis).map_or(Ok(()), Err).and_then(|()| {
            let update = agreed(&(header.clone() + &graph(&[])), &mut tally)?;
            let vacuous = analysis.items[0].status() == Status::Vacuous;
            try_values(&source, update.and_then(|it| it.footprint), vacuous, &mut phrases, &mut tally)
        });
        verdict.unwrap_or_else(|message| tally.fault(seed, &message, &source));
    }
    tally.finish("graphs", &[("assertions proved", 0.5), ("valuations", 10.0), ("footprints tried", 3.0)]);
}

/// The answer of `auto`, if there is one. Every method that applies must give the same, and so must Z3 alone.
fn agreed(source: &str, tally: &mut Tally) -> Result<Option<Update>, String> {
    let decided = |analysis: Analysis| match crash(&analysis) {
        Some(message) => Err(message),
        None => Ok(analysis
            .updates()
            .pop()
            .map(|update| update.into_owned())
            .filter(|update| update.status != Finding::Undecided)),
    };
    let Some(update) = decided(check(source))? else { return Ok(None) };
    let methods = [("naive", Method::Naive), ("dist", Method::Dist), ("new", Method::New)];
    let others = methods.map(|(name, method)| (name, Settings { method, ..Settings::default() }));
    for (name, settings) in others.into_iter().chain([("z3", Settings { engine: Engine::Z3, ..Settings::default() })]) {
        let Some(other) = decided(check_with(source, settings, &Cache::default()))? else { continue };
        tally.add(name, 1);
        let answer = |it: &Update| [&it.footprint, &it.forward].map(|names| names.as_deref().map(addresses));
        if answer(&other) != answer(&update) {
            return Err(format!("`{name}` gives {:?}, and `auto` {:?}", answer(&other), answer(&update)));
        }
    }
    Ok(Some(update))
}

/// `None` if the model cannot try all inflows.
fn compare(change: &Change, written: Nodes, update: &Update, tally: &mut Tally) -> Option<Result<(), String>> {
    let all = change.before.members;
    let is_footprint = |candidate| change.transfer_failure(candidate).map(Nodes::is_empty);
    let (steps, found) = change.forward(written)?;
    let forward = steps.last().copied().filter(|_| found);
    let reported: Vec<Nodes> = update.steps.iter().map(|step| addresses(&step.nodes)).collect();
    if update.forward.as_deref().map(addresses) != forward || (reported != steps && !written.is_empty()) {
        return Some(Err(format!("the forward search goes {steps:?} to {forward:?}, not {reported:?}")));
    }
    let supersets = |least: Nodes| (0..=all.0).map(Nodes).filter(move |set| least.within(*set));
    let Some(footprint) = update.footprint.as_deref().map(addresses) else {
        for candidate in supersets(written) {
            if is_footprint(candidate)? {
                return Some(Err(format!("{candidate:?} is a footprint, but none was found")));
            }
        }
        tally.add("with none", 1);
        tally.add("compared", 1);
        return Some(Ok(()));
    };
    // Every superset of a footprint is one, and no smaller set is.
    for candidate in supersets(written).filter(|set| footprint.within(*set) || set.within(footprint)) {
        if is_footprint(candidate)? != footprint.within(candidate) {
            return Some(Err(format!("{footprint:?} was reported, but the model disagrees on {candidate:?}")));
        }
    }
    if !written.within(footprint) || addresses(&update.frame) != all - footprint {
        return Some(Err(format!("{footprint:?} and {:?} are no footprint and frame", update.frame)));
    }
    if !change.before.restrict(all - footprint).agrees_with(&change.after) {
        return Some(Err(format!("the flow changes outside {footprint:?}")));
    }
    tally.add("beyond the written nodes", usize::from(footprint != written));
    tally.add("missed by the forward search", usize::from(!found));
    tally.add("compared", 1);
    Some(Ok(()))
}

/// Tries the file's assertions and the footprint under values that meet the constraints.
fn try_values(
    source: &str,
    footprint: Option<Vec<String>>,
    vacuous: bool,
    phrases: &mut Phrases,
    tally: &mut Tally,
) -> Result<(), String> {
    let document = parsed(source);
    let (program, graph) = (&document.program, &document.program.graphs[0]);
    let empty = Heap::new(&program.declarations).unwrap();
    for round in 0..60 {
        let variables = generate::valuation(program, graph, &mut phrases.rng);
        if !graph.constraints.iter().all(|it| View::of(&empty, &variables).holds(it).unwrap()) {
            continue;
        }
        let change = Change::of(&program.declarations, graph, &variables, &mut |flow| match phrases.rng.u8(..4) {
            0 | 1 => empty.monoids[flow].zero(),
            _ => any(&empty, program.declarations.flows[flow].ty(), &mut phrases.rng),
        });
        let (before, after) = (change.before.settled(), change.after.settled());
        let fault = |message: String| Err(format!("{message}, from\n{before}to\n{after}"));
        if vacuous {
            return fault("the graph is called vacuous".to_owned());
        }
        let named = Some(change.before.members);
        let old = View { named, ..View::of(&before, &variables) };
        let view = View { named, old: Some(&old), ..View::of(&after, &variables) };
        if let Some(fact) = graph.assertions.iter().find(|fact| !view.holds(fact).unwrap()) {
            return fault(format!("`{}` passes and is false", fact.span.text(source)));
        }
        tally.add("valuations", 1);
        let footprint = footprint.as_deref().filter(|_| round % 3 == 0);
        match footprint.and_then(|names| change.transfer_failure(addresses(names))) {
            Some(failure) if !failure.is_empty() => return fault(format!("{footprint:?} changes {failure:?}")),
            tried => tally.add("footprints tried", usize::from(tried.is_some())),
        }
    }
    Ok(())
}

fn written(graph: &Graph) -> Nodes {
    (0..graph.nodes.len()).filter(|&node| graph.nodes[node].is_written()).collect()
}

pub fn addresses(names: &[String]) -> Nodes {
    names.iter().map(|name| name[1..].parse::<usize>().unwrap()).collect()
}
