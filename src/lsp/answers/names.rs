//! Definition, references, highlights and rename.

use super::asked::Asked;
use crate::ide::{self, Access};
use tower_lsp::jsonrpc::{Error, ErrorCode, Result};
use tower_lsp::lsp_types::*;

impl Asked {
    pub fn definition(&self, offset: u32) -> Option<GotoDefinitionResponse> {
        Some(self.location(ide::definition(self.document(), offset)?).into())
    }

    pub fn references(&self, offset: u32, with_definition: bool) -> Vec<Location> {
        let all = ide::occurrences(self.document(), offset).into_iter();
        let wanted = all.filter(|it| with_definition || it.access != Access::Definition);
        wanted.map(|it| self.location(it.span)).collect()
    }

    pub fn highlights(&self, offset: u32) -> Vec<DocumentHighlight> {
        let highlights = ide::occurrences(self.document(), offset).into_iter().map(|it| DocumentHighlight {
            range: self.text().range(it.span),
            kind: Some(match it.access {
                Access::Definition => DocumentHighlightKind::TEXT,
                Access::Read => DocumentHighlightKind::READ,
                Access::Write => DocumentHighlightKind::WRITE,
            }),
        });
        highlights.collect()
    }

    pub fn prepare_rename(&self, offset: u32) -> Result<PrepareRenameResponse> {
        let span = ide::prepare_rename(self.document(), offset).map_err(refusal)?;
        Ok(PrepareRenameResponse::Range(self.text().range(span)))
    }

    pub fn rename(&self, offset: u32, name: &str) -> Result<WorkspaceEdit> {
        let spans = ide::rename(self.document(), offset, name).map_err(refusal)?;
        Ok(self.workspace_edit(spans.into_iter().map(|span| (span, name.to_owned()))))
    }
}

fn refusal(reason: String) -> Error {
    const REQUEST_FAILED: i64 = -32803;
    Error { code: ErrorCode::ServerError(REQUEST_FAILED), message: reason.into(), data: None }
}
