//! A file that is called linearizable must have no run whose calls and results a sequential set could not give.

mod generate;
mod tests;
