//! What every answer starts from.

use crate::diagnostic::Span;
use crate::ide::{Analysis, Document};
use crate::lsp::abilities::Abilities;
use crate::lsp::revision::Revision;
use crate::lsp::text::Text;
use std::sync::Arc;
use tower_lsp::lsp_types::{
    DocumentChanges, Location, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, WorkspaceEdit,
};

/// What a request is about, and who asks.
pub struct Asked {
    pub(super) revision: Arc<Revision>,
    pub(super) analysis: Arc<Analysis>,
    pub(super) abilities: Arc<Abilities>,
}

impl Asked {
    /// May parse, so this is for a worker thread.
    pub fn new(revision: Arc<Revision>, abilities: Arc<Abilities>) -> Self {
        Self { analysis: revision.analysis(), revision, abilities }
    }

    pub fn text(&self) -> &Text {
        &self.revision.text
    }

    pub(super) fn document(&self) -> &Document {
        &self.analysis.document
    }

    pub(super) fn location(&self, span: Span) -> Location {
        Location::new(self.revision.uri.clone(), self.text().range(span))
    }

    pub(super) fn workspace_edit(&self, edits: impl IntoIterator<Item = (Span, String)>) -> WorkspaceEdit {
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
