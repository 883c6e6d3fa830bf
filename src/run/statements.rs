//! What each statement does.

use super::driver::{Choice, Event, Unknown};
use super::fault::{Outcome, Stop};
use super::machine::{Progress, Step};
use super::rigour::Rigour;
use super::thread::{Part, Task};
use super::value::{NOBODY, Value};
use crate::program::{Expr, ExprKind, Loop, LoopKind, Statement, StatementKind, VariableId};
use smallvec::SmallVec;
use std::sync::Arc;

impl<'p> Step<'_, 'p> {
    /// Does the thread's next task.
    pub fn advance(&mut self) -> Outcome<Progress> {
        match self.thread.call_mut()?.tasks.pop() {
            None => return self.leave(),
            Some(Task::FallOff) => {
                self.thread.call()?.function.0.result_variables().try_for_each(|result| self.choose_value(result))?;
                return self.leave();
            }
            Some(Task::Run(Part(statements))) => {
                let (statement, later) = statements.split_first().ok_or(Stop::Undefined)?;
                if self.must_wait(statement)? {
                    self.thread.call_mut()?.resume(statements);
                    return Ok(Progress::Waiting);
                }
                self.thread.call_mut()?.resume(later);
                self.at = statement.span;
                self.driver.observe(Event::Statement(self.id, self.at));
                if self.rigour == Rigour::Lenient && !is_annotated(statement) {
                    self.audit(statement.kind.expressions())?;
                }
                self.execute(statement, later)?;
            }
            Some(Task::Head(Part(it), frame)) => {
                self.at = it.head;
                self.driver.observe(Event::Statement(self.id, self.at));
                let frame = self.start_round(it, frame)?;
                let call = self.thread.call_mut()?;
                call.tasks.extend([Task::Head(Part(it), frame), Task::Test(Part(it))]);
                call.push(&it.prelude);
                if it.kind == LoopKind::DoWhile {
                    call.push_round(it);
                }
            }
            Some(Task::Test(Part(it))) => self.test(it)?,
            Some(Task::Step(Part(it))) => self.thread.call_mut()?.push(&it.step),
            Some(Task::EndAtomic) => self.thread.atomic_depth -= 1,
            Some(Task::EndUpdate(span, before)) => {
                (self.at, self.thread.in_update) = (span, false);
                self.finish_update(&before)?;
            }
        }
        Ok(Progress::Moved)
    }

    /// Runs a statement, which the `later` ones follow in its block.
    fn execute(&mut self, statement: &'p Statement, later: &[Statement]) -> Outcome<()> {
        match &statement.kind {
            StatementKind::Declare(variable) if is_overwritten(*variable, later) => {}
            StatementKind::Declare(variable) => self.choose_value(*variable)?,
            StatementKind::Assign { places, values } => self.assign(places, &self.values(values)?)?,
            StatementKind::Malloc { variable, ty, .. } => {
                let node = self.allocate(*ty)?;
                self.thread.call_mut()?.variables[*variable] = Value::Pointer(Some(node));
            }
            StatementKind::Cas { result, places, expected, values } => {
                let matches = self.values(places)? == self.values(expected)?;
                let may_fail = self.heap.declarations.is_concurrent();
                let writes = matches && !(may_fail && self.driver.pick(Choice::Cas, 2) == 1);
                if writes {
                    self.assign(places, &self.values(values)?)?;
                }
                self.thread.call_mut()?.variables[*result] = Value::Truth(writes);
            }
            StatementKind::Call { function, arguments, results } => {
                self.enter(&self.program.functions[*function], self.values(arguments)?.into_vec(), results)?
            }
            StatementKind::If { condition, then, otherwise } => {
                let branch = if self.decide(condition)? { then } else { otherwise };
                self.thread.call_mut()?.push(branch);
            }
            StatementKind::Loop(it) => self.thread.call_mut()?.tasks.push(Task::Head(Part(it), None)),
            StatementKind::Choose(blocks) => {
                let branch = blocks.get(self.driver.pick(Choice::Branch, blocks.len())).ok_or(Stop::Undefined)?;
                self.thread.call_mut()?.push(branch);
            }
            StatementKind::Atomic(block) | StatementKind::Update(block) => {
                let opens = matches!(statement.kind, StatementKind::Update(_)) && !self.thread.in_update;
                self.thread.in_update |= opens;
                self.thread.atomic_depth += 1;
                let call = self.thread.call_mut()?;
                call.tasks.push(Task::EndAtomic);
                call.tasks.extend(opens.then(|| Task::EndUpdate(statement.span, Arc::clone(self.heap))));
                call.push(block);
            }
            // The relation is a step of the proof. Here `Obj(..)` lets flows change, and each update is checked in full.
            StatementKind::Spread(_, block) => self.thread.call_mut()?.push(block),
            StatementKind::Stub(owner, field) => self.stub(*owner, *field)?,
            StatementKind::Break => self.thread.leave_loop()?,
            StatementKind::Continue => self.thread.leave_round()?,
            StatementKind::Return(values) => {
                let (values, call) = (self.values(values)?, self.thread.call_mut()?);
                call.function.0.result_variables().zip(values).for_each(|(id, value)| call.variables[id] = value);
                self.thread.leave_body()?;
            }
            StatementKind::Assume(fact) => self.view()?.holds(fact)?.then_some(()).ok_or(Stop::Blocked)?,
            StatementKind::Assert(assertion) => self.assert(assertion)?,
            StatementKind::Lock(lock) => self.assign(std::slice::from_ref(lock), &[Value::Thread(self.id)])?,
            StatementKind::Unlock(lock) => self.assign(std::slice::from_ref(lock), &[Value::Thread(NOBODY)])?,
        }
        Ok(())
    }

    /// Whether the statement takes a lock that another thread must free first.
    fn must_wait(&self, statement: &Statement) -> Outcome<bool> {
        let StatementKind::Lock(lock) = &statement.kind else { return Ok(false) };
        match self.view()?.eval(lock)? {
            Value::Thread(NOBODY) => Ok(false),
            holder if holder == Value::Thread(self.id) || self.thread.atomic_depth > 0 => Err(Stop::Blocked),
            _ => Ok(true),
        }
    }

    fn test(&mut self, it: &'p Loop) -> Outcome<()> {
        let again = match &it.condition {
            Some(condition) => {
                self.audit([condition])?;
                self.decide(condition)?
            }
            None => self.driver.pick(Choice::Round, 2) == 1,
        };
        match it.kind {
            _ if !again => self.thread.leave_loop()?,
            LoopKind::DoWhile => {}
            LoopKind::While | LoopKind::Any => self.thread.call_mut()?.push_round(it),
        }
        Ok(())
    }

    fn decide(&mut self, condition: &Expr) -> Outcome<bool> {
        let holds = self.view()?.holds(condition)?;
        self.driver.observe(Event::Condition(holds));
        Ok(holds)
    }

    fn choose_value(&mut self, variable: VariableId) -> Outcome<()> {
        let call = self.thread.call_mut()?;
        let ty = call.function.0.variables[variable].ty;
        call.variables[variable] = self.driver.value(ty, Unknown::Variable(variable), self.heap);
        Ok(())
    }

    fn values(&self, expressions: &[Expr]) -> Outcome<SmallVec<[Value; 4]>> {
        let view = self.view()?;
        expressions.iter().map(|expr| view.eval(expr)).collect()
    }
}

/// Whether some of the statement's expressions are not code, or are not evaluated when it starts.
fn is_annotated(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::Assert(_) | StatementKind::Loop(_) | StatementKind::Spread(..))
}

/// Whether the statements plainly assign the variable before they read it. Its value is then no choice worth making.
fn is_overwritten(variable: VariableId, statements: &[Statement]) -> bool {
    let is_it = |place: &Expr| matches!(place.kind, ExprKind::Variable(id) if id == variable);
    let reads = |values: &[Expr]| values.iter().any(|value| value.mentions(variable));
    for statement in statements {
        match &statement.kind {
            StatementKind::Malloc { variable: id, .. } => return *id == variable,
            StatementKind::Assign { places, values } => return places.iter().all(is_it) && !reads(values),
            StatementKind::Call { arguments, .. } if !reads(arguments) => {}
            _ => break,
        }
    }
    false
}
