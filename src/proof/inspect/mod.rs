//! What hovers and the panel ask of a finished proof. Nothing here can change a verdict.
//!
//! Its questions go to the built-in procedure alone, so they are never slow, and may only leave something unsaid.

mod points;
pub mod record;
pub mod recorder;
mod scene;
mod summary;
mod trace;
pub mod views;
