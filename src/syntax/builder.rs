//! What the grammar's actions call. It keeps trees shallow enough for every later pass to recurse on.

use super::ast::{Binary, Binder, Block, Clause, Expr, ExprKind, Interval, Loop, LoopKind, Operator, Parameter};
use super::ast::{Header, IndexRange, ItemKind, Statement, StatementKind, Type};
use super::errors::{self, ParseError};
use super::precedence::{self, Chain};
use super::{Dialect, Token, TokenKind, directives};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

/// Syntax errors reported for one item.
const MOST_ERRORS: usize = 10;

pub struct Builder<'s> {
    source: &'s str,
    dialect: Dialect,
    /// Each parse error, with the offset at which parsing went on.
    errors: Vec<(ParseError, u32)>,
    limit: Option<Diagnostic>,
    /// The errors in text that follows the grammar.
    faults: Vec<Diagnostic>,
    hints: Vec<Diagnostic>,
}

impl<'s> Builder<'s> {
    pub fn new(source: &'s str, dialect: Dialect) -> Self {
        Self { source, dialect, errors: Vec::new(), limit: None, faults: Vec::new(), hints: Vec::new() }
    }

    /// The item's errors and its hints.
    pub fn finish(mut self, tokens: &[Token]) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
        // An implication between two `&&`s has a hint from each.
        self.hints.sort_by_key(|hint| hint.span);
        self.hints.dedup_by_key(|hint| hint.span);
        if let Some(limit) = self.limit {
            return (vec![limit], self.hints);
        }
        self.errors.sort_by_key(|(error, _)| errors::offset(error));
        let (mut faults, mut echoes_end) = (self.faults, 0);
        for (error, resumed) in self.errors.iter().take(MOST_ERRORS) {
            if errors::offset(error) >= echoes_end {
                faults.push(errors::describe(self.source, tokens, error));
                echoes_end = errors::end_of_brackets(tokens, errors::offset(error));
            }
            // Once recovery has skipped a brace, the parser's idea of the nesting is a guess.
            let skipped = Span { start: errors::offset(error), end: *resumed };
            let is_brace = |token: &Token| matches!(token.kind, TokenKind::OpenBrace | TokenKind::CloseBrace);
            if tokens.iter().any(|token| skipped.covers(token.span) && is_brace(token)) {
                break;
            }
        }
        (faults, self.hints)
    }

    pub fn recover(&mut self, recovery: lalrpop_util::ErrorRecovery<u32, TokenKind, ()>, resumed: u32) {
        self.errors.push((recovery.error, resumed));
    }

    pub fn fail(&mut self, error: ParseError) {
        self.errors.push((error, u32::MAX));
    }

    pub fn too_deep(&mut self, span: Span) {
        self.limit.get_or_insert_with(|| {
            Diagnostic::new(Code::Limit, span, format!("this is nested more than {} levels deep", limits::NESTING))
                .help("split it into several clauses, statements or functions")
        });
    }

    pub fn expr(&mut self, start: u32, end: u32, kind: ExprKind) -> Expr {
        let span = Span { start, end };
        let mut depth = 0;
        kind.for_each_child(|child| depth = depth.max(child.depth + 1));
        if depth > limits::NESTING {
            self.too_deep(Span::empty(start));
            return Expr { span, depth: 0, kind: ExprKind::Error };
        }
        Expr { span, depth, kind }
    }

    pub fn binary(&mut self, operator: Operator, at: Span, left: Expr, right: Expr) -> Expr {
        if operator == Operator::And {
            self.hints.extend(precedence::hints(self.source, &left, &right));
        }
        self.join(Binary { operator, at, left, right })
    }

    fn join(&mut self, binary: Binary) -> Expr {
        self.expr(binary.left.span.start, binary.right.span.end, ExprKind::Binary(Box::new(binary)))
    }

    /// `(inner)`. For plankton, an implication reaches from one bracket to the other.
    pub fn brackets(&mut self, start: u32, end: u32, mut inner: Expr) -> Expr {
        if self.dialect == Dialect::Plankton {
            let chain = Chain::of(inner);
            let (arrows, outside) = (chain.arrows(), self.hints.partition_point(|hint| hint.span.start < start));
            let inside = self.hints.split_off(outside);
            self.hints.extend(inside.into_iter().filter(|hint| arrows.binary_search(&hint.span).is_err()));
            inner = chain.with_loose_implication(&mut |binary| self.join(binary));
        }
        self.expr(start, end, ExprKind::Paren(Box::new(inner)))
    }

    /// `head: body`, where the head must be `Node* n`.
    pub fn binder(&mut self, head: Expr, body: Expr) -> Expr {
        let Span { start, end } = head.span.to(body.span);
        let is_name = |side: &Expr| matches!(side.kind, ExprKind::Name);
        let Some(it) = head.binary(Operator::Star).filter(|it| is_name(&it.left) && is_name(&it.right)) else {
            let error = Diagnostic::new(Code::Syntax, head.span, "expected a pointer type and a new name before `:`");
            self.faults.push(error.help("a condition on nodes is written `Node* n: n->marked`"));
            return self.expr(start, end, ExprKind::Error);
        };
        let variable = Parameter { ghost: false, ty: Type { name: it.left.span, pointer: true }, name: it.right.span };
        self.expr(start, end, ExprKind::Binder(Box::new(Binder { variable, body })))
    }

    /// `ty name < bound: body`
    pub fn range(&mut self, ty: Span, name: Span, bound: Expr, body: Expr) -> Expr {
        let variable = Parameter { ghost: false, ty: Type { name: ty, pointer: false }, name };
        self.expr(ty.start, body.span.end, ExprKind::Range(Box::new(IndexRange { variable, bound, body })))
    }

    /// `-inner`
    pub fn negative(&mut self, start: u32, inner: Expr) -> Expr {
        let end = inner.span.end;
        match inner.kind {
            ExprKind::Number(value) => self.expr(start, end, ExprKind::Number(-value)),
            _ => self.expr(start, end, ExprKind::Negative(Box::new(inner))),
        }
    }

    /// `#word "text"`. Gives the text if it is a title.
    pub fn directive(&mut self, word: Span, text: Span) -> Option<Span> {
        if let Some(diagnostic) = directives::check(self.source, self.dialect, word, text) {
            if diagnostic.is_error() { &mut self.faults } else { &mut self.hints }.push(diagnostic);
        }
        (word.text(self.source) == "name").then_some(text)
    }

    /// `#word`
    pub fn bare_directive(&mut self, word: Span) -> ItemKind {
        let Some(fault) = directives::check_bare(self.source, word) else { return ItemKind::Sequential };
        self.faults.push(fault);
        ItemKind::Directive
    }

    pub fn interval(&mut self, start: u32, end: u32, bounds: [Expr; 2], closed: [bool; 2]) -> Expr {
        self.expr(start, end, ExprKind::Interval(Box::new(Interval { bounds, closed })))
    }

    pub fn number(&mut self, span: Span) -> Expr {
        let value = span.text(self.source).parse::<i64>().ok().filter(|&value| value <= limits::LITERAL);
        if value.is_none() {
            let diagnostic = Diagnostic::new(Code::Limit, span, "this number is beyond 10^18");
            self.limit.get_or_insert(diagnostic.help("use `MAX`, `MIN` or `INF` for a value beyond all others"));
        }
        Expr { span, depth: 0, kind: value.map_or(ExprKind::Error, ExprKind::Number) }
    }

    pub fn statement(&mut self, start: u32, end: u32, kind: StatementKind) -> Statement {
        let span = Span { start, end };
        let inner = kind.blocks().into_iter().flat_map(|block| &block.statements);
        let depth = inner.map(|statement| statement.depth + 1).max().unwrap_or(0);
        if depth > limits::NESTING {
            self.too_deep(Span::empty(start));
            return Statement { span, depth: 0, kind: Box::new(StatementKind::Error) };
        }
        Statement { span, depth, kind: Box::new(kind) }
    }

    pub fn repeat(
        &mut self,
        kind: LoopKind,
        [start, head, end]: [u32; 3],
        condition: Option<Expr>,
        invariants: Vec<Clause>,
        body: Block,
    ) -> Statement {
        let head = Span { start, end: head };
        self.statement(start, end, StatementKind::Loop(Loop { kind, head, condition, header: None, invariants, body }))
    }

    /// A `for`.
    pub fn count(
        &mut self,
        (init, condition, step): (Block, Option<Expr>, Block),
        [start, head, end]: [u32; 3],
        invariants: Vec<Clause>,
        body: Block,
    ) -> Statement {
        let (head, header) = (Span { start, end: head }, Some(Box::new(Header { init, step })));
        let it = Loop { kind: LoopKind::While, head, condition, header, invariants, body };
        self.statement(start, end, StatementKind::Loop(it))
    }
}
