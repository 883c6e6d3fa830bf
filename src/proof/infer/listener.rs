//! The observer of a trial run.

use crate::proof::rules::events::{Event, Observer, View};
use std::cell::Cell;

pub type Listen<'l> = &'l mut dyn FnMut(&Event<'_>, &mut View<'_>);

/// Passes on the events up to the first obligation that is refuted.
pub struct Listener<'l, 'm> {
    pub has_failed: &'l Cell<bool>,
    pub listen: Listen<'m>,
}

impl Observer for Listener<'_, '_> {
    fn see(&mut self, event: &Event<'_>, view: &mut View<'_>) {
        self.has_failed.set(self.has_failed.get() || matches!(event, Event::Refuted(_)));
        if !self.has_failed.get() {
            (self.listen)(event, view);
        }
    }
}
