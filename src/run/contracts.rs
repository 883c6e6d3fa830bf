//! The annotations that a run meets: assertions, contracts and loop invariants, and the nodes that they hand over.

use super::claims::{Claims, Owned, is_fact};
use super::driver::Event;
use super::eval::View;
use super::fault::{Cause, Fault, Outcome, Stop};
use super::invariants::shared_breaches;
use super::machine::{Progress, Step};
use super::nodes::Nodes;
use super::rigour::Rigour;
use super::thread::{Call, Entry, Frame, Part, Task};
use super::value::{ThreadId, Value};
use crate::diagnostic::Code;
use crate::program::{Assertion, Conjunct, Function, Loop, VariableId};
use std::sync::Arc;

/// What becomes of an unpublished node that an assertion owns as `Obj`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unpublished {
    /// The assertion is false.
    Refused,
    Published,
    /// It must meet what the shared invariant says of it, and stays unpublished.
    Previewed,
}

/// How an assertion is checked.
#[derive(Clone, Copy)]
struct Check {
    code: Code,
    unpublished: Unpublished,
    /// The nodes that `_inflow` leaves out besides those of the assertion, if that is known.
    named: Option<Nodes>,
}

impl Check {
    /// A contract or a loop invariant, which alone names nodes.
    fn clause(code: Code, unpublished: Unpublished) -> Self {
        Self { code, unpublished, named: Some(Nodes::default()) }
    }
}

