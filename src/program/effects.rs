//! Calls and `CAS` inside expressions. They become statements that run, in order, before the rest of the expression.

use super::resolver::{Resolved, Resolver, each};
use super::{Block, Expr, ExprKind, Operator, Role, Statement, StatementKind, Type, VariableId};
use crate::diagnostic::{Code, Diagnostic, Span, counted};
use crate::syntax::ast;

impl Resolver<'_> {
    /// Runs `inside`, and gives the statements that its expressions need too.
    pub fn with_effects<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> (T, Vec<Statement>) {
        let outer = self.prelude.replace(Vec::new());
        let result = inside(self);
        (result, std::mem::replace(&mut self.prelude, outer).unwrap_or_default())
    }

    pub fn without_effects<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.prelude.take();
        let result = inside(self);
        self.prelude = outer;
        result
    }

    pub fn emit(&mut self, span: Span, kind: StatementKind) {
        if let Some(prelude) = &mut self.prelude {
            prelude.push(Statement { span, kind });
        }
    }

    pub fn temporary(&mut self, span: Span, name: String, ty: Type) -> (VariableId, Expr) {
        let id = self.add_variable(name, span, ty, Role::Temporary);
        (id, Expr::new(span, ty, ExprKind::Variable(id)))
    }

    fn may_have_effects(&mut self, span: Span, what: &str) -> Resolved<()> {
        self.allow(span, what, self.context == super::resolver::Context::Code)?;
        if self.prelude.is_none() {
            return Err(self.mistyped(span, format!("{what} cannot stand in a branch of `? :`; use `if`")));
        }
        Ok(())
    }

    /// `&&`, `||` or `==>`. The effects on the right happen only if the left does not decide the result.
    pub fn connective(
        &mut self,
        span: Span,
        operator: Operator,
        left: &ast::Expr,
        right: &ast::Expr,
    ) -> Resolved<Expr> {
        let left = self.typed(left, Type::Bool);
        let (right, effects) = match self.prelude {
            Some(_) => self.with_effects(|this| this.typed(right, Type::Bool)),
            None => (self.typed(right, Type::Bool), Vec::new()),
        };
        let (left, right) = (left?, right?);
        if effects.is_empty() && !(self.runs_in_steps() && self.may_race(&left, &right)) {
            return Ok(Expr { span, ..left.test(operator, right) });
        }
        Ok(self.short_circuit(span, operator, [left, right], effects))
    }

    /// Emits a step that tests `left`, and for the case that it does not decide, `effects` and a step that reads `right`.
    pub fn short_circuit(
        &mut self,
        span: Span,
        operator: Operator,
        [left, right]: [Expr; 2],
        mut effects: Vec<Statement>,
    ) -> Expr {
        let (id, result) = self.temporary(span, String::new(), Type::Bool);
        self.variables[id].name = super::Printer { declarations: &self.declarations, variables: &self.variables }
            .expr(&left.clone().test(operator, right.clone()));
        let assign = |value| StatementKind::Assign { places: vec![result.clone()], values: vec![value] };
        self.emit(span, assign(result.like(ExprKind::Truth(operator != Operator::And))));
        effects.push(Statement { span, kind: assign(right) });
        let condition = if operator == Operator::Or { left.negated() } else { left };
        let then = Block { span, statements: effects, declared: Vec::new() };
        self.emit(span, StatementKind::If { condition, then, otherwise: Block::default() });
        result
    }

    pub fn cas(&mut self, span: Span, [places, expected, values]: &[ast::Expr; 3]) -> Resolved<Expr> {
        self.may_have_effects(span, "`CAS`")?;
        let places = self.places(places)?;
        let types: Vec<Type> = places.iter().map(|place| place.ty).collect();
        let (expected, values) = (self.values(expected, &types), self.values(values, &types));
        let (result, value) = self.temporary(span, "CAS(…)".to_owned(), Type::Bool);
        self.emit(span, StatementKind::Cas { result, places, expected: expected?, values: values? });
        Ok(value)
    }

    pub fn places(&mut self, target: &ast::Expr) -> Resolved<Vec<Expr>> {
        each(target.elements().iter().map(|element| {
            let place = self.infer(element, None)?;
            match place.kind {
                _ if matches!(element.without_parens().kind, ast::ExprKind::Call(_)) => {
                    Err(self.mistyped(element.span, "only a variable or a field can be assigned"))
                }
                ExprKind::Number(_) | ExprKind::Truth(_) if matches!(element.kind, ast::ExprKind::Name) => {
                    Err(self.mistyped(element.span, format!("`{}` is a constant", self.text(element.span))))
                }
                ExprKind::Variable(id) if self.variables[id].role != Role::Temporary => Ok(place),
                ExprKind::Global(_) | ExprKind::Field(..) | ExprKind::Element(_) => Ok(place),
                _ => Err(self.mistyped(element.span, "only a variable or a field can be assigned")),
            }
        }))
    }

    /// One value for each of `types`: a tuple, a call with as many results, or a single expression.
    pub fn values(&mut self, value: &ast::Expr, types: &[Type]) -> Resolved<Vec<Expr>> {
        let values = match &value.kind {
            ast::ExprKind::Call(call) if types.len() > 1 && !self.is_use(call) => self.call(value.span, call)?,
            _ if value.elements().len() == types.len() => {
                each(value.elements().iter().zip(types).map(|(element, &ty)| self.infer(element, Some(ty))))?
            }
            _ => each(value.elements().iter().map(|element| self.infer(element, None)))?,
        };
        if values.len() != types.len() {
            return Err(self
                .mistyped(value.span, format!("expected {}, found {}", counted(types.len(), "value"), values.len())));
        }
        each(values.into_iter().zip(types).map(|(value, &ty)| self.require(value, ty)))
    }

    pub fn call_for_value(&mut self, span: Span, call: &ast::Call) -> Resolved<Expr> {
        let results = self.call(span, call)?;
        let count = results.len();
        let message = || format!("expected 1 value, but `{}` gives {count}", self.text(call.name));
        <[Expr; 1]>::try_from(results)
            .map(|[result]| result)
            .map_err(|_| message())
            .map_err(|text| self.mistyped(span, text))
    }

    /// Emits the call, and gives its results.
    pub fn call(&mut self, span: Span, call: &ast::Call) -> Resolved<Vec<Expr>> {
        let name = self.text(call.name);
        let Some(&(function, definition)) = self.functions.get(name) else {
            let known = |this: &Self| {
                let known = this
                    .functions
                    .keys()
                    .chain(this.definitions.keys())
                    .chain(&["Obj", "Fresh", "Shared", "old", "min", "max", "assume", "assert", "CAS"])
                    .chain(&["forall", "once", "assertFlow", "assumeFlow"]);
                known.map(|&name| name.to_owned()).collect()
            };
            return Err(self.undeclared(call.name, format!("there is no function `{name}`"), known));
        };
        self.refer(call.name, definition);
        self.may_have_effects(span, "a call")?;
        if name == "__init__" {
            return Err(self.mistyped(span, "`__init__` runs once, before all else, and cannot be called"));
        }
        let Some(signature) = &self.signatures[function] else { return Err(self.echo()) };
        let (parameters, results) = (signature.parameters.clone(), signature.results.clone());
        if parameters.len() != call.arguments.len() {
            let message =
                format!("`{name}` takes {}, not {}", counted(parameters.len(), "argument"), call.arguments.len());
            return Err(
                self.report(Diagnostic::new(Code::Type, span, message).related(definition, "it is declared here"))
            );
        }
        let arguments = each(call.arguments.iter().zip(parameters).map(|(argument, ty)| self.typed(argument, ty)))?;
        let (results, values) = results.into_iter().map(|ty| self.temporary(span, format!("{name}(…)"), ty)).unzip();
        self.emit(span, StatementKind::Call { function, arguments, results });
        Ok(values)
    }
}
