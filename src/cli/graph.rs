//! `flowls graph`

use super::arguments::{Drawing, Graph};
use super::files;
use super::output::{Colours, Console};
use super::positions::Positions;
use super::{checkers, progress, snippet};
use crate::diagnostic::{Code, Severity, Span, enumerate};
use crate::ide::{self, Analysis, Cache, Document, Item, Status, Subject};
use crate::logic::Cancel;
use crate::syntax::ast;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// Lines with updates that a refusal offers instead.
const MOST_OFFERS: usize = 6;

pub fn run(arguments: &Graph, console: &Console) {
    let Some(source) = files::read_or_report(&arguments.file, console) else { return };
    if !checkers::start(None, console) {
        return;
    }
    let (name, line) = (files::name(&arguments.file), arguments.line - 1);
    let document = Arc::new(Document::with_ending(source.text, files::ending(&arguments.file), true));
    let is_here = |span: Span| lines(&document, span).contains(&line);
    let is_graph = |item: &Item| matches!(item.subject, Subject::Graph(_));

    // A graph needs no other item. A write may be in an `inline` function, which only its callers check.
    let mut analysis = Analysis::start(document.clone(), arguments.search.settings(), Cache::default());
    let graph = analysis.items.iter().find(|item| is_graph(item) && is_here(item.span)).map(|item| item.span);
    analysis.items.retain(|item| graph.map_or(!is_graph(item), |graph| item.span == graph));
    progress::show(|progress| {
        progress.expect(analysis.items.len(), name.clone());
        analysis.run(&Cancel::default(), &|_, _| progress.advance());
    });

    let updates: Vec<Span> = analysis.updates().iter().map(|update| update.span).collect();
    let place = graph.or_else(|| updates.iter().copied().find(|&span| is_here(span)));
    match place.and_then(|span| ide::picture(&analysis, span.start)) {
        Some(picture) => console.print(match arguments.format {
            Drawing::Svg => picture.svg(),
            Drawing::Dot => picture.dot(),
        }),
        None => refuse(&analysis, &name, line, updates, console),
    }
}

/// Shows what kept the line from being checked, or else where the updates are.
fn refuse(analysis: &Analysis, name: &str, line: usize, mut updates: Vec<Span>, console: &Console) {
    let document = &analysis.document;
    let around = document.tree.items.iter().find(|item| lines(document, item.span).contains(&line));
    let mut obstacles = analysis.diagnostics();
    obstacles.retain(|diagnostic| {
        let in_the_way = |item: &&ast::Item| {
            item.kind.declares() && diagnostic.is_error() || around.is_some_and(|it| it.span == item.span)
        };
        diagnostic.severity() != Severity::Hint
            && diagnostic.code != Code::Ignored
            && document.tree.items.iter().filter(in_the_way).any(|item| item.span.covers(diagnostic.span))
    });
    let positions = Positions::new(&document.source, &document.lines);
    for obstacle in obstacles {
        console.remark(snippet::render(Colours(true), name, &positions, obstacle) + "\n");
    }

    updates.retain(|span| analysis.item_at(span.start).is_none_or(|item| item.status() != Status::Unchecked));
    updates.extend(document.program.graphs.iter().filter(|graph| !graph.broken).map(|graph| graph.keyword));
    let mut offers: Vec<usize> = updates.iter().map(|span| document.lines.line(span.start)).collect();
    offers.retain(|&offer| offer != line);
    offers.sort_by_key(|&offer| (offer.abs_diff(line), offer));
    offers.dedup();
    offers.truncate(MOST_OFFERS);
    offers.sort_unstable();
    let offers: Vec<String> = offers.iter().map(|offer| (offer + 1).to_string()).collect();
    let advice = if offers.is_empty() { String::new() } else { format!("; try line {}", enumerate(&offers, "or")) };
    console.error(format_args!("no update was checked on line {} of {name}{advice}", line + 1));
}

/// Counted from 0.
fn lines(document: &Document, span: Span) -> RangeInclusive<usize> {
    document.lines.line(span.start)..=document.lines.line(span.end)
}
