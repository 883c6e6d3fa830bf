//! Code actions, one a file. Each is a plain edit, and is tried on a copy of the text before it is offered.

mod add_generator;
mod add_nodes;
mod add_promise;
mod add_side_condition;
mod add_spread;
mod clauses;
mod declare_operations;
mod drop_nodes;
mod earlier;
mod edit;
mod expand_obj;
mod extract_definition;
mod extract_graph;
mod fold_points_to;
mod insert_ensures;
mod insert_state;
mod list_writes;
mod parenthesise;
mod respell;
#[cfg(test)]
mod tests;
mod trial;
mod wrap_update;
mod write_frame;
mod write_invariant;
mod write_rely;

pub(super) use write_rely::rely_definition;

use super::{Analysis, Cache, Document};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::Cancel;
use crate::proof::{Detail, Scene};
use crate::syntax::ast::{self, ItemKind};
use edit::Edit;
use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

#[derive(Clone, Debug)]
pub struct Action {
    pub title: String,
    pub kind: ActionKind,
    /// In source order and apart from each other. The spans are those of the text as it is now.
    pub edits: Vec<(Span, String)>,
    pub preferred: bool,
    /// The diagnostic that it removes.
    pub fixes: Option<(Span, Code)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionKind {
    QuickFix,
    /// A refactoring that makes a new item.
    Extraction,
    /// A refactoring that spells the same thing in another way.
    Rewrite,
    Refactoring,
}

type Repair = fn(&Context, &Diagnostic) -> Vec<Action>;
type Refactoring = fn(&Context) -> Option<Action>;

const REPAIRS: [Repair; 8] = [
    respell::offer,
    parenthesise::offer,
    list_writes::repair,
    add_promise::offer,
    wrap_update::offer,
    add_nodes::offer,
    add_spread::offer,
    add_side_condition::offer,
];

const REFACTORINGS: [(ActionKind, Refactoring); 13] = [
    (ActionKind::Refactoring, write_invariant::offer),
    (ActionKind::Refactoring, write_rely::offer),
    (ActionKind::Refactoring, declare_operations::offer),
    (ActionKind::Refactoring, insert_state::offer),
    (ActionKind::Refactoring, insert_ensures::offer),
    (ActionKind::Refactoring, list_writes::offer),
    (ActionKind::Refactoring, write_frame::offer),
    (ActionKind::Refactoring, drop_nodes::offer),
    (ActionKind::Rewrite, expand_obj::offer),
    (ActionKind::Rewrite, fold_points_to::offer),
    (ActionKind::Extraction, extract_definition::offer),
    (ActionKind::Extraction, extract_graph::offer),
    (ActionKind::Refactoring, add_generator::offer),
];

/// A selection may hold a whole file's diagnostics, and each costs some checks.
const DIAGNOSTICS: usize = 8;
/// Guessing ends this long after a request, however little has been tried: somebody is waiting for the menu.
/// Tests must not depend on the machine's speed.
const PATIENCE: Duration = Duration::from_secs(if cfg!(test) { 3600 } else { 3 });

/// The fixes for the diagnostics that `range` touches, and the refactorings at its start.
///
/// This checks edited texts, so it needs what [`Analysis::run`] needs. `cache` should be that of `analysis`.
pub fn actions(analysis: &Analysis, range: Span, cache: &Cache, cancel: &Cancel) -> Vec<Action> {
    let context = Context {
        analysis,
        document: &analysis.document,
        offset: range.start,
        selection: range,
        cache,
        cancel,
        start: Instant::now(),
        scene: RefCell::default(),
    };
    let touched =
        analysis.diagnostics().into_iter().filter(|it| it.span.start <= range.end && range.start <= it.span.end);
    let mut actions = Vec::new();
    for diagnostic in touched.take(DIAGNOSTICS) {
        let fixes = REPAIRS.iter().flat_map(|offer| offer(&context, diagnostic));
        actions.extend(fixes.enumerate().map(|(rank, action)| Action {
            kind: ActionKind::QuickFix,
            preferred: rank == 0,
            fixes: Some((diagnostic.span, diagnostic.code)),
            ..action
        }));
    }
    actions.extend(REFACTORINGS.iter().filter_map(|&(kind, offer)| Some(Action { kind, ..offer(&context)? })));
    if analysis.document.source.contains("\r\n") {
        let texts = actions.iter_mut().flat_map(|action| &mut action.edits).map(|edit| &mut edit.1);
        texts.for_each(|text| *text = text.replace("\r\n", "\n").replace('\n', "\r\n"));
    }
    actions
}

impl Action {
    fn new(title: impl Into<String>, edits: Vec<Edit>) -> Self {
        let edits = edit::ordered(edits);
        Self { title: title.into(), kind: ActionKind::Refactoring, edits, preferred: false, fixes: None }
    }
}

struct Context<'a> {
    analysis: &'a Analysis,
    document: &'a Document,
    offset: u32,
    /// It starts at `offset`.
    selection: Span,
    cache: &'a Cache,
    cancel: &'a Cancel,
    start: Instant,
    /// The latest scene with its offset. Several actions want the same one, and it is dearer than a trial.
    scene: RefCell<Option<(u32, Rc<Scene>)>>,
}

impl<'a> Context<'a> {
    fn text(&self, span: Span) -> &'a str {
        span.text(&self.document.source)
    }

    fn is_late(&self) -> bool {
        self.start.elapsed() > PATIENCE
    }

    fn scene(&self, offset: u32) -> Option<Rc<Scene>> {
        let mut latest = self.scene.borrow_mut();
        if latest.as_ref().is_none_or(|(at, _)| *at != offset) && !self.cancel.is_cancelled() {
            *latest = self.analysis.scene(offset, Detail::Outline).map(|scene| (offset, Rc::new(scene)));
        }
        latest.as_ref().filter(|(at, _)| *at == offset).map(|(_, scene)| scene.clone())
    }

    /// The function around `offset`, unless it has a syntax error.
    fn function_at(&self, offset: u32) -> Option<&'a ast::Function> {
        match self.document.tree.item_at(offset)?.1 {
            ast::Item { kind: ItemKind::Function(function), broken: false, .. } => Some(function),
            _ => None,
        }
    }

    /// The statements around `offset`, outer ones first, each with the block that it stands in.
    fn statements_at(&self, offset: u32) -> Vec<(&'a ast::Statement, &'a ast::Block)> {
        let mut found = Vec::new();
        let mut blocks: Vec<&ast::Block> = self.function_at(offset).map(|it| &it.body).into_iter().collect();
        let inside =
            |block: &'a ast::Block| Some((block.statements.iter().rfind(|it| it.span.touches(offset))?, block));
        while let Some((statement, block)) = blocks.iter().copied().find_map(inside) {
            found.push((statement, block));
            // The header of a `for` has no room for a further statement, so its parts count as the loop.
            blocks = match &*statement.kind {
                ast::StatementKind::Loop(it) => vec![&it.body],
                kind => kind.blocks(),
            };
        }
        found
    }

    /// The function whose proof gave `diagnostic`. For a fault in an `inline` function that is a caller.
    fn proof_of(&self, diagnostic: &Diagnostic) -> Option<&'a ast::Function> {
        let gave = |item: &&super::Item| item.outcome.as_ref().is_some_and(|it| it.diagnostics.contains(diagnostic));
        let item = self.analysis.item_at(diagnostic.span.start).filter(gave);
        self.function_at(item.or_else(|| self.analysis.items.iter().find(gave))?.head.start)
    }
}
