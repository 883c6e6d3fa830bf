//! Terms as simple expressions in the user's names, such as `inflow(pred) & (pred->val, MAX]`.
//!
//! Every description is proved equal to its term. Where none is found, there is none: never a solver term.

use super::names::Binding;
use crate::logic::{Model, Node, Solver, Sort, Term, Undecided};
use crate::program::{Declarations, Printer, Type};
use crate::proof::state::evaluate::this_thread;
use crate::proof::state::heap;
use std::rc::Rc;

/// Intervals in one set, characters in one description, and bounds that are tried for a set.
const MOST_PARTS: usize = 3;
const LONGEST: usize = 160;
const MOST_BOUNDS: usize = 12;
/// A longer formula for a flow of truth values tells a reader nothing.
const LONGEST_CONDITION: usize = 90;
/// Without the facts, a set of more terms than this has no short description.
const LARGEST_WITHOUT_FACTS: usize = 40;

/// A value, its type, and what to call it.
pub type Name = (Term, Type, String);

pub struct Describer<'a> {
    solver: &'a mut Solver,
    declarations: &'a Declarations,
    given: Term,
    /// In order of preference.
    names: Vec<Name>,
    /// The bounds that the facts compare keys with.
    known_bounds: Option<Vec<Term>>,
    sample: Option<Rc<Model>>,
    /// Once questions about keys have used up the budget, they are asked under just these of the known conditions.
    digest: Option<Vec<Term>>,
}

/// Something that a key may or may not pass, and how to say so.
#[derive(Clone)]
enum Test {
    Condition([String; 2]),
    In(String),
    /// `KEY <= bound` if the flag is set, and else `KEY < bound`.
    Below(String, bool),
}

