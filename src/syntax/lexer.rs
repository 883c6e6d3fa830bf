//! Text to tokens. A token holds no text, so lexing allocates nothing per token.

use crate::diagnostic::Span;
use crate::limits;
use logos::{Lexer, Logos};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// The tokens and the comments of `source`, up to the first token past [`limits::TOKENS`].
pub fn lex(source: &str) -> (Vec<Token>, Vec<Span>) {
    let mut tokens = Vec::with_capacity((source.len() / 4).min(limits::TOKENS + 1));
    let mut comments = Vec::new();
    for (kind, range) in TokenKind::lexer(source).spanned() {
        let span = Span::new(range.start, range.end);
        match kind.unwrap_or(TokenKind::Unknown) {
            TokenKind::Comment => comments.push(span),
            kind => tokens.push(Token { kind, span }),
        }
        if tokens.len() > limits::TOKENS {
            break;
        }
    }
    super::words::mark_keywords(source, &mut tokens);
    super::braces::mark_multisets(&mut tokens);
    (tokens, comments)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    True,
    False,
    Null,
    Min,
    Max,
    Inf,
    Zero,
    Unlocked,
    ThisThread,
}

#[rustfmt::skip]
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[logos(skip r"[ \t\r\n\x0B\x0C\u{85}\u{A0}\u{2000}-\u{200B}\u{2028}\u{2029}\u{202F}\u{205F}\u{3000}\u{FEFF}]+")]
pub enum TokenKind {
    #[regex(r"[a-zA-Z_\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{52F}\u{1D400}-\u{1D7CB}][a-zA-Z0-9_\u{C0}-\u{D6}\u{D8}-\u{F6}\u{F8}-\u{52F}\u{1D400}-\u{1D7CB}]*")]
    Ident,
    #[regex("[0-9]+")] Number,
    #[regex(r#""[^"\r\n]*"|'[^'\r\n]*'"#)] Text,
    #[token("true", |_| Constant::True)]
    #[token("false", |_| Constant::False)]
    #[token("NULL", |_| Constant::Null)]
    #[token("nullptr", |_| Constant::Null)]
    #[token("MIN", |_| Constant::Min)]
    #[token("-∞", |_| Constant::Min)]
    #[token("−∞", |_| Constant::Min)]
    #[token("MAX", |_| Constant::Max)]
    #[token("INF", |_| Constant::Inf)]
    #[token("∞", |_| Constant::Inf)]
    #[token("ZERO", |_| Constant::Zero)]
    #[token("∅", |_| Constant::Zero)]
    #[token("UNLOCKED", |_| Constant::Unlocked)]
    #[token("SELF", |_| Constant::ThisThread)]
    Constant(Constant),

    #[token("struct")] Struct,
    #[token("def")] Def,
    #[token("inline")] Inline,
    #[token("void")] Void,
    #[token("if")] If,
    #[token("else")] Else,
    #[token("while")] While,
    #[token("do")] Do,
    #[token("loop")] Loop,
    #[token("choose")] Choose,
    #[token("atomic")] Atomic,
    #[token("break")] Break,
    #[token("return")] Return,
    #[token("skip")] Skip,
    #[token("assume")] Assume,
    #[token("assert")] Assert,
    #[token("malloc")] Malloc,
    #[token("CAS")] Cas,
    #[token("__lock__")] Lock,
    #[token("__unlock__")] Unlock,
    #[token("in")] #[token("∈")] #[token("⊆")] In,

    // These words are not reserved. `words.rs` tells where they are keywords.
    Enum, Const, Ghost, For, Continue,

    #[token("@flow")] AtFlow,
    #[token("@monoid")] AtMonoid,
    #[token("@edge")] AtEdge,
    #[token("@outflow")] AtOutflow,
    #[token("@contains")] AtContains,
    #[token("@invariant")] AtInvariant,
    #[token("@rely")] AtRely,
    #[token("@requires")] AtRequires,
    #[token("@ensures")] AtEnsures,
    #[token("@assert")] AtAssert,
    #[token("@writes")] AtWrites,
    #[token("@linearizes")] AtLinearizes,
    #[token("@update")] AtUpdate,
    #[token("@spread")] AtSpread,
    #[token("@stub")] AtStub,
    #[token("@join")] AtJoin,
    #[token("@acyclicity")] AtAcyclicity,
    #[token("@graph")] AtGraph,
    #[token("@compose")] AtCompose,
    #[token("@node")] AtNode,
    #[token("@field")] AtField,
    #[token("@inflow")] AtInflow,
    #[token("@constraint")] AtConstraint,
    #[token("@pre-emptyInflow")] AtEmptyInflow,
    #[token("@pre-unreachable")] AtUnreachable,
    /// An annotation that the language does not have.
    #[regex("@[a-zA-Z_][a-zA-Z0-9_-]*")] AtUnknown,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    // `braces.rs` tells which braces are these.
    OpenMultiset, CloseMultiset,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token("::")] ColonColon,
    #[token("?")] Question,
    #[token("#")] Hash,
    #[token(".")] Dot,
    #[token("..")] DotDot,
    #[token("/")] Slash,
    #[token("=")] Assign,
    #[token("->")] #[token("→")] Arrow,
    #[token("|->")] #[token("↦")] PointsTo,
    #[token("*")] #[token("∗")] Star,
    #[token("||")] #[token("∨")] Or,
    #[token("&&")] #[token("∧")] And,
    #[token("==>")] #[token("=>")] #[token("⇒")] #[token("⟹")] Implies,
    #[token("==")] Equal,
    #[token("!=")] #[token("≠")] Unequal,
    #[token("<")] Less,
    #[token("<=")] #[token("≤")] AtMost,
    #[token(">")] Greater,
    #[token(">=")] #[token("≥")] AtLeast,
    #[token("+")] #[token("∪")] Plus,
    #[token("-")] #[token("−")] Minus,
    #[token("%")] Percent,
    #[token("+=")] PlusAssign,
    #[token("-=")] MinusAssign,
    #[token("++")] Increment,
    #[token("--")] Decrement,
    #[token("\\")] #[token("∖")] Without,
    #[token("&")] #[token("∩")] Meet,
    #[token("!")] #[token("¬")] Not,

    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    /// A character that starts no token, or a comment that is never closed.
    Unknown,
}

fn line_comment(lexer: &mut Lexer<'_, TokenKind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(['\n', '\r']).unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut Lexer<'_, TokenKind>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}
