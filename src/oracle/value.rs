//! Concrete values, and the five flow monoids over them.

use std::fmt;
use std::ops::{BitAnd, BitOr, Not, RangeInclusive};

pub const MIN: i64 = i64::MIN;
/// `MAX` and `INF`.
pub const MAX: i64 = i64::MAX;
/// The thread that holds a free lock.
pub const NOBODY: u8 = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Truth(bool),
    Number(i64),
    Pointer(Option<usize>),
    Thread(u8),
    Keys(Keys),
}

/// A set of keys, with a bit for each of: `MIN`, the integers below [`WINDOW`], each one in it, those above, `MAX`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Keys(u128);

const WINDOW: RangeInclusive<i64> = -20..=103;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Monoid {
    Keyset,
    Count,
    Reach,
    Distance,
    Max,
}

impl Value {
    pub fn truth(self) -> bool {
        let Self::Truth(truth) = self else { panic!("{self} is no truth value") };
        truth
    }

    pub fn number(self) -> i64 {
        let Self::Number(number) = self else { panic!("{self} is no number") };
        number
    }

    pub fn keys(self) -> Keys {
        let Self::Keys(keys) = self else { panic!("{self} is no set") };
        keys
    }

    /// The node that it points to, if it is a pointer other than `NULL`.
    pub fn target(self) -> Option<usize> {
        if let Self::Pointer(target) = self { target } else { None }
    }
}

/// `MIN` and `MAX` absorb every integer, and have no sum.
pub fn add(left: i64, right: i64) -> Option<i64> {
    match (left.min(right), left.max(right)) {
        (MIN, MAX) => None,
        (MIN, _) => Some(MIN),
        (_, MAX) => Some(MAX),
        _ => Some(left.saturating_add(right)),
    }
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

impl Monoid {
    pub const ALL: [Self; 5] = [Self::Keyset, Self::Count, Self::Reach, Self::Distance, Self::Max];

    pub fn name(self) -> &'static str {
        ["keyset", "count", "reach", "distance", "max"][self as usize]
    }

    pub fn named(name: &str) -> Self {
        Self::ALL.into_iter().find(|it| it.name() == name).expect("the model knows every flow")
    }

    pub fn zero(self) -> Value {
        match self {
            Self::Keyset => Value::Keys(Keys::NONE),
            Self::Reach => Value::Truth(false),
            Self::Count | Self::Max => Value::Number(0),
            Self::Distance => Value::Number(MAX),
        }
    }

    /// The greatest value in the monoid's order.
    pub fn top(self) -> Value {
        match self {
            Self::Keyset => Value::Keys(Keys::ALL),
            Self::Reach => Value::Truth(true),
            Self::Count | Self::Max => Value::Number(MAX),
            Self::Distance => Value::Number(0),
        }
    }

    pub fn sum(self, left: Value, right: Value) -> Value {
        match self {
            Self::Keyset => Value::Keys(left.keys() | right.keys()),
            Self::Reach => Value::Truth(left.truth() || right.truth()),
            Self::Count => Value::Number(left.number().saturating_add(right.number())),
            Self::Distance => left.min(right),
            Self::Max => left.max(right),
        }
    }

    /// Values at or below `bound` in the monoid's order: enough to tell apart generators with small constants.
    /// Generators treat each key on its own, so a set is tried whole or not at all.
    pub fn at_or_below(self, bound: Value) -> Vec<Value> {
        let numbers = (0..=6).chain([9, 30]).map(Value::Number);
        let mut values = vec![self.zero(), bound];
        match self {
            Self::Keyset | Self::Reach => {}
            Self::Count | Self::Max => values.extend(numbers.filter(|&number| number < bound)),
            Self::Distance => values.extend(numbers.filter(|&number| number > bound)),
        }
        values.sort();
        values.dedup();
        values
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
