//! How much a machine checks, and what becomes of a check that fails.

use super::driver::Event;
use super::eval::View;
use super::fault::{Cause, Fault, Outcome, Stop};
use super::machine::Step;
use crate::program::{Expr, ExprKind, Program, StatementKind};

/// The code takes the same steps, and asks for the same choices, under each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rigour {
    /// All that a proof rules out stops the run, also a read of a node that an annotation has not handed over.
    Strict,
    /// Only a crash stops the run. Any other check that fails is an [`Event::Breach`]. A function keeps all that its
    /// precondition owns, so a weak loop invariant or a callee's weak postcondition breaks nothing.
    Lenient,
    /// Only the code runs.
    Bare,
}

impl Step<'_, '_> {
    /// Takes the outcome of a check, after which the code could go on.
    pub fn check(&mut self, outcome: Outcome<()>) -> Outcome<()> {
        match (self.rigour, outcome) {
            (Rigour::Lenient, Err(Stop::Fault(fault))) => self.driver.observe(Event::Breach(fault)),
            (Rigour::Strict, _) | (Rigour::Lenient, Err(Stop::Limit)) => return outcome,
            _ => {}
        }
        Ok(())
    }

    /// Tells of a read of a node that is not owned, which a lenient machine is about to allow.
    pub fn audit<'e>(&mut self, code: impl IntoIterator<Item = &'e Expr>) -> Outcome<()> {
        if self.rigour != Rigour::Lenient {
            return Ok(());
        }
        let readable = self.thread.owned.all(self.heap);
        if readable == self.heap.all() {
            return Ok(());
        }
        let view = View { readable, ..self.view()? };
        let is_unowned = |stop: &Stop| matches!(stop, Stop::Fault(Fault { cause: Cause::Unowned(_), .. }));
        let trespass = code.into_iter().filter_map(|expr| view.eval(expr).err()).find(is_unowned);
        self.check(trespass.map_or(Ok(()), Err))
    }
}

/// Whether flows decide which runs there are, by an `assumeFlow`.
pub fn code_reads_flows(program: &Program) -> bool {
    let is_flow = |part: &Expr| matches!(part.kind, ExprKind::Flow(..));
    let mut found = false;
    for body in program.functions.iter().flat_map(|function| &function.body) {
        body.walk(&mut |it| found |= matches!(&it.kind, StatementKind::Assume(fact) if fact.find(&is_flow).is_some()));
    }
    found
}
