//! Names and types in expressions.

use super::resolver::{Context, Meaning, Resolved, Resolver};
use super::{Expr, ExprKind, Flow, FlowId, Operator, Role, StructId, Type, VariableId};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::flow::Carrier;
use crate::logic::Term;
use crate::syntax::Constant;
use crate::syntax::ast::{self, ExprKind as Syntax, Operator as Sign};

impl Resolver<'_> {
    /// Resolves an expression whose value must be one of `wanted`.
    pub fn typed(&mut self, expr: &ast::Expr, wanted: Type) -> Resolved<Expr> {
        let resolved = self.infer(expr, Some(wanted))?;
        self.require(resolved, wanted)
    }

    pub fn require(&mut self, expr: Expr, wanted: Type) -> Resolved<Expr> {
        if expr.ty.fits(wanted) {
            return Ok(expr);
        }
        if let Some(star) = self.star_beside(expr.span).filter(|_| wanted == Type::Bool && expr.ty.is_number()) {
            return Err(self.no_multiplication(star));
        }
        let help = match (wanted, expr.ty) {
            (Type::Nat, Type::Int) => {
                Some("this may be negative: use `int` for a number that goes down, or `max(…, 0)`")
            }
            (Type::Nat | Type::Int, Type::Data)
                if expr.find(&|it| matches!(it.kind, ExprKind::Highest(_))).is_some() =>
            {
                Some("the `max` of a multiset may be `MIN` or `MAX`: keep it in a `data_t`")
            }
            (Type::Keys, Type::Multiset) => {
                Some("a set has no braces: the empty one is `0`, and that of one key `[k, k]`")
            }
            (Type::Multiset, Type::Keys | Type::Nat | Type::Int | Type::Data) => Some("a multiset is written `{a, b}`"),
            (Type::Bool, Type::Pointer(_)) => Some("compare it with `NULL`"),
            (Type::Pointer(_), Type::Nat) => Some("the null pointer is `NULL`"),
            _ => None,
        };
        let [wanted, found] = [wanted, expr.ty].map(|ty| self.declarations.type_name(ty));
        let error = Diagnostic::new(Code::Type, expr.span, format!("expected `{wanted}`, found `{found}`"));
        Err(self.report(help.into_iter().fold(error, Diagnostic::help)))
    }

    /// Resolves an expression. The `hint` gives `0`, `ZERO` and new symbols their type, and is not enforced.
    pub fn infer(&mut self, expr: &ast::Expr, hint: Option<Type>) -> Resolved<Expr> {
        let span = expr.span;
        let (ty, kind) = match &expr.kind {
            Syntax::Name => return self.name(span, hint),
            Syntax::Paren(inner) => return self.infer(inner, hint),
            Syntax::Number(0) if hint == Some(Type::Keys) => (Type::Keys, ExprKind::NoKeys),
            Syntax::Number(0) if hint == Some(Type::Multiset) => (Type::Multiset, ExprKind::NoKeys),
            Syntax::Multiset(entries) => return self.multiset(span, entries),
            Syntax::Number(value) => (if *value < 0 { Type::Int } else { Type::Nat }, ExprKind::Number(*value)),
            Syntax::Constant(constant) => self.constant(*constant, span, hint)?,
            Syntax::Field(access) => self.access(&access.0, access.1, None)?,
            Syntax::Element(it) => {
                let (base, owner) = self.node_at(&it.base, it.name)?;
                return self.element(span, base, owner, it);
            }
            Syntax::Negative(inner) => return self.negative(span, inner, hint),
            Syntax::Component(selection) => match &selection.0.kind {
                Syntax::Field(access) if matches!(self.text(access.1), "_flow" | "_inflow") => {
                    self.access(&access.0, access.1, Some(selection.1))?
                }
                _ => {
                    return Err(
                        self.mistyped(span, "`.` selects a flow, as in `x->_flow.main`; read a field with `->`")
                    );
                }
            },
            Syntax::Not(inner) => (Type::Bool, ExprKind::Not(Box::new(self.typed(inner, Type::Bool)?))),
            Syntax::Binary(binary) => return self.binary(span, binary, hint),
            Syntax::Conditional(parts) => {
                let condition = self.typed(&parts[0], Type::Bool);
                let branches = self.without_effects(|this| this.operands(&parts[1], &parts[2], hint))?;
                let ty = self.common(span, &branches, "the branches have different types")?;
                // Such a pointer need not be any node, and so would be taken to differ from all of them.
                self.allow(span, "`? :` between pointers", !(ty.is_pointer() && self.context == Context::GraphValue))?;
                let [then, otherwise] = branches;
                let choice = Expr::new(span, ty, ExprKind::Conditional(Box::new([condition?, then, otherwise])));
                return Ok(if self.runs_in_steps() { self.in_steps(choice) } else { choice });
            }
            Syntax::Interval(interval) => self.interval(&interval.bounds, interval.closed)?,
            Syntax::Group(bounds) if bounds.len() == 2 => self.interval(bounds, [false; 2])?,
            Syntax::Group(_) => {
                return Err(self.mistyped(span, "a list in parentheses stands only to the right of `|->`"));
            }
            Syntax::Tuple(_) => {
                return Err(self.mistyped(span, "a tuple can only be assigned, returned or given to `CAS`"));
            }
            Syntax::Rest => return Err(self.mistyped(span, "`..` stands only in `Obj(..)`")),
            Syntax::Malloc => return Err(self.mistyped(span, "the new node must be assigned to a pointer")),
            Syntax::Call(call) => return self.application(span, call, hint),
            Syntax::Selection(it) if self.text(it.call.name) == "Path" => {
                return Err(self.misplaced_ownership(span, "`Path`"));
            }
            Syntax::Selection(it) => {
                let message = format!("`{}` takes no field in brackets: only `Path` does", self.text(it.call.name));
                return Err(self.unknown(it.call.name, message, |_| vec!["Path".to_owned()]));
            }
            Syntax::Binder(_) => {
                return Err(self.mistyped(span, "a condition on nodes stands only at the end of `forall` or `Path`"));
            }
            Syntax::Range(_) => return Err(self.mistyped(span, "a range stands only in `forall(nat i < 4: P)`")),
            Syntax::Cas(parts) => return self.cas(span, parts),
            Syntax::Error => return Err(self.echo()),
        };
        Ok(Expr { span, ty, kind })
    }

    fn in_graph(&self) -> bool {
        matches!(self.context, Context::GraphValue | Context::GraphConstraint | Context::GraphAssertion)
    }

    fn name(&mut self, span: Span, hint: Option<Type>) -> Resolved<Expr> {
        let name = self.text(span);
        let in_definition = self.expansion.is_inside_definition();
        let variable = match self.scopes.names.get(name) {
            Some(Meaning::Broken) => return Err(self.echo()),
            Some(&Meaning::Variable(variable)) if self.result_named(name).is_some() => {
                let error = Diagnostic::new(Code::Name, span, format!("`{name}` is both the result and a variable"));
                return Err(self.report(error.related(self.variables[variable].span, "rename this variable")));
            }
            Some(&Meaning::Variable(variable)) => Some(variable),
            Some(Meaning::Value(definition, value)) => {
                let (definition, value) = (*definition, Expr::clone(value));
                self.refer(span, definition);
                self.spend(span, &value, usize::from(in_definition))?;
                // An argument keeps the place where it is written.
                return Ok(if self.expansion.is_argument(&value) { value } else { Expr { span, ..value } });
            }
            None if self.in_graph() && !in_definition && !self.constants.contains_key(name) => {
                Some(self.bind(span, Ok(hint.unwrap_or(Type::Data)), Role::Symbol)?)
            }
            None => self.result_named(name),
        };
        if let Some(id) = variable {
            let (definition, ty, role) = (self.variables[id].span, self.variables[id].ty, self.variables[id].role);
            if role != Role::Result {
                self.refer(span, definition);
            }
            if role == Role::Matched && self.context == Context::Code {
                return Err(
                    self.mistyped(span, format!("`{name}` is bound by an assertion, so only assertions may use it"))
                );
            }
            return Ok(Expr::new(span, ty, ExprKind::Variable(id)));
        }
        if let Some(&id) = self.globals.get(name) {
            self.refer(span, self.declarations.globals[id].span);
            let is_barred =
                self.in_graph() || matches!(self.context, Context::Generator | Context::Spread | Context::Constant);
            self.allow(span, "a global", !is_barred)?;
            return Ok(Expr::new(span, self.declarations.globals[id].ty, ExprKind::Global(id)));
        }
        if let Some((definition, value)) = self.constants.get(name).cloned() {
            self.refer(span, definition);
            return value.map(|value| Expr { span, ..value }).ok_or_else(|| self.echo());
        }
        if name == "Contents" {
            return self.contents(span);
        }
        if name == "result" {
            let message = match self.results.len() {
                _ if self.context != Context::Ensures => "`result` stands only in `@ensures`",
                0 => "this function has no `result`",
                _ => "this function has several results: write `result1`, `result2` and so on",
            };
            return Err(self.report(Diagnostic::new(Code::Name, span, message)));
        }
        let known = |this: &Self| {
            let known = this
                .scopes
                .names
                .keys()
                .chain(this.globals.keys())
                .chain(this.constants.keys())
                .chain(&["NULL", "result", "true", "false"]);
            let contents = (this.in_contract() && this.declarations.search_structure).then_some(&"Contents");
            known.chain(contents).map(|&name| name.to_owned()).collect()
        };
        let message = match self.context {
            Context::Constant => format!("there is no constant `{name}` before this"),
            _ if self.definitions.contains_key(name) => format!("`{name}` is a definition: use it as `{name}(…)`"),
            _ => format!("there is no variable `{name}`"),
        };
        let reported = self.undeclared(span, message, known);
        // Its later uses are the same fault.
        self.scopes.names.insert(name, Meaning::Broken);
        Err(reported)
    }

    fn result_named(&self, name: &str) -> Option<VariableId> {
        let sees_results = self.context == Context::Ensures && !self.expansion.is_inside_definition();
        let visible = if sees_results { &self.variables[..] } else { &[] };
        visible.iter().position(|it| it.role == Role::Result && it.name == name)
    }

    /// Reports `what` unless it is `allowed` in the context.
    pub fn allow(&mut self, span: Span, what: &str, allowed: bool) -> Resolved<()> {
        let (code, place) = match self.context {
            _ if allowed => return Ok(()),
            Context::Code => (Code::Type, "program code"),
            Context::Requires => (Code::Type, "`@requires`"),
            Context::Ensures | Context::Annotation => (Code::Type, "an assertion"),
            Context::Generator => (Code::Generator, "a generator, which reads its own node's fields only,"),
            Context::NodeInvariant => (Code::Type, "a node invariant"),
            Context::Rely => (Code::Rely, "a rely"),
            Context::Spread => (Code::Type, "the relation of a `@spread`"),
            Context::Definition => (Code::Type, "a definition"),
            Context::Constant => (Code::Type, "a constant"),
            Context::GraphValue => (Code::Type, "a field value or an inflow"),
            Context::GraphConstraint => (Code::Type, "a `@constraint`"),
            Context::GraphAssertion => (Code::Type, "a graph"),
        };
        Err(self.report(Diagnostic::new(code, span, format!("{place} may not use {what}"))))
    }

    pub fn in_contract(&self) -> bool {
        matches!(self.context, Context::Requires | Context::Ensures | Context::Annotation | Context::Definition)
    }

    fn constant(&mut self, constant: Constant, span: Span, hint: Option<Type>) -> Resolved<(Type, ExprKind)> {
        Ok(match constant {
            Constant::True | Constant::False => (Type::Bool, ExprKind::Truth(constant == Constant::True)),
            Constant::Null => (Type::Null, ExprKind::Null),
            Constant::Unlocked => (Type::Thread, ExprKind::Null),
            Constant::Min => (Type::Data, ExprKind::Number(i64::MIN)),
            Constant::Max => (Type::Data, ExprKind::Number(i64::MAX)),
            Constant::Inf if hint == Some(Type::Amount) => (Type::Amount, ExprKind::Number(i64::MAX)),
            // Papers write `∞` for the greatest key too.
            Constant::Inf
                if hint == Some(Type::Data) || self.declarations.flows.iter().all(|it| it.ty() != Type::Amount) =>
            {
                (Type::Data, ExprKind::Number(i64::MAX))
            }
            Constant::Inf => (Type::Amount, ExprKind::Number(i64::MAX)),
            Constant::ThisThread => {
                self.allow(span, "`SELF`", self.context != Context::Generator)?;
                (Type::Thread, ExprKind::ThisThread)
            }
            Constant::Zero if hint == Some(Type::Keys) => (Type::Keys, ExprKind::NoKeys),
            Constant::Zero if hint == Some(Type::Multiset) => (Type::Multiset, ExprKind::NoKeys),
            Constant::Zero => {
                let is_hinted = |flow: &Flow| matches!(flow.ty(), Type::Enum(_)) && hint == Some(flow.ty());
                let hinted = self.declarations.flows.iter().position(is_hinted);
                let Some(flow) = hinted.or(self.flow).or((self.declarations.flows.len() == 1).then_some(0)) else {
                    return Err(self.mistyped(span, "it is unclear which flow's `ZERO` this is: write its value"));
                };
                let (monoid, ty) = (&self.declarations.flows[flow].monoid, self.declarations.flows[flow].ty());
                match monoid.carrier() {
                    Carrier::Keys | Carrier::Counts => (ty, ExprKind::NoKeys),
                    Carrier::Members(_) => (ty, ExprKind::Number(0)),
                    Carrier::Truth => (Type::Bool, ExprKind::Truth(monoid.zero() == Term::TRUE)),
                    Carrier::Amount => {
                        (Type::Amount, ExprKind::Number(if monoid.zero() == Term::MAX { i64::MAX } else { 0 }))
                    }
                }
            }
        })
    }

    /// The pointer before the `->` of `name`, and the struct that it points to.
    fn node_at(&mut self, base: &ast::Expr, name: Span) -> Resolved<(Expr, StructId)> {
        let base = self.infer(base, Some(Type::Null))?;
        self.allow(name, "`->`", !matches!(self.context, Context::GraphValue | Context::Spread))?;
        let Type::Pointer(owner) = base.ty else {
            let found = self.declarations.type_name(base.ty);
            return Err(self.mistyped(base.span, format!("`->` needs a pointer to a node, found `{found}`")));
        };
        Ok((base, owner))
    }

    fn access(&mut self, base: &ast::Expr, name: Span, flow: Option<Span>) -> Resolved<(Type, ExprKind)> {
        let (base, owner) = self.node_at(base, name).map(|(base, owner)| (Box::new(base), owner))?;
        let text = self.text(name);
        let allowed = match text {
            "_flow" => !matches!(self.context, Context::Code | Context::Generator),
            "_inflow" => self.in_contract() || self.in_graph(),
            _ => return self.field(owner, name, None).map(|(field, ty)| (ty, ExprKind::Field(base, field))),
        };
        self.allow(name, &format!("`{text}`"), allowed)?;
        let flow = self.select_flow(flow, name, |flow| format!("{text}.{flow}"))?;
        let kind = if text == "_flow" { ExprKind::Flow(base, flow) } else { ExprKind::Inflow(base, flow) };
        Ok((self.declarations.flows[flow].ty(), kind))
    }

    fn interval(&mut self, bounds: &[ast::Expr], closed: [bool; 2]) -> Resolved<(Type, ExprKind)> {
        let (low, high) = (self.typed(&bounds[0], Type::Data), self.typed(&bounds[1], Type::Data));
        Ok((Type::Keys, ExprKind::Interval(Box::new([low?, high?]), closed)))
    }

    /// Whether the expression takes its type from its surroundings.
    pub fn is_open(&self, expr: &ast::Expr) -> bool {
        match &expr.without_parens().kind {
            Syntax::Number(0) | Syntax::Constant(Constant::Zero | Constant::Inf) => true,
            Syntax::Name if self.in_graph() => {
                let name = self.text(expr.without_parens().span);
                !self.scopes.names.contains_key(name) && !self.constants.contains_key(name)
            }
            _ => false,
        }
    }

    /// Resolves two operands that should have one type, each with the other's type as its hint.
    pub fn operands(&mut self, left: &ast::Expr, right: &ast::Expr, hint: Option<Type>) -> Resolved<[Expr; 2]> {
        let swap = self.is_open(left) && (!self.is_open(right) || matches!(right.kind, Syntax::Constant(_)));
        let (first, second) = if swap { (right, left) } else { (left, right) };
        let first = self.infer(first, hint)?;
        let outer = self.flow;
        if self.declarations.flows.len() > 1 {
            self.flow = flow_of(&first).or(outer);
        }
        // A symbol that is compared with `3` need not be a natural.
        let open =
            if matches!(first.ty, Type::Nat | Type::Int) { hint.filter(|it| it.is_number()) } else { Some(first.ty) };
        let second = self.infer(second, open);
        self.flow = outer;
        Ok(if swap { [second?, first] } else { [first, second?] })
    }

    pub fn common(&mut self, span: Span, [left, right]: &[Expr; 2], problem: &str) -> Resolved<Type> {
        left.ty.join(right.ty).ok_or_else(|| {
            let [left, right] = [left.ty, right.ty].map(|ty| self.declarations.type_name(ty));
            self.mistyped(span, format!("{problem}: `{left}` and `{right}`"))
        })
    }

    fn binary(&mut self, span: Span, binary: &ast::Binary, hint: Option<Type>) -> Resolved<Expr> {
        let ast::Binary { operator, at, left, right } = binary;
        let (ty, operator, parts) = match operator {
            Sign::Star if self.context == Context::Code || self.context == Context::Generator => {
                return Err(self.no_multiplication(*at));
            }
            Sign::Star | Sign::And => return self.connective(span, Operator::And, left, right),
            Sign::Or => return self.connective(span, Operator::Or, left, right),
            Sign::Implies => return self.connective(span, Operator::Implies, left, right),
            Sign::PointsTo => return Err(self.misplaced_ownership(span, "`|->`")),
            Sign::Equal | Sign::Unequal => {
                let parts = self.operands(left, right, None)?;
                self.common(span, &parts, "these cannot be compared")?;
                (Type::Bool, if *operator == Sign::Equal { Operator::Equal } else { Operator::Unequal }, parts)
            }
            Sign::Less => return self.arithmetic(span, Operator::Less, [left, right], None),
            Sign::AtMost => return self.arithmetic(span, Operator::AtMost, [left, right], None),
            Sign::Greater => return self.arithmetic(span, Operator::Greater, [left, right], None),
            Sign::AtLeast => return self.arithmetic(span, Operator::AtLeast, [left, right], None),
            Sign::Plus => return self.arithmetic(span, Operator::Add, [left, right], hint),
            Sign::Minus => return self.arithmetic(span, Operator::Subtract, [left, right], hint),
            Sign::Remainder => return self.remainder(span, left, right),
            Sign::In => self.inclusion(left, right).map(|(operator, parts)| (Type::Bool, operator, parts))?,
            Sign::Meet | Sign::Without => {
                let parts = self.collections([left, right], hint)?;
                (parts[0].ty, if *operator == Sign::Meet { Operator::Meet } else { Operator::Without }, parts)
            }
        };
        Ok(Expr::new(span, ty, ExprKind::Binary(operator, Box::new(parts))))
    }

    fn application(&mut self, span: Span, call: &ast::Call, hint: Option<Type>) -> Resolved<Expr> {
        let name = self.text(call.name);
        match (name, &call.arguments[..]) {
            _ if self.is_use(call) => self.expand_value(span, call),
            ("forall", [ast::Expr { kind: Syntax::Range(range), .. }]) => self.range_value(span, range),
            ("min" | "max", [left, right]) if !(self.context == Context::Code && self.functions.contains_key(name)) => {
                let operator = if name == "min" { Operator::Min } else { Operator::Max };
                self.arithmetic(span, operator, [left, right], hint)
            }
            ("max", [multiset]) if !(self.context == Context::Code && self.functions.contains_key(name)) => {
                self.highest(span, multiset)
            }
            ("old", [inner]) => {
                use Context::{Annotation, Definition, Ensures, GraphAssertion, Rely, Spread};
                let has_past =
                    matches!(self.context, Ensures | Annotation | Definition | Rely | Spread | GraphAssertion);
                self.allow(call.name, "`old`", has_past)?;
                let inner = self.infer(inner, hint)?;
                if let Some(once) = inner.find(&|part| matches!(part.kind, ExprKind::Once(_))) {
                    return Err(self.mistyped(once.span, "`once` cannot stand inside `old`: nothing is past on entry"));
                }
                Ok(Expr { span, ..inner.old() })
            }
            ("Shared", [inner]) => {
                self.allow(call.name, "`Shared`", self.in_contract())?;
                Ok(Expr::new(span, Type::Bool, ExprKind::Shared(Box::new(self.pointer(inner)?))))
            }
            ("Obj" | "Fresh", [_]) => Err(self.misplaced_ownership(span, &format!("`{name}`"))),
            ("old" | "Shared" | "Obj" | "Fresh", _) => Err(self.mistyped(span, format!("`{name}` takes one argument"))),
            ("min" | "max", _) if !self.functions.contains_key(name) => {
                Err(self.mistyped(span, format!("`{name}` takes two arguments")))
            }
            _ if self.is_once(call) => self.once(span, call),
            _ if self.is_forall(call) => Err(self.misplaced_ownership(span, "`forall`")),
            _ if self.is_flow_command(call) => {
                Err(self.mistyped(span, format!("`{name}` is a statement, and has no value")))
            }
            ("Path", _) if !self.functions.contains_key(name) => {
                Err(self.mistyped(span, "a `Path` names its field, as in `Path[next](a, b, Node* n: P)`"))
            }
            _ => self.call_for_value(span, call),
        }
    }

    pub fn pointer(&mut self, expr: &ast::Expr) -> Resolved<Expr> {
        let pointer = self.infer(expr, None)?;
        if pointer.ty.is_pointer() {
            return Ok(pointer);
        }
        Err(self
            .mistyped(expr.span, format!("expected a pointer, found `{}`", self.declarations.type_name(pointer.ty))))
    }

    fn misplaced_ownership(&mut self, span: Span, what: &str) -> super::resolver::Reported {
        match self.allow(span, what, self.in_contract()) {
            Ok(()) => self.mistyped(
                span,
                format!("{what} stands only under `*` and `&&`, after `==>` or `||`, or in a branch of `? :`"),
            ),
            Err(reported) => reported,
        }
    }
}

fn flow_of(expr: &Expr) -> Option<FlowId> {
    match expr.kind {
        ExprKind::Flow(_, flow) | ExprKind::Inflow(_, flow) => Some(flow),
        ExprKind::Conditional(_) => expr.children()[1..].iter().find_map(flow_of),
        _ => expr.children().iter().find_map(flow_of),
    }
}
