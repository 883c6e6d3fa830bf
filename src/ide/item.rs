//! The things that get a verdict: functions, graphs and compositions.

use super::Document;
use super::cache::Tokens;
use crate::diagnostic::Span;
use crate::program::{Function, FunctionId};
use crate::proof::{Outcome, Standing};
use crate::syntax::ast::ItemKind;
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Clone)]
pub struct Item {
    pub subject: Subject,
    /// Its place in the tree's items.
    pub place: usize,
    pub name: String,
    pub span: Span,
    /// Its name, or its keyword.
    pub head: Span,
    /// Whether it has an error of its own in its syntax, names or types.
    pub broken: bool,
    /// `None` while it is being checked.
    pub outcome: Option<Arc<Outcome>>,
    /// Whether a run shows it to be wrong, whatever its outcome says.
    pub(super) is_refuted: bool,
    /// What its outcome is cached under, if that has been worked out.
    pub(super) key: Option<Tokens>,
}

/// A position in one of the program's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Function(FunctionId),
    Graph(usize),
    Composition(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Checking,
    Proved,
    Failed,
    Undecided,
    Unchecked,
    Vacuous,
}

impl Item {
    /// The items of a document, in source order. An `inline` function without a contract is checked within its
    /// callers, so it is an item only if it has an error or no checked function reaches it.
    pub(super) fn all(document: &Document) -> Vec<Self> {
        let Document { program, tree, source, .. } = document;
        let errors = tree.diagnostics.iter().chain(&program.diagnostics).filter(|it| it.is_error());
        let faulty: FxHashSet<usize> = errors.filter_map(|it| Some(tree.item_at(it.span.start)?.0)).collect();
        let new = |subject, place: usize, name, head, unresolved: bool| Self {
            subject,
            place,
            name,
            span: tree.items[place].span,
            head,
            broken: unresolved && (tree.items[place].broken || faulty.contains(&place)),
            outcome: None,
            is_refuted: false,
            key: None,
        };
        let stands_alone =
            |it: &Function| !it.inline || it.body.is_none() || it.contract.as_ref().is_some_and(|it| it.written);
        let mut expanded = vec![false; program.functions.len()];
        for (id, _) in program.functions.iter().enumerate().filter(|(_, it)| stands_alone(it)) {
            super::cache::reached(program, id).into_iter().for_each(|id| expanded[id] = true);
        }
        let functions = program.functions.iter().enumerate().filter(|(id, it)| stands_alone(it) || !expanded[*id]);
        let functions =
            functions.map(|(id, it)| new(Subject::Function(id), it.item, it.name.clone(), it.span, it.body.is_none()));
        let graphs = program.graphs.iter().enumerate().map(|(id, it)| {
            let name = it.name.as_ref().map(|name| &name.0).or(it.title.as_ref()).map_or("@graph", String::as_str);
            new(
                Subject::Graph(id),
                it.item,
                name.to_owned(),
                it.name.as_ref().map_or(it.keyword, |name| name.1),
                it.broken,
            )
        });
        let compositions = program.compositions.iter().enumerate().map(|(id, it)| {
            let name = match &tree.items[it.item].kind {
                ItemKind::Compose(names) => names.iter().map(|name| name.text(source)).collect::<Vec<_>>().join(" * "),
                _ => "@compose".to_owned(),
            };
            new(Subject::Composition(id), it.item, name, tree.tokens[tree.items[it.item].tokens.start].span, it.broken)
        });
        let mut items: Vec<Self> = functions.chain(graphs).chain(compositions).collect();
        items.sort_by_key(|item| item.place);
        items
    }

    pub fn status(&self) -> Status {
        let Some(outcome) = self.outcome.as_ref().filter(|_| !self.broken) else {
            return if self.broken { Status::Failed } else { Status::Checking };
        };
        match outcome.verdict.standing() {
            _ if self.is_refuted => Status::Failed,
            Standing::Proved => Status::Proved,
            Standing::Vacuous => Status::Vacuous,
            Standing::Unchecked => Status::Unchecked,
            Standing::Undecided => Status::Undecided,
            Standing::Failed => Status::Failed,
        }
    }
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Checking => "checking",
            Self::Proved => "proved",
            Self::Failed => "failed",
            Self::Undecided => "undecided",
            Self::Unchecked => "unchecked",
            Self::Vacuous => "vacuous",
        }
    }
}
