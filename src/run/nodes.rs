//! Sets of nodes.

use std::fmt;
use std::ops::{BitAnd, BitOr, Sub};

/// A set of addresses.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Nodes(pub u64);

impl Nodes {
    pub const EVERY: Self = Self(u64::MAX);
    /// The addresses that a set can hold.
    pub const CAPACITY: usize = u64::BITS as usize;

    pub fn only(node: usize) -> Self {
        Self(if node < Self::CAPACITY { 1 << node } else { 0 })
    }

    pub fn has(self, node: usize) -> bool {
        self.0 & Self::only(node).0 != 0
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn within(self, other: Self) -> bool {
        (self - other).is_empty()
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..Self::CAPACITY - self.0.leading_zeros() as usize).filter(move |&node| self.has(node))
    }
}

impl FromIterator<usize> for Nodes {
    fn from_iter<I: IntoIterator<Item = usize>>(nodes: I) -> Self {
        nodes.into_iter().map(Self::only).fold(Self(0), BitOr::bitor)
    }
}

impl BitOr for Nodes {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Nodes {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Nodes {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for Nodes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_set().entries(self.iter()).finish()
    }
}
