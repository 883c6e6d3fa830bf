//! Reading a pointer from an entry that need not be held. Each mention of one path must give one term, or each would
//! unfold a node of its own.

use crate::logic::Term;
use crate::program::{FieldId, Type};
use crate::proof::prover::Prover;
use crate::proof::state::heap::Pointer;
use crate::proof::state::symbolic::State;
use rustc_hash::FxHashMap;

/// What has been read in one state. The keys have an entry's address and the condition under which it was held then.
#[derive(Default)]
pub struct Followed {
    /// Whether it is held under a guard.
    is_held: FxHashMap<([Term; 2], Term), bool>,
    /// A field's value whichever entry has it, and that some entry does.
    selected: FxHashMap<([Term; 2], FieldId), [Term; 2]>,
}

impl Followed {
    /// The `field` of the node at `pointer` wherever `guard` holds, and a condition under which that node is owned.
    /// `None` unless the pointer has an entry that need not be held.
    pub fn read(
        &mut self,
        prover: &mut Prover,
        state: &State,
        (pointer, field, result): (Pointer, FieldId, Type),
        guard: Term,
    ) -> Option<[Term; 2]> {
        let heap = &state.heap;
        let entry = heap.entry(pointer.0).map(|index| &heap.nodes[index]).filter(|it| it.held != Term::TRUE)?;
        let key = [entry.address, entry.held];
        let is_held = self.is_held.entry((key, guard)).or_insert_with(|| {
            let claim = prover.terms().implies(guard, entry.held);
            prover.plainly(state, claim)
        });
        let terms = prover.terms();
        if *is_held {
            return Some([entry.fields[field], heap.owns(terms, pointer.0, pointer.1)]);
        }
        Some(*self.selected.entry((key, field)).or_insert_with(|| {
            let value = heap.select(terms, pointer, result, |_, index| heap.nodes[index].fields[field]);
            [value, heap.owns(terms, pointer.0, pointer.1)]
        }))
    }
}
