//! Assignments to memory, as terms. An update is a list of them, of which later ones win.

use super::heap::{Pointer, Write};
use crate::logic::{Term, Terms};
use crate::program::{Expr, FieldId, GlobalId, Type};

#[derive(Clone, Copy)]
pub struct Store<'a> {
    pub location: Location,
    pub ty: Type,
    pub value: Term,
    /// Where it happens at all.
    pub when: Term,
    /// The expression for the value, if there is one.
    pub source: Option<&'a Expr>,
}

#[derive(Clone, Copy)]
pub enum Location {
    Field(Pointer, FieldId),
    Global(GlobalId),
}

impl Store<'_> {
    /// Whether it happens, and to `location`.
    pub fn hits(&self, terms: &mut Terms, location: Location) -> Term {
        let same = match (self.location, location) {
            (Location::Global(a), Location::Global(b)) => Term::truth(a == b),
            (Location::Field(x, a), Location::Field(y, b)) if (a, x.1) == (b, y.1) => terms.equal(x.0, y.0),
            _ => Term::FALSE,
        };
        terms.and(self.when, same)
    }

    pub fn write(&self) -> Option<Write> {
        let Location::Field(pointer, field) = self.location else { return None };
        Some(Write { pointer, field, value: self.value, when: self.when })
    }
}

/// What `location` holds after `stores`, if it held `value` before.
pub fn after(terms: &mut Terms, stores: &[Store<'_>], location: Location, value: Term) -> Term {
    stores.iter().fold(value, |value, store| {
        let hits = store.hits(terms, location);
        if hits == Term::FALSE { value } else { terms.ite(hits, store.value, value) }
    })
}
