//! Which calls the threads make: first one thread alone, then each pair of calls, then longer and wider mixes.

use super::search::{Call, Entry, Finding, Phase, Subject};
use crate::program::OperationKind;
use fastrand::Rng;

/// The states that one thread alone, the pairs, and the mixes may take.
const BUDGETS: [usize; 3] = [2_000, 20_000, 8_000];

/// The first thing found that no linearizable file has.
pub fn refute(subject: &Subject, rng: &mut Rng) -> Result<(), Finding> {
    if subject.entries.is_empty() {
        return Ok(());
    }
    let [mut alone, mut in_pairs, mut in_mixes] = BUDGETS;
    subject.search(&[vec![any_calls(subject, 40, rng)]], &mut alone)?;
    if !subject.is_concurrent() {
        return Ok(());
    }
    let calls: Vec<Call> = subject.entries.iter().flat_map(|&entry| [1, 2].map(|key| Call { entry, key })).collect();
    let mut pairs = Vec::new();
    for (place, &first) in calls.iter().enumerate() {
        for &second in calls[place..].iter().filter(|second| writes(first.entry) || writes(second.entry)) {
            pairs.extend([&[][..], &[1], &[2], &[1, 2]].map(|keys| (keys, vec![vec![first], vec![second]])));
        }
    }
    rng.shuffle(&mut pairs);
    for (keys, phase) in pairs {
        subject.search(&framed(subject, keys, phase), &mut in_pairs)?;
    }
    for lengths in [&[1, 2][..], &[2, 2], &[1, 1, 1]] {
        let keys: Vec<u8> = (1..=3).filter(|_| rng.bool()).collect();
        let phase = lengths.iter().map(|&length| any_calls(subject, length, rng)).collect();
        subject.search(&framed(subject, &keys, phase), &mut in_mixes)?;
    }
    Ok(())
}

/// Adds `keys` before the phase, and asks for every key after it, so that a lost update shows.
fn framed(subject: &Subject, keys: &[u8], phase: Phase) -> [Phase; 3] {
    let of_kind = |kind| subject.entries.iter().copied().find(|it| it.kind == Some(kind));
    let (add, contains) = (of_kind(OperationKind::Add), of_kind(OperationKind::Contains));
    let mut touched: Vec<u8> = phase.iter().flatten().map(|call| call.key).chain(keys.iter().copied()).collect();
    touched.sort_unstable();
    touched.dedup();
    let each = |entry: Option<Entry>, keys: &[u8]| {
        vec![keys.iter().filter_map(|&key| Some(Call { entry: entry?, key })).collect()]
    };
    [each(add, keys), phase, each(contains.or(add), &touched)]
}

fn any_calls(subject: &Subject, count: usize, rng: &mut Rng) -> Vec<Call> {
    let call =
        |_| Call { entry: subject.entries[rng.usize(..subject.entries.len())], key: [1, 2, 2, 3][rng.usize(..4)] };
    (0..count).map(call).collect()
}

fn writes(entry: Entry) -> bool {
    entry.kind != Some(OperationKind::Contains)
}
