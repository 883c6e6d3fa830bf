//! Failed obligations as diagnostics, and terms in the user's names. Nothing here can change a verdict.

mod advice;
mod concrete;
pub mod describe;
mod duties;
mod findings;
mod focus;
mod forgetting;
mod frame_failure;
pub mod graphs;
mod history;
mod illustration;
pub mod laws;
mod losses;
pub mod names;
pub mod narrator;
mod narrow;
mod past;
mod plausible;
mod races;
pub mod refusals;
pub mod repeats;
mod replay;
pub mod report;
mod runaway;
mod unbounded;
mod unreachable;
mod updates;
