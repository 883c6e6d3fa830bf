//! Adds the nodes that a proof lacks to a contract or a loop invariant.
//!
//! `@requires Obj(l) * Obj(t)` becomes `@requires Obj(l) * Obj(t) * Obj(r)`.

use super::clauses::Site;
use super::edit::{self, Edit};
use super::trial::Depth;
use super::{Action, Context, earlier};
use crate::diagnostic::{Diagnostic, Repair, enumerate};
use crate::syntax::ast::Function;

/// Owning one node may show that the next is needed too. A need that outlasts this many rounds is taken as endless.
const ROUNDS: usize = 5;

/// A node's spelling, and the place where that spelling holds.
type Need = (String, u32);

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let Some(Repair::Own(nodes)) = &diagnostic.repair else { return Vec::new() };
    let Some(function) = context.proof_of(diagnostic) else { return Vec::new() };
    let choices = choices(context, function, diagnostic.span.start);
    let with = |nodes: &[String], rounds| {
        choices.iter().find_map(|sites| attempt(context, diagnostic, function, sites, nodes, rounds))
    };
    with(nodes, ROUNDS).or_else(|| with(&["..".to_owned()], 1)).into_iter().collect()
}

/// Where the nodes might go, smallest change first. What a loop owns must come from the assertion around it.
fn choices<'a>(context: &Context<'a>, function: &'a Function, offset: u32) -> Vec<Vec<Site<'a>>> {
    let postcondition = Some(Site::Ensures(function)).filter(|site| site.holds(offset));
    let outwards = postcondition.into_iter().chain(context.invariants_at(offset)).chain([Site::Requires(function)]);
    let outwards: Vec<Site> = outwards.collect();
    (1..=outwards.len()).map(|count| outwards[..count].to_vec()).collect()
}

fn attempt(
    context: &Context,
    diagnostic: &Diagnostic,
    function: &Function,
    sites: &[Site],
    nodes: &[String],
    rounds: usize,
) -> Option<Action> {
    let mut needs: Vec<Need> = nodes.iter().map(|node| (node.clone(), diagnostic.span.start)).collect();
    for _ in 0..rounds {
        let claims: Vec<Vec<String>> = sites.iter().map(|&site| claims(context, function, site, &needs)).collect();
        let changed: Vec<_> = sites.iter().zip(&claims).filter(|(_, claims)| !claims.is_empty()).collect();
        let edits: Vec<Edit> = changed.iter().map(|(site, claims)| site.add_owned(context.document, claims)).collect();
        let named = enumerate(changed.first()?.1, "and");
        let trial = context.trial(&edits, Depth::Everything)?;
        if context.repairs(&trial, diagnostic) {
            let mut places: Vec<String> = changed.iter().map(|(site, _)| site.name().to_owned()).collect();
            places.dedup();
            return Some(Action::new(format!("Add {named} to {}", enumerate(&places, "and")), edits));
        }
        let next = trial.at(diagnostic).into_iter().chain(trial.news()).find_map(|it| match &it.repair {
            Some(Repair::Own(nodes)) => Some((nodes, edit::unshift(&trial.edits, it.span.start))),
            _ => None,
        });
        let (nodes, offset) = next?;
        let more: Vec<Need> =
            nodes.iter().map(|node| (node.clone(), offset)).filter(|it| !needs.contains(it)).collect();
        if more.is_empty() {
            return None;
        }
        needs.extend(more);
    }
    None
}

/// The `Obj`s that `site` lacks, in its own terms.
fn claims(context: &Context, function: &Function, site: Site, needs: &[Need]) -> Vec<String> {
    let present: Vec<String> = site.conjuncts().iter().map(|it| context.document.compact(it.span)).collect();
    let mut claims = Vec::new();
    for (node, offset) in needs {
        let claim = format!("Obj({})", earlier::spelling(context.document, function, node, *offset, site.moment()));
        if !claims.contains(&claim) && !present.contains(&claim) {
            claims.push(claim);
        }
    }
    claims
}
