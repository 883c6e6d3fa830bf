//! `@graph` and `@compose` against the definitions of the paper.

mod algebra;
mod footprints;
mod generate;
mod model;
