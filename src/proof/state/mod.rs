//! Proof states as terms: heaps, expressions and a heap's flow graphs. Nothing here asks the solver or assumes a fact.

pub mod epoch;
pub mod evaluate;
pub mod flows;
pub mod frame;
pub mod heap;
pub mod local;
pub mod pairwise;
pub mod past;
pub mod rely;
pub mod runs;
pub mod schema;
pub mod scope;
pub mod search_structure;
pub mod set;
pub mod sharing;
pub mod store;
pub mod symbolic;
pub mod wiring;
