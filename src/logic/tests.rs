use super::*;
use fastrand::Rng;

fn solver(engine: Engine) -> Assumptions {
    Assumptions::new(Setup { engine, budget: 10_000_000, cancel: Cancel::default() })
}

/// Makes random formulas over a few variables of each sort.
struct Formulas {
    rng: Rng,
    bools: Vec<Term>,
    numbers: Vec<Term>,
    references: Vec<Term>,
    sets: Vec<Term>,
    sums: bool,
}

impl Formulas {
    fn new(terms: &mut Terms, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let ranges =
            [Range::All, Range::All, Range::All, Range::Integer, Range::Natural, Range::NaturalOrMax, Range::Below(3)];
        let mut numbers: Vec<Term> = ranges.iter().map(|&range| terms.fresh_number(range)).collect();
        numbers.extend([MIN, MAX, rng.i64(-2..3), rng.i64(0..4)].map(|value| terms.number(value)));
        let mut references: Vec<Term> = (0..5).map(|_| terms.fresh_reference()).collect();
        references.extend([Term::NULL, terms.reference(1)]);
        let bools = (0..3).map(|_| terms.fresh_bool()).collect();
        let sets = (0..3).map(|_| terms.fresh_set()).collect();
        Self { rng, bools, numbers, references, sets, sums: seed.is_multiple_of(4) }
    }

    fn number(&mut self, terms: &mut Terms, depth: u32) -> Term {
        if depth == 0 || self.rng.u8(..3) > 0 {
            return *self.rng.choice(&self.numbers).unwrap();
        }
        let (a, b) = (self.number(terms, depth - 1), self.number(terms, depth - 1));
        match self.rng.u8(..5) {
            0 if self.sums => match self.rng.u8(..5) {
                0 => terms.subtract(a, b),
                1 => terms.negate(a),
                2 => terms.remainder(a, self.rng.i64(1..4)),
                _ => terms.add(a, b),
            },
            0 | 1 => {
                let step = terms.number(self.rng.i64(-2..3));
                terms.add(a, step)
            }
            2 => terms.min(a, b),
            3 => terms.max(a, b),
            _ => {
                let condition = self.formula(terms, depth - 1);
                terms.ite(condition, a, b)
            }
        }
    }

    fn reference(&mut self, terms: &mut Terms, depth: u32) -> Term {
        if depth == 0 || self.rng.u8(..4) > 0 {
            return *self.rng.choice(&self.references).unwrap();
        }
        let (condition, a, b) = (self.formula(terms, 0), self.reference(terms, depth - 1), self.reference(terms, 0));
        terms.ite(condition, a, b)
    }

    fn set(&mut self, terms: &mut Terms, depth: u32) -> Term {
        let set = match self.rng.u8(..if depth == 0 { 2 } else { 5 }) {
            0 => *self.rng.choice(&self.sets).unwrap(),
            1 => {
                let bounds = [self.number(terms, 0), self.number(terms, depth)];
                terms.interval(bounds, [self.rng.bool(), self.rng.bool()])
            }
            choice => {
                let (a, b) = (self.set(terms, depth - 1), self.set(terms, depth - 1));
                let condition = if choice == 2 { self.formula(terms, depth - 1) } else { a };
                terms.ite(condition, b, a)
            }
        };
        set.negate_if(self.rng.bool())
    }

    fn formula(&mut self, terms: &mut Terms, depth: u32) -> Term {
        let below = depth.saturating_sub(1);
        let formula = match self.rng.u8(..if depth == 0 { 7 } else { 12 }) {
            0 => *self.rng.choice(&self.bools).unwrap(),
            1 | 2 => {
                let (a, b) = (self.number(terms, depth), self.number(terms, depth));
                if self.rng.bool() { terms.at_most(a, b) } else { terms.equal(a, b) }
            }
            3 | 4 => {
                let (a, b) = (self.reference(terms, depth), self.reference(terms, depth));
                terms.equal(a, b)
            }
            5 => {
                let (set, key) = (self.set(terms, below), self.number(terms, below));
                terms.contains(set, key)
            }
            6 => {
                let (a, b) = (self.set(terms, below), self.set(terms, below));
                let subset = terms.implies(a, b);
                terms.forall(subset)
            }
            choice => {
                let [a, b, c] = [(); 3].map(|()| self.formula(terms, below));
                match choice {
                    7 => terms.equal(a, b),
                    8 => terms.ite(a, b, c),
                    _ => terms.and(a, b),
                }
            }
        };
        formula.negate_if(self.rng.bool())
    }
}

