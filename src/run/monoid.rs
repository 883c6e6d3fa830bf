//! The flow monoids, over concrete values.

use super::eval::View;
use super::fault::{Outcome, Stop};
use super::heap::Heap;
use super::multiset::Multiset;
use super::value::{Keys, MAX, Value};
use crate::program::{Flow, FlowId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Monoid {
    Keyset,
    Count,
    Reach,
    Distance,
    Max,
    Multiset,
    /// A `def @monoid`. Its text gives each sum, and not the table that the prover works with.
    Own,
}

impl Monoid {
    pub const ALL: [Self; 7] =
        [Self::Keyset, Self::Count, Self::Reach, Self::Distance, Self::Max, Self::Multiset, Self::Own];

    pub fn name(self) -> &'static str {
        ["keyset", "count", "reach", "distance", "max", "multiset", "own"][self as usize]
    }

    pub fn of(flow: &Flow) -> Option<Self> {
        let name = if flow.definition.is_some() { Self::Own.name() } else { flow.monoid.name() };
        Self::ALL.into_iter().find(|it| it.name() == name)
    }

    pub fn zero(self) -> Value {
        match self {
            Self::Keyset => Value::Keys(Keys::NONE),
            Self::Reach => Value::Truth(false),
            Self::Count | Self::Max | Self::Own => Value::Number(0),
            Self::Distance => Value::Number(MAX),
            Self::Multiset => Value::Multiset(Multiset::default()),
        }
    }

    /// Whether a value can rise for ever.
    pub fn is_endless(self) -> bool {
        matches!(self, Self::Count | Self::Max | Self::Multiset)
    }

    /// The limit of a value that goes on rising wherever `next` differs from `value` and is at least `least`.
    /// What is `INF` stays so.
    pub fn limit(value: Value, next: Value, least: i64) -> Outcome<Value> {
        let limit = |value: i64, next: i64| if value == next || value.max(next) < least { next } else { MAX };
        Ok(match value {
            Value::Multiset(value) => Value::Multiset(value.zip(next.multiset()?, limit).ok_or(Stop::Limit)?),
            _ => Value::Number(limit(value.number()?, next.number()?)),
        })
    }
}

impl Heap<'_> {
    pub fn sum(&self, flow: FlowId, left: Value, right: Value) -> Outcome<Value> {
        Ok(match self.monoids[flow] {
            Monoid::Keyset => Value::Keys(left.keys()? | right.keys()?),
            Monoid::Count => Value::Number(left.number()?.saturating_add(right.number()?)),
            Monoid::Distance => left.min(right),
            Monoid::Reach | Monoid::Max => left.max(right),
            Monoid::Multiset => Value::Multiset(left.multiset()?.plus(right.multiset()?).ok_or(Stop::Limit)?),
            Monoid::Own => {
                let definition = self.declarations.flows[flow].definition.ok_or(Stop::Undefined)?;
                let sum = self.declarations.definitions[definition].value.as_ref().ok_or(Stop::Undefined)?;
                View::of(self, &[left, right]).eval(sum)?
            }
        })
    }
}
