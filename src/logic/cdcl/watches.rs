//! For each literal, the clauses that watch it. All lists share one allocation.

use super::literal::Literal;

#[derive(Clone, Copy)]
pub struct Watch {
    /// The clause's position, and in the lowest bit whether it has just two literals.
    code: u32,
    /// Another of its literals, which may already satisfy it.
    pub other: Literal,
}

impl Watch {
    pub fn new(clause: u32, is_binary: bool, other: Literal) -> Self {
        Self { code: clause << 1 | u32::from(is_binary), other }
    }

    pub fn clause(self) -> u32 {
        self.code >> 1
    }

    pub fn is_binary(self) -> bool {
        self.code & 1 == 1
    }
}

#[derive(Clone, Copy, Default)]
struct List {
    start: u32,
    end: u32,
    limit: u32,
}

#[derive(Default)]
pub struct Watches {
    lists: Vec<List>,
    pub pool: Vec<Watch>,
}

impl Watches {
    pub fn with_room(variables: usize) -> Self {
        Self { lists: Vec::with_capacity(2 * variables), pool: Vec::with_capacity(4 * variables) }
    }

    pub fn add_variable(&mut self) {
        self.lists.extend([List::default(); 2]);
    }

    /// Where the list of `literal` is in the pool. It stays there while other lists grow.
    pub fn range(&self, literal: Literal) -> (usize, usize) {
        let list = self.lists[literal.0 as usize];
        (list.start as usize, list.end as usize)
    }

    pub fn set_end(&mut self, literal: Literal, end: usize) {
        self.lists[literal.0 as usize].end = end as u32;
    }

    #[inline]
    pub fn push(&mut self, literal: Literal, watch: Watch) {
        let list = &mut self.lists[literal.0 as usize];
        if list.end == list.limit {
            let (start, length) = (self.pool.len() as u32, list.end - list.start);
            self.pool.extend_from_within(list.start as usize..list.end as usize);
            *list = List { start, end: start + length, limit: start + 2 * length + 2 };
            self.pool.resize(list.limit as usize, watch);
        }
        self.pool[list.end as usize] = watch;
        list.end += 1;
    }

    /// Keeps the first `variables`, and of their watches those for the clauses before the position `clauses`.
    pub fn truncate(&mut self, variables: usize, clauses: u32) {
        self.lists.truncate(2 * variables);
        let old = std::mem::take(&mut self.pool);
        self.pool.reserve(old.len());
        for list in &mut self.lists {
            let start = self.pool.len() as u32;
            self.pool.extend(old[list.start as usize..list.end as usize].iter().filter(|it| it.clause() < clauses));
            *list = List { start, end: self.pool.len() as u32, limit: self.pool.len() as u32 };
        }
    }
}