/// The answers to a seeded session of assumptions, questions and rewinds. Each model is checked.
fn session(engine: Engine, seed: u64) -> Vec<Option<Vec<i64>>> {
    let mut solver = solver(engine);
    let mut formulas = Formulas::new(&mut solver.terms, seed);
    let (mut facts, mut answers) = (Vec::new(), Vec::new());
    for round in 0..14 {
        let [fact, claim] = [(); 2].map(|()| formulas.formula(&mut solver.terms, 3));
        let mark = solver.mark();
        solver.assume(fact);
        facts.push(fact);
        let model = solver.find(&[claim]).unwrap();
        if let Some(model) = &model {
            assert!(model.satisfies(&solver.terms, &facts) && model.holds(&solver.terms, claim), "seed {seed}");
        }
        let shown = if round % 5 == 0 { &formulas.numbers[..3] } else { &[] };
        answers.push(model.map(|_| Example::of(&mut solver, &[claim]).unwrap().numbers(shown).unwrap()));
        if solver.find(&[]).unwrap().is_none() {
            solver.rewind(mark);
            facts.pop();
        }
    }
    answers
}

#[test]
fn the_built_in_procedure_agrees_with_z3_down_to_the_examples() {
    let seeds = std::env::var("FLOWLS_SEEDS").map_or(80, |seeds| seeds.parse().unwrap());
    let mut impossible = 0;
    for seed in 0..seeds {
        let answers = session(Engine::Auto, seed);
        assert_eq!(answers, session(Engine::Z3, seed), "seed {seed}");
        impossible += answers.iter().filter(|answer| answer.is_none()).count() as u64;
    }
    assert!(impossible > 2 * seeds && impossible < 12 * seeds, "{impossible} questions had no model");
}

#[test]
fn keys_are_integers_between_two_ends() {
    for engine in [Engine::Auto, Engine::Z3] {
        let mut solver = solver(engine);
        let x = solver.terms.fresh_number(Range::All);
        let [three, four, five] = [3, 4, 5].map(|value| solver.terms.number(value));
        let mut is_empty = |low: Term, high: Term| {
            let (between, ordered) = (solver.terms.interval([low, high], [false, false]), solver.terms.less(low, high));
            let empty = solver.terms.forall(!between);
            (solver.allows(ordered, empty).unwrap(), solver.proves(ordered, empty).unwrap())
        };
        assert_eq!(is_empty(three, four), (true, true));
        assert_eq!(is_empty(three, five), (false, false));
        assert_eq!(is_empty(three, x), (true, false));
        assert_eq!(is_empty(Term::MIN, x), (false, false));
        assert_eq!(is_empty(x, Term::MAX), (false, false));
    }
}

#[test]
fn pigeons_do_not_fit_fewer_holes() {
    for (pigeons, fits) in [(6, true), (7, false)] {
        let mut solver = solver(Engine::Auto);
        let limit = solver.terms.number(6);
        let numbers: Vec<Term> = (0..pigeons).map(|_| solver.terms.fresh_number(Range::Natural)).collect();
        for (index, &a) in numbers.iter().enumerate() {
            let inside = solver.terms.less(a, limit);
            solver.assume(inside);
            for &b in &numbers[..index] {
                let equal = solver.terms.equal(a, b);
                solver.assume(!equal);
            }
        }
        assert_eq!(solver.find(&[]).unwrap().is_some(), fits);
    }
}

#[test]
fn an_example_set_has_only_the_keys_it_needs() {
    let mut solver = solver(Engine::Auto);
    let (set, six) = (solver.terms.fresh_set(), solver.terms.number(6));
    let above = solver.terms.interval([six, Term::MAX], [false, true]);
    let subset = solver.terms.implies(above, set);
    let claim = solver.terms.forall(subset);
    assert_eq!(Example::of(&mut solver, &[claim]).unwrap().set(set, &[2, 6]).unwrap(), [[7, MAX]]);
}

#[test]
fn a_cancelled_question_has_no_answer() {
    let cancel = Cancel::default();
    let mut solver = Assumptions::new(Setup { engine: Engine::Auto, budget: 1000, cancel: cancel.clone() });
    cancel.cancel();
    assert_eq!(solver.proves(Term::TRUE, Term::TRUE), Err(Undecided::Cancelled));
}
