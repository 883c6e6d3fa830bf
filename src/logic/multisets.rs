//! Multisets of keys. A multiset is a number about the variable [`Term::KEY`]: how often it holds that key, which may
//! be `MAX` times. So their sum is `add`, and [`Terms::forall`] lifts a comparison of counts to multisets.

use super::stack::deeper;
use super::term::{Node, Term, Terms};
use rustc_hash::FxHashMap;

impl Terms {
    /// The multiset that holds `key` so many times, and no other key.
    pub fn copies(&mut self, key: Term, count: Term) -> Term {
        let is_key = self.equal(Term::KEY, key);
        self.ite(is_key, count, Term::ZERO)
    }

    /// The key and the count, if [`Self::copies`] has made `multiset`.
    pub fn as_copies(&mut self, multiset: Term) -> Option<[Term; 2]> {
        let Node::Ite(condition, count, Term::ZERO) = self.node(multiset) else { return None };
        if self.has_key(count) {
            return None;
        }
        let key = *self.bounds(&[condition]).first()?;
        (self.equal(Term::KEY, key) == condition).then_some([key, count])
    }

    /// The set of the keys that `multiset` holds at all.
    pub fn support(&mut self, multiset: Term) -> Term {
        self.by_parts(multiset, Self::or, &|terms, part| terms.less(Term::ZERO, part), &mut FxHashMap::default())
    }

    /// The least upper bound of the keys in `multiset`, which is `MIN` if there are none.
    pub fn highest(&mut self, multiset: Term) -> Term {
        let of_part = |terms: &mut Self, part: Term| match terms.as_copies(part) {
            Some([key, count]) => {
                let is_there = terms.less(Term::ZERO, count);
                terms.ite(is_there, key, Term::MIN)
            }
            None => {
                let keys = terms.support(part);
                terms.supremum(keys)
            }
        };
        self.by_parts(multiset, Self::max, &of_part, &mut FxHashMap::default())
    }

    /// The value of a function that takes sums to `join`. The solver is then spared the sums.
    fn by_parts(
        &mut self,
        multiset: Term,
        join: fn(&mut Self, Term, Term) -> Term,
        of_part: &impl Fn(&mut Self, Term) -> Term,
        memo: &mut FxHashMap<Term, Term>,
    ) -> Term {
        if let Some(&known) = memo.get(&multiset) {
            return known;
        }
        let value = deeper(|| match self.node(multiset) {
            Node::Add(a, b) => {
                let [a, b] = [a, b].map(|part| self.by_parts(part, join, of_part, memo));
                join(self, a, b)
            }
            Node::Ite(condition, a, b) if !self.has_key(condition) => {
                let [a, b] = [a, b].map(|part| self.by_parts(part, join, of_part, memo));
                self.ite(condition, a, b)
            }
            _ => of_part(self, multiset),
        });
        memo.insert(multiset, value);
        value
    }
}
