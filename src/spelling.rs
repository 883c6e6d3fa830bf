//! "Did you mean …?"

use crate::diagnostic::{Diagnostic, Repair, listing};

/// The up to three `known` names that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    let (lower, allowed) = (word.to_lowercase(), (word.chars().count() + 1) / 3);
    if word.len() > 100 {
        return Vec::new();
    }
    let mut near: Vec<(usize, &str)> = known
        .into_iter()
        .filter(|name| *name != word && name.len().abs_diff(word.len()) <= allowed)
        .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= allowed)
        .collect();
    near.sort_unstable();
    near.dedup();
    let best = near.first().map(|(distance, _)| *distance);
    near.iter().filter(|(distance, _)| Some(*distance) == best).take(3).map(|(_, name)| (*name).to_owned()).collect()
}

/// Adds the help line and the repair for `near` names, if there are any.
pub fn suggest(diagnostic: Diagnostic, near: Vec<String>) -> Diagnostic {
    if near.is_empty() {
        return diagnostic;
    }
    diagnostic.help(format!("did you mean {}?", listing(&near, "or"))).repair(Repair::Spelling(near))
}
