//! Copies a write into a `@graph` after its function, where it can be studied and changed on its own.
//!
//! Each value that is no literal becomes a symbol, and the facts of the proof state become constraints.

use super::trial::Depth;
use super::{Action, Context};
use crate::diagnostic::{Code, Span};
use crate::ide::Document;
use crate::proof::{Finding, NodeView, Scene};
use crate::syntax::{self, Token, TokenKind};
use rustc_hash::FxHashMap;

pub fn offer(context: &Context) -> Option<Action> {
    let (document, function) = (context.document, context.function_at(context.offset)?);
    let update = context.analysis.update_at(context.offset)?;
    let scene = context.scene(update.span.start)?;
    let mut names = Names { scene: &scene, document, symbols: FxHashMap::default() };
    scene.before.iter().for_each(|node| drop(names.symbol(&node.name)));
    let nodes = scene.before.iter().zip(scene.after.as_ref()?).map(|(old, new)| node(context, &mut names, old, new));
    let nodes: String = nodes.collect::<Option<_>>()?;
    let state = context.analysis.state_of_scene(update.span.start).unwrap_or_default();
    let mut constraints: Vec<String> = state.iter().filter_map(|fact| names.translate(fact)).collect();
    let nodes_named: Vec<String> = scene.before.iter().map(|node| names.symbol(&node.name)).collect();
    constraints.retain(|fact| !goes_without_saying(fact, &nodes_named));

    let name = unused_name(context, context.text(function.name));
    let end = document.tree.item_at(context.offset)?.1.span.end;
    let edit = |constraints: &[String]| {
        let constraints: String = constraints.iter().map(|fact| format!("    @constraint {fact};\n")).collect();
        vec![document.line_after(end, "", &format!("\n@graph {name} {{\n{nodes}{constraints}}}"))]
    };
    // A fact about variables that no node holds may leave a symbol's type open.
    let draft = context.trial(&edit(&constraints), Depth::Names)?;
    let (source, lines) = (&draft.after.document.source, &draft.after.document.lines);
    let faulty: Vec<&str> =
        draft.news().iter().map(|it| source[lines.range(lines.line(it.span.start))].trim()).collect();
    constraints.retain(|fact| !faulty.contains(&format!("@constraint {fact};").as_str()));

    let edits = edit(&constraints);
    let trial = context.trial(&edits, Depth::Annotations)?;
    let expected = (update.status == Finding::None).then_some(Code::FrameFailure);
    let is_faithful = trial.news().iter().map(|it| it.code).eq(expected);
    is_faithful.then(|| Action::new("Extract this update as a @graph", edits))
}

/// Whether a true fact is about literals and nodes alone, which the graph fixes, or compares a value with itself.
fn goes_without_saying(fact: &str, nodes: &[String]) -> bool {
    let is_symbol =
        |token: &Token| token.kind == TokenKind::Ident && nodes.iter().all(|it| it != token.span.text(fact));
    !tokens(fact).iter().any(is_symbol) || fact.split_once(" == ").is_some_and(|(left, right)| left == right)
}

fn unused_name(context: &Context, function: &str) -> String {
    let is_taken = |name: &String| context.analysis.items.iter().any(|item| item.name == *name);
    let numbered = (2..).map(|number| format!("{function}_update{number}"));
    [format!("{function}_update")].into_iter().chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

fn node(context: &Context, names: &mut Names, before: &NodeView, after: &NodeView) -> Option<String> {
    let declarations = &context.document.program.declarations;
    let owner = declarations.structs.iter().find(|it| it.name == before.type_name.trim_end_matches('*'))?;
    let mut text = format!("    @node[{} : {}*] {{\n", names.symbol(&before.name), owner.name);
    // One `@inflow` line rules out all other inflow, so either every flow gets its line or none does.
    let inflows = before.inflows.iter().zip(&declarations.flows).map(|(inflow, flow)| {
        let inflow = inflow.as_ref()?;
        let value = if inflow == flow.monoid.zero_text() { inflow.clone() } else { names.translate(inflow)? };
        Some(format!("        @inflow{} {value};\n", flow.selector()))
    });
    text += &inflows.collect::<Option<String>>().unwrap_or_default();
    for ((name, old), (_, new)) in before.fields.iter().zip(&after.fields) {
        let ty = declarations.type_name(owner.fields.iter().find(|field| field.name == *name)?.ty);
        let change = if old == new { String::new() } else { format!(" / {}", names.value(new)) };
        text += &format!("        @field {name} : {ty} = {}{change};\n", names.value(old));
    }
    Some(text + "    }\n")
}

/// The graph's names for the proof's nodes and values.
struct Names<'a> {
    scene: &'a Scene,
    document: &'a Document,
    symbols: FxHashMap<String, String>,
}

