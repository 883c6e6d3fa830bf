//! Equalities between references: classes that can be split again, joined by a forest of literals.

use super::literal::{Conflict, Literal};
use smallvec::SmallVec;

struct Node {
    class: u32,
    /// For the node that names a class: its members, and its numbered member with that number.
    members: SmallVec<[u32; 4]>,
    numbered: Option<(u32, u32)>,
    /// The forest. Between two nodes of a class it has one path, which is as old as their joining.
    links: SmallVec<[(u32, Literal); 2]>,
    atoms: Vec<(u32, Literal)>,
}

struct Join {
    ends: [u32; 2],
    absorbed: u32,
    numbered_before: Option<(u32, u32)>,
}

/// An atom whose sides are equal.
pub type Implied = (u32, u32, Literal);

#[derive(Default)]
pub struct Equality {
    nodes: Vec<Node>,
    joins: Vec<Join>,
}

impl Equality {
    pub fn fresh(&mut self, number: Option<u32>) -> u32 {
        let node = self.nodes.len() as u32;
        self.nodes.push(Node {
            class: node,
            members: SmallVec::from_slice(&[node]),
            numbered: number.map(|number| (node, number)),
            links: SmallVec::new(),
            atoms: Vec::new(),
        });
        node
    }

    /// Notes that `atom` stands for `a == b`.
    pub fn watch(&mut self, a: u32, b: u32, atom: Literal) {
        self.nodes[a as usize].atoms.push((b, atom));
        self.nodes[b as usize].atoms.push((a, atom));
    }

    /// Takes back the latest [`Self::watch`].
    pub fn unwatch(&mut self, a: u32, b: u32) {
        self.nodes[a as usize].atoms.pop();
        self.nodes[b as usize].atoms.pop();
    }

    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Keeps the first `size` nodes. The joins and atoms since then must have been taken back.
    pub fn truncate(&mut self, size: usize) {
        self.nodes.truncate(size);
    }

    fn class(&self, node: u32) -> usize {
        self.nodes[node as usize].class as usize
    }

    pub fn joined(&self, a: u32, b: u32) -> bool {
        self.class(a) == self.class(b)
    }

    pub fn value(&self, node: u32) -> i64 {
        let class = self.class(node);
        self.nodes[class].numbered.map_or(-1 - class as i64, |(_, number)| i64::from(number))
    }

    pub fn mark(&self) -> usize {
        self.joins.len()
    }

    pub fn rewind(&mut self, mark: usize) {
        for join in self.joins.drain(mark..).rev() {
            let (kept, moved) =
                (self.nodes[join.absorbed as usize].class as usize, self.nodes[join.absorbed as usize].members.len());
            let rest = self.nodes[kept].members.len() - moved;
            for member in self.nodes[kept].members.drain(rest..).collect::<SmallVec<[u32; 8]>>() {
                self.nodes[member as usize].class = join.absorbed;
            }
            self.nodes[kept].numbered = join.numbered_before;
            for end in join.ends {
                self.nodes[end as usize].links.pop();
            }
        }
    }

    /// Joins two classes, and gives the atoms between them.
    pub fn join(&mut self, a: u32, b: u32, cause: Literal) -> Result<SmallVec<[Implied; 8]>, Conflict> {
        let (mut kept, mut absorbed) = (self.class(a), self.class(b));
        let mut implied = SmallVec::new();
        if kept == absorbed {
            return Ok(implied);
        }
        if self.nodes[kept].members.len() < self.nodes[absorbed].members.len() {
            (kept, absorbed) = (absorbed, kept);
        }
        let moved = self.nodes[absorbed].members.clone();
        for &member in &moved {
            let across = self.nodes[member as usize].atoms.iter().filter(|(other, _)| self.class(*other) == kept);
            implied.extend(across.map(|&(other, atom)| (member, other, atom)));
        }
        moved.iter().for_each(|&member| self.nodes[member as usize].class = kept as u32);
        self.nodes[kept].members.extend(moved);
        self.nodes[a as usize].links.push((b, cause));
        self.nodes[b as usize].links.push((a, cause));
        let (first, second) = (self.nodes[kept].numbered, self.nodes[absorbed].numbered);
        self.nodes[kept].numbered = first.or(second);
        self.joins.push(Join { ends: [a, b], absorbed: absorbed as u32, numbered_before: first });
        match (first, second) {
            (Some((first, _)), Some((second, _))) => Err(self.because(first, second, None)),
            _ => Ok(implied),
        }
    }

    /// The literals that make `a` equal `b`, and `also`.
    pub fn because(&self, a: u32, b: u32, also: Option<Literal>) -> Conflict {
        // Each entry is a node, the index of the entry it was reached from, and the link's literal.
        let mut reached: SmallVec<[(u32, usize, Literal); 16]> = SmallVec::from_slice(&[(a, 0, Literal::TRUE)]);
        let mut place = 0;
        while reached[place].0 != b {
            let (node, parent) = (reached[place].0, reached[reached[place].1].0);
            let onward = self.nodes[node as usize].links.iter().filter(|(next, _)| *next != parent);
            reached.extend(onward.map(|&(next, cause)| (next, place, cause)));
            place += 1;
        }
        let mut causes: Conflict = also.into_iter().collect();
        while place != 0 {
            causes.push(reached[place].2);
            place = reached[place].1;
        }
        causes
    }
}
