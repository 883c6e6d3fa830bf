//! Which functions are operations of a set: those with `@linearizes`, and those that have the name and form of one.

use super::resolver::{Context, Resolved, Resolver};
use super::{
    Assertion, Expr, ExprKind, Function, FunctionId, Loop, Operation, OperationKind, Operations, Statement,
    StatementKind, Type,
};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::logic::deeper;
use crate::syntax::{TokenKind, Tree, ast};

impl OperationKind {
    pub const ALL: [Self; 3] = [Self::Contains, Self::Add, Self::Remove];

    /// The word that follows `@linearizes`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Contains => "contains",
            Self::Add => "add",
            Self::Remove => "remove",
        }
    }

    /// What plankton takes a function of this name for.
    fn of_function(name: &str) -> Option<Self> {
        match name {
            "contains" => Some(Self::Contains),
            "add" | "insert" => Some(Self::Add),
            "remove" | "delete" => Some(Self::Remove),
            _ => None,
        }
    }
}

impl Resolver<'_> {
    /// The operation that the function at hand is, if it is one.
    pub fn operation(&mut self, function: &ast::Function) -> Resolved<Option<Operation>> {
        match &function.linearizes[..] {
            [] => Ok(self.operation_by_name(function)),
            [clause] => self.declared_operation(function, clause).map(Some),
            [first, second, ..] => {
                let error = Diagnostic::new(Code::Type, second.span, "a function is one operation at most");
                Err(self.report(error.related(first.span, "it is this one already")))
            }
        }
    }

    fn operation_by_name(&self, function: &ast::Function) -> Option<Operation> {
        let kind = OperationKind::of_function(self.text(function.name))?;
        let has_form =
            self.results == [Type::Bool] && function.parameters.len() == 1 && self.variables[0].ty == Type::Data;
        (has_form && self.declarations.search_structure && !function.inline && function.clauses.is_empty())
            .then_some(Operation { span: function.name, kind, key: 0, by_name: true })
    }

    fn declared_operation(&mut self, function: &ast::Function, clause: &ast::Linearizes) -> Resolved<Operation> {
        let (span, word, name) = (clause.span, self.text(clause.kind), self.text(clause.key));
        let Some(key) = function.parameters.iter().position(|it| self.text(it.name) == name) else {
            let known = |this: &Self| function.parameters.iter().map(|it| this.text(it.name).to_owned()).collect();
            return Err(self.unknown(clause.key, format!("the key is a parameter, and there is no `{name}`"), known));
        };
        self.refer(clause.key, function.parameters[key].name);
        let Some(kind) = OperationKind::ALL.into_iter().find(|kind| kind.name() == word) else {
            let message = format!("an operation is `contains`, `add` or `remove`, not `{word}`");
            let known = |_: &Self| OperationKind::ALL.map(|kind| kind.name().to_owned()).into();
            return Err(self.unknown(clause.kind, message, known));
        };
        self.needs_contains(span, "`@linearizes`")?;
        if self.variables[key].ty != Type::Data {
            let found = self.declarations.type_name(self.variables[key].ty);
            return Err(self.mistyped(clause.key, format!("the key of an operation is a `data_t`, not `{found}`")));
        }
        if self.results != [Type::Bool] {
            return Err(self.mistyped(span, "an operation returns one `bool`"));
        }
        if function.inline {
            let error = Diagnostic::new(Code::Type, span, "an `inline` function is no operation of its own");
            return Err(self.report(error.help("remove `inline`, or put the clause on the function that calls it")));
        }
        Ok(Operation { span, kind, key, by_name: false })
    }

    /// Reports `what` unless the file says which keys a node holds.
    pub fn needs_contains(&mut self, span: Span, what: &str) -> Resolved<()> {
        // The uses of a definition will tell.
        if self.declarations.search_structure || self.context == Context::Definition {
            return Ok(());
        }
        if self.declarations.broken {
            return Err(self.echo());
        }
        let error =
            Diagnostic::new(Code::Name, span, format!("{what} needs a `def @contains`, and this file has none"));
        Err(self.report(error.help("say which keys a node holds: `def @contains(Node* n, data_t k) { n->key == k }`")))
    }

    /// Reads tokens, so that a `@linearizes` counts in a function that has an error.
    pub fn collect_operations(&mut self, tree: &Tree, functions: &[Function]) {
        self.declarations.operations = if !self.declarations.search_structure {
            Operations::None
        } else if tree.tokens.iter().any(|token| token.kind == TokenKind::AtLinearizes) {
            Operations::Declared
        } else if functions.iter().any(|it| it.operation().is_some()) {
            Operations::ByName
        } else {
            Operations::None
        };
    }
}

