//! Counterexamples as text.

use crate::logic::{Example, MAX, MIN, Multiset, Solver, Term, Undecided};
use crate::program::{Declarations, Printer, Type};
use crate::proof::state::evaluate::this_thread;

/// One small model, fixed value by value as its values are asked for.
pub struct Concrete<'a> {
    pub example: Example<'a>,
    declarations: &'a Declarations,
    /// The nodes that have names, with their types. They are all different.
    places: Vec<(Term, Type, String)>,
    /// The numbers so far. Sets change only there, if they can.
    cuts: Vec<i64>,
}

impl<'a> Concrete<'a> {
    pub fn of(solver: &'a mut Solver, declarations: &'a Declarations, claims: &[Term]) -> Result<Self, Undecided> {
        Ok(Self { example: Example::of(solver, claims)?, declarations, places: Vec::new(), cuts: Vec::new() })
    }

    /// Gives the node at `pointer` a name, unless it has one or there must be no node. Then it gives that instead.
    pub fn introduce(&mut self, pointer: Term, ty: Type, name: &str) -> Result<Option<String>, Undecided> {
        let null = self.example.terms().equal(pointer, Term::NULL);
        if !self.example.prefer(!null)? {
            return Ok(Some("NULL".to_owned()));
        }
        let known = self.place(pointer, ty)?;
        if known.is_none() {
            self.places.push((pointer, ty, name.to_owned()));
        }
        Ok(known)
    }

    fn place(&mut self, pointer: Term, ty: Type) -> Result<Option<String>, Undecided> {
        for (address, _, name) in self.places.iter().filter(|place| place.1.join(ty).is_some()) {
            let same = self.example.terms().equal(pointer, *address);
            if !self.example.prefer(!same)? {
                return Ok(Some(name.clone()));
            }
        }
        Ok(None)
    }

    /// Fixes several numbers together, which keeps them all natural where that is possible.
    pub fn numbers(&mut self, numbers: &[Term]) -> Result<Vec<i64>, Undecided> {
        let values = self.example.numbers(numbers)?;
        self.cuts.extend(&values);
        Ok(values)
    }

    pub fn value(&mut self, term: Term, ty: Type) -> Result<String, Undecided> {
        Ok(match ty {
            Type::Bool => (!self.example.prefer(!term)?).to_string(),
            Type::Nat | Type::Int | Type::Data | Type::Amount => Printer::number(self.numbers(&[term])?[0], ty),
            Type::Enum(_) => self.declarations.spell(self.example.numbers(&[term])?[0], ty),
            Type::Thread => {
                let terms = self.example.terms();
                let this = this_thread(terms);
                let (free, own) = (terms.equal(term, Term::NULL), terms.equal(term, this));
                match self.example.prefer(free)? {
                    true => "UNLOCKED",
                    false if self.example.prefer(own)? => "SELF",
                    false => "another thread",
                }
                .to_owned()
            }
            Type::Pointer(_) | Type::Null => {
                let null = self.example.terms().equal(term, Term::NULL);
                let place = if self.example.prefer(null)? { Some("NULL".to_owned()) } else { self.place(term, ty)? };
                place.unwrap_or_else(|| "another node".to_owned())
            }
            Type::Multiset => match self.example.multiset(term)? {
                Multiset::Few(entries) => {
                    Printer::multiset(entries.into_iter().map(|[key, count]| (Printer::number(key, Type::Data), count)))
                }
                Multiset::Many => "a multiset of many keys".to_owned(),
            },
            Type::Keys => runs(&self.example.set(term, &self.cuts)?),
        })
    }
}

/// A set of keys, from its runs with both ends included.
fn runs(runs: &[[i64; 2]]) -> String {
    let number = |value| Printer::number(value, Type::Data);
    let intervals = runs.iter().map(|&[first, last]| {
        let low = if first == MIN + 1 { "(MIN".to_owned() } else { format!("[{}", number(first)) };
        let high = if last == MAX - 1 { "MAX)".to_owned() } else { format!("{}]", number(last)) };
        format!("{low}, {high}")
    });
    if runs.is_empty() { "0".to_owned() } else { intervals.collect::<Vec<_>>().join(" + ") }
}
