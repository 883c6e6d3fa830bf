//! Taking back what a trial has added to a proof.

use super::executor::Executor;

/// The lengths of the lists that only grow while a proof goes on.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    facts: usize,
    born_shared: usize,
    origins: usize,
    returns: usize,
}

impl Executor<'_> {
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            facts: self.solver.mark(),
            born_shared: self.born_shared.len(),
            origins: self.outcome.origins.len(),
            returns: self.returns.len(),
        }
    }

    /// Forgets all since `checkpoint`, except the diagnostics. No state that was changed since may be used again.
    pub fn rewind(&mut self, checkpoint: Checkpoint) {
        self.solver.rewind(checkpoint.facts);
        self.born_shared.truncate(checkpoint.born_shared);
        self.outcome.origins.truncate(checkpoint.origins);
        self.returns.truncate(checkpoint.returns);
    }
}
