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
mod effect;
pub mod effects;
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
mod kept;
pub mod lemmas;
pub mod loops;
mod members;
mod outsider;
mod paths;
pub mod produce;
mod publish;
mod quantify;
mod recall;
mod relation;
pub mod rely;
mod roots;
mod spread;
mod spread_in_search;
mod stub;
mod unfold;
mod universal;
mod unlink;
mod update;
mod vacuity;
mod writes;
