//! The answers of [`crate::ide`] in the protocol's types, in the forms that the client supports.

mod names;
mod proofs;
mod structure;
mod typing;

pub use proofs::{APPLY_COMMAND, PANEL_COMMAND};
pub use structure::legend;

use super::abilities::Abilities;
use super::revision::Revision;
use super::text::Text;
use crate::diagnostic::Span;
use crate::ide::{Analysis, Document};
use std::sync::Arc;
use tower_lsp::lsp_types::{
    DocumentChanges, Location, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, WorkspaceEdit,
};

/// What a request is about, and who asks.
pub struct Asked {
    revision: Arc<Revision>,
    analysis: Arc<Analysis>,
    abilities: Arc<Abilities>,
}

impl Asked {
    /// May parse, so this is for a worker thread.
    pub fn new(revision: Arc<Revision>, abilities: Arc<Abilities>) -> Self {
        Self { analysis: revision.analysis(), revision, abilities }
    }

    pub fn text(&self) -> &Text {
        &self.revision.text
    }

    fn document(&self) -> &Document {
        &self.analysis.document
    }

    fn location(&self, span: Span) -> Location {
        Location::new(self.revision.uri.clone(), self.text().range(span))
    }

    fn workspace_edit(&self, edits: impl IntoIterator<Item = (Span, String)>) -> WorkspaceEdit {
        let (uri, edits) =
            (self.revision.uri.clone(), edits.into_iter().map(|(span, new)| self.text().edit(span, new)));
        if !self.abilities.versioned_edits {
            return WorkspaceEdit::new([(uri, edits.collect())].into());
        }
        let text_document = OptionalVersionedTextDocumentIdentifier::new(uri, self.revision.version);
        let edit = TextDocumentEdit { text_document, edits: edits.map(OneOf::Left).collect() };
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(vec![edit])), ..Default::default() }
    }
}
