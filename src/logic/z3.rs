//! Ground questions, put to Z3.
//!
//! Claims are passed as assumptions and nothing is ever popped, so a call that Z3 drops after an interrupt can only
//! lose a fact, never keep a wrong one.

use super::context;
use super::context::BRIEF;
use super::model::Model;
use super::setup::{Setup, Undecided};
use super::stack::deeper;
use super::term::{LARGEST, MAX, MIN, Node, Sort, Term, Terms};
use ::z3::ast::{Bool, Int};
use ::z3::{Params, SatResult};
use rustc_hash::FxHashMap;
use std::sync::mpsc;
use std::time::Duration;

/// The version of the Z3 library that is loaded.
pub fn z3_version() -> String {
    let full = ::z3::full_version().trim_start_matches("Z3 ");
    full.split([' ', '.']).take(3).collect::<Vec<_>>().join(".")
}

pub struct Z3 {
    solver: ::z3::Solver,
    read: usize,
    bools: FxHashMap<Term, Bool>,
    scalars: FxHashMap<Term, Scalar>,
    proxies: FxHashMap<Term, Bool>,
    inputs: Vec<Term>,
}

/// A number or a reference. At most one flag is set, and `value` counts only if none is.
#[derive(Clone)]
struct Scalar {
    is_min: Bool,
    is_max: Bool,
    value: Int,
}

impl Z3 {
    pub fn new() -> Self {
        Self {
            solver: ::z3::Solver::new(),
            read: 0,
            bools: FxHashMap::default(),
            scalars: FxHashMap::default(),
            proxies: FxHashMap::default(),
            inputs: Vec::new(),
        }
    }

    pub fn solve(
        &mut self,
        terms: &Terms,
        asserted: &[Term],
        claims: &[Term],
        setup: &Setup,
    ) -> Result<Option<Model>, Undecided> {
        for &fact in &asserted[self.read..] {
            let fact = self.bool(terms, fact);
            self.solver.assert(fact);
        }
        self.read = asserted.len();
        // With at least one assumption, Z3 keeps to its incremental core.
        let assumptions: Vec<Bool> = [Term::TRUE].iter().chain(claims).map(|&c| self.proxy(terms, c)).collect();
        let budget = context::allowance(setup.budget);
        let mut result = self.check(&assumptions, budget.min(BRIEF));
        if result == SatResult::Unknown && budget > BRIEF {
            result = self.check_until_cancelled(&assumptions, setup);
        }
        match result {
            _ if setup.cancel.is_cancelled() => Err(Undecided::Cancelled),
            SatResult::Unsat => Ok(None),
            SatResult::Unknown => {
                context::ran_out();
                Err(Undecided::Budget)
            }
            SatResult::Sat => {
                let model = self.model(terms).filter(|model| model.satisfies(terms, claims));
                model.map(Some).ok_or(Undecided::TooLarge)
            }
        }
    }

    fn check(&self, assumptions: &[Bool], budget: u32) -> SatResult {
        let mut params = Params::new();
        params.set_u32("rlimit", budget.max(1));
        // Z3 would otherwise swallow the user's Ctrl-C.
        params.set_bool("ctrl_c", false);
        self.solver.set_params(&params);
        self.solver.check_assumptions(assumptions)
    }

    fn check_until_cancelled(&self, assumptions: &[Bool], setup: &Setup) -> SatResult {
        let handle = self.solver.get_context().handle();
        let (running, finished) = mpsc::channel::<()>();
        let result = std::thread::scope(|scope| {
            scope.spawn(move || {
                while finished.recv_timeout(Duration::from_millis(5)) == Err(mpsc::RecvTimeoutError::Timeout) {
                    if setup.cancel.is_cancelled() {
                        handle.interrupt();
                    }
                }
            });
            let result = self.check(assumptions, setup.budget);
            drop(running);
            result
        });
        if setup.cancel.is_cancelled() {
            // An interrupt that came late stays pending in the context until a check takes it.
            self.check(assumptions, 1);
        }
        result
    }

    fn proxy(&mut self, terms: &Terms, claim: Term) -> Bool {
        if let Some(proxy) = self.proxies.get(&claim) {
            return proxy.clone();
        }
        let proxy = Bool::new_const(format!("claim{}", self.proxies.len()));
        let meaning = self.bool(terms, claim);
        self.solver.assert(proxy.implies(meaning));
        self.proxies.insert(claim, proxy.clone());
        proxy
    }

