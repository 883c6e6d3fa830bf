//! Where in the program's text a proof stands.

use super::epoch::Spreading;
use super::heap::Pointer;
use super::store::Store;
use super::symbolic::State;
use crate::diagnostic::Span;
use crate::program::{Function, Type};
use std::rc::Rc;

#[derive(Clone)]
pub struct Site<'a> {
    pub scope: Scope<'a>,
    /// The scopes around it, from that of the function that is being proved.
    pub outer: Vec<Scope<'a>>,
    /// The `inline` calls under way.
    pub calls: Vec<Span>,
    /// The statement at hand.
    pub at: Span,
    pub atomic: bool,
    /// The `@spread`s on the statement at hand.
    pub spreads: Vec<Spreading>,
    /// In an `@update`, the stores so far. The heap is still the one from before it.
    pub batch: Option<Vec<Store<'a>>>,
}

/// The function whose text is being run.
#[derive(Clone)]
pub struct Scope<'a> {
    pub function: &'a Function,
    /// Where its variables start in the state.
    pub base: usize,
    /// What `old` reads.
    pub entry: Option<Rc<State>>,
    /// How many loops are open.
    pub loops: usize,
    /// See [`Function::followed_variables`].
    pub followed: Rc<[bool]>,
}

/// Some text in one expansion of its function: the `inline` calls that lead there, and then its own span.
pub type Place = Vec<Span>;

impl<'a> Site<'a> {
    pub fn new(function: &'a Function) -> Self {
        let followed = function.followed_variables(true).into();
        let scope = Scope { function, base: 0, entry: None, loops: 0, followed };
        Self {
            scope,
            outer: Vec::new(),
            calls: Vec::new(),
            at: function.span,
            atomic: false,
            spreads: Vec::new(),
            batch: None,
        }
    }

    /// The scope of the function that is being proved.
    pub fn root(&self) -> &Scope<'a> {
        self.outer.first().unwrap_or(&self.scope)
    }

    /// The scope of the statement at hand: in a call by contract, the caller's.
    pub fn caller(&self) -> &Scope<'a> {
        self.outer.get(self.calls.len()).unwrap_or(&self.scope)
    }

    pub fn place(&self, span: Span) -> Place {
        [&self.calls[..], &[span]].concat()
    }

    /// Moves into a call of `function`, whose variables start at `base`.
    pub fn push(&mut self, function: &'a Function, base: usize) {
        let followed = function.followed_variables(function.inline).into();
        let callee = Scope { function, base, entry: None, loops: self.scope.loops, followed };
        self.outer.push(std::mem::replace(&mut self.scope, callee));
    }

    pub fn pop(&mut self) {
        if let Some(caller) = self.outer.pop() {
            self.scope = caller;
        }
    }

    /// The pointers that variables hold, those of the innermost function first.
    pub fn pointers(&self, state: &State) -> Vec<Pointer> {
        let variables = [&self.scope].into_iter().chain(self.outer.iter().rev());
        let variables = variables.flat_map(|it| it.function.variables.iter().zip(&state.variables[it.base..]));
        let pointers = variables.filter_map(|(variable, value)| match variable.ty {
            Type::Pointer(ty) => Some(((*value)?, ty)),
            _ => None,
        });
        pointers.collect()
    }
}
