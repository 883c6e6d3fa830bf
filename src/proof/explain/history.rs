//! What has happened on the way to a failure, as far as an explanation may have to tell it.

use super::forgetting::Lapse;
use super::losses::Loss;
use super::names::node_names_in;
use crate::diagnostic::Span;
use crate::logic::Term;
use crate::program::Type;
use crate::proof::rules::events::View;
use crate::proof::state::epoch::Moment;
use crate::proof::state::symbolic::State;

#[derive(Default)]
pub struct History {
    pub decisions: Vec<Decision>,
    pub interruptions: Vec<Interruption>,
    pub losses: Vec<Loss>,
    pub lapses: Vec<Lapse>,
    /// What the rely may read of the state before the latest update.
    pub before_update: Option<State>,
}

pub struct Decision {
    pub span: Span,
    /// The paths on which it is made this way.
    pub path: Term,
    pub text: String,
    /// Whether it is the entry to a loop whose invariant was inferred.
    pub guessed: bool,
}

/// One time that other threads may have acted.
pub struct Interruption {
    /// The step that it comes before.
    pub span: Span,
    pub path: Term,
    pub changes: Vec<Disturbance>,
}

/// A field, flow or global that other threads may have changed.
pub struct Disturbance {
    pub text: String,
    pub ty: Type,
    pub values: [Term; 2],
}

impl Interruption {
    /// What differs between the moment `before` and the state of `view`.
    pub fn since(before: &Moment, view: &mut View<'_>) -> Self {
        let (declarations, after) = (view.declarations, view.state);
        let mut earlier = State { globals: before.globals.clone(), heap: before.heap.clone(), ..after.clone() };
        earlier.heap.nodes.iter_mut().zip(&after.heap.nodes).for_each(|(old, new)| old.label = new.label.clone());
        let mut changes = Vec::new();
        for ((old, new), name) in before.heap.nodes.iter().zip(&after.heap.nodes).zip(node_names_in(&view.of(&earlier)))
        {
            let fields = declarations.structs[old.ty].fields.iter().map(|field| (field.name.clone(), field.ty));
            let flows = declarations.flows.iter().map(|flow| (format!("_flow{}", flow.selector()), flow.ty()));
            let values = old.fields.iter().chain(&old.flow).zip(new.fields.iter().chain(&new.flow));
            let parts = fields.chain(flows).zip(values);
            changes.extend(parts.map(|((part, ty), (&old, &new))| Disturbance {
                text: format!("{name}->{part}"),
                ty,
                values: [old, new],
            }));
        }
        let globals = declarations.globals.iter().zip(before.globals.iter().zip(&after.globals));
        changes.extend(globals.map(|(it, (&old, &new))| Disturbance {
            text: it.name.clone(),
            ty: it.ty,
            values: [old, new],
        }));
        changes.retain(|change| change.values[0] != change.values[1]);
        Self { span: view.site.at, path: after.path, changes }
    }
}
