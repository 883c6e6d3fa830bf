//! Functions and their statements.

use super::constants::literal;
use super::resolver::{Context, Resolved, Resolver, Signature, each};
use super::{Assertion, Block, Claim, Conjunct, Contract, Expr, ExprKind, Function, Operator, Printer, Role};
use super::{StatementKind, SymbolKind, Type};
use crate::diagnostic::{Code, Diagnostic, Span, counted};
use crate::syntax::ast::{self, AssertKind, ClauseKind, Intent, ItemKind, StatementKind as Syntax};
use crate::syntax::{Dialect, Tree};

impl Resolver<'_> {
    pub fn functions(&mut self, tree: &Tree) -> Vec<Function> {
        let mut found = Vec::new();
        for (index, item) in tree.items.iter().enumerate() {
            let (name, function) = match &item.kind {
                ItemKind::Function(function) => (function.name, Some(&**function)),
                ItemKind::Unreadable(Intent::Function { name }) => (*name, None),
                _ => continue,
            };
            self.start(item);
            let defined = self.definitions.get(self.text(name)).map(|it| it.syntax.name);
            match self.functions.get(self.text(name)).map(|it| it.1).or(defined) {
                Some(first) => drop(self.twice(name, first)),
                None => drop(self.functions.insert(self.text(name), (found.len(), name))),
            }
            self.symbol(name, SymbolKind::Function, None, None);
            let signature = function.and_then(|function| self.signature(function).ok());
            self.signatures.push(signature);
            found.push((index, name, function, self.failed));
        }
        self.compare_functions(found.iter().map(|it| it.1));
        let functions = found.into_iter().enumerate().map(|(id, (item, span, syntax, failed))| {
            if let Some(function) = self.earlier_function(item, &tree.items[item]) {
                return function;
            }
            self.start(&tree.items[item]);
            self.failed = failed;
            let name = self.text(span).to_owned();
            let inline = syntax.is_some_and(|syntax| syntax.inline);
            let (contract, body) = syntax.and_then(|syntax| self.function(id, syntax)).unwrap_or_default();
            let (parameters, results) =
                self.signatures[id].as_ref().map_or((0, 0), |it| (it.parameters.len(), it.results.len()));
            let variables = std::mem::take(&mut self.variables);
            Function { item, name, span, inline, variables, parameters, results, contract, body }
        });
        functions.collect()
    }

    fn signature(&mut self, function: &ast::Function) -> Resolved<Signature> {
        let results = each(function.results.iter().map(|ty| self.ty(ty)));
        let parameters = each(function.parameters.iter().map(|parameter| self.ty(&parameter.ty)));
        let plain = !function.inline && function.parameters.is_empty() && function.results.is_empty();
        let requires = function.clauses.iter().any(|clause| clause.kind == ClauseKind::Requires);
        if self.text(function.name) == "__init__" && (!plain || requires) {
            return Err(self.mistyped(
                function.name,
                "this starts with nothing: declare it as `void __init__()`, without `@requires`",
            ));
        }
        let ghosts = function.parameters.iter().map(|parameter| parameter.ghost).collect();
        Ok(Signature { inline: function.inline, parameters: parameters?, ghosts, results: results? })
    }

    fn function(&mut self, id: usize, function: &ast::Function) -> Option<(Option<Contract>, Option<Block>)> {
        let signature = self.signatures[id].as_ref()?;
        let parameters = signature.parameters.clone();
        (self.results, self.context, self.loops) = (signature.results.clone(), Context::Code, 0);
        let bound = function.parameters.iter().zip(parameters).map(|(it, ty)| {
            self.bind(it.name, Ok(ty), Role::Parameter).map(|variable| it.ghost.then(|| self.haunt(variable)))
        });
        each(bound).ok()?;
        for index in 0..self.results.len() {
            let name = if self.results.len() == 1 { "result".to_owned() } else { format!("result{}", index + 1) };
            self.add_variable(name, function.name, self.results[index], Role::Result);
        }
        let contract = self.contract(function);
        let body = self.block(&function.body);
        self.check_ghosts(&body);
        self.add_spare_variables(function.name, &body);
        // The grammar recovers only inside bodies, so the contract of a function that has a tree is whole.
        Some((contract.ok(), (!self.failed).then_some(body)))
    }

    /// A bound variable for each type of pointer, for the paths that inference proposes. Its name hides no other.
    fn add_spare_variables(&mut self, span: Span, body: &Block) {
        let mut is_needed = false;
        body.walk(&mut |it| is_needed |= matches!(&it.kind, StatementKind::Loop(it) if it.invariant.is_none()));
        let is_free = |name: &String| !self.is_declared(name) && self.variables.iter().all(|it| it.name != *name);
        let name = (0..).map(|number| if number == 0 { "n".to_owned() } else { format!("n{number}") }).find(is_free);
        for ty in (0..self.declarations.structs.len()).map(Type::Pointer).filter(|_| is_needed) {
            if let Some(name) = name.clone().filter(|_| self.variables.iter().any(|it| it.ty == ty)) {
                self.add_variable(name, span, ty, Role::Bound);
            }
        }
    }

    fn contract(&mut self, function: &ast::Function) -> Resolved<Contract> {
        let of = |kind| function.clauses.iter().filter(move |clause| clause.kind == kind);
        let requires = self.assertion(Context::Requires, of(ClauseKind::Requires).map(|clause| &clause.assertion));
        let (ensures, _) = self.scoped(function.body.span.start, |this| {
            this.assertion(Context::Ensures, of(ClauseKind::Ensures).map(|clause| &clause.assertion))
        });
        let keyword = of(ClauseKind::Requires).next().map(|clause| clause.keyword);
        let (written, writes, operation) =
            (!function.clauses.is_empty(), self.writes(&function.writes), self.operation(function));
        let (writes, operation) = (writes?, operation?);
        if !written && self.declarations.search_structure && self.text(function.name) != "__init__" {
            return Ok(Contract { writes, operation, ..self.search_contract(function) });
        }
        let (mut requires, mut ensures) = (requires?, ensures?);
        if operation.is_some() {
            let implicit = self.search_contract(function);
            (requires, ensures) = (joined(implicit.requires, requires), joined(implicit.ensures, ensures));
        }
        Ok(Contract { requires, ensures, keyword, written, writes, operation })
    }

    /// A function of a search structure owns all shared nodes, and its keys lie strictly between `MIN` and `MAX`.
    fn search_contract(&self, function: &ast::Function) -> Contract {
        let ensures = Assertion { conjuncts: vec![Conjunct::new(function.name, Claim::Rest)] };
        let mut requires = ensures.clone();
        for (id, parameter) in self.variables.iter().enumerate().take(function.parameters.len()) {
            let key = Expr::new(parameter.span, parameter.ty, ExprKind::Variable(id));
            let [min, max] = [i64::MIN, i64::MAX].map(|bound| key.like(ExprKind::Number(bound)));
            let bounds = [min.test(Operator::Less, key.clone()), key.test(Operator::Less, max)];
            let bounds = bounds.into_iter().filter(|_| parameter.ty == Type::Data);
            requires.conjuncts.extend(bounds.map(|bound| Conjunct::new(parameter.span, Claim::Fact(bound))));
        }
        Contract { requires, ensures, ..Contract::default() }
    }

    pub fn block(&mut self, block: &ast::Block) -> Block {
        let (((), statements), declared) =
            self.scoped(block.span.end, |this| this.with_effects(|this| this.statements(block)));
        Block { span: block.span, statements, declared }
    }

    /// Emits the statements of `block`, in the scope at hand.
    pub fn statements(&mut self, block: &ast::Block) {
        for statement in &block.statements {
            if let Ok(Some(kind)) = self.statement(statement) {
                self.emit(statement.span, kind);
            }
        }
    }

    /// Emits what must run first, and gives what is left of the statement.
    fn statement(&mut self, statement: &ast::Statement) -> Resolved<Option<StatementKind>> {
        let span = statement.span;
        Ok(Some(match &*statement.kind {
            Syntax::Declare(it) if it.is_constant() => return self.declare_local_constants(it).map(|()| None),
            Syntax::Declare(declaration) => return self.declare_locals(span, declaration).map(|()| None),
            Syntax::Assign { target, value } => {
                let places = self.places(target)?;
                self.assignment(span, places, value)?
            }
            Syntax::Change { target, sign, amount } => self.change(target, *sign, amount.as_ref())?,
            Syntax::Evaluate(ast::Expr { kind: ast::ExprKind::Call(call), span, .. }) if self.is_use(call) => {
                let message = format!("`{}` is a definition, so this does nothing", self.text(call.name));
                let help = "to prove it here, write `@assert` in front";
                return Err(self.report(Diagnostic::new(Code::Type, *span, message).help(help)));
            }
            Syntax::Evaluate(ast::Expr { kind: ast::ExprKind::Call(call), span, .. }) if self.is_flow_command(call) => {
                self.flow_command(*span, call)?
            }
            Syntax::Evaluate(ast::Expr { kind: ast::ExprKind::Call(call), .. })
                if !self.is_forall(call) && !self.is_once(call) =>
            {
                return self.call(span, call).map(|_| None);
            }
            Syntax::Evaluate(other) => return self.infer(other, None).map(|_| None),
            Syntax::If { condition, then, otherwise } => {
                let (condition, then) = (self.typed(condition, Type::Bool), self.block(then));
                let otherwise = otherwise.as_ref().map(|block| self.block(block)).unwrap_or_default();
                StatementKind::If { condition: condition?, then, otherwise }
            }
            Syntax::Loop(it) => self.repetition(span, it)?,
            Syntax::Choose(branches) => {
                let mut blocks: Vec<Block> = branches.iter().map(|block| self.block(block)).collect();
                // A single branch is a choice between it and nothing, but plankton always runs it.
                if blocks.len() == 1 && self.dialect == Dialect::Flow {
                    blocks.push(Block::default());
                }
                StatementKind::Choose(blocks)
            }
            Syntax::Atomic(body) => StatementKind::Atomic(self.block(body)),
            Syntax::Update(body) => self.update(body)?,
            Syntax::Spread(spread) => self.spread(spread)?,
            Syntax::Stub(member) => {
                self.member(*member)?.for_each(|(owner, field)| self.emit(span, StatementKind::Stub(owner, field)));
                return Ok(None);
            }
            Syntax::Break if self.loops == 0 => return Err(self.mistyped(span, "`break` stands outside any loop")),
            Syntax::Break => StatementKind::Break,
            Syntax::Continue if self.loops == 0 => {
                return Err(self.mistyped(span, "`continue` stands outside any loop"));
            }
            Syntax::Continue => StatementKind::Continue,
            Syntax::Return(None) if self.results.is_empty() => StatementKind::Return(Vec::new()),
            Syntax::Return(None) => {
                return Err(
                    self.mistyped(span, format!("this function returns {}", counted(self.results.len(), "value")))
                );
            }
            Syntax::Return(Some(value)) => StatementKind::Return(self.values(value, &self.results.clone())?),
            Syntax::Skip | Syntax::Join => return Ok(None),
            Syntax::Assume(fact) => StatementKind::Assume(self.typed(fact, Type::Bool)?),
            Syntax::Assert(assertion, kind) => {
                let assertion = self.assertion(Context::Annotation, [assertion])?;
                if *kind == AssertKind::Command && self.runs_in_steps() {
                    self.assert_in_steps(span, assertion);
                    return Ok(None);
                }
                StatementKind::Assert(assertion)
            }
            Syntax::Lock(lock) => StatementKind::Lock(self.lock(lock)?),
            Syntax::Unlock(lock) => StatementKind::Unlock(self.lock(lock)?),
            Syntax::Error => return Err(self.echo()),
        }))
    }

    fn declare_locals(&mut self, span: Span, declaration: &ast::Declaration) -> Resolved<()> {
        let ty = self.ty(&declaration.ty).ok();
        let declared = declaration.names.iter().map(|declarator @ ast::Declarator { name, value, .. }| {
            let known = self.refuse_size(declarator).and_then(|()| ty.ok_or_else(|| self.echo()));
            let id = self.bind(*name, known, Role::Local)?;
            if declaration.is_ghost() {
                self.haunt(id);
            }
            self.emit(span, StatementKind::Declare(id));
            if let Some(value) = value {
                let place = Expr::new(*name, self.variables[id].ty, ExprKind::Variable(id));
                let assignment = self.assignment(span, vec![place], value)?;
                self.emit(span, assignment);
            }
            Ok(())
        });
        each(declared).map(drop)
    }

    fn assignment(&mut self, span: Span, places: Vec<Expr>, value: &ast::Expr) -> Resolved<StatementKind> {
        if let (ast::ExprKind::Malloc, [place]) = (&value.kind, &places[..])
            && let Type::Pointer(ty) = place.ty
        {
            let name = Printer { declarations: &self.declarations, variables: &self.variables }.expr(place);
            if let ExprKind::Variable(variable) = place.kind {
                return Ok(StatementKind::Malloc { variable, ty, name });
            }
            let (variable, node) = self.temporary(value.span, "malloc".to_owned(), place.ty);
            self.emit(span, StatementKind::Malloc { variable, ty, name });
            return Ok(StatementKind::Assign { places, values: vec![node] });
        }
        let types: Vec<Type> = places.iter().map(|place| place.ty).collect();
        let mut values = self.values(value, &types)?;
        if let ([place], [value], true) = (&places[..], &mut values[..], self.runs_in_steps()) {
            self.test_before_assigning(place, value);
        }
        Ok(StatementKind::Assign { places, values })
    }

    /// `target += amount` and the like. It is one step, as it would be if it were written out.
    fn change(
        &mut self,
        target: &ast::Expr,
        sign: ast::Operator,
        amount: Option<&ast::Expr>,
    ) -> Resolved<StatementKind> {
        let places = self.places(target)?;
        let (place, operator) =
            (&places[0], if sign == ast::Operator::Plus { Operator::Add } else { Operator::Subtract });
        let amount = amount.map_or(Ok(literal(place.span, 1)), |amount| self.infer(amount, Some(place.ty)))?;
        let value = self.combine(place.span.to(Span::empty(amount.span.end)), operator, [place.clone(), amount])?;
        let values = vec![self.require(value, place.ty)?];
        Ok(StatementKind::Assign { places, values })
    }

    fn lock(&mut self, lock: &ast::Expr) -> Resolved<Expr> {
        let lock = self.typed(lock, Type::Thread)?;
        if matches!(lock.kind, ExprKind::Field(..) | ExprKind::Element(_) | ExprKind::Global(_)) {
            return Ok(lock);
        }
        Err(self.mistyped(lock.span, "a lock is a field or a global of type `thread_t`"))
    }
}

/// The conjuncts of both, with one `Obj(..)`.
fn joined(mut implicit: Assertion, written: Assertion) -> Assertion {
    implicit.conjuncts.retain(|it| !(matches!(it.claim, Claim::Rest) && written.owns_rest()));
    Assertion::ordered([implicit.conjuncts, written.conjuncts].concat())
}
