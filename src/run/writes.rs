//! `@writes`: each clause binds all that runs until its function returns.

use super::fault::{Cause, Fault, Outcome, Stop};
use super::machine::Step;
use super::rigour::Rigour;
use crate::diagnostic::Code;
use crate::program::{FieldId, GlobalId, StructId, Writes};

#[derive(Clone, Copy)]
pub enum Effect {
    Field(StructId, FieldId),
    Global(GlobalId),
    /// A node is allocated or published.
    Node,
}

impl Step<'_, '_> {
    pub fn permit(&mut self, effect: Effect) -> Outcome<()> {
        if self.rigour == Rigour::Bare {
            return Ok(());
        }
        let lists = |writes: &Writes| match effect {
            Effect::Field(owner, field) => writes.fields.contains(&(owner, field)),
            Effect::Global(global) => writes.globals.contains(&global),
            Effect::Node => writes.allocates,
        };
        let clauses = self.thread.calls.iter().filter_map(|call| call.function.0.contract.as_ref()?.writes.as_ref());
        let permitted = clauses.filter(|writes| !lists(writes)).try_for_each(|writes| {
            let conjunct = Some(writes.span);
            Err(Stop::Fault(Fault { code: Code::Writes, span: self.at, conjunct, cause: Cause::Unlisted }))
        });
        self.check(permitted)
    }
}
