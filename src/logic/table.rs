//! A number for some of the terms, in a table that can go back to an earlier state.

use super::term::Term;

#[derive(Default)]
pub struct Table {
    /// By term: its number plus one, or 0.
    numbers: Vec<u32>,
    /// Each change, with what it has overwritten.
    log: Vec<(u32, u32)>,
}

impl Table {
    /// A term and its negation have the same entry.
    pub fn get(&self, term: Term) -> Option<u32> {
        self.numbers.get(term.index())?.checked_sub(1)
    }

    pub fn set(&mut self, term: Term, number: u32) {
        if term.index() >= self.numbers.len() {
            self.numbers.resize(term.index() + 128, 0);
        }
        self.log.push((term.index() as u32, std::mem::replace(&mut self.numbers[term.index()], number + 1)));
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        self.log.drain(mark..).rev().for_each(|(index, earlier)| self.numbers[index as usize] = earlier);
    }
}
