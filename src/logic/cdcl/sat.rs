//! Conflict-driven clause learning, with the two theories consulted as literals are assigned.

use super::equality::Equality;
use super::literal::{Conflict, Literal};
use super::order::Order;
use super::queue::Queue;
use crate::logic::setup::Cancel;
use smallvec::SmallVec;

/// Wishes only save questions, so they are given up when they cost more than that.
const CONFLICTS_FOR_WISHES: u32 = 100;

/// What a variable stands for.
#[derive(Clone, Copy)]
pub enum Atom {
    Plain,
    /// `a <= b + slack`
    AtMost(u32, u32, i64),
    Same(u32, u32),
}

pub enum Outcome {
    Satisfied,
    Impossible,
    Open,
}

#[derive(Clone, Copy)]
enum Reason {
    Decision,
    Clause(u32),
    /// The equality theory joined the atom's two sides.
    Joined,
}

#[derive(Clone, Copy)]
struct Variable {
    atom: Atom,
    level: u32,
    reason: Reason,
    was_true: bool,
    seen: bool,
}

/// Where a decision level starts, in the trail and in each theory.
struct Level {
    trail: usize,
    order: usize,
    equality: usize,
}

/// A clause that watches a literal, and another of its literals that may already satisfy it.
type Watch = (u32, Literal);

pub struct Sat {
    pub order: Order,
    pub equality: Equality,
    variables: Vec<Variable>,
    /// By literal.
    values: Vec<Option<bool>>,
    watches: Vec<SmallVec<[Watch; 2]>>,
    /// Each clause as its length and then its literals, the two watched ones first.
    clauses: Vec<Literal>,
    trail: Vec<Literal>,
    propagated: usize,
    levels: Vec<Level>,
    queue: Queue,
    contradictory: bool,
}

impl Default for Sat {
    fn default() -> Self {
        const ROOM: usize = 64;
        let mut sat = Self {
            order: Order::default(),
            equality: Equality::default(),
            variables: Vec::with_capacity(ROOM),
            values: Vec::with_capacity(2 * ROOM),
            watches: Vec::with_capacity(2 * ROOM),
            clauses: Vec::with_capacity(8 * ROOM),
            trail: Vec::with_capacity(ROOM),
            propagated: 0,
            levels: Vec::new(),
            queue: Queue::default(),
            contradictory: false,
        };
        let truth = sat.fresh(Atom::Plain);
        sat.assign(truth, Reason::Decision);
        sat
    }
}

impl Sat {
    pub fn fresh(&mut self, atom: Atom) -> Literal {
        let literal = Literal((self.variables.len() as u32) << 1);
        self.variables.push(Variable { atom, level: 0, reason: Reason::Decision, was_true: false, seen: false });
        self.values.extend([None, None]);
        self.watches.extend([SmallVec::new(), SmallVec::new()]);
        self.queue.push();
        if let Atom::Same(a, b) = atom {
            self.equality.watch(a, b, literal);
        }
        literal
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.values[literal.0 as usize] == Some(true)
    }

    /// Undoes all decisions, which must come before any clause is added.
    pub fn restart(&mut self) {
        self.backtrack(0);
    }

    pub fn add_clause(&mut self, literals: &[Literal]) {
        let mut open: SmallVec<[Literal; 12]> = SmallVec::new();
        for &literal in literals {
            if self.holds(literal) || open.contains(&!literal) {
                return;
            }
            if !self.holds(!literal) && !open.contains(&literal) {
                open.push(literal);
            }
        }
        match open[..] {
            [] => self.contradictory = true,
            [only] => self.assign(only, Reason::Decision),
            _ => drop(self.store(&open)),
        }
    }

    /// A literal that is `a` where `condition` holds, and else `b`.
    pub fn choice(&mut self, condition: Literal, a: Literal, b: Literal) -> Literal {
        let gate = self.fresh(Atom::Plain);
        for (guard, value) in [(condition, a), (!condition, b)] {
            self.add_clause(&[!guard, !value, gate]);
            self.add_clause(&[!guard, value, !gate]);
        }
        gate
    }

