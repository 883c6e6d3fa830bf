//! Which Z3 context a piece of work runs in.
//!
//! A new context takes milliseconds, so each thread keeps one. But how long Z3 takes depends on what its context has
//! seen before, and a verdict must not. So the kept context answers only questions that are far below the budget.

use std::cell::Cell;

/// A budget so small that nobody needs to interrupt it.
pub const BRIEF: u32 = 200_000;
/// The kept context gets this fraction of the budget, and at most [`BRIEF`].
const EASY_SHARE: u32 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    /// Questions get their whole budget.
    Full,
    EasyOnly,
    /// A question was not easy, and the work is about to be thrown away.
    Abandoned,
}

thread_local! {
    static MODE: Cell<Mode> = const { Cell::new(Mode::Full) };
}

/// Does `work` so that its result does not depend on what the thread did before. If it asks a hard question, it is
/// started again in a new context.
pub fn repeatably<T: Send + Sync>(work: impl Fn() -> T + Send + Sync) -> T {
    struct Restore(Mode);
    impl Drop for Restore {
        fn drop(&mut self) {
            MODE.set(self.0);
        }
    }
    let _outer = Restore(MODE.replace(Mode::EasyOnly));
    let result = work();
    if MODE.replace(Mode::Full) == Mode::Abandoned { ::z3::with_z3_config(&::z3::Config::new(), work) } else { result }
}

pub(super) fn is_abandoned() -> bool {
    MODE.get() == Mode::Abandoned
}

/// What a question may spend of `budget` in the present context.
pub(super) fn allowance(budget: u32) -> u32 {
    if MODE.get() == Mode::Full { budget } else { (budget / EASY_SHARE).min(BRIEF) }
}

/// Notes that a question has used up its allowance.
pub(super) fn ran_out() {
    if MODE.get() == Mode::EasyOnly {
        MODE.set(Mode::Abandoned);
    }
}
