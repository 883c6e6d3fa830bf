//! Adds a condition under which an update has a footprint, such as `key < curr->val` or `t->mark`.
//!
//! The conditions are guesses from what the generators read. Those that survive a trial are offered.

use super::clauses::Site;
use super::edit::{Edit, insert};
use super::trial::Depth;
use super::{Action, Context, add_nodes, earlier};
use crate::diagnostic::{Code, Diagnostic, Span, enumerate};
use crate::program::{Declarations, ExprKind, Type};
use crate::proof::{NodeView, Scene};
use crate::syntax::TokenKind;
use crate::syntax::ast::{Function, ItemKind};

const GUESSES: usize = 120;
const OFFERS: usize = 5;

/// The values that a condition may speak of, those nearest to the update first.
#[derive(Default)]
struct Vocabulary {
    marks: Vec<String>,
    keys: Vec<String>,
    pointers: Vec<String>,
}

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let offset = diagnostic.span.start;
    let scene = (diagnostic.code == Code::FrameFailure).then(|| context.scene(offset)).flatten();
    let (Some(scene), Some((_, item))) = (scene, context.document.tree.item_at(offset)) else { return Vec::new() };
    if let ItemKind::Graph(_) = item.kind {
        let words = vocabulary(context, &scene, offset, &|_, _, value| Some(value.to_owned()), &str::to_owned);
        return search(context, diagnostic, &words, &|condition| {
            Action::new(format!("Add the constraint {condition}"), vec![constrain(context, item.span, condition)])
        });
    }
    // A first clause would replace the contract that `def @contains` implies.
    let function = context.proof_of(diagnostic).filter(|function| !function.clauses.is_empty());
    let Some(function) = function else { return Vec::new() };
    let site = context.invariants_at(offset).first().copied().unwrap_or(Site::Requires(function));
    let in_site = |site: Site| {
        let words = in_function(context, function, site, &scene, offset);
        let with = |claims: &[String], words: &Vocabulary| {
            search(context, diagnostic, words, &|condition| {
                let owned = (!claims.is_empty()).then(|| site.add_owned(context.document, claims));
                let edits = owned.into_iter().chain([site.add(context.document, &[condition.to_owned()])]).collect();
                let added = enumerate(&[claims, &[condition.to_owned()]].concat(), "and");
                Action::new(format!("Add {added} to {}", site.name()), edits)
            })
        };
        let mut actions = with(&[], &words);
        // Owning the missing nodes may be needed and yet not be enough. Then a condition comes with them.
        let claims = add_nodes::lacking(context, function, site, diagnostic);
        let suffices = || {
            let trial = context.trial(&[site.add_owned(context.document, &claims)], Depth::Guess);
            trial.is_none_or(|trial| trial.at(diagnostic).is_none())
        };
        if !claims.is_empty() && !site.clauses().is_empty() && actions.len() <= 1 && !context.is_late() && !suffices() {
            let is_known = |it: &Action| actions.iter().any(|known| it.edits.contains(&known.edits[0]));
            let mut both = with(&claims, &with_fields_of(context, &claims, words));
            both.retain(|action| !is_known(action));
            actions.splice(0..0, both);
        }
        actions
    };
    match in_site(site) {
        none if none.is_empty() && matches!(site, Site::Invariant(_)) => in_site(Site::Requires(function)),
        actions => actions,
    }
}

/// `words` without the pointers, and with what generators read of the nodes that `claims` come to own.
fn with_fields_of(context: &Context, claims: &[String], mut words: Vocabulary) -> Vocabulary {
    let declarations = &context.document.program.declarations;
    let nodes =
        claims.iter().filter_map(|claim| claim.strip_prefix("Obj(")?.strip_suffix(')')).filter(|it| *it != "..");
    for (node, generator) in nodes.flat_map(|node| declarations.generators.iter().map(move |it| (node, it))) {
        generator.body.walk(&mut |part| {
            let ExprKind::Field(_, field) = part.kind else { return };
            let word = format!("{node}->{}", declarations.structs[generator.owner].fields[field].name);
            let list = if part.ty == Type::Bool { &mut words.marks } else { &mut words.keys };
            if (part.ty == Type::Bool || part.ty.is_number()) && !list.contains(&word) {
                list.push(word);
            }
        });
    }
    Vocabulary { pointers: Vec::new(), ..words }
}

fn search(context: &Context, diagnostic: &Diagnostic, words: &Vocabulary, add: &dyn Fn(&str) -> Action) -> Vec<Action> {
    let mut found: Vec<(String, Action)> = Vec::new();
    for (condition, weaker) in guesses(words).into_iter().take(GUESSES) {
        if found.len() == OFFERS || context.is_late() {
            break;
        }
        if found.iter().any(|(known, _)| weaker.contains(known)) {
            continue;
        }
        let action = add(&condition);
        if context.trial(&action.edits, Depth::Guess).is_some_and(|trial| context.repairs(&trial, diagnostic)) {
            found.push((condition, action));
        }
    }
    found.into_iter().map(|(_, action)| action).collect()
}

