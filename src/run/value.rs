//! Concrete values.

use super::fault::{Outcome, Stop};
use super::multiset::Multiset;
use crate::program::Type;
use std::fmt;
use std::ops::{BitAnd, BitOr, Not, RangeInclusive};

pub const MIN: i64 = i64::MIN;
/// `MAX` and `INF`.
pub const MAX: i64 = i64::MAX;
/// The thread that holds a free lock.
pub const NOBODY: ThreadId = 0;

/// Threads count from 1.
pub type ThreadId = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Truth(bool),
    Number(i64),
    Pointer(Option<usize>),
    Thread(ThreadId),
    Keys(Keys),
    Multiset(Multiset),
}

/// A set of keys, with a bit for each of: `MIN`, the integers below [`WINDOW`], each one in it, those above, `MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Keys(u128);

const WINDOW: RangeInclusive<i64> = -20..=103;

impl Value {
    /// `false`, 0, `UNLOCKED`, `NULL` or no keys.
    pub fn blank(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::Truth(false),
            Type::Nat | Type::Int | Type::Data | Type::Amount | Type::Enum(_) => Self::Number(0),
            Type::Thread => Self::Thread(NOBODY),
            Type::Pointer(_) | Type::Null => Self::Pointer(None),
            Type::Keys => Self::Keys(Keys::NONE),
            Type::Multiset => Self::Multiset(Multiset::default()),
        }
    }

    pub fn truth(self) -> Outcome<bool> {
        if let Self::Truth(truth) = self { Ok(truth) } else { Err(Stop::Undefined) }
    }

    pub fn number(self) -> Outcome<i64> {
        if let Self::Number(number) = self { Ok(number) } else { Err(Stop::Undefined) }
    }

    pub fn keys(self) -> Outcome<Keys> {
        if let Self::Keys(keys) = self { Ok(keys) } else { Err(Stop::Undefined) }
    }

    pub fn multiset(self) -> Outcome<Multiset> {
        if let Self::Multiset(multiset) = self { Ok(multiset) } else { Err(Stop::Undefined) }
    }

    /// The node that it points to, if it is a pointer other than `NULL`.
    pub fn target(self) -> Option<usize> {
        if let Self::Pointer(target) = self { target } else { None }
    }
}

/// `MIN` and `MAX` absorb every integer, and have no sum. A flow that outgrows 64 bits counts as `INF`, and any other
/// such number has no value.
pub fn add(left: i64, right: i64, ty: Type) -> Option<i64> {
    match (left.min(right), left.max(right)) {
        (MIN, MAX) => None,
        (MIN, _) => Some(MIN),
        (_, MAX) => Some(MAX),
        _ if ty == Type::Amount => Some(left.saturating_add(right)),
        _ => left.checked_add(right).filter(|&sum| sum != MIN && sum != MAX),
    }
}

/// `MIN` and `MAX` change places.
pub fn negate(number: i64) -> i64 {
    match number {
        MIN => MAX,
        MAX => MIN,
        _ => -number,
    }
}

/// It is never negative, and that of `MIN` and `MAX` is 0.
pub fn remainder(number: i64, modulus: i64) -> i64 {
    if number == MIN || number == MAX { 0 } else { (number % modulus + modulus) % modulus }
}

impl Keys {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u128::MAX);

    /// `None` if the key has no bit of its own.
    pub fn only(key: i64) -> Option<Self> {
        match key {
            MIN => Some(Self(1)),
            MAX => Some(Self(1 << 127)),
            _ => WINDOW.contains(&key).then(|| Self(4 << (key - WINDOW.start()))),
        }
    }

    pub fn below(key: i64, included: bool) -> Option<Self> {
        Self::only(key).map(|Self(bit)| Self((bit - 1) | if included { bit } else { 0 }))
    }

    pub fn above(key: i64, included: bool) -> Option<Self> {
        Self::below(key, !included).map(Not::not)
    }

    /// The keys that pass `test`. For those below the window and above it, the nearest one stands.
    pub fn such_that(mut test: impl FnMut(i64) -> Outcome<bool>) -> Outcome<Self> {
        let keys = [MIN].into_iter().chain(WINDOW.start() - 1..=WINDOW.end() + 1).chain([MAX]);
        keys.enumerate().try_fold(Self::NONE, |all, (bit, key)| Ok(all | Self(u128::from(test(key)?) << bit)))
    }

    pub fn within(self, other: Self) -> bool {
        self & other == self
    }
}

impl BitOr for Keys {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Keys {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Keys {
    type Output = Self;
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// As source text, where a node is `n` and its address.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Truth(truth) => write!(out, "{truth}"),
            Self::Number(MIN) => write!(out, "MIN"),
            Self::Number(MAX) => write!(out, "INF"),
            Self::Number(number) => write!(out, "{number}"),
            Self::Pointer(None) => write!(out, "NULL"),
            Self::Pointer(Some(node)) => write!(out, "n{node}"),
            Self::Thread(NOBODY) => write!(out, "UNLOCKED"),
            Self::Thread(thread) => write!(out, "thread{thread}"),
            Self::Multiset(multiset) => write!(out, "{multiset}"),
            Self::Keys(Keys::NONE) => write!(out, "0"),
            Self::Keys(Keys(bits)) => {
                let has = |bit: i64| (0..128).contains(&bit) && bits >> bit & 1 == 1;
                let key = |bit: i64| bit - 2 + WINDOW.start();
                let starts = (0..128).filter(|&bit| has(bit) && !has(bit - 1)).map(|bit| match bit {
                    0 => "[MIN".to_owned(),
                    1 => "(MIN".to_owned(),
                    127 => "[MAX".to_owned(),
                    _ => format!("[{}", key(bit)),
                });
                let ends = (0..128).filter(|&bit| has(bit) && !has(bit + 1)).map(|bit| match bit {
                    0 => "MIN]".to_owned(),
                    126 => "MAX)".to_owned(),
                    127 => "MAX]".to_owned(),
                    _ => format!("{}]", key(bit)),
                });
                let runs: Vec<String> = starts.zip(ends).map(|(start, end)| format!("{start}, {end}")).collect();
                write!(out, "{}", runs.join(" + "))
            }
        }
    }
}
