//! Equality of two sums that are built alike, such as a flow before and after an update.

use super::stack::deeper;
use super::term::{Node, Term, Terms};
use rustc_hash::FxHashMap;

/// Beyond this many summands, a sum is not taken apart further.
const MOST_SUMMANDS: usize = 256;

impl Terms {
    /// Means the same as [`Self::equal`]. It also says that sums of equal parts are equal, which no solver then has to
    /// find out by arithmetic.
    pub fn equal_by_parts(&mut self, a: Term, b: Term) -> Term {
        self.alike(a, b, &mut FxHashMap::default())
    }

    fn alike(&mut self, a: Term, b: Term, memo: &mut FxHashMap<[Term; 2], Term>) -> Term {
        let is_sum = |it: Term| self.has_sum(it) && self.is_non_negative(it);
        if a == b || !is_sum(a) && !is_sum(b) {
            return self.equal(a, b);
        }
        if let Some(&known) = memo.get(&[a, b]) {
            return known;
        }
        let by_parts = deeper(|| match (self.node(a), self.node(b)) {
            (Node::Ite(own, a, b), Node::Ite(other, c, d)) => {
                let (then, otherwise) = (self.alike(a, c, memo), self.alike(b, d, memo));
                let both = [self.equal(own, other), self.ite(own, then, otherwise)];
                self.all(both)
            }
            (Node::Add(..), _) | (_, Node::Add(..)) => self.alike_summands([a, b], memo),
            _ => Term::FALSE,
        });
        let equal = self.equal(a, b);
        *memo.entry([a, b]).or_insert(self.or(by_parts, equal))
    }

    /// Pairs the summands that are the same or have the same condition, and compares what is left as a whole.
    fn alike_summands(&mut self, sums: [Term; 2], memo: &mut FxHashMap<[Term; 2], Term>) -> Term {
        let [mut own, mut others] = sums.map(|sum| self.summands(sum));
        let count = own.len();
        own.retain(|summand| others.iter().position(|it| it == summand).map(|index| others.remove(index)).is_none());
        let (mut pairs, mut rest) = (Vec::new(), Vec::new());
        let condition = |term: Term| if let Node::Ite(condition, ..) = self.node(term) { condition } else { term };
        for summand in own {
            match others.iter().position(|&it| condition(it) == condition(summand)) {
                Some(index) => pairs.push([summand, others.remove(index)]),
                None => rest.push(summand),
            }
        }
        if rest.len() == count {
            return Term::FALSE;
        }
        pairs.push([rest, others].map(|rest| rest.into_iter().fold(Term::ZERO, |sum, it| self.add(sum, it))));
        let parts: Vec<Term> = pairs.into_iter().map(|[a, b]| self.alike(a, b, memo)).collect();
        self.all(parts)
    }

    fn summands(&self, sum: Term) -> Vec<Term> {
        let (mut summands, mut pending) = (Vec::new(), vec![sum]);
        while let Some(term) = pending.pop() {
            match self.node(term) {
                Node::Add(a, b) if self.is_non_negative(term) && summands.len() + pending.len() < MOST_SUMMANDS => {
                    pending.extend([b, a]);
                }
                _ => summands.push(term),
            }
        }
        summands
    }
}