/// Each condition, with the earlier ones that make it pointless.
fn guesses(Vocabulary { marks, keys, pointers }: &Vocabulary) -> Vec<(String, Vec<String>)> {
    let pairs = || keys.iter().enumerate().flat_map(|(index, b)| keys[..index].iter().map(move |a| (a, b)));
    let both = |sign: &str, a: &str, b: &str| [format!("{a} {sign} {b}"), format!("{b} {sign} {a}")];
    let plain = (marks.iter().flat_map(|mark| [mark.clone(), format!("!{mark}")]))
        .chain(pairs().flat_map(|(a, b)| both("<", a, b)))
        .chain(pairs().flat_map(|(a, b)| both("<=", a, b)))
        .chain(pointers.iter().map(|pointer| format!("{pointer} == NULL")));
    let equalities = pairs().map(|(a, b)| (format!("{a} == {b}"), both("<=", a, b).into()));
    plain.map(|condition| (condition, Vec::new())).chain(equalities).collect()
}

fn in_function(context: &Context, function: &Function, site: Site, scene: &Scene, offset: u32) -> Vocabulary {
    let earlier = |path: &str| earlier::spelling(context.document, function, path, offset, site.moment());
    let field = |node: &NodeView, field: &str, _: &str| {
        let name = if site.holds(node.origin.start) { node.name.clone() } else { earlier(&node.name) };
        (!node.fresh).then(|| format!("{name}->{field}"))
    };
    let mut words = vocabulary(context, scene, offset, &field, &earlier);
    let typed = context.document.program.functions.iter().filter(|it| it.span == function.name);
    for parameter in typed.flat_map(|it| &it.variables[..it.parameters]).rev() {
        match parameter.ty {
            Type::Bool => words.marks.push(parameter.name.clone()),
            ty if ty.is_number() => words.keys.insert(0, parameter.name.clone()),
            _ => {}
        }
    }
    words
}

/// `field` spells a node's field, given its name and value, and `pointer` a pointer that leads out of the scene.
fn vocabulary(
    context: &Context,
    scene: &Scene,
    offset: u32,
    field: &dyn Fn(&NodeView, &str, &str) -> Option<String>,
    pointer: &dyn Fn(&str) -> String,
) -> Vocabulary {
    let steps = context.analysis.update_at(offset).map(|update| update.steps).unwrap_or_default();
    let mut nodes: Vec<&NodeView> = scene.before.iter().chain(scene.after.iter().flatten()).collect();
    nodes.sort_by_key(|node| steps.iter().position(|step| step.nodes.contains(&node.name)).unwrap_or(usize::MAX));
    let mut words = Vocabulary::default();
    let add = |list: &mut Vec<String>, word: String| list.extend((!list.contains(&word)).then_some(word));
    for node in nodes {
        for (name, value) in &node.fields {
            match (read_type(&context.document.program.declarations, node, name), field(node, name, value)) {
                (Some(Type::Bool), Some(word)) => add(&mut words.marks, word),
                (Some(ty), Some(word)) if ty.is_number() => add(&mut words.keys, word),
                _ => {}
            }
        }
        for target in node.targets.iter().filter(|target| scene.before.iter().all(|node| node.name != **target)) {
            add(&mut words.pointers, pointer(target));
        }
    }
    words
}

/// The type of a node's field, if a generator reads it. No other field has a say in a footprint.
fn read_type(declarations: &Declarations, node: &NodeView, name: &str) -> Option<Type> {
    let owner = declarations.structs.iter().position(|it| it.name == node.type_name.trim_end_matches('*'))?;
    let field = declarations.structs[owner].fields.iter().position(|it| it.name == name)?;
    let mut generators = declarations.generators.iter().filter(|it| it.owner == owner);
    generators
        .find_map(|it| it.body.find(&|part| matches!(part.kind, ExprKind::Field(_, id) if id == field)))
        .map(|it| it.ty)
}

/// Adds a `@constraint` as the last part of the graph at `graph`.
fn constrain(context: &Context, graph: Span, condition: &str) -> Edit {
    let (document, text) = (context.document, format!("@constraint {condition};"));
    let close = document.tokens_in(graph).iter().rfind(|token| token.kind == TokenKind::CloseBrace);
    match close.map_or(graph.end, |token| token.span.start) {
        close if document.starts_line(close) => {
            insert(close - document.indent(close).len() as u32, format!("{}{text}\n", document.deeper(close)))
        }
        close => insert(close, format!("{text} ")),
    }
}
