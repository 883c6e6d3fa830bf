//! What surrounds a cursor in text that may be half typed. It reads tokens, as such text may have no tree.

use super::Document;
use super::vocabulary::TYPES;
use crate::diagnostic::Span;
use crate::program::{EnumType, Role, StructId, SymbolKind, Type};
use crate::syntax::{Token, TokenKind as K};

pub struct Cursor<'a> {
    pub document: &'a Document,
    /// The word that the cursor is in or ends, or else the empty span at it.
    pub word: Span,
    /// The tokens of the unfinished item before that word. None between items.
    pub before: &'a [Token],
    /// All tokens of that item.
    pub item: &'a [Token],
}

#[derive(Clone, Copy)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub ty: Type,
    /// Whether only assertions may use it.
    pub ghost: bool,
}

impl<'a> Cursor<'a> {
    /// `None` in a comment or a quoted text.
    pub fn new(document: &'a Document, offset: u32) -> Option<Self> {
        let Document { tree, source, .. } = document;
        let open_ended = |span: &Span| span.end == offset && span.text(source).starts_with("//");
        if tree.comments.iter().any(|span| span.start < offset && (offset < span.end || open_ended(span))) {
            return None;
        }
        let mut end = tree.tokens.partition_point(|token| token.span.start < offset);
        let mut word = Span::empty(offset);
        if let Some(last) = tree.tokens[..end].last().filter(|token| token.span.touches(offset)) {
            let text = last.span.text(source);
            if text.starts_with("/*") || last.kind == K::Text && offset < last.span.end {
                return None;
            }
            if text.starts_with(|first: char| first.is_alphanumeric() || matches!(first, '@' | '_')) {
                (word, end) = (last.span, end - 1);
            }
        }
        let item = tree.items[..tree.items.partition_point(|item| item.tokens.start < end)].last();
        let (before, item) = item.map_or_else(Default::default, |item| {
            (&tree.tokens[item.tokens.start..end], &tree.tokens[item.tokens.clone()])
        });
        let over = matches!(before.last().map(|it| it.kind), Some(K::CloseBrace | K::Semicolon | K::Text));
        let (before, item) = if over && open_braces(before).is_empty() { Default::default() } else { (before, item) };
        Some(Self { document, word, before, item })
    }

