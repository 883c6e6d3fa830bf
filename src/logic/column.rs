//! Which sets one key may be in. With the key and all else fixed by a model, that is a propositional question.

use super::cdcl::{Atom, Literal, Outcome, Sat};
use super::model::{Memo, Model, Sets};
use super::setup::Cancel;
use super::stack::deeper;
use super::term::{Node, Term, Terms};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

const CONFLICTS: u32 = 200;

/// Set variables, as many as can be, that may hold `key` while all `bodies` are true of it.
pub fn find(terms: &Terms, model: &Model, bodies: &[Term], key: i64) -> Option<Vec<u32>> {
    let mut circuit =
        Circuit { terms, model, key, sat: Sat::default(), gates: FxHashMap::default(), sets: BTreeMap::new() };
    for &body in bodies {
        let holds = circuit.literal(body);
        circuit.sat.add_clause(&[holds]);
    }
    let Circuit { mut sat, sets, .. } = circuit;
    let wishes: Vec<Literal> = sets.values().copied().collect();
    let found = matches!(sat.solve(&[], (&wishes, CONFLICTS / 2), CONFLICTS, &Cancel::default()), Outcome::Satisfied);
    found.then(|| sets.into_iter().filter(|(_, member)| sat.holds(*member)).map(|(set, _)| set).collect())
}

struct Circuit<'a> {
    terms: &'a Terms,
    model: &'a Model,
    key: i64,
    sat: Sat,
    gates: FxHashMap<Term, Literal>,
    sets: BTreeMap<u32, Literal>,
}

impl Circuit<'_> {
    fn literal(&mut self, term: Term) -> Literal {
        let constant = |value: bool| if value { Literal::TRUE } else { !Literal::TRUE };
        if !self.terms.has_key(term) {
            return constant(self.model.holds(self.terms, term));
        }
        if term.is_negated() {
            return !self.literal(!term);
        }
        if let Some(&known) = self.gates.get(&term) {
            return known;
        }
        let literal = deeper(|| match self.terms.node(term) {
            Node::Member(set, _) => *self.sets.entry(set).or_insert_with(|| self.sat.fresh(Atom::Plain)),
            // The key is in no multiset variable.
            Node::AtMost(..) => {
                constant(self.model.columns(self.terms, &Sets::default(), term, self.key, &mut Memo::default()) != 0)
            }
            Node::And(a, b) => self.choice(a, b, Term::FALSE),
            Node::Iff(a, b) => self.choice(a, b, !b),
            Node::Ite(condition, a, b) => self.choice(condition, a, b),
            _ => unreachable!("the key is only compared or looked up"),
        });
        self.gates.insert(term, literal);
        literal
    }

    fn choice(&mut self, condition: Term, a: Term, b: Term) -> Literal {
        let condition = self.literal(condition);
        if condition == Literal::TRUE || condition == !Literal::TRUE {
            return self.literal(if condition == Literal::TRUE { a } else { b });
        }
        match [self.literal(a), self.literal(b)] {
            [a, b] if a == b => a,
            [Literal::TRUE, b] if b == !Literal::TRUE => condition,
            [a, b] => self.sat.choice(condition, a, b),
        }
    }
}
