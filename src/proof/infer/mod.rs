//! Inference of loop invariants and of the rely, after Houdini: guess many candidates, and drop each that a trial run
//! cannot prove, until the rest are inductive.
//!
//! Nothing here is trusted. It only proposes annotations, which the rules then check like written ones. So a bad
//! guess can fail a proof, but never pass one.

pub mod candidates;
pub mod essence;
pub mod guesses;
mod listener;
pub mod loops;
pub mod rely;
mod scout;
mod searches;
pub mod sieve;
mod sweeps;
mod walks;
