//! The proof rules, one to a file. `docs/rules.md` states each, and why it is sound.
//!
//! A rule assumes facts, raises obligations and tells an [`events::Observer`] what it does. It builds no message.

pub mod access;
mod allocate;
mod assign;
pub mod axioms;
mod call;
pub mod consume;
pub mod context;
mod demand;
pub mod equation;
pub mod events;
pub mod execute;
pub mod expansion;
mod footprint;
pub mod frame;
pub mod function;
mod init;
mod inline;
pub mod interfere;
pub mod keep;
pub mod lemmas;
pub mod loops;
pub mod produce;
mod publish;
mod recall;
pub mod rely;
mod unfold;
mod update;
mod vacuity;
