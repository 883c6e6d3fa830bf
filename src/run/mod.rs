//! The interpreter: runs a program on a small concrete heap, with ownership and every annotation checked.
//!
//! It reads the typed program and shares no other code with the prover, so each can be held against the other.
//! A [`Machine`] is one state of a run. It decides nothing itself: its caller picks the thread that moves next, and a
//! [`Driver`] makes every other choice. Its [`Rigour`] says how much it checks.
//!
//! | To add | Go to |
//! |---|---|
//! | an expression | `eval` |
//! | a claim of ownership | `claims` |
//! | a claim about any number of nodes | `quantifiers` |
//! | a statement | `statements`; for the search, also `outlook` and `liveness` |
//! | something that holds of every heap, or of every update | `invariants` or `rely`; `updates` calls both |
//! | a clause of a contract or a loop | `contracts` |

mod claims;
mod contracts;
mod driver;
mod eval;
mod fault;
mod fingerprint;
mod heap;
mod history;
mod invariants;
mod liveness;
mod machine;
mod monoid;
mod multiset;
mod nodes;
mod outlook;
mod quantifiers;
mod rely;
mod rigour;
mod statements;
#[cfg(test)]
mod tests;
mod thread;
mod updates;
mod value;
mod writes;

pub use claims::{Claims, is_fact};
pub use driver::{Choice, Driver, Event, Unknown};
pub use eval::View;
pub use fault::{Cause, Fault, Outcome, Stop};
pub use fingerprint::Likeness;
pub use heap::{Heap, Node};
pub use invariants::{breaches, feed_roots, local_breaches};
pub use liveness::{Liveness, unread_unknowns};
pub use machine::{Machine, Progress};
#[cfg(test)]
pub use monoid::Monoid;
pub use multiset::Multiset;
pub use nodes::Nodes;
pub use outlook::{Changing, Next};
#[cfg(test)]
pub use rely::keeps_rely;
pub use rigour::Rigour;
pub use value::{Keys, MAX, MIN, NOBODY, ThreadId, Value};
