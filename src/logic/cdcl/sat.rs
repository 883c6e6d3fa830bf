//! Conflict-driven clause learning, with the two theories consulted as literals are assigned.

use super::equality::Equality;
use super::literal::{Conflict, Literal};
use super::order::Order;
use super::queue::Queue;
use super::watches::{Watch, Watches};
use crate::logic::setup::Cancel;
use smallvec::SmallVec;

/// What a variable stands for.
#[derive(Clone, Copy)]
pub enum Atom {
    Plain,
    /// It switches a past question's clauses on, so it is best left false.
    Switch,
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Open,
    True,
    False,
}

/// The sizes of all that only grows while no decision is in force.
#[derive(Clone, Copy)]
pub struct Extent {
    variables: usize,
    clauses: usize,
    trail: usize,
    propagated: usize,
    order: [usize; 2],
    equality: [usize; 2],
    contradictory: bool,
}

pub struct Sat {
    pub order: Order,
    pub equality: Equality,
    variables: Vec<Variable>,
    /// By literal.
    values: Vec<Value>,
    watches: Watches,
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
            watches: Watches::with_room(ROOM),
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
        self.values.extend([Value::Open; 2]);
        self.watches.add_variable();
        self.queue.push();
        if let Atom::Same(a, b) = atom {
            self.equality.watch(a, b, literal);
        }
        literal
    }

    pub fn holds(&self, literal: Literal) -> bool {
        self.values[literal.0 as usize] == Value::True
    }

    /// No decision may be in force.
    pub fn extent(&self) -> Extent {
        Extent {
            variables: self.size(),
            clauses: self.clauses.len(),
            trail: self.trail.len(),
            propagated: self.propagated,
            order: [self.order.size(), self.order.mark()],
            equality: [self.equality.size(), self.equality.mark()],
            contradictory: self.contradictory,
        }
    }

    /// Forgets all that has been added or learnt since `extent`.
    pub fn truncate(&mut self, extent: Extent) {
        self.restart();
        self.undo(Level { trail: extent.trail, order: extent.order[1], equality: extent.equality[1] });
        for variable in self.variables.drain(extent.variables..).rev() {
            if let Atom::Same(a, b) = variable.atom {
                self.equality.unwatch(a, b);
            }
        }
        self.values.truncate(2 * extent.variables);
        self.clauses.truncate(extent.clauses);
        self.watches.truncate(extent.variables, extent.clauses as u32);
        self.queue.truncate(extent.variables);
        self.order.truncate(extent.order[0]);
        self.equality.truncate(extent.equality[0]);
        (self.propagated, self.contradictory) = (extent.propagated, extent.contradictory);
    }

    /// Undoes all decisions, which must come before any clause is added.
    pub fn restart(&mut self) {
        self.backtrack(0);
    }

    pub fn add_clause(&mut self, literals: &[Literal]) {
        if literals.iter().any(|&literal| self.holds(literal)) {
            return;
        }
        let clause = self.clauses.len();
        self.clauses.push(Literal::TRUE);
        let mut is_valid = false;
        for &literal in literals {
            if self.values[literal.0 as usize] == Value::Open {
                match std::mem::replace(&mut self.variables[literal.variable()].seen, true) {
                    true => is_valid |= self.clauses[clause + 1..].contains(&!literal),
                    false => self.clauses.push(literal),
                }
            }
        }
        self.clauses[clause + 1..].iter().for_each(|literal| self.variables[literal.variable()].seen = false);
        match self.clauses[clause + 1..] {
            _ if is_valid => {}
            [] => self.contradictory = true,
            [only] => self.assign(only, Reason::Decision),
            _ => return self.watch_last(clause),
        }
        self.clauses.truncate(clause);
    }

    /// A literal that holds just if all `parts` do.
    pub fn all(&mut self, parts: &[Literal]) -> Literal {
        if parts.contains(&!Literal::TRUE) {
            return !Literal::TRUE;
        }
        let mut clause: SmallVec<[Literal; 12]> =
            parts.iter().filter(|&&it| it != Literal::TRUE).map(|&it| !it).collect();
        match clause[..] {
            [] => Literal::TRUE,
            [only] => !only,
            _ => {
                let gate = self.fresh(Atom::Plain);
                clause.iter().for_each(|&fails| self.add_clause(&[!gate, !fails]));
                clause.push(gate);
                self.add_clause(&clause);
                gate
            }
        }
    }

    /// A literal that is `a` where `condition` holds, and else `b`.
    pub fn choice(&mut self, condition: Literal, a: Literal, b: Literal) -> Literal {
        for (guard, value, other) in [(condition, a, b), (!condition, b, a)] {
            if guard == Literal::TRUE || value == other {
                return value;
            }
            if value.variable() == Literal::TRUE.variable() {
                return if value == Literal::TRUE { !self.all(&[!guard, !other]) } else { self.all(&[!guard, other]) };
            }
        }
        let gate = self.fresh(Atom::Plain);
        for (guard, value) in [(condition, a), (!condition, b)] {
            self.add_clause(&[!guard, !value, gate]);
            self.add_clause(&[!guard, value, !gate]);
        }
        gate
    }

    /// Completes the last clause, which starts at `clause`.
    fn watch_last(&mut self, clause: usize) {
        let (length, first, second) =
            (self.clauses.len() - clause - 1, self.clauses[clause + 1], self.clauses[clause + 2]);
        self.clauses[clause] = Literal(length as u32);
        self.watches.push(first, Watch::new(clause as u32, length == 2, second));
        self.watches.push(second, Watch::new(clause as u32, length == 2, first));
    }

    fn clause(&self, clause: u32) -> &[Literal] {
        &self.clauses[clause as usize + 1..][..self.clauses[clause as usize].0 as usize]
    }

    /// Lets the variables from `first` on be decided before the others. No decision may be in force.
    pub fn favour(&mut self, first: usize) {
        self.queue.promote(&mut (first..self.size()).collect::<Vec<_>>());
        self.queue.rewind();
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// The `wishes` are decided first, each true unless the earlier ones rule that out. They are given up after
    /// `patience` conflicts.
    pub fn solve(
        &mut self,
        assumptions: &[Literal],
        (wishes, patience): (&[Literal], u32),
        most_conflicts: u32,
        cancel: &Cancel,
    ) -> Outcome {
        let (mut conflicts, mut next_restart) = (0, 100);
        let mut open_wishes = wishes;
        while !self.contradictory {
            if let Err(conflict) = self.propagate() {
                self.learn(conflict);
                conflicts += 1;
                open_wishes = if conflicts < patience { wishes } else { &[] };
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
            if self.values[wish.0 as usize] == Value::Open {
                return Some(*wish);
            }
        }
        None
    }

    /// An atom gets the value that its theory already gives it, so deciding it causes no conflict there.
    fn decide(&mut self) -> Option<Literal> {
        let variable = self.queue.first(|variable| self.values[2 * variable] == Value::Open)?;
        let value = match self.variables[variable].atom {
            Atom::Plain => self.variables[variable].was_true,
            Atom::Switch => false,
            Atom::AtMost(a, b, slack) => self.order.currently(a, b, slack),
            Atom::Same(a, b) => self.equality.joined(a, b),
        };
        Some(Literal((variable as u32) << 1 | u32::from(!value)))
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        self.values[literal.0 as usize] = Value::True;
        self.values[(!literal).0 as usize] = Value::False;
        let variable = &mut self.variables[literal.variable()];
        (variable.level, variable.reason) = (self.levels.len() as u32, reason);
        self.trail.push(literal);
    }

    fn backtrack(&mut self, level: usize) {
        let Some(start) = self.levels.drain(level.min(self.levels.len())..).next() else { return };
        self.undo(start);
    }

    fn undo(&mut self, start: Level) {
        for literal in self.trail.drain(start.trail..) {
            self.values[literal.0 as usize] = Value::Open;
            self.values[(!literal).0 as usize] = Value::Open;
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
            if let Some(clause) = self.visit_watchers(!literal) {
                return Err(self.clause(clause).iter().map(|&literal| !literal).collect());
            }
            self.tell_theory(literal)?;
        }
        Ok(())
    }

    /// Looks at the clauses that watch a literal which has turned false, and gives one that is false as a whole.
    fn visit_watchers(&mut self, falsified: Literal) -> Option<u32> {
        let (first, end) = self.watches.range(falsified);
        let (mut kept, mut conflict) = (first, None);
        for place in first..end {
            let mut watch = self.watches.pool[place];
            let mut value = self.values[watch.other.0 as usize];
            if value != Value::True && !watch.is_binary() {
                let start = watch.clause() as usize + 1;
                let length = self.clauses[start - 1].0 as usize;
                let clause = &mut self.clauses[start..start + length];
                watch.other = Literal(clause[0].0 ^ clause[1].0 ^ falsified.0);
                value = self.values[watch.other.0 as usize];
                if value != Value::True
                    && let Some(next) = (2..length).find(|&it| self.values[clause[it].0 as usize] != Value::False)
                {
                    (clause[0], clause[1], clause[next]) = (watch.other, clause[next], falsified);
                    self.watches.push(clause[1], watch);
                    continue;
                }
            }
            self.watches.pool[kept] = watch;
            kept += 1;
            match value {
                Value::True => {}
                Value::Open => self.assign(watch.other, Reason::Clause(watch.clause())),
                Value::False => {
                    self.watches.pool.copy_within(place + 1..end, kept);
                    (kept, conflict) = (kept + end - place - 1, Some(watch.clause()));
                    break;
                }
            }
        }
        self.watches.set_end(falsified, kept);
        conflict
    }

    fn tell_theory(&mut self, literal: Literal) -> Result<(), Conflict> {
        match (self.variables[literal.variable()].atom, literal.is_negated()) {
            (Atom::Plain | Atom::Switch, _) => Ok(()),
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
                let clause = self.clauses.len();
                self.clauses.push(Literal::TRUE);
                self.clauses.extend(learnt);
                self.watch_last(clause);
                self.assign(forced, Reason::Clause(clause as u32));
            }
        }
    }

    fn follows_from_seen(&self, literal: Literal) -> bool {
        let Reason::Clause(clause) = self.variables[literal.variable()].reason else { return false };
        self.clause(clause).iter().map(|other| &self.variables[other.variable()]).all(|it| it.seen || it.level == 0)
    }
}
