//! The only way to the solver. A rule may assume a fact, ask a side question, or raise an obligation and have it
//! discharged. Only the prover makes a [`Verdict`].

mod discharge;
mod obligation;
mod options;
pub mod survey;
mod verdict;

pub use discharge::{Open, Prover};
pub use obligation::{
    Access, Duty, Excess, Exposure, Located, Lock, Obligation, Promise, Reach, SetDuty, SpreadCondition,
};
pub use options::Options;
pub use verdict::{Standing, Verdict};
