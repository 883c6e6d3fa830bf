//! The call or loop that has cost the proof a fact, because it may write more than it need.

use crate::diagnostic::{Diagnostic, Repair, Span};
use crate::logic::Term;
use crate::program::{FieldId, StructId};
use crate::proof::rules::events::View;
use crate::proof::state::epoch::{Change, Epoch, Origin};
use crate::proof::state::heap::Node;

/// Calls and loops, from the last, that one failure is held against.
const MOST_SUSPECTS: usize = 6;

/// A call or a loop, with the epoch that it starts.
pub struct Lapse {
    span: Span,
    /// `None` for a loop.
    callee: Option<String>,
    epoch: Epoch,
}

impl Lapse {
    pub fn of(view: &View<'_>) -> Self {
        let site = view.site;
        let callee = (site.outer.len() > site.calls.len()).then(|| site.scope.function.name.clone());
        Self { span: site.at, callee, epoch: view.state.epoch.clone() }
    }

    /// That it has changed none of the traced nodes in the field `only`, or in any field or flow.
    fn keeps(&self, view: &mut View<'_>, only: Option<(StructId, FieldId)>) -> Term {
        let Some(Origin::After(before, Change::Handover(_))) = self.epoch.origin() else { return Term::TRUE };
        let (mut kept, recalled, terms) = (Vec::new(), view.recalled, view.terms());
        for (_, new) in recalled.iter().filter(|(epoch, _)| epoch.is(&self.epoch)) {
            let is_it = |(epoch, old): &&(Epoch, Node)| {
                epoch.is(&before.epoch) && (old.address, old.ty) == (new.address, new.ty)
            };
            let Some((_, old)) = recalled.iter().find(is_it) else { continue };
            let values = old.fields.iter().chain(&old.flow).zip(new.fields.iter().chain(&new.flow)).enumerate();
            for (index, (&a, &b)) in values {
                kept.extend(only.is_none_or(|only| only == (new.ty, index)).then(|| terms.identical(a, b)));
            }
            kept.extend(only.is_none().then(|| terms.equal(old.held, new.held)));
        }
        let kept = terms.all(kept);
        terms.implies(before.path, kept)
    }
}

/// `error` with the last of the `lapses` without whose changes its `failure` could not happen.
pub fn blame(view: &mut View<'_>, lapses: &[Lapse], failure: Term, error: Diagnostic) -> Diagnostic {
    let given = view.given_unspoiled();
    let (failing, mut all_kept) = (view.terms().and(given, failure), Term::TRUE);
    let past = view.state.epoch.past();
    let is_past = |it: &&Lapse| {
        it.epoch.is(&view.state.epoch)
            || past.iter().any(|moment| moment.epoch.is(&it.epoch))
            || view.recalled.iter().any(|ghost| ghost.0.is(&it.epoch))
    };
    let suspects: Vec<&Lapse> = lapses.iter().rev().filter(is_past).take(MOST_SUSPECTS).collect();
    for lapse in suspects {
        let (kept, later_kept) = (lapse.keeps(view, None), view.terms().and(failing, all_kept));
        all_kept = view.terms().and(all_kept, kept);
        // Keeping everything must be possible, or it would "prevent" any failure.
        if view.solver.allows(failing, all_kept) != Ok(false) || view.solver.allows(given, all_kept) != Ok(true) {
            continue;
        }
        let structs = view.declarations.structs.iter().enumerate();
        let mut fields =
            structs.flat_map(|(ty, it)| it.fields.iter().enumerate().map(move |(id, field)| ((ty, id), &field.name)));
        let field = fields.find(|(field, _)| {
            let kept = lapse.keeps(view, Some(*field));
            view.solver.allows(later_kept, kept) == Ok(false)
        });
        let what = field.map_or("what it is given".to_owned(), |(_, name)| format!("`{name}`"));
        return match &lapse.callee {
            Some(callee) => error
                .related(lapse.span, format!("the fact is lost here: by its contract, `{callee}` may change {what}"))
                .help(format!("say what `{callee}` keeps, with a `@writes` clause or in its `@ensures`"))
                .or_repair(Repair::Writes(callee.clone())),
            None => error
                .related(lapse.span, format!("the fact is lost here: this loop may change {what}"))
                .help("state what the loop keeps in its `@invariant`"),
        };
    }
    error
}