/// For each function, the first call in its body that leads to an operation.
pub fn calls_to_operations(functions: &[Function]) -> Vec<Option<Span>> {
    let mut leads: Vec<bool> = functions.iter().map(|it| it.operation().is_some()).collect();
    let mut open: Vec<FunctionId> = (0..functions.len()).filter(|&id| leads[id]).collect();
    if open.is_empty() {
        return vec![None; functions.len()];
    }
    let mut callers = vec![Vec::new(); functions.len()];
    for (id, function) in functions.iter().enumerate() {
        function.callees().into_iter().for_each(|callee| callers[callee].push(id));
    }
    while let Some(callee) = open.pop() {
        open.extend(callers[callee].iter().filter(|&&caller| !std::mem::replace(&mut leads[caller], true)));
    }
    let first_call = |function: &Function| {
        let mut first = None;
        function.body.as_ref()?.walk(&mut |statement| match statement.kind {
            StatementKind::Call { function, .. } if leads[function] => first = first.or(Some(statement.span)),
            _ => {}
        });
        first
    };
    functions.iter().map(first_call).collect()
}

/// Whether one of `functions` states a `once`, or is an operation that starts to search among other threads before it
/// has taken a lock.
pub fn want_hindsight(functions: &[Function], is_concurrent: bool) -> bool {
    let searches = |id: FunctionId| {
        functions[id].operation().is_some()
            && searches_first(functions, id, &mut Vec::new(), &mut Vec::new()) == Some(true)
    };
    is_concurrent && (0..functions.len()).any(searches)
        || functions.iter().any(|it| it.states(&|part| matches!(part.kind, ExprKind::Once(_))))
}

/// Whether a loop without locks, or a recursive call, comes before any lock. `None` if there is neither.
fn searches_first(
    functions: &[Function],
    id: FunctionId,
    open: &mut Vec<FunctionId>,
    seen: &mut Vec<FunctionId>,
) -> Option<bool> {
    if seen.contains(&id) {
        return open.contains(&id).then_some(true);
    }
    let mut first = None;
    open.push(id);
    seen.push(id);
    for body in functions[id].body.iter() {
        body.walk(&mut |statement| {
            first = first.or_else(|| match &statement.kind {
                StatementKind::Lock(_) => Some(false),
                StatementKind::Call { function, .. } => deeper(|| searches_first(functions, *function, open, seen)),
                StatementKind::Loop(repetition) => (!locks_in_time(functions, repetition)).then_some(true),
                _ => None,
            });
        });
    }
    open.pop();
    first
}

/// Whether the loop takes a lock itself, or, before it reads any node, calls a function that takes one.
fn locks_in_time(functions: &[Function], repetition: &Loop) -> bool {
    let is_lock = |it: &Statement| matches!(it.kind, StatementKind::Lock(_));
    let (mut locks, mut has_read) = (false, repetition.condition.as_ref().is_some_and(Expr::reads_heap));
    repetition.walk(&mut |statement| {
        has_read |= statement.kind.expressions().into_iter().any(Expr::reads_heap);
        locks |= is_lock(statement);
        if let StatementKind::Call { function, .. } = statement.kind
            && !std::mem::replace(&mut has_read, true)
        {
            functions[function].body.iter().for_each(|body| body.walk(&mut |it| locks |= is_lock(it)));
        }
    });
    locks
}

impl Function {
    /// Whether some part of an assertion in its contract or its body is `wanted`.
    pub fn states(&self, wanted: &dyn Fn(&Expr) -> bool) -> bool {
        let has = |assertion: &Assertion| assertion.expressions().any(|it| it.find(wanted).is_some());
        let mut found = self.contract.iter().any(|it| has(&it.requires) || has(&it.ensures));
        for body in self.body.iter() {
            body.walk(&mut |statement| {
                found |= match &statement.kind {
                    StatementKind::Assert(assertion) => has(assertion),
                    StatementKind::Loop(it) => it.invariant.iter().any(has),
                    _ => false,
                }
            });
        }
        found
    }
}
