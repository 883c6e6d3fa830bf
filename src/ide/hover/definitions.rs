//! Generators with their laws, flows, and the inferred rely.

use super::page::code;
use super::{CHECKING, Cursor, Hover, Page, dialect};
use crate::diagnostic::{Span, enumerate};
use crate::flow::{Law, Method, Monoid};
use crate::program::{Flow, StructId};
use crate::proof::GeneratorLaws;
use crate::syntax::ast::{DefKind, ItemKind};
use crate::syntax::{Dialect, TokenKind};

const BROKEN_MONOID: &str = "Its `def @monoid` has an error.";
/// Steps in the order of a monoid that are worth listing.
const MOST_STEPS: usize = 12;

/// A definition answers from `def` to its parameters; a `@flow`, which has none, everywhere.
pub fn hover(cursor: &Cursor) -> Option<Hover> {
    let (_, item) = cursor.document.tree.item_at(cursor.offset())?;
    let ItemKind::Def(def) = &item.kind else { return None };
    let in_head = def.parameters.first().is_none_or(|first| cursor.offset() < first.ty.name.start);
    let is_name = cursor.token.kind == TokenKind::Ident && !in_head;
    let page = Page::of(cursor.document.one_line(item.span));
    let page = match def.kind {
        DefKind::Edge | DefKind::Outflow if !is_name || is_argument(cursor, def.parameters.last()?.name) => {
            generator(page, cursor, def.keyword)?
        }
        DefKind::Flow => {
            let name = def.body.span.text(&cursor.document.source);
            let flows = &cursor.document.program.declarations.flows;
            flow(page, flows.iter().find(|flow| flow.monoid.name() == name)?)
        }
        DefKind::Contains if in_head => {
            let page = page.text(
                "Marks a concurrent search structure. A function without a contract owns `Obj(..)`. Each node gets \
                 flow over at most one edge, and no key rests at two nodes.",
            );
            match cursor.document.tree.dialect {
                Dialect::Flow => rely(page, cursor, None),
                Dialect::Plankton => dialect::describe(rely(page, cursor, None), Dialect::Plankton),
            }
        }
        DefKind::Rely if in_head => {
            scope(Page::of("def @rely").text("What other threads may do to a shared node between two steps."), cursor)
        }
        DefKind::Acyclicity => page.text("A hint for plankton. It has no effect here."),
        DefKind::Invariant if in_head && def.parameters.len() == 2 => Page::of("def @invariant[pairwise]").text(
            "What any two shared nodes meet, equal or not. Each update and each publication must establish it with \
             every partner, owned or not.",
        ),
        DefKind::Invariant if in_head => Page::of("def @invariant").text(
            "What each shared node meets, or with `[local]` each unpublished one. It is assumed of every node that a \
                 proof gets, and proved again on the footprint of each update.",
        ),
        _ => return None,
    };
    Some(Hover { span: cursor.token.span, page })
}

fn is_argument(cursor: &Cursor, argument: Span) -> bool {
    cursor.text() == argument.text(&cursor.document.source)
}

pub fn flow(page: Page, flow: &Flow) -> Page {
    if has_broken_monoid(flow) { page.text(BROKEN_MONOID) } else { monoid(page, &flow.monoid) }
}

fn has_broken_monoid(flow: &Flow) -> bool {
    flow.monoid.table().is_some() && flow.definition.is_none()
}

pub fn monoid(page: Page, monoid: &Monoid) -> Page {
    let sum = if monoid.is_idempotent() { "idempotent" } else { "not idempotent" };
    let page = page.text(format!("The `{}` flow: {}. Its sum is {sum}.", monoid.name(), monoid.meaning()));
    let Some(table) = monoid.table() else { return page };
    let steps: Vec<String> = table.covers().map(|pair| pair.map(|it| code(table.member(it))).join(" below ")).collect();
    let page = page.labelled(
        "Laws",
        format!("commutative, associative and antisymmetric, with {} as zero", code(table.member(0))),
    );
    if (1..=MOST_STEPS).contains(&steps.len()) { page.labelled("Order", steps.join(", ")) } else { page }
}

fn generator(page: Page, cursor: &Cursor, keyword: Span) -> Option<Page> {
    let declarations = &cursor.document.program.declarations;
    let generator = declarations.generators.iter().find(|it| it.span == keyword)?;
    if has_broken_monoid(&declarations.flows[generator.flow]) {
        return Some(page.text(BROKEN_MONOID));
    }
    let Some(theory) = &cursor.analysis.theory else { return Some(page.text(CHECKING)) };
    // An array has one for each element. The one with the fewest laws stands for all.
    let elements = declarations.generators.iter().zip(&theory.generators).filter(|(it, _)| it.span == keyword);
    let lawful = |it: &&GeneratorLaws| Law::ALL.into_iter().filter(|&law| it.laws.has(law)).count();
    let (proved, monoid) = (elements.map(|it| it.1).min_by_key(lawful)?, &declarations.flows[generator.flow].monoid);
    let laws = Law::ALL.into_iter().zip(&proved.counterexamples).map(|(law, example)| match example {
        _ if proved.laws.has(law) => format!("{}: proved", law.name()),
        Some(example) => format!("{}: fails; {example}", law.name()),
        None => format!("{}: undecided", law.name()),
    });
    let methods = Method::ALL.map(|method| format!("{}: {}", code(method.name()), applies(method, monoid, proved)));
    Some(page.labelled("Laws", "").list(laws.collect()).labelled("Methods", "").list(methods.into()))
}

fn applies(method: Method, monoid: &Monoid, proved: &GeneratorLaws) -> String {
    let lacking = method.laws().iter().filter(|&&law| !proved.laws.has(law)).map(|&law| {
        let how = if proved.counterexamples[law as usize].is_some() { "not" } else { "not proved to be" };
        format!("{how} {}", law.name())
    });
    let lacking: Vec<String> = lacking.collect();
    let generator = (!lacking.is_empty()).then(|| format!("the generator is {}", enumerate(&lacking, "and")));
    let sum = (!method.suits(monoid)).then(|| format!("the sum of `{}` is not idempotent", monoid.name()));
    let obstacles: Vec<String> = generator.into_iter().chain(sum).collect();
    match (obstacles.is_empty(), method.needs_acyclic()) {
        (true, true) => "applies where there is no cycle".to_owned(),
        (true, false) => "applies".to_owned(),
        (false, _) => format!("does not apply, as {}", obstacles.join(", and ")),
    }
}

/// The inferred rely of one struct or of all, and what a verdict covers.
pub fn rely(mut page: Page, cursor: &Cursor, only: Option<StructId>) -> Page {
    let (program, declarations) = (&cursor.document.program, &cursor.document.program.declarations);
    if declarations.is_concurrent() && declarations.rely.is_empty() {
        let Some(theory) = &cursor.analysis.theory else { return scope(page.text(CHECKING), cursor) };
        let relies = theory.inferred_rely(program).into_iter().filter(|(id, _)| only.is_none_or(|only| only == *id));
        for (owner, conjuncts) in relies {
            let text = crate::ide::actions::rely_definition(&declarations.structs[owner].name, &conjuncts);
            page = page.labelled("Inferred rely", "what other threads may do to a node").code(text);
        }
    }
    scope(page, cursor)
}

pub fn scope(page: Page, cursor: &Cursor) -> Page {
    cursor.analysis.scope().into_iter().fold(page, |page, scope| page.labelled("Scope", scope))
}