    fn model(&self, terms: &Terms) -> Option<Model> {
        let model = self.solver.get_model()?;
        let holds = |claim: &Bool| model.eval(claim, true)?.as_bool();
        let values = self.inputs.iter().map(|&input| {
            let value = match self.scalars.get(&input) {
                None => i64::from(holds(&self.bools[&input])?),
                Some(scalar) if terms.sort(input) == Sort::Number && holds(&scalar.is_max)? => MAX,
                Some(scalar) if terms.sort(input) == Sort::Number && holds(&scalar.is_min)? => MIN,
                Some(scalar) => model.eval(&scalar.value, true)?.as_i64().filter(|v| v.saturating_abs() < LARGEST)?,
            };
            Some((input, value))
        });
        values.collect::<Option<Vec<_>>>().map(|values| Model::ground(terms, values))
    }

    fn bool(&mut self, terms: &Terms, term: Term) -> Bool {
        if term.is_negated() {
            return self.bool(terms, !term).not();
        }
        if let Some(known) = self.bools.get(&term) {
            return known.clone();
        }
        let translated = deeper(|| match terms.node(term) {
            Node::True => Bool::from_bool(true),
            Node::And(a, b) => Bool::and(&[self.bool(terms, a), self.bool(terms, b)]),
            Node::Iff(a, b) => self.bool(terms, a).iff(self.bool(terms, b)),
            Node::Ite(c, a, b) => self.bool(terms, c).ite(&self.bool(terms, a), &self.bool(terms, b)),
            Node::Same(a, b) => self.scalar(terms, a).value.eq(self.scalar(terms, b).value),
            Node::AtMost(a, b) => {
                let (a, b) = (self.scalar(terms, a), self.scalar(terms, b));
                let finite = Bool::and(&[a.is_max.not(), b.is_min.not(), a.value.le(&b.value)]);
                Bool::or(&[a.is_min, b.is_max, finite])
            }
            _ => {
                self.inputs.push(term);
                Bool::new_const(format!("b{}", term.index()))
            }
        });
        self.bools.insert(term, translated.clone());
        translated
    }

    fn scalar(&mut self, terms: &Terms, term: Term) -> Scalar {
        if let Some(known) = self.scalars.get(&term) {
            return known.clone();
        }
        let constant = |value: i64| Scalar {
            is_min: Bool::from_bool(value == MIN),
            is_max: Bool::from_bool(value == MAX),
            value: Int::from_i64(if value == MIN || value == MAX { 0 } else { value }),
        };
        let mut scalar = deeper(|| match terms.node(term) {
            Node::Number(value) => constant(value),
            Node::Reference(number) => constant(i64::from(number)),
            Node::Ite(condition, a, b) => {
                let (c, a, b) = (self.bool(terms, condition), self.scalar(terms, a), self.scalar(terms, b));
                Scalar {
                    is_min: c.ite(&a.is_min, &b.is_min),
                    is_max: c.ite(&a.is_max, &b.is_max),
                    value: c.ite(&a.value, &b.value),
                }
            }
            Node::Add(a, b) => {
                let (a, b) = (self.scalar(terms, a), self.scalar(terms, b));
                let is_max = Bool::or(&[a.is_max, b.is_max]);
                let is_min = Bool::and(&[is_max.not(), Bool::or(&[a.is_min, b.is_min])]);
                Scalar { is_min, is_max, value: Int::add(&[a.value, b.value]) }
            }
            Node::Negate(a) => {
                let a = self.scalar(terms, a);
                Scalar { is_min: a.is_max, is_max: a.is_min, value: a.value.unary_minus() }
            }
            Node::Remainder(a, modulus) => {
                let (a, zero) = (self.scalar(terms, a), constant(0));
                let value = Bool::or(&[a.is_min, a.is_max]).ite(&zero.value, &a.value.modulo(Int::from_i64(modulus)));
                Scalar { value, ..zero }
            }
            Node::Deduct(a, b) => {
                let (a, b) = (self.scalar(terms, a), self.scalar(terms, b));
                let is_used_up = Bool::or(&[b.is_max.clone(), a.value.le(&b.value)]);
                let value = is_used_up.ite(&Int::from_i64(0), &Int::sub(&[a.value, b.value]));
                Scalar { is_min: Bool::from_bool(false), is_max: Bool::and(&[a.is_max, b.is_max.not()]), value }
            }
            _ => {
                self.inputs.push(term);
                let value = Int::new_const(format!("v{}", term.index()));
                if let Some(ceiling) = terms.ceiling(term) {
                    self.solver.assert(value.le(Int::from_i64(ceiling)));
                }
                if terms.is_non_negative(term) {
                    self.solver.assert(value.ge(Int::from_i64(0)));
                }
                let [low, is_max] = ["min", "max"].map(|flag| Bool::new_const(format!("{flag}{}", term.index())));
                Scalar { is_min: Bool::and(&[low, is_max.not()]), is_max, value }
            }
        });
        if terms.is_finite(term) {
            scalar.is_max = Bool::from_bool(false);
        }
        if terms.is_finite(term) || terms.is_non_negative(term) {
            scalar.is_min = Bool::from_bool(false);
        }
        self.scalars.insert(term, scalar.clone());
        scalar
    }
}
