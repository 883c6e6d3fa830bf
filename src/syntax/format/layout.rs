//! Decides from the tree which tokens start a line, and at which level.

use crate::diagnostic::Span;
use crate::syntax::ast::{
    Block, Clause, Expr, ExprKind, Function, Graph, GraphPart, Item, ItemKind, LoopKind, Node, NodePart, Parameter,
    Statement, StatementKind, Type,
};
use crate::syntax::{Token, TokenKind as K, Tree};

/// Where a token goes. By default it goes on with what came before it.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// Set if the token is a part of the file's structure, such as the start of a statement or a brace.
    pub line: Option<Line>,
    /// Whether a space stands before the token, where the kinds of tokens do not tell.
    pub space: Option<bool>,
}

#[derive(Clone, Copy)]
pub struct Line {
    pub starts: Starts,
    /// The level of indentation, if the token does start a line.
    pub level: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Starts {
    Always,
    AsWritten,
    /// Only if a comment stands in the way.
    Never,
}

/// One place for each token of a tree without errors.
pub fn places(source: &str, tree: &Tree) -> Vec<Place> {
    let mut layout = Layout { source, tokens: &tree.tokens, places: vec![Place::default(); tree.tokens.len()] };
    tree.items.iter().for_each(|item| layout.item(item));
    layout.places
}

struct Layout<'a> {
    source: &'a str,
    tokens: &'a [Token],
    places: Vec<Place>,
}

