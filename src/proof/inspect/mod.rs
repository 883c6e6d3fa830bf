//! What hovers and the panel ask of a finished proof. Nothing here can change a verdict.
//!
//! Its questions go to the built-in procedure alone, so they are never slow, and may only leave something unsaid.

mod bounds;
mod inquiry;
mod points;
mod portrait;
pub mod record;
pub mod recorder;
mod scene;
mod stage;
mod summary;
mod trace;
pub mod values;
pub mod views;
mod wording;
