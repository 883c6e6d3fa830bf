//! The answers of [`crate::ide`] in the protocol's types, in the forms that the client supports.

mod asked;
mod names;
mod proofs;
mod runs;
mod structure;
mod typing;

pub use asked::Asked;
pub use structure::legend;
