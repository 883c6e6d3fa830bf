//! The bounds of a search, and the stages that they are split into.

use super::explore::Stage;
use super::script::Freedom;
use super::subject::Subject;
use super::values::{Domain, modulus};
use crate::run::{Rigour, ThreadId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// From 1 to [`super::THREADS`]. A file that is not concurrent has one.
    pub threads: ThreadId,
    /// The most calls in a run, besides `__init__`.
    pub calls: usize,
    /// Keys and other numbers are mostly those from 1 to this.
    pub keys: usize,
    pub steps: u64,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { threads: 3, calls: 12, keys: 5, steps: 8_000_000 }
    }
}

pub struct Planned {
    pub stage: Stage,
    pub kind: Kind,
    /// Its part of the steps.
    pub weight: u64,
}

/// The stages from `__init__`, those with the plainest runs first.
pub fn stages(subject: &Subject, bounds: Bounds) -> Vec<Planned> {
    use Rigour::{Bare, Lenient};
    let Bounds { threads: most_threads, keys: most_keys, calls, .. } = bounds;
    let modulus = modulus(subject.program);
    let (mut stages, mut known) = (Vec::new(), Vec::new());
    let mut add = |rigour, threads: ThreadId, keys: usize, weight, kind: Kind| {
        let keys = keys.min(most_keys);
        let applies = threads <= most_threads && (kind != Kind::WeakCas || subject.is_concurrent());
        let applies = applies && (kind != Kind::Collisions || modulus.is_some());
        if !applies || known.contains(&(rigour, threads, keys, kind)) {
            return;
        }
        known.push((rigour, threads, keys, kind));
        let domain = match kind {
            Kind::Edges => Domain::of(keys).with_edges(&subject.literals),
            Kind::Collisions => Domain::spaced(keys, modulus.unwrap_or(1)),
            _ => Domain::of(keys),
        };
        let freedom = Freedom {
            domain,
            weak_cas: kind == Kind::WeakCas,
            is_coarse: kind == Kind::Coarse,
            oddities: oddities(kind, threads, keys),
        };
        let stage = Stage { threads, calls, overlaps: (kind == Kind::Pairs).then_some(1), rigour, freedom };
        stages.push(Planned { stage, kind, weight });
    };
    add(Lenient, 1, 2, 4, Kind::Plain);
    add(Bare, 1, 3, 2, Kind::Plain);
    add(Bare, 2, 1, 4, Kind::Plain);
    add(Bare, 2, 2, 12, Kind::Plain);
    add(Lenient, 1, 3, 4, Kind::Collisions);
    add(Bare, 1, 3, 2, Kind::Collisions);
    add(Bare, 2, 2, 12, Kind::Collisions);
    add(Lenient, 2, 2, 6, Kind::Collisions);
    add(Lenient, 1, most_keys, 3, Kind::Plain);
    add(Lenient, 1, 2, 2, Kind::Edges);
    add(Bare, 1, most_keys, 1, Kind::Plain);
    add(Bare, 1, 2, 1, Kind::Edges);
    add(Lenient, 2, 1, 4, Kind::Plain);
    add(Lenient, 2, 2, 8, Kind::Plain);
    add(Bare, 2, 3, 8, Kind::Pairs);
    add(Bare, most_threads.clamp(2, 3), 2, 8, Kind::Coarse);
    add(Bare, most_threads.max(2), 3, 3, Kind::Coarse);
    for threads in 3..=most_threads {
        add(Bare, threads, 1, 2, Kind::Plain);
        add(Bare, threads, 2, 5, Kind::Plain);
        add(Lenient, threads, 1, 2, Kind::Plain);
    }
    add(Bare, 2, 3, 4, Kind::Plain);
    add(Bare, most_threads, most_keys, 3, Kind::Random);
    add(Lenient, most_threads, most_keys, 3, Kind::Random);
    add(Lenient, 1, 3, 1, Kind::WeakCas);
    add(Bare, 1, 3, 1, Kind::WeakCas);
    add(Bare, 2, 2, 4, Kind::WeakCas);
    stages
}

/// What sets a stage apart, besides its threads and keys.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// It tries more numbers, and more unknown values at once.
    Edges,
    /// Its keys leave the same remainder.
    Collisions,
    /// Only two calls overlap.
    Pairs,
    /// Threads give way only after writes.
    Coarse,
    WeakCas,
    Random,
}

/// How many unknown values of a turn a stage varies. Most are never read, yet each multiplies the work, so only the
/// small stages do.
fn oddities(kind: Kind, threads: ThreadId, keys: usize) -> usize {
    match kind {
        Kind::Edges => 2,
        Kind::Plain => usize::from(usize::from(threads) * keys <= 2),
        _ => 0,
    }
}