    pub fn text(&self, token: &Token) -> &'a str {
        token.span.text(&self.document.source)
    }

    /// The variables in scope, the nearest first and the globals last.
    pub fn variables(&self) -> Vec<Variable<'a>> {
        let Document { program, source, .. } = self.document;
        let start = self.before.first().map(|token| token.span.start);
        let in_graph = self.before.first().is_some_and(|token| token.kind == K::AtGraph);
        let mut variables = if in_graph { self.nodes() } else { self.declared() };
        // Only the resolver knows the names that need no declaration.
        variables.extend(program.index.symbols.iter().filter_map(|symbol| {
            let (SymbolKind::Variable(role @ (Role::Matched | Role::Symbol)), scope) = (symbol.kind, symbol.scope?)
            else {
                return None;
            };
            let visible = start.is_some_and(|start| start <= scope.start) && scope.touches(self.word.start);
            let variable = Variable { name: symbol.span.text(source), ty: symbol.ty?, ghost: role == Role::Matched };
            (visible && symbol.span != self.word).then_some(variable)
        }));
        let globals = program.declarations.globals.iter().filter(|_| !in_graph);
        variables.extend(globals.map(|global| Variable { name: &global.name, ty: global.ty, ghost: false }));
        let mut seen = rustc_hash::FxHashSet::default();
        variables.retain(|variable| seen.insert(variable.name));
        variables
    }

    /// The `@node`s of a graph, which are in scope in all of it.
    fn nodes(&self) -> Vec<Variable<'a>> {
        let heads = self.item.windows(5).filter(|head| (head[0].kind, head[2].kind) == (K::AtNode, K::Ident));
        let node =
            |head: &[Token]| Some(Variable { name: self.text(&head[2]), ty: self.named_type(&head[4])?, ghost: false });
        heads.filter_map(node).collect()
    }

    /// The parameters, the locals of the open blocks, and the variable of an open `forall` or `Path`.
    fn declared(&self) -> Vec<Variable<'a>> {
        let (mut variables, mut blocks) = (Vec::new(), Vec::new());
        // The type of the declaration at hand.
        let mut declaring = None;
        // For each open bracket, how many variables there were before it.
        let mut brackets = Vec::new();
        // How many there were before the `for` whose header is open, and before the one whose body comes next.
        let (mut counters, mut next_block) = (None, None);
        for (place, token) in self.before.iter().enumerate() {
            let previous = self.before[..place].iter().rfind(|it| it.kind != K::Star);
            match token.kind {
                K::For => counters = Some(variables.len()),
                K::OpenBrace => blocks.push(next_block.take().unwrap_or(variables.len())),
                K::Semicolon if counters.is_none() => variables.truncate(next_block.take().unwrap_or(variables.len())),
                K::CloseBrace => variables.truncate(blocks.pop().unwrap_or(variables.len())),
                K::OpenParen | K::OpenBracket => brackets.push(variables.len()),
                K::CloseParen | K::CloseBracket => {
                    // Only the variable of a `forall` or a `Path` ends with its brackets, and is a ghost.
                    let outer = brackets.pop().unwrap_or(variables.len());
                    // The counters of a `for` end with its body. One without braces ends at the next `;`.
                    if counters == Some(outer) && brackets.is_empty() {
                        (counters, next_block) = (None, Some(outer));
                    }
                    if variables.get(outer).is_some_and(|it: &Variable| it.ghost) {
                        variables.truncate(outer);
                    }
                }
                K::Ident if self.item.get(place + 1).is_none_or(|next| next.kind != K::OpenParen) => {
                    let listed = declaring.filter(|_| {
                        brackets.len() == usize::from(counters.is_some())
                            && previous.is_some_and(|it| it.kind == K::Comma)
                    });
                    if let Some(ty) = previous.and_then(|it| self.named_type(it)).or(listed) {
                        let ghost =
                            self.item.get(place + 1).is_some_and(|next| matches!(next.kind, K::Colon | K::Less));
                        variables.push(Variable { name: self.text(token), ty, ghost });
                        declaring = (!blocks.is_empty() && !ghost).then_some(ty);
                    }
                }
                _ => {}
            }
            if matches!(token.kind, K::Semicolon | K::OpenBrace | K::CloseBrace) {
                declaring = None;
                counters = counters.filter(|_| token.kind == K::Semicolon);
                brackets.truncate(usize::from(counters.is_some()));
            }
        }
        variables.reverse();
        variables
    }

    /// The types of the results of the function that `tokens` start.
    pub fn results(&self, tokens: &[Token]) -> Vec<Type> {
        let header = tokens.iter().take_while(|token| token.kind != K::OpenParen);
        header.filter_map(|token| self.named_type(token)).collect()
    }

    /// A struct's name stands for its pointer type.
    pub fn named_type(&self, token: &Token) -> Option<Type> {
        let (declarations, name) = (&self.document.program.declarations, self.text(token));
        let plain = [Type::Bool, Type::Int, Type::Nat, Type::Data, Type::Thread];
        match TYPES.iter().position(|&known| known == name) {
            Some(place) => Some(plain[place]),
            None if name == "flow_t" => Some(Type::Amount),
            None => declarations.structs.iter().position(|it| it.name == name).map(Type::Pointer).or_else(|| {
                let (id, it) = declarations.enums.iter().enumerate().find(|(_, it)| it.name == name)?;
                Some(Type::Enum(EnumType { id: id as u32, members: it.members.len() as u32 }))
            }),
        }
    }

    /// The struct to which the expression that ends `tokens` points.
    pub fn pointee(&self, mut tokens: &[Token]) -> Option<StructId> {
        let Document { program, tree, source, .. } = self.document;
        let mut fields = Vec::new();
        let base = loop {
            tokens = match tokens {
                [rest @ .., Token { kind: K::Arrow, .. }, field] if field.kind == K::Ident => {
                    fields.push(self.text(field));
                    rest
                }
                [inside @ .., Token { kind: K::CloseBracket, .. }] => &inside[..opening(inside)?],
                [inside @ .., Token { kind: K::CloseParen, .. }] => {
                    let callee = inside[..opening(inside)?].last().map(|token| self.text(token));
                    if let Some(it) = self.document.definitions().find(|it| Some(it.name.text(source)) == callee) {
                        break self.named_type(&Token { kind: K::Ident, span: it.result?.name })?;
                    }
                    match program.functions.iter().find(|function| Some(&*function.name) == callee) {
                        Some(it) => break *self.results(&tree.tokens[tree.items[it.item].tokens.clone()]).first()?,
                        None => inside,
                    }
                }
                [.., name] => break self.variable_type(self.text(name))?,
                [] => return None,
            };
        };
        let target = |ty| if let Type::Pointer(id) = ty { Some(id) } else { None };
        fields.iter().rev().try_fold(target(base)?, |owner, &name| {
            target(program.declarations.structs[owner].fields.iter().find(|field| field.declared_name() == name)?.ty)
        })
    }

    fn variable_type(&self, name: &str) -> Option<Type> {
        self.variables().iter().find(|variable| variable.name == name).map(|variable| variable.ty).or_else(|| {
            let number = name.strip_prefix("result")?;
            let place = if number.is_empty() { 0 } else { number.parse::<usize>().ok()?.checked_sub(1)? };
            self.results(self.item).get(place).copied()
        })
    }
}

