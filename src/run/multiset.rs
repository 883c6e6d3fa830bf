//! Concrete multisets of a few small keys.

use super::value::{MAX, MIN};
use crate::program::{Printer, Type};
use std::fmt;

/// Different keys in one multiset. With these, it is no larger than a set of keys.
const ROOM: usize = 10;

/// Its keys in order, each with its count. The extremes of their types stand for `MIN`, `MAX` and `INF`.
/// Unused places come last, and are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Multiset {
    keys: [i8; ROOM],
    counts: [u16; ROOM],
}

impl Multiset {
    /// From keys in rising order, each with its count. `None` if there are too many, or one is too large.
    pub fn of(entries: impl IntoIterator<Item = (i64, i64)>) -> Option<Self> {
        let mut multiset = Self::default();
        for (place, (key, count)) in entries.into_iter().filter(|&(_, count)| count > 0).enumerate() {
            *multiset.keys.get_mut(place)? = match key {
                MIN => i8::MIN,
                MAX => i8::MAX,
                _ => i8::try_from(key).ok().filter(|key| ![i8::MIN, i8::MAX].contains(key))?,
            };
            multiset.counts[place] = match count {
                MAX => u16::MAX,
                _ => u16::try_from(count).ok().filter(|&count| count < u16::MAX)?,
            };
        }
        Some(multiset)
    }

    pub fn entries(self) -> impl Iterator<Item = (i64, i64)> {
        self.keys.into_iter().zip(self.counts).take_while(|&(_, count)| count > 0).map(|(key, count)| {
            let key = match key {
                i8::MIN => MIN,
                i8::MAX => MAX,
                _ => key.into(),
            };
            (key, if count == u16::MAX { MAX } else { count.into() })
        })
    }

    pub fn count(self, key: i64) -> i64 {
        self.entries().find(|entry| entry.0 == key).map_or(0, |entry| entry.1)
    }

    pub fn highest(self) -> i64 {
        self.entries().last().map_or(MIN, |entry| entry.0)
    }

    pub fn within(self, other: Self) -> bool {
        self.entries().all(|(key, count)| count <= other.count(key))
    }

    /// For each key, what `combine` makes of its two counts. It must take two zeros to zero.
    pub fn zip(self, other: Self, combine: impl Fn(i64, i64) -> i64) -> Option<Self> {
        let mut keys: Vec<i64> = self.entries().chain(other.entries()).map(|entry| entry.0).collect();
        keys.sort_unstable();
        keys.dedup();
        Self::of(keys.into_iter().map(|key| (key, combine(self.count(key), other.count(key)))))
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        self.zip(other, i64::saturating_add)
    }

    pub fn without(self, other: Self) -> Option<Self> {
        self.zip(other, |own, taken| if own == MAX && taken < MAX { MAX } else { own - taken })
    }
}

impl fmt::Display for Multiset {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&Printer::multiset(self.entries().map(|(key, count)| (Printer::number(key, Type::Data), count))))
    }
}