impl Names<'_> {
    /// One name for each text: `x->next` is `x_next`.
    fn symbol(&mut self, text: &str) -> String {
        if let Some(known) = self.symbols.get(text) {
            return known.clone();
        }
        let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|word| !word.is_empty());
        let mut name = words.take(4).collect::<Vec<_>>().join("_");
        if !matches!(tokens(&name)[..], [Token { kind: TokenKind::Ident, .. }]) {
            name.insert_str(0, "v_");
        }
        while self.symbols.values().any(|taken| *taken == name) || self.is_constant(&name) {
            name.push('_');
        }
        self.symbols.insert(text.to_owned(), name.clone());
        name
    }

    fn is_constant(&self, name: &str) -> bool {
        self.document.constants().any(|it| it.0 == name)
    }

    fn value(&mut self, text: &str) -> String {
        use TokenKind::{CloseBrace, Colon, Comma, Constant, Minus, Number, OpenBrace};
        let is_literal =
            |token: &Token| matches!(token.kind, Number | Constant(_) | Minus | OpenBrace | CloseBrace | Comma | Colon);
        if tokens(text).iter().all(is_literal) || self.is_constant(text) { text.to_owned() } else { self.symbol(text) }
    }

    /// An expression of the proof state in the graph's names. `None` if it speaks of flows, ownership or the past.
    fn translate(&mut self, text: &str) -> Option<String> {
        let tokens = tokens(text);
        let kind = |index: usize| tokens.get(index).map(|token| token.kind);
        let (mut out, mut done, mut next) = (String::new(), 0, 0);
        while let Some(first) = tokens.get(next) {
            let mut last = next;
            while first.kind == TokenKind::Ident && kind(last + 1) == Some(TokenKind::Arrow) {
                last += 2;
                last += if kind(last + 1) == Some(TokenKind::OpenBracket) { 3 } else { 0 };
            }
            let span = first.span.to(tokens.get(last)?.span);
            next = last + 1;
            match (first.kind, span.text(text)) {
                (TokenKind::Ident, "min" | "max") => {}
                (TokenKind::Ident, _) if kind(next) == Some(TokenKind::OpenParen) => return None,
                (TokenKind::Ident, path) => {
                    out.extend([Span { start: done, end: span.start }.text(text), &self.path(path)?]);
                    done = span.end;
                }
                _ => {}
            }
        }
        Some(out + &text[done as usize..])
    }

    fn path(&mut self, path: &str) -> Option<String> {
        let scene = self.scene;
        let find = |path: &str| {
            scene
                .node_at(path)
                .map(|index| &scene.before[index])
                .or_else(|| scene.before.iter().find(|it| it.name == path))
        };
        match (find(path), path.rsplit_once("->")) {
            (Some(node), _) => Some(self.symbol(&node.name)),
            (None, Some((base, field))) => Some(self.value(&find(base)?.fields.iter().find(|it| it.0 == field)?.1)),
            (None, None) => Some(self.value(path)),
        }
    }
}

fn tokens(text: &str) -> Vec<Token> {
    syntax::parse(text).tokens
}
