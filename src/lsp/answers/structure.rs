//! Document symbols, folding and semantic tokens.

use super::asked::Asked;
use crate::diagnostic::Span;
use crate::ide::{self, Class, Entry, EntryKind};
use tower_lsp::lsp_types::*;

const TOKEN_TYPES: [(Class, SemanticTokenType); 13] = [
    (Class::Struct, SemanticTokenType::STRUCT),
    (Class::Type, SemanticTokenType::TYPE),
    (Class::Field, SemanticTokenType::PROPERTY),
    (Class::Member, SemanticTokenType::ENUM_MEMBER),
    (Class::Function, SemanticTokenType::FUNCTION),
    (Class::Graph, SemanticTokenType::NAMESPACE),
    (Class::Parameter, SemanticTokenType::PARAMETER),
    (Class::Variable, SemanticTokenType::VARIABLE),
    (Class::Keyword, SemanticTokenType::KEYWORD),
    (Class::Number, SemanticTokenType::NUMBER),
    (Class::Text, SemanticTokenType::STRING),
    (Class::Comment, SemanticTokenType::COMMENT),
    (Class::Operator, SemanticTokenType::OPERATOR),
];

pub fn legend() -> SemanticTokensLegend {
    use SemanticTokenModifier as M;
    let token_modifiers = vec![M::DECLARATION, M::READONLY, M::STATIC, M::DEFAULT_LIBRARY];
    SemanticTokensLegend { token_types: TOKEN_TYPES.map(|(_, name)| name).into(), token_modifiers }
}

impl Asked {
    pub fn tokens(&self, range: Option<Range>) -> SemanticTokens {
        let span = range.map_or(Span { start: 0, end: u32::MAX }, |range| self.text().span(range));
        let mut previous = Position::default();
        let data = ide::classify(self.document(), span, !self.abilities.has_grammar).into_iter().map(|word| {
            let Range { start, end } = self.text().range(word.span);
            let last = std::mem::replace(&mut previous, start);
            let modifiers = [word.defines, word.constant, word.global, word.built_in];
            SemanticToken {
                delta_line: start.line - last.line,
                delta_start: start.character - if start.line == last.line { last.character } else { 0 },
                length: end.character - start.character,
                token_type: TOKEN_TYPES.iter().take_while(|(class, _)| *class != word.class).count() as u32,
                token_modifiers_bitset: modifiers.into_iter().rev().fold(0, |bits, set| bits << 1 | u32::from(set)),
            }
        });
        SemanticTokens { result_id: None, data: data.collect() }
    }

    pub fn folds(&self) -> Vec<FoldingRange> {
        let folds = ide::folds(self.document()).into_iter().map(|fold| FoldingRange {
            start_line: fold.first_line as u32,
            end_line: fold.last_line as u32,
            kind: fold.is_comment.then_some(FoldingRangeKind::Comment),
            ..Default::default()
        });
        folds.take(self.abilities.folding_limit.unwrap_or(usize::MAX)).collect()
    }

    pub fn symbols(&self) -> DocumentSymbolResponse {
        let outline = ide::outline(self.document());
        if self.abilities.hierarchical_symbols {
            return DocumentSymbolResponse::Nested(outline.iter().map(|entry| self.nested(entry)).collect());
        }
        let flat = outline.iter().flat_map(|entry| {
            let children = entry.children.iter().map(|child| self.flat(child, Some(entry)));
            [self.flat(entry, None)].into_iter().chain(children)
        });
        DocumentSymbolResponse::Flat(flat.collect())
    }

    #[expect(deprecated, reason = "the field `deprecated` must be given")]
    fn nested(&self, entry: &Entry) -> DocumentSymbol {
        DocumentSymbol {
            name: entry.name.clone(),
            detail: Some(entry.detail.clone()).filter(|detail| !detail.is_empty()),
            kind: self.symbol_kind(entry.kind),
            tags: None,
            deprecated: None,
            range: self.text().range(entry.span),
            selection_range: self.text().range(entry.head),
            children: Some(entry.children.iter().map(|child| self.nested(child)).collect()),
        }
    }

    #[expect(deprecated, reason = "the field `deprecated` must be given")]
    fn flat(&self, entry: &Entry, parent: Option<&Entry>) -> SymbolInformation {
        SymbolInformation {
            name: entry.name.clone(),
            kind: self.symbol_kind(entry.kind),
            tags: None,
            deprecated: None,
            location: self.location(entry.span),
            container_name: parent.map(|parent| parent.name.clone()),
        }
    }

    fn symbol_kind(&self, kind: EntryKind) -> SymbolKind {
        match kind {
            EntryKind::Struct if self.abilities.newer_symbol_kinds => SymbolKind::STRUCT,
            EntryKind::Struct => SymbolKind::CLASS,
            EntryKind::Enum => SymbolKind::ENUM,
            EntryKind::Constant => SymbolKind::CONSTANT,
            EntryKind::Field => SymbolKind::FIELD,
            EntryKind::Global | EntryKind::Node => SymbolKind::VARIABLE,
            EntryKind::Definition => SymbolKind::PROPERTY,
            EntryKind::Function => SymbolKind::FUNCTION,
            EntryKind::Graph | EntryKind::Composition => SymbolKind::NAMESPACE,
        }
    }
}
