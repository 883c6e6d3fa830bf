//! Small sets in several styles, each with one slip or none.
//!
//! In a template, `⟨a¦b⟩` offers texts that are equally right. `«a¦b¦c»` is a place for a slip: `a` is right, and the
//! others are mistakes, though not each of them does harm. A style may hold places for slips.

use fastrand::Rng;

const COMMON: &str = include_str!("sets/common.txt");

/// The ways to update a list.
pub const UPDATES: [&str; 4] = [
    include_str!("sets/lazy.txt"),
    include_str!("sets/swapping.txt"),
    include_str!("sets/flags.txt"),
    include_str!("sets/coupling.txt"),
];

/// The seeds take the ways to update in turn, and every third round of them has no slip.
pub fn set(seed: u64, rng: &mut Rng) -> String {
    let (round, style) = (seed as usize / UPDATES.len(), seed as usize % UPDATES.len());
    let styled = styled(UPDATES[style], rng);
    let all = slips(&styled);
    let text = with_slip(&styled, (round % 3 > 0).then(|| rng.usize(..all)));
    match rng.u8(..8) {
        0 => format!("#sequential\n{text}"),
        1 | 2 => text.lines().filter(|line| !line.contains("@linearizes")).flat_map(|line| [line, "\n"]).collect(),
        _ => text,
    }
}

/// A whole file, which still has its places for slips.
pub fn styled(updates: &str, rng: &mut Rng) -> String {
    fill(&[COMMON, updates].concat(), ['⟨', '⟩'], |texts| texts[rng.usize(..texts.len())])
}

pub fn slips(styled: &str) -> usize {
    styled.matches('¦').count()
}

/// The text with the slip of this number, or with none.
pub fn with_slip(styled: &str, mut slip: Option<usize>) -> String {
    fill(styled, ['«', '»'], |texts| {
        let chosen = slip.and_then(|slip| texts.get(slip + 1)).unwrap_or(&texts[0]);
        slip = slip.and_then(|slip| slip.checked_sub(texts.len() - 1));
        chosen
    })
}

/// Replaces each list of texts between these brackets by one of them.
fn fill<'t>(template: &'t str, [open, close]: [char; 2], mut choose: impl FnMut(&[&'t str]) -> &'t str) -> String {
    let mut parts = template.split(open);
    let mut text = parts.next().unwrap().to_owned();
    for (inside, after) in parts.map(|part| part.split_once(close).unwrap()) {
        let mut in_slip = false;
        let is_separator = |it: char| {
            in_slip = it == '«' || in_slip && it != '»';
            it == '¦' && !in_slip
        };
        text.extend([choose(&inside.split(is_separator).collect::<Vec<_>>()), after]);
    }
    text
}
