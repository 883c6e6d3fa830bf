//! The order in which variables are decided: those of recent conflicts first, then the oldest.

const NONE: usize = u32::MAX as usize;

#[derive(Clone, Copy)]
struct Link {
    previous: u32,
    next: u32,
    priority: i64,
}

/// A linked list in order of falling priority.
pub struct Queue {
    links: Vec<Link>,
    head: usize,
    tail: usize,
    /// Every variable before this one is assigned.
    cursor: usize,
    promotions: i64,
}

impl Default for Queue {
    fn default() -> Self {
        Self { links: Vec::with_capacity(64), head: 0, tail: NONE, cursor: NONE, promotions: 0 }
    }
}

impl Queue {
    /// Adds the next variable at the end.
    pub fn push(&mut self) {
        let variable = self.links.len();
        self.links.push(Link { previous: self.tail as u32, next: NONE as u32, priority: -(variable as i64) });
        if self.tail != NONE {
            self.links[self.tail].next = variable as u32;
        }
        self.tail = variable;
        self.release(variable);
    }

    /// Keeps the first `size` variables, of which there is at least one.
    pub fn truncate(&mut self, size: usize) {
        for variable in (size..self.links.len()).rev() {
            let Link { previous, next, .. } = self.links[variable];
            match self.links.get_mut(previous as usize) {
                Some(link) => link.next = next,
                None => self.head = next as usize,
            }
            match self.links.get_mut(next as usize) {
                Some(link) => link.previous = previous,
                None => self.tail = previous as usize,
            }
        }
        self.links.truncate(size);
        self.rewind();
    }

    /// Notes that any variable may be unassigned.
    pub fn rewind(&mut self) {
        self.cursor = self.head;
    }

    /// Notes that `variable` is unassigned.
    pub fn release(&mut self, variable: usize) {
        if self.cursor == NONE || self.links[variable].priority > self.links[self.cursor].priority {
            self.cursor = variable;
        }
    }

    pub fn first(&mut self, unassigned: impl Fn(usize) -> bool) -> Option<usize> {
        while self.cursor != NONE && !unassigned(self.cursor) {
            self.cursor = self.links[self.cursor].next as usize;
        }
        Some(self.cursor).filter(|&cursor| cursor != NONE)
    }

    /// Moves assigned `variables` to the front, keeping their order.
    pub fn promote(&mut self, variables: &mut [usize]) {
        variables.sort_unstable_by_key(|&variable| self.links[variable].priority);
        for &variable in variables.iter() {
            let Link { previous, next, .. } = self.links[variable];
            if variable == self.head {
                continue;
            }
            if self.cursor == variable {
                self.cursor = next as usize;
            }
            self.links[previous as usize].next = next;
            match self.links.get_mut(next as usize) {
                Some(link) => link.previous = previous,
                None => self.tail = previous as usize,
            }
            self.promotions += 1;
            self.links[variable] = Link { previous: NONE as u32, next: self.head as u32, priority: self.promotions };
            self.links[self.head].previous = variable as u32;
            self.head = variable;
        }
    }
}