    fn store(&mut self, literals: &[Literal]) -> u32 {
        let clause = self.clauses.len() as u32;
        self.clauses.push(Literal(literals.len() as u32));
        self.clauses.extend(literals);
        self.watches[literals[0].0 as usize].push((clause, literals[1]));
        self.watches[literals[1].0 as usize].push((clause, literals[0]));
        clause
    }

    fn clause(&self, clause: u32) -> &[Literal] {
        &self.clauses[clause as usize + 1..][..self.clauses[clause as usize].0 as usize]
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// The `wishes` are decided first, each true unless the earlier ones rule that out.
    pub fn solve(
        &mut self,
        assumptions: &[Literal],
        wishes: &[Literal],
        most_conflicts: u32,
        cancel: &Cancel,
    ) -> Outcome {
        let (mut conflicts, mut next_restart) = (0, 100);
        let mut open_wishes = wishes;
        while !self.contradictory {
            if let Err(conflict) = self.propagate() {
                self.learn(conflict);
                conflicts += 1;
                open_wishes = if conflicts < CONFLICTS_FOR_WISHES { wishes } else { &[] };
                if conflicts > most_conflicts || cancel.is_cancelled() {
                    return Outcome::Open;
                }
                continue;
            }
            if conflicts >= next_restart {
                next_restart += next_restart / 4 + 100;
                self.restart();
                continue;
            }
            let decision = match assumptions.get(self.levels.len()) {
                Some(&assumption) if self.holds(!assumption) => return Outcome::Impossible,
                Some(&assumption) => assumption,
                None => match self.next_wish(&mut open_wishes).or_else(|| self.decide()) {
                    Some(decision) => decision,
                    None => return Outcome::Satisfied,
                },
            };
            self.levels.push(Level {
                trail: self.trail.len(),
                order: self.order.mark(),
                equality: self.equality.mark(),
            });
            if !self.holds(decision) {
                self.assign(decision, Reason::Decision);
            }
        }
        Outcome::Impossible
    }

    fn next_wish(&self, wishes: &mut &[Literal]) -> Option<Literal> {
        while let [wish, rest @ ..] = *wishes {
            *wishes = rest;
            if self.values[wish.0 as usize].is_none() {
                return Some(*wish);
            }
        }
        None
    }

    /// An atom gets the value that its theory already gives it, so deciding it causes no conflict there.
    fn decide(&mut self) -> Option<Literal> {
        let variable = self.queue.first(|variable| self.values[2 * variable].is_none())?;
        let value = match self.variables[variable].atom {
            Atom::Plain => self.variables[variable].was_true,
            Atom::AtMost(a, b, slack) => self.order.currently(a, b, slack),
            Atom::Same(a, b) => self.equality.joined(a, b),
        };
        Some(Literal((variable as u32) << 1 | u32::from(!value)))
    }

    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal.0 as usize] = Some(true);
        self.values[(!literal).0 as usize] = Some(false);
        let variable = &mut self.variables[literal.variable()];
        (variable.level, variable.reason) = (self.levels.len() as u32, reason);
        self.trail.push(literal);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(start) = self.levels.drain(level.min(self.levels.len())..).next() else { return };
        for literal in self.trail.drain(start.trail..) {
            self.values[literal.0 as usize] = None;
            self.values[(!literal).0 as usize] = None;
            self.variables[literal.variable()].was_true = !literal.is_negated();
            self.queue.release(literal.variable());
        }
        self.propagated = start.trail;
        self.order.rewind(start.order);
        self.equality.rewind(start.equality);
    }

    fn propagate(&mut self) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!literal).0 as usize]);
            let mut outcome = Ok(());
            watches
                .retain(|watch| outcome.is_err() || self.holds(watch.1) || self.visit(watch, !literal, &mut outcome));
            self.watches[(!literal).0 as usize] = watches;
            outcome?;
            self.tell_theory(literal)?;
        }
        Ok(())
    }

    /// Looks at a clause whose watched literal has turned false, and says whether it goes on watching it.
    fn visit(&mut self, watch: &mut Watch, falsified: Literal, outcome: &mut Result<(), Conflict>) -> bool {
        let start = watch.0 as usize + 1;
        if self.clauses[start] == falsified {
            self.clauses.swap(start, start + 1);
        }
        let other = self.clauses[start];
        watch.1 = other;
        if self.holds(other) {
            return true;
        }
        if let Some(place) = self.clause(watch.0)[2..].iter().position(|&literal| !self.holds(!literal)) {
            self.clauses.swap(start + 1, start + 2 + place);
            self.watches[self.clauses[start + 1].0 as usize].push(*watch);
            return false;
        }
        if self.holds(!other) {
            *outcome = Err(self.clause(watch.0).iter().map(|&literal| !literal).collect());
        } else {
            self.assign(other, Reason::Clause(watch.0));
        }
        true
    }

    fn tell_theory(&mut self, literal: Literal) -> Result<(), Conflict> {
        match (self.variables[literal.variable()].atom, literal.is_negated()) {
            (Atom::Plain, _) => Ok(()),
            (Atom::AtMost(a, b, slack), false) => self.order.require(a, b, -slack, literal),
            (Atom::AtMost(a, b, slack), true) => self.order.require(b, a, slack + 1, literal),
            (Atom::Same(a, b), true) if self.equality.joined(a, b) => Err(self.equality.because(a, b, Some(literal))),
            (Atom::Same(..), true) => Ok(()),
            (Atom::Same(a, b), false) => {
                for (a, b, implied) in self.equality.join(a, b, literal)? {
                    if self.holds(!implied) {
                        return Err(self.equality.because(a, b, Some(!implied)));
                    }
                    if !self.holds(implied) {
                        self.assign(implied, Reason::Joined);
                    }
                }
                Ok(())
            }
        }
    }

    /// Learns the clause at the first unique implication point, and backtracks to where it forces a literal.
    fn learn(&mut self, conflict: Conflict) {
        let level = conflict.iter().map(|literal| self.variables[literal.variable()].level).max().unwrap_or(0);
        if level == 0 {
            self.contradictory = true;
            return;
        }
        self.backtrack(level as usize);
        let (mut causes, mut learnt, mut involved) = (conflict, vec![Literal::TRUE], Vec::new());
        let (mut open, mut place) = (0, self.trail.len());
        learnt[0] = loop {
            for cause in causes.drain(..) {
                let variable = &mut self.variables[cause.variable()];
                if !variable.seen && variable.level > 0 {
                    variable.seen = true;
                    involved.push(cause.variable());
                    if variable.level == level { open += 1 } else { learnt.push(!cause) }
                }
            }
            place -= 1;
            while !self.variables[self.trail[place].variable()].seen {
                place -= 1;
            }
            let literal = self.trail[place];
            open -= 1;
            if open == 0 {
                break !literal;
            }
            match self.variables[literal.variable()] {
                Variable { reason: Reason::Clause(clause), .. } => {
                    causes.extend(self.clause(clause).iter().filter(|&&other| other != literal).map(|&other| !other));
                }
                Variable { atom: Atom::Same(a, b), .. } => causes = self.equality.because(a, b, None),
                _ => unreachable!("only the first literal of a level is a decision"),
            }
        };
        let forced = learnt[0];
        learnt.retain(|&literal| literal == forced || !self.follows_from_seen(literal));
        involved.iter().for_each(|&variable| self.variables[variable].seen = false);
        self.queue.promote(&mut involved);
        let level_of = |place: &usize| self.variables[learnt[*place].variable()].level;
        match (1..learnt.len()).max_by_key(level_of) {
            None => {
                self.restart();
                self.assign(forced, Reason::Decision);
            }
            Some(second) => {
                self.backtrack(level_of(&second) as usize);
                learnt.swap(1, second);
                let clause = self.store(&learnt);
                self.assign(forced, Reason::Clause(clause));
            }
        }
    }

    fn follows_from_seen(&self, literal: Literal) -> bool {
        let Reason::Clause(clause) = self.variables[literal.variable()].reason else { return false };
        self.clause(clause).iter().map(|other| &self.variables[other.variable()]).all(|it| it.seen || it.level == 0)
    }
}
