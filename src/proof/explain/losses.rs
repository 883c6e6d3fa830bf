//! What a call by contract has cost its caller, so that a later error can name the `@ensures` that says too little.

use crate::diagnostic::{Diagnostic, Repair, Span};
use crate::logic::Term;
use crate::program::{Claim, Conjunct, Contract, Expr, ExprKind, GlobalId, StructId, Type};
use crate::proof::rules::events::View;
use crate::proof::state::symbolic::State;
use std::rc::Rc;

pub struct Loss {
    call: Span,
    callee: String,
    before: Rc<State>,
    after: State,
    /// The nodes that it was given for its parameters, each with the claim that would give it back.
    nodes: Vec<((Term, StructId), String)>,
    /// Whether it took `Obj(..)` for good.
    rest: bool,
    /// The globals that its postcondition speaks of.
    described: Vec<GlobalId>,
}

/// The call under way, which has led from the scope's entry to the state of `view`.
pub fn loss(view: &View<'_>, contract: &Contract) -> Option<Loss> {
    let (before, state) = (view.site.scope.entry.clone()?, view.state);
    let parameters = &before.variables[view.site.scope.base..][..view.site.scope.function.parameters];
    let is_changeable = |part: &Expr| part.base().is_some() || matches!(part.kind, ExprKind::Global(_));
    let nodes = contract.requires.conjuncts.iter().filter_map(|conjunct| {
        let (Claim::Obj(node) | Claim::Fresh(node)) = &conjunct.claim else { return None };
        let (ExprKind::Variable(id), Type::Pointer(ty)) = (&node.kind, node.ty) else { return None };
        let guard = conjunct.guard.clone().map(|it| if it.find(&is_changeable).is_some() { it.old() } else { it });
        Some((((*parameters.get(*id)?)?, ty), view.printer().conjunct(&Conjunct { guard, ..conjunct.clone() })))
    });
    let (nodes, mut described) = (nodes.collect(), Vec::new());
    for expr in contract.ensures.expressions() {
        expr.walk(&mut |part| described.extend(if let ExprKind::Global(id) = part.kind { Some(id) } else { None }));
    }
    let rest = contract.requires.owns_rest() && !contract.ensures.owns_rest();
    let (call, callee) = (view.site.at, view.site.scope.function.name.clone());
    Some(Loss { call, callee, before, after: state.clone(), nodes, rest, described })
}

/// `error` with the call that has kept `Obj(..)`, in some run that is `failing`.
pub fn blame_rest(view: &mut View<'_>, losses: &[Loss], failing: Term, error: &Diagnostic) -> Option<Diagnostic> {
    let mut losses = losses.iter().rev().filter(|loss| loss.rest);
    let loss = losses.find(|loss| view.solver.allows(failing, loss.after.path) == Ok(true))?;
    Some(loss.keeps(error.clone(), "Obj(..)"))
}

/// `error` with the call that has kept the node at `pointer`, in some run that is `failing`.
pub fn blame_keeper(
    view: &mut View<'_>,
    losses: &[Loss],
    failing: Term,
    (pointer, ty): (Term, StructId),
    error: &Diagnostic,
) -> Option<Diagnostic> {
    let (shared, solver) = (view.is_shared((pointer, ty)), &mut *view.solver);
    losses.iter().rev().find_map(|loss| {
        let terms = &mut solver.terms;
        let [owned, returned] = [&loss.before.heap, &loss.after.heap].map(|heap| heap.owns(terms, pointer, ty));
        let (unfoldable, null) = (terms.and(loss.after.heap.rest, shared), terms.equal(pointer, Term::NULL));
        let lost = terms.all([failing, loss.after.path, !returned, !unfoldable, !null]);
        let given = loss.nodes.iter().filter(|(node, _)| node.1 == ty).find(|(node, _)| {
            let same = solver.terms.equal(pointer, node.0);
            solver.proves(failing, same) == Ok(true) && solver.allows(lost, owned) == Ok(true)
        });
        let mut was_in_rest =
            || loss.rest && solver.proves(failing, shared) == Ok(true) && solver.allows(lost, Term::TRUE) == Ok(true);
        let claim = given.map(|(_, claim)| claim.as_str()).or_else(|| was_in_rest().then_some("Obj(..)"))?;
        Some(loss.keeps(error.clone(), claim))
    })
}

/// `error` with a call as its cause, if its `failure` needs calls to change one global.
pub fn blame_global(view: &mut View<'_>, losses: &[Loss], failure: Term, mut error: Diagnostic) -> Diagnostic {
    let given = view.given_unspoiled();
    let failing = view.terms().and(given, failure);
    // Other threads may change any global but a lock that is held.
    let is_sequential = !view.declarations.is_concurrent();
    let globals = view.declarations.globals.iter().enumerate();
    for (id, global) in globals.filter(|(_, it)| it.fixed_by.is_none() && (is_sequential || it.ty == Type::Thread)) {
        let mut kept = given;
        let culprit = losses.iter().filter(|loss| !loss.described.contains(&id)).find(|loss| {
            let terms = &mut view.solver.terms;
            let same = terms.identical(loss.before.globals[id], loss.after.globals[id]);
            let same = terms.implies(loss.after.path, same);
            kept = terms.and(kept, same);
            view.solver.allows(kept, failure) == Ok(false)
        });
        let Some(loss) = culprit.filter(|loss| view.solver.allows(failing, loss.after.path) == Ok(true)) else {
            continue;
        };
        let name = &global.name;
        let claim = match global.ty {
            Type::Thread => format!("old({name}) == SELF ==> {name} == SELF"),
            _ => format!("{name} == old({name})"),
        };
        error.notes.retain(|note| note.topic != "help");
        return error
            .related(loss.call, format!("by its contract, `{}` may change `{name}` here", loss.callee))
            .help(format!("if `{name}` stays as it is, add `{claim}` to the `@ensures` of `{}`", loss.callee))
            .repair(Repair::Promise { function: loss.callee.clone(), claims: vec![claim] });
    }
    error
}

impl Loss {
    fn keeps(&self, error: Diagnostic, claim: &str) -> Diagnostic {
        let mut claims = vec![claim.to_owned(), claim.replace("Fresh(", "Obj(")];
        claims.dedup();
        let published = claims.get(1).map_or(String::new(), |it| format!(", or `{it}` if that publishes the node"));
        error
            .related(self.call, format!("`{}` takes `{claim}` here, and does not give it back", self.callee))
            .help(format!("add `{claim}` to the `@ensures` of `{}`{published}", self.callee))
            .repair(Repair::Promise { function: self.callee.clone(), claims })
    }
}
