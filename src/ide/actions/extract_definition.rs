//! Gives the selected expression or conjuncts a name, in a definition before their item.
//!
//! `@requires Obj(a) * a->next == b` becomes `@requires Named(a, b)`, with
//! `def Named(Node* a, Node* b) { Obj(a) * a->next == b }`. Without a selection, a cursor on the keyword of a clause or
//! an `@assert` stands for all of that.

use super::edit::insert;
use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::Span;
use crate::ide::vocabulary::is_result;
use crate::program::{SymbolKind, Type};
use crate::syntax::ast::{Expr, ExprKind, Item, ItemKind, Operator};
use crate::syntax::{Dialect, TokenKind};

pub fn offer(context: &Context) -> Option<Action> {
    let (document, declarations) = (context.document, &context.document.program.declarations);
    let (_, item) = document.tree.item_at(context.offset).filter(|(_, it)| !it.broken && !declarations.broken)?;
    let span = subject(context, item)?;
    let parameters = parameters(context, span);
    let declared: Vec<String> =
        parameters.iter().map(|(name, ty)| format!("{} {name}", declarations.type_name(*ty))).collect();
    let arguments: Vec<&str> = parameters.iter().map(|it| it.0).collect();
    let (start, body) = (start_with_comments(context, item), context.text(span));
    let body = if body.contains(['\n', '\r']) { format!("\n    {body}\n") } else { format!(" {body} ") };
    result_types(context, span).into_iter().find_map(|result| {
        let name = unused_name(context, if result.is_empty() { "Named" } else { "named" });
        let definition = format!("def {result}{name}({}) {{{body}}}\n\n", declared.join(", "));
        let edits = vec![insert(start, definition), (span, format!("{name}({})", arguments.join(", ")))];
        let what = if result.is_empty() { "a named assertion" } else { "a pure function" };
        context.is_harmless(&edits, Depth::Names).then(|| Action::new(format!("Extract {what}"), edits))
    })
}

/// The text to extract: one expression, or neighbours in a chain of `*` or of `&&`.
fn subject(context: &Context, item: &Item) -> Option<Span> {
    let (document, mut roots) = (context.document, Vec::<&Expr>::new());
    match &item.kind {
        ItemKind::Function(function) => {
            roots.extend(function.clauses.iter().map(|it| &it.assertion));
            function.body.walk(&mut |statement| roots.extend(statement.kind.expressions()));
        }
        // What plankton's invariants mean depends on how they are written.
        ItemKind::Def(def) if !def.parameters.is_empty() && document.tree.dialect == Dialect::Flow => {
            roots.push(&def.body)
        }
        ItemKind::Definition(it) => roots.push(&it.body),
        _ => {}
    }
    if context.selection.range().is_empty() {
        let is_keyword = |kind| {
            matches!(kind, TokenKind::AtRequires | TokenKind::AtEnsures | TokenKind::AtInvariant | TokenKind::AtAssert)
        };
        let mut pairs = document.tokens_in(item.span).windows(2);
        let next = pairs.find(|pair| pair[0].span.touches(context.offset) && is_keyword(pair[0].kind))?[1].span;
        let root = roots.into_iter().find(|it| it.span.start == next.start)?;
        return matches!(root.kind, ExprKind::Binary(_)).then_some(root.span);
    }
    let tokens = document.tokens_in(context.selection);
    let (span, mut found) = (tokens.first()?.span.to(tokens.last()?.span), false);
    for root in roots.into_iter().filter(|it| it.span.covers(span) && tokens.len() > 1) {
        root.walk(&mut |part| found |= part.span == span || is_stretch(part, span));
    }
    found.then_some(span)
}

/// Whether `span` is the last operands of `chain`.
fn is_stretch(chain: &Expr, span: Span) -> bool {
    [Operator::Star, Operator::And].into_iter().any(|operator| {
        let mut links = std::iter::successors(chain.binary(operator), |it| it.left.binary(operator));
        chain.span.end == span.end && links.any(|it| it.right.span.start == span.start)
    })
}

/// The variables that the text at `span` names and does not bind, in order.
fn parameters<'a>(context: &Context<'a>, span: Span) -> Vec<(&'a str, Type)> {
    let (document, program) = (context.document, &context.document.program);
    let function = program.functions.iter().find(|it| document.tree.items[it.item].span.covers(span));
    let mut found: Vec<(&str, Type)> = Vec::new();
    for token in document.tokens_in(span).iter().filter(|token| token.kind == TokenKind::Ident) {
        let name = context.text(token.span);
        let ty = match program.index.at(token.span.start).filter(|it| it.0 == token.span) {
            Some((_, symbol)) if symbol.kind == SymbolKind::Field || span.covers(symbol.span) => None,
            Some((_, symbol)) => symbol.scope.and(symbol.ty),
            None => function
                .filter(|_| is_result(name))
                .and_then(|it| Some(it.variables.iter().find(|it| it.name == name)?.ty)),
        };
        found.extend(ty.filter(|_| found.iter().all(|it| it.0 != name)).map(|ty| (name, ty)));
    }
    found
}

/// What may stand before the name, the narrowest first.
fn result_types(context: &Context, span: Span) -> Vec<String> {
    let declarations = &context.document.program.declarations;
    let tokens = context.document.tokens_in(span);
    if tokens.iter().any(|it| matches!(it.kind, TokenKind::Star | TokenKind::PointsTo)) {
        return vec![String::new()];
    }
    let plain = ["bool ", "", "nat ", "int ", "data_t ", "thread_t ", "flow_t "].map(str::to_owned);
    let enums = declarations.enums.iter().map(|it| format!("{} ", it.name));
    plain.into_iter().chain(enums).chain(declarations.structs.iter().map(|it| format!("{}* ", it.name))).collect()
}

fn unused_name(context: &Context, stem: &str) -> String {
    let is_free = |name: &String| context.document.tree.tokens.iter().all(|it| context.text(it.span) != name);
    [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{stem}{number}"))).find(is_free).unwrap_or_default()
}

/// The start of `item`, or of the comments on the lines just above it.
fn start_with_comments(context: &Context, item: &Item) -> u32 {
    let (document, lines) = (context.document, &context.document.lines);
    document.tree.comments.iter().rev().fold(item.span.start, |start, comment| {
        let is_above = lines.line(comment.end) + 1 == lines.line(start) && document.starts_line(comment.start);
        if is_above { comment.start } else { start }
    })
}