impl Layout<'_> {
    fn item(&mut self, item: &Item) {
        self.set(item.tokens.start, Starts::Always, 0);
        match &item.kind {
            ItemKind::Struct(definition) => {
                let starts = self.braces(item.span, 0);
                for field in &definition.fields {
                    self.set(self.index(field.ty.name.start) - usize::from(field.qualifier.is_some()), starts, 1);
                    self.ty(field.ty);
                }
            }
            ItemKind::Enum(definition) => {
                let starts = self.braces(item.span, 0);
                for (place, member) in definition.members.iter().enumerate() {
                    let starts = if place > 0 && starts == Starts::Always { Starts::AsWritten } else { starts };
                    self.set(self.index(member.start), starts, 1);
                }
            }
            ItemKind::Definition(it) => {
                it.result.iter().for_each(|&ty| self.ty(ty));
                self.definition(item, &it.parameters, &it.body);
            }
            ItemKind::Globals(declaration) => self.ty(declaration.ty),
            ItemKind::Def(def) => {
                let header = item.tokens.clone().take_while(|&index| self.tokens[index].kind != K::OpenBrace);
                for index in header.filter(|&index| matches!(self.tokens[index].kind, K::OpenBracket | K::OpenParen)) {
                    self.places[index].space = Some(false);
                }
                self.definition(item, &def.parameters, &def.body);
            }
            ItemKind::Function(function) => self.function(function),
            ItemKind::Graph(graph) => self.graph(item, graph),
            ItemKind::Directive | ItemKind::Sequential | ItemKind::Compose(_) | ItemKind::Unreadable(_) => {}
        }
    }

    fn definition(&mut self, item: &Item, parameters: &[Parameter], body: &Expr) {
        parameters.iter().for_each(|parameter| self.ty(parameter.ty));
        let starts = self.braces(item.span, 0);
        self.set(self.index(body.span.start), starts, 1);
        self.expr(body);
    }

    fn function(&mut self, function: &Function) {
        let parameters = function.parameters.iter().map(|parameter| parameter.ty);
        function.results.iter().copied().chain(parameters).for_each(|ty| self.ty(ty));
        let long = self.block(&function.body, 0);
        self.clauses(&function.clause_spans(), &function.body, 0, long);
        function.clauses.iter().for_each(|clause| self.expr(&clause.assertion));
    }

    /// Clauses stay on the line of their header, or else each gets its own, and so does the body's brace.
    fn clauses(&mut self, clauses: &[Span], body: &Block, level: usize, force: bool) {
        let Some(first) = clauses.first() else { return };
        let header = self.tokens[self.index(first.start) - 1].span;
        if force || self.spans_lines(header.to(Span::empty(body.span.start))) {
            clauses.iter().for_each(|clause| self.set(self.index(clause.start), Starts::Always, level + 1));
            self.set(self.index(body.span.start), Starts::Always, level);
        }
    }

    /// Lays out a body, and says whether it ends in a brace on a line of its own.
    fn block(&mut self, block: &Block, level: usize) -> bool {
        let first = self.index(block.span.start);
        if self.tokens[first].kind != K::OpenBrace {
            let gap = Span { start: self.tokens[first - 1].span.end, end: block.span.start };
            let level = level + usize::from(self.spans_lines(gap));
            block.statements.iter().for_each(|statement| self.statement(statement, Starts::AsWritten, level));
            return false;
        }
        let starts = self.braces(block.span, level);
        block.statements.iter().for_each(|statement| self.statement(statement, starts, level + 1));
        starts == Starts::Always
    }

    fn statement(&mut self, statement: &Statement, starts: Starts, level: usize) {
        self.set(self.index(statement.span.start), starts, level);
        self.parts(statement, level);
    }

    fn parts(&mut self, statement: &Statement, level: usize) {
        statement.kind.expressions().into_iter().for_each(|expr| self.expr(expr));
        match &*statement.kind {
            StatementKind::Declare(declaration) => self.ty(declaration.ty),
            StatementKind::Change { target, amount: None, .. } => {
                let is_prefix = statement.span.start < target.span.start;
                let second = self.index(if is_prefix { target.span.start } else { target.span.end });
                self.places[second].space = Some(false);
            }
            StatementKind::If { then, otherwise, .. } => {
                let long = self.block(then, level);
                if let Some(otherwise) = otherwise {
                    self.keyword_after(then, long, level);
                    self.block(otherwise, level);
                }
            }
            StatementKind::Loop(repeat) => {
                let header = repeat.header.iter().flat_map(|it| it.init.statements.iter().chain(&it.step.statements));
                header.for_each(|statement| self.parts(statement, level));
                let long = self.block(&repeat.body, level);
                let clauses: Vec<Span> = repeat.invariants.iter().map(Clause::span).collect();
                self.clauses(&clauses, &repeat.body, level, false);
                if repeat.kind == LoopKind::DoWhile {
                    self.keyword_after(&repeat.body, long, level);
                }
            }
            StatementKind::Choose(branches) => {
                for (index, branch) in branches.iter().enumerate() {
                    if !self.block(branch, level) && index > 0 {
                        self.set(self.index(branch.span.start), Starts::AsWritten, level);
                    }
                }
            }
            StatementKind::Atomic(body) | StatementKind::Update(body) => {
                self.block(body, level);
            }
            StatementKind::Spread(spread) => {
                self.attach(spread.keyword);
                spread.flow.iter().for_each(|&flow| self.selector(flow));
                match &spread.body.statements[..] {
                    // It annotates the statement, which so keeps its level on a line of its own.
                    [only] if only.span == spread.body.span => self.statement(only, Starts::AsWritten, level),
                    _ => drop(self.block(&spread.body, level)),
                }
            }
            _ => {}
        }
    }

    /// The spaces in `Path[next](a, b, Node* n: P)` and in `forall`.
    fn expr(&mut self, expr: &Expr) {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Selection(it) => {
                self.attach(it.call.name);
                let before_bracket =
                    it.index.as_ref().map_or(it.field, |index| self.tokens[self.index(index.span.end)].span);
                self.selector(before_bracket);
            }
            ExprKind::Binder(it) => {
                self.ty(it.variable.ty);
                self.attach(it.variable.name);
            }
            ExprKind::Range(it) => self.attach(it.bound.span),
            _ => {}
        });
    }

    /// Puts no space after the `]` that follows `name`.
    fn selector(&mut self, name: Span) {
        self.attach(self.tokens[self.index(name.end)].span);
    }

    /// Puts no space after `token`.
    fn attach(&mut self, token: Span) {
        let next = self.index(token.end);
        self.places[next].space = Some(false);
    }

    /// The `else` or `while` after a body joins its brace, if that has a line to itself.
    fn keyword_after(&mut self, body: &Block, long: bool, level: usize) {
        self.set(self.index(body.span.end), if long { Starts::Never } else { Starts::AsWritten }, level);
    }

    fn graph(&mut self, item: &Item, graph: &Graph) {
        let starts = self.braces(item.span, 0);
        for index in item.tokens.clone() {
            if matches!(self.tokens[index].kind, K::Hash | K::AtNode | K::AtConstraint | K::AtAssert) {
                self.set(index, starts, 1);
            }
        }
        for part in &graph.parts {
            match part {
                GraphPart::Node(node) => self.node(node),
                GraphPart::Constraint(fact) | GraphPart::Assert(fact) => self.expr(fact),
                GraphPart::Title(_) | GraphPart::Directive | GraphPart::Error => {}
            }
        }
    }

    fn node(&mut self, node: &Node) {
        self.ty(node.ty);
        let starts = self.braces(node.span, 1);
        for index in self.index(node.span.start)..self.index(node.span.end) {
            if matches!(self.tokens[index].kind, K::AtField | K::AtInflow | K::AtEmptyInflow | K::AtUnreachable) {
                self.set(index, starts, 2);
            }
        }
        for part in &node.parts {
            match part {
                NodePart::Field(field) => self.ty(field.ty),
                NodePart::Inflow(inflow) => {
                    if let Some(source) = inflow.source {
                        let bracket = self.index(source.start) - 1;
                        self.places[bracket].space = Some(false);
                    }
                    let value = self.index(inflow.value.span.start);
                    self.places[value].space = Some(true);
                }
                NodePart::EmptyInflow | NodePart::Unreachable | NodePart::Error => {}
            }
        }
    }

    /// Places the outermost braces in `span`, and says whether the parts between them start lines.
    ///
    /// Braces that were written on one line, with no others inside, stay on one line.
    fn braces(&mut self, span: Span, level: usize) -> Starts {
        let mut range = self.index(span.start)..self.index(span.end);
        let open = range.find(|&index| self.tokens[index].kind == K::OpenBrace);
        let close = range.rfind(|&index| self.tokens[index].kind == K::CloseBrace);
        let (Some(open), Some(close)) = (open, close) else { return Starts::AsWritten };
        let long = range.any(|index| self.tokens[index].kind == K::OpenBrace)
            || self.spans_lines(self.tokens[open].span.to(self.tokens[close].span));
        let starts = if long { Starts::Always } else { Starts::Never };
        self.set(open, Starts::Never, level);
        self.set(close, starts, level);
        starts
    }

    fn ty(&mut self, ty: Type) {
        if ty.pointer {
            self.attach(ty.name);
        }
    }

    fn set(&mut self, index: usize, starts: Starts, level: usize) {
        self.places[index].line = Some(Line { starts, level });
    }

    /// The first token that starts at or after `offset`.
    fn index(&self, offset: u32) -> usize {
        self.tokens.partition_point(|token| token.span.start < offset)
    }

    fn spans_lines(&self, span: Span) -> bool {
        span.text(self.source).contains(['\n', '\r'])
    }
}
