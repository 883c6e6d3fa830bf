//! Adds the nodes that a proof lacks to a contract or a loop invariant.
//!
//! `@requires Obj(l) * Obj(t)` becomes `@requires Obj(l) * Obj(t) * Obj(r)`.

use super::clauses::Site;
use super::edit::{self, Edit};
use super::trial::Depth;
use super::{Action, Context, earlier};
use crate::diagnostic::{Code, Diagnostic, Repair, Span, enumerate};
use crate::syntax::ast::Function;

/// Owning one node may show that the next is needed too. A need that outlasts this many rounds is taken as endless.
const ROUNDS: usize = 4;
/// More new nodes than this do not fit in a title, and make each trial slow.
const MOST: usize = 5;

/// A node's spelling, and the place where that spelling holds.
type Need = (String, u32);

pub fn offer(context: &Context, diagnostic: &Diagnostic) -> Vec<Action> {
    let Some(Repair::Own(nodes)) = &diagnostic.repair else { return Vec::new() };
    let Some(function) = context.proof_of(diagnostic) else { return Vec::new() };
    let choices = choices(context, function, diagnostic.span.start);
    let with = |errors: &[&Diagnostic], needs: &[Need], rounds| {
        choices.iter().find_map(|sites| attempt(context, errors, function, sites, needs.to_vec(), rounds))
    };
    // With `Obj(..)`, the proof has already looked behind the missing nodes.
    let contracts = context.document.program.functions.iter().filter(|it| it.span == function.name);
    let unfolds = contracts.flat_map(|it| &it.contract).any(|contract| contract.requires.owns_rest());
    let rounds = if unfolds && diagnostic.code == Code::FrameFailure { 1 } else { ROUNDS };
    let own = needs(nodes, diagnostic.span.start);
    let Some(fix) = with(&[diagnostic], &own, rounds)
        .or_else(|| with(&[diagnostic], &needs(&["..".to_owned()], diagnostic.span.start), 1))
    else {
        return choices
            .iter()
            .find_map(|sites| first_step(context, diagnostic, function, sites, &own))
            .into_iter()
            .collect();
    };
    // Where the function lacks more nodes elsewhere, a second fix adds them all.
    let mut errors = context.analysis.diagnostics();
    errors.retain(|it| function.body.span.covers(it.span) && !missing(it).is_empty());
    let all: Vec<Need> = errors.iter().flat_map(|it| needs(missing(it), it.span.start)).collect();
    let wider = (all.len() > own.len() && all.len() <= MOST).then(|| with(&errors, &all, rounds)).flatten();
    let mut fixes: Vec<Action> = [fix].into_iter().chain(wider).collect();
    fixes.dedup_by(|a, b| a.title == b.title);
    fixes
}

/// The `Obj`s that `diagnostic` asks of `site`.
pub fn lacking(context: &Context, function: &Function, site: Site, diagnostic: &Diagnostic) -> Vec<String> {
    claims(context, function, site, &needs(missing(diagnostic), diagnostic.span.start))
}

fn missing(diagnostic: &Diagnostic) -> &[String] {
    if let Some(Repair::Own(nodes)) = &diagnostic.repair { nodes } else { &[] }
}

fn needs(nodes: &[String], offset: u32) -> Vec<Need> {
    nodes.iter().map(|node| (node.clone(), offset)).collect()
}

/// Where the nodes might go, smallest change first. What a loop owns must come from the assertion around it.
fn choices<'a>(context: &Context<'a>, function: &'a Function, offset: u32) -> Vec<Vec<Site<'a>>> {
    let postcondition = Some(Site::Ensures(function)).filter(|site| site.holds(offset));
    let outwards = postcondition.into_iter().chain(context.invariants_at(offset)).chain([Site::Requires(function)]);
    let outwards: Vec<Site> = outwards.collect();
    let mut choices: Vec<Vec<Site>> = (1..=outwards.len()).map(|count| outwards[..count].to_vec()).collect();
    // A caller may need back what the function comes to take.
    let program = &context.document.program;
    let is_called =
        program.functions.iter().flat_map(|it| it.callees()).any(|id| program.functions[id].span == function.name);
    choices
        .extend((is_called && postcondition.is_none()).then(|| [&outwards[..], &[Site::Ensures(function)]].concat()));
    choices
}

/// A fix that removes all of `errors`.
fn attempt(
    context: &Context,
    errors: &[&Diagnostic],
    function: &Function,
    sites: &[Site],
    mut needs: Vec<Need>,
    rounds: usize,
) -> Option<Action> {
    for round in 0..rounds {
        let action = addition(context, function, sites, &needs)?;
        let trial = context.trial(&action.edits, if round == 0 { Depth::Everything } else { Depth::Guess })?;
        let left: Vec<&Diagnostic> = errors.iter().filter_map(|error| trial.at(error)).collect();
        if left.is_empty() && errors.iter().all(|error| context.repairs(&trial, error)) {
            return Some(action);
        }
        let next = left.into_iter().chain(trial.news()).find(|it| !missing(it).is_empty())?;
        let mut more = self::needs(missing(next), edit::unshift(&trial.edits, next.span.start));
        more.retain(|need| !needs.contains(need));
        if more.is_empty() || needs.len() + more.len() > MOST || context.is_late() {
            return None;
        }
        needs.extend(more);
    }
    None
}

/// A fix that removes `diagnostic`, but shows the next error: in a caller, or of another kind.
fn first_step(
    context: &Context,
    diagnostic: &Diagnostic,
    function: &Function,
    sites: &[Site],
    needs: &[Need],
) -> Option<Action> {
    let action = addition(context, function, sites, needs)?;
    let trial = context.trial(&action.edits, Depth::Everything)?;
    let is_next = |it: &&Diagnostic| match it.code {
        Code::Precondition => !function.body.span.covers(Span::empty(edit::unshift(&trial.edits, it.span.start))),
        Code::FrameFailure | Code::NodeInvariant | Code::Interference | Code::Assertion | Code::Postcondition => true,
        _ => false,
    };
    let helps = trial.at(diagnostic).is_none()
        && trial.news().iter().all(is_next)
        && context.still_reaches(&trial.edits, diagnostic.span.start);
    helps.then(|| Action { title: action.title + ", which uncovers another error", ..action })
}

fn addition(context: &Context, function: &Function, sites: &[Site], needs: &[Need]) -> Option<Action> {
    let claims: Vec<Vec<String>> = sites.iter().map(|&site| claims(context, function, site, needs)).collect();
    let changed: Vec<_> = sites.iter().zip(&claims).filter(|(_, claims)| !claims.is_empty()).collect();
    let mut edits: Vec<Edit> = changed.iter().map(|(site, claims)| site.add_owned(context.document, claims)).collect();
    // A first `@requires` and a first `@ensures` take the place of the same gap.
    edits.dedup_by(|next, edit| {
        if next.0 == edit.0 {
            edit.1 = edit.1.trim_end().to_owned() + &next.1;
        }
        next.0 == edit.0
    });
    let mut places: Vec<String> = changed.iter().map(|(site, _)| site.name().to_owned()).collect();
    places.dedup();
    Some(Action::new(format!("Add {} to {}", enumerate(changed.first()?.1, "and"), enumerate(&places, "and")), edits))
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
    // A node comes before those that are read through it.
    claims.sort_by_key(|claim| claim.matches("->").count());
    claims
}
