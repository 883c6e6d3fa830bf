//! Whatever the checker proves must hold in every run of an interpreter.

mod coverage;
mod generate;
mod judge;
mod medley;
mod miniature;
mod mutate;
mod prune;
mod runs;
mod shapes;
mod startup;
mod states;
mod tests;
mod traps;
