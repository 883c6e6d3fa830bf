//! Whatever the checker proves must hold in every run of an interpreter.

mod coverage;
mod generate;
mod judge;
mod keeping;
mod language;
mod medley;
mod miniature;
pub(super) mod mutate;
mod pairs;
mod parents;
mod prune;
mod runs;
mod script;
mod shapes;
mod startup;
mod states;
mod tests;
mod traps;
mod unbounded;
mod whole_heap;
