//! Recursion over terms of any depth.

/// Runs a recursive step on a stack that has room for it: terms can be as deep as a proof is long.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 10, 4 << 20, step)
}