impl<'p> Step<'_, 'p> {
    pub fn assert(&mut self, assertion: &'p Assertion) -> Outcome<()> {
        if self.rigour == Rigour::Bare {
            return Ok(());
        }
        let check = Check { code: Code::Assertion, unpublished: Unpublished::Refused, named: self.thread.named };
        let claims = self.establish_here(assertion, check)?;
        self.thread.named = self.thread.named.map(|named| named | claims.named());
        self.thread.call_mut()?.variables = claims.variables;
        Ok(())
    }

    /// Checks the precondition. A call by contract then owns only what that does; an expansion owns all as before.
    pub fn enter(&mut self, function: &'p Function, arguments: Vec<Value>, results: &'p [VariableId]) -> Outcome<()> {
        let (contract, body) = function.contract.as_ref().zip(function.body.as_ref()).ok_or(Stop::Undefined)?;
        let expands = function.inline && !self.thread.calls.is_empty();
        if !expands && self.thread.is_in_init() {
            return Err(Stop::Undefined);
        }
        let others = function.variables.iter().skip(arguments.len()).map(|variable| Value::blank(variable.ty));
        let variables: Vec<Value> = arguments.iter().copied().chain(others).collect();
        let check =
            Check::clause(Code::Precondition, if expands { Unpublished::Refused } else { Unpublished::Published });
        let mut claims = Claims { variables, ..Claims::default() };
        if let Some(operation) = contract.operation {
            self.driver.observe(Event::Invoke(operation.kind, arguments[operation.key].number()?));
        }
        if (contract.written || !expands) && self.rigour != Rigour::Bare {
            claims = self.establish(function, &contract.requires, &claims.variables, check)?;
        }
        let (thread, given) = (&mut *self.thread, claims.owned());
        let frame = (!expands).then(|| Frame { owned: thread.owned.without(given, self.heap), named: thread.named });
        if expands {
            thread.named = thread.named.map(|named| named | given.nodes);
        } else {
            (thread.owned, thread.named) = (given, Some(given.nodes));
        }
        // Without a contract, the language leaves open which nodes `old(x->_inflow)` is about.
        let named = (contract.written || !expands).then_some(given.nodes);
        let entry = Arc::new(Entry { heap: Arc::clone(self.heap), arguments, owned: thread.owned, named });
        let (function, tasks) = (Part(function), vec![Task::FallOff]);
        let earlier = Vec::from_iter((self.looks_back && !expands).then(|| Arc::clone(self.heap)));
        let mut call = Call { function, variables: claims.variables, results, tasks, entry, earlier, frame };
        call.push(body);
        thread.calls.push(call);
        Ok(())
    }

    /// Checks the postcondition, and returns to the caller.
    pub fn leave(&mut self) -> Outcome<Progress> {
        let call = self.thread.call()?;
        let (function, entry, frame) = (call.function.0, Arc::clone(&call.entry), call.frame);
        let contract = function.contract.as_ref().ok_or(Stop::Undefined)?;
        let variables = with_arguments(&entry, &call.variables);
        let results = &variables[function.result_variables()];
        results.iter().for_each(|&result| self.driver.observe(Event::Result(result)));
        if let (Some(_), [result]) = (contract.operation, results) {
            self.driver.observe(Event::Respond(result.truth()?));
        }
        self.at = function.span;
        if function.is_init() {
            self.publish_all()?;
        }
        let in_init = self.thread.is_in_init() && !function.is_init();
        let check =
            Check::clause(Code::Postcondition, if in_init { Unpublished::Previewed } else { Unpublished::Published });
        let mut back = Owned::default();
        if (contract.written || frame.is_some()) && self.rigour != Rigour::Bare {
            back = self.establish(function, &contract.ensures, &variables, check)?.owned();
        }
        let thread = &mut *self.thread;
        if let Some(frame) = frame {
            let keeps_names = back == entry.owned && !back.rest;
            thread.named = frame.named.filter(|&named| keeps_names && back.nodes.within(named));
            thread.owned = frame.owned.with(if self.rigour == Rigour::Strict { back } else { back.with(thread.owned) });
        } else {
            thread.named = thread.named.map(|named| named | back.nodes);
        }
        let call = thread.calls.pop().ok_or(Stop::Undefined)?;
        let Some(caller) = thread.calls.last_mut() else {
            (thread.owned, thread.named) = Default::default();
            return Ok(Progress::Idle);
        };
        for (&result, variable) in call.results.iter().zip(function.result_variables()) {
            caller.variables[result] = call.variables[variable];
        }
        Ok(Progress::Moved)
    }

    /// Checks the loop's invariant, which is all that the next round owns. The first round sets the `frame` aside,
    /// and later ones drop what is left over.
    pub fn start_round(&mut self, it: &'p Loop, frame: Option<Owned>) -> Outcome<Option<Owned>> {
        let Some(invariant) = it.invariant.as_ref().filter(|_| self.rigour != Rigour::Bare) else {
            self.thread.named = None;
            return Ok(frame);
        };
        let unpublished = if self.thread.is_in_init() { Unpublished::Refused } else { Unpublished::Published };
        let check = Check::clause(Code::LoopInvariant, unpublished);
        let claims = self.establish_here(invariant, check)?;
        let given = claims.owned();
        self.thread.named = self.thread.named.filter(|&named| named == given.nodes);
        self.thread.call_mut()?.variables = claims.variables;
        if self.rigour == Rigour::Lenient {
            return Ok(None);
        }
        let left = std::mem::replace(&mut self.thread.owned, given).without(given, self.heap);
        Ok(frame.or(Some(left)))
    }

    fn establish_here(&mut self, assertion: &'p Assertion, check: Check) -> Outcome<Claims<'p>> {
        let call = self.thread.call()?;
        self.establish(call.function.0, assertion, &call.variables.clone(), check)
    }

    fn establish(
        &mut self,
        function: &Function,
        assertion: &'p Assertion,
        variables: &[Value],
        check: Check,
    ) -> Outcome<Claims<'p>> {
        let entry = self.thread.calls.last().map(|call| Arc::clone(&call.entry));
        let entry = entry.as_deref().filter(|_| check.code != Code::Precondition);
        let id = self.id;
        let old_variables = entry.map(|entry| with_arguments(entry, variables)).unwrap_or_default();
        let old = entry.map(|entry| old_view(entry, &old_variables, id));
        let mut claims = Claims::of(assertion, View { old: old.as_ref(), ..self.view_with(variables) });
        self.report(&mut claims, check)?;

        let mut as_shared = Nodes::default();
        match check.unpublished {
            Unpublished::Refused => {}
            Unpublished::Published => self.publish(claims.objects)?,
            Unpublished::Previewed => as_shared = claims.objects,
        }
        shared_breaches(self.heap, id, as_shared).iter().try_for_each(|breach| self.check(Err(breach.at(self.at))))?;

        // `old` sees the names that the assertion has just bound.
        let old_variables = entry.map(|entry| with_arguments(entry, &claims.variables)).unwrap_or_default();
        let old = entry.map(|entry| old_view(entry, &old_variables, id));
        let named = check.named.map(|named| named | claims.named());
        let view = View { function: Some(function), named, old: old.as_ref(), ..self.view_with(variables) };
        claims.test(assertion, view, as_shared);
        self.report(&mut claims, check)?;
        Ok(claims)
    }

    /// Stops at the first failure that is not passed over. A fact that has no value is, unless the run rests on it.
    fn report(&mut self, claims: &mut Claims<'p>, check: Check) -> Outcome<()> {
        for (conjunct, stop) in std::mem::take(&mut claims.failures) {
            match (is_fact(&conjunct.claim), self.blame(conjunct, stop, check.code)) {
                (true, Stop::Undefined) if !self.thread.calls.is_empty() => {}
                (true, Stop::Fault(fault)) if self.driver.tolerates(&fault) => {}
                // To a lenient machine, an assertion that owns too little is weak, but not false.
                (true, Stop::Fault(Fault { cause: Cause::Unowned(_), .. })) if self.rigour == Rigour::Lenient => {}
                (_, stop @ Stop::Fault(_)) => self.check(Err(stop))?,
                (_, stop) => return Err(stop),
            }
        }
        Ok(())
    }

    /// A precondition fails at the call. A read in an `@assert` fails like one in code.
    fn blame(&self, conjunct: &Conjunct, stop: Stop, code: Code) -> Stop {
        match (code, stop, is_fact(&conjunct.claim)) {
            (Code::Precondition, ..) => stop.blamed(code, self.at, Some(conjunct.span)),
            (Code::Assertion, Stop::Fault(fault), true) => {
                Stop::Fault(Fault { conjunct: Some(conjunct.span), ..fault })
            }
            _ => stop.blamed(code, conjunct.span, Some(conjunct.span)),
        }
    }
}

/// The variables, with the parameters as they were on entry.
fn with_arguments(entry: &Entry, variables: &[Value]) -> Vec<Value> {
    entry.arguments.iter().chain(variables.iter().skip(entry.arguments.len())).copied().collect()
}

fn old_view<'a>(entry: &'a Entry<'a>, variables: &'a [Value], thread: ThreadId) -> View<'a> {
    View { thread, readable: entry.owned.all(&entry.heap), named: entry.named, ..View::of(&entry.heap, variables) }
}
