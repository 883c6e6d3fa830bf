//! What each update must keep. A new kind of obligation is one file here, and one entry in [`keep_all`].

pub mod contents;
pub mod guarantee;
mod hindsight;
pub mod invariants;
pub mod pairwise;
pub mod search_structure;
mod updated;

pub use updated::Updated;

use super::context::Proof;
use super::demand::demand_after;
use crate::proof::state::symbolic::State;

/// Demands one kind of obligation after the other, up to the first that fails.
pub fn keep_all(proof: &mut Proof<'_>, state: &mut State, update: &Updated<'_>) -> bool {
    let kinds = [
        invariants::obligations,
        pairwise::obligations,
        search_structure::obligations,
        guarantee::obligations,
        contents::obligations,
        hindsight::obligations,
    ];
    kinds.into_iter().all(|kind| {
        let obligations = kind(proof, state, update);
        demand_after(proof, state, Some(update.before), obligations)
    })
}
