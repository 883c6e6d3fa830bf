//! Small texts for tests, with `$0` where the cursor is.

use super::{Analysis, Cache, Document, Settings};
use crate::logic::Cancel;
use std::sync::Arc;

/// Each cell keeps the keys up to its own, unless it is dead.
pub const CELLS: &str = "struct Cell { data_t key; bool dead; Cell* next; }
def @outflow[next](Cell* c, data_t k) { c->dead || c->key < k }
";

pub const ROADS: &str = "struct Town { Town* east; Town* west; }
def @flow { count }
def @edge[east](Town* t, flow_t m) { m }
def @edge[west](Town* t, flow_t m) { m }
";

/// A concurrent structure with no annotations.
pub const SHELF: &str = "struct Slot { data_t key; bool taken; Slot* next; }
Slot* First;
def @outflow[next](Slot* s, data_t k) { s->key < k }
def @contains(Slot* s, data_t k) { s->taken && s->key == k }
def @invariant[shared](Slot* s) { First != NULL && (s->key != MAX ==> s->next != NULL) }
";

/// The analysis before any solver has run, and the cursor.
pub fn unchecked(marked: &str) -> (Analysis, u32) {
    let offset = marked.find("$0").expect("the text has a cursor") as u32;
    let document = Arc::new(Document::new(marked.replacen("$0", "", 1), true));
    (Analysis::start(document, Settings::default(), Cache::default()), offset)
}

pub fn checked(marked: &str) -> (Analysis, u32) {
    let (mut analysis, offset) = unchecked(marked);
    analysis.run(&Cancel::default(), &|_, _| {});
    (analysis, offset)
}
