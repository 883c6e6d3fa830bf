//! A random program while it is written, a statement or a clause a line.

use super::generate::GUESS;
use crate::oracle::phrases::Phrases;

/// The struct of the programs about the whole heap. It has the fields that random generators read.
pub const NODE: &str = "struct N { nat tag; data_t key; nat w; bool on; thread_t lock; N* a; N* b; }";

pub struct Script {
    pub phrases: Phrases,
    pub lines: Vec<String>,
}

impl Script {
    pub fn new(seed: u64) -> Self {
        Self { phrases: Phrases::new(seed), lines: Vec::new() }
    }

    pub fn with_any_flow(seed: u64) -> Self {
        Self { phrases: Phrases::with_any_flow(seed), lines: Vec::new() }
    }

    /// The phrases of a letter, with ` | ` between them.
    pub fn define(&mut self, letter: char, text: &str) {
        self.phrases.define(letter, &text.split(" | ").collect::<Vec<_>>());
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.phrases.chance(percent)
    }

    /// Writes one of the templates, which have ` | ` between them, about any one of the flows.
    pub fn say(&mut self, templates: &str) {
        let text = self.text(templates);
        self.lines.extend(text.lines().map(str::to_owned));
    }

    pub fn text(&mut self, templates: &str) -> String {
        self.phrases.one_of(&templates.split(" | ").collect::<Vec<_>>())
    }

    pub fn maybe(&mut self, percent: u8, templates: &str) {
        if self.chance(percent) {
            self.say(templates);
        }
    }

    /// Says it from once to `most` times.
    pub fn some(&mut self, most: usize, templates: &str) {
        (0..self.phrases.rng.usize(1..=most)).for_each(|_| self.say(templates));
    }

    /// Clauses or assertions that may be false, and go if the checker rejects them.
    pub fn guess(&mut self, count: usize, template: &str) {
        for _ in 0..count {
            let line = format!("{GUESS} {}", self.text(template));
            let mut function = self.lines.iter().rev().take_while(|it| it.starts_with(GUESS));
            if !function.any(|it| *it == line) {
                self.lines.push(line);
            }
        }
    }

    /// Declares the flows, with generators for these pointer fields of [`NODE`].
    pub fn flows(&mut self, fields: &[&str]) {
        let lines = self.phrases.flows(&fields.iter().map(|&field| ("N", field)).collect::<Vec<_>>());
        self.lines.extend(lines);
    }
}
