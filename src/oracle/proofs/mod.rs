//! Whatever the checker proves must hold in every run of an interpreter.

mod claims;
mod generate;
mod judge;
mod miniature;
mod mutate;
mod prune;
mod rules;
mod runs;
mod states;
mod tests;
mod thread;
mod traps;