impl<'a> Describer<'a> {
    pub fn new(
        solver: &'a mut Solver,
        given: Term,
        declarations: &'a Declarations,
        bindings: &[Binding<'_>],
        nodes: &[heap::Node],
        node_names: &[String],
    ) -> Self {
        let nodes = || nodes.iter().zip(node_names);
        let mut names: Vec<_> =
            nodes().map(|(node, name)| (node.address, Type::Pointer(node.ty), name.clone())).collect();
        names.extend(bindings.iter().map(|it| (it.value, it.ty, it.name.to_owned())));
        for (node, name) in nodes() {
            let fields = declarations.structs[node.ty].fields.iter().zip(&node.fields);
            names.extend(fields.map(|(field, &value)| (value, field.ty, format!("{name}->{}", field.name))));
        }
        Self::with_names(solver, given, declarations, names)
    }

    pub fn with_names(solver: &'a mut Solver, given: Term, declarations: &'a Declarations, names: Vec<Name>) -> Self {
        Self { solver, declarations, given, names, known_bounds: None, sample: None, digest: None }
    }

    /// Starts from a model of what is given, which spares the search for one.
    pub fn with_sample(self, sample: Option<Rc<Model>>) -> Self {
        Self { sample, ..self }
    }

    pub fn knows(&mut self, claim: Term) -> bool {
        if self.solver.terms.has_sets(claim) || self.solver.terms.has_key(claim) {
            return self.find_at_key(&[!claim]).is_ok_and(|model| model.is_none());
        }
        if self.sample.as_ref().is_some_and(|model| model.satisfies(&self.solver.terms, &[!claim])) {
            return false;
        }
        claim == Term::TRUE || self.solver.find_roughly(&[self.given, !claim], &[]).is_ok_and(|model| model.is_none())
    }

    fn find_at_key(&mut self, claims: &[Term]) -> Result<Option<Model>, Undecided> {
        match &self.digest {
            Some(known) => self.solver.find_regardless(&[known, claims].concat()),
            None => self.solver.find_at_key(&[&[self.given], claims].concat()),
        }
    }

    /// One model, in which to look for values worth asking about.
    fn sample(&mut self) -> Option<Rc<Model>> {
        if self.sample.is_none() {
            self.sample = self.solver.find_roughly(&[self.given], &[]).ok()?;
        }
        self.sample.clone()
    }

    fn decided(&mut self, condition: Term) -> Option<bool> {
        [true, false].into_iter().find(|&value| self.knows(condition.negate_if(!value)))
    }

    pub fn same(&mut self, a: Term, b: Term) -> bool {
        let equal = self.solver.terms.equal(a, b);
        self.knows(equal)
    }

    /// A value of a flow, in terms of the named values `sources`.
    pub fn flow(&mut self, term: Term, ty: Type, sources: &[(Term, String)]) -> Option<String> {
        if ty == Type::Keys {
            let text = self.set(term, &[]).or_else(|| self.set(term, sources));
            if text.is_some() || self.digest.is_some() || self.find_at_key(&[]).is_ok() {
                return text;
            }
            self.digest = Some(Vec::new());
            return self.set(term, sources);
        }
        let count = self.names.len();
        self.names.extend(sources.iter().map(|(term, name)| (*term, ty, name.clone())));
        let text = self.spelt(term, ty, 0);
        self.names.truncate(count);
        text.filter(|text| text.len() <= if ty == Type::Bool { LONGEST_CONDITION } else { LONGEST })
    }

    /// The value of a field: a constant, or the first name that has it.
    pub fn value(&mut self, term: Term, ty: Type) -> Option<String> {
        self.constant(term, ty).or_else(|| self.equal_name(term, ty)).or_else(|| self.structure(term, ty, 0))
    }

    /// Like [`Self::value`], but a term that has a name of its own keeps it.
    fn spelt(&mut self, term: Term, ty: Type, depth: usize) -> Option<String> {
        let own = self.names.iter().find(|name| name.0 == term).map(|name| name.2.clone());
        self.constant(term, ty)
            .or(own)
            .or_else(|| self.equal_name(term, ty))
            .or_else(|| self.structure(term, ty, depth))
    }

    /// The number that `term` must be, if there is one.
    pub fn number(&mut self, term: Term) -> Option<i64> {
        self.solver.terms.as_number(term).or_else(|| {
            let value = self.sample()?.value(&self.solver.terms, term);
            let constant = self.solver.terms.number(value);
            self.same(term, constant).then_some(value)
        })
    }

    pub fn constant(&mut self, term: Term, ty: Type) -> Option<String> {
        let this = this_thread(&mut self.solver.terms);
        let options: &[(Term, &str)] = match ty {
            Type::Bool => &[(Term::TRUE, "true"), (Term::FALSE, "false")],
            Type::Thread => &[(Term::NULL, "UNLOCKED"), (this, "SELF")],
            Type::Pointer(_) | Type::Null => &[(Term::NULL, "NULL")],
            Type::Keys => return None,
            Type::Multiset => return self.listed(term),
            _ => return self.number(term).map(|value| self.declarations.spell(value, ty)),
        };
        options.iter().find(|(value, _)| self.same(term, *value)).map(|(_, text)| (*text).to_owned())
    }

    /// A multiset as `{1, 4: 2}`, if it holds only some of the numbers that it is built from, each a known number of times.
    fn listed(&mut self, multiset: Term) -> Option<String> {
        if self.same(multiset, Term::ZERO) {
            return Some("0".to_owned());
        }
        let mut bounds = self.solver.terms.bounds(&[multiset]);
        bounds.extend(self.known_bounds());
        let mut keys: Vec<i64> = bounds.into_iter().take(MOST_BOUNDS).filter_map(|it| self.number(it)).collect();
        keys.sort_unstable();
        keys.dedup();
        let (mut entries, mut listed) = (Vec::new(), Term::ZERO);
        for key in keys {
            let terms = &mut self.solver.terms;
            let number = terms.number(key);
            let is_key = terms.equal(Term::KEY, number);
            let count = self.find_at_key(&[is_key]).ok()??.value(&self.solver.terms, multiset);
            if count != 0 {
                let count_term = self.solver.terms.number(count);
                listed = self.solver.terms.ite(is_key, count_term, listed);
                entries.push((Printer::number(key, Type::Data), count));
            }
        }
        (!entries.is_empty() && self.same(multiset, listed)).then(|| Printer::multiset(entries))
    }

    /// A multiset that is no sum, in the words of its own operators.
    fn multiset(&mut self, term: Term, depth: usize) -> Option<String> {
        if let Some([key, count]) = self.solver.terms.as_copies(term) {
            let (key, count) = (self.spelt(key, Type::Data, depth)?, self.spelt(count, Type::Amount, depth)?);
            return Some(if count == "1" { format!("{{{key}}}") } else { format!("{{{}: {count}}}", enclosed(&key)) });
        }
        let (a, sign, b) = match self.solver.terms.node(term) {
            Node::Deduct(a, b) => (a, '\\', b),
            Node::Ite(condition, a, b) if self.solver.terms.at_most(a, b) == condition => (a, '&', b),
            _ => return None,
        };
        let (a, b) = (self.spelt(a, Type::Multiset, depth)?, self.spelt(b, Type::Multiset, depth)?);
        let b = if b.contains(" + ") { format!("({b})") } else { enclosed(&b) };
        Some(format!("{} {sign} {b}", enclosed(&a)))
    }

    fn equal_name(&mut self, term: Term, ty: Type) -> Option<String> {
        let model = self.sample()?;
        let value = model.value(&self.solver.terms, term);
        let index = (0..self.names.len()).find(|&index| {
            let (named, named_type) = (self.names[index].0, self.names[index].1);
            // A model that sets multisets aside says nothing of their values.
            named_type.join(ty).is_some()
                && (ty == Type::Multiset || model.value(&self.solver.terms, named) == value)
                && self.same(named, term)
        });
        index.map(|index| self.names[index].2.clone())
    }

    fn structure(&mut self, term: Term, ty: Type, depth: usize) -> Option<String> {
        if depth > 5 {
            return None;
        }
        let node = self.solver.terms.node(term);
        if let Node::Ite(condition, a, b) = node
            && let Some(value) = self.decided(condition)
        {
            return self.spelt(if value { a } else { b }.negate_if(term.is_negated()), ty, depth);
        }
        match node {
            // The sum of a table is a choice between members by conditions that no reader wants to see.
            Node::Ite(condition, ..)
                if matches!(ty, Type::Enum(_)) && self.names.iter().all(|name| name.0 != condition) =>
            {
                return None;
            }
            Node::Deduct(..) => return self.multiset(term, depth + 1),
            Node::Ite(condition, ..) if self.solver.terms.has_key(condition) => return self.multiset(term, depth + 1),
            Node::AtMost(..) if self.solver.terms.has_key(term) => return None,
            Node::Highest(_) => {
                let mut multisets = self.names.iter().filter(|name| name.1 == Type::Multiset);
                let name = multisets.find(|name| self.solver.terms.highest(name.0) == term)?;
                return Some(format!("max({})", name.2));
            }
            _ => {}
        }
        let negated = term.is_negated();
        if let Some(name) = self.names.iter().find(|name| negated && name.0 == !term) {
            return Some(format!("!{}", name.2));
        }
        let subtracted = |term| if let Node::Negate(inner) = self.solver.terms.node(term) { Some(inner) } else { None };
        let difference = match node {
            Node::Add(a, b) => [(a, b), (b, a)].into_iter().find_map(|(a, b)| Some((a, subtracted(b)?))),
            Node::Negate(inner) => Some((Term::ZERO, inner)),
            _ => None,
        };
        if let Some((a, b)) = difference {
            let (a, b) = (self.spelt(a, ty, depth + 1)?, operand(&self.spelt(b, ty, depth + 1)?));
            return Some(if a == "0" { format!("-{b}") } else { format!("{} - {b}", enclosed(&a)) });
        }
        let mut pair =
            |a: Term, b: Term, ty: Type| Some((self.spelt(a, ty, depth + 1)?, self.spelt(b, ty, depth + 1)?));
        let text = match node {
            Node::Add(a, b) => match pair(a, b, ty)? {
                (zero, other) | (other, zero) if zero == "0" => other,
                (a, b) | (b, a) if a.parse::<i64>().is_ok_and(|it| it < 0) => format!("{} - {}", enclosed(&b), &a[1..]),
                (a, b) if a.parse::<i64>().is_ok() || a.starts_with('{') && !b.starts_with('{') => {
                    format!("{} + {a}", enclosed(&b))
                }
                (a, b) => format!("{} + {}", enclosed(&a), enclosed(&b)),
            },
            Node::Remainder(a, modulus) => format!("{} % {modulus}", operand(&self.spelt(a, Type::Data, depth + 1)?)),
            Node::And(a, b) => match pair(a.negate_if(negated), b.negate_if(negated), ty)? {
                (unit, other) | (other, unit) if unit == (!negated).to_string() => other,
                (a, b) => format!("{} {} {}", enclosed(&a), if negated { "||" } else { "&&" }, enclosed(&b)),
            },
            Node::AtMost(a, b) => {
                let (a, b) = pair(a, b, if ty == Type::Amount { ty } else { Type::Data })?;
                if negated { format!("{b} < {a}") } else { format!("{a} <= {b}") }
            }
            Node::Same(a, b) => {
                let named = self.names.iter().find(|name| name.0 == a || name.0 == b).map_or(Type::Null, |name| name.1);
                let (a, b) = (self.spelt(a, named, depth + 1)?, self.spelt(b, named, depth + 1)?);
                format!("{b} {} {a}", if negated { "!=" } else { "==" })
            }
            Node::Ite(condition, a, b) => {
                let (then, otherwise) = pair(a.negate_if(negated), b.negate_if(negated), ty)?;
                match self.solver.terms.node(condition) {
                    Node::AtMost(low, high) if (low, high) == (a, b) => format!("min({then}, {otherwise})"),
                    Node::AtMost(low, high) if (low, high) == (b, a) => format!("max({otherwise}, {then})"),
                    _ => format!(
                        "{} ? {} : {}",
                        self.spelt(condition, Type::Bool, depth + 1)?,
                        enclosed(&then),
                        enclosed(&otherwise)
                    ),
                }
            }
            _ => return None,
        };
        Some(text).filter(|text| text.len() <= LONGEST)
    }

    /// A set as a union of a few parts, each a conjunction of tests from which none can be dropped.
    fn set(&mut self, set: Term, sources: &[(Term, String)]) -> Option<String> {
        if self.digest.is_some() {
            let mut size = 0;
            self.solver.terms.walk(&[set], |term, _| {
                size += 1;
                self.solver.terms.has_key(term)
            });
            if size > LARGEST_WITHOUT_FACTS {
                return None;
            }
        }
        if self.knows(!set) {
            return Some("0".to_owned());
        }
        let tests = self.tests(set, sources);
        let mut parts: Vec<(Term, Vec<(Test, bool)>)> = Vec::new();
        for _ in 0..3 * MOST_PARTS {
            let covered = self.solver.terms.any(parts.iter().map(|part| part.0));
            let mut claims = vec![set, !covered];
            let Some(mut model) = self.find_at_key(&claims).ok()? else {
                let texts: Vec<String> = parts.iter().map(|part| part_text(&part.1)).collect();
                let texts: Vec<String> =
                    texts.iter().map(|text| if texts.len() > 1 { enclosed(text) } else { text.clone() }).collect();
                return Some(texts.join(" + ")).filter(|text| parts.len() <= MOST_PARTS && text.len() <= LONGEST);
            };
            // Most sets have no description, and any one of their keys shows that.
            let alike: Vec<Term> =
                tests.iter().map(|(term, _)| term.negate_if(!model.holds(&self.solver.terms, *term))).collect();
            if self.find_at_key(&[&alike[..], &[!set]].concat()).ok()?.is_some() {
                return None;
            }
            let mut literals = Vec::new();
            for (term, test) in &tests {
                claims.push(!*term);
                if model.holds(&self.solver.terms, *term) {
                    match self.find_at_key(&claims).ok()? {
                        Some(other) => model = other,
                        None => drop(claims.pop()),
                    }
                }
                literals.push((*term, test.clone(), model.holds(&self.solver.terms, *term)));
            }
            let part = self.generalise(set, literals)?;
            parts.retain(|earlier| {
                let covers = self.solver.terms.implies(earlier.0, part.0);
                !self.knows(covers)
            });
            parts.push(part);
        }
        None
    }

    /// Drops each test without which the keys that pass the others are still in `set`.
    fn generalise(&mut self, set: Term, mut literals: Vec<(Term, Test, bool)>) -> Option<(Term, Vec<(Test, bool)>)> {
        let suffices = |this: &mut Self, literals: &[(Term, Test, bool)]| {
            let part = this.solver.terms.all(literals.iter().map(|(term, _, holds)| term.negate_if(!holds)));
            let inside = this.solver.terms.implies(part, set);
            this.knows(inside).then_some(part)
        };
        let (mut part, mut index, all) = (suffices(self, &literals)?, 0, literals.clone());
        while index < literals.len() {
            let dropped = literals.remove(index);
            match suffices(self, &literals) {
                Some(wider) => part = wider,
                None => {
                    literals.insert(index, dropped);
                    index += 1;
                }
            }
        }
        // A bound that could not be dropped may still be moved outwards.
        for index in 0..literals.len() {
            for wider in all.iter().filter(|it| matches!(it.1, Test::Below(..))) {
                let (bound, test, holds) = &literals[index];
                let weakens = self.solver.terms.implies(bound.negate_if(!holds), wider.0.negate_if(!holds));
                let equivalent = self.solver.terms.equal(*bound, wider.0);
                if matches!(test, Test::Below(..))
                    && *holds == wider.2
                    && self.knows(weakens)
                    && !self.knows(equivalent)
                {
                    let narrower = std::mem::replace(&mut literals[index], wider.clone());
                    match suffices(self, &literals) {
                        Some(wider) => part = wider,
                        None => literals[index] = narrower,
                    }
                }
            }
        }
        Some((part, literals.into_iter().map(|(_, test, holds)| (test, holds)).collect()))
    }

    fn known_bounds(&mut self) -> &[Term] {
        self.known_bounds.get_or_insert_with(|| {
            let mut bodies = Vec::new();
            self.solver.terms.walk(self.solver.facts(), |_, node| {
                bodies.extend(if let Node::Forall(body) = node { Some(body) } else { None });
                !matches!(node, Node::Forall(_))
            });
            self.solver.terms.bounds(&bodies)
        })
    }

    /// The tests that may tell the keys of `set`, those first that are best left out.
    fn tests(&mut self, set: Term, sources: &[(Term, String)]) -> Vec<(Term, Test)> {
        let terms = &self.solver.terms;
        let (mut conditions, mut used) = (Vec::new(), Vec::new());
        terms.walk(&[set], |term, node| {
            used.extend(sources.iter().filter(|source| source.0.positive() == term));
            let atom =
                !terms.has_key(term) && !matches!(node, Node::And(..) | Node::Ite(..) | Node::Iff(..) | Node::True);
            conditions.extend((atom && terms.sort(term) == Sort::Bool).then_some(term));
            !atom && terms.sort(term) == Sort::Bool
        });
        let own = terms.bounds(&[set]);
        let known = self.known_bounds();
        let foreign = known.iter().filter(|bound| !own.contains(bound) && sources.is_empty());
        let mut bounds: Vec<Term> =
            own.iter().chain(foreign).copied().take(MOST_BOUNDS).chain([Term::MIN, Term::MAX]).collect();

        let mut tests = Vec::new();
        for condition in conditions.into_iter().take(MOST_BOUNDS) {
            if let Some(value) = self.decided(condition) {
                self.digest.iter_mut().for_each(|known| known.push(condition.negate_if(!value)));
            } else if let (Some(no), Some(yes)) =
                (self.spelt(!condition, Type::Bool, 3), self.spelt(condition, Type::Bool, 3))
            {
                tests.push((condition, Test::Condition([no, yes])));
            }
        }
        tests.extend(used.into_iter().rev().map(|(term, name)| (*term, Test::In(name.clone()))));
        let mut seen = Vec::new();
        bounds.reverse();
        bounds.rotate_left(2);
        for bound in bounds {
            let Some(text) = self.spelt(bound, Type::Data, 3).filter(|text| !seen.contains(text)) else { continue };
            let terms = &mut self.solver.terms;
            tests.push((terms.less(Term::KEY, bound), Test::Below(text.clone(), false)));
            tests.push((terms.at_most(Term::KEY, bound), Test::Below(text.clone(), true)));
            seen.push(text);
        }
        tests.retain(|(term, _)| !matches!(*term, Term::TRUE | Term::FALSE));
        tests
    }
}

/// The keys that give each test the stated result.
fn part_text(literals: &[(Test, bool)]) -> String {
    let (mut conditions, mut factors, mut excluded) = (Vec::new(), Vec::new(), String::new());
    let (mut lows, mut highs) = (Vec::new(), Vec::new());
    for (test, holds) in literals {
        match (test, holds) {
            (Test::Condition(texts), _) => conditions.push(texts[usize::from(*holds)].clone()),
            (Test::In(name), true) => factors.push(name.clone()),
            (Test::In(name), false) => excluded += &format!(" \\ {name}"),
            (Test::Below(bound, closed), true) => highs.push(format!("{bound}{}", if *closed { ']' } else { ')' })),
            (Test::Below(bound, closed), false) => lows.push(format!("{}{bound}", if *closed { '(' } else { '[' })),
        }
    }
    for index in 0..lows.len().max(highs.len()).max(usize::from(factors.is_empty())) {
        factors.push(format!(
            "{}, {}",
            lows.get(index).map_or("[MIN", |it| it),
            highs.get(index).map_or("MAX]", |it| it)
        ));
    }
    let keys = factors.join(" & ") + &excluded;
    if conditions.is_empty() { keys } else { format!("{} ? {keys} : 0", conditions.join(" && ")) }
}

/// `text`, in parentheses unless it is one word or path.
fn operand(text: &str) -> String {
    if text.contains(' ') || text.starts_with('-') { format!("({text})") } else { text.to_owned() }
}

/// `text`, in parentheses if an operator stands in it outside all brackets.
fn enclosed(text: &str) -> String {
    let mut depth = 0;
    let loose = text.chars().any(|character| {
        depth += i32::from(matches!(character, '(' | '[')) - i32::from(matches!(character, ')' | ']'));
        depth == 0 && matches!(character, '?' | '&' | '|' | '\\')
    });
    if loose { format!("({text})") } else { text.to_owned() }
}
