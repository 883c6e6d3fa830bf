//! The five flow monoids, over concrete values.

use super::value::{Keys, MAX, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Monoid {
    Keyset,
    Count,
    Reach,
    Distance,
    Max,
}

impl Monoid {
    pub const ALL: [Self; 5] = [Self::Keyset, Self::Count, Self::Reach, Self::Distance, Self::Max];

    pub fn name(self) -> &'static str {
        ["keyset", "count", "reach", "distance", "max"][self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.name() == name)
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
        match (self, left, right) {
            (Self::Keyset, Value::Keys(left), Value::Keys(right)) => Value::Keys(left | right),
            (Self::Count, Value::Number(left), Value::Number(right)) => Value::Number(left.saturating_add(right)),
            (Self::Distance, ..) => left.min(right),
            _ => left.max(right),
        }
    }
}
