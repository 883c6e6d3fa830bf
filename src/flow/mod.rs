//! The theory of flows: monoids, graphs, composition, transfer functions and footprints.
//!
//! The definitions are those of Meyer, Wies and Wolff, "Make flows small again" (TACAS 2023). Every value is a
//! term, so one graph stands for all the concrete graphs that the solver's facts allow.

mod compose;
mod fixpoint;
mod footprint;
mod function;
mod graph;
mod laws;
mod monoid;
mod paths;
mod table;
mod transfer;

pub use compose::{Composition, Part, compose};
pub use fixpoint::least;
pub use footprint::{Search, Step, search};
pub use function::{EdgeFunction, Operation};
pub use graph::{Edge, Graph, Target};
pub use laws::{Law, Laws};
pub use monoid::{Carrier, Convergence, MONOIDS, Monoid};
pub use table::{Flaw, Table};
pub use transfer::{Change, Difference, Layer, Method};
