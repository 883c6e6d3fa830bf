//! `@graph` and `@compose`. There is no code to run: they are constraints, one search for a footprint, and assertions.

pub mod composition;
pub mod instance;
pub mod update;