/// The places of the braces that are open at the end of `tokens`.
pub fn open_braces(tokens: &[Token]) -> Vec<usize> {
    let mut open = Vec::new();
    for (place, token) in tokens.iter().enumerate() {
        match token.kind {
            K::OpenBrace => open.push(place),
            K::CloseBrace => drop(open.pop()),
            _ => {}
        }
    }
    open
}

/// The place of the innermost open `(` or `[`. An interval may close one with the other's partner.
pub fn opening(tokens: &[Token]) -> Option<usize> {
    let mut closed = 0_usize;
    tokens.iter().rposition(|token| match token.kind {
        K::CloseParen | K::CloseBracket => {
            closed += 1;
            false
        }
        K::OpenParen | K::OpenBracket => closed.checked_sub(1).map(|fewer| closed = fewer).is_none(),
        _ => false,
    })
}

/// Whether `tokens` end inside the relation of a `@spread`.
pub fn in_relation(tokens: &[Token]) -> bool {
    let statement = last_statement(tokens);
    let outermost = std::iter::successors(opening(statement), |&open| opening(&statement[..open])).last();
    outermost
        .filter(|&open| statement[open].kind == K::OpenParen)
        .is_some_and(|open| ends_in_spread(&statement[..open]))
}

/// Whether `tokens` end in `@spread` or `@spread[flow]`.
pub fn ends_in_spread(tokens: &[Token]) -> bool {
    without_selector(tokens).last().is_some_and(|token| token.kind == K::AtSpread)
}

/// `tokens` without a `[…]` at their end.
pub fn without_selector(tokens: &[Token]) -> &[Token] {
    match tokens {
        [inside @ .., Token { kind: K::CloseBracket, .. }] => opening(inside).map_or(tokens, |open| &inside[..open]),
        _ => tokens,
    }
}

/// The tokens after the last brace, or `;` that ends a statement.
pub fn last_statement(tokens: &[Token]) -> &[Token] {
    let ends = |&place: &usize| match tokens[place].kind {
        K::Semicolon => !in_header(&tokens[..place]),
        kind => matches!(kind, K::OpenBrace | K::CloseBrace),
    };
    &tokens[(0..tokens.len()).rfind(ends).map_or(0, |place| place + 1)..]
}

/// Whether `tokens` end directly inside the brackets of a `for`.
pub fn in_header(tokens: &[Token]) -> bool {
    let block = &tokens[tokens.iter().rposition(|it| matches!(it.kind, K::OpenBrace | K::CloseBrace)).unwrap_or(0)..];
    opening(block).is_some_and(|open| block[..open].last().is_some_and(|it| it.kind == K::For))
}
