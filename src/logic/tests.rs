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

/// Random claims about multisets, each asked of values that are fixed for it. What holds of those must have a model.
#[test]
fn multisets_agree_with_counting_and_with_z3() {
    let seeds = std::env::var("FLOWLS_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    let mut impossible = 0;
    for seed in 0..seeds {
        let answers = [Engine::Auto, Engine::Z3].map(|engine| {
            let mut solver = solver(engine);
            let mut world = Counting::new(&mut solver.terms, seed);
            let facts: Vec<(Term, bool)> = (0..4).map(|_| world.claim(&mut solver.terms)).collect();
            let true_ones: Vec<Term> = facts.iter().map(|&(claim, holds)| claim.negate_if(!holds)).collect();
            assert!(solver.find(&true_ones).unwrap().is_some(), "seed {seed}");
            let all = solver.terms.all(true_ones);
            assert_eq!(solver.proves(world.values, all), Ok(true), "seed {seed}");
            let any: Vec<Term> = facts.into_iter().map(|it| it.0).collect();
            let model = solver.find(&any).unwrap();
            assert!(model.as_ref().is_none_or(|model| model.satisfies(&solver.terms, &any)), "seed {seed}");
            model.is_some()
        });
        assert_eq!(answers[0], answers[1], "seed {seed}");
        impossible += u64::from(!answers[0]);
    }
    assert!(impossible > seeds / 10 && impossible < seeds * 9 / 10, "{impossible} questions had no model");
}

/// The keys of [`Counting`], and a count for each.
const KEYS: [i64; 5] = [MIN, 0, 1, 2, MAX];
type Counts = [i64; KEYS.len()];

/// Makes random terms over multisets and keys, each with its value under one assignment.
struct Counting {
    rng: Rng,
    multisets: Vec<(Term, Counts)>,
    keys: Vec<(Term, i64)>,
    /// That the variables have their values.
    values: Term,
}

impl Counting {
    fn new(terms: &mut Terms, seed: u64) -> Self {
        let mut world = Self { rng: Rng::with_seed(seed), multisets: Vec::new(), keys: Vec::new(), values: Term::TRUE };
        for _ in 0..2 {
            let (key, multiset) = (terms.fresh_number(Range::All), terms.fresh_multiset());
            let (value, counts) = (KEYS[world.rng.usize(..5)], KEYS.map(|_| [0, 0, 1, 2, MAX][world.rng.usize(..5)]));
            let listed = KEYS.into_iter().zip(counts).fold(Term::ZERO, |listed, (key, count)| {
                let [key, count] = [key, count].map(|it| terms.number(it));
                let copies = terms.copies(key, count);
                terms.add(listed, copies)
            });
            let number = terms.number(value);
            let facts = [world.values, terms.equal(key, number), terms.identical(multiset, listed)];
            world.values = terms.all(facts);
            world.keys.extend([(key, value), (number, value)]);
            world.multisets.push((multiset, counts));
        }
        world
    }

    fn key(&mut self, terms: &mut Terms, depth: u32) -> (Term, i64) {
        if depth == 0 || self.rng.bool() {
            return *self.rng.choice(&self.keys).unwrap();
        }
        let (multiset, counts) = self.multiset(terms, depth - 1);
        (terms.highest(multiset), counts.iter().rposition(|&count| count > 0).map_or(MIN, |place| KEYS[place]))
    }

    fn multiset(&mut self, terms: &mut Terms, depth: u32) -> (Term, Counts) {
        let choice = self.rng.u8(..if depth == 0 { 3 } else { 7 });
        if choice < 2 {
            return self.multisets[usize::from(choice)];
        }
        if choice == 2 {
            let ((key, value), count) = (self.key(terms, depth), [1, 1, 2, MAX][self.rng.usize(..4)]);
            let number = terms.number(count);
            return (terms.copies(key, number), KEYS.map(|it| if it == value { count } else { 0 }));
        }
        let [(a, left), (b, right)] = [(); 2].map(|()| self.multiset(terms, depth - 1));
        let (term, count): (_, fn(i64, i64) -> i64) = match choice {
            3 => (terms.min(a, b), i64::min),
            4 => (terms.deduct(a, b), |a, b| if a == MAX && b != MAX { MAX } else { (a - b).max(0) }),
            _ => (terms.add(a, b), i64::saturating_add),
        };
        (term, std::array::from_fn(|place| count(left[place], right[place])))
    }

    fn claim(&mut self, terms: &mut Terms) -> (Term, bool) {
        let [(a, left), (b, right)] = [(); 2].map(|()| self.multiset(terms, 2));
        let [(key, value), (other, bound)] = [(); 2].map(|()| self.key(terms, 2));
        let (within, support) = (terms.at_most(a, b), terms.support(a));
        let (claim, holds) = match self.rng.u8(..4) {
            0 => (terms.forall(within), left.iter().zip(right).all(|(&left, right)| left <= right)),
            1 => (terms.identical(a, b), left == right),
            2 => (terms.contains(support, key), KEYS.into_iter().zip(left).any(|it| it.0 == value && it.1 > 0)),
            _ => (terms.at_most(key, other), value <= bound),
        };
        let negate = self.rng.bool();
        (claim.negate_if(negate), holds != negate)
    }
}

#[test]
fn two_multisets_without_a_common_key_may_both_have_no_highest() {
    for engine in [Engine::Auto, Engine::Z3] {
        let mut solver = solver(engine);
        let terms = &mut solver.terms;
        let [a, b] = [(); 2].map(|()| terms.fresh_multiset());
        let common = terms.min(a, b);
        let mut claims = vec![terms.identical(common, Term::ZERO)];
        for multiset in [a, b] {
            let (highest, count) = (terms.highest(multiset), terms.contains(multiset, Term::MAX));
            claims.extend([terms.equal(highest, Term::MAX), terms.equal(count, Term::ZERO)]);
        }
        assert!(solver.find(&claims).unwrap().is_some_and(|model| model.satisfies(&solver.terms, &claims)));
    }
}

/// After facts are taken back, the answers are those of a solver that has never seen them.
#[test]
fn a_rewind_leaves_no_trace() {
    let seeds = std::env::var("FLOWLS_SEEDS").map_or(150, |seeds| seeds.parse().unwrap());
    let mut impossible = 0;
    for seed in 0..seeds {
        let mut kept = solver(Engine::Auto);
        let mut formulas = Formulas::new(&mut kept.terms, seed);
        let claims = [(); 4].map(|()| formulas.formula(&mut kept.terms, 3));
        for _ in 0..20 {
            if formulas.rng.u8(..4) == 0 {
                kept.rewind(formulas.rng.usize(..=kept.mark()));
            }
            for _ in 0..formulas.rng.u8(..3) {
                let fact = formulas.formula(&mut kept.terms, 2);
                kept.assume(fact);
            }
            let setup = Setup { engine: Engine::Auto, budget: 10_000_000, cancel: Cancel::default() };
            let mut new = Assumptions::resume(setup, kept.terms.clone(), kept.facts().to_vec());
            let claim = *formulas.rng.choice(&claims).unwrap();
            let answers =
                [&mut kept, &mut new].map(|it| (it.allows(Term::TRUE, claim), it.plainly(claim, Term::FALSE)));
            assert_eq!(answers[0], answers[1], "seed {seed}");
            impossible += u64::from(answers[0].0 == Ok(false));
        }
    }
    assert!(impossible > 2 * seeds && impossible < 18 * seeds, "{impossible} questions had no model");
}

/// A sum of counts, each under some conditions, with its value if the counts and conditions have the given ones.
fn sum(rng: &mut Rng, terms: &mut Terms, leaves: &[[(Term, i64); 2]], depth: u32) -> (Term, i64) {
    let [count, (condition, holds)] = *rng.choice(leaves).unwrap();
    if depth == 0 {
        let constant = *rng.choice(&[0, 0, 1, 2, MAX]).unwrap();
        return if rng.u8(..4) == 0 { (terms.number(constant), constant) } else { count };
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| sum(rng, terms, leaves, depth));
    match rng.u8(..3) {
        0 => (terms.ite(condition, a.0, b.0), if holds == 1 { a.1 } else { b.1 }),
        _ => (terms.add(a.0, b.0), a.1.saturating_add(b.1)),
    }
}

#[test]
fn sums_of_counts_agree_with_arithmetic() {
    let mut equal = 0;
    for seed in 0..std::env::var("FLOWLS_SEEDS").map_or(600, |seeds| seeds.parse().unwrap()) {
        let (mut solver, mut rng) = (solver(Engine::Auto), Rng::with_seed(seed));
        let (terms, mut values) = (&mut solver.terms, Term::TRUE);
        let leaves = [(); 4].map(|()| {
            let (count, value) =
                (terms.fresh_number(Range::NaturalOrMax), *rng.choice(&[0, 0, 0, 1, 1, 2, 3, MAX]).unwrap());
            let (condition, holds, constant) = (terms.fresh_bool(), rng.bool(), terms.number(value));
            let has_value = terms.equal(count, constant);
            values = terms.all([values, has_value, condition.negate_if(!holds)]);
            [(count, value), (condition, i64::from(holds))]
        });
        // The second sum often has the shape of the first, over other leaves.
        let (mut again, mut others) = (if rng.bool() { rng.clone() } else { rng.fork() }, leaves);
        others[0][seed as usize % 2] = leaves[1][seed as usize % 2];
        let (a, b) = (sum(&mut rng, terms, &leaves, 3), sum(&mut again, terms, &others, 3));
        let bound = (seed % 6) as i64;
        let constant = terms.number(bound);
        let claims = [
            terms.equal_by_parts(a.0, b.0).negate_if(a.1 != b.1),
            terms.at_most(a.0, b.0).negate_if(a.1 > b.1),
            terms.equal(a.0, constant).negate_if(a.1 != bound),
        ];
        for claim in claims {
            assert_eq!([claim, !claim].map(|it| solver.allows(values, it)), [Ok(true), Ok(false)], "seed {seed}");
        }
        equal += u32::from(a.1 == b.1 && a.0 != b.0);
    }
    assert!(equal > 50, "{equal} sums were equal");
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
fn a_ration_ends_the_questions_until_it_is_lifted() {
    let mut solver = solver(Engine::Auto);
    let [a, b] = [(); 2].map(|()| solver.terms.fresh_bool());
    assert_eq!(solver.allows(a, !b), Ok(true));
    solver.ration(Some(0));
    assert_eq!([solver.allows(!a, b), solver.allows(a, b)], [Ok(true), Err(Undecided::TooLarge)]);
    solver.ration(None);
    assert_eq!(solver.allows(a, b), Ok(true));
}

#[test]
fn a_cancelled_question_has_no_answer() {
    let cancel = Cancel::default();
    let mut solver = Assumptions::new(Setup { engine: Engine::Auto, budget: 1000, cancel: cancel.clone() });
    cancel.cancel();
    assert_eq!(solver.proves(Term::TRUE, Term::TRUE), Err(Undecided::Cancelled));
}
